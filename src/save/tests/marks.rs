//! Files that only look as if a save had been interrupted.

use super::{edited, layouts};
use crate::atom::tests::atom;
use crate::invariants::contents;
use crate::save::scratch::{self, SCRATCH, ShiftFooter};
use crate::{Movie, NoticeKind};

/// The fixture with its media last, in an atom of this kind.
fn media_last(kind: &[u8; 4], is_open_ended: bool) -> Vec<u8> {
    let mut bytes = layouts::named(if is_open_ended { "open-ended media" } else { "front, tight" });
    let at = bytes.windows(4).position(|code| code == b"mdat").unwrap();
    bytes[at..at + 4].copy_from_slice(kind);
    bytes
}

fn ending_in(mut bytes: Vec<u8>, end: &[u8]) -> Vec<u8> {
    let at = bytes.len() - end.len();
    bytes[at..].copy_from_slice(end);
    bytes
}

#[track_caller]
fn assert_nothing_is_dropped(bytes: &[u8], end: &[u8]) {
    let movie = Movie::from_bytes(bytes).unwrap();
    assert!(movie.notices().iter().all(|notice| notice.kind != NoticeKind::InterruptedSave));
    assert!(edited(bytes, |_| {}) == bytes);
    let saved = edited(bytes, |movie| movie.set_title("New").unwrap());
    assert!(saved.windows(end.len()).any(|window| window == end));
    assert!(contents(&Movie::from_bytes(saved).unwrap()) == contents(&movie));
}

#[test]
fn media_that_starts_or_ends_in_a_scratch_mark_is_kept() {
    for kind in [b"mdat", b"free", b"skip"] {
        for end in [&SCRATCH[..], b"qtedit\x01p", &scratch::mark(0).unwrap()] {
            assert_nothing_is_dropped(&ending_in(media_last(kind, false), end), end);
        }
        let mut bytes = media_last(kind, false);
        let payload = bytes.windows(4).rposition(|code| code == kind).unwrap() + 4;
        bytes[payload..payload + 8].copy_from_slice(&SCRATCH);
        assert_nothing_is_dropped(&bytes, &bytes[payload..]);
    }
}

#[test]
fn media_that_ends_in_a_whole_shift_journal_is_kept() {
    for is_open_ended in [false, true] {
        for inserted_already in [0, 4096] {
            // Some padding puts the footer where a shift would.
            let lead = (48 + 1024 - media_last(b"mdat", is_open_ended).len() % 512) % 512 + 512;
            let mut movie = Movie::from_bytes(media_last(b"mdat", is_open_ended)).unwrap();
            movie.moov_mut().unwrap().children_mut().push(crate::movie::padding::padding_of(lead as u64));
            let bytes = super::saved(&movie, &crate::SaveOptions::new().padding(0));
            let own_position = bytes.len() as u64 - 48 - inserted_already;
            assert_eq!(own_position % 512, 0);
            let (old_len, journal) = (own_position - 16, own_position);
            let footer = ShiftFooter { own_position, old_len, inserted: 4096, journal, records: 0, magic: () };
            let end = [scratch::mark(0).unwrap(), scratch::encode(&footer)].concat();
            assert_nothing_is_dropped(&ending_in(bytes, &end), &end);
        }
    }
}

#[test]
fn zeros_and_other_writers_free_atoms_are_no_marks() {
    let ends =
        [vec![0; 16], b"\0\0\0\0free".to_vec(), atom(b"free", &[b"q", &[0; 40]]), atom(b"free", &[b"data ", &SCRATCH])];
    for end in ends {
        // At every distance from a sector's edge but the one at which `q` could be a mark that tore.
        for lead in 0..512 {
            let bytes = [layouts::CLIP, &atom(b"abcd", &[&vec![1; lead]]), &end].concat();
            if end.len() != 49 || (bytes.len() - 40) % 512 != 0 {
                assert_nothing_is_dropped(&bytes, &end);
            }
        }
    }
}
