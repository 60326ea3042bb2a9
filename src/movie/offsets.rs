//! Every absolute offset in a file. A new kind of offset is added here and nowhere else.

use std::collections::HashSet;

use super::data_refs;
use super::tags::items;
use crate::atom::bodies::*;
use crate::atom::fields::exceeds_32_bits;
use crate::atom::{Atom, Body, Sources, Span, Trail};
use crate::error::{Error, Result};

/// What an offset points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// Samples, which a cut-off file may no longer hold.
    Media,
    /// Per-sample data such as initialization vectors.
    Auxiliary,
    /// The start of an atom.
    Atom,
    /// The end of the top-level atom that starts at this address.
    EndOfAtom { start: u64 },
    /// This many bytes that no track refers to; zero for "to the end of the file".
    Record { len: u64 },
}

pub(crate) type Follow<'f> = dyn FnMut(u64, Target) -> Result<u64> + 'f;

/// Sends every absolute offset through `follow`, widening tables where the results need it.
/// Atoms whose offsets all stay the same are left untouched.
pub(crate) fn rewrite(root: &Atom, follow: &mut impl FnMut(u64, Target) -> Result<u64>) -> Result<Atom> {
    rewrite_outside(root, &(0..0), follow)
}

/// The same, but `follow` need not hear of the chunks that start in `unmoved`, which are nearly all offsets.
pub(crate) fn rewrite_outside(
    root: &Atom,
    unmoved: &Span,
    follow: &mut impl FnMut(u64, Target) -> Result<u64>,
) -> Result<Atom> {
    Ok(rewrite_below(&Trail::start(root), unmoved, follow)?.unwrap_or_else(|| root.clone()))
}

impl super::Movie {
    /// The tree with a zero for each offset into new media, which has no position yet and fits no table.
    pub(crate) fn writable_root(&self) -> Result<Atom> {
        if self.sources.total_len() == self.file_size() {
            return Ok(self.root.clone());
        }
        rewrite(&self.root, &mut |address, _| Ok(if Sources::is_primary(address) { address } else { 0 }))
    }
}

pub(crate) fn for_each(root: &Atom, mut visit: impl FnMut(u64, Target)) -> Result<()> {
    let mut keep = |address, target| {
        visit(address, target);
        Ok(address)
    };
    rewrite(root, &mut keep).map(drop)
}

/// Whether any offset points into each of `spans`, which must not overlap.
pub(crate) fn reached(root: &Atom, spans: &[Span]) -> Result<Vec<bool>> {
    let mut order: Vec<usize> = (0..spans.len()).filter(|&index| !spans[index].is_empty()).collect();
    order.sort_by_key(|&index| spans[index].start);
    let mut reached = vec![false; spans.len()];
    let (Some(&first), Some(&last)) = (order.first(), order.last()) else { return Ok(reached) };
    let hull = spans[first].start..spans[last].end;
    for_each(root, |address, target| {
        if hull.contains(&address) && !matches!(target, Target::EndOfAtom { .. }) {
            let index = order[order.partition_point(|&index| spans[index].start <= address) - 1];
            reached[index] |= spans[index].contains(&address);
        }
    })?;
    Ok(reached)
}

/// The offsets of the top-level `free` atoms that something points into, which makes them data.
pub(crate) fn referenced_free_atoms(root: &Atom) -> Result<HashSet<u64>> {
    let free = root.children().iter().filter(|atom| super::padding::is_free(atom));
    let (starts, payloads): (Vec<u64>, Vec<Span>) =
        free.filter_map(|atom| atom.file_offset().zip(atom.payload_origin())).unzip();
    let mut referenced = HashSet::new();
    for (start, is_reached) in starts.into_iter().zip(reached(root, &payloads)?) {
        if is_reached {
            referenced.insert(start);
        }
    }
    Ok(referenced)
}

/// `None` if no offset changes, in the atom or below it.
fn rewrite_below(
    trail: &Trail,
    unmoved: &Span,
    follow: &mut impl FnMut(u64, Target) -> Result<u64>,
) -> Result<Option<Atom>> {
    let mut changed = rewrite_own(trail, unmoved, follow).map_err(|error| trail.locate(error))?;
    for (index, child) in trail.children().enumerate() {
        if let Some(child) = rewrite_below(&child, unmoved, follow)? {
            changed.get_or_insert_with(|| trail.atom.clone()).children_mut()[index] = child;
        }
    }
    if let Some(mfra) = changed.as_mut().filter(|atom| atom.is(b"mfra")) {
        // `mfro` repeats the size of its parent, which a widened `tfra` changes.
        let size = mfra.size(false)?;
        if let Some(mfro) = mfra.first_mut::<FullNumber>() {
            mfro.value = u32::try_from(size).map_err(|_| trail.locate(Error::unsupported("it has grown too large")))?;
        }
    }
    Ok(changed)
}

