//! Joins of generated movies.

use std::ops::Range;

use proptest::prelude::*;
use qtedit::{JoinOptions, Movie, Time};

use super::model::{Clip, Kind, Track};
use super::{SLACK, cases, essence, is_same, packet, read_back, source};
use crate::random::Rng;
use crate::support::{reopened, seeded};

/// `stretch` of `old` plays from `landing` on, but that sound may be off by `drift` packets, and lose some at the ends.
fn assert_lands(old: &Clip, stretch: Range<f64>, landing: f64, new: &Clip, drift: f64, random: &mut Rng) {
    for track in &old.tracks {
        let (slack, margin) = (SLACK + drift * packet(track), 0.003 + 3.0 * drift * packet(track));
        let result = new.tracks.iter().find(|other| other.id == track.id);
        // Sound's own edits become seams too.
        let seams = if track.kind == Kind::Sound { track.seams(old.scale) } else { Vec::new() };
        let is_near_a_seam = |time: f64| seams.iter().any(|seam| (seam - time).abs() < margin);
        for time in (0..60).map(|_| stretch.start + random.f64() * (stretch.end - stretch.start)) {
            let around = |by: f64| [time - by, time, time + by].map(|time| track.on_show(old.scale, time));
            let found =
                result.and_then(|result| Some((result, result.on_show(new.scale, landing + time - stretch.start)?)));
            if time - stretch.start < margin || stretch.end - time < margin || is_near_a_seam(time) {
                continue;
            }
            if track.kind == Kind::Text && around(margin) == [None; 3] {
                assert!(found.is_none_or(|(text, at)| text.samples[at].bytes == [0, 0]), "a subtitle stays at {time}");
            }
            let steps = if packet(track) > 0.0 { 40 } else { 8 };
            let mut candidates = (-steps..=steps)
                .map(|step| track.on_show(old.scale, time + slack * f64::from(step) / f64::from(steps)));
            let is_it = |candidate: Option<usize>| match candidate.zip(found) {
                Some((at, (sound, found))) if track.kind == Kind::Sound => {
                    essence(&track.samples[at]) == essence(&sound.samples[found])
                }
                _ => is_same(track, candidate, found),
            };
            let is_silent = track.kind == Kind::Sound && track.is_paused(old.scale, time);
            assert!(
                is_silent || around(margin).contains(&None) || candidates.any(is_it),
                "track {} at {time}",
                track.id
            );
        }
    }
}

/// From when a track first shows something to when it last does.
fn shown(track: &Track, movie_scale: u32) -> Option<Range<f64>> {
    let seconds = |ticks: i64| ticks as f64 / f64::from(track.scale);
    let media = seconds(track.samples.iter().map(|sample| sample.display).min()?)..seconds(track.media_end());
    let (mut start, mut stretches) = (0.0, Vec::from_iter(track.edits.is_empty().then(|| media.clone())));
    for edit in &track.edits {
        let length = edit.duration as f64 / f64::from(movie_scale);
        if edit.media_time >= 0 {
            stretches.push(start..start + length.min((media.end - seconds(edit.media_time)) / edit.rate));
        }
        start += length;
    }
    Some(stretches.first()?.start..stretches.last()?.end)
}

/// What the last edit leaves of the media, if that is less than a tick of the movie's clock and than 2 ms.
fn rounded_off(track: &Track, movie_scale: u32) -> f64 {
    let last = track.edits.iter().rfind(|edit| edit.media_time >= 0).filter(|edit| edit.rate == 1.0);
    let rest = last.map_or(0.0, |edit| {
        (track.media_end() - edit.media_time) as f64 / f64::from(track.scale)
            - edit.duration as f64 / f64::from(movie_scale)
    });
    if rest < 1.0 / f64::from(movie_scale.max(500)) - 1e-9 { rest.max(0.0) } else { 0.0 }
}

/// Of its pictures and sound, in which a part of a packet past the pictures does not count.
fn span(clip: &Clip, is_fragmented: bool) -> Range<f64> {
    let main = || clip.tracks.iter().filter(|track| track.kind != Kind::Text);
    let has_pictures = main().any(|track| track.kind == Kind::Video);
    let end = |track: &Track| {
        let sets_the_pace = track.kind == Kind::Video || !has_pictures;
        shown(track, clip.scale).unwrap().end + if sets_the_pace { rounded_off(track, clip.scale) } else { 0.0 }
    };
    let pictures = main().filter(|track| track.kind == Kind::Video).map(end).fold(0.0, f64::max);
    let first = clip.tracks.iter().map(|track| shown(track, clip.scale).unwrap().start).fold(f64::MAX, f64::min);
    let longest = main().filter(|track| end(track) - packet(track) > pictures + 1e-9).map(end).fold(pictures, f64::max);
    (if is_fragmented { first } else { 0.0 })..longest
}

