//! A table's text as rows of cells: CSV with any delimiter, or Markdown.

use crate::lists::chapters::markdown;
use crate::lists::chapters::marks::clock_time;
use crate::lists::text::without_margins;

pub(super) const DELIMITERS: [char; 4] = ['\t', '|', ',', ';'];

pub(super) struct Row {
    /// The line on which it starts.
    pub line: usize,
    /// With their margins, so that they can be joined again. The last is not blank.
    cells: Vec<String>,
    /// How many blank cells followed those.
    blanks: usize,
    /// Whether it has quotes or outer bars, which a typed line would not.
    pub is_dressed: bool,
}

impl Row {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| without_margins(cell))
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| without_margins(cell))
    }

    /// Whether it is like `0:00 Intro`, whatever delimiters its title may hold.
    pub fn is_typed_line(&self) -> bool {
        let cell = self.cell(0);
        let has_words = cell.contains(char::is_alphabetic);
        has_words && cell.split_whitespace().take(2).any(|word| clock_time(word).is_some())
    }

    /// Mends a row that is too wide because a delimiter was left unquoted: in a time, as in `0:01,500`, or else in the
    /// title. Says whether the title grew.
    pub fn narrow_to(&mut self, header: &Row, title: Option<usize>, delimiter: char) -> bool {
        // Blank cells at the header's end are columns without names, unless this row has as many.
        let width = header.width() + header.blanks.saturating_sub(self.blanks);
        let mut surplus = self.width().saturating_sub(width);
        self.cells.dedup_by(|next, cell| {
            let is_fraction = next.len() == 3 && next.bytes().all(|byte| byte.is_ascii_digit());
            let joins = surplus > 0 && delimiter == ',' && is_fraction && cell.len() <= 9 && clock_time(cell).is_some();
            if joins {
                cell.extend([".", next]);
                surplus -= 1;
            }
            joins
        });
        let Some(title) = title.filter(|&title| surplus > 0 && title < width) else { return false };
        let parts: Vec<String> = self.cells.drain(title..=title + surplus).collect();
        self.cells.insert(title, parts.join(&delimiter.to_string()));
        true
    }
}

/// The rows that have anything in them. No text fails: a quote that is not closed is a letter like any other.
pub(super) fn split(text: &str, delimiter: char) -> Vec<Row> {
    let mut rows = if delimiter == '|' { markdown_rows(text) } else { csv_rows(text, delimiter) };
    for row in &mut rows {
        while row.cells.pop_if(|cell| without_margins(cell).is_empty()).is_some() {
            row.blanks += 1;
        }
    }
    let is_comment = |row: &Row| row.cell(0).starts_with("# ") || row.width() == 1 && row.cell(0).starts_with('#');
    let is_rule = |row: &Row| row.cells().all(|cell| cell.chars().all(|c| "-:=+".contains(c)));
    rows.retain(|row| !is_comment(row) && !is_rule(row));
    rows
}

fn markdown_rows(text: &str) -> Vec<Row> {
    let row = |(line, text): (usize, &str)| {
        let text = without_margins(text);
        let inner = text.strip_prefix('|');
        let mut is_escaped = false;
        let is_bar = |c: char| !std::mem::replace(&mut is_escaped, c == '\\') && c == '|';
        // Without the outer bars it may be no Markdown at all.
        let cell = |cell: &str| {
            if inner.is_some() || markdown::is_evident(cell) { markdown::plain(cell) } else { cell.to_owned() }
        };
        Row {
            line,
            cells: inner.unwrap_or(text).split(is_bar).map(cell).collect(),
            blanks: 0,
            is_dressed: inner.is_some(),
        }
    };
    (1..).zip(text.lines()).map(row).collect()
}

fn csv_rows(mut rest: &str, delimiter: char) -> Vec<Row> {
    let (mut rows, mut line) = (Vec::new(), 1);
    while !rest.is_empty() {
        let mut row = Row { line, cells: Vec::new(), blanks: 0, is_dressed: false };
        loop {
            let (cell, after) = match quoted_cell(rest, delimiter) {
                Some((inner, after)) => {
                    // People type quotes of their own after a space or a tab.
                    row.is_dressed |= rest.starts_with('"') && delimiter != '\t' || inner.contains("\"\"");
                    (inner.replace("\"\"", "\""), after)
                }
                None => {
                    let (cell, after) = rest.split_at(rest.find([delimiter, '\n']).unwrap_or(rest.len()));
                    (cell.to_owned(), after)
                }
            };
            line += cell.matches('\n').count();
            row.cells.push(cell);
            rest = after.get(1..).unwrap_or_default();
            if !after.starts_with(delimiter) {
                break;
            }
        }
        rows.push(row);
        line += 1;
    }
    rows
}

/// What is between the quotes, and what follows the cell. `"Heroes" live` is not a quoted cell.
fn quoted_cell(text: &str, delimiter: char) -> Option<(&str, &str)> {
    let is_padding = |c: char| c.is_whitespace() && c != delimiter && c != '\n';
    let inner = text.trim_start_matches(is_padding).strip_prefix('"')?;
    let mut len = inner.find('"')?;
    while inner[len + 1..].starts_with('"') {
        len += 2 + inner[len + 2..].find('"')?;
    }
    let after = inner[len + 1..].trim_start_matches(is_padding);
    (after.is_empty() || after.starts_with([delimiter, '\n'])).then_some((&inner[..len], after))
}
