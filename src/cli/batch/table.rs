//! Manifests as tables: reading them as spreadsheets save them, and writing the one that `tags --csv` exports.

use qtedit::{Tag, TagKey};

use super::{Entry, Faults, Operation, parse_column};
use crate::failure::Result;

const FILE_COLUMNS: [&str; 5] = ["file", "filename", "file name", "path", "sourcefile"];
const DELIMITERS: [u8; 4] = *b",;\t|";
/// A spreadsheet takes a cell that starts so for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(FORMULA_STARTS)
}

fn guarded(text: &str) -> String {
    format!("{}{text}", if needs_guard(text) { "'" } else { "" })
}

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'))
}

fn cleaned(cell: &str) -> String {
    let cell = trimmed(cell);
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell).replace("\r\n", "\n")
}

/// Whether `cell` is what `value` becomes on its way through a table.
pub(super) fn is_same_cell(value: &str, cell: &str) -> bool {
    !cell.is_empty() && cleaned(&guarded(value)) == cell
}

pub fn write(files: &[(String, Vec<Tag>)]) -> Result<String> {
    let is_exported =
        |tag: &&Tag| !tag.is_binary() && tag.name.parse::<TagKey>().is_ok_and(|key| key.to_string() == tag.name);
    let mut columns = vec!["title"];
    for tag in files.iter().flat_map(|(_, tags)| tags).filter(is_exported) {
        columns.extend((!columns.contains(&&*tag.name)).then_some(&*tag.name));
    }
    let names = TagKey::names();
    columns.sort_by_key(|column| names.iter().position(|known| known.name == *column).unwrap_or(usize::MAX));
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["file"].iter().chain(&columns)).map_err(std::io::Error::from)?;
    for (file, tags) in files {
        let cell = |column: &&str| {
            tags.iter().filter(is_exported).find(|tag| tag.name == **column).map(|tag| guarded(&tag.value))
        };
        let cells = columns.iter().map(|column| cell(column).unwrap_or_default());
        writer.write_record([guarded(file)].into_iter().chain(cells)).map_err(std::io::Error::from)?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(csv::IntoInnerError::into_error)?).into_owned())
}

/// The rows that have anything in them, each with the number that a spreadsheet shows for it.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut record, mut number) = (csv::StringRecord::new(), 0);
    let numbered = std::iter::from_fn(move || {
        let from = reader.position().byte() as usize;
        reader.read_record(&mut record).ok().filter(|&found| found)?;
        // The reader passes over empty lines, which a spreadsheet counts.
        number += 1 + text[from..].bytes().take_while(|&byte| byte == b'\n').count();
        Some((number, record.iter().map(cleaned).collect::<Vec<_>>()))
    });
    numbered.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
}

fn file_column(cells: &[String]) -> Option<usize> {
    let has_company = cells.iter().filter(|cell| !cell.is_empty()).count() > 1;
    cells
        .iter()
        .position(|cell| FILE_COLUMNS.contains(&&*cell.trim_start_matches(['#', ' ']).to_lowercase()))
        .filter(|_| has_company)
}

/// People put spaces before an opening quote, which would make it part of the text.
fn normalized(text: &str, delimiter: char) -> Result<String, usize> {
    let (mut out, mut opened_at, mut at_start, mut line) = (String::new(), None, true, 1);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut chars = text.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        match (c, opened_at) {
            (' ', None) if at_start && text[at..].trim_start_matches(' ').starts_with('"') => continue,
            ('"', None) if at_start => opened_at = Some(line),
            ('"', Some(_)) if chars.next_if(|(_, next)| *next == '"').is_some() => out.push('"'),
            ('"', Some(_)) => opened_at = None,
            _ => {}
        }
        line += usize::from(c == '\n');
        at_start = opened_at.is_none() && (c == delimiter || c == '\n');
        out.push(c);
    }
    opened_at.map_or(Ok(out), Err)
}

pub(super) fn read(text: &str, faults: &mut Faults) -> Vec<Entry> {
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
        faults.push("no row names a `file` column and at least one tag, as in: file,title,artist".to_owned());
        return Vec::new();
    };
    let Ok(text) = tidy.map_err(|line| faults.push(format!("line {line}: a quote is opened and never closed"))) else {
        return Vec::new();
    };
    let mut columns = Vec::new();
    for (index, name) in header.iter().enumerate().filter(|(index, name)| *index != file_at && !name.is_empty()) {
        match parse_column(name) {
            Ok(column) if columns.iter().any(|(_, other)| *other == column) => {
                faults.push(format!("row {header_row}: two columns are for {}", column.0))
            }
            Ok(column) => columns.push((index, column)),
            Err(error) => faults.push(format!("row {header_row}: {error}")),
        }
    }
    let mut entries = Vec::new();
    for (number, cells) in rows(&text, delimiter).filter(|(number, cells)| *number > header_row && *cells != header) {
        let cell = |index: usize| cells.get(index).filter(|cell| !cell.is_empty());
        let is_comment = cells[0].starts_with("# ") && cells[1..].iter().all(String::is_empty);
        if let Some(stray) =
            (0..cells.len()).filter(|&index| header.get(index).is_none_or(String::is_empty)).find_map(cell)
        {
            faults.push(format!(
                "row {number}: '{stray}' is in a column with no heading; a cell that holds '{}' needs quotes",
                char::from(delimiter)
            ));
        } else if let Some(file) = cell(file_at).filter(|_| !is_comment) {
            let set = |(index, (key, language)): &(usize, (TagKey, _))| {
                Some(Operation::Tag {
                    key: key.clone(),
                    language: Option::clone(language),
                    value: cell(*index)?.clone(),
                })
            };
            entries.push(Entry {
                place: format!("row {number}"),
                file: file.clone(),
                operations: columns.iter().filter_map(set).collect(),
            });
        } else if !is_comment {
            faults.push(format!("row {number}: it names no file"));
        }
    }
    entries
}
