//! What taggers and cameras append to a file, and the like of it in Samsung's user data.

use std::ops::Range;

use super::entry::{Content, Entry, Filler, Portion};
use super::spare;
use super::table::{self, Row, Verdict};
use crate::atom::FourCc;

const INSTA360: &[u8] = b"8db42d694ccc418790edff439fe026bf";

fn little_endian(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn stretch(range: Range<usize>, content: Content, what: &str) -> Entry {
    Entry::new(Portion::stretch(range, Filler::Zeros), content, what)
}

/// The bytes after the last atom, of which there are `size`.
pub(super) fn examine(bytes: &[u8], size: u64) -> Vec<Entry> {
    if size > bytes.len() as u64 {
        return vec![spare::judge_unknown(bytes, size, "a vendor's trailer")];
    }
    if let Some(records) = insta360_records(bytes) {
        return [vec![Entry::new(Portion::Whole, Content::Harmless, "Insta360's trailer")], records].concat();
    }
    match tags_start(bytes) {
        0 => vec![spare::with_records(Entry::new(Portion::Whole, Content::Identity, "APE or ID3 tags"), bytes)],
        start if start < bytes.len() => vec![
            spare::judge_unknown(&bytes[..start], start as u64, "a vendor's trailer"),
            stretch(start..bytes.len(), Content::Identity, "APE or ID3 tags"),
        ],
        _ => vec![spare::judge_unknown(bytes, size, "a vendor's trailer")],
    }
}

/// Where the tags that MP3 taggers append begin; the length if there are none.
pub(super) fn tags_start(bytes: &[u8]) -> usize {
    const ID3_LEN: usize = 128;
    let id3_start = bytes.len().checked_sub(ID3_LEN).filter(|&at| bytes[at..].starts_with(b"TAG"));
    let end = id3_start.unwrap_or(bytes.len());
    ape_start(bytes, end).unwrap_or(end)
}

/// Where the APE tag begins that ends at `end`.
fn ape_start(bytes: &[u8], end: usize) -> Option<usize> {
    /// The header, where there is one, is as long. The stated size leaves it out.
    const FOOTER_LEN: usize = 32;
    const SIZE_AT: usize = 12;
    const FLAGS_AT: usize = 20;
    const HAS_HEADER: usize = 1 << 31;
    let footer = end.checked_sub(FOOTER_LEN).filter(|&at| bytes[at..].starts_with(b"APETAGEX"))?;
    let size = little_endian(bytes, footer + SIZE_AT)?;
    let flags = little_endian(bytes, footer + FLAGS_AT)?;
    let header_len = if flags & HAS_HEADER != 0 { FOOTER_LEN } else { 0 };
    end.checked_sub(size)?.checked_sub(header_len)
}

/// Each record is followed by its type and length, and a footer by the last.
fn insta360_records(bytes: &[u8]) -> Option<Vec<Entry>> {
    const FOOTER_LEN: usize = 72;
    const TRAILER_SIZE_AT: usize = 32;
    const LABEL_LEN: usize = 6;
    const TYPE_AT: usize = 1;
    const RECORD_SIZE_AT: usize = 2;
    const POSITION: u8 = 7;
    if !bytes.ends_with(INSTA360) {
        return None;
    }
    let mut end = bytes.len().checked_sub(FOOTER_LEN)?;
    let start = bytes.len().checked_sub(little_endian(bytes, end + TRAILER_SIZE_AT)?)?;
    let mut entries =
        Vec::from_iter(spare::judge_bytes(&bytes[..start], Portion::stretch(0..start, Filler::Zeros), "a trailer"));
    while end > start {
        let label = end.checked_sub(LABEL_LEN)?;
        let record = label.checked_sub(little_endian(bytes, label + RECORD_SIZE_AT)?)?..label;
        end = record.start;
        match bytes[label + TYPE_AT] {
            _ if spare::is_blank(&bytes[record.clone()]) => {}
            POSITION => entries.push(stretch(record, Content::Position, "Insta360's position records")),
            // Motion, exposure and times.
            3 | 4 | 6 => {}
            _ => entries.push(stretch(record, Content::Unknown, "Insta360's stitching data")),
        }
    }
    Some(entries)
}

/// Named blocks, then a directory of them.
pub(super) fn examine_samsung(bytes: &[u8]) -> Option<Vec<Entry>> {
    // The directory's size, and `SEFT`.
    const FOOTER_LEN: usize = 8;
    const DIRECTORY_HEADER_LEN: usize = 12;
    const LISTING_LEN: usize = 12;
    const MOST_LISTINGS: usize = 256;
    if !bytes.ends_with(b"SEFT") {
        return None;
    }
    let footer = bytes.len().checked_sub(FOOTER_LEN)?;
    let directory = footer.checked_sub(little_endian(bytes, footer)?).filter(|&at| bytes[at..].starts_with(b"SEFH"))?;
    let mut entries = Vec::new();
    let mut unlisted = bytes[..directory].to_vec();
    let mut is_needed = false;
    let listings = bytes.get(directory + DIRECTORY_HEADER_LEN..footer)?.chunks_exact(LISTING_LEN);
    for listing in listings.take(MOST_LISTINGS) {
        // A listing and a block both start with four bytes of type.
        let distance_back = little_endian(listing, 4)?;
        let block_len = little_endian(listing, 8)?;
        let start = directory.checked_sub(distance_back)?;
        let block = start..start.checked_add(block_len)?;
        let name_len = little_endian(bytes, start + 4)?;
        let name_start = start + 8;
        let data = name_start.checked_add(name_len)?..block.end;
        let name = String::from_utf8_lossy(bytes.get(name_start..data.start)?);
        let value = bytes.get(data.clone())?;
        unlisted.get_mut(block)?.fill(0);
        match table::look_up("samsung", &name) {
            Some(Row { verdict: Verdict::Is(Content::Playback), .. }) => is_needed = true,
            _ if value.iter().all(|&byte| byte == 0) => {}
            Some(Row { verdict: Verdict::Is(content), what }) => entries.push(stretch(data, content, what)),
            _ => entries.push(samsungs_own(data, value, &name)),
        }
    }
    if !is_needed {
        entries.insert(0, Entry::new(Portion::Whole, Content::Harmless, "Samsung's trailer"));
    }
    let is_all_listed = unlisted.iter().all(|&byte| byte == 0);
    if is_all_listed { Some(entries) } else { None }
}

/// The payload of `smta`: a version, and then atoms.
pub(super) fn examine_samsung_atoms(bytes: &[u8]) -> Option<Vec<Entry>> {
    const VERSION_LEN: usize = 4;
    const HEADER_LEN: usize = 8;
    let mut entries = Vec::new();
    let mut at = VERSION_LEN;
    while at < bytes.len() {
        let &[a, b, c, d, kind @ ..] = bytes[at..].first_chunk::<HEADER_LEN>()?;
        let size = u32::from_be_bytes([a, b, c, d]) as usize;
        let data = at + HEADER_LEN..at.checked_add(size)?;
        let name = FourCc(kind).trimmed();
        let value = bytes.get(data.clone())?;
        at = data.end;
        match table::look_up("smta", &name) {
            Some(Row { verdict: Verdict::Is(Content::Playback), .. }) => {}
            _ if value.iter().all(|&byte| byte == 0) => {}
            Some(Row { verdict: Verdict::Is(content), what }) => entries.push(stretch(data, content, what)),
            _ => entries.push(samsungs_own(data, value, &name)),
        }
    }
    Some(entries)
}

fn samsungs_own(place: Range<usize>, value: &[u8], name: &str) -> Entry {
    let judged = spare::judge_unknown(value, value.len() as u64, &format!("Samsung's {name}"));
    Entry { part: Portion::stretch(place, Filler::Zeros), ..judged }
}
