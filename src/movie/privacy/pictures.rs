//! The metadata inside a cover, a thumbnail or a still.

use std::ops::Range;

use super::entry::{Content, Entry, Filler, Portion};
use super::tiff::{self, Directory, Tiff};
use super::{markup, signs, spare};

const JPEG: &[u8] = b"\xFF\xD8\xFF";
const PNG: &[u8] = b"\x89PNG\r\n\x1A\n";
/// Thumbnails have a few fields of their own before the picture.
const LATEST_START: usize = 96;

/// Each block of the picture that is not needed to show it. `None` unless the bytes are a JPEG, PNG or TIFF that
/// parses.
pub(super) fn examine(bytes: &[u8], name: &str) -> Option<Vec<Entry>> {
    if let Some(tiff) = Tiff::new(bytes) {
        return examine_tiff(&tiff, bytes, name);
    }
    let starts_at = |at: &usize| [JPEG, PNG].iter().any(|magic| bytes[*at..].starts_with(magic));
    let start = (0..bytes.len().min(LATEST_START)).find(starts_at)?;
    let (blocks, end) = if bytes[start] == 0xFF { jpeg_blocks(bytes, start)? } else { png_blocks(bytes, start)? };
    let mut entries = Vec::new();
    for (range, filler) in blocks {
        let Some((content, what)) = judge(&bytes[range.clone()]) else { continue };
        let entry = Entry::new(Portion::stretch(range.clone(), filler), content, format!("{what} of {name}"));
        entries.push(entry.saying(signs::position(&bytes[range]).map(|sign| sign.text)).holding_more());
    }
    let behind = Portion::stretch(end..bytes.len(), Filler::Zeros);
    entries.extend(spare::judge_bytes(&bytes[end..], behind, &format!("bytes behind {name}")));
    Some(entries)
}

/// A TIFF file is its own Exif data, so values are blanked one by one. A directory of zeros is an empty one.
fn examine_tiff(tiff: &Tiff, bytes: &[u8], name: &str) -> Option<Vec<Entry>> {
    const XMP: u16 = 700;
    const IPTC: u16 = 33723;
    const PHOTOSHOP: u16 = 34377;
    let mut entries = Vec::new();
    let mut add = |ranges: Vec<Range<usize>>, content, what: &str| {
        let present = ranges.into_iter().map(|range| range.start as u64..range.end.min(bytes.len()) as u64);
        let part = Portion::Stretches(present.filter(|span| !span.is_empty()).collect(), Filler::Zeros);
        entries.push(Entry::new(part, content, format!("{what} of {name}")));
    };
    let whole =
        |directory: Directory| directory.fields.into_iter().map(|field| field.value).chain([directory.bytes]).collect();
    for field in tiff.pages()?.iter().flat_map(|page| &page.fields) {
        let value = bytes.get(field.value.clone()).unwrap_or_default();
        match field.tag {
            tiff::GPS_DIRECTORY => {
                let gps = tiff.directory_of(field)?;
                if gps.has_fix() {
                    add(whole(gps), Content::Position, "the GPS data");
                }
            }
            // A maker's note may hold a position in any form.
            tiff::EXIF_DIRECTORY => {
                const MAKER_NOTE: u16 = 0x927C;
                let exif = tiff.directory_of(field)?;
                let content = position_or_description(exif.fields.iter().any(|field| field.tag == MAKER_NOTE));
                if !exif.fields.is_empty() {
                    add(whole(exif), content, "the Exif data");
                }
            }
            _ if spare::is_blank(value) => {}
            XMP => {
                add(vec![field.value.clone()], position_or_description(markup::xmp_may_give_place(value)), "the XMP")
            }
            IPTC | PHOTOSHOP => {
                add(vec![field.value.clone()], position_or_description(iptc_has_place(value)), "the IPTC data")
            }
            _ if field.is_text => {
                add(vec![field.value.clone()], position_or_description(signs::position(value).is_some()), "a comment")
            }
            _ => {}
        }
    }
    Some(entries)
}

fn position_or_description(has_position: bool) -> Content {
    if has_position { Content::Position } else { Content::Description }
}

