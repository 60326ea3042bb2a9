//! From the text of a subtitle file, in any format, to its cues.

use super::cue::{Cue, MAX_CUES};
use super::draft::{Draft, PassedOver};
use super::{markup, repeats, sbv, substation};
use crate::error::{Error, Result};
use crate::lists::text::{Lines, numbered_lines, on_line, with_plain_line_ends};
use crate::lists::timed_blocks::{TimedBlock, TimedText, is_timing};

enum Format {
    SrtOrWebVtt,
    SubStation,
    Sbv,
}

pub(super) fn read(text: &str) -> Result<(Vec<Cue>, Vec<String>)> {
    let text = with_plain_line_ends(text);
    let lines = numbered_lines(&text);
    let mut passed = PassedOver::default();
    let mut drafts = match format_of(&lines) {
        Some(Format::SrtOrWebVtt) => read_timed_blocks(&text, &mut passed)?,
        Some(Format::SubStation) => substation::read(&lines, &mut passed)?,
        Some(Format::Sbv) => sbv::read(&lines, &mut passed)?,
        None => Vec::new(),
    };
    if drafts.is_empty() {
        return Err(no_cues(&text));
    }
    if drafts.len() > MAX_CUES {
        return Err(Error::limit(format!("it has more than {MAX_CUES} subtitles")));
    }
    if let Some(Draft { line, start, end, .. }) = drafts.iter().find(|draft| draft.end < draft.start) {
        return Err(on_line(*line, format_args!("the subtitle ends at {end}, before it starts at {start}")));
    }
    drafts.retain(|draft| !draft.text.is_blank());
    let drafts = repeats::unrolled(repeats::joined_across_segments(drafts), &mut passed);

    let mut cues = Vec::new();
    for Draft { line, start, end, text, has_other_markup, has_position, .. } in drafts {
        if start == end {
            passed.instants.push(line);
            continue;
        }
        if has_other_markup {
            passed.markup.push(line);
        }
        if has_position {
            passed.places.push(line);
        }
        cues.push(Cue { start, end, text, settings: String::new() });
    }
    cues.sort_by_key(|cue| cue.start);
    Ok((cues, passed.notes()))
}

/// The first line that tells decides, since a subtitle's text may look like anything.
fn format_of(lines: &Lines) -> Option<Format> {
    lines.iter().find_map(|&(_, line)| match line {
        _ if substation::is_sign(line) => Some(Format::SubStation),
        _ if sbv::is_timing(line) => Some(Format::Sbv),
        _ if line.starts_with("WEBVTT") || is_timing(line) => Some(Format::SrtOrWebVtt),
        _ => None,
    })
}

fn read_timed_blocks(text: &str, passed: &mut PassedOver) -> Result<Vec<Draft>> {
    let TimedText { dialect, preamble, blocks } = TimedText::read(text)?;
    passed.preamble.extend(preamble);
    let draft = |TimedBlock { line, start, end, settings, text, segment, .. }| Draft {
        has_position: !settings.is_empty(),
        segment,
        ..Draft::new(line, start, end, markup::read(&text, dialect))
    };
    Ok(blocks.into_iter().map(draft).collect())
}

fn no_cues(text: &str) -> Error {
    let start = text.trim_start();
    Error::invalid(if start.starts_with("[Script Info]") {
        "it has no subtitles; in SubStation Alpha each is a line that starts with `Dialogue:`"
    } else if start.starts_with('<') {
        "this is XML, such as TTML; convert it to SRT or WebVTT first"
    } else {
        "it has no subtitles; each starts with a line such as `00:00:01,000 --> 00:00:02,500`"
    })
}
