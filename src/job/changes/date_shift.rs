//! An amount by which to move dates.

use std::str::FromStr;

use chrono::TimeDelta;

use crate::error::{Error, Result};
use crate::values::time::Time;

/// An amount by which to move dates, as a [`Step`](crate::Step). It parses from `+1h`, `-1h30m`, `+1y2mo3d` or
/// `-01:30:00`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateShift {
    pub(in crate::job) months: i32,
    pub(in crate::job) rest: TimeDelta,
}

impl DateShift {
    /// Months have no fixed length, so they are counted apart.
    pub fn new(months: i32, rest: TimeDelta) -> Self {
        Self { months, rest }
    }
}

impl FromStr for DateShift {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let examples = "+1h, -1h30m, +2d, +1y2mo or -01:30:00";
        parse(text).ok_or_else(|| Error::invalid(format!("'{text}' does not fit: write an amount such as {examples}")))
    }
}

fn parse(text: &str) -> Option<DateShift> {
    let (sign, unsigned) = match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    if unsigned.is_empty() {
        return None;
    }
    let (years, rest) = take_count(unsigned, &["years", "year", "y"]);
    let (months, rest) = take_count(rest, &["months", "month", "mo"]);
    let seconds = seconds_by_units(rest).or_else(|| seconds_by_clock(rest))?;
    let rest = TimeDelta::try_seconds(i64::from(sign) * seconds.round() as i64)?;
    Some(DateShift::new(sign * (12 * years + months), rest))
}

/// Takes a whole number of one unit off the start.
fn take_count<'a>(text: &'a str, spellings: &[&str]) -> (i32, &'a str) {
    let (number, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let after_unit = spellings.iter().find_map(|unit| rest.trim_start().strip_prefix(unit));
    match (number.parse::<u16>(), after_unit) {
        (Ok(count), Some(after_unit)) => (count.into(), after_unit.trim_start()),
        _ => (0, text),
    }
}

/// Such as `2d1h30m`.
fn seconds_by_units(text: &str) -> Option<f64> {
    const UNITS: [(char, f64); 4] = [('d', 86_400.0), ('h', 3600.0), ('m', 60.0), ('s', 1.0)];
    let seconds_in = |term: &str| {
        let (number, seconds) = UNITS.iter().find_map(|(unit, seconds)| Some((term.strip_suffix(*unit)?, seconds)))?;
        let number: f64 = number.trim().parse().ok()?;
        (0.0..1e12).contains(&number).then_some(number * seconds)
    };
    text.split_inclusive(UNITS.map(|(unit, _)| unit)).map(seconds_in).sum()
}

/// Only `H:MM:SS`, since `1:30` may mean hours or minutes.
fn seconds_by_clock(text: &str) -> Option<f64> {
    if text.matches(':').count() != 2 {
        return None;
    }
    text.parse().ok().map(Time::as_secs_f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_amounts_as_people_write_them() {
        assert_eq!(
            ["+1h", "-1h30m", "2d", "-01:30:05"].map(|text| parse(text).unwrap().rest.num_seconds()),
            [3600, -5400, 172_800, -5405]
        );
        assert_eq!(parse("-1y2mo3m"), Some(DateShift { months: -14, rest: TimeDelta::minutes(-3) }));
        assert!(["", "+", "1", "1:30", "1x", "+1h30", "é"].iter().all(|text| parse(text).is_none()));
    }
}
