//! Writing the per-sample tables that say neither when nor where a sample is, for the samples that are kept.

use crate::atom::bodies::*;
use crate::atom::fields::{Blob, Full};
use crate::atom::table::Table;
use crate::atom::{self, Atom, Scope, Sources, SpanExt};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::side_tables::{Auxiliary, Grouping, SideTables, SubSampleInformation};
use crate::movie::track::Track;

/// A `senc` header, its version and flags, and its count.
const SENC_PREFIX: u64 = 16;

fn is_uncarried(table: &Atom) -> bool {
    matches!(table.code(), b"stsh" | b"stdp" | b"padb")
        || matches!(table.code(), b"sbgp" | b"csgp") && table.damage().is_some()
}

/// The names of the tables that cannot be carried.
pub(in crate::edit) fn uncarried(source: &Track) -> Result<Vec<String>> {
    let holders = [source.sample_table()?].into_iter().chain(source.fragments().map(|fragment| fragment.atom));
    let tables = holders.flat_map(Atom::children).filter(|table| is_uncarried(table));
    let mut names: Vec<String> = tables.map(|table| table.kind().to_string()).collect();
    names.dedup();
    Ok(names)
}

pub(in crate::edit) fn warn_of_dropped(movie: &mut Movie, track_id: u32, names: &[String]) {
    for name in names {
        movie.notify(NoticeKind::BytesLeftBehind, format!("track {track_id}'s optional '{name}' table was dropped"));
    }
}

/// All but the auxiliary data.
pub(in crate::edit) fn write(
    SideTables { dependencies, groupings, subsample_tables, .. }: &SideTables,
    stbl: &mut Atom,
) {
    if stbl.child(b"sdtp").is_some() || dependencies.rows().any(|(_, flags)| flags != 0) {
        stbl.put(b"sdtp", Dependencies { samples: dependencies.values().collect(), ..Default::default() });
    }
    stbl.remove_where(|table| is_uncarried(table) || matches!(table.code(), b"sbgp" | b"csgp" | b"subs"));
    for grouping in groupings {
        write_descriptions(grouping, stbl);
        stbl.children_mut().push(group_table(grouping));
    }
    stbl.children_mut().extend(subsample_tables.iter().map(subsample_table));
}

/// Adds the entries that only fragments had to the header's `sgpd`.
fn write_descriptions(grouping: &Grouping, stbl: &mut Atom) {
    let is_it = |atom: &Atom| atom.get::<GroupDescriptions>().is_some_and(|table| table.grouping_type == grouping.kind);
    let position = stbl.children().iter().position(is_it);
    let old = position.and_then(|position| stbl.children()[position].get::<GroupDescriptions>());
    let all = &grouping.entries;
    if all.len() <= old.map_or(0, |old| old.entry_count as usize) {
        return;
    }
    let even_length = Some(all[0].len()).filter(|&len| len > 0 && all.iter().all(|entry| entry.len() == len));
    let framed = |entry: &&[u8]| match even_length {
        Some(_) => entry.to_vec(),
        None => [&(entry.len() as u32).to_be_bytes()[..], entry].concat(),
    };
    let table = GroupDescriptions {
        full: old.map_or(Full::default(), |old| old.full).widened_if(true),
        grouping_type: grouping.kind,
        default_length: Some(even_length.unwrap_or(0) as u32),
        default_description: old.and_then(|old| old.default_description),
        entry_count: all.len() as u32,
        entries: Blob(all.iter().flat_map(framed).collect()),
    };
    let sgpd = Atom::new(b"sgpd", table);
    match position {
        Some(position) => stbl.children_mut()[position] = sgpd,
        None => stbl.children_mut().push(sgpd),
    }
}

fn group_table(grouping: &Grouping) -> Atom {
    let (grouping_type, parameter) = (grouping.kind, grouping.parameter);
    let rows: Vec<(u32, u32)> = grouping.samples.rows().collect();
    if !grouping.is_compact {
        let runs = Table(rows.into_iter().map(|(count, description)| GroupRun { count, description }).collect());
        let full = Full::default().widened_if(parameter.is_some());
        return Atom::new(b"sbgp", SampleToGroup { full, grouping_type, parameter, runs });
    }
    // Each run is a pattern of one entry.
    let lengths_and_counts = rows.iter().flat_map(|&(count, _)| [1, count]);
    let entry_numbers = rows.iter().map(|&(_, number)| number);
    let patterns = Blob(lengths_and_counts.chain(entry_numbers).flat_map(u32::to_be_bytes).collect());
    let pattern_count = rows.len() as u32;
    let flags = CompactSampleToGroup::ALL_32_BITS | parameter.map_or(0, |_| CompactSampleToGroup::HAS_PARAMETER);
    Atom::new(
        b"csgp",
        CompactSampleToGroup { full: Full::flags(flags), grouping_type, parameter, pattern_count, patterns },
    )
}

fn subsample_table(information: &SubSampleInformation) -> Atom {
    let mut samples = Vec::new();
    let mut last_listed = 0;
    for (numbers, parts) in information.samples.within(&(1..u64::MAX)).filter(|(_, parts)| !parts.is_empty()) {
        for number in numbers {
            samples.push(DividedSample { sample_delta: (number - last_listed) as u32, parts: parts.to_vec() });
            last_listed = number;
        }
    }
    Atom::new(b"subs", SubSamples { full: information.full, samples })
}

/// Gathers the samples' initialization vectors, or other auxiliary data, into a new `senc`.
pub(in crate::edit) fn write_auxiliary(
    auxiliary: Option<Auxiliary>,
    stbl: &mut Atom,
    sources: &mut Sources,
) -> Result<()> {
    stbl.remove_where(|table| matches!(table.code(), b"saiz" | b"saio" | b"senc"));
    let Some(Auxiliary { sizes, data, flags, info_type }) = auxiliary else { return Ok(()) };
    let too_large = |_| Error::limit("a track's auxiliary data is too large for one atom");
    let size = u32::try_from(data.len() as u64 + SENC_PREFIX).map_err(too_large)?;
    let sample_count = u32::try_from(sizes.len()).map_err(too_large)?;
    // Read from a source of its own, the new atom has addresses that `saio` can point at.
    let bytes = [&size.to_be_bytes()[..], b"senc", &[0, 0, 0, flags], &sample_count.to_be_bytes(), &data].concat();
    let span = sources.add_bytes(bytes);
    let senc = atom::parse(sources, span.clone(), Scope::Samples)?.children().to_vec();
    let full = Full::flags(info_type.is_some().into());
    let (constant_size, sizes) = match sizes.only() {
        Some(size @ 1..) => (size, Vec::new()),
        _ => (0, sizes.values().collect()),
    };
    let offsets = vec![span.start + SENC_PREFIX.min(span.size() - 1)].into();
    let saio = Atom::new(b"saio", AuxiliaryOffsets { full, info_type: info_type.clone(), offsets });
    let saiz = Atom::new(b"saiz", AuxiliarySizes { full, info_type, constant_size, sample_count, sizes });
    stbl.children_mut().extend(senc.into_iter().chain([saio, saiz]));
    Ok(())
}
