//! Bit rates and frame rates of a track as its edits play it.

use crate::atom::fields::Fixed32;
use crate::error::Result;
use crate::movie::runs::{Run, RunIndex};
use crate::movie::track::Track;

/// Time is counted in this many parts of a media tick, so that edits at other rates lose nothing that shows.
const FINE: u64 = 1024;

/// Samples of one size and duration, played in a row.
#[derive(Clone, Copy)]
struct Stretch {
    count: u32,
    size: u32,
    duration: u64,
}

impl Stretch {
    fn time(&self, samples: u64) -> u64 {
        self.duration.saturating_mul(samples)
    }

    fn bytes(&self, samples: u64) -> u64 {
        u64::from(self.size) * samples
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    bytes: u64,
    time: u64,
}

impl Tally {
    fn plus(self, stretch: &Stretch, samples: u64) -> Self {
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
pub(crate) struct Played {
    stretches: Vec<Stretch>,
    total: Tally,
    samples: u64,
    second: u64,
}

impl Played {
    pub fn of(track: &Track) -> Result<Self> {
        let second = u64::from(track.time_scale()) * FINE;
        let mut played = Self { stretches: Vec::new(), total: Tally::default(), samples: 0, second };
        let edits = track.edits()?;
        let ranges = edits.iter().filter(|edit| edit.rate > 0.0);
        let ranges: Vec<_> =
            ranges.filter_map(|edit| Some((edit.media_range(track.time_scale())?, edit.rate))).collect();
        if let [(range, rate)] = &ranges[..] {
            track
                .runs()?
                .filter_map(|run| run.shown_in(range.start, range.end))
                .for_each(|run| played.push(&run, *rate));
            return Ok(played);
        }
        let mut index = RunIndex::new(track.runs()?.collect());
        for (range, rate) in ranges {
            index.shown_in(&range).map_err(|error| track.error(error))?.for_each(|run| played.push(&run, rate));
        }
        Ok(played)
    }

    #[inline]
    fn push(&mut self, run: &Run, rate: f64) {
        let duration = u64::from(run.duration) * FINE;
        let duration = if rate == 1.0 { duration } else { (duration as f64 / rate).round() as u64 };
        let stretch = Stretch { count: run.count, size: run.size, duration };
        self.total = self.total.plus(&stretch, run.count.into());
        self.samples = self.samples.saturating_add(run.count.into());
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

    /// The highest rate over the shortest run, from any sample on, that lasts a second.
    pub fn max_bit_rate(&self) -> Option<u32> {
        let (mut best, mut before_head) = (self.total, Tally::default());
        let (mut tail, mut before_tail) = (0, Tally::default());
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
                best = if window.is_faster_than(best) { window } else { best };
                if skipped + 1 >= head.count.into() {
                    break;
                }
                // While both ends stay in their stretches the rate changes steadily, so only the extremes matter.
                let step = ((after_tail.time - goal) / head.duration.max(1)).max(1);
                skipped = if head.duration == 0 { u64::MAX } else { skipped.saturating_add(step) }
                    .min(u64::from(head.count) - 1);
            }
            before_head = before_head.plus(head, head.count.into());
        }
        self.per_second(u128::from(best.bytes) * 8, best.time)
    }

    /// In 16.16.
    pub fn average_frame_rate(&self) -> Option<u32> {
        self.per_second(u128::from(self.samples) * Fixed32::ONE.0 as u128, self.total.time)
    }

    /// In 16.16. The first and last samples do not count, as capture often leaves them odd.
    pub fn max_frame_rate(&self) -> Option<u32> {
        let last = self.stretches.len().checked_sub(1)?;
        let has_inner_sample =
            |index: usize, stretch: &Stretch| stretch.count > u32::from(index == 0) + u32::from(index == last);
        let counted = self
            .stretches
            .iter()
            .enumerate()
            .filter(|(index, stretch)| self.samples <= 2 || has_inner_sample(*index, stretch));
        let shortest = counted.map(|(_, stretch)| stretch.duration).filter(|&duration| duration > 0).min()?;
        self.per_second(Fixed32::ONE.0 as u128, shortest)
    }

    pub fn durations_vary(&self) -> Option<bool> {
        let first = self.stretches.first()?;
        Some(self.stretches.iter().any(|stretch| stretch.duration != first.duration))
    }

    pub fn sizes_vary(&self) -> Option<bool> {
        let first = self.stretches.first()?;
        Some(self.stretches.iter().any(|stretch| stretch.size != first.size))
    }
}
