//! Deciding where each top-level atom goes, by choosing how much padding lies between them.
//!
//! *Anchors* are the atoms that are costly to move: media and anything else large. The atoms between two anchors
//! form a *gap*, whose padding is stretched or shrunk so that the anchor after it stays where it is if it can.

use std::collections::HashSet;

use super::BLOCK;
use crate::atom::{Atom, Sources, SpanExt};
use crate::error::{Error, Result};
use crate::movie::padding::{self, padding_of};

/// The least room left for the next edit when media has to move anyway.
const DEFAULT_PADDING: u64 = 1024;
/// More freed room than this is given back rather than kept as padding. Also what makes an atom "large".
const MOST_FREED: u64 = 1 << 20;
const SMALLEST_ATOM: u64 = 8;

pub(super) struct Arranger<'a> {
    pub sources: &'a Sources,
    /// The padding asked for after the header.
    pub padding: Option<u64>,
    /// Offsets of `free` atoms that something points into, which makes them data.
    pub referenced: &'a HashSet<u64>,
    /// The address of a new payload that should start on a block.
    pub aligned: Option<u64>,
}

/// Where a gap starts, and what has to come after it.
struct GapBounds<'a> {
    start: u64,
    /// How far the anchor before it moved.
    shift: i64,
    anchor: Option<&'a Atom>,
}

fn is_fragment_part(atom: &Atom) -> bool {
    matches!(atom.code(), b"moof" | b"sidx" | b"ssix" | b"styp" | b"emsg" | b"prft")
}

pub(super) fn is_anchor(atom: &Atom) -> bool {
    let is_large_data =
        atom.body().stored().is_some() && atom.original_size() > Some(MOST_FREED) && !padding::is_free(atom);
    atom.file_offset().is_some() && (atom.is(b"mdat") || is_fragment_part(atom) || is_large_data)
}

fn total_size(atoms: &[Atom]) -> Result<u64> {
    atoms.iter().try_fold(0u64, |total, atom| Ok(total.saturating_add(atom.size(false)?)))
}

/// The padding, of at least `least` bytes, that brings `position` to the same place in a block as `target`.
fn padding_to_align(position: u64, target: u64, least: u64) -> u64 {
    least + target.wrapping_sub(position + least) % BLOCK
}

#[derive(Clone, Copy)]
struct AllowedPadding {
    /// What was asked for, if anything.
    least: Option<u64>,
    most: u64,
}

impl AllowedPadding {
    fn includes(self, size: u64) -> bool {
        let can_be_written = size == 0 || size >= SMALLEST_ATOM;
        can_be_written && (self.least.unwrap_or(0)..=self.most).contains(&size)
    }
}

