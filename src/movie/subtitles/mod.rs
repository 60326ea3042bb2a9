//! Subtitles: what a text track shows when.

pub(crate) mod timed_text;

use super::Movie;
use super::presentation::Showing;
use super::timeline::placed;
use super::track::{Track, TrackKind};
use crate::atom::Atom;
use crate::error::{Cause, Error, Remedy, Result};
use crate::lists::subtitles::cue::{Cue, MAX_CUES, MAX_TEXT_BYTES, StyledText};
use crate::lists::subtitles::markup::{self, Dialect};
use crate::values::language::Language;
use crate::values::time::Time;

impl Movie {
    /// The text tracks that are not chapters.
    pub fn subtitle_tracks(&self) -> impl Iterator<Item = Track<'_>> {
        let chapters = self.chapter_track_ids();
        self.tracks().filter(move |track| track.kind() == TrackKind::Text && !chapters.contains(&track.id()))
    }

    /// The only subtitle track, or the only one in a language. Fails if there are none or several.
    pub fn subtitle_track(&self, language: Option<&Language>) -> Result<Track<'_>> {
        let is_wanted = |track: &Track| language.is_none_or(|wanted| wanted.code() == track.info().language.code());
        let error = match self.subtitle_tracks().filter(is_wanted).collect::<Vec<_>>()[..] {
            [only] => return Ok(only),
            [] if language.is_some() => Error::not_found("it has no subtitles in that language"),
            [] => Error::not_found("it has no subtitles"),
            ref several => {
                let name = |track: &Track| format!("{} ({})", track.id(), track.info().language);
                let names = several.iter().map(name).collect::<Vec<_>>().join(", ");
                let error = Error::not_found(format!("it has several subtitle tracks: {names}"));
                error.because(Cause::SeveralTracks).advising(Remedy::ChooseSubtitles)
            }
        };
        self.named(Err(error))
    }
}

impl Track<'_> {
    /// The subtitles of a `tx3g`, QuickTime text or WebVTT track, at the times at which a viewer sees them.
    pub fn cues(&self) -> Result<Vec<Cue>> {
        if !self.has_plain_cues() {
            let format = self.sample_entries().first().map(|sample_entry| sample_entry.kind().trimmed());
            let message = format!("it is '{}', and not tx3g, text or WebVTT subtitles", format.unwrap_or_default());
            return Err(self.error(Error::unsupported(message)));
        }
        let presentation = self.presentation()?;
        let timescale = self.timescale();
        let mut list = Collected::default();
        for (stretch, edit) in placed(&presentation.edits) {
            let Some(ticks) = edit.media_range(timescale) else { continue };
            let in_movie = |tick: i64| stretch.start + edit.elapsed_at(Time::new(tick, timescale));
            presentation.for_each_showing(&ticks, |showing| {
                for Showing { run, ticks } in showing.each() {
                    list.spend(run.size.into()).map_err(|error| self.error(error))?;
                    let bytes = self.read_from(&self.movie.sources, run.bytes())?;
                    let texts = self.texts_of(&bytes, self.sample_entry(run.sample_entry))?;
                    list.show(texts, in_movie(ticks.start), in_movie(ticks.end));
                }
                Ok(())
            })?;
        }
        Ok(list.cues)
    }

    /// Each text in a sample, with its WebVTT settings.
    fn texts_of(&self, sample: &[u8], sample_entry: Option<&Atom>) -> Result<Vec<(StyledText, String)>> {
        if sample_entry.is_some_and(|sample_entry| sample_entry.is(b"wvtt")) {
            let part = |cue, kind| timed_text::atoms(cue, kind).next().map(String::from_utf8_lossy).unwrap_or_default();
            let read = |cue| (markup::read(&part(cue, b"payl"), Dialect::WebVtt).0, part(cue, b"sttg").into_owned());
            return Ok(timed_text::atoms(sample, b"vttc").take(MOST_AT_ONCE).map(read).collect());
        }
        Ok(vec![(timed_text::decode(sample, sample_entry, self.media_header()?.language), String::new())])
    }
}

/// Far more than fit on a screen.
const MOST_AT_ONCE: usize = 256;

#[derive(Default)]
struct Collected {
    cues: Vec<Cue>,
    /// The cues of the sample before, which the next may continue.
    open: Vec<usize>,
    samples: usize,
    bytes: u64,
}

impl Collected {
    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.samples += 1;
        self.bytes = self.bytes.saturating_add(bytes);
        if self.samples > 2 * MAX_CUES + 1 || self.cues.len() > MAX_CUES || self.bytes > MAX_TEXT_BYTES {
            return Err(Error::limit(format!(
                "it has more than {MAX_CUES} subtitles, or {} MiB",
                MAX_TEXT_BYTES >> 20
            )));
        }
        Ok(())
    }

    fn show(&mut self, texts: Vec<(StyledText, String)>, start: Time, end: Time) {
        let mut before = std::mem::take(&mut self.open);
        for (text, settings) in texts.into_iter().filter(|(text, _)| !text.is_blank() && start < end) {
            let is_continued = |cue: &Cue| (cue.end, &cue.text, &cue.settings) == (start, &text, &settings);
            if let Some(place) = before.iter().position(|&index| is_continued(&self.cues[index])) {
                self.cues[before[place]].end = end;
                self.open.push(before.remove(place));
            } else {
                self.open.push(self.cues.len());
                self.cues.push(Cue { start, end, text, settings });
            }
        }
    }
}
