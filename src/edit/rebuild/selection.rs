//! Which of a track's samples go into the new movie, at what times, and the edits that then play them.

use std::ops::Range;

use super::source::TrackSource;
use crate::edit::proof::Lineage;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::timeline::{Edit, tidied};
use crate::values::time::Time;

pub(super) enum SelectedSamples {
    /// All of them, and the tables of times and sizes stay as they are.
    AsListed,
    /// All of them, with this added to each decode time, and that to each composition offset.
    Moved { shift: i64, offset_shift: i32 },
    /// These, with their numbers in the source but with new times and addresses.
    Chosen(Vec<Run>),
}

pub(super) struct Selection {
    pub samples: SelectedSamples,
    pub lineage: Lineage,
    /// In the new media's time; `None` if the track needs no other edit list than it has.
    pub edits: Option<Vec<Edit>>,
}

impl Selection {
    /// The samples in their new decode order, with offsets that are addresses in the movie being built.
    pub fn runs<'s>(&'s self, source: &'s TrackSource) -> Result<Box<dyn Iterator<Item = Run> + 's>> {
        Ok(match self.samples {
            SelectedSamples::AsListed => Box::new(source.located(source.all_numbers())?),
            SelectedSamples::Moved { shift, offset_shift } => {
                Box::new(source.located(source.all_numbers())?.map(move |run| run.moved(shift, offset_shift)))
            }
            SelectedSamples::Chosen(ref runs) => Box::new(runs.iter().copied()),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.lineage.ranges().is_empty()
    }

    /// Whether any sample has another composition time in the media than it had.
    pub fn moves_media_time(&self, source: &TrackSource) -> Result<bool> {
        let Some(new) = self.runs(source)?.last() else { return Ok(false) };
        let old = source.presentation.numbered(new.number..new.end_number())?.next();
        Ok(old.is_some_and(|old| old.composition_time() != new.composition_time()))
    }
}

/// Where the media that an edit plays has gone.
#[derive(Clone, Copy)]
pub(super) struct Landing {
    /// What is added to its composition times.
    pub shift: i64,
    /// Whether nothing is on show before it, and after it, just as before and after the source's media.
    pub is_first: bool,
    pub ends_as_before: bool,
}

/// The source's edits, each moved to its landing. One without, or what one plays outside the media, becomes a gap.
pub(super) fn moved_edits(source: &TrackSource, landings: impl IntoIterator<Item = Option<Landing>>) -> Vec<Edit> {
    let edits = &source.presentation.edits;
    let mut moved = Vec::new();
    for (index, (edit, landing)) in edits.iter().zip(landings).enumerate() {
        match landing {
            Some(landing) => moved.extend(moved_edit(source, edit, landing, index + 1 == edits.len())),
            None => moved.push(Edit::gap(edit.duration)),
        }
    }
    tidied(moved)
}

/// What the edit plays of the media, between gaps for what it plays before and after that.
fn moved_edit(source: &TrackSource, edit: &Edit, landing: Landing, is_last: bool) -> [Edit; 3] {
    let timescale = source.track.timescale();
    let Range { start: media_start, end: media_end } = source.presentation.media;
    let start = edit.media_start.map_or(0, |start| start.to_units(timescale));
    let may_start_early = landing.is_first && start.saturating_add(landing.shift) >= 0;
    let start = if may_start_early { start } else { start.max(media_start) };
    let lead = edit.elapsed_at(Time::new(start, timescale));
    let until = edit.elapsed_at(Time::new(media_end, timescale));
    let until = match (landing.ends_as_before, is_last) {
        (false, _) => until,
        (true, false) => edit.duration,
        // In the movie's own timescale, so that this need not be made finer.
        (true, true) => {
            let movie_timescale = source.track.movie.timescale();
            Time::new(until.ceil(movie_timescale), movie_timescale).min(edit.duration)
        }
    };
    let media_start = Some(Time::new(start.saturating_add(landing.shift), timescale));
    [Edit::gap(lead), Edit { duration: until - lead, media_start, ..*edit }, Edit::gap(edit.duration - until)]
}

/// When the last of these samples leaves the show, once each lasts until the next is decoded, as tables have it.
pub(super) fn composition_end(runs: impl Iterator<Item = Run>) -> i64 {
    let mut runs = runs.peekable();
    let mut end = 0;
    while let Some(run) = runs.next() {
        let decode_end = runs.peek().map_or(run.decode_end(), |next| next.decode_time);
        end = decode_end.saturating_add(run.composition_offset.into()).max(end);
    }
    end
}

/// What to add to every composition offset so that `earliest`, the first time that is played, is not negative.
pub(super) fn offset_shift_for(earliest: Option<i64>) -> i32 {
    earliest.map_or(0, |earliest| earliest.saturating_neg().clamp(0, i32::MAX.into()) as i32)
}
