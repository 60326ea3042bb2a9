//! Warning of cuts that are right by the format, but that players get wrong.

use crate::error::{Cause, Notice, Remedy, Result};
use crate::movie::Movie;
use crate::movie::presentation::{Presentation, Shown};
use crate::movie::run::Run;
use crate::movie::timeline::played_count;
use crate::movie::track::{Track, TrackKind};
use crate::values::ranges::merged;
use crate::values::time::Time;

/// A picture that is skipped for less than this goes unseen.
const NOTICEABLE_MILLISECONDS: i64 = 100;
/// Less is the rounding of an edit.
const LEAST_HIDDEN_MILLISECONDS: i64 = 5;
const MOST_CUTS_LOOKED_AT: usize = 100;

pub(super) struct HiddenPictures {
    pub length: Time,
    is_at_a_seam: bool,
}

impl HiddenPictures {
    pub fn of(presentation: &Presentation) -> Result<Self> {
        Ok(Self { length: hidden_length(presentation)?, is_at_a_seam: played_count(&presentation.edits) > 1 })
    }

    /// Those of the track that hides most.
    pub fn most(all: Vec<Self>) -> Option<Self> {
        let noticeable = all.into_iter().filter(|hidden| hidden.length >= Time::from_millis(LEAST_HIDDEN_MILLISECONDS));
        noticeable.max_by_key(|hidden| hidden.length)
    }
}

/// The warnings for cuts that start at these times in a picture track.
pub(super) fn picture_warnings(presentation: &Presentation, starts: &[Time]) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for &start in starts.iter().take(MOST_CUTS_LOOKED_AT) {
        let Some(shown) = presentation.sample_at(start)? else { continue };
        found.extend(inside_a_long_picture(presentation, start)?);
        found.extend(after_a_lead_in(presentation, &shown)?);
        found.extend(after_other_settings(presentation, &shown)?);
    }
    Ok(found.into_iter().map(|warning| format!("the cut starts {warning}")).collect())
}

impl Movie {
    /// The warnings for cuts that start at these times in one of this movie's tracks.
    pub(in crate::edit) fn player_warnings(track: &Track, starts: &[Time]) -> Result<Vec<String>> {
        if track.kind() == TrackKind::Video {
            return picture_warnings(&track.presentation()?, starts);
        }
        if track.kind() == TrackKind::Audio && track.sample_clock() != track.timescale() {
            let edit_starts = track.edits()?.into_iter().filter_map(|edit| edit.media_start);
            if starts.iter().copied().chain(edit_starts).any(|start| start > Time::ZERO) {
                let id = track.id();
                return Ok(vec![format!(
                    "the cut starts by a clock that is not track {id}'s sample rate, and ffmpeg then skips the wrong amount of sound"
                )]);
            }
        }
        Ok(Vec::new())
    }

    pub(in crate::edit) fn replace_player_warnings(&mut self, warnings: Vec<String>) {
        self.retract(&Cause::CutThatPlayersGetWrong);
        for warning in warnings {
            self.add_notice(Notice::compatibility(warning).because(Cause::CutThatPlayersGetWrong));
        }
    }

    /// For a movie that holds nothing but what plays, and what that needs to decode.
    pub(in crate::edit) fn warn_of_hidden_pictures(&mut self, remedy: Option<Remedy>) -> Result<()> {
        self.retract(&Cause::HiddenPictures);
        let all =
            self.main_pictures().map(|track| HiddenPictures::of(&track.presentation()?)).collect::<Result<_>>()?;
        let Some(HiddenPictures { length, is_at_a_seam }) = HiddenPictures::most(all) else { return Ok(()) };
        let players = if is_at_a_seam {
            "Firefox shows them, Chromium and ffmpeg seek to the wrong place, and GStreamer ends early"
        } else {
            "Firefox can show them, and GStreamer can end early"
        };
        let message =
            format!("{:.2} s of pictures stay hidden, as others need them to decode: {players}", length.as_secs_f64());
        let notice = Notice::compatibility(message).because(Cause::HiddenPictures);
        self.add_notice(if let Some(remedy) = remedy { notice.advising(remedy) } else { notice });
        Ok(())
    }
}

