//! Recognising a position, a file's path or old tags in bytes of any format.

use std::ops::Range;
use std::sync::LazyLock;

use aho_corasick::AhoCorasick;

/// In rising order of certainty that the bytes are there to record a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Path,
    OldTags,
    /// Text that reads as a latitude or a longitude.
    Coordinates,
    /// A format that exists to record position.
    Record,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sign {
    pub kind: Kind,
    /// The text that was found, or nothing if it is binary.
    pub text: String,
}

#[derive(Clone, Copy)]
enum Marker {
    Is(Kind),
    Nmea,
    Exif,
    /// A word that counts if a number follows.
    Label,
    /// The end of a file's name, which counts if folders come before it.
    Extension,
}

/// Each is long enough not to turn up by chance in compressed media.
#[rustfmt::skip]
const MARKERS: &[(Marker, &[&[u8]])] = &[
    (Marker::Is(Kind::Record), &[b"freeGPS", b"LIGOGPSINFO", b"GPS5l\x14", b"GPS9?\x20", b"Location XYZ", b"LocationXYZ"]),
    (Marker::Nmea, &[b"RMC,", b"GGA,", b"GLL,"]),
    (Marker::Exif, &[b"Exif\0\0"]),
    (Marker::Label, &[b"latitude", b"longitude", b"gps", b"lat\"", b"lat:", b"lat="]),
    (Marker::Is(Kind::OldTags), &[
        b"mvhd\0\0\0\0", b"mvhd\x01\0\0\0", b"dcomzlib", b"data\0\0\0\x01\0\0", b"\xA9xyz\0", b"\xA9nam\0", b"mdtacom.",
        b"<x:xmpmeta", b"stsd\0\0\0\0\0\0\0",
    ]),
    (Marker::Extension, &[b".mov", b".mp4", b".m4a", b".m4v", b".3gp", b".wav", b".avi", b".mkv", b".mts", b".264"]),
    (Marker::Is(Kind::Path), &[
        b"/Users/", b"/home/", b"/Volumes/", b"/storage/", b"/sdcard/", b"/data/user/", b"/data/data/", b"/private/var/",
        b"/var/mobile/", b"/mnt/", b"/media/", b":\\Users\\", b":\\Documents", b"file://", b"Macintosh HD:",
    ]),
];

fn markers() -> impl Iterator<Item = (Marker, &'static [u8])> {
    MARKERS.iter().flat_map(|&(marker, patterns)| patterns.iter().map(move |&pattern| (marker, pattern)))
}

/// The surest sign in `bytes`, whose text may be UTF-8 or UTF-16.
pub(crate) fn find(bytes: &[u8]) -> Option<Sign> {
    let found = [in_plain_text(bytes), in_plain_text(&wide_text(bytes))];
    found.into_iter().flatten().max_by_key(|sign| sign.kind)
}

pub(crate) fn position(bytes: &[u8]) -> Option<Sign> {
    find(bytes).filter(|sign| sign.kind >= Kind::Coordinates)
}

fn in_plain_text(bytes: &[u8]) -> Option<Sign> {
    static FINDER: LazyLock<Option<AhoCorasick>> = LazyLock::new(|| {
        AhoCorasick::builder().ascii_case_insensitive(true).build(markers().map(|(_, pattern)| pattern)).ok()
    });
    let text_sign = |kind, start: usize| Sign { kind, text: text_from(bytes, start) };
    let mut surest = coordinates(bytes)
        .map(|range| Sign { kind: Kind::Coordinates, text: String::from_utf8_lossy(&bytes[range]).into_owned() });
    for hit in FINDER.as_ref()?.find_overlapping_iter(bytes) {
        let (before, after) = (&bytes[..hit.start()], &bytes[hit.end()..]);
        let sign = match markers().nth(hit.pattern().as_usize())?.0 {
            Marker::Is(Kind::Path) => text_sign(Kind::Path, hit.start()),
            Marker::Is(kind) => Sign { kind, text: String::new() },
            Marker::Nmea if matches!(before, [.., b'G', b'P' | b'N' | b'L' | b'A' | b'B'] | [.., b'B', b'D']) => {
                text_sign(Kind::Record, hit.start() - 2)
            }
            Marker::Exif if exif_has_position(after) == Some(true) => Sign { kind: Kind::Record, text: String::new() },
            Marker::Label if angle_follows(after) => text_sign(Kind::Coordinates, hit.start()),
            Marker::Extension => {
                let run = before.iter().rev().take(200).take_while(|&&byte| is_text(byte));
                let (len, folders) = (run.clone().count(), run.filter(|byte| b"/\\".contains(byte)).count());
                if len < 12 || folders < 2 {
                    continue;
                }
                text_sign(Kind::Path, hit.start() - len)
            }
            _ => continue,
        };
        if sign.kind == Kind::Record {
            return Some(sign);
        }
        if surest.as_ref().is_none_or(|surest| surest.kind < sign.kind) {
            surest = Some(sign);
        }
    }
    surest
}

