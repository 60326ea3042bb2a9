//! Proving a trim, a rebuild or a join: read back from its new tables, a track shows the same sample bytes at the same
//! presentation times as its source, with all that they need to decode.
//!
//! The proof takes an edit's word only for which samples it meant to keep, and checks that too.

mod claim;
mod joined;
mod lineage;
mod samples;
#[cfg(test)]
mod tests;
mod timing;

use std::ops::Range;

use crate::error::{Cause, Error, Result};
use crate::movie::presentation::Presentation;
use crate::movie::run::Run;
use crate::movie::timeline::total_duration;
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;
pub(super) use claim::Claim;
pub(super) use joined::{JoinProof, JoinedPart, SourceFacts};
pub(super) use lineage::Lineage;
#[cfg(test)]
pub(super) use tests::sabotage;

/// The proof for a track whose media is untouched, so that only its edit list can be wrong.
pub(super) fn prove_edit_list(source: &Track, ranges: &[Range<Time>], result: &Track) -> Result<()> {
    timing::same_ticks(source, ranges, result).map_err(|error| disproved(source, error))
}

/// The proof for a track whose samples stay where they are in the file, though its tables may list them anew.
pub(super) fn prove_in_place(
    source: &Presentation,
    ranges: &[Range<Time>],
    lineage: Lineage,
    result: &Track,
) -> Result<()> {
    let locate = &|run: &Run| Some(run.bytes());
    Claim { source, ranges, lineage, locate, media: None, is_redescribed: false, folders: &[] }.prove(result)
}

/// The proof for a track that is dropped because it plays nothing.
pub(super) fn prove_nothing_plays(source: &Presentation) -> Result<()> {
    timing::shows_nothing(source, &[Time::ZERO..total_duration(&source.edits)])
        .map_err(|error| disproved(&source.track, error))
}

impl Claim<'_, '_> {
    pub fn prove(&self, result: &Track) -> Result<()> {
        self.check(result).map_err(|error| disproved(&self.source.track, error))
    }

    fn check(&self, result: &Track) -> Result<()> {
        result.require_agreeing_tables()?;
        samples::same_runs(self, &result.movie.sources, result.runs()?, Some)?;
        if !self.is_redescribed {
            samples::same_sample_entries(&self.source.track, result.sample_entries(), &result.movie.sources)?;
        }
        samples::same_side_tables(self, result)?;
        let is_whole = self.lineage.is_all_before(self.source.end_number);
        if is_whole && timing::has_same_sample_times(&self.source.track, result) {
            return timing::same_ticks(&self.source.track, self.ranges, result);
        }
        let shown = result.presentation()?;
        timing::same_showings(self, &shown, &[Time::ZERO..total_duration(&shown.edits)], Some)?;
        if is_whole || matches!(result.kind(), TrackKind::Text | TrackKind::Timecode) {
            Ok(())
        } else {
            self.can_be_decoded()
        }
    }

    fn can_be_decoded(&self) -> Result<()> {
        let lead_in = self.source.lead_in(self.folders)?;
        for ticks in timing::surely_played(self.source, self.ranges) {
            let Some(shown) = self.source.shown(&ticks)? else { continue };
            let start = lead_in.start_for(&shown)?.map_or(1, |start| start.sample.number);
            if !self.has_all_from(start, shown.numbers.end)? {
                let first = shown.numbers.start;
                return Err(Error::malformed(format!(
                    "sample {first} would lack what it needs to decode, from {start} on"
                )));
            }
        }
        Ok(())
    }

    /// Whether the result has the samples from `start` to before `end`, but for the leading pictures of the first.
    fn has_all_from(&self, start: u64, end: u64) -> Result<bool> {
        if self.lineage.has_unbroken(&(start..end)) {
            return Ok(true);
        }
        let mut samples = self.source.numbered(start..end)?.flat_map(|run| run.each());
        let Some(first) = samples.next() else { return Ok(false) };
        let trailing = samples.find(|sample| sample.composition_time() >= first.composition_time());
        let has_the_rest = trailing.is_none_or(|trailing| self.lineage.has_unbroken(&(trailing.number..end)));
        Ok(self.lineage.has_unbroken(&(start..first.end_number())) && has_the_rest)
    }
}

fn disproved(source: &Track, error: Error) -> Error {
    if matches!(error.kind(), crate::ErrorKind::Io | crate::ErrorKind::LimitExceeded) {
        return error;
    }
    let message = format!("track {} would not play as it should, so nothing was changed", source.id());
    source.error(Error::unsupported(message).due_to(error).because(Cause::ProofFailed))
}
