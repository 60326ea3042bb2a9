//! Walking a track's sample tables a run at a time, so that hours of PCM cost no more than their chunks.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::data_refs::of_sample_entry;
use super::fragments::FragmentRuns;
use super::run::{RandomAccess, Run};
use super::sample_entry::{self, Packing};
use super::track::{Track, TrackKind};
use crate::atom::Atom;
use crate::atom::bodies::*;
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

/// Walks a run-length table. Past its end the last value holds, as it does in players.
#[derive(Clone)]
struct Lengths<'a, R, V> {
    rows: std::slice::Iter<'a, R>,
    left: u64,
    value: V,
}

impl<'a, R, V: Copy + Default> Lengths<'a, R, V> {
    fn new(rows: &'a [R]) -> Self {
        Self { rows: rows.iter(), left: 0, value: V::default() }
    }

    #[inline]
    fn refill(&mut self, read: impl Fn(&R) -> (u32, V)) {
        while self.left == 0 {
            (self.left, self.value) =
                self.rows.next().map(&read).map_or((u64::MAX, self.value), |(n, v)| (n.into(), v));
        }
    }
}

/// Walks a sorted list of sample numbers.
#[derive(Clone)]
struct Marks<'a>(&'a [u32]);

impl Marks<'_> {
    /// How many samples from `number` on come before the next mark.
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

/// The runs of a whole track: those in its tables, then those in its fragments.
#[derive(Clone)]
pub(crate) struct Runs<'a> {
    sizes: SizeTable<'a>,
    total: u64,
    durations: Lengths<'a, DurationRun, u32>,
    composition_offsets: Lengths<'a, OffsetRun, i32>,
    sync_samples: Option<Marks<'a>>,
    partial_sync_samples: Marks<'a>,
    chunk_runs: &'a [ChunkRun],
    chunks: &'a [u64],
    /// For each sample entry, if the tables count audio frames.
    packings: Arc<[Option<Packing>]>,
    chunks_begun: usize,
    per_chunk: u32,
    left_in_chunk: u64,
    /// Where the next run starts.
    next: Run,
    pub fragments: FragmentRuns<'a>,
}

impl<'a> Track<'a> {
    /// Fails if a table that the samples depend on is malformed. Tables that merely disagree end the walk early.
    pub(crate) fn runs(&self) -> Result<Runs<'a>> {
        let (movie, stbl) = (self.movie, self.sample_table()?);
        movie.require_well_formed(stbl)?;
        let (sizes, total) = match (movie.optional::<SampleSizes>(stbl, b"stsz")?, movie.optional(stbl, b"stz2")?) {
            (Some(table), _) if table.constant_size != 0 => {
                (SizeTable::Constant(table.constant_size), table.sample_count)
            }
            (Some(table), _) => (SizeTable::Listed(&table.sizes), table.sample_count),
            (None, Some(table)) => (SizeTable::Packed(table), table.sample_count),
            (None, None) => (SizeTable::Constant(0), 0),
        };
        let durations = movie.optional::<TimeToSample>(stbl, b"stts")?.map_or(&[][..], |table| &table.runs);
        let composition_offsets =
            movie.optional::<CompositionOffsets>(stbl, b"ctts")?.map_or(&[][..], |table| &table.runs);
        let marks =
            |kind| movie.optional::<SampleNumbers>(stbl, kind).map(|table| table.map(|table| Marks(&table.samples)));
        let chunks = movie.optional::<ChunkOffsets>(stbl, b"stco")?.or(movie.optional(stbl, b"co64")?);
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
            durations: Lengths::new(durations),
            composition_offsets: Lengths::new(composition_offsets),
            // Writers leave an empty table on sound that is all sync samples.
            sync_samples: marks(b"stss")?
                .filter(|sync_samples| !sync_samples.0.is_empty() || self.kind() == TrackKind::Video),
            partial_sync_samples: marks(b"stps")?.unwrap_or(Marks(&[])),
            chunk_runs: movie.optional::<SampleToChunk>(stbl, b"stsc")?.map_or(&[][..], |table| &table.runs),
            chunks: chunks.map_or(&[][..], |table| &table.offsets),
            packings: self.sample_entries().iter().map(packing).collect(),
            chunks_begun: 0,
            per_chunk: 0,
            left_in_chunk: 0,
            next: Run { number: 1, sample_entry: 1, ..Run::default() },
            fragments: FragmentRuns::new(self)?,
        })
    }

    /// How many samples the tables list, and the sum of their durations.
    pub(crate) fn totals(&self) -> (u64, u64) {
        let add = |(samples, length): (u64, u64), (count, duration): (u64, u64)| {
            (samples.saturating_add(count), length.saturating_add(count.saturating_mul(duration)))
        };
        let in_tables = self.listed_durations().map(|(count, duration)| (count.into(), duration.into()));
        let in_fragments =
            FragmentRuns::new(self).into_iter().flatten().map(|run| (run.entries(), run.duration.into()));
        in_tables.chain(in_fragments).fold((0, 0), add)
    }

    /// How many samples have each duration above zero.
    pub(crate) fn durations(&self) -> Result<BTreeMap<u32, u64>> {
        let (mut counts, mut runs) = (BTreeMap::new(), self.runs()?.filter(|run| run.duration > 0).peekable());
        while let Some(first) = runs.next() {
            let alike = std::iter::from_fn(|| runs.next_if(|run| run.duration == first.duration));
            *counts.entry(first.duration).or_default() +=
                alike.fold(first.count.into(), |count: u64, run| count + u64::from(run.count));
        }
        Ok(counts)
    }

    /// The rows of its `stts`, as a count and a duration. That leaves out the samples in fragments.
    pub(crate) fn listed_durations(&self) -> impl Iterator<Item = (u32, u32)> {
        let stts = self.sample_table().ok().and_then(Atom::first::<TimeToSample>);
        stts.into_iter().flat_map(|table| table.runs.iter()).map(|run| (run.count, run.duration))
    }

    /// When the last sample stops being on show, in the media's time.
    pub(crate) fn media_end(&self) -> i64 {
        let is_plain =
            self.sample_table().is_ok_and(|stbl| stbl.child(b"ctts").is_none()) && !self.movie.is_fragmented();
        let walked = (!is_plain).then(|| self.runs().ok()?.map(|run| run.composition_end()).max()).flatten();
        walked.unwrap_or_else(|| saturate(self.totals().1.into()))
    }
}

