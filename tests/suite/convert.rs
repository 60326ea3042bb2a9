//! Containers, and the names of outputs.

use qtedit::{Container, ErrorKind, Format, SampleMatch, TagKey};
use serde_json::json;

use crate::support::*;

const SOUND_ENTRY: &str = "moov/trak[2]/mdia/minf/stbl/stsd/mp4a";

#[test]
fn a_mov_becomes_a_real_mp4_and_back() {
    let folder = Folder::new();
    folder.ok("qtedit track clip.mov video --color bt709 --rotate 90; qtedit atom set clip.mov 'moov/trak[2]/mdia/mdhd' language=1
        qtedit timecode clip.mov --set 01:00:00:00; qtedit convert clip.mov -o a.mp4; qtedit convert a.mp4 -o b.mov; qtedit check a.mp4 b.mov");
    let has = |name: &str, path: &str| folder.run(&format!("qtedit atom get {name} '{path}' -o -")).status == Some(0);
    for (name, is_quicktime) in [("a.mp4", false), ("b.mov", true)] {
        assert_eq!(folder.fields(name, "ftyp")["major_brand"], if is_quicktime { "qt  " } else { "mp42" });
        assert_eq!(folder.fields(name, "moov/trak[1]/mdia/hdlr")["component_type"] == "mhlr", is_quicktime);
        assert_eq!(folder.fields(name, SOUND_ENTRY)["version"], u8::from(is_quicktime));
        assert_eq!(has(name, &format!("{SOUND_ENTRY}/wave/esds")), is_quicktime);
        assert_eq!(has(name, &format!("{SOUND_ENTRY}/esds")), !is_quicktime);
        assert_eq!(has(name, "moov/trak[1]/mdia/minf/hdlr"), is_quicktime);
        assert_eq!(has(name, "moov/trak[3]/mdia/minf/nmhd"), !is_quicktime);
        let colr = folder.fields(name, &format!("{VIDEO_TABLES}/stsd/avc1/colr"));
        assert_eq!(colr["kind"], if is_quicktime { "nclc" } else { "nclx" });
        assert_eq!(folder.fields(name, "moov/trak[2]/mdia/mdhd")["language"], 0x1A41);
        let info = folder.json(&format!("qtedit info {name}"));
        assert_eq!((&info["tracks"][0]["rotation"], &info["timecode"]), (&json!(90.0), &json!("01:00:00:00")));
        let [source, result] = ["clip.mov", name].map(|name| qtedit::Movie::open(folder.path(name)).unwrap());
        assert!(source.compare(&result).unwrap().tracks.iter().all(|track| track.samples == SampleMatch::Identical));
    }
}

#[test]
fn tags_get_the_copies_that_the_other_containers_readers_look_for() {
    let copies = |movie: &qtedit::Movie, key: &TagKey| {
        Vec::from_iter(movie.tag(key).unwrap().copies.into_iter().map(|copy| format!("{}={}", copy.key, copy.value)))
    };
    let mut phone = movie("clip.mov");
    for (key, value) in [
        ("udta:©nam", "Harbour"),
        ("mdta:com.apple.quicktime.creationdate", "2024-05-17T14:30:00+0200"),
        ("mdta:com.apple.quicktime.location.ISO6709", "+48.8584+002.2945/"),
    ] {
        phone.set_tag(&key.parse().unwrap(), value, None).unwrap();
    }
    phone.convert(Container::Mp4).unwrap();
    let phone = reopened(&phone);
    assert_eq!(copies(&phone, &TagKey::TITLE), ["itunes:©nam=Harbour", "udta:©nam=Harbour"]);
    assert_eq!(copies(&phone, &TagKey::DATE)[0], "itunes:©day=2024-05-17T14:30:00+02:00");
    assert_eq!(copies(&phone, &TagKey::LOCATION)[1], "udta:©xyz=48.8584,2.2945");

    let mut other = movie("clip.mp4");
    other.set_title("Port").unwrap();
    other.convert(Container::Mov).unwrap();
    assert_eq!(
        copies(&reopened(&other), &TagKey::TITLE),
        ["itunes:©nam=Port", "mdta:com.apple.quicktime.title=Port", "udta:©nam=Port"]
    );
}

#[test]
fn what_does_not_fit_is_refused_by_name_or_dropped_with_a_warning() {
    let folder = Folder::new();
    folder.says(
        "qtedit convert pcm-timecode.mov -o out.mp4",
        1,
        "MP4 cannot hold track 2, which is uncompressed PCM sound (",
    );
    folder.says("qtedit convert clip.mov -o out.m4a", 1, "M4A cannot hold track 1, which is h264 picture (avc1)");
    folder.says("qtedit convert encrypted.mp4 -o out.mov", 1, "which is encrypted");
    assert!(!folder.names().iter().any(|name| name.starts_with("out.")));
    folder.ok("qtedit timecode clip.mov --set 01:00:00:00; echo '0:00 One' | qtedit chapters clip.mov --import -; qtedit remux clip.mov --drop-track 1");
    folder.says(
        "qtedit convert clip.mov -o out.m4a",
        0,
        "warning: dropped track 3, as M4A cannot hold timecode (tmcd)",
    );
    assert_eq!(folder.ok("qtedit chapters out.m4a"), "0:00.000 One");
    assert_eq!(folder.json("qtedit info out.m4a")["brand"], "M4A");

    let mut refused = movie("pcm-timecode.mov");
    assert_eq!(refused.convert(Container::Mp4).unwrap_err().kind(), ErrorKind::Unsupported);
    assert!(refused.format() == Format::QuickTime && bytes_of(&refused) == fixture("pcm-timecode.mov"));
}

#[test]
fn in_place_it_is_a_patch_and_a_new_name() {
    let folder = Folder::new();
    folder.ok("qtedit convert clip.mov -o copy.mp4; cp clip.mov IMG_1.MOV");
    folder.says("qtedit convert IMG_1.MOV --to mp4 -n", 0, "would be renamed to IMG_1.mp4");
    let result = folder.json("qtedit convert IMG_1.MOV --to mp4");
    assert_eq!((&result["way"], &result["output"]), (&json!("patch"), &json!("IMG_1.mp4")));
    assert!(folder.read("IMG_1.mp4") == folder.read("copy.mp4") && !folder.path("IMG_1.MOV").exists());
    assert_eq!(folder.ok("qtedit convert IMG_1.mp4 --to mp4"), "IMG_1.mp4: unchanged");

    folder.says("qtedit convert clip.mov --to mp4", 1, "clip.mp4: it exists already");
    folder.says("qtedit convert clip.mov clip.mp4 --to mp4 --force", 1, "it would become clip.mp4");
    folder.says("qtedit convert clip.mov new.mp4 --to mp4", 1, "for a copy, write -o new.mp4");
    assert!(folder.read("clip.mov") == fixture("clip.mov") && folder.read("clip.mp4") == fixture("clip.mp4"));
}

#[test]
fn a_rebuild_follows_its_outputs_extension_and_other_edits_warn() {
    let folder = Folder::new();
    for (command, output, brand) in [
        ("remux clip.mov", "a.mp4", "mp42"),
        ("trim clip.mp4 --start 1 --snap", "b.MOV", "qt"),
        ("join clip.mov clip.mp4", "c.m4v", "mp42"),
        ("remux clip.mp4 --keep-track audio", "d.m4b", "M4A"),
        ("remux clip.mp4", "e.mp4", "isom"),
        ("remux clip.mov", "f", "qt"),
    ] {
        assert!(!folder.run(&format!("qtedit {command} -o {output}")).err.contains("convert"));
        assert_eq!(folder.json(&format!("qtedit info {output}"))["brand"], brand, "{command}");
    }
    folder.says(
        "qtedit faststart clip.mov -o g.mp4",
        0,
        "is QuickTime, though its name ends in .mp4; `qtedit convert`",
    );
    assert_eq!(folder.run("qtedit set-title g.mp4 T; qtedit set-title g.mp4 U -o h.mp4").err, "");
    for command in [
        "remux clip.mov -o x.mp3",
        "set-title clip.mov T -o x.MKV",
        "join clip.mov clip.mov -o x.webm",
        "convert clip.mov -o x.avi",
    ] {
        folder.says(&format!("qtedit {command}"), 2, "ffmpeg");
    }
    assert!(!folder.names().iter().any(|name| name.starts_with("x.")));
}

#[test]
#[cfg(unix)]
fn a_file_with_another_name_is_copied_and_not_renamed() {
    let folder = Folder::new();
    folder.ok("ln -s clip.mov soft.mov; ln clip.mov hard.mov; ln -s hevc.mp4 hevc.mov");
    folder.ok("qtedit convert soft.mov hard.mov hevc.mov --to mp4 --force; qtedit check soft.mp4 hard.mp4");
    assert!(["clip.mov", "hevc.mp4"].iter().all(|name| folder.read(name) == fixture(name)));
    folder.says("qtedit remux clip.mov -o clip.3gp", 0, "though its name ends in .3gp");
}

#[test]
fn a_rebuild_whose_tracks_do_not_fit_its_name_says_so() {
    let folder = Folder::new();
    folder.says("qtedit remux pcm-timecode.mov -o pcm.mp4", 0, "MP4 cannot hold track 2");
    assert_eq!(folder.json("qtedit info pcm.mp4")["format"], "quicktime");
}
