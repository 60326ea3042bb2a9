//! The dates in headers, and correcting a camera's clock.

use chrono::{DateTime, FixedOffset, TimeDelta};

use super::values::{Change, Value};
use crate::atom::Atom;
use crate::atom::bodies::{MediaHeader, MovieHeader, TrackHeader};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::tags::date::{self, Date};
use crate::movie::tags::home::Home;
use crate::movie::tags::key::TagKey;
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots;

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
    let holders = owner.children_mut().iter_mut().filter(|child| matches!(child.code(), b"moov" | b"trak" | b"mdia"));
    holders.into_iter().try_for_each(|child| for_each_header(child, change))
}

impl Movie {
    /// Sets when the movie was shot: in UTC in the movie, track and media headers, and with its zone in the tags.
    pub fn set_date(&mut self, time: DateTime<FixedOffset>) -> Result<()> {
        self.set_tag(&TagKey::of(Kind::Date), &Date::Zoned(time).to_string(), None)
    }

    /// Moves every copy of the date, and the headers' times, by the same amount, as when the camera's clock was wrong.
    /// Zones stay as they are, and so do dates that have no time.
    pub fn shift_dates(&mut self, by: TimeDelta) -> Result<()> {
        let out_of_range = || Error::invalid("the shift takes a date out of the years that can be stored");
        self.edit_tags(|movie| {
            let (before, mut homes) = (movie.root.clone(), TagKey::of(Kind::Date).homes());
            homes.push(Home::Keyed("com.apple.quicktime.location.date".to_owned()));
            movie.require_sound_stores(None, &homes)?;
            let owners = [None].into_iter().chain(movie.track_ids().into_iter().map(Some));
            let slots: Vec<_> = owners.flat_map(|track| slots::find(movie, track)).collect();
            for slot in slots.iter().filter(|slot| homes.contains(&slot.home) && slot.home != Home::Header) {
                let old = slot.entries.first().and_then(|entry| Date::parse(&entry.value));
                let Some(old) = old.filter(|old| !matches!(old, Date::Calendar(_))) else { continue };
                let new = old.shifted(by).ok_or_else(out_of_range)?;
                let value =
                    Value::Date(new.clone()).for_home(&slot.home).unwrap_or_else(|| Value::Text(new.to_string()));
                movie
                    .write_slot(slot, &Change { kind: Kind::Date, home: &slot.home, value: &value, language: None })?;
            }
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
            Ok(())
        })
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
