//! Edits that are broken on purpose, which the last look has to stop.

use std::fs;

use super::{layouts, saved};
use crate::atom::bodies::{ChunkOffsets, SampleSizes};
use crate::atom::{Atom, Body, Gather};
use crate::movie::track::{SAMPLE_ENTRIES, SAMPLE_TABLE};
use crate::{ErrorKind, Movie, RemuxOptions, SaveOptions, Time};

type Fault = fn(&mut Movie);

fn sample_table(movie: &mut Movie) -> &mut Atom {
    movie.trak_mut(0).unwrap().find_mut(SAMPLE_TABLE).unwrap()
}

fn overwrite_first_picture(movie: &mut Movie) {
    let picture = movie.track(1).unwrap().runs().unwrap().next().unwrap().bytes();
    let mdat = movie.root.child_mut(b"mdat").unwrap();
    let (payload, mut gather) = (mdat.body().stored().unwrap(), Gather::default());
    gather.push(payload.start..picture.start);
    gather.push(movie.sources.add_bytes(vec![0; 9]));
    gather.push(picture.start + 9..payload.end);
    mdat.set_body(Body::range(movie.sources.add_gather(gather)));
}

/// These are losses even after a cut.
const OF_ANY_MOVIE: [(&str, Fault); 5] = [
    ("track 1 would lose its place", |movie| _ = movie.remove_tracks(&[1]).unwrap()),
    ("track 2 would lose its place", |movie| _ = movie.remove_tracks(&[2]).unwrap()),
    ("9 bytes of its samples", overwrite_first_picture),
    ("its codec's settings", |movie| {
        movie.trak_mut(0).unwrap().find_mut(SAMPLE_ENTRIES).unwrap().children_mut()[0].remove(b"avcC");
    }),
    ("track 2 would lose its place", |movie| movie.remux_for_another_edit(&RemuxOptions::new().drop_track(2)).unwrap()),
];

const OF_AN_UNCUT_MOVIE: [(&str, Fault); 3] = [
    ("bytes of its samples", |movie| _ = movie.root.remove(b"mdat")),
    ("bytes of its samples", |movie| sample_table(movie).first_mut::<ChunkOffsets>().unwrap().offsets[0] += 1),
    ("bytes of its samples", |movie| {
        let sizes = sample_table(movie).first_mut::<SampleSizes>().unwrap();
        sizes.sizes.pop();
        sizes.sample_count -= 1;
    }),
];

#[track_caller]
fn assert_refused(movie: &Movie, words: &str) {
    let error = movie.plan(&SaveOptions::new()).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.message().contains(words), "{words}: {error}");
}

#[test]
fn a_broken_edit_is_stopped_and_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("clip.mp4");
    fs::write(&path, layouts::CLIP).unwrap();
    for (words, fault) in OF_ANY_MOVIE.into_iter().chain(OF_AN_UNCUT_MOVIE) {
        let mut movie = Movie::open(&path).unwrap();
        fault(&mut movie);
        movie.set_title("New").unwrap();
        assert_refused(&movie, words);
        assert!(movie.save_as(folder.path().join("out.mp4")).is_err() && movie.save().is_err());
        assert!(fs::read(&path).unwrap() == layouts::CLIP && fs::read_dir(folder.path()).unwrap().count() == 1);
    }
}

#[test]
fn a_cut_excuses_only_the_samples_that_it_drops() {
    for (words, fault) in OF_ANY_MOVIE {
        let mut movie = Movie::from_bytes(layouts::CLIP).unwrap();
        movie.trim_and_discard([Time::ZERO..Time::new(1, 2)]).unwrap();
        assert!(saved(&movie, &SaveOptions::new()).len() < layouts::CLIP.len());
        fault(&mut movie);
        assert_refused(&movie, words);
    }
}

#[test]
fn naming_one_track_excuses_no_other() {
    let named: [Fault; 2] = [
        |movie| movie.remux(&RemuxOptions::new().drop_track(2)).unwrap(),
        |movie| movie.edit_atoms(|atoms| atoms.remove(&["moov/trak[2]"])).unwrap(),
    ];
    for drop_sound in named {
        let mut movie = Movie::from_bytes(layouts::CLIP).unwrap();
        drop_sound(&mut movie);
        assert_eq!(Movie::from_bytes(saved(&movie, &SaveOptions::new())).unwrap().track_ids(), [1]);
        overwrite_first_picture(&mut movie);
        assert_refused(&movie, "9 bytes of its samples");
    }
}

#[test]
fn a_track_without_a_handler_is_still_a_picture() {
    let mut bytes = layouts::CLIP.to_vec();
    let handler = bytes.windows(4).position(|code| code == b"hdlr").unwrap();
    bytes[handler..handler + 4].copy_from_slice(b"free");
    let mut movie = Movie::from_bytes(bytes).unwrap();
    movie.remove_tracks(&[1]).unwrap();
    assert_refused(&movie, "track 1 would lose its place");
}
