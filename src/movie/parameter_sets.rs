//! The parameter sets that H.264 and H.265 samples bring with them, beside those of their sample entries.

use std::collections::BTreeMap;

use super::data_refs;
use super::nal::{self, Framing};
use super::run::{RandomAccess, Run};
use super::sample_entry::config_bytes;
use super::track::Track;
use crate::atom::{Atom, Code};
use crate::codec::bits::without_padding;
use crate::codec::nal::ParameterSet;
use crate::codec::parameter_sets::{Key, by_key, record_with};
use crate::error::{Error, Result};

/// Two tags of one format. The first promises that the sample entry has all the parameter sets, and the second lets the
/// samples bring more.
pub(crate) const TAG_PAIRS: [[&Code; 2]; 4] =
    [[b"hvc1", b"hev1"], [b"dvh1", b"dvhe"], [b"avc1", b"avc3"], [b"dva1", b"dvav"]];

/// More than either standard has IDs for.
const MOST_SETS: usize = 512;

pub(crate) fn tag_pair(tag: &Code) -> Option<[&'static Code; 2]> {
    TAG_PAIRS.into_iter().find(|pair| pair.contains(&tag))
}

/// For each sample entry that lacks some of its samples' parameter sets, a configuration record that has them all.
///
/// Fails if a set changes, or is nowhere. The start of every key frame is read; and of every sample, if sets are lacking.
pub(crate) fn completed_records(track: &Track) -> Result<Vec<Option<Vec<u8>>>> {
    let entries: Option<Vec<EntrySets>> = track.sample_entries().iter().map(EntrySets::of).collect();
    let mut entries = entries.ok_or_else(lacking)?;
    if data_refs::links(track.atom).iter().any(Option::is_some) {
        return Err(Error::unsupported("its samples are in another file; remux it first"));
    }
    track.require_believable_count(&track.movie.sources)?;
    gather(track, &mut entries, |run| run.access != RandomAccess::None)?;
    if entries.iter().any(|entry| !entry.brought.is_empty()) {
        gather(track, &mut entries, |run| run.access == RandomAccess::None)?;
    }
    entries.iter().map(EntrySets::completed_record).collect()
}

fn lacking() -> Error {
    Error::unsupported("its description lacks some parameter sets, and its key frames do not have them")
}

fn gather(track: &Track, entries: &mut [EntrySets], is_wanted: impl Fn(&Run) -> bool) -> Result<()> {
    for sample in track.runs()?.filter(is_wanted).flat_map(|run| run.each()) {
        let entry = entries.get_mut((sample.sample_entry as usize).wrapping_sub(1)).ok_or_else(lacking)?;
        let types = entry.framing.syntax.parameter_set_types();
        for unit in entry.framing.leading_units(&track.movie.sources, &sample.bytes(), |kind| types.contains(&kind))? {
            if !entry.admit(without_padding(&unit)) {
                return Err(Error::unsupported(format!(
                    "sample {} brings a parameter set that differs from the one before it",
                    sample.number
                )));
            }
        }
    }
    Ok(())
}

/// The parameter sets of one sample entry and its samples.
struct EntrySets<'a> {
    framing: Framing,
    record: &'a [u8],
    described: BTreeMap<Key, &'a [u8]>,
    /// The record of the further layers.
    of_layers: &'a [u8],
    /// Those that only samples have.
    brought: BTreeMap<Key, Vec<u8>>,
}

impl<'a> EntrySets<'a> {
    fn of(sample_entry: &'a Atom) -> Option<Self> {
        let framing = Framing::of(sample_entry)?;
        Some(Self {
            framing,
            record: config_bytes(sample_entry, b"avcC").or(config_bytes(sample_entry, b"hvcC"))?,
            described: by_key(framing.syntax, &nal::parameter_sets(sample_entry)?)?,
            of_layers: config_bytes(sample_entry, b"lhvC").unwrap_or_default(),
            brought: BTreeMap::new(),
        })
    }

    /// False if one record cannot hold both it and the sets so far.
    fn admit(&mut self, unit: &[u8]) -> bool {
        if self.of_layers.windows(unit.len().max(1)).any(|set| set == unit) {
            return true;
        }
        let Some(key) = Key::of(self.framing.syntax, unit) else { return false };
        if let Some(described) = self.described.get(&key) {
            return without_padding(described) == unit;
        }
        let has_room = key.layer == 0 && self.brought.len() < MOST_SETS;
        has_room && self.brought.entry(key).or_insert_with(|| unit.to_vec()) == unit
    }

    fn completed_record(&self) -> Result<Option<Vec<u8>>> {
        let has = |kind| self.described.keys().chain(self.brought.keys()).any(|key| key.nal_unit_type == kind);
        if !self.framing.syntax.parameter_set_types().all(has) {
            return Err(lacking());
        }
        if self.brought.is_empty() {
            return Ok(None);
        }
        let brought: Vec<ParameterSet> =
            self.brought.iter().map(|(key, bytes)| ParameterSet { nal_unit_type: key.nal_unit_type, bytes }).collect();
        let record = record_with(self.framing.syntax, self.record, &brought);
        record.map(Some).ok_or_else(|| Error::unsupported("its samples' parameter sets do not fit in a description"))
    }
}
