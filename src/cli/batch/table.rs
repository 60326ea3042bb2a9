//! Manifests as tables: finding the header, and reading the rows below it.

use qtedit::Edits;

use super::cells::{normalized, rows};
use super::columns::Columns;
use super::dates;
use super::operation::{Entry, Reading};

const FILE_COLUMNS: [&str; 5] = ["file", "filename", "file name", "path", "sourcefile"];
const DELIMITERS: [u8; 4] = *b",;\t|";

fn file_column(cells: &[String]) -> Option<usize> {
    let has_company = cells.iter().filter(|cell| !cell.is_empty()).count() > 1;
    cells
        .iter()
        .position(|cell| FILE_COLUMNS.contains(&&*cell.trim_start_matches(['#', ' ']).to_lowercase()))
        .filter(|_| has_company)
}

pub(super) fn read(text: &str, reading: &mut Reading) -> Vec<Entry> {
    // The header is the first row with a file column, under whichever delimiter shows one earliest.
    let header_under = |delimiter: u8| {
        let tidy = normalized(text, delimiter.into());
        let found = rows(tidy.as_deref().unwrap_or(text), delimiter)
            .take(50)
            .find_map(|(number, cells)| Some((number, file_column(&cells)?, cells)));
        found.map(|found| (found, delimiter, tidy))
    };
    let found = DELIMITERS.into_iter().filter_map(header_under).min_by_key(|((number, ..), ..)| *number);
    let Some(((header_row, file_at, header), delimiter, tidy)) = found else {
        reading.faults.push("no row names a `file` column and at least one tag, as in: file,title,artist".to_owned());
        return Vec::new();
    };
    let Ok(text) = tidy.map_err(|line| reading.faults.push(format!("line {line}: a quote is opened and never closed")))
    else {
        return Vec::new();
    };
    let columns = Columns::read(&header, file_at, header_row, reading);
    let mut entries = Vec::new();
    let mut body: Vec<_> =
        rows(&text, delimiter).filter(|(number, cells)| *number > header_row && *cells != header).collect();
    for column in columns.of_dates() {
        dates::settle_order(&mut body, column);
    }
    for (number, cells) in body {
        let cell = |index: usize| cells.get(index).filter(|cell| !cell.is_empty());
        let is_comment = cells[0].starts_with("# ") && cells[1..].iter().all(String::is_empty);
        if let Some(stray) =
            (0..cells.len()).filter(|&index| header.get(index).is_none_or(String::is_empty)).find_map(cell)
        {
            reading.faults.push(format!(
                "row {number}: '{stray}' is in a column with no heading; a cell that holds '{}' needs quotes",
                char::from(delimiter)
            ));
        } else if let Some(file) = cell(file_at).filter(|_| !is_comment) {
            match columns.operations(&cells, reading) {
                Ok(operations) => entries.push(Entry {
                    place: format!("row {number}"),
                    file: file.into(),
                    saving: Edits::new(),
                    operations,
                }),
                Err(fault) => reading.faults.push(format!("row {number}: {fault}")),
            }
        } else if !is_comment {
            reading.faults.push(format!("row {number}: it names no file"));
        }
    }
    entries
}
