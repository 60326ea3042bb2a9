//! What a track presents: which sample is on show when, and which samples that takes to decode.
//!
//! A sample is on show from its composition time until the next one's, in composition order. Its stated duration counts
//! only for the last: with reordered pictures, durations are the gaps between decode times. Nothing is on show before
//! the first sample or after the last. The [edits](Track::edits) lay that on the viewer's time.

mod lead_in;
mod recovery;
mod showings;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::runs::Runs;
use super::timeline::{Edit, placed};
use super::track::Track;
use crate::error::{Error, Result};
use crate::movie::run::Run;
use crate::values::time::Time;
pub(crate) use lead_in::{LeadIn, Shown};
pub(crate) use showings::Showing;

/// How many runs lie between two bookmarks.
const BLOCK_RUNS: usize = 128;
/// How many runs the questions put to one presentation may pass over.
const MOST_VISITED: u64 = 100_000_000;

/// A stretch of the tables, and a bookmark from which to walk it. No list of all samples is ever held.
struct Block<'a> {
    walk: Runs<'a>,
    runs: usize,
    first_number: u64,
    /// The earliest composition time from here on, and the latest up to here.
    earliest_after: i64,
    latest_before: i64,
}

pub(crate) struct Presentation<'a> {
    pub track: Track<'a>,
    pub edits: Vec<Edit>,
    blocks: Vec<Block<'a>>,
    /// When something is on show, in the media's ticks.
    pub media: Range<i64>,
    /// The number after the last sample's.
    pub end_number: u64,
    /// Whether composition order differs from decode order.
    pub is_reordered: bool,
    visited: AtomicU64,
}

impl<'a> Track<'a> {
    pub(crate) fn presentation(&self) -> Result<Presentation<'a>> {
        self.presentation_before(u64::MAX)
    }

    /// As if the samples from this number on were not there.
    pub(crate) fn presentation_before(&self, end_number: u64) -> Result<Presentation<'a>> {
        let mut walk = self.runs()?;
        let mut blocks = Vec::new();
        let mut latest = i64::MIN;
        let mut end = 0;
        let mut next_number = 1;
        let mut is_reordered = false;
        loop {
            let bookmark = walk.clone();
            let first_number = next_number;
            let mut runs = 0;
            let mut earliest = i64::MAX;
            while runs < BLOCK_RUNS
                && let Some(run) = walk.next_run()
                && let Some(run) = run.numbered(&(1..end_number))
            {
                is_reordered |= run.composition_time() < latest;
                earliest = earliest.min(run.composition_time());
                latest = latest.max(run.last().composition_time());
                end = end.max(run.composition_end());
                next_number = run.end_number();
                runs += 1;
            }
            if runs == 0 {
                break;
            }
            blocks.push(Block { walk: bookmark, runs, first_number, earliest_after: earliest, latest_before: latest });
        }
        // So far each block knows only its own earliest time.
        let mut earliest = end;
        for block in blocks.iter_mut().rev() {
            earliest = earliest.min(block.earliest_after);
            block.earliest_after = earliest;
        }
        let edits = self.edits_given_end(|| end)?;
        Ok(Presentation {
            track: *self,
            edits,
            blocks,
            media: earliest..end,
            end_number: next_number,
            is_reordered,
            visited: AtomicU64::new(0),
        })
    }
}

