//! Tags in every store.

use qtedit::{Movie, TagKey};

use crate::support::*;

const XMP: &str = r#"<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:d="http://purl.org/dc/elements/1.1/" xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:xap="http://ns.adobe.com/xap/1.0/"
 exif:GPSLatitude='1,30N' d:format="video/quicktime" xap:CreateDate="2001-02-03T04:05:06Z"><exif:GPSLongitude>2,15W</exif:GPSLongitude>
<d:title><rdf:Alt><rdf:li xml:lang="x-default">Old title</rdf:li></rdf:Alt></d:title></rdf:Description></rdf:RDF></x:xmpmeta>"#;

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().chain([0]).flat_map(u16::to_le_bytes).collect()
}

pub fn windows_tag(name: &str, text: &str) -> Vec<u8> {
    let value = [&words(&[utf16(text).len() as u32 + 6])[..], &[0, 8], &utf16(text)].concat();
    [&words(&[(12 + name.len() + value.len()) as u32, name.len() as u32])[..], name.as_bytes(), &words(&[1]), &value]
        .concat()
}

/// `clip.mov` with a title in seven places and a position in five.
pub fn every_store() -> Folder {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mov -t title='Old title' -t mdta:com.apple.quicktime.displayname='Old title' -t 3gpp:titl='Old title' \
        -t location=1.5,-2.25 -t 3gpp:loci=1.5,-2.25 -t itunes:©xyz=+01.5000-002.2500/ -t make=Maker -t mdta:com.android.capture.fps=240 \
        -t itunes:iTunSMPB=gapless -t loop=normal");
    let xtra = atom(b"Xtra", &[&windows_tag("WM/Mood", "Calm"), &windows_tag("Title", "Old title")]);
    folder.append("clip.mov", "moov/udta", &[atom(b"XMP_", &[XMP.as_bytes()]), xtra].concat());
    folder
}

fn copies(folder: &Folder, file: &str, name: &str) -> Vec<(String, String)> {
    let tag = Movie::open(folder.path(file)).unwrap().tag(&name.parse().unwrap());
    tag.into_iter().flat_map(|tag| tag.copies).map(|copy| (copy.key, copy.value)).collect()
}

#[test]
fn a_title_goes_to_the_stores_of_the_files_kind() {
    let folder = Folder::new();
    folder.write("clip.3gp", fixture("clip.mp4"));
    folder.overwrite("clip.3gp", "ftyp", 0, b"3gp6");
    let kinds = [
        ("clip.mp4", "itunes:©nam"),
        ("clip.mov", "itunes:©nam mdta:com.apple.quicktime.title udta:©nam"),
        ("clip.3gp", "itunes:©nam 3gpp:titl"),
    ];
    for (file, keys) in kinds {
        folder.ok(&format!("qtedit set-title {file} 'Été 日本'"));
        assert_eq!(
            copies(&folder, file, "title"),
            keys.split(' ').map(|key| (key.to_owned(), "Été 日本".to_owned())).collect::<Vec<_>>()
        );
    }
}

