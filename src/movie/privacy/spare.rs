//! Bytes that no format speaks for: spare room, tails, gaps between samples, and atoms that are not understood.

use super::entry::{Content, Entry, Part};
use super::signs::{self, Kind, Sign};
use super::table::BANNERS;

/// How much of one atom or gap is looked through. What is longer is never taken to be harmless, unless it is blank.
pub(super) const MOST_EXAMINED: u64 = 16 << 20;
/// No known format fits a position and anything to mark it in so few bytes.
pub(super) const TOO_SHORT: usize = 8;

pub(super) fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| *byte == bytes[0])
}

pub(super) fn is_text(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    !text.trim_end_matches('\0').chars().any(|c| c.is_control() && !c.is_ascii_whitespace())
}

fn is_banner(bytes: &[u8]) -> bool {
    const LONGEST_VERSION: usize = 64;
    let is_version = |rest: &[u8]| {
        let text = String::from_utf8_lossy(rest);
        let text = text.trim_matches(|c: char| c.is_control() || c == ' ');
        rest.len() <= TOO_SHORT || text.len() <= LONGEST_VERSION && text.bytes().all(|byte| byte.is_ascii_graphic())
    };
    BANNERS.iter().filter_map(|banner| bytes.strip_prefix(banner.as_bytes())).any(is_version)
}

/// Spare room is meant to be ignored, so whatever shows in it is taken to be what it is. `None` if it is blank.
pub(super) fn judge_bytes(bytes: &[u8], part: Part, name: &str) -> Option<Entry> {
    let (content, what, text) = match signs::find(bytes) {
        _ if is_blank(bytes) => return None,
        // A dashcam's block starts with the last half of `freeGPS `.
        _ if bytes.starts_with(b"GPS ") => (Content::Position, format!("position records in {name}"), String::new()),
        Some(Sign { kind: Kind::Record | Kind::Coordinates, text }) => {
            (Content::Position, format!("a position in {name}"), text)
        }
        // A tag that was removed from them long ago may be the position.
        Some(Sign { kind: Kind::OldTags, text }) => (Content::Position, format!("old tags in {name}"), text),
        Some(Sign { kind: Kind::Path, text }) => (Content::Identity, format!("a file's path in {name}"), text),
        None if bytes.len() <= TOO_SHORT => (Content::Harmless, format!("a few {}", stray(name)), String::new()),
        None if is_banner(bytes) => (Content::Harmless, format!("a muxer's name in {name}"), String::new()),
        None => (Content::Unknown, stray(name), String::new()),
    };
    Some(Entry::new(part, content, what).saying([text]))
}

fn stray(name: &str) -> String {
    if name.starts_with("bytes") { name.to_owned() } else { format!("bytes in {name}") }
}

/// A format that records position makes the whole of what holds it a known carrier. Text that only looks like a
/// position may be anything, so it is reported by the search that follows a strip.
pub(super) fn with_records(entry: Entry, bytes: &[u8]) -> Entry {
    match signs::find(bytes).filter(|sign| sign.kind == Kind::Record && entry.content != Content::Position) {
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
    with_records(Entry::new(Part::Whole, content, name), bytes)
}
