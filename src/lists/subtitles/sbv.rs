//! YouTube's SBV, and SubViewer, from which it comes: `0:00:01.000,0:00:02.500` above each text.

use super::draft::{Draft, PassedOver};
use super::markup::{self, Dialect};
use crate::error::Result;
use crate::lists::text::{Lines, on_line};
use crate::lists::timed_blocks::clock_time;

/// The two halves of a line that is meant as a timing, though one may be mistyped.
fn halves(line: &str) -> Option<[&str; 2]> {
    let (start, end) = line.split_once(',')?;
    let halves = [start.trim(), end.trim()];
    let is_clock_like = |half: &&str| half.contains(':') && !half.contains([' ', '>']);
    let is_exact = |half: &&str| half.contains('.') && clock_time(half).is_some();
    (halves.iter().all(is_clock_like) && halves.iter().any(is_exact)).then_some(halves)
}

pub(super) fn is_timing(line: &str) -> bool {
    halves(line).is_some()
}

pub(super) fn read(lines: &Lines, passed: &mut PassedOver) -> Result<Vec<Draft>> {
    let mut drafts = Vec::new();
    for block in lines.chunk_by(|_, (_, next)| !is_timing(next)) {
        let (number, first) = block[0];
        let Some([start, end]) = halves(first) else {
            // SubViewer has a header of bracketed fields.
            if !first.starts_with('[') {
                passed.preamble.push(number);
            }
            continue;
        };
        let time = |text| {
            clock_time(text).ok_or_else(|| on_line(number, format_args!("'{text}' is not a time; write 0:01:02.500")))
        };
        let text = Vec::from_iter(block[1..].iter().map(|&(_, line)| line)).join("\n").replace("[br]", "\n");
        drafts.push(Draft::new(number, time(start)?, time(end)?, markup::read(&text, Dialect::Srt)));
    }
    Ok(drafts)
}
