//! Changing the timescale of the movie, or of a track's media.

use super::ranges::marks;
use crate::atom::Atom;
use crate::atom::bodies::*;
use crate::edit::body_mut;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::run_lengths::RunLengths;
use crate::movie::timeline::Edit;
use crate::movie::track::{SAMPLE_TABLE, Track, TrackKind};
use crate::values::time::{Time, lcm};

/// Some readers take a timescale to be signed.
const MAX_TIMESCALE: u32 = i32::MAX as u32;
/// A timescale this fine rounds by too little to matter.
const FINE_ENOUGH: u32 = 1_000_000;

/// The least multiple of `timescale` that shows each of `times` exactly or, where that would pass `most`, a fine one.
fn timescale_for(mut timescale: u32, times: impl Iterator<Item = Time>, most: u32) -> u32 {
    for time in times {
        timescale = match lcm(timescale, time.least_timescale()) {
            Some(exact) if exact <= most => exact,
            _ => fine_multiple(timescale, most),
        };
    }
    timescale
}

/// One that shows decimal times exactly, if that does not pass `most`.
fn fine_multiple(timescale: u32, most: u32) -> u32 {
    if timescale < FINE_ENOUGH
        && let Some(decimal) = lcm(timescale, FINE_ENOUGH)
        && decimal <= most
    {
        return decimal;
    }
    timescale * FINE_ENOUGH.min(most).div_ceil(timescale)
}

/// Whether rounding its start to this timescale would move an edit by more than half a millisecond.
fn is_too_coarse(timescale: u32, edit: &Edit) -> bool {
    let Some(start) = edit.media_start else { return false };
    let rounded = Time::new(start.to_units(timescale), timescale);
    if edit.rate <= 0.0 {
        return rounded > start;
    }
    let error = (rounded - start).as_secs_f64().abs() / edit.rate;
    error > 0.0005 || error > 0.0 && timescale < 1000
}

impl Movie {
    /// Makes the movie's timescale fine enough for these lengths.
    pub(super) fn refine_timescale(&mut self, lengths: impl Iterator<Item = Time>) -> Result<()> {
        let old_timescale = self.header()?.clock.time_scale.max(1);
        let factor = timescale_for(old_timescale, lengths, MAX_TIMESCALE) / old_timescale;
        if factor == 1 {
            return Ok(());
        }
        // An edit list that cannot be read could not be restated.
        for track in self.tracks() {
            track.edit_list()?;
        }
        let moov = self.moov_mut()?;
        let header = body_mut::<MovieHeader>(moov, &[b"mvhd"])?;
        header.clock.time_scale = old_timescale * factor;
        header.clock.duration = header.clock.duration.map(|units| units.saturating_mul(factor.into()));
        // These have no 64-bit form.
        let loses_a_mark = marks(header).iter().any(|mark| mark.checked_mul(factor).is_none());
        for mark in marks(header) {
            *mark = mark.checked_mul(factor).unwrap_or(0);
        }
        if let Some(extends) = moov.child_mut(b"mvex").and_then(Atom::first_mut::<ExtendsHeader>) {
            extends.duration = extends.duration.saturating_mul(factor.into());
            extends.full = extends.full.widened_if(extends.duration > u32::MAX.into());
        }
        for trak in moov.all_mut(b"trak") {
            multiply_movie_times(trak, factor)?;
        }
        if loses_a_mark {
            let message = "a poster, preview or selection time does not fit the finer clock, and was cleared";
            self.notify(NoticeKind::ValueNotStored, message);
        }
        Ok(())
    }

    /// Makes a track's timescale fine enough for its edits to start where they should.
    pub(super) fn refine_media_timescale(&mut self, position: usize, edits: &[Edit]) -> Result<()> {
        let track = self.track_at(position)?;
        let (id, timescale) = (track.id(), track.timescale());
        // Sound can start only at one of its own samples.
        let is_fine_sound = track.kind() == TrackKind::Audio && timescale >= 1000;
        if is_fine_sound || !edits.iter().any(|edit| is_too_coarse(timescale, edit)) {
            return Ok(());
        }
        if track.fragments().next().is_some() {
            let message = format!(
                "track {id} is moved to the nearest 1/{timescale} s, as its fragments fix its clock; remux it first to be exact"
            );
            self.notify(NoticeKind::Compatibility, message);
            return Ok(());
        }
        let most_factor = (MAX_TIMESCALE / largest_table_value(&track)?.max(timescale)).max(1);
        let most = (timescale * most_factor).min(FINE_ENOUGH.max(timescale));
        let starts = edits.iter().filter_map(|edit| edit.media_start);
        let finer = timescale_for(timescale, starts, most);
        self.set_media_timescale(position, finer)
    }

