//! Writing edit lists, and keeping time scales and durations in step with them.

use super::body_mut;
use crate::atom::Atom;
use crate::atom::bodies::*;
use crate::atom::fields::Fixed32;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::time::{Time, lcm};
use crate::movie::timeline::{Edit, placed};
use crate::movie::track::TrackKind;

/// Some readers take a time scale to be signed.
const MAX_TIME_SCALE: u32 = i32::MAX as u32;

impl Movie {
    /// Gives the tracks at these positions new edit lists, on a time scale fine enough to hold them.
    pub(crate) fn write_edits(&mut self, lists: &[(usize, Vec<Edit>)]) -> Result<()> {
        let old_scale = self.header()?.clock.time_scale.max(1);
        let needed = lists.iter().flat_map(|(_, edits)| edits).map(|edit| edit.duration.least_scale());
        let scale = needed.fold(old_scale, |scale, needed| {
            let near_enough = || lcm(scale, 1_000_000).filter(|&finer| scale < 1_000_000 && finer <= MAX_TIME_SCALE);
            lcm(scale, needed).filter(|&exact| exact <= MAX_TIME_SCALE).or_else(near_enough).unwrap_or(scale)
        });
        self.multiply_time_scale(scale / old_scale)?;
        for (position, edits) in lists {
            let trak = self.trak_mut(*position)?;
            let media_scale = body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.time_scale.max(1);
            // Ends are rounded rather than lengths, so that errors do not add up.
            let entry = |(stretch, edit): (std::ops::Range<Time>, &Edit)| {
                let duration = stretch.end.to_units(scale).abs_diff(stretch.start.to_units(scale));
                let media_time = edit.media_start.map_or(-1, |start| start.to_units(media_scale));
                Ok(EditEntry { duration, media_time, rate: Fixed32::try_from(edit.rate)? })
            };
            let edits = placed(edits).map(entry).collect::<Result<Vec<_>>>()?;
            let duration = edits.iter().fold(0u64, |total, edit| total.saturating_add(edit.duration));
            body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration = Some(duration);
            if trak.child(b"edts").is_none() {
                trak.insert_after(&[b"prfl", b"tkhd", b"tapt", b"clip", b"matt"], Atom::container(b"edts", []));
            }
            let edts = trak.ensure_child(b"edts");
            let full = edts.first::<EditList>().map(|old| old.full).unwrap_or_default();
            edts.tail_mut().clear();
            edts.put(b"elst", EditList { full, edits });
        }
        self.update_duration()
    }

    fn multiply_time_scale(&mut self, factor: u32) -> Result<()> {
        if factor == 1 {
            return Ok(());
        }
        self.tracks().try_for_each(|track| track.edit_list().map(drop))?;
        let longer = |units: &mut u64| *units = units.saturating_mul(factor.into());
        let moov = self.moov_mut()?;
        let header = body_mut::<MovieHeader>(moov, &[b"mvhd"])?;
        header.clock.time_scale = header.clock.time_scale.max(1) * factor;
        header.clock.duration.iter_mut().for_each(longer);
        for mark in marks(header) {
            // These have no 64-bit form.
            *mark = mark.checked_mul(factor).unwrap_or(0);
        }
        if let Some(extends) = moov.child_mut(b"mvex").and_then(Atom::first_mut::<ExtendsHeader>) {
            longer(&mut extends.duration);
            extends.full = extends.full.widened_if(extends.duration > u32::MAX.into());
        }
        for trak in moov.all_mut(b"trak") {
            body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration.iter_mut().for_each(longer);
            if let Some(list) = trak.child_mut(b"edts").and_then(Atom::first_mut::<EditList>) {
                list.edits.iter_mut().for_each(|edit| longer(&mut edit.duration));
            }
            if let Some(load) = trak.first_mut::<LoadSettings>() {
                for time in [&mut load.preload_start, &mut load.preload_duration].into_iter().filter(|time| **time > 0)
                {
                    *time = time.saturating_mul(factor as i32);
                }
            }
        }
        Ok(())
    }

    /// Makes the movie as long as its longest track.
    pub(crate) fn update_duration(&mut self) -> Result<()> {
        let longest = self.tracks().filter_map(|track| track.header().ok()?.duration).max().unwrap_or(0);
        body_mut::<MovieHeader>(self.moov_mut()?, &[b"mvhd"])?.clock.duration = Some(longest);
        Ok(())
    }

