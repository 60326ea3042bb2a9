//! What all commands share: exit statuses, JSON, destinations, many files, and safe output.

use crate::support::*;

#[test]
fn a_foreign_or_broken_file_gets_one_line_and_stays_untouched() {
    let (folder, clip) = (Folder::new(), fixture("clip.mp4"));
    let header = clip.windows(4).rposition(|code| code == b"moov").unwrap() - 4;
    let files: [(&[u8], &str); 5] = [
        (b"", "empty"),
        (&fixture("cover.jpg"), "JPEG"),
        (b"\x1A\x45\xDF\xA3 and so on", "Matroska"),
        (&clip[..header], "no movie header"),
        (&clip[..header + 200], "cut off inside its movie header"),
    ];
    for (bytes, words) in files {
        folder.write("bad.mp4", bytes);
        for command in ["info bad.mp4", "set-title bad.mp4 x", "faststart bad.mp4"] {
            let ran = folder.run(&format!("qtedit {command}"));
            assert!(
                ran.status == Some(1)
                    && ran.err.lines().count() == 1
                    && ran.err.contains(words)
                    && ran.err.contains("bad.mp4"),
                "{}",
                ran.err
            );
        }
        assert_eq!(folder.read("bad.mp4"), bytes);
    }
    folder.says("qtedit dump bad.mp4", 0, "mdat");
}

#[test]
fn the_answer_no_is_status_3_and_wrong_usage_is_2() {
    let folder = Folder::new();
    folder.says("qtedit faststart --check clip.mp4", 3, "not fast start");
    folder.says("qtedit get clip.mp4 title", 3, "");
    folder.says("qtedit set clip.mp4 -t titel=x", 2, "did you mean 'title'");
    folder.says("qtedit set clip.mp4 -t title=x -t season=first", 2, "such as 12");
    folder.says("qtedit set clip.mp4 clip.mov -t title=x -o out.mp4", 2, "-o takes one file");
    folder.says("qtedit track clip.mp4 7 --name x", 1, "the tracks are 1 (video), 2 (audio)");
    assert_eq!(folder.read("clip.mp4"), fixture("clip.mp4"));
    folder.says(
        "qtedit faststart clip.mp4; qtedit faststart --check clip.mp4; qtedit faststart clip.mp4",
        0,
        "unchanged",
    );
}

#[test]
fn info_describes_each_track() {
    let folder = Folder::new();
    folder.ok("qtedit track clip.mov video --rotate 90 --name Main; qtedit set-title clip.mov Harbour");
    let expected = "clip.mov: QuickTime movie (brand qt), 0:02.000, 21.1 kB, not fast start
  title     Harbour
  track 1  video  avc1  96x64, 25 fps, 0:02.000, rotated 90°, \"Main\"
                        h264 High, avc1.64000a, 24.1 kbit/s, 8-bit
  track 2  audio  mp4a  mono, 48000 Hz, 0:02.000
                        aac LC, mp4a.40.2, 47.2 kbit/s";
    let words =
        |text: &str| text.split_whitespace().filter(|word| !word.starts_with("21.")).collect::<Vec<_>>().join(" ");
    assert_eq!(words(&folder.ok("qtedit info clip.mov")), words(expected));
    let info = folder.json("qtedit info clip.mov");
    assert_eq!(
        (&info["tracks"][0]["width"], &info["tracks"][1]["channels"], &info["tags"]["title"]),
        (&96.into(), &1.into(), &"Harbour".into())
    );
}

#[test]
fn every_destination_gets_the_same_bytes() {
    let folder = Folder::new();
    let edit = "qtedit set-title clip.mp4 T --faststart";
    let size = folder.ok(&format!("{edit} -o - | wc -c"));
    folder.says(
        &format!("{edit} --dry-run"),
        0,
        &format!("would replace, writing {} bytes, because the media has to move", size.trim()),
    );
    assert_eq!(folder.read("clip.mp4"), fixture("clip.mp4"));
    folder.ok(&format!("{edit} -o new.mp4; {edit} -o - > piped.mp4"));
    folder.says(&format!("{edit} -o new.mp4"), 1, "--force");
    folder.ok(&format!("{edit} -o cover.png --force; {edit} --backup; qtedit set-title clip.mp4 U --backup"));
    for name in ["piped.mp4", "cover.png", "clip.mp4.bak.2"] {
        assert!(folder.read(name) == folder.read("new.mp4"), "{name}");
    }
    assert_eq!(folder.read("clip.mp4.bak"), fixture("clip.mp4"));
}

