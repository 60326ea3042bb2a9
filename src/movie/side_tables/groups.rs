//! Sample groups: `sbgp` and its compact form `csgp` say which of an `sgpd`'s entries each sample has
//! (ISO/IEC 14496-12 8.9).

use std::collections::{HashMap, HashSet};

use super::Holder;
use crate::atom::bodies::{CompactSampleToGroup, GroupDescriptions, SampleToGroup};
use crate::atom::{Atom, Code, FourCc};
use crate::codec::bits::Bits;
use crate::error::{Error, Result};
use crate::movie::run_lengths::RunLengths;
use crate::movie::track::Track;

/// Entry numbers above this refer to the `sgpd` of the fragment itself.
const LOCAL: u32 = 0x1_0000;
const MOST_GROUPINGS: usize = 64;
/// A few bytes of `csgp` can spell billions of runs.
const MOST_COMPACT_RUNS: u64 = 20_000_000;

pub(crate) struct Grouping<'a> {
    pub kind: FourCc,
    pub parameter: Option<u32>,
    /// Whether it was stored as `csgp`.
    pub is_compact: bool,
    /// The header's entries, then those that only fragments have. Groupings of one kind have the same.
    pub entries: Vec<&'a [u8]>,
    /// Each sample's entry, from 1; zero for none.
    pub samples: RunLengths<u32>,
}

impl<'a> Grouping<'a> {
    pub fn entry(&self, number: u32) -> Option<&'a [u8]> {
        self.entries.get((number as usize).checked_sub(1)?).copied()
    }
}

impl GroupDescriptions {
    /// `None` if they do not divide as stated.
    pub(crate) fn split(&self) -> Option<Vec<&[u8]>> {
        let mut rest = &self.entries.0[..];
        let even_share = rest.len().checked_div(self.entry_count as usize).unwrap_or(0);
        let same_length = self.default_length.map_or(even_share, |len| len as usize);
        let mut next = || {
            let len = match same_length {
                0 => u32::from_be_bytes(rest.split_off(..4)?.try_into().ok()?) as usize,
                len => len,
            };
            rest.split_off(..len)
        };
        (0..self.entry_count).map(|_| next()).collect()
    }
}

fn descriptions_in(holder: &Atom, kind: FourCc) -> Option<&GroupDescriptions> {
    holder.each::<GroupDescriptions>().find(|table| table.grouping_type == kind)
}

impl<'a> Track<'a> {
    /// The groupings of the kinds that are `wanted`.
    pub(crate) fn groupings(&self, wanted: impl Fn(&Code) -> bool) -> Result<Vec<Grouping<'a>>> {
        let holders = self.holders()?;
        let mut names = grouping_names(&holders);
        names.retain(|(kind, _)| wanted(&kind.0));
        names.sort();
        names.dedup();
        if names.len() > MOST_GROUPINGS {
            return Err(self.error(Error::limit(format!("it has more than {MOST_GROUPINGS} kinds of sample group"))));
        }
        names
            .into_iter()
            .map(|(kind, parameter)| read(&holders, kind, parameter).map_err(|error| self.error(error)))
            .collect()
    }
}

/// The type and parameter of each table that maps samples, and the types that have only a default entry.
fn grouping_names(holders: &[Holder]) -> Vec<(FourCc, Option<u32>)> {
    let mut names = Vec::new();
    for atom in holders.iter().map(|holder| holder.atom) {
        names.extend(atom.each::<SampleToGroup>().map(|table| (table.grouping_type, table.parameter)));
        names.extend(atom.each::<CompactSampleToGroup>().map(|table| (table.grouping_type, table.parameter)));
    }
    let mapped: HashSet<FourCc> = names.iter().map(|(kind, _)| *kind).collect();
    for table in holders.iter().flat_map(|holder| holder.atom.each::<GroupDescriptions>()) {
        let has_default = table.default_description.is_some_and(|number| number != 0);
        if has_default && !mapped.contains(&table.grouping_type) {
            names.push((table.grouping_type, None));
        }
    }
    names
}

