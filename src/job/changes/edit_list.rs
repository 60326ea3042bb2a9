//! A track's edit list: delayed, replaced or removed.

use crate::error::{Cause, Error, Remedy, Result};
use crate::movie::Movie;
use crate::movie::timeline::Edit;
use crate::movie::track::TrackSelector;
use crate::values::time::Time;

/// What [`Step::EditList`](crate::Step::EditList) does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum EditListChange {
    /// As [`TrackMut::delay`](crate::TrackMut::delay).
    Delay(Time),
    /// As [`TrackMut::set_edits`](crate::TrackMut::set_edits).
    Set(Vec<Edit>),
    /// As [`TrackMut::clear_edits`](crate::TrackMut::clear_edits).
    Clear,
}

impl EditListChange {
    pub(in crate::job) fn apply(&self, movie: &mut Movie, track: Option<TrackSelector>) -> Result<()> {
        let ids = match track {
            Some(track) => vec![movie.track(track)?.id()],
            None => movie.track_ids(),
        };
        if ids.len() > 1 && !matches!(self, Self::Clear) {
            return Err(Error::invalid("").because(Cause::SeveralTracks).advising(Remedy::ChooseTrack));
        }
        for id in ids {
            let mut track = movie.track_mut(id)?;
            match self {
                Self::Delay(by) => track.delay(*by)?,
                Self::Set(edits) => track.set_edits(edits)?,
                Self::Clear => track.clear_edits()?,
            }
        }
        Ok(())
    }
}
