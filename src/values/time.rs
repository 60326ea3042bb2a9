//! Exact times.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// A point or a length on a timeline, as an exact fraction of a second.
///
/// It parses from `90`, `1.4`, `1:30.5`, `01:02:03.040`, `2500ms` or `1001/30000`, with an optional sign. It displays
/// as `1:30.500` and serializes as seconds.
///
/// ```
/// use qtedit::Time;
///
/// assert_eq!("1:30.5".parse::<Time>()?, Time::new(181, 2));
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Time {
    units: i64,
    scale: u32,
}

pub(crate) fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

pub(crate) fn lcm(a: u32, b: u32) -> Option<u32> {
    u32::try_from(u64::from(a) / gcd(a.into(), b.into()).max(1) * u64::from(b)).ok()
}

pub(crate) fn saturate(value: i128) -> i64 {
    value.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

impl Time {
    /// The start of a timeline.
    pub const ZERO: Self = Self { units: 0, scale: 1 };

    /// `units` ticks of a clock that ticks `scale` times a second. A scale of 0 counts as 1.
    pub fn new(units: i64, scale: u32) -> Self {
        Self { units, scale: scale.max(1) }
    }

    /// A whole number of milliseconds.
    pub fn from_millis(milliseconds: i64) -> Self {
        Self::new(milliseconds, 1000)
    }

    pub(crate) fn from_units(units: u64, scale: u32) -> Self {
        Self::new(saturate(units.into()), scale)
    }

    /// The time in seconds, as near as a float comes.
    pub fn as_secs_f64(self) -> f64 {
        self.units as f64 / f64::from(self.scale)
    }

    /// The nearest whole number of ticks of a clock that ticks `scale` times a second.
    pub fn to_units(self, scale: u32) -> i64 {
        let twice = 2 * i128::from(self.units) * i128::from(scale) + i128::from(self.scale);
        saturate(twice.div_euclid(2 * i128::from(self.scale)))
    }

    pub(crate) fn floor(self, scale: u32) -> i64 {
        saturate((i128::from(self.units) * i128::from(scale)).div_euclid(self.scale.into()))
    }

    pub(crate) fn ceil(self, scale: u32) -> i64 {
        self.negated().floor(scale).saturating_neg()
    }

    /// The coarsest clock that can show this time exactly.
    pub(crate) fn least_scale(self) -> u32 {
        self.scale / gcd(self.units.unsigned_abs(), self.scale.into()) as u32
    }

    pub(crate) fn negated(self) -> Self {
        Self { units: self.units.saturating_neg(), ..self }
    }

    /// Exact, unless the two clocks have no common multiple in 32 bits; then right to a nanosecond.
    pub(crate) fn plus(self, other: Self) -> Self {
        let scale = lcm(self.least_scale(), other.least_scale()).unwrap_or(1_000_000_000);
        Self::new(self.to_units(scale).saturating_add(other.to_units(scale)), scale)
    }

    /// Writers round durations in many ways, to a clock of this scale among others. A small difference is no fault.
    pub(crate) fn differs_notably(self, other: Self, scale: u32) -> bool {
        const SLACK_SECONDS: f64 = 0.1;
        (self.as_secs_f64() - other.as_secs_f64()).abs() > SLACK_SECONDS.max(1.5 / f64::from(scale.max(1)))
    }

    pub(crate) fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }
}

impl Ord for Time {
    fn cmp(&self, other: &Self) -> Ordering {
        (i128::from(self.units) * i128::from(other.scale)).cmp(&(i128::from(other.units) * i128::from(self.scale)))
    }
}

impl PartialOrd for Time {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Time {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Time {}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signed = self.to_units(1000);
        let (sign, all) = (if signed < 0 { "-" } else { "" }, signed.unsigned_abs());
        let (hours, minutes, seconds, millis) = (all / 3_600_000, all / 60_000 % 60, all / 1000 % 60, all % 1000);
        f.pad(&match hours {
            0 => format!("{sign}{minutes}:{seconds:02}.{millis:03}"),
            _ => format!("{sign}{hours}:{minutes:02}:{seconds:02}.{millis:03}"),
        })
    }
}

impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.as_secs_f64())
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let trimmed = text.trim();
        let time = match trimmed.strip_prefix('-') {
            Some(rest) => parse_unsigned(rest).map(Self::negated),
            None => parse_unsigned(trimmed.strip_prefix('+').unwrap_or(trimmed)),
        };
        time.ok_or_else(|| {
            Error::invalid(format!("'{text}' is not a time; write 90, 1.4, 1:30.5, 01:02:03.040 or 2500ms"))
        })
    }
}

fn digits(text: &str) -> Option<i64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn parse_unsigned(text: &str) -> Option<Time> {
    if let Some((units, scale)) = text.split_once('/') {
        return Some(Time::new(digits(units)?, u32::try_from(digits(scale)?).ok().filter(|&scale| scale > 0)?));
    }
    let (text, per_second) =
        text.strip_suffix("ms").map_or((text.strip_suffix('s').unwrap_or(text), 1), |ms| (ms, 1000));
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let parts: Vec<i64> = match whole {
        "" if !fraction.is_empty() => vec![0],
        _ => whole.split(':').map(digits).collect::<Option<_>>()?,
    };
    let most_parts = if per_second == 1 { 3 } else { 1 };
    if parts.len() > most_parts || parts[1..].iter().any(|&part| part >= 60) {
        return None;
    }
    let mut units = parts.into_iter().try_fold(0i64, |total, part| total.checked_mul(60)?.checked_add(part))?;
    let mut scale = per_second;
    for digit in fraction.chars() {
        let digit = digit.to_digit(10)?;
        if scale < 1_000_000_000 {
            (units, scale) = (units.checked_mul(10)?.checked_add(digit.into())?, scale * 10);
        }
    }
    Some(Time::new(units, scale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_every_documented_spelling() {
        let rows = [
            ("90", 90_000),
            ("1.4", 1400),
            ("1:30.5", 90_500),
            ("01:02:03.040", 3_723_040),
            ("2500ms", 2500),
            ("-.5s", -500),
        ];
        for (text, milliseconds) in rows {
            assert_eq!(text.parse::<Time>().unwrap(), Time::from_millis(milliseconds), "{text}");
        }
        for text in ["", "1:75", "1:2:3:4", "1e3", "abc", "1:30ms", "1/0", "--1", "99999999999999999999", "."] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn rounds_in_the_named_direction() {
        let third = Time::new(-1, 3);
        assert_eq!((third.floor(10), third.to_units(10), third.ceil(10)), (-4, -3, -3));
        assert_eq!(third.plus(Time::new(1, 2)), Time::new(1, 6));
        assert_eq!(Time::from_millis(3_723_040).to_string(), "1:02:03.040");
    }
}
