//! Telling pieces of one recording, as `ffmpeg -f segment` writes them, from clips that were made apart.
//!
//! A recording is cut where its tracks are interleaved, so a piece's sound starts and ends a little before or after its
//! pictures. The writer hides that sound as if it were priming, or keeps the recording's clock, or states nothing. In
//! each form, the next piece's tracks start as far apart as this one's end.

use crate::edit::rebuild::seams::{Play, plays_of};
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::presentation::Presentation;
use crate::movie::timeline::Edit;
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

/// Edits are rounded to a millisecond.
const ROUNDING_MILLISECONDS: i64 = 2;
/// More than this is no effect of interleaving.
const MOST_APART_MILLISECONDS: i64 = 500;
const MOST_PRIMING_MILLISECONDS: i64 = 50;

/// Where all of a track's media lies in its clip's time, with what its edit hides at the start.
pub(super) struct Extent {
    /// May be before zero.
    pub start: Time,
    /// When its first sample is decoded.
    decode_start: Time,
    /// The edit that plays it from there.
    pub edit: Edit,
    /// `None` if the edit stops short of it.
    end: Option<Time>,
    is_sound: bool,
}

impl Extent {
    /// `None` if the track is not played as one of a piece is.
    pub fn of(presentation: &Presentation) -> Result<Option<Self>> {
        let [Play { start: play_start, edit }] = plays_of(presentation)?[..] else { return Ok(None) };
        let Some(played_from) = edit.media_start.filter(|_| edit.rate == 1.0) else { return Ok(None) };
        let mut samples = presentation.numbered(1..3)?.flat_map(|run| run.each());
        let Some(first) = samples.next() else { return Ok(None) };
        let time = |ticks: i64| Time::new(ticks, presentation.timescale());
        let mut media_start = time(presentation.media.start);
        let is_sound = presentation.track.kind() == TrackKind::Audio;
        if is_sound {
            // In fragments, a long first packet stands for a delay.
            let second = samples.next().unwrap_or(first);
            media_start = media_start.max(time(first.composition_end().saturating_sub(second.duration.into())));
        } else if played_from > time(first.composition_time()) {
            // It hides more than the leading pictures of an open group.
            return Ok(None);
        }
        let hidden = played_from - media_start;
        if hidden > Time::from_millis(MOST_APART_MILLISECONDS) || edit.duration + hidden <= Time::ZERO {
            return Ok(None);
        }
        let end = play_start + (time(presentation.media.end) - played_from);
        Ok(Some(Self {
            start: play_start - hidden,
            decode_start: play_start - hidden - time(first.composition_offset.into()),
            edit: Edit::media(media_start..played_from + edit.duration),
            end: if is_about(end, play_start + edit.duration) { Some(end) } else { None },
            is_sound,
        }))
    }
}

fn is_about(a: Time, b: Time) -> bool {
    a.max(b) - a.min(b) <= Time::from_millis(ROUNDING_MILLISECONDS)
}

/// Those of a clip's picture and sound.
pub(super) struct Extents {
    /// Of the track that sets the pace: the first picture, or failing that the first sound.
    pace: Extent,
    others: Vec<Extent>,
}

/// Where two pieces meet, each in its own time.
pub(super) struct Seam {
    pub end_before: Time,
    pub start: Time,
}

impl Extents {
    /// `None` if the movie is no piece.
    pub fn of(movie: &Movie) -> Result<Option<Self>> {
        let mut tracks: Vec<Track> = movie.tracks().filter(Track::is_main).collect();
        tracks.sort_by_key(|track| track.kind() != TrackKind::Video);
        let mut extents = Vec::new();
        for track in tracks {
            let Some(extent) = Extent::of(&track.presentation()?)? else { return Ok(None) };
            extents.push(extent);
        }
        Ok(if extents.is_empty() { None } else { Some(Self { pace: extents.remove(0), others: extents }) })
    }

    /// `None` unless this piece goes on from `before`.
    pub fn seam_after(&self, before: &Self) -> Option<Seam> {
        let (end_before, start) = (before.pace.end?, self.pace.start);
        let meets = |(own, before): (&Extent, &Extent)| {
            before.end.is_some_and(|end| is_about(end - end_before, own.start - start))
        };
        let all_meet = self.others.len() == before.others.len() && self.others.iter().zip(&before.others).all(meets);
        // Tracks that all start together would meet in any two clips.
        let is_cut_apart = |own: &Extent| own.is_sound && !is_about(own.start, start);
        let has_evidence = self.others.iter().any(is_cut_apart) || self.keeps_the_clock_of(before);
        let reaches_too_far_back = self.others.iter().any(|own| start - own.start >= end_before - before.pace.start);
        if all_meet && has_evidence && !reaches_too_far_back { Some(Seam { end_before, start }) } else { None }
    }

    /// A start that is only the delay of reordered pictures is no clock.
    fn keeps_the_clock_of(&self, before: &Self) -> bool {
        self.pace.decode_start > Time::ZERO && before.pace.end.is_some_and(|end| is_about(end, self.pace.start))
    }

    /// If this is the first piece, and `next` the second. A gap before it is meant, unless it is the recording's clock, or
    /// the writer has only moved all times on until none is negative.
    pub fn start_of_the_recording(&self, next: &Self) -> Time {
        let first_decoded = self.others.iter().map(|other| other.decode_start).fold(self.pace.decode_start, Time::min);
        if first_decoded > Time::from_millis(ROUNDING_MILLISECONDS) && !next.keeps_the_clock_of(self) {
            return Time::ZERO;
        }
        let earliest = self.others.iter().map(|other| other.start).fold(self.pace.start, Time::min);
        let is_priming = self.pace.start - earliest <= Time::from_millis(MOST_PRIMING_MILLISECONDS)
            && self.others.iter().all(|other| other.is_sound);
        if is_priming { self.pace.start } else { earliest }
    }
}
