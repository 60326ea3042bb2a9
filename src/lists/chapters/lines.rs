//! Chapter lists as people type them, one to a line, perhaps amid other text.

use super::chapter::Chapter;
use crate::error::{Error, Result};
use crate::values::time::Time;

/// The lines that are not blank, trimmed, each with its number.
pub(super) type Lines<'a> = [(usize, &'a str)];

const SEPARATORS: [char; 10] = ['-', '–', '—', '|', ':', ',', ';', '~', '·', '•'];

pub(super) fn on_line(number: usize, message: impl std::fmt::Display) -> Error {
    Error::invalid(format!("line {number}: {message}"))
}

/// Subtitle editors and some locales write the fraction after a comma.
pub(super) fn clock_time(text: &str) -> Option<Time> {
    let text = text.trim().trim_matches(['[', ']', '(', ')']).trim_end_matches([',', ';', ':', '.']);
    (text.contains(':') && text.starts_with(|c: char| c.is_ascii_digit()))
        .then(|| text.replace(',', ".").parse().ok())?
}

fn is_of_a_time(c: char) -> bool {
    c.is_ascii_digit() || ":.,".contains(c)
}

fn leading_time(text: &str) -> Option<(Time, &str)> {
    let text = text.trim_start_matches(['[', '(']);
    let (time, rest) = text.split_at(text.find(|c| !is_of_a_time(c)).unwrap_or(text.len()));
    Some((clock_time(time)?, rest.strip_prefix([']', ')']).unwrap_or(rest).trim_start()))
}

fn trailing_time(text: &str) -> Option<(Time, &str)> {
    let text = text.trim_end_matches([']', ')']);
    let rest = text.trim_end_matches(is_of_a_time);
    let time = clock_time(text[rest.len()..].trim_start_matches([':', ',', '.']))?;
    Some((time, rest.trim_end_matches(['[', '(']).trim_end()))
}

/// What follows the dash or the word between a start and an end.
fn after_range_mark(text: &str) -> Option<&str> {
    ["-->", "->", "-", "–", "—", "~", "to "].iter().find_map(|mark| text.strip_prefix(mark)).map(str::trim_start)
}

fn without_bullet(line: &str) -> &str {
    line.trim_start_matches(|c: char| !c.is_alphanumeric() && !"[(\"'“‘«¿¡".contains(c))
}

/// What follows `1.`, `2)`, `03 -` or `Chapter 4:`.
fn after_number(text: &str) -> Option<&str> {
    let word = text.split_once(' ').filter(|(word, _)| ["chapter", "track", "part"].contains(&&*word.to_lowercase()));
    let numbered = word.map_or(text, |(_, rest)| rest);
    let rest = numbered.trim_start_matches(|c: char| c.is_ascii_digit());
    let spaced = rest.strip_prefix(['.', ')', ':']).unwrap_or(rest);
    (rest.len() < numbered.len() && spaced.starts_with(char::is_whitespace)).then(|| without_bullet(spaced))
}

struct Reading<'a> {
    start: Time,
    title: &'a str,
    /// The title, if what it starts with is the chapter's end.
    after_end: Option<&'a str>,
}

fn time_first(line: &str) -> Option<Reading<'_>> {
    let line = without_bullet(line);
    let (start, rest) = leading_time(line).or_else(|| leading_time(after_number(line)?))?;
    let end = leading_time(after_range_mark(rest).unwrap_or(rest)).filter(|(end, _)| *end > start);
    // A dash that a space follows parts the title from the time. So does one that touches the time.
    let title = |text: &'_ str| -> usize {
        let parted = text
            .strip_prefix(SEPARATORS)
            .filter(|rest| rest.starts_with(char::is_whitespace) || !line.contains(&format!(" {text}")));
        text.len() - parted.unwrap_or(text).trim_start().len()
    };
    Some(Reading { start, title: &rest[title(rest)..], after_end: end.map(|(_, rest)| &rest[title(rest)..]) })
}

fn title_first(line: &str) -> Option<Reading<'_>> {
    let line = without_bullet(line);
    let (last, rest) = trailing_time(line)?;
    let before_mark = rest.trim_end_matches(['-', '–', '—', '>', '~']).trim_end();
    let (start, rest) = trailing_time(before_mark).filter(|(start, _)| *start < last).unwrap_or((last, rest));
    let title = rest.trim_end_matches(|c: char| c.is_whitespace() || SEPARATORS.contains(&c) || c == '@');
    let unnumbered =
        after_number(title).filter(|_| title.split(' ').next().is_some_and(|word| word.ends_with(['.', ')'])));
    Some(Reading { start, title: unnumbered.unwrap_or(title), after_end: None })
}

/// Whether a word is a time, or one mistyped: `0.00`, `1;30`, `1:99`.
fn is_like_a_time(word: &str) -> bool {
    let word = word.trim_matches(['[', ']', '(', ')', ',', '.']);
    let parts: Vec<&str> = word.split([':', '.', ';', '\'']).collect();
    let is_number =
        |part: &&str| (1..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit() || byte == b'O');
    parts.len() > 1 && parts.iter().all(is_number) && (word.contains(':') || parts[1].len() == 2)
}

/// Lines that may be chapters and are not taken are added to `notes`.
pub(super) fn parse(lines: &Lines, notes: &mut Vec<String>) -> Result<Vec<Chapter>> {
    let is_comment =
        |line: &str| line.strip_prefix('#').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()));
    let lines: Vec<(usize, &str)> = lines.iter().copied().filter(|(_, line)| !is_comment(line)).collect();
    let count = |read: fn(&str) -> Option<Reading>| lines.iter().filter(|(_, line)| read(line).is_some()).count();
    let read = if count(title_first) > count(time_first) { title_first } else { time_first };
    let readings: Vec<Option<Reading>> = lines.iter().map(|(_, line)| read(line)).collect();
    let taken: Vec<usize> = (0..lines.len()).filter(|&index| readings[index].is_some()).collect();
    let list = taken.first().zip(taken.last()).map_or(0..lines.len(), |(&first, &last)| first..last + 1);
    for (index, &(number, line)) in lines.iter().enumerate().filter(|(index, _)| readings[*index].is_none()) {
        let is_beside_list = index + 1 >= list.start && index <= list.end;
        let bare = without_bullet(line);
        let mut first_words =
            [Some(bare), after_number(bare)].into_iter().flatten().filter_map(|text| text.split_whitespace().next());
        if is_beside_list && first_words.any(is_like_a_time) {
            return Err(on_line(number, format_args!("'{line}' does not start with a time; write `1:30 Title`")));
        }
        if list.contains(&index) && !taken.is_empty()
            || line.split_whitespace().any(|word| is_like_a_time(word) && (is_beside_list || word.contains(':')))
        {
            notes.push(format!("line {number}: '{line}' was not taken for a chapter"));
        }
    }
    let readings: Vec<Reading> = readings.into_iter().flatten().collect();
    let has_ends = 2 * readings.iter().filter(|reading| reading.after_end.is_some()).count() >= readings.len();
    let chapter =
        |reading: Reading| Chapter::new(reading.start, reading.after_end.filter(|_| has_ends).unwrap_or(reading.title));
    Ok(readings.into_iter().map(chapter).collect())
}
