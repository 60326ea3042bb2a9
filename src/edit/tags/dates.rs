//! The dates in headers, and correcting a camera's clock.

use chrono::{DateTime, FixedOffset, Months, TimeDelta};

use super::change::Change;
use super::values::Value;
use crate::atom::bodies::{MediaHeader, MovieHeader, TrackHeader};
use crate::atom::{Atom, Body};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::tags::date::{self, Date};
use crate::movie::tags::home::Home;
use crate::movie::tags::key::TagKey;
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots;
use crate::movie::{Movie, padding};

/// Calls `change` with the creation and modification times of every header in or below `owner`.
pub(in crate::edit) fn for_each_header(
    owner: &mut Atom,
    change: &mut dyn FnMut(&mut u64, &mut u64) -> Result<()>,
) -> Result<()> {
    if let Some(header) = owner.first_mut::<MovieHeader>() {
        change(&mut header.clock.created, &mut header.clock.modified)?;
    }
    if let Some(header) = owner.first_mut::<TrackHeader>() {
        change(&mut header.created, &mut header.modified)?;
    }
    if let Some(header) = owner.first_mut::<MediaHeader>() {
        change(&mut header.clock.created, &mut header.clock.modified)?;
    }
    for child in owner.children_mut() {
        if matches!(child.code(), b"moov" | b"trak" | b"mdia") {
            for_each_header(child, change)?;
        }
    }
    Ok(())
}

/// A time as Exif and ISO 8601 write it: `0` is any digit, and `-` any mark.
const TIME_SHAPE: &[u8] = b"0000-00-00-00:00:00";

fn looks_like_a_time(bytes: &[u8]) -> bool {
    let fits = |(byte, shape): (&u8, &u8)| match shape {
        b'0' => byte.is_ascii_digit(),
        b'-' => b"-:/T ".contains(byte),
        _ => byte == shape,
    };
    bytes.iter().zip(TIME_SHAPE).all(fits) && bytes[0] != b'0'
}

fn out_of_range() -> Error {
    Error::invalid("the shift takes a date out of the years that can be stored")
}

impl Movie {
    /// Sets when the movie was shot: in UTC in the movie, track and media headers, and with its zone in the tags.
    pub fn set_date(&mut self, time: DateTime<FixedOffset>) -> Result<()> {
        self.set_tag(&TagKey::DATE, &Date::Zoned(time).to_string(), None)
    }

    /// Moves every copy of the date, and the headers' times, by the same amount, as when the camera's clock was wrong.
    /// Zones stay as they are, and so do dates that have no time.
    pub fn shift_dates(&mut self, by: TimeDelta) -> Result<()> {
        self.edit_tags(|movie| {
            let before = movie.root.clone();
            movie.change_date_tags(|old| old.shifted(by).ok_or_else(out_of_range).map(Some))?;
            for_each_header(&mut movie.root, &mut |created, modified| {
                // Zero is "not set".
                for time in [created, modified].into_iter().filter(|time| **time != 0) {
                    *time = time.checked_add_signed(by.num_seconds()).ok_or_else(out_of_range)?;
                }
                Ok(())
            })?;
            if movie.root == before && !by.is_zero() {
                movie.notify(NoticeKind::ValueNotStored, "the movie has no time to shift");
            }
            if !by.is_zero() {
                movie.warn_of_early_header();
                movie.warn_of_unreached_dates()?;
            }
            Ok(())
        })
    }

    /// Those that have a time, of the movie and of every track. `change` gives `None` to leave one as it is.
    pub(super) fn change_date_tags(&mut self, mut change: impl FnMut(&Date) -> Result<Option<Date>>) -> Result<()> {
        let mut homes = TagKey::DATE.homes();
        homes.push(Home::Keyed("com.apple.quicktime.location.date".to_owned()));
        self.require_well_formed_stores(None, &homes)?;
        let owners = [None].into_iter().chain(self.track_ids().into_iter().map(Some));
        let slots: Vec<_> = owners.flat_map(|track| slots::find(self, track)).collect();
        for slot in slots.iter().filter(|slot| homes.contains(&slot.home) && slot.home != Home::Header) {
            let old = slot.entries.first().and_then(|entry| Date::parse(&entry.value));
            let Some(old) = old.filter(|old| !matches!(old, Date::Calendar(_))) else { continue };
            let Some(new) = change(&old)? else { continue };
            let in_its_form = Value::Date(new.clone()).for_home(&slot.home, Kind::Date);
            let value = in_its_form.unwrap_or_else(|| Value::Text(new.to_string()));
            self.write_slot(slot, &Change { kind: Kind::Date, home: &slot.home, value: &value, language: None })?;
        }
        Ok(())
    }

