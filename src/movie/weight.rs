//! How many bytes a stretch of a movie takes.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Movie;
use super::timeline::placed;
use crate::error::Result;
use crate::values::time::Time;

const STEPS_A_SECOND: u32 = 50;
/// A sample's size, in the header's table.
const BYTES_TO_LIST_A_SAMPLE: u64 = 4;

/// For each step of the viewer's time in which a sample starts, the bytes of all samples up to its end. It leaves out
/// what is hidden, and most of the header.
pub(crate) struct Weights(Vec<(i64, u64)>);

impl Weights {
    pub fn of(movie: &Movie) -> Result<Self> {
        let mut by_step = BTreeMap::<i64, u64>::new();
        for track in movie.tracks() {
            let presentation = track.presentation()?;
            for (stretch, edit) in placed(&presentation.edits) {
                let Some(ticks) = edit.media_range(track.timescale()) else { continue };
                for run in presentation.played(&ticks)? {
                    let elapsed = edit.elapsed_at(Time::new(run.composition_time(), track.timescale()));
                    let bytes = by_step.entry((stretch.start + elapsed).floor(STEPS_A_SECOND)).or_default();
                    let listing = if run.count == 1 { BYTES_TO_LIST_A_SAMPLE } else { 0 };
                    *bytes = bytes.saturating_add(u64::from(run.count) * u64::from(run.size) + listing);
                }
            }
        }
        let mut total = 0u64;
        let running = by_step.into_iter().map(|(step, bytes)| {
            total = total.saturating_add(bytes);
            (step, total)
        });
        Ok(Self(running.collect()))
    }

    fn before(&self, time: Time) -> u64 {
        let steps = self.0.partition_point(|(step, _)| *step < time.floor(STEPS_A_SECOND));
        self.0[..steps].last().map_or(0, |(_, total)| *total)
    }

    pub fn within(&self, range: &Range<Time>) -> u64 {
        self.before(range.end).saturating_sub(self.before(range.start))
    }

    /// How far this many bytes reach from `start`; `None` if that is past the end.
    pub fn reach(&self, start: Time, bytes: u64) -> Option<Time> {
        let limit = self.before(start).saturating_add(bytes);
        let (step, _) = self.0.get(self.0.partition_point(|(_, total)| *total <= limit))?;
        Some(Time::new(*step, STEPS_A_SECOND))
    }
}
