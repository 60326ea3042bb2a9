//! The marks that a save leaves in a file while it works. They are a stored format: every later release reads them.
//! `docs/marks.md` describes them.

use std::io::Cursor;

use binrw::{BinRead, BinWrite, binrw};

use crate::atom::{Atom, Form, Sources, Span, SpanExt};
use crate::error::Result;

/// Starts, or ends, the payload of a `free` atom that is ours to drop.
pub(super) const SCRATCH: [u8; 8] = *b"qtedit\x01s";
/// A `free` header and [`SCRATCH`].
pub(super) const MARK_LEN: u64 = 16;

/// The header of a `free` atom; `None` if it would be too large. A size of zero means "to the end of the file".
pub(super) fn free_header(size: u64) -> Option<Vec<u8>> {
    Some([&u32::try_from(size).ok()?.to_be_bytes()[..], b"free"].concat())
}

/// The header of an atom that is `size` bytes long with it.
pub(super) fn header(kind: &[u8; 4], size: u64) -> Vec<u8> {
    match u32::try_from(size) {
        Ok(size) => [&size.to_be_bytes()[..], kind].concat(),
        Err(_) => wide_header(kind, size),
    }
}

pub(super) fn wide_header(kind: &[u8; 4], size: u64) -> Vec<u8> {
    [&1u32.to_be_bytes()[..], kind, &size.to_be_bytes()].concat()
}

pub(super) fn mark(size: u64) -> Option<Vec<u8>> {
    Some([free_header(size)?, SCRATCH.to_vec()].concat())
}

/// Rounds a size up to one with a single byte that is not zero, so that writing it over zero cannot tear.
/// What that adds is never written, and so costs no disk space.
pub(super) fn one_byte_size(size: u64) -> u64 {
    size.next_multiple_of(1 << (size.max(1).ilog2() / 8 * 8))
}

pub(super) fn encode<T: for<'a> BinWrite<Args<'a> = ()>>(record: &T) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    // Fixed-width fields into memory: this cannot fail.
    let _ = record.write_be(&mut bytes);
    bytes.into_inner()
}

pub(super) fn decode<T: for<'a> BinRead<Args<'a> = ()>>(bytes: &[u8]) -> Option<T> {
    T::read_be(&mut Cursor::new(bytes)).ok()
}

/// A top-level atom of the new file, from the cover on.
#[binrw]
#[derive(Clone, Debug)]
pub(super) struct CoverEntry {
    /// Where it lies under the cover, if it stays as it is; otherwise both are zero.
    pub start: u64,
    pub end: u64,
    /// One if the next staged atom is a copy of it.
    pub staged: u64,
}

/// Ends the `free` atom between a cover and the staged atoms. The [`CoverEntry`] records come just before it.
#[binrw]
pub(super) struct CoverFooter {
    pub slots: u64,
    pub cover_start: u64,
    pub stage_start: u64,
    pub stage_end: u64,
    #[brw(magic = b"qtedit\x02c")]
    pub magic: (),
}

/// The size of that `free` atom.
pub(super) fn cover_record_len(slots: u64) -> u64 {
    slots.saturating_mul(SLOT_LEN).saturating_add(MARK_LEN + COVER_FOOTER_LEN)
}

/// Version 1: a run of top-level atoms being rewritten, and how many of the staged atoms belong there.
#[binrw]
#[derive(Clone, Debug)]
pub(super) struct StagedRun {
    pub start: u64,
    pub end: u64,
    pub atoms: u64,
}

/// Version 1: ends the `free` atom before staged atoms. The [`StagedRun`] records come just before it.
#[binrw]
pub(super) struct StageFooter {
    pub homes: u64,
    pub stage_start: u64,
    pub stage_end: u64,
    #[brw(magic = b"qtedit\x01p")]
    pub magic: (),
}

/// Bytes of the old file that a shift overwrites.
#[binrw]
#[derive(Clone, Debug)]
pub(super) struct Saved {
    pub offset: u64,
    pub len: u64,
}

/// Ends the file during a shift. Positions are from before the room was opened.
#[binrw]
pub(super) struct ShiftFooter {
    pub own_position: u64,
    pub old_len: u64,
    pub inserted: u64,
    /// Where the [`Saved`] records are, followed by their bytes.
    pub journal: u64,
    pub records: u64,
    #[brw(magic = b"qtedit\x01i")]
    pub magic: (),
}

pub(super) const SLOT_LEN: u64 = 24;
pub(super) const COVER_FOOTER_LEN: u64 = 40;
pub(super) const HOME_LEN: u64 = 24;
pub(super) const STAGE_FOOTER_LEN: u64 = 32;
pub(super) const SAVED_LEN: u64 = 16;
pub(super) const SHIFT_FOOTER_LEN: u64 = 48;

/// Whether scratch space may lie behind this atom for a moment. Trailers are found from the end of the file.
pub(super) fn may_append_behind(last: &Atom) -> bool {
    let is_plain = matches!(last.code(), b"moov" | b"mdat" | b"free" | b"skip" | b"wide" | b"uuid" | b"meta" | b"udta");
    is_plain && matches!(last.form(), Form::Compact | Form::Wide)
}

/// The last `len` bytes of a span; fewer if it is shorter.
pub(super) fn read_end(sources: &Sources, span: &Span, len: u64) -> Result<Vec<u8>> {
    Ok(sources.read(span.end - span.size().min(len)..span.end)?)
}
