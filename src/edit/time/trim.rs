//! Cutting a movie by edit lists.

use std::ops::Range;

use super::players::{HiddenPictures, picture_warnings};
use super::ranges::{TimeRange, checked};
use crate::atom::bodies::TrackHeader;
use crate::edit::body_mut;
use crate::edit::proof::{Lineage, prove_edit_list, prove_in_place};
use crate::error::{Cause, Error, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::timeline::{Edit, cut, leading_gap, total_duration};
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

impl Movie {
    /// Keeps only these stretches of the movie, in the order given, by edit lists.
    ///
    /// Times are those that a viewer sees. Durations, chapters, and the preview, poster and selection follow. The
    /// rest of the media stays in the file, where some players show it; [`trim_and_discard`](Self::trim_and_discard)
    /// removes it. The new edit lists are read back, and unless they play what was asked for, this fails.
    ///
    /// ```
    /// use qtedit::{Movie, Time};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mp4")?;
    /// movie.trim(["0.4".parse::<Time>()?.."1.6".parse()?])?;
    /// assert_eq!(movie.duration(), Time::from_millis(1200));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn trim(&mut self, keep: impl IntoIterator<Item = impl Into<TimeRange>>) -> Result<()> {
        let keep: Vec<TimeRange> = keep.into_iter().map(Into::into).collect();
        self.edit(|movie| {
            movie.header()?;
            if movie.is_fragmented() {
                let refusal = Error::unsupported("players do not follow edit lists in a fragmented movie");
                return Err(refusal.because(Cause::Fragmented).advising(Remedy::DiscardOrRemux));
            }
            let lists = movie.tracks().map(|track| track.edits()).collect::<Result<Vec<_>>>()?;
            let duration = movie.presented_duration()?;
            let ranges = checked(&keep, duration)?;
            if ranges != [Time::ZERO..duration] {
                movie.keep_ranges(&lists, &ranges)?;
            }
            Ok(())
        })
    }

    /// By the edits, and not by what the headers state. Hint tracks are no part of it.
    pub(in crate::edit) fn presented_duration(&self) -> Result<Time> {
        self.header()?;
        let presented = self.tracks().filter(|track| track.kind() != TrackKind::Hint);
        presented
            .map(|track| Ok(total_duration(&track.edits()?)))
            .try_fold(Time::ZERO, |longest, own: Result<Time>| Ok(longest.max(own?)))
    }

    /// `lists` has each track's edits.
    fn keep_ranges(&mut self, lists: &[Vec<Edit>], ranges: &[Range<Time>]) -> Result<()> {
        self.mend_for_trim(ranges)?;
        let source = self.clone();
        let kept: Vec<(usize, Vec<Edit>)> = lists.iter().map(|edits| cut(edits, ranges)).enumerate().collect();
        if kept.iter().all(|(_, edits)| edits.is_empty()) {
            let first = lists.iter().map(|edits| leading_gap(edits)).min().filter(|&first| first > Time::ZERO);
            let hint = first.map_or(String::new(), |first| format!("; the first starts at {first}"));
            return Err(Error::invalid(format!("no track plays anything in that range{hint}")));
        }
        for (position, _) in kept.iter().filter(|(_, edits)| edits.is_empty()) {
            self.disable_unplayed(*position)?;
        }
        self.write_edits(&kept)?;
        #[cfg(test)]
        crate::edit::proof::sabotage(self);
        let chapters = source.chapter_track_ids();
        let starts: Vec<Time> = ranges.iter().map(|range| range.start).collect();
        let main_pictures: Vec<usize> = source.main_pictures().map(|track| track.position()).collect();
        let (mut warnings, mut hidden) = (Vec::new(), Vec::new());
        for (position, track) in source.tracks().enumerate() {
            let divided = if chapters.contains(&track.id()) { None } else { self.divide_cues(position)? };
            prove(&track, ranges, divided, &self.track_at(position)?)?;
            // A track whose samples cannot be read is still cut exactly.
            if !main_pictures.contains(&position) {
                warnings.extend(Self::player_warnings(&track, &starts).unwrap_or_default());
            } else if let Ok(mut presentation) = track.presentation() {
                warnings.extend(picture_warnings(&presentation, &starts).unwrap_or_default());
                // The samples are the same, so one walk through them serves before and after the cut.
                presentation.edits = self.track_at(position)?.edits()?;
                hidden.extend(HiddenPictures::of(&presentation));
            }
        }
        self.replace_player_warnings(warnings);
        self.follow_marks(&source, ranges)?;
        self.follow_chapters(ranges)?;
        self.follow_timecode(&source)?;
        self.warn_of_vendor_times();
        self.warn_of_trimmed_material(HiddenPictures::most(hidden));
        self.finish_retiming(&source)
    }

    fn warn_of_trimmed_material(&mut self, hidden: Option<HiddenPictures>) {
        let mut message = "the trimmed material is still in the file".to_owned();
        if let Some(hidden) = hidden {
            message += &format!(", with {:.2} s of pictures", hidden.length.as_secs_f64());
        }
        message += ": some players (Firefox, VLC) show it, and GStreamer can end early or play nothing";
        self.retract(&Cause::HiddenPictures);
        self.notices.retain(|notice| notice.kind != NoticeKind::HiddenMaterial);
        self.add_notice(Notice::new(NoticeKind::HiddenMaterial, message).advising(Remedy::Discard));
    }

    fn disable_unplayed(&mut self, position: usize) -> Result<()> {
        let header = body_mut::<TrackHeader>(self.trak_mut(position)?, &[b"tkhd"])?;
        header.full.flags &= !TrackHeader::ENABLED;
        let id = header.track_id;
        let message = format!("track {id} has nothing in the kept range, and is now disabled");
        self.add_notice(Notice::new(NoticeKind::TrackLeftOut, message).because(Cause::NothingKeptOfTrack(id)));
        Ok(())
    }
}

/// `divided` is the lineage of samples that were listed anew.
fn prove(source: &Track, ranges: &[Range<Time>], divided: Option<Lineage>, result: &Track) -> Result<()> {
    if source.atom.child(b"mdia") == result.atom.child(b"mdia") {
        return prove_edit_list(source, ranges, result);
    }
    let presentation = source.presentation()?;
    let lineage = divided.unwrap_or_else(|| Lineage::all_before(presentation.end_number));
    prove_in_place(&presentation, ranges, lineage, result)
}
