//! Manifests.

use crate::support::*;

const CLEAN: &str = "file,title,artist\nclip.mov,\"Été, 1\",Ana\nclip.mp4,Größe,\n";

#[test]
fn a_table_saved_in_any_usual_way_gives_the_same_result() {
    let utf16 = |text: &str| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let variants: [Vec<u8>; 7] = [
        CLEAN.into(),
        format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n")).into(),
        utf16("File\tTITLE\tArtist\r\nclip.mov\tÉté, 1\tAna\r\nclip.mp4\tGröße\t\r\n"),
        CLEAN.chars().map(|c| c as u8).collect(),
        "sep=;\nfile;title;artist\nclip.mov;Été, 1;Ana\nclip.mp4;Größe\n".into(),
        format!("Our movies,,\n,,\n{}\n,,\n", CLEAN.replace('\n', "\n\n")).into(),
        " file , title , artist\r./clip.mov , \"Été, 1\" , Ana\r.\\clip.mp4 , Größe , \r".into(),
    ];
    let results = variants.map(|manifest| {
        let folder = Folder::new();
        folder.write("tags.csv", manifest);
        folder.ok("mkdir elsewhere; cd elsewhere; qtedit batch ../tags.csv --no-sync");
        assert_eq!(folder.ok("qtedit get clip.mov title; qtedit get clip.mp4 title"), "Été, 1\nGröße");
        (folder.read("clip.mov"), folder.read("clip.mp4"))
    });
    assert!(results.iter().all(|result| *result == results[0]));
}

#[test]
fn one_fault_anywhere_stops_everything_and_is_placed() {
    let faults = [
        ("file,title,date\nclip.mov,A,\n\nclip.mp4,B,03/04/2024\n", "row 4: '03/04/2024' is ambiguous"),
        ("file,titel\nclip.mov,A\n", "row 1: there is no tag called 'titel'"),
        ("file,title\nclip.mov,A\nclip.mp4,B,C\n", "row 3: 'C' is in a column with no heading"),
        ("file,title\nclip.mov,A\n./clip.mov,B\n", "another value for a tag than row 2"),
        ("file,title\nclip.mov,A\nclip.mp4,\"B\n", "line 3: a quote"),
        (
            "{\"file\":\"clip.mov\",\"title\":\"A\"}\n{\"file\":\"clip.mp4\",\"trim\":{\"start\":9}}",
            "line 2: 0:09.000 is not before the end",
        ),
        (
            "{\"file\":\"clip.mov\",\"title\":\"A\"}\n\n{\"file\":\"clip.mp4\",\"tracks\":[{\"track\":1,\"rotat\":9}]}",
            "line 3: in tracks",
        ),
    ];
    for (manifest, words) in faults {
        let folder = Folder::new();
        folder.write("manifest", manifest);
        folder.says("qtedit batch manifest", 2, words);
        assert_eq!(folder.read("clip.mov"), fixture("clip.mov"));
    }
}

#[test]
fn a_missing_file_stops_no_other() {
    let folder = Folder::new();
    folder.write("tags.csv", "file,title\nmissing.mov,A\nclip.mov,B\n");
    folder.says("qtedit batch tags.csv", 1, "1 done, 1 failed");
    assert_eq!(folder.ok("qtedit get clip.mov title"), "B");
}

#[test]
fn export_and_import_make_a_round_trip() {
    let folder = crate::tags::every_store();
    folder.ok("qtedit set clip.mp4 -t 'title==SUM(A1)' -t location=-33.9,151.2 -t comment=\"'=two\nlines \" -t track=3/12 --cover cover.jpg");
    let table = folder.ok("qtedit tags clip.mov clip.mp4 --csv | tee tags.csv");
    assert!(table.starts_with("file,title,") && table.contains("\nclip.mp4,'=SUM(A1),"), "{table}");
    assert_eq!(folder.ok("qtedit batch tags.csv"), "clip.mov: unchanged\nclip.mp4: unchanged");
    folder.write("tags.csv", table.replace("clip.mp4", "hevc.mp4"));
    assert_eq!(
        folder.ok("qtedit batch tags.csv -q; qtedit get hevc.mp4 title; qtedit get hevc.mp4 comment"),
        "=SUM(A1)\n'=two\nlines"
    );
}

#[test]
fn json_lines_do_what_the_commands_do() {
    let folder = Folder::new();
    let line = r#"{"file": "clip.mp4", "tags": {"title": "T", "title@fr": "U", "season": 2}, "cover": "cover.jpg", "profile": "update",
        "tracks": [{"track": "audio", "lang": "de", "disable": true}], "trim": {"keep": ["0-0.5", "1-1.5"]}, "faststart": true}"#;
    folder.write("edits.jsonl", line.replace('\n', ""));
    folder.ok("cp clip.mp4 b.mp4; qtedit set b.mp4 -t title=T; qtedit set-title b.mp4 U --lang fr; qtedit set b.mp4 -t season=2 --cover cover.jpg");
    folder.ok("qtedit profile b.mp4 --update; qtedit track b.mp4 audio --lang de --disable; qtedit trim b.mp4 --keep 0-0.5,1-1.5 --faststart");
    assert_eq!(folder.ok("qtedit batch edits.jsonl").lines().count(), 1);
    assert!(folder.read("clip.mp4") == folder.read("b.mp4"));
}

#[test]
fn a_stray_byte_in_utf8_is_placed_and_garbles_nothing() {
    let folder = Folder::new();
    folder.write("tags.csv", [CLEAN.as_bytes(), b"hevc.mp4,Caf\xE9,\n"].concat());
    folder.says("qtedit batch tags.csv", 2, "line 4: this is UTF-8 but for a stray byte");
}

#[test]
fn whole_numbers_may_have_a_point_and_listed_names_spaces() {
    let folder = Folder::new();
    folder.write("tags.csv", "file,track,season\nclip.mp4,3.0,2.00\n");
    assert_eq!(folder.ok("qtedit batch -q tags.csv; qtedit get clip.mp4 track; qtedit get clip.mp4 season"), "3\n2");
    folder.says("qtedit set clip.mp4 -t season=2.5", 2, "not a value for season");
    assert_eq!(folder.ok("echo 'clip.mp4  ' | qtedit check --files-from -"), "clip.mp4: ok");
}
