//! Joining clips into one movie.
//!
//! Each `Clip` gets its stretch of the viewer's time, in which `pieces` of one recording go on from each other.
//! `matching` sorts their tracks into those of the result, and each of these is built by `rebuild::seams`. `media` keeps
//! each clip's bytes in the order that they had.

mod clips;
mod covers;
mod marks;
mod matching;
pub(crate) mod media;
pub(crate) mod options;
mod order;
mod pieces;
mod sample_entries;
mod spans;
mod track;
mod vendors;

use crate::error::{Error, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::baseline::AllowedLoss;
use crate::movie::track::TrackKind;
use clips::Clip;
use media::Media;
use options::JoinOptions;
use track::{JoinedTrack, side_by_side};

const MAX_CLIPS: usize = 10_000;

impl Movie {
    /// Plays these clips after this movie, with every track. The tags and unknown atoms stay this movie's.
    ///
    /// Sound stays within one of its packets of the picture at each seam. Clips that cannot play as one track are
    /// refused. The new tables are read back, and unless each clip shows in them as it did, this fails.
    ///
    /// ```
    /// use qtedit::{JoinOptions, Movie, Time};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mp4")?;
    /// movie.join(&[Movie::open("fixtures/clip.mov")?], &JoinOptions::new().chapters(true))?;
    /// assert_eq!((movie.duration(), movie.chapters()?.len()), (Time::new(4, 1), 2));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn join(&mut self, later: &[Movie], options: &JoinOptions) -> Result<()> {
        if later.len() >= MAX_CLIPS {
            return Err(Error::limit(format!("at most {MAX_CLIPS} clips can be joined")));
        }
        self.edit_using(later, |movie| {
            let later = &movie.mend_for_join(later)?;
            let first = movie.clone();
            let clips = clips::in_a_row(movie, [&first].into_iter().chain(later), &options.folders)?;
            movie.allow_loss(&first, &first.track_ids(), AllowedLoss::Samples);
            movie.join_clips(&clips, options)?;
            movie.finish_join(&clips, options)
        })
    }

    fn join_clips(&mut self, clips: &[Clip], options: &JoinOptions) -> Result<()> {
        let (mut tracks, mut timecodes) = (Vec::new(), Vec::new());
        for group in matching::groups(clips)? {
            let placed = matching::place(self, group, options)?;
            if placed.is_timecode() {
                timecodes.push(placed);
            } else {
                tracks.push(JoinedTrack::lay(self, placed, clips)?);
            }
        }
        let spans = clips.iter().map(|clip| track::spans_of(&tracks, clip.index)).collect::<Result<_>>()?;
        let (media, bytes) = Media::gather(spans, &mut self.sources);
        let payload = self.replace_media(clips[0].movie, bytes)?;
        self.block_aligned = if media.is_aligned { Some(payload.start) } else { None };
        for (track, tables) in tracks.iter().zip(side_by_side(&tracks, |track| track.tables(&media))?) {
            track.lane.install(self, track.position, tables, payload.start)?;
        }
        self.write_edits(&tracks.iter().map(|track| (track.position, track.lane.edits.clone())).collect::<Vec<_>>())?;
        #[cfg(test)]
        super::proof::sabotage(self);
        side_by_side(&tracks, |track| track.lane.prove(&self.track_at(track.position)?, &payload, false))?;
        for track in &tracks {
            track.report(self)?;
        }
        for placed in &timecodes {
            self.join_timecodes(placed)?;
        }
        Ok(())
    }

    fn finish_join(&mut self, clips: &[Clip], options: &JoinOptions) -> Result<()> {
        let first = clips[0].movie;
        if clips.iter().any(|clip| clip.movie.tracks().any(|track| track.kind() == TrackKind::Hint)) {
            self.add_notice(
                Notice::new(NoticeKind::StaleHints, "hint tracks are not joined").advising(Remedy::RemakeHints),
            );
        }
        self.mend_next_track_id()?;
        let unjoined = first.tracks().filter(|track| !spans::is_joined(track));
        self.remove_tracks(&unjoined.map(|track| track.id()).collect::<Vec<_>>())?;
        self.join_chapters(clips, options.marks_clips)?;
        self.join_vendor_data(clips)?;
        self.drop_part_numbers(clips)?;
        self.warn_of_order(clips);
        self.warn_of_hidden_pictures(Some(Remedy::SnapClips))?;
        self.follow_gapless(first)?;
        self.refresh_profile()
    }
}
