//! The markers of an edit decision list (CMX 3600): DaVinci Resolve's `|M:` and Avid's `* LOC:`.

use super::marks::{Mark, Stamp};
use super::timecode::Timecode;
use crate::error::{Error, Result};
use crate::lists::text::{Lines, on_line};

/// An event is like `001  001  V  C  01:00:00:00 01:00:00:01 01:00:00:00 01:00:00:01`:
/// in and out in the source, then on the timeline. Gives the third, which may be mistyped.
fn record_in(line: &str) -> Option<&str> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let [number, _reel, _track, .., source_in, source_out, record_in, record_out] = words[..] else { return None };
    let timecodes = [source_in, source_out, record_in, record_out].into_iter().filter_map(Timecode::parse).count();
    (number.bytes().all(|byte| byte.is_ascii_digit()) && timecodes >= 2).then_some(record_in)
}

pub(super) fn is_edl(lines: &Lines) -> bool {
    let is_sign = |line: &str| line.starts_with("TITLE:") || line.starts_with("FCM:") || line.contains("|M:");
    lines.iter().any(|(_, line)| is_sign(line)) && lines.iter().any(|(_, line)| record_in(line).is_some())
}

pub(super) fn parse(lines: &Lines) -> Result<Vec<Mark>> {
    let (mut marks, mut event, mut drops_frames) = (Vec::new(), None, false);
    for &(number, line) in lines {
        let mark = |number, timecode: &str, title: &str| {
            let unlike = || on_line(number, format_args!("'{timecode}' is not a timecode such as 01:00:12:05"));
            let mut timecode = Timecode::parse(timecode).ok_or_else(unlike)?;
            timecode.is_drop_frame |= drops_frames;
            Ok::<_, Error>(Mark::new(number, Stamp::Timecode(timecode), title.trim()))
        };
        if let Some((_note, fields)) = line.split_once("|M:") {
            let (number, timecode) =
                event.take().ok_or_else(|| on_line(number, "this marker has no event above it"))?;
            marks.push(mark(number, timecode, fields.rsplit_once("|D:").map_or(fields, |(name, _frames)| name))?);
        } else if let Some(locator) = line.trim_start_matches(['*', ' ']).strip_prefix("LOC:") {
            let (timecode, rest) = first_word(locator);
            let (_colour, name) = first_word(rest);
            marks.push(mark(number, timecode, name)?);
        } else if let Some(mode) = line.strip_prefix("FCM:") {
            drops_frames = mode.trim_start().starts_with("DROP");
        } else if let Some(timecode) = record_in(line) {
            event = Some((number, timecode));
        }
    }
    if marks.is_empty() {
        return Err(Error::invalid("this edit decision list has cuts but no markers; export the timeline's markers"));
    }
    Ok(marks)
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_once(char::is_whitespace).unwrap_or((text, ""))
}
