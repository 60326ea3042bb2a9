//! Rebuilding the media and the sample tables.
//!
//! Each track is a `TrackRebuild` from a `TrackSource` of samples. It keeps them all (`whole`), or after a `discard`
//! only those that play (`seams`). `interleave` orders them into new media, and each rebuild proves its new tables.

pub(crate) mod cut;
mod discard;
mod import;
mod interleave;
mod late_start;
pub(crate) mod options;
pub(super) mod seams;
pub(super) mod side_tables;
mod snap;
pub(super) mod source;
pub(crate) mod split;
mod top_level;
mod track;
mod whole;

use crate::error::{Error, NoticeKind, Result};
use crate::movie::baseline::AllowedLoss;
use crate::movie::track::{Track, TrackKind, TrackSelector};
use crate::movie::{Movie, offsets};
use crate::values::time::Time;
use options::RemuxOptions;
use track::{Placement, TrackRebuild};

impl Movie {
    /// Makes the movie self-contained, unfragmented, interleaved and fast-start.
    ///
    /// Only the sample tables and the media's order change. Sample descriptions, tags and unknown atoms stay byte for
    /// byte. The new tables are read back, and unless they show every sample when the old ones did, this fails.
    ///
    /// ```
    /// use qtedit::{Movie, RemuxOptions, TrackSelector};
    ///
    /// let mut movie = Movie::open("fixtures/fragmented.mp4")?;
    /// movie.remux(&RemuxOptions::new().drop_track(TrackSelector::Audio))?;
    /// assert!(!movie.is_fragmented() && movie.tracks().count() == 1);
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn remux(&mut self, options: &RemuxOptions) -> Result<()> {
        self.edit_using(options.added.iter().map(|(other, _)| other), |movie| {
            let before = movie.clone();
            movie.remux_for_another_edit(options)?;
            movie.allow_loss(&before, &before.named_for_dropping(options)?, AllowedLoss::Everything);
            movie.warn_of_long_sound(options.added.len());
            Ok(())
        })
    }

    /// The caller has not named the tracks that this drops, so they must not be picture or sound.
    pub(crate) fn remux_for_another_edit(&mut self, options: &RemuxOptions) -> Result<()> {
        let was_fragmented = self.is_fragmented();
        self.mend_for_remux(&self.named_for_dropping(options)?, options.discards)?;
        self.rebuild(options)?;
        if was_fragmented { self.settle_late_start() } else { Ok(()) }
    }

    fn rebuild(&mut self, options: &RemuxOptions) -> Result<()> {
        let every = options.interleave.unwrap_or(Time::new(1, 2));
        if every <= Time::ZERO {
            return Err(Error::invalid("the interleave must be longer than zero, such as 0.5 or 250ms"));
        }
        let old = self.clone();
        old.require_rebuildable()?;
        let mut dropped = self.tracks_to_drop(options)?;
        let mut rebuilds = self.rebuilds(&old, options, &dropped)?;
        if options.discards {
            let unplayed = self.discard(&mut rebuilds)?;
            self.allow_loss(&old, &old.track_ids(), AllowedLoss::Samples);
            self.allow_loss(&old, &unplayed, AllowedLoss::Everything);
            dropped.extend(unplayed);
        }
        if rebuilds.is_empty() && !dropped.is_empty() {
            let cause = if options.discards { "no sample plays in what is kept" } else { "that would leave no track" };
            return Err(Error::invalid(cause));
        }
        let (media, tables) = interleave::interleave(&rebuilds, every, self.sources.most_sample_bytes())?;
        let media = self.replace_media(&old, media)?;
        let mut lists = Vec::new();
        for (rebuild, tables) in rebuilds.iter().zip(tables) {
            rebuild.install(self, tables, media.start)?;
            let has_new_timescale = options.discards && rebuild.count_sound_in_samples(self)?;
            if has_new_timescale || rebuild.new_edits().is_some() {
                lists.push((rebuild.place.position, rebuild.edits().to_vec()));
            }
        }
        self.finish_header(&old, &lists, &dropped)?;
        #[cfg(test)]
        super::proof::sabotage(self);
        if self.tracks().count() != rebuilds.len() {
            return Err(Error::malformed("two tracks have the same ID, so one cannot be dropped without the other"));
        }
        for (rebuild, result) in rebuilds.iter().zip(self.tracks()) {
            rebuild.prove(&result, &media)?;
        }
        if options.discards {
            self.finish_discard()?;
        }
        self.refresh_profile()
    }

