//! That each sample of a result is the sample of the source that it is said to be.

use super::Claim;
use crate::atom::{Atom, Code, Sources, Span, SpanExt};
use crate::error::{Error, Result};
use crate::movie::run::Run;
use crate::movie::run_lengths::RunLengths;
use crate::movie::side_tables::{Grouping, SubSampleInformation};
use crate::movie::track::Track;

pub(super) fn require(is_true: bool, fault: impl FnOnce() -> String) -> Result<()> {
    if is_true { Ok(()) } else { Err(Error::malformed(fault())) }
}

/// Tells whether two spans stand for the same bytes of the same file, without reading any.
struct Addresses<'a> {
    sources: &'a Sources,
    resolved: [Vec<Span>; 2],
}

impl Addresses<'_> {
    fn are_same(&mut self, [old, new]: [Span; 2]) -> bool {
        if self.sources.gathered_from(&new).as_ref() == Some(&old) {
            return true;
        }
        for (span, resolved) in [old, new].into_iter().zip(&mut self.resolved) {
            resolved.clear();
            self.sources.resolve(span, resolved);
        }
        self.resolved[0] == self.resolved[1]
    }
}

/// Walks both in decode order, comparing each sample's bytes, size, sample entry and whether it is a sync sample.
/// `entry_in_result` gives the number that a sample entry of the source has in the result.
pub(super) fn same_runs(
    claim: &Claim,
    sources: &Sources,
    mut found_runs: impl Iterator<Item = Run>,
    entry_in_result: impl Fn(u32) -> Option<u32>,
) -> Result<()> {
    let mut addresses = Addresses { sources, resolved: Default::default() };
    // No subtitle depends on another, whatever its writer says.
    let are_independent = claim.source.track.has_plain_cues();
    let mut found = Run::default();
    for numbers in claim.lineage.ranges() {
        for mut expected in claim.source.numbered(numbers.clone())? {
            while expected.count > 0 {
                if found.count == 0 {
                    found = found_runs
                        .next()
                        .ok_or_else(|| Error::malformed(format!("sample {} would be lost", expected.number)))?;
                }
                let rewritten = claim.lineage.next_rewritten(found.number);
                // A rewritten sample is compared by itself.
                let most_at_once = rewritten.map_or(u64::MAX, |(number, _)| (number - found.number).max(1));
                let count = u64::from(expected.count.min(found.count)).min(most_at_once) as u32;
                let (old, new) = (expected.slice(0, count), found.slice(0, count));

                let expected_bytes = match rewritten {
                    Some((number, bytes)) if number == new.number => Some(bytes.clone()),
                    _ => (claim.locate)(&old),
                };
                let has_its_bytes = expected_bytes.is_some_and(|bytes| addresses.are_same([bytes, new.bytes()]));
                let is_in_the_media =
                    new.size == 0 || claim.media.as_ref().is_none_or(|media| media.covers(&new.bytes()));
                let has_its_size = old.size == new.size && old.frames == new.frames;
                require(has_its_bytes && is_in_the_media && has_its_size, || {
                    format!("sample {} would have other bytes", old.number)
                })?;
                let has_its_entry = entry_in_result(old.sample_entry) == Some(new.sample_entry);
                require(has_its_entry && (old.access == new.access || are_independent), || {
                    format!("sample {} would be decoded in another way", old.number)
                })?;

                expected = expected.slice(count, expected.count);
                found = found.slice(count, found.count);
            }
        }
    }
    require(found.count == 0 && found_runs.next().is_none(), || {
        "it would have samples that its source lacks".to_owned()
    })
}

/// `found` are atoms of `sources`.
pub(super) fn same_sample_entries(source: &Track, found: &[Atom], sources: &Sources) -> Result<()> {
    let bytes = |atoms: &[Atom], sources| atoms.iter().map(|atom| atom.to_bytes(sources)).collect::<Result<Vec<_>>>();
    let old = source.sample_entries();
    let is_same = old == found || bytes(old, &source.movie.sources)? == bytes(found, sources)?;
    require(is_same, || "its sample descriptions would change".to_owned())
}

/// Whether both have the very same atoms of these kinds, and no fragments to add to them.
pub(super) fn shares_tables(source: &Track, result: &Track, kinds: &[&Code]) -> bool {
    let tables = |track: &Track| -> Vec<Atom> {
        let all = track.sample_table().map(Atom::children).unwrap_or_default();
        all.iter().filter(|table| kinds.contains(&table.code())).cloned().collect()
    };
    source.fragments().next().is_none() && tables(source) == tables(result)
}

pub(super) fn same_side_tables(claim: &Claim, result: &Track) -> Result<()> {
    let (source, kept) = (&claim.source.track, claim.lineage.ranges());
    let is_whole = claim.lineage.is_all_before(claim.source.end_number);
    let are_untouched = |kinds: &[&Code]| is_whole && shares_tables(source, result, kinds);
    let differs = |what: &str| format!("its samples' {what} would change");
    if !are_untouched(&[b"sdtp"]) {
        let is_same = source.dependencies()?.select(kept) == result.dependencies()?;
        require(is_same, || differs("dependencies"))?;
    }
    if !are_untouched(&[b"sgpd", b"sbgp", b"csgp"]) {
        let (old, new) = (source.groupings(|_| true)?, result.groupings(|_| true)?);
        let all = [1..u64::MAX];
        let is_same =
            old.iter().map(|grouping| groups(grouping, kept)).eq(new.iter().map(|grouping| groups(grouping, &all)));
        require(is_same, || differs("groups"))?;
    }
    if !are_untouched(&[b"subs"]) {
        let (old, new) = (source.subsample_tables()?, result.subsample_tables()?);
        let is_same = |(old, new): (&SubSampleInformation, &SubSampleInformation)| {
            old.full == new.full && old.samples.select(kept) == new.samples
        };
        require(old.len() == new.len() && old.iter().zip(&new).all(is_same), || differs("subsamples"))?;
    }
    let keeps_auxiliary_data = are_untouched(&[b"saiz", b"saio", b"senc"]) && source.holds_own_auxiliary_data()?;
    if !keeps_auxiliary_data {
        let old = source.auxiliary()?.map(|auxiliary| auxiliary.select(kept)).transpose()?;
        require(old.filter(|old| !old.data.is_empty()) == result.auxiliary()?, || differs("initialization vectors"))?;
    }
    Ok(())
}

/// A grouping's name, and the content of each sample's group entry. An entry that is missing counts by its number.
pub(super) fn groups<'a>(grouping: &Grouping<'a>, kept: &[Span]) -> impl PartialEq + use<'a> {
    let entries: RunLengths<_> = grouping.samples.select(kept).map(|number| grouping.entry(number).ok_or(number));
    (grouping.kind, grouping.parameter, entries)
}
