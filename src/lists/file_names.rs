//! The dates that phones, cameras and messengers write into the names of files.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, Utc};

/// No earlier file has such a name, and a later year is more likely a counter.
const YEARS: std::ops::RangeInclusive<i32> = 1990..=2069;
/// Pixel phones, Zoom and OneDrive's camera upload write UTC.
const SIGNS_OF_UTC: [&str; 3] = ["PXL_", "GMT", "_iOS"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NamedDate {
    Day(NaiveDate),
    /// On a clock whose zone the name does not give.
    Local(NaiveDateTime),
    Instant(DateTime<Utc>),
}

/// A run of digits, and what follows it up to the next.
struct Number<'a> {
    digits: &'a str,
    after: &'a str,
}

/// The first date in a name that has no extension.
pub(crate) fn date_in(stem: &str) -> Option<NamedDate> {
    let numbers = numbers_in(stem);
    let from_each = || (0..numbers.len()).map(|start| &numbers[start..]);
    let date = from_each().find_map(year_first).or_else(|| from_each().find_map(|numbers| year_last(numbers, stem)));
    match date {
        Some(NamedDate::Local(time)) if SIGNS_OF_UTC.iter().any(|sign| stem.contains(sign)) => {
            Some(NamedDate::Instant(time.and_utc()))
        }
        Some(date) => Some(date),
        None => numbers.iter().find_map(|number| unix_time(number, stem)),
    }
}

fn numbers_in(mut rest: &str) -> Vec<Number<'_>> {
    let mut numbers = Vec::new();
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let (digits, later) = rest[start..].split_at(rest[start..].bytes().take_while(u8::is_ascii_digit).count());
        let (after, next) = later.split_at(later.find(|c: char| c.is_ascii_digit()).unwrap_or(later.len()));
        numbers.push(Number { digits, after });
        rest = next;
    }
    numbers
}

fn day_of(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
        .filter(|day| YEARS.contains(&day.year()))
}

fn is_separator(text: &str) -> bool {
    matches!(text, "-" | "_" | "." | " " | ":")
}

/// `20240517143000`, `20240517_143000`, `2024_0517_143000` or `2024-05-17 at 14.30.00`.
fn year_first(numbers: &[Number]) -> Option<NamedDate> {
    let first = numbers.first()?;
    let lengths: Vec<usize> = numbers.iter().take(3).map(|number| number.digits.len()).collect();
    let is_joined = |count: usize| numbers[..count].iter().all(|number| is_separator(number.after));
    let (day, last) = match lengths[..] {
        [8 | 14 | 17, ..] => (day_of(&first.digits[..4], &first.digits[4..6], &first.digits[6..8])?, 0),
        [4, 4, ..] if is_joined(1) => (day_of(first.digits, &numbers[1].digits[..2], &numbers[1].digits[2..])?, 1),
        [4, 2, 2] if is_joined(2) => (day_of(first.digits, numbers[1].digits, numbers[2].digits)?, 2),
        _ => return None,
    };
    if first.digits.len() > 8 {
        return Some(NamedDate::Local(day.and_time(packed_clock(&first.digits[8..])?)));
    }
    // `2024-0517` alone may as well be a year and a counter.
    Some(with_clock(day, &numbers[last..])).filter(|date| last != 1 || !matches!(date, NamedDate::Day(_)))
}

/// Telegram's exports put the day first, and iOS's screen recordings the month. Otherwise only one order may fit.
fn year_last(numbers: &[Number], stem: &str) -> Option<NamedDate> {
    let [one, other, year, ..] = numbers else { return None };
    if [one, other, year].map(|number| number.digits.len()) != [2, 2, 4]
        || !is_separator(one.after)
        || one.after != other.after
    {
        return None;
    }
    let day = match (day_of(year.digits, other.digits, one.digits), day_of(year.digits, one.digits, other.digits)) {
        (Some(day_first), Some(month_first)) if day_first != month_first => match stem {
            _ if stem.contains('@') => day_first,
            _ if stem.starts_with("ScreenRecording_") => month_first,
            _ => return None,
        },
        (day_first, month_first) => day_first.or(month_first)?,
    };
    Some(with_clock(day, &numbers[2..]))
}

