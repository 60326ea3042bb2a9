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
    let need = |ticks: Option<Range<i64>>| ticks.map_or(Ok(None), |ticks| need_of(source, &lead_in, ticks));
    let needs = played_ticks(source).map(need).collect::<Result<Vec<_>>>()?;
    let kept = merged(needs.iter().flatten().map(|need| need.numbers.clone()).collect());
    let home = |need: &Need| kept.partition_point(|numbers| numbers.end <= need.numbers.start);
    let mut users: Vec<Vec<&Need>> = vec![Vec::new(); kept.len()];
    for need in needs.iter().flatten() {
        users[home(need)].push(need);
    }
    let (mut stretches, mut is_adjusted) = (Vec::new(), false);
    for (numbers, users) in kept.iter().zip(&users) {
        let played = hull(users.iter().map(|need| need.ticks.clone())).unwrap_or(0..0);
        let mut stretch = Stretch { runs: source.located(numbers.clone())?.collect(), played, starts_rewritten: false };
        is_adjusted |= for_ffmpeg::show_held_picture_at_the_cut(source, &mut stretch)?;
        if let Some(first) = users.iter().min_by_key(|need| need.ticks.start)
            && let Some(false_start) = &first.false_start
            && let Some(runs) = for_ffmpeg::decoded_after_the_cut(source, &stretch.runs, false_start, first.ticks.start)
        {
            stretch.runs = runs;
            is_adjusted = true;
        }
        if kept.len() > 1 {
            splice::break_link(source, &mut stretch, sources)?;
        }
        stretches.push(stretch);
    }
    let is_everything = source.presentation.is_empty() || kept == [source.all_numbers()] && !is_adjusted;
    Ok((!is_everything).then(|| stretches::joined(source, stretches, needs.iter().map(|need| need.as_ref().map(home)))))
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
        shown.numbers.end = last.filter(|last| last.duration == 0).map_or(shown.numbers.end, |last| last.end_number());
    }
    let Some(start) = lead_in.start_for(&with_pre_roll(source, &shown)?)? else { return Ok(None) };
    let mut first = start.sample;
    // Some players know only full sync samples, and one that is this near costs little.
    if first.access == RandomAccess::PartialSync {
        first = lead_in
            .sync_sample_at_or_before(first.number - 1)?
            .filter(|key| key.access == RandomAccess::Sync)
            .unwrap_or(first);
    }
    Ok(Some(Need { ticks, numbers: first.number..shown.numbers.end, false_start: start.false_start }))
}

fn with_pre_roll(source: &TrackSource, shown: &Shown) -> Result<Shown> {
    let (presentation, first) = (&source.presentation, shown.numbers.start);
    let packet = presentation.numbered(first..shown.numbers.end)?.next();
    let Some(packet) = packet.filter(|packet| source.track.kind() == TrackKind::Audio && packet.duration > 1) else {
        return Ok(shown.clone());
    };
    let earlier =
        shown.earliest.saturating_sub(Time::from_millis(PRE_ROLL_MILLISECONDS).ceil(presentation.timescale()));
    let by_time = presentation.on_show_at(earlier)?.map_or(1, |packet| packet.number);
    let start = by_time.min(first.saturating_sub(PRE_ROLL_PACKETS * u64::from(packet.frames))).max(1);
    Ok(Shown { numbers: start..shown.numbers.end, ..*shown })
}
