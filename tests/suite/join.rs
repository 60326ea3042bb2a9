//! `join`. Generated movies are joined in `generated/joins.rs`.

use qtedit::{ErrorKind, JoinOptions, Movie, Time};
use serde_json::json;

use crate::support::*;

#[test]
fn twenty_clips_last_twenty_times_as_long_under_one_edit() {
    let folder = Folder::new();
    folder.ok(&format!("qtedit join {} -o all.mp4; qtedit check all.mp4", "clip.mp4 clip.mov ".repeat(10)));
    let all = Movie::open(folder.path("all.mp4")).unwrap();
    assert!(all.duration() == Time::new(40, 1) && all.is_fast_start());
    assert!(all.tracks().all(|track| track.edits().unwrap().len() == 1));
    let (sound, clip) = (all.track(2).unwrap(), movie("clip.mp4"));
    let second =
        clip.track(2).unwrap().read_sample(&clip.track(2).unwrap().sample_at(Time::new(1, 1)).unwrap().unwrap());
    let is_it = |sample: &qtedit::Sample| sound.read_sample(sample).unwrap() == *second.as_ref().unwrap();
    let times: Vec<f64> =
        sound.samples().unwrap().filter(is_it).map(|sample| sample.display_time.as_secs_f64()).collect();
    assert_eq!(times.len(), 20);
    for (index, time) in times.iter().enumerate() {
        assert!((time - times[0] - 2.0 * index as f64).abs() <= 512.1 / 48_000.0, "clip {index} is at {time}");
    }
}

#[test]
fn the_first_clip_gives_its_tags_and_atoms_and_the_others_vendor_data_is_named() {
    let folder = Folder::new();
    folder.ok("qtedit set-title clip.mov Second; qtedit set-title clip.mp4 First");
    for (name, serial, highlight) in [("clip.mp4", b"one!", 500), ("clip.mov", b"two!", 250)] {
        folder.append(
            name,
            "moov/udta",
            &[atom(b"CAME", &[serial]), atom(b"HMMT", &[&words(&[1, highlight, 0, 0])])].concat(),
        );
    }
    folder.says("qtedit join clip.mp4 clip.mov --chapters -o all.mp4", 0, "left out: 'CAME'");
    let all = folder.read("all.mp4");
    assert!(
        holds(&all, "CAMEone!") && !holds(&all, "two!") && holds(&all, atom(b"HMMT", &[&words(&[2, 500, 2250, 0])]))
    );
    assert_eq!(
        folder.ok("qtedit get all.mp4 title; qtedit chapters all.mp4"),
        "First\n0:00.000 First\n0:02.000 Second"
    );
}

#[test]
fn chapters_subtitles_and_timecode_follow_their_clips() {
    let folder = Folder::new();
    folder.write("list.txt", "0:00.5 Middle");
    folder.write("one.srt", "00:00:00,500 --> 00:00:01,000\nHello");
    folder.ok("qtedit timecode clip.mov --set 23:59:59:00 -o a.mov; qtedit timecode clip.mov --set 00:00:01:00 -o b.mov; \
        qtedit chapters b.mov --import list.txt; qtedit subtitles b.mov --import one.srt --lang fr; qtedit hint add a.mov");
    folder.says("qtedit join a.mov b.mov -o ab.mov", 0, "hint tracks are not joined");
    let joined = Movie::open(folder.path("ab.mov")).unwrap();
    let timecode = joined.timecode().unwrap();
    assert_eq!((&*timecode.start, joined.track(timecode.track).unwrap().info().samples), ("23:59:59:00", 1));
    assert_eq!(
        folder.ok("qtedit chapters ab.mov; qtedit subtitles ab.mov --export -"),
        "0:02.500 Middle\n1\n00:00:02,500 --> 00:00:03,000\nHello"
    );
    folder.says("qtedit join b.mov clip.mov b.mov -o bb.mov", 0, "the timecode jumps 1 time(s)");
    assert_eq!(
        folder.json("qtedit subtitles bb.mov --export -")["cues"][1],
        json!({"start": 4.5, "end": 5.0, "text": "Hello"})
    );
    folder.ok("qtedit check ab.mov bb.mov; qtedit trim bb.mov --start 4.2");
    assert_eq!(folder.json("qtedit timecode bb.mov")["timecode"]["start"], "00:00:01:05");
}

#[test]
fn an_order_against_the_clips_own_clocks_is_warned_of() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mp4 -t date=2024-05-17T14:30:00Z -o a.mp4; qtedit set clip.mp4 -t date=2024-05-17T14:30:02Z -o b.mp4; \
        qtedit timecode clip.mov --set 10:00:00:00 -o a.mov; qtedit timecode clip.mov --set 10:00:02:00 -o b.mov");
    folder.says("qtedit join b.mp4 a.mp4 -o 1.mp4", 0, "a.mp4 may be out of order: its date");
    folder.says("qtedit join b.mov a.mov -o 1.mov", 0, "a.mov may be out of order: its timecode is 10:00:00:00");
    assert!(!folder.run("qtedit join a.mp4 b.mp4 -o 2.mp4; qtedit join a.mov b.mov -o 2.mov").err.contains("order"));
}

