//! Items of an `ilst`: their keys, and their values to and from text.

use super::home::Home;
use super::names::{self, DataType, Kind};
use super::words::parse_flag;
use crate::atom::Atom;
use crate::atom::bodies::{Handler, ItemData, ItemName, Key, Keys};
use crate::atom::fields::unhex;
use crate::values::language::Language;

/// ID3v1's genres, which `gnre` numbers from 1.
const GENRES: &str = "Blues|Classic Rock|Country|Dance|Disco|Funk|Grunge|Hip-Hop|Jazz|Metal|New Age|Oldies|Other|Pop|R&B|Rap|\
    Reggae|Rock|Techno|Industrial|Alternative|Ska|Death Metal|Pranks|Soundtrack|Euro-Techno|Ambient|Trip-Hop|Vocal|\
    Jazz+Funk|Fusion|Trance|Classical|Instrumental|Acid|House|Game|Sound Clip|Gospel|Noise|Alternative Rock|Bass|Soul|\
    Punk|Space|Meditative|Instrumental Pop|Instrumental Rock|Ethnic|Gothic|Darkwave|Techno-Industrial|Electronic|\
    Pop-Folk|Eurodance|Dream|Southern Rock|Comedy|Cult|Gangsta|Top 40|Christian Rap|Pop/Funk|Jungle|Native American|\
    Cabaret|New Wave|Psychedelic|Rave|Showtunes|Trailer|Lo-Fi|Tribal|Acid Punk|Acid Jazz|Polka|Retro|Musical|\
    Rock & Roll|Hard Rock|Folk|Folk-Rock|National Folk|Swing|Fast Fusion|Bebop|Latin|Revival|Celtic|Bluegrass|\
    Avantgarde|Gothic Rock|Progressive Rock|Psychedelic Rock|Symphonic Rock|Slow Rock|Big Band|Chorus|Easy Listening|\
    Acoustic|Humour|Speech|Chanson|Opera|Chamber Music|Sonata|Symphony|Booty Bass|Primus|Porn Groove|Satire|Slow Jam|\
    Club|Tango|Samba|Folklore|Ballad|Power Ballad|Rhythmic Soul|Freestyle|Duet|Punk Rock|Drum Solo|A Cappella|\
    Euro-House|Dance Hall";

// QuickTime's well-known types for integers of a fixed width.
const INT8: u32 = 65;
const INT32: u32 = 67;
const INT64: u32 = 74;
const UINT8: u32 = 75;
const UINT64: u32 = 78;

fn handler_is(meta: &Atom, subtype: &[u8; 4]) -> bool {
    meta.first::<Handler>().is_some_and(|handler| handler.subtype.0 == *subtype)
}

/// The handler is sometimes missing or wrong, so the content decides.
pub(crate) fn is_keyed(meta: &Atom) -> bool {
    meta.is(b"meta") && (meta.child(b"keys").is_some() || handler_is(meta, b"mdta") && meta.child(b"ilst").is_none())
}

pub(crate) fn is_itunes(meta: &Atom) -> bool {
    meta.is(b"meta") && !is_keyed(meta) && (meta.child(b"ilst").is_some() || handler_is(meta, b"mdir"))
}

/// The position in `keys` that a keyed item's type stands for.
pub(crate) fn key_index(item: &Atom) -> Option<usize> {
    (u32::from_be_bytes(*item.code()) as usize).checked_sub(1)
}

pub(crate) fn key_of<'a>(meta: &'a Atom, item: &Atom) -> Option<&'a Key> {
    meta.first::<Keys>()?.keys.get(key_index(item)?)
}

pub(crate) fn home_of(meta: &Atom, item: &Atom) -> Home {
    let part =
        |kind| item.child(kind).and_then(Atom::get::<ItemName>).map(|part| part.text.decode()).unwrap_or_default();
    match key_of(meta, item) {
        Some(key) => Home::Keyed(key.name.decode()),
        None if item.is(b"----") => Home::Freeform { mean: part(b"mean"), name: part(b"name") },
        None => Home::Itunes(item.kind()),
    }
}