#[test]
fn setting_reaches_every_copy_and_leaves_the_rest() {
    let folder = every_store();
    folder.ok(
        "qtedit set clip.mov -t 'title=<New & \"so\">' -t location=-33.8568,151.2153 -t date=2024-05-17T14:30:00+02:00",
    );
    for (name, count, value) in [("title", 7, "<New & \"so\">"), ("location", 5, "-33.8568,151.2153")] {
        assert_eq!(
            copies(&folder, "clip.mov", name).into_iter().map(|copy| copy.1).collect::<Vec<_>>(),
            vec![value; count]
        );
    }
    let bytes = folder.read("clip.mov");
    assert!(
        holds(&bytes, r#"' d:format="video/quicktime" xap:CreateDate="2024-05-17T14:30:00+02:00">"#)
            && holds(&bytes, utf16("Calm"))
    );
    assert!(!folder.ok("qtedit tags clip.mov").contains("disagree"));
    folder.says("qtedit set clip.mov -t udta:©nam=Other; qtedit tags clip.mov", 0, "disagrees with udta:©nam: Other");
}

#[test]
fn removing_clears_every_copy_and_renumbers_the_keys() {
    let folder = every_store();
    folder.ok("qtedit set clip.mov -r title -r location");
    let bytes = folder.read("clip.mov");
    assert!(
        !holds(&bytes, "Old title")
            && !holds(&bytes, utf16("Old title"))
            && !holds(&bytes, "+01.5")
            && !holds(&bytes, "GPS")
    );
    assert_eq!(folder.ok("qtedit get clip.mov mdta:com.apple.quicktime.make"), "Maker");
    folder.ok("qtedit set pcm-timecode.mov -t title=T -t season=2; qtedit set pcm-timecode.mov -r title -r season");
    assert_eq!(folder.read("pcm-timecode.mov"), fixture("pcm-timecode.mov"));
}

#[test]
fn every_name_reads_back_in_both_kinds_of_file() {
    let value_for = |example: &'static str| match example {
        "text" => "Été",
        "3 or 3/12" => "3/12",
        "yes or no" => "yes",
        "X,Y" => "10,-20",
        "normal or palindrome" => "palindrome",
        "BRIGHTNESS,CONTRAST,TINT,COLOR" => "1,-2,3,4",
        "LAT,LON[,ALT] or ISO 6709" => "48.8584,2.2945,35",
        _ if example.starts_with("2024") => "2024-05-17T14:30:00+02:00",
        _ if example.contains("slideshow") => "full,slideshow",
        _ if example.contains("four-character") => "none",
        _ => "1",
    };
    for file in ["clip.mov", "clip.mp4"] {
        let (mut movie, mut names) = (movie(file), TagKey::names());
        names.retain(|name| name.name != "cover");
        names.iter().for_each(|name| movie.set_tag(&name.name.parse().unwrap(), value_for(name.value), None).unwrap());
        let tags = reopened(&movie).tags();
        let read: Vec<_> = tags.iter().map(|tag| (&*tag.name, &*tag.value, tag.disagrees)).collect();
        assert_eq!(read, names.iter().map(|name| (name.name, value_for(name.value), false)).collect::<Vec<_>>());
    }
}

#[test]
fn translations_live_beside_the_main_value() {
    let folder = Folder::new();
    for file in ["clip.mov", "clip.mp4"] {
        for (language, title) in
            [("", "Main"), ("--lang fre", "Port"), ("--lang fr-CA", "Havre"), ("--lang de", "Hafen"), ("", "Harbour")]
        {
            folder.ok(&format!("qtedit set-title {file} {title} {language}"));
        }
        assert_eq!(
            folder.ok(&format!("for l in '' --lang=fr --lang=fr-CA --lang=deu; do qtedit get {file} title $l; done")),
            "Harbour\nPort\nHavre\nHafen"
        );
        folder.says(&format!("qtedit set {file} -r title --lang de; qtedit get {file} title --lang de"), 3, "");
        assert!(!folder.ok(&format!("qtedit tags {file}")).contains("disagree"));
    }
}

#[test]
fn macintosh_text_is_read_and_untouched_translations_keep_their_bytes() {
    let folder = Folder::new();
    let japanese = b"\0\x06\0\x0B\x8B\x69\x92\x83\x93\x58";
    folder.append("clip.mov", "moov", &atom(b"udta", &[&atom(b"\xA9nam", &[b"\0\x04\0\0Caf\x8E", japanese]), &[0; 4]]));
    folder.ok("qtedit set clip.mov -r software");
    assert_eq!(folder.ok("qtedit get clip.mov title; qtedit get clip.mov title --lang ja"), "Café\n喫茶店");
    folder.ok("qtedit set-title clip.mov Bar");
    assert!(holds(&folder.read("clip.mov"), [&b"\0\x03\x15\xC7Bar"[..], japanese].concat()));
}

#[test]
fn text_is_never_cut_short() {
    let (folder, long) = (Folder::new(), "x".repeat(70_000));
    folder.says(
        &format!("qtedit set-title clip.mov Short; qtedit set-title clip.mov {long}"),
        0,
        "too long for udta:©nam",
    );
    assert_eq!(copies(&folder, "clip.mov", "title").iter().map(|copy| copy.1.len()).collect::<Vec<_>>(), [70_000; 2]);
    folder.says(&format!("qtedit set clip.mov -t warning={long}"), 2, "too long");
}

