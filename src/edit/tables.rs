//! Building sample tables from runs.

use crate::atom::bodies::*;
use crate::atom::fields::Full;
use crate::atom::table::Table;
use crate::atom::{Atom, Body, Code};
use crate::error::{Error, Result};
use crate::movie::runs::{Access, Run};

/// A list with one value a sample, kept as runs of equal values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RunLengths<T>(pub Vec<(u32, T)>);

impl<T> Default for RunLengths<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy + PartialEq> RunLengths<T> {
    #[inline]
    pub fn push(&mut self, count: u32, value: T) {
        match self.0.last_mut() {
            _ if count == 0 => {}
            Some((last_count, last)) if *last == value && *last_count <= u32::MAX - count => *last_count += count,
            _ => self.0.push((count, value)),
        }
    }

    fn pop(&mut self) -> Option<T> {
        let (count, value) = self.0.pop()?;
        self.push(count - 1, value);
        Some(value)
    }

    pub fn values(&self) -> impl Iterator<Item = T> {
        self.0.iter().flat_map(|&(count, value)| std::iter::repeat_n(value, count as usize))
    }

    /// The values of the samples in `kept`, which are rising ranges of sample numbers.
    pub fn select(&self, kept: &[std::ops::Range<u64>]) -> Self {
        let (mut selected, mut start) = (Self::default(), 1u64);
        for &(count, value) in &self.0 {
            let end = start + u64::from(count);
            let overlapping =
                kept[kept.partition_point(|range| range.end <= start)..].iter().take_while(|range| range.start < end);
            overlapping.for_each(|range| selected.push((range.end.min(end) - range.start.max(start)) as u32, value));
            start = end;
        }
        selected
    }
}

#[derive(Default)]
pub(crate) struct Tables {
    /// Each chunk's offset, number of table entries, and description.
    chunks: Vec<(u64, u32, u32)>,
    durations: RunLengths<u32>,
    display_offsets: RunLengths<i32>,
    sizes: RunLengths<u32>,
    access: RunLengths<Access>,
    entries: u64,
    /// The decode time of the first sample, and of the one that would come next.
    times: Option<(i64, i64)>,
    shown: Option<(i64, i64)>,
}

impl Tables {
    pub fn start_chunk(&mut self, offset: u64) {
        self.chunks.push((offset, 0, 1));
    }

    /// Adds to the current chunk, and nothing else: for when the other tables stay as they are.
    #[inline]
    pub fn push_to_chunk(&mut self, run: &Run) {
        if let Some((_, entries, description)) = self.chunks.last_mut() {
            (*entries, *description) = (entries.saturating_add(run.entries() as u32), run.description);
        }
    }

    /// A run that does not start when the one before ends stretches that one, since tables cannot state a jump.
    pub fn push(&mut self, run: &Run) {
        self.push_to_chunk(run);
        let (first, expected) = self.times.unwrap_or((run.decode_time, run.decode_time));
        if run.decode_time != expected
            && let Some(last) = self.durations.pop()
        {
            let stretched = i128::from(last) + i128::from(run.decode_time) - i128::from(expected);
            self.durations.push(1, u32::try_from(stretched).unwrap_or(last));
        }
        let entries = run.entries() as u32;
        self.durations.push(entries, run.duration / run.frames.max(1));
        self.display_offsets.push(entries, run.display_offset);
        self.sizes.push(entries, run.size);
        self.access.push(entries, run.access);
        self.entries += run.entries();
        self.times = Some((first, run.decode_end()));
        let (start, end) = (run.display_time().saturating_sub(first), run.display_end().saturating_sub(first));
        self.shown = Some(self.shown.map_or((start, end), |(earliest, latest)| (earliest.min(start), latest.max(end))));
    }

    pub fn duration(&self) -> u64 {
        self.durations
            .0
            .iter()
            .fold(0, |total, &(count, each)| total.saturating_add(u64::from(count) * u64::from(each)))
    }