impl<'a> Presentation<'a> {
    pub fn timescale(&self) -> u32 {
        self.track.timescale()
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Counts runs that are about to be walked, and fails once there have been too many.
    fn spend(&self, runs: u64) -> Result<()> {
        self.visited.store(self.visited.load(Ordering::Relaxed).saturating_add(runs), Ordering::Relaxed);
        if self.visited.load(Ordering::Relaxed) > MOST_VISITED {
            return Err(self.track.error(Error::limit(format!("its edits play more than {MOST_VISITED} samples"))));
        }
        Ok(())
    }

    fn spend_on(&self, blocks: &[Block]) -> Result<()> {
        self.spend(blocks.iter().map(|block| block.runs as u64).sum())
    }

    fn runs_of(&self, block: &Block<'a>) -> impl Iterator<Item = Run> + use<'a> {
        let all = 1..self.end_number;
        block.walk.clone().take(block.runs).filter_map(move |run| run.numbered(&all))
    }

    /// The blocks that may have samples with a composition time in `times`.
    fn blocks_within(&self, times: &Range<i64>) -> Result<Range<usize>> {
        let start = self.blocks.partition_point(|block| block.latest_before < times.start);
        let end = self.blocks.partition_point(|block| block.earliest_after < times.end).max(start);
        self.spend_on(&self.blocks[start..end])?;
        Ok(start..end)
    }

    /// The samples with these numbers, in decode order.
    pub fn numbered(&self, numbers: Range<u64>) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        let start = self.blocks.partition_point(|block| block.first_number <= numbers.start).saturating_sub(1);
        let end = self.blocks.partition_point(|block| block.first_number < numbers.end).max(start);
        let blocks = &self.blocks[start..end];
        self.spend_on(blocks)?;
        Ok(blocks.iter().flat_map(|block| self.runs_of(block)).filter_map(move |run| run.numbered(&numbers)))
    }

    /// The sample on show at a tick of the media's timescale.
    pub fn on_show_at(&self, tick: i64) -> Result<Option<Run>> {
        if !self.media.contains(&tick) {
            return Ok(None);
        }
        let mut found: Option<Run> = None;
        let blocks_begun = self.blocks.partition_point(|block| block.earliest_after <= tick);
        for block in self.blocks[..blocks_begun].iter().rev() {
            if found.is_some_and(|found| found.composition_time() >= block.latest_before) {
                break;
            }
            self.spend(block.runs as u64)?;
            let begun = self.runs_of(block).filter_map(|run| run.composed_within(&(i64::MIN..tick + 1)));
            found = begun.map(|run| run.last()).chain(found).max_by_key(Run::composition_time);
        }
        Ok(found)
    }

    /// When the sample that is on show at a tick gives way.
    pub fn next_composition_time(&self, tick: i64) -> Result<i64> {
        let later = tick.saturating_add(1)..i64::MAX;
        let mut next = self.media.end;
        let blocks_past = self.blocks.partition_point(|block| block.latest_before <= tick);
        for block in &self.blocks[blocks_past..] {
            if block.earliest_after >= next {
                break;
            }
            self.spend(block.runs as u64)?;
            for run in self.runs_of(block).filter_map(|run| run.composed_within(&later)) {
                next = next.min(run.composition_time());
            }
        }
        Ok(next)
    }

    /// The time in the media that plays at a viewer's time.
    pub fn media_time_at(&self, time: Time) -> Option<Time> {
        let (stretch, edit) = placed(&self.edits).find(|(stretch, _)| stretch.contains(&time))?;
        edit.media_time(time - stretch.start)
    }

    /// The sample on show at a viewer's time.
    pub fn sample_at(&self, time: Time) -> Result<Option<Run>> {
        let Some(media_time) = self.media_time_at(time) else { return Ok(None) };
        self.on_show_at(media_time.floor(self.timescale()))
    }

    /// The composition times of the samples that are on show at some time in `ticks`.
    fn composition_times_for(&self, ticks: &Range<i64>) -> Result<Range<i64>> {
        let ticks = ticks.start.max(self.media.start)..ticks.end.min(self.media.end);
        let held = if ticks.is_empty() { None } else { self.on_show_at(ticks.start)? };
        Ok(held.map_or(0..0, |held| held.composition_time()..ticks.end))
    }

    /// The samples that are on show at some time in `ticks`, in decode order.
    pub fn played(&self, ticks: &Range<i64>) -> Result<impl Iterator<Item = Run> + use<'a>> {
        let times = self.composition_times_for(ticks)?;
        let blocks = &self.blocks[self.blocks_within(&times)?];
        let runs_left = blocks.iter().map(|block| block.runs).sum();
        Ok(Played {
            walk: blocks.first().map(|first| first.walk.clone()),
            runs_left,
            numbers: 1..self.end_number,
            times,
        })
    }
}

/// One walk through blocks that follow each other.
struct Played<'a> {
    walk: Option<Runs<'a>>,
    runs_left: usize,
    numbers: Range<u64>,
    times: Range<i64>,
}

impl Iterator for Played<'_> {
    type Item = Run;

    #[inline(always)]
    fn next(&mut self) -> Option<Run> {
        let walk = self.walk.as_mut()?;
        loop {
            self.runs_left = self.runs_left.checked_sub(1)?;
            if let Some(run) = walk.next_run()?.numbered(&self.numbers)
                && let Some(run) = run.composed_within(&self.times)
            {
                return Some(run);
            }
        }
    }
}
