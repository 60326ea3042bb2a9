//! Giving each edit samples of its own, which start and end where it does.
//!
//! Most readers take a timecode from the first sample alone, and ffmpeg takes no notice of a part of a subtitle.

use super::selection::{Landing, SelectedSamples, Selection, moved_edits};
use super::source::TrackSource;
use super::stretches::played_ticks;
use crate::atom::bodies::TimecodeSampleEntry;
use crate::atom::{Atom, Sources};
use crate::edit::proof::Lineage;
use crate::error::{Error, Result};
use crate::movie::presentation::Showing;
use crate::movie::run::Run;
use crate::movie::track::TrackKind;
use crate::values::time::Time;

const MOST_SAMPLES: usize = 1 << 20;
const FRAME_NUMBER_BYTES: u32 = 4;

pub(super) fn is_timecode(source: &TrackSource) -> Result<bool> {
    Ok(source.track.kind() == TrackKind::Timecode
        && source.track.sample_entries().iter().all(|sample_entry| sample_entry.get::<TimecodeSampleEntry>().is_some())
        && source.located(source.all_numbers())?.all(|run| run.size == FRAME_NUMBER_BYTES))
}

/// Whether the edits play anything but all of the media, once.
pub(super) fn is_cut(source: &TrackSource) -> bool {
    !source.presentation.is_empty() && !played_ticks(source).flatten().eq([source.presentation.media.clone()])
}

pub(super) fn cues(source: &TrackSource) -> Result<Selection> {
    restart(source, |_, _| Ok(None))
}

/// New frame numbers are added to `sources`.
pub(super) fn timecode(source: &TrackSource, sources: &mut Sources) -> Result<Selection> {
    let base = sources.next_address();
    let mut numbers = Vec::new();
    let selection = restart(source, |sample, elapsed| {
        let sample_entry = source.track.sample_entry(sample.sample_entry).and_then(Atom::get::<TimecodeSampleEntry>);
        let frames = sample_entry.map_or(0, |entry| entry.frames_in(elapsed));
        let old = u32::from_be_bytes(sources.read(sample.bytes())?.try_into().unwrap_or_default());
        let address = base + numbers.len() as u64;
        numbers.extend(old.wrapping_add(frames as u32).to_be_bytes());
        Ok(Some(address))
    })?;
    sources.add_bytes(numbers);
    Ok(selection)
}

/// `rewrite` is given a sample and how much of it is passed over, and may give the address of other bytes for it.
fn restart(source: &TrackSource, mut rewrite: impl FnMut(&Run, Time) -> Result<Option<u64>>) -> Result<Selection> {
    let mut runs: Vec<Run> = Vec::new();
    let mut lineage = Lineage::default();
    let mut landings = Vec::new();
    for played in played_ticks(source) {
        let Some(played) = played else {
            landings.push(None);
            continue;
        };
        let shift = runs.last().map_or(0, Run::decode_end).saturating_sub(played.start);
        landings.push(Some(Landing { shift, is_first: false, ends_as_before: false }));
        source.presentation.for_each_showing(&played, |showing| {
            for Showing { run: sample, ticks } in showing.each() {
                let too_much = || Error::limit("it has too many samples, or too long ones, to cut");
                if runs.len() >= MOST_SAMPLES {
                    return Err(too_much());
                }
                let duration = u32::try_from(ticks.end.abs_diff(ticks.start)).map_err(|_| too_much())?;
                let offset = source.locate(&sample).map_or(0, |bytes| bytes.start);
                let decode_time = ticks.start.saturating_add(shift);
                let mut run = Run { offset, decode_time, duration, composition_offset: 0, ..sample };
                let passed_over = ticks.start.saturating_sub(sample.composition_time());
                match rewrite(&run, Time::new(passed_over, source.track.timescale()))? {
                    Some(offset) => {
                        run.offset = offset;
                        lineage.push_rewritten(&run);
                    }
                    None => lineage.push(run.number..run.end_number()),
                }
                runs.push(run);
            }
            Ok(())
        })?;
    }
    Ok(Selection { samples: SelectedSamples::Chosen(runs), lineage, edits: Some(moved_edits(source, landings)) })
}
