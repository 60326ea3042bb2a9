//! Seams between clips as people have them, decoded by ffmpeg.

use super::checksums;
use crate::support::*;

const SIGNALS: &str = "-f lavfi -i testsrc2=s=96x64:r=25 -f lavfi -i sine=r=48000";

impl Folder {
    fn encode(&self, options: &str) {
        self.ok(&format!("ffmpeg -v error -y {SIGNALS} {options}"));
    }

    /// The loudest sample in each tenth of a second, as a player that counts samples hears it.
    fn levels(&self, name: &str) -> Vec<u16> {
        let decode =
            format!("ffmpeg -v warning -err_detect crccheck -y -i {name} -vn -ac 1 -ar 8000 -f s16le sound.raw");
        assert_eq!(self.run(&decode).err, "", "{name}");
        let level = |sample: &[u8]| i16::from_le_bytes([sample[0], sample[1]]).unsigned_abs();
        self.read("sound.raw").chunks_exact(1600).map(|tenth| tenth.chunks(2).map(level).max().unwrap()).collect()
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_pause_is_filled_with_silence_in_each_format() {
    let folder = Folder::new();
    let formats = ["aac", "libopus", "ac3", "eac3", "flac -strict -2", "alac"];
    let with_channels = formats.iter().flat_map(|format| [1, 2, 6].map(|count| format!("{format} -ac {count}")));
    let others = ["libmp3lame", "libmp3lame -ac 2 -b:a 64k -ar 22050", "ac3 -ar 44100", "alac -sample_fmt s32p"];
    for format in with_channels.chain(others.map(String::from)) {
        folder.encode(&format!("-t 2 -af atrim=0:1 -c:a {format} short.mp4"));
        folder.says("qtedit join short.mp4 short.mp4 -o both.mp4 --force", 0, "of silence");
        let levels = folder.levels("both.mp4");
        assert!(levels[12..19].iter().all(|&level| level < 8), "{format}: {levels:?}");
        assert!(
            (29..=31).contains(&levels.len()) && levels[21..29].iter().all(|&level| level > 500),
            "{format}: {levels:?}"
        );
    }
    folder.encode("-t 2 -af atrim=0:1 -c:a libvorbis short.mp4");
    folder.says("qtedit join short.mp4 short.mp4 -o both.mp4 --force", 0, "no silence can be made");
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_pieces_of_a_recording_join_to_its_very_packets() {
    let folder = Folder::new();
    let fragments = "-reset_timestamps 1 -segment_format_options movflags=frag_keyframe+empty_moov";
    for options in ["", "-bf 0", "-ar 44100", "-x264-params open-gop=1:b-adapt=0"] {
        folder.encode(&format!("-t 6 -g 50 -sc_threshold 0 {options} whole.mp4"));
        let sound = |name| checksums(&folder.ok(&format!("ffmpeg -v error -i {name} -vn -c copy -f framemd5 -")));
        for form in ["-reset_timestamps 1", "", fragments] {
            folder.ok(&format!("ffmpeg -v error -y -i whole.mp4 -c copy -f segment -segment_time 1.9 {form} %d.mp4"));
            folder.ok("qtedit join 0.mp4 1.mp4 2.mp4 $(ls 3.mp4) -o all.mp4 --force; rm ?.mp4");
            assert_eq!(sound("all.mp4"), sound("whole.mp4"), "{options} {form}");
            assert_eq!(folder.pictures("-i all.mp4"), folder.pictures("-i whole.mp4"), "{options} {form}");
            let length: f64 = folder.ffprobe("all.mp4", "stream=duration -select_streams v").parse().unwrap();
            // Fragments can state the sound's priming only by holding the first picture.
            assert!((length - 6.0).abs() < if form == fragments { 0.025 } else { 0.002 }, "{options} {form}: {length}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn configurations_are_compared_by_what_they_mean() {
    let folder = Folder::new();
    let x265 = "-c:v libx265 -x265-params log-level=none";
    let rows = [
        (format!("{x265} -crf 28"), format!("{x265} -crf 34"), None),
        (format!("{x265} -tag:v hvc1"), format!("{x265} -tag:v hev1"), None),
        ("-c:a ac3 -b:a 96k".into(), "-c:a ac3 -b:a 192k".into(), None),
        ("-c:a aac".into(), "-c:a aac -f mov".into(), None),
        ("-af aformat=cl=5.1".into(), "-af aformat=cl=6.0".into(), Some("channel layout")),
        ("-c:a pcm_s24le -f mov".into(), "-c:a pcm_s24be -f mov".into(), Some("byte order")),
        ("-crf 20".into(), "-crf 30".into(), Some("--mixed-settings")),
    ];
    for (first, second, refusal) in rows {
        folder.encode(&format!("-t 1 {first} a.mp4"));
        folder.encode(&format!("-t 1 {second} b.mp4"));
        let join = "qtedit join a.mp4 b.mp4 -o both.mp4 --force";
        if let Some(cause) = refusal {
            folder.says(join, 1, cause);
            continue;
        }
        folder.ok(join);
        assert_eq!(folder.pictures("-i both.mp4"), ["-i a.mp4", "-i b.mp4"].map(|clip| folder.pictures(clip)).concat());
        assert!(folder.levels("both.mp4").iter().all(|&level| level > 500), "{second}");
    }
    // ffmpeg's encoder adds a note that there is no SBR, which ADTS cannot carry.
    folder.encode("-t 1 -vn a.m4a; ffmpeg -v error -i a.m4a -c copy b.aac; ffmpeg -v error -i b.aac -c copy b.m4a");
    assert!(holds(&folder.read("a.m4a"), [0x56, 0xE5, 0]) && !holds(&folder.read("b.m4a"), [0x56, 0xE5, 0]));
    folder.ok("qtedit join a.m4a b.m4a -o both.m4a");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_book_keeps_the_first_of_the_covers_that_are_tracks() {
    let folder = Folder::new();
    for (name, size) in [("a.m4b", "48x32"), ("b.m4b", "64x64")] {
        folder.ok(&format!("ffmpeg -v error -i cover.jpg -i clip.mp4 -map 1:a -map 0 -s {size} -c:a copy {name}"));
    }
    folder.says("qtedit join a.m4b b.m4b -o book.m4b", 0, "the first is kept");
    assert_eq!(folder.pictures("-i book.m4b"), folder.pictures("-i a.m4b"));
    assert_eq!(folder.levels("book.m4b").len(), 40);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_snapped_seam_before_an_open_group_decodes_as_the_source_did() {
    let folder = Folder::new();
    let encoders = [
        "-bf 2 -x264-params open-gop=1:b-adapt=0",
        "-bf 3 -x264-params open-gop=1:b-adapt=0",
        "-bf 2 -x264-params open-gop=1:b-adapt=0:b-pyramid=none",
        "-c:v libx265 -x265-params log-level=none:scenecut=0",
        "-c:v mpeg4 -bf 2",
    ];
    for encoder in encoders {
        folder.encode(&format!("-t 7 -an -g 24 -sc_threshold 0 {encoder} open.mp4"));
        let all = folder.pictures("-i open.mp4");
        for (option, tenths) in
            ["--keep", "--remove"].into_iter().flat_map(|option| [14, 17, 20, 23].map(|at| (option, at)))
        {
            let ranges = if option == "--keep" { format!("1-{tenths}00ms,5-6") } else { format!("{tenths}00ms-4.5") };
            let answer = folder.json(&format!("qtedit trim open.mp4 {option} {ranges} --snap -o cut.mp4 --force"));
            let frame = |time: &serde_json::Value| (time.as_f64().unwrap() * 25.0).round() as usize;
            let kept = answer["kept"]
                .as_array()
                .unwrap()
                .iter()
                .map(|range| &all[frame(&range["start"])..frame(&range["end"])]);
            assert!(folder.pictures("-i cut.mp4") == Vec::from_iter(kept).concat(), "{encoder}: {answer}");
            let warnings = answer["warnings"].as_array().unwrap();
            assert_eq!(warnings.len(), usize::from(encoder.contains("x264")), "{encoder}: {answer}");
            assert!(warnings.iter().all(|warning| warning["message"].as_str().unwrap().contains("Chromium")));
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_exact_seam_before_an_open_group_warns_when_it_garbles() {
    let folder = Folder::new();
    folder.encode("-t 7 -an -g 24 -sc_threshold 0 -bf 3 -x264-params open-gop=1:b-adapt=0 open.mp4");
    let (all, mut warned) = (folder.pictures("-i open.mp4"), 0);
    for end in (33..65).step_by(4) {
        let ran = folder.run(&format!("qtedit trim open.mp4 --keep 0-{end}/25,4.8-end --discard -o cut.mp4 --force"));
        let is_right = folder.pictures("-i cut.mp4") == [&all[..end], &all[120..]].concat();
        assert!(is_right || ran.err.contains("garble"), "{end}: {}", ran.err);
        warned += usize::from(ran.err.contains("garble"));
    }
    assert!((1..8).contains(&warned));
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_range_without_a_cue_is_cut_from_fragments() {
    let folder = Folder::new();
    folder.write("late.srt", "1\n00:00:01,200 --> 00:00:01,800\nLate\n");
    folder.ok(
        "ffmpeg -v error -i clip.mp4 -i late.srt -c copy -c:s mov_text -movflags frag_keyframe+empty_moov subs.mp4",
    );
    folder.ok("qtedit trim subs.mp4 --start 0.3 --end 0.7 --discard; qtedit check subs.mp4");
    assert_eq!(folder.ok("ffmpeg -v error -i subs.mp4 -f srt -"), "");
}

#[test]
#[ignore = "needs ffmpeg"]
fn parameter_sets_that_only_samples_have_are_copied_for_hvc1() {
    const HEAD: usize = 22;
    let folder = Folder::new();
    folder.encode("-t 1 -an -c:v libx265 -x265-params log-level=none:repeat-headers=1 bare.mp4");
    let (all, path) = (folder.pictures("-i bare.mp4"), format!("{VIDEO_TABLES}/stsd/hev1/hvcC"));
    let size = qtedit::AtomTree::open(folder.path("bare.mp4")).unwrap().find(&path).unwrap()[0].size() as usize;
    folder.splice("bare.mp4", &path, HEAD, size - 8 - HEAD, &[0]);
    folder.ok("qtedit track bare.mp4 video --codec-tag hvc1");
    assert_eq!(folder.pictures("-i bare.mp4"), all);
    assert!(folder.ffprobe("bare.mp4", "stream=extradata_size").parse::<usize>().unwrap() > HEAD + 60);
}
