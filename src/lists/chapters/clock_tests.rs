//! Lists whose meaning depends on the movie.

use super::{Chapter, FrameClock};
use crate::values::time::Time;

const NTSC: f64 = 30_000.0 / 1001.0;

fn clock(frames_per_second: f64, seconds: i64) -> Option<FrameClock> {
    Some(FrameClock { frames_per_second: Some(frames_per_second), duration: Time::new(seconds, 1) })
}

/// The starts in milliseconds, and the notices.
fn read(text: &str, clock: Option<FrameClock>) -> (Vec<i64>, String) {
    let (chapters, notices) = Chapter::read_list_at(text, clock).unwrap();
    let starts = chapters.iter().map(|chapter| chapter.start.to_units(1000)).collect();
    (starts, Vec::from_iter(notices.into_iter().map(|notice| notice.message)).join("\n"))
}

#[test]
fn frames_count_at_the_movies_rate() {
    let rows = [
        ("00:00:02:12", 25.0, 2480),
        ("0:00:02:12", 24.0, 2500),
        ("00:10:00:00", 24_000.0 / 1001.0, 600_600),
        ("00:10:00:00", 29.97, 600_600),
        ("00:10:00:00", 30.0, 600_000),
        ("00:10:00:15", 29.8, 600_500),
        // Frames 1,800, 17,982 and 3,600.
        ("00:01:00;02", NTSC, 60_060),
        ("00;10;00;00", NTSC, 599_999),
        ("00;01;00;04", 2.0 * NTSC, 60_060),
    ];
    for (timecode, rate, start) in rows {
        let lists = [format!("{timecode} A"), format!("A - {timecode}"), format!("Marker Name\tIn\nA\t{timecode}")];
        for list in lists {
            assert_eq!(read(&list, clock(rate, 700)), (vec![start], String::new()), "{list} at {rate}");
        }
    }
    assert_eq!(read("Frame,Name\n0,A\n50,B", clock(25.0, 9)), (vec![0, 2000], String::new()));
    let error = Chapter::read_list_at("00:00:00:00 A\n00:00:01:48 B", clock(25.0, 9)).unwrap_err();
    assert!(error.message().starts_with("line 2: a second has no frame 48 at 25 "), "{error}");
}

#[test]
fn an_edit_decision_list_says_whether_frames_are_dropped() {
    let list = "TITLE: T\nFCM: DROP FRAME\n001  001  V  C  01:10:00:00 01:10:00:01 01:10:00:00 01:10:00:01\n |M:A |D:1";
    assert_eq!(read(list, clock(NTSC, 700)).0, [599_999]);
    assert_eq!(read(&list.replace("DROP", "NON-DROP"), clock(NTSC, 700)).0, [600_600]);
}

#[test]
fn the_hour_at_which_a_timeline_starts_is_taken_off() {
    let rows = [
        ("01:00:01:00 A\n01:00:02:05 B", 60, [1000, 2200], "start at 01:00:00:00, which was taken off"),
        ("10:00:00:00 A\n10:00:02:05 B", 60, [0, 2200], "start at 10:00:00:00, which was taken off"),
        ("01:00:01:00 A\n02:10:00:00 B", 5400, [1000, 4_200_000], "taken off"),
        ("01:00:00:00 A\n01:10:00:00 B", 5400, [0, 600_000], "taken off"),
        ("01:05:00:00 A\n01:10:00:00 B", 5400, [3_900_000, 4_200_000], "counted from zero"),
    ];
    for (list, seconds, starts, notice) in rows {
        let (read_starts, notices) = read(list, clock(25.0, seconds));
        assert!(read_starts == starts && notices.contains(notice), "{list}: {read_starts:?} {notices}");
    }
    assert_eq!(read("00:00:00:00 A\n01:00:00:00 B", clock(25.0, 60)), (vec![0, 3_600_000], String::new()));
    assert_eq!(read("1:00:00 A", clock(25.0, 60)), (vec![3_600_000], String::new()));
}

#[test]
fn the_movies_length_tells_lengths_from_starts() {
    let rising = "A 1:00\nB 2:00\nC 3:00";
    assert_eq!(read(rising, clock(25.0, 361)).0, [0, 60_000, 180_000]);
    assert_eq!(read(rising, clock(25.0, 300)), (vec![60_000, 120_000, 180_000], String::new()));
    let (starts, notices) = read("A 1:00\nC 3:00\nB 2:00", clock(25.0, 200));
    assert!(starts == [60_000, 180_000, 120_000] && notices.starts_with("line 3: 'B' starts before"), "{notices}");
}
