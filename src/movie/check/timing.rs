//! Checking edit lists and durations.

use super::{Report, Severity};
use crate::movie::timeline::total_duration;
use crate::movie::track::Track;
use crate::values::time::Time;

pub(super) fn check_track(report: &mut Report, track: &Track, media_end: Option<i64>) {
    let (movie, timescale) = (track.movie, track.timescale());
    let Some(media) = report.attempt(track.media_header()) else { return };
    let mdhd = track.atom.find(&[b"mdia", b"mdhd"]).unwrap_or(track.atom);
    if media.clock.time_scale == 0 {
        return report.error(mdhd, "its time scale is zero");
    }
    if track.handler().is_none() {
        report.attempt(movie.require_child(track.atom.child(b"mdia").unwrap_or(track.atom), b"hdlr"));
    }
    let (Some(media_end), Some(list)) = (media_end, report.attempt(track.edit_list())) else { return };
    let (media_end, length) = (Time::new(media_end, timescale), Time::from_units(track.totals().1, timescale));
    let mut played = length;
    if let Some((elst, edits)) = list.and(track.atom.find(&[b"edts", b"elst"])).zip(report.attempt(track.edits())) {
        played = total_duration(&edits);
        for (number, edit) in (1..).zip(&edits) {
            let mut add = |severity, message: String| report.add(severity, elst, format!("edit {number} {message}"));
            let Some((start, end)) = edit.media_start.zip(edit.media_time(edit.duration)) else {
                if number == edits.len() {
                    add(Severity::Warning, "is a gap, which the last edit should not be".to_owned());
                }
                continue;
            };
            if edit.rate <= 0.0 {
                // ISO, but not QuickTime, uses zero for a held frame.
                let is_hold = edit.rate == 0.0 && !movie.is_quicktime();
                add(if is_hold { Severity::Warning } else { Severity::Error }, format!("has a rate of {}", edit.rate));
            } else if media_end == Time::ZERO {
                continue;
            } else if start < Time::ZERO || start >= media_end && edit.duration > Time::ZERO {
                add(Severity::Error, format!("starts at {start}, outside the media, which ends at {media_end}"));
            } else if end > media_end && end.differs_notably(media_end, movie.timescale()) {
                add(Severity::Warning, format!("runs to {end}, past the end of the media at {media_end}"));
            } else if edit.duration == Time::ZERO && track.is_enabled() {
                add(Severity::Warning, "has no length; some players show nothing and others everything".to_owned());
            }
        }
    }
    if movie.is_fragmented() {
        return;
    }
    let stated = media.clock.duration.map(|units| Time::from_units(units, timescale));
    if let Some(stated) = stated
        .filter(|&stated| stated.differs_notably(length, timescale) && stated.differs_notably(media_end, timescale))
    {
        report.warning(mdhd, format!("its duration is {stated}, but its samples last {length}"));
    }
    let stated =
        track.header().ok().and_then(|header| header.duration).map(|units| Time::from_units(units, movie.timescale()));
    if let Some(stated) = stated.filter(|&stated| stated.differs_notably(played, movie.timescale())) {
        report.warning(
            track.atom.child(b"tkhd").unwrap_or(track.atom),
            format!("its duration is {stated}, but it plays for {played}"),
        );
    }
}

pub(super) fn check_movie(report: &mut Report) {
    let movie = report.movie;
    let (Some(header), Some(mvhd)) = (report.attempt(movie.header()), movie.root.find(&[b"moov", b"mvhd"])) else {
        return;
    };
    if header.clock.time_scale == 0 {
        return report.error(mvhd, "its time scale is zero");
    }
    if let Some(highest) =
        movie.track_ids().into_iter().max().filter(|&highest| highest >= header.next_track_id && !movie.is_fragmented())
    {
        report.warning(mvhd, format!("its next track ID is {}, but track {highest} exists", header.next_track_id));
    }
    let longest = (!movie.is_fragmented()).then(|| movie.tracks().map(|track| track.duration()).max()).flatten();
    if let Some(longest) = longest.filter(|&longest| movie.duration().differs_notably(longest, movie.timescale())) {
        report.warning(mvhd, format!("its duration is {}, but the longest track lasts {longest}", movie.duration()));
    }
}
