//! Reading a file whose last save was cut short, as the movie that it is. The next save then writes it tidily.
//!
//! Media can hold any bytes, ours included. So a mark counts only if it checks out, and if dropping what it marks
//! loses nothing that the movie points into.

mod marks;
mod reach;
mod shift;
mod stage;

use crate::atom::{self, Atom, Scope, Sources};
use crate::error::Result;
use crate::movie::Leftovers;
use reach::ReferencedBytes;

pub(crate) struct Recovered {
    /// The tree as the file holds it.
    pub stored: Atom,
    /// The same without our scratch space, and with staged atoms back where they belong.
    pub root: Atom,
    pub leftovers: Leftovers,
}

pub(crate) fn parse(sources: &mut Sources) -> Result<Recovered> {
    let shift = shift::undo(sources)?;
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

/// Drops a patch's leftovers from the tree, and gives the length of the file without those that merely follow it.
fn tidy(root: &mut Atom, sources: &Sources, len: u64) -> Result<u64> {
    let Some(header) = root.position(b"moov") else { return Ok(len) };
    let mut scratch = marks::scratch_among(root, sources)?;
    scratch.extend(marks::scratch_in_header(&root.children()[header], sources)?);
    if scratch.is_empty() {
        return Ok(len);
    }
    let reach = ReferencedBytes::of(root, sources);
    let is_unused = |atom: &Atom| atom.origin().is_some_and(|span| !reach.touches(&span));
    scratch.retain(is_unused);
    let is_scratch = |atom: &Atom| scratch.iter().any(|scratch| scratch.is_same_node(atom));
    let mut live_len = len;
    // The save that was to tidy up may itself have been interrupted, so there can be several layers.
    while let Some(last) = root.children().len().checked_sub(1) {
        if let Some(atoms) = stage::uncover(root, sources, live_len)? {
            *root.children_mut() = atoms;
            break;
        }
        let junk_from = match stage::find_version_1(root, sources, live_len)? {
            Some((index, homes)) if index < header && is_scratch(&root.children()[index]) => {
                stage::bring_home(root, index, &homes);
                break;
            }
            Some((index, _)) if index > header && root.children()[index..].iter().all(is_unused) => index,
            _ if is_scratch(&root.children()[last]) => last,
            _ => break,
        };
        live_len = root.children()[junk_from].file_offset().unwrap_or(live_len);
        root.children_mut().truncate(junk_from);
    }
    root.remove_where(is_scratch);
    let has_inner = root.child(b"moov").is_some_and(|moov| moov.children().iter().any(is_scratch));
    if let Some(moov) = has_inner.then(|| root.child_mut(b"moov")).flatten() {
        moov.remove_where(is_scratch);
    }
    Ok(live_len)
}