fn rewrite_own(
    trail: &Trail,
    unmoved: &Span,
    follow: &mut impl FnMut(u64, Target) -> Result<u64>,
) -> Result<Option<Atom>> {
    let atom = trail.atom;
    let body: Body = match atom.body() {
        Body::ChunkOffsets(table) => return chunk_offsets(trail, table, unmoved, follow),
        Body::AuxiliaryOffsets(table) if trail.is_child_of(b"stbl") && is_all_local(trail) => {
            let offsets = table.offsets.iter().map(|&at| follow(at, Target::Auxiliary)).collect::<Result<Vec<_>>>()?;
            let full = table.full.widened_if(exceeds_32_bits(offsets.iter().copied()));
            AuxiliaryOffsets { full, offsets: offsets.into(), info_type: table.info_type.clone() }.into()
        }
        Body::FragmentHeader(header) if header.base_offset.is_some() => fragment_base(trail, header, follow)?.into(),
        Body::RandomAccess(index) => {
            let mut index = (**index).clone();
            for point in &mut index.points {
                point.moof_offset = follow(point.moof_offset, Target::Atom)?;
            }
            index.full = index.full.widened_if(exceeds_32_bits(index.points.iter().map(|point| point.moof_offset)));
            index.into()
        }
        Body::ItemLocations(locations) => item_locations(trail, locations, follow)?.into(),
        Body::GpsIndex(index) => gps_index(index, follow)?.into(),
        Body::CanonOffsets(table) => {
            let mut table = (**table).clone();
            for entry in table.entries.iter_mut().filter(|entry| entry.offset != 0) {
                let end = follow(entry.offset.saturating_add(entry.size), Target::EndOfAtom { start: entry.offset })?;
                entry.offset = follow(entry.offset, Target::Atom)?;
                entry.size = end.saturating_sub(entry.offset);
            }
            table.into()
        }
        Body::ItemData(data) if data.value.0.len() == 8 && is_auxiliary_tracks_offset(trail) => {
            let offset = u64::from_be_bytes(data.value.0[..].try_into().unwrap_or_default());
            let mut data = (**data).clone();
            data.value.0 = follow(offset, Target::Atom)?.to_be_bytes().to_vec();
            data.into()
        }
        _ => return Ok(None),
    };
    Ok((body != *atom.body()).then(|| with_body(atom, body)))
}

fn with_body(atom: &Atom, body: impl Into<Body>) -> Atom {
    let mut atom = atom.clone();
    atom.set_body(body);
    atom
}

/// Whether the track that the atom is in has all its media in the movie's own file.
fn is_all_local(trail: &Trail) -> bool {
    trail.ancestor(b"trak").is_none_or(|trak| data_refs::links(trak).iter().all(Option::is_none))
}

/// The offsets of chunks that lie in other files stay as they are.
fn chunk_offsets(
    trail: &Trail,
    table: &ChunkOffsets,
    unmoved: &Span,
    follow: &mut impl FnMut(u64, Target) -> Result<u64>,
) -> Result<Option<Atom>> {
    let links = trail.ancestor(b"trak").map(data_refs::links).unwrap_or_default();
    let has_links = links.iter().any(Option::is_some);
    let stsc = if has_links { trail.ancestor(b"stbl").and_then(Atom::first::<SampleToChunk>) } else { None };
    let mut runs = stsc.map_or(&[][..], |stsc| &stsc.runs[..]);
    let mut is_local = data_refs::of_sample_entry(&links, 1).is_none();
    // The table is copied only once an offset changes.
    let mut moved: Option<Vec<u64>> = None;
    let mut chunk_number = 0;
    table.offsets.scan(|offsets| {
        if offsets.iter().all(|offset| unmoved.contains(offset)) {
            chunk_number += offsets.len();
            return Ok(());
        }
        for &offset in offsets {
            chunk_number += 1;
            while let [run, later @ ..] = runs
                && run.first_chunk as usize <= chunk_number
            {
                is_local = data_refs::of_sample_entry(&links, run.description).is_none();
                runs = later;
            }
            let new = if is_local { follow(offset, Target::Media)? } else { offset };
            if new != offset
                && let Some(entry) = moved.get_or_insert_with(|| table.offsets.to_vec()).get_mut(chunk_number - 1)
            {
                *entry = new;
            }
        }
        Ok::<(), Error>(())
    })?;
    Ok(moved.map(|offsets| {
        let width = if exceeds_32_bits(offsets.iter().copied()) { 8 } else { table.width };
        let mut atom = with_body(trail.atom, ChunkOffsets { width, full: table.full, offsets: offsets.into() });
        atom.set_kind(if width == 8 { b"co64" } else { b"stco" });
        atom
    }))
}

