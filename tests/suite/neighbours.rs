//! Other programs at the same file, and files that are not the user's to edit.

use std::process::{Child, Stdio};

use qtedit::Movie;

use crate::support::*;

/// A shell that has made `redirection`, and lasts until it is dropped.
struct Holder(Child);

impl Holder {
    fn new(folder: &Folder, redirection: &str) -> Self {
        let mut shell = folder.command(&format!("exec {redirection}; echo; read -r line"));
        let mut child = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
        Self(child)
    }
}

impl Drop for Holder {
    fn drop(&mut self) {
        // Waiting closes its input first, which ends it.
        self.0.wait().unwrap();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_another_program_is_writing_is_left_to_it() {
    let rows = [
        ("3>> clip.mp4", "set-title clip.mp4 T"),
        ("3<> clip.mp4", "faststart clip.mp4 --backup"),
        ("3>> link", "faststart clip.mp4"),
        ("3>> clip.mp4", "faststart clip.mov -o clip.mp4 --force"),
    ];
    // Each waits three seconds for the writer.
    std::thread::scope(|scope| {
        for (redirection, edit) in rows {
            scope.spawn(move || {
                let folder = Folder::new();
                folder.ok("ln clip.mp4 link");
                let (names, writer) = (folder.names(), Holder::new(&folder, redirection));
                folder.says(
                    &format!("qtedit {edit}"),
                    1,
                    &format!("(process {}) has the file open for writing", writer.0.id()),
                );
                assert!(folder.read("clip.mp4") == fixture("clip.mp4") && folder.names() == names, "{edit}");
                folder.ok("qtedit info clip.mp4; qtedit faststart clip.mp4 -o copy.mp4");
                drop(writer);
                folder.ok(&format!("qtedit {edit}"));
            });
        }
    });
}

#[test]
fn a_reader_or_the_callers_own_handle_is_no_hindrance() {
    let folder = Folder::new();
    let _player = Holder::new(&folder, "3< clip.mp4");
    folder.ok("qtedit set-title clip.mp4 T; qtedit faststart clip.mp4");
    let _own = std::fs::File::options().append(true).open(folder.path("clip.mov")).unwrap();
    let mut movie = Movie::open(folder.path("clip.mov")).unwrap();
    movie.set_title("T").unwrap();
    movie.save().unwrap();
}

#[test]
fn an_edit_that_throws_data_away_takes_no_second_name_for_an_output() {
    let folder = Folder::new();
    folder
        .ok("qtedit set clip.mov -t title=Old -t location=48.8584,2.2945; qtedit timecode clip.mov --set 01:00:00:00");
    folder.ok("mkdir in; cp clip.mov in");
    let before = folder.read("clip.mov");
    let edits =
        ["strip {}", "strip {} --location", "set {} -r location", "set {} -t title=New", "timecode {} --remove"];
    for edit in edits.map(|edit| edit.replace("{}", "clip.mov public.mov")) {
        folder.says(&format!("qtedit {edit}"), 1, "-o public.mov");
        assert!(folder.read("clip.mov") == before, "{edit}");
    }
    folder.says("qtedit strip -R in out", 1, "nothing was written");
    assert!(folder.read("in/clip.mov") == before);
    let line: serde_json::Value = folder.run("qtedit strip clip.mov public.mov --json").out.parse().unwrap();
    assert_eq!((&line["error"]["kind"], &line["error"]["file"]), (&"io".into(), &"public.mov".into()));
    // Where nothing is lost, or the names are plainly a list, a missing file fails alone.
    folder.says("qtedit set clip.mov gone.mov -t artist=Ana", 1, "clip.mov: saved");
    folder.says("qtedit strip clip.mov gone.mov clip.mp4", 1, "clip.mov: saved");
}

#[test]
fn a_walk_leaves_bundles_hidden_folders_and_bins_unless_they_are_named() {
    let folder = Folder::new();
    let apart = ["My.photoslibrary", "Cut.fcpbundle", ".Trashes", ".Trash-1000", "$RECYCLE.BIN", "deep/@eaDir", ".git"];
    for place in apart.into_iter().chain(["2024.05", "deep"]) {
        folder.write(&format!("tree/{place}/originals/a.mov"), fixture("clip.mov"));
    }
    let walked = |place: &str| folder.ok(&format!("qtedit faststart -R '{place}' | cut -d: -f1"));
    assert_eq!(walked("tree"), "tree/2024.05/originals/a.mov\ntree/deep/originals/a.mov");
    for place in apart {
        assert!(folder.read(&format!("tree/{place}/originals/a.mov")) == fixture("clip.mov"));
        assert_eq!(walked(&format!("tree/{place}")), format!("tree/{place}/originals/a.mov"));
    }
}

#[test]
fn a_walk_waits_for_no_file_that_is_no_movie() {
    let folder = Folder::new();
    folder.write("tree/a.mov", fixture("clip.mov"));
    folder.write("tree/a.mov.crdownload", fixture("clip.mov"));
    let _locks = ["tree/Photos.sqlite", "tree/LOCK", "tree/index.abc"].map(|name| {
        folder.write(name, "SQLite format 3");
        let file = std::fs::File::open(folder.path(name)).unwrap();
        file.lock().unwrap();
        file
    });
    assert_eq!(folder.ok("qtedit faststart -R tree | cut -d: -f1"), "tree/a.mov");
}
