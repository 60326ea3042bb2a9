//! Trims, remuxes and compressed headers, by what ffmpeg decodes.

use crate::support::*;

/// 16-bit samples.
fn sound(folder: &Folder, input: &str) -> Vec<i16> {
    folder.ok(&format!("ffmpeg -v error -y {input} -map 0:a:0 -f s16le sound.raw"));
    folder.read("sound.raw").chunks(2).map(|pair| i16::from_le_bytes([pair[0], pair[1]])).collect()
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_trim_shows_exactly_the_kept_frames() {
    let cuts: [(&str, &[std::ops::Range<usize>]); 4] = [
        ("--start 0.44 --end 1.56", &[11..39, 0..0]),
        ("--start 1.28", &[32..50, 0..0]),
        ("--keep 0.2-0.44,1.32-1.8", &[5..11, 33..45]),
        ("--keep 1.4-1.6,0.08-0.32", &[35..40, 2..8]),
    ];
    let key = "-decryption_key 000102030405060708090a0b0c0d0e0f";
    let files = [
        ("clip.mp4", "", ""),
        ("clip.mov", "--discard", ""),
        ("pcm-timecode.mov", "--discard", ""),
        ("hevc.mp4", "--discard", ""),
        ("encrypted.mp4", "--discard", key),
    ];
    for (file, discard, key) in files {
        let folder = Folder::new();
        let all = folder.pictures(&format!("{key} -i {file}"));
        // ffmpeg cannot decrypt across several edits.
        for (cut, frames) in cuts.iter().filter(|(cut, _)| key.is_empty() || !cut.contains("keep")) {
            folder.ok(&format!("qtedit trim {file} {cut} {discard} -o out.mov --force"));
            let expected: Vec<String> = frames.iter().flat_map(|range| all[range.clone()].to_vec()).collect();
            assert_eq!(folder.pictures(&format!("{key} -i out.mov")), expected, "{file} {cut} {discard}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn trimmed_sound_starts_at_the_right_sample_and_timecode_follows() {
    let folder = Folder::new();
    for (file, rate) in [("clip.mp4", 48_000), ("pcm-timecode.mov", 8000)] {
        let all = sound(&folder, &format!("-i {file}"));
        for discard in ["", "--discard"] {
            folder.ok(&format!("qtedit trim {file} --start 0.8 --end 1.6 {discard} -o out.mov --force"));
            let (kept, expected) = (sound(&folder, "-i out.mov"), &all[rate * 8 / 10..rate * 16 / 10]);
            // ffmpeg plays the last packet to its end.
            assert!(
                kept.len() < expected.len() + 1024 && kept.get(..expected.len()) == Some(expected),
                "{file} {discard}"
            );
        }
    }
    assert_eq!(folder.ffprobe("out.mov", "stream_tags=timecode -select_streams d"), "01:00:00:20");
    folder.ok("qtedit edits clip.mp4 --track video --delay 0.4");
    assert_eq!(folder.ffprobe("clip.mp4", "stream=start_time"), "0.400000\n0.000000");
}

#[test]
#[ignore = "needs ffmpeg and GStreamer"]
fn a_compressed_header_is_read_at_either_end() {
    for options in ["", "--faststart"] {
        let folder = Folder::new();
        folder.ok(&format!("qtedit compress clip.mov {options}; qtedit set-title clip.mov Packed"));
        assert_eq!(
            (folder.pictures("-i clip.mov"), folder.ffprobe("clip.mov", "format_tags=title")),
            (folder.pictures("-i clip.mp4"), "Packed".to_owned())
        );
        let demux = |file| {
            folder.ok(&format!("gst-launch-1.0 -q filesrc location={file} ! qtdemux name=d d.video_0 ! fdsink | cksum"))
        };
        assert!(demux("clip.mov") == demux("clip.mp4") && !demux("clip.mp4").ends_with(" 0"));
    }
}
