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
    fn plus(self, group: &EqualSamples, samples: u64) -> Self {
        Self {
            bytes: self.bytes.saturating_add(group.bytes(samples)),
            time: self.time.saturating_add(group.time(samples)),
        }
    }

    fn plus_all(self, group: &EqualSamples) -> Self {
        self.plus(group, group.count.into())
    }

    /// With as many of `group` as it takes to reach the time `goal`.
    fn plus_until(self, group: &EqualSamples, goal: u64) -> Self {
        let needed = goal.saturating_sub(self.time).div_ceil(group.duration.max(1));
        self.plus(group, needed.min(group.count.into()))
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
    /// The groups from which no whole second has been measured yet.
    groups: Vec<EqualSamples>,
    /// The one before those.
    last_measured: Option<EqualSamples>,
    fastest: Option<RateTally>,
    total: RateTally,
    samples: u64,
    /// How long a second is, in `FINE` parts of a tick.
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
                for run in presentation.played(&ticks)? {
                    played.push(&run, edit.rate);
                }
            }
        }
        played.measure_seconds();
        Ok(played)
    }

    #[inline(always)]
    fn push(&mut self, run: &Run, rate: f64) {
        let duration = u64::from(run.duration) * FINE;
        let duration = if rate == 1.0 { duration } else { (duration as f64 / rate).round() as u64 };
        let group = EqualSamples { count: run.count, size: run.size, duration };
        self.total = self.total.plus_all(&group);
        let first = *self.first.get_or_insert(group);
        self.durations_vary |= duration != first.duration;
        self.sizes_vary |= run.size != first.size;
        // The durations of the first and the last sample do not count.
        if self.samples > 1
            && let Some(previous) = self.last_duration
        {
            self.note_inner_duration(previous);
        }
        let outer_samples = if self.samples == 0 { 2 } else { 1 };
        if run.count > outer_samples {
            self.note_inner_duration(duration);
        }
        self.last_duration = Some(duration);
        self.samples = self.samples.saturating_add(run.count.into());
        // Measuring frees room, so the list grows only for a second that needs it.
        if self.groups.len() == self.groups.capacity() && self.groups.len() >= 4096 {
            self.measure_seconds();
            self.groups.reserve(self.groups.len());
        }
        match self.groups.last_mut() {
            Some(last) if (last.size, last.duration) == (run.size, duration) && last.count < u32::MAX - run.count => {
                last.count += run.count;
            }
            _ => self.groups.push(group),
        }
    }

    #[inline]
    fn note_inner_duration(&mut self, duration: u64) {
        if duration > 0 && self.shortest_inner.is_none_or(|shortest| duration < shortest) {
            self.shortest_inner = Some(duration);
        }
    }

    /// `amount` a second, rounded up; `None` if there is no time or it does not fit.
    fn per_second(&self, amount: u128, time: u64) -> Option<u32> {
        if time == 0 {
            return None;
        }
        u32::try_from((amount * u128::from(self.second)).div_ceil(time.into())).ok()
    }

    pub fn average_bit_rate(&self) -> Option<u32> {
        self.per_second(u128::from(self.total.bytes) * 8, self.total.time)
    }

    /// The highest rate over the shortest run, from any sample on, that lasts a second, or over the last such run.
    pub fn max_bit_rate(&self) -> Option<u32> {
        let mut fastest = self.total;
        for window in [self.fastest, self.last_second()].into_iter().flatten() {
            if window.is_faster_than(fastest) {
                fastest = window;
            }
        }
        self.per_second(u128::from(fastest.bytes) * 8, fastest.time)
    }

    /// The shortest run that ends with the last sample and lasts a second.
    fn last_second(&self) -> Option<RateTally> {
        let mut tally = RateTally::default();
        for group in self.groups.iter().rev().chain(&self.last_measured) {
            let missing = self.second - tally.time;
            let needed = if group.duration == 0 { u64::MAX } else { missing.div_ceil(group.duration) };
            tally = tally.plus(group, needed.min(group.count.into()));
            if tally.time >= self.second {
                return Some(tally);
            }
        }
        None
    }

    /// Measures a second from each sample that has one after it, and forgets the groups that are then done.
    ///
    /// The window starts `skipped` samples into the group `head`, and ends in the group `tail`.
    fn measure_seconds(&mut self) {
        let mut fastest = self.fastest;
        let mut before_head = RateTally::default();
        let mut before_tail = RateTally::default();
        let mut heads_done = 0;
        let mut tail_index = 0;
        'heads: for head in &self.groups {
            let mut skipped = 0;
            loop {
                let start = before_head.plus(head, skipped);
                let goal = start.time.saturating_add(self.second);
                let (tail, after_tail) = loop {
                    let Some(tail) = self.groups.get(tail_index) else { break 'heads };
                    let after_tail = before_tail.plus_all(tail);
                    if after_tail.time >= goal {
                        break (tail, after_tail);
                    }
                    tail_index += 1;
                    before_tail = after_tail;
                };
                let end = if tail.count == 1 { after_tail } else { before_tail.plus_until(tail, goal) };
                let window = end.since(start);
                if fastest.is_none_or(|fastest| window.is_faster_than(fastest)) {
                    fastest = Some(window);
                }
                if skipped + 1 >= head.count.into() {
                    break;
                }
                let step = self.step_to_next_start(head, tail, after_tail.time - goal);
                skipped = skipped.saturating_add(step).min(u64::from(head.count) - 1);
            }
            before_head = before_head.plus_all(head);
            heads_done += 1;
        }
        self.fastest = fastest;
        self.last_measured = self.groups.drain(..heads_done).next_back().or(self.last_measured);
    }

    /// By how many samples of `head` the window moves on, when `tail` lasts for `time_left` beyond it.
    ///
    /// While both ends stay in groups of one duration the rate changes steadily, so only the extremes matter.
    /// Otherwise every start is tried, or where that would be thousands, an even spread of them.
    #[inline]
    fn step_to_next_start(&self, head: &EqualSamples, tail: &EqualSamples, time_left: u64) -> u64 {
        if head.duration == 0 {
            return u64::MAX;
        }
        let within_tail = time_left / head.duration;
        if head.duration == tail.duration {
            return within_tail.max(1);
        }
        let spread = (self.second / head.duration).min(head.count.into()) / 256;
        spread.min(within_tail).max(1)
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
        fn the_sliding_maximum_needs_only_the_ends_of_runs(
            runs in prop::collection::vec((1..40u32, 0..900u32, 1..9u32), 1..25),
        ) {
            const TIMESCALE: u64 = 50;
            let mut played = PlayedSamples { second: TIMESCALE * FINE, ..PlayedSamples::default() };
            for &(count, size, duration) in &runs {
                played.push(&Run { count, size, duration, ..Run::default() }, 1.0);
                played.measure_seconds();
            }
            let samples: Vec<(u64, u64)> = runs
                .iter()
                .flat_map(|&(count, size, duration)| vec![(size.into(), duration.into()); count as usize])
                .collect();
            let sums = |from: usize| {
                samples[from..].iter().scan((0, 0), |(bytes, time), (size, duration)| {
                    *bytes += size;
                    *time += duration;
                    Some((*bytes, *time))
                })
            };
            let lasts_a_second = |&(_, time): &(u64, u64)| time >= TIMESCALE;
            let from_each_sample = (0..samples.len()).filter_map(|from| sums(from).find(lasts_a_second));
            let whole = sums(0).last();
            let last_second = (0..samples.len()).rev().filter_map(|from| sums(from).last()).find(lasts_a_second);
            let windows = from_each_sample.chain(whole).chain(last_second);
            let expected = windows.map(|(bytes, time)| (bytes * 8 * TIMESCALE).div_ceil(time) as u32).max();
            prop_assert_eq!(played.max_bit_rate(), expected);
        }
    }
}
