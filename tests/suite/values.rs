//! Tags with several values, with types, and with dates and places as people give them.

use qtedit::Movie;
use serde_json::{Value, json};

use crate::support::*;
use crate::tags::{itunes_item, windows_tag};

const LIST: &str = "moov/udta/meta/ilst";

fn values(folder: &Folder, file: &str, key: &str) -> Value {
    folder.json(&format!("qtedit get {file} {key}"))["values"].clone()
}

fn xmp(properties: &str) -> Vec<u8> {
    let packet = format!(
        r#"<x:xmpmeta xmlns:x="adobe:ns:meta/"><r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><r:Description
        xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xmp="http://ns.adobe.com/xap/1.0/"
        xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/">{properties}</r:Description></r:RDF></x:xmpmeta>"#
    );
    atom(b"XMP_", &[packet.as_bytes()])
}

#[test]
fn repeated_items_are_one_list_that_setting_replaces() {
    let folder = Folder::new();
    let artists = [itunes_item(b"\xA9ART", &[(0, "Ann")]), itunes_item(b"\xA9ART", &[(0, "Bo")])];
    folder.append("clip.mp4", LIST, &artists.concat());
    assert_eq!(values(&folder, "clip.mp4", "artist"), json!(["Ann", "Bo"]));
    assert!(!folder.ok("qtedit tags clip.mp4").contains("disagree"));
    folder.ok("qtedit set clip.mov --from clip.mp4 -t artist+=Cy -t artist+=Ann");
    assert_eq!(values(&folder, "clip.mov", "artist"), json!(["Ann", "Bo", "Cy"]));
    assert_eq!(values(&folder, "clip.mov", "udta:©ART"), json!(["Ann; Bo; Cy"]));
    folder.says("qtedit set clip.mp4 -t artist=Cy", 0, "all 2 values of artist were replaced");
    assert_eq!(folder.ok("qtedit dump clip.mp4").matches("©ART").count(), 1);
    assert_eq!(values(&folder, "clip.mp4", "artist"), json!(["Cy"]));
    folder.says("qtedit set clip.mp4 -t artist=A -t artist=B", 0, "artist is given twice");
    assert_eq!(values(&folder, "clip.mp4", "artist"), json!(["B"]));
    folder.says("qtedit set clip.mp4 -t tempo+=3", 2, "only one value");
}

