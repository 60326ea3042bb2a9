//! Patching whole top-level atoms, with scratch space appended to the file.
//!
//! ```text
//! old   media  free[ ... staged ]     stage
//! old   media  free[ ... ] staged     reveal it; readers take the first header
//! free  media  free[ ... ] staged     hide the old one, and write the new one behind that `free` header
//! new   media  free[ ... ] staged     reveal it, then cut off the scratch space
//! ```
//!
//! When the header is itself at the end of the file, one write does each pair of revealing and hiding.

use std::ops::Range;

use super::{Patch, Planned, Region, may_append_behind};
use crate::atom::{Atom, Span, SpanExt};
use crate::error::Result;
use crate::movie::offsets;
use crate::save::scratch::{self, HOME_LEN, Home, MARK_LEN, STAGE_FOOTER_LEN, StageFooter, free_header, mark};
use crate::save::script::Script;

/// A region, with what the steps need to know of it.
struct Rewrite<'a> {
    region: &'a Region<'a>,
    /// Where its new bytes are in the script.
    loaded: usize,
    old_first: Vec<u8>,
    /// The atoms to stage: all but padding.
    staged: Vec<&'a (Atom, Span)>,
}

pub(super) fn plan(patch: &Patch, regions: &[Region]) -> Result<Planned> {
    let touches = |kind| regions.iter().any(|region| region.old.iter().any(|atom| atom.is(kind)));
    let headers = patch.old.iter().filter(|atom| atom.is(b"moov")).count();
    if !patch.old.last().is_some_and(may_append_behind) {
        return Ok(Err("the end of the file must stay as it is, which leaves no room to stage the change"));
    }
    if patch.old.iter().any(|atom| atom.is(b"moof")) {
        return Ok(Err("the header has too little padding, and cannot be staged behind the fragments"));
    }
    if !touches(b"moov") || touches(b"ftyp") || headers != 1 {
        return Ok(Err("the change is not one of the header alone"));
    }
    let mut script = patch.new_script();
    let mut rewrites = Vec::new();
    for region in regions {
        let loaded = script.load(patch.layout, &(region.start..region.new_end))?.start;
        let old_first = patch.old_bytes(region.start, (region.old_end - region.start).min(8))?;
        let mut staged = Vec::new();
        for placed in region.new {
            staged.extend((!patch.is_padding(&placed.0)?).then_some(placed));
        }
        rewrites.push(Rewrite { region, loaded, old_first, staged });
    }
    let least_start =
        patch.old_len.max(patch.layout.len()) + MARK_LEN + regions.len() as u64 * HOME_LEN + STAGE_FOOTER_LEN;
    let stage_start = patch.old_len + scratch::one_byte_size(least_start - patch.old_len);
    let Some(stage) = stage(patch, &rewrites, stage_start, &mut script)? else {
        return Ok(Err("the header cannot be staged with the offsets that point into it"));
    };
    let steps = steps(patch, &rewrites, stage_start, &stage, &mut script);
    Ok(steps.map(|()| script).ok_or("the switch to the new header would straddle two disk sectors"))
}

/// The bytes of each staged atom. Offsets that point into staged atoms are sent to the staged copies.
fn stage(patch: &Patch, rewrites: &[Rewrite], start: u64, script: &mut Script) -> Result<Option<Vec<Range<usize>>>> {
    let mut moves: Vec<(&Span, u64)> = Vec::new();
    for (_, span) in rewrites.iter().flat_map(|rewrite| &rewrite.staged) {
        moves.push((span, moves.last().map_or(start, |(last, to)| to + last.size())));
    }
    let finished = patch.new_root();
    let staged = offsets::rewrite(&finished, &mut |position, _| {
        let moved = moves.iter().find(|(from, _)| from.contains(&position));
        Ok(moved.map_or(position, |(from, to)| to + (position - from.start)))
    })?;
    let has_new_media = rewrites.iter().flat_map(|rewrite| &rewrite.staged).any(|(atom, _)| atom.is(b"mdat"));
    if patch.movie.is_compressed() && has_new_media {
        return Ok(None);
    }
    let mut ranges = Vec::new();
    for rewrite in rewrites {
        for (atom, span) in &rewrite.staged {
            let index = patch.layout.placed.partition_point(|(_, placed)| placed.start < span.start);
            let mut first = rewrite.loaded + (span.start - rewrite.region.start) as usize;
            if !staged.children()[index].is_same_node(atom) {
                first = script.bytes.len();
                script.bytes.extend(staged.children()[index].to_bytes(&patch.layout.sources)?);
                if (script.bytes.len() - first) as u64 != span.size() {
                    return Ok(None);
                }
            }
            ranges.push(first..first + span.size() as usize);
        }
    }
    Ok(Some(ranges))
}

fn steps(
    patch: &Patch,
    rewrites: &[Rewrite],
    stage_start: u64,
    stage: &[Range<usize>],
    script: &mut Script,
) -> Option<()> {
    let stage_end = stage_start + stage.iter().map(|bytes| bytes.len() as u64).sum::<u64>();
    let hidden_end = |region: &Region| if region.ends_file { stage_start } else { region.old_end };
    let hiding = |region: &Region| free_header(hidden_end(region) - region.start);
    let had_header = |region: &Region| region.old.iter().any(|atom| atom.is(b"moov"));
    let gets_header = |region: &Region| region.new.iter().any(|(atom, _)| atom.is(b"moov"));

    script.write(patch.old_len, &mark(0)?);
    script.sync();
    let home = |Rewrite { region, staged, .. }: &Rewrite| {
        scratch::encode(&Home { start: region.start, end: hidden_end(region), atoms: staged.len() as u64 })
    };
    let mut record: Vec<u8> = rewrites.iter().flat_map(home).collect();
    record.extend(scratch::encode(&StageFooter { homes: rewrites.len() as u64, stage_start, stage_end, magic: () }));
    script.write(stage_start - record.len() as u64, &record);
    stage.iter().fold(stage_start, |at, bytes| {
        script.write_loaded(at, bytes.clone());
        at + bytes.len() as u64
    });

    if !rewrites.iter().any(|rewrite| rewrite.region.ends_file && had_header(rewrite.region)) {
        script.switch(patch.old_len, &free_header(0)?, &free_header(stage_start - patch.old_len)?)?;
    }
    // The header is hidden first and revealed last: while it is in sight, the other regions are all old or all new.
    let mut ordered: Vec<&Rewrite> = rewrites.iter().collect();
    ordered.sort_by_key(|rewrite| !had_header(rewrite.region));
    for rewrite in ordered.iter().filter(|rewrite| !rewrite.old_first.is_empty()) {
        script.switch(rewrite.region.start, &rewrite.old_first, &hiding(rewrite.region)?)?;
    }
    let mut firsts = Vec::new();
    for Rewrite { region, loaded, .. } in rewrites {
        patch.write_differences(script, &(region.start + 8..region.new_end), (region.start, *loaded));
        let leftover = mark(if gets_header(region) { stage_end } else { stage_start } - region.new_end)?;
        if region.new.is_empty() {
            continue;
        }
        if region.ends_file {
            script.write(region.new_end, &leftover);
        }
        firsts.push((*region, script.bytes[*loaded..*loaded + 8].to_vec()));
    }
    firsts.sort_by_key(|(region, _)| gets_header(region));
    for (region, first) in firsts {
        script.sync();
        script.switch(region.start, &hiding(region)?, &first)?;
    }
    script.truncate(patch.layout.len());
    Some(())
}
