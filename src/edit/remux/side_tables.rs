//! The per-sample tables that say neither when nor where a sample is: dependencies and groups.

use super::job::Job;
use crate::atom::bodies::*;
use crate::atom::fields::{Blob, Full};
use crate::atom::table::Table;
use crate::atom::{Atom, FourCc};
use crate::edit::tables::RunLengths;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::fragments::TrackFragment;
use crate::movie::runs::listed_samples;

/// Group numbers above this refer to descriptions in the fragment itself.
const LOCAL_GROUPS: u32 = 0x1_0000;

pub(super) fn sample_count(fragment: &TrackFragment) -> u32 {
    fragment.runs.iter().fold(0, |count, (run, _)| count.saturating_add(run.sample_count))
}

/// Appends exactly `count` values: those of `runs`, cut short or filled out with the default.
pub(super) fn append<T: Copy + PartialEq + Default>(
    all: &mut RunLengths<T>,
    runs: impl Iterator<Item = (u32, T)>,
    mut count: u32,
) {
    for (len, value) in runs.chain([(u32::MAX, T::default())]) {
        all.push(len.min(count), value);
        count -= len.min(count);
    }
}

/// Joins the header's tables with the fragments', and cuts them to the kept samples.
pub(super) fn rebuild(job: &Job, stbl: &mut Atom, movie: &mut Movie) -> Result<()> {
    let old = job.track.sample_table()?;
    let fragments: Vec<TrackFragment> = job.track.fragments().collect();
    dependencies(job, old, &fragments, stbl)?;
    groups(job, old, &fragments, stbl)?;
    let is_uncarried = |atom: &Atom| matches!(atom.code(), b"stsh" | b"subs" | b"stdp" | b"padb" | b"csgp");
    let holders = [old].into_iter().chain(fragments.iter().map(|fragment| fragment.atom));
    for table in holders.flat_map(Atom::children).filter(|atom| is_uncarried(atom)) {
        movie.notify(
            NoticeKind::BytesLeftBehind,
            format!("track {}'s optional '{}' table was dropped", job.track.id(), table.kind()),
        );
    }
    stbl.remove_where(is_uncarried);
    Ok(())
}

fn dependencies(job: &Job, old: &Atom, fragments: &[TrackFragment], stbl: &mut Atom) -> Result<()> {
    let listed =
        |holder: &Atom| holder.first::<Dependencies>().map(|table| table.samples.0.clone()).unwrap_or_default();
    let (mut all, in_header) = (RunLengths::default(), listed_samples(old));
    append(&mut all, listed(old).into_iter().map(|flags| (1, flags)), in_header);
    if fragments.iter().any(|fragment| fragment.atom.child(b"sdtp").is_some()) {
        fragments.iter().for_each(|fragment| {
            append(&mut all, listed(fragment.atom).into_iter().map(|flags| (1, flags)), sample_count(fragment))
        });
    } else {
        // "Depends on others or not" alone says no more than the key-frame table does.
        let from_flags = || job.track.runs().map(|runs| runs.filter(|run| run.number > in_header.into()));
        let says_more = old.child(b"sdtp").is_some() || from_flags()?.any(|run| run.dependencies & 0xCF != 0);
        from_flags()?.for_each(|run| all.push(run.count, if says_more { run.dependencies } else { 0 }));
    }
    let kept = all.select(&job.kept);
    if old.child(b"sdtp").is_some() || kept.0.iter().any(|&(_, flags)| flags != 0) {
        stbl.put(b"sdtp", Dependencies { samples: Table(kept.values().collect()), ..Default::default() });
    }
    Ok(())
}

