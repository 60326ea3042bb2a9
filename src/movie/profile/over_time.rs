//! The bit rate from moment to moment.

use serde::Serialize;

use crate::error::Result;
use crate::movie::Movie;
use crate::movie::run::RandomAccess;
use crate::movie::timeline::placed;
use crate::movie::track::TrackKind;
use crate::values::time::Time;

const MOST_SLICES: usize = 100_000;

/// A stretch of a movie's time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RateSlice {
    /// When it starts.
    pub start: Time,
    /// The bits a second of all that plays in it.
    pub bit_rate: f64,
    /// How many key frames of video come on show in it.
    pub key_frames: u64,
}

impl Movie {
    /// The enabled picture and sound tracks together, in `count` stretches of equal length.
    pub fn bit_rate_over_time(&self, count: usize) -> Result<Vec<RateSlice>> {
        let count = if self.duration() > Time::ZERO { count.min(MOST_SLICES) } else { 0 };
        let length = self.duration().as_secs_f64() / count as f64;
        let slice = |index| RateSlice {
            start: Time::new((index as f64 * length * 1e6) as i64, 1_000_000),
            bit_rate: 0.0,
            key_frames: 0,
        };
        let mut slices: Vec<RateSlice> = (0..count).map(slice).collect();
        for track in self
            .tracks()
            .filter(|track| matches!(track.kind(), TrackKind::Video | TrackKind::Audio) && track.is_enabled())
        {
            let (presentation, timescale) = (track.presentation()?, track.timescale());
            for (stretch, edit) in placed(&presentation.edits).filter(|(_, edit)| edit.rate > 0.0) {
                let Some(ticks) = edit.media_range(timescale) else { continue };
                // In slices from the start of the movie.
                let place = |tick: i64| {
                    (stretch.start + edit.elapsed_at(Time::new(tick.clamp(ticks.start, ticks.end), timescale)))
                        .as_secs_f64()
                        / length
                };
                for run in presentation.played(&ticks)? {
                    let (from, to) = (place(run.composition_time()), place(run.composition_end()));
                    let bits = f64::from(run.count) * f64::from(run.size) * 8.0;
                    let keys = if track.kind() == TrackKind::Video && run.access != RandomAccess::None {
                        run.count
                    } else {
                        0
                    };
                    let reached = slices
                        .iter_mut()
                        .enumerate()
                        .skip(from as usize)
                        .take_while(|(index, _)| (*index as f64) < to || *index == from as usize);
                    for (index, slice) in reached {
                        let passed = |at: usize| {
                            if to > from {
                                ((at as f64 - from) / (to - from)).clamp(0.0, 1.0)
                            } else {
                                f64::from(at as f64 > from)
                            }
                        };
                        let begun = |at: usize| (passed(at) * f64::from(keys)).ceil() as u64;
                        slice.bit_rate += bits * (passed(index + 1) - passed(index)) / length;
                        slice.key_frames += begun(index + 1) - begun(index);
                    }
                }
            }
        }
        Ok(slices)
    }
}
