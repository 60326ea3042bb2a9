//! The same edit for many files.

use crate::support::*;

fn folder_with_a_tree() -> Folder {
    let folder = Folder::new();
    for (name, source) in [("in/a.mp4", "clip.mp4"), ("in/2024/a.mp4", "hevc.mp4"), ("in/2024/may/b.mov", "clip.mov")] {
        folder.write(name, fixture(source));
    }
    folder
}

fn files_in(folder: &Folder, place: &str) -> String {
    folder.ok(&format!("cd {place}; find . -type f | LC_ALL=C sort")).replace("./", "").replace('\n', " ")
}

#[test]
fn an_output_folder_mirrors_the_inputs() {
    let folder = folder_with_a_tree();
    let all = "2024/a.mp4 2024/may/b.mov a.mp4";
    for (index, (command, expected)) in [
        ("set -R in -t title=T", all),
        ("remux -R in", all),
        ("trim in/a.mp4 in/2024/a.mp4 ./in/../in/2024/may/b.mov --end 0.2 --snap", all),
        ("strip -R in/2024/may/", "b.mov"),
        ("convert -R in --to mp4", "2024/a.mp4 2024/may/b.mp4 a.mp4"),
        ("set-title in/2024/a.mp4 T", "a.mp4"),
        ("join in/a.mp4 clip.mp4", "a.mp4"),
        ("atom set in/a.mp4 moov/mvhd poster_time=1", "a.mp4"),
    ]
    .into_iter()
    .enumerate()
    {
        folder.ok(&format!("qtedit {command} --output-dir out/{index}"));
        assert_eq!(files_in(&folder, &format!("out/{index}")), expected, "{command}");
    }
    assert!(folder.read("in/a.mp4") == fixture("clip.mp4") && files_in(&folder, "in") == all);
    folder.says("qtedit remux -R in --output-dir out/1", 1, "--force");
    folder.ok("qtedit faststart -R in --output-dir in/done; qtedit faststart -R in --output-dir in/done --force");
    assert_eq!(files_in(&folder, "in/done"), all);
    folder.write("tags.csv", "file,title\nin/a.mp4,A\nin/2024/a.mp4,B\n");
    assert_eq!(folder.ok("qtedit batch tags.csv --output-dir b -q; qtedit get b/2024/a.mp4 title"), "B");
}

#[test]
fn a_second_name_that_does_not_exist_is_not_taken_for_an_output() {
    let folder = Folder::new();
    for command in ["remux clip.mov new.mov --no-audio", "trim clip.mov new.mov --end 1 --discard"] {
        folder.says(&format!("qtedit {command}"), 1, "for a copy, write -o new.mov");
    }
    assert!(folder.read("clip.mov") == fixture("clip.mov"));
}

