//! Track settings and chapters.

use serde_json::json;

use crate::support::*;

#[test]
fn settings_land_in_their_atoms_in_one_save() {
    let folder = Folder::new();
    let options = "--name Commentaire --lang fr-CA --disable --group 3 --layer -1 --volume 50% --auto-select no \
        --characteristic public.auxiliary-content --ref sync=1";
    assert_eq!(folder.ok(&format!("qtedit track clip.mov audio {options}")).lines().count(), 1);
    folder.ok("qtedit track clip.mov audio --name Commentary --name-lang en");
    let track = &folder.json("qtedit track clip.mov 2")["track"];
    let expected = json!({
        "name": "Commentaire", "language": "fr-CA", "enabled": false, "group": 3, "layer": -1, "volume": 0.5, "auto_select": false,
        "characteristics": ["public.auxiliary-content"], "references": [{ "kind": "sync", "track_ids": [1] }],
    });
    expected.as_object().unwrap().iter().for_each(|(name, value)| assert_eq!(track[name], *value, "{name}"));
    assert_eq!(folder.fields("clip.mov", "moov/trak[2]/mdia/mdhd")["language"], 0x1A41);
    let names =
        [1, 2].map(|number| folder.fields("clip.mov", &format!("moov/trak[2]/udta/tnam[{number}]"))["text"].clone());
    assert_eq!(names, ["Commentaire", "Commentary"]);
    folder.ok("qtedit track clip.mov audio --lang de");
    assert_eq!(folder.fields("clip.mov", "moov/trak[2]/mdia/elng")["tag"], "de");
    folder.says("qtedit track clip.mov audio --characteristic 'not valid'", 2, "public.auxiliary-content");
}

#[test]
fn a_default_track_disables_its_alternates() {
    let folder = Folder::new();
    folder.ok("qtedit remux clip.mp4 --add clip.mov:audio; qtedit track clip.mp4 3 --default");
    let enabled = |info: serde_json::Value| {
        info["tracks"].as_array().unwrap().iter().map(|track| track["enabled"] == true).collect::<Vec<_>>()
    };
    assert_eq!(enabled(folder.json("qtedit info clip.mp4")), [true, false, true]);
    folder.ok("qtedit remux clip.mp4 --drop-track 3");
    assert_eq!(enabled(folder.json("qtedit info clip.mp4")), [true, true]);
}

#[test]
fn rotation_is_absolute_with_exact_matrices() {
    let folder = Folder::new();
    let matrices = [
        ("--rotate 90", [0, 1, -1, 0, 64, 0]),
        ("--rotate 180", [-1, 0, 0, -1, 96, 64]),
        ("--rotate -90", [0, -1, 1, 0, 0, 96]),
        ("--rotate 0 --flip horizontal", [-1, 0, 0, 1, 96, 0]),
        ("--flip horizontal", [1, 0, 0, 1, 0, 0]),
        ("--flip vertical", [1, 0, 0, -1, 0, 64]),
        ("--rotate 90 --flip horizontal", [0, 1, 1, 0, 0, 0]),
    ];
    for (options, expected) in matrices {
        folder.ok(&format!("qtedit track clip.mp4 video {options}"));
        let matrix = &folder.fields("clip.mp4", "moov/trak[1]/tkhd")["matrix"];
        assert_eq!(
            ["a", "b", "c", "d", "x", "y"].map(|name| matrix[name].as_f64().unwrap()),
            expected.map(f64::from),
            "{options}"
        );
    }
    folder.says("qtedit track clip.mp4 video --rotate 45", 2, "90");
}

#[test]
fn chapters_import_as_people_save_them_and_clear_without_trace() {
    let list = "0:00 Été\r\n\r\n0:01.2 Größe\r\n";
    let utf16: Vec<u8> = format!("\u{FEFF}{list}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [list.as_bytes().to_vec(), utf16, list.chars().map(|c| c as u8).collect()] {
        let folder = Folder::new();
        folder.write("list.txt", saved);
        assert_eq!(folder.json("qtedit chapters clip.mp4 --import list.txt")["way"], "patch");
        assert_eq!(folder.ok("qtedit check clip.mp4 -q; qtedit chapters clip.mp4"), "0:00.000 Été\n0:01.200 Größe");
        assert_eq!(
            folder.fields("clip.mp4", "moov/udta/chpl")["chapters"][1],
            json!({ "start": 12_000_000, "title": "Größe" })
        );
        assert!(holds(&folder.read("clip.mp4"), "Größe\0\0\0\x0Cencd\0\0\x01\0"));
        folder.ok("qtedit chapters clip.mp4 --clear");
        assert_eq!(folder.read("clip.mp4"), fixture("clip.mp4"));
    }
}

#[test]
fn chapters_follow_a_trim_in_both_forms() {
    let folder = Folder::new();
    folder.write("list.txt", "0:00 A\n0:00.5 B\n0:01 C\n0:01.5 D");
    for discard in ["", "--discard"] {
        folder.ok(&format!("qtedit chapters clip.mov --import list.txt -o out.mov --force; qtedit trim out.mov --keep 0.2-0.7,1.6-2 {discard}"));
        assert_eq!(folder.ok("qtedit check out.mov -q; qtedit chapters out.mov"), "0:00.000 A\n0:00.300 B\n0:00.500 D");
        let nero = folder.fields("out.mov", "moov/udta/chpl");
        assert_eq!(
            nero["chapters"].as_array().unwrap().iter().map(|chapter| &chapter["start"]).collect::<Vec<_>>(),
            [0, 3_000_000, 5_000_000]
        );
    }
}
