//! A second `moov` among the fragments, as when a stream's encoder was restarted or two recordings were concatenated.

use super::Movie;
use super::fragments::defaults_for;
use super::sample_entry::decoder_config;
use super::track::{Track, id_of};
use crate::atom::bodies::FragmentHeader;
use crate::atom::{Atom, Code};
use crate::error::Result;

/// A later `moov` by which the fragments after it mean something else than by the first.
pub(crate) struct ChangedHeader<'a> {
    pub moov: &'a Atom,
    pub track_id: u32,
    what: &'static str,
}

impl ChangedHeader<'_> {
    pub fn message(&self) -> String {
        format!("a second movie header {} for the later fragments of track {}", self.what, self.track_id)
    }
}

impl Movie {
    /// The first that matters to any track whose ID `is_wanted`.
    pub(crate) fn changed_header(&self, is_wanted: impl Fn(u32) -> bool) -> Result<Option<ChangedHeader<'_>>> {
        let mut atoms = self.root.children().iter().skip_while(|atom| !atom.is(b"moov"));
        let Some(first) = atoms.next() else { return Ok(None) };
        let mut latest = None;
        // The tracks that the latest header is known to describe alike.
        let mut compared = std::collections::HashSet::new();
        for atom in atoms {
            if atom.is(b"moov") {
                latest = Some(atom);
                compared.clear();
            }
            let Some(moov) = latest else { continue };
            let headers = atom.all(b"traf").filter_map(Atom::first::<FragmentHeader>);
            for header in headers.filter(|header| is_wanted(header.track_id)) {
                let track_id = header.track_id;
                if compared.insert(track_id)
                    && let Some(what) = self.track_difference(first, moov, track_id)?
                {
                    return Ok(Some(ChangedHeader { moov, track_id, what }));
                }
                if defaults_for(header, first.child(b"mvex")) != defaults_for(header, moov.child(b"mvex")) {
                    return Ok(Some(ChangedHeader { moov, track_id, what: "changes the samples' defaults" }));
                }
            }
        }
        Ok(None)
    }

    fn track_difference(&self, first: &Atom, later: &Atom, id: u32) -> Result<Option<&'static str>> {
        let [first, later] = [first, later].map(|moov| moov.all(b"trak").find(|trak| id_of(trak) == id));
        let Some(later) = later.map(|atom| Track { movie: self, atom }) else { return Ok(None) };
        let Some(first) = first.map(|atom| Track { movie: self, atom }) else {
            return Ok(Some("has the only description"));
        };
        if first.timescale() != later.timescale() {
            return Ok(Some("changes the time scale"));
        }
        let mut are_alike = first.sample_entries().len() >= later.sample_entries().len();
        for (first, later) in first.sample_entries().iter().zip(later.sample_entries()) {
            are_alike &= self.decode_alike(first, later)?;
        }
        Ok(if are_alike { None } else { Some("changes the codec's settings") })
    }

    /// Whether two sample entries are the same but for their bit rates.
    fn decode_alike(&self, a: &Atom, b: &Atom) -> Result<bool> {
        const WITH_BIT_RATES: [&Code; 2] = [b"btrt", b"esds"];
        let essence = |sample_entry: &Atom| {
            let mut copy = sample_entry.clone();
            copy.remove_where(|child| WITH_BIT_RATES.contains(&child.code()));
            if let Some(wave) = copy.child_mut(b"wave") {
                wave.remove(b"esds");
            }
            copy.to_bytes(&self.sources)
        };
        let [config_a, config_b] =
            [a, b].map(|entry| decoder_config(entry).map(|config| (config.object_type, config.specific)));
        Ok(config_a == config_b && essence(a)? == essence(b)?)
    }
}
