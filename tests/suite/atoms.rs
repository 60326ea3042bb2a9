//! Getting, setting, adding, replacing and removing any atom.

use qtedit::{AtomPosition, AtomView, ErrorKind, Movie};
use serde_json::{Value, json};

use crate::support::*;

const TKHD: &str = "moov/trak[1]/tkhd";

fn all_atoms(atom: &AtomView, found: &mut Vec<(String, Value)>) {
    found.push((atom.path().to_owned(), atom.fields()));
    atom.children().iter().for_each(|child| all_atoms(child, found));
}

/// As `dump --full` prints it.
fn as_dumped(value: &Value) -> String {
    match value {
        Value::Array(rows) => format!("[{}]", rows.iter().map(as_dumped).collect::<Vec<_>>().join(", ")),
        Value::Object(fields) => {
            format!(
                "({})",
                fields
                    .iter()
                    .map(|(name, value)| format!("{name} {}", as_dumped(value)))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        Value::String(text) => format!("\"{text}\""),
        other => other.to_string(),
    }
}

/// Sets every field of every atom to what it shows, in both notations. Gives the number of fields.
pub fn set_every_field(movie: &mut Movie) -> usize {
    let (mut atoms, mut count) = (Vec::new(), 0);
    movie.atoms().atoms().iter().for_each(|atom| all_atoms(atom, &mut atoms));
    for notation in [as_dumped, Value::to_string] {
        let edit = movie.edit_atoms(|editor| {
            for (path, fields) in &atoms {
                let texts: Vec<(&String, String)> =
                    fields.as_object().unwrap().iter().map(|(name, value)| (name, notation(value))).collect();
                editor
                    .set(path, &texts.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>())?;
                count += texts.len();
            }
            Ok(())
        });
        edit.unwrap();
    }
    count
}

#[test]
fn setting_every_field_to_what_it_shows_changes_no_byte() {
    let folder = crate::tags::every_store();
    folder.write("list.txt", "0:00 One\n0:01 Two\n");
    folder.ok("qtedit hint add clip.mp4; qtedit profile clip.mp4 --update; qtedit chapters clip.mp4 --import list.txt; qtedit compress hevc.mp4");
    for name in folder.names().iter().filter(|name| name.ends_with(".mp4") || name.ends_with(".mov")) {
        let mut movie = Movie::open(folder.path(name)).unwrap();
        assert!(set_every_field(&mut movie) > 200);
        assert_eq!(bytes_of(&movie), folder.read(name), "{name}");
    }
}

#[test]
fn fields_are_set_as_dump_shows_them() {
    let folder = Folder::new();
    folder.ok("qtedit set-title clip.mov Old");
    let rows = [
        ("moov/mvhd", "preferred_rate=0.5 created=5000000000", "/preferred_rate", json!(0.5)),
        (TKHD, "'matrix=(a 0, b 1, c -1, d 0)' matrix.x=64 flags=0xf", "/matrix/c", json!(-1.0)),
        (TKHD, "'matrix={\"y\": 2.5}'", "/matrix/y", json!(2.5)),
        ("moov/trak[1]/edts/elst", "'edits[1].duration=1000'", "/edits/0/duration", json!(1000)),
        (
            "moov/trak[1]/edts/elst",
            "'edits=[(duration 500, media_time -1, rate 1), (duration 500, rate 1)]'",
            "/edits/1/duration",
            json!(500),
        ),
        ("moov/trak[1]/mdia/minf/vmhd", "graphics_mode=256 opcolor.red=1", "/opcolor/red", json!(1)),
        ("moov/trak[2]/mdia/minf/smhd", "balance=-0.5", "/balance", json!(-0.5)),
        ("moov/trak[2]/mdia/hdlr", "'name=A, \"B\"'", "/name", json!("A, \"B\"")),
        ("moov/trak[1]/mdia/minf/stbl/stsd/avc1", "compressor=Ours compressor_length=4", "/compressor", json!("Ours")),
        ("moov/udta/©nam", "'texts[1].text=Été'", "/texts/0/text", json!("Été")),
        ("moov/udta/meta/ilst/©nam/data", "text=12", "/text", json!("12")),
        ("ftyp", "compatible_brands=qt,isom", "/compatible_brands/1", json!("isom")),
    ];
    for (path, assignments, field, value) in rows {
        folder.ok(&format!("qtedit atom set clip.mov '{path}' {assignments}"));
        assert_eq!(folder.fields("clip.mov", path).pointer(field), Some(&value), "{assignments}");
    }
    folder.ok("qtedit diff clip.mov clip.mov; qtedit check clip.mov");
}

#[test]
fn a_wrong_name_or_value_is_refused_with_what_is_right() {
    let folder = Folder::new();
    let rows = [
        (TKHD, "layr=1", "the fields are version, flags, created"),
        (TKHD, "matrix.z=1", "the fields are a, b, u"),
        (TKHD, "layer=40000", "from -32768 to 32767"),
        (TKHD, "flags=16777216", "24 bits"),
        (TKHD, "width=-1", "out of the range"),
        (TKHD, "matrix=5", "not a group of fields"),
        (TKHD, "version=0 created=5000000000", "version would not read back"),
        ("moov/trak[1]/mdia/minf/stbl/stsz", "sample_count=51", "do not fit together"),
        ("moov/trak[1]/mdia/minf/stbl/stco", "'offsets[1]=5000000000'", "does not fit"),
        ("moov/trak[1]/mdia/minf/stbl/stsz", "'sizes=[1, 2, … 50 in all]'", "not a whole list"),
    ];
    for (path, assignment, words) in rows {
        folder.says(&format!("qtedit atom set clip.mp4 '{path}' {assignment}"), 2, words);
    }
    folder.says("qtedit atom set clip.mp4 moov/trak/tkhd layer=1", 1, "such as moov/trak[1]/tkhd or moov/trak[2]/tkhd");
    assert_eq!(folder.read("clip.mp4"), fixture("clip.mp4"));
}

#[test]
fn atoms_come_and_go_and_the_samples_follow() {
    for (name, preparation) in [
        ("clip.mp4", "faststart clip.mp4"),
        ("clip.mov", "compress clip.mov --faststart"),
        ("fragmented.mp4", "info fragmented.mp4"),
    ] {
        let (folder, vendor) = (Folder::new(), atom(b"VNDR", &[&[7; 5000]]));
        folder.write("vendor.atom", &vendor);
        folder.write("other.atom", atom(b"VNDR", &[b"other"]));
        folder.ok(&format!(
            "qtedit {preparation}; qtedit atom add {name} 'moov/trak[1]' --from vendor.atom --at 2 -o out"
        ));
        assert!(folder.run(&format!("qtedit diff {name} out")).out.contains("track 2: samples are identical"));
        folder.ok("qtedit atom get out 'moov/trak[1]/VNDR' -o got.atom");
        assert_eq!(folder.read("got.atom"), vendor);
        assert_eq!(
            Movie::open(folder.path("out")).unwrap().atoms().find_one("moov/trak[1]").unwrap().children()[1].kind(),
            "VNDR"
        );
        folder.ok("qtedit atom replace out 'moov/trak[1]/VNDR' --from other.atom");
        assert_eq!(folder.fields("out", "moov/trak[1]/VNDR")["data"], "6f74686572");
        folder.ok(&format!("qtedit atom remove out 'moov/trak[1]/VNDR'; qtedit diff {name} out"));
    }
}

#[test]
fn known_atoms_are_made_from_their_fields() {
    let folder = Folder::new();
    let rows = [
        ("moov/trak[1]", "load preload_duration=-1 --after tkhd", "load", words(&[0, u32::MAX, 0, 0])),
        ("moov/trak[1]", "tapt --before load", "tapt", Vec::new()),
        ("moov/trak[1]/tapt", "clef width=96 height=64", "clef", words(&[0, 96 << 16, 64 << 16])),
        ("moov", "ctab flags=0x8000 'colors=[(red 1, blue 2)]'", "ctab", words(&[0, 0x8000_0000, 1, 2])),
        ("moov", "udta", "udta", Vec::new()),
        ("moov/udta", "titl text=Hi", "titl", b"\0\0\0\0\x55\xC4Hi\0".to_vec()),
        ("moov/udta", "SelO value=1", "SelO", vec![1]),
        ("moov/trak[1]/mdia/minf/dinf/dref", "url flags=1", "url[2]", words(&[1])),
        ("/", "abcd data=00ff", "abcd", vec![0, 255]),
    ];
    folder.run("qtedit atom remove clip.mov moov/udta");
    for (parent, arguments, name, payload) in rows {
        folder.ok(&format!(
            "qtedit atom add clip.mov '{parent}' {arguments}; qtedit atom get clip.mov '{parent}/{name}' -o got --force"
        ));
        assert_eq!(folder.read("got")[8..], payload, "{arguments}");
    }
    assert_eq!(folder.fields("clip.mov", "moov/trak[1]/mdia/minf/dinf/dref")["entry_count"], 2);
    folder.says("qtedit atom add clip.mov moov/mvhd free", 2, "holds no atoms");
    folder.says("qtedit atom add clip.mov moov --from cover.jpg", 2, "not one whole atom");
}

#[test]
fn a_new_error_is_refused_unless_it_is_allowed() {
    let folder = Folder::new();
    let edits = [
        "remove clip.mp4 'moov/trak[1]/mdia/minf/stbl/stsz'",
        "remove clip.mp4 mdat",
        "remove clip.mp4 moov",
        "set clip.mp4 'moov/trak[2]/tkhd' track_id=1",
    ];
    for edit in edits {
        folder.says(&format!("qtedit atom {edit}"), 1, "--allow-errors");
        assert_eq!(folder.read("clip.mp4"), fixture("clip.mp4"));
    }
    folder.says(&format!("qtedit atom {} --allow-errors", edits[3]), 0, "now has an error");
    // An error that was there is no obstacle.
    assert_eq!(folder.json("qtedit atom set clip.mp4 moov/mvhd poster_time=5")["way"], "patch");
}

#[test]
fn a_movie_shows_its_atoms_as_they_stand() {
    let mut movie = Movie::from_bytes(fixture("clip.mp4")).unwrap();
    movie.set_title("Harbour").unwrap();
    let (vendor, position) = (atom(b"VNDR", &[b"1234"]), AtomPosition::Index(0));
    movie.edit_atoms(|atoms| atoms.add("moov/udta", &position, vendor.clone())).unwrap();
    let atoms = movie.atoms();
    assert_eq!(atoms.find_one("moov/udta/meta/ilst/©nam/data").unwrap().fields()["text"], "Harbour");
    let udta = atoms.find_one("moov/udta").unwrap();
    assert_eq!((udta.bytes().unwrap()[8..20].to_vec(), udta.bytes().unwrap().len() as u64), (vendor, udta.size()));
    assert!(holds(&bytes_of(&movie), udta.bytes().unwrap()));

    let before = bytes_of(&movie);
    let failed = movie.edit_atoms(|atoms| atoms.remove(&["moov/udta"]).and_then(|()| atoms.remove(&["moov/udta"])));
    assert_eq!((failed.unwrap_err().kind(), bytes_of(&movie)), (ErrorKind::NotFound, before));
}
