//! A trim that removes what it cuts.

use std::ops::Range;

use super::options::RemuxOptions;
use super::snap::{Direction, SLIVER_MILLISECONDS};
use crate::edit::time::ranges::{TimeRange, checked, complement};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::values::time::Time;

#[derive(Clone, Debug)]
pub(crate) enum Ranges {
    /// In this order.
    Keep(Vec<TimeRange>),
    Remove(Vec<TimeRange>),
}

impl Movie {
    /// Keeps only these stretches of the movie, as [`trim`](Self::trim) does, and removes the samples that no longer
    /// play. The movie may be fragmented; the result is as after a [`remux`](Self::remux).
    ///
    /// ```
    /// use qtedit::{Movie, Time};
    ///
    /// let mut movie = Movie::open("fixtures/fragmented.mp4")?;
    /// movie.trim_and_discard([Time::new(3, 2)..Time::new(2, 1)])?;
    /// assert!(movie.track(1)?.info().samples < 50 && movie.duration() == Time::new(1, 2));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn trim_and_discard(&mut self, keep: impl IntoIterator<Item = impl Into<TimeRange>>) -> Result<()> {
        self.cut(&Ranges::Keep(keep.into_iter().map(Into::into).collect()), false)
    }

    /// Where the times that it keeps are not those that it was given, it records them for the save's outcome.
    pub(crate) fn cut(&mut self, ranges: &Ranges, snaps: bool) -> Result<()> {
        self.edit(|movie| {
            movie.mend_for_rebuild(&[])?;
            let was_fragmented = movie.is_fragmented();
            if was_fragmented {
                movie.rebuild(&RemuxOptions::new())?;
            }
            let (mut kept, direction) = match ranges {
                Ranges::Keep(keep) => (checked(keep, movie.presented_duration()?)?, Direction::Outwards),
                Ranges::Remove(remove) => (movie.all_but(remove)?, Direction::Inwards),
            };
            if snaps {
                kept = movie.snapped(&kept, direction)?;
            }
            if kept.is_empty() {
                return Err(Error::invalid("that would leave nothing of the movie"));
            }
            movie.trim(kept.clone())?;
            movie.rebuild(&RemuxOptions::new().discard_hidden(true))?;
            if snaps {
                // Snapping is no remedy for what it could not avoid.
                movie.warn_of_hidden_pictures(None)?;
            }
            if snaps || matches!(ranges, Ranges::Remove(_)) {
                movie.kept = Some(kept);
            }
            if was_fragmented { movie.settle_late_start() } else { Ok(()) }
        })
    }

    fn all_but(&self, remove: &[TimeRange]) -> Result<Vec<Range<Time>>> {
        let duration = self.presented_duration()?;
        let mut kept = complement(checked(remove, duration)?, duration);
        let pictures_end = self.main_pictures().map(|track| track.duration()).max().unwrap_or(duration);
        kept.pop_if(|last| {
            last.start >= pictures_end && duration - last.start < Time::from_millis(SLIVER_MILLISECONDS)
        });
        // Times are typed to the millisecond.
        kept.retain(|range| range.end - range.start >= Time::from_millis(1));
        Ok(kept)
    }
}
