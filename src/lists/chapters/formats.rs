//! The chapter lists that programs write.

use serde_json::Value;

use super::chapter::{Chapter, MAX_LINK_BYTES};
use super::marks::clock_time;
use crate::error::{Error, Result};
use crate::lists::subtitles::markup::{self, JOINER};
use crate::lists::text::{Lines, on_line};
use crate::lists::timed_blocks::{TimedBlock, TimedText, is_timing};
use crate::values::time::Time;

pub(super) fn parse_ogm(lines: &Lines) -> Result<Vec<Chapter>> {
    let mut found: std::collections::BTreeMap<u32, (usize, Option<Time>, String)> = Default::default();
    for &(number, line) in lines.iter().filter(|(_, line)| !line.starts_with(['#', ';'])) {
        let invalid =
            || on_line(number, format_args!("'{line}' is not like CHAPTER01=00:01:30.000 or CHAPTER01NAME=Title"));
        let (key, value) = line.split_once('=').ok_or_else(invalid)?;
        let key = key.trim().to_uppercase();
        let rest = key.strip_prefix("CHAPTER").ok_or_else(invalid)?;
        let (index, field) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        let (_, start, title) =
            found.entry(index.parse().map_err(|_| invalid())?).or_insert((number, None, String::new()));
        match field {
            "" if start.is_some() => return Err(on_line(number, format_args!("{key} is given twice"))),
            "" => *start = Some(clock_time(value).ok_or_else(invalid)?),
            "NAME" => value.trim().clone_into(title),
            _ => {}
        }
    }
    let chapter = |(line, start, title): (usize, Option<Time>, String)| {
        Ok(Chapter::new(start.ok_or_else(|| on_line(line, "this chapter has a name but no time"))?, title))
    };
    found.into_values().map(chapter).collect()
}

pub(super) fn parse_ffmetadata(lines: &Lines) -> Result<Vec<Chapter>> {
    struct Section {
        line: usize,
        base: Time,
        start: Option<i64>,
        title: String,
    }
    let (mut sections, mut is_in_chapter, mut lines) = (Vec::<Section>::new(), false, lines.iter());
    while let Some(&(number, line)) = lines.next() {
        let mut line = line.to_owned();
        while (line.len() - line.trim_end_matches('\\').len()) % 2 == 1
            && let Some((_, continued)) = lines.next()
        {
            line.extend(["\n", continued]);
        }
        if line.starts_with('[') {
            is_in_chapter = line.eq_ignore_ascii_case("[CHAPTER]");
            sections.extend(is_in_chapter.then(|| Section {
                line: number,
                base: Time::new(1, 1_000_000_000),
                start: None,
                title: String::new(),
            }));
        }
        let Some(((key, value), section)) = line.split_once('=').zip(sections.last_mut()).filter(|_| is_in_chapter)
        else {
            continue;
        };
        let invalid = || on_line(number, format_args!("'{line}' is not like TIMEBASE=1/1000 or START=90000"));
        match key.trim().to_lowercase().as_str() {
            "timebase" => section.base = value.parse().map_err(|_| invalid())?,
            "start" => section.start = Some(value.trim().parse().map_err(|_| invalid())?),
            "title" => section.title = unescaped(value.trim()),
            _ => {}
        }
    }
    let chapter = |Section { line, base, start, title }| {
        let (start, scale) = (start.ok_or_else(|| on_line(line, "this chapter has no START"))?, base.least_timescale());
        Ok(Chapter::new(Time::new(start.saturating_mul(base.to_units(scale)), scale), title))
    };
    sections.into_iter().map(chapter).collect()
}

fn unescaped(text: &str) -> String {
    let mut chars = text.chars();
    std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) })).collect()
}

fn seconds(text: &str) -> Option<Time> {
    let is_decimal =
        text.contains(['.', ',']) && text.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
    is_decimal.then(|| text.replace(',', ".").parse().ok())?
}

/// Audacity's labels: start, end and text. `None` if the lines are not such.
pub(super) fn parse_labels(lines: &Lines) -> Result<Option<Vec<Chapter>>> {
    let label = |line: &str| {
        let (start, rest) = line.split_once(char::is_whitespace)?;
        let (end, title) = rest.trim_start().split_once(char::is_whitespace).unwrap_or((rest.trim_start(), ""));
        seconds(end).and(seconds(start)).map(|start| Chapter::new(start, title.trim()))
    };
    // A line that starts so holds the frequencies of the label above.
    let rows = lines.iter().filter(|(_, line)| !line.starts_with('\\') && line.contains(|c: char| c.is_ascii_digit()));
    let rows: Vec<_> =
        rows.filter(|(_, line)| !line.starts_with("# ")).map(|&(number, line)| (number, line, label(line))).collect();
    if rows.is_empty() || 2 * rows.iter().filter(|(.., label)| label.is_some()).count() < rows.len() {
        return Ok(None);
    }
    let unlike =
        |number, line| on_line(number, format_args!("'{line}' is not a start and an end in seconds, and a title"));
    rows.into_iter()
        .map(|(number, line, label)| label.ok_or_else(|| unlike(number, line)))
        .collect::<Result<_>>()
        .map(Some)
}

