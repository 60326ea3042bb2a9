//! What one clip gives to one track of the result.

use std::ops::Range;

use super::clips::{Clip, Play, is_main, meant_end, plays_of};
use super::matching::Member;
use super::retiming::Retiming;
use crate::edit::proof::Lineage;
use crate::edit::rebuild::source::TrackSource;
use crate::edit::rebuild::{discard, splice};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::timeline::Edit;
use crate::movie::track::TrackKind;
use crate::values::ranges::hull;
use crate::values::time::Time;

pub(super) struct Part<'a> {
    pub clip: &'a Clip<'a>,
    pub source: TrackSource<'a>,
    /// The number in the result of each of its sample entries.
    pub sample_entry_numbers: Vec<u32>,
    /// In the clip's own times. There is at least one.
    pub plays: Vec<Play>,
    /// The stretch of those times that the result has to show as the clip did.
    pub kept: Range<Time>,
    pub numbers: Range<u64>,
    /// The first sample, where it has other times or bytes than in the source.
    head: Option<Run>,
    is_head_rewritten: bool,
    pub retiming: Retiming,
    /// How much later than it should its sound plays.
    pub drift: Time,
    /// New samples after it: silence, or an empty subtitle.
    pub filler: Option<Run>,
}

/// A part's samples at a glance, in the result's ticks.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// In decode order.
    pub first: Run,
    pub last: Run,
    /// Of the composition times.
    pub earliest: i64,
    pub latest: i64,
    pub composition_end: i64,
}

impl<'a> Part<'a> {
    /// `None` if the track plays nothing in its clip.
    pub fn open(movie: &mut Movie, Member { clip, track, sample_entry_numbers }: Member<'a>) -> Result<Option<Self>> {
        let source = clip.open(movie, track)?;
        let mut plays = plays_within(&source, clip)?;
        let Some((first, last)) = plays.first().copied().zip(plays.last_mut()) else { return Ok(None) };
        let kept_end = if source.presentation.media.is_empty() { first.start } else { last.end() };
        let kept = first.start..kept_end;
        if is_main(&track) {
            last.edit.duration = meant_end(&source.presentation, last) - last.start;
        }
        let Some(numbers) = needed(&source, &plays)? else { return Ok(None) };
        let mut part = Self {
            clip,
            source,
            sample_entry_numbers,
            plays,
            kept,
            numbers,
            head: None,
            is_head_rewritten: false,
            retiming: Retiming::between(track.timescale(), track.timescale()),
            drift: Time::ZERO,
            filler: None,
        };
        part.adjust_head(movie)?;
        Ok(Some(part))
    }

    fn adjust_head(&mut self, movie: &mut Movie) -> Result<()> {
        let (source, timescale) = (&self.source, self.source.track.timescale());
        let Some(first) = source.located(self.numbers.clone())?.next().map(|run| run.slice(0, 1)) else {
            return Ok(());
        };
        let earliest_played = self.plays.iter().filter_map(|play| play.edit.media_start).min();
        let start = earliest_played.map_or(0, |start| start.to_units(timescale));
        match source.track.kind() {
            TrackKind::Video if self.clip.index > 0 => {
                self.head = splice::as_broken_link(source, first, &mut movie.sources)?;
                self.is_head_rewritten = self.head.is_some();
            }
            TrackKind::Video | TrackKind::Audio => {}
            // Text and data can start anywhere, which spares the track an edit.
            _ if first.composition_offset == 0 && (first.decode_time + 1..first.decode_end()).contains(&start) => {
                self.head = Some(Run { decode_time: start, duration: (first.decode_end() - start) as u32, ..first });
            }
            _ => {}
        }
        Ok(())
    }

