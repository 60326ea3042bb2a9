//! What the reader of each format hands on.

use super::cue::StyledText;
use crate::values::time::Time;

/// A subtitle as its file has it, before it is checked.
pub(super) struct Draft {
    /// The number of its timing's line, from 1.
    pub line: usize,
    pub start: Time,
    pub end: Time,
    pub text: StyledText,
    /// Whether it had markup other than bold, italics and underline.
    pub has_other_markup: bool,
    pub has_position: bool,
    /// Which of a stream's joined segments it is in.
    pub segment: usize,
}

impl Draft {
    pub fn new(line: usize, start: Time, end: Time, (text, has_other_markup): (StyledText, bool)) -> Self {
        Self { line, start, end, text, has_other_markup, has_position: false, segment: 0 }
    }
}

/// The lines at which each kind of thing was passed over.
#[derive(Default)]
pub(super) struct PassedOver {
    pub preamble: Vec<usize>,
    pub strays: Vec<usize>,
    pub drawings: Vec<usize>,
    pub rolled: Vec<usize>,
    pub instants: Vec<usize>,
    pub markup: Vec<usize>,
    pub places: Vec<usize>,
}

impl PassedOver {
    pub fn notes(&self) -> Vec<String> {
        let kinds = [
            (&self.preamble, "text before the first subtitle is not used"),
            (&self.strays, "a line among the events that is no dialogue is not used"),
            (&self.drawings, "a drawing is left out"),
            (&self.rolled, "these are rolling captions, so a line that is shown again is left out"),
            (&self.instants, "a subtitle that lasts no time is left out"),
            (&self.markup, "of the markup only bold, italics and underline are kept"),
            (&self.places, "a subtitle's position is not kept"),
        ];
        let note = |(lines, what): (&Vec<usize>, &str)| {
            let more = if lines.len() > 1 { format!(" and {} more", lines.len() - 1) } else { String::new() };
            Some(format!("line {}{more}: {what}", lines.first()?))
        };
        kinds.into_iter().filter_map(note).collect()
    }
}