pub(super) fn parse_cue_sheet(lines: &Lines) -> Result<Vec<Chapter>> {
    const FRAMES_A_SECOND: u32 = 75;
    let (mut tracks, mut files) = (Vec::<(usize, Option<Time>, String)>::new(), 0);
    for &(number, line) in lines {
        let (command, rest) =
            line.split_once(char::is_whitespace).map_or((line, ""), |(word, rest)| (word, rest.trim()));
        match (command.to_uppercase().as_str(), tracks.last_mut()) {
            ("FILE", _) if files > 0 => {
                return Err(on_line(number, "the sheet has several files, whose times each start at zero"));
            }
            ("FILE", _) => files += 1,
            ("TRACK", _) => tracks.push((number, None, String::new())),
            ("TITLE", Some((.., title))) => {
                rest.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(rest).clone_into(title)
            }
            ("INDEX", Some((_, start, _))) => {
                let fields: Option<Vec<u32>> = rest
                    .split([' ', '\t', ':'])
                    .filter(|field| !field.is_empty())
                    .map(|field| field.parse().ok())
                    .collect();
                match fields.as_deref() {
                    Some(&[1, minutes, seconds @ ..60, frames @ ..FRAMES_A_SECOND]) => {
                        let seconds = i64::from(minutes) * 60 + i64::from(seconds);
                        *start =
                            Some(Time::new(seconds * i64::from(FRAMES_A_SECOND) + i64::from(frames), FRAMES_A_SECOND));
                    }
                    Some([0 | 2.., _, _, _]) => {}
                    _ => return Err(on_line(number, format_args!("'{line}' is not like INDEX 01 12:34:00"))),
                }
            }
            _ => {}
        }
    }
    let chapter = |(line, start, title): (usize, Option<Time>, String)| {
        Ok(Chapter::new(start.ok_or_else(|| on_line(line, "this track has no INDEX 01"))?, title))
    };
    tracks.into_iter().map(chapter).collect()
}

/// Whether the line is a start, an arrow and an end, and nothing else.
pub(super) fn is_two_times(line: &str) -> bool {
    line.split_once("-->").is_some_and(|(start, end)| clock_time(start).is_some() && clock_time(end).is_some())
}

/// WebVTT or SRT.
pub(super) fn parse_cues(text: &str) -> Result<Vec<Chapter>> {
    let lines = (1..).zip(text.lines()).map(|(number, line)| as_in_subtitles(number, line));
    let text = lines.collect::<Result<Vec<_>>>()?.join("\n");
    Ok(TimedText::read(&text)?.blocks.iter().map(|block| Chapter::new(block.start, title_of(block))).collect())
}

/// A list of chapters differs in that only the starts count, no chapter may be passed over, and a title may be a time.
fn as_in_subtitles(number: usize, line: &str) -> Result<String> {
    let Some((start, _end)) = line.split_once("-->") else {
        let is_a_title = is_timing(line) && !line.contains(['>', '→']);
        return Ok(if is_a_title { format!("{JOINER}{}", line.trim()) } else { line.to_owned() });
    };
    let start = start.trim_matches(|c: char| c.is_whitespace() || "\u{200B}[]()".contains(c));
    let start = start.trim_end_matches([',', ';', ':', '.']);
    match clock_time(start) {
        Some(_) => Ok(format!("{start} --> {start}")),
        None => Err(on_line(number, format_args!("'{}' is not like 00:01:30.000 --> 00:02:00.000", line.trim()))),
    }
}

/// The first paragraph, as plain text on one line.
fn title_of(block: &TimedBlock) -> String {
    let mut lines = Vec::from_iter(block.text.lines().skip_while(|line| line.is_empty()));
    // Where the blank lines were lost, the last of several lines is the next cue's name.
    if block.runs_into_next && lines.len() > 1 {
        lines.pop();
    }
    let paragraph = lines.split(|line| line.is_empty()).next().unwrap_or_default();
    markup::without_tags(&paragraph.join(" ")).replace('\n', " ")
}

/// Podcasting 2.0's, ffprobe's and our own. What cannot be stored is added to `notes`.
pub(super) fn parse_json(text: &str, notes: &mut Vec<String>) -> Result<Vec<Chapter>> {
    let json: Value =
        serde_json::from_str(text).map_err(|error| on_line(error.line(), "this is not JSON").due_to(error))?;
    let listed = json.get("chapters").unwrap_or(&json).as_array();
    let (mut chapters, mut has_pictures) = (Vec::new(), false);
    for (number, listed) in (1..).zip(listed.ok_or_else(|| Error::invalid("the JSON has no list of \"chapters\""))?) {
        let field =
            |names: &[&str]| names.iter().find_map(|name| listed.pointer(name).filter(|value| !value.is_null()));
        let text = |names| field(names).map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned));
        let start = field(&["/startTime", "/start_time", "/start"]).and_then(|start| match start.as_f64() {
            Some(seconds) => Some(Time::new((seconds * 1e6).round() as i64, 1_000_000)),
            None => start.as_str()?.parse().ok(),
        });
        let start = start
            .ok_or_else(|| Error::invalid(format!("chapter {number} has no \"startTime\" or \"start\" in seconds")))?;
        if listed["toc"] == false {
            notes.push(format!("chapter {number} is not for the table of contents, and was passed over"));
            continue;
        }
        if field(&["/img"]).is_some() && !has_pictures {
            has_pictures = true;
            notes.push("the chapters' pictures (img) are not fetched".to_owned());
        }
        let mut link = text(&["/url", "/link"]).filter(|link| !link.is_empty());
        if link.take_if(|link| link.len() > MAX_LINK_BYTES).is_some() {
            notes.push(format!(
                "the link of chapter {number} is longer than the {MAX_LINK_BYTES} bytes that can be stored"
            ));
        }
        chapters.push(Chapter { start, title: text(&["/title", "/tags/title"]).unwrap_or_default(), link });
    }
    Ok(chapters)
}
