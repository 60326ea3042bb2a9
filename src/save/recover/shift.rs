//! Piecing together the file as it was before a shift that was cut short.

use super::marks::is_torn;
use super::reach::ReferencedBytes;
use crate::atom::{self, Atom, Form, Gather, Scope, Sources, Span};
use crate::error::Result;
use crate::movie::{Leftovers, padding};
use crate::save::BLOCK;
use crate::save::scratch::{self, MARK_LEN, SAVED_LEN, SHIFT_FOOTER_LEN, Saved, ShiftFooter, read_end};
use crate::save::script::SECTOR;

pub(super) fn undo(sources: &mut Sources) -> Result<Option<Leftovers>> {
    let file = sources.primary();
    let footer = scratch::decode::<ShiftFooter>(&read_end(sources, &file, SHIFT_FOOTER_LEN)?);
    let Some(footer) = footer.filter(is_consistent) else { return Ok(None) };
    let moved_by = (file.end - SHIFT_FOOTER_LEN).checked_sub(footer.own_position);
    if moved_by == Some(0) {
        let is_ours = is_marked_at(footer.old_len, sources)? && !is_media(&(footer.old_len..file.end), sources);
        return Ok(is_ours.then_some(Leftovers::Scratch { len: footer.old_len }));
    }
    if moved_by != Some(footer.inserted) || is_media(&(footer.journal + footer.inserted..file.end), sources) {
        return Ok(None);
    }
    let Some(pieces) = old_file(&footer, sources)? else { return Ok(None) };
    sources.rearrange_primary(|file| {
        let mut old_file = Gather::default();
        for piece in pieces {
            old_file.push(file.start + piece.start..file.start + piece.end);
        }
        old_file
    });
    Ok(Some(Leftovers::Shift))
}

/// Whether a shift could have written these numbers.
fn is_consistent(footer: &ShiftFooter) -> bool {
    let ShiftFooter { own_position, old_len, inserted, journal, records, .. } = *footer;
    (old_len.saturating_add(MARK_LEN)..=own_position).contains(&journal)
        && records <= (own_position - journal) / SAVED_LEN
        && own_position.is_multiple_of(SECTOR)
        && inserted > 0
        && inserted.is_multiple_of(BLOCK)
}

/// The footer is written first, so the mark may still be zeros.
fn is_marked_at(at: u64, sources: &Sources) -> Result<bool> {
    let (found, mark) = (sources.read(at..at + MARK_LEN)?, scratch::mark(0).unwrap_or_default());
    Ok(found == mark || found.iter().all(|&byte| byte == 0) || is_torn(&found, &mark, at, 0))
}

/// Whether the end of the file has a place in the movie as other programs read it.
fn is_media(end: &Span, sources: &Sources) -> bool {
    let Ok(root) = atom::parse(sources, sources.primary(), Scope::File) else { return false };
    let owns_it = |last: &Atom| matches!(last.form(), Form::Compact | Form::Wide) && !padding::is_free(last);
    let reach = ReferencedBytes::of(&root, sources);
    // A movie that is cut off points at whatever is appended to it.
    root.child(b"moov").is_some()
        && (root.children().last().is_some_and(owns_it) || reach.touches(end) && !reach.passes(end.end))
}

/// The spans of the file that make up the old one; `None` if the journal does not add up.
fn old_file(footer: &ShiftFooter, sources: &Sources) -> Result<Option<Vec<Span>>> {
    let ShiftFooter { own_position, old_len, inserted, journal, records, .. } = *footer;
    let table = journal + inserted..journal + inserted + records * SAVED_LEN;
    let (mut pieces, mut next_old, mut next_saved) = (Vec::new(), 0, table.end);
    for record in sources.read(table)?.chunks(SAVED_LEN as usize) {
        let is_sound =
            |saved: &Saved| (next_old..=old_len).contains(&saved.offset) && saved.len <= old_len - saved.offset;
        let Some(saved) = scratch::decode::<Saved>(record).filter(is_sound) else { return Ok(None) };
        pieces.extend([inserted + next_old..inserted + saved.offset, next_saved..next_saved + saved.len]);
        (next_old, next_saved) = (saved.offset + saved.len, next_saved + saved.len);
    }
    pieces.push(inserted + next_old..inserted + old_len);
    Ok((next_saved.next_multiple_of(SECTOR) == own_position + inserted).then_some(pieces))
}
