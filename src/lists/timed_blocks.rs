//! The one reader of SRT and WebVTT, for subtitles and for chapters. It takes them as people have them: only the timing
//! lines are trusted to be where they should.

use super::segments;
use super::subtitles::cue::MAX_CUES;
use super::subtitles::markup::{Dialect, JOINER};
use super::text::{on_line, with_plain_line_ends, without_margins};
use crate::error::{Error, Result};
use crate::values::time::Time;

pub(super) struct TimedText {
    pub dialect: Dialect,
    /// The number of the first line of text that belongs to no block.
    pub preamble: Option<usize>,
    /// In the file's order.
    pub blocks: Vec<TimedBlock>,
}

pub(super) struct TimedBlock {
    /// The number of its timing's line, from 1.
    pub line: usize,
    pub start: Time,
    pub end: Time,
    pub settings: String,
    /// With its markup.
    pub text: String,
    /// Whether neither a blank line nor a name parts its text from the next timing.
    pub runs_into_next: bool,
    /// Which of a stream's joined segments it is in, from 0.
    pub segment: usize,
}

struct Timing<'a> {
    /// Its index among the lines.
    line: usize,
    start: Time,
    end: Time,
    settings: &'a str,
}

impl TimedText {
    pub fn read(text: &str) -> Result<Self> {
        let text = with_plain_line_ends(text);
        let mut lines: Vec<&str> = text.lines().map(without_margins).collect();
        let is_webvtt = lines.iter().find(|line| !line.is_empty()).is_some_and(|line| line.starts_with("WEBVTT"));
        let dialect = if is_webvtt { Dialect::WebVtt } else { Dialect::Srt };
        let segments = if is_webvtt { segments::take_headers(&mut lines)? } else { Vec::new() };
        let lines = if is_webvtt { without_notes(lines) } else { lines };
        let timings = timings_in(&lines)?;

        let before_first = &lines[..timings.first().map_or(0, |first| first.line)];
        let is_numbered = before_first.iter().rfind(|line| !line.is_empty()).is_some_and(|line| is_number(line));
        let layout = Layout { dialect, is_numbered };
        // WebVTT has a header there.
        let unused = if is_webvtt { &[] } else { layout.without_next_name(before_first, true) };
        let preamble = unused.iter().position(|line| !line.is_empty()).map(|index| index + 1);

        let block = |(index, timing): (usize, &Timing)| {
            let next = timings.get(index + 1);
            let between = &lines[timing.line + 1..next.map_or(lines.len(), |next| next.line)];
            let own = if next.is_some() { layout.without_next_name(between, false) } else { between };
            let segment = segments.partition_point(|segment| segment.line <= timing.line).saturating_sub(1);
            let shift = segments.get(segment).map_or(Time::ZERO, |segment| segment.shift);
            if timing.start + shift < Time::ZERO {
                return Err(on_line(timing.line + 1, "its X-TIMESTAMP-MAP puts this before the first segment's start"));
            }
            Ok(TimedBlock {
                line: timing.line + 1,
                start: timing.start + shift,
                end: timing.end + shift,
                settings: timing.settings.to_owned(),
                text: own.join("\n"),
                runs_into_next: next.is_some() && own.len() == between.len() && own.last() != Some(&""),
                segment,
            })
        };
        Ok(Self { dialect, preamble, blocks: timings.iter().enumerate().map(block).collect::<Result<_>>()? })
    }
}

/// Blanks WebVTT's comments, styles and regions.
fn without_notes(mut lines: Vec<&str>) -> Vec<&str> {
    for block in lines.split_mut(|line| line.is_empty()) {
        let word = block.first().and_then(|line| line.split_whitespace().next());
        if matches!(word, Some("NOTE" | "STYLE" | "REGION")) {
            let end = block.iter().position(|line| matches!(timing_of(line), Some(Ok(_)))).unwrap_or(block.len());
            block[..end].fill("");
        }
    }
    lines
}

fn timings_in<'a>(lines: &[&'a str]) -> Result<Vec<Timing<'a>>> {
    let mut timings = Vec::new();
    for (line, text) in lines.iter().enumerate() {
        let at_line = |cause: String| on_line(line + 1, cause);
        let Some((start, end, settings)) = timing_of(text).transpose().map_err(at_line)? else { continue };
        if timings.len() == MAX_CUES {
            return Err(Error::limit(format!("it has more than {MAX_CUES} subtitles")));
        }
        timings.push(Timing { line, start, end, settings });
    }
    Ok(timings)
}

