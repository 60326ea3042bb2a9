//! The text of a SubStation event, with its escapes and its `{\override}` tags.

use super::{Script, is_heavy};
use crate::lists::subtitles::cue::{Face, StyledText};
use crate::lists::subtitles::markup::JOINER;

#[derive(Default)]
pub(super) struct Shown {
    pub text: StyledText,
    /// Whether it had tags other than bold, italics and underline.
    pub has_other_markup: bool,
    pub has_drawing: bool,
}

struct Reader<'a> {
    script: &'a Script,
    /// The face of the event's style, to which `\r` goes back.
    own_face: Face,
    face: Face,
    has_soft_breaks: bool,
    is_drawing: bool,
    shown: Shown,
}

pub(super) fn read(mut rest: &str, face: Face, script: &Script) -> Shown {
    let has_soft_breaks = script.has_soft_breaks;
    let mut reader =
        Reader { script, own_face: face, face, has_soft_breaks, is_drawing: false, shown: Shown::default() };
    // A brace that is never closed is text.
    let unclosed_len = rest.rsplit('}').next().unwrap_or_default().len();
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        if first == '{'
            && rest.len() > unclosed_len
            && let Some((block, after)) = rest.split_once('}')
        {
            reader.take_block(block);
            rest = after;
        } else if first == '\\'
            && let Some(next) = rest.chars().next()
            && let Some(letter) = reader.escaped(next)
        {
            reader.push(letter);
            rest = &rest[next.len_utf8()..];
        } else {
            reader.push(first);
        }
    }
    reader.shown
}

impl Reader<'_> {
    fn push(&mut self, letter: char) {
        if self.is_drawing {
            self.shown.has_drawing = true;
        } else {
            self.shown.text.push(letter.encode_utf8(&mut [0; 4]), self.face);
        }
    }

    /// What a backslash and this letter stand for.
    fn escaped(&self, letter: char) -> Option<char> {
        match letter {
            'N' => Some('\n'),
            'n' => Some(if self.has_soft_breaks { '\n' } else { ' ' }),
            'h' => Some('\u{A0}'),
            '{' | '}' => Some(letter),
            // ffmpeg keeps a backslash literal in the way that we do.
            JOINER => Some('\\'),
            _ => None,
        }
    }

    /// What comes before the first tag is a comment, and tags in parentheses are the steps of an animation.
    fn take_block(&mut self, block: &str) {
        let mut depth = 0usize;
        for tag in block.split('\\').skip(1) {
            if depth == 0 {
                self.take_tag(tag.trim());
            }
            depth = (depth + tag.matches('(').count()).saturating_sub(tag.matches(')').count());
        }
    }

    fn take_tag(&mut self, tag: &str) {
        if let Some(style) = tag.strip_prefix('r') {
            self.face = self.script.face_of(style).unwrap_or(self.own_face);
            return;
        }
        let (name, value) = tag.split_at(tag.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(tag.len()));
        let value: Option<i32> = value.trim().parse().ok();
        match (name, Face::flag_of(name)) {
            (_, Some(flag)) => self.face = self.face.with(flag, value.map_or(self.own_face.has(flag), is_heavy)),
            ("p", _) => self.is_drawing = value.is_some_and(|scale| scale > 0),
            ("q", _) => self.has_soft_breaks = value == Some(2),
            _ => self.shown.has_other_markup = true,
        }
    }
}
