//! Warning of cuts that are right by the format, but that players get wrong.

use crate::error::{Cause, Notice, Result};
use crate::movie::Movie;
use crate::movie::presentation::{Presentation, Shown};
use crate::movie::run::Run;
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

/// A picture that is skipped for less than this goes unseen.
const NOTICEABLE_MILLISECONDS: i64 = 100;
const MOST_CUTS_LOOKED_AT: usize = 100;

impl Movie {
    /// The warnings for cuts that start at these times in one of this movie's tracks.
    pub(in crate::edit) fn player_warnings(track: &Track, starts: &[Time]) -> Result<Vec<String>> {
        let mut found = Vec::new();
        if track.kind() == TrackKind::Audio && track.sample_clock() != track.timescale() {
            let edit_starts = track.edits()?.into_iter().filter_map(|edit| edit.media_start);
            if starts.iter().copied().chain(edit_starts).any(|start| start > Time::ZERO) {
                let id = track.id();
                found.push(format!(
                    "by a clock that is not track {id}'s sample rate, and ffmpeg then skips the wrong amount of sound"
                ));
            }
        } else if track.kind() == TrackKind::Video {
            let presentation = track.presentation()?;
            for &start in starts.iter().take(MOST_CUTS_LOOKED_AT) {
                let Some(shown) = presentation.sample_at(start)? else { continue };
                found.extend(inside_a_long_picture(&presentation, start)?);
                found.extend(after_a_lead_in(&presentation, &shown)?);
            }
        }
        Ok(found.into_iter().map(|warning| format!("the cut starts {warning}")).collect())
    }

    pub(in crate::edit) fn replace_player_warnings(&mut self, warnings: Vec<String>) {
        self.retract(&Cause::CutThatPlayersGetWrong);
        for warning in warnings {
            self.add_notice(Notice::compatibility(warning).because(Cause::CutThatPlayersGetWrong));
        }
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
