//! `strip`: what each mode removes, and that exit status 0 is a promise.

use qtedit::{AtomTree, AtomView, Movie};

use crate::generated::{generate, mux};
use crate::random::Rng;
use crate::support::*;
use crate::tags::every_store;

const NMEA: &[u8] = b"$GPRMC,123519,A,4851.504,N,00217.670,E,022.4,084.4,170524,003.1,W*6A";
/// Two doubles and a little more, as a maker might write them.
const BINARY: &[u8] = b"\x40\x48\x6d\xe0\x0d\x1b\x71\x76\x40\x02\x5b\x22\xd0\xe5\x60\x42\x01\x02";
const SOUND_DESCRIPTION: &str = "moov/trak[2]/mdia/minf/stbl/stsd/mp4a";

fn uuid(start: u32, data: &[u8]) -> Vec<u8> {
    atom(b"uuid", &[&words(&[start, 1, 2, 3]), data])
}

/// A JPEG whose Exif data has a GPS directory, with `BINARY` as its latitude.
fn located_jpeg() -> Vec<u8> {
    let directory = |tag: u32, kind: u32, value: u32| [&[0, 1][..], &words(&[tag << 16 | kind, 1, value, 0])].concat();
    let exif = [&b"Exif\0\0MM\0*\0\0\0\x08"[..], &directory(0x8825, 4, 26), &directory(2, 5, 44), BINARY].concat();
    let jpeg = fixture("cover.jpg");
    [&jpeg[..2], &[0xFF, 0xE1, 0, exif.len() as u8 + 2], &exif, &jpeg[2..]].concat()
}

/// `clip.mp4`, with `extra` at the end of the atom at `path`, or of the file.
fn with(path: &str, extra: &[u8]) -> Folder {
    let folder = Folder::new();
    match path {
        "" => folder.write("clip.mp4", [&fixture("clip.mp4"), extra].concat()),
        _ => folder.append("clip.mp4", path, extra),
    }
    folder
}

fn picture_and_sound(folder: &Folder, name: &str) -> Vec<Vec<u8>> {
    let movie = Movie::open(folder.path(name)).unwrap();
    let tracks =
        movie.tracks().filter(|track| matches!(track.kind(), qtedit::TrackKind::Video | qtedit::TrackKind::Audio));
    tracks.flat_map(|track| track.samples().unwrap().map(move |sample| track.read_sample(&sample).unwrap())).collect()
}

/// Strips `clip.mp4`, and checks the status, whether `secret` is gone, and that the streams are as they were.
fn strip(folder: &Folder, mode: &str, status: i32, secret: &[u8], is_gone: bool) -> String {
    assert!(holds(&folder.read("clip.mp4"), secret));
    let ran = folder.run(&format!("qtedit strip clip.mp4 -o out.mp4 --force {mode}"));
    let found = (ran.status, !holds(&folder.read("out.mp4"), secret));
    assert_eq!(found, (Some(status), is_gone), "{mode} {:?}: {}", String::from_utf8_lossy(secret), ran.err);
    assert_eq!(picture_and_sound(folder, "out.mp4"), picture_and_sound(folder, "clip.mp4"));
    folder.ok("qtedit check out.mp4");
    ran.err + &ran.out
}

