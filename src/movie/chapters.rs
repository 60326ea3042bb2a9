//! Reading chapters, from a text track or from Nero's `chpl`.

use super::Movie;
use super::presentation::Showing;
use super::run::Run;
use super::timeline::placed;
use super::track::{Track, TrackKind};
use crate::atom::bodies::NeroChapters;
use crate::atom::text;
use crate::error::{Error, Result};
use crate::lists::chapters::Chapter;
use crate::values::time::Time;

/// Nero counts in units of 100 ns.
pub(crate) const NERO_TIMESCALE: u32 = 10_000_000;
pub(crate) const MAX_CHAPTERS: usize = 10_000;

impl Movie {
    /// The chapters, in order: those of the chapter track, or else those of Nero's list.
    pub fn chapters(&self) -> Result<Vec<Chapter>> {
        let nero = self.nero_chapters();
        match self.chapter_text_tracks().first().map(Track::chapters) {
            Some(Ok(chapters)) if !chapters.is_empty() => Ok(chapters),
            Some(Err(error)) if nero.is_empty() => Err(error),
            _ => Ok(nero),
        }
    }

    pub(crate) fn nero_chapters(&self) -> Vec<Chapter> {
        let list = self.root.find(&[b"moov", b"udta"]).and_then(|udta| udta.first::<NeroChapters>());
        let chapters = list.into_iter().flat_map(|list| &list.chapters);
        chapters
            .map(|chapter| Chapter::new(Time::from_units(chapter.start, NERO_TIMESCALE), chapter.title.text.decode()))
            .collect()
    }

    /// Tracks that others name as their chapters: text, and sometimes pictures.
    pub(crate) fn chapter_track_ids(&self) -> Vec<u32> {
        self.tracks().flat_map(|track| track.referenced(b"chap")).collect()
    }

    /// The tracks that are there only as chapters. Some writers name a real picture or sound track too.
    pub(crate) fn chapter_tracks(&self) -> Vec<Track<'_>> {
        let ids = self.chapter_track_ids();
        let is_only_that = |track: &Track| {
            track.kind() == TrackKind::Text
                || track.kind() == TrackKind::Video && (!track.is_enabled() || track.is_slide_show())
        };
        self.tracks().filter(|track| ids.contains(&track.id()) && is_only_that(track)).collect()
    }

    pub(crate) fn chapter_text_tracks(&self) -> Vec<Track<'_>> {
        let ids = self.chapter_track_ids();
        self.tracks().filter(|track| track.kind() == TrackKind::Text && ids.contains(&track.id())).collect()
    }
}

impl Track<'_> {
    /// Each sample that the edits put on show, with the time in the movie at which it first is.
    pub(crate) fn chapter_samples(&self) -> Result<Vec<(Time, Run)>> {
        let too_many = || self.error(Error::limit(format!("it has more than {MAX_CHAPTERS} chapters")));
        let presentation = self.presentation()?;
        let mut shown: Vec<(Time, Run)> = Vec::new();
        let timescale = presentation.timescale();
        if presentation.edits.len() > MAX_CHAPTERS {
            return Err(too_many());
        }
        for (stretch, edit) in placed(&presentation.edits) {
            let Some(ticks) = edit.media_range(timescale) else { continue };
            presentation.for_each_showing(&ticks, |showing| {
                for Showing { run, ticks } in showing.each() {
                    if shown.last().is_none_or(|(_, last)| last.number != run.number) {
                        shown.push((stretch.start + edit.elapsed_at(Time::new(ticks.start, timescale)), run));
                    }
                    if shown.len() > MAX_CHAPTERS {
                        return Err(too_many());
                    }
                }
                Ok(())
            })?;
        }
        Ok(shown)
    }

    fn is_slide_show(&self) -> bool {
        let (pictures, ticks) = self.totals();
        self.sample_entries().iter().all(|sample_entry| matches!(sample_entry.code(), b"jpeg" | b"png " | b"tiff"))
            && ticks as f64 >= pictures as f64 * f64::from(self.timescale()) / 4.0
    }

    fn chapters(&self) -> Result<Vec<Chapter>> {
        let language = self.media_header()?.language;
        let read = |(start, sample): (Time, Run)| {
            let title_at_most = Run { size: sample.size.min(4096 + u32::from(u16::MAX)), ..sample };
            let bytes = self.read_from(&self.movie.sources, title_at_most.bytes())?;
            let (len, rest) =
                bytes.split_first_chunk().map_or((0, &[][..]), |(len, rest)| (u16::from_be_bytes(*len), rest));
            let (title, atoms) = rest.split_at(rest.len().min(len.into()));
            Ok(Chapter { start, title: text::decode_mac(title, language), link: link_in(atoms) })
        };
        let mut chapters = self.chapter_samples()?.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        // Some writers fill the time before a late first chapter with a nameless one, which their other list lacks.
        let starts_later = |listed: &Chapter| chapters.first().is_some_and(|first| listed.start > first.start);
        if chapters.len() > 1
            && chapters[0].title.is_empty()
            && self.movie.nero_chapters().first().is_some_and(starts_later)
        {
            chapters.remove(0);
        }
        Ok(chapters)
    }
}

/// An `href` atom has the characters that it applies to, and then a counted address.
fn link_in(mut atoms: &[u8]) -> Option<String> {
    loop {
        let size = (u32::from_be_bytes(*atoms.first_chunk()?) as usize).max(8);
        if atoms.get(4..8)? == b"href" {
            let (&len, address) = atoms.get(12..)?.split_first()?;
            return Some(text::decode_unlabelled(address.get(..len.into())?)).filter(|link| !link.is_empty());
        }
        atoms = atoms.get(size..)?;
    }
}