pub(crate) fn language_of(data: &ItemData) -> Option<Language> {
    // Values below 256 index lists that no writer we know of uses.
    const LEAST_PACKED_CODE: u16 = 0x400;
    if data.language < LEAST_PACKED_CODE {
        return None;
    }
    let language = Language::from_field(data.language);
    if language.is_undetermined() { None } else { Some(language.with_country(data.country.to_be_bytes())) }
}

/// The item type and the media type of a picture.
pub(crate) fn image_type(bytes: &[u8]) -> Option<(u32, &'static str)> {
    match bytes {
        [0xFF, 0xD8, 0xFF, ..] => Some((ItemData::JPEG, "image/jpeg")),
        [0x89, b'P', b'N', b'G', ..] => Some((ItemData::PNG, "image/png")),
        _ => None,
    }
}

fn unsigned(bytes: &[u8]) -> Option<u64> {
    (1..=8).contains(&bytes.len()).then(|| bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
}

fn signed(bytes: &[u8]) -> Option<i64> {
    let value = unsigned(bytes)?;
    // Shifting up and back down extends the sign.
    let spare_bits = 64 - 8 * bytes.len() as u32;
    Some(((value << spare_bits) as i64) >> spare_bits)
}

/// Bytes that are plainly text as such, and others by their number.
pub(crate) fn describe_bytes(bytes: &[u8]) -> String {
    let text = std::str::from_utf8(bytes).ok().map(|text| text.trim_end_matches('\0'));
    let is_plain = |text: &&str| !text.chars().any(|c| c.is_control() && !c.is_ascii_whitespace());
    text.filter(is_plain).map_or_else(|| describe_size("binary", bytes.len() as u64), str::to_owned)
}

pub(crate) fn describe_size(what: &str, len: u64) -> String {
    format!("({what}, {len} bytes)")
}

pub(crate) fn is_description_of_bytes(value: &str) -> bool {
    value.strip_prefix("(binary, ").or(value.strip_prefix("(image/")).is_some_and(|rest| rest.ends_with(" bytes)"))
}

pub(crate) fn decode(home: &Home, data: &ItemData) -> String {
    data.text().or_else(|| decode_binary(home, data)).unwrap_or_else(|| describe_bytes(&data.value.0))
}

/// A number or a picture, by the kind of its tag or else by its own type.
fn decode_binary(home: &Home, data: &ItemData) -> Option<String> {
    let bytes = &data.value.0[..];
    let kind = names::of_home(home).map(|definition| definition.kind);
    match (kind, data.kind) {
        (Some(Kind::Position), _) => number_and_total(bytes),
        (Some(Kind::Flag), _) => Some(if unsigned(bytes)? == 0 { "no" } else { "yes" }.to_owned()),
        (Some(Kind::Integer(_) | Kind::Choice(_)), _) | (None, ItemData::UNSIGNED | UINT8..=UINT64) => {
            Some(unsigned(bytes)?.to_string())
        }
        (Some(_), _) if *home == Home::Itunes(crate::atom::FourCc(*b"gnre")) => Some(genre_name(unsigned(bytes)?)),
        (_, ItemData::SIGNED | INT8..=INT32 | INT64) => Some(signed(bytes)?.to_string()),
        (_, ItemData::FLOAT) => Some(f32::from_be_bytes(bytes.try_into().ok()?).to_string()),
        (_, ItemData::DOUBLE) => Some(f64::from_be_bytes(bytes.try_into().ok()?).to_string()),
        _ => image_type(bytes).map(|(_, name)| describe_size(name, bytes.len() as u64)),
    }
}

/// Two bytes each: reserved, the number, and perhaps the total.
fn number_and_total(bytes: &[u8]) -> Option<String> {
    let number = unsigned(bytes.get(2..4)?)?;
    Some(match bytes.get(4..6).and_then(unsigned) {
        None | Some(0) => number.to_string(),
        Some(total) => format!("{number}/{total}"),
    })
}

fn genre_name(number: u64) -> String {
    let name = GENRES.split('|').nth((number as usize).wrapping_sub(1));
    name.map_or_else(|| number.to_string(), str::to_owned)
}

/// `None` if the text is not of the kind. A key that held a number keeps its type when it is given another.
pub(crate) fn encode(kind: Kind, home: &Home, text: &str, old: Option<&ItemData>) -> Option<ItemData> {
    match (kind, home) {
        (Kind::Integer(width), Home::Itunes(_)) => {
            integer(ItemData::SIGNED, whole_number::<u64>(text)?.into(), width.into())
        }
        (Kind::Choice(words), Home::Itunes(_)) => {
            let plain = |word: &str| word.trim().to_lowercase().replace(['-', '_', ' '], "");
            let named = words.iter().find(|(word, _)| plain(word) == plain(text)).map(|&(_, number)| number);
            integer(ItemData::SIGNED, named.or_else(|| whole_number(text))?.into(), 1)
        }
        (Kind::Typed(data_type), _) => encode_typed(data_type, text),
        (Kind::Flag, Home::Itunes(_)) => integer(ItemData::SIGNED, parse_flag(text)?.into(), 1),
        (Kind::Position, Home::Itunes(code)) => {
            let (number, total) = text.split_once('/').or(text.split_once(" of ")).unwrap_or((text, "0"));
            let fields = [0, whole_number(number)?, whole_number(total)?, 0u16];
            let fields = if &code.0 == b"trkn" { &fields[..] } else { &fields[..3] };
            Some(ItemData::new(ItemData::IMPLICIT, fields.iter().flat_map(|field| field.to_be_bytes()).collect()))
        }
        _ => {
            let like_old = old.and_then(|old| number_like(old, text));
            like_old.or_else(|| Some(ItemData::new(ItemData::UTF8, text.as_bytes().to_vec())))
        }
    }
}

/// `None` unless the value fits in `width` bytes, either signed or unsigned.
fn integer(data_type: u32, value: i128, width: usize) -> Option<ItemData> {
    if !(1..=8).contains(&width) {
        return None;
    }
    let bits = 8 * width;
    let least_signed = -(1 << (bits - 1));
    if !(least_signed..1 << bits).contains(&value) {
        return None;
    }
    Some(ItemData::new(data_type, value.to_be_bytes()[size_of::<i128>() - width..].to_vec()))
}

/// A number of the same type and width as `old`, if both are numbers.
fn number_like(old: &ItemData, text: &str) -> Option<ItemData> {
    match old.kind {
        ItemData::FLOAT => encode_typed(DataType::Float, text),
        ItemData::DOUBLE => encode_typed(DataType::Double, text),
        ItemData::SIGNED | ItemData::UNSIGNED | INT8..=INT32 | INT64 | UINT8..=UINT64 => {
            integer(old.kind, text.trim().parse().ok()?, old.value.0.len())
        }
        _ => None,
    }
}

fn encode_typed(data_type: DataType, text: &str) -> Option<ItemData> {
    let integer_from = |kind, width: u8, least: i128| {
        let value = whole_number::<i128>(text).filter(|value| (least..least + (1 << (8 * width))).contains(value))?;
        Some(ItemData::new(kind, value.to_be_bytes()[size_of::<i128>() - usize::from(width)..].to_vec()))
    };
    match data_type {
        DataType::Text => Some(ItemData::new(ItemData::UTF8, text.as_bytes().to_vec())),
        DataType::Signed(width) => integer_from(ItemData::SIGNED, width, -(1 << (8 * width - 1))),
        DataType::Unsigned(width) => integer_from(ItemData::UNSIGNED, width, 0),
        DataType::Float => {
            Some(ItemData::new(ItemData::FLOAT, text.trim().parse::<f32>().ok()?.to_be_bytes().to_vec()))
        }
        DataType::Double => {
            Some(ItemData::new(ItemData::DOUBLE, text.trim().parse::<f64>().ok()?.to_be_bytes().to_vec()))
        }
        DataType::Hex => Some(ItemData::new(ItemData::IMPLICIT, unhex(text)?)),
    }
}

/// Stores differ in whether keywords are one text or a list.
pub(crate) fn keywords_in(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ';']).map(str::trim).filter(|word| !word.is_empty())
}

/// Data frames export a column of whole numbers as `3.0` once one of its cells is empty.
pub(super) fn whole_number<T: std::str::FromStr>(text: &str) -> Option<T> {
    let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
    if fraction.bytes().all(|digit| digit == b'0') { whole.parse().ok() } else { None }
}