impl Runs<'_> {
    /// The constant in `stsz`, if the tables count audio frames and it is therefore not the samples' own size.
    pub fn nominal_size(&self) -> Option<u32> {
        match self.sizes {
            SizeTable::Constant(size) if self.total > 0 && self.packings.iter().any(Option::is_some) => Some(size),
            _ => None,
        }
    }

    #[inline]
    fn begin_chunk(&mut self) -> Option<()> {
        while self.left_in_chunk == 0 {
            self.next.offset = *self.chunks.get(self.chunks_begun)?;
            self.chunks_begun += 1;
            while let [run, later @ ..] = self.chunk_runs {
                if run.first_chunk as usize > self.chunks_begun {
                    break;
                }
                (self.per_chunk, self.next.sample_entry, self.chunk_runs) =
                    (run.samples_per_chunk, run.description, later);
            }
            self.left_in_chunk = self.per_chunk.into();
        }
        Some(())
    }

    #[inline(always)]
    fn next_in_tables(&mut self) -> Option<Run> {
        let number = self.next.number;
        let left = (self.total + 1).checked_sub(number).filter(|&left| left > 0)?;
        self.begin_chunk()?;
        self.durations.refill(|run| (run.count, run.duration));
        self.composition_offsets.refill(|run| (run.count, run.offset));
        let (to_sync, to_partial) = (
            self.sync_samples.as_mut().map(|sync_samples| sync_samples.distance(number)),
            self.partial_sync_samples.distance(number),
        );
        let (access, alike) = match (to_sync, to_partial) {
            (None, _) => (RandomAccess::Sync, u64::MAX),
            (Some(0), _) => (RandomAccess::Sync, 1),
            (_, 0) => (RandomAccess::PartialSync, 1),
            (Some(to_sync), _) => (RandomAccess::None, to_sync.min(to_partial)),
        };
        let in_chunk = left.min(self.left_in_chunk);
        let mut run = Run {
            frames: 1,
            duration: self.durations.value,
            composition_offset: self.composition_offsets.value,
            access,
            ..self.next
        };
        (run.count, run.size) = match self.sizes {
            SizeTable::Listed(sizes) => (1, *sizes.get(number as usize - 1)?),
            SizeTable::Packed(table) => (1, table.size(number as usize - 1)?),
            SizeTable::Constant(size) => match of_sample_entry(&self.packings, run.sample_entry) {
                Some(packing) => {
                    // Frames that do not fill a packet have time but no bytes.
                    run.frames = packing.frames.min(in_chunk as u32);
                    (run.duration, run.access) = (run.frames, RandomAccess::Sync);
                    (in_chunk as u32 / run.frames, if run.frames == packing.frames { packing.bytes } else { 0 })
                }
                None => (in_chunk.min(alike).min(self.durations.left).min(self.composition_offsets.left) as u32, size),
            },
        };
        self.left_in_chunk -= run.entries();
        self.durations.left = self.durations.left.saturating_sub(run.entries());
        self.composition_offsets.left = self.composition_offsets.left.saturating_sub(run.entries());
        self.next = run.slice(run.count, run.count);
        Some(run)
    }
}

impl Iterator for Runs<'_> {
    type Item = Run;

    // Inlined, a run stays in registers; walking a track is then several times faster.
    #[inline(always)]
    fn next(&mut self) -> Option<Run> {
        if let Some(run) = self.next_in_tables() {
            return Some(run);
        }
        self.fragments.start_after(&self.next, self.durations.value);
        self.fragments.next()
    }
}
