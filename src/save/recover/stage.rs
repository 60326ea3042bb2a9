//! Putting atoms that were staged behind the file back where they belong.

use crate::atom::{self, Atom, Body, Scope, Sources, SpanExt};
use crate::error::Result;
use crate::save::scratch::{self, read_end, *};

/// Without its origin, staged media is laid out as new rather than held where it is.
fn without_origin(staged: Atom) -> Atom {
    match staged.body().stored() {
        Some(payload) if staged.is(b"mdat") => Atom::new(b"mdat", Body::range(payload)),
        _ => staged,
    }
}

/// The footer of a cover's record, if this atom is one and lies where it says.
fn cover_footer(atom: &Atom, sources: &Sources) -> Result<Option<CoverFooter>> {
    if !atom.is(b"free") {
        return Ok(None);
    }
    let Some(span) = atom.origin() else { return Ok(None) };
    let footer = scratch::decode::<CoverFooter>(&read_end(sources, &span, COVER_FOOTER_LEN)?);
    Ok(footer.filter(|footer| footer.stage_start == span.end && cover_record_len(footer.slots) == span.size()))
}

/// The top-level atoms of the new movie, if the file's first `len` bytes end in a cover, its record and its stage.
pub(super) fn uncover(root: &Atom, sources: &Sources, len: u64) -> Result<Option<Vec<Atom>>> {
    let atoms = root.children();
    for index in (1..atoms.len()).rev() {
        let Some(footer) = cover_footer(&atoms[index], sources)? else { continue };
        // If another editor has moved things since, the recorded positions mean nothing.
        if footer.stage_end == len && atoms[index - 1].file_offset() == Some(footer.cover_start) {
            let slots_end = footer.stage_start - COVER_FOOTER_LEN;
            let records = sources.read(slots_end - footer.slots * SLOT_LEN..slots_end)?;
            let slots = records.chunks(SLOT_LEN as usize).filter_map(scratch::decode);
            let filled = fill_slots(slots, &atoms[index - 1], &atoms[index + 1..], sources);
            return Ok(filled.map(|filled| [&atoms[..index - 1], &filled].concat()));
        }
    }
    Ok(None)
}

fn fill_slots(
    slots: impl Iterator<Item = CoverEntry>,
    cover: &Atom,
    staged: &[Atom],
    sources: &Sources,
) -> Option<Vec<Atom>> {
    let (mut room, mut staged, mut atoms) = (cover.payload_origin()?, staged.iter(), Vec::new());
    for slot in slots {
        let copy = if slot.staged == 1 { Some(staged.next()?) } else { None };
        let in_place = slot.start..slot.end;
        if in_place.is_empty() {
            atoms.push(without_origin(copy?.clone()));
            continue;
        }
        if Some(slot.start) == cover.file_offset() && room.covers(&(room.start..slot.end)) {
            atoms.push(cover.clone().ending_at(slot.end));
            room.start = slot.end;
            continue;
        }
        let parsed = room.covers(&in_place).then(|| atom::parse(sources, in_place, Scope::File).ok())??;
        atoms.extend(parsed.children().iter().cloned());
        room.start = slot.end;
    }
    (staged.next().is_none() && atoms.iter().any(|atom| atom.is(b"moov"))).then_some(atoms)
}

/// The index of the `free` atom that a version 1 stage follows, and where its atoms belong.
pub(super) fn find_version_1(root: &Atom, sources: &Sources, len: u64) -> Result<Option<(usize, Vec<StagedRun>)>> {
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
        let homes: Vec<StagedRun> = records.chunks(HOME_LEN as usize).filter_map(scratch::decode).collect();
        let staged = homes.iter().fold(0u64, |total, home| total.saturating_add(home.atoms));
        if staged == (root.children().len() - index - 1) as u64 {
            return Ok(Some((index, homes)));
        }
    }
    Ok(None)
}

pub(super) fn bring_home(root: &mut Atom, footer_index: usize, homes: &[StagedRun]) {
    let mut rest = std::mem::take(root.children_mut());
    let mut staged = rest.split_off(footer_index + 1).into_iter().map(without_origin);
    rest.pop();
    let mut rest = rest.into_iter().peekable();
    for home in homes {
        root.children_mut().extend(std::iter::from_fn(|| rest.next_if(|atom| atom.file_offset() < Some(home.start))));
        while rest.next_if(|atom| atom.file_offset() < Some(home.end)).is_some() {}
        root.children_mut().extend(staged.by_ref().take(home.atoms as usize));
    }
    root.children_mut().extend(rest);
}
