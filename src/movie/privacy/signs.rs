//! Recognising a position, a file's path or old tags in bytes of any format.

use std::sync::LazyLock;

use aho_corasick::AhoCorasick;

pub(crate) use super::angles::precise_numbers;
use super::angles::{angle_follows, coordinates};
use super::tiff::Tiff;

/// In rising order of certainty that the bytes are there to record a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SignKind {
    Path,
    OldTags,
    /// Text that reads as a latitude or a longitude.
    Coordinates,
    /// A format that exists to record position.
    Record,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sign {
    pub kind: SignKind,
    /// The text that was found, or nothing if it is binary.
    pub text: String,
}

#[derive(Clone, Copy)]
enum Marker {
    Is(SignKind),
    Nmea,
    /// The start of a TIFF file or of Exif data, which counts if that has a GPS directory.
    Tiff,
    /// A word that counts if a number follows.
    Label,
    /// The same, if it is a word of its own.
    ShortLabel,
    /// The end of a file's name, which counts if folders come before it.
    Extension,
}

/// Each is long enough not to turn up by chance in compressed media.
#[rustfmt::skip]
const MARKERS: &[(Marker, &[&[u8]])] = &[
    (Marker::Is(SignKind::Record), &[b"freeGPS", b"LIGOGPSINFO", b"GPS5l\x14", b"GPS9?\x20", b"Location XYZ", b"LocationXYZ"]),
    // The key of a drone's KLV packets, MISB ST 0601.
    (Marker::Is(SignKind::Record), &[b"\x06\x0E\x2B\x34\x02\x0B\x01\x01\x0E\x01\x03\x01\x01"]),
    (Marker::Nmea, &[b"RMC,", b"GGA,", b"GLL,"]),
    (Marker::Tiff, &[b"II*\0", b"MM\0*"]),
    (Marker::Label, &[b"latitude", b"longitude", b"gps", b"lat\"", b"lat:", b"lat="]),
    (Marker::ShortLabel, &[b"lat", b"lon", b"lng"]),
    (Marker::Is(SignKind::OldTags), &[
        b"mvhd\0\0\0\0", b"mvhd\x01\0\0\0", b"dcomzlib", b"data\0\0\0\x01\0\0", b"\xA9xyz\0", b"\xA9nam\0", b"mdtacom.",
        b"<x:xmpmeta", b"stsd\0\0\0\0\0\0\0",
    ]),
    (Marker::Extension, &[b".mov", b".mp4", b".m4a", b".m4v", b".3gp", b".wav", b".avi", b".mkv", b".mts", b".264"]),
    (Marker::Is(SignKind::Path), &[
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
    find(bytes).filter(|sign| sign.kind >= SignKind::Coordinates)
}

fn in_plain_text(bytes: &[u8]) -> Option<Sign> {
    static FINDER: LazyLock<Option<AhoCorasick>> = LazyLock::new(|| {
        AhoCorasick::builder().ascii_case_insensitive(true).build(markers().map(|(_, pattern)| pattern)).ok()
    });
    let text_sign = |kind, start: usize| Sign { kind, text: text_from(bytes, start) };
    let mut surest = coordinates(bytes)
        .map(|range| Sign { kind: SignKind::Coordinates, text: String::from_utf8_lossy(&bytes[range]).into_owned() });
    for hit in FINDER.as_ref()?.find_overlapping_iter(bytes) {
        let (before, after) = (&bytes[..hit.start()], &bytes[hit.end()..]);
        let is_whole_word = !before.last().into_iter().chain(after.first()).any(u8::is_ascii_alphabetic);
        let sign = match markers().nth(hit.pattern().as_usize())?.0 {
            Marker::Is(SignKind::Path) => text_sign(SignKind::Path, hit.start()),
            Marker::Is(kind) => Sign { kind, text: String::new() },
            Marker::Nmea if ends_with_talker_id(before) => text_sign(SignKind::Record, hit.start() - TALKER_ID_LEN),
            Marker::Tiff if exif_has_position(&bytes[hit.start()..]) == Some(true) => {
                Sign { kind: SignKind::Record, text: String::new() }
            }
            Marker::ShortLabel if is_whole_word && angle_follows(after) => {
                text_sign(SignKind::Coordinates, hit.start())
            }
            Marker::Label if angle_follows(after) => text_sign(SignKind::Coordinates, hit.start()),
            Marker::Extension => {
                let Some(len) = len_of_path_ending(before) else { continue };
                text_sign(SignKind::Path, hit.start() - len)
            }
            _ => continue,
        };
        if sign.kind == SignKind::Record {
            return Some(sign);
        }
        if surest.as_ref().is_none_or(|surest| surest.kind < sign.kind) {
            surest = Some(sign);
        }
    }
    surest
}

const TALKER_ID_LEN: usize = 2;

/// An NMEA sentence starts by naming its satellite system.
fn ends_with_talker_id(bytes: &[u8]) -> bool {
    matches!(bytes, [.., b'G', b'P' | b'N' | b'L' | b'A' | b'B'] | [.., b'B', b'D'])
}

/// The length of the text that ends `bytes`, if it reads as a path with folders.
fn len_of_path_ending(bytes: &[u8]) -> Option<usize> {
    const SHORTEST: usize = 12;
    const LONGEST: usize = 200;
    let text = bytes.iter().rev().take(LONGEST).take_while(|&&byte| is_text(byte));
    let len = text.clone().count();
    let folders = text.filter(|byte| b"/\\".contains(byte)).count();
    if len >= SHORTEST && folders >= 2 { Some(len) } else { None }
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
    let mut text = Vec::new();
    let mut at = 0;
    while at + 3 < bytes.len() {
        // Megabytes of tables pass here, and hardly any of them start with two letters.
        if !(is_text(bytes[at]) && bytes[at + 1] == 0 && is_text(bytes[at + 2]) && bytes[at + 3] == 0) {
            at += 1;
            continue;
        }
        let pairs = bytes[at..].chunks(2).take_while(|pair| is_text(pair[0]) && pair.get(1).is_none_or(|&b| b == 0));
        let len = pairs.count();
        if len >= SHORTEST {
            // Big-endian text ends with a letter that no zero follows.
            text.extend(bytes[at..].iter().step_by(2).take(len + 1).chain(b"\n"));
        }
        at += 2 * len;
    }
    text
}

/// `None` if the bytes are not Exif's TIFF structure.
pub(super) fn exif_has_position(tiff: &[u8]) -> Option<bool> {
    Tiff::new(tiff)?.has_position()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_told_from_other_numbers_and_words() {
        let rows = [
            ("A,010621,120000.000,4851.5040,N,00217.6700,E,029.2", Some(SignKind::Coordinates)),
            ("48°51'30.2\"N 2°17'40.2\"E 54 km/h", Some(SignKind::Coordinates)),
            ("33 deg 7' 36\" S, 117 deg 19' 38\" W", Some(SignKind::Coordinates)),
            ("N48 51.504 E2 17.670", Some(SignKind::Coordinates)),
            ("N48515873E002197769", Some(SignKind::Coordinates)),
            ("48° 51′ N, 2° 17′ O", Some(SignKind::Coordinates)),
            ("48,8584 2,2945", Some(SignKind::Coordinates)),
            ("48,858400,2,294500", Some(SignKind::Coordinates)),
            ("+48,8584+002,2945/", Some(SignKind::Coordinates)),
            ("Lat 48,8584 Lon 2,2945", Some(SignKind::Coordinates)),
            ("S01E02, S2024E1105", None),
            ("1,4,5120,67,1200,9", None),
            ("1,000 or 2,500; a flat 3.141, late 2.718", None),
            ("Bake at 180° for 20', then at 90°", None),
            ("x+33.1268-117.3273/", Some(SignKind::Coordinates)),
            ("GPS (2.2945, 48.8584, 19)", Some(SignKind::Coordinates)),
            ("[latitude: 48.858] [longitude: 2.294]", Some(SignKind::Coordinates)),
            ("<Item name=\"Latitude\" value=\"48.858\"/>", Some(SignKind::Coordinates)),
            ("48.8584° N, 2.2945° E", Some(SignKind::Coordinates)),
            ("gsensori,4,512;GNRMC,070025.00,A,4851.5,N", Some(SignKind::Record)),
            ("C:\\Users\\ana\\clip.mov", Some(SignKind::Path)),
            ("cache/editing/37bb8ef7.m4a_tmp", Some(SignKind::Path)),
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
