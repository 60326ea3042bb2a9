//! Moving cuts to where no picture has to be hidden.
//!
//! A range can start at a sync sample. It can end wherever all pictures that are decoded by then have been shown, which
//! with reordered pictures is every few. Before an open group of H.264, only some of those ends fit.

use std::ops::Range;

use super::seams::{Need, need_of};
use crate::error::{NoticeKind, Result};
use crate::movie::presentation::{LeadIn, Presentation};
use crate::movie::run::{RandomAccess, Run};
use crate::movie::timeline::{Edit, leading_gap, placed, total_duration};
use crate::movie::{Movie, picture_order};
use crate::values::time::Time;

/// Times are typed and printed to the millisecond, so a picture that begins this near to one is meant by it.
pub(super) const ROUNDING_MILLISECONDS: i64 = 1;
/// A picture that is held for longer than this is cut short, and not kept or left out whole.
const LONGEST_FRAME_MILLISECONDS: i64 = 250;
/// Sound often outlasts the pictures by a packet or two, which no one means to keep.
pub(super) const SLIVER_MILLISECONDS: i64 = 100;
/// Enough for half a round of the order count that encoders usually write.
const MOST_ENDS_TRIED: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// So that nothing of a range is lost.
    Outwards,
    /// So that nothing outside it shows.
    Inwards,
}

impl Movie {
    pub(super) fn snapped(&mut self, ranges: &[Range<Time>], direction: Direction) -> Result<Vec<Range<Time>>> {
        let mut moved = self.each_snapped(ranges, direction)?;
        if self.mend_sync_samples(&moved.iter().map(|range| range.start).collect::<Vec<_>>())? {
            moved = self.each_snapped(ranges, direction)?;
        }
        let mut kept: Vec<Range<Time>> = Vec::new();
        let mut asked_until = Time::ZERO;
        for (asked, range) in ranges.iter().zip(moved) {
            match kept.last_mut() {
                _ if range.is_empty() => {
                    let Range { start, end } = asked;
                    let message = format!("there is no key frame from {start} to {end}, so all of that is removed too");
                    self.notify(NoticeKind::MoreRemoved, message);
                }
                // Ranges that were apart may have grown together, and nothing is to play twice for that.
                Some(last) if asked_until <= asked.start && range.start <= last.end => {
                    last.end = last.end.max(range.end)
                }
                _ => kept.push(range),
            }
            asked_until = asked.end;
        }
        if kept.len() > 1 {
            self.fit_seams(&mut kept, direction)?;
        }
        Ok(kept)
    }

    /// The track by which cuts are placed. A single picture is a cover or a slide, which any cut can show.
    fn guiding_pictures(&self) -> Result<Option<Presentation<'_>>> {
        self.main_pictures().find(|track| track.totals().0 > 1).map(|track| track.presentation()).transpose()
    }

    fn each_snapped(&self, ranges: &[Range<Time>], direction: Direction) -> Result<Vec<Range<Time>>> {
        let Some(presentation) = &self.guiding_pictures()? else { return Ok(ranges.to_vec()) };
        let pictures = Pictures { presentation, lead_in: presentation.lead_in(&[])?, direction };
        ranges.iter().map(|range| pictures.range_near(range)).collect()
    }

    pub(super) fn starts(&self) -> Result<Starts<'_>> {
        self.guiding_pictures().map(Starts)
    }

    fn fit_seams(&self, kept: &mut Vec<Range<Time>>, direction: Direction) -> Result<()> {
        let Some(presentation) = &self.guiding_pictures()? else { return Ok(()) };
        let pictures = Pictures { presentation, lead_in: presentation.lead_in(&[])?, direction };
        let mut later = std::mem::take(kept).into_iter();
        kept.extend(later.next());
        for next in later {
            let Some(last) = kept.last_mut() else { break };
            let was_before = last.end <= next.start;
            last.end = pictures.end_that_fits(last, next.start)?.unwrap_or(last.end);
            if was_before && next.start <= last.end {
                last.end = next.end;
            } else {
                kept.push(next);
            }
        }
        Ok(())
    }
}

/// The times at which a part of the movie can start with no picture hidden. Sound alone can start anywhere.
pub(super) struct Starts<'a>(Option<Presentation<'a>>);

impl Starts<'_> {
    /// The last at or before `time`, or inwards the first at or after it. Past the last comes the pictures' end.
    pub fn near(&self, time: Time, direction: Direction) -> Result<Time> {
        let Some(presentation) = &self.0 else { return Ok(time) };
        Pictures { presentation, lead_in: presentation.lead_in(&[])?, direction }.start_near(time)
    }

    /// When the first picture comes, and when the last goes.
    pub fn pictures(&self) -> Option<Range<Time>> {
        self.0.as_ref().map(|pictures| leading_gap(&pictures.edits)..total_duration(&pictures.edits))
    }
}

struct Pictures<'p, 'a> {
    presentation: &'p Presentation<'a>,
    lead_in: LeadIn<'p, 'a>,
    direction: Direction,
}

/// The edit in which a cut lies. A cut does not move out of it, or it would bring back what an earlier one has hidden.
struct Within {
    stretch: Range<Time>,
    edit: Edit,
    timescale: u32,
}

impl Within {
    fn tick_at(&self, time: Time) -> i64 {
        self.edit.media_time(time - self.stretch.start).map_or(0, |time| time.floor(self.timescale))
    }

    fn time_of(&self, tick: i64) -> Time {
        self.stretch.start + self.edit.elapsed_at(Time::new(tick, self.timescale))
    }
}

