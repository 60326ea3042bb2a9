//! The fixture's media under each arrangement of top-level atoms that real files have.

use std::sync::LazyLock;

use super::{edited, saved};
use crate::atom::tests::atom;
use crate::atom::{Atom, Body};
use crate::{Movie, SaveOptions};

pub(super) const CLIP: &[u8] = include_bytes!("../../../fixtures/clip.mp4");
const FRAGMENTED: &[u8] = include_bytes!("../../../fixtures/fragmented.mp4");
const ENCRYPTED: &[u8] = include_bytes!("../../../fixtures/encrypted.mp4");
pub(super) const TRAILER: &[u8] = b"\xFF\xFF\xFF\xF0a vendor's trailer";
pub(super) const VENDOR_DATA: &[u8] = b"a vendor's data in a free atom";

fn with_padding(bytes: &[u8], padding: u64, edit: impl FnOnce(&mut Movie)) -> Vec<u8> {
    let mut movie = Movie::from_bytes(bytes).unwrap();
    edit(&mut movie);
    saved(&movie, &SaveOptions::new().padding(padding))
}

fn free(payload: &[u8]) -> Atom {
    Atom::new(b"free", Body::raw(payload.to_vec()))
}

/// Cuts `mdat` in two at a sample, and puts the header between the halves.
fn split_media(movie: &mut Movie) {
    let cut = movie.track(1).unwrap().samples().unwrap().nth(20).unwrap().offset;
    let atoms = movie.root.children_mut();
    let media = atoms.remove(2).body().stored().unwrap();
    atoms.insert(2, Atom::new(b"mdat", Body::range(media.start..cut)));
    atoms.push(Atom::new(b"mdat", Body::range(cut..media.end)));
}

/// The 8 bytes between `ftyp` and `mdat` become two more brands, or a 64-bit size.
fn without_placeholder(is_wide: bool) -> Vec<u8> {
    let mut bytes = CLIP.to_vec();
    let size_at = |at: usize| u32::from_be_bytes(CLIP[at..at + 4].try_into().unwrap());
    let at = size_at(0) as usize;
    if is_wide {
        bytes[at..at + 16].copy_from_slice(&crate::save::scratch::wide_header(b"mdat", u64::from(size_at(at + 8)) + 8));
    } else {
        bytes[..4].copy_from_slice(&(size_at(0) + 8).to_be_bytes());
        bytes[at..at + 8].copy_from_slice(b"isomisom");
    }
    bytes
}

pub(super) fn all() -> Vec<(&'static str, Vec<u8>)> {
    static ALL: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| {
        let tight = with_padding(CLIP, 0, Movie::faststart);
        let mut open_ended = tight.clone();
        let media =
            Movie::from_bytes(tight.clone()).unwrap().root.child(b"mdat").unwrap().file_offset().unwrap() as usize;
        open_ended[media..media + 4].fill(0);
        let header = |movie: &Movie| movie.moov().unwrap().to_bytes(&movie.sources).unwrap();
        let little_padding =
            edited(&with_padding(&tight, 0, |movie| movie.set_title(&"x".repeat(70)).unwrap()), |movie| {
                movie.set_title("").unwrap()
            });
        vec![
            ("back", CLIP.to_vec()),
            ("back, padded", [CLIP, &atom(b"free", &[&[0; 300]])].concat()),
            ("back, then uuid", [CLIP, &atom(b"uuid", &[&[7; 40]])].concat()),
            ("back, no user data", edited(CLIP, |movie| _ = movie.moov_mut().unwrap().remove(b"udta"))),
            (
                "back, user data first",
                edited(CLIP, |movie| movie.moov_mut().unwrap().children_mut()[1..].rotate_right(1)),
            ),
            (
                "back, room in front",
                edited(CLIP, |movie| movie.root.children_mut()[1] = Atom::new(b"skip", Body::raw(vec![0; 9000]))),
            ),
            ("media first", without_placeholder(false)),
            ("wide media first", without_placeholder(true)),
            ("trailer", [CLIP, TRAILER].concat()),
            (
                "stale header",
                edited(CLIP, |movie| {
                    let stale = free(&header(movie)[8..]);
                    movie.root.children_mut().insert(2, stale);
                }),
            ),
            ("front, padded", edited(CLIP, Movie::faststart)),
            ("front, then uuid", [little_padding.clone(), atom(b"uuid", &[&[7; 40]])].concat()),
            ("front, little padding", little_padding),
            (
                "front, padded inside",
                with_padding(&tight, 0, |movie| movie.moov_mut().unwrap().children_mut().push(free(&[0; 700]))),
            ),
            ("front, tight", tight.clone()),
            ("data in free", edited(&tight, |movie| movie.root.children_mut().insert(2, free(VENDOR_DATA)))),
            ("open-ended media", open_ended),
            ("between media", with_padding(CLIP, 0, split_media)),
            ("compressed", edited(&tight, |movie| movie.compress().unwrap())),
            ("fragments, tight", FRAGMENTED.to_vec()),
            ("fragments, padded", with_padding(FRAGMENTED, 2000, |_| {})),
            ("encrypted", ENCRYPTED.to_vec()),
        ]
    });
    ALL.clone()
}

pub(super) fn named(name: &str) -> Vec<u8> {
    all().into_iter().find(|(own, _)| *own == name).unwrap().1
}
