//! Every kind of absolute offset follows its bytes, or the save is refused.

use std::io::{Read, Seek, SeekFrom};

use super::{edited, layouts, saved};
use crate::atom::bodies::*;
use crate::atom::tests::atom;
use crate::atom::{Atom, Body};
use crate::movie::offsets::{self, Target};
use crate::{ErrorKind, Movie, RemuxOptions, SaveOptions};

/// The fixture, whose header is last, with more children at the end of that header.
fn with_in_header(children: &[u8]) -> Vec<u8> {
    let start = Movie::from_bytes(layouts::CLIP).unwrap().moov().unwrap().file_offset().unwrap() as usize;
    [&layouts::CLIP[..start], &atom(b"moov", &[&layouts::CLIP[start + 8..], children])].concat()
}

/// The eight bytes at each offset that is not a chunk's.
fn targets(bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    offsets::for_each(&Movie::from_bytes(bytes).unwrap().root, |at, target| {
        found.extend(
            (!matches!(target, Target::Media | Target::EndOfAtom { .. })).then(|| bytes[at as usize..][..8].to_vec()),
        );
    })
    .unwrap();
    found
}

fn vendor_files() -> Vec<(&'static str, Vec<u8>)> {
    let (record, mdat) = (900u32.to_be_bytes(), 40u64.to_be_bytes());
    let media_size = Movie::from_bytes(layouts::CLIP).unwrap().root.child(b"mdat").unwrap().original_size().unwrap();
    let iloc = |widths: u8, fields: &[u8]| {
        atom(b"meta", &[&[0; 4], &atom(b"iloc", &[&[0; 4], &[widths, 0x40, 0, 1, 0, 1, 0, 0], fields])])
    };
    let keys = atom(b"keys", &[&[0, 0, 0, 0, 0, 0, 0, 1], &atom(b"mdta", &[b"auxiliary.tracks.offset"])]);
    let item = atom(b"\0\0\0\x01", &[&atom(b"data", &[&[0, 0, 0, 78, 0, 0, 0, 0], &mdat])]);
    vec![
        ("gps", with_in_header(&atom(b"gps ", &[&[0, 0, 1, 1, 0, 0, 0, 1], &record, &[0, 0, 0, 9]]))),
        ("iloc", with_in_header(&iloc(0x44, &[&[0, 0, 0, 0, 0, 1][..], &record, &[0, 0, 0, 9]].concat()))),
        ("iloc by base", with_in_header(&iloc(0x04, &[&record[..], &[0, 1, 0, 0, 0, 9]].concat()))),
        (
            "CTBO",
            with_in_header(&atom(
                b"uuid",
                &[&CANON_UUID, &atom(b"CTBO", &[&[0, 0, 0, 1, 0, 0, 0, 3], &mdat, &media_size.to_be_bytes()])],
            )),
        ),
        ("auxiliary tracks", with_in_header(&atom(b"meta", &[&keys, &atom(b"ilst", &[&item])]))),
        ("tfra", layouts::named("fragments, tight")),
        ("saio", layouts::named("encrypted")),
    ]
}

#[test]
fn every_kind_of_offset_follows_also_inside_a_compressed_header() {
    for (name, bytes) in vendor_files() {
        let moved = edited(&bytes, |movie| {
            movie.set_title("Moves the media").unwrap();
            movie.faststart();
            if !["tfra", "saio"].contains(&name) {
                movie.compress().unwrap();
            }
        });
        assert!(!targets(&bytes).is_empty() && moved.len() != bytes.len(), "{name}");
        assert_eq!(targets(&moved), targets(&bytes), "{name}");
    }
}

#[test]
fn a_remux_carries_records_that_only_an_index_points_at() {
    for (name, bytes) in vendor_files().into_iter().take(3) {
        let remuxed = edited(&bytes, |movie| movie.remux(&RemuxOptions::new().drop_track(1)).unwrap());
        assert_eq!(targets(&remuxed), targets(&bytes), "{name}");
    }
}

#[test]
fn an_offset_that_cannot_follow_is_named() {
    let mut movie = Movie::from_bytes(layouts::named("encrypted")).unwrap();
    movie.compress().unwrap();
    let error = movie.plan(&SaveOptions::new()).unwrap_err();
    assert_eq!((error.kind(), error.atom_path()), (ErrorKind::Unsupported, Some("moov/trak[1]/mdia/minf/stbl/saio")));
}

#[test]
fn media_does_not_move_past_a_malformed_table() {
    let mut bytes = layouts::CLIP.to_vec();
    let count = bytes.windows(4).rposition(|code| code == b"stco").unwrap() + 8;
    bytes[count] = 0x7F;
    let mut movie = Movie::from_bytes(bytes).unwrap();
    movie.set_title("No media moves for this").unwrap();
    assert!(movie.plan(&SaveOptions::new()).is_ok());
    movie.faststart();
    let error = movie.plan(&SaveOptions::new()).unwrap_err();
    assert_eq!((error.kind(), error.atom_path()), (ErrorKind::Malformed, Some("moov/trak[2]/mdia/minf/stbl/stco")));
}

