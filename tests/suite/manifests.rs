//! A list of edits gives the bytes that the commands give, whoever applies it.

use qtedit::*;

use crate::support::*;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("list.txt", "0:00 Arrival\n0:01.2 Départ\n");
    folder.write("fr.srt", b"1\n00:00:00,500 --> 00:00:01,500\nD\xE9j\xE0 vu\n");
    folder.write("free.atom", atom(b"vndr", &[b"data"]));
    folder.ok("qtedit set clip.mov -t location=1,2 -t date=2024-05-17T12:00:00Z -t title=Old");
    folder
}

/// Fields of a line, and the command that does the same to `a.mov`.
const ROWS: [(&str, &str); 21] = [
    (r#""strip": true"#, "strip a.mov"),
    (r#""strip": "location""#, "strip a.mov --location"),
    (r#""strip": {"all": true, "keep-tracks": true}"#, "strip a.mov --all --keep-tracks"),
    (r#""chapters": {"text": "0:00 Arrival\n0:01.2 Départ"}"#, "chapters a.mov --import list.txt"),
    (r#""mdta:me@example.com": "A""#, "set a.mov -t mdta:me@example.com=A"),
    (r#""chapters": "list.txt""#, "chapters a.mov --import list.txt"),
    (
        r#""chapters": [{"start": 0, "title": "Arrival"}, {"start": 1.2, "title": "Départ"}]"#,
        "chapters a.mov --import list.txt",
    ),
    (r#""chapters": {"import": {"text": "0:00 Arrival\n0:01.2 Départ"}}"#, "chapters a.mov --import list.txt"),
    (
        r#""subtitles": {"import": "fr.srt", "lang": "fr", "forced": true}"#,
        "subtitles a.mov --import fr.srt --lang fr --forced",
    ),
    (
        r#""atoms": {"set": "moov/trak[1]/tkhd", "fields": {"matrix": {"a": 2}, "layer": 3}}"#,
        "atom set a.mov moov/trak[1]/tkhd matrix.a=2 layer=3",
    ),
    (
        r#""atoms": [{"add": "moov", "from": "free.atom", "after": "mvhd"}]"#,
        "atom add a.mov moov --from free.atom --after mvhd",
    ),
    (r#""atoms": {"add": "moov", "from": {"base64": "AAAADHZuZHJkYXRh"}}"#, "atom add a.mov moov --from free.atom"),
    (
        r#""atoms": {"add": "moov/trak[1]", "type": "load", "fields": {"preload_flags": 1}}"#,
        "atom add a.mov moov/trak[1] load preload_flags=1",
    ),
    (r#""atoms": {"remove": ["moov/udta"]}"#, "atom remove a.mov moov/udta"),
    (r#""timecode": {"set": "01:00:00:00", "reel": "A1"}"#, "timecode a.mov --set 01:00:00:00 --reel A1"),
    (r#""remux": {"no_audio": true}"#, "remux a.mov --no-audio"),
    (r#""shift_date": "-1h30m""#, "set a.mov --shift-date -1h30m"),
    (r#""date": "2024-01-02 03:04", "time_zone": "Asia/Tokyo""#, "set a.mov -t date=2024-01-02T03:04:00+09:00"),
    (
        r#""tracks": {"track": 1, "colour": "bt709", "tagc": ["com.example.b"], "flip": "h"}"#,
        "track a.mov 1 --color bt709 --tagc com.example.b --flip h",
    ),
    (r#""title": "New", "strip": true"#, "strip a.mov"),
    (r#""strip": true, "artist": "After""#, "strip a.mov; qtedit set a.mov -t artist=After"),
];

#[test]
fn every_field_does_what_its_command_does() {
    let folder = folder();
    for (fields, command) in ROWS {
        let line = format!(r#"{{"file": "clip.mov", "output": "b.mov", "force": true, {fields}}}"#);
        folder.write("edits.jsonl", &line);
        folder.ok(&format!("set -f; cp clip.mov a.mov; qtedit {command}; qtedit batch edits.jsonl"));
        let mut movie = Movie::open(folder.path("clip.mov")).unwrap();
        line.parse::<Edits>().unwrap().resolve(&folder.path(""), None).unwrap().apply(&mut movie).unwrap();
        assert!(bytes_of(&movie) == folder.read("b.mov") && bytes_of(&movie) != folder.read("clip.mov"), "{fields}");
        // Two saves leave other padding than one.
        if !fields.starts_with(r#""title""#) && !command.contains(';') {
            assert!(folder.read("a.mov") == folder.read("b.mov"), "{fields}");
        }
        assert_eq!(folder.json("qtedit tags a.mov")["tags"], folder.json("qtedit tags b.mov")["tags"], "{fields}");
    }
}

#[test]
fn no_field_takes_the_name_of_a_tag() {
    let fields = "output force if_version time_zone shift_date strip remux chapters subtitles timecode atoms";
    assert_eq!(fields.split(' ').find(|field| field.parse::<TagKey>().is_ok()), None);
}

#[test]
fn a_version_lets_a_list_run_once() {
    let folder = folder();
    let listed = Stored::under(folder.path("clip.mov")).remove(0).unwrap();
    let edits: Edits = format!(r#"{{"shift_date": "+1h", "if_version": "{}"}}"#, listed.version).parse().unwrap();
    let options = SaveOptions::new().keep_mtime(true);
    assert_eq!(edits.preview(&listed.path, &options).unwrap().outcome.way, Way::Patch);
    assert_eq!(edits.run(&listed.path, &options).unwrap().outcome.way, Way::Patch);
    assert_eq!(edits.run(&listed.path, &options).unwrap_err().kind(), ErrorKind::Changed);
    assert!(folder.ok("qtedit get clip.mov date").starts_with("2024-05-17T13:00:00"));
}

#[test]
fn a_list_that_fails_changes_nothing() {
    let mut movie = movie("clip.mp4");
    let edits: Edits = serde_json::from_str(r#"{"title": "A", "tracks": {"track": 9, "name": "B"}}"#).unwrap();
    assert_eq!(edits.apply(&mut movie).unwrap_err().kind(), ErrorKind::NotFound);
    assert!(bytes_of(&movie) == fixture("clip.mp4"));
}

#[test]
fn faults_are_named_before_any_file_is_touched() {
    let faults = [
        (r#""strip": "gps""#, "strip should be"),
        (r#""subtitles": {"import": "fr.srt", "language": "fr"}"#, "no field 'language'"),
        (r#""chapters": "missing.txt""#, "missing.txt"),
        (r#""chapters": [{"start": 99, "title": "Late"}]"#, "line 2"),
        (r#""atoms": {"set": "moov/mvhd", "fields": {"speed": 1}}"#, "no field 'speed'"),
        (r#""output": "out.mov""#, "it writes the same file as line 1"),
        (r#""output": "clip.mov", "force": true"#, "line 1: it reads the file that line 2 writes"),
    ];
    for (fields, words) in faults {
        let folder = folder();
        folder.write(
            "edits.jsonl",
            format!("{{\"file\": \"clip.mov\", \"output\": \"out.mov\"}}\n{{\"file\": \"clip.mp4\", {fields}}}"),
        );
        folder.says("qtedit batch edits.jsonl", 2, words);
        assert!(!folder.path("out.mov").exists());
    }
}
