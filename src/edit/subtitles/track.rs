//! Adding a `tx3g` track, laid out as Apple's file format specification describes, and removing subtitles.

use super::screens::for_each_screen;
use crate::atom::bodies::*;
use crate::atom::fields::{Fixed32, UFixed32};
use crate::atom::{Atom, Body};
use crate::edit::body_mut;
use crate::edit::tables::Tables;
use crate::edit::tracks::adding::NewTrack;
use crate::error::{Cause, Error, Notice, NoticeKind, Remedy, Result};
use crate::lists::subtitles::cue::{Cue, MAX_CUES, MAX_TEXT_BYTES};
use crate::movie::Movie;
use crate::movie::subtitles::timed_text;
use crate::movie::track::{TrackSelector, orientation};
use crate::values::language::Language;
use crate::values::time::Time;

const TIMESCALE: u32 = 1000;
/// Of the picture's height: the band at its foot that the text is in, and the text itself.
const BAND: f64 = 0.15;
const LETTERS: f64 = 0.05;
/// One font, numbered 1, which every player has.
const FONT_TABLE: &[u8] = b"\0\x01\0\x01\x0ASans-Serif";

/// What [`Movie::add_subtitles`] says of the new track.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SubtitleOptions {
    language: Option<Language>,
    name: Option<String>,
    is_forced: bool,
    is_default: bool,
    shift: Option<Time>,
}

impl SubtitleOptions {
    /// A track of no stated language, which a viewer has to turn on.
    pub fn new() -> Self {
        Self::default()
    }

    /// The language of the text.
    pub fn language(self, language: Language) -> Self {
        Self { language: Some(language), ..self }
    }

    /// What a player's menu calls it.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Whether it is shown without being asked for, as for the foreign lines of a film.
    pub fn forced(self, is_forced: bool) -> Self {
        Self { is_forced, ..self }
    }

    /// Whether it is the one that plays by default, in place of any other.
    pub fn make_default(self, is_default: bool) -> Self {
        Self { is_default, ..self }
    }

    /// Shows every cue later by this much, or with a negative time earlier.
    pub fn shift(self, by: Time) -> Self {
        Self { shift: Some(by), ..self }
    }
}

impl Movie {
    /// Adds a subtitle track, and gives its ID. Times are kept to the millisecond, and no other media moves for it.
    ///
    /// ```
    /// use qtedit::{Cue, Movie, SubtitleOptions};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mp4")?;
    /// let (cues, _) = Cue::read_list("1\n00:00:00,500 --> 00:00:01,500\n<i>Bonjour</i>\n")?;
    /// let id = movie.add_subtitles(&cues, &SubtitleOptions::new().language("fr".parse()?))?;
    /// assert_eq!(movie.track(id)?.cues()?, cues);
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn add_subtitles(&mut self, cues: &[Cue], options: &SubtitleOptions) -> Result<u32> {
        self.edit(|movie| {
            movie.header()?;
            let shifted = options.shift.map(|by| movie.shifted_cues(cues, by)).transpose()?;
            let cues = shifted.as_deref().unwrap_or(cues);
            movie.require_cues_within(cues)?;
            let (width, height) = movie.picture_size();
            let sample_entry = sample_entry_for(width, height);
            let (tables, samples) = samples_of(cues, movie.duration(), &sample_entry)?;
            let group = movie.subtitle_group();
            let (id, position) = movie.add_new_track(NewTrack {
                handler: b"sbtl",
                handler_name: "SubtitleHandler",
                timescale: TIMESCALE,
                media_header: Atom::new(b"nmhd", NullMediaHeader::default()),
                sample_entry: Atom::new(b"tx3g", sample_entry)
                    .with_children([Atom::new(b"ftab", Body::raw(FONT_TABLE.to_vec()))]),
                tables,
                samples,
            })?;
            let header = body_mut::<TrackHeader>(movie.trak_mut(position)?, &[b"tkhd"])?;
            let band = (height * BAND).round();
            header.layer = -1;
            header.alternate_group = group;
            header.width = UFixed32::try_from(width)?;
            header.height = UFixed32::try_from(band)?;
            header.matrix.y = Fixed32::try_from(height - band)?;
            movie.describe_subtitles(id, options)?;
            movie.refresh_profile()?;
            Ok(id)
        })
    }

    /// Removes a subtitle track.
    pub fn remove_subtitles(&mut self, track: impl Into<TrackSelector>) -> Result<()> {
        let track = track.into();
        self.edit(|movie| {
            let track = movie.track(track)?;
            let id = track.id();
            if !movie.subtitle_tracks().any(|track| track.id() == id) {
                return Err(Error::not_found(format!("track {id} is not subtitles")));
            }
            track.require_no_fragments()?;
            if !movie.remove_tracks(&[id])? {
                let message = format!("track {id}'s text stays in the media data, unused");
                let notice = Notice::new(NoticeKind::BytesLeftBehind, message).because(Cause::UnusedMedia);
                movie.add_notice(notice.advising(Remedy::RemuxToDrop));
            }
            movie.refresh_profile()
        })
    }