    /// Restates a track's tables in another timescale. Its edit list has to be written afterwards.
    pub(in crate::edit) fn set_media_timescale(&mut self, position: usize, new_timescale: u32) -> Result<()> {
        let track = self.track_at(position)?;
        let old_timescale = track.timescale();
        let convert = |ticks: i64| Time::new(ticks, old_timescale).to_units(new_timescale);
        let runs = durations_in(&track, new_timescale)?
            .rows()
            .map(|(count, duration)| DurationRun { count, duration })
            .collect();
        let trak = self.trak_mut(position)?;
        let clock = &mut body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock;
        clock.time_scale = new_timescale;
        clock.duration =
            clock.duration.map(|units| Time::from_units(units, old_timescale).to_units(new_timescale).unsigned_abs());
        let Some(stbl) = trak.find_mut(SAMPLE_TABLE) else { return Ok(()) };
        if let Some(table) = stbl.first_mut::<TimeToSample>() {
            table.runs = runs;
        }
        for run in stbl.first_mut::<CompositionOffsets>().into_iter().flat_map(|table| table.runs.iter_mut()) {
            run.offset = convert(run.offset.into()).try_into().map_err(|_| too_long())?;
        }
        if let Some(CompositionShift { shift, least_offset, greatest_offset, start_time, end_time, .. }) =
            stbl.first_mut()
        {
            for ticks in [shift, least_offset, greatest_offset, start_time, end_time] {
                *ticks = convert(*ticks);
            }
        }
        Ok(())
    }
}

/// The longest duration or composition offset, which still has to fit its table in a finer timescale.
fn largest_table_value(track: &Track) -> Result<u32> {
    let offset_runs = track.sample_table()?.each::<CompositionOffsets>().flat_map(|table| table.runs.iter());
    let offsets = offset_runs.map(|run| run.offset.unsigned_abs());
    let durations = track.listed_durations().map(|(_, duration)| duration);
    Ok(durations.chain(offsets).max().unwrap_or(0))
}

fn too_long() -> Error {
    Error::unsupported("a sample is too long for the finer clock that this needs")
}

/// Where a duration does not convert exactly, each sample's end is rounded, so that errors do not add up.
fn durations_in(track: &Track, new_timescale: u32) -> Result<RunLengths<u32>> {
    let old_timescale = track.timescale();
    let mut durations = RunLengths::default();
    let mut end = 0i64;
    let convert = |ticks: i64| Time::new(ticks, old_timescale).to_units(new_timescale);
    for (count, duration) in track.listed_durations() {
        let is_exact = (u64::from(duration) * u64::from(new_timescale)).is_multiple_of(old_timescale.into());
        let (steps, alike) = if is_exact { (1, count) } else { (count, 1) };
        for _ in 0..steps {
            let converted = convert(end.saturating_add(duration.into())).saturating_sub(convert(end));
            durations.push(alike.into(), converted.try_into().map_err(|_| too_long())?);
            end = end.saturating_add(i64::from(alike).saturating_mul(duration.into()));
        }
    }
    Ok(durations)
}

fn multiply_movie_times(trak: &mut Atom, factor: u32) -> Result<()> {
    let longer = |units: u64| units.saturating_mul(factor.into());
    let header = body_mut::<TrackHeader>(trak, &[b"tkhd"])?;
    header.duration = header.duration.map(longer);
    if let Some(list) = trak.child_mut(b"edts").and_then(Atom::first_mut::<EditList>) {
        for edit in &mut list.edits {
            edit.duration = longer(edit.duration);
        }
    }
    if let Some(load) = trak.first_mut::<LoadSettings>() {
        for time in [&mut load.preload_start, &mut load.preload_duration].into_iter().filter(|time| **time > 0) {
            *time = time.saturating_mul(factor as i32);
        }
    }
    Ok(())
}
