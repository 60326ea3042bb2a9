//! Retiming hidden samples, where ffmpeg would get a cut wrong that is right by the standard. No viewer's time changes.

use crate::edit::rebuild::source::TrackSource;
use crate::edit::time::players::long_picture_around;
use crate::error::Result;
use crate::movie::run::Run;
use crate::values::time::Time;

/// ffmpeg shows the track early by as much as the delayed samples take.
const MOST_CROWDING_MILLISECONDS: i64 = 10;

/// ffmpeg skips a picture that an edit starts inside. This is that picture, if it is held long enough to be missed.
pub(super) fn held_picture_at(source: &TrackSource, cut: i64) -> Result<Option<Run>> {
    let presentation = &source.presentation;
    Ok(long_picture_around(presentation, Time::new(cut, presentation.timescale()))?.map(|(held, _)| held))
}

/// Makes the picture with this number begin at the tick `cut`.
pub(super) fn show_at_the_cut(runs: &mut Vec<Run>, number: u64, cut: i64, is_reordered: bool) {
    let index = runs.partition_point(|run| run.end_number() <= number);
    let Some(&run) = runs.get(index) else { return };
    let Some(picture) = run.numbered(&(number..number + 1)) else { return };
    let Ok(delay @ 1..) = i32::try_from(cut.saturating_sub(picture.composition_time())) else { return };
    if picture.composition_offset.checked_add(delay).is_none() {
        return;
    }
    let (before, after) = (run.numbered(&(1..number)), run.numbered(&(number + 1..u64::MAX)));
    let picture = shown_later(picture, delay, is_reordered);
    runs.splice(index..=index, [before, Some(picture), after].into_iter().flatten());
}

/// By its decode time where the track has no composition offsets, and by its offset otherwise.
fn shown_later(picture: Run, delay: i32, is_reordered: bool) -> Run {
    match picture.duration.checked_sub(delay.unsigned_abs()) {
        Some(duration @ 1..) if !is_reordered => {
            Run { decode_time: picture.decode_time + i64::from(delay), duration, ..picture }
        }
        _ => picture.moved(0, delay),
    }
}

/// ffmpeg starts at the last sync sample that is decoded before an edit begins, at the tick `cut`. So `false_start`,
/// from which the picture would not be whole in time, is decoded just after that, and the samples behind it a tick
/// apart until they have caught up. `None` if that would show.
pub(super) fn decoded_after_the_cut(
    source: &TrackSource,
    runs: &[Run],
    false_start: &Run,
    cut: i64,
) -> Option<Vec<Run>> {
    let mut retimed = Vec::new();
    let mut next_free_tick = cut.saturating_add(1);
    for run in runs {
        retimed.extend(run.numbered(&(1..false_start.number)));
        let mut rest = run.numbered(&(false_start.number..u64::MAX));
        while let Some(too_early) = rest.filter(|rest| rest.decode_time < next_free_tick) {
            retimed.push(decoded_at(source, too_early.slice(0, 1), next_free_tick, cut)?);
            next_free_tick = next_free_tick.saturating_add(1);
            rest = too_early.numbered(&(too_early.number + 1..u64::MAX));
        }
        retimed.extend(rest);
    }
    Some(retimed)
}

/// The sample with a later decode time and a duration of one tick. It is composed when it was.
fn decoded_at(source: &TrackSource, sample: Run, tick: i64, cut: i64) -> Option<Run> {
    let timescale = source.track.timescale();
    if Time::new(tick - cut, timescale) > Time::from_millis(MOST_CROWDING_MILLISECONDS) {
        return None;
    }
    let delay = i32::try_from(tick.saturating_sub(sample.decode_time)).ok()?;
    let composition_offset = sample.composition_offset.checked_sub(delay)?;
    let mut delayed = Run { decode_time: tick, duration: 1, composition_offset, ..sample };

    // ffmpeg shows the track a picture early if the first one is due before it is decoded, so that is put off by a
    // moment. Slow motion, or a held picture, would stretch the moment until it shows.
    let is_a_moment = Time::new(-i64::from(composition_offset), timescale) <= Time::new(4, 10_000);
    let is_never_slowed = source.presentation.edits.iter().all(|edit| edit.rate >= 1.0);
    if delayed.composition_time() >= cut && is_a_moment && is_never_slowed {
        delayed.composition_offset = composition_offset.max(0);
    }
    Some(delayed)
}
