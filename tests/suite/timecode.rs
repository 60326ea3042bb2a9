//! `timecode`.

use proptest::prelude::*;
use serde_json::json;

use crate::support::*;

#[test]
fn it_is_added_changed_and_removed_without_a_trace() {
    let folder = Folder::new();
    for name in ["clip.mov", "clip.mp4"] {
        let before = folder.read(name);
        folder.says(&format!("qtedit timecode {name}"), 3, "no timecode");
        assert_eq!(folder.json(&format!("qtedit timecode {name} --set 01:00:00:24 --reel 'Rolle Ü'"))["way"], "patch");
        let shown = folder.json(&format!("qtedit timecode {name} --shift -01:00:01:00 -q; qtedit timecode {name}"));
        let expected = json!({"start": "23:59:59:24", "frame": 2_159_999, "frame_rate": 25.0, "drop_frame": false, "reel": "Rolle Ü", "track": 3});
        assert_eq!(shown["timecode"], expected);
        assert_eq!(
            folder.json(&format!("qtedit timecode {name} --set 23:59:59:24 --reel 'Rolle Ü'"))["way"],
            "unchanged"
        );
        folder.ok(&format!("qtedit check {name}; qtedit strip {name} -n; qtedit timecode {name} --remove"));
        assert!(folder.read(name) == before, "{name}");
    }
}

#[test]
fn a_label_that_does_not_exist_is_wrong_usage() {
    let folder = Folder::new();
    let rows = [
        ("01:00:00:25", "go up to 24"),
        ("'01:00:00;00'", "only 29.97 and 59.94"),
        ("'00:01:00;01' --rate 29.97", "goes on with 00:01:00;02"),
        ("'00:01:00;03' --rate 59.94", "goes on with 00:01:00;04"),
        ("24:00:00:00", "not a timecode"),
        ("00:60:00:00", "not a timecode"),
        ("1:00", "not a timecode"),
    ];
    for name in ["clip.mp4", "pcm-timecode.mov"] {
        for (label, cause) in rows {
            folder.says(&format!("qtedit timecode {name} --set {label}"), 2, cause);
        }
        assert!(folder.read(name) == fixture(name));
    }
    folder.says("qtedit timecode clip.mp4 --shift 1", 1, "no timecode");
}

#[test]
fn the_first_picture_of_a_trimmed_movie_gets_the_label_and_jumps_stay() {
    let folder = Folder::new();
    folder.ok("qtedit trim pcm-timecode.mov --keep 0.4-0.8,1.2-2; qtedit timecode pcm-timecode.mov --set 00:00:00:00");
    assert_eq!(folder.ok("qtedit timecode pcm-timecode.mov"), "00:00:00:00  25 fps");
    folder.ok("qtedit check pcm-timecode.mov; qtedit trim pcm-timecode.mov --start 0.4");
    assert_eq!(folder.ok("qtedit timecode pcm-timecode.mov"), "00:00:00:20  25 fps");
}

proptest! {
    #![proptest_config(seeded(1))]

    /// The model counts the labels of a day one second at a time.
    #[test]
    fn drop_frame_is_right_at_every_minute(seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        for (rate, per_second, skipped) in [(29.97, 30, 2), (59.94, 60, 4)] {
            let (mut movie, mut count, mut last) = (movie("clip.mov"), 0, format!("23:59:59;{}", per_second - 1));
            for minute in 0..24 * 60 {
                let (first, chosen) = (if minute % 10 == 0 { 0 } else { skipped }, random.u64(1..60));
                let label = |second: u64, frame: u64| format!("{:02}:{:02}:{second:02};{frame:02}", minute / 60, minute % 60);
                prop_assert!(first == 0 || movie.set_timecode(&label(0, first - 1), Some(rate)).is_err());
                for second in 0..60 {
                    let from = if second == 0 { first } else { 0 };
                    if second == 0 || second == chosen {
                        let (frame, mut set) = (if second == 0 { from } else { random.u64(..per_second) }, movie.clone());
                        set.set_timecode(&label(second, frame), Some(rate)).unwrap();
                        let shown = set.timecode().unwrap();
                        prop_assert_eq!((shown.start, shown.frame), (label(second, frame), count + frame - from));
                        set.shift_timecode("-1").unwrap();
                        prop_assert!(second > 0 || set.start_timecode() == Some(last.clone()));
                    }
                    count += per_second - from;
                }
                last = label(59, per_second - 1);
            }
        }
    }
}
