//! Laying stretches of a track's samples end to end, so that each edit still shows what it did.

use std::ops::Range;

use super::selection::{Landing, SelectedSamples, Selection, composition_end, moved_edits, offset_shift_for};
use super::source::TrackSource;
use crate::edit::proof::Lineage;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::timeline::Edit;
use crate::values::ranges::hull;
use crate::values::time::Time;

/// Samples that follow each other in the source, with the times that they have there.
pub(super) struct Stretch {
    pub runs: Vec<Run>,
    /// From the first tick that any edit plays of it to the last.
    pub played: Range<i64>,
    /// Whether its first sample has new bytes.
    pub starts_rewritten: bool,
}

/// The ticks that each edit plays, as far as there is media; `None` for one that plays nothing.
pub(super) fn played_ticks<'s>(source: &'s TrackSource) -> impl Iterator<Item = Option<Range<i64>>> + 's {
    let (timescale, media) = (source.track.timescale(), &source.presentation.media);
    let within_the_media = move |ticks: Range<i64>| ticks.start.max(media.start)..ticks.end.min(media.end);
    let played = move |edit: &Edit| edit.media_range(timescale).map(within_the_media).filter(|ticks| !ticks.is_empty());
    source.presentation.edits.iter().map(played)
}

/// Every sample. Tables start at time zero, but fragments need not: the difference becomes a gap.
pub(super) fn whole(source: &TrackSource, is_imported: bool) -> Result<Selection> {
    let presentation = &source.presentation;
    let lineage = Lineage::all_before(presentation.end_number);
    if source.is_all_listed() {
        let edits = is_imported.then(|| presentation.edits.clone());
        return Ok(Selection { samples: SelectedSamples::AsListed, lineage, edits });
    }
    let all = || source.located(source.all_numbers());
    let played = hull(played_ticks(source).flatten());
    if composition_end(all()?) != presentation.media.end {
        let stretch = Stretch { runs: all()?.collect(), played: played.unwrap_or(0..0), starts_rewritten: false };
        let stretch_indices = played_ticks(source).map(|ticks| ticks.map(|_| 0));
        return Ok(joined(source, vec![stretch], stretch_indices));
    }
    let shift = all()?.next().map_or(0, |first| -first.decode_time);
    let offset_shift = offset_shift_for(played.map(|played| played.start.saturating_add(shift)));
    let plays_all = match presentation.edits[..] {
        [only] => only.media_start == Some(Time::ZERO) && source.track.edit_list()?.is_none(),
        _ => false,
    };
    let plays_the_same_without_a_list = plays_all && shift == 0 && !is_imported;
    let needs_no_list = presentation.is_empty() || plays_the_same_without_a_list;
    let landing = Landing { shift: shift + i64::from(offset_shift), is_first: true, ends_as_before: true };
    let landings = played_ticks(source).map(|ticks| ticks.map(|_| landing));
    let edits = if needs_no_list { None } else { Some(moved_edits(source, landings)) };
    Ok(Selection { samples: SelectedSamples::Moved { shift, offset_shift }, lineage, edits })
}

/// `stretch_indices` says which stretch each edit plays.
pub(super) fn joined(
    source: &TrackSource,
    stretches: Vec<Stretch>,
    stretch_indices: impl Iterator<Item = Option<usize>>,
) -> Selection {
    let mut runs: Vec<Run> = Vec::new();
    let mut lineage = Lineage::default();
    let mut landings = Vec::new();
    // The first stretch sets this for all.
    let mut offset_shift = 0;
    // In the new media's ticks: up to where the stretches so far have a sample on show, and up to where edits play.
    let mut shown_until = i64::MIN;
    let mut played_until = 0;
    for stretch in &stretches {
        let first_decoded = stretch.runs.first().map_or(0, |run| run.decode_time);
        let first_shown = stretch.runs.iter().map(Run::composition_time).min().unwrap_or(0);
        let mut shift = runs.last().map_or(0, Run::decode_end).saturating_sub(first_decoded);
        if runs.is_empty() {
            let first_played = if stretch.played.is_empty() { None } else { Some(stretch.played.start) };
            offset_shift = offset_shift_for(first_played.map(|tick| tick.saturating_add(shift)));
        } else {
            // Neither a picture that is kept for others to refer to, nor one that is held, may meet the next stretch.
            let free_from = shown_until.max(played_until);
            let least_shift = free_from.saturating_sub(first_shown).saturating_sub(offset_shift.into());
            shift = shift.max(least_shift);
        }
        landings.push(Landing {
            shift: shift.saturating_add(offset_shift.into()),
            is_first: runs.is_empty(),
            ends_as_before: false,
        });
        for (index, run) in stretch.runs.iter().map(|run| run.moved(shift, offset_shift)).enumerate() {
            if index == 0 && stretch.starts_rewritten {
                lineage.push_rewritten(&run);
            } else {
                lineage.push(run.number..run.end_number());
            }
            shown_until = shown_until.max(run.composition_end());
            runs.push(run);
        }
        played_until = stretch.played.end.saturating_add(shift).saturating_add(offset_shift.into());
    }
    hold_last_until(&mut runs, played_until);
    if let Some(last) = landings.last_mut() {
        last.ends_as_before =
            composition_end(runs.iter().copied()) == source.presentation.media.end.saturating_add(last.shift);
    }
    let edits = moved_edits(source, stretch_indices.map(|index| index.map(|index| landings[index])));
    Selection { samples: SelectedSamples::Chosen(runs), lineage, edits: Some(edits) }
}

/// A picture that was on show until the next one, which is now gone, needs a duration to say so.
fn hold_last_until(runs: &mut Vec<Run>, end: i64) {
    if composition_end(runs.iter().copied()) >= end {
        return;
    }
    let Some(&run) = runs.last() else { return };
    let duration = u32::try_from(end.saturating_sub(run.last().composition_time())).unwrap_or(u32::MAX);
    runs.pop();
    if run.count > 1 {
        runs.push(run.slice(0, run.count - 1));
    }
    runs.push(Run { duration, ..run.last() });
}
