//! Reading the text files that people hand us, in whatever encoding they were saved.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_13, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254,
    WINDOWS_1257, WINDOWS_1258,
};

use crate::error::{Cause, Error, Notice, Remedy, Result};
use crate::{charset, slim};

const CODE_PAGES: &str = r#"code pages; give UTF-8, UTF-16 or {"text": …}"#;

/// `encoding` is a label; without it, one is detected. The notice names a code page that was guessed.
pub(crate) fn decode(bytes: &[u8], encoding: Option<&str>) -> Result<(String, Option<Notice>)> {
    let named = encoding.map(encoding_named).transpose()?;
    // ExifTool writes UTF-8, but puts a binary value into its table as it finds it.
    if bytes.starts_with(b"SourceFile,") && named.is_none() && bytes.contains(&0) {
        return Ok((String::from_utf8_lossy(bytes).replace('\0', ""), None));
    }
    let stated = Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(named).or_else(|| unicode_form(bytes));
    if stated.is_none()
        && let Some(line) = stray_byte_line(bytes)
    {
        return Err(wrong_encoding(format!("line {line}: this is UTF-8 but for a stray byte; mend it, or ")));
    }
    let encoding = match stated {
        Some(encoding) => encoding,
        None => {
            slim::leave_out(CODE_PAGES)?;
            guess_code_page(bytes)
        }
    };
    let (text, has_errors) = charset::decode(encoding, bytes);
    if has_errors {
        return Err(wrong_encoding(format!("this is not {} text", encoding.name())));
    }
    if let Some((before, _)) = text.split_once('\0') {
        return Err(Error::invalid(format!(
            "line {}: there is a NUL byte in the text",
            1 + before.matches('\n').count()
        )));
    }
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    Ok((text.to_owned(), stated.is_none().then(|| notice_of_guess(encoding))))
}

fn wrong_encoding(message: String) -> Error {
    Error::invalid(message).because(Cause::TextEncoding).advising(Remedy::NameEncoding)
}

fn notice_of_guess(encoding: &'static Encoding) -> Notice {
    let message = format!("it is not Unicode, and was read as {}; if that is wrong, ", encoding.name());
    Notice::compatibility(message).because(Cause::TextEncoding).advising(Remedy::NameEncoding)
}

fn encoding_named(name: &str) -> Result<&'static Encoding> {
    slim::leave_out(CODE_PAGES)?;
    let unknown =
        || format!("'{name}' is not an encoding; write a name such as utf-8, windows-1252, shift_jis or macintosh");
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| Error::invalid(unknown()))
}

/// UTF-16 without a mark gives itself away by the zeros in its ASCII.
fn unicode_form(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |from: usize| bytes.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if even + odd <= bytes.len() / 32 && std::str::from_utf8(bytes).is_ok() => Some(UTF_8),
        (0, 0) => None,
        (even, odd) => Some(if even > odd { UTF_16BE } else { UTF_16LE }),
    }
}

/// Where text that is mostly UTF-8 first fails to be. Read as a code page, all of its accents would be garbled.
fn stray_byte_line(bytes: &[u8]) -> Option<usize> {
    let sound = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let before = bytes.utf8_chunks().next().filter(|_| stray > 0 && sound >= 2 * stray)?.valid();
    Some(1 + before.matches('\n').count())
}

/// A few accents are too little to tell the Latin code pages apart, so the commonest wins where it reads as words.
fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let is_latin =
        [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, WINDOWS_1258, ISO_8859_2, ISO_8859_4, ISO_8859_13].contains(&guess);
    let is_western =
        |c: char| c.is_ascii() || "àáâãäåæçèéêëíîïñóôõöøùúûüßœÀÁÂÄÅÆÇÈÉÊÍÑÓÖØÚÜ‘’“”–—…€£©®°«»¿¡\u{A0}".contains(c);
    let has_long_runs = bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    let reads_well = WINDOWS_1252.decode(bytes).0.chars().all(is_western);
    // Shift_JIS's lead bytes are Western punctuation, which the detector favours in a short text.
    if guess == WINDOWS_1252 && has_long_runs && !reads_well {
        return detector.guess(Some(b"jp"), Utf8Detection::Deny);
    }
    if reads_well && (is_latin || !has_long_runs && guess.is_single_byte()) { WINDOWS_1252 } else { guess }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_common_code_pages_apart() {
        let rows = [
            (WINDOWS_1252, "file,title\na.mov,Été à Paris\n"),
            (WINDOWS_1252, "0:00 Größe – “Café”\n"),
            (WINDOWS_1250, "file,title\na.mov,Zażółć gęślą jaźń\n"),
            (encoding_rs::WINDOWS_1251, "file,title\na.mov,Привет из Москвы\n"),
            (encoding_rs::SHIFT_JIS, "file,title\na.mov,日本の夏休みです\n"),
        ];
        for (encoding, text) in rows {
            assert_eq!(guess_code_page(&encoding.encode(text).0), encoding, "{text}");
        }
    }
}
