//! Whether samples of one sample entry decode and show alike under another.

mod picture;
mod sound;

use crate::atom::Atom;
use crate::atom::bodies::{AudioSampleEntry, VisualSampleEntry};
use crate::codec::settings::{Difference, Settings};
use crate::movie::data_refs;
use crate::movie::track::Track;

pub(super) struct Mismatch {
    pub what: String,
    pub own: String,
    pub other: String,
    /// Whether it is only in how a picture's encoder was set up.
    pub is_of_settings: bool,
}

impl Mismatch {
    pub fn between(what: &str, own: String, other: String) -> Option<Self> {
        if own == other {
            return None;
        }
        Some(Self { what: what.to_owned(), own, other, is_of_settings: false })
    }

    fn among(own: &Settings, other: &Settings) -> Option<Self> {
        let Difference { name, own, other } = own.difference(other)?;
        Some(Self { what: name, own, other, is_of_settings: false })
    }

    fn of_formats(own: &Atom, other: &Atom) -> Option<Self> {
        Self::between("format", own.kind().trimmed(), other.kind().trimmed())
    }
}

type Described<'a> = (&'a Track<'a>, &'a Atom);

/// The first, and so the plainest.
pub(super) fn difference(own: Described, other: Described) -> Option<Mismatch> {
    if own.1.get::<VisualSampleEntry>().is_some() && other.1.get::<VisualSampleEntry>().is_some() {
        return picture::difference(own, other);
    }
    if own.1.get::<AudioSampleEntry>().is_some() && other.1.get::<AudioSampleEntry>().is_some() {
        return sound::difference(own, other);
    }
    Mismatch::of_formats(own.1, other.1).or_else(|| Mismatch::among(&whole_entry(own), &whole_entry(other)))
}

/// Whether each has a first sample entry, and the two do not differ.
pub(super) fn start_alike(own: &Track, other: &Track) -> bool {
    let entries = own.sample_entries().first().zip(other.sample_entries().first());
    entries.is_some_and(|(own_entry, other_entry)| difference((own, own_entry), (other, other_entry)).is_none())
}

/// For what is neither picture nor sound.
fn whole_entry((track, sample_entry): Described) -> Settings {
    const HEAD: usize = 8;
    let mut bare = sample_entry.clone();
    bare.remove(b"btrt");
    let mut settings = Settings::default();
    let name = format!("description ('{}')", sample_entry.kind());
    settings.add_bytes(&name, payload(track, &bare).get(HEAD..).unwrap_or_default());
    settings
}

/// Here and in `start_of_first_sample`, a read that fails is counted, and fails the edit.
fn payload(track: &Track, atom: &Atom) -> Vec<u8> {
    atom.payload_bytes(&track.movie.sources).unwrap_or_default()
}

/// Of those that use this sample entry. `None` if it is in another file.
fn start_of_first_sample((track, sample_entry): Described, len: u64) -> Option<Vec<u8>> {
    let number = track.sample_entries().iter().position(|entry| std::ptr::eq(entry, sample_entry))? as u32 + 1;
    if data_refs::of_sample_entry(&data_refs::links(track.atom), number).is_some() {
        return None;
    }
    let bytes = track.runs().ok()?.find(|run| run.sample_entry == number)?.slice(0, 1).bytes();
    if !track.movie.sources.holds(&bytes) {
        return None;
    }
    track.movie.sources.read_start(&bytes, len).ok()
}

/// Whether the atom's code is among these, which stand between spaces.
fn is_among(atom: &Atom, codes: &[u8]) -> bool {
    codes.split(|&byte| byte == b' ').any(|code| code == atom.code())
}

/// For an atom whose meaning is not known.
fn as_bytes(payload: Vec<u8>) -> Settings {
    let mut settings = Settings::default();
    settings.add_bytes("set-up", payload);
    settings
}
