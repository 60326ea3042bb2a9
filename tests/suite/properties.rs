//! A track's codec tag, colour, shape, projection and role.

use serde_json::{Value, json};

use crate::support::*;

const ENTRY: &str = "moov/trak[1]/mdia/minf/stbl/stsd";

fn track(folder: &Folder, file: &str, track: &str) -> Value {
    folder.json(&format!("qtedit track {file} {track}"))["track"].clone()
}

#[test]
fn each_setting_is_a_patch_that_reads_back_and_can_be_removed() {
    let display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)";
    let rows = [
        ("color", "hlg", "/color/transfer", json!("arib-std-b67")),
        ("mastering-display", "p3:1000,0.0001", "/mastering_display", json!(display)),
        ("mastering-display", display, "/mastering_display", json!(display)),
        ("light-level", "1000,400", "/light_level/max_frame_average", json!(400)),
        ("field-order", "tff", "/field_order", json!("tt")),
        ("spherical", "equirectangular", "/spherical", json!("equirectangular")),
        ("stereo", "top-bottom", "/stereo", json!("top-bottom")),
        ("crop", "80x60+2+4", "/crop", json!({"width": 80.0, "height": 60.0, "left": 2.0, "top": 4.0})),
    ];
    for (option, value, field, expected) in rows {
        let folder = Folder::new();
        folder.write(
            "a.jsonl",
            json!({"file": "clip.mp4", "tracks": [{"track": 1, option.replace('-', "_"): value}]}).to_string(),
        );
        assert_eq!(folder.json("qtedit batch a.jsonl")["way"], "patch");
        assert_eq!(track(&folder, "clip.mp4", "1").pointer(field), Some(&expected));
        assert_eq!(folder.json(&format!("qtedit track clip.mp4 1 --{option} '{value}'"))["way"], "unchanged");
        folder.ok(&format!("qtedit track clip.mp4 1 --{option} none"));
        assert_eq!(folder.read("clip.mp4"), fixture("clip.mp4"), "{option}");
        folder.says(&format!("qtedit track clip.mp4 2 --{option} '{value}'"), 2, "a setting of video tracks");
    }
}

#[test]
fn colour_takes_the_files_own_form() {
    let folder = Folder::new();
    let colr = |file: &str| {
        folder.ok(&format!("qtedit atom get {file} '{ENTRY}/avc1/colr' -o colr --force"));
        folder.read("colr")[8..].to_vec()
    };
    folder.ok("qtedit track clip.mp4 clip.mov video --color bt709");
    assert_eq!(
        (colr("clip.mp4"), colr("clip.mov")),
        (b"nclx\0\x01\0\x01\0\x01\0".to_vec(), b"nclc\0\x01\0\x01\0\x01".to_vec())
    );
    folder.ok("qtedit track clip.mp4 video --color-range full; qtedit track clip.mp4 video --color 9/smpte2084/9");
    assert_eq!(colr("clip.mp4"), b"nclx\0\x09\0\x10\0\x09\x80");
    assert_eq!(track(&folder, "clip.mp4", "1")["hdr"], "PQ");
    folder.says("qtedit track clip.mp4 video --field-order tt", 0, "itself says that it is progressive");
}

#[test]
fn the_tracks_size_follows_its_pixels_and_its_crop() {
    let folder = Folder::new();
    folder.ok(
        "qtedit track clip.mov video --rotate 90; qtedit track clip.mov clip.mp4 video --pixel-aspect 8:6 --crop 90x60",
    );
    let size = |file, path: &str| {
        ["width", "height"].map(|field| folder.fields(file, &format!("moov/trak[1]/{path}"))[field].as_f64().unwrap())
    };
    assert_eq!([size("clip.mp4", "tkhd"), size("clip.mov", "tkhd")], [[120.0, 60.0]; 2]);
    assert_eq!(
        ["tapt/clef", "tapt/prof", "tapt/enof"].map(|path| size("clip.mov", path)),
        [[120.0, 60.0], [128.0, 64.0], [96.0, 64.0]]
    );
    assert_eq!(folder.fields("clip.mov", "moov/trak[1]/tkhd")["matrix"]["x"], 60.0);
    folder.ok("qtedit track clip.mp4 video --crop 91x60+0+4");
    let clap = folder.fields("clip.mp4", &format!("{ENTRY}/avc1/clap"));
    assert_eq!((&clap["horizontal_offset"], &clap["vertical_offset"]), (&json!([-5, 2]), &json!([2, 1])));
    folder.says("qtedit track clip.mp4 video --crop 90x60+7+0", 2, "does not lie within");
}