/// When key frames come on show in a picture track that has no edits, while every other main track plays too.
fn key_times(clip: &Clip) -> Vec<Time> {
    let pictures = &clip.tracks[0];
    let all_play = |time: f64| {
        let plays = |track: &Track| [-0.1, 0.1].iter().all(|by| track.on_show(clip.scale, time + by).is_some());
        clip.tracks.iter().filter(|track| track.kind != Kind::Text).all(plays)
    };
    let keys = pictures.samples.iter().filter(|sample| sample.is_key && pictures.edits.is_empty());
    keys.map(|key| Time::new(key.display, pictures.scale)).filter(|time| all_play(time.as_secs_f64())).collect()
}

/// What makes two generated movies alike enough to join.
fn sort_of(clip: &Clip) -> Vec<(Kind, u32)> {
    let main = clip.tracks.iter().filter(|track| track.kind != Kind::Text);
    main.map(|track| (track.kind, if track.kind == Kind::Sound { track.scale } else { 0 })).collect()
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { max_shrink_iters: 0, ..seeded(cases()) })]

    #[test]
    fn the_parts_of_a_movie_join_to_what_it_was(seed: u64, is_fragmented: bool, discards: bool) {
        let mut movies = (0..).map(|attempt| source(seed.wrapping_add(attempt), is_fragmented));
        let (old, movie, mut random) = movies.find(|(clip, ..)| !key_times(clip).is_empty()).unwrap();
        let mut cuts = random.choose_multiple(key_times(&old), 3);
        cuts.sort();
        let ends = cuts.iter().copied().map(Some).chain([None]);
        let part = |(start, end): (Time, Option<Time>)| {
            let (mut part, range) = (movie.clone(), [qtedit::TimeRange::new(start, end)]);
            if discards || is_fragmented { part.trim_and_discard(range) } else { part.trim(range) }.unwrap();
            reopened(&part)
        };
        let mut parts: Vec<Movie> = [Time::ZERO].into_iter().chain(cuts.iter().copied()).zip(ends).map(part).collect();
        prop_assume!(parts.iter().all(|part| part.tracks().count() >= sort_of(&old).len()));
        let mut joined = parts.remove(0);
        joined.join(&parts, &JoinOptions::new()).unwrap();
        let mut new = read_back(&joined);
        // Subtitles that the first part lacks come in under a new ID.
        if let Some(text) = new.tracks.iter_mut().find(|track| track.kind == Kind::Text) {
            text.id = 3;
        }
        // Sound that runs on without edits or gaps comes back packet for packet.
        let is_unbroken = !is_fragmented && old.tracks.iter().all(|track| track.edits.is_empty());
        assert_lands(&old, 0.0..old.duration(), 0.0, &new, if is_unbroken { 0.0 } else { 1.0 }, &mut random);
    }

    #[test]
    fn each_clip_plays_when_the_one_before_has_ended(seed: u64, fragmented: [bool; 3]) {
        let mut clips = vec![source(seed, fragmented[0])];
        let sort = sort_of(&clips[0].0);
        for (index, is_fragmented) in [(1, fragmented[1]), (2, fragmented[2])] {
            let mut movies = (1..).map(|attempt: u64| source(seed.wrapping_add(attempt << (16 * index)), is_fragmented));
            clips.extend(movies.find(|(clip, ..)| sort_of(clip) == sort));
        }
        let mut joined = clips[0].1.clone();
        joined.join(&[clips[1].1.clone(), clips[2].1.clone()], &JoinOptions::new()).unwrap();
        let (mut new, mut landing) = (read_back(&joined), 0.0);
        if let Some(text) = new.tracks.iter_mut().find(|track| track.kind == Kind::Text) {
            text.id = 3;
        }
        for ((clip, _, random), is_fragmented) in clips.iter_mut().zip(fragmented) {
            let span = span(clip, is_fragmented);
            assert_lands(clip, span.clone(), landing, &new, 1.0, random);
            landing += span.end - span.start;
        }
    }
}
