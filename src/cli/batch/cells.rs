//! Cells, as spreadsheets save them and as people type them.

/// A spreadsheet takes a cell that starts so for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(FORMULA_STARTS)
}

pub(super) fn guarded(text: &str) -> String {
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
pub(super) fn is_same(value: &str, cell: &str) -> bool {
    !cell.is_empty() && cleaned(&guarded(value)).replace('\r', "\n") == cell
}

/// Several values as one cell. A semicolon that does not part them stands behind a backslash.
pub(super) fn joined(values: &[String]) -> String {
    values.iter().map(|value| value.replace('\\', "\\\\").replace(';', "\\;")).collect::<Vec<_>>().join("; ")
}

pub(super) fn split(cell: &str) -> Vec<String> {
    let (mut values, mut value, mut chars) = (Vec::new(), String::new(), cell.chars().peekable());
    while let Some(c) = chars.next() {
        match c {
            '\\' => value.push(chars.next_if(|next| matches!(next, '\\' | ';')).unwrap_or(c)),
            ';' => values.push(std::mem::take(&mut value)),
            _ => value.push(c),
        }
    }
    values.iter().chain([&value]).map(|value| trimmed(value).to_owned()).filter(|value| !value.is_empty()).collect()
}

/// The rows that have anything in them, each with the number that a spreadsheet shows for it.
pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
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

/// The table as strict CSV, or the line of a quote that is never closed.
///
/// People put spaces before an opening quote, and start a cell with a quoted word, as in `"Heroes" live`.
pub(super) fn normalized(text: &str, delimiter: char) -> Result<String, usize> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let cell_len = |text: &str| text.find([delimiter, '\n']).unwrap_or(text.len());
    let (mut out, mut rest) = (String::new(), text.as_str());
    while !rest.is_empty() {
        let start = rest.trim_start_matches(' ');
        let unclosed = || 1 + text[..text.len() - start.len()].matches('\n').count();
        let later = if start.starts_with('"') {
            let (quoted, after) = start.split_at(quoted_len(start).ok_or_else(unclosed)?);
            let (more, later) = after.split_at(cell_len(after));
            match trimmed(more) {
                "" => out.push_str(quoted),
                _ if quoted.contains('\n') => return Err(unclosed()),
                _ => out.extend(["\"", &[quoted, more].concat().replace('"', "\"\""), "\""]),
            }
            later
        } else {
            let (cell, later) = rest.split_at(cell_len(rest));
            out.push_str(cell);
            later
        };
        let mut chars = later.chars();
        out.extend(chars.next());
        rest = chars.as_str();
    }
    Ok(out)
}

/// Up to and with the quote that closes the one at the start.
fn quoted_len(text: &str) -> Option<usize> {
    let mut end = 1;
    loop {
        end += text[end..].find('"')? + 1;
        if !text[end..].starts_with('"') {
            return Some(end);
        }
        end += 1;
    }
}
