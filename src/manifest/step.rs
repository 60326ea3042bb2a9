//! One edit of a list.

use std::path::Path;

use super::atoms::{self, AtomChange};
use super::shift::Shift;
use super::tags::{CoverChange, TagChange};
use super::text_tracks::{ChapterChange, SubtitleChange};
use super::track::TrackChange;
use crate::{Finding, Movie, RemuxOptions, Result, StripOptions, TimeRange, TimeZone};

#[derive(Clone)]
pub(super) enum Step {
    Tag(TagChange),
    Covers(CoverChange),
    ShiftDates(Shift),
    Track(Box<TrackChange>),
    Trim {
        keep: Vec<TimeRange>,
        discards: bool,
    },
    Strip(StripOptions),
    Remux(RemuxOptions),
    Chapters(ChapterChange),
    Subtitles(SubtitleChange),
    Timecode(TimecodeChange),
    /// They are proved together, so that one may mend what another breaks.
    Atoms(Vec<AtomChange>),
    UpdateProfile,
    RemoveProfile,
    Faststart,
}

#[derive(Clone, Default)]
pub(super) struct TimecodeChange {
    pub label: Option<String>,
    pub rate: Option<f64>,
    pub shift: Option<String>,
    pub reel: Option<String>,
    pub removes: bool,
}

impl Step {
    pub fn apply(&self, movie: &mut Movie, zone: Option<&TimeZone>) -> Result<Option<Vec<Finding>>> {
        match self {
            Self::Tag(change) => change.in_zone(zone)?.apply(movie)?,
            Self::Covers(change) => change.apply(movie)?,
            Self::ShiftDates(shift) => movie.shift_dates_by_months(shift.months, shift.rest)?,
            Self::Track(change) => change.apply(movie)?,
            Self::Trim { keep, discards: true } => movie.trim_and_discard(keep.iter().copied())?,
            Self::Trim { keep, discards: false } => movie.trim(keep.iter().copied())?,
            Self::Strip(options) => return movie.strip_with(options).map(Some),
            Self::Remux(options) => movie.remux(options)?,
            Self::Chapters(change) => change.apply(movie)?,
            Self::Subtitles(change) => change.apply(movie)?,
            Self::Timecode(change) => change.apply(movie)?,
            Self::Atoms(changes) => atoms::apply(changes, movie)?,
            Self::UpdateProfile => movie.update_profile()?,
            Self::RemoveProfile => movie.remove_profile()?,
            Self::Faststart => movie.faststart(),
        }
        Ok(None)
    }

    pub fn resolve(&mut self, folder: &Path, zone: Option<&TimeZone>) -> Result<()> {
        let inputs = match self {
            Self::Tag(change) => return change.in_zone(zone).map(|completed| *change = completed),
            Self::Covers(change) => change.images.iter_mut().collect(),
            Self::Chapters(ChapterChange::Import { list, .. })
            | Self::Subtitles(SubtitleChange::Import { list, .. }) => vec![list],
            Self::Atoms(changes) => changes.iter_mut().filter_map(AtomChange::input).collect(),
            _ => Vec::new(),
        };
        inputs.into_iter().try_for_each(|input| input.resolve(folder))
    }

    pub fn validate(&self, zone: Option<&TimeZone>) -> Result<()> {
        if let Self::Tag(change) = self { change.in_zone(zone)?.validate() } else { Ok(()) }
    }

    pub fn depends_on_movie(&self) -> bool {
        use Step::*;
        !matches!(self, Tag(_) | Strip(_) | UpdateProfile | RemoveProfile | Faststart)
    }

    pub fn conflicts_with(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Tag(one), Self::Tag(other)) if one.conflicts_with(other))
    }
}

impl TimecodeChange {
    fn apply(&self, movie: &mut Movie) -> Result<()> {
        if let Some(label) = &self.label {
            movie.set_timecode(label, self.rate)?;
        }
        if let Some(by) = &self.shift {
            movie.shift_timecode(by)?;
        }
        if let Some(name) = &self.reel {
            movie.set_reel_name(name)?;
        }
        if self.removes { movie.remove_timecode() } else { Ok(()) }
    }
}