#[test]
fn among_many_a_file_that_an_edit_does_not_apply_to_is_passed_over() {
    let folder = folder_with_a_tree();
    folder.says("qtedit track -R in video --codec-tag hev1", 0, "3 files: 1 done, 2 passed over, 0 failed");
    folder.says("qtedit track -R in video --codec-tag hvc1 --json", 0, r#""passed_over":"track 1 is avc1"#);
    folder.says("qtedit track -R in audio --lang fr", 0, "a.mp4: passed over: there is no audio track");
    // Alone, with an ID that is wrong, or with a fault in another file, it fails.
    folder.says("qtedit track in/a.mp4 video --codec-tag hvc1", 1, "cannot become hvc1");
    folder.says("qtedit track -R in 7 --lang fr", 1, "3 failed");
    folder.says("qtedit remux -R in --add hevc.mp4:audio", 1, "3 failed");
}

#[test]
fn a_check_lists_only_the_bad_ones() {
    let folder = folder_with_a_tree();
    folder.write("in/torn.mp4", "no movie");
    folder.ok("qtedit faststart in/a.mp4 in/2024/a.mp4");
    let listed = |command: &str| folder.run(&format!("qtedit {command} -R in --only-bad")).out.replace('\\', "/");
    assert_eq!(listed("check"), "in/torn.mp4\n");
    assert_eq!(listed("faststart --check"), "in/2024/may/b.mov\nin/torn.mp4\n");
    assert_eq!(listed("check --web"), "in/2024/a.mp4\nin/2024/may/b.mov\nin/torn.mp4\n");
    assert_eq!(listed("check --json").lines().count(), 1);
}

#[test]
fn a_join_warns_of_numbers_out_of_order() {
    let folder = Folder::new();
    folder.ok("for n in 1 2 10; do cp clip.mp4 \"Part $n.mp4\"; done; for n in GX010007 GX020007 GX010008; do cp clip.mp4 $n.mp4; done
        qtedit set clip.mp4 -t track=9/10 -o a.mp4; qtedit set clip.mp4 -t track=10/10 -o b.mp4
        qtedit set clip.mp4 -t track=1/10 -t disc=2 -o c.mp4");
    let warnings = |clips: &str| folder.run(&format!("qtedit join {clips} -o out.mp4 --force")).err;
    assert!(
        warnings("'Part 1.mp4' 'Part 10.mp4' 'Part 2.mp4'")
            .contains("Part 2.mp4 may be out of order: its name's number is 2")
    );
    assert!(warnings("b.mp4 a.mp4").contains("a.mp4 may be out of order: its track number is 9"));
    assert!(warnings("GX010007.mp4 GX010008.mp4 GX020007.mp4").contains("GX020007.mp4 may be out of order"));
    for clips in
        ["'Part 1.mp4' 'Part 2.mp4' 'Part 10.mp4'", "GX010007.mp4 GX020007.mp4 GX010008.mp4", "a.mp4 b.mp4 c.mp4"]
    {
        assert!(!warnings(clips).contains("order"), "{clips}");
    }
    assert!(folder.json("qtedit tags out.mp4")["tags"].get("track").is_none());
}

#[test]
fn added_sound_that_outlasts_the_picture_is_named() {
    let folder = Folder::new();
    folder.ok("qtedit join clip.mp4 clip.mp4 -o long.mp4");
    folder.says(
        "qtedit remux clip.mov --add long.mp4:audio -n",
        0,
        "the sound lasts until 0:04.000, and the picture only until 0:02.000",
    );
    assert_eq!(folder.run("qtedit remux long.mp4 --add clip.mp4:audio").err, "");
}

#[test]
fn a_turn_starts_from_how_each_is_shown() {
    let folder = Folder::new();
    folder.ok("qtedit track clip.mov video --rotate 270; qtedit track clip.mp4 video --flip h; qtedit track clip.mov clip.mp4 video --turn 180");
    let shown = |name: &str| {
        let track = &folder.json(&format!("qtedit track {name} video"))["track"];
        (track["rotation"].as_f64().unwrap(), track["mirrored"] == true)
    };
    assert_eq!([shown("clip.mov"), shown("clip.mp4")], [(90.0, false), (180.0, true)]);
    folder.says("qtedit track clip.mov video --turn 45", 2, "45 degrees");
}

#[test]
fn a_table_is_written_to_a_file_but_never_over_a_movie() {
    let folder = Folder::new();
    folder.ok("qtedit set-title clip.mov Été; qtedit tags clip.mov --csv --bom -o table.csv");
    assert_eq!(folder.read("table.csv"), folder.run("qtedit tags clip.mov --csv --bom").out.as_bytes());
    folder.says("qtedit tags clip.mov clip.mp4 --csv -o clip.mp4 --force", 2, "cannot be the output too");
}

#[test]
fn no_result_takes_the_place_of_another_input() {
    let folder = Folder::new();
    folder.ok("mkdir sub; cp hevc.mp4 sub/clip.mp4; cp hevc.mp4 clip-01.mp4");
    folder.says("qtedit split clip.mp4 clip-01.mp4 --every 1 --force --output-dir . -j1", 2, "clip-01.mp4");
    folder.says("qtedit set clip.mp4 sub/clip.mp4 -t title=T --force --output-dir sub -j1", 1, "which is the name for");
    assert!(["sub/clip.mp4", "clip-01.mp4"].iter().all(|name| folder.read(name) == fixture("hevc.mp4")));
}
