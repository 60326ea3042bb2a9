//! The markup inside a cue of SRT or WebVTT.

use super::cue::{Face, StyledText};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Srt,
    WebVtt,
}

/// SRT has no escapes. This word joiner, which does not show, keeps text from being taken for markup.
pub(crate) const JOINER: char = '\u{2060}';
const LONGEST_TAG: usize = 256;
const ENTITIES: [(&str, char); 8] = [
    ("amp", '&'),
    ("lt", '<'),
    ("gt", '>'),
    ("quot", '"'),
    ("apos", '\''),
    ("nbsp", '\u{A0}'),
    ("lrm", '\u{200E}'),
    ("rlm", '\u{200F}'),
];

/// Also says whether there was markup other than bold, italics and underline. What is no known markup is text.
pub(crate) fn read(text: &str, dialect: Dialect) -> (StyledText, bool) {
    read_with(text, dialect, false)
}

/// For a title, in which any tag is markup.
pub(crate) fn without_tags(text: &str) -> String {
    read_with(text, Dialect::WebVtt, true).0.plain
}

fn read_with(mut rest: &str, dialect: Dialect, takes_any_tag: bool) -> (StyledText, bool) {
    let mut reader = Reader::default();
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        let up_to = |end: u8| rest.bytes().take(LONGEST_TAG).position(|byte| byte == end).map(|len| &rest[..len]);
        let markup = match (first, dialect) {
            ('<', _) => {
                up_to(b'>').filter(|tag| reader.take_tag(tag, dialect) || takes_any_tag && !tag.starts_with(' '))
            }
            ('{', Dialect::Srt) => up_to(b'}').filter(|codes| reader.take_braces(codes)),
            ('&', Dialect::WebVtt) => up_to(b';').filter(|name| reader.take_entity(name)),
            _ => None,
        };
        reader.is_in_path = !first.is_whitespace() && (reader.is_in_path || first == '\\' && reader.ends_with_drive());
        match markup {
            Some(markup) => rest = &rest[markup.len() + 1..],
            // Converters leave SubStation's line break in SRT.
            None if first == '\\' && dialect == Dialect::Srt && rest.starts_with('N') && !reader.is_in_path => {
                reader.push('\n');
                rest = &rest[1..];
            }
            None if first == JOINER && reader.text.plain.chars().last().is_none_or(|last| "<{-\\\n".contains(last)) => {
            }
            None => reader.push(first),
        }
    }
    (reader.text.tidied(), reader.has_other_markup)
}

#[derive(Default)]
struct Reader {
    text: StyledText,
    face: Face,
    has_other_markup: bool,
    /// Whether this word is like `C:\New`, whose backslashes are text.
    is_in_path: bool,
}

/// Each `take_` gives whether it was markup.
impl Reader {
    fn push(&mut self, letter: char) {
        self.text.push(letter.encode_utf8(&mut [0; 4]), self.face);
    }

    fn ends_with_drive(&self) -> bool {
        matches!(self.text.plain.as_bytes(), [b'C'..=b'H', b':'] | [.., b' ' | b'\n' | b'"', b'C'..=b'H', b':'])
    }

    fn switch(&mut self, name: &str, is_on: bool) -> bool {
        let Some(flag) = Face::flag_of(name) else { return false };
        self.face = self.face.with(flag, is_on);
        true
    }

    fn take_tag(&mut self, tag: &str, dialect: Dialect) -> bool {
        let (is_on, tag) = tag.strip_prefix('/').map_or((true, tag), |name| (false, name));
        let name = tag.split([' ', '\t', '.', '/']).next().unwrap_or_default().to_ascii_lowercase();
        // "<b and c>" is more likely a sum than a tag.
        if !tag.trim_end().contains(' ') && self.switch(&name, is_on) {
            return true;
        }
        if name == "br" {
            self.push('\n');
            return true;
        }
        let is_time = tag.contains(':') && tag.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
        let is_webvtts = is_time || matches!(&*name, "c" | "v" | "lang" | "ruby" | "rt");
        let is_other = matches!(&*name, "font" | "s") || is_webvtts && dialect == Dialect::WebVtt;
        self.has_other_markup |= is_other;
        is_other
    }

    /// `{i}`, or SubStation's `{\an8\i1}`.
    fn take_braces(&mut self, codes: &str) -> bool {
        let Some(codes) = codes.strip_prefix('\\') else {
            return self.switch(codes.trim_start_matches('/'), !codes.starts_with('/'));
        };
        for code in codes.split('\\') {
            let is_face = code.strip_suffix(['0', '1']).is_some_and(|name| self.switch(name, code.ends_with('1')));
            self.has_other_markup |= !is_face;
        }
        true
    }

    fn take_entity(&mut self, name: &str) -> bool {
        let numbered = |number: &str| match number.strip_prefix(['x', 'X']) {
            Some(hex) => char::from_u32(u32::from_str_radix(hex, 16).ok()?),
            None => char::from_u32(number.parse().ok()?),
        };
        let named = || ENTITIES.iter().find(|(known, _)| *known == name).map(|&(_, letter)| letter);
        name.strip_prefix('#').map_or_else(named, numbered).map(|letter| self.push(letter)).is_some()
    }
}

pub(crate) fn write(text: &StyledText, dialect: Dialect) -> String {
    let (tidy, mut written) = (text.tidied(), String::new());
    let mut end = 0;
    for (part, face) in tidy.parts() {
        let tags = || Face::TAGS.iter().filter(|(flag, _)| face.has(*flag)).map(|(_, tag)| tag);
        written.extend(tags().flat_map(|tag| ["<", tag, ">"]));
        for letter in part.chars() {
            end += letter.len_utf8();
            write_letter(letter, &tidy.plain[end..], dialect, &mut written);
        }
        written.extend(tags().rev().flat_map(|tag| ["</", tag, ">"]));
    }
    written
}

fn write_letter(letter: char, rest: &str, dialect: Dialect, written: &mut String) {
    if dialect == Dialect::WebVtt {
        return match ENTITIES[..3].iter().find(|(_, escaped)| *escaped == letter) {
            Some((name, _)) => written.extend(["&", name, ";"]),
            None => written.push(letter),
        };
    }
    let closes = |end: u8| rest.bytes().take(LONGEST_TAG).any(|byte| byte == end);
    let starts_markup = match letter {
        '<' => rest.starts_with(|next: char| next.is_ascii_alphabetic() || next == '/') || closes(b'>'),
        '{' => closes(b'}'),
        '\\' => rest.starts_with('N'),
        '-' => rest.starts_with('>'),
        _ => false,
    };
    written.push(letter);
    written.extend(starts_markup.then_some(JOINER));
}
