//! Chapters in a table: a spreadsheet's, Markdown's, or the markers that Reaper, Premiere, Audition or Resolve export.

mod columns;
mod rows;
mod times;

use super::chapter::{Chapter, MAX_LINK_BYTES};
use super::marks::{self, FrameClock, Mark, Meaning};
use super::starts::is_total;
use crate::error::Result;
use crate::lists::text::on_line;
use columns::Columns;
use rows::{DELIMITERS, Row};
use times::{Unit, is_meant_as_time, is_stamp};

pub(super) struct Table {
    delimiter: char,
    rows: Vec<Row>,
    columns: Columns,
}

impl Table {
    /// `None` if the text is no table.
    pub fn find(text: &str) -> Option<Self> {
        let with = |find_columns: fn(&[Row]) -> Option<Columns>| {
            DELIMITERS.into_iter().filter(|&delimiter| text.contains(delimiter)).find_map(|delimiter| {
                let rows = rows::split(text, delimiter);
                Some(Self { delimiter, columns: find_columns(&rows)?, rows })
            })
        };
        with(Columns::by_name).or_else(|| with(Columns::by_content))
    }

    pub fn read(mut self, clock: Option<FrameClock>, notes: &mut Vec<String>) -> Result<Vec<Chapter>> {
        let mut body = self.rows.split_off(self.columns.first_row);
        for row in self.rows.iter().filter(|row| row.is_typed_line()) {
            notes.push(self.not_taken(row));
        }
        self.narrow(&mut body, notes);
        self.keep_chapter_markers(&mut body, notes);
        notes.extend(self.doubts(&body));
        if let Some(total) = body.pop_if(|row| row.cells().take(2).any(is_total))
            && self.columns.meaning != Meaning::Lengths
        {
            notes.push(self.not_taken(&total));
        }
        let mut marks = Vec::new();
        // Each start then rests on the row before.
        let is_chained = matches!(self.columns.meaning, Meaning::Lengths | Meaning::Ends);
        let mut untimed_row = None;
        for row in &body {
            match (self.mark_of(row, clock, notes)?, untimed_row) {
                (Some(_), Some(line)) => {
                    return Err(on_line(line, "this row has no length or end, so the starts after it are not known"));
                }
                (Some(mark), None) => marks.push(mark),
                (None, _) if is_chained => untimed_row = untimed_row.or(Some(row.line)),
                (None, _) => {}
            }
        }
        marks::place(marks, self.columns.meaning, clock, notes)
    }

    fn not_taken(&self, row: &Row) -> String {
        let text = Vec::from_iter(row.cells()).join(&self.delimiter.to_string()).replace(['\t', '\n'], " ");
        format!("line {}: '{}' was not taken for a chapter", row.line, text.trim())
    }

    fn narrow(&self, body: &mut [Row], notes: &mut Vec<String>) {
        let Some(header) = self.rows.last().filter(|_| self.columns.has_header) else { return };
        for row in body {
            // With only a time beside it, the title is the one place that the cells can be from.
            if row.narrow_to(header, self.columns.title, self.delimiter) && header.width() > 2 {
                notes.push(format!("line {}: this row has too many cells, which were taken for its title", row.line));
            }
        }
    }

    /// Where some markers are for chapters, the others are an editor's notes.
    fn keep_chapter_markers(&self, body: &mut Vec<Row>, notes: &mut Vec<String>) {
        let Some(column) = self.columns.marker_type else { return };
        let is_chapter = |row: &Row| row.cell(column).eq_ignore_ascii_case("chapter");
        if body.iter().any(is_chapter) {
            let others = body.extract_if(.., |row| !is_chapter(row));
            notes
                .extend(others.map(|row| format!("line {}: this is no chapter marker, and was passed over", row.line)));
        }
    }

    fn doubts(&self, body: &[Row]) -> Vec<String> {
        let Columns { time, unit, title, is_title_guessed, .. } = self.columns;
        let mut doubts = Vec::new();
        if is_title_guessed && let Some((row, title)) = body.first().zip(title) {
            doubts.push(format!("line {}: no column is named Title, so column {} was taken", row.line, title + 1));
        }
        if unit == Unit::Unstated
            && body.iter().all(|row| times::may_be_minutes(row.cell(time)))
            && let Some(row) = body.last()
        {
            let (line, cell) = (row.line, row.cell(time));
            doubts.push(format!("line {line}: '{cell}' was taken for seconds; minutes are followed by a colon"));
        }
        doubts
    }

    fn mark_of(&self, row: &Row, clock: Option<FrameClock>, notes: &mut Vec<String>) -> Result<Option<Mark>> {
        let (columns, line) = (&self.columns, row.line);
        let cell = |column: Option<usize>| column.map_or("", |column| row.cell(column));
        let time = row.cell(columns.time);
        let is_mistyped = time.starts_with(|c: char| c.is_ascii_digit()) && (row.width() > 1 || row.is_typed_line());
        if !is_meant_as_time(time) && !is_mistyped {
            notes.push(self.not_taken(row));
            return Ok(None);
        }
        let unit = Unit::of_format(cell(columns.time_format)).unwrap_or(columns.unit);
        let rate = clock.and_then(|clock| clock.frames_per_second);
        let stamp = times::parse(time, unit, rate).map_err(|cause| on_line(line, cause))?;

        let title = if cell(columns.title).is_empty() { cell(columns.remark) } else { cell(columns.title) };
        if title.lines().skip(1).flat_map(|line| line.split(self.delimiter)).any(is_stamp) {
            return Err(on_line(line, "a quote opens here, and is closed only in a later row"));
        }
        let mut mark = Mark::new(line, stamp, &title.replace('\n', " "));
        match cell(columns.link) {
            "" => {}
            link if link.len() <= MAX_LINK_BYTES => mark.link = Some(link.to_owned()),
            _ => notes
                .push(format!("line {line}: the link is longer than the {MAX_LINK_BYTES} bytes that can be stored")),
        }
        Ok(Some(mark))
    }
}
