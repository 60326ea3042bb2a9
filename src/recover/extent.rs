//! Where in a file the media lies, when its atoms cannot be believed.

use memchr::memmem;

use super::reader::Reader;
use crate::atom::{self, Atom, Code, Form, Scope, Sources, Span, SpanExt};
use crate::error::{Error, Remedy, Result};
use crate::movie::padding;

/// How far from the file's start its media is looked for, and how far from its end a header.
const MOST_BESIDE_MEDIA: u64 = 16 << 20;
const FIRST_IN_HEADER: [&Code; 6] = [b"mvhd", b"prfl", b"iods", b"cmov", b"udta", b"meta"];
const FOLLOWERS_OF_MEDIA: [&Code; 7] = [b"moov", b"free", b"skip", b"wide", b"uuid", b"meta", b"udta"];
/// Starts the payload of Apple's `mdat`.
const INNER_HEADER: &[u8; 16] = b"\0\0\0\x08wide\0\0\0\0mdat";

pub(super) struct Extent {
    pub media: Span,
    /// Whether an `mdat` says that there is any.
    pub is_announced: bool,
    /// The file's atoms, as far as they make sense.
    pub root: Atom,
}

pub(super) fn find(sources: &Sources) -> Result<Extent> {
    let file = sources.primary();
    // Behind a stale size, media is taken for atoms.
    let root = atom::parse(sources, file.clone(), Scope::File).unwrap_or_else(|_| Atom::root([]));
    if root.child(b"moof").is_some() && root.child(b"moov").is_some() {
        let message = "it is recorded in fragments, which need no recovering";
        return Err(Error::unsupported(message).advising(Remedy::RemuxCutOff));
    }
    let mdat = root.position(b"mdat").map(|index| &root.children()[index..]);
    let payload_start = match mdat {
        Some([mdat, ..]) => mdat.payload_origin().map(|payload| payload.start),
        _ => search_for_payload(sources)?,
    };
    let mut start = payload_start.unwrap_or(0);
    if sources.read_start(&(start..file.end), INNER_HEADER.len() as u64)? == INNER_HEADER {
        start += INNER_HEADER.len() as u64;
    }
    let end = mdat.map(|atoms| true_end(atoms, sources)).transpose()?.flatten().unwrap_or(file.end);
    Ok(Extent { media: start.min(end)..end, is_announced: payload_start.is_some(), root })
}

fn search_for_payload(sources: &Sources) -> Result<Option<u64>> {
    let file = sources.primary();
    let mut reader = Reader::new(sources, file.clone(), &|_| Ok(()));
    let Some(code) = reader.find(4..file.end.min(MOST_BESIDE_MEDIA), 4, |bytes| memmem::find(bytes, b"mdat"))? else {
        return Ok(None);
    };
    let has_wide_size = reader.peek(code - 4, 4)? == [0, 0, 0, 1];
    Ok(Some(file.end.min(code + if has_wide_size { 12 } else { 4 })))
}

/// The end that the first of `atoms`, an `mdat`, states, if what follows bears it out.
fn true_end(atoms: &[Atom], sources: &Sources) -> Result<Option<u64>> {
    let [mdat, next, later @ ..] = atoms else { return Ok(None) };
    let is_borne_out = match next.form() {
        Form::Bare => {
            let header = padding::opaque_start(next, sources, 8)?;
            header.len() < 8 || header.ends_with(b"moov")
        }
        _ => FOLLOWERS_OF_MEDIA.contains(&next.code()),
    };
    let has_more_media = later.iter().any(|atom| atom.is(b"mdat"));
    Ok(if is_borne_out && !has_more_media { mdat.origin().map(|span| span.end) } else { None })
}

/// Where a header starts that is the last thing in `media`, whole or not. Any other belongs to foreign bytes.
pub(super) fn last_header(sources: &Sources, media: &Span) -> Result<Option<u64>> {
    let mut reader = Reader::new(sources, media.clone(), &|_| Ok(()));
    let mut searched = media.end.saturating_sub(MOST_BESIDE_MEDIA).max(media.start + 4)..media.end;
    while let Some(code) = reader.find(searched.clone(), 4, |bytes| memmem::find(bytes, b"moov"))? {
        let header = reader.peek(code - 4, 16)?;
        let size = header.first_chunk().map_or(0, |&size| u32::from_be_bytes(size));
        let first_child = header.get(12..).filter(|code| code.len() == 4);
        let is_header = first_child.is_none_or(|code| FIRST_IN_HEADER.iter().any(|first| *first == code));
        if is_header && (size == 0 || reader.peek(code - 4 + u64::from(size), 64)?.iter().all(|&byte| byte == 0)) {
            return Ok(Some(code - 4));
        }
        searched.start = code + 1;
    }
    Ok(None)
}

/// The bytes behind the last picture, without room that was never used. Fewer zeros than `least_unused` may be silence.
pub(super) fn trim_tail(reader: &mut Reader, tail: Span, least_unused: u64) -> Result<Span> {
    let mut end = tail.end;
    while end > tail.start {
        let start = end.saturating_sub(64 << 10).max(tail.start);
        let last_used = reader.peek(start, end - start)?.iter().rposition(|&byte| byte != 0);
        end = last_used.map_or(start, |last| start + last as u64 + 1);
        if last_used.is_some() {
            break;
        }
    }
    Ok(if (end..tail.end).size() >= least_unused { tail.start..end } else { tail })
}
