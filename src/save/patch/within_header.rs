//! Patching the last few children of `moov`, with scratch space right behind it: padding, or the end of the file.
//!
//! ```text
//! moov[ kept  old ] free[ ...        ]      mark the scratch space
//! moov[ kept  old   free[ ... staged ] ]    stage, and grow moov over the scratch space
//! moov[ kept  free[ old ...  ] staged  ]    switch: one header hides the old run and reveals the staged one
//! moov[ kept  new   free[ ... staged ] ]    write the run in its place, and then switch to its first header
//! moov[ kept  new ] free[ ... staged ]      shrink moov, then cut off or wipe the scratch space
//! ```
//!
//! Where all that changes in the old run lies in one sector, one switch writes the new run in its place, and nothing is
//! staged. That takes two syncs less.

use std::ops::Range;

use super::changes::{MOST_PATCHED, Patch, Region};
use crate::atom::{Atom, Form, Span, SpanExt};
use crate::error::Result;
use crate::save::scratch::{self, MARK_LEN, SCRATCH, free_header, mark, may_append_behind};
use crate::save::script::{SECTOR, Script, is_in_one_sector};

/// Of an atom in its compact form.
const HEADER_LEN: u64 = 8;
const SCRATCH_LEN: u64 = SCRATCH.len() as u64;
/// Of the one that starts scratch space, and the one that ends it.
const BOTH_MARKS_LEN: u64 = MARK_LEN + SCRATCH_LEN;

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
        if let Some(script) = self.script_of_one_switch(run_start)? {
            return Ok(Some(script));
        }
        let mut script = self.patch.new_script();
        let loaded = script.load(self.patch.layout, &(run_start..self.region.new_end))?.start;
        let Some(staging) = Staging::with_copy(self, run_start, loaded) else { return Ok(None) };
        let old_first_header = staging.marked_bytes(run_start..run_start + HEADER_LEN)?;
        Ok(old_first_header.and_then(|header| staging.write(&mut script, &header)).map(|()| script))
    }

    fn script_of_one_switch(&self, run_start: u64) -> Result<Option<Script>> {
        let first_mark = self.scratch_start().min(self.leftover_start());
        let first_change = self.patch.differences.iter().find(|difference| difference.end > run_start);
        let start = first_change.map_or(first_mark, |change| change.start.clamp(run_start, first_mark));
        let switched = start..first_mark + MARK_LEN;
        if switched.size() > SECTOR {
            return Ok(None);
        }
        let mut script = self.patch.new_script();
        let loaded = script.load(self.patch.layout, &(start..self.region.new_end))?.start;
        let Some(staging) = Staging::without_copy(self, start, loaded) else { return Ok(None) };
        let old = staging.marked_bytes(switched)?;
        Ok(old.and_then(|old| staging.write_by_one_switch(&mut script, &old)).map(|()| script))
    }

    /// Scratch space begins here with a mark,
    fn scratch_start(&self) -> u64 {
        if self.region.ends_file { self.region.old_end } else { self.old_header.end }
    }

    /// and begins here with another once the run is in its place.
    fn leftover_start(&self) -> u64 {
        if self.region.ends_file { self.region.new_end } else { self.new_header.end }
    }

    /// Where scratch space ends that reaches at least to `least_end`; `None` if the padding is too small.
    fn scratch_end(&self, least_end: u64) -> Option<u64> {
        let start = self.scratch_start();
        if !self.region.ends_file {
            (self.region.old_end >= least_end).then_some(self.region.old_end)
        } else if !is_in_one_sector(&(start..start + MARK_LEN)) {
            Some(start + scratch::one_byte_size(least_end - start))
        } else if is_in_one_sector(&(least_end - SCRATCH_LEN..least_end)) {
            Some(least_end)
        } else {
            Some(least_end + SCRATCH_LEN)
        }
    }

    /// Makes the movie header end at `to`, where it ends at `from`.
    fn resize(&self, script: &mut Script, from: u64, to: u64) -> Option<()> {
        script.write_whole(self.size_field.start, &self.size_bytes(from)?, &self.size_bytes(to)?)
    }
}

/// Where everything lies while one run of children is patched. Each step gives `None` if it cannot be made safe.
struct Staging<'a> {
    site: &'a HeaderPatch<'a>,
    /// The new children, in their final place.
    run: Span,
    /// Their copy, which ends the scratch space. It is empty if none is needed.
    stage: Span,
    scratch_start: u64,
    leftover_start: u64,
    /// The index in the script's bytes at which the output from the run on begins.
    loaded: usize,
}

