//! Checking edit lists and durations.

use super::{Report, Severity};
use crate::atom::Atom;
use crate::movie::timeline::{Edit, total_duration};
use crate::movie::track::Track;
use crate::values::time::Time;

pub(super) fn check_track(report: &mut Report, track: &Track, media_end: Option<i64>) {
    let movie = track.movie;
    let timescale = track.timescale();
    let Some(media) = report.attempt(track.media_header()) else { return };
    let mdhd = track.atom.find(&[b"mdia", b"mdhd"]).unwrap_or(track.atom);
    if media.clock.time_scale == 0 {
        return report.error(mdhd, "its time scale is zero");
    }
    if track.handler().is_none() {
        report.attempt(movie.require_child(track.atom.child(b"mdia").unwrap_or(track.atom), b"hdlr"));
    }
    let Some(list) = report.attempt(track.edit_list()) else { return };
    let Some(media_end) = media_end else { return };
    let media_end = Time::new(media_end, timescale);
    let (_, length) = track.totals();
    let length = Time::from_units(length, timescale);
    let mut played = length;
    if let Some(edits) = report.attempt(track.edits())
        && list.is_some()
        && let Some(elst) = track.atom.find(&[b"edts", b"elst"])
    {
        played = total_duration(&edits);
        check_edits(report, track, elst, &edits, media_end);
    }
    if movie.is_fragmented() {
        return;
    }
    let stated = media.clock.duration.map(|units| Time::from_units(units, timescale));
    if let Some(stated) = stated
        && stated.differs_notably(length, timescale)
        && stated.differs_notably(media_end, timescale)
    {
        report.warning(mdhd, format!("its duration is {stated}, but its samples last {length}"));
    }
    let stated =
        track.header().ok().and_then(|header| header.duration).map(|units| Time::from_units(units, movie.timescale()));
    if let Some(stated) = stated
        && stated.differs_notably(played, movie.timescale())
    {
        report.warning(
            track.atom.child(b"tkhd").unwrap_or(track.atom),
            format!("its duration is {stated}, but it plays for {played}"),
        );
    }
}

fn check_edits(report: &mut Report, track: &Track, elst: &Atom, edits: &[Edit], media_end: Time) {
    let movie = track.movie;
    for (number, edit) in (1..).zip(edits) {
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
        } else if start < Time::ZERO || (start >= media_end && edit.duration > Time::ZERO) {
            add(Severity::Error, format!("starts at {start}, outside the media, which ends at {media_end}"));
        } else if end > media_end && end.differs_notably(media_end, movie.timescale()) {
            add(Severity::Warning, format!("runs to {end}, past the end of the media at {media_end}"));
        } else if edit.duration == Time::ZERO && track.is_enabled() {
            add(Severity::Warning, "has no length; some players show nothing and others everything".to_owned());
        }
    }
}

pub(super) fn check_movie(report: &mut Report) {
    let movie = report.movie;
    let Some(header) = report.attempt(movie.header()) else { return };
    let Some(mvhd) = movie.root.find(&[b"moov", b"mvhd"]) else { return };
    if header.clock.time_scale == 0 {
        return report.error(mvhd, "its time scale is zero");
    }
    if movie.is_fragmented() {
        return;
    }
    if let Some(highest) = movie.track_ids().into_iter().max()
        && highest >= header.next_track_id
    {
        report.warning(mvhd, format!("its next track ID is {}, but track {highest} exists", header.next_track_id));
    }
    if let Some(longest) = movie.tracks().map(|track| track.duration()).max()
        && movie.duration().differs_notably(longest, movie.timescale())
    {
        report.warning(mvhd, format!("its duration is {}, but the longest track lasts {longest}", movie.duration()));
    }
}
