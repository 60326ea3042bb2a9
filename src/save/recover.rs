//! Reading a file whose last save was cut short, as the movie that it is. The next save then writes it tidily.

use super::scratch::{self, *};
use super::script::SECTOR;
use crate::atom::{self, Atom, Body, Form, Gather, Scope, Sources, Span, SpanExt};
use crate::error::Result;
use crate::movie::{Leftovers, padding};

pub(crate) struct Recovered {
    /// The tree as the file holds it.
    pub stored: Atom,
    /// The same without our scratch space, and with staged atoms back where they belong.
    pub root: Atom,
    pub leftovers: Leftovers,
}

pub(crate) fn parse(sources: &mut Sources) -> Result<Recovered> {
    let shift = undo_shift(sources)?;
    let len = match shift {
        Some(Leftovers::Scratch { len }) => len,
        _ => sources.primary().end,
    };
    let stored = atom::parse(sources, 0..len, Scope::File)?;
    let mut root = stored.clone();
    let live_len = tidy(&mut root, sources, len)?;
    let patch = (!root.is_same_node(&stored) || shift.is_some()).then_some(Leftovers::Scratch { len: live_len });
    let leftovers = shift.filter(|&shift| shift == Leftovers::Shift).or(patch).unwrap_or(Leftovers::None);
    Ok(Recovered { stored, root, leftovers })
}

/// The last `len` bytes of a span; fewer if it is shorter.
fn read_end(sources: &Sources, span: &Span, len: u64) -> Result<Vec<u8>> {
    Ok(sources.read(span.end - span.size().min(len)..span.end)?)
}

fn undo_shift(sources: &mut Sources) -> Result<Option<Leftovers>> {
    let file = sources.primary();
    let Some(footer) = scratch::decode::<ShiftFooter>(&read_end(sources, &file, SHIFT_FOOTER_LEN)?) else {
        return Ok(None);
    };
    let ShiftFooter { own_position, old_len, inserted, journal, records, .. } = footer;
    let moved_by = (file.end - SHIFT_FOOTER_LEN).checked_sub(own_position);
    let has_room = old_len <= journal && journal <= own_position && records <= (own_position - journal) / SAVED_LEN;
    if !has_room || moved_by != Some(inserted) {
        return Ok((has_room && moved_by == Some(0)).then_some(Leftovers::Scratch { len: old_len }));
    }
    let table = journal + inserted..journal + inserted + records * SAVED_LEN;
    let (mut pieces, mut next_old, mut next_saved) = (Vec::new(), 0, table.end);
    for record in sources.read(table)?.chunks(SAVED_LEN as usize) {
        let is_sound =
            |saved: &Saved| (next_old..=old_len).contains(&saved.offset) && saved.len <= old_len - saved.offset;
        let saved =
            scratch::decode::<Saved>(record).filter(is_sound).filter(|saved| next_saved + saved.len <= file.end);
        let Some(saved) = saved else { return Ok(None) };
        pieces.extend([inserted + next_old..inserted + saved.offset, next_saved..next_saved + saved.len]);
        (next_old, next_saved) = (saved.offset + saved.len, next_saved + saved.len);
    }
    pieces.push(inserted + next_old..inserted + old_len);
    sources.rearrange_primary(|file| {
        let mut old_file = Gather::default();
        pieces.into_iter().for_each(|piece| old_file.push(file.start + piece.start..file.start + piece.end));
        old_file
    });
    Ok(Some(Leftovers::Shift))
}

/// Drops a patch's leftovers from the tree, and gives the length of the file without those that merely follow it.
fn tidy(root: &mut Atom, sources: &Sources, len: u64) -> Result<u64> {
    let mut live_len = len;
    let Some(header) = root.position(b"moov") else { return Ok(live_len) };
    let scratch = scratch_among(root, sources)?;
    // The save that was to tidy up may itself have been interrupted, so there can be several layers.
    while let Some(last) = root.children().len().checked_sub(1).filter(|_| !scratch.is_empty()) {
        let junk_from = match find_stage(root, sources, live_len)? {
            Some((index, homes)) if index < header => {
                bring_home(root, index, &homes);
                break;
            }
            Some((index, _)) => index,
            None if scratch.iter().any(|atom| atom.is_same_node(&root.children()[last])) => last,
            None => break,
        };
        live_len = root.children()[junk_from].file_offset().unwrap_or(live_len);
        root.children_mut().truncate(junk_from);
    }
    root.remove_where(|atom| scratch.iter().any(|scratch| scratch.is_same_node(atom)));
    let inner = root.child(b"moov").map(|moov| scratch_among(moov, sources)).transpose()?.unwrap_or_default();
    if let Some(moov) = (!inner.is_empty()).then(|| root.child_mut(b"moov")).flatten() {
        moov.remove_where(|atom| inner.iter().any(|scratch| scratch.is_same_node(atom)));
    }
    Ok(live_len)
}