impl Arranger<'_> {
    pub fn arrange(&self, root: &Atom) -> Result<Atom> {
        let (mut arranged, mut position, mut shift) = (Vec::new(), 0, 0);
        let mut fragment_shift = None;
        let header = root.child(b"moov");
        for group in root.children().split_inclusive(is_anchor) {
            let anchor = group.last().filter(|last| is_anchor(last));
            let atoms = &group[..group.len() - usize::from(anchor.is_some())];
            let header = atoms.iter().position(|atom| header.is_some_and(|header| header.is_same_node(atom)));
            let gap = self.fit(atoms, header, &GapBounds { start: position, shift, anchor })?;
            position = position.saturating_add(total_size(&gap)?);
            arranged.extend(gap);
            let Some(anchor) = anchor else { break };
            shift = position.wrapping_sub(anchor.file_offset().unwrap_or(0)) as i64;
            // Fragments find their samples, and their index finds them, by distances.
            let is_among_fragments = is_fragment_part(anchor) || fragment_shift.is_some() && anchor.is(b"mdat");
            if is_among_fragments && *fragment_shift.get_or_insert(shift) != shift {
                let error = Error::unsupported("the edit would change the distance between fragments; remux first");
                return Err(error.at(anchor.kind().to_string(), anchor.file_offset()));
            }
            position = position.saturating_add(anchor.size(false)?);
            arranged.push(anchor.clone());
        }
        Ok(Atom::root(arranged))
    }

    fn is_padding(&self, atom: &Atom) -> Result<bool> {
        let is_referenced = atom.file_offset().is_some_and(|offset| self.referenced.contains(&offset));
        Ok(!is_referenced && padding::is_padding(atom, self.sources)?)
    }

    /// Gives the gap's atoms with their padding adjusted. `header` is the index of the movie header among them.
    fn fit(&self, atoms: &[Atom], header: Option<usize>, slot: &GapBounds) -> Result<Vec<Atom>> {
        let wanted = header.and(self.padding);
        if wanted.is_none() && slot.still_holds(atoms)? {
            return Ok(atoms.to_vec());
        }
        let (as_is, tight) = self.split_at_padding(atoms, header)?;
        if wanted == Some(0) {
            return tight.padded(0);
        }
        let least = wanted.map(|wanted| wanted.max(SMALLEST_ATOM));
        if let Some(lead) = self.distance_to_aligned(&tight.after)? {
            let unpadded = slot.start + total_size(&tight.before)? + lead;
            return tight.padded(padding_to_align(unpadded, 0, least.unwrap_or(DEFAULT_PADDING)));
        }
        let old_padding = total_size(atoms)? - tight.content_size()?;
        let allowed = AllowedPadding { least, most: old_padding + MOST_FREED + least.unwrap_or(0) };
        let Some(anchor) = slot.anchor.and_then(Atom::file_offset) else {
            return as_is.at_end_of_file(header.is_some(), slot, allowed);
        };
        // The anchor stays where it is if it can, or else moves as far as the one before it did.
        for position in [Some(anchor), anchor.checked_add_signed(slot.shift)].into_iter().flatten() {
            if let Some(room) = position.checked_sub(slot.start)
                && let Some(filled) = self.fill(room, &as_is, &tight, allowed)?
            {
                return Ok(filled);
            }
        }
        // Failing both, it moves by whole blocks.
        let least = least.unwrap_or(if header.is_some() { DEFAULT_PADDING } else { SMALLEST_ATOM });
        let unpadded = slot.start + tight.content_size()?;
        tight.padded(padding_to_align(unpadded, anchor, least))
    }

    /// Splits the atoms round the padding behind the header, or behind the first that changed. The second gap is the
    /// same without any other padding.
    fn split_at_padding(&self, atoms: &[Atom], header: Option<usize>) -> Result<(Gap, Gap)> {
        let is_padding = atoms.iter().map(|atom| self.is_padding(atom)).collect::<Result<Vec<bool>>>()?;
        let changed = || atoms.iter().position(|atom| atom.untouched_span().is_none() && !padding::is_free(atom));
        let split = header.or_else(changed).map_or(0, |index| index + 1);
        let resume = split + is_padding[split..].iter().take_while(|&&is_padding| is_padding).count();
        let without_padding =
            |range: std::ops::Range<usize>| range.filter(|&i| !is_padding[i]).map(|i| atoms[i].clone()).collect();
        let as_is = Gap {
            before: atoms[..split].to_vec(),
            spare: atoms[split..resume].to_vec(),
            after: atoms[resume..].to_vec(),
        };
        let tight =
            Gap { before: without_padding(0..split), after: without_padding(resume..atoms.len()), ..as_is.clone() };
        Ok((as_is, tight))
    }

    /// Atoms that take exactly `room` bytes, with the least change that does it.
    fn fill(&self, room: u64, as_is: &Gap, tight: &Gap, allowed: AllowedPadding) -> Result<Option<Vec<Atom>>> {
        for gap in [as_is, tight] {
            if let Some(spare) = room.checked_sub(gap.content_size()?)
                && allowed.includes(spare)
            {
                return gap.clone().padded(spare).map(Some);
            }
        }
        if allowed.least.is_some() {
            return Ok(None);
        }
        let growth = i128::from(tight.content_size()?) - i128::from(room);
        self.absorb_inside(tight, growth)?.map(|gap| gap.padded(0)).transpose()
    }

    /// How far into these atoms the payload lies that should start on a block.
    fn distance_to_aligned(&self, atoms: &[Atom]) -> Result<Option<u64>> {
        let payload = |atom: &Atom| atom.body().stored().filter(|payload| Some(payload.start) == self.aligned);
        let found = atoms.iter().enumerate().find_map(|(index, atom)| Some((index, payload(atom)?)));
        found.map(|(index, payload)| Ok(total_size(&atoms[..=index])? - payload.size())).transpose()
    }

    /// Makes the header `growth` bytes smaller by resizing a `free` atom inside it, as iTunes leaves after its tags.
    fn absorb_inside(&self, gap: &Gap, growth: i128) -> Result<Option<Gap>> {
        let Some(moov) = gap.before.last().filter(|moov| moov.is(b"moov") && moov.child(b"cmov").is_none()) else {
            return Ok(None);
        };
        let mut candidates = Vec::new();
        moov.walk(&mut |trail| {
            if padding::is_free(trail.atom) && trail.ancestor(b"stsd").is_none() {
                candidates.push((trail.indices(), trail.atom));
            }
        });
        for (indices, free) in candidates.into_iter().rev() {
            let size = u64::try_from(i128::from(free.size(false)?) - growth).unwrap_or(0);
            if size >= SMALLEST_ATOM && -growth <= MOST_FREED.into() && self.is_padding(free)? {
                let mut gap = gap.clone();
                if let Some(free) = gap.before.last_mut().and_then(|moov| moov.descendant_mut(&indices)) {
                    *free = padding_of(size);
                }
                return Ok(Some(gap));
            }
        }
        Ok(None)
    }
}