#[test]
fn strip_keeps_what_playback_needs() {
    let names = |folder: &Folder| {
        Movie::open(folder.path("clip.mov"))
            .unwrap()
            .tags()
            .into_iter()
            .map(|tag| tag.name)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let folder = every_store();
    folder.ok("qtedit strip clip.mov --location");
    assert!(names(&folder).starts_with("title date make") && !holds(&folder.read("clip.mov"), "GPS"));
    folder.ok("qtedit strip clip.mov");
    assert_eq!(names(&folder), "loop itunes:com.apple.iTunes:iTunSMPB mdta:com.android.capture.fps");
    assert!(["Old title", "Maker", "xmpmeta"].iter().all(|text| !holds(&folder.read("clip.mov"), text)));
}

#[test]
fn position_tracks_are_dropped_unless_they_are_to_be_kept() {
    for format in ["gpmd", "djmd", "fdsc"] {
        let folder = Folder::new();
        folder.overwrite("pcm-timecode.mov", "moov/trak[3]/mdia/minf/stbl/stsd", 12, format.as_bytes());
        let remains = format!("position may remain in track 3 ({format})");
        folder.says("qtedit strip pcm-timecode.mov --location --keep-tracks", 3, &remains);
        folder.says("qtedit strip pcm-timecode.mov --location", 0, &format!("dropped track 3 ({format})"));
    }
}

#[test]
fn every_known_carrier_of_position_goes_in_every_mode() {
    let xml = br#"<Meta><Device serialNo="7654321"/><Group name="ExifGPS"><Item name="Latitude" value="48:51:30.240"/></Group></Meta>"#;
    let xmp = br#"<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
        <rdf:Description xmlns:p="http://ns.adobe.com/photoshop/1.0/" p:City="Paris" p:Credit="Ana"/></rdf:RDF></x:xmpmeta>"#;
    let block = |data: &[u8]| atom(b"free", &[b"GPS ", data]);
    let rows: [(&str, Vec<u8>, &[u8]); 14] = [
        ("", atom(b"free", &[NMEA]), NMEA),
        ("", atom(b"skip", &[b"LIGOGPSINFO\0", BINARY]), BINARY),
        ("", block(BINARY), BINARY),
        ("", atom(b"gps0", &[BINARY]), BINARY),
        ("", atom(b"udat", &[BINARY]), BINARY),
        ("", atom(b"abcd", &[NMEA]), NMEA),
        ("", [b"\xFF\xFF", NMEA].concat(), NMEA),
        ("", atom(b"meta", &[&[0; 4], &atom(b"xml ", &[&[0; 4], xml])]), b"48:51:30"),
        ("mdat", block(BINARY), BINARY),
        ("moov", uuid(0x9B63_0F8D, BINARY), BINARY),
        ("moov/udta", atom(b"NCDT", &[BINARY]), BINARY),
        ("moov/udta", atom(b"thmb", &[b"\0\0\0\0jpeg", &located_jpeg()]), BINARY),
        ("moov/udta", atom(b"XMP_", &[xmp]), b"Paris"),
        ("moov/udta/meta/ilst", atom(b"covr", &[&atom(b"data", &[&words(&[13, 0]), &located_jpeg()])]), BINARY),
    ];
    for (path, extra, secret) in rows {
        for mode in ["--location", "", "--all"] {
            strip(&with(path, &extra), mode, 0, secret, true);
        }
    }
    // Where position is a part, the rest stays, or a warning says that it did not.
    strip(&with("", &atom(b"meta", &[&[0; 4], &atom(b"xml ", &[&[0; 4], xml])])), "--location", 0, b"7654321", false);
    strip(&with("moov/udta", &atom(b"XMP_", &[xmp])), "--location", 0, b"Ana", false);
    let thumbnail = with("moov/udta", &atom(b"thmb", &[&located_jpeg()]));
    assert!(
        strip(&thumbnail, "--location", 0, &fixture("cover.jpg")[2..], false).contains("the whole of the Exif data")
    );
    let makers = with("moov/udta", &atom(b"PANA", &[BINARY]));
    assert!(strip(&makers, "--location", 0, BINARY, true).contains("the whole of a maker's data"));
}

#[test]
fn a_still_picture_loses_its_position_and_keeps_its_pixels() {
    let folder = Folder::new();
    folder.write("gps.jpg", located_jpeg());
    folder.ok("qtedit image wrap gps.jpg -o a.qtif; qtedit strip a.qtif; qtedit image extract a.qtif -o out.jpg");
    assert!(!holds(&folder.read("a.qtif"), BINARY) && folder.read("out.jpg").ends_with(&fixture("cover.jpg")[2..]));
}

#[test]
fn identity_goes_with_a_plain_strip_but_not_with_position() {
    let buyer = atom(b"schi", &[&atom(b"user", &[&[1, 2, 3, 4]]), &atom(b"name", &[b"Ana Ruiz\0"])]);
    let mut id3 = b"TAGHarbour by Ana Ruiz".to_vec();
    id3.resize(128, 0);
    let item = b"\x08\0\0\0\0\0\0\0Artist\0Ana Ruiz";
    let lengths = [2000, item.len() as u32 + 32, 1, 0, 0, 0].map(u32::to_le_bytes).concat();
    let rows = [
        (SOUND_DESCRIPTION, atom(b"pinf", &[&buyer])),
        (SOUND_DESCRIPTION, atom(b"sinf", &[&buyer])),
        ("", atom(b"free", &[b"/Users/Ana Ruiz/clip.mp4"])),
        ("", id3.clone()),
        ("", [&item[..], b"APETAGEX", &lengths, &id3].concat()),
        ("moov/trak[1]/mdia/hdlr", b"Ana Ruiz.264".to_vec()),
        ("moov/trak[1]/mdia/minf/dinf/dref/url ", b"file:///home/Ana Ruiz/clip.mp4\0".to_vec()),
    ];
    for (path, extra) in rows {
        strip(&with(path, &extra), "--location", 0, b"Ana Ruiz", false);
        strip(&with(path, &extra), "", 0, b"Ana Ruiz", true);
    }
    let protected = with(SOUND_DESCRIPTION, &atom(b"sinf", &[&buyer]));
    protected.overwrite("clip.mp4", "moov/trak[2]/mdia/minf/stbl/stsd", 12, b"drms");
    assert!(strip(&protected, "--all", 3, b"Ana Ruiz", false).contains("playback may need it"));
}

#[test]
fn what_is_not_understood_is_named_and_only_all_removes_it() {
    let rows = [
        ("", uuid(1, BINARY), "uuid"),
        ("", atom(b"free", &[BINARY]), "free[2]"),
        ("", [b"\xFF\xFF", BINARY].concat(), "the trailer"),
        ("mdat", BINARY.to_vec(), "mdat"),
        ("moov", atom(b"abcd", &[BINARY]), "moov/abcd"),
        ("moov/trak[1]/tkhd", BINARY.to_vec(), "moov/trak[1]/tkhd"),
        (SOUND_DESCRIPTION, atom(b"abcd", &[BINARY]), "mp4a/abcd"),
    ];
    for (path, extra, place) in rows {
        for mode in ["--location", ""] {
            let said = strip(&with(path, &extra), mode, 3, BINARY, false);
            assert!(said.contains(place) && said.contains("`qtedit strip --all` removes it"), "{said}");
        }
        assert!(strip(&with(path, &extra), "--all", 0, BINARY, true).contains(place));
    }
    // User data is there for description, whatever its format.
    strip(&with("moov/udta", &atom(b"abcd", &[BINARY])), "--location", 3, BINARY, false);
    strip(&with("moov/udta", &atom(b"abcd", &[BINARY])), "", 0, BINARY, true);
}

#[test]
fn ordinary_leftovers_raise_no_alarm() {
    let defaults = atom(b"trex", &[&words(&[0, 1, 1, 20, 40520, 0x0101_0000])]);
    let fragment = atom(b"moof", &[&atom(b"mfhd", &[&words(&[0, 7])]), &atom(b"traf", &[&atom(b"tfhd", &[BINARY])])]);
    let rows = [
        ("", b"\xFF\xFF\xFF\xFFgyro".to_vec()),
        ("", atom(b"free", &[b"IsoMedia File Produced with GPAC 2.5-DEV-rev294\0"])),
        ("", atom(b"free", &[b"IsoMedia File Produced with GPAC 0.4.5 (build 33)\0"])),
        ("", atom(b"free", &[&b"harp".repeat(99)])),
        ("moov/trak[1]/mdia/minf/stbl/stsd/avc1", atom(b"jp2p", &[b"\0\0\0\0jp2 J2P0"])),
        ("moov", atom(b"free", &[&defaults, &defaults])),
        ("mdat", [fragment, vec![0; 100], atom(b"wide", &[]), words(&[0]), b"mdat".to_vec()].concat()),
    ];
    for (path, extra) in rows {
        strip(&with(path, &extra), "", 0, &extra, false);
    }
    let folder = Folder::new();
    for name in folder.names().iter().filter(|name| name.ends_with(".mp4") || name.ends_with(".mov")) {
        folder.ok(&format!("qtedit strip {name} -n --location; qtedit strip {name} -n; qtedit strip {name} --all"));
        assert!(folder.ok(&format!("qtedit strip {name} --all")).contains("unchanged"), "{name}");
    }
}

#[test]
fn a_holder_that_goes_with_its_last_tag_takes_nothing_else_along() {
    let keys = atom(b"keys", &[&words(&[0, 9]), BINARY]);
    let item = atom(b"\xA9nam", &[&atom(b"data", &[&words(&[1, 0]), b"Harbour"])]);
    let metas = [atom(b"meta", &[&[0; 4], &keys, &atom(b"ilst", &[&item])]), atom(b"LOOP", &[&words(&[1])])];
    let folder = with("moov", &atom(b"udta", &[&metas.concat()]));
    strip(&folder, "", 0, BINARY, true);
    assert!(holds(&folder.read("out.mp4"), "LOOP"));
}

#[test]
fn a_copy_of_a_removed_value_is_found() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mp4 -t location=48.8584,2.2945 -t 'comment=north of 48.8584'");
    folder.says("qtedit strip clip.mp4 --location", 3, "©cmt/data, a copy of a removed value");
    folder.write("list.txt", "0:00 At Ana Ruiz's house\n");
    folder.ok("qtedit chapters clip.mov --import list.txt; qtedit set clip.mov -t 'artist=Ana Ruiz'");
    folder.says("qtedit strip clip.mov --all", 3, "(text), a copy of a removed value");
}

