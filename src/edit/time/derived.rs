//! What else in a movie is derived from its time: it follows an edit, or a warning says that it is stale.

use std::ops::Range;

use super::ranges::{follow, marks};
use crate::atom::bodies::{ItemData, LoadSettings, MovieHeader, TrackHeader};
use crate::atom::{Atom, Code, Form};
use crate::edit::body_mut;
use crate::error::{Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::gapless::{self, Gapless};
use crate::movie::timeline::{Edit, cut, total_duration};
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

/// Vendors' atoms that hold times, and what a person would call them.
const NOT_RETIMED: [(&Code, &str); 4] = [
    (b"gps ", "the dashcam's position records"),
    (b"gps0", "the dashcam's position records"),
    (b"gsen", "the dashcam's motion records"),
    (b"HMMT", "the camera's highlight marks"),
];

impl Movie {
    /// Moves the preview, poster, selection, current time and each track's preload to where they land.
    pub(super) fn follow_marks(&mut self, source: &Movie, ranges: &[Range<Time>]) -> Result<()> {
        let (old_timescale, timescale) = (source.timescale(), self.timescale());
        // A start and a length in the old timescale become those in the new; zeros, if nothing of them is kept.
        let moved = |start: i64, length: i64| {
            let stretch = Time::new(start, old_timescale)..Time::new(start + length, old_timescale);
            match follow(ranges, stretch) {
                Some(new) => [new.start.to_units(timescale), (new.end - new.start).to_units(timescale)],
                None => [0, 0],
            }
        };
        let old = marks(&mut source.header()?.clone()).map(|units| i64::from(*units));
        let [preview, preview_length, poster, selection, selection_length, current] = old;
        let [preview, preview_length] = moved(preview, preview_length);
        let [poster, _] = moved(poster, 0);
        let [selection, selection_length] = moved(selection, selection_length);
        let [current, _] = moved(current, 0);
        let new = [preview, preview_length, poster, selection, selection_length, current];
        let header = body_mut::<MovieHeader>(self.moov_mut()?, &[b"mvhd"])?;
        for ((mark, new), old) in marks(header).into_iter().zip(new).zip(old) {
            // Zero is "not set", which stays so wherever the old start lands.
            *mark = if old == 0 && ranges[0].start != Time::ZERO { 0 } else { u32::try_from(new).unwrap_or(0) };
        }
        for (trak, track) in self.moov_mut()?.all_mut(b"trak").zip(source.tracks()) {
            let Some((old, load)) = track.atom.first::<LoadSettings>().zip(trak.first_mut::<LoadSettings>()) else {
                continue;
            };
            // A negative length means "to the end".
            let to_the_end = old.preload_duration < 0;
            let length = if to_the_end {
                source.duration().ceil(old_timescale).min(i64::MAX / 2)
            } else {
                old.preload_duration.into()
            };
            let [start, length] =
                moved(old.preload_start.into(), length).map(|units| i32::try_from(units).unwrap_or(0));
            load.preload_start = start;
            load.preload_duration = if to_the_end { old.preload_duration } else { length };
        }
        Ok(())
    }

    pub(super) fn warn_of_vendor_times(&mut self) {
        let holders = [Some(&self.root), self.root.child(b"moov"), self.root.find(&[b"moov", b"udta"])];
        let is_present = |kind: &Code| holders.iter().flatten().any(|holder| holder.child(kind).is_some());
        let mut stale: Vec<&str> =
            NOT_RETIMED.iter().filter(|(kind, _)| is_present(kind)).map(|(_, name)| *name).collect();
        if self.root.children().last().is_some_and(|last| last.form() == Form::Bare) {
            stale.push("the camera's data at the end of the file");
        }
        for name in stale {
            let message = format!("{name}: kept for the whole recording, the part that was cut too, and not retimed");
            self.notify(NoticeKind::Compatibility, message);
        }
    }

    /// Every change to what a track plays ends with this. `source` is the movie as it was.
    pub(super) fn finish_retiming(&mut self, source: &Movie) -> Result<()> {
        self.follow_gapless(source)?;
        self.fit_hint_tracks()?;
        self.warn_of_stale_hints();
        self.refresh_profile()
    }

    fn warn_of_stale_hints(&mut self) {
        if self.tracks().any(|track| track.kind() == TrackKind::Hint) {
            let message = "streaming servers ignore edit lists, so the hint tracks no longer match what plays";
            self.add_notice(Notice::new(NoticeKind::StaleHints, message).advising(Remedy::DiscardThenAddHints));
        }
    }

    /// A hint track is no part of the presentation, so it does not make the movie longer.
    pub(crate) fn fit_hint_tracks(&mut self) -> Result<()> {
        let (hints, others): (Vec<Track>, Vec<Track>) =
            self.tracks().partition(|track| track.kind() == TrackKind::Hint);
        if hints.is_empty() {
            return Ok(());
        }
        let Some(longest) = others.iter().map(Track::duration).max() else {
            return Ok(());
        };
        let mut lists = Vec::new();
        for hint in &hints {
            let edits = hint.edits()?;
            // A frame or two of lead-in is not worth an edit list, which servers ignore anyway.
            if total_duration(&edits) > longest + Time::from_millis(100) {
                lists.push((hint.position(), cut(&edits, &[Time::ZERO..longest])));
            }
        }
        let positions: Vec<usize> = hints.iter().map(Track::position).collect();
        self.write_edits(&lists)?;
        let longest = longest.ceil(self.timescale()).unsigned_abs();
        for position in positions {
            let header = body_mut::<TrackHeader>(self.trak_mut(position)?, &[b"tkhd"])?;
            header.duration = header.duration.min(Some(longest));
        }
        self.update_duration()
    }

    /// Rewrites `iTunSMPB` if its track plays something other than it did in `source`.
    pub(in crate::edit) fn follow_gapless(&mut self, source: &Movie) -> Result<()> {
        let Some((_, track)) = self.gapless() else { return Ok(()) };
        let old = source.gapless().map(|(_, old)| old);
        let lost_its_list =
            track.edit_list()?.is_none() && old.is_some_and(|old| old.edit_list().is_ok_and(|list| list.is_some()));
        let edits = track.edits()?;
        let is_as_before =
            old.is_some_and(|old| old.totals() == track.totals() && old.edits().is_ok_and(|old| old == edits));
        if !lost_its_list && (is_as_before || track.edit_list()?.is_none()) {
            return Ok(());
        }
        let values = gapless_values(&track, if lost_its_list { None } else { played_media(&edits) });
        let is_expressible = matches!(&edits[..], [only] if only.media_start.is_some() && only.rate == 1.0);
        let items = self.root.find_mut(gapless::ITEM_LIST).into_iter().flat_map(Atom::children_mut);
        for data in items.filter(|item| gapless::is_tag(item)).filter_map(Atom::first_mut::<ItemData>) {
            let text = values.written_into(&data.text().unwrap_or_default());
            data.kind = ItemData::UTF8;
            data.value.0 = text.into_bytes();
        }
        if !is_expressible {
            let message = "the iTunSMPB tag can state only where the sound starts and ends, so players that go by it miss the other edits";
            self.notify(NoticeKind::Compatibility, message);
        }
        Ok(())
    }

    /// For when the tag's track goes, after which it would be taken to be about another.
    pub(in crate::edit) fn remove_gapless(&mut self) {
        if self.root.find_mut(gapless::ITEM_LIST).is_some_and(|items| items.remove_where(gapless::is_tag)) {
            self.notify(NoticeKind::ValueNotStored, "dropped the iTunSMPB tag along with the sound that it describes");
        }
    }
}

/// From where the first edit starts in the media to the furthest that any reaches.
fn played_media(edits: &[Edit]) -> Option<Range<Time>> {
    let played = edits.iter().filter_map(|edit| Some(edit.media_start?..edit.media_time(edit.duration)?));
    played.reduce(|so_far, next| so_far.start..so_far.end.max(next.end))
}

/// For a track that plays this stretch of its media, or with `None` all of it.
fn gapless_values(track: &Track, played: Option<Range<Time>>) -> Gapless {
    let (rate, decoded) = (track.sample_clock(), decoded_length(track));
    let samples = |time: Time| time.clamp(Time::ZERO, decoded).to_units(rate).unsigned_abs();
    let (start, end) = match played {
        Some(played) => (samples(played.start), samples(played.end)),
        None => (0, samples(decoded)),
    };
    Gapless { priming: start, padding: samples(decoded) - end, length: end.saturating_sub(start) }
}

/// How much sound a decoder gives. Writers shorten the last packet's duration to hide its padding.
fn decoded_length(track: &Track) -> Time {
    let (samples, length) = track.totals();
    let whole_packets = match track.listed_durations().collect::<Vec<_>>()[..] {
        [(_, usual), (1, last)] if last < usual => samples * u64::from(usual),
        _ => length,
    };
    Time::from_units(whole_packets.max(length), track.timescale())
}