#[test]
fn offsets_into_another_file_never_move() {
    let chunks = |movie: &Movie, id| {
        movie.track(id).unwrap().sample_table().unwrap().first::<ChunkOffsets>().unwrap().offsets.clone()
    };
    let mut movie = Movie::from_bytes(layouts::CLIP).unwrap();
    let link = DataReference { location: crate::atom::fields::Blob(b"sound.dat\0".into()), ..Default::default() };
    movie.trak_mut(1).unwrap().find_mut(crate::movie::track::DATA_REFS).unwrap().put(b"url ", link);
    movie.faststart();
    let moved = Movie::from_bytes(saved(&movie, &SaveOptions::new())).unwrap();
    assert_eq!((chunks(&moved, 1)[0] - chunks(&movie, 1)[0], chunks(&moved, 2)), (4096, chunks(&movie, 2)));
}

/// A sparse file whose last sample ends just short of 4 GiB, with `extra` in its header.
fn near_four_gibibytes(extra: Option<Atom>) -> (tempfile::NamedTempFile, Movie) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let original = Movie::from_bytes(layouts::CLIP).unwrap();
    let (mdat, mut root) = (original.root.child(b"mdat").unwrap().origin().unwrap(), original.root.clone());
    let by = u64::from(u32::MAX) - 100 - mdat.end;
    root.child_mut(b"moov").unwrap().children_mut().extend(extra);
    let header = offsets::rewrite(&root, &mut |at, _| Ok(at + by))
        .unwrap()
        .child(b"moov")
        .unwrap()
        .to_bytes(&original.sources)
        .unwrap();
    let put = |at, bytes: &[u8]| crate::file::platform::write_at(file.as_file(), at, bytes).unwrap();
    put(0, &layouts::CLIP[..mdat.start as usize]);
    put(mdat.start, &[&((mdat.end + by - mdat.start) as u32).to_be_bytes()[..], b"mdat"].concat());
    put(mdat.start + 8 + by, &[&layouts::CLIP[mdat.start as usize + 8..mdat.end as usize], &header].concat());
    let movie = Movie::open(file.path()).unwrap();
    (file, movie)
}

#[test]
fn a_table_widens_when_its_offsets_pass_32_bits() {
    let (file, mut movie) = near_four_gibibytes(None);
    movie.faststart();
    movie.save().unwrap();
    assert!(
        movie.is_fast_start() && movie.tracks().all(|track| track.sample_table().unwrap().child(b"co64").is_some())
    );
    assert!(
        crate::invariants::contents(&movie) == crate::invariants::contents(&Movie::from_bytes(layouts::CLIP).unwrap())
    );
    #[cfg(target_os = "linux")]
    assert!(std::os::unix::fs::MetadataExt::blocks(&file.path().metadata().unwrap()) < 10_000, "the hole was filled");
    drop(file);
}

#[test]
fn a_32_bit_vendor_offset_that_would_overflow_is_refused() {
    let end = Movie::from_bytes(layouts::CLIP).unwrap().root.child(b"mdat").unwrap().origin().unwrap().end;
    let index = GpsIndex { version: 1, records: vec![GpsRecord { offset: end - 10, size: 4 }] };
    let (_file, mut movie) = near_four_gibibytes(Some(Atom::new(b"gps ", index)));
    movie.faststart();
    assert!(movie.plan(&SaveOptions::new()).unwrap_err().atom_path().unwrap().contains("gps "));
}

#[test]
fn a_free_atom_that_holds_samples_is_not_padding() {
    let bytes = edited(layouts::CLIP, |movie| {
        let zeros = movie.sources.add_bytes(vec![0; 64]);
        let index = GpsIndex { version: 1, records: vec![GpsRecord { offset: zeros.start, size: 64 }] };
        movie.moov_mut().unwrap().children_mut().push(Atom::new(b"gps ", index));
        movie.root.children_mut().push(Atom::new(b"abcd", Body::range(zeros)));
    });
    let mut bytes = bytes;
    let kind = bytes.len() - 68;
    bytes[kind..kind + 4].copy_from_slice(b"free");
    let mut movie = Movie::from_bytes(bytes).unwrap();
    movie.set_title("Longer than the room that is left in that atom, which must not be used").unwrap();
    let mut plan = movie.plan(&SaveOptions::new()).unwrap();
    let mut end = Vec::new();
    plan.seek(SeekFrom::End(-72)).and_then(|_| plan.read_to_end(&mut end)).unwrap();
    assert_eq!(end, atom(b"free", &[&[0; 64]]));
}
