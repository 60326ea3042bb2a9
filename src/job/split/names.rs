//! The names of a split's files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// What file systems allow, less room for a hidden name or a backup's.
const LONGEST_NAME: usize = 230;

/// `book-03 Title.m4b` beside `whole`. Numbers have one width, so that the names sort in order.
pub(super) fn of_part(whole: &Path, number: usize, count: usize, title: Option<&str>) -> PathBuf {
    let width = count.to_string().len().max(2);
    let mut name: OsString = whole.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number:0width$}"));
    let room = LONGEST_NAME.saturating_sub(name.len() + whole.extension().map_or(0, |extension| extension.len()));
    let title = as_name(title.unwrap_or_default(), room);
    if !title.is_empty() {
        name.push(format!(" {title}"));
    }
    if let Some(extension) = whole.extension() {
        name.extend([".".as_ref(), extension]);
    }
    whole.with_file_name(name)
}

pub(super) fn is_of_a_part(name: &Path, whole: &Path) -> bool {
    let [own, stem] = [name, whole].map(|path| path.file_stem().unwrap_or_default().to_string_lossy());
    let number = own.strip_prefix(&format!("{stem}-")).and_then(|rest| rest.split(' ').next());
    name.extension() == whole.extension()
        && number.is_some_and(|number| number.len() > 1 && number.parse::<u16>().is_ok())
}

/// At most `room` bytes of a title, without what would make it a path, or no name on some system.
fn as_name(title: &str, room: usize) -> String {
    let is_direction_mark = |c: char| matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let mut name = String::new();
    for letter in title.split_whitespace().collect::<Vec<_>>().join(" ").chars() {
        let letter = match letter {
            '/' | '\\' | '|' | ':' => '-',
            '"' => '\'',
            '*' | '?' | '<' | '>' => continue,
            _ if letter.is_control() || is_direction_mark(letter) => continue,
            _ => letter,
        };
        if name.len() + letter.len_utf8() > room {
            break;
        }
        name.push(letter);
    }
    name.trim_matches([' ', '.']).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_stays_a_name() {
        let named = |number, count, title: &str| of_part(Path::new("out/a.b.m4b"), number, count, Some(title));
        assert_eq!(named(7, 120, "../../etc/passwd"), Path::new("out/a.b-007 -..-etc-passwd.m4b"));
        assert_eq!(named(1, 2, "C: \\ x\n\"Why?\" \u{1B}[0m..."), Path::new("out/a.b-01 C- - x 'Why' [0m.m4b"));
        assert_eq!(named(1, 2, "?"), Path::new("out/a.b-01.m4b"));
        assert!(named(1, 2, &"日".repeat(500)).file_name().unwrap().len() < 240);
    }
}
