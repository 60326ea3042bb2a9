//! Editors' timecodes, which count frames: `01:00:12:05`, or `01:00:12;05` where frame numbers are dropped.

use std::fmt;

use crate::values::time::Time;

#[derive(Clone, Copy)]
pub(super) struct Timecode {
    /// The hours, minutes and seconds of the label.
    pub seconds: u32,
    pub frames: u32,
    pub is_drop_frame: bool,
}

impl Timecode {
    pub fn parse(text: &str) -> Option<Self> {
        let number = |field: &str| {
            (field.len() == 2 && field.bytes().all(|byte| byte.is_ascii_digit())).then(|| field.parse().ok())?
        };
        // Reaper and spreadsheets write the hours with one digit.
        let padded = if text.find(':') == Some(1) && !text.contains(';') { &format!("0{text}") } else { text };
        let fields: Vec<u32> = padded.splitn(5, [':', ';']).map(number).collect::<Option<_>>()?;
        let [hours, minutes @ ..60, seconds @ ..60, frames] = fields[..] else { return None };
        Some(Self { seconds: (hours * 60 + minutes) * 60 + seconds, frames, is_drop_frame: text.contains(';') })
    }

    pub fn whole_seconds(self) -> Time {
        Time::new(self.seconds.into(), 1)
    }

    /// `None` if a second has no such frame at this rate.
    pub fn at_rate(self, frames_per_second: f64) -> Option<Time> {
        let rate = if self.is_drop_frame { Rate::dropping(frames_per_second) } else { Rate::near(frames_per_second) };
        if self.frames >= rate.nominal {
            return None;
        }
        let mut count = i64::from(self.seconds) * i64::from(rate.nominal) + i64::from(self.frames);
        if self.is_drop_frame {
            // SMPTE ST 12-1: two numbers in thirty are skipped at each minute but the tenth.
            let minutes = i64::from(self.seconds / 60);
            count -= i64::from(rate.nominal / 15) * (minutes - minutes / 10);
        }
        Some(Time::new(count * if rate.is_ntsc { 1001 } else { 1000 }, rate.nominal * 1000))
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seconds, frames, is_drop_frame } = *self;
        let mark = if is_drop_frame { ';' } else { ':' };
        write!(f, "{:02}:{:02}:{:02}{mark}{frames:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    }
}

struct Rate {
    /// How many frames a second's labels count.
    nominal: u32,
    /// Whether that many frames last 1.001 seconds.
    is_ntsc: bool,
}

impl Rate {
    /// A movie's rate is an average, so it may be a little off.
    fn near(frames_per_second: f64) -> Self {
        let nominal = frames_per_second.round().clamp(1.0, 1000.0) as u32;
        let is_slow = (frames_per_second * 1.001 / f64::from(nominal) - 1.0).abs() < 0.0005;
        Self { nominal, is_ntsc: is_slow && nominal.is_multiple_of(6) }
    }

    /// Only timelines of 29.97 and 59.94 frames a second drop numbers, whatever they were exported at.
    fn dropping(frames_per_second: f64) -> Self {
        Self { nominal: if frames_per_second > 45.0 { 60 } else { 30 }, is_ntsc: true }
    }
}
