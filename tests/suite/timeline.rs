//! Edit lists, against a model that only knows which frame is on show when.

use proptest::prelude::*;
use qtedit::{Movie, Time};

use crate::support::*;

/// The fixture's frames fall on multiples of this many ticks of a clock that is awkward for the movie's own.
const FRAME: i64 = 3;
const CLOCK: u32 = 25 * FRAME as u32;

/// The bytes of the sample on show in the middle of each tick.
pub fn on_show(movie: &Movie, track: u32, ticks: usize) -> Vec<Option<Vec<u8>>> {
    let track = movie.track(track).unwrap();
    let at = |tick: usize| {
        track
            .sample_at(Time::new(2 * tick as i64 + 1, 2 * CLOCK))
            .unwrap()
            .map(|sample| track.read_sample(&sample).unwrap())
    };
    (0..ticks).map(at).collect()
}

pub fn ranges() -> impl Strategy<Value = Vec<(usize, usize)>> {
    prop::collection::vec((0..100usize, 1..100usize), 1..4)
}

/// Trims by ranges given in hundredths of the movie's length, and gives the old tick at each new one.
pub fn trim(movie: &mut Movie, ranges: &[(usize, usize)]) -> Option<Vec<usize>> {
    let len = movie.duration().to_units(CLOCK) as usize;
    let ranges =
        ranges.iter().map(|(start, size)| start * len / 100..(start * len / 100 + 1 + size * len / 100).min(len));
    let time = |tick: usize| Time::new(tick as i64, CLOCK);
    movie.trim(ranges.clone().map(|range| time(range.start)..time(range.end))).ok()?;
    Some(ranges.flatten().collect())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn trims_and_delays_compose(delay in -40..40i64, cuts in prop::collection::vec(ranges(), 1..3)) {
        let mut movie = movie("clip.mp4");
        let mut model = [1, 2].map(|track| on_show(&movie, track, 200));
        movie.track_mut(1).unwrap().delay(Time::new(delay, CLOCK)).unwrap();
        model[0] = (0..200).map(|tick| model[0].get((tick - delay) as usize).cloned().flatten()).collect();
        for ranges in cuts {
            let Some(kept) = trim(&mut movie, &ranges) else { break };
            model = model.map(|old| kept.iter().map(|&tick| old.get(tick).cloned().flatten()).collect());
            movie = reopened(&movie);
        }
        for (track, expected) in (1..).zip(&model) {
            prop_assert!(on_show(&movie, track, expected.len()) == *expected, "track {track}");
        }
        prop_assert!(movie.check().iter().all(|problem| problem.message.contains("no length")), "{:?}", movie.check());
    }
}

#[test]
fn a_trim_keeps_the_shifts_and_moves_the_marks() {
    let folder = Folder::new();
    // A preview of 0.2 to 0.8 s, a poster at 1 s, and a selection that the trim removes.
    folder.overwrite("clip.mp4", "moov/mvhd", 72, &words(&[200, 600, 1000, 1800, 100]));
    let ran = folder.run("qtedit trim clip.mp4 --start 0.4005 --end 1.6");
    assert!(ran.err.lines().count() == 1 && ran.err.contains("still in the file"), "{}", ran.err);
    let header = folder.fields("clip.mp4", "moov/mvhd");
    let names = [
        "time_scale",
        "duration",
        "preview_time",
        "preview_duration",
        "poster_time",
        "selection_time",
        "selection_duration",
    ];
    assert_eq!(names.map(|name| header[name].as_u64().unwrap()), [2000, 2399, 0, 799, 1199, 0, 0]);
    let media_time =
        |track| folder.fields("clip.mp4", &format!("moov/trak[{track}]/edts/elst"))["edits"][0]["media_time"].clone();
    assert_eq!([media_time(1), media_time(2)], [1024 + 5126, 1024 + 19_224]);
}

