//! Chapter lists as text.

mod chapter;
#[cfg(test)]
mod clock_tests;
mod edl;
mod formats;
mod lines;
mod markdown;
mod marks;
mod mediainfo;
mod neighbours;
mod starts;
mod table;
mod timecode;
mod xml;

use std::fmt::Write as _;

use super::text::{numbered_lines, with_plain_line_ends, without_margins};
use crate::error::{Error, Notice, NoticeKind, Result};
use crate::values::time::Time;
pub use chapter::Chapter;
pub(crate) use marks::FrameClock;
use marks::Meaning;
use table::Table;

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

const MOST_NOTES: usize = 20;

fn parse(text: &str, clock: Option<FrameClock>, notes: &mut Vec<String>) -> Result<Vec<Chapter>> {
    let lines = numbered_lines(text);
    let has_line = |is_it: &dyn Fn(String) -> bool| lines.iter().any(|(_, line)| is_it(line.to_uppercase()));
    let is_numbered = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    if text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200B}' | '[')).starts_with('{') {
        formats::parse_json(without_margins(text), notes)
    } else if xml::is_xml(text) {
        marks::place(xml::parse(text, notes)?, Meaning::Starts, clock, notes)
    } else if has_line(&|line| line.starts_with(";FFMETADATA") || line == "[CHAPTER]") {
        formats::parse_ffmetadata(&lines)
    } else if has_line(&|line| line.strip_prefix("CHAPTER").is_some_and(is_numbered) && line.contains('=')) {
        formats::parse_ogm(&lines)
    } else if has_line(&|line| line.starts_with("TRACK") && line.ends_with("AUDIO"))
        && has_line(&|line| line.starts_with("INDEX"))
    {
        formats::parse_cue_sheet(&lines)
    } else if has_line(&|line| line.starts_with("WEBVTT")) || has_line(&|line| formats::is_two_times(&line)) {
        formats::parse_cues(text)
    } else if edl::is_edl(&lines) {
        marks::place(edl::parse(&lines)?, Meaning::Starts, clock, notes)
    } else if mediainfo::is_report(&lines) {
        marks::place(mediainfo::parse(&lines, notes)?, Meaning::Starts, clock, notes)
    } else if let Some(table) = Table::find(text) {
        table.read(clock, notes)
    } else {
        formats::parse_labels(&lines)?.map_or_else(|| lines::parse(&lines, clock, notes), Ok)
    }
}

impl Chapter {
    /// Reads a list, telling its format from its content: any [`ChapterFormat`], a video's description, a numbered,
    /// bulleted, title-first or start-end list, a list of lengths, Markdown, a table, an editor's markers, Audacity's
    /// labels, a cue sheet, WebVTT, MediaInfo's report, Matroska's XML, or JSON.
    ///
    /// The notices name each line that looks like a chapter and was not taken, and each guess. No frame rate is known
    /// here, so a timecode's frames are left out, with a notice.
    pub fn read_list(text: &str) -> Result<(Vec<Chapter>, Vec<Notice>)> {
        Self::read_list_at(text, None)
    }

    /// As [`read_list`](Self::read_list), for a movie whose clock gives timecodes their meaning.
    pub(crate) fn read_list_at(text: &str, clock: Option<FrameClock>) -> Result<(Vec<Chapter>, Vec<Notice>)> {
        let mut notes = Vec::new();
        let chapters = parse(&with_plain_line_ends(text), clock, &mut notes)?;
        if chapters.is_empty() {
            return Err(Error::invalid("the list has no chapters; write lines such as `0:00 Title`"));
        }
        if notes.len() > MOST_NOTES {
            let more = notes.split_off(MOST_NOTES).len();
            notes.push(format!("and {more} more lines"));
        }
        Ok((chapters, notes.into_iter().map(|message| Notice::new(NoticeKind::InputNotUsed, message)).collect()))
    }

    /// As [`read_list`](Self::read_list), without the notices.
    pub fn parse_list(text: &str) -> Result<Vec<Chapter>> {
        Self::read_list(text).map(|(chapters, _)| chapters)
    }