impl Pictures<'_, '_> {
    /// `None` in a gap, and while one picture is held.
    fn edit_at(&self, time: Time) -> Option<Within> {
        let (stretch, &edit) = placed(&self.presentation.edits).find(|(stretch, _)| stretch.contains(&time))?;
        let is_moving = edit.media_start.is_some() && edit.rate > 0.0;
        if is_moving { Some(Within { stretch, edit, timescale: self.presentation.timescale() }) } else { None }
    }

    fn need_at(&self, tick: i64) -> Result<Option<Need>> {
        need_of(self.presentation, &self.lead_in, tick..tick.saturating_add(1))
    }

    fn range_near(&self, asked: &Range<Time>) -> Result<Range<Time>> {
        let (start, end) = (self.start_near(asked.start)?, self.end_near(asked.end)?);
        let is_a_sliver = self.direction == Direction::Inwards
            && end - start < Time::from_millis(SLIVER_MILLISECONDS)
            && self.presentation.sample_at(start + Time::from_millis(ROUNDING_MILLISECONDS))?.is_none();
        Ok(if is_a_sliver { end..end } else { start..end })
    }

    fn start_near(&self, time: Time) -> Result<Time> {
        let meant = time + Time::from_millis(ROUNDING_MILLISECONDS);
        let Some(within) = self.edit_at(meant) else { return Ok(time) };
        let Some(need) = self.need_at(within.tick_at(meant))? else { return Ok(time) };
        // A picture that is refreshed in strips has no such place but its very first.
        if time == Time::ZERO || need.false_start.is_some() {
            return Ok(time);
        }
        let mut back = within.time_of(need.first.composition_time());
        if back > meant {
            // It is among pictures that are shown before the track's first sync sample.
            back = within.time_of(self.presentation.media.start);
        }
        if self.direction == Direction::Outwards || time - back <= Time::from_millis(ROUNDING_MILLISECONDS) {
            return Ok(back);
        }
        let next = self.next_start_after(&need.first, within.tick_at(meant))?;
        Ok(within.time_of(next.unwrap_or(self.presentation.media.end)))
    }

    /// The first composition time after `tick` at which pictures can start with no lead-in.
    fn next_start_after(&self, earlier: &Run, tick: i64) -> Result<Option<i64>> {
        let later = self.presentation.numbered(earlier.number..self.presentation.end_number)?;
        for sync_sample in later.filter(|run| run.access != RandomAccess::None).flat_map(Run::each) {
            let time = sync_sample.composition_time();
            if time > tick && self.need_at(time)?.is_some_and(|need| need.starts_at_once) {
                return Ok(Some(time));
            }
        }
        Ok(None)
    }

    fn end_near(&self, time: Time) -> Result<Time> {
        let meant = time - Time::from_millis(ROUNDING_MILLISECONDS);
        let Some(within) = self.edit_at(meant) else { return Ok(time) };
        let Some(last) = self.presentation.on_show_at(within.tick_at(meant))? else { return Ok(time) };
        let mut end = self.presentation.next_composition_time(last.composition_time())?;
        let is_inside_a_picture = within.time_of(end) - time > Time::from_millis(ROUNDING_MILLISECONDS);
        let is_held = within.time_of(end) - within.time_of(last.composition_time())
            > Time::from_millis(LONGEST_FRAME_MILLISECONDS);
        if is_inside_a_picture && is_held && self.latest_hidden(end)?.is_none() {
            return Ok(time);
        }
        if is_inside_a_picture && self.direction == Direction::Inwards {
            end = last.composition_time();
        }
        while let Some(hidden) = self.latest_hidden(end)? {
            end = match self.direction {
                Direction::Outwards => self.presentation.next_composition_time(hidden)?,
                Direction::Inwards => {
                    self.presentation.on_show_at(end - 1)?.map_or(i64::MIN, |last| last.composition_time())
                }
            };
        }
        Ok(within.time_of(end))
    }

    /// The nearest end for `range` after which the pictures from `next_start` decode rightly, if there is one close by.
    fn end_that_fits(&self, range: &Range<Time>, next_start: Time) -> Result<Option<Time>> {
        let rounding = Time::from_millis(ROUNDING_MILLISECONDS);
        let Some(within) = self.edit_at(next_start) else { return Ok(None) };
        let Some(next) = self.need_at(within.tick_at(next_start + rounding))? else { return Ok(None) };
        let mut end = range.end;
        for _ in 0..MOST_ENDS_TRIED {
            let Some(within) = self.edit_at(end - rounding) else { break };
            let ticks =
                within.tick_at(range.start.max(within.stretch.start))..within.tick_at(end - rounding).saturating_add(1);
            let Some(shown) = self.presentation.shown(&ticks)? else { break };
            let meets_the_next = range.end <= next_start && next_start <= end;
            if meets_the_next
                || !picture_order::goes_back(
                    self.presentation,
                    shown.numbers.end,
                    self.presentation,
                    next.first.number,
                )?
            {
                return Ok(Some(end));
            }
            end = self.end_near(if self.direction == Direction::Outwards {
                end + rounding * 2
            } else {
                end - rounding * 2
            })?;
            if end <= range.start {
                break;
            }
        }
        Ok(None)
    }

    /// The composition time of the last picture that would have to be kept hidden, if the pictures ended at `end`.
    fn latest_hidden(&self, end: i64) -> Result<Option<i64>> {
        let Some(last) = self.need_at(end.saturating_sub(1))? else { return Ok(None) };
        let Some(group) = self.presentation.shown(&(last.first.composition_time()..end))? else { return Ok(None) };
        let times = self.presentation.numbered(group.numbers)?.map(|run| run.last().composition_time());
        // One of no duration at the very end is never on show.
        Ok(times.filter(|&time| time >= end && time < self.presentation.media.end).max())
    }
}
