//! Patching whole top-level atoms, with scratch space appended to the file.
//!
//! ```text
//! old  media  free[ ...  record staged ]     stage, out of sight
//! mdat[ old  media  ... ]record staged       switch: one header covers all from the first change up to the record
//! mdat[ new  media  ... ]record staged       write the new atoms under that cover
//! new  media  free[ ...  record staged ]     switch back, then cut off the scratch space
//! ```
//!
//! Each switch hides one movie header and reveals the other, so a reader always finds exactly one. The cover is an
//! `mdat`, so that the media stays inside one. Whatever else it hides is staged too.
//!
//! A new `ftyp` has to stay first. The cover then starts right behind it, so that one switch changes both. If the media
//! starts there, the cover is that same `mdat`, made longer.

use std::ops::Range;

use super::changes::{MOST_PATCHED, Patch, Region, TOO_MUCH};
use crate::atom::{Atom, Span, SpanExt};
use crate::error::Result;
use crate::movie::offsets;
use crate::save::scratch::{self, CoverEntry, CoverFooter, MARK_LEN, mark, may_append_behind};
use crate::save::script::{Script, ScriptOrReason};

const WIDE_HEADER_LEN: u64 = 16;

/// A top-level atom of the new file that lies under the cover.
struct Covered<'a> {
    /// Its place among the top-level atoms.
    index: usize,
    span: &'a Span,
    /// Whether the old file has the same bytes there.
    stays: bool,
    is_padding: bool,
    is_staged: bool,
    /// Its bytes in the script, if they are needed.
    loaded: Range<usize>,
}

pub(super) fn plan(patch: &Patch, regions: &[Region]) -> Result<ScriptOrReason> {
    let touches = |kind| regions.iter().any(|region| region.old.iter().any(|atom| atom.is(kind)));
    let headers = patch.old.iter().filter(|atom| atom.is(b"moov")).count();
    if !patch.old.last().is_some_and(may_append_behind) {
        return Ok(Err("the end of the file must stay as it is, which leaves no room to stage the change"));
    }
    if patch.old.iter().any(|atom| atom.is(b"moof")) {
        return Ok(Err("the header has too little padding, and cannot be staged behind the fragments"));
    }
    let first = match regions.first() {
        Some(first) if touches(b"moov") && headers == 1 => first,
        _ => return Ok(Err("the change is not one of the header alone")),
    };
    let start = match patch.file_type_in_place() {
        _ if !touches(b"ftyp") => first.start,
        Some(ftyp) => ftyp.end,
        None => return Ok(Err("the change is not one of the header alone")),
    };
    let mut covered = covered_from(patch, start)?;
    let is_needed = |atom: &Covered| atom.is_staged || !atom.stays;
    if covered.iter().filter(|atom| is_needed(atom)).map(|atom| atom.span.size()).sum::<u64>() > MOST_PATCHED {
        return Ok(Err(TOO_MUCH));
    }
    let mut script = patch.new_script();
    for atom in covered.iter_mut().filter(|atom| is_needed(atom)) {
        atom.loaded = script.load(patch.layout, atom.span)?;
    }
    let cover = CoverAtom::over(patch, first.start, start, &covered);
    let Some(stage) = stage(patch, &covered, cover.stage_start(), &mut script)? else {
        return Ok(Err("the header cannot be staged with the offsets that point into it"));
    };
    let steps = cover.steps(patch, &covered, &stage, &mut script)?;
    Ok(steps.map(|()| script).ok_or("the switch to the new header would straddle two disk sectors"))
}

fn covered_from<'a>(patch: &Patch<'a>, start: u64) -> Result<Vec<Covered<'a>>> {
    let referenced = offsets::referenced_free_atoms(&patch.movie.root)?;
    let mut covered = Vec::new();
    for (index, (atom, span)) in patch.layout.placed.iter().enumerate().filter(|(_, (_, span))| span.start >= start) {
        // The cover's header takes the place of the first one's, which only an `mdat` can do without.
        let stays = (span.start > start || atom.is(b"mdat")) && !patch.differs_in(span);
        let is_referenced = atom.file_offset().is_some_and(|offset| referenced.contains(&offset));
        let is_padding = !is_referenced && patch.is_padding(atom)?;
        let is_media_in_place = stays && (atom.is(b"mdat") || atom.is(b"wide"));
        covered.push(Covered {
            index,
            span,
            stays,
            is_padding,
            is_staged: !is_padding && !is_media_in_place,
            loaded: 0..0,
        });
    }
    Ok(covered)
}

