//! Cuts and joins that leave the plainest movie, and what they say where they cannot.

use qtedit::{Movie, Time};
use serde_json::json;

use crate::support::*;

impl Folder {
    /// How many edits each track has.
    fn edit_counts(&self, name: &str) -> Vec<usize> {
        Movie::open(self.path(name)).unwrap().tracks().map(|track| track.edits().unwrap().len()).collect()
    }
}

/// The fixture has key frames at 0, 0.6, 1 and 1.6 s.
#[test]
fn a_snapped_cut_names_its_times_and_has_one_edit_for_each_track() {
    let folder = Folder::new();
    let rows = [
        ("--start 0.7", json!([[0.6, 2.0]])),
        ("--start 0.6 --duration 0.4", json!([[0.6, 1.0]])),
        ("--keep 1.3-end,0.1-0.6", json!([[1.0, 2.0], [0.0, 0.6]])),
        ("--keep 0-0.7,0.9-1", json!([[0.0, 1.0]])),
        ("--remove 0.6-0.7", json!([[0.0, 0.6], [1.0, 2.0]])),
        ("--remove 0-0.1,1-end", json!([[0.6, 1.0]])),
    ];
    for (cut, expected) in rows {
        let answer = folder.json(&format!("qtedit trim clip.mp4 {cut} --snap -o out.mp4 --force"));
        let kept = answer["kept"].as_array().unwrap().iter().map(|range| json!([range["start"], range["end"]]));
        assert_eq!((json!(Vec::from_iter(kept)), &answer["warnings"]), (expected, &json!([])), "{cut}");
        assert_eq!(folder.edit_counts("out.mp4"), [1, 1], "{cut}");
    }
    folder.says("qtedit trim clip.mp4 --start 0.7 --snap --dry-run", 0, "would keep 0:00.600-0:02.000");
    folder.says("qtedit trim clip.mp4 --remove 0-0.1,0.3-0.5 --snap --dry-run", 0, "no key frame from");
    folder.says("qtedit trim clip.mp4 --remove 0-end", 2, "nothing of the movie");
}

#[test]
fn an_exact_cut_says_how_much_it_hides() {
    let folder = Folder::new();
    let ran = folder.run("qtedit trim clip.mp4 --remove 0.6-1.4 -o hidden.mp4");
    assert!(["0.40 s of pictures", "Firefox", "--snap"].iter().all(|words| ran.err.contains(words)), "{}", ran.err);
    assert_eq!(folder.edit_counts("hidden.mp4"), [2, 2]);
    assert_eq!(folder.run("qtedit trim clip.mp4 --keep 0-0.6,1-2 --discard -o plain.mp4").err, "");
    assert_eq!(folder.edit_counts("plain.mp4"), [1, 1]);
}

#[test]
fn a_range_may_end_by_its_length_or_before_the_end() {
    let folder = Folder::new();
    folder.ok("qtedit trim clip.mp4 --start 0.5 --end 1.5 -o expected.mp4");
    folder.write("edits.jsonl", r#"{"file": "clip.mp4", "output": "3.mp4", "trim": {"start": 0.5, "duration": 1}}"#);
    folder.ok(
        "qtedit trim clip.mp4 --start 0.5 --duration 1 -o 0.mp4; qtedit trim clip.mp4 --start 0.5 --end -0.5 -o 1.mp4; \
        qtedit trim clip.mp4 --keep 0.5-end-500ms -o 2.mp4; qtedit batch edits.jsonl",
    );
    assert!((0..4).all(|index| folder.read(&format!("{index}.mp4")) == folder.read("expected.mp4")));
    folder.says("qtedit trim clip.mp4 --end -3", 2, "does not end after it starts");
}

#[test]
fn a_discard_of_several_ranges_has_the_samples_of_their_join() {
    let folder = Folder::new();
    folder.ok("qtedit trim clip.mp4 --keep 0-0.6,1-2 --discard -o cut.mp4; qtedit trim clip.mp4 --end 0.6 --discard -o a.mp4; \
        qtedit trim clip.mp4 --start 1 --discard -o b.mp4; qtedit join a.mp4 b.mp4 -o joined.mp4");
    let [cut, joined] = ["cut.mp4", "joined.mp4"].map(|name| Movie::open(folder.path(name)).unwrap());
    assert!(cut.compare(&joined).unwrap().tracks.iter().all(|track| track.samples == qtedit::SampleMatch::Identical));
}

#[test]
fn a_clip_with_no_sound_gets_silence_wherever_it_comes() {
    let folder = Folder::new();
    folder.ok("qtedit remux clip.mp4 --no-audio -o mute.mp4");
    for clips in ["mute.mp4 clip.mp4 clip.mp4", "clip.mp4 mute.mp4 clip.mp4", "clip.mp4 clip.mp4 mute.mp4"] {
        folder.says(&format!("qtedit join {clips} -o all.mp4 --force"), 0, "of silence");
        assert_eq!(folder.edit_counts("all.mp4"), [1, 1], "{clips}");
        let all = Movie::open(folder.path("all.mp4")).unwrap();
        let sound = all.track(2).unwrap();
        assert_eq!(sound.info().duration, Time::new(6, 1), "{clips}");
        assert!(sound.samples().unwrap().all(|packet| packet.duration <= Time::new(1024, 48_000)), "{clips}");
    }
}

#[test]
fn subtitles_keep_one_edit_and_forced_ones_a_track_of_their_own() {
    let folder = Folder::new();
    folder.write("one.srt", "00:00:00,500 --> 00:00:01,000\nHello");
    folder.ok("qtedit subtitles clip.mp4 --import one.srt; qtedit track clip.mp4 3 --forced -o forced.mp4");
    folder.ok("qtedit join clip.mp4 clip.mov clip.mp4 -o all.mp4; qtedit join clip.mp4 forced.mp4 -o apart.mp4");
    folder.ok("qtedit trim all.mp4 --keep 0-0.6,4.6-6 --discard -o cut.mp4");
    assert_eq!([folder.edit_counts("all.mp4"), folder.edit_counts("cut.mp4")], [[1, 1, 1], [1, 1, 1]]);
    assert_eq!(folder.edit_counts("apart.mp4").len(), 4);
}
