//! Dates from names, sidecars and columns; zones; and stars.

use crate::support::*;

fn date_of(folder: &Folder, name: &str) -> String {
    folder.ok(&format!("qtedit get '{name}' date"))
}

#[test]
fn a_name_gives_the_date() {
    let folder = Folder::new();
    for (name, zone, date) in [
        ("VID_20240517_143000.mp4", "--time-zone Europe/Paris", "2024-05-17T14:30:00+02:00"),
        ("PXL_20240117_123000123.mp4", "--time-zone Europe/Paris", "2024-01-17T13:30:00+01:00"),
        ("PXL_20240517_123000123.mp4", "", "2024-05-17T12:30:00Z"),
        ("VID-20240517-WA0001.mp4", "--time-zone -05:00", "2024-05-17T12:00:00-05:00"),
    ] {
        folder.ok(&format!("cp clip.mp4 {name}; qtedit set {name} --date-from name {zone}"));
        assert_eq!(date_of(&folder, name), date);
    }
    assert_eq!(folder.ok("qtedit get VID_20240517_143000.mp4 header:created"), "2024-05-17T12:30:00Z");
    folder.says(
        "qtedit set VID_20240517_143000.mp4 --date-from name",
        2,
        "but not the zone of that clock; give --time-zone",
    );
    folder.says("qtedit set clip.mp4 --date-from name", 1, "its name has no date");
    // A time that agrees with the name's day is better than noon.
    folder.says(
        "cp VID_20240517_143000.mp4 VID-20240517-WA0002.mp4; qtedit set VID-20240517-WA0002.mp4 --date-from name",
        0,
        "unchanged",
    );
}

fn sidecar(title: &str, seconds: u32, latitude: f64) -> String {
    let place = serde_json::json!({"latitude": latitude, "longitude": latitude, "altitude": 0.0});
    serde_json::json!({"title": title, "description": "", "photoTakenTime": {"timestamp": seconds.to_string()}, "geoData": place}).to_string()
}

#[test]
fn a_sidecar_is_found_under_each_name_that_takeout_gives_it() {
    let long = "A very long name for a holiday film, from the summer";
    let (cut_movie, cut_sidecar) = (format!("{}.mp4", &long[..47]), format!("{}.json", &long[..46]));
    for (movie, name) in [
        ("a.mp4", "a.mp4.json"),
        ("a.mp4", "a.mp4.supplemental-metadata.json"),
        ("PXL_20240517_123000123.TS.mp4", "PXL_20240517_123000123.TS.mp4.supplemental-met.json"),
        ("a(1).mp4", "a.mp4(1).json"),
        ("a(2).mp4", "a.mp4.supplemental-metadata(2).json"),
        ("a (1).mp4", "a (1).mp4.json"),
        ("a-edited.mp4", "a.mp4.json"),
        ("IMG_1.MP4", "IMG_1.HEIC.supplemental-metadata.json"),
        (&cut_movie, &cut_sidecar),
    ] {
        let folder = Folder::new();
        folder.write(movie, fixture("clip.mp4"));
        folder.write(name, sidecar(long, 1_715_956_200, 1.5));
        folder.ok(&format!("qtedit set '{movie}' --from-sidecar"));
        assert_eq!(date_of(&folder, movie), "2024-05-17T14:30:00Z", "{name}");
        assert_eq!(folder.ok(&format!("qtedit get '{movie}' location")), "1.5,1.5");
    }
}

#[test]
fn another_files_sidecar_is_not_taken_and_zero_is_no_place() {
    let folder = Folder::new();
    let start = "x".repeat(46);
    folder.ok(&format!(
        "cp clip.mp4 {start}B.mp4; cp clip.mp4 'clip(1).mp4'; qtedit set clip.mp4 -t date=2024-05-17T16:30:03+02:00"
    ));
    folder.write(&format!("{start}.json"), sidecar(&format!("{start}A long.mp4"), 1_000_000_000, 0.0));
    folder.write(&format!("{start}(1).json"), sidecar(&format!("{start}B long.mp4"), 1_715_956_200, 0.0));
    folder.write("clip.mp4.json", sidecar("clip.mp4", 1_715_956_200, 0.0));
    folder.says(
        &format!("qtedit set {start}B.mp4 clip.mp4 'clip(1).mp4' --from-sidecar"),
        0,
        "clip(1).mp4: passed over",
    );
    assert_eq!(date_of(&folder, &format!("{start}B.mp4")), "2024-05-17T14:30:00Z");
    assert_eq!(date_of(&folder, "clip.mp4"), "2024-05-17T16:30:00+02:00");
    folder.says("qtedit get clip.mp4 location", 3, "");
    folder.write("clip.mov.json", "{\"name\": 1}");
    folder.says("qtedit set clip.mov --from-sidecar", 2, "clip.mov.json: this is not a sidecar from Google Takeout");
}