#[test]
fn subtitles_go_only_if_they_are_there_to_record_position() {
    let stripped = |cues: [&str; 3], status, is_gone| {
        let folder = Folder::new();
        folder.write("list.txt", format!("0:00 {}\n0:00.5 {}\n0:01 {}\n", cues[0], cues[1], cues[2]));
        folder.ok("qtedit chapters clip.mp4 --import list.txt");
        // With nothing to name it as chapters, the track is subtitles.
        let bytes = folder.read("clip.mp4");
        let at = |code: &[u8]| (0..bytes.len() - 4).filter(|&at| &bytes[at..at + 4] == code).collect::<Vec<_>>();
        let mut edited = bytes.clone();
        at(b"chap").into_iter().for_each(|at| edited[at..at + 4].copy_from_slice(b"subt"));
        at(b"chpl").into_iter().for_each(|at| edited[at..at + 4].copy_from_slice(b"\xA9cmt"));
        folder.write("clip.mp4", edited);
        strip(&folder, "", status, cues[0].as_bytes(), is_gone);
    };
    let telemetry = "ISO 100, GPS (2.2945, 48.8584, 19), D 24.26m";
    stripped([telemetry; 3], 0, true);
    stripped([telemetry, "Over there", "Yes"], 3, false);
    stripped(["What is our latitude?", "The GPS is broken", "Oh"], 0, false);
}

