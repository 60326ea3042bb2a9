//! Chapter lists as people type them, one to a line, perhaps amid other text.

use super::chapter::Chapter;
use super::marks::{self, FrameClock, Mark, Meaning, Stamp, clock_time};
use super::timecode::Timecode;
use super::{markdown, neighbours};
use crate::error::Result;
use crate::lists::text::{Lines, on_line};

const SEPARATORS: [char; 10] = ['-', '–', '—', '|', ':', ',', ';', '~', '·', '•'];

fn is_of_a_time(c: char) -> bool {
    c.is_ascii_digit() || ":.,".contains(c)
}

fn is_of_a_timecode(c: char) -> bool {
    c.is_ascii_digit() || ":;".contains(c)
}

fn leading_time(text: &str) -> Option<(Stamp, &str)> {
    let text = text.trim_start_matches(['[', '(']);
    let split = |is_of_it: fn(char) -> bool| text.split_at(text.find(|c| !is_of_it(c)).unwrap_or(text.len()));
    let ((timecode, after_timecode), (time, after_time)) = (split(is_of_a_timecode), split(is_of_a_time));
    let (stamp, rest) = match Timecode::parse(timecode.trim_end_matches([':', ';'])) {
        Some(timecode) => (Stamp::Timecode(timecode), after_timecode),
        None => (Stamp::Clock(clock_time(time)?), after_time),
    };
    Some((stamp, rest.strip_prefix([']', ')']).unwrap_or(rest).trim_start()))
}

fn trailing_time(text: &str) -> Option<(Stamp, &str)> {
    let text = text.trim_end_matches([']', ')']);
    let (before_timecode, before_time) = (text.trim_end_matches(is_of_a_timecode), text.trim_end_matches(is_of_a_time));
    let after = |before: &str| text[before.len()..].trim_start_matches([':', ';', ',', '.']);
    let (stamp, rest) = match Timecode::parse(after(before_timecode)) {
        Some(timecode) => (Stamp::Timecode(timecode), before_timecode),
        None => (Stamp::Clock(clock_time(after(before_time))?), before_time),
    };
    Some((stamp, rest.trim_end_matches(['[', '(']).trim_end()))
}

/// What follows the dash or the word between a start and an end.
fn after_range_mark(text: &str) -> Option<&str> {
    ["-->", "->", "-", "–", "—", "~", "to "].iter().find_map(|mark| text.strip_prefix(mark)).map(str::trim_start)
}

fn without_bullet(line: &str) -> &str {
    line.trim_start_matches(|c: char| !c.is_alphanumeric() && !"[(\"'“‘«¿¡".contains(c))
}

/// For a title on a line of its own, which may well start with a symbol.
fn without_dash(line: &str) -> &str {
    line.split_once(' ')
        .filter(|(first, _)| ["-", "–", "—", "•", "*"].contains(first))
        .map_or(line, |(_, rest)| rest.trim())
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
    start: Stamp,
    title: &'a str,
    /// The title, if what it starts with is the chapter's end.
    after_end: Option<&'a str>,
    /// Whether the time is where a song's length would be: after the title, and with no end.
    may_be_length: bool,
}

impl<'a> Reading<'a> {
    fn title(&self, list_has_ends: bool) -> &'a str {
        if list_has_ends { self.after_end.unwrap_or(self.title) } else { self.title }
    }
}

fn time_first(line: &str) -> Option<Reading<'_>> {
    let line = without_bullet(line);
    let (start, rest) = leading_time(line).or_else(|| leading_time(after_number(line)?))?;
    let end = leading_time(after_range_mark(rest).unwrap_or(rest)).filter(|(end, _)| end.rank() > start.rank());
    // A dash that a space follows parts the title from the time. So does one that touches the time.
    let title = |text: &'_ str| -> usize {
        let parted = text
            .strip_prefix(SEPARATORS)
            .filter(|rest| rest.starts_with(char::is_whitespace) || !line.contains(&format!(" {text}")));
        text.len() - parted.unwrap_or(text).trim_start().len()
    };
    let after_end = end.map(|(_, rest)| &rest[title(rest)..]);
    Some(Reading { start, title: &rest[title(rest)..], after_end, may_be_length: false })
}

fn title_first(line: &str) -> Option<Reading<'_>> {
    let line = without_bullet(line);
    let (last, rest) = trailing_time(line)?;
    let before_mark = rest.trim_end_matches(['-', '–', '—', '>', '~']).trim_end();
    let (start, rest) =
        trailing_time(before_mark).filter(|(start, _)| start.rank() < last.rank()).unwrap_or((last, rest));
    let title = rest.trim_end_matches(|c: char| c.is_whitespace() || SEPARATORS.contains(&c) || c == '@');
    let unnumbered =
        after_number(title).filter(|_| title.split_whitespace().next().is_some_and(|word| word.ends_with(['.', ')'])));
    Some(Reading {
        start,
        title: unnumbered.unwrap_or(title),
        after_end: None,
        may_be_length: start.rank() == last.rank(),
    })
}