pub(super) fn is_timing(line: &str) -> bool {
    timing_of(without_margins(line)).is_some()
}

/// `None` for a line that is not meant as one.
fn timing_of(line: &str) -> Option<Result<(Time, Time, &str), String>> {
    if line.contains(JOINER) {
        return None;
    }
    let is_shaft = |c: char| c.is_whitespace() || matches!(c, '-' | '–' | '—');
    let arrow = line.split_once(['>', '→']).filter(|(before, _)| before.ends_with(is_shaft) || line.contains('→'));
    let Some((before, after)) = arrow else {
        let words: Vec<&str> = line.split(is_shaft).filter(|word| !word.is_empty()).take(3).collect();
        let is_exact = |word: &&str| word.len() >= 12 && clock_time(word).is_some();
        let lacks_arrow = matches!(words.len(), 1 | 2) && words.iter().all(is_exact);
        return lacks_arrow.then(|| Err("a subtitle's start and end have --> between them".to_owned()));
    };
    let is_clock_like = |word: &str| word.contains(':') && word.contains(|c: char| c.is_ascii_digit());
    // The cue's number may have run into its timing.
    let start = before.trim_end_matches(is_shaft).replace(", ", ",").replace(": ", ":");
    let start = start.split_once(' ').filter(|(number, _)| is_number(number)).map_or(&*start, |(_, rest)| rest.trim());
    let after = after.trim_start();
    let end_len =
        after.match_indices(char::is_whitespace).map(|(at, _)| at).find(|&at| !after[..at].ends_with([',', ':']));
    let (end, settings) = after.split_at(end_len.unwrap_or(after.len()));
    let has_full_arrow = line.contains("-->") && !start.contains(' ');
    let times = [start, end].map(|text| clock_time(&text.replace(' ', "")).ok_or(text));
    match times {
        [Ok(start), Ok(end)] if has_full_arrow || line.contains([',', '.']) => Some(Ok((start, end, settings.trim()))),
        [Err(wrong), _] | [_, Err(wrong)] if has_full_arrow && (is_clock_like(start) || is_clock_like(end)) => {
            Some(Err(format!("'{wrong}' is not a time; write 00:01:02,500")))
        }
        _ => None,
    }
}

/// `01:02:03,456`, with a point or a colon for the comma, and without the hours or the fraction.
pub(super) fn clock_time(text: &str) -> Option<Time> {
    let text = match text.rsplit_once(':') {
        Some((whole, fraction)) if whole.matches(':').count() == 2 && fraction.len() == 3 => {
            format!("{whole}.{fraction}")
        }
        _ => text.replace(',', "."),
    };
    let is_clock = text.contains(':') && text.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
    is_clock.then(|| text.parse().ok())?
}

fn is_number(line: &str) -> bool {
    !line.is_empty() && line.chars().all(char::is_numeric)
}

struct Layout {
    dialect: Dialect,
    /// Whether the first cue has a number.
    is_numbered: bool,
}

impl Layout {
    /// The lines between two timings, but for the number or the name that belongs to the second.
    fn without_next_name<'l, 'a>(&self, lines: &'l [&'a str], is_preamble: bool) -> &'l [&'a str] {
        let Some(last) = lines.iter().rposition(|line| !line.is_empty()) else { return lines };
        let (name, before) = (lines[last], &lines[..last]);
        let (touches_timing, stands_alone) =
            (last + 1 == lines.len(), before.last().map_or(is_preamble, |line| line.is_empty()));
        let follows_text = is_preamble || before.iter().any(|line| !line.is_empty());
        let is_mistyped_number = name.len() <= 8 && name.contains(|c: char| c.is_ascii_digit());
        let is_name = if is_number(name) {
            touches_timing && (stands_alone || self.is_numbered) || self.is_numbered && stands_alone && follows_text
        } else {
            touches_timing && stands_alone && (self.dialect == Dialect::WebVtt || is_mistyped_number)
        };
        if is_name { before } else { lines }
    }
}
