//! Bit rates and frame rates of a track as its edits play it.

use crate::atom::fields::Fixed32;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::track::Track;

/// Time is counted in this many parts of a media tick, so that edits at other rates lose nothing that shows.
const FINE: u64 = 1024;

/// Samples of one size and duration, played in a row.
#[derive(Clone, Copy)]
struct EqualSamples {
    count: u32,
    size: u32,
    duration: u64,
}

impl EqualSamples {
    fn time(&self, samples: u64) -> u64 {
        self.duration.saturating_mul(samples)
    }

    fn bytes(&self, samples: u64) -> u64 {
        u64::from(self.size) * samples
    }
}

#[derive(Clone, Copy, Default)]
struct RateTally {
    bytes: u64,
    time: u64,
}

impl RateTally {
    fn plus(self, stretch: &EqualSamples, samples: u64) -> Self {
        Self {
            bytes: self.bytes.saturating_add(stretch.bytes(samples)),
            time: self.time.saturating_add(stretch.time(samples)),
        }
    }

    fn since(self, earlier: Self) -> Self {
        Self { bytes: self.bytes.saturating_sub(earlier.bytes), time: self.time.saturating_sub(earlier.time) }
    }

    fn is_faster_than(self, other: Self) -> bool {
        u128::from(self.bytes) * u128::from(other.time) > u128::from(other.bytes) * u128::from(self.time)
    }
}

/// What a track plays, in decode order.
#[derive(Default)]
pub(crate) struct PlayedSamples {
    /// The stretches from which no whole second has been measured yet.
    stretches: Vec<EqualSamples>,
    /// The one before those.
    last_measured: Option<EqualSamples>,
    fastest: Option<RateTally>,
    total: RateTally,
    samples: u64,
    second: u64,
    first: Option<EqualSamples>,
    last_duration: Option<u64>,
    /// Among the samples that are neither first nor last.
    shortest_inner: Option<u64>,
    durations_vary: bool,
    sizes_vary: bool,
}

impl PlayedSamples {
    pub fn of(track: &Track) -> Result<Self> {
        let mut played = Self { second: u64::from(track.timescale()) * FINE, ..Self::default() };
        let presentation = track.presentation()?;
        for edit in presentation.edits.iter().filter(|edit| edit.rate > 0.0) {
            if let Some(ticks) = edit.media_range(track.timescale()) {
                presentation.played(&ticks)?.for_each(|run| played.push(&run, edit.rate));
            }
        }
        played.measure_seconds();
        Ok(played)
    }

    #[inline]
    fn push(&mut self, run: &Run, rate: f64) {
        let duration = u64::from(run.duration) * FINE;
        let duration = if rate == 1.0 { duration } else { (duration as f64 / rate).round() as u64 };
        let stretch = EqualSamples { count: run.count, size: run.size, duration };
        self.total = self.total.plus(&stretch, run.count.into());
        let first = *self.first.get_or_insert(stretch);
        self.durations_vary |= duration != first.duration;
        self.sizes_vary |= run.size != first.size;
        // The durations of the first and the last sample do not count.
        let previous = if self.samples > 1 { self.last_duration } else { None };
        let own = (run.count > 1 + u32::from(self.samples == 0)).then_some(duration);
        self.last_duration = Some(duration);
        for inner in [previous, own].into_iter().flatten().filter(|&duration| duration > 0) {
            self.shortest_inner = Some(self.shortest_inner.map_or(inner, |shortest| shortest.min(inner)));
        }
        self.samples = self.samples.saturating_add(run.count.into());
        if self.stretches.len() == self.stretches.capacity() && self.stretches.len() >= 4096 {
            self.measure_seconds();
            self.stretches.reserve(self.stretches.len());
        }
        match self.stretches.last_mut() {
            Some(last) if (last.size, last.duration) == (run.size, duration) && last.count < u32::MAX - run.count => {
                last.count += run.count;
            }
            _ => self.stretches.push(stretch),
        }
    }

    /// `amount` a second, rounded up; `None` if there is no time or it does not fit.
    fn per_second(&self, amount: u128, time: u64) -> Option<u32> {
        (time > 0).then(|| u32::try_from((amount * u128::from(self.second)).div_ceil(time.into())).ok())?
    }

    pub fn average_bit_rate(&self) -> Option<u32> {
        self.per_second(u128::from(self.total.bytes) * 8, self.total.time)
    }

    /// The highest rate over the shortest run, from any sample on, that lasts a second, or over the last such run.
    pub fn max_bit_rate(&self) -> Option<u32> {
        let faster = |best: RateTally, other: RateTally| if other.is_faster_than(best) { other } else { best };
        let fastest = self.fastest.into_iter().chain(self.last_second()).fold(self.total, faster);
        self.per_second(u128::from(fastest.bytes) * 8, fastest.time)
    }

