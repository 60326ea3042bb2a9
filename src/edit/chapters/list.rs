//! Chapter lists as text.

use std::fmt::Write as _;

use crate::error::{Error, Result};
use crate::movie::chapters::Chapter;
use crate::movie::time::Time;

/// The ways to write a chapter list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChapterFormat {
    /// `0:00 Title`, one a line.
    #[default]
    Simple,
    /// `CHAPTER01=00:00:00.000` and `CHAPTER01NAME=Title`.
    Ogm,
    /// ffmpeg's `;FFMETADATA1`.
    Ffmetadata,
}

fn on_line(number: usize, message: impl std::fmt::Display) -> Error {
    Error::invalid(format!("line {number}: {message}"))
}

impl Chapter {
    /// Reads a list in any of the [`ChapterFormat`]s, telling which from its content.
    pub fn parse_list(text: &str) -> Result<Vec<Chapter>> {
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n").replace('\u{1A}', "");
        let is_blank = |c: char| c.is_whitespace() || c == '\u{200B}';
        let lines = (1..).zip(text.lines().map(|line| line.trim_matches(is_blank)));
        let lines: Vec<(usize, &str)> = lines.filter(|(_, line)| !line.is_empty()).collect();
        let has_line = |is_it: &dyn Fn(String) -> bool| lines.iter().any(|(_, line)| is_it(line.to_uppercase()));
        let chapters = if has_line(&|line| line.starts_with(";FFMETADATA") || line == "[CHAPTER]") {
            parse_ffmetadata(&lines)?
        } else if has_line(&|line| line.starts_with("CHAPTER") && line.contains('=')) {
            parse_ogm(&lines)?
        } else {
            parse_simple(&lines)?
        };
        if chapters.is_empty() {
            Err(Error::invalid("the list has no chapters; write lines such as `0:00 Title`"))
        } else {
            Ok(chapters)
        }
    }

