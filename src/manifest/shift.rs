//! An amount by which to move dates.

use std::str::FromStr;

use chrono::TimeDelta;

/// Months have no fixed length, so they are kept apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shift {
    pub months: i32,
    pub rest: TimeDelta,
}

/// Takes a whole number of one unit off the start.
fn leading<'a>(text: &'a str, units: &[&str]) -> (i32, &'a str) {
    let (number, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let after = units.iter().find_map(|unit| rest.trim_start().strip_prefix(unit));
    number.parse::<u16>().ok().zip(after).map_or((0, text), |(count, after)| (count.into(), after.trim_start()))
}

/// Reads `+1h`, `-1h30m`, `+1y2mo3d` or `-01:30:00`.
fn parse_shift(text: &str) -> Result<Shift, &'static str> {
    let (sign, all) = text.strip_prefix('-').map_or((1, text.strip_prefix('+').unwrap_or(text)), |rest| (-1, rest));
    let (years, rest) = leading(all, &["years", "year", "y"]);
    let (months, rest) = leading(rest, &["months", "month", "mo"]);
    let in_units = || {
        let term = |term: &str| {
            let (number, unit) = term.split_at_checked(term.len().checked_sub(1)?)?;
            let seconds =
                [("d", 86_400.0), ("h", 3600.0), ("m", 60.0), ("s", 1.0)].iter().find(|(name, _)| *name == unit)?.1;
            Some(number.trim().parse::<f64>().ok().filter(|number| (0.0..1e12).contains(number))? * seconds)
        };
        rest.split_inclusive(['d', 'h', 'm', 's']).map(term).sum::<Option<f64>>().filter(|_| !all.is_empty())
    };
    let as_clock =
        || rest.parse::<crate::Time>().ok().filter(|_| rest.matches(':').count() == 2).map(|time| time.as_secs_f64());
    let seconds =
        in_units().or_else(as_clock).and_then(|seconds| TimeDelta::try_seconds(sign * seconds.round() as i64));
    let shift = seconds.map(|rest| Shift { months: sign as i32 * (12 * years + months), rest });
    shift.ok_or("write an amount such as +1h, -1h30m, +2d, +1y2mo or -01:30:00")
}

impl FromStr for Shift {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse_shift(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_amounts_as_people_write_them() {
        assert_eq!(
            ["+1h", "-1h30m", "2d", "-01:30:05"].map(|text| parse_shift(text).unwrap().rest.num_seconds()),
            [3600, -5400, 172_800, -5405]
        );
        assert_eq!(parse_shift("-1y2mo3m"), Ok(Shift { months: -14, rest: TimeDelta::minutes(-3) }));
        assert!(["", "+", "1", "1:30", "1x", "+1h30", "é"].iter().all(|text| parse_shift(text).is_err()));
    }
}