    /// The shortest run that ends with the last sample and lasts a second.
    fn last_second(&self) -> Option<RateTally> {
        let mut tally = RateTally::default();
        for stretch in self.stretches.iter().rev().chain(&self.last_measured) {
            let missing = self.second - tally.time;
            let needed = if stretch.duration == 0 { u64::MAX } else { missing.div_ceil(stretch.duration) };
            tally = tally.plus(stretch, needed.min(stretch.count.into()));
            if tally.time >= self.second {
                return Some(tally);
            }
        }
        None
    }

    /// Measures a second from each sample that has one after it, and forgets the stretches that are then done.
    fn measure_seconds(&mut self) {
        let (mut best, mut before_head, mut done) = (self.fastest, RateTally::default(), 0);
        let (mut tail, mut before_tail) = (0, RateTally::default());
        'heads: for head in &self.stretches {
            let mut skipped = 0;
            loop {
                let start = before_head.plus(head, skipped);
                let goal = start.time.saturating_add(self.second);
                let (last, after_tail) = loop {
                    let Some(last) = self.stretches.get(tail) else { break 'heads };
                    let after_tail = before_tail.plus(last, last.count.into());
                    if after_tail.time >= goal {
                        break (last, after_tail);
                    }
                    (tail, before_tail) = (tail + 1, after_tail);
                };
                let needed =
                    || goal.saturating_sub(before_tail.time).div_ceil(last.duration.max(1)).min(last.count.into());
                let window = if last.count == 1 { after_tail } else { before_tail.plus(last, needed()) }.since(start);
                best = best.filter(|&best| !window.is_faster_than(best)).or(Some(window));
                if skipped + 1 >= head.count.into() {
                    break;
                }
                // While both ends stay in stretches of one duration the rate changes steadily, so only the extremes
                // matter. Otherwise every start is tried, or where that would be thousands, an even spread of them.
                let within = (after_tail.time - goal) / head.duration.max(1);
                let spread = (self.second / head.duration.max(1)).min(head.count.into()) / 256;
                let step = if head.duration == last.duration { within } else { spread.min(within) }.max(1);
                skipped = if head.duration == 0 { u64::MAX } else { skipped.saturating_add(step) }
                    .min(u64::from(head.count) - 1);
            }
            before_head = before_head.plus(head, head.count.into());
            done += 1;
        }
        self.fastest = best;
        self.last_measured = self.stretches.drain(..done).next_back().or(self.last_measured);
    }

    /// In 16.16.
    pub fn average_frame_rate(&self) -> Option<u32> {
        self.per_second(u128::from(self.samples) * Fixed32::ONE.0 as u128, self.total.time)
    }

    /// In 16.16. The first and last samples do not count, as capture often leaves them odd.
    pub fn max_frame_rate(&self) -> Option<u32> {
        let shortest = self.shortest_inner.or(self.last_duration.min(self.first.map(|first| first.duration)))?;
        self.per_second(Fixed32::ONE.0 as u128, shortest)
    }

    pub fn durations_vary(&self) -> Option<bool> {
        self.first.map(|_| self.durations_vary)
    }

    pub fn sizes_vary(&self) -> Option<bool> {
        self.first.map(|_| self.sizes_vary)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::atom::tests::seeded(200))]

        /// Against the documented algorithm, done a sample at a time.
        #[test]
        fn the_sliding_maximum_needs_only_the_ends_of_runs(runs in prop::collection::vec((1..40u32, 0..900u32, 1..9u32), 1..25)) {
            const SCALE: u64 = 50;
            let mut played = PlayedSamples { second: SCALE * FINE, ..PlayedSamples::default() };
            for &(count, size, duration) in &runs {
                played.push(&Run { count, size, duration, ..Run::default() }, 1.0);
                played.measure_seconds();
            }
            let samples: Vec<(u64, u64)> = runs.iter().flat_map(|&(count, size, duration)| vec![(size.into(), duration.into()); count as usize]).collect();
            let sums = |from: usize| samples[from..].iter().scan((0, 0), |sum, sample| { *sum = (sum.0 + sample.0, sum.1 + sample.1); Some(*sum) });
            let windows = (0..samples.len()).filter_map(|from| sums(from).find(|sum| sum.1 >= SCALE)).chain(sums(0).last());
            let windows = windows.chain((0..samples.len()).rev().filter_map(|from| sums(from).last()).find(|sum| sum.1 >= SCALE));
            let expected = windows.map(|(bytes, time)| (bytes * 8 * SCALE).div_ceil(time) as u32).max();
            prop_assert_eq!(played.max_bit_rate(), expected);
        }
    }
}
