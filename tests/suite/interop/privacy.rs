//! What ExifTool and ffmpeg find in real movies after a strip.

use std::path::Path;

use serde_json::Value;

use super::corpus::{movies, packets};
use crate::support::*;

/// Strips the corpus into the folder `out`, and gives each movie's name and exit status.
fn strip_corpus(folder: &Folder, mode: &str) -> Vec<(String, String, Option<i32>)> {
    std::fs::create_dir_all(folder.path("out")).unwrap();
    let strip = |path: &Path| {
        let out = format!("out/{}", path.file_name().unwrap().display());
        let status = folder.run(&format!("qtedit strip '{}' -o '{out}' --force {mode}", path.display())).status;
        (path.display().to_string(), out, status)
    };
    // With -ee, ExifTool runs out of memory on this one's malformed table.
    movies().iter().filter(|path| !path.ends_with("mutagen--nero-chapters.m4b")).map(|path| strip(path)).collect()
}

/// ExifTool's tags that are a position, a place or a serial number, by file.
fn revealed(folder: &Folder, files: &[&String], tags: &str) -> Vec<Value> {
    let files: Vec<String> = files.iter().map(|file| format!("'{file}'")).collect();
    let listed =
        folder.run(&format!("exiftool -ee -a -u -n -j -G4 -api LargeFileSupport=1 {tags} {}", files.join(" "))).out;
    serde_json::from_str(&listed).unwrap()
}

#[test]
#[ignore = "needs ExifTool and the corpus"]
fn after_a_strip_that_exits_0_nobody_finds_what_was_asked_for() {
    const POSITION: &str = "-GPSLatitude -GPSLongitude -GPSCoordinates -LocationInformation -City -LocationName";
    for (mode, more) in
        [("--location", ""), ("", "-*SerialNumber -Title -Artist -Model"), ("--all", "-*SerialNumber -Title")]
    {
        let (folder, tags) = (Folder::new(), format!("{POSITION} {more}"));
        let results = strip_corpus(&folder, mode);
        assert!(results.iter().all(|(.., status)| matches!(status, Some(0 | 3))));
        let (sources, promised): (Vec<&String>, Vec<&String>) =
            results.iter().filter(|(.., status)| *status == Some(0)).map(|(source, out, _)| (source, out)).unzip();
        assert!(promised.len() * 100 >= results.len() * 85, "{mode}: {} of {} exit 0", promised.len(), results.len());
        for left in revealed(&folder, &promised, &tags) {
            assert_eq!(left.as_object().unwrap().len(), 1, "{mode}: {left}");
        }
        let mut searched = 0;
        for (old, out) in revealed(&folder, &sources, POSITION).iter().zip(&promised) {
            let degrees = old.as_object().unwrap().iter().filter(|(name, _)| name.ends_with("GPSLatitude"));
            for latitude in degrees.filter_map(|(_, value)| value.as_f64()).filter(|&value| value != 0.0) {
                assert!(!holds(&folder.read(out), format!("{:.4}", latitude.abs())), "{mode}: {out}");
                searched += 1;
            }
        }
        assert!(searched > 5);
    }
}

#[test]
#[ignore = "needs ffmpeg and the corpus"]
fn all_leaves_every_playable_movie_playing_as_it_did() {
    let folder = Folder::new();
    let side_data = |path: &str| {
        let entries = "stream=codec_type,codec_name,width,height,pix_fmt,color_space,color_transfer,sample_rate,channels,\
            sample_aspect_ratio,start_time,duration:stream_side_data";
        let listed =
            folder.run(&format!("ffprobe -v quiet -of json -show_chapters -show_entries {entries} '{path}'")).out;
        let probed: Value = listed.parse().unwrap_or_default();
        let is_shown = |stream: &&Value| stream["codec_type"] != "data" && stream["duration"].is_string();
        let is_cover = |stream: &&Value| {
            stream["codec_type"] == "video" && matches!(stream["codec_name"].as_str(), Some("png" | "mjpeg"))
        };
        let streams =
            probed["streams"].as_array().into_iter().flatten().filter(is_shown).filter(|stream| !is_cover(stream));
        (streams.cloned().collect::<Vec<_>>(), probed["chapters"].clone())
    };
    for (source, out, status) in strip_corpus(&folder, "--all") {
        let old = packets(&folder, &source);
        if status != Some(0) {
            let decoded = folder.run(&format!("ffmpeg -v quiet -i '{source}' -t 1 -f null -"));
            assert_ne!(decoded.status, Some(0), "{source} plays, but exits with {status:?}");
        } else if qtedit::Movie::open(&source)
            .unwrap()
            .check()
            .iter()
            .all(|problem| problem.severity != qtedit::Severity::Error)
        {
            assert!(source.ends_with("external-sound.mov") || old == packets(&folder, &out), "{source}");
            assert_eq!(side_data(&source), side_data(&out), "{source}");
        }
    }
}