#[test]
fn dates_reach_the_headers_only_with_a_zone() {
    let folder = Folder::new();
    let created = |path: &str| {
        (
            folder.fields("clip.mp4", path)["created"].as_u64().unwrap(),
            folder.fields("clip.mp4", path)["version"].as_u64().unwrap(),
        )
    };
    folder.says("qtedit set clip.mp4 -t date=2024-05-17T14:30:00", 2, "no time zone");
    folder.ok("qtedit set clip.mp4 -t date=1999");
    assert_eq!((copies(&folder, "clip.mp4", "date").len(), created("moov/mvhd")), (1, (0, 0)));
    folder.ok("qtedit set clip.mp4 -t 'date=2044:01:01 02:00:00+02:00' --shift-date -1h");
    for path in ["moov/mvhd", "moov/trak[2]/tkhd", "moov/trak[1]/mdia/mdhd"] {
        assert_eq!(created(path), ((140 * 365 + 35) * 86_400 - 3600, 1));
    }
    assert_eq!(folder.ok("qtedit get clip.mp4 mdta:com.apple.quicktime.creationdate"), "2044-01-01T01:00:00+0200");
}

#[test]
fn covers_and_tags_copy_between_movies_and_tracks_have_their_own() {
    let folder = every_store();
    folder.ok("qtedit set clip.mov --cover cover.png -t mdta:com.example.take=7; qtedit set clip.mov --track audio -t comment=Left");
    folder.ok("qtedit set clip.mp4 --from clip.mov; qtedit get clip.mp4 cover -o out.png");
    assert_eq!(folder.read("out.png"), fixture("cover.png"));
    assert_eq!(
        folder.ok("for key in title location mdta:com.example.take; do qtedit get clip.mp4 $key; done"),
        "Old title\n1.5,-2.25\n7"
    );
    assert_eq!(folder.ok("qtedit get clip.mov comment --track 2"), "Left");
    for absent in ["clip.mp4 itunes:iTunSMPB", "clip.mov comment"] {
        folder.says(&format!("qtedit get {absent}"), 3, "");
    }
    folder.says("qtedit set clip.mp4 --cover clip.mov", 2, "JPEG or PNG");
}

#[test]
fn an_edit_that_depends_on_a_malformed_list_is_refused() {
    let folder = Folder::new();
    folder.ok("qtedit set-title clip.mp4 Old");
    folder.overwrite("clip.mp4", "moov/udta/meta/ilst", 0, &[0x7F]);
    let before = folder.read("clip.mp4");
    folder.says("qtedit set-title clip.mp4 New", 1, "moov/udta/meta/ilst at byte");
    assert_eq!(folder.read("clip.mp4"), before);
}

pub fn itunes_item(kind: &[u8; 4], values: &[(u16, &str)]) -> Vec<u8> {
    let data = |(language, text): &(u16, &str)| atom(b"data", &[&words(&[1, (*language).into()]), text.as_bytes()]);
    atom(kind, &[&values.iter().flat_map(data).collect::<Vec<u8>>()])
}

#[test]
fn a_translation_in_an_item_of_its_own_is_not_the_main_value() {
    const FRENCH: u16 = 0x1A41;
    let items = [itunes_item(b"\xA9nam", &[(0, "Harbour")]), itunes_item(b"\xA9nam", &[(FRENCH, "Port")])];
    for order in [[0, 1], [1, 0]] {
        let folder = Folder::new();
        folder.append("clip.mp4", "moov/udta/meta/ilst", &order.map(|index| items[index].clone()).concat());
        let both = "qtedit get clip.mp4 title; qtedit get clip.mp4 title --lang fr";
        assert_eq!(folder.json("qtedit tags clip.mp4")["details"][0]["disagrees"], false);
        assert_eq!(folder.ok(&format!("qtedit -q set-title clip.mp4 Dock; {both}")), "Dock\nPort");
        assert_eq!(folder.ok(&format!("qtedit -q set-title clip.mp4 Havre --lang fr; {both}")), "Dock\nHavre");
    }
}

#[test]
fn several_artists_are_copied_as_several() {
    let folder = Folder::new();
    folder.append("clip.mp4", "moov/udta/meta/ilst", &itunes_item(b"\xA9ART", &[(0, "Ann"), (0, "Bob")]));
    folder.ok("qtedit set hevc.mp4 --from clip.mp4");
    assert_eq!(folder.fields("hevc.mp4", "moov/udta/meta/ilst/©ART/data[2]")["text"], "Bob");
}

#[test]
fn samsungs_zone_follows_the_date() {
    let (folder, zone) = (Folder::new(), "mdta:com.samsung.android.utc_offset");
    folder.ok(&format!(
        "qtedit set clip.mp4 -t {zone}=+0200; qtedit set clip.mp4 clip.mov -t date=2020-01-01T10:00:00-05:00"
    ));
    assert_eq!(folder.ok(&format!("qtedit get clip.mp4 {zone}")), "-0500");
    assert!(!holds(&folder.read("clip.mov"), "utc_offset"));
}
