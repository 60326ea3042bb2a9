//! Bytes that no format speaks for: spare room, tails, gaps between samples, and atoms that are not understood.

use super::entry::{Content, Entry, Portion};
use super::signs::{self, Sign, SignKind};
use super::table::{self, BANNERS, Verdict};
use super::telemetry;
use crate::atom::FourCc;

/// How much of one atom or gap is looked through. What is longer is never taken to be harmless, unless it is blank.
pub(super) const MOST_EXAMINED: u64 = 16 << 20;
/// No known format fits a position and anything to mark it in so few bytes.
pub(super) const TOO_SHORT: usize = 8;

/// Those of a `wide` and an `mdat`, which QuickTime leaves at the start of the media, are not worth a rewrite.
const MOST_BARE_HEADERS: usize = 24;

pub(super) fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| *byte == bytes[0])
}

pub(super) fn is_text(bytes: &[u8]) -> bool {
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    bytes.starts_with(b"\xFE\xFF")
        || bytes[..end].iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
}

fn is_banner(bytes: &[u8]) -> bool {
    const LONGEST_VERSION: usize = 64;
    let is_version = |rest: &[u8]| {
        let text = String::from_utf8_lossy(rest);
        let text = text.trim_matches(|c: char| c.is_control() || c == ' ');
        rest.len() <= TOO_SHORT
            || text.len() <= LONGEST_VERSION
                && text.bytes().all(|byte| matches!(byte, b' '..=b'~'))
                && is_only_a_version(text)
    };
    BANNERS.iter().filter_map(|banner| bytes.strip_prefix(banner.as_bytes())).any(is_version)
}

/// Such as `0.4.5 (build 33)` or `2.5-DEV-rev294`.
fn is_only_a_version(text: &str) -> bool {
    let is_numbered = |word: &str| word.contains(|letter: char| letter.is_ascii_digit());
    text.split_whitespace().skip(1).all(|word| is_numbered(word) || word.trim_start_matches('(') == "build")
}

/// Words, as in the banner of a muxer that has no row. A position in them would show, as it would in a comment.
fn is_prose(bytes: &[u8]) -> bool {
    const LONGEST: usize = 4096;
    const LONGEST_WORD: usize = 80;
    let Ok(text) = std::str::from_utf8(bytes) else { return false };
    let text = text.trim_matches('\0');
    text.len() <= LONGEST
        && is_text(text.as_bytes())
        && text.split_whitespace().all(|word| word.len() <= LONGEST_WORD)
        && !telemetry::is_mostly_figures(text)
}

/// Filling such as `harpharpharp`.
fn is_a_pattern(bytes: &[u8]) -> bool {
    bytes.len() > 2 * TOO_SHORT && bytes[4..] == bytes[..bytes.len() - 4]
}

/// What is left after the atoms that recorders retire as they go, and after zeros before those.
pub(super) fn without_structure(mut bytes: &[u8]) -> &[u8] {
    loop {
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        // The last four zeros may belong to an atom's size.
        match (zeros.saturating_sub(4)..=zeros).find_map(|at| after_retired_atom(bytes, at)) {
            Some(rest) => bytes = rest,
            None => return bytes,
        }
    }
}

/// What follows the retired atom at `at`, or only its header if it is one that holds others or media.
fn after_retired_atom(bytes: &[u8], at: usize) -> Option<&[u8]> {
    const HEADER_LEN: usize = 8;
    const WIDE_HEADER_LEN: usize = 16;
    let &[a, b, c, d, kind @ ..] = bytes.get(at..)?.first_chunk::<HEADER_LEN>()?;
    let size = u32::from_be_bytes([a, b, c, d]) as usize;
    let name = FourCc(kind).trimmed();
    let is_retired_whole = table::look_up("retired", &name).is_some_and(|row| row.verdict != Verdict::Spare);
    if is_retired_whole && size >= HEADER_LEN {
        return bytes.get(at.checked_add(size)?..);
    }
    table::look_up("header", &name)?;
    let header_len = if size == 1 { WIDE_HEADER_LEN } else { HEADER_LEN };
    bytes.get(at + header_len..)
}

/// Spare room is meant to be ignored, so whatever shows in it is taken to be what it is. `None` if it is blank.
pub(super) fn judge_bytes(bytes: &[u8], part: Portion, name: &str) -> Option<Entry> {
    if is_blank(bytes) {
        return None;
    }
    let entry = |content, what: String| Entry::new(part.clone(), content, what);
    let rest = without_structure(bytes);
    Some(match signs::find(bytes) {
        // A dashcam's block starts with the last half of `freeGPS `.
        _ if bytes.starts_with(b"GPS ") => entry(Content::Position, format!("position records in {name}")),
        Some(Sign { kind: SignKind::Record | SignKind::Coordinates, text }) => {
            entry(Content::Position, format!("a position in {name}")).saying([text])
        }
        // A tag that was removed from the movie long ago may be among them.
        Some(Sign { kind: SignKind::OldTags, .. }) => entry(Content::Position, format!("old tags in {name}")),
        Some(Sign { kind: SignKind::Path, text }) => {
            let content = if is_text(bytes) { Content::Identity } else { Content::Unknown };
            Entry { is_tag: true, ..entry(content, format!("a file's path in {name}")).saying([text]) }
        }
        None if is_blank(rest) && bytes.len() - rest.len() <= MOST_BARE_HEADERS => return None,
        None if is_blank(rest) || rest.len() <= TOO_SHORT || is_a_pattern(rest) => {
            entry(Content::Harmless, format!("leftover {}", stray(name)))
        }
        None if is_banner(bytes) => entry(Content::Harmless, format!("a muxer's name in {name}")),
        None if is_prose(rest) && part != Portion::Tail => entry(Content::Description, format!("text in {name}")),
        None => entry(Content::Unknown, stray(name)),
    })
}

fn stray(name: &str) -> String {
    if name.starts_with("bytes") { name.to_owned() } else { format!("bytes in {name}") }
}

/// A format that records position makes the whole of what holds it a known carrier. Text that only looks like a
/// position may be anything, so it is reported by the search that follows a strip.
pub(super) fn with_records(entry: Entry, bytes: &[u8]) -> Entry {
    match signs::find(bytes).filter(|sign| sign.kind == SignKind::Record && entry.content != Content::Position) {
        Some(sign) => {
            let what = format!("{} with position records", entry.what);
            Entry { content: Content::Position, what, ..entry }.saying([sign.text]).holding_more()
        }
        None => entry,
    }
}

/// An atom, or a trailer, that has no row in the table.
pub(super) fn judge_unknown(bytes: &[u8], size: u64, name: &str) -> Entry {
    let is_empty = size <= TOO_SHORT as u64 || size == bytes.len() as u64 && is_blank(bytes);
    let content = if is_empty { Content::Harmless } else { Content::Unknown };
    with_records(Entry::new(Portion::Whole, content, name), bytes)
}
