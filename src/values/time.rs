//! Exact times.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;
use std::time::Duration;

use crate::error::{Error, Result};

/// A point or a length on a timeline, as an exact fraction of a second.
///
/// It parses from `90`, `1.4`, `1:30.5`, `01:02:03.040`, `2500ms` or `1001/30000`, with an optional sign. It displays
/// as `1:30.500` and serializes as seconds.
///
/// Arithmetic is exact, unless that would take a timescale past 32 bits; then it is right to a nanosecond. It saturates.
///
/// ```
/// use std::time::Duration;
/// use qtedit::Time;
///
/// let frame = Time::new(1001, 30_000);
/// assert_eq!(frame * 30 - Time::new(1, 1), Time::from_millis(1));
/// assert_eq!(Duration::try_from(Time::from(Duration::from_secs(3)) / 2)?, Duration::from_millis(1500));
/// assert_eq!("1:30.5".parse::<Time>()?, Time::new(181, 2));
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Time {
    units: i64,
    timescale: u32,
}

const NANOSECONDS: u32 = 1_000_000_000;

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
    pub const ZERO: Self = Self { units: 0, timescale: 1 };

    /// `units` ticks of a clock that ticks `timescale` times a second. A scale of 0 counts as 1.
    pub fn new(units: i64, timescale: u32) -> Self {
        Self { units, timescale: timescale.max(1) }
    }

    /// A whole number of milliseconds.
    pub fn from_millis(milliseconds: i64) -> Self {
        Self::new(milliseconds, 1000)
    }

    pub(crate) fn from_units(units: u64, timescale: u32) -> Self {
        Self::new(saturate(units.into()), timescale)
    }

    /// The time in seconds, as near as a float comes.
    pub fn as_secs_f64(self) -> f64 {
        self.units as f64 / f64::from(self.timescale)
    }

    /// The nearest whole number of ticks of a clock that ticks `timescale` times a second.
    pub fn to_units(self, timescale: u32) -> i64 {
        let twice = 2 * i128::from(self.units) * i128::from(timescale) + i128::from(self.timescale);
        saturate(twice.div_euclid(2 * i128::from(self.timescale)))
    }

    pub(crate) fn floor(self, timescale: u32) -> i64 {
        saturate((i128::from(self.units) * i128::from(timescale)).div_euclid(self.timescale.into()))
    }

    pub(crate) fn ceil(self, timescale: u32) -> i64 {
        (-self).floor(timescale).saturating_neg()
    }

    /// The coarsest clock that can show this time exactly.
    pub(crate) fn least_timescale(self) -> u32 {
        self.timescale / gcd(self.units.unsigned_abs(), self.timescale.into()) as u32
    }

    /// Writers round durations in many ways, to a clock of this scale among others. A small difference is no fault.
    pub(crate) fn differs_notably(self, other: Self, timescale: u32) -> bool {
        const SLACK_SECONDS: f64 = 0.1;
        (self.as_secs_f64() - other.as_secs_f64()).abs() > SLACK_SECONDS.max(1.5 / f64::from(timescale.max(1)))
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let timescale = lcm(self.least_timescale(), other.least_timescale()).unwrap_or(NANOSECONDS);
        Self::new(self.to_units(timescale).saturating_add(other.to_units(timescale)), timescale)
    }
}

impl Neg for Time {
    type Output = Self;

    fn neg(self) -> Self {
        Self { units: self.units.saturating_neg(), ..self }
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Time {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Mul<u32> for Time {
    type Output = Self;

    fn mul(self, times: u32) -> Self {
        let timescale = self.least_timescale();
        Self::new(self.to_units(timescale).saturating_mul(times.into()), timescale)
    }
}

/// Dividing by 0 counts as dividing by 1, as a timescale of 0 does.
impl Div<u32> for Time {
    type Output = Self;

    fn div(self, parts: u32) -> Self {
        let (timescale, parts) = (self.least_timescale(), parts.max(1));
        match timescale.checked_mul(parts) {
            Some(finer) => Self::new(self.to_units(timescale), finer),
            None => {
                let nanoseconds = i128::from(self.units) * i128::from(NANOSECONDS);
                Self::new(saturate(nanoseconds / (i128::from(self.timescale) * i128::from(parts))), NANOSECONDS)
            }
        }
    }
}

impl Sum for Time {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::ZERO, Add::add)
    }
}

/// Past 292 years, it is right to a second.
impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        match i64::try_from(duration.as_nanos()) {
            Ok(nanoseconds) => Self::new(nanoseconds, NANOSECONDS),
            Err(_) => Self::from_units(duration.as_secs(), 1),
        }
    }
}

