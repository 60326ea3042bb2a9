//! Walking a track's sample tables a run at a time, so that hours of PCM cost no more than their chunks.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::data_refs::of_sample_entry;
use super::durations::{DurationReader, ListedDurations};
use super::fragments::FragmentRuns;
use super::run::{RandomAccess, Run};
use super::sample_entry::{self, Packing};
use super::tally::Tally;
use super::track::{Track, TrackKind};
use crate::atom::bodies::*;
use crate::atom::{Atom, Span};
use crate::error::Result;
use crate::values::time::saturate;

/// The commonest of a track's [`durations`](Track::durations). Recorders stretch some, and muxers shorten the last.
pub(crate) fn usual_duration(counts: &BTreeMap<u32, u64>) -> u32 {
    counts.iter().rev().max_by_key(|(_, count)| **count).map_or(0, |(duration, _)| *duration)
}

/// How many samples an `stbl` lists, which leaves out those in fragments.
pub(crate) fn listed_samples(stbl: &Atom) -> u32 {
    let listed = stbl.first::<SampleSizes>().map(|sizes| sizes.sample_count);
    listed.or(stbl.first::<CompactSampleSizes>().map(|sizes| sizes.sample_count)).unwrap_or(0)
}

/// Walks a run-length table, `stts` or `ctts`. Past its end the last value holds, as it does in players.
#[derive(Clone)]
struct RunLengthCursor<I, V> {
    rows: I,
    /// How many more samples have `value`.
    left: u64,
    value: V,
}

impl<I: Iterator, V: Copy + Default> RunLengthCursor<I, V> {
    fn new(rows: I) -> Self {
        Self { rows, left: 0, value: V::default() }
    }

    #[inline]
    fn refill(&mut self, read: impl Fn(I::Item) -> (u32, V)) {
        while self.left == 0 {
            match self.rows.next().map(&read) {
                Some((count, value)) => {
                    self.left = count.into();
                    self.value = value;
                }
                None => self.left = u64::MAX,
            }
        }
    }
}

/// Walks a sorted list of sample numbers, `stss` or `stps`.
#[derive(Clone)]
struct SampleNumberCursor<'a>(&'a [u32]);

impl SampleNumberCursor<'_> {
    /// How many samples from `number` on come before the next one listed.
    #[inline]
    fn distance(&mut self, number: u64) -> u64 {
        while let [first, rest @ ..] = self.0 {
            if u64::from(*first) >= number {
                return u64::from(*first) - number;
            }
            self.0 = rest;
        }
        u64::MAX
    }
}

#[derive(Clone, Copy)]
enum SizeTable<'a> {
    Constant(u32),
    Listed(&'a [u32]),
    Packed(&'a CompactSampleSizes),
}

impl<'a> SizeTable<'a> {
    /// An `stbl`'s `stsz` or `stz2` (ISO/IEC 14496-12 8.7.3), and how many samples it lists.
    fn read(track: &Track<'a>, stbl: &'a Atom) -> Result<(Self, u32)> {
        let stsz = track.movie.optional::<SampleSizes>(stbl, b"stsz")?;
        let stz2 = track.movie.optional::<CompactSampleSizes>(stbl, b"stz2")?;
        Ok(match (stsz, stz2) {
            (Some(table), _) if table.constant_size != 0 => (Self::Constant(table.constant_size), table.sample_count),
            (Some(table), _) => (Self::Listed(&table.sizes), table.sample_count),
            (None, Some(table)) => (Self::Packed(table), table.sample_count),
            (None, None) => (Self::Constant(0), 0),
        })
    }
}

/// The runs of a whole track: those in its tables, then those in its fragments.
#[derive(Clone)]
pub(crate) struct Runs<'a> {
    sizes: SizeTable<'a>,
    total: u64,
    durations: RunLengthCursor<ListedDurations<'a>, u32>,
    composition_offsets: RunLengthCursor<std::slice::Iter<'a, OffsetRun>, i32>,
    sync_samples: Option<SampleNumberCursor<'a>>,
    partial_sync_samples: SampleNumberCursor<'a>,
    chunk_runs: &'a [ChunkRun],
    chunks: &'a [u64],
    /// For each sample entry, if the tables count audio frames.
    packings: Arc<[Option<Packing>]>,
    chunks_begun: usize,
    samples_per_chunk: u32,
    left_in_chunk: u64,
    /// Where the next run starts.
    next: Run,
    pub fragments: FragmentRuns<'a>,
}

