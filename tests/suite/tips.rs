//! What people try first leads to a command line that works.

use crate::support::*;

#[test]
fn each_tip_runs_and_does_the_job() {
    for (typed, proof, expected) in [
        ("rotate clip.mov 180", "info clip.mov", "rotated 180°"),
        ("rotate clip.mov", "info clip.mov", "rotated 90°"),
        ("rotate clip.mov left", "info clip.mov", "rotated 270°"),
        ("mute clip.mov clip.mp4", "diff clip.mp4 muted/clip.mp4", "track 2: only in clip.mp4"),
        ("cut clip.mov -ss 1 -t 0.5", "info clip-cut.mov", "0:00.500"),
        ("merge hevc.mp4 sound.m4a", "info hevc-joined.mp4", "audio"),
        ("mute clip.mov", "diff clip.mov clip-muted.mov", "track 2: only in clip.mov"),
        ("cut clip.mov 1 2", "info clip-cut.mov", "0:01.000"),
        ("cut clip.mov --end 1 -o short.mov", "info short.mov", "0:01.000"),
        ("concat clip.mov clip.mp4", "info clip-joined.mov", "0:04.000"),
        ("merge clip.mov clip.mp4 -o both.mp4", "info both.mp4", "0:04.000"),
        ("compare clip.mov clip.mov", "diff clip.mov clip.mov", "identical"),
        (
            "set clip.mov --title \"It's me\" --artist=Ana",
            "tags clip.mov --json",
            r#""title":"It's me","artist":"Ana""#,
        ),
        ("set 'my films' -t title=T", "get 'my films/a.mov' title", "T"),
        ("track clip.mov --rotate 90", "info clip.mov", "rotated 90°"),
        ("track clip.mov --lang fr", "track clip.mov audio", "fra"),
    ] {
        let folder = Folder::new();
        folder.write("my films/a.mov", fixture("clip.mov"));
        folder.ok("qtedit remux clip.mp4 --keep-track audio -o sound.m4a");
        let ran = folder.run(&format!("qtedit {typed}"));
        assert!(matches!(ran.status, Some(1 | 2)), "{typed}");
        let tip = ran.err[ran.err.rfind("qtedit ").unwrap()..].trim_end().trim_end_matches('`');
        folder.ok(tip);
        assert!(folder.run(&format!("qtedit {proof}")).out.contains(expected), "{typed}: {tip}");
    }
}
