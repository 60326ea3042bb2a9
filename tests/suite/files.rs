//! Saving among links, permissions, locks, signals and other editors.

use std::os::unix::fs::MetadataExt;

use qtedit::{ErrorKind, Movie, SaveOptions};

use crate::support::*;

#[test]
fn links_mode_attributes_and_times_are_kept() {
    for options in ["", "--method replace"] {
        let folder = Folder::new();
        folder.ok("ln -s clip.mp4 link.mp4; chmod 640 clip.mp4; touch -d 2001-02-03 clip.mp4");
        xattr::set(folder.path("clip.mp4"), "user.rating", b"5")
            .expect("the target folder supports extended attributes");
        let (before, names) = (folder.path("clip.mp4").metadata().unwrap(), folder.names());
        folder.ok(&format!("qtedit set-title link.mp4 T --keep-mtime {options}"));
        let after = folder.path("clip.mp4").metadata().unwrap();
        assert_eq!(
            (after.mode(), after.uid(), after.mtime(), after.ino() == before.ino()),
            (before.mode(), before.uid(), before.mtime(), options.is_empty())
        );
        assert_eq!(xattr::get(folder.path("clip.mp4"), "user.rating").unwrap().unwrap(), b"5");
        assert!(folder.path("link.mp4").is_symlink() && folder.names() == names);
        assert_eq!(folder.ok("qtedit get clip.mp4 title"), "T");
    }
}

#[test]
fn a_read_only_file_is_refused_and_a_hard_link_is_mentioned() {
    let folder = Folder::new();
    folder.says("chmod 444 clip.mp4; qtedit set-title clip.mp4 T", 1, "read-only");
    assert_eq!(folder.read("clip.mp4"), fixture("clip.mp4"));
    folder.ok("qtedit set-title clip.mp4 T -o copy.mp4; qtedit set-title copy.mp4 U");
    folder.says("ln clip.mov other.mov; qtedit faststart clip.mov", 0, "hard link");
}

#[test]
fn a_file_that_changed_since_it_was_read_is_not_overwritten() {
    for other in ["qtedit set-title clip.mp4 Theirs --keep-mtime", "qtedit set-title clip.mp4 Theirs --method replace"]
    {
        let folder = Folder::new();
        let mut movie = Movie::open(folder.path("clip.mp4")).unwrap();
        movie.set_title("Ours").unwrap();
        folder.ok(other);
        assert_eq!(movie.save().unwrap_err().kind(), ErrorKind::Changed);
        assert_eq!(folder.ok("qtedit get clip.mp4 title"), "Theirs");
    }
}

#[test]
fn concurrent_editors_lose_no_edit() {
    let folder = Folder::new();
    let edit = |number: usize| {
        format!("qtedit set clip.mp4 -t mdta:key{number}=v --no-sync --method {}", ["auto", "replace"][number % 2])
    };
    let editors: Vec<_> = (0..24)
        .map(|number| folder.command(&edit(number)).stdout(std::process::Stdio::null()).spawn().unwrap())
        .collect();
    assert!(editors.into_iter().all(|mut editor| editor.wait().unwrap().success()));
    assert_eq!(folder.ok("qtedit tags clip.mp4 | grep -c mdta:key"), "24");
}

#[test]
fn running_out_of_room_leaves_the_old_file_and_no_litter() {
    let folder = Folder::new();
    let names = folder.names();
    // In blocks of 512 bytes: room for the fixture, but not for what the edits add.
    let limit = fixture("clip.mp4").len().div_ceil(512);
    for edit in ["faststart clip.mp4", "faststart clip.mp4 -o new.mp4", "set clip.mp4 --cover cover.jpg"] {
        folder.says(&format!("ulimit -f {limit}; qtedit {edit}"), 1, "too large");
        assert!(folder.read("clip.mp4") == fixture("clip.mp4") && folder.names() == names, "{edit}");
    }
}

