//! Subtitles as the text of a file.

pub(crate) mod cue;
mod draft;
pub(crate) mod markup;
mod reading;
mod repeats;
mod sbv;
mod substation;

use std::fmt::Write as _;

use super::segments::is_like_header;
use super::timed_blocks::is_timing;
use crate::error::{Notice, NoticeKind, Result};
use crate::values::time::Time;
use cue::Cue;
use markup::{Dialect, JOINER};

/// The ways to write subtitles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SubtitleFormat {
    /// SubRip.
    #[default]
    Srt,
    /// WebVTT.
    WebVtt,
}

impl Cue {
    /// Reads SRT, WebVTT, SubStation Alpha or SBV, telling which from the content, and gives the cues in order of their
    /// starts. Numbers may be missing or wrong, and blank lines anywhere. What a stream's segments or rolling captions
    /// repeat is given once.
    ///
    /// The notices name what was passed over. An error names the line.
    pub fn read_list(text: &str) -> Result<(Vec<Cue>, Vec<Notice>)> {
        let (cues, notes) = reading::read(text)?;
        Ok((cues, notes.into_iter().map(|message| Notice::new(NoticeKind::InputNotUsed, message)).collect()))
    }

    /// Writes a file. Text that looks like markup is written so that it stays text.
    pub fn format_list(cues: &[Cue], format: SubtitleFormat) -> String {
        let mut text = if format == SubtitleFormat::WebVtt { "WEBVTT\n\n".to_owned() } else { String::new() };
        for (number, cue) in (1..).zip(cues.iter().filter(|cue| !cue.text.is_blank())) {
            let _ = match format {
                SubtitleFormat::Srt => {
                    let (start, end) = (clock(cue.start, ','), clock(cue.end, ','));
                    writeln!(text, "{number}\n{start} --> {end}\n{}\n", body(cue, Dialect::Srt))
                }
                SubtitleFormat::WebVtt => {
                    let (start, end, settings) = (clock(cue.start, '.'), clock(cue.end, '.'), settings_of(cue));
                    writeln!(text, "{start} --> {end}{settings}\n{}\n", body(cue, Dialect::WebVtt))
                }
            };
        }
        text
    }
}

/// A line that a forgiving reader could take for a timing or a header starts with a joiner.
fn body(cue: &Cue, dialect: Dialect) -> String {
    let needs_guard = |line: &str| is_timing(line) || dialect == Dialect::WebVtt && is_like_header(line);
    let guarded = |line: &str| if needs_guard(line) { format!("{JOINER}{line}") } else { line.to_owned() };
    markup::write(&cue.text, dialect).lines().map(guarded).collect::<Vec<_>>().join("\n")
}

fn clock(time: Time, point: char) -> String {
    let ms = time.to_units(1000).max(0);
    format!("{:02}:{:02}:{:02}{point}{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000)
}

/// Only what can be a setting, so that a track's bytes cannot start a line of their own.
fn settings_of(cue: &Cue) -> String {
    let is_setting = |word: &&str| word.chars().all(|c| c.is_ascii_alphanumeric() || ":%,.-_".contains(c));
    cue.settings.split_whitespace().filter(is_setting).flat_map(|word| [" ", word]).collect()
}
