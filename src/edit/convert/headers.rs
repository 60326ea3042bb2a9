//! A track's own headers, as each container spells them.

use crate::atom::bodies::*;
use crate::atom::{Atom, Code};
use crate::edit::body_mut;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::track::{DATA_REFS, SAMPLE_TABLE, Track, TrackKind};
use crate::values::language::Language;

const MEDIA_INFO: &[&Code] = &[b"mdia", b"minf"];

/// MP4 has no Macintosh language codes, counted names, data handlers or aliases.
pub(in crate::edit) fn use_mp4(trak: &mut Atom) -> Result<()> {
    let header = body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?;
    header.language = Language::from_field(header.language).packed();
    restate_handler(trak, &[0; 4]);
    if let Some(minf) = trak.find_mut(MEDIA_INFO) {
        minf.remove(b"hdlr");
    }
    for entry in trak.find_mut(DATA_REFS).into_iter().flat_map(Atom::children_mut) {
        *entry = Atom::new(b"url ", DataReference::THIS_FILE);
    }
    state_negative_offsets(trak);
    Ok(())
}

pub(super) fn use_quicktime(trak: &mut Atom) {
    restate_handler(trak, b"mhlr");
    if let Some(minf) = trak.find_mut(MEDIA_INFO)
        && minf.child(b"hdlr").is_none()
    {
        let place = minf.position(b"dinf").unwrap_or(0);
        minf.children_mut().insert(place, Atom::new(b"hdlr", Handler::new(b"dhlr", b"url ", &[0; 4], "DataHandler")));
    }
}

fn restate_handler(trak: &mut Atom, component_type: &Code) {
    if let Some(handler) = trak.child_mut(b"mdia").and_then(Atom::first_mut::<Handler>) {
        *handler = Handler::new(component_type, &handler.subtype.0, &[0; 4], &handler.name());
    }
}

/// QuickTime's offsets are always signed, and MP4's only in version 1 (ISO/IEC 14496-12 8.6.1.3).
fn state_negative_offsets(trak: &mut Atom) {
    let ctts = trak.find(SAMPLE_TABLE).and_then(Atom::first::<CompositionOffsets>);
    if ctts.is_some_and(|ctts| ctts.full.version == 0 && ctts.runs.iter().any(|run| run.offset < 0))
        && let Some(ctts) = trak.find_mut(SAMPLE_TABLE).and_then(Atom::first_mut::<CompositionOffsets>)
    {
        ctts.full.version = 1;
    }
}

/// What takes the place of QuickTime's `gmhd`, or of MP4's `nmhd`, in the converted `movie`. Text keeps what it has,
/// as in the MP4 files that Apple writes.
pub(super) fn media_header_for(movie: &Movie, track: &Track) -> Option<Atom> {
    match (track.kind(), movie.is_quicktime()) {
        (TrackKind::Timecode, _) => Some(movie.timecode_media_header()),
        (TrackKind::Hint, false) => Some(Atom::new(b"hmhd", HintMediaHeader::default())),
        (TrackKind::Metadata, false) => Some(Atom::new(b"nmhd", NullMediaHeader::default())),
        (TrackKind::Metadata, true) => Some(crate::edit::tracks::adding::base_media_header(None)),
        _ => None,
    }
}

pub(super) fn replace_media_header(trak: &mut Atom, new: Option<Atom>) {
    let headers = trak.find_mut(MEDIA_INFO).into_iter().flat_map(Atom::children_mut);
    if let Some((old, new)) = headers.filter(|atom| matches!(atom.code(), b"gmhd" | b"nmhd")).zip(new).next()
        && old.kind() != new.kind()
    {
        *old = new;
    }
}

/// QuickTime may end user data with four zeros, for which mutagen and AtomicParsley reject an MP4.
pub(super) fn drop_terminators(owner: &mut Atom) {
    for child in owner.children_mut() {
        match child.code() {
            b"udta" => drop_terminator(child),
            b"trak" => drop_terminators(child),
            _ => {}
        }
    }
}

/// AtomicParsley loses its way in a `meta` of QuickTime's form, such as an iPhone puts in its video track, and sees no
/// tags behind it.
pub(super) fn put_user_data_before_keyed_metadata(moov: &mut Atom) {
    let holds_meta = |atom: &Atom| atom.code() == b"meta" || (atom.code() == b"trak" && atom.child(b"meta").is_some());
    if let (Some(first), Some(udta)) = (moov.children().iter().position(holds_meta), moov.position(b"udta"))
        && first < udta
    {
        moov.children_mut()[first..=udta].rotate_right(1);
    }
}

pub(super) fn drop_terminator(atom: &mut Atom) {
    if atom.tail() == [0; 4] {
        atom.tail_mut().clear();
    }
}
