//! The "Menu" of MediaInfo's report, alone or amid the rest: `00:00:00.000 : en:Intro`.

use super::lines::is_like_a_time;
use super::marks::{Mark, Stamp, clock_time};
use crate::error::Result;
use crate::lists::text::{Lines, on_line};

fn entry(line: &str) -> Option<(Stamp, &str)> {
    let (time, rest) = line.split_once(char::is_whitespace)?;
    let title = rest.trim_start().strip_prefix(':')?;
    (time.len() >= "00:00:00.000".len()).then_some((Stamp::Clock(clock_time(time)?), title.trim()))
}

fn is_heading(line: &str) -> bool {
    ["Menu", "Menü", "Menú"].contains(&line.split(" #").next().unwrap_or_default())
}

pub(super) fn is_report(lines: &Lines) -> bool {
    let entries = lines.iter().filter(|(_, line)| entry(line).is_some()).count();
    entries > 0 && (entries == lines.len() || lines.iter().any(|(_, line)| is_heading(line)))
}

/// A file with chapters in two forms, or in several editions, has a menu for each. The first is taken.
pub(super) fn parse(lines: &Lines, notes: &mut Vec<String>) -> Result<Vec<Mark>> {
    let is_mistyped = |line: &str| line.split_whitespace().take(1).any(is_like_a_time) && entry(line).is_none();
    if let Some((number, line)) = lines.iter().find(|(_, line)| is_mistyped(line)) {
        return Err(on_line(*number, format_args!("'{line}' is not like 00:01:30.000 : Title")));
    }
    let mut menus = lines.split(|(_, line)| is_heading(line)).map(marks_of).filter(|menu| !menu.is_empty());
    let first = menus.next().unwrap_or_default();
    let is_same = |(a, b): (&Mark, &Mark)| a.stamp.rank() == b.stamp.rank() && a.title == b.title;
    for other in menus.filter(|other| other.len() != first.len() || !other.iter().zip(&first).all(is_same)) {
        notes.push(format!("line {}: this menu differs from the first, and was passed over", other[0].line));
    }
    Ok(first)
}

fn marks_of(menu: &Lines) -> Vec<Mark> {
    let entries: Vec<_> = menu.iter().filter_map(|&(number, line)| Some((number, entry(line)?))).collect();
    // One title alone may start so by itself: "re:Invent".
    let has_languages = entries.iter().all(|(_, (_, title))| title.is_empty() || after_language(title).is_some());
    let mark =
        |(number, (stamp, title))| Mark::new(number, stamp, if has_languages { first_title(title) } else { title });
    entries.into_iter().map(mark).collect()
}

/// What follows `en:`, `pt-BR:`, or the bare colon of a title in no language.
fn after_language(title: &str) -> Option<&str> {
    let (tag, rest) = title.split_once(':')?;
    let primary = tag.split('-').next()?;
    let is_code = matches!(primary.len(), 2 | 3) && primary.bytes().all(|byte| byte.is_ascii_lowercase());
    let is_tag = is_code && tag.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    ((tag.is_empty() || is_tag) && !rest.starts_with(' ')).then_some(rest)
}

/// Of `en:Intro - fr:Début`.
fn first_title(titles: &str) -> &str {
    let titles = after_language(titles).unwrap_or(titles);
    let parts = titles.split(" - ").skip(1).zip(titles.match_indices(" - "));
    let mut ends = parts.filter(|(next, _)| after_language(next).is_some()).map(|(_, (at, _))| at);
    &titles[..ends.next().unwrap_or(titles.len())]
}