#[test]
fn manifests_keep_lists() {
    let folder = Folder::new();
    folder.write("a.jsonl", r#"{"file": "clip.mp4", "composer": ["Ann; Jr", "Bo"], "composer+": "Cy", "title": "A; B", "lyrics": "one\rtwo "}"#);
    folder.ok("qtedit batch a.jsonl");
    let (before, table) = (folder.read("clip.mp4"), folder.run("qtedit tags clip.mp4 --csv").out);
    folder.write("same.csv", &table);
    folder.write("other.csv", table.replace("clip.mp4", "hevc.mp4"));
    folder.ok("qtedit batch same.csv; qtedit batch other.csv");
    assert_eq!(folder.read("clip.mp4"), before);
    assert_eq!(values(&folder, "hevc.mp4", "composer"), json!(["Ann; Jr", "Bo", "Cy"]));
    assert_eq!(values(&folder, "hevc.mp4", "title"), json!(["A; B"]));
}

#[test]
fn covers_are_a_list() {
    let (folder, first) = (Folder::new(), fixture("cover.jpg"));
    let second = [&first[..], b"\0"].concat();
    folder.write("back.jpg", &second);
    let covers = || {
        Movie::open(folder.path("clip.mp4")).unwrap().covers().into_iter().map(|cover| cover.data).collect::<Vec<_>>()
    };
    folder
        .ok("qtedit set clip.mp4 --cover cover.jpg -t cover+=back.jpg; qtedit get clip.mp4 cover --index 2 -o out.jpg");
    assert_eq!((covers(), folder.read("out.jpg")), (vec![first.clone(), second.clone()], second.clone()));
    folder.says("qtedit set clip.mp4 --cover cover.jpg --dry-run", 0, "all 2 covers were replaced");
    folder.ok("qtedit set clip.mp4 --remove-cover 1");
    assert_eq!(covers(), [second]);
    folder.write("covers.csv", "file,cover\nclip.mp4,cover.jpg\n");
    folder.ok("qtedit batch covers.csv");
    assert_eq!(covers(), [first]);
}

#[test]
fn items_have_their_types() {
    let folder = Folder::new();
    let rows = [
        ("itunes:©mvi=3", "©mvi", 21, "0003"),
        ("movement-count=4", "©mvc", 21, "0004"),
        ("itunes:shwm=1", "shwm", 21, "01"),
        ("itunes:plID=5000000000", "plID", 21, "000000012a05f200"),
        ("itunes:sfID=143441", "sfID", 21, "00023051"),
        ("media-type=Audiobook", "stik", 21, "02"),
        ("advisory=explicit", "rtng", 21, "01"),
        ("itunes:abcd#int16=-2", "abcd", 21, "fffe"),
        ("itunes:abce#uint8=200", "abce", 22, "c8"),
        ("itunes:abcf#float32=1.5", "abcf", 23, "3fc00000"),
        ("itunes:abcg#hex=00ff01", "abcg", 0, "00ff01"),
    ];
    for (assignment, code, kind, data) in rows {
        folder.ok(&format!("qtedit set clip.mp4 -t {assignment}"));
        let fields = folder.fields("clip.mp4", &format!("{LIST}/{code}/data"));
        assert_eq!((&fields["kind"], &fields["data"]), (&kind.into(), &data.into()), "{assignment}");
    }
    folder.says("qtedit set clip.mp4 -t itunes:abcd#int8=200", 2, "a number that fits");
    folder.ok("qtedit get clip.mp4 itunes:abcg -o bytes");
    assert_eq!(folder.read("bytes"), [0, 255, 1]);
    // What was released under its key is still there.
    let tags = &folder.json("qtedit tags clip.mp4")["tags"];
    assert_eq!((&tags["movement-number"], &tags["itunes:©mvi"]), (&"3".into(), &"3".into()));
}

#[test]
fn names_reach_what_taggers_read() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mp4 -t isrc=X -t itunes:replaygain_track_gain=-4 -t track=3/12");
    folder.ok("qtedit set clip.mp4 -t itunes:REPLAYGAIN_TRACK_GAIN=-5 -t track=4");
    assert_eq!(values(&folder, "clip.mp4", "replaygain-track-gain"), json!(["-5"]));
    assert_eq!(values(&folder, "clip.mp4", "itunes:ISRC"), json!(["X"]));
    assert_eq!(values(&folder, "clip.mp4", "track"), json!(["4/12"]));
    folder.ok("qtedit set clip.mp4 -t track=4/0");
    assert_eq!(values(&folder, "clip.mp4", "track"), json!(["4"]));
}

#[test]
fn junk_behind_a_whole_list_is_no_obstacle() {
    let folder = Folder::new();
    folder.append("clip.mp4", "moov/udta/meta", b"123456789:;<=>?@ABCDEF");
    folder.ok("qtedit set-title clip.mp4 New");
    assert!(
        folder.ok("qtedit get clip.mp4 title").contains("New") && holds(&folder.read("clip.mp4"), "9:;<=>?@ABCDEF")
    );
}

#[test]
fn xmp_is_shown_whole_and_keywords_reach_it() {
    let folder = Folder::new();
    let packet = xmp(
        "<dc:subject><r:Bag><r:li>a</r:li><r:li>b</r:li></r:Bag></dc:subject><photoshop:City>Paris</photoshop:City>",
    );
    folder.append("clip.mp4", "moov/udta", &[packet, atom(b"Xtra", &[&windows_tag("WM/Category", "c")])].concat());
    assert!(
        folder.ok("qtedit tags clip.mp4 --all").contains("Paris")
            && !folder.ok("qtedit tags clip.mp4").contains("Paris")
    );
    folder.ok("qtedit set clip.mp4 -t 'keywords=x & y, z, w'");
    for key in ["xmp:dc:subject", "xtra:WM/Category"] {
        assert_eq!(values(&folder, "clip.mp4", key), json!(["x & y", "z", "w"]));
    }
    assert!(!folder.ok("qtedit tags clip.mp4").contains("disagree"));
}