    pub(super) fn require_rebuildable(&self) -> Result<()> {
        if self.moov()?.child(b"mvhd").is_none() && self.format() == crate::Format::Reference {
            return Err(Error::unsupported(
                "a reference movie has no media of its own; remux the movie that it resolves to",
            ));
        }
        self.header()?;
        offsets::require_all_visible(&self.root)
    }

    fn named_for_dropping(&self, options: &RemuxOptions) -> Result<Vec<u32>> {
        let tracks = |selectors: &[TrackSelector]| {
            selectors.iter().map(|&selector| self.track(selector)).collect::<Result<Vec<Track>>>()
        };
        let mut kept = tracks(&options.kept)?;
        if kept.iter().any(|track| matches!(track.kind(), TrackKind::Video | TrackKind::Audio)) {
            kept.extend(self.chapter_tracks());
        }
        let is_kept = |id: &u32| kept.is_empty() || kept.iter().any(|track| track.id() == *id);
        let mut dropped: Vec<u32> = tracks(&options.dropped)?.iter().map(Track::id).collect();
        dropped.extend(self.track_ids().into_iter().filter(|id| !is_kept(id)));
        dropped.extend(
            self.tracks().filter(|track| options.dropped_kinds.contains(&track.kind())).map(|track| track.id()),
        );
        Ok(dropped)
    }

    fn tracks_to_drop(&mut self, options: &RemuxOptions) -> Result<Vec<u32>> {
        let dropped = self.named_for_dropping(options)?;
        let is_orphan = |track: &Track| {
            track.kind() == TrackKind::Hint && track.referenced(b"hint").iter().any(|id| dropped.contains(id))
        };
        let orphans: Vec<u32> =
            self.tracks().filter(is_orphan).map(|track| track.id()).filter(|id| !dropped.contains(id)).collect();
        for id in &orphans {
            self.notify(
                NoticeKind::TrackLeftOut,
                format!("dropped hint track {id} along with the track that it streams"),
            );
        }
        Ok([dropped, orphans].concat())
    }

    /// One for each track of the result, in order.
    fn rebuilds<'a>(
        &mut self,
        old: &'a Movie,
        options: &'a RemuxOptions,
        dropped: &[u32],
    ) -> Result<Vec<TrackRebuild<'a>>> {
        let mut rebuilds = Vec::new();
        for (position, track) in old.tracks().enumerate().filter(|(_, track)| !dropped.contains(&track.id())) {
            let place = Placement { id: track.id(), position, is_imported: false, is_redescribed: false };
            rebuilds.push(TrackRebuild::new(self, track, place, Box::new(Some), &options.folders)?);
        }
        for (other, selector) in &options.added {
            let track = other.track(*selector)?;
            let place = self.import(&track)?;
            let translate = Box::new(self.borrow_from(other));
            rebuilds.push(TrackRebuild::new(self, track, place, translate, &options.folders)?);
        }
        Ok(rebuilds)
    }

    fn finish_header(&mut self, old: &Movie, lists: &[(usize, Vec<crate::Edit>)], dropped: &[u32]) -> Result<()> {
        let longest = |movie: &Movie| movie.tracks().map(|track| track.duration()).max().unwrap_or(Time::ZERO);
        let has_stale_duration = || longest(self).differs_notably(self.duration(), self.timescale());
        if !lists.is_empty() || old.is_fragmented() || has_stale_duration() {
            self.write_edits(lists)?;
        }
        if old.is_fragmented() {
            self.mend_next_track_id()?;
        }
        if old.gapless().is_some_and(|(_, sound)| dropped.contains(&sound.id())) {
            self.remove_gapless();
        }
        self.remove_tracks(dropped)?;
        self.follow_gapless(old)
    }
}
