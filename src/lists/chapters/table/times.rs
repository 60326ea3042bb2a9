//! The time in a table's cell, where a bare number is one too.

use crate::lists::chapters::marks::Stamp;
use crate::lists::chapters::timecode::Timecode;
use crate::values::time::Time;

/// What a bare number counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// Seconds, though nothing says so.
    Unstated,
    /// Seconds, milliseconds or samples: so many to a second.
    Ticks(u32),
    Minutes,
    /// At the rate that the table states, if it does.
    Frames(Option<f64>),
}

impl Unit {
    /// From a word of a column's name, as in `Start (ms)`.
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "s" | "sec" | "secs" | "seconds" => Some(Self::Ticks(1)),
            "ms" | "msec" | "millis" | "milliseconds" => Some(Self::Ticks(1000)),
            "min" | "mins" | "minutes" => Some(Self::Minutes),
            "frame" | "frames" => Some(Self::Frames(None)),
            _ => None,
        }
    }

    /// From Audition's "Time Format": `decimal`, `48000 Hz` or `29.97 fps drop`.
    pub fn of_format(format: &str) -> Option<Self> {
        let format = format.to_lowercase();
        let number_before = |unit| format.split_once(unit)?.0.split_whitespace().next_back()?.parse::<f64>().ok();
        let samples = number_before("hz").map(|rate| Self::Ticks(rate as u32));
        samples.or_else(|| number_before("fps").map(|rate| Self::Frames(Some(rate))))
    }
}

pub(super) fn is_stamp(cell: &str) -> bool {
    Stamp::parse(cell).is_some()
}

/// Whether the cell is meant as a time, rightly or not.
pub(super) fn is_meant_as_time(cell: &str) -> bool {
    let cell = cell.trim_start_matches(['[', '(', '-']);
    let is_of_a_time = |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) || ["AM", "PM", "-"].contains(&word);
    !cell.is_empty() && cell.split_whitespace().all(is_of_a_time)
}

/// The error is the cause.
pub(super) fn parse(cell: &str, unit: Unit, frames_per_second: Option<f64>) -> Result<Stamp, String> {
    let unlike = || format!("'{cell}' is not a time; write 1:30, 1:30.5 or a number of seconds");
    if let (Unit::Frames(Some(rate)), Some(timecode)) = (unit, Timecode::parse(cell)) {
        return timecode.at_rate(rate).map(Stamp::Clock).ok_or_else(unlike);
    }
    if let Some(stamp) = Stamp::parse(cell).or_else(|| start_of_range(cell)).or_else(|| with_units(cell)) {
        return Ok(stamp);
    }
    let is_number = cell.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
    if is_number && cell.matches('.').count() == 2 {
        return Err(format!("'{cell}' is not a time; if it counts bars and beats, export minutes and seconds"));
    }
    let number: Time = if is_number { cell.replace(',', ".").parse().ok() } else { None }.ok_or_else(unlike)?;
    Ok(Stamp::Clock(match unit {
        Unit::Unstated => number,
        Unit::Ticks(per_second) => number / per_second,
        Unit::Minutes => number * 60,
        Unit::Frames(stated) => {
            let no_rate = || format!("'{cell}' counts frames, and no frame rate is known");
            let seconds = number.as_secs_f64() / stated.or(frames_per_second).ok_or_else(no_rate)?;
            Time::new((seconds * 1e6).round() as i64, 1_000_000)
        }
    }))
}

/// Of `0:00 - 1:30`.
fn start_of_range(cell: &str) -> Option<Stamp> {
    let (start, end) = cell.split_once(['-', '–', '—'])?;
    Stamp::parse(end.trim()).and(Stamp::parse(start.trim()))
}

/// `1h2m3s`, `2m 30s` or `90s`.
fn with_units(cell: &str) -> Option<Stamp> {
    let (mut rest, mut time) = (cell, Time::ZERO);
    for (unit, seconds) in [('h', 3600), ('m', 60), ('s', 1)] {
        if let Some((number, after)) = rest.split_once(unit) {
            let is_number = number.trim().bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
            time += is_number.then(|| number.parse::<Time>().ok())?? * seconds;
            rest = after;
        }
    }
    (rest.is_empty() && !cell.is_empty()).then_some(Stamp::Clock(time))
}

/// Whether the cell could be minutes and seconds with a point between them, as well as a number of seconds.
pub(super) fn may_be_minutes(cell: &str) -> bool {
    let Some((minutes, seconds)) = cell.split_once(['.', ',']) else { return false };
    minutes.parse::<u32>().is_ok() && seconds.len() == 2 && seconds.parse().is_ok_and(|seconds: u32| seconds < 60)
}
