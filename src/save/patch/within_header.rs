//! Patching the last few children of `moov`, with scratch space right behind it: padding, or the end of the file.
//!
//! ```text
//! moov[ kept  old ] free[ ... staged ]      stage
//! moov[ kept  old   free[ ... staged ] ]    grow moov over the scratch space
//! moov[ kept  free[ old ...  ] staged  ]    switch: one header hides the old run and reveals the staged one
//! moov[ kept  new   free[ ... staged ] ]    write the run in its place, its first header last
//! moov[ kept  new ] free[ ... staged ]      shrink moov, then cut off or wipe the scratch space
//! ```

use super::{MOST_PATCHED, Patch, Region, may_append_behind};
use crate::atom::{Atom, Form, Span, SpanExt};
use crate::error::Result;
use crate::save::scratch::{self, MARK_LEN, SCRATCH, free_header, mark};
use crate::save::script::Script;

/// The header before and after, and what lies between it and the next atom that stays.
struct Site<'a> {
    patch: &'a Patch<'a>,
    region: &'a Region<'a>,
    old_header: Span,
    new_header: Span,
    /// Where the header's size is written.
    size_field: Span,
}

pub(super) fn plan(patch: &Patch, regions: &[Region]) -> Result<Option<Script>> {
    let [region] = regions else { return Ok(None) };
    if region.new_end.max(region.old_end) - region.start > MOST_PATCHED {
        return Ok(None);
    }
    let ([old, old_rest @ ..], [(new, new_header), new_rest @ ..]) = (region.old, region.new) else { return Ok(None) };
    let is_plain_header = |atom: &Atom| atom.is(b"moov") && atom.tail().is_empty() && atom.child(b"cmov").is_none();
    let has_scratch_space = if region.ends_file {
        region.old.iter().all(may_append_behind)
    } else {
        matches!((old_rest, new_rest), ([old], [_]) if old.form() == Form::Compact)
    };
    let has_open_end = old.children().last().is_some_and(|last| last.form() == Form::ToEnd);
    if !is_plain_header(old) || !is_plain_header(new) || old.form() != new.form() || !has_scratch_space || has_open_end
    {
        return Ok(None);
    }
    for atom in old_rest.iter().chain(new_rest.iter().map(|(atom, _)| atom)) {
        if !patch.is_padding(atom)? {
            return Ok(None);
        }
    }
    let (Some(old_header), Some(payload)) = (old.origin(), old.payload_origin()) else { return Ok(None) };
    let size_field = match old.form() {
        Form::Compact => region.start..region.start + 4,
        Form::Wide => region.start + 8..payload.start,
        _ => return Ok(None),
    };
    // The run may start at any boundary that both versions share; the last one that is safe is the cheapest.
    let mut starts = vec![payload.start];
    for child in old.children().iter().filter_map(Atom::origin) {
        if child.end > new_header.end || patch.differs_in(&child) {
            break;
        }
        starts.push(child.end);
    }
    let site = Site { patch, region, old_header, new_header: new_header.clone(), size_field };
    for start in starts.into_iter().rev().take(4) {
        // The staged copy would point at the place that is being overwritten.
        if patch.has_offsets_into_header(&(start..new_header.end))? {
            return Ok(None);
        }
        if let Some(script) = site.script(start)? {
            return Ok(Some(script));
        }
    }
    Ok(None)
}

impl Site<'_> {
    fn size_bytes(&self, end: u64) -> Option<Vec<u8>> {
        let bytes = (end - self.region.start).to_be_bytes();
        let (dropped, kept) = bytes.split_at(8 - self.size_field.size() as usize);
        dropped.iter().all(|&byte| byte == 0).then(|| kept.to_vec())
    }

    fn script(&self, run_start: u64) -> Result<Option<Script>> {
        let (patch, region) = (self.patch, self.region);
        let mut script = patch.new_script();
        let loaded = script.load(patch.layout, &(run_start..region.new_end))?;
        let is_appended = run_start == patch.old_len;
        let old_first = if is_appended { Vec::new() } else { patch.old_bytes(run_start, 8)? };
        Ok(self.steps(&mut script, run_start, loaded.start, old_first).map(|()| script))
    }

    fn steps(&self, script: &mut Script, run_start: u64, loaded: usize, mut old_first: Vec<u8>) -> Option<()> {
        let region = self.region;
        let run_len = self.new_header.end - run_start;
        // Scratch space begins with a mark, and begins again with one once the new run is in place.
        let (scratch_start, leftover_start) = if region.ends_file {
            (region.old_end, region.new_end)
        } else {
            (self.old_header.end, self.new_header.end)
        };
        let least_end = scratch_start.max(leftover_start) + MARK_LEN + SCRATCH.len() as u64 + run_len;
        let end = if region.ends_file {
            scratch_start + scratch::one_byte_size(least_end - scratch_start)
        } else {
            region.old_end
        };
        let stage = end.checked_sub(run_len).filter(|_| end >= least_end)?;

        if region.ends_file {
            script.write(scratch_start, &mark(0)?);
        } else {
            script.write(scratch_start + 8, &SCRATCH);
        }
        script.sync();
        script.write(stage - SCRATCH.len() as u64, &SCRATCH);
        script.write_loaded(stage, loaded..loaded + run_len as usize);
        if region.ends_file {
            script.switch(scratch_start, &free_header(0)?, &free_header(end - scratch_start)?)?;
            old_first = if old_first.is_empty() { free_header(end - scratch_start)? } else { old_first };
        }
        script.switch(self.size_field.start, &self.size_bytes(self.old_header.end)?, &self.size_bytes(end)?)?;
        let hiding = free_header(stage - run_start)?;
        script.switch(run_start, &old_first, &hiding)?;

        let leftover = mark(end - leftover_start)?;
        let mut first =
            script.bytes[loaded..].iter().take((leftover_start - run_start).min(8) as usize).copied().collect();
        if leftover_start == run_start {
            first = leftover[..8].to_vec();
        }
        self.patch.write_differences(script, &(run_start + 8..leftover_start), (run_start, loaded));
        // Our first mark overwrote bytes that may not differ between the old file and the new.
        let marked = (scratch_start + 8).max(run_start + 8)..(scratch_start + MARK_LEN).min(leftover_start);
        let output = |span: &Span| loaded + (span.start - run_start) as usize..loaded + (span.end - run_start) as usize;
        if !marked.is_empty() {
            script.write_loaded(marked.start, output(&marked));
        }
        let skipped = if leftover_start == run_start { 8 } else { 0 };
        script.write(leftover_start + skipped as u64, &leftover[skipped..]);
        script.switch(run_start, &hiding, &first)?;
        script.switch(self.size_field.start, &self.size_bytes(end)?, &self.size_bytes(self.new_header.end)?)?;

        if region.ends_file {
            script.truncate(region.new_end);
        } else {
            let wiped = leftover_start + MARK_LEN..end;
            let dirty = [scratch_start + 8..scratch_start + MARK_LEN, stage - SCRATCH.len() as u64..end];
            self.patch.write_differences(script, &wiped, (run_start, loaded));
            for span in dirty.map(|span| span.start.max(wiped.start)..span.end).iter().filter(|span| !span.is_empty()) {
                script.write_loaded(span.start, output(span));
            }
            script.sync();
            script.write_loaded(leftover_start + 8, output(&(leftover_start + 8..wiped.start)));
            script.sync();
        }
        Some(())
    }
}