/// The base may be anywhere, even zero. What has to follow is the data that the runs reach from it.
fn fragment_base(trail: &Trail, header: &FragmentHeader, follow: &mut Follow) -> Result<FragmentHeader> {
    let first_run = trail.ancestor(b"traf").and_then(Atom::first::<TrackRun>);
    let reach = i64::from(first_run.and_then(|run| run.data_offset).unwrap_or(0));
    let data = follow(header.base_offset.unwrap_or(0).wrapping_add_signed(reach), Target::Media)?;
    Ok(FragmentHeader { base_offset: Some(data.wrapping_add_signed(-reach)), ..header.clone() })
}

fn item_locations(trail: &Trail, locations: &ItemLocations, follow: &mut Follow) -> Result<ItemLocations> {
    let dref = trail.ancestor(b"meta").and_then(|meta| meta.find(&[b"dinf", b"dref"]));
    let mut locations = locations.clone();
    let widths = &mut locations.widths;
    for item in &mut locations.items {
        // Only construction method 0 counts from the start of a file (ISO/IEC 14496-12 8.11.3).
        let has_file_offsets = item.construction_method.unwrap_or(0) & 15 == 0;
        if !has_file_offsets || data_refs::link_at(dref, item.data_reference).is_some() {
            continue;
        }
        let old: Vec<u64> = item.extents.iter().map(|extent| item.base_offset.saturating_add(extent.offset)).collect();
        let targets = item.extents.iter().map(|extent| Target::Record { len: extent.length });
        let new = old.iter().zip(targets).map(|(&at, target)| follow(at, target)).collect::<Result<Vec<u64>>>()?;
        if new == old {
            continue;
        }
        let Some(&lowest) = new.iter().min() else { continue };
        if item.base_offset != 0 || widths.offset == 0 {
            let lowest_extent = item.extents.iter().map(|extent| extent.offset).min().unwrap_or(0);
            item.base_offset = lowest.saturating_sub(lowest_extent);
        }
        for (extent, position) in item.extents.iter_mut().zip(new) {
            extent.offset = position - item.base_offset;
            widths.offset = widths.offset.max(width_for(extent.offset));
        }
        widths.base = widths.base.max(width_for(item.base_offset));
    }
    Ok(locations)
}

fn width_for(value: u64) -> u8 {
    match value {
        0 => 0,
        1..=0xFFFF_FFFF => 4,
        _ => 8,
    }
}

fn gps_index(index: &GpsIndex, follow: &mut Follow) -> Result<GpsIndex> {
    let mut index = index.clone();
    for record in index.records.iter_mut().filter(|record| record.offset != 0 && record.size != 0) {
        record.offset = follow(record.offset, Target::Record { len: record.size.into() })?;
    }
    Ok(index)
}

/// Android keeps depth and other auxiliary tracks in a movie of their own, which this key points at.
fn is_auxiliary_tracks_offset(data: &Trail) -> bool {
    let item = data.parent.map(|item| item.atom).zip(data.ancestor(b"meta"));
    item.and_then(|(item, meta)| items::key_of(meta, item)).is_some_and(|key| key.name.0 == b"auxiliary.tracks.offset")
}

/// Fails if a malformed atom may be hiding offsets, which then could not follow their bytes.
pub(crate) fn require_all_visible(root: &Atom) -> Result<()> {
    let mut found = Ok(());
    root.walk(&mut |trail| {
        if let Some(cause) = trail.atom.damage()
            && found.is_ok()
            && may_hide_offsets(trail)
        {
            let message = format!("malformed ({cause}), so the offsets in it cannot follow media that has to move");
            found = Err(trail.locate(Error::malformed(message)));
        }
    });
    found
}

/// For an atom that is malformed.
fn may_hide_offsets(trail: &Trail) -> bool {
    match trail.atom.code() {
        b"stco" | b"co64" | b"saio" | b"iloc" | b"tfhd" | b"tfra" | b"trun" | b"gps " | b"CTBO" => true,
        b"stsc" | b"stsd" => !is_all_local(trail),
        b"dref" => trail.is_child_of(b"dinf") && trail.atom.children().is_empty(),
        b"moov" | b"trak" | b"mdia" | b"minf" | b"stbl" | b"moof" | b"traf" | b"mfra" | b"meta" => {
            let holders: [&[u8]; 7] = [b"stco", b"co64", b"saio", b"iloc", b"tfhd", b"tfra", b"gps "];
            trail.atom.tail().windows(4).any(|code| holders.contains(&code))
        }
        _ => false,
    }
}
