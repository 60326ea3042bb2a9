//! Finding the atoms that are marked as scratch space.

use crate::atom::{Atom, Form, FourCc, Sources, Span, SpanExt};
use crate::error::Result;
use crate::movie::padding;
use crate::save::scratch::{self, MARK_LEN, SCRATCH, STAGE_FOOTER_LEN, StageFooter, read_end};
use crate::save::script::SECTOR;

fn select(parent: &Atom, is_scratch: impl Fn(&Atom, &Span) -> Result<bool>) -> Result<Vec<Atom>> {
    let mut found = Vec::new();
    for atom in parent.children() {
        if atom.payload_origin().map_or(Ok(false), |payload| is_scratch(atom, &payload))? {
            found.push(atom.clone());
        }
    }
    Ok(found)
}

pub(super) fn scratch_among(root: &Atom, sources: &Sources) -> Result<Vec<Atom>> {
    select(root, |atom, payload| {
        // A torn mark can happen to parse as an atom that runs to the end of the file.
        if matches!(atom.form(), Form::Bare | Form::ToEnd) && is_torn_tail(&atom.origin().unwrap_or_default(), sources)?
        {
            return Ok(true);
        }
        if atom.form() == Form::Bare && atom.kind() == FourCc::NONE {
            return has_one_of_two_marks(payload, sources);
        }
        Ok(padding::is_free(atom) && (starts_with_mark(payload, sources)? || ends_with_stage_footer(payload, sources)?))
    })
}

/// Only here can a mark end its atom: the one that hides old atoms from the header, up to the staged ones.
pub(super) fn scratch_in_header(moov: &Atom, sources: &Sources) -> Result<Vec<Atom>> {
    select(moov, |atom, payload| {
        Ok(padding::is_free(atom) && (starts_with_mark(payload, sources)? || read_end(sources, payload, 8)? == SCRATCH))
    })
}

/// Version 1 hid the old header in such an atom.
fn ends_with_stage_footer(payload: &Span, sources: &Sources) -> Result<bool> {
    let footer = scratch::decode::<StageFooter>(&read_end(sources, payload, STAGE_FOOTER_LEN)?);
    Ok(footer.is_some_and(|footer| footer.stage_start == payload.end))
}

/// The mark may be half written over padding, or half wiped from it.
fn starts_with_mark(payload: &Span, sources: &Sources) -> Result<bool> {
    let start = sources.read_start(payload, 8)?;
    let (Some(&fill), 9..) = (read_end(sources, payload, 1)?.first(), payload.size()) else {
        return Ok(start == SCRATCH);
    };
    let rest = sources.reader(payload.start + 8..payload.end);
    Ok(start == SCRATCH || is_torn(&start, &SCRATCH, payload.start, fill) && padding::is_one_byte_repeated(rest)?)
}

/// Whether the bytes that end the file are scratch space of which only the start or only the end was marked.
fn has_one_of_two_marks(span: &Span, sources: &Sources) -> Result<bool> {
    if span.size() < MARK_LEN {
        return Ok(false);
    }
    let start = sources.read_start(span, MARK_LEN)?;
    let is_blank = |span: Span| padding::is_one_byte_repeated(sources.reader(span));
    if start[4..8] == *b"free" && start[8..] == SCRATCH {
        return is_blank(span.start + MARK_LEN..span.end);
    }
    Ok(start[0] == 0 && read_end(sources, span, 8)? == SCRATCH && is_blank(span.start..span.end - 8)?)
}

/// Whether the bytes that end the file are a mark of which only one sector was written.
fn is_torn_tail(span: &Span, sources: &Sources) -> Result<bool> {
    if !(9..=MARK_LEN).contains(&span.size()) {
        return Ok(false);
    }
    let found = sources.read(span.clone())?;
    // Zeros, or the header of a `free` atom, are how other writers end a file too.
    let has_our_letters = found[8..].iter().any(|&byte| byte != 0);
    Ok(has_our_letters && is_torn(&found, &scratch::mark(0).unwrap_or_default(), span.start, 0))
}

/// Whether `found`, which lies at `at`, is `mark` on one side of a sector's edge and `fill` on the other.
pub(super) fn is_torn(found: &[u8], mark: &[u8], at: u64, fill: u8) -> bool {
    let edge = (SECTOR - at % SECTOR) as usize;
    if edge >= mark.len() || edge > found.len() {
        return false;
    }
    let (before, after) = found.split_at(edge);
    let is_blank = |bytes: &[u8]| bytes.iter().all(|&byte| byte == fill);
    !is_blank(found) && (before == &mark[..edge] && is_blank(after) || is_blank(before) && after == &mark[edge..])
}