    /// As [`shift_dates`](Self::shift_dates), by calendar months and then by `more`. The months are counted on the most
    /// trusted time, and every copy moves as far as that does.
    pub fn shift_dates_by_months(&mut self, months: i32, more: TimeDelta) -> Result<()> {
        let copies = self.tag(&TagKey::DATE).into_iter().flat_map(|tag| tag.copies);
        let Some(time) = copies.filter_map(|copy| Date::parse(&copy.value)?.wall_clock()).next() else {
            return self.shift_dates(TimeDelta::days(i64::from(months) * 30).checked_add(&more).unwrap_or(more));
        };
        let count = Months::new(months.unsigned_abs());
        let moved = if months < 0 { time.checked_sub_months(count) } else { time.checked_add_months(count) };
        let by = moved.and_then(|moved| (moved - time).checked_add(&more));
        self.shift_dates(self.named(by.ok_or_else(out_of_range))?)
    }

    /// Samsung's phones keep the zone in a key of its own, which readers add to the header's time.
    pub(super) fn follow_zone(&mut self, track: Option<u32>, key: &TagKey, date: &Date) -> Result<()> {
        if !key.is_named() {
            return Ok(());
        }
        let Some(time) = date.zoned() else { return Ok(()) };
        let home = Home::Keyed("com.samsung.android.utc_offset".to_owned());
        let value = Value::Text(time.format("%z").to_string());
        for slot in slots::find(self, track).iter().filter(|slot| slot.home == home) {
            self.write_slot(slot, &Change { kind: Kind::Text, home: &home, value: &value, language: None })?;
        }
        Ok(())
    }

    /// After `date` was set.
    pub(super) fn warn_of_other_dates(&mut self, track: Option<u32>, key: &TagKey, date: &Date) -> Result<()> {
        if !key.is_named() || track.is_some() {
            return Ok(());
        }
        if date.zoned().is_some() {
            self.warn_of_early_header();
            return self.warn_of_unreached_dates();
        }
        // A year or a month is a date of release, which has nothing to do with when the file was made.
        let is_day = date.to_string().len() == "2024-05-17".len();
        let mut copies = self.tag(key).into_iter().flat_map(|tag| tag.copies);
        if is_day
            && let Some(other) =
                copies.find(|copy| Date::parse(&copy.value).is_some_and(|other| !other.agrees_with(date)))
        {
            let message = format!(
                "the time of capture stays {} ({}); to set both, give a time and a zone, as in {date}T12:00:00+02:00",
                other.value, other.key
            );
            self.notify(NoticeKind::StaleDate, message);
        }
        Ok(())
    }

    fn warn_of_early_header(&mut self) {
        let created = self.header().ok().and_then(|header| date::from_header(header.clock.created));
        if let Some(later) = created.and_then(date::read_as_later) {
            let message = format!(
                "ExifTool and ffmpeg read a header's time before 1970 as a later one, here {}",
                Date::Zoned(later)
            );
            self.notify(NoticeKind::Compatibility, message);
        }
    }

    /// Names the times that lie in XMP's other properties, and in makers' own data.
    fn warn_of_unreached_dates(&mut self) -> Result<()> {
        let is_time = |text: &str| Date::parse(text).is_some_and(|date| date.wall_clock().is_some());
        let in_xmp = self.all_tags().into_iter().filter(|tag| tag.name.starts_with("xmp:") && !tag.name.contains('/'));
        let mut places: Vec<String> = in_xmp.filter(|tag| is_time(&tag.value)).map(|tag| tag.name).collect();
        let mut opaque = Vec::new();
        self.root.walk(&mut |trail| {
            let is_media = matches!(trail.atom.code(), b"mdat" | b"wide" | b"idat") || padding::is_free(trail.atom);
            if !is_media
                && matches!(trail.atom.body(), Body::Raw(_) | Body::Stored(_))
                && trail.ancestor(b"moof").is_none()
            {
                opaque.push((trail.to_string(), trail.atom));
            }
        });
        for (path, atom) in opaque.into_iter().filter(|(_, atom)| !atom.is(b"date")) {
            if padding::opaque_start(atom, &self.sources, 64 << 10)?.windows(TIME_SHAPE.len()).any(looks_like_a_time) {
                places.push(path);
            }
        }
        if !places.is_empty() {
            places.truncate(8);
            self.notify(NoticeKind::StaleDate, format!("these times stay as they were: {}", places.join(", ")));
        }
        Ok(())
    }

    /// Dates the header at `path` and those that belong to it; `None` clears them.
    pub(super) fn set_header_dates(&mut self, path: &[usize], time: Option<DateTime<FixedOffset>>) -> Result<()> {
        let seconds = time.and_then(date::to_header).unwrap_or(0);
        let Some(owner) = self.root.descendant_mut(&path[..path.len().saturating_sub(1)]) else { return Ok(()) };
        for_each_header(owner, &mut |created, modified| {
            *modified = seconds;
            *created = seconds;
            Ok(())
        })
    }
}
