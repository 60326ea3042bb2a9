//! The stretches of a movie that a trim keeps, and where a time lands when they are joined.

use std::ops::Range;
use std::str::FromStr;

use crate::atom::bodies::MovieHeader;
use crate::error::{Error, Result};
use crate::movie::timeline::parse_range;
use crate::values::ranges::{gaps, merged};
use crate::values::time::Time;

/// A stretch of a movie. It parses from `START-END`, `START-` or `-END`, and a range of [`Time`] converts into it.
///
/// END may also be `end`, or counted back from there: `20-end-5` leaves out the last five seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeRange {
    start: Time,
    end: Option<Time>,
}

impl TimeRange {
    /// From `start` to `end`, or to the end of the movie. An `end` below zero is counted back from there.
    pub fn new(start: Time, end: Option<Time>) -> Self {
        Self { start, end }
    }
}

impl From<Range<Time>> for TimeRange {
    fn from(range: Range<Time>) -> Self {
        Self::new(range.start, Some(range.end))
    }
}

impl FromStr for TimeRange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().split_once('-') {
            Some(("", end)) if !end.is_empty() => Ok(Self::new(Time::ZERO, parse_end(end)?)),
            Some((start, end)) => Ok(Self::new(start.parse()?, parse_end(end)?)),
            None => parse_range(text).map(Self::from),
        }
    }
}

fn parse_end(text: &str) -> Result<Option<Time>> {
    let text = text.trim().to_lowercase();
    match text.strip_prefix("end").map(str::trim_start) {
        Some("") => Ok(None),
        Some(back) if back.starts_with('-') => {
            Ok(Some(back.replace(' ', "").parse()?).filter(|&back| back != Time::ZERO))
        }
        _ if text.is_empty() => Ok(None),
        _ => text.parse().map(Some),
    }
}

pub(in crate::edit) fn checked(keep: &[TimeRange], duration: Time) -> Result<Vec<Range<Time>>> {
    if keep.is_empty() {
        return Err(Error::invalid("there is no range to keep or to remove"));
    }
    let mut ranges = Vec::new();
    for &TimeRange { start, end } in keep {
        if start < Time::ZERO {
            return Err(Error::invalid(format!("{start} is before the start of the movie")));
        }
        let end = end.map(|end| if end < Time::ZERO { duration + end } else { end });
        if let Some(end) = end
            && end <= start
        {
            return Err(Error::invalid(format!("the range from {start} to {end} does not end after it starts")));
        }
        if start >= duration {
            return Err(Error::invalid(format!("{start} is not before the end of the movie, at {duration}")));
        }
        ranges.push(start..end.map_or(duration, |end| end.min(duration)));
    }
    Ok(ranges)
}

/// What the ranges leave of a movie.
pub(in crate::edit) fn complement(ranges: Vec<Range<Time>>, duration: Time) -> Vec<Range<Time>> {
    gaps(merged(ranges), &(Time::ZERO..duration))
}

/// Each range, with the time at which it starts in the result.
pub(in crate::edit) fn landing(ranges: &[Range<Time>]) -> impl Iterator<Item = (&Range<Time>, Time)> {
    let mut end = Time::ZERO;
    ranges.iter().map(move |range| {
        let start = end;
        end = start + (range.end - range.start);
        (range, start)
    })
}

/// Where the first kept part of `stretch` lands, up to where its last kept part does.
pub(super) fn follow(ranges: &[Range<Time>], stretch: Range<Time>) -> Option<Range<Time>> {
    let kept = landing(ranges).filter(|(range, _)| range.start <= stretch.end && stretch.start < range.end);
    let moved = |(range, at): (&Range<Time>, Time)| {
        let lands = |time: Time| at + (time - range.start);
        lands(stretch.start.max(range.start))..lands(stretch.end.min(range.end))
    };
    kept.map(moved).reduce(|first, next| first.start..next.end)
}

/// The preview's start and length, the poster, the selection's start and length, and the current time.
pub(super) fn marks(header: &mut MovieHeader) -> [&mut u32; 6] {
    let MovieHeader {
        preview_time,
        preview_duration,
        poster_time,
        selection_time,
        selection_duration,
        current_time,
        ..
    } = header;
    [preview_time, preview_duration, poster_time, selection_time, selection_duration, current_time]
}
