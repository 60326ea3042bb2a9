//! The bit rate from moment to moment.

use std::ops::Range;

use serde::Serialize;

use crate::error::Result;
use crate::movie::Movie;
use crate::movie::run::{RandomAccess, Run};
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
        let slice_seconds = self.duration().as_secs_f64() / count as f64;
        let slice = |index| RateSlice {
            start: Time::new((index as f64 * slice_seconds * 1e6) as i64, 1_000_000),
            bit_rate: 0.0,
            key_frames: 0,
        };
        let mut slices: Vec<RateSlice> = (0..count).map(slice).collect();
        for track in self.tracks() {
            if !matches!(track.kind(), TrackKind::Video | TrackKind::Audio) || !track.is_enabled() {
                continue;
            }
            let is_video = track.kind() == TrackKind::Video;
            let presentation = track.presentation()?;
            let timescale = track.timescale();
            for (stretch, edit) in placed(&presentation.edits).filter(|(_, edit)| edit.rate > 0.0) {
                let Some(ticks) = edit.media_range(timescale) else { continue };
                // In slices from the start of the movie.
                let place = |tick: i64| {
                    let media_time = Time::new(tick.clamp(ticks.start, ticks.end), timescale);
                    (stretch.start + edit.elapsed_at(media_time)).as_secs_f64() / slice_seconds
                };
                for run in presentation.played(&ticks)? {
                    let extent = place(run.composition_time())..place(run.composition_end());
                    spread(&run, is_video, &extent, &mut slices, slice_seconds);
                }
            }
        }
        Ok(slices)
    }
}

/// Shares a run's bits and sync samples among the slices that it reaches. `extent` is counted in slices.
#[inline]
fn spread(run: &Run, is_video: bool, extent: &Range<f64>, slices: &mut [RateSlice], slice_seconds: f64) {
    let bits = f64::from(run.count) * f64::from(run.size) * 8.0;
    let sync_samples = if is_video && run.access != RandomAccess::None { f64::from(run.count) } else { 0.0 };
    let first = extent.start as usize;
    let is_reached = |index: usize| (index as f64) < extent.end || index == first;
    for (index, slice) in slices.iter_mut().enumerate().skip(first).take_while(|(index, _)| is_reached(*index)) {
        let before = share_before(extent, index as f64);
        let after = share_before(extent, (index + 1) as f64);
        slice.bit_rate += bits * (after - before) / slice_seconds;
        slice.key_frames += (after * sync_samples).ceil() as u64 - (before * sync_samples).ceil() as u64;
    }
}

/// How much of `extent` lies before `at`, from 0 to 1.
fn share_before(extent: &Range<f64>, at: f64) -> f64 {
    if extent.end > extent.start {
        ((at - extent.start) / (extent.end - extent.start)).clamp(0.0, 1.0)
    } else {
        f64::from(at > extent.start)
    }
}
