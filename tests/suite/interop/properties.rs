//! Properties and fields, beside ffprobe and ExifTool and on real movies.

use qtedit::{Movie, Severity};
use serde_json::Value;

use super::corpus::movies;
use crate::support::*;

fn probed(folder: &Folder, file: &str) -> Value {
    folder.run(&format!("ffprobe -v quiet -of json -show_streams '{file}'")).out.parse().unwrap_or_default()
}

#[test]
#[ignore = "needs the corpus"]
fn setting_every_field_of_every_real_movie_changes_no_byte() {
    for path in movies() {
        let mut movie = Movie::open(&path).unwrap();
        assert!(crate::atoms::set_every_field(&mut movie) > 0);
        assert!(bytes_of(&movie) == std::fs::read(&path).unwrap(), "{}", path.display());
    }
}

#[test]
#[ignore = "needs ffprobe and the corpus"]
fn info_agrees_with_ffprobe() {
    let known = [
        // ffmpeg 5.1 does not know ipcm.
        ("androidx-media--sample_ipcm_24le.mp4", "codec_name"),
        ("androidx-media--sample_ipcm_24le.mp4", "bit_rate"),
        // Only the packets say that these have band replication or parametric stereo.
        ("fate-samples--File2.mp4", "profile"),
        ("fate-samples--File6.3gp", "profile"),
    ];
    let (folder, mut differences, mut compared) = (Folder::new(), Vec::new(), 0);
    let is_sound = |path: &&std::path::PathBuf| {
        Movie::open(path).unwrap().check().iter().all(|problem| problem.severity < Severity::Error)
    };
    for path in movies().iter().filter(is_sound) {
        let (ours, theirs) =
            (folder.json(&format!("qtedit info '{}'", path.display())), probed(&folder, path.to_str().unwrap()));
        for (track, stream) in
            ours["tracks"].as_array().unwrap().iter().zip(theirs["streams"].as_array().into_iter().flatten())
        {
            let rate = |value: &Value| value.as_f64().or(value.as_str().and_then(|text| text.parse().ok()));
            let is_near = rate(&track["bit_rate"])
                .zip(rate(&stream["bit_rate"]))
                .is_some_and(|(a, b)| (a / b - 1.0).abs() < 0.02);
            // ffprobe works a bit rate out from only the first fragments, and goes by the stream's colour.
            let color = if track["stream_color"].is_null() { &track["color"] } else { &track["stream_color"] };
            let pairs = [
                ("codec_name", track["codec_name"].clone()),
                ("profile", track["profile"].clone()),
                (
                    "bit_rate",
                    if is_near || ours["fragmented"] == true {
                        stream["bit_rate"].clone()
                    } else {
                        track["bit_rate"].clone()
                    },
                ),
                (
                    "bits_per_raw_sample",
                    track["bit_depth"]
                        .as_u64()
                        .map_or(stream["bits_per_raw_sample"].clone(), |bits| bits.to_string().into()),
                ),
                ("color_primaries", color["primaries"].clone()),
                ("color_transfer", color["transfer"].clone()),
                ("sample_aspect_ratio", track["pixel_aspect"].as_str().unwrap_or("1:1").into()),
                ("field_order", track["field_order"].clone()),
            ];
            let is_compared = ["video", "audio"].contains(&track["kind"].as_str().unwrap());
            // What the header does not say, ffprobe learns by decoding.
            for (name, value) in pairs.into_iter().filter(|(name, value)| {
                is_compared && stream[name].is_string() && (!value.is_null() || *name == "codec_name")
            }) {
                compared += 1;
                let file = path.file_name().unwrap().to_str().unwrap();
                if value != stream[name] && !known.contains(&(file, name)) {
                    differences.push(format!("{file} {name}: {value}, not {}", stream[name]));
                }
            }
        }
    }
    println!("{compared} values compared");
    assert!(compared > 800 && differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
#[ignore = "needs ffmpeg and ExifTool"]
fn other_programs_read_each_setting() {
    for name in ["a.mp4", "a.mov"] {
        let folder = Folder::new();
        folder.write("cues.srt", "1\n00:00:00,200 --> 00:00:00,900\nfirst\n");
        folder.ok(&format!(
            "ffmpeg -v error -f lavfi -i testsrc2=size=96x64:duration=1 -f lavfi -i anullsrc=cl=quad:d=1 -i cues.srt -map 0 -map 1 -map 2 \
             -c:v mpeg4 -c:a aac -c:s mov_text {name}; \
             qtedit track {name} 1 --color bt2020-pq --mastering-display p3:1000,0.0001 --light-level 1000,400 --pixel-aspect 4:3 --crop 90x60 \
             --spherical equirectangular --stereo top-bottom; qtedit track {name} 2 --ambisonic 1; qtedit track {name} 3 --forced"
        ));
        let streams = probed(&folder, name)["streams"].clone();
        assert_eq!([&streams[0]["color_transfer"], &streams[0]["sample_aspect_ratio"]], ["smpte2084", "4:3"]);
        let side_data = streams[0]["side_data_list"].to_string();
        for expected in
            ["equirectangular", "top and bottom", "\"red_x\":\"34000/50000\"", "10000000/10000", "\"max_average\":400"]
        {
            assert!(side_data.contains(expected), "{expected}: {side_data}");
        }
        assert_eq!(streams[2]["disposition"]["forced"], 1);
        // The AAC decoder would put its own layout in the place of the header's.
        assert!(
            folder.ok(&format!("ffprobe -v error -nofind_stream_info -show_streams {name}")).contains("ambisonic 1")
        );
        let read = folder.ok(&format!("exiftool -s3 -CleanApertureWidth -XMP:StereoMode -XMP:ProjectionType {name}"));
        assert_eq!(read.split_whitespace().collect::<Vec<_>>(), ["90", "top-bottom", "equirectangular"]);
        folder.ok(&format!("qtedit track {name} 3 --forced=no"));
        assert_eq!(probed(&folder, name)["streams"][2]["disposition"]["forced"], 0);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_streams_own_values_are_read_and_named() {
    let encoders = [
        "libx264 -x264-params cqm=jvt:interlaced=1",
        "libx265 -pix_fmt yuv420p10le -x265-params log-level=none:repeat-headers=1:scaling-list=default:temporal-layers=1",
        "libaom-av1 -cpu-used 8",
        "libvpx-vp9",
    ];
    for encoder in encoders {
        let folder = Folder::new();
        folder.ok(&format!(
            "ffmpeg -v error -f lavfi -i testsrc2=size=96x64:duration=0.4 -color_primaries bt2020 -color_trc arib-std-b67 \
             -colorspace bt2020nc -c:v {encoder} a.mp4"
        ));
        folder.says("qtedit track a.mp4 1 --color bt709", 0, "itself says the colour is bt2020-hlg");
        folder.ok("qtedit track a.mp4 1 --color none");
        assert_eq!(folder.json("qtedit track a.mp4 1")["track"]["hdr"], "HLG", "{encoder}");
        if encoder.starts_with("libx265") {
            let pictures = folder.pictures("-i a.mp4");
            folder.ok("qtedit track a.mp4 1 --codec-tag hvc1");
            assert_eq!(
                (&probed(&folder, "a.mp4")["streams"][0]["codec_tag_string"], folder.pictures("-i a.mp4")),
                (&"hvc1".into(), pictures)
            );
        }
    }
}
