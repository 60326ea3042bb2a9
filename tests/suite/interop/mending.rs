//! Cuts of movies whose tables are wrong, and timecodes, as ffmpeg and MediaInfo read them.

use crate::support::*;

const SOURCE: &str = "ffmpeg -v error -y -f lavfi -i testsrc=size=96x64:rate=25:duration=3 -pix_fmt yuv420p -g 25";

#[test]
#[ignore = "needs ffmpeg"]
fn a_cut_decodes_though_every_picture_is_listed_as_a_key_frame() {
    let folder = Folder::new();
    let encoders = [
        "libx264",
        "libx264 -x264-params open-gop=1:slices=3",
        "libx264 -x264-params intra-refresh=1",
        "libx265 -x265-params log-level=none",
        "libvpx-vp9 -deadline realtime",
        "libaom-av1 -cpu-used 8",
    ];
    for encoder in encoders {
        folder.ok(&format!("{SOURCE} -c:v {encoder} true.mp4; cp true.mp4 false.mp4; qtedit check true.mp4"));
        folder.set_rows("false.mp4", &format!("{VIDEO_TABLES}/stss"), 75, &Vec::from_iter(1..=75));
        folder.says("qtedit check false.mp4", 3, "listed as a key frame");
        folder.ok("qtedit trim false.mp4 --keep 1.4-2.6 --discard");
        let decoder = if encoder.contains("av1") { "-c:v libaom-av1" } else { "" };
        let all = folder.pictures(&format!("{decoder} -i true.mp4"));
        assert_eq!(folder.pictures(&format!("{decoder} -i false.mp4")), all[35..65], "{encoder}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn what_is_kept_of_a_cut_off_file_decodes_as_the_start_of_the_whole() {
    let folder = Folder::new();
    for flags in ["faststart", "empty_moov+delay_moov+omit_tfhd_offset -frag_duration 300000"] {
        folder.ok(&format!("ffmpeg -v error -y -i clip.mp4 -c copy -movflags {flags} whole.mp4"));
        let (whole, all) = (folder.read("whole.mp4"), folder.pictures("-i whole.mp4"));
        for tenths in 4..10 {
            folder.write("cut.mp4", &whole[..whole.len() * tenths / 10]);
            folder.says("qtedit remux cut.mp4", 0, "cut off");
            folder.ok("qtedit join whole.mp4 cut.mp4 -o both.mp4 --force");
            assert_eq!(folder.run("ffmpeg -v error -i cut.mp4 -f null -").err, "");
            let kept = folder.pictures("-i cut.mp4");
            // A fragment that is gone may have had pictures to show before the last one that is left.
            let (last, others) = kept.split_last().unwrap();
            assert!(all.starts_with(others) && all[others.len()..][..3].contains(last), "{flags}: {tenths}");
            assert_eq!(folder.pictures("-i both.mp4"), [&all[..], &kept].concat());
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn other_programs_read_the_timecode_of_the_first_picture_that_is_kept() {
    let folder = Folder::new();
    folder.ok(&format!("{SOURCE} -r 30000/1001 -timecode '00:00:59;00' whole.mov"));
    let rows = [("1.001-2", "00:01:00;02"), ("0.99-2", "00:00:59;29"), ("2.002-3,0-1", "00:01:01;02")];
    for (ranges, label) in rows {
        for discard in ["", "--discard"] {
            folder.ok(&format!("qtedit trim whole.mov --keep {ranges} {discard} -o cut.mov --force"));
            assert_eq!(folder.ffprobe("cut.mov", "stream_tags=timecode -select_streams d"), label);
            assert_eq!(folder.ok("mediainfo --Inform='Other;%TimeCode_FirstFrame%' cut.mov"), label);
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn delayed_subtitles_keep_their_lengths() {
    let folder = Folder::new();
    folder.write("two.srt", "1\n00:00:00,500 --> 00:00:01,000\nOne\n\n2\n00:00:01,500 --> 00:00:01,900\nTwo\n");
    folder.ok("ffmpeg -v error -i clip.mp4 -i two.srt -c copy -c:s mov_text subs.mp4");
    let rows = [
        ("-300ms", ["00,200 --> 00:00:00,700", "01,200 --> 00:00:01,600"]),
        ("1", ["01,500 --> 00:00:02,000", "02,500 --> 00:00:02,900"]),
    ];
    for (delay, cues) in rows {
        folder.ok(&format!("qtedit edits subs.mp4 --track 3 --delay {delay} -o out.mp4 --force; qtedit check out.mp4"));
        let shown = folder.ok("ffmpeg -v error -i out.mp4 -f srt -");
        assert!(cues.iter().all(|cue| shown.contains(cue)), "{shown}");
    }
}