    /// Writes a list. `end` is when the last chapter ends, which only ffmpeg's format states.
    pub fn format_list(chapters: &[Chapter], format: ChapterFormat, end: Time) -> String {
        let mut text = if format == ChapterFormat::Ffmetadata { ";FFMETADATA1\n".to_owned() } else { String::new() };
        for (index, Chapter { start, title, .. }) in chapters.iter().enumerate() {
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
    fn reads_each_way_of_writing_two_chapters() {
        let lists = [
            "Thanks for watching! More at https://example.org/?a=1\n\nChapters: see https://x.org/?b=2\n0:00 Intro\n1:02 - Set up\n\n#tag",
            "1. 0:00 Intro\n2) 1:02 Set up",
            "• 00:00 – Intro\n▶️ 01:02: Set up",
            "Chapter 1: 0:00 Intro\nChapter 2: 1:02 Set up",
            "Intro 0:00\nSet up - 1:02",
            "1. Intro (0:00 - 1:02)\n2. Set up (1:02-2:00)",
            "0:00 - 1:02 Intro\n1:02-2:00 | Set up",
            "0:00,Intro\n1:02-Set up",
            "0.000000\t62.000000\tIntro\n\\\t100.0\t900.0\n62,000000\t62,000000\tSet up",
            "TITLE \"Book\"\nFILE \"a\" MP4\n TRACK 01 AUDIO\n TITLE \"Intro\"\n INDEX 01 00:00:00\n TRACK 02 AUDIO\n TITLE \"Set up\"\n INDEX 00 01:00:00\n INDEX 01 01:02:00",
            "WEBVTT\n\nNOTE by hand\n\none\n00:00.000 --> 01:02.000\n<b>Intro</b>\n\ntwo\n01:02.000 --> 02:00.000 align:start\nSet\nup",
            r#"{"version": "1.2.0", "chapters": [{"startTime": 0, "title": "Intro"}, {"startTime": 62, "title": "Set up"}]}"#,
            r#"{"file": "a.mp4", "chapters": [{"start": 0.0, "title": "Intro"}, {"start": 62.0, "title": "Set up"}]}"#,
        ];
        for list in lists {
            let (chapters, notices) = Chapter::read_list(list).unwrap();
            assert_eq!(
                chapters,
                [Chapter::new(Time::ZERO, "Intro"), Chapter::new(Time::new(62, 1), "Set up")],
                "{list}"
            );
            assert_eq!(notices, [], "{list}");
        }
        let titles = Chapter::parse_list("0:00 -5 degrees\n0:10 - 5:00 club\n0:20\n0:30 2. Satz").unwrap();
        assert_eq!(
            titles.iter().map(|chapter| &chapter.title).collect::<Vec<_>>(),
            ["-5 degrees", "5:00 club", "", "2. Satz"]
        );
    }

    #[test]
    fn cues_need_only_their_starts_and_none_is_passed_over() {
        let list = "WEBVTT\n\n[0:00] -->\n<span>A</span> &lt;b&gt;\n\n00:01.000 --> END\n00:00:01.000\n";
        let expected = [Chapter::new(Time::ZERO, "A <b>"), Chapter::new(Time::new(1, 1), "00:00:01.000")];
        assert_eq!(Chapter::parse_list(list).unwrap(), expected);
        let mistyped = Chapter::parse_list("WEBVTT\n\n0 --> 1\nA\n\n00:01.000 --> 00:02.000\nB\n").unwrap_err();
        assert!(mistyped.message().starts_with("line 3: "), "{mistyped}");
    }

    #[test]
    fn names_what_it_passes_over() {
        let (chapters, notices) =
            Chapter::read_list("The best bit is at 1:30!? See 1:30 now\n\nHi\n0:00 A\nB\n0:20 C").unwrap();
        let lines: Vec<&str> = notices.iter().map(|notice| &notice.message[..6]).collect();
        assert_eq!((chapters.len(), lines), (2, vec!["line 1", "line 5"]));
    }

    #[test]
    fn names_the_line_that_is_wrong() {
        for text in [
            "0:00 A\n\n1:99 B",
            "List\n\n0.00 A\n0:02 B",
            "CHAPTER01=0:00\n\nCHAPTER02NAME=B",
            ";FFMETADATA1\n\n[CHAPTER]\ntitle=B",
        ] {
            assert!(Chapter::parse_list(text).unwrap_err().to_string().starts_with("line 3: "), "{text}");
        }
    }
}
