//! Trims and rebuilds of generated movies, judged by a model that shares no code with qtedit.

mod demux;
pub mod generate;
mod joins;
pub mod model;
pub mod mux;
mod recorder;
mod recoveries;
mod snaps;
mod splits;

use std::ops::Range;

use model::{Clip, Kind, Sample, Track};
use proptest::prelude::*;
use qtedit::{ErrorKind, Movie, RemuxOptions, Severity, Time};

use crate::random::Rng;
use crate::support::{bytes_of, seeded};

/// Half of the millisecond by which two tracks may differ, and a little for rounding.
const SLACK: f64 = 0.000_52;

/// In tenths of a millisecond, which few clocks can state.
fn ranges(random: &mut Rng, duration: f64) -> Vec<Range<i64>> {
    let end = ((duration * 10_000.0) as i64).max(1);
    let range = |_| {
        let start = if random.u8(..5) == 0 { 0 } else { random.i64(0..end) };
        start..if random.u8(..5) == 0 { end } else { random.i64(start + 1..=end) }
    };
    let mut all: Vec<_> = (0..3).map(range).collect();
    all.truncate(random.usize(1..=3));
    all
}

/// What must be the same of a sample, wherever it is put.
fn essence(sample: &Sample) -> impl PartialEq + '_ {
    (&sample.bytes, sample.is_key, sample.description, sample.roll, sample.subsample)
}

/// Whether the result's sample is the source's, with all that it needs before it.
fn is_same(old: &Track, old_index: Option<usize>, new: Option<(&Track, usize)>) -> bool {
    match (old_index, new) {
        (Some(old_index), Some((new, index))) => {
            let needs = old.needs(old_index);
            let found = &new.samples[(index + 1).saturating_sub(needs.len())..=index];
            needs.iter().map(essence).eq(found.iter().map(essence))
        }
        (old_index, new) => old_index.is_none() && new.is_none(),
    }
}

/// The length of a packet of sound; zero for other tracks.
fn packet(track: &Track) -> f64 {
    if track.kind == Kind::Sound {
        (f64::from(track.samples[0].duration) / f64::from(track.scale)).max(0.001)
    } else {
        0.0
    }
}

/// Whether a pause that lasts until `until` may be filled with what is found: a blank subtitle, silence, or a sample that
/// stays on show to its end.
fn fills_a_pause((track, index): (&Track, usize), movie_scale: u32, until: f64) -> bool {
    let bytes = &track.samples[index].bytes;
    match track.kind {
        Kind::Text => *bytes == [0, 0],
        Kind::Sound if bytes.iter().all(|&byte| byte == 0) => true,
        _ => track.on_show(movie_scale, until) == Some(index),
    }
}

/// Whether the sound that is heard is the source's from within a packet of `time`. Near a seam, packets may be left out.
fn is_heard_near(old: &Clip, track: &Track, time: f64, range: &Range<f64>, found: Option<(&Track, usize)>) -> bool {
    let seams = track.seams(old.scale).into_iter().chain([range.start, range.end]);
    if seams.into_iter().any(|seam| (seam - time).abs() < 3.0 * packet(track)) {
        return true;
    }
    let mut candidates = (-40..=40).map(|step| time + (SLACK + packet(track)) * f64::from(step) / 40.0);
    candidates.any(|time| match track.on_show(old.scale, time).zip(found) {
        Some((at, (sound, found))) => essence(&track.samples[at]) == essence(&sound.samples[found]),
        None => false,
    })
}

/// With `discards`, pauses may be filled, and sound that has seams may be a packet off for the sake of a single edit.
fn assert_plays(old: &Clip, ranges: &[Range<f64>], new: &Clip, discards: bool, random: &mut Rng) {
    let pictures_take_edits = new.tracks.iter().any(|track| track.kind == Kind::Video && track.played_edits() > 1);
    for track in &old.tracks {
        let result = new.tracks.iter().find(|other| other.id == track.id);
        let shown = |time: f64| result.and_then(|result| Some((result, result.on_show(new.scale, time)?)));
        let has_seams = ranges.len() > 1 || track.played_edits() > 1;
        let may_drift = discards && has_seams && track.kind == Kind::Sound && !pictures_take_edits;
        let mut landing = 0.0;
        for range in ranges {
            let length = range.end - range.start;
            let near_the_ends = [2.0 * SLACK, 0.005, length - 0.005, length - 2.0 * SLACK];
            for offset in (0..40)
                .map(|_| random.f64() * length)
                .chain(near_the_ends)
                .filter(|offset| (SLACK..length - SLACK).contains(offset))
            {
                let (time, found) = (range.start + offset, shown(landing + offset));
                let candidates: Vec<Option<usize>> =
                    (-8..=8).map(|step| track.on_show(old.scale, time + SLACK * f64::from(step) / 8.0)).collect();
                let is_exact = candidates.iter().any(|&index| is_same(track, index, found));
                let next_seam =
                    track.seams(old.scale).into_iter().filter(|&seam| seam > time - SLACK).fold(range.end, f64::min);
                let until = landing + (next_seam - range.start - 2.0 * SLACK - packet(track)).max(offset);
                let is_filled = discards
                    && candidates.contains(&None)
                    && found.is_some_and(|found| fills_a_pause(found, new.scale, until));
                assert!(
                    is_exact || is_filled || may_drift && is_heard_near(old, track, time, range, found),
                    "track {} at {}",
                    track.id,
                    landing + offset
                );
            }
            landing += length;
        }
        assert!(
            (1..50).all(|step| shown(landing + 2.0 * SLACK * f64::from(step * step)).is_none()),
            "track {} plays on",
            track.id
        );
    }
}

