//! An unbroken stretch of a source's samples in a track of the result.

use std::ops::Range;
use std::sync::Arc;

use super::excerpt::Excerpt;
use super::head::Head;
use super::play::Play;
use super::retiming::Retiming;
use crate::edit::proof::Lineage;
use crate::edit::rebuild::source::TrackSource;
use crate::error::{Error, Result};
use crate::movie::run::Run;
use crate::movie::timeline::Edit;
use crate::values::time::Time;

pub(in crate::edit) struct Part<'a> {
    pub excerpt: Excerpt,
    pub source: Arc<TrackSource<'a>>,
    /// The number in the result of each of its sample entries.
    pub(super) sample_entry_numbers: Arc<[u32]>,
    /// In the source's own times. There is at least one.
    pub(super) plays: Vec<Play>,
    /// The stretch of those times that the result has to show as the source did.
    pub(super) kept: Range<Time>,
    /// From its first sample to its last. The head may leave some out.
    pub(super) numbers: Range<u64>,
    pub(super) head: Head,
    pub(super) needs_own_edit: bool,
    /// Sound that follows other sound at a seam cannot have its own pre-roll.
    pub(super) has_lead_in: bool,
    /// Of a packet of sound, in the source's ticks.
    pub(super) usual_duration: u32,
    pub(super) retiming: Retiming,
    /// How much later than it should its sound plays.
    pub(super) drift: Time,
    /// New samples after it: silence, or an empty subtitle.
    pub(super) filler: Option<Run>,
    /// The ticks of a pause after its sound, if no silence could be made for it.
    pub(super) unfilled_pause: i64,
}

/// A part's samples at a glance, in the result's ticks.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// In decode order.
    pub first: Run,
    pub last: Run,
    /// Of the composition times.
    pub earliest: i64,
    pub latest: i64,
    pub composition_end: i64,
}

impl<'a> Part<'a> {
    /// Its samples and its filler at their times in the result, with their numbers in the source and their addresses.
    pub fn runs(&self) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        Ok(self.runs_of(self.numbers.clone())?.chain(self.filler))
    }

    fn runs_of(&self, numbers: Range<u64>) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        let rest = self.source.located(self.after_the_head(&numbers))?;
        let runs = self.head.runs.iter().filter_map(move |run| run.numbered(&numbers)).chain(rest);
        Ok(runs.flat_map(|run| self.retiming.convert(run)).map(|run| {
            let entry_number = self.sample_entry_numbers.get((run.sample_entry as usize).wrapping_sub(1));
            Run { sample_entry: entry_number.copied().unwrap_or(0), ..run }
        }))
    }

    fn after_the_head(&self, numbers: &Range<u64>) -> Range<u64> {
        self.head.end_number.clamp(numbers.start, numbers.end.max(numbers.start))..numbers.end
    }

    /// Whether it is all of its source's samples, as they are there.
    pub fn is_whole_source(&self) -> Result<bool> {
        let unchanged = self.source.located(1..self.head.end_number.max(1))?.flat_map(Run::each);
        let has_same_head = unchanged.eq(self.head.runs.iter().flat_map(|run| run.each()));
        Ok(self.numbers == self.source.all_numbers() && has_same_head)
    }

    /// Whether its samples have other composition times in the result's media than in the source's.
    pub(super) fn is_moved(&self) -> bool {
        self.retiming.composition_time(0) != 0
    }

    pub(super) fn bounds(&self) -> Result<Bounds> {
        self.bounds_of(self.numbers.clone())
    }

    /// The first of these samples.
    pub(super) fn first_of(&self, numbers: Range<u64>) -> Result<Run> {
        let first = self.runs_of(numbers)?.next().map(|run| run.slice(0, 1));
        first.ok_or_else(|| self.source.track.error(Error::malformed("its samples are missing")))
    }

    /// What it would be with these samples in place of its own.
    pub(super) fn bounds_of(&self, numbers: Range<u64>) -> Result<Bounds> {
        let first = self.first_of(numbers.clone())?;
        let mut bounds = Bounds {
            first,
            last: first,
            earliest: first.composition_time(),
            latest: first.composition_time(),
            composition_end: first.composition_end(),
        };
        for run in self.runs_of(numbers)? {
            bounds.last = run.last();
            bounds.earliest = bounds.earliest.min(run.composition_time());
            bounds.latest = bounds.latest.max(bounds.last.composition_time());
            bounds.composition_end = bounds.composition_end.max(run.composition_end());
        }
        Ok(bounds)
    }

    /// Its edits, in the result's times.
    pub(super) fn landed_plays(&self, timescale: u32) -> impl Iterator<Item = Play> {
        self.plays.iter().map(move |play| {
            let tick = self.retiming.composition_time(play.tick_at(play.start, self.source.track.timescale()));
            let edit = Edit { media_start: Some(Time::new(tick, timescale)), ..play.edit };
            Play { start: self.excerpt.lands(play.start), edit }
        })
    }

    /// The tick at which its first edit starts, in the result's media.
    pub(super) fn first_played(&self) -> i64 {
        self.retiming.composition_time(self.plays[0].tick_at(self.plays[0].start, self.source.track.timescale()))
    }

    /// How long a packet of its sound lasts, in the result's ticks.
    pub(super) fn usual_packet(&self) -> u32 {
        self.retiming.ticks(self.usual_duration.into()).try_into().unwrap_or(0)
    }

    pub(super) fn lineage(&self) -> Lineage {
        let mut lineage = Lineage::default();
        for (index, run) in self.head.runs.iter().filter_map(|run| run.numbered(&self.numbers)).enumerate() {
            if index == 0 && self.head.has_new_first_bytes {
                lineage.push_rewritten(&run);
            } else {
                lineage.push(run.number..run.end_number());
            }
        }
        lineage.push(self.after_the_head(&self.numbers));
        lineage
    }

    /// How many samples it takes in the tables, without its filler.
    pub fn sample_count(&self) -> u64 {
        self.lineage().len()
    }

    pub(super) fn filler_count(&self) -> u64 {
        self.filler.map_or(0, |filler| filler.entries())
    }

    /// Whether both are from the very same track.
    pub(super) fn has_source_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
    }
}
