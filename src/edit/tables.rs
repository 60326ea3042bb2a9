//! Building sample tables from runs.

use crate::atom::bodies::*;
use crate::atom::fields::Full;
use crate::atom::rows::Rows;
use crate::atom::{Atom, Body, Code};
use crate::error::{Error, Result};
use crate::movie::run::{RandomAccess, Run};
use crate::movie::run_lengths::RunLengths;

struct Chunk {
    offset: u64,
    /// As the tables count them, which for uncompressed sound is in frames.
    samples: u32,
    sample_entry_number: u32,
}

#[derive(Default)]
pub(crate) struct Tables {
    chunks: Vec<Chunk>,
    durations: RunLengths<u32>,
    composition_offsets: RunLengths<i32>,
    sizes: RunLengths<u32>,
    access: RunLengths<RandomAccess>,
    /// Whether the samples have a gap that no duration can bridge.
    has_long_jump: bool,
    /// The decode time of the first sample, and of the one that would come next.
    times: Option<(i64, i64)>,
    /// The earliest composition time and the latest end, counted from the first sample's decode time.
    shown: Option<(i64, i64)>,
    /// That end without the last sample, whose duration may yet change; and that sample's composition offset.
    settled_end: Option<i64>,
    last_offset: i32,
}

impl Tables {
    /// Room that is never used costs nothing, while lists that grow leave their old copies in the heap.
    pub fn with_room_for(samples: u64) -> Self {
        const MOST_RESERVED: u64 = 1 << 18;
        let rows = samples.min(MOST_RESERVED) as usize;
        Self {
            chunks: Vec::with_capacity(rows),
            composition_offsets: RunLengths::with_capacity(rows),
            sizes: RunLengths::with_capacity(rows),
            ..Self::default()
        }
    }

    pub fn start_chunk(&mut self, offset: u64) {
        self.chunks.push(Chunk { offset, samples: 0, sample_entry_number: 1 });
    }

    /// Adds to the current chunk, and nothing else: for when the other tables stay as they are.
    #[inline]
    pub fn push_to_chunk(&mut self, run: &Run) {
        if let Some(chunk) = self.chunks.last_mut() {
            chunk.samples = chunk.samples.saturating_add(run.entries() as u32);
            chunk.sample_entry_number = run.sample_entry;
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
            self.has_long_jump |= u32::try_from(stretched).is_err();
            self.durations.push(1, stretched as u32);
        }
        let entries = run.entries();
        self.durations.push(entries, run.duration / run.frames.max(1));
        self.composition_offsets.push(entries, run.composition_offset);
        self.sizes.push(entries, run.size);
        self.access.push(entries, run.access);
        self.times = Some((first, run.decode_end()));
        let start = run.composition_time().saturating_sub(first);
        let end = run.composition_end().saturating_sub(first);
        if self.shown.is_some() {
            let end_before = run.decode_time.saturating_sub(first).saturating_add(self.last_offset.into());
            self.settled_end = self.settled_end.max(Some(end_before));
        }
        self.last_offset = run.composition_offset;
        let earliest = self.shown.map_or(start, |(earliest, _)| earliest.min(start));
        self.shown = Some((earliest, self.settled_end.map_or(end, |settled| settled.max(end))));
    }

    /// Adds a new sample to `media`, from whose start the offsets count. It lasts from the one before until `end`.
    pub fn append_sample(
        &mut self,
        media: &mut Vec<u8>,
        bytes: &[u8],
        end: i64,
        sample_entry_number: u32,
    ) -> Result<()> {
        let decode_time = self.times.map_or(0, |(_, next)| next);
        let duration = u32::try_from(end.saturating_sub(decode_time).max(0));
        let duration =
            duration.map_err(|_| Error::unsupported("a sample would last longer than its table can state"))?;
        if self.chunks.last().is_none_or(|chunk| chunk.sample_entry_number != sample_entry_number) {
            self.start_chunk(media.len() as u64);
        }
        let size = bytes.len() as u32;
        self.push(&Run {
            count: 1,
            frames: 1,
            size,
            decode_time,
            duration,
            sample_entry: sample_entry_number,
            ..Run::default()
        });
        media.extend(bytes);
        Ok(())
    }

    /// Makes the last sample longer if nothing would be on show until `end`, which counts from the first decode time.
    pub fn hold_last_until(&mut self, end: i64) {
        let Some((first, decode_end)) = self.times else { return };
        let Some((earliest, latest)) = self.shown else { return };
        if latest >= end {
            return;
        }
        let lacking = end.saturating_sub(decode_end.saturating_sub(first)).saturating_sub(self.last_offset.into());
        let held = self.durations.pop().map_or(0, i64::from).saturating_add(lacking);
        self.has_long_jump |= u32::try_from(held).is_err();
        self.durations.push(1, held as u32);
        self.shown = Some((earliest, end));
    }

