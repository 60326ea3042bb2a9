//! Joining the per-sample tables that say neither when nor where a sample is. A source that lacks one has its default.

use std::collections::{BTreeMap, HashMap};

use super::part::Part;
use crate::atom::bodies::GroupDescriptions;
use crate::atom::{Atom, FourCc, Sources};
use crate::edit::rebuild::side_tables as writing;
use crate::error::Result;
use crate::movie::run_lengths::RunLengths;
use crate::movie::side_tables::{Auxiliary, Grouping, SideTables, SubSampleInformation};

/// `opening` is the number of new samples before the first part. Gives the names of the tables that are not carried.
pub(super) fn write(parts: &[Part], opening: u64, stbl: &mut Atom, sources: &mut Sources) -> Result<Vec<String>> {
    let mut joined = JoinedTables { len: opening, ..JoinedTables::default() };
    let mut dropped = Vec::new();
    for of_one_source in parts.chunk_by(Part::has_source_of) {
        let track = &of_one_source[0].source.track;
        let all = track.side_tables()?;
        for part in of_one_source {
            joined.append(all.select(part.lineage().ranges()).map_err(|error| track.error(error))?);
            joined.len += part.sample_count() + part.filler_count();
        }
        dropped.extend(writing::uncarried(track)?);
    }
    let mut tables = joined.finish();
    // The entries are numbered anew.
    let is_renumbered = |table: &GroupDescriptions| {
        tables.groupings.iter().any(|grouping| grouping.kind == table.grouping_type && !grouping.entries.is_empty())
    };
    stbl.remove_where(|table| table.get().is_some_and(is_renumbered));
    writing::write_auxiliary(tables.auxiliary.take(), stbl, sources)?;
    writing::write(&tables, stbl);
    Ok(dropped)
}

#[derive(Default)]
struct JoinedTables<'a> {
    /// How many samples there are so far. A table may end before that.
    len: u64,
    tables: SideTables<'a>,
    /// The number of each entry of each kind of group.
    entries: BTreeMap<FourCc, HashMap<&'a [u8], u32>>,
}

fn append<T: Copy + PartialEq + Default>(all: &mut RunLengths<T>, at: u64, more: &RunLengths<T>) {
    all.push(at.saturating_sub(all.len()), T::default());
    for (count, value) in more.rows() {
        all.push(count.into(), value);
    }
}

fn find_or_add<T>(list: &mut Vec<T>, is_it: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> &mut T {
    let index = list.iter().position(is_it).unwrap_or(list.len());
    if index == list.len() {
        list.push(new());
    }
    &mut list[index]
}

impl<'a> JoinedTables<'a> {
    fn append(&mut self, more: SideTables<'a>) {
        append(&mut self.tables.dependencies, self.len, &more.dependencies);
        for grouping in more.groupings {
            self.append_grouping(grouping);
        }
        for SubSampleInformation { full, samples } in more.subsample_tables {
            let new = || SubSampleInformation { full, samples: RunLengths::default() };
            let information =
                find_or_add(&mut self.tables.subsample_tables, |known| known.full.flags == full.flags, new);
            information.full.version = information.full.version.max(full.version);
            append(&mut information.samples, self.len, &samples);
        }
        if let Some(Auxiliary { sizes, data, flags, info_type }) = more.auxiliary {
            let new = || Auxiliary { sizes: RunLengths::default(), data: Vec::new(), flags, info_type };
            let auxiliary = self.tables.auxiliary.get_or_insert_with(new);
            append(&mut auxiliary.sizes, self.len, &sizes);
            auxiliary.data.extend(data);
        }
    }

    fn append_grouping(&mut self, Grouping { kind, parameter, is_compact, entries, samples }: Grouping<'a>) {
        let known = self.entries.entry(kind).or_default();
        let mut number_of = |entry: &&'a [u8]| {
            let next = known.len() as u32 + 1;
            *known.entry(entry).or_insert(next)
        };
        let numbers: Vec<u32> = entries.iter().map(&mut number_of).collect();
        let renumbered = samples.map(|old| numbers.get((old as usize).wrapping_sub(1)).copied().unwrap_or(old));
        let new = || Grouping { kind, parameter, is_compact, entries: Vec::new(), samples: RunLengths::default() };
        let is_it = |known: &Grouping| (known.kind, known.parameter) == (kind, parameter);
        append(&mut find_or_add(&mut self.tables.groupings, is_it, new).samples, self.len, &renumbered);
    }

    fn finish(self) -> SideTables<'a> {
        let Self { len, mut tables, entries } = self;
        append(&mut tables.dependencies, len, &RunLengths::default());
        for grouping in &mut tables.groupings {
            append(&mut grouping.samples, len, &RunLengths::default());
            let mut numbered = Vec::from_iter(entries.get(&grouping.kind).into_iter().flatten());
            numbered.sort_by_key(|(_, number)| **number);
            grouping.entries = numbered.into_iter().map(|(entry, _)| *entry).collect();
        }
        if let Some(auxiliary) = &mut tables.auxiliary {
            append(&mut auxiliary.sizes, len, &RunLengths::default());
        }
        tables
    }
}