#[test]
fn one_bad_file_stops_no_other() {
    let folder = Folder::new();
    let ran = folder.run("qtedit set -t title=T clip.mov cover.jpg missing.mov clip.mp4 --json -j 2");
    let lines: Vec<serde_json::Value> = ran.out.lines().map(|line| line.parse().unwrap()).collect();
    let summary: Vec<_> = lines
        .iter()
        .map(|line| (line["file"].as_str().unwrap(), line["ok"] == true, line["error"]["kind"].as_str()))
        .collect();
    assert_eq!(
        summary,
        [
            ("clip.mov", true, None),
            ("cover.jpg", false, Some("not_a_movie")),
            ("missing.mov", false, Some("io")),
            ("clip.mp4", true, None)
        ]
    );
    assert!(ran.status == Some(1) && ran.err.contains("4 files: 2 done, 2 failed"), "{}", ran.err);
}

#[test]
fn a_walk_finds_movies_by_content_and_passes_over_the_rest() {
    let folder = Folder::new();
    for name in ["tree/a.MOV", "tree/deep/no-ending", "tree/._a.MOV", "tree/a.MOV.bak"] {
        folder.write(name, fixture("clip.mov"));
    }
    folder.write("tree/notes.txt", "text");
    assert_eq!(folder.ok("qtedit faststart --recursive tree | cut -d: -f1"), "tree/a.MOV\ntree/deep/no-ending");
    folder.says("qtedit info tree", 1, "a folder");
}

#[cfg(target_os = "linux")]
#[test]
fn names_come_from_a_list_and_need_not_be_utf8() {
    let folder = Folder::new();
    folder.ok(r#"name=$(printf 'caf\351\n.mp4'); cp clip.mp4 "$name"; printf '%s\0clip.mov\0' "$name" | qtedit set -t title=T --files-from - -0"#);
    assert_eq!(folder.ok("qtedit get caf*.mp4 title; qtedit get clip.mov title"), "T\nT");
    assert_eq!(folder.json("qtedit info caf*.mp4")["file_bytes"][3], 0xE9);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    for command in
        ["dump clip.mp4 --full", "info clip.mp4 clip.mov", "samples clip.mp4 --track 1", "faststart clip.mp4 -o -"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::from(folder.command(&format!("qtedit {command}")).stdout(writer).output().unwrap());
        assert_eq!((ran.status, ran.err.as_str()), (Some(0), ""), "{command}");
    }
}

#[test]
fn text_from_a_file_cannot_steer_a_terminal() {
    let folder = Folder::new();
    let mut movie = movie("clip.mp4");
    movie.set_title("a\x1B[2J\u{9B}\u{202E}b").unwrap();
    folder.write("clip.mp4", bytes_of(&movie));
    for command in ["info", "tags --all", "dump", "info --json"] {
        assert!(
            !folder.ok(&format!("qtedit {command} clip.mp4")).contains(['\x1B', '\u{9B}', '\u{202E}']),
            "{command}"
        );
    }
    assert_eq!(folder.json("qtedit get clip.mp4 title")["value"], movie.title().unwrap());
}

#[test]
fn compress_says_what_it_saved_and_decompress_undoes_it() {
    let folder = Folder::new();
    let ran = folder.run("qtedit compress clip.mov --faststart");
    assert!(ran.out.contains("saving") && ran.err.contains("browsers cannot play"), "{}{}", ran.out, ran.err);
    assert!(folder.read("clip.mov").len() < fixture("clip.mov").len());
    folder.says("qtedit faststart clip.mov", 0, "browsers cannot play");
    folder.write("old.mov", fixture("clip.mov"));
    folder.says("qtedit diff old.mov clip.mov", 3, "compressed: false -> true");
    folder.says("qtedit decompress clip.mov; qtedit diff old.mov clip.mov", 0, "track 2: samples are identical");
}
