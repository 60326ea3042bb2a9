//! Subtitles from the blocks of an SRT or WebVTT file.

use super::cue::Cue;
use super::markup;
use crate::error::{Error, Result};
use crate::lists::timed_blocks::{TimedBlock, TimedText};

/// The lines at which each kind of thing was passed over.
#[derive(Default)]
struct PassedOver {
    preamble: Vec<usize>,
    instants: Vec<usize>,
    markup: Vec<usize>,
    places: Vec<usize>,
}

pub(super) fn read(text: &str) -> Result<(Vec<Cue>, Vec<String>)> {
    let TimedText { dialect, preamble, blocks } = TimedText::read(text)?;
    if blocks.is_empty() {
        return Err(no_cues(text));
    }
    let mut cues = Vec::new();
    let mut passed = PassedOver { preamble: Vec::from_iter(preamble), ..PassedOver::default() };
    for TimedBlock { line, start, end, settings, text, .. } in blocks {
        if end < start {
            return Err(Error::invalid(format!(
                "line {line}: the subtitle ends at {end}, before it starts at {start}"
            )));
        }
        let (text, has_other_markup) = markup::read(&text, dialect);
        if text.is_blank() {
            continue;
        }
        if start == end {
            passed.instants.push(line);
            continue;
        }
        if has_other_markup {
            passed.markup.push(line);
        }
        if !settings.is_empty() {
            passed.places.push(line);
        }
        cues.push(Cue { start, end, text, settings: String::new() });
    }
    cues.sort_by_key(|cue| cue.start);
    Ok((cues, passed.notes()))
}

fn no_cues(text: &str) -> Error {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
    Error::invalid(if start.starts_with("[Script Info]") {
        "this is SubStation Alpha; convert it to SRT or WebVTT first"
    } else if start.starts_with('<') {
        "this is XML, such as TTML; convert it to SRT or WebVTT first"
    } else {
        "it has no subtitles; each starts with a line such as `00:00:01,000 --> 00:00:02,500`"
    })
}

impl PassedOver {
    fn notes(&self) -> Vec<String> {
        let kinds = [
            (&self.preamble, "text before the first subtitle is not used"),
            (&self.instants, "a subtitle that lasts no time is left out"),
            (&self.markup, "of the markup only bold, italics and underline are kept"),
            (&self.places, "a subtitle's position is not kept"),
        ];
        let note = |(lines, what): (&Vec<usize>, &str)| {
            let more = if lines.len() > 1 { format!(" and {} more", lines.len() - 1) } else { String::new() };
            Some(format!("line {}{more}: {what}", lines.first()?))
        };
        kinds.into_iter().filter_map(note).collect()
    }
}
