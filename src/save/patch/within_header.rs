//! Patching the last few children of `moov`, with scratch space right behind it: padding, or the end of the file.
//!
//! ```text
//! moov[ kept  old ] free[ ... staged ]      stage
//! moov[ kept  old   free[ ... staged ] ]    grow moov over the scratch space
//! moov[ kept  free[ old ...  ] staged  ]    switch: one header hides the old run and reveals the staged one
//! moov[ kept  new   free[ ... staged ] ]    write the run in its place, its first header last
//! moov[ kept  new ] free[ ... staged ]      shrink moov, then cut off or wipe the scratch space
//! ```

use std::ops::Range;

use super::changes::{MOST_PATCHED, Patch, Region};
use crate::atom::{Atom, Form, Span, SpanExt};
use crate::error::Result;
use crate::save::scratch::{self, MARK_LEN, SCRATCH, free_header, mark, may_append_behind};
use crate::save::script::Script;

/// Of an atom in its compact form.
const HEADER_LEN: u64 = 8;
const SCRATCH_LEN: u64 = SCRATCH.len() as u64;

/// The header before and after, and what lies between it and the next atom that stays.
struct HeaderPatch<'a> {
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
    let site = HeaderPatch { patch, region, old_header, new_header: new_header.clone(), size_field };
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

impl HeaderPatch<'_> {
    fn size_bytes(&self, end: u64) -> Option<Vec<u8>> {
        let bytes = (end - self.region.start).to_be_bytes();
        let (dropped, kept) = bytes.split_at(8 - self.size_field.size() as usize);
        dropped.iter().all(|&byte| byte == 0).then(|| kept.to_vec())
    }

    fn script(&self, run_start: u64) -> Result<Option<Script>> {
        let mut script = self.patch.new_script();
        let loaded = script.load(self.patch.layout, &(run_start..self.region.new_end))?.start;
        let Some(staging) = Staging::new(self, run_start, loaded) else { return Ok(None) };
        // A run that is only appended starts where the scratch space does.
        let old_first_header = if run_start == self.patch.old_len {
            staging.scratch_header()
        } else {
            Some(self.patch.old_bytes(run_start, HEADER_LEN)?)
        };
        Ok(old_first_header.and_then(|header| staging.write(&mut script, &header)).map(|()| script))
    }

    /// Makes the movie header end at `to`, where it ends at `from`.
    fn resize(&self, script: &mut Script, from: u64, to: u64) -> Option<()> {
        script.switch(self.size_field.start, &self.size_bytes(from)?, &self.size_bytes(to)?)
    }
}

/// Where everything lies while one run of children is patched. Each step gives `None` if it cannot be made safe.
struct Staging<'a> {
    site: &'a HeaderPatch<'a>,
    /// The new children, in their final place.
    run: Span,
    /// Their copy, which ends the scratch space.
    stage: Span,
    /// Scratch space begins here with a mark,
    scratch_start: u64,
    /// and begins here with another once the run is in its place.
    leftover_start: u64,
    /// The index in the script's bytes at which the output from the run on begins.
    loaded: usize,
}

impl<'a> Staging<'a> {
    /// `None` if the padding is too small.
    fn new(site: &'a HeaderPatch, run_start: u64, loaded: usize) -> Option<Self> {
        let (region, run) = (site.region, run_start..site.new_header.end);
        let (scratch_start, leftover_start) = if region.ends_file {
            (region.old_end, region.new_end)
        } else {
            (site.old_header.end, site.new_header.end)
        };
        let least_end = scratch_start.max(leftover_start) + MARK_LEN + SCRATCH_LEN + run.size();
        let end = if region.ends_file {
            scratch_start + scratch::one_byte_size(least_end - scratch_start)
        } else {
            region.old_end
        };
        (end >= least_end).then(|| Self {
            site,
            stage: end - run.size()..end,
            run,
            scratch_start,
            leftover_start,
            loaded,
        })
    }

    /// The rows of the diagram above.
    fn write(&self, script: &mut Script, old_first_header: &[u8]) -> Option<()> {
        let site = self.site;
        let hiding_header = free_header(self.stage.start - self.run.start)?;
        self.stage_the_run(script)?;
        site.resize(script, site.old_header.end, self.stage.end)?;
        script.switch(self.run.start, old_first_header, &hiding_header)?;
        let first_header = self.write_in_place(script)?;
        script.switch(self.run.start, &hiding_header, &first_header)?;
        site.resize(script, self.stage.end, site.new_header.end)?;
        if site.region.ends_file {
            script.truncate(site.region.new_end);
        } else {
            self.wipe_scratch_space(script);
        }
        Some(())
    }

    fn scratch_header(&self) -> Option<Vec<u8>> {
        free_header(self.stage.end - self.scratch_start)
    }

    /// Where the script's bytes have these positions of the output.
    fn output(&self, positions: &Span) -> Range<usize> {
        let index = |position: u64| self.loaded + (position - self.run.start) as usize;
        index(positions.start)..index(positions.end)
    }

    fn write_output(&self, script: &mut Script, positions: Span) {
        if !positions.is_empty() {
            script.write_loaded(positions.start, self.output(&positions));
        }
    }

    fn write_differences(&self, script: &mut Script, positions: Span) {
        self.site.patch.write_differences(script, &positions, self.run.start, self.loaded);
    }

    fn stage_the_run(&self, script: &mut Script) -> Option<()> {
        let is_appended = self.site.region.ends_file;
        if is_appended {
            // Its size of zero covers whatever follows, however much of that is written.
            script.write(self.scratch_start, &mark(0)?);
        } else {
            script.write(self.scratch_start + HEADER_LEN, &SCRATCH);
        }
        script.sync();
        script.write(self.stage.start - SCRATCH_LEN, &SCRATCH);
        script.write_loaded(self.stage.start, self.output(&self.run));
        if is_appended {
            script.switch(self.scratch_start, &free_header(0)?, &self.scratch_header()?)?;
        }
        Some(())
    }

    /// Writes the run and the mark behind it, but for their first header, which it gives: that one is the switch.
    fn write_in_place(&self, script: &mut Script) -> Option<Vec<u8>> {
        let after_first_header = self.run.start + HEADER_LEN;
        self.write_differences(script, after_first_header..self.leftover_start);
        // The first mark overwrote bytes that may not differ between the old file and the new.
        let first_mark = self.first_mark();
        self.write_output(script, first_mark.start.max(after_first_header)..first_mark.end.min(self.leftover_start));

        let mut leftover_mark = mark(self.stage.end - self.leftover_start)?;
        if self.leftover_start == self.run.start {
            // Children are only removed, so the first header is the mark's.
            script.write(after_first_header, &leftover_mark.split_off(HEADER_LEN as usize));
            return Some(leftover_mark);
        }
        script.write(self.leftover_start, &leftover_mark);
        Some(script.bytes[self.output(&(self.run.start..after_first_header.min(self.leftover_start)))].to_vec())
    }

    fn first_mark(&self) -> Span {
        self.scratch_start + HEADER_LEN..self.scratch_start + MARK_LEN
    }

    /// Makes it plain padding again. Its mark goes last, so that a wipe that was cut short is still known for ours.
    fn wipe_scratch_space(&self, script: &mut Script) {
        let after_mark = self.leftover_start + MARK_LEN;
        self.write_differences(script, after_mark..self.stage.end);
        for written in [self.first_mark(), self.stage.start - SCRATCH_LEN..self.stage.end] {
            self.write_output(script, written.start.max(after_mark)..written.end);
        }
        script.sync();
        self.write_output(script, self.leftover_start + HEADER_LEN..after_mark);
        script.sync();
    }
}
