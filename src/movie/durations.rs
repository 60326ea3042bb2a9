//! Reading a sample's duration where its writer meant a negative one.
//!
//! The field is unsigned (ISO/IEC 14496-12 8.6.1.2), but some writers store a step back of the clock in it. Such a sample
//! lasts one tick, as it does in ffmpeg, and those after it are shortened until the clock is right again.

use super::track::Track;
use crate::atom::bodies::DurationRun;

/// A step back is short. A value that would be a longer one is a long sample.
const LONGEST_STEP_BACK_SECONDS: u64 = 10;
const LEAST_TICKS_ALLOWED: u64 = 1 << 24;
const MOST_TICKS_ALLOWED: u64 = 1 << 27;

#[derive(Clone, Copy)]
pub(crate) struct DurationReader {
    /// The values from this one up are negative.
    negative_from: u64,
    /// How far the durations given so far have run ahead of the stated ones.
    pub ahead: u64,
}

impl DurationReader {
    pub fn new(track: &Track) -> Self {
        let longest_step_back = LONGEST_STEP_BACK_SECONDS * u64::from(track.timescale());
        let near_the_top = (1 << 32) - longest_step_back.clamp(LEAST_TICKS_ALLOWED, MOST_TICKS_ALLOWED);
        // A sample for which the media's own duration has room really is that long.
        let media_duration = track.media_header().ok().and_then(|header| header.clock.duration).unwrap_or(0);
        Self { negative_from: near_the_top.max(media_duration.saturating_add(1)), ahead: 0 }
    }

    #[inline]
    pub fn is_negative(&self, stated: u32) -> bool {
        u64::from(stated) >= self.negative_from
    }

    /// Of `count` samples with this stated duration, how many in a row have the same true one, and what that is.
    #[inline]
    pub fn take(&mut self, count: u32, stated: u32) -> (u32, u32) {
        if self.is_negative(stated) {
            let gained_by_each = u64::from(stated.wrapping_neg()) + 1;
            self.ahead = self.ahead.saturating_add(u64::from(count) * gained_by_each);
            return (count, 1);
        }
        if self.ahead == 0 || stated <= 1 || count == 0 {
            return (count, stated);
        }
        let spare = u64::from(stated - 1);
        if self.ahead < spare {
            return (1, stated - std::mem::take(&mut self.ahead) as u32);
        }
        let shortened = (self.ahead / spare).min(count.into());
        self.ahead -= shortened * spare;
        (shortened as u32, 1)
    }
}

/// The rows of an `stts`, as a count and a true duration.
#[derive(Clone)]
pub(crate) struct ListedDurations<'a> {
    rows: std::slice::Iter<'a, DurationRun>,
    /// What is left of a row that had to be divided.
    rest: Option<(u32, u32)>,
    reader: DurationReader,
}

impl<'a> ListedDurations<'a> {
    pub fn new(track: &Track, rows: &'a [DurationRun]) -> Self {
        Self { rows: rows.iter(), rest: None, reader: DurationReader::new(track) }
    }
}

impl Iterator for ListedDurations<'_> {
    type Item = (u32, u32);

    #[inline]
    fn next(&mut self) -> Option<(u32, u32)> {
        let (count, stated) = self.rest.take().or_else(|| self.rows.next().map(|row| (row.count, row.duration)))?;
        let (taken, duration) = self.reader.take(count, stated);
        if taken < count {
            self.rest = Some((count - taken, stated));
        }
        Some((taken, duration))
    }
}
