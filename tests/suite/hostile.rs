//! Headers that claim far more than their files hold.

use crate::support::*;

/// `ulimit -t` ends the process with a signal, which `sh` reports as a status above 128.
fn assert_every_command_ends(folder: &Folder, what: &str) {
    let commands = [
        "info",
        "dump",
        "check",
        "profile",
        "chapters",
        "edits",
        "tags",
        "samples --track 1",
        "samples --track 2",
        "samples --track 2 --at 1",
        "diff clip.mp4",
        "faststart -o out",
        "profile --update -o out",
        "remux -o out",
        "trim --start 0.5 --discard -o out",
        "hint add -o out",
        "strip -o out",
        "compress -o out",
    ];
    for command in commands {
        let ran = folder.run(&format!(
            "rm -f out; ulimit -v 2097152; ulimit -t 3; ulimit -f 200000; qtedit {command} bad.mp4 > printed"
        ));
        assert!(
            matches!(ran.status, Some(0..=3)) && !ran.err.contains("too large"),
            "{what}, {command}: {:?} {}",
            ran.status,
            ran.err
        );
    }
}

#[test]
fn billions_of_samples_cost_nothing() {
    for (size, duration, chunks) in [(1, 1, 1), (1, 0, 1), (1 << 30, 1000, 1), (0, 1, 1), (100, 1000, 20_000)] {
        let folder = Folder::new();
        folder.write("bad.mp4", fixture("clip.mp4"));
        let count = 4_000_000_000;
        let per_chunk = if chunks == 1 { count } else { 100 };
        for track in [1, 2] {
            let tables = [
                ("stts", words(&[0, 1, per_chunk * chunks, duration])),
                ("stsc", words(&[0, 1, 1, per_chunk, 1])),
                ("stsz", words(&[0, size, per_chunk * chunks])),
                ("stco", [words(&[0, chunks]), words(&[48]).repeat(chunks as usize)].concat()),
            ];
            for (table, payload) in tables {
                let path = format!("moov/trak[{track}]/mdia/minf/stbl/{table}");
                let old =
                    qtedit::AtomTree::open(folder.path("bad.mp4")).unwrap().find(&path).unwrap()[0].size() as usize - 8;
                folder.splice("bad.mp4", &path, 0, old, &payload);
            }
        }
        assert_every_command_ends(&folder, &format!("size {size}, duration {duration}, {chunks} chunks"));
    }
}

#[test]
fn a_fragment_that_claims_billions_of_samples_costs_nothing() {
    let folder = Folder::new();
    folder.write("bad.mp4", fixture("fragmented.mp4"));
    for traf in [1, 2] {
        folder.overwrite("bad.mp4", &format!("moof[1]/traf[{traf}]/trun"), 0, &words(&[0, u32::MAX]));
    }
    assert_every_command_ends(&folder, "trun");
}

#[test]
fn a_compressed_header_that_lies_is_refused() {
    let folder = Folder::new();
    folder.ok("qtedit compress clip.mov");
    let compressed = folder.read("clip.mov");
    let faults: [(&str, &[u8], &str); 3] = [
        ("cmvd", &[0xFF; 4], "past the limit"),
        ("cmvd", &[0, 0, 0, 9], "that it claims"),
        ("dcom", b"adec", "'adec' is not supported"),
    ];
    for (atom, bytes, words) in faults {
        folder.write("clip.mov", &compressed);
        folder.overwrite("clip.mov", &format!("moov/cmov/{atom}"), 0, bytes);
        folder.says("qtedit set-title clip.mov T", 1, words);
        folder.says("qtedit dump clip.mov", 0, "cmvd");
    }
}
