//! `check` and `diff`.

use crate::support::*;

#[test]
fn the_fixtures_have_no_problems() {
    assert_eq!(Folder::new().ok("qtedit check *.mov *.mp4 -q"), "");
}

#[test]
fn each_fault_is_reported_at_its_atom() {
    let table = |name: &str| format!("{VIDEO_TABLES}/{name}");
    let own = str::to_owned;
    let faults = [
        (table("stco"), 4, 0x7000_0000, "error", "malformed"),
        (table("stco"), 8, 0x7000_0000, "error", "outside the file"),
        (table("stts"), 8, 7, "error", "covers 7 samples"),
        (table("stss"), 8, 900, "error", "lists sample 900"),
        (table("stsc"), 16, 5, "error", "description 5"),
        (own("moov/trak[2]/tkhd"), 12, 1, "error", "used by another track"),
        (own("moov/trak[1]/edts/elst"), 12, 900_000, "error", "outside the media"),
        (own("moov/trak[1]/edts/elst"), 16, 0xFFFF_0000, "error", "rate of -1"),
        (own("moov/trak[1]/edts/elst"), 12, u32::MAX, "warning", "is a gap"),
        (own("moov/trak[1]/mdia/mdhd"), 16, 900_000, "warning", "its duration"),
        (own("moov/mvhd"), 16, 9000, "warning", "longest track"),
    ];
    for (path, at, value, severity, message) in faults {
        let folder = Folder::new();
        folder.overwrite("clip.mov", &path, at, &words(&[value]));
        let ran = folder.run("qtedit check clip.mov");
        let is_it =
            |line: &str| line.starts_with(&format!("clip.mov: {severity}: {path} at byte ")) && line.contains(message);
        assert!(
            ran.out.lines().any(is_it) && ran.status == Some(if severity == "error" { 3 } else { 0 }),
            "{message}: {}",
            ran.out
        );
    }
}

#[test]
fn a_cut_off_upload_and_a_dangling_reference_are_found() {
    let folder = Folder::new();
    folder.says(
        "qtedit faststart clip.mp4 -o - | head -c 15000 > cut.mp4; qtedit check cut.mp4",
        3,
        "outside the file",
    );
    folder.says("qtedit set-title cut.mp4 T", 0, "cut off");
    folder.append("clip.mov", "moov/trak[1]", &atom(b"tref", &[&atom(b"chap", &[&words(&[9])])]));
    folder.says("qtedit check clip.mov", 0, "track 9, which does not exist");
}

#[test]
fn diff_ignores_what_merely_moved() {
    let folder = Folder::new();
    folder.says(
        "qtedit faststart clip.mp4 -o new.mp4; qtedit diff clip.mp4 new.mp4",
        0,
        "track 1: samples are identical",
    );
    let ran = folder.run("qtedit track new.mp4 2 --layer 4 --name N -q; qtedit diff clip.mp4 new.mp4");
    assert!(
        ran.status == Some(3)
            && ran.out.starts_with("moov/trak[2]/tkhd: layer: 0 -> 4\nmoov/trak[2]/udta: only in new.mp4"),
        "{}",
        ran.out
    );
    let mut bytes = fixture("clip.mp4");
    bytes[100] ^= 1;
    folder.write("flipped.mp4", bytes);
    folder.says("qtedit diff clip.mp4 flipped.mp4", 3, "track 1: samples differ\ntrack 2: samples are identical");
}

#[test]
fn an_overstated_mdat_and_padding_among_descriptions_are_no_errors() {
    let folder = Folder::new();
    folder.append("clip.mp4", "moov/trak[1]/mdia/minf/stbl/stsd", &atom(b"skip", &[&[0; 100]]));
    assert_eq!(folder.ok("qtedit faststart -q clip.mp4; qtedit check clip.mp4"), "clip.mp4: ok");
    let mut bytes = folder.read("clip.mp4");
    let mdat = bytes.windows(4).rposition(|code| code == b"mdat").unwrap();
    bytes[mdat - 3] += 1;
    folder.write("clip.mp4", bytes);
    folder.says("qtedit check clip.mp4", 0, "65536 bytes are missing");
}

#[test]
fn samples_in_the_header_and_a_reference_loop_are_errors() {
    let folder = Folder::new();
    folder.overwrite("clip.mp4", "moov/trak[1]/mdia/minf/stbl/stco", 8, &words(&[0]));
    folder.says("qtedit check clip.mp4", 3, "sample 1 lies in the file's header");
    folder.ok("qtedit reference create -o a.mov clip.mov; qtedit reference create -o clip.mov a.mov,rate=56k --force");
    folder.says("qtedit check a.mov", 3, "loop");
}
