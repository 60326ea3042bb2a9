//! Subtitles and timecode as ffmpeg and MediaInfo read them, and as ffmpeg writes them.

use crate::support::*;

const SRT: &str =
    "1\n00:00:00,200 --> 00:00:00,900\n😀 <i>Été</i> et <b>日本</b>\nligne\n\n2\n00:00:01,000 --> 00:00:01,500\nFin";

#[test]
#[ignore = "needs ffmpeg and MediaInfo"]
fn subtitles_go_both_ways() {
    let folder = Folder::new();
    folder.write("in.srt", SRT);
    for ending in ["mp4", "mov"] {
        folder.ok(&format!(
            "qtedit subtitles clip.{ending} --import in.srt --lang fr --forced --default -o ours.{ending}"
        ));
        let read = folder.ok(&format!(
            "ffmpeg -v error -i ours.{ending} -map 0:s -f srt - | sed -E 's#</?font[^>]*>##g' | tr -d '\\r'"
        ));
        assert_eq!(read, SRT);
        let facts = folder.ffprobe(
            &format!("ours.{ending}"),
            "stream=codec_name:stream_disposition=default,forced:stream_tags=language -select_streams s",
        );
        assert_eq!(facts, "mov_text\n1\n1\nfra");
        assert_eq!(
            folder.ok(&format!("mediainfo --Inform='Text;%Format% %Language% %Forced%' ours.{ending}")),
            "Timed Text fr Yes"
        );
    }
    folder.ok("ffmpeg -v error -i clip.mp4 -i in.srt -c copy -c:s mov_text theirs.mp4");
    assert_eq!(folder.ok("qtedit subtitles theirs.mp4 --export -"), SRT);
    folder.ok("qtedit subtitles theirs.mp4 --export out.vtt");
    assert_eq!(folder.ok("ffmpeg -v error -i out.vtt -f srt - | tr -d '\\r'"), SRT);
}

#[test]
#[ignore = "needs ffmpeg and MediaInfo"]
fn timecode_is_read_alike_by_both() {
    let folder = Folder::new();
    let rows = [
        ("30000/1001", "00:01:00;02"),
        ("30000/1001", "10:00:00:29"),
        ("60000/1001", "01:09:00;04"),
        ("24000/1001", "23:59:59:23"),
        ("25", "01:02:03:04"),
    ];
    for (rate, label) in rows {
        for (name, options) in [("a.mov", ""), ("a.mp4", ""), ("b.mov", "-timecode 05:00:00:00")] {
            folder.ok(&format!(
                "ffmpeg -v error -y -f lavfi -i testsrc=s=96x64:r={rate}:d=1 -c:v mpeg4 {options} {name}"
            ));
            folder.ok(&format!("qtedit timecode {name} --set '{label}' --reel A001"));
            assert_eq!(folder.ffprobe(name, "stream_tags=timecode -select_streams v"), label, "{name}");
            assert_eq!(folder.ffprobe(name, "stream_tags=reel_name -select_streams d"), "A001", "{name}");
            assert_eq!(folder.ok(&format!("mediainfo --Inform='Other;%TimeCode_FirstFrame%' {name}")), label, "{name}");
        }
    }
}
