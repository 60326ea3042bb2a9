//! That a result shows each sample when its source did.
//!
//! Both are laid out as `Shot`s in presentation time, by arithmetic that shares nothing with the edits that cut.

use std::collections::VecDeque;
use std::ops::Range;

use super::Claim;
use super::samples::shares_tables;
use crate::error::{Error, Result};
use crate::movie::presentation::Presentation;
use crate::movie::run::Run;
use crate::movie::timeline::{Edit, placed, total_duration};
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

/// How far a track may be from its true time, in seconds, so that no two are more than a millisecond apart.
const TOLERANCE: f64 = 0.000_5;
/// What rounding to a movie's timescale, and floats, add to that.
const ROUNDING: f64 = 0.000_005;

/// A part of one edit, where it lands in the result.
struct Pass {
    viewer: Range<f64>,
    /// Where the edit starts in the media, and how many ticks further this part does.
    base: i64,
    skipped: f64,
    /// Ticks a second; zero for a held picture.
    speed: f64,
}

impl Pass {
    fn tick_at(&self, time: f64) -> f64 {
        self.skipped + (time - self.viewer.start) * self.speed
    }

    /// The ticks that it plays, without `margin` seconds at each end.
    fn ticks(&self, margin: f64) -> Range<i64> {
        let start = self.tick_at(self.viewer.start + margin).floor();
        let end = self.tick_at(self.viewer.end - margin).ceil();
        self.base.saturating_add(start as i64)..self.base.saturating_add(end.max(start + 1.0) as i64)
    }

    fn time_of(&self, tick: i64) -> f64 {
        self.viewer.start + (tick.saturating_sub(self.base) as f64 - self.skipped) / self.speed
    }

    /// Samples that are on show during `ticks`, of which the first has this number in the source.
    fn shot_of(&self, number: u64, run: &Run, ticks: &Range<i64>) -> Shot {
        self.shot(number, run.frames.max(1).into(), run.count.into(), (run.composition_time(), run.duration), ticks)
    }

    /// `count` samples of `step` ticks from `origin` on, which are on show during `ticks`.
    fn shot(&self, first: u64, stride: u64, count: u64, (origin, step): (i64, u32), ticks: &Range<i64>) -> Shot {
        let Range { start, end } = self.viewer;
        if self.speed == 0.0 {
            return Shot { first, stride, count: 1, origin: start, step: 0.0, start, end };
        }
        let (origin, step) = (self.time_of(origin), f64::from(step) / self.speed);
        Shot {
            first,
            stride,
            count,
            origin,
            step,
            start: self.time_of(ticks.start).max(start),
            end: self.time_of(ticks.end).min(end),
        }
    }
}

fn passes(edits: &[Edit], timescale: u32, ranges: &[Range<Time>]) -> Vec<Pass> {
    let placed: Vec<_> = placed(edits).collect();
    let mut passes = Vec::new();
    let mut landing = Time::ZERO;
    for range in ranges {
        let reached = &placed[placed.partition_point(|(stretch, _)| stretch.end <= range.start)..];
        for (stretch, edit) in reached.iter().take_while(|(stretch, _)| stretch.start < range.end) {
            let part = stretch.start.max(range.start)..stretch.end.min(range.end);
            if part.is_empty() {
                continue;
            }
            let Some(media_start) = edit.media_start else { continue };
            let lands = |time: Time| (landing + (time - range.start)).as_secs_f64();
            let speed = edit.rate * f64::from(timescale);
            let skipped = (part.start - stretch.start).as_secs_f64() * speed;
            passes.push(Pass {
                viewer: lands(part.start)..lands(part.end),
                base: media_start.to_units(timescale),
                skipped,
                speed: speed.max(0.0),
            });
        }
        landing += range.end - range.start;
    }
    passes
}

fn all_passes(edits: &[Edit], timescale: u32) -> Vec<Pass> {
    passes(edits, timescale, &[Time::ZERO..total_duration(edits)])
}

/// Samples with rising numbers that follow each other on show, in seconds of the result.
#[derive(Clone, Copy, Debug)]
struct Shot {
    /// The first one's number in the source, and how much higher the next one's is.
    first: u64,
    stride: u64,
    count: u64,
    /// When the first would begin if nothing cut it, and how long each but the last stays.
    origin: f64,
    step: f64,
    start: f64,
    end: f64,
}

