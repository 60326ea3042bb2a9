//! Timecode tracks. Each sample is the count of its first frame, and the frames after it count on.

pub(crate) mod label;

use super::Movie;
use super::presentation::Showing;
use super::timeline::placed;
use super::track::{Track, TrackKind};
use crate::atom::bodies::TimecodeSampleEntry;
use crate::atom::{Atom, text};
use crate::error::{Error, Result};
use crate::movie::run::Run;
use crate::movie::sample_entry;
use crate::values::time::Time;
use label::Counting;

const MOST_MARKS: usize = 1 << 20;

/// A movie's timecode.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Timecode {
    /// The label of the first picture on show, such as `01:00:00:00`; with `;` before the frames if it drops some.
    pub start: String,
    /// The same as a count of frames since midnight.
    pub frame: u64,
    /// How many frames it counts a second, such as 29.97.
    pub frame_rate: f64,
    /// Whether it skips labels to keep up with the clock.
    pub drop_frame: bool,
    /// The name of the reel, tape or card.
    pub reel: Option<String>,
    /// The ID of its track.
    pub track: u32,
}

/// A place from which the count runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    /// In the viewer's time.
    pub start: Time,
    pub frame: u64,
    pub sample_entry: u32,
    /// How much of that frame has passed by then.
    pub phase: Time,
}

impl Movie {
    /// The timecode of the first timecode track.
    pub fn timecode(&self) -> Option<Timecode> {
        let track = self.timecode_tracks().next()?;
        let start = track.edits().ok()?.into_iter().find_map(|edit| edit.media_start).unwrap_or(Time::ZERO);
        let sample = track.presentation().ok()?.on_show_at(start.floor(track.timescale())).ok()??;
        let (frame, (rate, counting)) =
            (track.frame_at(&sample, start).ok()?, track.counting(sample.sample_entry).ok()?);
        Some(Timecode {
            start: counting.label(frame).to_string(),
            frame,
            frame_rate: f64::from(rate.time_scale) / f64::from(rate.frame_duration),
            drop_frame: counting.drops(),
            reel: track.sample_entry(sample.sample_entry).and_then(reel_of),
            track: track.id(),
        })
    }

    /// The timecode of the first picture on show, such as `01:00:00:00`; with `;` before the frames if it drops some.
    pub fn start_timecode(&self) -> Option<String> {
        self.timecode().map(|timecode| timecode.start)
    }

    pub(crate) fn timecode_tracks(&self) -> impl Iterator<Item = Track<'_>> {
        self.tracks().filter(|track| track.kind() == TrackKind::Timecode)
    }
}

/// The `name` atom has the text's length, its language, and the text.
pub(crate) fn reel_of(sample_entry: &Atom) -> Option<String> {
    let (&[a, b, c, d], rest) = sample_entry::config_bytes(sample_entry, b"name")?.split_first_chunk()?;
    let name = text::decode_mac(&rest[..rest.len().min(u16::from_be_bytes([a, b]).into())], u16::from_be_bytes([c, d]));
    Some(name).filter(|name| !name.is_empty())
}

impl TimecodeSampleEntry {
    /// How many whole frames pass in this time.
    pub(crate) fn frames_in(&self, time: Time) -> i64 {
        time.floor(self.time_scale).checked_div(self.frame_duration.into()).unwrap_or(0)
    }

    /// What is left of this time after its whole frames.
    fn phase_after(&self, time: Time) -> Time {
        time - Time::new(self.frames_in(time).saturating_mul(self.frame_duration.into()), self.time_scale)
    }
}

impl<'a> Track<'a> {
    /// The sample entry with this number, if it is of frames that have labels.
    pub(crate) fn counting(&self, number: u32) -> Result<(&'a TimecodeSampleEntry, Counting)> {
        let rate = self.sample_entry(number).and_then(Atom::get::<TimecodeSampleEntry>);
        let rate = rate.filter(|rate| rate.frame_duration > 0);
        let unknown = || self.error(Error::unsupported("its timecode is not a 32-bit count of frames at a known rate"));
        rate.zip(rate.and_then(Counting::of)).ok_or_else(unknown)
    }

    /// The count at a time in the media, at which `sample` is on show.
    fn frame_at(&self, sample: &Run, time: Time) -> Result<u64> {
        let bytes = self.movie.sources.read_start(&sample.bytes(), 4)?;
        let first =
            bytes.first_chunk().ok_or_else(|| self.error(Error::malformed("a timecode sample is too short")))?;
        let elapsed = time - Time::new(sample.composition_time(), self.timescale());
        let passed = self.counting(sample.sample_entry)?.0.frames_in(elapsed);
        Ok(u64::from(u32::from_be_bytes(*first)).saturating_add_signed(passed))
    }

    /// Whether a reader that takes the first sample, and ignores the edits, finds this mark's label.
    pub(crate) fn first_sample_states(&self, mark: &Mark) -> Result<bool> {
        let Some(first) = self.runs()?.next() else { return Ok(false) };
        let frame = self.frame_at(&first, Time::new(first.composition_time(), self.timescale()))?;
        Ok((frame, first.sample_entry) == (mark.frame, mark.sample_entry))
    }

    /// Sony's cameras keep a timecode among the metadata of each picture.
    pub(crate) fn has_sonys_timecode(&self) -> bool {
        self.sample_entries().iter().any(|sample_entry| sample_entry.is(b"rtmd"))
    }

    /// One for each sample that the edits put on show.
    pub(crate) fn timecode_marks(&self) -> Result<Vec<Mark>> {
        if super::data_refs::links(self.atom).iter().any(Option::is_some) {
            return Err(self.error(Error::unsupported("its timecode is in another file; remux the movie first")));
        }
        let presentation = self.presentation()?;
        let timescale = self.timescale();
        let mut marks = Vec::new();
        for (stretch, edit) in placed(&presentation.edits) {
            let Some(ticks) = edit.media_range(timescale) else { continue };
            presentation.for_each_showing(&ticks, |showing| {
                for Showing { run, ticks } in showing.each() {
                    if marks.len() == MOST_MARKS {
                        return Err(self.error(Error::limit(format!("it has more than {MOST_MARKS} timecodes"))));
                    }
                    let time = Time::new(ticks.start, timescale);
                    let start = stretch.start + edit.elapsed_at(time);
                    let elapsed = time - Time::new(run.composition_time(), timescale);
                    let phase = self.counting(run.sample_entry)?.0.phase_after(elapsed);
                    marks.push(Mark {
                        start,
                        frame: self.frame_at(&run, time)?,
                        sample_entry: run.sample_entry,
                        phase,
                    });
                }
                Ok(())
            })?;
        }
        Ok(marks)
    }
}
