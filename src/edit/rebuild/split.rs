//! Dividing a movie at key frames into parts, each of which is a cut.

use std::ops::Range;

use super::cut::Ranges;
use super::options::RemuxOptions;
use super::snap::{Direction, ROUNDING_MILLISECONDS, SLIVER_MILLISECONDS, Starts};
use crate::error::{Cause, Error, Result};
use crate::movie::Movie;
use crate::movie::timeline::placed;
use crate::movie::track::TrackKind;
use crate::side_by_side;
use crate::values::ranges::merged;
use crate::values::time::Time;

pub(crate) const MAX_PARTS: usize = 10_000;
/// A cut walks all of its source's tables. So many parts are cut in steps, each from a shorter movie.
const CUTS_IN_A_STEP: usize = 4;

/// Where a movie can be divided.
pub(crate) struct Divider<'a> {
    starts: Starts<'a>,
    /// When any track plays, in order.
    played: Vec<Range<Time>>,
    duration: Time,
}

impl Divider<'_> {
    /// Whether a part that starts here has something before it, and more than a sliver of its own.
    fn is_inside(&self, time: Time) -> bool {
        let (rounding, sliver) = (Time::from_millis(ROUNDING_MILLISECONDS), Time::from_millis(SLIVER_MILLISECONDS));
        let has_pictures_left = self.starts.pictures().is_some_and(|pictures| time + rounding < pictures.end);
        time > self.beginning() + rounding && (has_pictures_left || time + sliver < self.duration)
    }

    /// When the first picture comes, or else anything.
    fn beginning(&self) -> Time {
        let firsts = self.starts.pictures().into_iter().chain(self.played.first().cloned());
        firsts.map(|stretch| stretch.start).max().unwrap_or(Time::ZERO)
    }

    /// A pause belongs to the part before it, since a part of nothing else could not be cut.
    fn start_near(&self, time: Time, direction: Direction) -> Result<Time> {
        let start = self.starts.near(time, direction)?;
        let rounding = Time::from_millis(ROUNDING_MILLISECONDS);
        let next = self.played.get(self.played.partition_point(|stretch| stretch.end <= start + rounding));
        Ok(next.map_or(self.duration, |stretch| stretch.start.max(start)))
    }

    /// The key frame at or before `time`; zero for the first.
    pub fn start_for(&self, time: Time) -> Result<Time> {
        if time < Time::ZERO || time >= self.duration {
            return Err(Error::invalid(format!("{time} is not within the movie, which ends at {}", self.duration)));
        }
        let start = self.start_near(time, Direction::Outwards)?;
        Ok(if self.is_inside(start) { start } else { Time::ZERO })
    }

    /// The starts of parts that each end at the last key frame within `reach` of their own start or, if there is none,
    /// at the next.
    pub fn starts_within(&self, reach: impl Fn(Time) -> Time) -> Result<Vec<Time>> {
        let just_after = |time: Time| time + Time::from_millis(2 * ROUNDING_MILLISECONDS);
        let mut starts = vec![Time::ZERO];
        let mut earliest = just_after(self.beginning());
        let mut limit = reach(Time::ZERO).max(earliest);
        while self.is_inside(limit) {
            let mut next = self.start_near(limit, Direction::Outwards)?;
            if next < earliest {
                next = self.start_near(limit, Direction::Inwards)?.max(limit);
            }
            if !self.is_inside(next) {
                break;
            }
            starts.push(next);
            require_few_enough(&starts)?;
            earliest = just_after(next);
            limit = reach(next).max(earliest);
        }
        Ok(starts)
    }
}

fn require_few_enough(starts: &[Time]) -> Result<()> {
    if starts.len() > MAX_PARTS {
        Err(Error::limit(format!("that would make more than {MAX_PARTS} parts")))
    } else {
        Ok(())
    }
}

impl Movie {
    /// Makes the movie one that can be cut many times over.
    pub(crate) fn prepare_to_split(&mut self) -> Result<()> {
        self.edit(|movie| {
            if movie.is_fragmented() {
                movie.remux_for_another_edit(&RemuxOptions::new())
            } else {
                movie.mend_for_rebuild(&[])
            }
        })
    }

    /// The stretch of each part. `choose` gives their starts in order, and is asked again if one is no true key frame.
    pub(crate) fn divided(&mut self, choose: impl Fn(&Divider) -> Result<Vec<Time>>) -> Result<Vec<Range<Time>>> {
        self.edit(|movie| {
            let mut starts = choose(&movie.divider()?)?;
            require_few_enough(&starts)?;
            if movie.mend_sync_samples(&starts)? {
                starts = choose(&movie.divider()?)?;
            }
            let ends = starts.iter().skip(1).copied().chain([movie.presented_duration()?]);
            Ok(starts.iter().zip(ends).map(|(&start, end)| start..end).collect())
        })
    }

    pub(crate) fn divider(&self) -> Result<Divider<'_>> {
        let mut played = Vec::new();
        for track in self.tracks().filter(|track| track.kind() != TrackKind::Hint) {
            let presentation = track.presentation()?;
            let media =
                [presentation.media.start, presentation.media.end].map(|tick| Time::new(tick, track.timescale()));
            for (stretch, edit) in placed(&presentation.edits).filter(|(_, edit)| edit.media_start.is_some()) {
                // An edit may reach past the media.
                let [start, end] = media.map(|time| stretch.start + edit.elapsed_at(time));
                played.extend(Some(start..end).filter(|stretch| !stretch.is_empty()));
            }
        }
        Ok(Divider { starts: self.starts()?, played: merged(played), duration: self.presented_duration()? })
    }

    /// A movie for each of these ranges, which follow on from each other and make up the whole.
    pub(crate) fn parts(&self, ranges: &[Range<Time>], threads: usize) -> Result<Vec<Movie>> {
        let origin = ranges.first().map_or(Time::ZERO, |first| first.start);
        let groups: Vec<&[Range<Time>]> = ranges.chunks(ranges.len().div_ceil(CUTS_IN_A_STEP).max(1)).collect();
        let parts_of = |group: &&[Range<Time>]| {
            let stretch = group[0].start - origin..group[group.len() - 1].end - origin;
            let mut shorter = self.clone();
            shorter.cut(&Ranges::Keep(vec![stretch.into()]), false)?;
            if group.len() == 1 {
                // It is cut at key frames already, so snapping is no remedy.
                if shorter.notices.iter().any(|notice| notice.specific_cause() == Some(&Cause::HiddenPictures)) {
                    shorter.warn_of_hidden_pictures(None)?;
                }
                return Ok(vec![shorter]);
            }
            // Each part says for itself what it hides.
            shorter.retract(&Cause::HiddenPictures);
            shorter.parts(group, threads / groups.len())
        };
        Ok(side_by_side::map(&groups, threads, parts_of)?.into_iter().flatten().collect())
    }
}
