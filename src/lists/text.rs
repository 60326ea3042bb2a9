//! Text as numbered lines, which is how every reader names a place.

use std::fmt::Display;

use crate::error::Error;

/// The lines that are not blank, trimmed, each with its number.
pub(super) type Lines<'a> = [(usize, &'a str)];

pub(super) fn on_line(number: usize, message: impl Display) -> Error {
    Error::invalid(format!("line {number}: {message}"))
}

/// Also without the marks that start and end a file, which are left amid files that were joined.
pub(super) fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace(['\u{FEFF}', '\u{1A}'], "")
}

pub(super) fn without_margins(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\u{200B}')
}

pub(super) fn numbered_lines(text: &str) -> Vec<(usize, &str)> {
    (1..).zip(text.lines().map(without_margins)).filter(|(_, line)| !line.is_empty()).collect()
}