impl<'a> Track<'a> {
    /// Fails if a table that the samples depend on is malformed. Tables that merely disagree end the walk early.
    pub(crate) fn runs(&self) -> Result<Runs<'a>> {
        let movie = self.movie;
        let stbl = self.sample_table()?;
        movie.require_well_formed(stbl)?;
        let (sizes, total) = SizeTable::read(self, stbl)?;
        let durations = movie.optional::<TimeToSample>(stbl, b"stts")?.map_or(&[][..], |table| &table.runs);
        let composition_offsets =
            movie.optional::<CompositionOffsets>(stbl, b"ctts")?.map_or(&[][..], |table| &table.runs);
        let chunks = movie.optional::<ChunkOffsets>(stbl, b"stco")?.or(movie.optional(stbl, b"co64")?);
        let stss = movie.optional::<SampleNumbers>(stbl, b"stss")?;
        // Without a table every sample is a sync sample (ISO/IEC 14496-12 8.6.2). Writers also leave an empty one on
        // sound that is all sync samples.
        let stss = stss.filter(|table| !table.samples.is_empty() || self.kind() == TrackKind::Video);
        let stps = movie.optional::<SampleNumbers>(stbl, b"stps")?;
        let counts_frames = self.kind() == TrackKind::Audio && durations.iter().all(|run| run.duration == 1);
        // A true size beats one worked out from the sample entry, unless it is a frame's share of a packet.
        let packing = |sample_entry: &Atom| match sizes {
            SizeTable::Constant(size) if counts_frames => {
                sample_entry::packing(sample_entry).filter(|found| size == 1 || found.frames > 1)
            }
            _ => None,
        };
        Ok(Runs {
            sizes,
            total: total.into(),
            durations: RunLengthCursor::new(ListedDurations::new(self, durations)),
            composition_offsets: RunLengthCursor::new(composition_offsets.iter()),
            sync_samples: stss.map(|table| SampleNumberCursor(&table.samples)),
            partial_sync_samples: SampleNumberCursor(stps.map_or(&[][..], |table| &table.samples)),
            chunk_runs: movie.optional::<SampleToChunk>(stbl, b"stsc")?.map_or(&[][..], |table| &table.runs),
            chunks: chunks.map_or(&[][..], |table| &table.offsets),
            packings: self.sample_entries().iter().map(packing).collect(),
            chunks_begun: 0,
            samples_per_chunk: 0,
            left_in_chunk: 0,
            next: Run { number: 1, sample_entry: 1, ..Run::default() },
            fragments: FragmentRuns::new(self)?,
        })
    }

    /// How many samples the tables list, and the sum of their durations.
    pub(crate) fn totals(&self) -> (u64, u64) {
        let mut samples = 0u64;
        let mut length = 0u64;
        let mut add = |count: u64, duration: u32| {
            samples = samples.saturating_add(count);
            length = length.saturating_add(count.saturating_mul(duration.into()));
        };
        for (count, duration) in self.listed_durations() {
            add(count.into(), duration);
        }
        if !self.movie.is_fragmented() {
            return (samples, length);
        }
        let tally = self.tally().or_else(|| Tally::of_fragments(self)).unwrap_or_default();
        (samples.saturating_add(tally.samples_in_fragments), length.saturating_add(tally.length_in_fragments))
    }

    /// How many samples have each duration above zero.
    pub(crate) fn durations(&self) -> Result<BTreeMap<u32, u64>> {
        let mut counts = BTreeMap::new();
        let mut runs = self.runs()?.filter(|run| run.duration > 0).peekable();
        while let Some(first) = runs.next() {
            // Neighbours mostly agree, so they share one look-up.
            let mut count = u64::from(first.count);
            while let Some(alike) = runs.next_if(|run| run.duration == first.duration) {
                count += u64::from(alike.count);
            }
            *counts.entry(first.duration).or_default() += count;
        }
        Ok(counts)
    }

    /// The rows of its `stts`, as a count and a duration. That leaves out the samples in fragments.
    pub(crate) fn listed_durations(&self) -> impl Iterator<Item = (u32, u32)> {
        let stts = self.sample_table().ok().and_then(Atom::first::<TimeToSample>);
        ListedDurations::new(self, stts.map_or(&[][..], |table| &table.runs))
    }

    /// The first `stts` or `traf` that gives a sample a negative duration.
    pub(crate) fn negative_duration(&self) -> Option<&'a Atom> {
        let reader = DurationReader::new(self);
        let is_negative = |row: &DurationRun| row.count > 0 && reader.is_negative(row.duration);
        if let Some(stts) = self.sample_table().ok()?.child(b"stts")
            && stts.get::<TimeToSample>().is_some_and(|table| table.runs.iter().any(is_negative))
        {
            return Some(stts);
        }
        self.fragments().find(|fragment| fragment.has_negative_duration(&reader)).map(|fragment| fragment.atom)
    }

    /// When the last sample stops being on show, in the media's time.
    pub(crate) fn media_end(&self) -> i64 {
        let ends_with_its_durations =
            self.sample_table().is_ok_and(|stbl| stbl.child(b"ctts").is_none()) && !self.movie.is_fragmented();
        if !ends_with_its_durations && let Some(end) = self.tally().and_then(|tally| tally.composition_end) {
            return end;
        }
        let (_, length) = self.totals();
        saturate(length.into())
    }
}

