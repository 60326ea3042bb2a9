//! One subtitle, and its styled text.

use std::ops::Range;

use crate::values::time::Time;

pub(crate) const MAX_CUES: usize = 1_000_000;
pub(crate) const MAX_TEXT_BYTES: u64 = 256 << 20;

/// One subtitle.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Cue {
    /// When it appears.
    pub start: Time,
    /// When it goes.
    pub end: Time,
    pub(crate) text: StyledText,
    /// Where WebVTT puts it.
    #[serde(skip)]
    pub(crate) settings: String,
}

impl Cue {
    /// A cue of plain text, in which nothing is markup.
    pub fn new(time: Range<Time>, text: &str) -> Self {
        let mut styled = StyledText::default();
        styled.push(text, Face::PLAIN);
        Self { start: time.start, end: time.end, text: styled, settings: String::new() }
    }

    /// What it says, without its styles.
    pub fn text(&self) -> &str {
        &self.text.plain
    }
}

/// The style flags of `tx3g`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Face(pub u8);

impl Face {
    pub const PLAIN: Self = Self(0);
    pub const BOLD: u8 = 1;
    pub const ITALIC: u8 = 2;
    pub const UNDERLINE: u8 = 4;
    /// Each flag, and its tag in SRT and WebVTT.
    pub const TAGS: [(u8, &str); 3] = [(Self::BOLD, "b"), (Self::ITALIC, "i"), (Self::UNDERLINE, "u")];

    pub fn from_flags(flags: u8) -> Self {
        Self(flags & 7)
    }

    pub fn flag_of(tag: &str) -> Option<u8> {
        Self::TAGS.iter().find(|(_, known)| tag.eq_ignore_ascii_case(known)).map(|&(flag, _)| flag)
    }

    pub fn has(self, flag: u8) -> bool {
        self.0 & flag != 0
    }

    pub fn with(self, flag: u8, is_on: bool) -> Self {
        Self(if is_on { self.0 | flag } else { self.0 & !flag })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(transparent)]
pub(crate) struct StyledText {
    pub plain: String,
    /// The byte at which each face ends. Neighbours differ.
    #[serde(skip)]
    faces: Vec<(usize, Face)>,
}

impl StyledText {
    pub fn push(&mut self, text: &str, face: Face) {
        self.plain.push_str(text);
        match self.faces.last_mut() {
            _ if text.is_empty() => {}
            Some((end, last)) if *last == face => *end = self.plain.len(),
            _ => self.faces.push((self.plain.len(), face)),
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = (&str, Face)> {
        self.faces.iter().scan(0, |start, &(end, face)| Some((&self.plain[std::mem::replace(start, end)..end], face)))
    }

    pub fn is_blank(&self) -> bool {
        self.plain.trim().is_empty()
    }

    /// Without blank lines, spaces round a line, or control characters, none of which a subtitle file can hold.
    pub fn tidied(&self) -> Self {
        let (mut tidy, mut spaces, mut line_break) = (Self::default(), Vec::new(), None);
        for (letter, face) in self.parts().flat_map(|(text, face)| text.chars().map(move |letter| (letter, face))) {
            match letter {
                '\n' | '\r' | '\u{2028}' | '\u{2029}' | '\u{85}' => line_break = line_break.or(Some(face)),
                ' ' | '\t' => spaces.push(face),
                _ if letter.is_control() => {}
                _ => {
                    match line_break.take() {
                        _ if tidy.plain.is_empty() => {}
                        Some(face) => tidy.push("\n", face),
                        None => spaces.iter().for_each(|&face| tidy.push(" ", face)),
                    }
                    spaces.clear();
                    tidy.push(letter.encode_utf8(&mut [0; 4]), face);
                }
            }
        }
        tidy
    }
}
