//! A result says what changed.

use serde_json::json;

use crate::support::*;

#[test]
fn a_result_and_a_dry_run_give_old_and_new_values_before_the_way() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mov -t title=Old -t comment=Gone -t media-type=9");
    let edit = "qtedit set clip.mov -t title=New -r comment -t media-type=2";
    let foreseen = folder.ok(&format!("{edit} --dry-run"));
    let lines: Vec<&str> = foreseen.lines().collect();
    let expected = ["title: Old -> New", "media-type: movie -> audiobook", "comment: Gone -> (none)"];
    assert_eq!(lines[..3], expected.map(|change| format!("clip.mov: {change}")));
    assert!(lines[3].starts_with("clip.mov: would patch"));
    let changes = folder.json(&format!("{edit} -n"))["changes"].clone();
    assert_eq!(changes[2], json!({"what": "comment", "track": null, "old": "Gone", "new": null}));
    assert!(folder.ok(edit).starts_with(&format!("clip.mov: saved {} (patch", expected.join("; "))));
    assert_eq!(folder.json(edit)["changes"], json!([]));
}

#[test]
fn every_kind_of_edit_names_its_change() {
    let folder = Folder::new();
    for (edit, change) in [
        ("set-title clip.mov Port --lang fr", "title: (none) -> Port"),
        ("track clip.mov audio --lang de", "track 2 language: und -> deu"),
        ("track clip.mov video --turn 90", "track 1 rotation: 0 -> 90"),
        ("trim clip.mov --end 1", "duration: 0:02.000 -> 0:01.000"),
        ("edits clip.mov --track 1 --delay 1", "track 1 edits: 0.080-2.080 -> gap:1.000, 0.080-2.080"),
        ("remux clip.mov --no-audio", "track 2: audio mp4a -> (none)"),
        ("remux fragmented.mp4", "fragmented: yes -> no"),
        ("faststart clip.mov", "fast-start: no -> yes"),
        ("compress clip.mov", "compressed: no -> yes"),
        ("timecode pcm-timecode.mov --shift 1", "timecode: 01:00:00:00 -> 01:00:00:01"),
        ("convert clip.mov -o new.mp4", "container: QuickTime movie (brand qt) -> MP4 file (brand mp42)"),
        ("atom set clip.mov moov/mvhd created=3798801000", "date: (none) -> 2024-05-17T14:30:00Z"),
        ("atom set clip.mov moov/mvhd poster_time=5", "moov/mvhd poster_time: 0 -> 5"),
    ] {
        folder.says(&format!("qtedit {edit} -n"), 0, change);
    }
}

#[test]
fn a_strip_says_what_went_and_repeats_none_of_it() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mov -t title=Secret -t location=48.8584,2.2945");
    let said = folder.ok("qtedit strip clip.mov --location");
    assert!(said.contains("removed  position") && said.contains("©xyz") && !said.contains("48.8"), "{said}");
    let said = folder.ok("qtedit strip clip.mov");
    assert!(said.contains("the tag udta:©nam") && !said.contains("Secret"), "{said}");
}

#[test]
fn dates_languages_and_named_numbers_print_as_people_write_them() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mp4 -t advisory=clean -o old.mp4; qtedit set old.mp4 -t advisory=1 -t date=2024-05-17T14:30Z -o new.mp4
        qtedit track new.mp4 audio --lang fr");
    for words in ["created: not set -> 2024-05-17T14:30:00Z", "language: und -> fra", "data: clean -> explicit"] {
        folder.says("qtedit diff old.mp4 new.mp4", 3, words);
    }
    folder.says("qtedit tags old.mp4", 0, "advisory  clean");
    // Programs still get the numbers.
    assert_eq!(
        (folder.ok("qtedit get old.mp4 advisory"), &folder.json("qtedit tags old.mp4")["tags"]["advisory"]),
        ("2".into(), &json!("2"))
    );
    folder.says("qtedit diff old.mp4 new.mp4 --json", 3, r#""a":"21956","b":"6721","words":["und","fra"]"#);
}