/// The bytes of each staged atom. Offsets that point into atoms that are rewritten are sent to their staged copies.
fn stage(patch: &Patch, covered: &[Covered], start: u64, script: &mut Script) -> Result<Option<Vec<Range<usize>>>> {
    let staged = || covered.iter().filter(|atom| atom.is_staged);
    let mut moves = Vec::new();
    let mut position = start;
    for atom in staged() {
        if !atom.stays {
            moves.push((atom.span, position));
        }
        position += atom.span.size();
    }
    let finished = patch.new_root();
    let has_new_media = staged().any(|atom| finished.children()[atom.index].is(b"mdat"));
    if patch.movie.is_compressed() && has_new_media {
        return Ok(None);
    }
    let redirected = offsets::rewrite(&finished, &mut |position, _| {
        let moved = moves.iter().find(|(from, _)| from.contains(&position));
        Ok(moved.map_or(position, |(from, to)| to + (position - from.start)))
    })?;
    let mut ranges = Vec::new();
    for Covered { index, span, loaded, .. } in staged() {
        let atom = &redirected.children()[*index];
        if atom.is_same_node(&finished.children()[*index]) {
            ranges.push(loaded.clone());
            continue;
        }
        let bytes = atom.to_bytes(&patch.layout.sources)?;
        if bytes.len() as u64 != span.size() {
            return Ok(None);
        }
        ranges.push(script.bytes.len()..script.bytes.len() + bytes.len());
        script.bytes.extend(bytes);
    }
    Ok(Some(ranges))
}

/// The atom that hides everything being rewritten.
struct CoverAtom {
    span: Span,
    header: Vec<u8>,
    /// Where the switches start: at its header, or at a new `ftyp` before that.
    switch_start: u64,
    /// The length of the header of the `mdat` that it is made from, if any.
    lent_header: Option<u64>,
    /// What the record lists.
    entries: Vec<CoverEntry>,
}

impl CoverAtom {
    fn over(patch: &Patch, switch_start: u64, start: u64, covered: &[Covered]) -> Self {
        let span = start..patch.old_len.max(patch.layout.len()) + MARK_LEN;
        let entry = |atom: &Covered| {
            let in_place = if atom.stays { atom.span.clone() } else { 0..0 };
            CoverEntry { start: in_place.start, end: in_place.end, staged: atom.is_staged.into() }
        };
        let listed = covered.iter().filter(|atom| !atom.is_padding);
        let kind = if listed.clone().any(|atom| atom.stays) { b"mdat" } else { b"free" };
        let lender = covered.first().filter(|first| first.stays).map(|first| &patch.layout.placed[first.index].0);
        let lent_header = lender.and_then(Atom::payload_origin).map(|payload| payload.start - start);
        let header = match lent_header {
            Some(WIDE_HEADER_LEN) => scratch::wide_header(kind, span.size()),
            _ => scratch::header(kind, span.size()),
        };
        Self { header, switch_start, lent_header, span, entries: listed.map(entry).collect() }
    }

    fn stage_start(&self) -> u64 {
        self.span.end + scratch::cover_record_len(self.entries.len() as u64)
    }

    /// `None` if a switch could tear.
    fn steps(
        &self,
        patch: &Patch,
        covered: &[Covered],
        stage: &[Range<usize>],
        script: &mut Script,
    ) -> Result<Option<()>> {
        let switch = self.switch_start..self.span.start + self.header.len() as u64;
        let overwrites_what_stays = match self.lent_header {
            Some(len) => len != self.header.len() as u64,
            None => covered.iter().any(|atom| atom.stays && atom.span.start < switch.end),
        };
        if overwrites_what_stays || switch.end > patch.old_len.min(patch.layout.len()) {
            return Ok(None);
        }
        let old = patch.old_bytes(switch.start, switch.size())?;
        let mut new = vec![0; old.len()];
        patch.layout.read_at(switch.start, &mut new)?;
        let covering = [&new[..new.len() - self.header.len()], &self.header].concat();
        Ok(self.write(patch, covered, stage, [&old, &covering, &new], script))
    }

    /// The rows of the diagram above. The switches' bytes are given as they are before, under way and afterwards.
    fn write(
        &self,
        patch: &Patch,
        covered: &[Covered],
        stage: &[Range<usize>],
        [old, covering, new]: [&[u8]; 3],
        script: &mut Script,
    ) -> Option<()> {
        script.write(patch.old_len, &mark(0)?);
        script.sync();
        let mut stage_end = self.stage_start();
        for bytes in stage {
            script.write_loaded(stage_end, bytes.clone());
            stage_end += bytes.len() as u64;
        }
        script.write(self.span.end, &self.record(stage_end)?);

        script.switch(self.switch_start, old, covering)?;

        let under_cover = self.span.start + self.header.len() as u64;
        for Covered { span, loaded, .. } in covered.iter().filter(|atom| !atom.stays) {
            patch.write_differences(script, &(span.start.max(under_cover)..span.end), span.start, loaded.start);
        }
        script.write(patch.layout.len(), &mark(0)?);

        script.switch(self.switch_start, covering, new)?;
        script.truncate(patch.layout.len());
        Some(())
    }

    fn record(&self, stage_end: u64) -> Option<Vec<u8>> {
        let stage_start = self.stage_start();
        let mut record = mark(stage_start - self.span.end)?;
        record.extend(self.entries.iter().flat_map(scratch::encode));
        let footer = CoverFooter {
            slots: self.entries.len() as u64,
            cover_start: self.span.start,
            stage_start,
            stage_end,
            magic: (),
        };
        record.extend(scratch::encode(&footer));
        Some(record)
    }
}