/// `numbers` start with the day's last.
fn with_clock(day: NaiveDate, numbers: &[Number]) -> NamedDate {
    let clock = match numbers {
        // WhatsApp's `-WA0001` is a counter.
        [last, ..] if last.after.contains("WA") => None,
        [_, packed, ..] if matches!(packed.digits.len(), 6 | 9) => packed_clock(packed.digits),
        [_, hours, minutes, seconds, ..] => parted_clock(hours, minutes, seconds),
        _ => None,
    };
    clock.map_or(NamedDate::Day(day), |clock| NamedDate::Local(day.and_time(clock)))
}

/// Any digits after the first six are milliseconds.
fn packed_clock(digits: &str) -> Option<NaiveTime> {
    NaiveTime::from_hms_opt(
        digits.get(..2)?.parse().ok()?,
        digits.get(2..4)?.parse().ok()?,
        digits.get(4..6)?.parse().ok()?,
    )
}

fn parted_clock(hours: &Number, minutes: &Number, seconds: &Number) -> Option<NaiveTime> {
    if hours.digits.len() > 2 || minutes.digits.len() != 2 || seconds.digits.len() != 2 {
        return None;
    }
    let hour: u32 = hours.digits.parse().ok()?;
    let letters = seconds.after.trim_start().to_lowercase().replace(['.', ' ', '\u{A0}', '\u{202F}'], "");
    let hour = match letters.split(|c: char| !c.is_alphabetic()).next() {
        Some("am") => hour % 12,
        Some("pm") => hour % 12 + 12,
        _ => hour,
    };
    NaiveTime::from_hms_opt(hour, minutes.digits.parse().ok()?, seconds.digits.parse().ok()?)
}

/// Seconds or milliseconds since 1970. Ten digits are as often an ID, and count only where iOS writes them.
fn unix_time(number: &Number, stem: &str) -> Option<NamedDate> {
    const YEARS_OF_APPS: std::ops::Range<i32> = 2008..2038;
    let seconds = match number.digits.len() {
        13 => &number.digits[..10],
        10 if stem.starts_with("RPReplay") || stem == number.digits => number.digits,
        _ => return None,
    };
    DateTime::from_timestamp(seconds.parse().ok()?, 0)
        .filter(|time| YEARS_OF_APPS.contains(&time.year()))
        .map(NamedDate::Instant)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(stem: &str) -> String {
        match date_in(stem) {
            Some(NamedDate::Day(day)) => day.to_string(),
            Some(NamedDate::Local(time)) => time.to_string(),
            Some(NamedDate::Instant(time)) => time.to_string(),
            None => "none".to_owned(),
        }
    }

    #[test]
    fn reads_names_as_programs_write_them() {
        #[rustfmt::skip]
        let rows: [(&str, &[&str]); 4] = [
            ("2024-05-07 14:30:00", &[
                "VID_20240507_143000", "20240507_143000", "VID20240507143000", "DJI_20240507143000_0001_D", "2024_0507_143000_001F",
                "WhatsApp Video 2024-05-07 at 14.30.00 (1)", "WhatsApp Video 2024-05-07 at 2.30.00 PM", "WhatsApp Video 2024-05-07 um 14.30.00_8f3a",
                "Screen Recording 2024-05-07 at 2.30.00\u{202F}PM", "Grabación de pantalla 2024-05-07 a la(s) 2.30.00 p.\u{A0}m.",
                "signal-2024-05-07-143000", "signal-2024-05-07-14-30-00-123", "video_2024-05-07_14-30-00", "video_12@07-05-2024_14-30-00",
                "ScreenRecording_05-07-2024 14-30-00_1", "2024-05-07 14.30.00", "Screen_Recording_20240507-143000_Maps", "VID_20240507_143000_00_001",
                "2024-05-07 14-30-00 amsterdam",
            ]),
            ("2024-05-07 14:30:00 UTC", &[
                "PXL_20240507_143000123.TS", "GMT20240507-143000_Recording_1920x1080", "20240507_143000000_iOS", "RPReplay_Final1715092200",
                "FB_VID_1715092200123", "mmexport1715092200123",
            ]),
            ("2024-05-07", &["VID-20240507-WA0001", "VID-20240507-WA000123", "Party 2024-05-07", "2024-05-07 take 3"]),
            ("none", &["IMG_1234", "GX010123", "00000001", "Snapchat-1715092200", "07-05-2024", "2024-0507", "20241340_250000", "", "é9"]),
        ];
        for (expected, stems) in rows {
            for stem in stems {
                assert_eq!(read(stem), expected, "{stem}");
            }
        }
        assert_eq!(read("17.05.2024"), "2024-05-17");
    }
}
