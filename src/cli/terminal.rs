//! Colour and width, where standard output is a terminal.

use console::{Style, Term};

/// The few ways in which text stands out. They use the terminal's own palette, and so suit light and dark ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Heading,
    Accent,
    Quiet,
}

impl Tone {
    /// Plain unless standard output is a terminal that takes colour, and `NO_COLOR` is unset.
    pub fn paint(self, text: &str) -> String {
        let style = match self {
            Self::Plain => return text.to_owned(),
            Self::Heading => Style::new().bold(),
            Self::Accent => Style::new().cyan(),
            Self::Quiet => Style::new().dim(),
        };
        let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        if is_refused || text.trim().is_empty() { text.to_owned() } else { style.apply_to(text).to_string() }
    }
}

/// `None` for a pipe or a file, where lines are never broken.
pub fn width() -> Option<usize> {
    Term::stdout().size_checked().map(|(_, columns)| columns.into())
}

/// Joins facts by commas, in as many lines as the terminal needs after `indent` columns.
pub fn wrapped(facts: &[String], indent: usize) -> Vec<String> {
    let (room, mut lines) = (width().map_or(usize::MAX, |width| width.saturating_sub(indent)), Vec::<String>::new());
    for fact in facts {
        match lines.last_mut() {
            Some(line) if console::measure_text_width(line) + console::measure_text_width(fact) + 3 <= room => {
                line.extend([", ", fact])
            }
            Some(line) => {
                line.push(',');
                lines.push(fact.clone());
            }
            None => lines.push(fact.clone()),
        }
    }
    lines
}