#[test]
fn a_nested_movie_is_stripped_where_it_lies() {
    let folder = Folder::new();
    folder.ok("qtedit set hevc.mp4 -t location=48.8584,2.2945");
    let nested = atom(b"axte", &[&folder.read("hevc.mp4")]);
    folder.write("clip.mp4", [fixture("clip.mp4"), nested.clone()].concat());
    strip(&folder, "--location", 0, b"48.8584", true);
    let out = folder.read("out.mp4");
    folder.write("inner.mp4", &out[out.len() - nested.len() + 8..]);
    assert_eq!(picture_and_sound(&folder, "inner.mp4"), picture_and_sound(&folder, "hevc.mp4"));
    strip(&folder, "--all", 0, b"axte", true);
}

#[test]
fn a_dry_run_is_an_audit_and_a_phone_clip_is_patched() {
    let folder = every_store();
    let (before, text) = (folder.read("clip.mov"), folder.ok("qtedit strip clip.mov --location --dry-run"));
    let has_line = |words: [&str; 3]| text.lines().any(|line| words.iter().all(|word| line.contains(word)));
    assert!(
        has_line(["goes", "moov/udta/©xyz", "+01.5000-002.2500/"]) && has_line(["stays", "©nam", "Old title"]),
        "{text}"
    );
    let audit = folder.json("qtedit strip clip.mov --dry-run");
    let found = audit["findings"].as_array().unwrap().iter().find(|found| found["place"] == "moov/udta/©xyz").unwrap();
    assert_eq!(
        (&found["content"], &found["fate"], &audit["way"]),
        (&"position".into(), &"removed".into(), &"patch".into())
    );
    assert_eq!(folder.read("clip.mov"), before);
}

#[test]
fn removing_the_location_tag_points_to_strip() {
    let folder = with("moov", &uuid(0x9B63_0F8D, BINARY));
    folder.says("qtedit set clip.mp4 -r location", 0, "position stays in moov/uuid");
    assert_eq!(Folder::new().run("qtedit set clip.mp4 -r location").err, "");
}

#[test]
fn a_key_is_a_position_by_its_words_and_its_value() {
    let keyed = |tags: &str| {
        let folder = Folder::new();
        folder.ok(&format!("qtedit set clip.mp4 {tags}"));
        folder
    };
    let short = keyed("-t mdta:com.example.lat=48.8584 -t itunes:com.example:LON=2,2945");
    strip(&short, "--location", 0, b"48.8584", true);
    strip(&short, "--location", 0, b"2,2945", true);
    strip(&keyed("-t mdta:com.example.bit_allocation=two-pass"), "--location", 0, b"two-pass", false);
    strip(&keyed("-t 'mdta:com.example.projection_room=Ana Ruiz'"), "", 0, b"Ana Ruiz", true);
    strip(&keyed("-t \"comment=At 48°51'N 2°17'E\""), "--location", 3, "48°51".as_bytes(), false);
}

