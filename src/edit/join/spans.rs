//! Which of a clip's tracks are joined, and how long the clip lasts.

use std::ops::Range;

use crate::edit::rebuild::seams::{Play, plays_of};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::presentation::Presentation;
use crate::movie::runs::usual_duration;
use crate::movie::timeline::leading_gap;
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

/// Hints are made from other tracks, and chapters' titles are joined as a list.
pub(super) fn is_joined(track: &Track) -> bool {
    let is_titles = track.movie.chapter_text_tracks().iter().any(|other| other.atom.is_same_node(track.atom));
    track.kind() != TrackKind::Hint && !is_titles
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
pub(super) fn span_of(movie: &Movie, is_first: bool) -> Result<Range<Time>> {
    let tracks = movie.tracks().filter(is_joined);
    let mut all: Vec<Played> = tracks.filter_map(|track| played(track).transpose()).collect::<Result<_>>()?;
    let earliest = all.iter().map(|each| each.stretch.start).min().unwrap_or(Time::ZERO);
    // The time of a fragment, or of a later clip that starts this late, is that of the stream that it was cut from.
    let starts_late = !is_first && earliest > Time::new(1, 1) && has_gaps_first(movie)?;
    let has_time_of_a_stream = movie.is_fragmented() || starts_late;
    if all.iter().any(|each| each.track.is_main()) {
        all.retain(|each| each.track.is_main());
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
    Ok(if has_time_of_a_stream { earliest..end } else { Time::ZERO..end })
}

/// Whether each track of picture and sound starts with an empty edit.
fn has_gaps_first(movie: &Movie) -> Result<bool> {
    let lists = movie.tracks().filter(Track::is_main).map(|track| track.edits()).collect::<Result<Vec<_>>>()?;
    Ok(lists.iter().all(|edits| leading_gap(edits) > Time::ZERO))
}
