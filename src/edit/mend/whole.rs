//! Which of a track's samples a file that was cut off still has.

use crate::atom::{Form, SpanExt};
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::track::Track;
use crate::movie::{Movie, data_refs, padding};

/// More pictures than any decoder holds back to reorder them.
const MOST_REORDERED: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Remains {
    All,
    /// The samples before this number.
    Before(u64),
    /// Some are missing in a way that the end of the file does not explain.
    Scattered,
}

impl Movie {
    /// A file that goes on to its header has not lost its end.
    pub(super) fn ends_with_its_header(&self) -> bool {
        let atoms = self.root.children();
        let header = self.root.position(b"moov").unwrap_or(0);
        let is_torn = atoms.last().is_some_and(|last| matches!(last.form(), Form::CutOff { .. }));
        !is_torn && !self.is_fast_start() && !atoms.iter().skip(header).any(padding::holds_media)
    }

    /// Where the file would end by its last atom's size.
    fn stated_size(&self) -> u64 {
        match self.root.children().last().map(|last| last.form()) {
            Some(Form::CutOff { missing, .. }) => self.file_size().saturating_add(missing),
            _ => self.file_size(),
        }
    }
}

pub(super) fn remains_of(track: &Track) -> Result<Remains> {
    let (movie, links) = (track.movie, data_refs::links(track.atom));
    let size = movie.file_size();
    let is_missing = |run: &Run| {
        let bytes = run.bytes();
        bytes.end > size
            && bytes.size() > 0
            && !movie.sources.holds(&bytes)
            && data_refs::of_sample_entry(&links, run.sample_entry).is_none()
    };
    let mut runs = track.runs()?;
    let Some(torn) = runs.find(is_missing) else { return Ok(Remains::All) };
    // Samples need not lie in their order, so one that is lost may have a later one before it.
    let lay_in_the_lost_part = torn.bytes().end <= movie.stated_size();
    if !lay_in_the_lost_part && runs.any(|run| run.size > 0 && !is_missing(&run)) {
        return Ok(Remains::Scattered);
    }
    let whole = size.saturating_sub(torn.offset) / u64::from(torn.size);
    let first_lost = torn.slice(whole as u32, torn.count).number;
    Ok(Remains::Before(end_without_holes(track, first_lost)?))
}

/// A picture that is decoded before lost ones and shown after them would follow a hole, so it goes with them.
fn end_without_holes(track: &Track, first_lost: u64) -> Result<u64> {
    let near = first_lost.saturating_sub(MOST_REORDERED)..first_lost.saturating_add(MOST_REORDERED);
    let runs = track.runs()?.take_while(|run| run.number < near.end).filter_map(|run| run.numbered(&near));
    let samples: Vec<Run> = runs.flat_map(Run::each).collect();
    let whole = samples.partition_point(|sample| sample.number < first_lost);
    for count in (0..=whole).rev() {
        let (kept, lost) = samples.split_at(count);
        let last_shown = kept.iter().map(Run::composition_time).max();
        let first_not_shown = lost.iter().map(Run::composition_time).min();
        if last_shown <= first_not_shown {
            return Ok(lost.first().map_or(first_lost, |sample| sample.number));
        }
    }
    Ok(first_lost)
}
