//! Dates, as people and cameras spell them.

use std::fmt;

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use crate::error::{Cause, Error, Remedy, Result};

/// Headers count seconds from the start of 1904.
const SECONDS_FROM_1904_TO_1970: i64 = 2_082_844_800;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Date {
    /// `2024`, `2024-05` or `2024-05-17`.
    Calendar(String),
    Local(NaiveDateTime),
    Zoned(DateTime<FixedOffset>),
}

pub(crate) fn from_header(seconds: u64) -> Option<DateTime<FixedOffset>> {
    let since_1970 = i64::try_from(seconds).ok().filter(|&seconds| seconds != 0)? - SECONDS_FROM_1904_TO_1970;
    Some(DateTime::from_timestamp(since_1970, 0)?.fixed_offset())
}

pub(crate) fn to_header(time: DateTime<FixedOffset>) -> Option<u64> {
    u64::try_from(time.timestamp() + SECONDS_FROM_1904_TO_1970).ok()
}

fn number(text: &str, digits: usize) -> Option<u32> {
    if text.len() == digits && text.bytes().all(|byte| byte.is_ascii_digit()) { text.parse().ok() } else { None }
}

pub(super) fn parse_zone(text: &str) -> Option<FixedOffset> {
    let (sign, digits) = match text.trim().split_at_checked(1)? {
        ("Z" | "z", "") | ("U", "TC") | ("G", "MT") => return FixedOffset::east_opt(0),
        ("+", digits) => (1, digits.replace(':', "")),
        ("-", digits) => (-1, digits.replace(':', "")),
        _ => return None,
    };
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { number(minutes, 2).filter(|&minutes| minutes < 60)? };
    FixedOffset::east_opt(sign * (number(hours, 2)? * 3600 + minutes * 60) as i32)
}

/// A time of day, and what follows it.
fn parse_clock(text: &str) -> Option<(NaiveTime, &str)> {
    const FORMS: [&str; 5] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M", "%H%M%S%.f"];
    let (clock, rest) = FORMS.iter().find_map(|form| NaiveTime::parse_and_remainder(text, form).ok())?;
    Some((clock, rest.trim()))
}

/// The later time that other programs read, if they take a header's to count from 1970, as some writers' do.
pub(crate) fn read_as_later(time: DateTime<FixedOffset>) -> Option<DateTime<FixedOffset>> {
    if time.timestamp() < 0 { time.checked_add_signed(TimeDelta::seconds(SECONDS_FROM_1904_TO_1970)) } else { None }
}

