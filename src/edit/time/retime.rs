//! Setting, delaying and clearing one track's edit list.

use crate::atom::bodies::TrackHeader;
use crate::edit::body_mut;
use crate::edit::track_mut::TrackMut;
use crate::error::{Error, Result};
use crate::movie::timeline::{Edit, cut, tidied, total_duration};
use crate::movie::track::TrackKind;
use crate::values::time::Time;

impl TrackMut<'_> {
    /// Replaces the track's edit list. Times in the media are the track's own, so for video with reordered frames the
    /// first picture may be a little after zero.
    ///
    /// Refuses a rate of zero or less, a gap at the end, and a range outside the media.
    pub fn set_edits(&mut self, edits: &[Edit]) -> Result<()> {
        let track = self.track()?;
        let media_end = Time::new(track.media_end(), track.timescale());
        // A listed end is rounded to a millisecond, or to the movie's timescale.
        let latest = media_end + Time::new(1, track.movie.timescale().min(1000));
        if edits.is_empty() {
            return track.movie.named(Err(Error::invalid("there are no edits")));
        }
        for (number, edit) in (1..).zip(edits) {
            if let Some(fault) = fault_of(edit, number == edits.len(), media_end, latest) {
                return track.movie.named(Err(Error::invalid(format!("edit {number} {fault}"))));
            }
        }
        self.retime(edits.to_vec())
    }

    /// Plays the track later, or with a negative time earlier, on top of the edits that it has.
    pub fn delay(&mut self, by: Time) -> Result<()> {
        let track = self.track()?;
        let edits = track.edits()?;
        let delayed = match by.cmp(&Time::ZERO) {
            std::cmp::Ordering::Equal => return Ok(()),
            std::cmp::Ordering::Greater => tidied([Edit::gap(by)].into_iter().chain(edits)),
            std::cmp::Ordering::Less => cut(&edits, &[-by..total_duration(&edits)]),
        };
        if delayed.is_empty() {
            return track
                .movie
                .named(Err(Error::invalid(format!("a delay of {by} leaves nothing of track {}", track.id()))));
        }
        self.retime(delayed)
    }

    /// Removes the track's edit list, so that all of its media plays. That includes any AAC priming, and it undoes the
    /// shift that hides the delay of reordered frames.
    pub fn clear_edits(&mut self) -> Result<()> {
        let track = self.track()?;
        if track.atom.child(b"edts").is_none() {
            return Ok(());
        }
        let duration = Time::from_units(track.totals().1, track.timescale()).ceil(track.movie.timescale());
        let position = self.position;
        self.movie.edit(|movie| {
            let source = movie.clone();
            let trak = movie.trak_mut(position)?;
            trak.remove(b"edts");
            body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration = Some(duration.unsigned_abs());
            movie.update_duration()?;
            movie.follow_gapless(&source)?;
            movie.refresh_profile()
        })
    }

    fn retime(&mut self, edits: Vec<Edit>) -> Result<()> {
        let position = self.position;
        self.movie.edit(|movie| {
            let source = movie.clone();
            movie.write_edits(&[(position, edits)])?;
            movie.fit_cues_to_edits(position)?;
            // Its length is then what was asked for.
            if source.track_at(position)?.kind() == TrackKind::Hint { Ok(()) } else { movie.finish_retiming(&source) }
        })
    }
}

/// What is wrong with an edit, as the end of a sentence. It may reach `latest`, which is a little past `media_end`.
fn fault_of(edit: &Edit, is_last: bool, media_end: Time, latest: Time) -> Option<String> {
    const LEAST_RATE: f64 = 1.0 / 65536.0;
    if edit.rate.is_nan() || edit.rate < LEAST_RATE {
        return Some("has a rate of zero or less".to_owned());
    }
    if edit.duration <= Time::ZERO {
        return Some("does not end after it starts".to_owned());
    }
    match edit.media_start.zip(edit.media_time(edit.duration)) {
        None if is_last => Some("is a gap, which the last edit cannot be".to_owned()),
        Some((start, end)) if start < Time::ZERO || start >= media_end || end > latest => {
            Some(format!("plays {start} to {end}, outside the media, which ends at {media_end}"))
        }
        _ => None,
    }
}