#[test]
fn artwork_in_any_format_loses_its_position_or_is_named() {
    let artwork = |picture: &[u8]| {
        let keys = atom(b"keys", &[&words(&[0, 1]), &atom(b"mdta", &[b"com.apple.quicktime.artwork"])]);
        let item = atom(&[0, 0, 0, 1], &[&atom(b"data", &[&[0; 8], picture])]);
        with("moov", &atom(b"meta", &[&atom(b"hdlr", &[&[0; 8], b"mdta", &[0; 13]]), &keys, &atom(b"ilst", &[&item])]))
    };
    let directory = |tag: u32, kind: u32, count: u32, value: u32| {
        [&[0, 1][..], &words(&[tag << 16 | kind, count, value, 0])].concat()
    };
    let pixels = [0xF1; 300];
    let tiff =
        [&b"MM\0*\0\0\0\x08"[..], &directory(0x8825, 4, 1, 26), &directory(2, 5, 2, 44), BINARY, &pixels].concat();
    strip(&artwork(&tiff), "--location", 0, &BINARY[..16], true);
    strip(&artwork(&tiff), "--location", 0, &pixels, false);
    strip(&artwork(&[b"RIFF\0\0\0\0WEBPEXIF", &tiff[..]].concat()), "--location", 0, BINARY, true);
    strip(&artwork(&[b"\0\0\0\x0CjP  ", BINARY, &pixels].concat()), "--location", 3, BINARY, false);
}

#[test]
fn what_playback_needs_loses_the_names_and_dates_among_it() {
    let slow_motion = atom(b"saut", &[b"\0\0\0\0\0\x0C\x01\x04"]);
    let samsung = with("moov/udta", &atom(b"smta", &[&[0; 4], &slow_motion, &atom(b"mdln", &[b"SM-G998B"])]));
    let xml = br#"<r:SphericalVideo xmlns:r="r" xmlns:GSpherical="g"><GSpherical:Spherical>true</GSpherical:Spherical>
        <GSpherical:StitchingSoftware>RICOH THETA</GSpherical:StitchingSoftware>
        <GSpherical:Timestamp>1622548800</GSpherical:Timestamp></r:SphericalVideo>"#;
    let spherical = with("moov/trak[1]", &uuid(0xFFCC_8263, xml));
    for mode in ["", "--all"] {
        strip(&samsung, mode, 0, b"SM-G998B", true);
        strip(&samsung, mode, 0, &slow_motion, false);
        strip(&spherical, mode, 0, b"1622548800", true);
        strip(&spherical, mode, 0, b"THETA", true);
        strip(&spherical, mode, 0, b">true</GSpherical:Spherical>\n        <GSpherical:StitchingSoftware>", false);
    }
}

#[test]
fn words_in_spare_room_are_a_comment() {
    let banner = b"Acme Encoder Library 'bngo' 1.0.0.1\0";
    let folder = with("", &atom(b"free", &[banner]));
    strip(&folder, "--location", 0, banner, false);
    strip(&folder, "", 0, banner, true);
    strip(&with("", &atom(b"free", &[b"4885840 0229450 54"])), "--location", 3, b"4885840", false);
}

#[test]
#[cfg(unix)]
fn the_files_attributes_are_stripped_too() {
    let (place, origin, label) = ("user.com.apple.assetsd.customLocation", "user.xdg.origin.url", "user.rating");
    let rows: [(&str, &str, &[&str]); 6] = [
        ("strip clip.mp4 --location", "clip.mp4", &[label, origin]),
        ("strip clip.mp4", "clip.mp4", &[label]),
        ("strip clip.mp4 --location --method replace", "clip.mp4", &[label, origin]),
        ("strip clip.mov -o clip.mp4 --force", "clip.mp4", &[label]),
        ("strip clip.mp4 --backup", "clip.mp4.bak", &[place, label, origin]),
        ("strip clip.mp4 -o new.mp4", "clip.mp4", &[place, label, origin]),
    ];
    for (edit, file, kept) in rows {
        let folder = Folder::new();
        for name in [place, origin, label] {
            xattr::set(folder.path("clip.mp4"), name, BINARY).unwrap();
        }
        assert!(folder.ok("qtedit strip clip.mp4 --location -n").contains(place));
        assert!(folder.ok(&format!("qtedit {edit}")).contains("saved"), "{edit}");
        let names = xattr::list(folder.path(file)).unwrap().map(|name| name.into_string().unwrap());
        let mut names: Vec<String> = names.filter(|name| name.starts_with("user.")).collect();
        names.sort();
        assert_eq!(names, kept, "{edit}");
    }
}

