//! Proving a track that has seams: each of its parts is proved as a whole track is, in its own stretch of samples and of time.

use std::ops::Range;

use super::samples::{groups, require, same_runs, same_sample_entries};
use super::{Claim, disproved, timing};
use crate::error::Result;
use crate::movie::presentation::Presentation;
use crate::movie::run::Run;
use crate::movie::side_tables::SideTables;
use crate::movie::timeline::total_duration;
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

/// How many packets of sound a seam may cost a part at each end: one or two left out, and one hidden by being late.
const MOST_LOST_PACKETS: u32 = 3;
/// By how much a part may play its last sample out, where its edit stopped just short.
const MOST_ROUNDING_MILLISECONDS: i64 = 3;

/// What is worked out once for all the parts of a source.
pub(in crate::edit) struct SourceFacts<'a> {
    side_tables: SideTables<'a>,
    /// Zero unless it is sound.
    longest_packet: Time,
}

impl<'a> SourceFacts<'a> {
    pub fn of(source: &Presentation<'a>) -> Result<Self> {
        let is_sound = source.track.kind() == TrackKind::Audio;
        let longest_packet = if is_sound { longest_packet(source)? } else { Time::ZERO };
        Ok(Self { side_tables: source.track.side_tables()?, longest_packet })
    }
}

/// What an edit says of one part.
pub(in crate::edit) struct JoinedPart<'c, 'a> {
    /// Its one range is what is kept of `span`.
    pub claim: Claim<'c, 'a>,
    pub facts: &'c SourceFacts<'a>,
    /// The number in the result of each of the source's sample entries.
    pub sample_entry_numbers: &'c [u32],
    /// The stretch of the source's time that it stands for, and where that starts in the result.
    pub span: Range<Time>,
    pub start: Time,
    /// How much later than that it plays.
    pub drift: Time,
    /// Sound that follows other sound at a seam cannot have its own pre-roll.
    pub has_lead_in: bool,
    /// How many samples of silence, or blank ones, follow it.
    pub new_samples: u64,
}

pub(in crate::edit) struct JoinProof<'a> {
    result: Presentation<'a>,
    side_tables: SideTables<'a>,
    /// The number of the first sample that is not yet accounted for.
    next: u64,
}

impl<'a> JoinProof<'a> {
    /// `new_samples` of silence come before the first part.
    pub fn new(result: &Track<'a>, new_samples: u64) -> Result<Self> {
        let read = || {
            result.require_agreeing_tables()?;
            Ok(Self { result: result.presentation()?, side_tables: result.side_tables()?, next: 1 + new_samples })
        };
        read().map_err(|error| disproved(result, error))
    }

    /// For each part in turn.
    pub fn prove(&mut self, part: &JoinedPart) -> Result<()> {
        let numbers = self.next..self.next + part.claim.lineage.len();
        self.next = numbers.end + part.new_samples;
        self.check(part, numbers).map_err(|error| disproved(&part.claim.source.track, error))
    }

    /// `first` is the track whose sample entries the result's begin with, and `end` when its last part stops playing.
    pub fn finish(self, first: &Track, end: Time, is_redescribed: bool) -> Result<()> {
        let (result, length) = (&self.result, total_duration(&self.result.edits));
        let check = || {
            require(self.next == result.end_number, || "it would have samples that its sources lack".to_owned())?;
            require(length <= end + Time::from_millis(MOST_ROUNDING_MILLISECONDS), || {
                format!("it would play on after {end}")
            })?;
            let known = result.track.sample_entries().get(..first.sample_entries().len()).unwrap_or_default();
            if is_redescribed { Ok(()) } else { same_sample_entries(first, known, &result.track.movie.sources) }
        };
        check().map_err(|error| disproved(first, error))
    }

    fn check(&self, part: &JoinedPart, numbers: Range<u64>) -> Result<()> {
        let JoinedPart { claim, .. } = part;
        let from_one = |run: Run| Run { number: run.number + 1 - numbers.start, ..run };
        let entry_in_result = |number: u32| part.sample_entry_numbers.get((number as usize).wrapping_sub(1)).copied();
        let found = self.result.numbered(numbers.clone())?.map(from_one);
        same_runs(claim, &self.result.track.movie.sources, found, entry_in_result)?;
        self.same_side_tables(part, &numbers)?;
        let lands = |time: Time| (part.start + (time - part.span.start)) + part.drift;
        let landed: Vec<_> = claim.ranges.iter().map(|range| lands(range.start)..lands(range.end)).collect();
        let own_samples = |run: Run| run.numbered(&numbers).map(from_one);
        timing::same_showings(claim, &self.result, &landed, own_samples)?;
        loses_only_a_seam(part)?;
        if part.has_lead_in && !matches!(self.result.track.kind(), TrackKind::Text | TrackKind::Timecode) {
            claim.can_be_decoded()
        } else {
            Ok(())
        }
    }

    fn same_side_tables(&self, part: &JoinedPart, numbers: &Range<u64>) -> Result<()> {
        let old = part.facts.side_tables.select(part.claim.lineage.ranges())?;
        let new = self.side_tables.select(std::slice::from_ref(numbers))?;
        let is_same = old.dependencies == new.dependencies
            && used_groups(&old).eq(used_groups(&new))
            && used_subsamples(&old) == used_subsamples(&new)
            && old.auxiliary.filter(|old| !old.data.is_empty()) == new.auxiliary.filter(|new| !new.data.is_empty());
        require(is_same, || {
            "its samples' groups, subsamples, dependencies or initialization vectors would change".to_owned()
        })
    }
}

fn used_groups<'a>(tables: &SideTables<'a>) -> impl Iterator<Item = impl PartialEq + use<'a>> {
    let used = tables.groupings.iter().filter(|grouping| grouping.samples.only() != Some(0));
    used.map(|grouping| groups(grouping, &[1..u64::MAX]))
}

fn used_subsamples<'t>(tables: &'t SideTables) -> impl PartialEq + use<'t> {
    let used = tables.subsample_tables.iter().filter(|information| information.samples.only() != Some(&[]));
    let mut used: Vec<_> =
        used.map(|information| (information.full.flags, Vec::from_iter(information.samples.rows()))).collect();
    used.sort_by_key(|(flags, _)| *flags);
    used
}

/// Only sound may be late or early, by less than a packet, or lose anything of its span.
fn loses_only_a_seam(JoinedPart { claim, facts, span, drift, .. }: &JoinedPart) -> Result<()> {
    let (source, packet) = (claim.source, facts.longest_packet);
    require((*drift).max(-*drift) <= packet, || format!("it would be {drift} out of step"))?;
    let margin = packet * MOST_LOST_PACKETS;
    let Some((first, last)) = claim.ranges.first().zip(claim.ranges.last()) else { return Ok(()) };
    let mut lost = vec![span.start..first.start - margin, last.end + margin..span.end];
    lost.retain(|range| !range.is_empty());
    timing::shows_nothing(source, &lost)
}

/// At least a millisecond, since a packet of uncompressed sound is one frame.
fn longest_packet(sound: &Presentation) -> Result<Time> {
    let longest = sound.numbered(1..sound.end_number)?.map(|run| run.duration).max().unwrap_or(0);
    Ok(Time::new(longest.into(), sound.timescale()).max(Time::from_millis(1)))
}