/// One grouping across the header and the fragments, whose own entries are numbered on from the header's.
fn read<'a>(holders: &[Holder<'a>], kind: FourCc, parameter: Option<u32>) -> Result<Grouping<'a>> {
    let in_header = descriptions_in(holders[0].atom, kind);
    let header_entries = in_header.map_or(Some(Vec::new()), GroupDescriptions::split);
    let header_default = in_header.and_then(|table| table.default_description).unwrap_or(0);
    let entries = header_entries.clone().unwrap_or_default();
    let mut numbers: HashMap<&[u8], u32> =
        entries.iter().enumerate().rev().map(|(index, &entry)| (entry, index as u32 + 1)).collect();
    let mut grouping = Grouping { kind, parameter, is_compact: false, entries, samples: RunLengths::default() };
    for holder in holders {
        let is_fragment = holder.atom.is(b"traf");
        let own = if is_fragment && header_entries.is_some() { descriptions_in(holder.atom, kind) } else { None };
        let mut numbers_of_local = Vec::new();
        for entry in own.and_then(GroupDescriptions::split).unwrap_or_default() {
            numbers_of_local.push(*numbers.entry(entry).or_insert_with(|| {
                grouping.entries.push(entry);
                grouping.entries.len() as u32
            }));
        }
        let resolve = |number: u32| {
            if !is_fragment || number <= LOCAL {
                return Ok(number);
            }
            let found = numbers_of_local.get((number - LOCAL - 1) as usize).copied();
            found.ok_or_else(|| Error::malformed(format!("a fragment's '{kind}' group has no description")))
        };
        let default = match own.and_then(|table| table.default_description) {
            Some(number @ 1..) => resolve(if number > LOCAL { number } else { LOCAL + number })?,
            _ => header_default,
        };
        let is_this_grouping = |its_kind, its_parameter| (its_kind, its_parameter) == (kind, parameter);
        let plain =
            holder.atom.each::<SampleToGroup>().find(|table| is_this_grouping(table.grouping_type, table.parameter));
        let compact = holder
            .atom
            .each::<CompactSampleToGroup>()
            .find(|table| is_this_grouping(table.grouping_type, table.parameter));
        let rows = match (plain, compact) {
            (Some(table), _) => table.runs.iter().map(|run| (run.count, run.description)).collect(),
            (None, Some(table)) => expand(table, holder.samples)?,
            (None, None) => Vec::new(),
        };
        grouping.is_compact |= compact.is_some();
        let rows = rows.into_iter().map(|(count, number)| Ok((count.into(), resolve(number)?)));
        grouping.samples.push_exactly(holder.samples.into(), rows.collect::<Result<Vec<_>>>()?, default);
    }
    Ok(grouping)
}

/// A `csgp` as the rows of an `sbgp`. Each of its patterns is repeated over a number of samples.
fn expand(table: &CompactSampleToGroup, samples: u32) -> Result<Vec<(u32, u32)>> {
    let cut_short =
        || Error::malformed(format!("its compact '{}' groups end before their fields do", table.grouping_type));
    let [length_bits, count_bits, number_bits] = table.field_bits();
    let mut bits = Bits::new(&table.patterns.0);
    let shapes = (0..table.pattern_count).map(|_| bits.take(length_bits).zip(bits.take(count_bits)));
    let shapes: Vec<(u32, u32)> = shapes.collect::<Option<_>>().ok_or_else(cut_short)?;
    let local_bit = if table.full.has(CompactSampleToGroup::TOP_BIT_IS_LOCAL) { 1 << (number_bits - 1) } else { 0 };
    let mut rows = Vec::new();
    let mut left = samples;
    for (length, count) in shapes {
        let numbers =
            (0..length).map(|_| bits.take(number_bits)).collect::<Option<Vec<u32>>>().ok_or_else(cut_short)?;
        let pattern = numbers
            .iter()
            .map(|&number| if number & local_bit == 0 { number } else { (number ^ local_bit).saturating_add(LOCAL) });
        let count = count.min(left);
        if length > 1 && rows.len() as u64 + u64::from(count) > MOST_COMPACT_RUNS {
            return Err(Error::limit(format!("its compact groups spell more than {MOST_COMPACT_RUNS} runs")));
        }
        match length {
            0 => rows.push((count, 0)),
            1 => rows.extend(pattern.map(|number| (count, number))),
            _ => rows.extend(pattern.cycle().take(count as usize).map(|number| (1, number))),
        }
        left -= count;
    }
    Ok(rows)
}
