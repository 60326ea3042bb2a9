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

#[test]
#[ignore = "needs ffmpeg"]
fn a_cut_of_a_gradually_refreshed_picture_decodes_whole() {
    let folder = Folder::new();
    let refresh = "-c:v libx264 -pix_fmt yuv420p -x264-params intra-refresh=1:keyint=25:bframes=0";
    folder.ok(&format!("ffmpeg -v error -f lavfi -i testsrc2=size=320x96:rate=25:duration=4 {refresh} strips.mp4"));
    let all = folder.pictures("-i strips.mp4");
    folder.says("qtedit trim strips.mp4 --keep 2.08-3 --discard -o out.mp4", 0, "being refreshed");
    assert_eq!(folder.pictures("-i out.mp4"), all[52..75]);
    assert!(folder.ffprobe("out.mp4", "frame=pts_time").starts_with("0.0000"));
    assert_eq!(folder.json("qtedit samples strips.mp4 --track 1 --at 2.08")["key_frame"]["number"], 26);
}

#[test]
#[ignore = "needs ffmpeg"]
fn cut_subtitles_keep_their_times() {
    let folder = Folder::new();
    folder.write("cues.srt", "1\n00:00:00,200 --> 00:00:01,000\nfirst\n\n2\n00:00:01,400 --> 00:00:01,800\nsecond\n");
    folder.ok("ffmpeg -v error -i clip.mp4 -i cues.srt -c copy -c:s mov_text cues.mp4");
    for discard in ["", "--discard"] {
        folder.ok(&format!("qtedit trim cues.mp4 --keep 0.5-0.9,1.2-1.6 {discard} -o out.mp4 --force"));
        let shown = folder.ok("ffmpeg -v error -i out.mp4 -map 0:s -f srt - | grep -e '-->' | tr -d '\\r' | xargs");
        assert_eq!(shown, "00:00:00,000 --> 00:00:00,400 00:00:00,600 --> 00:00:00,800", "{discard}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn sound_that_is_described_anew_decodes_as_before() {
    let folder = Folder::new();
    for codec in ["aac", "alac", "ac3", "eac3", "libmp3lame", "aac -ar 96000"] {
        folder.ok(&format!("ffmpeg -v error -y -i clip.mp4 -vn -c:a {codec} dub.mov"));
        assert_eq!(folder.run("qtedit remux hevc.mp4 --add dub.mov:audio -o out.mp4 --force").err, "", "{codec}");
        assert!(sound(&folder, "-i out.mp4") == sound(&folder, "-i dub.mov"), "{codec}");
        assert_eq!(
            folder.json("qtedit dump out.mp4 'moov/trak[2]/mdia/minf/stbl/stsd'")["atoms"][0]["children"][0]["fields"]
                ["version"],
            0
        );
    }
}