/// The paths of the atoms that can grow without moving any sample.
fn growable(atom: &AtomView, paths: &mut Vec<String>) {
    paths.push(atom.path().to_owned());
    atom.children().iter().for_each(|child| growable(child, paths));
}

#[test]
fn a_secret_planted_anywhere_is_gone_or_reported() {
    let cases = std::env::var("QTEDIT_CASES").map_or(150, |cases| cases.parse().unwrap());
    let (folder, mut removed, mut reported) = (Folder::new(), 0, 0);
    for seed in 0..cases {
        let random = &mut Rng::with_seed(seed);
        let clip = generate::clip(random, false);
        folder.write("a.mp4", mux::file(&clip, false, random));
        folder.ok("qtedit set a.mp4 -t title=Harbour -t date=2024");
        let mut paths = Vec::new();
        let tree = AtomTree::open(folder.path("a.mp4")).unwrap();
        growable(&tree.find("moov").unwrap()[0], &mut paths);

        let text = format!(
            "+{}.{:04}-1{:02}.{:04}/",
            random.u8(10..90),
            random.u16(1..9999),
            random.u8(..80),
            random.u16(1..9999)
        );
        let secret: Vec<u8> = match random.u8(..4) {
            0 => text.into_bytes(),
            1 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            2 => NMEA.to_vec(),
            _ => [1, 2].into_iter().chain(std::iter::repeat_with(|| random.u8(..))).take(24).collect(),
        };
        let planted = match random.u8(..5) {
            0 => secret.clone(),
            1 => atom(b"free", &[&secret]),
            2 => uuid(random.u32(1..), &secret),
            3 => atom(b"udta", &[&atom(b"\xA9abc", &[&[0, secret.len() as u8, 0, 0], &secret])]),
            _ => atom(&[(); 4].map(|()| random.lowercase() as u8), &[&secret]),
        };
        let is_binary = secret.len() == 24;
        // Bytes added to a codec's settings, a name or a tag's text become part of those, and only text shows there.
        let is_free_form = |path: &String| {
            ["stsd/", "hdlr", "/data", "sgpd", "csgp", "sdtp", "tref/", "keys", "©"]
                .iter()
                .any(|part| path.contains(part))
        };
        paths.retain(|path| !is_binary || !is_free_form(path));
        let place = random.choice(&paths).filter(|_| random.u8(..5) > 0);
        match place {
            Some(path) => folder.append("a.mp4", path, &planted),
            None => folder.write("a.mp4", [folder.read("a.mp4"), planted.clone()].concat()),
        }
        for mode in ["--location", "", "--all"] {
            let ran = folder.run(&format!("qtedit strip a.mp4 -o b.mp4 --force {mode}"));
            let is_gone = !holds(&folder.read("b.mp4"), &secret);
            assert!(
                ran.status == Some(3) || ran.status == Some(0) && is_gone,
                "seed {seed} {mode}, {planted:?} in {place:?}: {}",
                ran.err
            );
            (removed, reported) = (removed + u64::from(is_gone), reported + u64::from(!is_gone));
        }
    }
    assert!(removed > cases && reported > cases / 4, "{removed} removed, {reported} reported");
}

#[test]
fn a_cover_that_brings_a_position_after_the_strip_is_named() {
    use qtedit::{CoverChange, Edits, NoticeKind, Step, StripOptions};

    let cover = |image: Vec<u8>| Step::from(CoverChange::set([image]));
    let strip = || Step::from(StripOptions::location());
    let outcome = |steps: [Step; 2]| {
        let mut movie = Movie::from_bytes(fixture("clip.mp4")).unwrap();
        steps.into_iter().fold(Edits::new(), Edits::then).apply(&mut movie).unwrap();
        let is_named = movie.notices().iter().any(|notice| notice.kind == NoticeKind::PositionStays);
        (holds(&movie.covers()[0].data, BINARY), is_named)
    };
    assert_eq!(outcome([strip(), cover(located_jpeg())]), (true, true));
    assert_eq!(outcome([cover(located_jpeg()), strip()]), (false, false));
    assert_eq!(outcome([strip(), cover(fixture("cover.jpg"))]), (false, false));
}
