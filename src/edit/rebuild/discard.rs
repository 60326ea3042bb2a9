//! Choosing the samples that the edits need.

use std::ops::Range;

use super::selection::Selection;
use super::source::Source;
use super::splice;
use super::stretches::{self, Stretch, played_ticks};
use crate::atom::Sources;
use crate::edit::time::players::long_picture_around;
use crate::error::{Error, Result};
use crate::movie::presentation::{LeadIn, Shown};
use crate::movie::runs::{Access, Run};
use crate::movie::track::TrackKind;
use crate::values::ranges::{hull, merged};
use crate::values::time::Time;

/// Enough for AAC's overlap, MP3's bit reservoir and Opus's 80 ms, whether or not the tables say so.
const PRE_ROLL_PACKETS: u64 = 3;
const PRE_ROLL_MILLISECONDS: i64 = 100;
const MOST_CROWDING_MILLISECONDS: i64 = 10;

/// What one edit takes.
struct Need {
    ticks: Range<i64>,
    numbers: Range<u64>,
    /// A key frame before `ticks` from which the picture would not yet be whole.
    false_start: Option<Run>,
}

/// `None` if that is every sample as it stands. New bytes are added to `sources`.
pub(super) fn select(source: &Source, sources: &mut Sources) -> Result<Option<Selection>> {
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
        is_adjusted |= show_held_picture_at_the_cut(source, &mut stretch)?;
        if let Some(first) = users.iter().min_by_key(|need| need.ticks.start) {
            is_adjusted |= decode_false_start_after_the_cut(source, &mut stretch, first);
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
pub(in crate::edit) fn needed_for(source: &Source, ticks: Range<i64>) -> Result<Option<Range<u64>>> {
    Ok(need_of(source, &source.presentation.lead_in(source.folders)?, ticks)?.map(|need| need.numbers))
}

fn need_of(source: &Source, lead_in: &LeadIn, ticks: Range<i64>) -> Result<Option<Need>> {
    let presentation = &source.presentation;
    let Some(mut shown) = presentation.shown(&ticks)? else { return Ok(None) };
    if ticks.end >= presentation.media.end {
        // Some writers give the last sample no duration, and players show it all the same.
        let last = presentation.numbered(presentation.end_number - 1..presentation.end_number)?.last();
        shown.numbers.end = last.filter(|last| last.duration == 0).map_or(shown.numbers.end, |last| last.end_number());
    }
    let Some(start) = lead_in.start_for(&with_pre_roll(source, &shown)?)? else { return Ok(None) };
    let mut first = start.sample;
    // Some players know only full key frames, and one that is this near costs little.
    if first.access == Access::Partial {
        first = lead_in.key_at_or_before(first.number - 1)?.filter(|key| key.access == Access::Key).unwrap_or(first);
    }
    Ok(Some(Need { ticks, numbers: first.number..shown.numbers.end, false_start: start.false_start }))
}

fn with_pre_roll(source: &Source, shown: &Shown) -> Result<Shown> {
    let (presentation, first) = (&source.presentation, shown.numbers.start);
    let packet = presentation.numbered(first..shown.numbers.end)?.next();
    let Some(packet) = packet.filter(|packet| source.track.kind() == TrackKind::Audio && packet.duration > 1) else {
        return Ok(shown.clone());
    };
    let earlier =
        shown.earliest.saturating_sub(Time::from_millis(PRE_ROLL_MILLISECONDS).ceil(presentation.time_scale()));
    let by_time = presentation.on_show_at(earlier)?.map_or(1, |packet| packet.number);
    let start = by_time.min(first.saturating_sub(PRE_ROLL_PACKETS * u64::from(packet.frames))).max(1);
    Ok(Shown { numbers: start..shown.numbers.end, ..*shown })
}

/// ffmpeg skips a picture that an edit starts inside. One that is held for long is made to begin where the edit does.
fn show_held_picture_at_the_cut(source: &Source, stretch: &mut Stretch) -> Result<bool> {
    let (presentation, cut) = (&source.presentation, stretch.played.start);
    let held = long_picture_around(presentation, Time::new(cut, presentation.time_scale()))?;
    let Some((held, _)) = held.filter(|_| source.track.kind() == TrackKind::Video) else { return Ok(false) };
    let delay = i32::try_from(cut.saturating_sub(held.display_time()))
        .ok()
        .filter(|delay| delay.checked_add(held.display_offset).is_some());
    let index = stretch.runs.partition_point(|run| run.end_number() <= held.number);
    let Some((delay, &run)) = delay.zip(stretch.runs.get(index)) else { return Ok(false) };
    let delayed = run.numbered(&(held.number..held.end_number())).map(|sample| {
        match sample.duration.checked_sub(delay.unsigned_abs()) {
            Some(duration @ 1..) if !presentation.is_reordered => {
                Run { decode_time: sample.decode_time + i64::from(delay), duration, ..sample }
            }
            _ => sample.moved(0, delay),
        }
    });
    let parts = [run.numbered(&(1..held.number)), delayed, run.numbered(&(held.end_number()..u64::MAX))];
    stretch.runs.splice(index..=index, parts.into_iter().flatten());
    Ok(true)
}

/// ffmpeg starts at the last key frame that is decoded before an edit begins. So one from which the picture would not be
/// whole in time is decoded just after that, and the hidden samples behind it a tick apart.
fn decode_false_start_after_the_cut(source: &Source, stretch: &mut Stretch, need: &Need) -> bool {
    let Some(false_start) = need.false_start else { return false };
    let scale = source.track.time_scale();
    // Slow motion, or a held picture, would stretch a tick until it shows.
    let is_never_slowed = source.presentation.edits.iter().all(|edit| edit.rate >= 1.0);
    let (mut runs, mut earliest) = (Vec::new(), need.ticks.start.saturating_add(1));
    for run in &stretch.runs {
        runs.extend(run.numbered(&(1..false_start.number)));
        let mut rest = run.numbered(&(false_start.number..u64::MAX));
        while let Some(late) = rest.filter(|rest| rest.decode_time < earliest) {
            // ffmpeg shows the track early by as much as the hidden samples take.
            let is_unnoticed =
                Time::new(earliest - need.ticks.start, scale) <= Time::from_millis(MOST_CROWDING_MILLISECONDS);
            let delay = i32::try_from(earliest.saturating_sub(late.decode_time)).ok().filter(|_| is_unnoticed);
            let Some(delay) = delay.filter(|delay| late.display_offset.checked_sub(*delay).is_some()) else {
                return false;
            };
            let mut crowded = Run { duration: 1, ..late.slice(0, 1).moved(delay.into(), -delay) };
            // It shows the track a picture early if the first one is due before it is decoded.
            let overdue = Time::new(-i64::from(crowded.display_offset), scale);
            if is_never_slowed && crowded.display_time() >= need.ticks.start && overdue <= Time::new(4, 10_000) {
                crowded.display_offset = crowded.display_offset.max(0);
            }
            runs.push(crowded);
            (rest, earliest) = (late.numbered(&(late.number + 1..u64::MAX)), earliest.saturating_add(1));
        }
        runs.extend(rest);
    }
    stretch.runs = runs;
    true
}
