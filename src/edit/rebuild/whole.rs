//! A track that keeps all its samples. Tables start at time zero, but fragments need not: the difference becomes a gap.

use std::ops::Range;

use super::source::TrackSource;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::timeline::{Edit, tidied};
use crate::values::ranges::hull;
use crate::values::time::Time;

pub(super) struct Whole {
    /// `None` if the tables of times and sizes stay as they are.
    pub moved: Option<Move>,
    /// In the new media's time; `None` if the track needs no other edit list than it has.
    pub edits: Option<Vec<Edit>>,
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    /// What is added to each decode time, and what to each composition offset.
    shift: i64,
    offset_shift: i32,
    /// Up to which the edits play, in the new media's ticks.
    pub played_until: i64,
}

impl Move {
    /// What is added to each composition time.
    pub fn in_all(self) -> i64 {
        self.shift.saturating_add(self.offset_shift.into())
    }
}

impl Whole {
    pub fn of(source: &TrackSource, is_imported: bool) -> Result<Self> {
        let presentation = &source.presentation;
        if source.is_all_listed() {
            return Ok(Self { moved: None, edits: is_imported.then(|| presentation.edits.clone()) });
        }
        let all = || source.located(source.all_numbers());
        let shift = all()?.next().map_or(0, |first| -first.decode_time);
        let played = hull(played_ticks(source).flatten());
        // The first time that is played may not be negative.
        let lacking = played.as_ref().map_or(0, |played| played.start.saturating_add(shift).saturating_neg());
        let mut moved = Move { shift, offset_shift: lacking.clamp(0, i32::MAX.into()) as i32, played_until: 0 };
        moved.played_until = played.as_ref().map_or(0, |played| played.end.saturating_add(moved.in_all()));

        let end_in_tables = composition_end(all()?).max(played.map_or(0, |played| played.end));
        let ends_as_before = end_in_tables == presentation.media.end;
        let plays_all = match presentation.edits[..] {
            [only] => only.media_start == Some(Time::ZERO) && source.track.edit_list()?.is_none(),
            _ => false,
        };
        let plays_the_same_without_a_list = plays_all && shift == 0 && ends_as_before && !is_imported;
        let needs_no_list = presentation.is_empty() || plays_the_same_without_a_list;
        let edits = if needs_no_list { None } else { Some(moved_edits(source, moved.in_all(), ends_as_before)) };
        Ok(Self { moved: Some(moved), edits })
    }

    /// In decode order, with offsets that are addresses in the movie being built.
    pub fn runs<'s>(&self, source: &'s TrackSource) -> Result<Box<dyn Iterator<Item = Run> + 's>> {
        let runs = source.located(source.all_numbers())?;
        Ok(match self.moved {
            None => Box::new(runs),
            Some(Move { shift, offset_shift, .. }) => Box::new(runs.map(move |run| run.moved(shift, offset_shift))),
        })
    }
}

/// The ticks that each edit plays, as far as there is media; `None` for one that plays nothing.
pub(super) fn played_ticks<'s>(source: &'s TrackSource) -> impl Iterator<Item = Option<Range<i64>>> + 's {
    let (timescale, media) = (source.track.timescale(), &source.presentation.media);
    let within_the_media = move |ticks: Range<i64>| ticks.start.max(media.start)..ticks.end.min(media.end);
    let played = move |edit: &Edit| edit.media_range(timescale).map(within_the_media).filter(|ticks| !ticks.is_empty());
    source.presentation.edits.iter().map(played)
}

/// The source's edits, for media that is `shift` ticks later. What one plays outside the media becomes a gap.
fn moved_edits(source: &TrackSource, shift: i64, ends_as_before: bool) -> Vec<Edit> {
    let edits = &source.presentation.edits;
    let mut moved = Vec::new();
    for (index, (edit, played)) in edits.iter().zip(played_ticks(source)).enumerate() {
        match played {
            Some(_) => moved.extend(moved_edit(source, edit, shift, ends_as_before, index + 1 == edits.len())),
            None => moved.push(Edit::gap(edit.duration)),
        }
    }
    tidied(moved)
}

/// What the edit plays of the media, between gaps for what it plays before and after that.
fn moved_edit(source: &TrackSource, edit: &Edit, shift: i64, ends_as_before: bool, is_last: bool) -> [Edit; 3] {
    let timescale = source.track.timescale();
    let Range { start: media_start, end: media_end } = source.presentation.media;
    let start = edit.media_start.map_or(0, |start| start.to_units(timescale));
    let may_start_early = start.saturating_add(shift) >= 0;
    let start = if may_start_early { start } else { start.max(media_start) };
    let lead = edit.elapsed_at(Time::new(start, timescale));
    let until = edit.elapsed_at(Time::new(media_end, timescale));
    let until = match (ends_as_before, is_last) {
        (false, _) => until,
        (true, false) => edit.duration,
        // In the movie's own timescale, so that this need not be made finer.
        (true, true) => {
            let movie_timescale = source.track.movie.timescale();
            Time::new(until.ceil(movie_timescale), movie_timescale).min(edit.duration)
        }
    };
    let media_start = Some(Time::new(start.saturating_add(shift), timescale));
    [Edit::gap(lead), Edit { duration: until - lead, media_start, ..*edit }, Edit::gap(edit.duration - until)]
}

/// When the last of these samples leaves the show, once each lasts until the next is decoded, as tables have it.
fn composition_end(runs: impl Iterator<Item = Run>) -> i64 {
    let mut runs = runs.peekable();
    let mut end = 0;
    while let Some(run) = runs.next() {
        let decode_end = runs.peek().map_or(run.decode_end(), |next| next.decode_time);
        end = decode_end.saturating_add(run.composition_offset.into()).max(end);
    }
    end
}