impl<'a> Runs<'a> {
    /// The constant in `stsz`, if the tables count audio frames and it is therefore not the samples' own size.
    pub fn nominal_size(&self) -> Option<u32> {
        match self.sizes {
            SizeTable::Constant(size) if self.total > 0 && self.packings.iter().any(Option::is_some) => Some(size),
            _ => None,
        }
    }

    /// How many samples are listed as key frames, whole or partial.
    pub fn count_random_access_points(self) -> u64 {
        if let Some(SampleNumberCursor(listed)) = self.sync_samples
            && self.partial_sync_samples.0.is_empty()
            && self.fragments.is_empty()
        {
            return listed.iter().filter(|&&number| (1..=self.total).contains(&number.into())).count() as u64;
        }
        self.filter(|run| run.access != RandomAccess::None).fold(0, |count, run| count.saturating_add(run.count.into()))
    }

    /// Moves on to a chunk that has samples left, by the rows of `stsc` (ISO/IEC 14496-12 8.7.4).
    #[inline]
    fn begin_chunk(&mut self) -> Option<()> {
        while self.left_in_chunk == 0 {
            self.next.offset = *self.chunks.get(self.chunks_begun)?;
            self.chunks_begun += 1;
            while let [run, later @ ..] = self.chunk_runs {
                if run.first_chunk as usize > self.chunks_begun {
                    break;
                }
                self.samples_per_chunk = run.samples_per_chunk;
                self.next.sample_entry = run.description;
                self.chunk_runs = later;
            }
            self.left_in_chunk = self.samples_per_chunk.into();
        }
        Some(())
    }