/// With one range of a plainly played picture track, little more stays than the groups of pictures that it touches.
fn assert_little_is_left(old: &Clip, range: &Range<f64>, new: &Clip) {
    for (track, result) in new.tracks.iter().map(|result| (&old.tracks[result.id as usize - 1], result)) {
        let Some(first) = track.on_show(old.scale, range.start - 2.0 * SLACK) else { continue };
        if track.kind == Kind::Video && track.edits.is_empty() {
            let earliest_needed = (first.saturating_sub(4)..=first).map(|index| track.needs(index)[0].decode).min();
            let kept_first = track.samples.iter().find(|sample| sample.bytes == result.samples[0].bytes);
            assert!(kept_first.map(|sample| sample.decode) >= earliest_needed, "track {} keeps too much", track.id);
        }
    }
}

fn read_back(movie: &Movie) -> Clip {
    let bytes = bytes_of(movie);
    let problems = Movie::from_bytes(bytes.clone()).unwrap().check();
    // An edit with a rate of zero, or one that starts past the media's end, is as the source had it.
    assert!(
        problems.iter().all(|problem| problem.severity == Severity::Warning || problem.path.ends_with("elst")),
        "{problems:?}"
    );
    demux::clip(&bytes)
}

fn source(seed: u64, is_fragmented: bool) -> (Clip, Movie, Rng) {
    let mut random = Rng::with_seed(seed);
    let clip = generate::clip(&mut random, is_fragmented);
    let movie = Movie::from_bytes(mux::file(&clip, is_fragmented, &mut random)).unwrap();
    (clip, movie, random)
}

fn cases() -> u32 {
    std::env::var("QTEDIT_CASES").map_or(400, |cases| cases.parse().unwrap())
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { max_shrink_iters: 0, ..seeded(cases()) })]

    #[test]
    fn a_cut_shows_what_its_source_did(seed: u64, is_fragmented: bool, discards: bool) {
        let (old, mut movie, mut random) = source(seed, is_fragmented);
        // Once its fragments are gone, a movie no longer lasts the part of a tick by which an edit passed its media.
        let kept = ranges(&mut random, old.duration() - if is_fragmented { 1.0 / f64::from(old.scale) } else { 0.0 });
        let times = kept.iter().map(|range| Time::new(range.start, 10_000)..Time::new(range.end, 10_000));
        let seconds: Vec<Range<f64>> = kept.iter().map(|range| range.start as f64 / 1e4..range.end as f64 / 1e4).collect();
        let discards = discards || is_fragmented;
        let new = match if discards { movie.trim_and_discard(times) } else { movie.trim(times) } {
            Ok(()) => read_back(&movie),
            // That is right only if nothing plays there.
            Err(error) if error.kind() == ErrorKind::InvalidValue => {
                prop_assume!(!error.message().contains("end of the movie"));
                Clip { scale: 1, tracks: Vec::new() }
            }
            Err(error) => panic!("{error}"),
        };
        assert_plays(&old, &seconds, &new, discards, &mut random);
        if let ([only], true) = (&seconds[..], discards) {
            assert_little_is_left(&old, only, &new);
        }
    }

    #[test]
    fn a_remux_keeps_every_sample_and_its_time(seed: u64, is_fragmented: bool, discards: bool) {
        let (old, mut movie, mut random) = source(seed, is_fragmented);
        let options = RemuxOptions::new().interleave(Time::from_millis(random.i64(1..900))).discard_hidden(discards);
        movie.remux(&options).unwrap();
        let new = read_back(&movie);
        assert_plays(&old, &[0.0..old.duration()], &new, discards, &mut random);
        let has_all = |(old, new): (&Track, &Track)| old.samples.iter().map(essence).eq(new.samples.iter().map(essence));
        prop_assert!(discards || old.tracks.len() == new.tracks.len() && old.tracks.iter().zip(&new.tracks).all(has_all));
    }

    #[test]
    fn the_sample_and_the_key_frame_for_a_time_are_the_models(seed: u64, is_fragmented: bool) {
        let (old, movie, mut random) = source(seed, is_fragmented);
        for (track, ours) in old.tracks.iter().zip(movie.tracks()) {
            for _ in 0..10 {
                let time = Time::new(random.i64(0..(old.duration() * 1.1 * 999_983.0) as i64 + 2), 999_983);
                let [before, index, after] = [-2e-6, 0.0, 2e-6].map(|by| track.on_show(old.scale, time.as_secs_f64() + by));
                if before == index && index == after {
                    let bytes = |sample: Option<qtedit::Sample>| sample.map(|sample| ours.read_sample(&sample).unwrap());
                    prop_assert_eq!(bytes(ours.sample_at(time).unwrap()), index.map(|index| track.samples[index].bytes.clone()));
                    prop_assert_eq!(bytes(ours.key_frame_at(time).unwrap()), index.map(|index| track.needs(index)[0].bytes.clone()));
                }
            }
        }
    }
}
