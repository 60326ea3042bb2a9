//! One edit of a list. A new edit is one more variant here.

use std::fmt;
use std::sync::Arc;

use super::changes::atoms::AtomChange;
use super::changes::covers::CoverChange;
use super::changes::date_shift::DateShift;
use super::changes::dates::DateChange;
use super::changes::edit_list::EditListChange;
use super::changes::tag::TagChange;
use super::changes::track::TrackChange;
use super::changes::trim::Trim;
use super::input_file::InputFile;
use super::movie_source::MovieSource;
use crate::edit::join::options::JoinOptions;
use crate::edit::rebuild::options::RemuxOptions;
use crate::edit::strip::finding::Finding;
use crate::edit::strip::options::StripOptions;
use crate::edit::subtitles::track::SubtitleOptions;
use crate::error::{Error, ErrorKind, Result};
use crate::lists::chapters::{Chapter, FrameClock};
use crate::lists::subtitles::cue::Cue;
use crate::movie::Movie;
use crate::movie::container::Container;
use crate::movie::tags::zone::TimeZone;
use crate::movie::track::TrackSelector;
use crate::slim;
use crate::values::language::Language;

/// One edit among [`Edits`](crate::Edits). Most are a method of [`Movie`], which explains them.
///
/// A [`TagChange`], a [`CoverChange`], a [`DateShift`], a [`DateChange`], a [`Trim`], [`StripOptions`] and [`RemuxOptions`] convert into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Step {
    /// Fails with [`ErrorKind::Changed`] unless this is the movie's [version](Movie::version).
    RequireVersion(String),
    /// Sets, adds to or removes a tag.
    Tag(TagChange),
    /// [`Movie::copy_tags_from`]
    CopyTags(MovieSource),
    /// Sets or adds covers.
    Covers(CoverChange),
    /// [`Movie::remove_cover`]
    RemoveCover(usize),
    /// [`Movie::shift_dates_by_months`]
    ShiftDates(DateShift),
    /// Takes the date from beside the movie, or states it in another zone.
    Date(DateChange),
    /// [`Movie::strip_with`]
    Strip(StripOptions),
    /// Changes a track's settings.
    Track(TrackSelector, Box<TrackChange>),
    /// [`Movie::set_chapters`]
    SetChapters(Vec<Chapter>),
    /// The same, from a list that [`Chapter::read_list`] reads.
    ImportChapters(InputFile),
    /// The same, from another movie.
    CopyChapters(MovieSource),
    /// [`Movie::clear_chapters`]
    ClearChapters,
    /// [`Movie::add_subtitles`]
    AddSubtitles(Vec<Cue>, SubtitleOptions),
    /// The same, from a list that [`Cue::read_list`] reads.
    ImportSubtitles(InputFile, SubtitleOptions),
    /// [`Movie::remove_subtitles`]
    RemoveSubtitles(TrackSelector),
    /// The same, for the track that [`Movie::subtitle_track`] finds.
    RemoveSubtitlesIn(Option<Language>),
    /// Cuts the movie.
    Trim(Trim),
    /// Changes a track's edit list. With no track named, it clears every track's, or changes the only one's.
    EditList(Option<TrackSelector>, EditListChange),
    /// [`Movie::join`]
    Join(Vec<Movie>, JoinOptions),
    /// [`Movie::set_timecode`], with the label and the rate.
    SetTimecode(String, Option<f64>),
    /// [`Movie::shift_timecode`]
    ShiftTimecode(String),
    /// [`Movie::set_reel_name`]
    SetReelName(String),
    /// [`Movie::remove_timecode`]
    RemoveTimecode,
    /// [`Movie::remux`], with more tracks to [add](RemuxOptions::add_track).
    Remux(RemuxOptions, Vec<(MovieSource, TrackSelector)>),
    /// [`Movie::convert`]. A [`Job`](crate::Job) that is given a path and no output also renames the file to match.
    Convert(Container),
    /// [`Movie::prepare_for_web`]. It renames as a conversion does.
    PrepareForWeb,
    /// [`Movie::edit_atoms`]. The changes are proved together, so one may mend what another breaks.
    Atoms(Vec<AtomChange>),
    /// [`Movie::update_profile`]
    UpdateProfile,
    /// [`Movie::remove_profile`]
    RemoveProfile,
    /// [`Movie::faststart`]
    Faststart,
    /// [`Movie::compress`]
    Compress,
    /// [`Movie::decompress`]
    Decompress,
    /// [`Movie::add_hints`], with the size of the largest packet.
    AddHints(usize),
    /// [`Movie::remove_hints`]
    RemoveHints,
    /// See [`Step::chosen_by`].
    Chosen(Choice),
}