impl Shot {
    /// When the first `count` have been shown.
    fn time_after(&self, count: u64) -> f64 {
        match count {
            0 => self.start,
            _ if count >= self.count => self.end,
            _ => (self.origin + count as f64 * self.step).max(self.start).min(self.end),
        }
    }

    fn advance(&mut self, count: u64) {
        self.start = self.time_after(count);
        self.origin += count as f64 * self.step;
        self.first = self.number_after(count);
        self.count -= count;
    }

    /// The number in the source of the sample that follows the first `count`.
    fn number_after(&self, count: u64) -> u64 {
        self.first.wrapping_add(count.wrapping_mul(self.stride))
    }

    /// Takes off `count` samples as shown until `time`. The last of them stays if it lasts notably longer.
    fn advance_to(&mut self, count: u64, time: f64, tolerance: f64) {
        let lasts_longer = self.time_after(count) - time > tolerance;
        self.advance(count - u64::from(lasts_longer));
        if lasts_longer {
            self.start = time;
        }
    }

    /// How many of its samples come before this one of the source; all, if it is not among them.
    fn count_before(&self, number: u64) -> u64 {
        let count = number.wrapping_sub(self.first) / self.stride;
        count.max(1).min(self.count)
    }

    fn is_continued_by(&self, next: &Self) -> bool {
        let due = self.origin + self.count as f64 * self.step;
        let has_same_pace = next.stride == self.stride && next.step == self.step;
        next.first == self.number_after(self.count)
            && has_same_pace
            && [self.end, next.origin, next.start].iter().all(|time| (time - due).abs() < 1e-7)
    }
}

/// Holds what the source shows, and is then fed what the result shows.
struct Matcher {
    expected: VecDeque<Shot>,
    tolerance: f64,
    /// Rounding gives one side a sliver of a sample that the other lacks. This is their sum since the last match.
    slivers: f64,
}

fn differs_at(time: f64) -> Error {
    Error::malformed(format!("it would show something else at {}", Time::new((time * 1e3).round() as i64, 1000)))
}

impl Matcher {
    fn for_track(source: &Track, edits: &[Edit]) -> Self {
        // Slow motion stretches the rounding too, and sound's timescale cannot be made finer.
        let slowest = edits.iter().map(|edit| edit.rate).filter(|&rate| rate > 0.0).fold(1.0, f64::min);
        let half_tick = if source.kind() == TrackKind::Audio { 0.5 / f64::from(source.timescale()) } else { 0.0 };
        let tolerance = TOLERANCE.max(half_tick / slowest) + ROUNDING / slowest;
        Self { expected: VecDeque::new(), tolerance, slivers: 0.0 }
    }

    fn expect(&mut self, shot: Shot) {
        match self.expected.back_mut() {
            Some(last) if last.is_continued_by(&shot) => {
                last.count += shot.count;
                last.end = shot.end;
            }
            _ => self.expected.push_back(shot),
        }
    }

    fn find(&mut self, mut found: Shot) -> Result<()> {
        while found.count > 0 {
            let Some(mut expected) = self.expected.pop_front() else { return self.skip_sliver(&mut found, u64::MAX) };
            if !self.take_match(&mut expected, &mut found) {
                if self.sliver_rank(&expected, &found) <= self.sliver_rank(&found, &expected) {
                    let count = expected.count_before(found.first);
                    self.skip_sliver(&mut expected, count)?;
                } else {
                    let count = found.count_before(expected.first);
                    self.skip_sliver(&mut found, count)?;
                }
            }
            if expected.count > 0 {
                self.expected.push_front(expected);
            }
        }
        Ok(())
    }

    /// Of two that do not match, the one of lower rank is taken to start with a sliver: the one whose start is short
    /// enough, then the one that has the other's first sample further on, then the one that ends first.
    fn sliver_rank(&self, shot: &Shot, other: &Shot) -> (bool, bool, f64) {
        let skipped = shot.count_before(other.first);
        let is_too_long = shot.time_after(skipped) - shot.start > self.tolerance;
        let is_used_up = skipped >= shot.count;
        (is_too_long, is_used_up, shot.end)
    }

    /// If both start with the same samples at the same times, takes those off.
    fn take_match(&mut self, expected: &mut Shot, found: &mut Shot) -> bool {
        let count = expected.count.min(found.count);
        // In between, both move on evenly.
        let agree_after = |shown: u64| (expected.time_after(shown) - found.time_after(shown)).abs() <= self.tolerance;
        if expected.first != found.first || ![0, 1.min(count - 1), count - 1].into_iter().all(agree_after) {
            return false;
        }
        let until = expected.time_after(count).min(found.time_after(count));
        expected.advance_to(count, until, self.tolerance);
        found.advance_to(count, until, self.tolerance);
        self.slivers = 0.0;
        true
    }

