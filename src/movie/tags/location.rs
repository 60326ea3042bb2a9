//! Positions on the earth.

use std::fmt;
use std::str::FromStr;

use super::degrees;
use crate::error::{Error, Result};

// How many digits of whole degrees ISO 6709 writes.
const LATITUDE_DIGITS: usize = 2;
const LONGITUDE_DIGITS: usize = 3;

/// Where a movie was shot.
///
/// It parses from `LAT,LON[,ALT]`, as which it displays; from ISO 6709 (`+48.8584+002.2945+035.000/`); and from
/// degrees, minutes and seconds, with or without N, S, E and W.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Metres above sea level.
    pub altitude: Option<f64>,
}

impl Location {
    /// Fails if a value is out of range.
    pub fn new(latitude: f64, longitude: f64, altitude: Option<f64>) -> Result<Self> {
        if latitude.abs() <= 90.0 && longitude.abs() <= 180.0 && altitude.is_none_or(|metres| metres.abs() < 32768.0) {
            return Ok(Self { latitude, longitude, altitude });
        }
        Err(Error::invalid(format!(
            "{latitude},{longitude} is out of range: latitude comes first and is within 90, longitude within 180, and \
             altitude within 32767, as in 48.8584,2.2945,35"
        )))
    }

    /// Apple's form, with as many decimals as the value has, from four to seven.
    pub(crate) fn iso_6709(&self) -> String {
        let degrees = |value: f64, whole_digits: usize| {
            let before_decimals = "+".len() + whole_digits + ".".len();
            let text = format!("{value:+0width$.7}", width = before_decimals + 7);
            let len = text.trim_end_matches('0').len().max(before_decimals + 4);
            text[..len].to_owned()
        };
        let altitude = self.altitude.map(|metres| format!("{metres:+08.3}")).unwrap_or_default();
        format!("{}{}{altitude}/", degrees(self.latitude, LATITUDE_DIGITS), degrees(self.longitude, LONGITUDE_DIGITS))
    }

    /// The form that every Android and Google reader takes: four decimals and no altitude.
    pub(crate) fn short_iso_6709(&self) -> String {
        format!("{:+08.4}{:+09.4}/", self.latitude, self.longitude)
    }

    /// Whether they differ only as a hundredth of a second of arc rounds. An altitude that one lacks does not count.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        (self.latitude - other.latitude).abs().max((self.longitude - other.longitude).abs()) < 6e-6
            && self.altitude.zip(other.altitude).is_none_or(|(a, b)| (a - b).abs() < 0.1)
    }

    /// Whether two stores, which round differently, mean the same place.
    pub(crate) fn is_near(&self, other: &Self) -> bool {
        (self.latitude - other.latitude).abs().max((self.longitude - other.longitude).abs()) < 1.5e-4
    }
}

fn decimal(text: &str) -> Option<f64> {
    let text = text.trim();
    let is_plain = text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'+' | b'-'));
    if is_plain { text.parse().ok() } else { None }
}

/// An ISO 6709 angle: a sign, degrees in `degree_digits` digits, then perhaps minutes and seconds.
fn angle(text: &str, degree_digits: usize) -> Option<f64> {
    let value = decimal(text)?;
    let whole_digits = text.find('.').unwrap_or(text.len()) - 1;
    let size = value.abs();
    let degrees = match whole_digits.saturating_sub(degree_digits) {
        0 => size,
        2 => (size / 100.0).floor() + size % 100.0 / 60.0,
        4 => (size / 1e4).floor() + (size % 1e4 / 100.0).floor() / 60.0 + size % 100.0 / 3600.0,
        _ => return None,
    };
    Some(degrees.copysign(value))
}

fn parse_numbers(text: &str) -> Option<Vec<f64>> {
    if text.contains(',') {
        return text.split(',').map(decimal).collect();
    }
    let text = text.trim_end_matches('/').split("CRS").next()?;
    let starts: Vec<usize> = text.match_indices(['+', '-']).map(|(at, _)| at).chain([text.len()]).collect();
    if starts[0] != 0 {
        return None;
    }
    let parts = starts.windows(2).map(|bounds| &text[bounds[0]..bounds[1]]).enumerate();
    let number = |(index, part)| match index {
        0 => angle(part, LATITUDE_DIGITS),
        1 => angle(part, LONGITUDE_DIGITS),
        _ => decimal(part),
    };
    parts.map(number).collect()
}

impl FromStr for Location {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = parse_numbers(&text.trim().replace('−', "-")).filter(|numbers| numbers.len() > 1);
        match numbers.or_else(|| degrees::parse(text)).as_deref() {
            Some(&[latitude, longitude]) => Self::new(latitude, longitude, None),
            Some(&[latitude, longitude, altitude]) => Self::new(latitude, longitude, Some(altitude)),
            _ => Err(Error::invalid(format!(
                "'{text}' is not a location; write 48.8584,2.2945[,35], +48.8584+002.2945/ or 48°51'30\"N 2°17'40\"E"
            ))),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        let rounded = |value: f64| (value * 1e7).round() / 1e7 + 0.0;
        write!(f, "{},{}", rounded(self.latitude), rounded(self.longitude))?;
        if let Some(metres) = self.altitude {
            write!(f, ",{}", rounded(metres))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_writes_both_spellings() {
        let rows = [
            ("48.8584, 2.2945, 35", "48.8584,2.2945,35", "+48.8584+002.2945+035.000/"),
            ("-33.856784+151.215297/", "-33.856784,151.215297", "-33.856784+151.215297/"),
            ("+4030-07415/", "40.5,-74.25", "+40.5000-074.2500/"),
            ("+403036-0741536-12.5CRSWGS_84/", "40.51,-74.26,-12.5", "+40.5100-074.2600-012.500/"),
        ];
        for (given, shown, stored) in rows {
            let location: Location = given.parse().unwrap();
            assert_eq!((location.to_string().as_str(), location.iso_6709().as_str()), (shown, stored));
        }
        let printed = [
            ("48°51'36\"N 2°17'42\"W", "48.86,-2.295"),
            ("48 deg 51' 36.00\" S, 2 deg 17' 42.00\" E, 26.5 m Below Sea Level", "-48.86,2.295,-26.5"),
            ("N 48° 51.6′ E 002° 17.7′", "48.86,2.295"),
            ("2.295° W, 48.86° N", "48.86,-2.295"),
            ("-0°30' 2°15'", "-0.5,2.25"),
            ("48.86 −2.295 35", "48.86,-2.295,35"),
            ("48.86N, 2.295E, 35", "48.86,2.295,35"),
        ];
        for (given, shown) in printed {
            assert_eq!(given.parse::<Location>().unwrap().to_string(), shown);
        }
        assert!(
            [
                "48,5 N 2,5 E",
                "48 N 2 S",
                "48°61'N 2°E",
                "-48 N 2 E",
                "°°",
                "91,0",
                "0,181",
                "nan,0",
                "48.8",
                "Paris",
                "1,2,3,4",
                ""
            ]
            .iter()
            .all(|text| text.parse::<Location>().is_err())
        );
    }
}
