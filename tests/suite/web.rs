//! `check --web` and `convert --web`. `tests/places/web.py` holds their answers against real browsers.

use serde_json::{Value, json};

use crate::support::*;

/// What Chrome, Firefox and Safari do.
fn verdict(folder: &Folder, name: &str) -> String {
    let ran = folder.run(&format!("qtedit check --web {name} --json"));
    let web = &ran.out.parse::<Value>().unwrap()["web"];
    let verdict = ["chrome", "firefox", "safari"].map(|browser| web[browser].as_str().unwrap()).join(" ");
    assert_eq!(ran.status, Some(if verdict == "plays plays plays" { 0 } else { 3 }), "{name}");
    verdict
}

#[test]
fn each_fault_has_its_browsers_and_its_mending() {
    let folder = Folder::new();
    folder.ok("qtedit faststart clip.mp4 -o fast.mp4; qtedit compress fast.mp4 -o compressed.mp4
        qtedit track hevc.mp4 video --codec-tag hev1 --faststart -o hev1.mp4; qtedit track fast.mp4 video --codec-tag avc3 -o avc3.mp4
        qtedit atom set fast.mp4 ftyp major_brand=3gp6 -o phone.3gp");
    let hevc = "on_some_machines on_some_machines plays";
    for (name, before, after) in [
        ("fast.mp4", "plays plays plays", "plays plays plays"),
        ("clip.mov", "starts_late starts_late starts_late", "plays plays plays"),
        ("compressed.mp4", "fails fails plays", "plays plays plays"),
        ("fragmented.mp4", "starts_late plays plays", "plays plays plays"),
        ("phone.3gp", "plays fails plays", "plays plays plays"),
        ("avc3.mp4", "plays plays on_some_machines", "plays plays plays"),
        ("hev1.mp4", "on_some_machines on_some_machines fails", hevc),
    ] {
        assert_eq!(verdict(&folder, name), before, "{name}");
        assert_eq!(
            folder.run(&format!("qtedit check --web {name}")).out.contains("`qtedit convert --web`"),
            before != after
        );
        let said = folder.run(&format!("qtedit convert {name} --web -o out.mp4 --force"));
        assert_eq!((said.status, said.err.contains("H.265")), (Some(0), after == hevc), "{name}");
        assert_eq!(verdict(&folder, "out.mp4"), after, "{name}");
        assert_eq!(folder.json("qtedit info out.mp4")["format"], json!("mp4"));
    }
}

#[test]
fn what_takes_another_command_or_an_encoder_is_said() {
    let folder = Folder::new();
    folder.ok(
        "qtedit faststart clip.mp4 encrypted.mp4 pcm-timecode.mov; qtedit track clip.mp4 audio --disable -o off.mp4
        qtedit trim clip.mp4 --end 1 -o hidden.mp4; head -c 12000 clip.mp4 > torn.mp4",
    );
    for (name, expected, words) in [
        ("off.mp4", "plays_wrongly plays plays_wrongly", "`qtedit track FILE 2 --enable`"),
        ("hidden.mp4", "plays plays_wrongly plays", "`qtedit remux --discard`"),
        ("pcm-timecode.mov", "plays_wrongly fails on_some_machines", "its picture (track 1) is mpeg4, and is left out"),
        ("encrypted.mp4", "fails fails fails", "is encrypted"),
        ("torn.mp4", "fails fails fails", "it is damaged"),
    ] {
        assert_eq!(verdict(&folder, name), expected, "{name}");
        folder.says(&format!("qtedit check --web {name}"), 3, words);
    }
    folder.ok(
        "qtedit remux hidden.mp4 --discard; qtedit track off.mp4 2 --enable; qtedit check --web hidden.mp4 off.mp4",
    );
}

#[test]
fn a_remedy_that_is_named_works() {
    let folder = Folder::new();
    folder.ok("qtedit atom set clip.mp4 'moov/trak[1]/mdia/minf/stbl/stss' 'samples=[1, 26]'
        qtedit trim clip.mp4 --start 0.8 --faststart -o late.mp4; qtedit faststart clip.mov; head -c 12000 clip.mov > torn.mov");
    folder.says("qtedit check --web late.mp4", 3, "`qtedit trim --remove 0-0.01 --snap`");
    folder.ok("qtedit trim late.mp4 --remove 0-0.01 --snap; qtedit check --web late.mp4");
    assert!(!folder.run("qtedit check --web pcm-timecode.mov").out.contains("convert --web"));
    folder.says("qtedit convert torn.mov --web", 0, "it is damaged");
}