    fn shifted_cues(&mut self, cues: &[Cue], by: Time) -> Result<Vec<Cue>> {
        let moved = |cue: &Cue| Cue { start: (cue.start + by).max(Time::ZERO), end: cue.end + by, ..cue.clone() };
        let shifted: Vec<Cue> = cues.iter().map(moved).filter(|cue| cue.end > Time::ZERO).collect();
        match cues.len() - shifted.len() {
            0 => {}
            all if all == cues.len() => {
                return Err(Error::invalid(format!("shifted by {by}, every subtitle ends before the movie starts")));
            }
            early => self.notify(
                NoticeKind::InputNotUsed,
                format!("{early} subtitle(s) now end before the movie starts, and are left out"),
            ),
        }
        Ok(shifted)
    }

    fn require_cues_within(&mut self, cues: &[Cue]) -> Result<()> {
        if cues.len() > MAX_CUES {
            return Err(Error::limit(format!("there are more than {MAX_CUES} subtitles")));
        }
        if let Some(Cue { start, end, .. }) = cues.iter().find(|cue| cue.start < Time::ZERO || cue.end < cue.start) {
            return Err(Error::invalid(format!("a subtitle cannot last from {start} to {end}")));
        }
        let end = self.duration();
        let late = cues.iter().filter(|cue| cue.start >= end).count();
        if late == cues.len() {
            let Some(first) = cues.iter().map(|cue| cue.start).min() else {
                return Err(Error::invalid("there are no subtitles with any text"));
            };
            let refusal =
                Error::invalid(format!("the first subtitle starts at {first}, after the movie ends at {end}"));
            // Broadcast programmes start at 01:00:00 or 10:00:00, after a leader.
            let leader = Time::new(120, 1);
            return Err(match (first + leader).floor(1) / 3600 {
                0 => refusal,
                hours => refusal.advising(Remedy::ShiftSubtitles(format!("-{hours}:00:00"))),
            });
        }
        if late > 0 {
            let message = format!("{late} subtitle(s) start after the movie ends at {end}, and are left out");
            self.notify(NoticeKind::InputNotUsed, message);
        }
        if cues.iter().any(|cue| cue.start < end && cue.end > end + Time::from_millis(1)) {
            self.notify(
                NoticeKind::InputNotUsed,
                format!("the last subtitle is cut short where the movie ends, at {end}"),
            );
        }
        Ok(())
    }

    /// As a viewer sees it; zero for a movie of sound.
    fn picture_size(&self) -> (f64, f64) {
        let Some(track) = self.main_pictures().next() else { return (0.0, 0.0) };
        let (header, info) = (track.header().cloned().unwrap_or_default(), track.info());
        let size = |shown: UFixed32, stored: Option<u32>| {
            let shown = if shown.0 == 0 { stored.unwrap_or(0).into() } else { f64::from(shown).round() };
            shown.min(i16::MAX.into())
        };
        let (width, height) = (size(header.width, info.width), size(header.height, info.height));
        if orientation(&header.matrix).0 % 180.0 == 90.0 { (height, width) } else { (width, height) }
    }

    /// The alternate group of the subtitles that are there, or else one that is free.
    fn subtitle_group(&self) -> u16 {
        let group = |track: crate::Track| track.header().map_or(0, |header| header.alternate_group);
        let used: Vec<u16> = self.tracks().map(group).collect();
        let free = || (1..=u16::MAX).find(|group| !used.contains(group));
        self.subtitle_tracks().map(group).find(|&group| group != 0).or_else(free).unwrap_or(0)
    }

    fn describe_subtitles(&mut self, id: u32, options: &SubtitleOptions) -> Result<()> {
        let mut track = self.track_mut(id)?;
        if let Some(language) = &options.language {
            track.set_language(language)?;
        }
        if let Some(name) = &options.name {
            track.set_name(name, None)?;
        }
        track.set_forced(options.is_forced)?;
        if options.is_default { track.make_default() } else { Ok(()) }
    }
}

fn sample_entry_for(width: f64, height: f64) -> TimedTextSampleEntry {
    const CENTRED: i8 = 1;
    const AT_THE_FOOT: i8 = -1;
    TimedTextSampleEntry {
        head: SampleEntryHead::FIRST_REFERENCE,
        horizontal_justification: CENTRED,
        vertical_justification: AT_THE_FOOT,
        text_box: Rectangle { top: 0, left: 0, bottom: (height * BAND).round() as i16, right: width as i16 },
        font: 1,
        size: if height == 0.0 { 18 } else { (height * LETTERS).round().max(1.0) as u8 },
        text_rgba: [0xFF; 4],
        ..TimedTextSampleEntry::default()
    }
}

fn samples_of(cues: &[Cue], end: Time, sample_entry: &TimedTextSampleEntry) -> Result<(Tables, Vec<u8>)> {
    let (mut tables, mut samples) = (Tables::default(), Vec::new());
    for_each_screen(cues, TIMESCALE, end.floor(TIMESCALE).max(1), |text, until| {
        let too_long =
            || Error::limit(format!("the text shown until {} passes 65,535 bytes", Time::from_millis(until)));
        tables.append_sample(&mut samples, &timed_text::encode(text, sample_entry).ok_or_else(too_long)?, until, 1)?;
        if samples.len() as u64 > MAX_TEXT_BYTES {
            return Err(Error::limit(format!("the subtitles would take more than {} MiB", MAX_TEXT_BYTES >> 20)));
        }
        Ok(())
    })?;
    Ok((tables, samples))
}