impl<'a> Staging<'a> {
    fn new(site: &'a HeaderPatch, run_start: u64, stage: Span, loaded: usize) -> Self {
        let (scratch_start, leftover_start) = (site.scratch_start(), site.leftover_start());
        Self { site, run: run_start..site.new_header.end, stage, scratch_start, leftover_start, loaded }
    }

    fn with_copy(site: &'a HeaderPatch, run_start: u64, loaded: usize) -> Option<Self> {
        let len = site.new_header.end - run_start;
        let end = site.scratch_end(site.scratch_start().max(site.leftover_start()) + BOTH_MARKS_LEN + len)?;
        Some(Self::new(site, run_start, end - len..end, loaded))
    }

    fn without_copy(site: &'a HeaderPatch, run_start: u64, loaded: usize) -> Option<Self> {
        let end = site.scratch_end(site.scratch_start().max(site.leftover_start()) + BOTH_MARKS_LEN)?;
        Some(Self::new(site, run_start, end..end, loaded))
    }

    /// The rows of the diagram above.
    fn write(&self, script: &mut Script, old_first_header: &[u8]) -> Option<()> {
        let hiding_header = free_header(self.stage.start - self.run.start)?;
        self.take_in_scratch_space(script)?;
        script.write(self.stage.start - SCRATCH_LEN, &SCRATCH);
        script.write_loaded(self.stage.start, self.output(&self.run));
        script.switch(self.run.start, old_first_header, &hiding_header)?;
        let first_header = self.write_in_place(script)?;
        script.switch(self.run.start, &hiding_header, &first_header)?;
        self.give_up_scratch_space(script)
    }

    /// `old` is all that readers see of what changes. The rest lies under the mark, and is written beforehand.
    fn write_by_one_switch(&self, script: &mut Script, old: &[u8]) -> Option<()> {
        let mut new = script.bytes[self.output(&(self.run.start..self.leftover_start))].to_vec();
        new.extend(mark(self.stage.end - self.leftover_start)?);
        let (seen, hidden) = new.split_at_checked(old.len())?;
        self.take_in_scratch_space(script)?;
        script.write(self.run.start + old.len() as u64, hidden);
        script.switch(self.run.start, old, seen)?;
        self.give_up_scratch_space(script)
    }

    /// What the old file has in `span` once the scratch space is marked. The span ends within that mark, or before it.
    fn marked_bytes(&self, span: Span) -> Result<Option<Vec<u8>>> {
        let Some(mut added) = mark(self.stage.end - self.scratch_start) else { return Ok(None) };
        // Padding has a header already.
        let kept_len = if self.site.region.ends_file { 0 } else { HEADER_LEN };
        let old_end = span.end.min(self.scratch_start + kept_len);
        let mut bytes = self.site.patch.old_bytes(span.start, old_end - span.start)?;
        bytes.extend(added.drain(kept_len as usize..));
        bytes.truncate(span.size() as usize);
        Ok(Some(bytes))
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

    /// Marks it, and grows the header over it. What is under the mark may then be written at once.
    fn take_in_scratch_space(&self, script: &mut Script) -> Option<()> {
        let (start, end) = (self.scratch_start, self.stage.end);
        if !self.site.region.ends_file {
            script.write(start + HEADER_LEN, &SCRATCH);
        } else if is_in_one_sector(&(start..start + MARK_LEN)) {
            // Either mark alone shows that the end of the file is ours.
            script.write(end - SCRATCH_LEN, &SCRATCH);
            script.write(start, &mark(end - start)?);
        } else {
            // This mark can tear. Its size of zero covers whatever follows, however much of that is written.
            script.write(start, &mark(0)?);
            script.sync();
            script.write(end - SCRATCH_LEN, &SCRATCH);
            script.switch(start, &free_header(0)?, &free_header(end - start)?)?;
        }
        script.sync();
        self.site.resize(script, self.site.old_header.end, end)
    }

    fn give_up_scratch_space(&self, script: &mut Script) -> Option<()> {
        self.site.resize(script, self.stage.end, self.site.new_header.end)?;
        if self.site.region.ends_file {
            script.truncate(self.leftover_start);
        } else {
            self.wipe_scratch_space(script);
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
