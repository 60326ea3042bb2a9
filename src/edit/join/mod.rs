//! Joining clips into one movie.
//!
//! Each `Clip` gets its stretch of the viewer's time. `matching` sorts their tracks into `Lane`s, one for each track of
//! the result, in which each clip has a `Part`. `seams` lays the parts end to end under one edit where it can. `media`
//! keeps each clip's bytes in the order that they had, and each lane then writes its tables and proves them.

mod clips;
mod lane;
mod marks;
mod matching;
mod media;
pub(crate) mod options;
mod part;
mod retiming;
mod sample_entries;
mod seams;
mod side_tables;
mod silence;
mod sound;
mod vendors;

use crate::error::{Error, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::baseline::AllowedLoss;
use crate::movie::track::TrackKind;
use clips::Clip;
use lane::Lane;
use media::Media;
use options::JoinOptions;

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
            let first = movie.clone();
            let clips = clips::in_a_row(movie, [&first].into_iter().chain(later), &options.folders)?;
            movie.allow_loss(&first, &first.track_ids(), AllowedLoss::Samples);
            movie.join_clips(&clips, options)?;
            movie.finish_join(&clips, options)
        })
    }

    fn join_clips(&mut self, clips: &[Clip], options: &JoinOptions) -> Result<()> {
        let (mut lanes, mut timecodes) = (Vec::new(), Vec::new());
        for group in matching::groups(clips)? {
            let placed = matching::place(self, group, options)?;
            if placed.is_timecode() { timecodes.push(placed) } else { lanes.push(Lane::lay(self, placed)?) }
        }
        let spans = clips.iter().map(|clip| lane::spans_of(&lanes, clip.index)).collect::<Result<_>>()?;
        let (media, bytes) = Media::gather(spans, &mut self.sources);
        let payload = self.replace_media(clips[0].movie, bytes)?;
        self.block_aligned = if media.is_aligned { Some(payload.start) } else { None };
        for (lane, tables) in lanes.iter().zip(lane::side_by_side(&lanes, |lane| lane.tables(&media))?) {
            lane.install(self, &tables, payload.start)?;
        }
        self.write_edits(&lanes.iter().map(|lane| (lane.position, lane.edits.clone())).collect::<Vec<_>>())?;
        #[cfg(test)]
        super::proof::sabotage(self);
        lane::side_by_side(&lanes, |lane| lane.prove(&self.track_at(lane.position)?, &payload))?;
        for lane in &lanes {
            lane.report(self);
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
        let unjoined = first.tracks().filter(|track| !clips::is_joined(track));
        self.remove_tracks(&unjoined.map(|track| track.id()).collect::<Vec<_>>())?;
        self.join_chapters(clips, options.marks_clips)?;
        self.join_vendor_data(clips)?;
        self.warn_of_order(clips);
        self.follow_gapless(first)?;
        self.refresh_profile()
    }
}
