//! Where decoding has to start for some samples to come out right.

use std::ops::Range;

use super::Presentation;
use super::recovery::{self, Recovery};
use crate::atom::Sources;
use crate::error::Result;
use crate::movie::data_refs::LinkedFiles;
use crate::movie::run::{RandomAccess, Run};
use crate::movie::run_lengths::RunLengths;

/// The samples that a stretch of the media puts on show.
#[derive(Clone, Debug)]
pub(crate) struct Shown {
    /// From the first to be decoded to the last. Those in between that are not shown may be referred to.
    pub numbers: Range<u64>,
    /// The composition time of the first on show.
    pub earliest: i64,
}

impl Shown {
    pub fn only(sample: &Run) -> Self {
        Self { numbers: sample.number..sample.end_number(), earliest: sample.composition_time() }
    }
}

pub(crate) struct Start {
    /// The sample from which to decode: a sync sample, or failing that the first.
    pub sample: Run,
    /// The first later sync sample that would seem to do, but from which the picture has not recovered in time.
    pub false_start: Option<Run>,
}

/// Knows what each sample of a track needs before it.
pub(crate) struct LeadIn<'p, 'a> {
    presentation: &'p Presentation<'a>,
    /// For each `roll` and `prol` grouping, how many samples away from each sample its sound or picture is right:
    /// negative if that many are needed before it, and positive if decoding from it takes that many to recover.
    rolls: Vec<RunLengths<i32>>,
    sources: Sources,
    /// Missing where the files cannot be had; their sync samples are then taken at their word.
    linked: Option<LinkedFiles>,
}

impl<'a> Presentation<'a> {
    pub fn shown(&self, ticks: &Range<i64>) -> Result<Option<Shown>> {
        let join = |a: Shown, b: Shown| Shown {
            numbers: a.numbers.start.min(b.numbers.start)..a.numbers.end.max(b.numbers.end),
            earliest: a.earliest.min(b.earliest),
        };
        Ok(self.played(ticks)?.map(|run| Shown::only(&run)).reduce(join))
    }

    /// `folders` may hold the track's media, besides the movie's own.
    pub fn lead_in(&self, folders: &[std::path::PathBuf]) -> Result<LeadIn<'_, 'a>> {
        let mut rolls = Vec::new();
        for grouping in self.track.groupings(|kind| matches!(kind, b"roll" | b"prol"))? {
            let sign = if &grouping.kind.0 == b"prol" { -1 } else { 1 };
            let distance = |entry: &[u8]| Some(i32::from(i16::from_be_bytes(*entry.first_chunk()?)) * sign);
            rolls.push(grouping.samples.map(|number| grouping.entry(number).and_then(distance).unwrap_or(0)));
        }
        let mut sources = self.track.movie.sources.clone();
        let all = (1..=self.track.sample_entries().len() as u32).collect();
        let linked = LinkedFiles::open(&self.track, &all, folders, &mut sources).ok();
        Ok(LeadIn { presentation: self, rolls, sources, linked })
    }
}

impl LeadIn<'_, '_> {
    /// `None` if the track has no samples.
    pub fn start_for(&self, shown: &Shown) -> Result<Option<Start>> {
        let mut latest = self.pre_roll_start(&shown.numbers);
        let mut false_start = None;
        while let Some(sync_sample) = self.sync_sample_at_or_before(latest)? {
            // A picture that is shown before its sync sample refers to the group before.
            if sync_sample.composition_time() <= shown.earliest {
                if self.has_recovered(&sync_sample, shown, false_start.is_some()) {
                    return Ok(Some(Start { sample: sync_sample, false_start }));
                }
                false_start = Some(sync_sample);
            }
            latest = sync_sample.number - 1;
        }
        let first = self.presentation.numbered(1..2)?.next().map(|run| run.slice(0, 1));
        Ok(first.map(|sample| Start { sample, false_start: false_start.filter(|sync_sample| sync_sample.number > 1) }))
    }

    /// The first sample that these need before them, by their roll distances (ISO/IEC 14496-12 10.1).
    fn pre_roll_start(&self, numbers: &Range<u64>) -> u64 {
        let mut start = numbers.start;
        for (alike, distance) in self.rolls.iter().flat_map(|roll| roll.within(numbers)) {
            start = start.min(alike.start.saturating_add_signed(distance.min(0).into()));
        }
        start
    }

    /// The last sample up to this number at which the tables say that decoding can start.
    pub fn sync_sample_at_or_before(&self, number: u64) -> Result<Option<Run>> {
        let presentation = self.presentation;
        let blocks = &presentation.blocks[..presentation.blocks.partition_point(|block| block.first_number <= number)];
        for block in blocks.iter().rev() {
            presentation.spend(block.runs as u64)?;
            let sync_runs = presentation.runs_of(block).filter(|run| run.access != RandomAccess::None);
            if let Some(run) = sync_runs.filter_map(|run| run.numbered(&(1..number + 1))).last() {
                return Ok(Some(run.last()));
            }
        }
        Ok(None)
    }

    /// Whether the picture is whole by the first of `shown`, when decoding starts at `sync_sample`.
    fn has_recovered(&self, sync_sample: &Run, shown: &Shown, has_passed_a_sync_sample: bool) -> bool {
        let decoded = shown.numbers.start - sync_sample.number;
        let stated = self.rolls.iter().flat_map(|roll| roll.within(&(sync_sample.number..sync_sample.number + 1)));
        match stated.map(|(_, distance)| distance).max() {
            Some(distance @ 1..) => decoded >= distance.unsigned_abs().into(),
            _ => match self.recovery_of(sync_sample).unwrap_or(Recovery::Immediate) {
                Recovery::Immediate => true,
                // Only reference pictures are counted there, so the refresh may last until the next one begins.
                Recovery::Gradual { pictures } => has_passed_a_sync_sample && decoded >= pictures.into(),
            },
        }
    }

    /// `None` if its bytes cannot be had, or do not say.
    fn recovery_of(&self, sync_sample: &Run) -> Option<Recovery> {
        let bytes = self.linked.as_ref()?.locate(sync_sample.sample_entry, sync_sample.bytes(), Some)?;
        let sample_entry = self.presentation.track.sample_entry(sync_sample.sample_entry)?;
        recovery::of(sync_sample, sample_entry, |part| {
            Ok(self.sources.read(bytes.start + part.start..bytes.start + part.end)?)
        })
    }
}