/// The function of [`Step::chosen_by`].
#[derive(Clone)]
pub struct Choice(Arc<Chooser>);

type Chooser = dyn Fn(&Movie) -> Option<Step> + Send + Sync;

impl fmt::Debug for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choice").finish_non_exhaustive()
    }
}

impl Step {
    /// The largest RTP packet where no size is asked for. It fits an Ethernet frame with room to spare.
    pub const USUAL_PACKET_SIZE: usize = 1450;

    /// A step, or none, that depends on the movie as it is by then. In a [`Job`](crate::Job) that is under the lock.
    pub fn chosen_by(choose: impl Fn(&Movie) -> Option<Step> + Send + Sync + 'static) -> Self {
        Self::Chosen(Choice(Arc::new(choose)))
    }

    /// `unedited` is the movie as it was before the first step. Gives what a strip found.
    pub(super) fn apply(&self, movie: &mut Movie, unedited: &Movie) -> Result<Option<Vec<Finding>>> {
        match self {
            Self::RequireVersion(version) => require_version(movie, version)?,
            Self::Tag(change) => change.apply(movie)?,
            Self::CopyTags(source) => {
                slim::leave_out("copying from another movie")?;
                movie.copy_tags_from(&source.movie_for(unedited)?)?;
            }
            Self::Covers(change) => change.apply(movie)?,
            Self::RemoveCover(index) => movie.remove_cover(*index)?,
            Self::ShiftDates(shift) => movie.shift_dates_by_months(shift.months, shift.rest)?,
            Self::Date(change) => change.apply(movie)?,
            Self::Strip(options) => return movie.strip_with(options).map(Some),
            Self::Track(track, change) => change.apply(movie, *track)?,
            Self::SetChapters(chapters) => movie.set_chapters(chapters)?,
            Self::ImportChapters(list) => {
                slim::leave_out("chapter lists in files; give each chapter's start and title")?;
                import_chapters(movie, list)?;
            }
            Self::CopyChapters(source) => copy_chapters(movie, &source.movie_for(unedited)?)?,
            Self::ClearChapters => movie.clear_chapters()?,
            Self::AddSubtitles(cues, options) => movie.add_subtitles(cues, options).map(drop)?,
            Self::ImportSubtitles(list, options) => import_subtitles(movie, list, options)?,
            Self::RemoveSubtitles(track) => movie.remove_subtitles(*track)?,
            Self::RemoveSubtitlesIn(language) => {
                movie.remove_subtitles(movie.subtitle_track(language.as_ref())?.id())?
            }
            Self::Trim(trim) => trim.apply(movie)?,
            Self::EditList(track, change) => change.apply(movie, *track)?,
            Self::Join(later, options) => {
                slim::leave_out("joins")?;
                movie.join(later, options)?;
            }
            Self::SetTimecode(label, rate) => movie.set_timecode(label, *rate)?,
            Self::ShiftTimecode(amount) => movie.shift_timecode(amount)?,
            Self::SetReelName(name) => movie.set_reel_name(name)?,
            Self::RemoveTimecode => movie.remove_timecode()?,
            Self::Remux(options, added) => movie.remux(&with_tracks(options.clone(), added, unedited)?)?,
            Self::Convert(container) => movie.convert(*container)?,
            Self::PrepareForWeb => movie.prepare_for_web()?,
            Self::Atoms(changes) => {
                slim::leave_out("edits of atoms")?;
                AtomChange::apply_all(changes, movie)?;
            }
            Self::UpdateProfile => movie.update_profile()?,
            Self::RemoveProfile => movie.remove_profile()?,
            Self::Faststart => movie.faststart(),
            Self::Compress => movie.compress()?,
            Self::Decompress => movie.decompress(),
            Self::AddHints(packet_size) => {
                slim::leave_out("the making of RTP hints")?;
                movie.add_hints(*packet_size)?;
            }
            Self::RemoveHints => movie.remove_hints()?,
            Self::Chosen(Choice(choose)) => return choose(movie).map_or(Ok(None), |step| step.apply(movie, unedited)),
        }
        Ok(None)
    }