fn groups(job: &Job, old: &Atom, fragments: &[TrackFragment], stbl: &mut Atom) -> Result<()> {
    const MOST_GROUPINGS: usize = 64;
    let holders = || {
        [(old, listed_samples(old))]
            .into_iter()
            .chain(fragments.iter().map(|fragment| (fragment.atom, sample_count(fragment))))
    };
    let mut groupings: Vec<(FourCc, Option<u32>)> = holders()
        .flat_map(|(holder, _)| holder.each::<SampleToGroup>())
        .map(|table| (table.grouping_type, table.parameter))
        .collect();
    groupings.sort();
    groupings.dedup();
    if groupings.len() > MOST_GROUPINGS {
        return Err(job.track.error(Error::limit(format!("it has more than {MOST_GROUPINGS} kinds of sample group"))));
    }
    stbl.remove(b"sbgp");
    for (grouping_type, parameter) in groupings {
        let mut all = RunLengths::default();
        for (holder, count) in holders() {
            let table = holder
                .each::<SampleToGroup>()
                .find(|table| (table.grouping_type, table.parameter) == (grouping_type, parameter));
            let mut runs = Vec::new();
            for run in table.iter().flat_map(|table| table.runs.iter()) {
                let is_local = run.description > LOCAL_GROUPS && holder.is(b"traf");
                let number = if is_local {
                    hoist(holder, grouping_type, run.description - LOCAL_GROUPS, stbl)
                } else {
                    Some(run.description)
                };
                let unreadable = || {
                    job.track
                        .error(Error::malformed(format!("a fragment's '{grouping_type}' group has no description")))
                };
                runs.push((run.count, number.ok_or_else(unreadable)?));
            }
            append(&mut all, runs.into_iter(), count);
        }
        let runs =
            all.select(&job.kept).0.into_iter().map(|(count, description)| GroupRun { count, description }).collect();
        let full = Full::default().widened_if(parameter.is_some());
        stbl.children_mut()
            .push(Atom::new(b"sbgp", SampleToGroup { full, grouping_type, parameter, runs: Table(runs) }));
    }
    Ok(())
}

fn entries(table: &GroupDescriptions) -> Option<Vec<&[u8]>> {
    let mut rest = &table.entries.0[..];
    let same_length = table
        .default_length
        .map_or(rest.len().checked_div(table.entry_count as usize).unwrap_or(0), |len| len as usize);
    let mut next = || {
        let len = match same_length {
            0 => u32::from_be_bytes(rest.split_off(..4)?.try_into().ok()?) as usize,
            len => len,
        };
        rest.split_off(..len)
    };
    (0..table.entry_count).map(|_| next()).collect()
}

/// Gives a fragment's own group description a number in the header's table, adding it there if it is new.
fn hoist(traf: &Atom, grouping_type: FourCc, number: u32, stbl: &mut Atom) -> Option<u32> {
    let is_it = |table: &GroupDescriptions| table.grouping_type == grouping_type;
    let entry = *entries(traf.each().find(|table| is_it(table))?)?.get(number as usize - 1)?;
    let position = stbl.children().iter().position(|atom| atom.get().is_some_and(is_it));
    let old = position.and_then(|position| stbl.children()[position].get::<GroupDescriptions>());
    let mut all = old.map_or(Some(Vec::new()), entries)?;
    if let Some(index) = all.iter().position(|known| *known == entry) {
        return Some(index as u32 + 1);
    }
    all.push(entry);
    let is_even = all.iter().all(|known| known.len() == entry.len());
    let framed = |entry: &&[u8]| [&(entry.len() as u32).to_be_bytes()[..if is_even { 0 } else { 4 }], entry].concat();
    let table = GroupDescriptions {
        full: old.map_or(Full::default(), |old| old.full).widened_if(true),
        grouping_type,
        default_length: Some(if is_even { entry.len() as u32 } else { 0 }),
        default_description: old.and_then(|old| old.default_description),
        entry_count: all.len() as u32,
        entries: Blob(all.iter().flat_map(framed).collect()),
    };
    let number = table.entry_count;
    let place = position.map_or(stbl.children().len()..stbl.children().len(), |position| position..position + 1);
    stbl.children_mut().splice(place, [Atom::new(b"sgpd", table)]);
    Some(number)
}