#[test]
fn a_cancelled_save_leaves_the_old_file_and_no_litter() {
    let folder = Folder::new();
    let names = folder.names();
    for (is_fast, allowed) in
        [false, true].into_iter().flat_map(|is_fast| (0..3).map(move |allowed| (is_fast, allowed)))
    {
        let mut movie = Movie::open(folder.path("clip.mp4")).unwrap();
        movie.set_title("T").unwrap();
        is_fast.then(|| movie.faststart());
        let asked = std::sync::atomic::AtomicUsize::new(0);
        let options =
            SaveOptions::new().cancel_when(move || asked.fetch_add(1, std::sync::atomic::Ordering::Relaxed) >= allowed);
        assert_eq!(movie.save_with(&options).unwrap_err().kind(), ErrorKind::Cancelled);
        assert!(folder.read("clip.mp4") == fixture("clip.mp4") && folder.names() == names);
    }
}

/// The files were left by a release of qtedit, and must never be made anew: every later release has to read them.
#[test]
fn saves_that_an_earlier_release_left_half_done_open_whole() {
    let folder = Folder::new();
    let left = [
        ("appended", "Old"),
        ("inside-header", "Newer"),
        ("staged-at-end", "Newer"),
        ("shift-journal", "Old"),
        ("shifted", "Old"),
        ("staged-uncovered", "Old"),
        ("covered", "Newer"),
        ("covered-and-rewritten", "Newer"),
        ("lengthened", "Newer"),
        ("end-marked", "Old"),
        ("start-marked", "Old"),
    ];
    for (name, title) in left {
        folder.write("left.mp4", fixture(&format!("interrupted/{name}.mp4")));
        folder.says("qtedit info left.mp4", 0, "interrupted");
        assert_eq!(folder.ok("qtedit get left.mp4 title"), title, "{name}");
        folder.ok("qtedit set-title left.mp4 Tidy; qtedit check left.mp4");
        assert!(!holds(&folder.read("left.mp4"), b"qtedit\x01"), "{name}");
        folder.says("qtedit diff hevc.mp4 left.mp4", 3, "track 1: samples are identical");
    }
}

#[test]
fn force_never_destroys_an_input_or_passes_for_a_backup() {
    let folder = Folder::new();
    folder.ok("qtedit hint add clip.mp4");
    let before = folder.read("clip.mp4");
    for command in [
        "hint send clip.mp4 --pcap",
        "reference create clip.mp4 -o",
        "chapters clip.mp4 --export",
        "package create clip.mp4 -o",
    ] {
        folder.says(&format!("qtedit {command} ./clip.mp4 --force"), 2, "cannot be the output too");
    }
    folder.says("qtedit set-title clip.mov T -o clip.mp4 --force --backup", 2, "--backup copies FILE");
    assert_eq!(folder.read("clip.mp4"), before);
}

#[test]
fn json_names_the_file_at_fault() {
    let folder = Folder::new();
    for command in ["diff clip.mp4 nope", "set clip.mp4 --cover nope", "remux clip.mp4 --add nope:1", "batch nope"] {
        let ran = folder.run(&format!("qtedit {command} --json"));
        let line: serde_json::Value = ran.out.parse().unwrap();
        assert!(ran.status == Some(1) && line["ok"] == false && line["error"]["file"] == "nope", "{command}: {line}");
    }
}

#[test]
fn a_verdict_covers_every_file_when_the_reader_has_gone() {
    let folder = Folder::new();
    folder.ok("qtedit faststart clip.mp4; yes clip.mp4 | head -5000 > list; echo clip.mov >> list");
    let line = "{ qtedit faststart --check --files-from list || echo $? > status; } | head -1 > first; cat status";
    assert_eq!(folder.ok(line), "3");
}

#[test]
fn an_input_is_known_by_its_identity_in_every_creating_command() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mp4 --cover cover.jpg; echo Terms > terms; ln clip.mp4 hard; ln -s clip.mp4 soft");
    folder.ok("mkdir in; cp terms in/own.pkg; qtedit package create in/own.pkg -o own.pkg; ln cover.jpg picture");
    let inputs = ["clip.mp4", "terms", "own.pkg", "cover.jpg"];
    let before = inputs.map(|name| folder.read(name));
    for command in [
        "get clip.mp4 cover -o hard",
        "get soft cover -o clip.mp4",
        "image wrap cover.jpg -o picture",
        "package create cover.jpg --licence terms -o terms",
        "package extract own.pkg -o .",
    ] {
        folder.says(&format!("qtedit {command} --force"), 2, "cannot be the output too");
    }
    assert!(inputs.map(|name| folder.read(name)) == before);
}