fn is_text(byte: u8) -> bool {
    matches!(byte, 0x20..=0x7E)
}

fn text_from(bytes: &[u8], start: usize) -> String {
    bytes[start..].iter().take(80).take_while(|&&byte| is_text(byte)).map(|&byte| char::from(byte)).collect()
}

/// The runs of Latin UTF-16 text, of either byte order, one to a line.
fn wide_text(bytes: &[u8]) -> Vec<u8> {
    const SHORTEST: usize = 8;
    let (mut text, mut at) = (Vec::new(), 0);
    while at < bytes.len() {
        let pairs = bytes[at..].chunks(2).take_while(|pair| is_text(pair[0]) && pair.get(1).is_none_or(|&b| b == 0));
        let len = pairs.count();
        if len >= SHORTEST {
            // Big-endian text ends with a letter that no zero follows.
            text.extend(bytes[at..].iter().step_by(2).take(len + 1).chain(b"\n"));
        }
        at += (2 * len).max(1);
    }
    text
}

/// A number such as `-117.3273`, and how many digits it has before and after its point.
struct Decimal {
    range: Range<usize>,
    is_signed: bool,
    whole: usize,
    fraction: usize,
    is_below_one: bool,
}

fn decimals(bytes: &[u8]) -> impl Iterator<Item = Decimal> {
    let points = bytes.iter().enumerate().filter(|(_, byte)| **byte == b'.');
    points.filter_map(|(point, _)| {
        let whole = bytes[..point].iter().rev().take(9).take_while(|byte| byte.is_ascii_digit()).count();
        let fraction = bytes[point + 1..].iter().take(20).take_while(|byte| byte.is_ascii_digit()).count();
        let is_signed = matches!(bytes[..point - whole].last(), Some(b'+' | b'-'));
        let is_below_one = bytes[point - whole..point].iter().all(|&digit| digit == b'0');
        let range = point - whole - usize::from(is_signed)..point + 1 + fraction;
        (whole > 0 && fraction > 0).then_some(Decimal { range, is_signed, whole, fraction, is_below_one })
    })
}

/// Two angles in a row: ISO 6709, or a pair with four decimals each.
fn coordinates(bytes: &[u8]) -> Option<Range<usize>> {
    let mut numbers = decimals(bytes).peekable();
    while let Some((first, second)) = numbers.next().zip(numbers.peek()) {
        let Some(between) = bytes.get(first.range.end..second.range.start) else { continue };
        let is_iso_6709 =
            between.is_empty() && first.is_signed && second.is_signed && first.whole.max(second.whole) < 8;
        let is_separator = |byte: &u8| b" ,;/:NSEW\xC2\xB0".contains(byte);
        let is_pair = (1..=8).contains(&between.len())
            && between.iter().all(is_separator)
            && first.fraction.min(second.fraction) >= 4
            && first.whole.max(second.whole) <= 3;
        if (is_iso_6709 || is_pair) && !(first.is_below_one && second.is_below_one) {
            return Some(first.range.start..second.range.end);
        }
    }
    None
}

