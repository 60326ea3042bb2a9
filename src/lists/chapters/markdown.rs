//! Markdown's emphasis, code and links, within one line.

use std::collections::HashMap;

const LONGEST_ADDRESS: usize = 2048;
const DEEPEST_PARENTHESES: i32 = 4;
const MARKS: [char; 3] = ['*', '_', '`'];

/// Whether the line has a link, bold text or a marked time. Lesser signs, as in `__init__`, may be a title's own.
pub(super) fn is_evident(line: &str) -> bool {
    let marks_a_time = line.split_whitespace().any(|word| {
        let inner = word.trim_start_matches(MARKS);
        inner.len() < word.len() && inner.contains(':') && inner.starts_with(|c: char| c.is_ascii_digit() || c == '[')
    });
    let has_bold = line.contains("**") && without_emphasis(line).matches("**").count() < line.matches("**").count();
    marks_a_time || has_bold || without_links(line) != line
}

/// The text that a reader sees.
pub(super) fn plain(line: &str) -> String {
    without_emphasis(&without_links(line)).trim().to_owned()
}

fn without_links(mut rest: &str) -> String {
    let (mut letters, mut openings) = (Vec::new(), Vec::new());
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        if first == ']'
            && let Some(opening) = openings.pop()
            && let Some(len) = address_len(rest)
        {
            letters[opening] = None;
            rest = &rest[len..];
            continue;
        }
        if first == '[' {
            openings.push(letters.len());
        }
        letters.push(Some(first));
    }
    letters.into_iter().flatten().collect()
}

/// The length of the `(address)` that the text starts with.
fn address_len(text: &str) -> Option<usize> {
    let inner = text.strip_prefix('(')?;
    let mut depth = 1;
    let len = inner.bytes().take(LONGEST_ADDRESS).position(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0 || depth > DEEPEST_PARENTHESES
    })?;
    let address = inner[..len].split(' ').next()?;
    (depth == 0 && address.contains(['/', '#', '?'])).then_some(len + 2)
}

/// Takes out each run of marks that opens a word and the like run that closes one, and the backslashes that escape.
fn without_emphasis(line: &str) -> String {
    let letters: Vec<char> = line.chars().collect();
    let mut is_kept = vec![true; letters.len()];
    let mut open_runs: HashMap<(char, usize), usize> = HashMap::new();
    let mut start = 0;
    while let Some(&mark) = letters.get(start) {
        let is_in_code = open_runs.contains_key(&('`', 1));
        if mark == '\\' && !is_in_code && letters.get(start + 1).is_some_and(char::is_ascii_punctuation) {
            is_kept[start] = false;
            start += 2;
            continue;
        }
        let is_mark = mark == '`' || MARKS.contains(&mark) && !is_in_code;
        let len = if is_mark { letters[start..].iter().take_while(|&&letter| letter == mark).count() } else { 1 };
        let before = start.checked_sub(1).map_or(' ', |index| letters[index]);
        let after = letters.get(start + len).copied().unwrap_or(' ');
        let may_close = !before.is_whitespace() && (mark != '_' || !after.is_alphanumeric());
        if may_close && let Some(opening) = open_runs.remove(&(mark, len)) {
            is_kept[opening..opening + len].fill(false);
            is_kept[start..start + len].fill(false);
        } else if is_mark && !before.is_alphanumeric() && !after.is_whitespace() {
            open_runs.insert((mark, len), start);
        }
        start += len;
    }
    letters.into_iter().zip(is_kept).filter_map(|(letter, is_kept)| is_kept.then_some(letter)).collect()
}