#[test]
fn clips_that_differ_are_refused_by_name_and_nothing_is_written() {
    let folder = Folder::new();
    folder.ok("qtedit track clip.mp4 video --rotate 90 -o turned.mp4; qtedit track clip.mp4 video --pixel-aspect 4:3 -o wide.mp4; \
        qtedit atom set clip.mp4 moov/trak[1]/mdia/minf/stbl/stsd/avc1 width=98 -o large.mp4; \
        qtedit atom set clip.mp4 moov/trak[2]/mdia/minf/stbl/stsd/mp4a sample_rate=44100 -o slow.mp4; cp clip.mp4 other.mp4");
    folder.ok("qtedit remux clip.mp4 --add clip.mov:audio -o dubbed.mp4");
    folder.overwrite("other.mp4", &format!("{VIDEO_TABLES}/stsd"), 8 + 86 + 8 + 11, &[30]);
    let rows = [
        ("turned.mp4", "its rotation is 90°"),
        ("wide.mp4", "its pixel shape is 4:3"),
        ("large.mp4", "its size is 98x64, and there 96x64"),
        ("slow.mp4", "its sample rate is 44100 Hz"),
        ("pcm-timecode.mov", "its format is mp4v"),
        ("hevc.mp4", "its format is hvc1"),
        ("dubbed.mp4", "it has 2 sound track(s)"),
        ("other.mp4", "'avcC'"),
    ];
    for (name, cause) in rows {
        let ran = folder.run(&format!("qtedit join clip.mp4 {name} -o out.mp4"));
        assert!(
            ran.status == Some(1) && ran.err.starts_with(&format!("qtedit: {name}: ")) && ran.err.contains(cause),
            "{}",
            ran.err
        );
    }
    assert!(!folder.path("out.mp4").exists());
    folder.says("qtedit join clip.mp4 other.mp4 --mixed-settings -o out.mp4", 0, "browsers do not");
    assert_eq!(folder.fields("out.mp4", &format!("{VIDEO_TABLES}/stsd"))["entry_count"], 2);
    folder.says("qtedit join clip.mp4 clip.mov -o clip.mov --force", 2, "it is an input");
    folder.says("qtedit join clip.mp4 clip.mov", 2, "-o OUT");
}

#[test]
fn a_clip_that_changes_before_the_save_stops_it() {
    let folder = Folder::new();
    let mut joined = Movie::open(folder.path("clip.mp4")).unwrap();
    joined.join(&[Movie::open(folder.path("clip.mov")).unwrap()], &JoinOptions::new()).unwrap();
    folder.ok("qtedit set-title clip.mov Changed");
    let error = joined.save_as(folder.path("out.mp4")).unwrap_err();
    assert!(error.kind() == ErrorKind::Changed && error.file().unwrap().ends_with("clip.mov"));
}

/// Two samples of 1.5 GiB, in a sparse file.
#[cfg(target_os = "linux")]
fn write_large(folder: &Folder, name: &str) {
    const SIZE: u32 = 3 << 29;
    folder.ok(&format!("qtedit remux clip.mp4 --no-audio -o {name}"));
    let mut movie = Movie::open(folder.path(name)).unwrap();
    let tables = [
        atom(b"stts", &[&words(&[0, 1, 2, 12_800])]),
        atom(b"stsc", &[&words(&[0, 1, 1, 2, 1])]),
        atom(b"stsz", &[&words(&[0, SIZE, 2])]),
        atom(b"stco", &[&words(&[0, 1, 5000])]),
    ];
    movie.track_mut(1).unwrap().clear_edits().unwrap();
    let part = |path: &str| movie.atoms().find(path).unwrap()[0].bytes().unwrap();
    let stbl = atom(b"stbl", &[&part(&format!("{VIDEO_TABLES}/stsd")), &tables.concat()]);
    let mdia = atom(b"mdia", &[&part("moov/trak/mdia/mdhd"), &part("moov/trak/mdia/hdlr"), &atom(b"minf", &[&stbl])]);
    let header = atom(b"moov", &[&part("moov/mvhd"), &atom(b"trak", &[&part("moov/trak/tkhd"), &mdia])]);
    folder.write(name, [&header[..], &words(&[0]), b"mdat"].concat());
    std::fs::File::options().write(true).open(folder.path(name)).unwrap().set_len(5000 + 2 * u64::from(SIZE)).unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_over_4_gib_has_wide_offsets_and_keeps_each_file_on_its_blocks() {
    let folder = Folder::new();
    write_large(&folder, "large.mp4");
    folder.ok("qtedit join large.mp4 large.mp4 large.mp4 -o all.mp4; qtedit check all.mp4");
    assert_eq!(
        qtedit::AtomTree::open(folder.path("all.mp4")).unwrap().find(&format!("{VIDEO_TABLES}/co64")).unwrap().len(),
        1
    );
    let all = Movie::open(folder.path("all.mp4")).unwrap();
    let offsets: Vec<u64> = all.track(1).unwrap().samples().unwrap().map(|sample| sample.offset).collect();
    assert!(offsets[3] > 1 << 32 && offsets.iter().all(|offset| offset % 4096 == 5000 % 4096), "{offsets:?}");
}

#[test]
fn tracks_that_are_long_enough_to_be_joined_side_by_side_keep_their_places() {
    let joined = |clip: &Movie, more: usize| {
        let mut movie = clip.clone();
        movie.join(&vec![clip.clone(); more], &JoinOptions::new()).unwrap();
        reopened(&movie)
    };
    let half = joined(&movie("clip.mp4"), 59);
    let whole = joined(&half, 1);
    assert_eq!((whole.duration(), whole.check().len()), (Time::new(240, 1), 0));
    for id in [1, 2] {
        let bytes_at = |movie: &Movie, index| {
            let track = movie.track(id).unwrap();
            track.read_sample(&track.samples().unwrap().nth(index).unwrap()).unwrap()
        };
        assert_eq!(bytes_at(&whole, 2000), bytes_at(&half, 2000));
    }
}
