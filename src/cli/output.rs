//! What a command has to say about one file, and getting that safely to a terminal or a pipe.

use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use qtedit::{Finding, Notice};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::cli::failure::{Failure, Result, Status};
use crate::cli::remedies::as_command;
use crate::cli::terminal::Tone;

/// One file's result, in both forms.
#[derive(Default)]
pub struct Report {
    pub text: String,
    pub fields: Map<String, Value>,
    pub notices: Vec<Notice>,
    pub status: Status,
    /// Whether the edit does not apply to this one of many files.
    pub is_passed_over: bool,
}

impl Report {
    /// Adds a line for a person. Whatever came from a file is escaped here.
    pub fn line(&mut self, line: impl Display) {
        let _ = writeln!(self.text, "{}", escape(line.to_string().trim_end()));
    }

    pub fn toned_line(&mut self, parts: &[(Tone, String)]) {
        let line: String = parts.iter().map(|(tone, text)| tone.paint(&escape(text))).collect();
        let _ = writeln!(self.text, "{}", line.trim_end());
    }

    /// Adds text for another program, which is escaped only on its way to a terminal.
    pub fn verbatim(&mut self, text: &str) {
        if io::stdout().is_terminal() {
            text.lines().for_each(|line| self.line(line))
        } else {
            self.text.push_str(text)
        }
    }

    /// Adds rows whose columns line up.
    pub fn table(&mut self, indent: &str, rows: &[Vec<String>]) {
        const WIDEST: usize = 48;
        let width = |column: usize| {
            rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).filter(|&len| len <= WIDEST).max()
        };
        let widths: Vec<usize> =
            (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(|column| width(column).unwrap_or(0)).collect();
        for row in rows {
            let cells: Vec<String> = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            self.line(format_args!("{indent}{}", cells.join("  ")));
        }
    }

    pub fn field(&mut self, name: &str, value: impl Serialize) {
        self.fields.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
    }

    /// Adds all the fields of a struct.
    pub fn fields_of(&mut self, value: impl Serialize) {
        if let Ok(Value::Object(fields)) = serde_json::to_value(value) {
            self.fields.extend(fields);
        }
    }

    pub fn findings(&mut self, findings: &[Finding]) {
        self.field("findings", Vec::from_iter(findings.iter().map(|finding| finding.clone().reword(as_command))));
    }

    /// The notices, in the command's words.
    pub fn warnings(&self) -> Vec<Notice> {
        self.notices.iter().map(|notice| notice.clone().reword(as_command)).collect()
    }

    /// Adds another's lines, fields and notices.
    pub fn append(&mut self, other: Self) {
        self.text += &other.text;
        self.fields.extend(other.fields);
        self.notices.extend(other.notices);
    }

    pub fn answer(&mut self, is_yes: bool) {
        self.status = if is_yes { Status::Done } else { Status::AnswerIsNo };
    }
}

/// Control characters, and those that reorder text.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    text.chars().for_each(|c| if is_unsafe(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) });
    escaped
}

/// A path or a URL, for a person or a log.
pub fn shown(path: &Path) -> String {
    qtedit::without_secrets(path).display().to_string()
}

/// A name on a line of its own: as it is for another program, and escaped for a terminal.
pub fn name_line(path: &Path) -> Vec<u8> {
    if io::stdout().is_terminal() {
        return format!("{}\n", escape(&shown(path))).into_bytes();
    }
    [qtedit::without_secrets(path).as_os_str().as_encoded_bytes(), b"\n"].concat()
}

pub fn json_line(path: &Path, result: &Result<Report>) -> String {
    let (path, mut object) = (qtedit::without_secrets(path), Map::new());
    object.insert("file".to_owned(), path.to_string_lossy().into());
    if path.to_str().is_none() {
        object.insert("file_bytes".to_owned(), path.as_os_str().as_encoded_bytes().into());
    }
    object.insert("ok".to_owned(), result.is_ok().into());
    let rest = match result {
        Ok(report) => serde_json::to_string(&WithWarnings { fields: &report.fields, warnings: &report.warnings() }),
        Err(failure) => serde_json::to_string(&serde_json::json!({ "error": failure.to_json() })),
    };
    let line =
        format!("{},{}", Value::Object(object).to_string().trim_end_matches('}'), &rest.unwrap_or_default()[1..]);
    let mut escaped = String::with_capacity(line.len() + 1);
    for c in line.chars() {
        let _ = if is_unsafe(c) { write!(escaped, "\\u{:04x}", u32::from(c)) } else { escaped.write_char(c) };
    }
    escaped + "\n"
}

#[derive(Serialize)]
struct WithWarnings<'a> {
    #[serde(flatten)]
    fields: &'a Map<String, Value>,
    warnings: &'a [Notice],
}

/// `Ok(false)` if the reader has gone away, which is no error.
pub fn unless_closed(written: io::Result<()>) -> Result<bool> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        written => written.map(|()| true).map_err(|error| Failure::io(Path::new("standard output"), &error)),
    }
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<bool> {
    let mut out = io::stdout().lock();
    unless_closed(out.write_all(bytes.as_ref()).and_then(|()| out.flush()))
}

/// Standard output, for bytes that would garble a terminal.
pub fn binary_stdout() -> Result<io::StdoutLock<'static>> {
    if io::stdout().is_terminal() {
        return Err(Failure::usage("standard output is a terminal; redirect it, or give a file with -o"));
    }
    Ok(io::stdout().lock())
}

pub fn error(message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = io::stderr().write_all(format!("qtedit: {}\n", escape(&message.to_string())).as_bytes());
}

/// Whether a notice of this kind makes the exit status 3.
pub fn means_no(kind: qtedit::NoticeKind) -> bool {
    matches!(kind, qtedit::NoticeKind::MetadataRemains | qtedit::NoticeKind::MediaLost)
}

pub fn warning(path: &Path, message: impl Display) {
    error(format_args!("{}: warning: {message}", shown(path)));
}
