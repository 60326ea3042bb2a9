//! A track's samples in composition order, each with the time for which it is on show.

use std::ops::Range;

use super::Presentation;
use crate::error::Result;
use crate::movie::run::Run;

/// Samples that follow each other on show. The last one stays until `ticks` ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Showing {
    pub run: Run,
    /// In the media's timescale, and within what was asked for.
    pub ticks: Range<i64>,
}

impl Showing {
    /// What of `run` is on show from `from` on, if the next run takes over at `until`.
    #[inline]
    fn between(run: Run, from: i64, until: i64) -> Option<Self> {
        let begun = run.composed_within(&(i64::MIN..until))?;
        // Of samples with one composition time, only the last is seen.
        let run = if begun.duration == 0 { begun.last() } else { begun };
        let ticks = run.composition_time().max(from)..until;
        if ticks.is_empty() { None } else { Some(Self { run, ticks }) }
    }

    /// The same, a sample at a time.
    pub fn each(&self) -> impl Iterator<Item = Self> + use<> {
        let Self { run, ticks } = self.clone();
        run.each().map(move |sample| {
            let end = if sample.end_number() == run.end_number() { ticks.end } else { sample.composition_end() };
            Self { run: sample, ticks: sample.composition_time().max(ticks.start)..end }
        })
    }
}

impl Presentation<'_> {
    /// Calls `visit` with what is on show during `ticks`, in order. A sample that is on show for no time is left out.
    pub fn for_each_showing(&self, ticks: &Range<i64>, mut visit: impl FnMut(Showing) -> Result<()>) -> Result<()> {
        let mut previous: Option<Run> = None;
        let mut end_at =
            |run: Option<Run>, until: i64| match run.and_then(|run| Showing::between(run, ticks.start, until)) {
                Some(showing) => visit(showing),
                None => Ok(()),
            };
        self.in_composition_order(ticks, |run| end_at(previous.replace(run), run.composition_time()))?;
        end_at(previous, ticks.end.min(self.media.end))
    }

    fn in_composition_order(&self, ticks: &Range<i64>, mut visit: impl FnMut(Run) -> Result<()>) -> Result<()> {
        if !self.is_reordered {
            return self.played(ticks)?.try_for_each(visit);
        }
        // The samples of one run may alternate with those of another, so they are sorted one by one.
        const MOST_WAITING: u64 = 1 << 20;
        let times = self.composition_times_for(ticks)?;
        let mut waiting: Vec<Run> = Vec::new();
        for index in self.blocks_within(&times)? {
            for run in self.runs_of(&self.blocks[index]).filter_map(|run| run.composed_within(&times)) {
                let held = waiting.len() as u64 + u64::from(run.count);
                // Too many to hold is refused as too many to walk.
                self.spend(if held > MOST_WAITING { u64::MAX } else { u64::from(run.count) - 1 })?;
                waiting.extend(run.each());
            }
            waiting.sort_by_key(Run::composition_time);
            let next = self.blocks.get(index + 1).map_or(i64::MAX, |next| next.earliest_after);
            let ready = waiting.partition_point(|run| run.composition_time() < next);
            waiting.drain(..ready).try_for_each(&mut visit)?;
            self.spend(waiting.len() as u64)?;
        }
        waiting.into_iter().try_for_each(visit)
    }
}