impl Date {
    /// Reads ISO 8601 in its usual forms, and ExifTool's `2024:05:17 14:30:00+02:00`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let (day, time) = text.split_once(['T', 't', ' ']).map_or((text, None), |(day, time)| (day, Some(time.trim())));
        let parts: Vec<&str> = match number(day, 8) {
            Some(_) => vec![&day[..4], &day[4..6], &day[6..]],
            None => day.split(['-', ':', '/', '.']).collect(),
        };
        let part = |index: usize| parts.get(index).map_or(Some(1), |part| number(part, 2).or(number(part, 1)));
        if parts.len() > 3 {
            return None;
        }
        let date = NaiveDate::from_ymd_opt(number(parts[0], 4)? as i32, part(1)?, part(2)?)?;
        let Some(time) = time else {
            let given_len = "YYYY".len() + "-MM".len() * (parts.len() - 1);
            return Some(Self::Calendar(date.to_string()[..given_len].to_owned()));
        };
        let (clock, zone) = parse_clock(time)?;
        let local = date.and_time(clock);
        match (parts.len(), zone) {
            (3, "") => Some(Self::Local(local)),
            (3, zone) => local.and_local_timezone(parse_zone(zone)?).single().map(Self::Zoned),
            _ => None,
        }
    }

    /// Reads every spelling that a person or an export may give.
    pub fn parse_any(text: &str) -> Result<Option<Self>> {
        // Google puts a narrow space before AM and PM.
        let text = text.replace(char::is_whitespace, " ");
        match Self::parse(&text).or_else(|| Self::parse_unix(text.trim())) {
            Some(date) => Ok(Some(date)),
            None => Self::parse_year_last(&text),
        }
    }

    /// Eight digits are a day, so earlier times need the `@` that GNU `date` takes.
    fn parse_unix(text: &str) -> Option<Self> {
        let time = match (text.strip_prefix('@'), text.len()) {
            (Some(seconds), _) => DateTime::from_timestamp(seconds.parse().ok()?, 0),
            (None, 9 | 10) => DateTime::from_timestamp(text.parse::<u32>().ok()?.into(), 0),
            (None, 13) => DateTime::from_timestamp(text.parse::<u64>().ok()? as i64 / 1000, 0),
            _ => None,
        };
        time.filter(|time| (0..=9999).contains(&time.year())).map(|time| Self::Zoned(time.fixed_offset()))
    }

    /// Reads a date that is to be stored. A zone is never guessed.
    pub fn parse_given(text: &str) -> Result<Self> {
        match Self::parse_any(text)? {
            Some(Self::Local(time)) => Err(Error::invalid(format!(
                "'{text}' has no time zone; add one, as in {0}+02:00 or {0}Z for UTC, or ",
                time.format("%Y-%m-%dT%H:%M:%S")
            ))
            .because(Cause::NoTimeZone)
            .advising(Remedy::GiveTimeZone)),
            Some(Self::Zoned(time)) if to_header(time).is_none() => Err(Error::invalid(format!(
                "'{text}' is before 1904, where a header's clock starts; give only the day"
            ))),
            Some(date) => Ok(date),
            None => Err(Error::invalid(format!(
                "'{text}' is not a date; write 2024, 2024-05-17 or 2024-05-17T14:30:00+02:00"
            ))),
        }
    }

    /// Reads a day as spreadsheets write it, where that can mean only one.
    fn parse_year_last(text: &str) -> Result<Option<Self>> {
        const NAMED: [&str; 5] = ["%d-%b-%Y", "%d %B %Y", "%B %d, %Y", "%B %d %Y", "%A, %B %d, %Y"];
        let text = text.trim();
        let (day, time) = text.split_at(text.find([' ', 'T']).unwrap_or(text.len()));
        let day = day.replace(['.', '-'], "/");
        let numbered = ["%d/%m/%Y", "%m/%d/%Y"].map(|form| NaiveDate::parse_from_str(&day, form).ok());
        let spelt = text.replace("Sept ", "Sep ");
        let named = NAMED.iter().find_map(|form| NaiveDate::parse_and_remainder(&spelt, form).ok());
        match (numbered, named) {
            ([Some(one), Some(other)], _) if one != other => Err(Error::invalid(format!(
                "'{text}' is ambiguous, as the day or the month could come first; write the year first, as in 2024-04-03"
            ))),
            ([Some(day), _] | [_, Some(day)], _) if day.year() >= 1000 => Ok(Self::parse(&format!("{day}{time}"))),
            (_, Some((day, time))) if day.year() >= 1000 => {
                Ok(Self::parse(&format!("{day} {}", time.trim_start_matches([',', ' ']).trim_start_matches("at "))))
            }
            _ => Ok(None),
        }
    }

    pub fn zoned(&self) -> Option<DateTime<FixedOffset>> {
        if let Self::Zoned(time) = self { Some(*time) } else { None }
    }

    pub fn year(&self) -> i32 {
        match self {
            Self::Calendar(text) => text[..4].parse().unwrap_or(0),
            Self::Local(time) => time.year(),
            Self::Zoned(time) => time.year(),
        }
    }

    /// `None` for a date with no time, or one that would leave the calendar.
    pub fn shifted(&self, by: TimeDelta) -> Option<Self> {
        let shifted = match self {
            Self::Calendar(_) => None,
            Self::Local(time) => time.checked_add_signed(by).map(Self::Local),
            Self::Zoned(time) => time.checked_add_signed(by).map(Self::Zoned),
        };
        shifted.filter(|date| (0..=9999).contains(&date.year()))
    }

    /// The time of day on the camera's clock, for a date that has one.
    pub fn wall_clock(&self) -> Option<NaiveDateTime> {
        match self {
            Self::Calendar(_) => None,
            Self::Local(time) => Some(*time),
            Self::Zoned(time) => Some(time.naive_local()),
        }
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Zoned(a), Self::Zoned(b)) => a.timestamp() == b.timestamp(),
            // In UTC, the same moment can fall on the day before or after.
            (Self::Calendar(day), Self::Zoned(time)) | (Self::Zoned(time), Self::Calendar(day)) => {
                let hours = if time.offset().local_minus_utc() == 0 { 14 } else { 0 };
                [-hours, hours]
                    .iter()
                    .filter_map(|&by| time.checked_add_signed(TimeDelta::hours(by)))
                    .any(|time| time.to_rfc3339().starts_with(day))
            }
            (a, b) => a.to_string().starts_with(&b.to_string()) || b.to_string().starts_with(&a.to_string()),
        }
    }

    /// As Apple's cameras write it, with no colon in the zone.
    pub fn in_apple_form(&self) -> String {
        self.zoned().map_or_else(|| self.to_string(), |time| time.format("%Y-%m-%dT%H:%M:%S%z").to_string())
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Calendar(text) => f.write_str(text),
            Self::Local(time) => write!(f, "{}", time.format("%Y-%m-%dT%H:%M:%S%.f")),
            Self::Zoned(time) => f.write_str(&time.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_spelling() {
        let rows = [
            ("2024", "2024"),
            ("2024-5", "2024-05"),
            ("17.05.2024", "2024-05-17"),
            ("5/17/2024", "2024-05-17"),
            ("3-Apr-2024", "2024-04-03"),
            ("2024:05:17", "2024-05-17"),
            ("2024:05:17 14:30:00+02:00", "2024-05-17T14:30:00+02:00"),
            ("2024-05-17T14:30:00-0330", "2024-05-17T14:30:00-03:30"),
            ("2024-05-17 14:30 +02", "2024-05-17T14:30:00+02:00"),
            ("1715956200", "2024-05-17T14:30:00Z"),
            ("May 17, 2024, 2:30:00\u{202F}PM UTC", "2024-05-17T14:30:00Z"),
            ("17 Sept 2024, 14:30:00 UTC", "2024-09-17T14:30:00Z"),
            ("5/17/2024 12:30 am +02:00", "2024-05-17T00:30:00+02:00"),
            ("20240517T143000Z", "2024-05-17T14:30:00Z"),
        ];
        for (given, read) in rows {
            assert_eq!(Date::parse_given(given).unwrap().to_string(), read);
        }
    }

    #[test]
    fn says_why_a_date_is_refused() {
        let rows = [
            ("2024-05-17T14:30:00", "no time zone"),
            ("03/04/2024", "ambiguous"),
            ("2024-02-30", "not a date"),
            ("1900-01-01T00:00Z", "1904"),
        ];
        for (given, why) in rows {
            assert!(Date::parse_given(given).unwrap_err().to_string().contains(why), "{given}");
        }
    }
}
