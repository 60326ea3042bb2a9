//! A part's first samples, which may need other times or bytes than the source gives them.

use std::ops::Range;

use super::needs::Need;
use super::{for_ffmpeg, splice};
use crate::atom::bodies::TimecodeSampleEntry;
use crate::atom::{Atom, Sources};
use crate::edit::rebuild::source::TrackSource;
use crate::error::{Error, Result};
use crate::movie::run::{RandomAccess, Run};
use crate::movie::track::TrackKind;
use crate::values::time::Time;

const MOST_CUES: usize = 1 << 20;
const FRAME_NUMBER_BYTES: u32 = 4;

/// What comes before a part in the result.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Approach {
    First,
    /// The samples that came before it in its recording.
    GoingOn,
    /// Others.
    Spliced,
}

#[derive(Default)]
pub(super) struct Head {
    /// With their numbers in the source, its ticks, and their addresses.
    pub runs: Vec<Run>,
    /// From this number on, the part has the source's samples as they are.
    pub end_number: u64,
    pub has_new_first_bytes: bool,
}

impl Head {
    /// `usual_duration` is that of a packet, if it is sound. New bytes are added to `sources`.
    pub fn of(
        source: &TrackSource,
        need: &Need,
        approach: Approach,
        usual_duration: u32,
        sources: &mut Sources,
    ) -> Result<Self> {
        let Some(first) = source.located(need.numbers.clone())?.next().map(|run| run.slice(0, 1)) else {
            return Ok(Self::default());
        };
        match source.track.kind() {
            TrackKind::Video => of_pictures(source, need, first, approach, sources),
            TrackKind::Audio => Ok(of_sound(first, need.ticks.start, usual_duration)),
            TrackKind::Timecode => of_timecode(source, first, need.ticks.start, sources),
            _ if source.track.has_plain_cues() => of_cues(source, need),
            // Data can start anywhere too, which spares the track an edit.
            _ if approach != Approach::First && need.starts_at_once => Ok(starting_at(first, need.ticks.start)),
            _ => Ok(Self::default()),
        }
    }

    fn holding(runs: Vec<Run>) -> Self {
        Self { end_number: runs.last().map_or(0, Run::end_number), runs, has_new_first_bytes: false }
    }

    /// Takes in the source's samples before this number.
    fn extend_to(&mut self, source: &TrackSource, number: u64) -> Result<()> {
        self.runs.extend(source.located(self.end_number..number.max(self.end_number))?);
        self.end_number = self.end_number.max(number);
        Ok(())
    }
}

/// The sample, without what it has before the tick `cut`.
fn cut_before(sample: Run, cut: i64) -> Run {
    let passed_over = cut.saturating_sub(sample.composition_time());
    if passed_over <= 0 {
        return sample;
    }
    // Before a gap between fragments, a sample is on show for longer than it says.
    let duration = (i64::from(sample.duration) - passed_over).max(1) as u32;
    Run { duration, ..sample.moved(passed_over, 0) }
}

fn starting_at(first: Run, cut: i64) -> Head {
    if cut > first.composition_time() { Head::holding(vec![cut_before(first, cut)]) } else { Head::default() }
}

/// Writers of fragments delay the sound by stating a long first packet, of which a decoder gives no more than of any.
fn of_sound(first: Run, cut: i64, usual_duration: u32) -> Head {
    let heard_from = first.composition_end().saturating_sub(usual_duration.into());
    if first.number == 1 && usual_duration > 1 && cut >= heard_from {
        return starting_at(first, heard_from);
    }
    Head::default()
}

/// Most readers take a timecode from the first sample alone, so that one counts from the cut.
fn of_timecode(source: &TrackSource, first: Run, cut: i64, sources: &mut Sources) -> Result<Head> {
    let sample_entry = source.track.sample_entry(first.sample_entry).and_then(Atom::get::<TimecodeSampleEntry>);
    let Some(sample_entry) = sample_entry else { return Ok(Head::default()) };
    if first.size != FRAME_NUMBER_BYTES || cut <= first.composition_time() {
        return Ok(Head::default());
    }
    let passed_over = Time::new(cut - first.composition_time(), source.track.timescale());
    let old = u32::from_be_bytes(sources.read(first.bytes())?.try_into().unwrap_or_default());
    let new = old.wrapping_add(sample_entry.frames_in(passed_over) as u32);
    let offset = sources.add_bytes(new.to_be_bytes().to_vec()).start;
    Ok(Head { has_new_first_bytes: true, ..starting_at(Run { offset, ..first }, cut) })
}

/// ffmpeg takes no notice of a part of a subtitle, so the first starts and the last ends with the edit.
fn of_cues(source: &TrackSource, need: &Need) -> Result<Head> {
    let Range { start, end } = need.ticks;
    let as_sync_sample = |cue: Run| Run { access: RandomAccess::Sync, ..cue };
    let cues = source.located(need.numbers.clone())?.flat_map(Run::each).map(as_sync_sample);
    let mut cues: Vec<Run> = cues.take(MOST_CUES + 1).collect();
    if cues.len() > MOST_CUES {
        return Err(source.track.error(Error::limit(format!("it has more than {MOST_CUES} subtitles to cut"))));
    }
    if let Some(first) = cues.first_mut() {
        *first = cut_before(*first, start);
    }
    if let Some(last) = cues.last_mut() {
        let until_the_end = end.saturating_sub(last.composition_time()).max(0);
        last.duration = last.duration.min(until_the_end.try_into().unwrap_or(u32::MAX));
    }
    Ok(Head::holding(cues))
}

fn of_pictures(
    source: &TrackSource,
    need: &Need,
    first: Run,
    approach: Approach,
    sources: &mut Sources,
) -> Result<Head> {
    let cut = need.ticks.start;
    let mut head = Head::holding(vec![first]);
    if approach != Approach::First {
        let needs_the_pictures_before = approach == Approach::GoingOn && cut < first.composition_time();
        if !needs_the_pictures_before && let Some(relabelled) = splice::as_broken_link(source, first, sources)? {
            head.runs[0] = relabelled;
            head.has_new_first_bytes = true;
        }
    }
    if need.starts_at_once
        && cut >= first.composition_time()
        && let Some(last) = splice::last_leading_picture(source, &first, &need.numbers, sources)?
        && let Ok(later) = i32::try_from(last.decode_time.saturating_sub(first.decode_time))
    {
        // It is decoded in the last one's place, so that decoding goes on evenly.
        head.runs[0] = Run { duration: last.duration, ..head.runs[0].moved(later.into(), -later) };
        head.end_number = last.end_number();
    }
    let spares_an_edit = approach != Approach::First && need.starts_at_once && !source.presentation.is_reordered;
    let held = if spares_an_edit { Some(first) } else { for_ffmpeg::held_picture_at(source, cut)? };
    if let Some(held) = held {
        head.extend_to(source, held.end_number())?;
        for_ffmpeg::show_at_the_cut(&mut head.runs, held.number, cut, source.presentation.is_reordered);
    }
    if let Some(false_start) = &need.false_start {
        head.extend_to(source, need.numbers.end)?;
        if let Some(retimed) = for_ffmpeg::decoded_after_the_cut(source, &head.runs, false_start, cut) {
            head.runs = retimed;
        }
    }
    Ok(head)
}