    /// Its samples at their times in the result, with their numbers in the source and their addresses.
    pub fn runs(&self) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        self.runs_of(self.numbers.clone())
    }

    fn runs_of(&self, numbers: Range<u64>) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        let rest = self.head.map_or(numbers.start, |head| head.end_number())..numbers.end;
        let runs = self.head.into_iter().chain(self.source.located(rest)?);
        Ok(runs.flat_map(|run| self.retiming.convert(run)).map(|run| {
            let entry_number = self.sample_entry_numbers.get((run.sample_entry as usize).wrapping_sub(1));
            Run { sample_entry: entry_number.copied().unwrap_or(0), ..run }
        }))
    }

    pub fn bounds(&self) -> Result<Bounds> {
        self.bounds_of(self.numbers.clone())
    }

    /// What it would be with these samples in place of its own.
    pub fn bounds_of(&self, numbers: Range<u64>) -> Result<Bounds> {
        let mut runs = self.runs_of(numbers)?;
        let first = runs.next().ok_or_else(|| self.source.track.error(Error::malformed("its samples are missing")))?;
        let mut bounds = Bounds {
            first: first.slice(0, 1),
            last: first.last(),
            earliest: first.composition_time(),
            latest: first.last().composition_time(),
            composition_end: first.composition_end(),
        };
        for run in runs {
            bounds.last = run.last();
            bounds.earliest = bounds.earliest.min(run.composition_time());
            bounds.latest = bounds.latest.max(bounds.last.composition_time());
            bounds.composition_end = bounds.composition_end.max(run.composition_end());
        }
        Ok(bounds)
    }

    /// Its edits, in the result's times.
    pub fn landed_plays(&self, timescale: u32) -> impl Iterator<Item = Play> {
        self.plays.iter().map(move |play| {
            let tick = self.retiming.composition_time(play.tick_at(play.start, self.source.track.timescale()));
            let edit = Edit { media_start: Some(Time::new(tick, timescale)), ..play.edit };
            Play { start: self.clip.lands(play.start), edit }
        })
    }

    /// The tick at which its first edit starts, in the result's media.
    pub fn first_played(&self) -> i64 {
        self.retiming.composition_time(self.plays[0].tick_at(self.plays[0].start, self.source.track.timescale()))
    }

    pub fn lineage(&self) -> Lineage {
        let mut lineage = Lineage::default();
        let mut rest = self.numbers.clone();
        if self.is_head_rewritten
            && let Some(head) = self.head
        {
            lineage.push_rewritten(&head);
            rest.start = head.end_number();
        }
        lineage.push(rest);
        lineage
    }

    /// How many samples it takes in the tables, without its filler.
    pub fn sample_count(&self) -> u64 {
        self.numbers.end - self.numbers.start
    }

    pub fn filler_count(&self) -> u64 {
        self.filler.map_or(0, |filler| filler.entries())
    }
}

/// Picture and sound decide how long a clip is. Other tracks may not pass its end, unless no clip follows.
fn plays_within(source: &TrackSource, clip: &Clip) -> Result<Vec<Play>> {
    let presentation = &source.presentation;
    if presentation.media.is_empty() && !presentation.is_empty() {
        // Records that have no durations, as GoPro's `fdsc`, count from the start of their clip.
        let start = Time::new(presentation.media.start, presentation.timescale());
        let edit = Edit::media(start..start + (clip.span.end - clip.span.start));
        return Ok(vec![Play { start: clip.span.start, edit }]);
    }
    let plays = plays_of(presentation)?;
    if is_main(&source.track) || clip.is_last {
        return Ok(plays);
    }
    let mut within = Vec::new();
    for play in plays {
        let duration = play.end().min(clip.span.end) - play.start;
        if duration > Time::ZERO {
            within.push(Play { edit: Edit { duration, ..play.edit }, ..play });
        }
    }
    Ok(within)
}

/// From the first sample that any edit needs to the last.
fn needed(source: &TrackSource, plays: &[Play]) -> Result<Option<Range<u64>>> {
    let (media, timescale) = (&source.presentation.media, source.track.timescale());
    let ticks = plays.iter().filter_map(|play| play.edit.media_range(timescale));
    let Some(ticks) = hull(ticks) else { return Ok(None) };
    if ticks.start <= media.start && ticks.end >= media.end {
        return Ok(Some(source.all_numbers()));
    }
    discard::needed_for(source, ticks)
}
