//! Sample tables that stay in the file until they are used change nothing but the cost.

use qtedit::*;

use crate::support::*;

/// With a movie whose tables are long enough to be put off.
fn folder() -> Folder {
    let (folder, mut long) = (Folder::new(), movie("clip.mp4"));
    long.join(&vec![movie("clip.mp4"); 59], &JoinOptions::new()).unwrap();
    folder.write("long.mp4", bytes_of(&long));
    folder
}

fn open(folder: &Folder, defers: bool) -> Movie {
    OpenOptions::new().defer_tables(defers).open(folder.path("long.mp4")).unwrap()
}

type Change = fn(&mut Movie) -> Result<()>;

const CHANGES: [Change; 5] = [
    |movie| movie.set_title("Harbour"),
    |movie| movie.set_tag(&"comment".parse()?, &"long ".repeat(3000), None).map(|()| movie.faststart()),
    |movie| movie.trim_and_discard([TimeRange::new(Time::new(3, 1), None)]),
    |movie| movie.remux(&RemuxOptions::new()),
    |movie| movie.strip(),
];

fn result_of(change: Change, mut movie: Movie) -> std::result::Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    change(&mut movie).and_then(|()| movie.write_to(&mut bytes)).map(|_| bytes).map_err(|error| error.to_string())
}

#[test]
fn edits_give_the_same_bytes_and_the_same_refusals() {
    let folder = folder();
    let whole = folder.read("long.mp4");
    let sizes =
        AtomTree::open(folder.path("long.mp4")).unwrap().find_one(&format!("{VIDEO_TABLES}/stsz")).unwrap().offset();
    let mut damaged = whole.clone();
    damaged[sizes.unwrap() as usize + 16] = 0x7F;
    for (bytes, refusals) in [(whole, 0..1), (damaged, 2..5)] {
        folder.write("long.mp4", bytes);
        let results = CHANGES.map(|change| result_of(change, open(&folder, true)));
        assert!(results == CHANGES.map(|change| result_of(change, open(&folder, false))));
        assert!(refusals.contains(&results.iter().filter(|result| result.is_err()).count()));
    }
}

#[test]
fn a_plain_open_is_a_snapshot_and_a_deferring_one_tells_of_a_change() {
    let folder = folder();
    let (snapshot, deferring) = (open(&folder, false), open(&folder, true));
    let sizes =
        |movie: &Movie| Some(movie.track(1).ok()?.samples().ok()?.map(|sample| sample.size).collect::<Vec<_>>());
    let before = sizes(&open(&folder, false));
    folder.write("long.mp4", b"gone");
    assert_eq!((sizes(&snapshot), snapshot.verify_tables().is_ok()), (before.clone(), true));
    assert_ne!(sizes(&deferring), before);
    assert_eq!(deferring.verify_tables().unwrap_err().kind(), ErrorKind::Changed);
    assert_eq!(deferring.plan(&SaveOptions::new()).unwrap_err().kind(), ErrorKind::Changed);
}
