//! Sizes and rates, to and from the way people write them.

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_amounts_as_people_write_them() {
        assert_eq!(["0", "64k", "1MiB"].map(parse_size), [Ok(0), Ok(65_536), Ok(1 << 20)]);
        assert_eq!(["64k", "1.5 Mbit/s"].map(parse_bit_rate), [Ok(64_000), Ok(1_500_000)]);
    }
}