/// If `at` in the media lies inside a picture that stays noticeably longer: that picture, and when it gives way.
pub(in crate::edit) fn long_picture_around(presentation: &Presentation, at: Time) -> Result<Option<(Run, Time)>> {
    let timescale = presentation.timescale();
    let tick = at.floor(timescale);
    let Some(shown) = presentation.on_show_at(tick)? else { return Ok(None) };
    if Time::new(shown.composition_time(), timescale) >= at {
        return Ok(None);
    }
    let until = Time::new(presentation.next_composition_time(tick)?, timescale);
    let is_noticeable = until - at > Time::from_millis(NOTICEABLE_MILLISECONDS);
    Ok(if is_noticeable { Some((shown, until)) } else { None })
}

/// Slide shows and screen recordings hold one picture for long, and ffmpeg drops a picture that an edit starts in.
fn inside_a_long_picture(presentation: &Presentation, start: Time) -> Result<Option<String>> {
    let Some(at) = presentation.media_time_at(start) else { return Ok(None) };
    Ok(long_picture_around(presentation, at)?.map(|(_, until)| {
        let until = start + (until - at);
        format!("inside a picture that lasts until {until}; ffmpeg skips it, and shows the next too early")
    }))
}

fn after_a_lead_in(presentation: &Presentation, shown: &Run) -> Result<Option<String>> {
    let Some(start) = presentation.lead_in(&[])?.start_for(&Shown::only(shown))? else { return Ok(None) };
    let is_av1 =
        presentation.track.sample_entry(shown.sample_entry).is_some_and(|sample_entry| sample_entry.is(b"av01"));
    let warning = if start.false_start.is_some() {
        "while the picture is still being refreshed; players that begin at the nearest key frame show it damaged at first"
    } else if is_av1 && start.sample.number < shown.number {
        "between two key frames of AV1, and ffmpeg's libdav1d decoder shows the pictures from the one before"
    } else {
        return Ok(None);
    };
    Ok(Some(warning.to_owned()))
}

/// ffmpeg counts its way to a sample entry through the samples that it reads, and it reads none before a cut's key frame.
fn after_other_settings(presentation: &Presentation, shown: &Run) -> Result<Option<String>> {
    if presentation.track.sample_entries().len() < 2 {
        return Ok(None);
    }
    let Some(start) = presentation.lead_in(&[])?.start_for(&Shown::only(shown))? else { return Ok(None) };
    let mut samples = presentation.numbered(1..presentation.end_number)?;
    let first_entry = samples.next().map(|first| first.sample_entry);
    let is_mixed = samples.any(|sample| Some(sample.sample_entry) != first_entry);
    let warning = "inside a track whose settings change, and ffmpeg then decodes pictures with the wrong ones";
    Ok(if is_mixed && start.sample.number > 1 { Some(warning.to_owned()) } else { None })
}

/// For how long a player that ignores the edits would show pictures that they never do.
fn hidden_length(presentation: &Presentation) -> Result<Time> {
    let (media, timescale) = (&presentation.media, presentation.timescale());
    let mut shown = Vec::new();
    for ticks in presentation.edits.iter().filter_map(|edit| edit.media_range(timescale)) {
        let ticks = ticks.start.max(media.start)..ticks.end.min(media.end);
        if !ticks.is_empty()
            && let Some(first) = presentation.on_show_at(ticks.start)?
        {
            shown.push(first.composition_time()..presentation.next_composition_time(ticks.end - 1)?);
        }
    }
    let length = |ticks: &std::ops::Range<i64>| Time::new(ticks.end.saturating_sub(ticks.start), timescale);
    Ok(length(media) - merged(shown).iter().map(length).sum())
}
