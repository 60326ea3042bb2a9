//! The samples of `tx3g` and of QuickTime's `text`: a counted string, and then atoms that style it.

use crate::atom::bodies::TimedTextSampleEntry;
use crate::atom::{Atom, Code, text};
use crate::lists::subtitles::cue::{Face, StyledText};

const STYLE_LEN: usize = 12;

/// The payloads of the atoms of one kind among these.
pub(crate) fn atoms<'a>(mut bytes: &'a [u8], kind: &Code) -> impl Iterator<Item = &'a [u8]> {
    let each = std::iter::from_fn(move || {
        let size = u32::from_be_bytes(*bytes.first_chunk()?) as usize;
        bytes.split_off(..size.max(8))
    });
    each.filter(move |atom| atom[4..8] == *kind).map(|atom| &atom[8..])
}

pub(crate) fn decode(sample: &[u8], sample_entry: Option<&Atom>, language: u16) -> StyledText {
    let (len, rest) = sample.split_first_chunk().map_or((0, &[][..]), |(len, rest)| (u16::from_be_bytes(*len), rest));
    let (bytes, modifiers) = rest.split_at(rest.len().min(len.into()));
    let letters: Vec<char> = text::decode_mac(bytes, language).chars().collect();
    let timed = sample_entry.and_then(Atom::get::<TimedTextSampleEntry>);
    let mut faces = vec![Face::from_flags(timed.map_or(0, |sample_entry| sample_entry.face)); letters.len()];
    // QuickTime's own `styl` has another layout.
    let records =
        if timed.is_some() { atoms(modifiers, b"styl").next().and_then(|styles| styles.get(2..)) } else { None };
    let mut done = 0;
    for record in records.unwrap_or_default().chunks_exact(STYLE_LEN) {
        let [start, end] = [0, 2].map(|at| usize::from(u16::from_be_bytes([record[at], record[at + 1]])));
        if let Some(styled) = faces.get_mut(start.max(done)..end.min(letters.len())) {
            styled.fill(Face::from_flags(record[6]));
            done = end;
        }
    }
    let mut styled = StyledText::default();
    for (letter, face) in letters.into_iter().zip(faces) {
        styled.push(letter.encode_utf8(&mut [0; 4]), face);
    }
    styled.tidied()
}

/// `None` if the text is too long. Styles count code points, as ffmpeg does.
pub(crate) fn encode(text: &StyledText, sample_entry: &TimedTextSampleEntry) -> Option<Vec<u8>> {
    let mut sample = [&u16::try_from(text.plain.len()).ok()?.to_be_bytes()[..], text.plain.as_bytes()].concat();
    let mut records = Vec::new();
    let mut end = 0u16;
    for (part, face) in text.parts() {
        let start = end;
        end += part.chars().count() as u16;
        if face != Face::PLAIN {
            records.extend([start, end, sample_entry.font].into_iter().flat_map(u16::to_be_bytes));
            records.extend([face.0, sample_entry.size].into_iter().chain(sample_entry.text_rgba));
        }
    }
    if !records.is_empty() {
        let size = 10 + records.len() as u32;
        let count = (records.len() / STYLE_LEN) as u16;
        sample.extend([&size.to_be_bytes()[..], b"styl", &count.to_be_bytes(), &records].concat());
    }
    Some(sample)
}
