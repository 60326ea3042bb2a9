//! Timecode labels, and the frame counts that they stand for.

use std::fmt;
use std::str::FromStr;

use crate::atom::bodies::TimecodeSampleEntry;
use crate::error::{Error, Result};

const SECONDS_A_DAY: u64 = 24 * 3600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    /// Since midnight.
    pub seconds: u64,
    pub frames: u64,
    pub drops: bool,
}

impl FromStr for Label {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |field: &str| if field.starts_with('+') { None } else { field.parse::<u8>().ok().map(u64::from) };
        let fields: Option<Vec<u64>> = text.trim().split([':', ';', '.', ',']).map(number).collect();
        match fields.as_deref() {
            Some(&[hours @ 0..24, minutes @ 0..60, seconds @ 0..60, frames]) => Ok(Self {
                seconds: (hours * 60 + minutes) * 60 + seconds,
                frames,
                drops: text.contains([';', '.', ',']),
            }),
            _ => Err(Error::invalid(format!(
                "'{text}' is not a timecode; write 01:00:00:00, or 01:00:00;00 for drop frame, below 24 hours"
            ))),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { seconds, frames, .. }, mark) = (self, if self.drops { ';' } else { ':' });
        write!(f, "{:02}:{:02}:{:02}{mark}{frames:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    }
}

/// How a track labels its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counting {
    per_second: u64,
    /// How many labels each minute but every tenth skips.
    skipped: u64,
    wraps: bool,
}

impl Counting {
    pub fn of(sample_entry: &TimecodeSampleEntry) -> Option<Self> {
        let per_second = Some(u64::from(sample_entry.frames_per_second)).filter(|&frames| frames > 0)?;
        let drops = sample_entry.flags & TimecodeSampleEntry::DROPS_FRAMES != 0 && per_second.is_multiple_of(30);
        let wraps = sample_entry.flags & TimecodeSampleEntry::WRAPS_AT_24_HOURS != 0;
        Some(Self { per_second, skipped: if drops { per_second / 15 } else { 0 }, wraps })
    }

    pub fn drops(self) -> bool {
        self.skipped > 0
    }

    pub fn frames_a_day(self) -> u64 {
        self.count(SECONDS_A_DAY, 0)
    }

    /// The frame that is so many later, within one day.
    pub fn round_the_clock(self, frame: u64, by: i64) -> u64 {
        (i128::from(frame) + i128::from(by)).rem_euclid(self.frames_a_day().into()) as u64
    }

    /// Starts again from zero if it has just passed midnight, and the labels do so.
    pub fn wrapped(self, frame: u64) -> u64 {
        let day = self.frames_a_day();
        if self.wraps && (day..2 * day).contains(&frame) { frame - day } else { frame }
    }

    fn count(self, seconds: u64, frames: u64) -> u64 {
        let minutes = seconds / 60;
        seconds * self.per_second + frames - self.skipped * (minutes - minutes / 10)
    }

    /// The first label that a second has.
    fn first_of(self, seconds: u64) -> u64 {
        if seconds.is_multiple_of(60) && !seconds.is_multiple_of(600) { self.skipped } else { 0 }
    }

    pub fn label(self, frame: u64) -> Label {
        let Self { per_second, skipped, wraps } = self;
        // Every minute skips labels, but for each tenth.
        let frames_a_minute = 60 * per_second - skipped;
        let frames_in_ten_minutes = 600 * per_second - 9 * skipped;
        let in_whole_tens = 9 * (frame / frames_in_ten_minutes);
        let in_this_ten = (frame % frames_in_ten_minutes).saturating_sub(skipped) / frames_a_minute;
        let skipping_minutes = in_whole_tens + in_this_ten;
        let place = frame + skipped * skipping_minutes;
        let seconds = if wraps { place / per_second % SECONDS_A_DAY } else { place / per_second };
        Label { seconds, frames: place % per_second, drops: self.drops() }
    }

    /// Fails for a label that does not exist.
    pub fn frame(self, label: Label) -> Result<u64> {
        let first = self.first_of(label.seconds);
        let fault = if label.drops && !self.drops() {
            format!("only 29.97 and 59.94 frames a second drop labels, and this counts {}", self.per_second)
        } else if label.frames >= self.per_second {
            format!("the frames of a second go up to {}", self.per_second - 1)
        } else if label.frames < first {
            format!("drop frame skips it, and goes on with {}", Label { frames: first, ..label })
        } else {
            return Ok(self.count(label.seconds, label.frames));
        };
        Err(Error::invalid(format!("there is no timecode {label}: {fault}")))
    }

    /// The frame whose label is `amount` later or earlier, round the clock; the next, if that label is skipped.
    pub fn frame_moved_by(self, frame: u64, amount: Label, is_earlier: bool) -> Result<u64> {
        if amount.frames >= self.per_second {
            let last = self.per_second - 1;
            return Err(Error::invalid(format!("{amount} is no amount: the frames of a second go up to {last}")));
        }
        let place = |label: Label| label.seconds * self.per_second + label.frames;
        let day = SECONDS_A_DAY * self.per_second;
        let forward = if is_earlier { day - place(amount) } else { place(amount) };
        let moved = (place(self.label(frame)) + forward) % day;
        let seconds = moved / self.per_second;
        Ok(self.count(seconds, (moved % self.per_second).max(self.first_of(seconds))))
    }
}
