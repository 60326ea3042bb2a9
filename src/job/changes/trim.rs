//! A cut.

use crate::edit::time::ranges::TimeRange;
use crate::error::Result;
use crate::movie::Movie;
use crate::values::time::Time;

/// A cut, as a [`Step`](crate::Step).
#[derive(Clone, Debug)]
#[must_use]
pub struct Trim {
    keep: Vec<TimeRange>,
    discards: bool,
}

impl Trim {
    /// Keeps these ranges in this order, as [`Movie::trim`] does.
    pub fn keep(ranges: impl IntoIterator<Item = impl Into<TimeRange>>) -> Self {
        Self { keep: ranges.into_iter().map(Into::into).collect(), discards: false }
    }

    /// Keeps one range. Without a bound, it runs to that end of the movie.
    pub fn between(start: Option<Time>, end: Option<Time>) -> Self {
        Self::keep([TimeRange::new(start.unwrap_or(Time::ZERO), end)])
    }

    /// Whether to remove the samples that no longer play, as [`Movie::trim_and_discard`] does.
    pub fn discard(self, discards: bool) -> Self {
        Self { discards, ..self }
    }

    pub(in crate::job) fn apply(&self, movie: &mut Movie) -> Result<()> {
        let keep = self.keep.iter().copied();
        if self.discards { movie.trim_and_discard(keep) } else { movie.trim(keep) }
    }
}
