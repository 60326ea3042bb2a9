//! Writing chapters, as a QuickTime text track and as Nero's `chpl`.

use crate::atom::Atom;
use crate::atom::bodies::*;
use crate::atom::fields::{Counted, Full, Text};
use crate::edit::tables::Tables;
use crate::edit::tracks::adding::{NewTrack, base_media_header, set_references};
use crate::error::{Cause, Error, Notice, NoticeKind, Remedy, Result};
use crate::lists::chapters::Chapter;
use crate::movie::Movie;
use crate::movie::baseline::AllowedLoss;
use crate::movie::chapters::{MAX_CHAPTERS, NERO_TIMESCALE};
use crate::movie::timeline::{Edit, tidied};
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

const TIMESCALE: u32 = 1000;
/// An `encd` atom that says "UTF-8"; without it QuickTime takes the text for Mac Roman.
const UTF8_MARK: &[u8] = b"\0\0\0\x0Cencd\0\0\x01\0";

impl Movie {
    /// Replaces the chapters. Starts are kept to the millisecond.
    ///
    /// Chapter pictures stay. A chapter with no link takes that of the old one with its title, or else its start.
    ///
    /// ```
    /// use qtedit::{Chapter, Movie};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mp4")?;
    /// movie.set_chapters(&Chapter::parse_list("0:00 Arrival\n0:01.2 Departure")?)?;
    /// assert_eq!(movie.chapters()?[1].title, "Departure");
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn set_chapters(&mut self, chapters: &[Chapter]) -> Result<()> {
        self.edit(|movie| {
            let rounded = |chapter: &Chapter| Chapter {
                start: Time::from_millis(chapter.start.to_units(TIMESCALE)),
                ..chapter.clone()
            };
            let mut chapters: Vec<Chapter> = chapters.iter().map(rounded).collect();
            chapters.sort_by_key(|chapter| chapter.start);
            let old = movie.chapters().unwrap_or_default();
            movie.carry_links(&old, &mut chapters);
            let unlinked = chapters.iter().map(|chapter| Chapter::new(chapter.start, &*chapter.title));
            let has_both_forms = !movie.chapter_text_tracks().is_empty() && unlinked.eq(movie.nero_chapters());
            if has_both_forms && old == chapters {
                return Ok(());
            }
            let pictures = movie.remove_chapters(!chapters.is_empty())?;
            if chapters.is_empty() {
                return Ok(());
            }
            if !pictures.is_empty() && !old.iter().map(|old| old.start).eq(chapters.iter().map(|new| new.start)) {
                movie.notify(NoticeKind::Compatibility, "the chapter pictures still change at the old chapters' times");
            }
            validate(&chapters, movie.duration())?;
            movie.add_chapter_track(&chapters, &pictures)?;
            movie.write_nero_chapters(&chapters)
        })
    }

    /// For a movie that has no chapter titles. Of two chapters in one millisecond, the later counts.
    pub(in crate::edit) fn write_joined_chapters(&mut self, all: Vec<Chapter>) -> Result<()> {
        let mut chapters: Vec<Chapter> = Vec::new();
        for chapter in all {
            let start = Time::from_millis(chapter.start.to_units(TIMESCALE));
            chapters.pop_if(|last| last.start >= start);
            if start < self.duration() {
                chapters.push(Chapter { start, ..chapter });
            }
        }
        if !chapters.is_empty() {
            validate(&chapters, self.duration())?;
            self.add_chapter_track(&chapters, &self.chapter_tracks().iter().map(Track::id).collect::<Vec<_>>())?;
        }
        self.write_nero_chapters(&chapters)
    }

    /// Removes the chapters in both forms, and their pictures.
    pub fn clear_chapters(&mut self) -> Result<()> {
        self.set_chapters(&[])
    }

    fn carry_links(&mut self, old: &[Chapter], new: &mut [Chapter]) {
        let mut lost = Vec::new();
        for chapter in old.iter().filter(|chapter| chapter.link.is_some()) {
            if new.is_empty() || new.iter().any(|other| other.link == chapter.link && other.title == chapter.title) {
                continue;
            }
            let is_free = |other: &Chapter| other.link.is_none();
            let by_title = new.iter().position(|other| is_free(other) && other.title == chapter.title);
            let has_own_heir = |other: &Chapter| old.iter().any(|old| old.title == other.title);
            let by_start =
                || new.iter().position(|other| is_free(other) && other.start == chapter.start && !has_own_heir(other));
            match by_title.or_else(by_start) {
                Some(heir) => new[heir].link.clone_from(&chapter.link),
                None if new.iter().any(|other| other.link == chapter.link) => {}
                None => lost.push(format!("'{}' ({})", chapter.title, chapter.link.as_deref().unwrap_or_default())),
            }
        }
        for chapter in lost.iter().take(20) {
            self.notify(NoticeKind::ValueNotStored, format!("the link of the old chapter {chapter} is gone"));
        }
    }

    /// Gives the IDs of the tracks of pictures that are kept.
    fn remove_chapters(&mut self, keeps_pictures: bool) -> Result<Vec<u32>> {
        let (pictures, tracks): (Vec<Track>, Vec<Track>) =
            self.chapter_tracks().into_iter().partition(|track| keeps_pictures && track.kind() == TrackKind::Video);
        let pictures = pictures.iter().map(Track::id).collect();
        tracks.iter().try_for_each(Track::require_no_fragments)?;
        let ids: Vec<u32> = tracks.iter().map(Track::id).collect();
        self.allow_loss(&self.clone(), &ids, AllowedLoss::Everything);
        for trak in self.moov_mut()?.all_mut(b"trak") {
            set_references(trak, b"chap", Vec::new());
        }
        if !self.remove_tracks(&ids)? {
            let notice =
                Notice::new(NoticeKind::BytesLeftBehind, "the old chapter titles stay in the media data, unused");
            self.add_notice(notice.because(Cause::UnusedMedia).advising(Remedy::RemuxToDropTitles));
        }
        self.write_nero_chapters(&[])?;
        Ok(pictures)
    }