#[test]
fn another_zone_keeps_the_instant() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mov -t date=2024-01-17T23:30:00+01:00; qtedit set clip.mp4 -t header:created=2024-05-17T12:30:00Z
        qtedit set clip.mov clip.mp4 --to-zone Asia/Tokyo");
    assert_eq!(
        [date_of(&folder, "clip.mov"), date_of(&folder, "clip.mp4")],
        ["2024-01-18T07:30:00+09:00", "2024-05-17T21:30:00+09:00"]
    );
    assert_eq!(folder.ok("qtedit get clip.mov mdta:com.apple.quicktime.creationdate"), "2024-01-18T07:30:00+0900");
    assert_eq!(folder.ok("qtedit get clip.mov header:created"), "2024-01-17T22:30:00Z");
}

#[test]
fn a_zone_beside_a_shift_is_used_or_named() {
    let folder = Folder::new();
    folder.ok(
        "qtedit set clip.mov -t date=2024-05-17T14:30:00+02:00; qtedit set clip.mp4 -t itunes:©day=2024-05-17T14:30:00",
    );
    folder.says("qtedit set clip.mov --shift-date +1h --time-zone Asia/Tokyo", 0, "the time zone was not used");
    assert_eq!(folder.run("qtedit set clip.mp4 --shift-date +1h --time-zone Asia/Tokyo").err, "");
    assert_eq!(
        [date_of(&folder, "clip.mov"), date_of(&folder, "clip.mp4")],
        ["2024-05-17T15:30:00+02:00", "2024-05-17T15:30:00+09:00"]
    );
}

#[test]
fn one_unambiguous_date_settles_its_column() {
    let folder = Folder::new();
    for (other, expected) in [("17/05/2024", "2024-04-03"), ("5/17/2024", "2024-03-04")] {
        folder.write("dates.csv", format!("file,date\nclip.mov,03/04/2024\nclip.mp4,{other}\n"));
        assert_eq!(
            folder.ok("qtedit batch -q dates.csv; qtedit get clip.mov date; qtedit get clip.mp4 date"),
            format!("{expected}\n2024-05-17")
        );
    }
    for others in ["clip.mp4,05/06/2024", "clip.mp4,17/05/2024\nhevc.mp4,05/17/2024"] {
        folder.write("dates.csv", format!("file,date\nclip.mov,03/04/2024\n{others}\n"));
        folder.says("qtedit batch dates.csv", 2, "'03/04/2024' is ambiguous");
    }
}

#[test]
fn stars_go_to_xmp_and_to_windows_once_each() {
    let folder = Folder::new();
    for name in ["clip.mov", "clip.mp4"] {
        folder.ok(&format!("qtedit set {name} -t rating=5; qtedit set {name} -t rating=4.0"));
        let tag = folder.json(&format!("qtedit tags {name}"))["details"]
            .as_array()
            .unwrap()
            .iter()
            .find(|tag| tag["name"] == "rating")
            .cloned()
            .unwrap();
        let copies = Vec::from_iter(
            tag["copies"].as_array().unwrap().iter().map(|copy| format!("{}={}", copy["key"], copy["value"])),
        );
        assert_eq!(copies, [r#""xmp:xmp:Rating"="4""#, r#""xtra:WM/SharedUserRating"="4""#]);
        assert!(holds(&folder.read(name), b"WM/SharedUserRating\0\0\0\x01\0\0\0\x0E\0\x13\x4B\0\0\0\0\0\0\0"));
    }
    assert_eq!(folder.ok("qtedit set hevc.mp4 --from clip.mov -q; qtedit get hevc.mp4 rating"), "4");
    folder.says("qtedit set clip.mov -r rating; qtedit get clip.mov rating", 3, "");
    folder.says("qtedit set clip.mov -t rating=6", 2, "1 to 5 stars");
}

#[test]
fn subtitles_are_shifted_and_an_hour_is_suggested() {
    let folder = Folder::new();
    folder.write("late.srt", "1\n09:59:58,000 --> 09:59:59,000\nLeader\n\n2\n10:00:00,500 --> 10:00:01,000\nOne\n");
    folder.says("qtedit subtitles clip.mp4 --import late.srt", 2, "--shift -10:00:00");
    folder.says(
        "qtedit subtitles clip.mp4 --import late.srt --shift -10h",
        0,
        "1 subtitle(s) now end before the movie starts",
    );
    assert_eq!(folder.ok("qtedit subtitles clip.mp4 --export -"), "1\n00:00:00,500 --> 00:00:01,000\nOne");
}
