//! Choosing the samples that the edits need.

use std::ops::Range;

use super::selection::Selection;
use super::source::TrackSource;
use super::stretches::{self, Stretch, played_ticks};
use super::{for_ffmpeg, splice};
use crate::atom::Sources;
use crate::error::{Error, Result};
use crate::movie::presentation::{LeadIn, Shown};
use crate::movie::run::{RandomAccess, Run};
use crate::movie::track::TrackKind;
use crate::values::ranges::{hull, merged};
use crate::values::time::Time;

/// Enough for AAC's overlap, MP3's bit reservoir and Opus's 80 ms, whether or not the tables say so.
const PRE_ROLL_PACKETS: u64 = 3;
const PRE_ROLL_MILLISECONDS: i64 = 100;

/// What one edit takes.
struct Need {
    ticks: Range<i64>,
    numbers: Range<u64>,
    /// A sync sample before `ticks` from which the picture would not yet be whole.
    false_start: Option<Run>,
}

/// `None` if that is every sample as it stands. New bytes are added to `sources`.
pub(super) fn select(source: &TrackSource, sources: &mut Sources) -> Result<Option<Selection>> {
    if source.presentation.edits.iter().any(|edit| edit.rate < 0.0 && edit.media_start.is_some()) {
        return Err(Error::unsupported("an edit plays backwards, so it is not known which samples it needs"));
    }
    let lead_in = source.presentation.lead_in(source.folders)?;
    let mut needs = Vec::new();
    for played in played_ticks(source) {
        needs.push(match played {
            Some(ticks) => need_of(source, &lead_in, ticks)?,
            None => None,
        });
    }

    // Needs that overlap or touch share a stretch.
    let kept = merged(needs.iter().flatten().map(|need| need.numbers.clone()).collect());
    let stretch_index = |need: &Need| kept.partition_point(|numbers| numbers.end <= need.numbers.start);
    let mut needs_by_stretch: Vec<Vec<&Need>> = vec![Vec::new(); kept.len()];
    for need in needs.iter().flatten() {
        needs_by_stretch[stretch_index(need)].push(need);
    }

    let mut stretches = Vec::new();
    let mut is_retimed = false;
    for (numbers, its_needs) in kept.iter().zip(&needs_by_stretch) {
        let played = hull(its_needs.iter().map(|need| need.ticks.clone())).unwrap_or(0..0);
        let mut stretch = Stretch { runs: source.located(numbers.clone())?.collect(), played, starts_rewritten: false };
        is_retimed |= for_ffmpeg::show_held_picture_at_the_cut(source, &mut stretch)?;
        is_retimed |= delay_false_start(source, &mut stretch, its_needs);
        if kept.len() > 1 {
            splice::break_link(source, &mut stretch, sources)?;
        }
        stretches.push(stretch);
    }
    let is_unchanged = kept == [source.all_numbers()] && !is_retimed;
    if source.presentation.is_empty() || is_unchanged {
        return Ok(None);
    }
    let stretch_indices = needs.iter().map(|need| need.as_ref().map(stretch_index));
    Ok(Some(stretches::joined(source, stretches, stretch_indices)))
}

/// Keeps ffmpeg from starting at the false start of the stretch's earliest edit. Says whether samples were retimed.
fn delay_false_start(source: &TrackSource, stretch: &mut Stretch, needs: &[&Need]) -> bool {
    if let Some(first) = needs.iter().min_by_key(|need| need.ticks.start)
        && let Some(false_start) = &first.false_start
        && let Some(runs) = for_ffmpeg::decoded_after_the_cut(source, &stretch.runs, false_start, first.ticks.start)
    {
        stretch.runs = runs;
        return true;
    }
    false
}

/// The numbers of the samples that it takes to play these ticks.
pub(in crate::edit) fn needed_for(source: &TrackSource, ticks: Range<i64>) -> Result<Option<Range<u64>>> {
    Ok(need_of(source, &source.presentation.lead_in(source.folders)?, ticks)?.map(|need| need.numbers))
}

fn need_of(source: &TrackSource, lead_in: &LeadIn, ticks: Range<i64>) -> Result<Option<Need>> {
    let presentation = &source.presentation;
    let Some(mut shown) = presentation.shown(&ticks)? else { return Ok(None) };
    if ticks.end >= presentation.media.end {
        // Some writers give the last sample no duration, and players show it all the same.
        let last = presentation.numbered(presentation.end_number - 1..presentation.end_number)?.last();
        if let Some(last) = last
            && last.duration == 0
        {
            shown.numbers.end = last.end_number();
        }
    }
    let Some(start) = lead_in.start_for(&with_pre_roll(source, &shown)?)? else { return Ok(None) };
    let mut first = start.sample;
    // Some players know only full sync samples, and one that is this near costs little.
    if first.access == RandomAccess::PartialSync
        && let Some(earlier) = lead_in.sync_sample_at_or_before(first.number - 1)?
        && earlier.access == RandomAccess::Sync
    {
        first = earlier;
    }
    Ok(Some(Need { ticks, numbers: first.number..shown.numbers.end, false_start: start.false_start }))
}

fn with_pre_roll(source: &TrackSource, shown: &Shown) -> Result<Shown> {
    let (presentation, first) = (&source.presentation, shown.numbers.start);
    let Some(packet) = presentation.numbered(first..shown.numbers.end)?.next() else { return Ok(shown.clone()) };
    let is_compressed_sound = source.track.kind() == TrackKind::Audio && packet.duration > 1;
    if !is_compressed_sound {
        return Ok(shown.clone());
    }
    let pre_roll = Time::from_millis(PRE_ROLL_MILLISECONDS).ceil(presentation.timescale());
    let by_time = presentation.on_show_at(shown.earliest.saturating_sub(pre_roll))?.map_or(1, |packet| packet.number);
    let by_count = first.saturating_sub(PRE_ROLL_PACKETS * u64::from(packet.frames));
    let start = by_time.min(by_count).max(1);
    Ok(Shown { numbers: start..shown.numbers.end, ..*shown })
}