    fn skip_sliver(&mut self, shot: &mut Shot, count: u64) -> Result<()> {
        let length = shot.time_after(count) - shot.start;
        self.slivers += length.max(0.0);
        if length.is_nan() || length > self.tolerance || self.slivers > 4.0 * self.tolerance {
            return Err(differs_at(shot.start));
        }
        shot.advance(count.min(shot.count));
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        while let Some(mut unmatched) = self.expected.pop_front() {
            self.skip_sliver(&mut unmatched, u64::MAX)?;
        }
        Ok(())
    }
}

/// Whether each tick of the media has the same sample in both, given the same samples.
pub(super) fn has_same_sample_times(source: &Track, result: &Track) -> bool {
    source.timescale() == result.timescale() && shares_tables(source, result, &[b"stts", b"ctts"])
}

/// Compares the ticks that the edits play, as if each were a sample.
pub(super) fn same_ticks(source: &Track, ranges: &[Range<Time>], result: &Track) -> Result<()> {
    let (timescale, edits) = (source.timescale(), source.edits()?);
    let has_no_edit_lists = result.edit_list()?.is_none() && source.edit_list()?.is_none();
    if has_no_edit_lists && ranges == [Time::ZERO..total_duration(&edits)] {
        // Both play all of the media, to an end that each rounds up to its own movie's timescale.
        let start = |edits: &[Edit]| edits.first().and_then(|edit| edit.media_start);
        return if start(&edits) == start(&result.edits()?) { Ok(()) } else { Err(differs_at(0.0)) };
    }
    let shot = |pass: Pass| {
        let ticks = pass.ticks(0.0);
        pass.shot(ticks.start as u64, 1, ticks.end.abs_diff(ticks.start).max(1), (ticks.start, 1), &ticks)
    };
    let mut matcher = Matcher::for_track(source, &edits);
    for pass in passes(&edits, timescale, ranges) {
        matcher.expect(shot(pass));
    }
    for pass in all_passes(&result.edits()?, timescale) {
        matcher.find(shot(pass))?;
    }
    matcher.finish()
}

fn expecting(source: &Presentation, ranges: &[Range<Time>]) -> Result<Matcher> {
    let mut matcher = Matcher::for_track(&source.track, &source.edits);
    for pass in passes(&source.edits, source.timescale(), ranges) {
        source.for_each_showing(&pass.ticks(0.0), |showing| {
            matcher.expect(pass.shot_of(showing.run.number, &showing.run, &showing.ticks));
            Ok(())
        })?;
    }
    Ok(matcher)
}

pub(super) fn shows_nothing(source: &Presentation, ranges: &[Range<Time>]) -> Result<()> {
    expecting(source, ranges)?.finish()
}

/// The claim is about these `ranges` of the result. `own` gives the samples of a run that it is about, numbered from 1.
pub(super) fn same_showings(
    claim: &Claim,
    result: &Presentation,
    ranges: &[Range<Time>],
    own: impl Fn(Run) -> Option<Run>,
) -> Result<()> {
    let mut matcher = expecting(claim.source, claim.ranges)?;
    for pass in passes(&result.edits, result.timescale(), ranges) {
        result.for_each_showing(&pass.ticks(0.0), |showing| {
            let Some(run) = own(showing.run) else { return Ok(()) };
            for (number, part) in claim.lineage.trace(run) {
                let is_last = part.decode_end() == showing.run.decode_end();
                let start = showing.ticks.start.max(part.composition_time());
                let end = if is_last { showing.ticks.end } else { part.composition_end() };
                matcher.find(pass.shot_of(number, &part, &(start..end)))?;
            }
            Ok(())
        })?;
    }
    matcher.finish()
}

/// The ticks of the source that the result plays, however its ends were rounded.
pub(super) fn surely_played(source: &Presentation, ranges: &[Range<Time>]) -> Vec<Range<i64>> {
    let margin = Matcher::for_track(&source.track, &source.edits).tolerance;
    let passes = passes(&source.edits, source.timescale(), ranges);
    passes
        .iter()
        .filter(|pass| pass.viewer.end - pass.viewer.start > 2.0 * margin)
        .map(|pass| pass.ticks(margin))
        .collect()
}