/// The index of the `free` atom that staged atoms follow, and where they belong.
fn find_stage(root: &Atom, sources: &Sources, len: u64) -> Result<Option<(usize, Vec<Home>)>> {
    for (index, atom) in root.children().iter().enumerate().rev().filter(|(_, atom)| atom.is(b"free")) {
        let Some(payload) = atom.payload_origin().filter(|payload| payload.size() >= STAGE_FOOTER_LEN) else {
            continue;
        };
        let footer = scratch::decode::<StageFooter>(&read_end(sources, &payload, STAGE_FOOTER_LEN)?);
        // If another editor has moved things since, the recorded positions mean nothing.
        let is_current = |footer: &StageFooter| (footer.stage_start, footer.stage_end) == (payload.end, len);
        let Some(footer) = footer.filter(is_current) else { continue };
        let before_footer = payload.start..payload.end - STAGE_FOOTER_LEN;
        let records = read_end(sources, &before_footer, footer.homes.saturating_mul(HOME_LEN))?;
        let homes: Vec<Home> = records.chunks(HOME_LEN as usize).filter_map(scratch::decode).collect();
        let staged = homes.iter().fold(0u64, |total, home| total.saturating_add(home.atoms));
        if staged == (root.children().len() - index - 1) as u64 {
            return Ok(Some((index, homes)));
        }
    }
    Ok(None)
}

fn bring_home(root: &mut Atom, footer_index: usize, homes: &[Home]) {
    let mut rest = std::mem::take(root.children_mut());
    let mut staged = rest.split_off(footer_index + 1).into_iter().map(|atom| match atom.body().stored() {
        // Without its origin, staged media is laid out as new rather than held where it is.
        Some(payload) if atom.is(b"mdat") => Atom::new(b"mdat", Body::range(payload)),
        _ => atom,
    });
    rest.pop();
    let mut rest = rest.into_iter().peekable();
    for home in homes {
        root.children_mut().extend(std::iter::from_fn(|| rest.next_if(|atom| atom.file_offset() < Some(home.start))));
        while rest.next_if(|atom| atom.file_offset() < Some(home.end)).is_some() {}
        root.children_mut().extend(staged.by_ref().take(home.atoms as usize));
    }
    root.children_mut().extend(rest);
}

fn scratch_among(parent: &Atom, sources: &Sources) -> Result<Vec<Atom>> {
    let mut found = Vec::new();
    for atom in parent.children() {
        let Some(payload) = atom.payload_origin() else { continue };
        let is_scratch = match atom.form() {
            Form::Bare => is_torn_mark(&sources.read_start(&payload, MARK_LEN)?, &payload),
            _ => padding::is_free(atom) && is_marked(&payload, sources)? || is_torn_mark_atom(atom, sources)?,
        };
        found.extend(is_scratch.then(|| atom.clone()));
    }
    Ok(found)
}

fn is_marked(payload: &Span, sources: &Sources) -> Result<bool> {
    let (start, end) = (sources.read_start(payload, 8)?, read_end(sources, payload, 8)?);
    if start == SCRATCH || end == SCRATCH || end == STAGE_MAGIC {
        return Ok(true);
    }
    // A mark that was half written over padding, or half wiped from it.
    let Some(&fill) = end.last().filter(|_| payload.size() > 8) else { return Ok(false) };
    let is_partial = start.iter().zip(SCRATCH).all(|(&byte, marked)| byte == fill || byte == marked);
    Ok(is_partial
        && start.iter().any(|&byte| byte != fill)
        && padding::is_one_byte_repeated(sources.reader(payload.start + 8..payload.end))?)
}

/// A torn mark can happen to parse as an atom that runs to the end of the file.
fn is_torn_mark_atom(atom: &Atom, sources: &Sources) -> Result<bool> {
    let Some(span) = atom.origin().filter(|_| atom.form() == Form::ToEnd) else { return Ok(false) };
    Ok(is_torn_mark(&sources.read_start(&span, MARK_LEN)?, &span))
}

/// Whether the bytes that end the file are a mark whose writing was cut short.
fn is_torn_mark(start: &[u8], span: &Span) -> bool {
    let whole = scratch::mark(0).unwrap_or_default();
    let is_part = span.size() <= MARK_LEN && start.iter().zip(whole).all(|(&byte, whole)| byte == 0 || byte == whole);
    // A few zeros are also how some writers end a file; those are ours only if their length says so.
    is_part && (start.iter().any(|&byte| byte != 0) || span.size() == MARK_LEN || span.end.is_multiple_of(SECTOR))
}
