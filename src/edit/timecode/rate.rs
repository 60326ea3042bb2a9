//! The rate at which a timecode counts.

use crate::atom::bodies::{SampleEntryHead, TimecodeSampleEntry};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::runs::usual_duration;

/// Rates that also come 0.1% slower, for NTSC.
const WITH_NTSC_FORM: [u32; 6] = [24, 30, 48, 60, 120, 240];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rate {
    timescale: u32,
    frame_duration: u32,
    per_second: u8,
}

impl Rate {
    /// `29.97` and `23.98` stand for the NTSC rates.
    pub fn given(rate: f64) -> Result<Self> {
        let whole = rate.round();
        if !(1.0..=255.0).contains(&whole) {
            return Err(Error::invalid(format!("timecode counts 1 to 255 frames a second, not {rate}")));
        }
        let shortfall = 1.0 - rate / whole;
        let (timescale, frame_duration) =
            if (shortfall - 0.001).abs() < 0.0004 && WITH_NTSC_FORM.contains(&(whole as u32)) {
                (whole as u32 * 1000, 1001)
            } else {
                ((rate * 100.0).round() as u32, 100)
            };
        Ok(Self { timescale, frame_duration, per_second: whole as u8 })
    }

    /// The average over the pictures of the usual length, which leaves out stalls and evens out a coarse timescale.
    pub fn of_pictures(movie: &Movie) -> Result<Self> {
        let no_pictures = || Error::invalid("it has no pictures to take the timecode's rate from; give the rate");
        let track = movie.main_pictures().next().ok_or_else(no_pictures)?;
        let counts = track.durations()?;
        let usual = usual_duration(&counts);
        if usual == 0 {
            return Err(no_pictures());
        }
        let alike = || counts.range(usual - usual / 4..=usual.saturating_add(usual / 4));
        let pictures: f64 = alike().map(|(_, &count)| count as f64).sum();
        let ticks: f64 = alike().map(|(&duration, &count)| f64::from(duration) * count as f64).sum();
        let rate = pictures * f64::from(track.timescale()) / ticks;
        let shortfall = 1.0 - rate / rate.round();
        // Phones' clocks wander a little round the rate that was set.
        let is_meant_whole = shortfall.abs() < 0.01 && (shortfall - 0.001).abs() >= 0.0004;
        Self::given(if is_meant_whole { rate.round() } else { rate })
    }

    pub fn sample_entry(self) -> TimecodeSampleEntry {
        let mut sample_entry = TimecodeSampleEntry {
            head: SampleEntryHead::FIRST_REFERENCE,
            flags: TimecodeSampleEntry::WRAPS_AT_24_HOURS,
            reserved2: Some(0),
            ..TimecodeSampleEntry::default()
        };
        self.apply_to(&mut sample_entry);
        sample_entry
    }

    pub fn apply_to(self, sample_entry: &mut TimecodeSampleEntry) {
        sample_entry.time_scale = self.timescale;
        sample_entry.frame_duration = self.frame_duration;
        sample_entry.frames_per_second = self.per_second;
    }
}

/// Some writers round the rate down, and count 29 frames a second at 29.97. Readers go by the rate. A count of every
/// second frame, as above 30 a second, is meant.
pub(super) fn mend_frames_per_second(sample_entry: &mut TimecodeSampleEntry) {
    let rate = f64::from(sample_entry.time_scale) / f64::from(sample_entry.frame_duration);
    if let Ok(Rate { per_second, .. }) = Rate::given(rate)
        && !per_second.is_multiple_of(sample_entry.frames_per_second)
    {
        sample_entry.frames_per_second = per_second;
    }
}