/// Whether only punctuation, or an XML attribute's name, lies before a number with three decimals.
fn angle_follows(after: &[u8]) -> bool {
    let near = &after[..after.len().min(40)];
    let is_joint = |joint: &[u8]| {
        let words = joint.split(|byte| !byte.is_ascii_alphabetic());
        joint.iter().all(|&byte| is_text(byte)) && words.into_iter().all(|word| word.len() < 2 || word == b"value")
    };
    decimals(near).next().is_some_and(|number| number.fraction >= 3 && is_joint(&near[..number.range.start]))
}

/// The digits of each precise number in `text`, as any other notation in degrees would have them too.
pub(crate) fn precise_numbers(text: &str) -> impl Iterator<Item = &str> {
    decimals(text.as_bytes()).filter(|number| number.fraction >= 4).filter_map(|number| {
        let digits = text.get(number.range.start..number.range.end - (number.fraction - 4))?;
        Some(digits.trim_start_matches(['+', '-', '0'])).filter(|digits| digits.trim_end_matches('0').len() >= 5)
    })
}

/// `None` if the bytes are not Exif's TIFF structure.
pub(super) fn exif_has_position(tiff: &[u8]) -> Option<bool> {
    const GPS_DIRECTORY: u16 = 0x8825;
    let is_big_endian = match tiff.get(..4)? {
        b"MM\0*" => true,
        b"II*\0" => false,
        _ => return None,
    };
    let number = |at: usize, len: usize| {
        let bytes = tiff.get(at..at.checked_add(len)?)?;
        let add = |value: usize, &byte: &u8| value << 8 | usize::from(byte);
        Some(if is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) })
    };
    let first = number(4, 4)?;
    let mut fields = (0..number(first, 2)?.min(512)).map(|index| first.saturating_add(2 + 12 * index));
    let Some(pointer) = fields.find(|&at| number(at, 2) == Some(GPS_DIRECTORY.into())) else { return Some(false) };
    // Cameras with no fix write a directory that holds only its version, whose tag is zero.
    let directory = number(pointer + 8, 4)?;
    let count = number(directory, 2);
    Some(count != Some(0) && (count, number(directory.saturating_add(2), 2)) != (Some(1), Some(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_told_from_other_numbers_and_words() {
        let rows: [(&str, Option<Kind>); 16] = [
            ("x+33.1268-117.3273/", Some(Kind::Coordinates)),
            ("GPS (2.2945, 48.8584, 19)", Some(Kind::Coordinates)),
            ("[latitude: 48.858] [longitude: 2.294]", Some(Kind::Coordinates)),
            ("<Item name=\"Latitude\" value=\"48.858\"/>", Some(Kind::Coordinates)),
            ("48.8584° N, 2.2945° E", Some(Kind::Coordinates)),
            ("gsensori,4,512;GNRMC,070025.00,A,4851.5,N", Some(Kind::Record)),
            ("C:\\Users\\ana\\clip.mov", Some(Kind::Path)),
            ("cache/editing/37bb8ef7.m4a_tmp", Some(Kind::Path)),
            ("We have some latitude here, 3.50 of it", None),
            ("The GPS is broken", None),
            ("0.123456, 0.654321", None),
            ("-6.50 dB 0.988525", None),
            ("Lavf58.29.100", None),
            ("00:00:01.500 --> 00:00:02.750", None),
            ("192.168.1.10-192.168.1.20", None),
            ("", None),
        ];
        for (text, kind) in rows {
            assert_eq!(find(text.as_bytes()).map(|sign| sign.kind), kind, "{text}");
        }
        for order in [u16::to_be_bytes, u16::to_le_bytes] {
            let wide: Vec<u8> = "at 48.8584,2.2945".encode_utf16().flat_map(order).collect();
            assert_eq!(find(&wide).unwrap().text, "48.8584,2.2945");
        }
        assert_eq!(precise_numbers("+48.85840+002.2945+035.000/").collect::<Vec<_>>(), ["48.8584", "2.2945"]);
    }
}
