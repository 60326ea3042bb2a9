//! Bringing in a track of another movie.

use super::track::Placement;
use crate::atom::bodies::TrackHeader;
use crate::atom::{self, Atom, Scope};
use crate::edit::body_mut;
use crate::edit::convert::{headers, sound};
use crate::error::{Error, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::track::{Track, TrackKind, sample_entries_mut};
use crate::values::time::Time;

impl Movie {
    /// Adds a copy of its atom, without what ties it to that movie.
    pub(in crate::edit) fn import(&mut self, track: &Track) -> Result<Placement> {
        if track.kind() == TrackKind::Hint {
            return Err(
                track.error(Error::unsupported("a hint track cannot be moved").advising(Remedy::AddMediaThenHints))
            );
        }
        // Its atoms remember addresses in the other movie, so they are read afresh.
        let theirs = Movie { root: track.movie.writable_root()?, ..track.movie.clone() };
        let span = self.sources.add_bytes(theirs.track_at(track.position())?.atom.to_bytes(&theirs.sources)?);
        let parsed = atom::parse(&self.sources, span, Scope::Movie)?;
        let mut trak =
            parsed.child(b"trak").cloned().ok_or_else(|| Error::malformed("the track does not read back"))?;
        trak.remove(b"tref");
        let mut is_redescribed = false;
        if track.movie.is_quicktime() && !self.is_quicktime() {
            headers::use_mp4(&mut trak)?;
            is_redescribed = track.kind() == TrackKind::Audio && self.describe_sound_for_mp4(track, &mut trak)?;
        }
        self.join_alternate_group(track.kind(), body_mut(&mut trak, &[b"tkhd"])?);
        let (id, position) = self.append_track(trak)?;
        Ok(Placement { id, position, is_imported: true, is_redescribed })
    }

    /// After a remux that added this many tracks, which come last.
    pub(super) fn warn_of_long_sound(&mut self, added: usize) {
        const UNNOTICED_MILLISECONDS: i64 = 500;
        let tracks: Vec<Track> = self.tracks().collect();
        let is_media = |track: &Track| matches!(track.kind(), TrackKind::Video | TrackKind::Audio);
        let has_added_media = tracks.iter().rev().take(added).any(is_media);
        let sound = tracks.iter().filter(|track| track.kind() == TrackKind::Audio).map(Track::duration).max();
        let picture = self.main_pictures().filter(|track| !track.is_cover()).map(|track| track.duration()).max();
        if let Some((sound, picture)) = sound.zip(picture)
            && has_added_media
            && sound > picture + Time::from_millis(UNNOTICED_MILLISECONDS)
        {
            let message = format!("the sound lasts until {sound}, and the picture only until {picture}");
            self.add_notice(Notice::compatibility(message).advising(Remedy::TrimTo(picture.to_string())));
        }
    }

    /// It becomes one more choice in its kind's alternate group, if there is one.
    fn join_alternate_group(&self, kind: TrackKind, header: &mut TrackHeader) {
        let alternates = self.tracks().filter(|other| other.kind() == kind).filter_map(|other| other.header().ok());
        header.alternate_group = alternates.map(|other| other.alternate_group).find(|&group| group != 0).unwrap_or(0);
        if header.alternate_group != 0 {
            header.full.flags &= !TrackHeader::ENABLED;
        }
    }

    /// Gives whether the sample entries were converted.
    fn describe_sound_for_mp4(&mut self, track: &Track, trak: &mut Atom) -> Result<bool> {
        if sound::fits_mp4(track)? {
            for sample_entry in sample_entries_mut(trak) {
                *sample_entry = sound::for_mp4(sample_entry).unwrap_or(sample_entry.clone());
            }
            return Ok(true);
        }
        let message = "the added sound keeps its QuickTime description, which some MP4 readers do not know";
        self.notify(NoticeKind::Compatibility, message);
        Ok(false)
    }
}