    fn add_chapter_track(&mut self, chapters: &[Chapter], pictures: &[u32]) -> Result<()> {
        let is_host = |track: &Track| {
            matches!(track.kind(), TrackKind::Video | TrackKind::Audio) && !pictures.contains(&track.id())
        };
        let hosts: Vec<usize> = self.tracks().filter(is_host).map(|track| track.position()).collect();
        if hosts.is_empty() {
            return Err(Error::unsupported("the movie has no picture or sound track for chapters to belong to"));
        }
        let (first, end) = (chapters[0].start, self.duration());
        let (mut tables, mut samples) = (Tables::default(), Vec::new());
        let ends = chapters.iter().skip(1).map(|next| next.start).chain([last_sample_end(first, end)]);
        for (chapter, next) in chapters.iter().zip(ends) {
            let too_long = || Error::invalid(format!("the chapter at {} is too long to store", chapter.start));
            let len = u16::try_from(chapter.title.len()).map_err(|_| too_long())?;
            let sample = [&len.to_be_bytes()[..], chapter.title.as_bytes(), UTF8_MARK, &link_atom(chapter)?].concat();
            tables.append_sample(&mut samples, &sample, (next - first).ceil(TIMESCALE), 1).map_err(|_| too_long())?;
        }
        let sample_entry = TextSampleEntry {
            head: SampleEntryHead::FIRST_REFERENCE,
            justification: 1,
            font_name: Some(Counted::default()),
            ..TextSampleEntry::default()
        };
        let (id, position) = self.add_new_track(NewTrack {
            handler: b"text",
            handler_name: "Chapters",
            timescale: TIMESCALE,
            media_header: base_media_header(Atom::new(b"text", TextMediaInfo::default())),
            sample_entry: Atom::new(b"text", sample_entry),
            tables,
            samples,
        })?;
        for host in hosts {
            set_references(self.trak_mut(host)?, b"chap", [&[id], pictures].concat());
        }
        self.write_edits(&[(position, tidied([Edit::gap(first), Edit::media(Time::ZERO..end - first)]))])
    }

    /// Nero's list holds 255 titles of 255 bytes. Rather than cut anything short, it is then left out.
    pub(super) fn write_nero_chapters(&mut self, chapters: &[Chapter]) -> Result<()> {
        let fits = chapters.len() <= 255 && chapters.iter().all(|chapter| chapter.title.len() <= 255);
        if !fits {
            let message = "Nero's list holds at most 255 chapters of 255 bytes, so only the chapter track was written";
            self.notify(NoticeKind::ValueNotStored, message);
        }
        let moov = self.moov_mut()?;
        if chapters.is_empty() || !fits {
            if moov.child_mut(b"udta").is_some_and(|udta| udta.remove(b"chpl")) {
                moov.remove_empty(b"udta");
            }
            return Ok(());
        }
        let entry = |chapter: &Chapter| NeroChapter {
            start: chapter.start.to_units(NERO_TIMESCALE).unsigned_abs(),
            title: Counted { text: Text::from(&*chapter.title) },
        };
        let full = Full { version: 1, flags: 0 };
        let list = NeroChapters { full, reserved: Some(0), chapters: chapters.iter().map(entry).collect() };
        crate::edit::tags::user_data_of(moov).put(b"chpl", list);
        Ok(())
    }
}

/// An `href` atom for the whole title, or nothing.
fn link_atom(chapter: &Chapter) -> Result<Vec<u8>> {
    let Some(link) = &chapter.link else { return Ok(Vec::new()) };
    let too_long = || Error::invalid(format!("the link of '{}' is longer than 255 bytes", chapter.title));
    let len = u8::try_from(link.len()).map_err(|_| too_long())?;
    let characters = chapter.title.chars().count() as u16;
    let size = 14 + u32::from(len);
    Ok([&size.to_be_bytes()[..], b"href", &[0, 0], &characters.to_be_bytes(), &[len], link.as_bytes(), &[0]].concat())
}

/// ffmpeg ends the last chapter where the media does, and forgets a gap before the first. So the last sample is longer
/// by that gap, and the edit list hides the excess.
pub(super) fn last_sample_end(first_start: Time, movie_end: Time) -> Time {
    movie_end + first_start
}

fn validate(chapters: &[Chapter], duration: Time) -> Result<()> {
    if chapters.len() > MAX_CHAPTERS {
        return Err(Error::invalid(format!("there are more than {MAX_CHAPTERS} chapters")));
    }
    if let Some(pair) = chapters.windows(2).find(|pair| pair[0].start == pair[1].start) {
        return Err(Error::invalid(format!(
            "'{}' and '{}' both start at {}",
            pair[0].title, pair[1].title, pair[0].start
        )));
    }
    match chapters.iter().find(|chapter| !(Time::ZERO..duration).contains(&chapter.start)) {
        Some(Chapter { title, start, .. }) => {
            Err(Error::invalid(format!("'{title}' starts at {start}, outside the movie, which lasts {duration}")))
        }
        None => Ok(()),
    }
}
