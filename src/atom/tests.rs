//! The framing loop and the serializer.

mod bodies;

use std::io::Cursor;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use super::{Atom, Body, Form, Scope, Sources, parse};
use crate::invariants::round_trips;

pub(crate) fn atom(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [&(payload.len() as u32 + 8).to_be_bytes()[..], kind, &payload].concat()
}

fn parsed(bytes: &[u8]) -> Atom {
    round_trips(bytes);
    let sources = Sources::from_bytes(bytes.to_vec());
    parse(&sources, sources.primary(), Scope::File).unwrap()
}

/// Wraps a payload in the atoms of a path such as `moov/trak/tkhd`.
pub(crate) fn nested(path: &str, payload: &[u8]) -> Vec<u8> {
    path.rsplit('/').fold(payload.to_vec(), |inner, code| atom(&super::FourCc::parse(code).unwrap().0, &[&inner]))
}

/// The same cases on every run, and no files of failures.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

#[test]
fn keeps_every_form_of_header() {
    let wide = [&[0, 0, 0, 1][..], b"free", &18u64.to_be_bytes(), b"ab"].concat();
    let forms = |tail: &[u8]| parsed(&[&wide[..], tail].concat()).children().iter().map(Atom::form).collect::<Vec<_>>();
    assert_eq!(forms(b"\0\0\0\0mdatxyz"), [Form::Wide, Form::ToEnd]);
    assert_eq!(forms(b"\0\0\0\x20mdatxyz"), [Form::Wide, Form::CutOff { wide: false, missing: 21 }]);
    assert_eq!(forms(b"\0\0\0\x20moovxyz"), [Form::Wide, Form::Bare]);
    assert_eq!(forms(b"\0\0\0"), [Form::Wide, Form::Bare]);
}

/// A reader's fragments are parsed one by one, and so serve as the model.
#[test]
fn fragments_are_the_same_when_they_are_parsed_side_by_side() {
    let fragment = |number: u32, media: &[u8]| {
        [nested("moof/mfhd", &u64::from(number).to_be_bytes()), atom(b"mdat", &[media])].concat()
    };
    let look_alike = fragment(0, b"");
    let cut_off = &fragment(0, b"media")[..34];
    let endings: [&[u8]; 4] = [b"", b"trailer", cut_off, b"\0\0\0\0mdatxyz"];
    for look_alikes in [0..0, 0..3000, 1000..2000, 2900..3000] {
        for ending in endings {
            let media = |number| if look_alikes.contains(&number) { &look_alike[..] } else { &[7; 32] };
            let fragments = (0..3000).flat_map(|number| fragment(number, media(number)));
            let bytes = [atom(b"moov", &[]), fragments.collect(), ending.to_vec()].concat();
            let reader = super::Source::Reader(Arc::new(Mutex::new(Cursor::new(bytes.clone()))));
            let sources = Sources::new(reader, bytes.len() as u64);
            let (in_turn, shared) = (parse(&sources, sources.primary(), Scope::File).unwrap(), parsed(&bytes));
            let places = |root: &Atom| root.children().iter().map(Atom::origin).collect::<Vec<_>>();
            assert!(in_turn.children().len() > 6000);
            assert!(shared == in_turn && places(&shared) == places(&in_turn), "{look_alikes:?}, {ending:?}");
        }
    }
}

#[test]
fn an_open_ended_atom_gets_a_size_once_it_is_not_last() {
    let bytes = b"\0\0\0\0mdatxyz";
    let root = parsed(bytes).with_children([Atom::new(b"free", Body::raw(Vec::new()))]);
    assert_eq!(root.to_bytes(&Sources::from_bytes(bytes.to_vec())).unwrap(), b"\0\0\0\x0Bmdatxyz\0\0\0\x08free");
}

#[test]
fn a_code_means_something_only_within_its_parent() {
    let is_typed = |path: &str| {
        !matches!(
            parsed(&nested(path, b"text")).descendant(&vec![0; path.split('/').count()]).unwrap().body(),
            Body::Raw(_)
        )
    };
    assert!(is_typed("moov/udta/name") && !is_typed("moov/name"));
}

