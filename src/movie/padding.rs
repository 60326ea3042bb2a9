//! Telling spare room from data. Cameras keep data in `free` atoms, so the type alone does not say.

use std::io::{self, Read};

use crate::atom::{Atom, Body, Form, Sources, Span};
use crate::error::Result;

/// A `free` atom of zeros, `size` bytes long with its header.
pub(crate) fn padding_of(size: u64) -> Atom {
    Atom::new(b"free", Body::raw(vec![0; size.saturating_sub(8) as usize]))
}

pub(crate) fn is_free(atom: &Atom) -> bool {
    atom.is(b"free") || atom.is(b"skip")
}

/// Whether it is a `free` atom of zeros, as far as that shows without a read.
pub(crate) fn is_blank_room(atom: &Atom) -> bool {
    is_free(atom) && matches!(atom.body(), Body::Raw(raw) if raw.data.0.iter().all(|&byte| byte == 0))
}

/// Whether a top-level atom holds, or indexes, samples.
pub(crate) fn holds_media(atom: &Atom) -> bool {
    match (atom.code(), atom.body()) {
        (b"mdat", Body::Stored(stored)) => !stored.0.is_empty() || matches!(atom.form(), Form::CutOff { .. }),
        // Old writers let a long `wide` hold the media.
        (b"wide", Body::Stored(_)) | (b"moof", _) => true,
        _ => false,
    }
}

/// Streams the payload of an atom that has no typed body.
pub(crate) fn opaque_payload<'a>(atom: &'a Atom, sources: &'a Sources) -> Box<dyn Read + 'a> {
    match atom.body() {
        Body::Raw(raw) => Box::new(&raw.data.0[..]),
        Body::Malformed(malformed) => Box::new(&malformed.bytes[..]),
        Body::Stored(stored) => Box::new(sources.reader(stored.0.clone())),
        _ => Box::new(io::empty()),
    }
}

/// At most the first `limit` bytes of such a payload.
pub(crate) fn opaque_start(atom: &Atom, sources: &Sources, limit: u64) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    opaque_payload(atom, sources).take(limit).read_to_end(&mut start)?;
    Ok(start)
}

/// A stretch of such a payload, counted from its start.
pub(crate) fn opaque_part(atom: &Atom, sources: &Sources, part: &Span) -> Result<Vec<u8>> {
    Ok(match atom.body().stored() {
        Some(payload) => sources.read(payload.start + part.start..payload.start + part.end)?,
        None => opaque_start(atom, sources, part.end)?.into_iter().skip(part.start as usize).collect(),
    })
}

/// Whether a `free` atom is a movie header that an earlier editor retired.
pub(crate) fn is_stale_header(atom: &Atom, sources: &Sources) -> Result<bool> {
    Ok(is_free(atom) && opaque_start(atom, sources, 32)?.windows(4).any(|code| code == b"mvhd"))
}

/// Whether the atom's bytes may be reused or dropped.
pub(crate) fn is_padding(atom: &Atom, sources: &Sources) -> Result<bool> {
    Ok(is_free(atom) && (is_stale_header(atom, sources)? || is_one_byte_repeated(opaque_payload(atom, sources))?))
}

pub(crate) fn is_one_byte_repeated(mut bytes: impl Read) -> Result<bool> {
    let mut buffer = vec![0; 32 << 10];
    let mut fill = None;
    loop {
        let count = bytes.read(&mut buffer)?;
        let Some(&first) = buffer[..count].first() else { return Ok(true) };
        let fill = *fill.get_or_insert(first);
        // With no early exit, the compiler can compare many bytes at once.
        if buffer[..count].iter().fold(0, |differing, byte| differing | (byte ^ fill)) != 0 {
            return Ok(false);
        }
    }
}