    /// Writes a list. `end` is when the last chapter ends, which only ffmpeg's format states.
    pub fn format_list(chapters: &[Chapter], format: ChapterFormat, end: Time) -> String {
        let mut text = if format == ChapterFormat::Ffmetadata { ";FFMETADATA1\n".to_owned() } else { String::new() };
        for (index, Chapter { start, title }) in chapters.iter().enumerate() {
            let one_line = title.replace(['\r', '\n'], " ");
            let ms = start.to_units(1000);
            let _ = match format {
                ChapterFormat::Simple => writeln!(text, "{start} {one_line}"),
                ChapterFormat::Ogm => {
                    let clock =
                        format!("{:02}:{:02}:{:02}.{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000);
                    writeln!(text, "CHAPTER{0:02}={clock}\nCHAPTER{0:02}NAME={one_line}", index + 1)
                }
                ChapterFormat::Ffmetadata => {
                    let end = chapters.get(index + 1).map_or(end, |next| next.start).to_units(1000);
                    let escaped = ['\\', '=', ';', '#', '\n']
                        .iter()
                        .fold(title.clone(), |text, c| text.replace(*c, &format!("\\{c}")));
                    writeln!(text, "[CHAPTER]\nTIMEBASE=1/1000\nSTART={ms}\nEND={end}\ntitle={escaped}")
                }
            };
        }
        text
    }
}

/// Subtitle editors and some locales write the fraction after a comma.
fn clock_time(text: &str) -> Option<Time> {
    let text = text.trim().trim_matches(['[', ']', '(', ')']).trim_end_matches([',', ';', ':']);
    text.contains(':').then(|| text.replace(',', ".").parse().ok())?
}

fn parse_simple(lines: &[(usize, &str)]) -> Result<Vec<Chapter>> {
    let mut chapters = Vec::new();
    for &(number, line) in lines.iter().filter(|(_, line)| !line.starts_with('#')) {
        let (time, title) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let title = title.trim_start();
        let title = ["- ", "– ", "— ", "| "].iter().find_map(|dash| title.strip_prefix(dash)).unwrap_or(title);
        match clock_time(time) {
            Some(start) => chapters.push(Chapter::new(start, title.trim())),
            // A heading, which has no time in it anywhere.
            None if number == lines[0].0
                && !line.split_whitespace().any(|word| word.contains(':') && word.contains(char::is_numeric)) => {}
            None => {
                return Err(on_line(number, format_args!("'{line}' does not start with a time; write `1:30 Title`")));
            }
        }
    }
    Ok(chapters)
}

fn parse_ogm(lines: &[(usize, &str)]) -> Result<Vec<Chapter>> {
    let mut found: std::collections::BTreeMap<u32, (usize, Option<Time>, String)> = Default::default();
    for &(number, line) in lines.iter().filter(|(_, line)| !line.starts_with(['#', ';'])) {
        let invalid =
            || on_line(number, format_args!("'{line}' is not like CHAPTER01=00:01:30.000 or CHAPTER01NAME=Title"));
        let (key, value) = line.split_once('=').ok_or_else(invalid)?;
        let key = key.trim().to_uppercase();
        let rest = key.strip_prefix("CHAPTER").ok_or_else(invalid)?;
        let (index, field) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        let (_, start, title) =
            found.entry(index.parse().map_err(|_| invalid())?).or_insert((number, None, String::new()));
        match field {
            "" if start.is_some() => return Err(on_line(number, format_args!("{key} is given twice"))),
            "" => *start = Some(clock_time(value).ok_or_else(invalid)?),
            "NAME" => value.trim().clone_into(title),
            _ => {}
        }
    }
    let chapter = |(line, start, title): (usize, Option<Time>, String)| {
        Ok(Chapter::new(start.ok_or_else(|| on_line(line, "this chapter has a name but no time"))?, title))
    };
    found.into_values().map(chapter).collect()
}

fn parse_ffmetadata(lines: &[(usize, &str)]) -> Result<Vec<Chapter>> {
    struct Section {
        line: usize,
        base: Time,
        start: Option<i64>,
        title: String,
    }
    let (mut sections, mut is_in_chapter, mut lines) = (Vec::<Section>::new(), false, lines.iter());
    while let Some(&(number, line)) = lines.next() {
        let mut line = line.to_owned();
        while (line.len() - line.trim_end_matches('\\').len()) % 2 == 1
            && let Some((_, continued)) = lines.next()
        {
            line.extend(["\n", continued]);
        }
        if line.starts_with('[') {
            is_in_chapter = line.eq_ignore_ascii_case("[CHAPTER]");
            sections.extend(is_in_chapter.then(|| Section {
                line: number,
                base: Time::new(1, 1_000_000_000),
                start: None,
                title: String::new(),
            }));
        }
        let Some(((key, value), section)) = line.split_once('=').zip(sections.last_mut()).filter(|_| is_in_chapter)
        else {
            continue;
        };
        let invalid = || on_line(number, format_args!("'{line}' is not like TIMEBASE=1/1000 or START=90000"));
        match key.trim().to_lowercase().as_str() {
            "timebase" => section.base = value.parse().map_err(|_| invalid())?,
            "start" => section.start = Some(value.trim().parse().map_err(|_| invalid())?),
            "title" => section.title = unescaped(value.trim()),
            _ => {}
        }
    }
    let chapter = |Section { line, base, start, title }| {
        let (start, scale) = (start.ok_or_else(|| on_line(line, "this chapter has no START"))?, base.least_scale());
        Ok(Chapter::new(Time::new(start.saturating_mul(base.to_units(scale)), scale), title))
    };
    sections.into_iter().map(chapter).collect()
}

fn unescaped(text: &str) -> String {
    let mut chars = text.chars();
    std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) })).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Vec<Chapter> {
        vec![Chapter::new(Time::ZERO, "Été = 1; #1 \\"), Chapter::new(Time::from_millis(3_723_040), "日本")]
    }

    #[test]
    fn every_format_reads_back_as_people_save_it() {
        for format in [ChapterFormat::Simple, ChapterFormat::Ogm, ChapterFormat::Ffmetadata] {
            let text = Chapter::format_list(&sample(), format, Time::new(4000, 1));
            for saved in
                [text.clone(), format!("\u{FEFF}\r\n{}", text.replace('\n', "  \r\n\r\n")), text.replace('\n', "\r")]
            {
                assert_eq!(Chapter::parse_list(&saved).unwrap(), sample(), "{saved:?}");
            }
        }
    }

    #[test]
    fn reads_a_pasted_description() {
        let chapters = Chapter::parse_list("Chapters:\n[0:00] - Intro\n(1:30,5)\tMain part").unwrap();
        assert_eq!(chapters, [Chapter::new(Time::ZERO, "Intro"), Chapter::new(Time::from_millis(90_500), "Main part")]);
    }

    #[test]
    fn names_the_line_that_is_wrong() {
        for text in ["0:00 A\n\n1:99 B", "CHAPTER01=0:00\n\nCHAPTER02NAME=B", ";FFMETADATA1\n\n[CHAPTER]\ntitle=B"] {
            assert!(Chapter::parse_list(text).unwrap_err().to_string().starts_with("line 3: "), "{text}");
        }
    }
}
