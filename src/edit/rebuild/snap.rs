//! Moving cuts to where no picture has to be hidden.
//!
//! A range can start at a sync sample. It can end wherever all pictures that are decoded by then have been shown, which
//! with reordered pictures is every few.

use std::ops::Range;

use super::seams::{Need, need_of};
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::presentation::{LeadIn, Presentation};
use crate::movie::run::{RandomAccess, Run};
use crate::movie::timeline::{Edit, placed};
use crate::values::time::Time;

/// Times are typed and printed to the millisecond, so a picture that begins this near to one is meant by it.
const ROUNDING_MILLISECONDS: i64 = 1;
/// A picture that is held for longer than this is cut short, and not kept or left out whole.
const LONGEST_FRAME_MILLISECONDS: i64 = 250;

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
        Ok(kept)
    }

    fn each_snapped(&self, ranges: &[Range<Time>], direction: Direction) -> Result<Vec<Range<Time>>> {
        // A single picture is a cover or a slide, which any cut can show.
        let Some(track) = self.main_pictures().find(|track| track.totals().0 > 1) else { return Ok(ranges.to_vec()) };
        let presentation = track.presentation()?;
        let pictures = Pictures { presentation: &presentation, lead_in: presentation.lead_in(&[])?, direction };
        ranges.iter().map(|range| Ok(pictures.start_near(range.start)?..pictures.end_near(range.end)?)).collect()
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

    fn start_near(&self, time: Time) -> Result<Time> {
        let meant = time + Time::from_millis(ROUNDING_MILLISECONDS);
        let Some(within) = self.edit_at(meant) else { return Ok(time) };
        let Some(need) = self.need_at(within.tick_at(meant))? else { return Ok(time) };
        // A picture that is refreshed in strips has no such place but its very first.
        if time == Time::ZERO || need.false_start.is_some() {
            return Ok(time);
        }
        let back = within.time_of(need.first.composition_time());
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

    /// The composition time of the last picture that would have to be kept hidden, if the pictures ended at `end`.
    fn latest_hidden(&self, end: i64) -> Result<Option<i64>> {
        let Some(last) = self.need_at(end.saturating_sub(1))? else { return Ok(None) };
        let Some(group) = self.presentation.shown(&(last.first.composition_time()..end))? else { return Ok(None) };
        let times = self.presentation.numbered(group.numbers)?.map(|run| run.last().composition_time());
        // One of no duration at the very end is never on show.
        Ok(times.filter(|&time| time >= end && time < self.presentation.media.end).max())
    }
}
