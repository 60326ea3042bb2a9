//! Sizes, rates and lengths of time, to and from the way people write them.

use chrono::TimeDelta;

fn with_prefix(value: u64, unit: &str) -> String {
    match ["k", "M", "G", "T"]
        .iter()
        .zip(1..5)
        .rev()
        .map(|(prefix, power)| (prefix, value as f64 / 1000f64.powi(power)))
        .find(|(_, scaled)| *scaled >= 1.0)
    {
        Some((prefix, scaled)) => format!("{} {prefix}{unit}", (scaled * 10.0).round() / 10.0),
        None => format!("{value} {unit}"),
    }
}

pub fn size(bytes: u64) -> String {
    if bytes < 1000 { count(bytes, "byte") } else { with_prefix(bytes, "B") }
}

pub fn bit_rate(bits: u64) -> String {
    with_prefix(bits, "bit/s")
}

pub fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// At most three decimals, and none that are zero.
pub fn decimal(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

fn parse_scaled(text: &str, step: f64, units: &[&str]) -> Option<u64> {
    let text = text.trim().to_lowercase();
    let text = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    let scaled = ['k', 'm', 'g'].iter().zip(1..).find_map(|(&prefix, power)| Some((text.strip_suffix(prefix)?, power)));
    let (number, power) = scaled.unwrap_or((text, 0));
    let value = number.trim().parse::<f64>().ok()? * step.powi(power);
    (0.0..1e18).contains(&value).then(|| value.round() as u64)
}

pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    parse_scaled(text, 1024.0, &["ib", "b"])
        .filter(|&size| size <= 256 << 20)
        .ok_or("write a size up to 256M, such as 0, 4096 or 64k")
}

pub fn parse_bit_rate(text: &str) -> Result<u64, &'static str> {
    parse_scaled(text, 1000.0, &["bit/s", "bps", "bit"]).ok_or("write bits a second, such as 56000, 64k or 1.5M")
}

/// Months have no fixed length, so they are kept apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shift {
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
pub fn parse_shift(text: &str) -> Result<Shift, &'static str> {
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
        || rest.parse::<qtedit::Time>().ok().filter(|_| rest.matches(':').count() == 2).map(|time| time.as_secs_f64());
    let seconds =
        in_units().or_else(as_clock).and_then(|seconds| TimeDelta::try_seconds(sign * seconds.round() as i64));
    let shift = seconds.map(|rest| Shift { months: sign as i32 * (12 * years + months), rest });
    shift.ok_or("write an amount such as +1h, -1h30m, +2d, +1y2mo or -01:30:00")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_amounts_as_people_write_them() {
        assert_eq!(["0", "64k", "1MiB"].map(parse_size), [Ok(0), Ok(65_536), Ok(1 << 20)]);
        assert_eq!(["64k", "1.5 Mbit/s"].map(parse_bit_rate), [Ok(64_000), Ok(1_500_000)]);
        assert_eq!(
            ["+1h", "-1h30m", "2d", "-01:30:05"].map(|text| parse_shift(text).unwrap().rest.num_seconds()),
            [3600, -5400, 172_800, -5405]
        );
        assert_eq!(parse_shift("-1y2mo3m"), Ok(Shift { months: -14, rest: TimeDelta::minutes(-3) }));
        assert!(["", "+", "1", "1:30", "1x", "+1h30", "é"].iter().all(|text| parse_shift(text).is_err()));
    }
}
