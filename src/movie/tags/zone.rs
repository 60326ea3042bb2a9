//! Time zones, for times that were written down without one.

use std::str::FromStr;

use chrono::{DateTime, Datelike, FixedOffset, NaiveDateTime, Timelike};
use jiff::tz::{AmbiguousOffset, Offset};

use super::date::{self, Date};
use crate::error::{Error, Result};
use crate::slim;

/// The rules of a place's clocks. It parses from a name such as `Europe/Paris`, from `local`, or from `+02:00`.
#[derive(Clone, Debug)]
pub struct TimeZone {
    name: String,
    rules: jiff::tz::TimeZone,
}

impl FromStr for TimeZone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim();
        let rules = match date::parse_zone(name) {
            Some(offset) => Offset::from_seconds(offset.local_minus_utc()).ok().map(jiff::tz::TimeZone::fixed),
            None => {
                slim::leave_out("the names of time zones; write an offset such as +02:00")?;
                rules_named(name)
            }
        };
        let unknown =
            || Error::invalid(format!("'{text}' is not a known time zone; write Europe/Paris, local or +02:00"));
        Ok(Self { name: name.to_owned(), rules: rules.ok_or_else(unknown)? })
    }
}

fn rules_named(name: &str) -> Option<jiff::tz::TimeZone> {
    if name.eq_ignore_ascii_case("local") {
        jiff::tz::TimeZone::try_system().ok()
    } else {
        jiff::tz::TimeZone::get(&name.replace(' ', "_")).ok()
    }
}

impl TimeZone {
    /// The date with this zone's offset, if it has a time and no zone; any other text as it is.
    ///
    /// Fails for a time that the change to or from summer time skips or repeats.
    ///
    /// ```
    /// let paris: qtedit::TimeZone = "Europe/Paris".parse()?;
    /// assert_eq!(paris.complete("2024-05-17 14:30")?, "2024-05-17T14:30:00+02:00");
    /// assert!(paris.complete("2024-10-27 02:30").is_err());
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn complete(&self, date: &str) -> Result<String> {
        let Ok(Some(Date::Local(time))) = Date::parse_any(date) else { return Ok(date.to_owned()) };
        let with = |offset: Offset| {
            let offset = in_whole_minutes(offset)?;
            Some(Date::Zoned(time.and_local_timezone(offset).single()?).to_string())
        };
        let choice = |verb, before, after| {
            let one = with(before).unwrap_or_default();
            let other = with(after).unwrap_or_default();
            Error::invalid(format!("the clocks in {} {verb} '{date}'; write {one} or {other}", self.name))
        };
        match self.offset_at(time) {
            Some(AmbiguousOffset::Unambiguous { offset }) => Ok(with(offset).unwrap_or_else(|| date.to_owned())),
            Some(AmbiguousOffset::Gap { before, after }) => Err(choice("skipped", before, after)),
            Some(AmbiguousOffset::Fold { before, after }) => Err(choice("repeated", before, after)),
            None => Ok(date.to_owned()),
        }
    }

    /// The same instant, on this zone's clocks.
    pub(crate) fn at(&self, time: DateTime<FixedOffset>) -> DateTime<FixedOffset> {
        let offset = jiff::Timestamp::from_second(time.timestamp()).map(|instant| self.rules.to_offset(instant));
        offset.ok().and_then(in_whole_minutes).map_or(time, |offset| time.with_timezone(&offset))
    }

    fn offset_at(&self, time: NaiveDateTime) -> Option<AmbiguousOffset> {
        let [month, day, hour, minute, second] =
            [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|part| part as i8);
        let civil =
            jiff::civil::DateTime::new(time.year().try_into().ok()?, month, day, hour, minute, second, 0).ok()?;
        Some(self.rules.to_ambiguous_timestamp(civil).offset())
    }
}

/// ISO 8601 has no place for the seconds of an old local mean time.
fn in_whole_minutes(offset: Offset) -> Option<FixedOffset> {
    FixedOffset::east_opt(offset.seconds() / 60 * 60)
}