    /// Replaces `stsc` and `stco`, adding `base` to each offset. Layout widens the table if it has to.
    pub fn install_chunks(&self, stbl: &mut Atom, base: u64) {
        let mut runs: Vec<ChunkRun> = Vec::new();
        for (first_chunk, &(_, samples_per_chunk, description)) in (1..).zip(&self.chunks) {
            if runs
                .last()
                .is_none_or(|last| (last.samples_per_chunk, last.description) != (samples_per_chunk, description))
            {
                runs.push(ChunkRun { first_chunk, samples_per_chunk, description });
            }
        }
        stbl.put(b"stsc", SampleToChunk { runs: Table(runs), ..Default::default() });
        let offsets = self.chunks.iter().map(|(offset, ..)| base + offset).collect();
        replace(stbl, b"stco", b"co64", ChunkOffsets { width: 4, offsets, ..Default::default() });
    }

    /// Replaces every table that says when, where and how large the samples are.
    pub fn install(&self, stbl: &mut Atom, base: u64) -> Result<()> {
        let sample_count =
            u32::try_from(self.entries).map_err(|_| Error::limit("a track has too many samples for one table"))?;
        let runs = self.durations.0.iter().map(|&(count, duration)| DurationRun { count, duration }).collect();
        stbl.put(b"stts", TimeToSample { runs: Table(runs), ..Default::default() });
        self.install_display_offsets(stbl);
        for (kind, access, usual) in [(b"stss", Access::Key, true), (b"stps", Access::Partial, false)] {
            if self.access.0.iter().all(|&(_, found)| (found == access) == usual) {
                stbl.remove(kind);
            } else {
                let samples =
                    (1..).zip(self.access.values()).filter(|&(_, found)| found == access).map(|(number, _)| number);
                stbl.put(kind, SampleNumbers { samples: Table(samples.collect()), ..Default::default() });
            }
        }
        // Where the tables count audio frames, the size in them is not the samples' own.
        let old_constant =
            stbl.first::<SampleSizes>().filter(|old| old.sample_count > 0).map_or(0, |old| old.constant_size);
        let has_fragment_samples = stbl.first::<SampleSizes>().is_some_and(|old| old.sample_count < sample_count);
        let constant_size = match self.sizes.0[..] {
            _ if old_constant != 0 && !has_fragment_samples => old_constant,
            [(_, only)] if only > 1 => only,
            _ => 0,
        };
        let sizes = if constant_size == 0 { self.sizes.values().collect() } else { Vec::new() };
        self.install_chunks(stbl, base);
        replace(stbl, b"stsz", b"stz2", SampleSizes { constant_size, sample_count, sizes, ..Default::default() });
        Ok(())
    }

    fn install_display_offsets(&self, stbl: &mut Atom) {
        let offsets = || self.display_offsets.0.iter().map(|&(_, offset)| i64::from(offset));
        let (least_offset, greatest_offset) = (offsets().min().unwrap_or(0), offsets().max().unwrap_or(0));
        if (least_offset, greatest_offset) == (0, 0) {
            stbl.remove_where(|table| table.is(b"ctts") || table.is(b"cslg"));
            return;
        }
        // QuickTime keeps negative offsets in version 0, so a table that was there keeps its version.
        let full = stbl.first::<CompositionOffsets>().filter(|old| !old.runs.is_empty()).map(|old| old.full);
        let full = full.unwrap_or(Full::default().widened_if(least_offset < 0));
        let runs = self.display_offsets.0.iter().map(|&(count, offset)| OffsetRun { count, offset }).collect();
        stbl.put(b"ctts", CompositionOffsets { full, runs: Table(runs) });
        if let Some((shift, (start_time, end_time))) = stbl.first_mut::<CompositionShift>().zip(self.shown) {
            *shift = CompositionShift {
                full: shift.full,
                shift: (-least_offset).max(0),
                least_offset,
                greatest_offset,
                start_time,
                end_time,
            };
        }
    }
}

/// Puts a table where it, or its other form, was.
fn replace(stbl: &mut Atom, kind: &Code, other_form: &Code, body: impl Into<Body>) {
    let place = stbl.position(kind).or(stbl.position(other_form));
    stbl.remove_where(|table| table.is(kind) || table.is(other_form));
    let place = place.unwrap_or(usize::MAX).min(stbl.children().len());
    stbl.children_mut().insert(place, Atom::new(kind, body));
}