/// A city, a sublocation, a state or a country.
fn iptc_has_place(block: &[u8]) -> bool {
    const TAG_MARKER: u8 = 0x1C;
    const APPLICATION_RECORD: u8 = 2;
    block.windows(3).any(|start| matches!(start, [TAG_MARKER, APPLICATION_RECORD, 0x5A | 0x5C | 0x5F | 0x64 | 0x65]))
}

fn judge(block: &[u8]) -> Option<(Content, &'static str)> {
    let holds = |part: &[u8]| block.windows(part.len()).any(|window| window == part);
    let has_sign = signs::position(block).is_some();
    let exif = block.strip_prefix(b"Exif\0\0").or(block.strip_prefix(b"eXIf"));
    let packet = if holds(b"adobe") { block.iter().position(|&byte| byte == b'<') } else { None };
    Some(match (exif, packet) {
        _ if spare::is_blank(block) || block.starts_with(b"frEe") => return None,
        (Some(tiff), _) => {
            (position_or_description(has_sign || signs::exif_has_position(tiff) != Some(false)), "the Exif data")
        }
        (_, Some(start)) => {
            (position_or_description(has_sign || markup::xmp_may_give_place(&block[start..])), "the XMP")
        }
        _ if holds(b"8BIM") => (position_or_description(has_sign || iptc_has_place(block)), "the IPTC data"),
        // Exif and XMP are also kept compressed, or as hexadecimal text.
        _ if block.starts_with(b"zTXt") || holds(b"Raw profile type") => (Content::Position, "the packed metadata"),
        _ if has_sign => (Content::Position, "a comment"),
        _ if block.len() <= 32 || block.starts_with(b"tEXt") || spare::is_text(block) => {
            (Content::Description, "a comment")
        }
        _ => (Content::Unknown, "vendor data"),
    })
}

type Blocks = Vec<(Range<usize>, Filler)>;

/// The payloads of comments and of application segments, and where the picture ends.
fn jpeg_blocks(bytes: &[u8], start: usize) -> Option<(Blocks, usize)> {
    const END_OF_IMAGE: u8 = 0xD9;
    const APP0: u8 = 0xE0;
    const APP15: u8 = 0xEF;
    const COMMENT: u8 = 0xFE;
    const NEEDED: [&[u8]; 5] = [b"JFIF\0", b"ICC_PROFILE\0", b"Adobe", b"AVI1", b"MPF\0"];
    let mut blocks = Vec::new();
    let mut at = start + 2;
    loop {
        // In scan data, a zero or a restart number follows 0xFF.
        let is_marker = |pair: &[u8]| pair[0] == 0xFF && !matches!(pair[1], 0 | 0xD0..=0xD7 | 0xFF);
        let Some(skipped) = bytes.get(at..)?.windows(2).position(is_marker) else { return Some((blocks, bytes.len())) };
        at += skipped + 2;
        let marker = bytes[at - 1];
        if marker == END_OF_IMAGE {
            return Some((blocks, at));
        }
        // The length counts its own two bytes.
        let len = usize::from(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?));
        let payload = at + 2..at + len;
        let data = bytes.get(payload.clone())?;
        at = payload.end;
        if matches!(marker, APP0..=APP15 | COMMENT) && !NEEDED.iter().any(|name| data.starts_with(name)) {
            blocks.push((payload, Filler::Zeros));
        }
    }
}

/// The type, data and checksum of each chunk that is not needed, and where the picture ends.
fn png_blocks(bytes: &[u8], start: usize) -> Option<(Blocks, usize)> {
    const LENGTH_LEN: usize = 4;
    const TYPE_LEN: usize = 4;
    const CHECKSUM_LEN: usize = 4;
    const NEEDED: &[u8] = b"IHDR PLTE IDAT tRNS cHRM gAMA iCCP sBIT sRGB cICP bKGD pHYs acTL fcTL fdAT iDOT CgBI";
    let mut blocks = Vec::new();
    let mut at = start + PNG.len();
    loop {
        let len = u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize;
        let start = at + LENGTH_LEN;
        let chunk = start..(start + TYPE_LEN + CHECKSUM_LEN).checked_add(len)?;
        let kind = &bytes.get(chunk.clone())?[..TYPE_LEN];
        at = chunk.end;
        if kind == b"IEND" {
            return Some((blocks, at));
        }
        if !NEEDED.split(|&byte| byte == b' ').any(|needed| needed == kind) {
            blocks.push((chunk, Filler::PngChunk));
        }
    }
}