/// To the nearest nanosecond. Fails for a negative time.
impl TryFrom<Time> for Duration {
    type Error = Error;

    fn try_from(time: Time) -> Result<Self> {
        let units = u64::try_from(time.units).map_err(|_| Error::invalid(format!("{time} is negative")))?;
        let timescale = u64::from(time.timescale);
        let fraction = Time::from_units(units % timescale, time.timescale).to_units(NANOSECONDS);
        Ok(Self::from_secs(units / timescale) + Self::from_nanos(fraction.unsigned_abs()))
    }
}

impl Ord for Time {
    fn cmp(&self, other: &Self) -> Ordering {
        (i128::from(self.units) * i128::from(other.timescale))
            .cmp(&(i128::from(other.units) * i128::from(self.timescale)))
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
            Some(rest) => parse_unsigned(rest).map(Self::neg),
            None => parse_unsigned(trimmed.strip_prefix('+').unwrap_or(trimmed)),
        };
        time.ok_or_else(|| {
            Error::invalid(format!("'{text}' is not a time; write 90, 1.4, 1:30.5, 01:02:03.040, 10m or 2500ms"))
        })
    }
}

fn digits(text: &str) -> Option<i64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn parse_unsigned(text: &str) -> Option<Time> {
    if let Some((units, timescale)) = text.split_once('/') {
        return Some(Time::new(
            digits(units)?,
            u32::try_from(digits(timescale)?).ok().filter(|&timescale| timescale > 0)?,
        ));
    }
    for (unit, seconds) in [("h", 3600), ("min", 60), ("m", 60)] {
        if let Some((count, rest)) = text.split_once(unit).filter(|(_, rest)| !rest.starts_with('s')) {
            let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
            let has_smaller_unit = rest.ends_with(['m', 'n', 's']) && !rest.contains('h') && !rest.contains(unit);
            let rest =
                if rest.is_empty() { Time::ZERO } else { parse_unsigned(Some(rest).filter(|_| has_smaller_unit)?)? };
            return Some(parse_unsigned(Some(count).filter(|count| is_number(count))?)? * seconds + rest);
        }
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
    let mut timescale = per_second;
    for digit in fraction.chars() {
        let digit = digit.to_digit(10)?;
        if timescale < 1_000_000_000 {
            (units, timescale) = (units.checked_mul(10)?.checked_add(digit.into())?, timescale * 10);
        }
    }
    Some(Time::new(units, timescale))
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
    fn arithmetic_is_exact_and_never_overflows() {
        let (frame, longest) = (Time::new(1001, 30_000), Time::new(i64::MAX, 1));
        assert_eq!([frame; 30].into_iter().sum::<Time>(), Time::from_millis(1001));
        assert_eq!((frame / 7 * 7, -frame + frame, frame / 0), (frame, Time::ZERO, frame));
        assert_eq!(Time::new(4_000_000_001, 4_000_000_000) / 2, Time::new(1, 2));
        assert_eq!((longest + longest, longest * 2, Time::from(Duration::MAX)), (longest, longest, longest));
        assert_eq!(Duration::try_from(Time::new(5, 3)).unwrap(), Duration::new(1, 666_666_667));
        assert_eq!(Duration::try_from(longest).unwrap(), Duration::from_secs(i64::MAX as u64));
        assert!(Duration::try_from(-frame).is_err());
    }

    #[test]
    fn rounds_in_the_named_direction() {
        let third = Time::new(-1, 3);
        assert_eq!((third.floor(10), third.to_units(10), third.ceil(10)), (-4, -3, -3));
        assert_eq!(third + Time::new(1, 2), Time::new(1, 6));
        assert_eq!(Time::from_millis(3_723_040).to_string(), "1:02:03.040");
    }
}