    /// Whether it can be wrong for one movie and right for another.
    pub(super) fn depends_on_movie(&self) -> bool {
        use Step::*;
        match self {
            Tag(change) => change.depends_on_movie(),
            RequireVersion(_) | Strip(_) | UpdateProfile | RemoveProfile | Faststart | Compress | Decompress => false,
            _ => true,
        }
    }

    /// Gives `zone` to a step that reads times, unless it has one. Says whether it is such a step.
    pub(super) fn fall_back_to(&mut self, zone: Option<&TimeZone>) -> bool {
        match self {
            Self::Tag(change) => change.fall_back_to(zone),
            Self::Date(change) => change.fall_back_to(zone),
            _ => false,
        }
    }

    pub(super) fn input_files(&mut self) -> Vec<&mut InputFile> {
        match self {
            Self::Covers(change) => change.images.iter_mut().collect(),
            Self::ImportChapters(list) | Self::ImportSubtitles(list, _) => vec![list],
            Self::Atoms(changes) => changes.iter_mut().filter_map(AtomChange::input_file).collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn other_movies(&mut self) -> Vec<&mut MovieSource> {
        match self {
            Self::CopyTags(source) | Self::CopyChapters(source) => vec![source],
            Self::Remux(_, added) => added.iter_mut().map(|(source, _)| source).collect(),
            _ => Vec::new(),
        }
    }
}

/// A listing gives an ETag in quotes or without.
fn require_version(movie: &Movie, version: &str) -> Result<()> {
    let wanted = version.trim_matches('"');
    if movie.version().as_deref() == Some(wanted) {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Changed, format!("it is no longer the version {wanted}; nothing was written")))
}

fn import_chapters(movie: &mut Movie, list: &InputFile) -> Result<()> {
    let frames_per_second =
        movie.main_pictures().find(|track| !track.is_cover()).and_then(|track| track.info().frame_rate);
    let clock = FrameClock { frames_per_second, duration: movie.duration() };
    let (chapters, notices) = list.list(|text| Chapter::read_list_at(text, Some(clock)))?;
    movie.set_chapters(&chapters)?;
    for notice in notices {
        movie.add_notice(notice);
    }
    Ok(())
}

fn copy_chapters(movie: &mut Movie, other: &Movie) -> Result<()> {
    let chapters = other.reading(|| other.chapters())?;
    if chapters.is_empty() {
        return other.named(Err(Error::not_found("it has no chapters to copy")));
    }
    movie.set_chapters(&chapters)
}

fn import_subtitles(movie: &mut Movie, list: &InputFile, options: &SubtitleOptions) -> Result<()> {
    let (cues, notices) = list.list(Cue::read_list)?;
    movie.add_subtitles(&cues, options)?;
    for notice in notices {
        movie.add_notice(notice);
    }
    Ok(())
}

fn with_tracks(
    mut options: RemuxOptions,
    added: &[(MovieSource, TrackSelector)],
    unedited: &Movie,
) -> Result<RemuxOptions> {
    for (source, track) in added {
        options = options.add_track(&source.movie_for(unedited)?, *track);
    }
    Ok(options)
}

impl From<TagChange> for Step {
    fn from(change: TagChange) -> Self {
        Self::Tag(change)
    }
}

impl From<CoverChange> for Step {
    fn from(change: CoverChange) -> Self {
        Self::Covers(change)
    }
}

impl From<DateShift> for Step {
    fn from(shift: DateShift) -> Self {
        Self::ShiftDates(shift)
    }
}

impl From<DateChange> for Step {
    fn from(change: DateChange) -> Self {
        Self::Date(change)
    }
}

impl From<Trim> for Step {
    fn from(trim: Trim) -> Self {
        Self::Trim(trim)
    }
}

impl From<StripOptions> for Step {
    fn from(options: StripOptions) -> Self {
        Self::Strip(options)
    }
}

impl From<RemuxOptions> for Step {
    fn from(options: RemuxOptions) -> Self {
        Self::Remux(options, Vec::new())
    }
}
