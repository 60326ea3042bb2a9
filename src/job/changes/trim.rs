//! A cut.

use crate::edit::rebuild::cut::Ranges;
use crate::edit::time::ranges::TimeRange;
use crate::error::Result;
use crate::movie::Movie;
use crate::values::time::Time;

/// A cut, as a [`Step`](crate::Step).
///
/// ```
/// use qtedit::{Edits, Job, Time, Trim};
///
/// let cut = Trim::remove([Time::new(2, 5)..Time::new(9, 10)]).snap(true);
/// let foreseen = Job::new("fixtures/clip.mp4", Edits::new().then(cut)).preview(true).run()?;
/// assert_eq!(foreseen.outcome.kept.unwrap()[1], Time::new(1, 1)..Time::new(2, 1));
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Trim {
    ranges: Ranges,
    discards: bool,
    snaps: bool,
}

impl Trim {
    /// Keeps these ranges in this order, as [`Movie::trim`] does.
    pub fn keep(ranges: impl IntoIterator<Item = impl Into<TimeRange>>) -> Self {
        Self { ranges: Ranges::Keep(ranges.into_iter().map(Into::into).collect()), discards: false, snaps: false }
    }

    /// Keeps all but these ranges, whose samples are always [discarded](Self::discard).
    pub fn remove(ranges: impl IntoIterator<Item = impl Into<TimeRange>>) -> Self {
        Self { ranges: Ranges::Remove(ranges.into_iter().map(Into::into).collect()), discards: true, snaps: false }
    }

    /// Keeps one range. Without a bound, it runs to that end of the movie. An `end` below zero is counted back from there.
    pub fn between(start: Option<Time>, end: Option<Time>) -> Self {
        Self::keep([TimeRange::new(start.unwrap_or(Time::ZERO), end)])
    }

    /// Keeps this much, from `start` or from the start of the movie.
    pub fn lasting(start: Option<Time>, duration: Time) -> Self {
        Self::between(start, Some(start.unwrap_or(Time::ZERO) + duration.max(Time::ZERO)))
    }

    /// Whether to remove the samples that no longer play, as [`Movie::trim_and_discard`] does.
    pub fn discard(self, discards: bool) -> Self {
        Self { discards, ..self }
    }

    /// Whether to move the cuts to key frames and discard the rest, so that no picture is hidden and every player shows
    /// the same. A range to keep grows, and so does one to remove. [`Outcome::kept`](crate::Outcome::kept) has the times.
    pub fn snap(self, snaps: bool) -> Self {
        Self { snaps, ..self }
    }

    pub(in crate::job) fn apply(&self, movie: &mut Movie) -> Result<()> {
        match &self.ranges {
            Ranges::Keep(keep) if !self.discards && !self.snaps => movie.trim(keep.iter().copied()),
            ranges => movie.cut(ranges, self.snaps),
        }
    }
}
