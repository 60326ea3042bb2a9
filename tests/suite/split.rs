//! `split`, and joining its parts again.

use qtedit::{Edits, FileSize, Job, Movie, Split, Time};

use crate::support::*;

/// Twelve seconds with key frames at 0, 0.6, 1 and 1.6 of every two.
fn folder_with_a_long_movie() -> Folder {
    let folder = Folder::new();
    folder.write("chapters.txt", "0:00 ../One\n0:03.4 Two: \"why?\"\n0:10 Three\n");
    folder.ok("qtedit join clip.mov clip.mov clip.mov clip.mov clip.mov clip.mov -o long.mp4 -q
        qtedit set long.mp4 -t title=Book -t artist=Ana; qtedit chapters long.mp4 --import chapters.txt");
    folder
}

fn starts(folder: &Folder, options: &str) -> Vec<f64> {
    let result = folder.json(&format!("qtedit split long.mp4 {options} --output-dir parts -n"));
    result["parts"].as_array().unwrap().iter().map(|part| part["start"].as_f64().unwrap()).collect()
}

/// The bytes of each sample of each picture or sound track.
fn samples(folder: &Folder, name: &str) -> Vec<Vec<Vec<u8>>> {
    let movie = Movie::open(folder.path(name)).unwrap();
    let bytes =
        |track: qtedit::Track| track.samples().unwrap().map(|sample| track.read_sample(&sample).unwrap()).collect();
    movie.tracks().take(2).map(bytes).collect()
}

#[test]
fn each_way_cuts_on_key_frames() {
    let folder = folder_with_a_long_movie();
    assert_eq!(starts(&folder, "--at 7.9,2"), [0.0, 2.0, 7.6]);
    assert_eq!(starts(&folder, "--every 4.5"), [0.0, 4.0, 8.0]);
    assert_eq!(starts(&folder, "--every 0.1m"), [0.0, 6.0]);
    assert_eq!(starts(&folder, "--every 1h"), [0.0]);
    assert_eq!(starts(&folder, "--chapters"), [0.0, 3.0, 10.0]);
    assert!(!folder.path("parts").exists());
    folder.says("qtedit split long.mp4 --every 0.3 --output-dir a", 0, "the longest lasts 0:00.600");
    folder.says("qtedit split long.mp4 --at 2.2,2.4 --output-dir b", 0, "there are 2 parts and not 3");
    folder.says("qtedit split long.mp4 --at 13 --output-dir c", 2, "0:13.000 is not within the movie");
    folder.says("qtedit split long.mp4 --every 0 --output-dir c", 2, "longer than zero");
    folder.says("qtedit split long.mp4 --every 1", 2, "--output-dir");
    folder.says("qtedit split clip.mp4 --chapters --output-dir c", 1, "it has no chapters");
    assert!(!folder.path("c").exists());
}

#[test]
fn parts_keep_their_tags_sort_in_order_and_join_up_again() {
    let folder = folder_with_a_long_movie();
    let chapters = folder.ok("qtedit chapters long.mp4");
    for (name, options) in [("a", "--every 1"), ("b", "--chapters"), ("c", "--max-size 40k")] {
        assert_eq!(folder.run(&format!("qtedit split long.mp4 {options} --output-dir {name}")).err, "");
        let joined = folder.run(&format!("qtedit check {name}/*; qtedit join {name}/* -o {name}.mp4"));
        assert!(joined.status == Some(0) && !joined.err.contains("out of order"), "{}", joined.err);
        assert!(samples(&folder, &format!("{name}.mp4")) == samples(&folder, "long.mp4"), "{options}");
        assert_eq!(folder.ok(&format!("qtedit chapters {name}.mp4")), chapters);
    }
    assert_eq!(folder.ok("qtedit get a/long-12.mp4 title; qtedit get a/long-12.mp4 artist"), "Book\nAna");
    assert_eq!(folder.ok("ls b"), "long-01 -One.mp4\nlong-02 Two- 'why'.mp4\nlong-03 Three.mp4");
    let tags = &folder.json("qtedit tags b/long-02*")["tags"];
    assert_eq!(
        [&tags["title"], &tags["album"], &tags["track"], &tags["artist"]],
        ["Two: \"why?\"", "Book", "2/3", "Ana"]
    );
    folder.says("qtedit get b.mp4 track", 3, "");
}

#[test]
fn no_part_passes_the_size_and_few_are_made() {
    let folder = folder_with_a_long_movie();
    let whole = folder.read("long.mp4").len() as u64;
    for most in (20_000..140_000).step_by(7_001) {
        let edits = Edits::new().split(Split::MaxSize(FileSize(most))).save_in(folder.path(&most.to_string()));
        let parts = Job::new(folder.path("long.mp4"), edits).run().unwrap().outcome.parts.unwrap();
        assert!(parts.iter().all(|part| part.output.metadata().unwrap().len() <= most), "{most}");
        assert!(parts.len() as u64 <= whole.div_ceil(most - 19_000), "{most}: {}", parts.len());
        assert_eq!(parts.last().unwrap().end, Time::new(12, 1));
    }
    folder.says("qtedit split long.mp4 --max-size 5k --output-dir small", 1, "cannot be divided into parts of 5000");
    assert!(!folder.path("small").exists());
}

#[test]
fn nothing_is_written_if_one_name_is_taken_and_a_manifest_gives_the_same_parts() {
    let folder = folder_with_a_long_movie();
    folder.write("parts/long-02.mp4", "mine");
    folder.says("qtedit split long.mp4 --every 4 --output-dir parts", 1, "long-02.mp4: it exists already");
    assert_eq!(folder.ok("ls parts"), "long-02.mp4");
    folder.write("line.jsonl", r#"{"file": "long.mp4", "split": {"every": 4}, "output_dir": "again"}"#);
    folder
        .ok("qtedit split long.mp4 --every 4 --output-dir parts --force; qtedit batch line.jsonl; diff -r parts again");
    assert_eq!(
        folder.json("qtedit split fragmented.mp4 --every 1 --output-dir f")["parts"][1]["output"]
            .as_str()
            .map(std::path::Path::new),
        Some(std::path::Path::new("f/fragmented-02.mp4"))
    );
}

#[test]
fn parts_of_an_earlier_split_are_named_and_a_joined_book_has_its_title_again() {
    let folder = Folder::new();
    folder.write("two.txt", "0:00 One\n0:01 Two\n");
    folder.ok("qtedit set-title clip.mp4 Book; qtedit chapters clip.mp4 --import two.txt");
    folder.ok("qtedit split clip.mp4 --chapters --output-dir parts; qtedit join parts/* -o again.mp4");
    assert_eq!(folder.ok("qtedit get again.mp4 title"), "Book");
    folder.says("qtedit split clip.mp4 --every 1 --output-dir parts", 0, "from clip-01 One.mp4 on");
}