    pub(crate) fn warn_of_stale_hints(&mut self) {
        if self.tracks().any(|track| track.kind() == TrackKind::Hint) {
            let advice = "streaming servers ignore edit lists, so the hint tracks no longer match what plays; \
                          redo them with `qtedit trim --discard` and `qtedit hint add`";
            self.notify(NoticeKind::StaleHints, advice);
        }
    }
}

/// The preview's start and length, the poster, the selection's start and length, and the current time.
pub(super) fn marks(header: &mut MovieHeader) -> [&mut u32; 6] {
    let MovieHeader {
        preview_time,
        preview_duration,
        poster_time,
        selection_time,
        selection_duration,
        current_time,
        ..
    } = header;
    [preview_time, preview_duration, poster_time, selection_time, selection_duration, current_time]
}

impl super::track::TrackMut<'_> {
    /// Replaces the track's edit list. Times in the media are the track's own, so for video with reordered frames the
    /// first picture may be a little after zero.
    ///
    /// Refuses a rate of zero or less, a gap at the end, and a range outside the media.
    pub fn set_edits(&mut self, edits: &[Edit]) -> Result<()> {
        let track = self.track()?;
        let media_end = Time::new(track.media_end(), track.time_scale());
        // A listed end is rounded to a millisecond, or to the movie's time scale.
        let latest = media_end.plus(Time::new(1, track.movie.time_scale().min(1000)));
        let fault = |(number, edit): (usize, &Edit)| {
            let fault = match edit.media_start.zip(edit.media_time(edit.duration)) {
                _ if edit.rate.is_nan() || edit.rate < 1.0 / 65536.0 => "has a rate of zero or less".to_owned(),
                _ if edit.duration <= Time::ZERO => "does not end after it starts".to_owned(),
                None if number == edits.len() => "is a gap, which the last edit cannot be".to_owned(),
                Some((start, end)) if start < Time::ZERO || start >= media_end || end > latest => {
                    format!("plays {start} to {end}, outside the media, which ends at {media_end}")
                }
                _ => return None,
            };
            Some(format!("edit {number} {fault}"))
        };
        match (1..).zip(edits).find_map(fault).or_else(|| edits.is_empty().then(|| "there are no edits".to_owned())) {
            Some(fault) => track.movie.named(Err(Error::invalid(fault))),
            None => self.retime(edits.to_vec()),
        }
    }

    /// Plays the track later, or with a negative time earlier, on top of the edits that it has.
    pub fn delay(&mut self, by: Time) -> Result<()> {
        let track = self.track()?;
        let edits = track.edits()?;
        let delayed = match by.cmp(&Time::ZERO) {
            std::cmp::Ordering::Equal => return Ok(()),
            std::cmp::Ordering::Greater => super::trim::tidied([Edit::gap(by)].into_iter().chain(edits)),
            std::cmp::Ordering::Less => {
                super::trim::cut(&edits, &[by.negated()..crate::movie::timeline::total_duration(&edits)])
            }
        };
        if delayed.is_empty() {
            return track
                .movie
                .named(Err(Error::invalid(format!("a delay of {by} leaves nothing of track {}", track.id()))));
        }
        self.retime(delayed)
    }

    /// Removes the track's edit list, so that all of its media plays. That includes any AAC priming, and it undoes the
    /// shift that hides the delay of reordered frames.
    pub fn clear_edits(&mut self) -> Result<()> {
        let track = self.track()?;
        if track.atom.child(b"edts").is_none() {
            return Ok(());
        }
        let duration = Time::from_units(track.totals().1, track.time_scale()).ceil(track.movie.time_scale());
        let position = self.position;
        self.movie.edit(|movie| {
            let trak = movie.trak_mut(position)?;
            trak.remove(b"edts");
            body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration = Some(duration.unsigned_abs());
            movie.update_duration()?;
            movie.refresh_profile()
        })
    }

    fn retime(&mut self, edits: Vec<Edit>) -> Result<()> {
        let position = self.position;
        self.movie.edit(|movie| {
            movie.write_edits(&[(position, edits)])?;
            movie.warn_of_stale_hints();
            movie.refresh_profile()
        })
    }
}
