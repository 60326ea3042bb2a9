//! Changing between the two tags of H.264, H.265 and Dolby Vision.
//!
//! One of each pair promises that the sample entry has all the parameter sets. The other lets the samples bring more.

use crate::atom::bodies::Binary;
use crate::atom::{Atom, Code, FourCc};
use crate::codec::hevc;
use crate::edit::track_mut::TrackMut;
use crate::error::{Error, Result};
use crate::movie::nal::{self, Framing};
use crate::movie::run::RandomAccess;
use crate::movie::sample_entry::config_bytes;
use crate::movie::track::{Track, TrackKind};

/// The tag that promises, and the one that does not.
const PAIRS: [(&Code, &Code); 4] = [(b"hvc1", b"hev1"), (b"dvh1", b"dvhe"), (b"avc1", b"avc3"), (b"dva1", b"dvav")];

impl TrackMut<'_> {
    /// Changes `hev1` to `hvc1`, or `dvhe` to `dvh1`, as Apple's players need; `avc3` to `avc1`; or any of them back.
    ///
    /// Fails if the sample description lacks a parameter set, or a key frame brings one that differs from those in it.
    /// So the start of every key frame is read.
    pub fn set_codec_tag(&mut self, tag: &str) -> Result<()> {
        let track = self.track()?;
        let known = |code: &FourCc| PAIRS.iter().find(|(promising, other)| [*promising, *other].contains(&&code.0));
        let unknown = || {
            Error::invalid(format!(
                "'{tag}' is not a tag to change to; write hvc1, dvh1 or avc1, or hev1, dvhe or avc3"
            ))
        };
        let code = self.movie.named(
            FourCc::parse(&tag.trim().to_lowercase()).filter(|code| known(code).is_some()).ok_or_else(unknown),
        )?;
        if let Some(other) = track.sample_entries().iter().map(Atom::kind).find(|own| known(own) != known(&code)) {
            let instead =
                known(&other).map(|(promising, _)| format!("; it can be {}", FourCc(**promising))).unwrap_or_default();
            return Err(track.error(Error::unsupported(format!(
                "track {} is {other}, which cannot become {code}{instead}",
                track.id()
            ))));
        }
        if track.sample_entries().iter().all(|sample_entry| sample_entry.kind() == code) {
            return Ok(());
        }
        let promises = PAIRS.iter().any(|(promising, _)| **promising == code.0);
        if promises {
            require_all_sets_described(&track)
                .map_err(|error| track.error(error.context(format_args!("it cannot be {code}"))))?;
        }
        let change = |sample_entry: &mut Atom| {
            sample_entry.set_kind(&code.0);
            if let Some(config) = sample_entry.child_mut(b"hvcC").and_then(Atom::get_mut::<Binary>) {
                hevc::set_array_completeness(&mut config.data.0, promises);
            }
            Ok(())
        };
        self.change_sample_entries(TrackKind::Video, change, |movie, _| movie.refresh_profile())
    }
}

fn require_all_sets_described(track: &Track) -> Result<()> {
    let lacking = || Error::unsupported("its description lacks some parameter sets, which only its samples have");
    let mut described = Vec::new();
    for sample_entry in track.sample_entries() {
        let framing = Framing::of(sample_entry).ok_or_else(lacking)?;
        let sets = nal::parameter_sets(sample_entry).ok_or_else(lacking)?;
        if !framing.syntax.parameter_set_types().all(|kind| sets.iter().any(|set| set.nal_unit_type == kind)) {
            return Err(lacking());
        }
        described.push((framing, sets, config_bytes(sample_entry, b"lhvC").unwrap_or_default()));
    }
    if crate::movie::data_refs::links(track.atom).iter().any(Option::is_some) {
        return Err(Error::unsupported("its samples are in another file; remux it first"));
    }
    track.require_believable_count(&track.movie.sources)?;
    for sync_sample in track.runs()?.filter(|run| run.access != RandomAccess::None).flat_map(|run| run.each()) {
        let (framing, sets, of_layers) =
            described.get((sync_sample.sample_entry as usize).wrapping_sub(1)).ok_or_else(lacking)?;
        let is_parameter_set = |kind| framing.syntax.parameter_set_types().contains(&kind);
        for unit in framing.leading_units(&track.movie.sources, &sync_sample.bytes(), is_parameter_set)? {
            let unit = without_padding(&unit);
            let is_known = sets.iter().any(|set| without_padding(set.bytes) == unit)
                || of_layers.windows(unit.len().max(1)).any(|set| set == unit);
            if !is_known {
                return Err(Error::unsupported(format!(
                    "sample {} brings a parameter set that its description lacks",
                    sync_sample.number
                )));
            }
        }
    }
    Ok(())
}

fn without_padding(unit: &[u8]) -> &[u8] {
    &unit[..unit.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}