/// Whether a word is a time, or one mistyped: `0.00`, `1;30`, `1:99`.
pub(super) fn is_like_a_time(word: &str) -> bool {
    let word = word.trim_matches(['[', ']', '(', ')', ',', '.']);
    let parts: Vec<&str> = word.split([':', '.', ';', '\'']).collect();
    let is_number =
        |part: &&str| (1..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit() || byte == b'O');
    parts.len() > 1 && parts.iter().all(is_number) && (word.contains(':') || parts[1].len() == 2)
}

/// Lines that may be chapters and are not taken are added to `notes`.
pub(super) fn parse(lines: &Lines, clock: Option<FrameClock>, notes: &mut Vec<String>) -> Result<Vec<Chapter>> {
    let is_markdown = lines.iter().any(|(_, line)| markdown::is_evident(line));
    let shown = |line: &str| if is_markdown { markdown::plain(line) } else { line.to_owned() };
    let shown: Vec<(usize, String)> = lines.iter().map(|&(number, line)| (number, shown(line))).collect();
    let lines = without_comments(shown.iter().map(|(number, line)| (*number, line.as_str())).collect());

    let read = reader_for(&lines);
    let readings: Vec<Option<Reading>> = lines.iter().map(|(_, line)| read(line)).collect();
    let are_most = |is_such: fn(&Reading) -> bool| {
        2 * readings.iter().flatten().filter(|reading| is_such(reading)).count() >= readings.iter().flatten().count()
    };
    let has_ends = are_most(|reading| reading.after_end.is_some());
    let mut titles: Vec<Option<&str>> =
        readings.iter().map(|reading| reading.as_ref().map(|reading| reading.title(has_ends))).collect();
    let mut is_taken: Vec<bool> = readings.iter().map(Option::is_some).collect();
    let mut follow_titles = are_most(|reading| reading.may_be_length);
    for (time, title) in neighbours::title_lines(&lines, &titles, notes) {
        follow_titles = title < time && !has_ends;
        titles[time] = Some(without_dash(lines[title].1));
        is_taken[title] = true;
    }
    account_for_the_rest(&lines, &is_taken, notes)?;

    let mark = |index: usize| Some(Mark::new(lines[index].0, readings[index].as_ref()?.start, titles[index]?));
    let meaning = if follow_titles { Meaning::StartsOrLengths } else { Meaning::LikelyStarts };
    marks::place((0..lines.len()).filter_map(mark).collect(), meaning, clock, notes)
}

fn count(lines: &Lines, read: fn(&str) -> Option<Reading>) -> usize {
    lines.iter().filter(|(_, line)| read(line).is_some()).count()
}

/// But where it is Markdown's headings that have the times, they alone.
fn without_comments(lines: Vec<(usize, &str)>) -> Vec<(usize, &str)> {
    let is_comment =
        |line: &str| line.strip_prefix('#').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()));
    let (mut headings, others): (Vec<_>, Vec<_>) = lines.into_iter().partition(|(_, line)| is_comment(line));
    headings.retain(|(_, line)| line.starts_with("##"));
    let timed = |lines: &Lines| count(lines, reader_for(lines));
    if timed(&headings) > timed(&others) { headings } else { others }
}

fn reader_for(lines: &Lines) -> fn(&str) -> Option<Reading> {
    let is_time_alone = |line: &str| time_first(line).is_some_and(|reading| reading.title(true).is_empty());
    let times_alone = lines.iter().filter(|(_, line)| is_time_alone(line)).count();
    let ending_in_times = count(lines, title_first);
    // Among titles on lines of their own, one may end in a time.
    if ending_in_times > count(lines, time_first) && 2 * times_alone <= ending_in_times {
        title_first
    } else {
        time_first
    }
}

/// A mistyped time in or beside the list is an error. Other lines that may be chapters are added to `notes`.
fn account_for_the_rest(lines: &Lines, is_taken: &[bool], notes: &mut Vec<String>) -> Result<()> {
    let bounds = is_taken.iter().position(|&is_taken| is_taken).zip(is_taken.iter().rposition(|&is_taken| is_taken));
    let list = bounds.map_or(0..lines.len(), |(first, last)| first..last + 1);
    for (index, &(number, line)) in lines.iter().enumerate().filter(|(index, _)| !is_taken[*index]) {
        let is_beside_list = index + 1 >= list.start && index <= list.end;
        let bare = without_bullet(line);
        let mut first_words =
            [Some(bare), after_number(bare)].into_iter().flatten().filter_map(|text| text.split_whitespace().next());
        if is_beside_list && first_words.any(is_like_a_time) {
            return Err(on_line(number, format_args!("'{line}' does not start with a time; write `1:30 Title`")));
        }
        if list.contains(&index) && bounds.is_some()
            || line.split_whitespace().any(|word| is_like_a_time(word) && (is_beside_list || word.contains(':')))
        {
            notes.push(format!("line {number}: '{line}' was not taken for a chapter"));
        }
    }
    Ok(())
}