#[test]
fn overwriting_an_output_mentions_its_hard_links_and_leaves_the_input() {
    let folder = Folder::new();
    folder.says("ln clip.mp4 out.mp4; qtedit set-title clip.mp4 T -o out.mp4 --force", 0, "hard link");
    assert!(folder.read("clip.mp4") == fixture("clip.mp4") && folder.ok("qtedit get out.mp4 title") == "T");
    folder.says("ln cover.png twin; qtedit chapters clip.mp4 --export twin --force", 0, "hard link");
    assert!(folder.read("cover.png") == fixture("cover.png"));
}

#[test]
fn mistakes_with_paths_are_explained() {
    let (folder, long) = (Folder::new(), format!("{}.mp4", "n".repeat(250)));
    folder.says("qtedit faststart clip.mov out.mov", 1, "-o out.mov");
    folder.says("mkdir out; qtedit faststart clip.mp4 -o out", 1, "this is a folder");
    folder.says("qtedit faststart clip.mp4 -o out --force", 1, "this is a folder");
    folder.says("qtedit faststart clip.mp4 -o missing/", 1, "names a folder");
    folder.says("cat clip.mp4 | qtedit info /dev/stdin", 1, "a pipe");
    // With no room for a copy, only a refusal that comes first can name the real cause.
    folder.says(&format!("cp clip.mp4 {long}; ulimit -f 1; qtedit faststart {long} --backup"), 1, "cannot add .bak");
}

#[test]
fn an_output_in_another_folder_warns_of_files_that_it_will_not_find() {
    let folder = Folder::new();
    folder.ok("qtedit reference create clip.mov -o menu.mov; mkdir far");
    folder.says("qtedit set-title menu.mov T -o far/menu.mov", 0, "refers to clip.mov");
    assert_eq!(folder.run("qtedit set-title menu.mov T -o near.mov").err, "");
}

#[test]
fn every_failure_in_json_has_a_file() {
    let folder = Folder::new();
    folder.ok("qtedit image wrap cover.jpg -o still.qtif");
    for (command, file) in [("faststart still.qtif", "still.qtif"), ("image wrap clip.mp4 -o new", "clip.mp4")] {
        let line: serde_json::Value = folder.run(&format!("qtedit {command} --json")).out.parse().unwrap();
        assert_eq!(line["error"]["file"], file, "{line}");
    }
}

#[test]
fn a_wait_for_the_lock_can_be_cancelled() {
    let folder = Folder::new();
    let mut movie = Movie::open(folder.path("clip.mp4")).unwrap();
    movie.set_title("T").unwrap();
    let _other = Movie::open_locked(folder.path("clip.mp4")).unwrap();
    let impatient = SaveOptions::new().cancel_when(|| true);
    assert_eq!(Movie::open_locked_with(folder.path("clip.mp4"), &impatient).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(movie.save_with(&impatient).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn every_save_that_changes_a_byte_warns_of_content_credentials() {
    let id = 0xD8FE_C3D6_1B0E_483C_9297_5828_877E_C481_u128.to_be_bytes();
    for manifest_len in [100, 20_000] {
        let folder = Folder::new();
        folder.write("signed.mp4", [fixture("clip.mp4"), atom(b"uuid", &[&id, &vec![7; manifest_len]])].concat());
        folder.write("line.jsonl", r#"{"file": "a.mp4", "faststart": true}"#);
        let warnings = |edit: &str| {
            let ran = folder.run(&format!("cp signed.mp4 a.mp4; rm -f b.mp4; qtedit {edit}"));
            assert_eq!(ran.status, Some(0), "{edit}: {}", ran.err);
            ran.err.matches("(C2PA)").count()
        };
        let changing = ["set-title a.mp4 T", "faststart a.mp4", "compress a.mp4", "strip a.mp4", "batch line.jsonl"];
        let elsewhere = ["faststart a.mp4 -n", "remux a.mp4 -o b.mp4", "faststart a.mp4 -o - > b.mp4"];
        for edit in changing.into_iter().chain(elsewhere).chain(["decompress a.mp4 --padding 5000"]) {
            assert_eq!(warnings(edit), 1, "{manifest_len}: {edit}");
        }
        for edit in ["decompress a.mp4", "decompress a.mp4 -o b.mp4", "set a.mp4 -r lyrics"] {
            assert_eq!(warnings(edit), 0, "{manifest_len}: {edit}");
        }
    }
}