#[test]
fn explicit_lists_are_checked() {
    let folder = Folder::new();
    for (list, why) in [
        ("0-1@0", "above zero"),
        ("0-1,gap:1", "is a gap"),
        ("1-9", "outside the media"),
        ("1-1", "does not end after"),
    ] {
        folder.says(&format!("qtedit edits clip.mp4 --track video --set {list}"), 2, why);
    }
    folder.says("qtedit trim clip.mp4 --start 5", 2, "end of the movie");
    folder.says("qtedit trim fragmented.mp4 --start 1", 1, "--discard");
    folder.ok("qtedit edits clip.mp4 --track video --set gap:0.5,0.08-1,1-2@0.5");
    let listed = folder.ok("qtedit edits clip.mp4 --track 1").split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(
        listed,
        "track 1 (video) 0.000 to 0.500 gap 0.500 to 1.420 media 0.080 to 1.000 1.420 to 3.420 media 1.000 to 2.000 at rate 0.5"
    );
    folder.says("qtedit edits clip.mp4 --clear; qtedit dump clip.mp4 moov/trak/edts", 1, "no atom");
    assert_eq!(folder.ok("qtedit check clip.mp4"), "clip.mp4: ok");
}

fn features(folder: &Folder, file: &str, side: &str) -> serde_json::Map<String, serde_json::Value> {
    let profile = folder.json(&format!("qtedit profile {file}"));
    let of_movie = profile["features"].as_array().unwrap().iter().filter(|feature| feature["track"].is_null());
    of_movie.map(|feature| (feature["code"].as_str().unwrap().to_owned(), feature[side][0].clone())).collect()
}

#[test]
fn a_profile_is_computed_stored_first_and_kept_true() {
    let (folder, file) = (Folder::new(), "pcm-timecode.mov");
    folder.append(file, "moov", &atom(b"prfl", &[&words(&[0, 1, 0]), b"qt  ours", &words(&[7])]));
    folder.ok(&format!("qtedit profile {file} --update; qtedit profile clip.mp4 --update"));
    let stored = features(&folder, file, "stored");
    let code = |code: &[u8; 4]| u32::from_be_bytes(*code);
    let expected = [
        ("mabr", 128_000),
        ("avab", 128_000),
        ("vfmt", code(b"mp4v")),
        ("afmt", code(b"twos")),
        ("m4vp", 0xF1),
        ("mp4v", 1),
        ("m4vo", 17),
        ("mvsz", 96 << 16 | 64),
        ("tvsz", 96 << 16 | 64),
        ("vfps", 25 << 16),
        ("tafr", 25 << 16),
        ("vvfp", 0),
        ("ausr", 8000),
        ("avbr", 0),
        ("achc", 1),
        ("ours", 7),
    ];
    expected.iter().for_each(|(code, value)| assert_eq!(stored[*code], *value, "{code}"));
    let video_bytes: u32 = movie(file).track(1).unwrap().samples().unwrap().map(|sample| sample.size).sum();
    assert_eq!(stored["avvb"], video_bytes * 4);
    assert_eq!(features(&folder, "clip.mp4", "stored")["mp4a"], 2);
    assert_eq!(folder.json(&format!("qtedit dump {file} moov"))["atoms"][0]["children"][0]["type"], "prfl");

    folder.ok(&format!("qtedit track {file} video --rotate 90; qtedit edits {file} --track video --set 0.2-1@2; qtedit remux {file} --drop-track audio"));
    let stored = features(&folder, file, "stored");
    assert_eq!(
        (&stored["mvsz"], &stored["vfps"], stored.get("achc")),
        (&(64 << 16 | 96).into(), &(50 << 16).into(), None)
    );
    assert_eq!(folder.ok(&format!("qtedit check {file}")), format!("{file}: ok"));
    folder.overwrite(file, "moov/prfl", 20, &words(&[1]));
    folder.says(&format!("qtedit check {file}"), 0, "stale: maximum video bit rate: stored");
}

#[test]
fn a_cut_inside_a_long_picture_is_warned_of() {
    let folder = Folder::new();
    // One picture a second, where there were 25.
    folder.overwrite("hevc.mp4", "moov/trak/mdia/mdhd", 12, &words(&[512]));
    folder.ok("qtedit edits hevc.mp4 --set 2-10");
    folder.says("qtedit trim hevc.mp4 --start 0.5 -n", 0, "inside a picture that lasts until 0:01.000");
    assert!(!folder.run("qtedit trim hevc.mp4 --start 1 -n").err.contains("inside a picture"));
}