#[test]
fn a_lying_count_is_malformed_and_keeps_its_bytes() {
    let root = parsed(&nested("moov/trak/mdia/minf/stbl/stco", b"\0\0\0\0\xFF\xFF\xFF\xFF\0\0\0\x30"));
    assert_eq!(root.descendant(&[0; 6]).unwrap().damage().unwrap(), "it claims 4294967295 entries, but has room for 1");
}

#[test]
fn a_terminator_is_no_damage_but_junk_is() {
    let damage = |payload: &[u8]| parsed(&nested("moov/udta", payload)).descendant(&[0, 0]).unwrap().damage();
    assert_eq!((damage(&[0; 4]), damage(b"\0\0\x01\0junk").is_some()), (None, true));
}

#[test]
fn endless_nesting_is_refused() {
    let groups = (0..40).fold(Vec::new(), |inner, _| atom(b"sean", &[&[0; 12], &inner]));
    let sources = Sources::from_bytes(nested("moov/trak/imap", &groups));
    assert_eq!(parse(&sources, sources.primary(), Scope::File).unwrap_err().kind(), crate::ErrorKind::LimitExceeded);
}

/// Any atom of the field-by-field tests, with bytes changed, cut off or added, among unknown siblings.
fn mutated_atom() -> impl Strategy<Value = Vec<u8>> {
    let changes = prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![0..3u8, any::<u8>()]), 0..4);
    let ending = (any::<Option<prop::sample::Index>>(), prop::collection::vec(any::<u8>(), 0..24));
    (prop::sample::select(bodies::rows()), changes, ending).prop_map(|(row, changes, (cut, added))| {
        let mut payload = row.payload.clone();
        for (at, byte) in changes.into_iter().filter(|_| !row.payload.is_empty()) {
            *at.get_mut(&mut payload) = byte;
        }
        payload.truncate(cut.map_or(usize::MAX, |cut| cut.index(payload.len() + 1)));
        row.in_a_file(&[payload, added].concat()).0
    })
}

fn tree() -> impl Strategy<Value = Vec<u8>> {
    let codes = prop::sample::select(vec![
        b"moov",
        b"trak",
        b"mdia",
        b"udta",
        b"meta",
        b"ilst",
        b"mdat",
        b"free",
        b"\0\0\0\0",
        b"moof",
    ]);
    prop_oneof![mutated_atom(), prop::collection::vec(any::<u8>(), 0..12)].prop_recursive(4, 24, 4, move |inner| {
        (codes.clone(), prop::collection::vec(inner, 0..4), 0..8u8).prop_map(|(code, children, form)| {
            let payload = children.concat();
            match form {
                0 => [&[0, 0, 0, 1][..], code, &(payload.len() as u64 + 16).to_be_bytes(), &payload].concat(),
                1 => [&[0; 4][..], code, &payload].concat(),
                _ => atom(code, &[&payload]),
            }
        })
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_atoms_round_trip(bytes in mutated_atom()) {
        round_trips(&bytes);
    }

    #[test]
    fn generated_trees_round_trip(atoms in prop::collection::vec(tree(), 0..4)) {
        round_trips(&atoms.concat());
    }
}

#[test]
#[ignore = "needs the corpus: set QTEDIT_CORPUS"]
fn the_corpus_round_trips() {
    let folders = std::env::var_os("QTEDIT_CORPUS").expect("QTEDIT_CORPUS lists the folders of real movies");
    let files = std::env::split_paths(&folders).flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let (mut count, mut compared) = (0, 0);
    for path in files.map(|entry| entry.unwrap().path()) {
        println!("{}", path.display());
        let bytes = std::fs::read(path).unwrap();
        round_trips(&bytes);
        crate::invariants::reads(&bytes);
        compared += (0..16).filter(|&choice| crate::invariants::edits_keep_samples(&bytes, &[choice, 1])).count();
        if let Some(compression) =
            crate::Movie::from_bytes(bytes).ok().and_then(|movie| Some((movie.compression?.inflated?, movie.sources)))
        {
            round_trips(&compression.0.to_bytes(&compression.1).unwrap());
        }
        count += 1;
    }
    assert!(count > 0, "the corpus is empty");
    assert!(compared >= 8 * count, "samples were compared after only {compared} edits");
}
