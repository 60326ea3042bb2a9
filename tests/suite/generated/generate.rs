//! Movies of every shape: variable frame rates with reordering, odd clocks, edit lists, groups and gaps.

use super::model::{Clip, Edit, Kind, Sample, Track};
use crate::random::Rng;

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Only fragments can have gaps between samples, or start late.
pub fn clip(random: &mut Rng, is_fragmented: bool) -> Clip {
    let scale = pick(random, &[10, 600, 1000, 90_000]);
    let kinds = [Kind::Video, pick(random, &[Kind::Sound, Kind::Sound, Kind::Video]), Kind::Text];
    let count = random.usize(1..=3);
    let start = if is_fragmented { pick(random, &[0.0, 0.0, 0.3, 2.0]) } else { 0.0 };
    let tracks = (1..).zip(&kinds[..count]).map(|(id, &kind)| {
        let mut track = track(random, id, kind);
        if is_fragmented {
            leave_gaps(random, &mut track, start);
        }
        track.edits = edits(random, &track, scale);
        track
    });
    Clip { scale, tracks: tracks.collect() }
}

fn track(random: &mut Rng, id: u32, kind: Kind) -> Track {
    let (scale, usual) = match kind {
        Kind::Video => pick(random, &[(1, 1), (25, 1), (30, 1), (600, 20), (30_000, 1001), (10_000_000, 333_333)]),
        Kind::Sound => pick(random, &[(44_100, 1024), (48_000, 960), (10_000_000, 200_000), (8000, 1)]),
        Kind::Text => pick(random, &[(10, 3), (1000, 400)]),
    };
    let count = if kind == Kind::Text || scale == 1 { random.usize(1..8) } else { random.usize(1..300) };
    let varies = kind != Kind::Sound && random.bool();
    let duration = |_| if varies { usual * pick(random, &[1, 1, 1, 1, 2, 3, 40]) } else { usual };
    let durations: Vec<u32> = (0..count).map(duration).collect();
    let times: Vec<i64> =
        durations.iter().scan(0, |end, &each| Some(std::mem::replace(end, *end + i64::from(each)))).collect();
    let pictures =
        if kind == Kind::Video { decode_order(random, count) } else { (0..count).map(|index| (index, true)).collect() };
    // Offsets are negative unless the display is delayed.
    let earliest =
        pictures.iter().enumerate().map(|(index, &(shown, _))| times[shown] - times[index]).min().unwrap_or(0);
    let delay = if random.bool() { -earliest } else { 0 };
    let (has_one_size, has_two_descriptions, has_rolls, has_subsamples) =
        (random.bool(), random.bool(), random.bool(), random.bool());
    let (mut samples, mut description) = (Vec::new(), 1);
    for (index, (shown, is_key)) in pictures.into_iter().enumerate() {
        if has_two_descriptions && is_key && random.u8(..4) == 0 {
            description = 3 - description;
        }
        let roll = match kind {
            Kind::Video if has_rolls && is_key && index > 0 => pick(random, &[0, 0, 5]),
            Kind::Sound if has_rolls && usual > 1 => pick(random, &[-1, -1, -9]),
            _ => 0,
        };
        let mut bytes = vec![0, 0, id as u8, (index >> 8) as u8, index as u8];
        bytes.resize(if has_one_size { 6 } else { random.usize(5..12) }, 7);
        let subsample = if has_subsamples && kind == Kind::Video { pick(random, &[0, 0, 3, 4]) } else { 0 };
        let (decode, display, duration) = (times[index], times[shown] + delay, durations[index]);
        samples.push(Sample { bytes, decode, display, duration, is_key, description, roll, subsample });
    }
    Track { id, kind, scale, samples, edits: Vec::new() }
}

/// Each picture's place in display order, and whether it is a key frame. Those before an open key frame follow it.
fn decode_order(random: &mut Rng, count: usize) -> Vec<(usize, bool)> {
    let (most_between, is_open, key_odds) = (random.usize(..4), random.bool(), pick(random, &[1, 4, 12]));
    let mut order = vec![(0, true)];
    while order.len() < count {
        let (next, is_key) = (order.len(), random.u8(..key_odds) == 0);
        let between = if is_key && !is_open { 0 } else { random.usize(..=most_between).min(count - next - 1) };
        order.push((next + between, is_key));
        order.extend((next..next + between).map(|shown| (shown, false)));
    }
    order
}

fn leave_gaps(random: &mut Rng, track: &mut Track, start: f64) {
    let mut late = (start * f64::from(track.scale)) as i64;
    let has_gaps = random.bool();
    for index in 0..track.samples.len() {
        let (before, rest) = track.samples.split_at(index);
        let latest_before = before.iter().map(|sample| sample.display - late).max();
        let is_clean =
            rest[0].is_key && latest_before.is_some_and(|latest| rest.iter().all(|sample| sample.display > latest));
        if has_gaps && is_clean && random.u8(..20) == 0 {
            late += i64::from(track.scale.div_ceil(3));
        }
        track.samples[index].decode += late;
        track.samples[index].display += late;
    }
}

fn edits(random: &mut Rng, track: &Track, movie_scale: u32) -> Vec<Edit> {
    let (end, first) = (track.media_end(), track.samples.iter().map(|sample| sample.display).min().unwrap_or(0));
    let length = |ticks: i64, rate: f64| {
        ((ticks as f64 / rate / f64::from(track.scale) * f64::from(movie_scale)).ceil() as u64).max(1)
    };
    let mut edits = Vec::new();
    match random.u8(..4) {
        0 => {}
        1 => edits.push(Edit { duration: length(end - first, 1.0), media_time: first, rate: 1.0 }),
        _ => {
            for _ in 0..random.usize(1..4) {
                if random.u8(..4) == 0 {
                    edits.push(Edit { duration: random.u64(1..=movie_scale.into()), media_time: -1, rate: 1.0 });
                }
                let media_time = random.i64(first..end);
                let rate = if track.kind == Kind::Sound { 1.0 } else { pick(random, &[1.0, 1.0, 1.0, 0.5, 2.0, 0.0]) };
                let duration = length(random.i64(1..=end - media_time), if rate == 0.0 { 1.0 } else { rate });
                edits.push(Edit { duration, media_time, rate });
            }
        }
    }
    edits
}
