//! Chapters as a list writes them, and where in the movie that puts them.

use super::chapter::Chapter;
use super::timecode::Timecode;
use crate::error::Result;
use crate::lists::text::on_line;
use crate::values::time::Time;

/// What a list cannot say of the movie that it is for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrameClock {
    /// `None` for a movie without pictures.
    pub frames_per_second: Option<f64>,
    pub duration: Time,
}

/// Subtitle editors and some locales write the fraction after a comma.
pub(super) fn clock_time(text: &str) -> Option<Time> {
    let text = text.trim().trim_matches(['[', ']', '(', ')']).trim_end_matches([',', ';', ':', '.']);
    (text.contains(':') && text.starts_with(|c: char| c.is_ascii_digit()))
        .then(|| text.replace(',', ".").parse().ok())?
}

/// A time as it is written.
#[derive(Clone, Copy)]
pub(super) enum Stamp {
    Clock(Time),
    Timecode(Timecode),
}

impl Stamp {
    pub fn parse(text: &str) -> Option<Self> {
        Timecode::parse(text).map(Self::Timecode).or_else(|| clock_time(text).map(Self::Clock))
    }

    /// Good for putting stamps in order, and no more.
    pub fn rank(self) -> Time {
        match self {
            Self::Clock(time) => time,
            Self::Timecode(timecode) => timecode.whole_seconds() + Time::new(timecode.frames.into(), 100),
        }
    }

    fn timecode(self) -> Option<Timecode> {
        if let Self::Timecode(timecode) = self { Some(timecode) } else { None }
    }
}

pub(super) struct Mark {
    pub line: usize,
    pub stamp: Stamp,
    pub title: String,
    pub link: Option<String>,
}

impl Mark {
    pub fn new(line: usize, stamp: Stamp, title: &str) -> Self {
        Self { line, stamp, title: title.to_owned(), link: None }
    }
}

/// What a list's times are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Starts,
    Lengths,
    Ends,
    /// The list does not say, but they stand before the titles, where lengths seldom do.
    LikelyStarts,
    /// The list does not say, and they follow the titles.
    StartsOrLengths,
}

/// Notes on how all the times were taken go first in `notes`, where no number of lesser ones can push them out.
pub(super) fn place(
    mut marks: Vec<Mark>,
    meaning: Meaning,
    clock: Option<FrameClock>,
    notes: &mut Vec<String>,
) -> Result<Vec<Chapter>> {
    let duration = clock.map(|clock| clock.duration);
    let rate = clock.and_then(|clock| clock.frames_per_second);
    let mut first_notes = Vec::new();
    if meaning != Meaning::Lengths {
        first_notes.extend(take_off_timeline_start(&mut marks, duration));
    }
    first_notes.extend(doubt_of_timecodes(&marks, rate));
    let times: Vec<Time> = marks.iter().map(|mark| time_of(mark, rate)).collect::<Result<_>>()?;
    let starts = super::starts::of(&marks, times, meaning, duration, &mut first_notes);
    notes.splice(..0, first_notes);
    Ok(marks.into_iter().zip(starts).map(|(Mark { title, link, .. }, start)| Chapter { start, title, link }).collect())
}

fn time_of(mark: &Mark, frames_per_second: Option<f64>) -> Result<Time> {
    match (mark.stamp, frames_per_second) {
        (Stamp::Clock(time), _) => Ok(time),
        (Stamp::Timecode(timecode), None) => Ok(timecode.whole_seconds()),
        (Stamp::Timecode(timecode), Some(rate)) => timecode.at_rate(rate).ok_or_else(|| {
            let (frame, rate) = (timecode.frames, (rate * 1000.0).round() / 1000.0);
            let cause = format!("a second has no frame {frame} at {rate} frames a second");
            on_line(mark.line, format_args!("{cause}; the list was made at another rate"))
        }),
    }
}

fn doubt_of_timecodes(marks: &[Mark], frames_per_second: Option<f64>) -> Option<String> {
    let mut timecodes = marks.iter().filter_map(|mark| Some((mark.line, mark.stamp.timecode()?)));
    if frames_per_second.is_none() {
        let (line, timecode) = timecodes.find(|(_, timecode)| timecode.frames > 0)?;
        return Some(format!(
            "line {line}: {timecode} counts frames, and no frame rate is known; each chapter starts at its whole second"
        ));
    }
    let (line, timecode) = timecodes.next()?;
    let is_mixed = marks.iter().any(|mark| mark.stamp.timecode().is_none());
    is_mixed.then(|| format!("line {line}: {timecode} was taken to count frames, though other times here do not"))
}

/// Editors' timelines often start at 01:00:00:00, and broadcasters' at 10:00:00:00.
fn take_off_timeline_start(marks: &mut [Mark], duration: Option<Time>) -> Option<String> {
    const HOUR: u32 = 3600;
    let timecodes: Vec<Timecode> = marks.iter().map(|mark| mark.stamp.timecode()).collect::<Option<_>>()?;
    let earliest = timecodes.iter().min_by_key(|timecode| (timecode.seconds, timecode.frames))?;
    let latest = timecodes.iter().map(|timecode| timecode.whole_seconds()).max()?;
    let seconds = [10 * HOUR, HOUR].into_iter().find(|&start| earliest.seconds >= start)?;
    let (start, line) = (Timecode { seconds, frames: 0, ..*earliest }, marks[0].line);
    let begins_there = (earliest.seconds, earliest.frames) == (seconds, 0);
    if !duration.is_some_and(|duration| latest >= duration || begins_there) {
        return Some(format!(
            "line {line}: no timecode is before {start}, where the timeline may start; they were counted from zero"
        ));
    }
    for (mark, timecode) in marks.iter_mut().zip(timecodes) {
        mark.stamp = Stamp::Timecode(Timecode { seconds: timecode.seconds - seconds, ..timecode });
    }
    Some(format!("line {line}: the timeline was taken to start at {start}, which was taken off every timecode"))
}