#[test]
fn a_zone_completes_a_time_unless_the_clocks_changed_then() {
    let folder = Folder::new();
    folder.write("dates.csv", "file,date\nhevc.mp4,2024-01-17 14:30\nclip.mov,2024-01-17T14:30Z\n");
    folder.ok("qtedit set clip.mp4 -t 'date=2024-05-17 14:30' --time-zone Europe/Paris; qtedit batch dates.csv --time-zone europe/paris");
    let dates = ["clip.mp4", "hevc.mp4", "clip.mov"].map(|file| values(&folder, file, "date")[0].clone());
    assert_eq!(dates, ["2024-05-17T14:30:00+02:00", "2024-01-17T14:30:00+01:00", "2024-01-17T14:30:00Z"]);
    folder.says("qtedit set clip.mp4 -t 'date=2024-10-27 02:30' --time-zone Europe/Paris", 2, "repeated");
    folder.says("qtedit set clip.mp4 -t 'date=2024-03-31 02:30' --time-zone Europe/Paris", 2, "skipped");
    folder.says("qtedit set clip.mp4 -t 'date=2024-03-31 02:30' --time-zone Mars/Olympus", 2, "not a known time zone");
    let mut local = folder.command("qtedit set clip.mp4 -q -t 'date=2024-05-17 14:30' --time-zone local");
    assert!(local.env("TZ", "Asia/Kolkata").status().unwrap().success());
    assert_eq!(values(&folder, "clip.mp4", "date")[0], "2024-05-17T14:30:00+05:30");
}

#[test]
fn months_are_counted_on_the_cameras_clock() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mp4 -t date=2024-03-01T00:30:00+02:00; qtedit set clip.mp4 --shift-date -1y1mo");
    assert_eq!(values(&folder, "clip.mp4", "date")[0], "2023-02-01T00:30:00+02:00");
    assert_eq!(values(&folder, "clip.mp4", "header:created")[0], "2023-01-31T22:30:00Z");
}

#[test]
fn dates_that_do_not_follow_or_may_be_misread_are_named() {
    let folder = Folder::new();
    folder.says("qtedit set clip.mov -t date=1965-05-17T14:30:00Z", 0, "before 1970");
    folder.says("qtedit set clip.mov -t date=2024-05-17", 0, "the time of capture stays 1965-05-17");
    assert_eq!(folder.run("qtedit set clip.mov -t date=1975").err, "");

    let xml = atom(
        b"meta",
        &[&[0; 4], &atom(b"xml ", &[b"\0\0\0\0<a><CreationDate value=\"2024-05-17T14:30:00+02:00\"/></a>"])],
    );
    folder.append(
        "clip.mp4",
        "moov/udta",
        &xmp(
            "<xmp:ModifyDate>2024-05-17T14:30:00Z</xmp:ModifyDate><xmp:CreateDate>2024-05-17T14:30:00</xmp:CreateDate>",
        ),
    );
    folder.append("clip.mp4", "moov", &xml);
    folder.says("qtedit set clip.mp4 --shift-date +1h", 0, "stay as they were: xmp:xmp:ModifyDate, moov/meta/xml");
    assert_eq!(values(&folder, "clip.mp4", "xmp:xmp:CreateDate")[0], "2024-05-17T15:30:00");

    // 2012, counted from 1970.
    folder.write("unix.mp4", fixture("clip.mp4"));
    folder.overwrite("unix.mp4", "moov/mvhd", 4, &words(&[1_338_281_706]));
    folder.says("qtedit tags unix.mp4", 0, "ambiguous");
    folder.says("qtedit set hevc.mp4 --from unix.mp4", 0, "not copied");
    assert!(
        folder.run("qtedit get hevc.mp4 date").out.is_empty()
            && !folder.ok("qtedit tags unix.mp4 --csv").contains("1946")
    );
}

#[test]
fn a_track_has_one_name_and_its_kind_one_default() {
    let folder = Folder::new();
    folder.splice("clip.mp4", "moov/trak[2]/mdia/hdlr", 24, "SoundHandler".len(), b"Stereo");
    assert_eq!(folder.json("qtedit track clip.mp4 2")["track"]["name"], "Stereo");
    folder.ok("qtedit track clip.mp4 clip.mov audio --name Commentary");
    let names = ["clip.mp4", "clip.mov"].map(|file| folder.json(&format!("qtedit track {file} 2"))["track"].clone());
    assert_eq!(
        [&names[0]["handler_name"], &names[1]["name"], &names[1]["handler_name"]],
        ["Commentary", "Commentary", "SoundHandler"]
    );

    folder.ok("qtedit remux clip.mp4 --add clip.mov:audio; qtedit track clip.mp4 2 --group 1 --enable; qtedit track clip.mp4 3 --group 2 --default");
    let enabled: Vec<bool> =
        Movie::open(folder.path("clip.mp4")).unwrap().tracks().map(|track| track.info().enabled).collect();
    assert_eq!(enabled, [true, false, true]);
    folder.ok("qtedit remux clip.mp4 --no-audio; qtedit remux clip.mp4 --no-audio");
    assert_eq!(Movie::open(folder.path("clip.mp4")).unwrap().tracks().count(), 1);
}
