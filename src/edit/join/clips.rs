//! Each clip's stretch of the joined movie's time.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::atom::Span;
use crate::edit::rebuild::source::TrackSource;
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::presentation::Presentation;
use crate::movie::runs::usual_duration;
use crate::movie::timeline::{Edit, placed};
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

pub(super) struct Clip<'a> {
    pub movie: &'a Movie,
    pub index: usize,
    pub is_last: bool,
    /// What is joined of it, in its own time.
    pub span: Range<Time>,
    /// Where that starts in the result.
    pub start: Time,
    translate: Arc<dyn Fn(Span) -> Option<Span> + Send + Sync>,
    folders: &'a [PathBuf],
}

/// An edit that shows something all the time, and when it starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Play {
    pub start: Time,
    pub edit: Edit,
}

impl Play {
    pub fn end(&self) -> Time {
        self.start + self.edit.duration
    }

    /// The tick of the media that it would reach at a viewer's time.
    pub fn tick_at(&self, time: Time, timescale: u32) -> i64 {
        self.edit.media_time(time - self.start).map_or(0, |reached| reached.to_units(timescale))
    }
}

impl<'a> Clip<'a> {
    /// Where one of its own times is in the result.
    pub fn lands(&self, time: Time) -> Time {
        self.start + (time - self.span.start)
    }

    pub fn name(&self) -> String {
        self.movie.path().map_or_else(|| format!("clip {}", self.index + 1), |path| path.display().to_string())
    }

    /// `joined` is the movie being built.
    pub fn open(&self, joined: &mut Movie, track: Track<'a>) -> Result<TrackSource<'a>> {
        let translate = self.translate.clone();
        let earlier_notices = joined.notices.len();
        let source = TrackSource::open(joined, track, Box::new(move |span| translate(span)), self.folders);
        for notice in &mut joined.notices[earlier_notices..] {
            notice.message = format!("{}: {}", self.name(), notice.message);
        }
        self.movie.named(source)
    }
}

/// Adds the later movies' sources to `joined`, which is the first so far.
pub(super) fn in_a_row<'a>(
    joined: &mut Movie,
    movies: impl Iterator<Item = &'a Movie>,
    folders: &'a [PathBuf],
) -> Result<Vec<Clip<'a>>> {
    let mut clips: Vec<Clip> = Vec::new();
    for (index, movie) in movies.enumerate() {
        let span = movie.named(movie.require_rebuildable().and_then(|()| span_of(movie)))?;
        let start = clips.last().map_or(Time::ZERO, |last| last.lands(last.span.end));
        let translate: Arc<dyn Fn(Span) -> Option<Span> + Send + Sync> =
            if index == 0 { Arc::new(Some) } else { Arc::new(joined.borrow_from(movie)) };
        let clip = Clip { movie, index, is_last: false, span, start, translate, folders };
        if index > 0 {
            for notice in movie.notices() {
                joined.add_notice(notice.clone().about(clip.name()));
            }
        }
        clips.push(clip);
    }
    if let Some(last) = clips.last_mut() {
        last.is_last = true;
    }
    Ok(clips)
}

/// Hints are made from other tracks, and chapters' titles are joined as a list.
pub(super) fn is_joined(track: &Track) -> bool {
    let is_titles = track.movie.chapter_text_tracks().iter().any(|other| other.atom.is_same_node(track.atom));
    track.kind() != TrackKind::Hint && !is_titles
}

/// Whether it is picture or sound that a viewer takes for the movie itself.
pub(super) fn is_main(track: &Track) -> bool {
    track.kind() == TrackKind::Audio || track.movie.main_pictures().any(|main| main.atom.is_same_node(track.atom))
}

/// A track's edits, without what they play outside its media.
pub(super) fn plays_of(presentation: &Presentation) -> Result<Vec<Play>> {
    let timescale = presentation.timescale();
    let media_start = Time::new(presentation.media.start, timescale);
    let media_end = Time::new(presentation.media.end, timescale);
    let mut plays = Vec::new();
    for (stretch, edit) in placed(&presentation.edits) {
        let Some(from) = edit.media_start else { continue };
        if edit.rate < 0.0 {
            return Err(presentation
                .track
                .error(Error::unsupported("an edit plays backwards, which cannot be joined")));
        }
        let (lead, until) = (edit.elapsed_at(media_start), edit.elapsed_at(media_end));
        if lead < until {
            let edit = Edit { duration: until - lead, media_start: Some(from.max(media_start)), ..*edit };
            plays.push(Play { start: stretch.start + lead, edit });
        }
    }
    Ok(plays)
}

/// Where the last edit ends; or where the media does, if a movie's timescale has only rounded that down.
pub(super) fn meant_end(presentation: &Presentation, last: &Play) -> Time {
    let reached = last.edit.media_time(last.edit.duration).unwrap_or(Time::ZERO);
    let rest = Time::new(presentation.media.end, presentation.timescale()) - reached;
    let is_rounding = last.edit.rate == 1.0 && rest < Time::new(1, presentation.track.movie.timescale().max(500));
    if is_rounding { last.end() + rest.max(Time::ZERO) } else { last.end() }
}

struct Played<'a> {
    track: Track<'a>,
    stretch: Range<Time>,
    /// By how much it may outlast the pictures, and still count as ending with them.
    slack: Time,
}

fn played(track: Track) -> Result<Option<Played>> {
    let presentation = track.presentation()?;
    let plays = plays_of(&presentation)?;
    let Some((first, last)) = plays.first().zip(plays.last()) else { return Ok(None) };
    let packet = Time::new(usual_duration(&track.durations()?).into(), track.timescale()).max(Time::from_millis(1));
    let slack = if track.kind() == TrackKind::Audio { packet } else { Time::ZERO };
    let sets_the_pace = track.movie.main_pictures().next().is_none_or(|main| main.atom.is_same_node(track.atom));
    let end = if sets_the_pace { meant_end(&presentation, last) } else { last.end() };
    Ok(Some(Played { track, stretch: first.start..end, slack }))
}

/// A clip lasts as long as its picture and sound. Sound comes in whole packets, so less than one more is not counted.
fn span_of(movie: &Movie) -> Result<Range<Time>> {
    let tracks = movie.tracks().filter(is_joined);
    let mut all: Vec<Played> = tracks.filter_map(|track| played(track).transpose()).collect::<Result<_>>()?;
    // A fragment's time is that of the stream that it was cut from.
    let earliest = if movie.is_fragmented() { all.iter().map(|each| each.stretch.start).min() } else { None };
    if all.iter().any(|each| is_main(&each.track)) {
        all.retain(|each| is_main(&each.track));
    }
    let ends = || all.iter().map(|each| each.stretch.end);
    let longest = ends().max().ok_or_else(|| Error::unsupported("nothing in it plays"))?;
    let pictures = all.iter().filter(|each| each.track.kind() == TrackKind::Video).max_by_key(|each| each.stretch.end);
    let end = match pictures {
        Some(pictures) if all.iter().all(|each| each.stretch.end - each.slack <= pictures.stretch.end) => {
            pictures.stretch.end
        }
        _ => longest,
    };
    Ok(earliest.unwrap_or(Time::ZERO)..end)
}
