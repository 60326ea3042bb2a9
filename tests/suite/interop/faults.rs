//! The real binary, killed, interrupted and failed at each system call that changes a file.

use crate::support::*;

const TRUNCATE: &str = if cfg!(target_pointer_width = "32") { "ftruncate64" } else { "ftruncate" };
const CALLS: [&str; 8] =
    ["pwrite64", "fdatasync", "fsync", TRUNCATE, "fallocate", "linkat", "rename", "copy_file_range"];

#[test]
#[ignore = "needs strace and ffprobe, and ext4 or XFS"]
fn a_fault_at_any_call_leaves_the_old_movie_or_the_new() {
    let mut faults = 0;
    for options in ["", "--faststart", "--faststart --method shift"] {
        for (call, fault) in
            CALLS.into_iter().flat_map(|call| ["signal=KILL", "signal=INT", "error=ENOSPC"].map(|fault| (call, fault)))
        {
            for when in 1.. {
                let folder = Folder::new();
                let names = folder.names();
                let ran = folder.run(&format!("exec strace -e trace={call} -e inject={call}:{fault}:when={when} qtedit set-title clip.mp4 New {options}"));
                if ran.err.matches(&format!("{call}(")).count() < when {
                    break;
                }
                faults += 1;
                let (what, is_killed) =
                    (format!("{options}: {fault} at {call} {when}\n{}", ran.err), fault == "signal=KILL");
                let is_old = folder.read("clip.mp4") == fixture("clip.mp4");
                assert!(is_killed || folder.names() == names, "litter: {what}");
                assert!(
                    is_killed
                        || is_old && ran.err.contains("qtedit: ")
                        || folder.ok("qtedit get clip.mp4 title") == "New",
                    "{what}"
                );
                if !(is_killed && options.contains("shift")) {
                    assert_eq!(folder.ffprobe("clip.mp4", "stream=nb_read_packets -count_packets"), "50\n95", "{what}");
                }
                folder.ok("qtedit set-title clip.mp4 Last");
                folder.says(
                    "qtedit diff clip.mov clip.mp4",
                    3,
                    "track 1: samples are identical\ntrack 2: samples are identical",
                );
                assert!(
                    folder.names() == names && !holds(&folder.read("clip.mp4"), b"qtedit\x01"),
                    "not tidied: {what}"
                );
            }
        }
    }
    assert!(faults > 80, "only {faults} faults were injected");
}

#[test]
#[ignore = "needs root, to mount a small tmpfs"]
fn a_full_disk_a_read_only_folder_and_no_insert_range_change_nothing() {
    let folder = Folder::new();
    folder.ok("mkdir small");
    let within = |line: &str| {
        let after =
            "status=$?; cmp small/clip.mp4 clip.mp4 && test \"$(ls -A small)\" = clip.mp4 && exit $status; exit 99";
        format!("unshare -m sh -c 'mount -t tmpfs -o size=32k none small; cp clip.mp4 small; {line}; {after}'")
    };
    folder.says(&within("qtedit faststart small/clip.mp4"), 1, "No space left");
    folder.says(&within("qtedit set small/clip.mp4 -t lyrics=$(seq -s, 4000)"), 1, "No space left");
    folder.says(&within("qtedit faststart small/clip.mp4 --method shift"), 1, "does not support insert-range");
    let without_privilege = "setpriv --bounding-set -dac_override --inh-caps -dac_override";
    folder.says(
        &within(&format!("chmod 555 small; {without_privilege} qtedit faststart small/clip.mp4")),
        1,
        "cannot create a file in",
    );
}

#[test]
#[ignore = "needs strace, AtomicParsley, ExifTool and mutagen"]
fn other_editors_can_work_on_a_fast_start_file_whose_patch_was_killed() {
    for sync in 1..=5 {
        let folder = Folder::new();
        folder.ok("qtedit faststart clip.mp4");
        let kill = format!("strace -e trace=fdatasync -e inject=fdatasync:signal=KILL:when={sync}");
        let ran = folder.run(&format!("exec {kill} qtedit trim clip.mp4 --end 1.6"));
        assert!(ran.err.contains("killed by SIGKILL") && holds(&folder.read("clip.mp4"), b"qtedit\x02c") == (sync > 1));
        let pictures = folder.pictures("-i clip.mp4");
        assert_eq!(pictures.len(), if matches!(sync, 1 | 2) { 50 } else { 40 });
        for editor in [
            "AtomicParsley theirs.mp4 --title Theirs --overWrite",
            "exiftool -overwrite_original -ItemList:Title=Theirs theirs.mp4",
            "/usr/bin/python3 -c \"import mutagen; m = mutagen.File('theirs.mp4'); m['\\xa9nam'] = 'Theirs'; m.save()\"",
        ] {
            folder.ok(&format!("cp clip.mp4 theirs.mp4; {editor}; qtedit set theirs.mp4 -t artist=Ours"));
            assert_eq!(folder.ffprobe("theirs.mp4", "format_tags=title,artist").lines().count(), 2, "{sync}: {editor}");
            assert!(folder.pictures("-i theirs.mp4") == pictures, "{sync}: {editor}");
        }
    }
}

#[test]
#[ignore = "needs strace, and root to be another user"]
fn missing_locks_missing_syncs_and_a_sticky_folder_are_named() {
    let folder = Folder::new();
    let failing = |calls: &str, error: &str| format!("strace -o /dev/null -e inject={calls}:error={error} qtedit");
    folder.says(&format!("{} set-title clip.mp4 A", failing("flock", "ENOLCK")), 0, "no lock can be had");
    assert_eq!(folder.run(&format!("{} set-title clip.mp4 B", failing("fdatasync", "EOPNOTSUPP"))).err, "");
    folder.says(&format!("{} set-title clip.mp4 C", failing("fsync,fdatasync", "EINVAL")), 0, "cannot sync");
    assert_eq!(folder.ok("qtedit get clip.mp4 title"), "C");

    let shared = tempfile::tempdir().unwrap();
    let path = shared.path().display();
    folder.ok(&format!("chmod 1777 {path}; cp {QTEDIT} clip.mov {path}; chmod 666 {path}/clip.mov"));
    let as_nobody = format!("setpriv --reuid 65534 --regid 65534 --clear-groups {path}/qtedit");
    folder.says(&format!("ulimit -f 1; {as_nobody} faststart {path}/clip.mov"), 1, "sticky");
    folder.says(&format!("{as_nobody} set-title {path}/clip.mov T"), 0, "patch");
}