    pub fn duration(&self) -> u64 {
        self.durations.rows().fold(0, |total, (count, each)| total.saturating_add(u64::from(count) * u64::from(each)))
    }

    /// Replaces `stsc` and `stco`, adding `base` to each offset. Layout widens the table if it has to.
    pub fn install_chunks(&self, stbl: &mut Atom, base: u64) {
        let mut runs: Vec<ChunkRun> = Vec::new();
        for (first_chunk, chunk) in (1..).zip(&self.chunks) {
            let (samples_per_chunk, description) = (chunk.samples, chunk.sample_entry_number);
            let is_alike =
                |last: &ChunkRun| last.samples_per_chunk == samples_per_chunk && last.description == description;
            if !runs.last().is_some_and(is_alike) {
                runs.push(ChunkRun { first_chunk, samples_per_chunk, description });
            }
        }
        stbl.put(b"stsc", SampleToChunk { runs: runs.into(), ..Default::default() });
        let offsets = self.chunks.iter().map(|chunk| base + chunk.offset).collect();
        replace(stbl, b"stco", b"co64", ChunkOffsets { width: 4, offsets, ..Default::default() });
    }

    /// Replaces every table that says when, where and how large the samples are.
    pub fn install(&self, stbl: &mut Atom, base: u64) -> Result<()> {
        self.install_with_nominal_size(stbl, base, None)
    }

    /// Where the tables count audio frames, the size in them is not the samples' own.
    pub fn install_with_nominal_size(&self, stbl: &mut Atom, base: u64, nominal_size: Option<u32>) -> Result<()> {
        if self.has_long_jump {
            return Err(Error::unsupported(
                "its clock jumps further between two samples than a sample table can state",
            ));
        }
        let sample_count =
            u32::try_from(self.sizes.len()).map_err(|_| Error::limit("a track has too many samples for one table"))?;
        let runs = self.durations.rows().map(|(count, duration)| DurationRun { count, duration }).collect();
        stbl.put(b"stts", TimeToSample { runs, ..Default::default() });
        self.install_composition_offsets(stbl);
        self.install_sync_samples(stbl);
        // A constant size of 1 would be taken for a nominal one.
        let constant_size = nominal_size.or(self.sizes.only().filter(|&size| size > 1)).unwrap_or(0);
        let sizes = if constant_size == 0 { self.sizes.values().collect() } else { Rows::default() };
        self.install_chunks(stbl, base);
        replace(stbl, b"stsz", b"stz2", SampleSizes { constant_size, sample_count, sizes, ..Default::default() });
        Ok(())
    }

    fn install_sync_samples(&self, stbl: &mut Atom) {
        // Without an `stss`, every sample is a sync sample (ISO/IEC 14496-12, 8.6.2).
        if self.access.rows().all(|(_, access)| access == RandomAccess::Sync) {
            stbl.remove(b"stss");
        } else {
            stbl.put(b"stss", self.samples_with(RandomAccess::Sync));
        }
        if self.access.rows().any(|(_, access)| access == RandomAccess::PartialSync) {
            stbl.put(b"stps", self.samples_with(RandomAccess::PartialSync));
        } else {
            stbl.remove(b"stps");
        }
    }

    fn samples_with(&self, wanted: RandomAccess) -> SampleNumbers {
        let samples = (1..).zip(self.access.values()).filter(|&(_, access)| access == wanted).map(|(number, _)| number);
        SampleNumbers { samples: samples.collect(), ..Default::default() }
    }

    fn install_composition_offsets(&self, stbl: &mut Atom) {
        let offsets = || self.composition_offsets.rows().map(|(_, offset)| i64::from(offset));
        let least_offset = offsets().min().unwrap_or(0);
        let greatest_offset = offsets().max().unwrap_or(0);
        if least_offset == 0 && greatest_offset == 0 {
            stbl.remove_where(|table| table.is(b"ctts") || table.is(b"cslg"));
            return;
        }
        // QuickTime keeps negative offsets in version 0, so a table that had some keeps its version.
        let suits = |old: &&CompositionOffsets| least_offset >= 0 || old.runs.iter().any(|run| run.offset < 0);
        let full = stbl.first::<CompositionOffsets>().filter(suits).map(|old| old.full);
        let full = full.unwrap_or(Full::default().widened_if(least_offset < 0));
        let runs = self.composition_offsets.rows().map(|(count, offset)| OffsetRun { count, offset }).collect();
        stbl.put(b"ctts", CompositionOffsets { full, runs });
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