#[test]
fn a_codec_tag_changes_only_where_it_is_true() {
    let folder = Folder::new();
    folder
        .ok("qtedit track hevc.mp4 video --codec-tag hev1; qtedit track hevc.mp4 video --codec-tag hvc1 -o apple.mp4");
    assert_eq!(track(&folder, "apple.mp4", "1")["codec"], "hvc1");
    let config = folder.fields("apple.mp4", &format!("{ENTRY}/hvc1/hvcC"))["data"].as_str().unwrap().to_owned();
    assert_eq!(&config[46..48], "a0");
    folder.says("qtedit track hevc.mp4 video --codec-tag dvh1", 1, "it can be hvc1");
    folder.says("qtedit track clip.mp4 video --codec-tag hvc1", 1, "is avc1, which cannot become hvc1");

    // The first unit of the first picture becomes a picture parameter set that the description lacks.
    let (mut bytes, first) = (
        folder.read("hevc.mp4"),
        folder.json("qtedit samples hevc.mp4 --track 1")["samples"][0]["offset"].as_u64().unwrap(),
    );
    bytes[first as usize + 4] = 34 << 1;
    folder.write("differs.mp4", bytes);
    folder.says("qtedit track differs.mp4 video --codec-tag hvc1", 1, "sample 1 brings a parameter set");
    folder.ok(&format!("qtedit atom set hevc.mp4 '{ENTRY}/hev1/hvcC' data={}00", &config[..44]));
    folder.says("qtedit track hevc.mp4 video --codec-tag hvc1", 1, "lacks some parameter sets");
}

#[test]
fn stereo_reaches_both_forms_of_360_and_survives_a_strip() {
    let folder = Folder::new();
    folder.ok("qtedit track clip.mp4 video --stereo left-right; qtedit track clip.mp4 video --spherical equirectangular; qtedit strip clip.mp4 --all");
    assert!(holds(&folder.read("clip.mp4"), "<GSpherical:StereoMode>left-right<"));
    let entry = folder.json(&format!("qtedit dump clip.mp4 '{ENTRY}/avc1'"))["atoms"][0]["children"].clone();
    assert_eq!([&entry[0]["type"], &entry[1]["type"], &entry[2]["type"]], ["avcC", "st3d", "sv3d"]);
    assert!(folder.ok("qtedit info clip.mp4").contains("3D left-right, 360 equirectangular"));
    folder.says("qtedit track clip.mp4 audio --ambisonic 1", 2, "takes 4 channels");
    folder.ok("qtedit track clip.mp4 audio --ambisonic 0");
    assert_eq!(track(&folder, "clip.mp4", "audio")["ambisonic_order"], 0);
}

#[test]
fn info_names_chapters_and_the_timecode_and_the_plot_adds_up() {
    let folder = Folder::new();
    folder.write("list.txt", "0:00 One\n0:01 Two\n");
    folder.ok("qtedit chapters pcm-timecode.mov --import list.txt; qtedit trim pcm-timecode.mov --start 0.4");
    let (text, info) = (folder.ok("qtedit info pcm-timecode.mov"), folder.json("qtedit info pcm-timecode.mov"));
    assert!(text.contains("2 chapters") && text.contains("track 4  chapters") && !text.contains('\u{1B}'), "{text}");
    assert_eq!([&info["timecode"], &info["tracks"][1]["codec_name"]], ["01:00:00:10", "pcm_s16be"]);

    let plot = folder.json("qtedit profile clip.mp4 --plot")["plot"].as_array().unwrap().clone();
    let sum = |field: &str| plot.iter().map(|slice| slice[field].as_f64().unwrap()).sum::<f64>();
    let movie = movie("clip.mp4");
    let bits: f64 =
        movie.tracks().flat_map(|track| track.samples().unwrap()).map(|sample| f64::from(sample.size) * 8.0).sum();
    assert!((sum("bit_rate") * 2.0 / plot.len() as f64 / bits - 1.0).abs() < 0.02);
    assert_eq!(
        sum("key_frames") as usize,
        movie.track(1).unwrap().samples().unwrap().filter(|sample| sample.is_key).count()
    );
}
