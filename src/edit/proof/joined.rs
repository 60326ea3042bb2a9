//! Proving a join: each clip's part of a track is proved as a rebuild is, in its own stretch of samples and of time.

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

/// How many packets of sound a seam may cost a clip at each end: one or two left out, and one hidden by being late.
const MOST_LOST_PACKETS: i64 = 3;
/// By how much a part may play its last sample out, where its edit stopped just short.
const MOST_ROUNDING_MILLISECONDS: i64 = 3;

/// What a join says of one clip's part.
pub(in crate::edit) struct JoinedPart<'c, 'a> {
    /// Its one range is what is kept of the clip.
    pub claim: Claim<'c, 'a>,
    /// The number in the result of each of the source's sample entries.
    pub sample_entry_numbers: &'c [u32],
    /// The clip in its own time, and where that starts in the result.
    pub clip: Range<Time>,
    pub clip_start: Time,
    /// How much later than that it plays.
    pub drift: Time,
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
    pub fn new(result: &Track<'a>) -> Result<Self> {
        let read = || {
            result.require_agreeing_tables()?;
            Ok(Self { result: result.presentation()?, side_tables: result.side_tables()?, next: 1 })
        };
        read().map_err(|error| disproved(result, error))
    }

    /// For each part in turn.
    pub fn prove(&mut self, part: &JoinedPart) -> Result<()> {
        let numbers = self.next..self.next + part.claim.lineage.end_number() - 1;
        self.next = numbers.end + part.new_samples;
        self.check(part, numbers).map_err(|error| disproved(&part.claim.source.track, error))
    }

    /// `first` is the track whose sample entries the result's begin with, and `end` when its last clip's stops playing.
    pub fn finish(self, first: &Track, end: Time) -> Result<()> {
        let (result, length) = (&self.result, total_duration(&self.result.edits));
        let check = || {
            require(self.next == result.end_number, || "it would have samples that its clips lack".to_owned())?;
            require(length <= end + Time::from_millis(MOST_ROUNDING_MILLISECONDS), || {
                format!("it would play on after {end}")
            })?;
            let known = result.track.sample_entries().get(..first.sample_entries().len()).unwrap_or_default();
            same_sample_entries(first, known, &result.track.movie.sources)
        };
        check().map_err(|error| disproved(first, error))
    }

    fn check(&self, part: &JoinedPart, numbers: Range<u64>) -> Result<()> {
        let JoinedPart { claim, .. } = part;
        let from_one = |run: Run| Run { number: run.number + 1 - numbers.start, ..run };
        let entry_in_result = |number: u32| part.sample_entry_numbers.get((number as usize).wrapping_sub(1)).copied();
        let found = self.result.numbered(numbers.clone())?.map(from_one);
        same_runs(claim, &self.result.track.movie.sources, found, entry_in_result)?;
        self.same_side_tables(claim, &numbers)?;
        let lands = |time: Time| (part.clip_start + (time - part.clip.start)) + part.drift;
        let landed: Vec<_> = claim.ranges.iter().map(|range| lands(range.start)..lands(range.end)).collect();
        let own_samples = |run: Run| run.numbered(&numbers).map(from_one);
        timing::same_showings(claim, &self.result, &landed, own_samples)?;
        loses_only_a_seam(part)?;
        // Sound at a seam follows another clip's, and so cannot have its own pre-roll.
        if self.result.track.kind() == TrackKind::Video { claim.can_be_decoded() } else { Ok(()) }
    }

    fn same_side_tables(&self, claim: &Claim, numbers: &Range<u64>) -> Result<()> {
        let old = claim.source.track.side_tables()?.select(claim.lineage.ranges())?;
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

/// Only sound may be late or early, by less than a packet, or lose anything of its clip.
fn loses_only_a_seam(JoinedPart { claim, clip, drift, .. }: &JoinedPart) -> Result<()> {
    let source = claim.source;
    let packet = if source.track.kind() == TrackKind::Audio { longest_packet(source)? } else { Time::ZERO };
    require((*drift).max(-*drift) <= packet, || format!("it would be {drift} out of step"))?;
    let mut margin = Time::ZERO;
    for _ in 0..MOST_LOST_PACKETS {
        margin += packet;
    }
    let Some((first, last)) = claim.ranges.first().zip(claim.ranges.last()) else { return Ok(()) };
    let mut lost = vec![clip.start..first.start - margin, last.end + margin..clip.end];
    lost.retain(|range| !range.is_empty());
    timing::shows_nothing(source, &lost)
}

/// At least a millisecond, since a packet of uncompressed sound is one frame.
fn longest_packet(sound: &Presentation) -> Result<Time> {
    let longest = sound.numbered(1..sound.end_number)?.map(|run| run.duration).max().unwrap_or(0);
    Ok(Time::new(longest.into(), sound.timescale()).max(Time::from_millis(1)))
}