impl GapBounds<'_> {
    /// Whether the atoms fill the gap as they did in the file, so that there is nothing to adjust.
    fn still_holds(&self, atoms: &[Atom]) -> Result<bool> {
        let mut position = self.start.wrapping_add_signed(self.shift.wrapping_neg());
        for atom in atoms {
            if atom.file_offset() != Some(position) || atom.original_size() != Some(atom.size(false)?) {
                return Ok(false);
            }
            position += atom.size(false)?;
        }
        Ok(self.anchor.is_none_or(|anchor| anchor.file_offset() == Some(position)))
    }
}

/// A gap's atoms, split around the padding that will take up the slack.
#[derive(Clone)]
struct Gap {
    before: Vec<Atom>,
    spare: Vec<Atom>,
    after: Vec<Atom>,
}

impl Gap {
    fn content_size(&self) -> Result<u64> {
        Ok(total_size(&self.before)?.saturating_add(total_size(&self.after)?))
    }

    fn padded(mut self, size: u64) -> Result<Vec<Atom>> {
        if size > crate::atom::MAX_HEADER_BYTES {
            return Err(Error::limit(format!("{size} bytes of padding are more than can be written")));
        }
        if total_size(&self.spare)? != size {
            self.spare = if size == 0 { Vec::new() } else { vec![padding_of(size)] };
        }
        Ok([self.before, self.spare, self.after].concat())
    }

    /// With no anchor to keep in place, padding serves only to keep a trailer still, or to spare the next edit a copy.
    fn at_end_of_file(self, has_header: bool, slot: &GapBounds, allowed: AllowedPadding) -> Result<Vec<Atom>> {
        let padding_end = || self.spare.last().and_then(Atom::file_offset).zip(self.spare.last()?.original_size());
        let old_end = self.after.first().map_or_else(|| padding_end().map(|(at, size)| at + size), Atom::file_offset);
        let content_end = slot.start + total_size(&self.before)?;
        let keeping_place = old_end.and_then(|end| end.checked_sub(content_end)).filter(|&size| allowed.includes(size));
        let has_trailer = self.after.iter().any(|atom| !super::scratch::may_append_behind(atom) || atom.is(b"mdat"));
        let size = match keeping_place {
            Some(size) if has_header && (!self.spare.is_empty() || has_trailer) => size,
            _ if !has_header => total_size(&self.spare)?,
            _ => allowed.least.unwrap_or(if has_trailer { DEFAULT_PADDING } else { 0 }),
        };
        self.padded(size)
    }
}