    /// The bytes of the next run or, where sizes are listed, of all the rest of its chunk; and their sample entry. This is
    /// quicker than [`next`](Iterator::next), after which that gives wrong times.
    #[inline(always)]
    pub fn next_bytes(&mut self) -> Option<(Span, u32)> {
        if let SizeTable::Listed(sizes) = self.sizes
            && let Some(rest @ [_, ..]) = sizes.get(self.next.number as usize - 1..)
            && self.begin_chunk().is_some()
        {
            let in_chunk = &rest[..rest.len().min(self.left_in_chunk as usize)];
            self.next.number += in_chunk.len() as u64;
            self.left_in_chunk = 0;
            let len = match *in_chunk {
                [only] => only.into(),
                _ => in_chunk.iter().map(|&size| u64::from(size)).sum(),
            };
            let start = self.next.offset;
            return Some((start..start.saturating_add(len), self.next.sample_entry));
        }
        self.bytes_of_next_run()
    }

    #[inline(never)]
    fn bytes_of_next_run(&mut self) -> Option<(Span, u32)> {
        self.next().map(|run| (run.bytes(), run.sample_entry))
    }

    /// Whether decoding can start at this sample, and for how many samples in a row that is the same.
    #[inline(always)]
    fn random_access_at(&mut self, number: u64) -> (RandomAccess, u64) {
        let to_sync = self.sync_samples.as_mut().map(|sync_samples| sync_samples.distance(number));
        let to_partial = self.partial_sync_samples.distance(number);
        match (to_sync, to_partial) {
            (None, _) => (RandomAccess::Sync, u64::MAX),
            (Some(0), _) => (RandomAccess::Sync, 1),
            (_, 0) => (RandomAccess::PartialSync, 1),
            (Some(to_sync), _) => (RandomAccess::None, to_sync.min(to_partial)),
        }
    }

    /// Inlined, a run stays in registers; walking a track is then several times faster. An iterator's adapters are not
    /// always inlined, so the loops that every sample passes through call this.
    #[inline(always)]
    pub fn next_run(&mut self) -> Option<Run> {
        if let Some(run) = self.next_in_tables() {
            return Some(run);
        }
        self.go_to_fragments().next()
    }

    /// For when the tables are at their end.
    pub fn go_to_fragments(&mut self) -> &mut FragmentRuns<'a> {
        self.fragments.start_after(&self.next, self.durations.value);
        &mut self.fragments
    }

    #[inline(always)]
    pub fn next_in_tables(&mut self) -> Option<Run> {
        let number = self.next.number;
        if number > self.total {
            return None;
        }
        let left = self.total + 1 - number;
        self.begin_chunk()?;
        self.durations.refill(|row| row);
        self.composition_offsets.refill(|run| (run.count, run.offset));
        let (access, with_same_access) = self.random_access_at(number);
        let in_chunk = left.min(self.left_in_chunk);
        let mut run = Run {
            count: 1,
            frames: 1,
            duration: self.durations.value,
            composition_offset: self.composition_offsets.value,
            access,
            ..self.next
        };
        match self.sizes {
            SizeTable::Listed(sizes) => run.size = *sizes.get(number as usize - 1)?,
            SizeTable::Packed(table) => run.size = table.size(number as usize - 1)?,
            SizeTable::Constant(size) => match of_sample_entry(&self.packings, run.sample_entry) {
                Some(packing) => {
                    run.frames = packing.frames.min(in_chunk as u32);
                    run.count = in_chunk as u32 / run.frames;
                    // Frames that do not fill a packet have time but no bytes.
                    run.size = if run.frames == packing.frames { packing.bytes } else { 0 };
                    run.duration = run.frames;
                    run.access = RandomAccess::Sync;
                }
                None => {
                    let with_same_timing = self.durations.left.min(self.composition_offsets.left);
                    run.count = in_chunk.min(with_same_access).min(with_same_timing) as u32;
                    run.size = size;
                }
            },
        }
        self.left_in_chunk -= run.entries();
        self.durations.left = self.durations.left.saturating_sub(run.entries());
        self.composition_offsets.left = self.composition_offsets.left.saturating_sub(run.entries());
        self.next = run.empty_at_end();
        Some(run)
    }
}

impl Iterator for Runs<'_> {
    type Item = Run;

    #[inline(always)]
    fn next(&mut self) -> Option<Run> {
        self.next_run()
    }
}
