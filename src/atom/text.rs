//! Text encodings found in atoms.

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, UTF_16BE, UTF_16LE};
use mac_encoding::Encoding as Mac;

use crate::charset;

fn before_terminator(mut text: String) -> String {
    text.truncate(text.find('\0').unwrap_or(text.len()));
    text
}

pub(crate) fn decode_utf16_be(bytes: &[u8]) -> String {
    before_terminator(charset::decode(UTF_16BE, bytes).0)
}

pub(crate) fn decode_utf16_le(bytes: &[u8]) -> String {
    before_terminator(charset::decode(UTF_16LE, bytes).0)
}

/// Decodes UTF-16 behind a byte-order mark, else UTF-8 if it is valid, else Mac Roman.
pub(crate) fn decode_unlabelled(bytes: &[u8]) -> String {
    decode_mac(bytes, 0)
}

/// Decodes text that is labelled with a Macintosh language code.
///
/// Many writers put UTF-8 under such a code. Legacy text is hardly ever valid UTF-8 by chance, so that is tried first.
pub(crate) fn decode_mac(bytes: &[u8], language: u16) -> String {
    match bytes {
        [0xFE, 0xFF, ..] => return decode_utf16_be(bytes),
        [0xFF, 0xFE, ..] => return decode_utf16_le(bytes),
        _ => {}
    }
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let utf8 = std::str::from_utf8(bytes).ok().map(|text| text.trim_start_matches('\u{FEFF}').to_owned());
    let double_byte = match language {
        11 => SHIFT_JIS,
        19 => BIG5,
        23 => EUC_KR,
        33 => GBK,
        _ => return utf8.unwrap_or_else(|| single_byte_script(language).decode(bytes)),
    };
    // Here one or two characters can pass for two-byte UTF-8, but these languages need three bytes in real UTF-8.
    match (utf8, charset::decode(double_byte, bytes)) {
        (Some(text), (_, failed)) if failed || text.chars().any(|c| c.len_utf8() > 2) => text,
        (_, (text, _)) => text,
    }
}

fn single_byte_script(language: u16) -> Mac {
    match language {
        10 | 41 => Mac::Hebrew,
        12 | 20 | 50 | 59..=62 | 84 => Mac::Arabic,
        14 | 148 => Mac::Greek,
        15 | 30 => Mac::Icelandic,
        17 => Mac::Turkish,
        18 | 40 => Mac::Croatian,
        21 | 64..=66 => Mac::Devanagari,
        22 => Mac::Thai,
        24..=28 | 38 | 39 => Mac::CentralEuropean,
        31 => Mac::Farsi,
        32 | 42..=49 | 53..=56 | 58 | 135 => Mac::Cyrillic,
        35 | 128 | 142 | 144 | 145 => Mac::Celtic,
        37 => Mac::Romanian,
        69 => Mac::Gujarati,
        70 => Mac::Gurmukhi,
        143 => Mac::Inuit,
        146 => Mac::Gaelic,
        _ => Mac::Roman,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_by_macintosh_language() {
        let rows: [(&[u8], u16, &str); 11] = [
            (b"Caf\x8E", 0, "Café"),
            ("Café\0junk".as_bytes(), 0, "Café"),
            (b"\xFE\xFF\0K\0\xE4", 2, "Kä"),
            (b"\x8B\x69\x92\x83\x93\x58", 11, "喫茶店"),
            ("喫茶店".as_bytes(), 11, "喫茶店"),
            (b"\xA4\xA4\xA4\xE5", 19, "中文"),
            (b"\xC7\xD1\xB1\xDB", 23, "한글"),
            (b"\xD2\xBB", 33, "一"),
            (b"\x8C\xE8\xF0", 32, "Мир"),
            (b"\xE1\xE2", 14, "αβ"),
            (b"\xFC\x97d\x90", 25, "Łódź"),
        ];
        for (bytes, language, text) in rows {
            assert_eq!(decode_mac(bytes, language), text);
        }
    }
}
