//! Which column of a table holds what, by its name or else by its cells.

use super::rows::Row;
use super::times::{Unit, is_meant_as_time, is_stamp};
use crate::lists::chapters::marks::Meaning;

/// Names are in lower case, without spaces or units. Of several that a table has, the first here counts.
#[rustfmt::skip]
const TIMES: [(Meaning, &[&str]); 4] = [
    (Meaning::Starts, &[
        "recordin", "start", "starttime", "starttc", "starttimecode", "chapterstart", "starts", "startsat", "begin",
        "begintime", "in", "inpoint", "timecodein", "tcin", "from", "timestamp", "timecode", "tc", "offset", "position",
        "sourcein", "startzeit", "beginn", "anfang", "début", "entrée", "inicio", "início", "inizio",
    ]),
    // A music player's "Time" is a length.
    (Meaning::StartsOrLengths, &["time", "zeit", "temps", "tiempo", ""]),
    (Meaning::Lengths, &["length", "duration", "dur", "runtime", "tracklength", "dauer", "länge", "durée", "duración"]),
    (Meaning::Ends, &["end", "endtime", "out"]),
];
#[rustfmt::skip]
const TITLES: &[&str] = &[
    "chaptertitle", "chaptername", "markername", "tracktitle", "trackname", "songtitle", "songname", "title", "name",
    "titel", "titre", "nom", "título", "nombre", "titolo",
];
/// These may hold numbers instead.
const LESSER_TITLES: &[&str] =
    &["chapter", "topic", "song", "label", "section", "segment", "scene", "marker", "track", "kapitel", "chapitre"];
/// These stand in where an editor's marker has no name.
const REMARKS: &[&str] = &["description", "notes", "note", "comment", "comments", "text"];
const LINKS: &[&str] = &["url", "link"];

/// A header is near the top, and no wider than this. Both keep the search for one short.
const MOST_TITLE_ROWS: usize = 100;
const MOST_COLUMNS: usize = 256;

pub(super) struct Columns {
    /// The index of the first row under the header.
    pub first_row: usize,
    pub has_header: bool,
    pub time: usize,
    pub meaning: Meaning,
    pub unit: Unit,
    pub title: Option<usize>,
    /// Whether no name chose the title among several columns of text.
    pub is_title_guessed: bool,
    pub remark: Option<usize>,
    pub link: Option<usize>,
    /// Premiere's: `Chapter`, `Comment` and others.
    pub marker_type: Option<usize>,
    /// Audition's.
    pub time_format: Option<usize>,
}

/// The name and the unit of each column; none for a table that has no header.
struct Header(Vec<(Option<String>, Unit)>);

impl Header {
    fn new(row: &Row) -> Self {
        let column = |cell: &str| {
            let cell = cell.to_lowercase();
            let (name, aside) = cell.split_once(['(', '[']).unwrap_or((&cell, ""));
            let words = |text| str::split(text, |c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
            // In `(h:m:s)` the `s` is no unit, but a clock's time heeds none.
            let unit = words(name).chain(words(aside)).find_map(Unit::named);
            let name: String = words(name).filter(|word| Unit::named(word).is_none()).collect();
            // A unit alone, as in `Seconds`, names a column of times.
            ((!name.is_empty() || unit.is_some()).then_some(name), unit.unwrap_or(Unit::Unstated))
        };
        Self(row.cells().map(column).collect())
    }

    fn all(&self, names: &[&str]) -> impl Iterator<Item = usize> {
        names.iter().filter_map(|&wanted| self.0.iter().position(|(name, _)| name.as_deref() == Some(wanted)))
    }
}

/// How many of the rows have such a cell in this column.
fn count(rows: &[Row], column: usize, is_such: impl Fn(&str) -> bool) -> usize {
    rows.iter().filter(|row| is_such(row.cell(column))).count()
}

/// Whether the cell says more than its row's number, which Reaper writes as `M1` or `R1`.
fn is_text(cell: &str) -> bool {
    let mut numbers = ["M", "R", "Chapter ", "Track ", "Part "].into_iter().filter_map(|word| cell.strip_prefix(word));
    let is_label = numbers.any(|number| number.parse::<u32>().is_ok());
    cell.contains(char::is_alphabetic) && !is_label
}

fn may_be_header(row: &Row) -> bool {
    (2..=MOST_COLUMNS).contains(&row.width()) && !row.cells().flat_map(str::split_whitespace).any(is_stamp)
}

impl Columns {
    /// For a table whose header names its times.
    pub fn by_name(rows: &[Row]) -> Option<Self> {
        let mut headers = rows.iter().enumerate().take(MOST_TITLE_ROWS).filter(|(_, row)| may_be_header(row));
        headers.find_map(|(index, row)| {
            let header = Header::new(row);
            // Prose may have such a word between commas, but no such cells below.
            let top = &rows[index + 1..rows.len().min(index + 6)];
            let has_times =
                |&column: &usize| top.iter().any(|row| row.width() > 1 && is_meant_as_time(row.cell(column)));
            let (meaning, time) =
                TIMES.iter().find_map(|(meaning, names)| Some((*meaning, header.all(names).find(has_times)?)))?;
            // A title row may have such a word too.
            let is_above_header = top.first().is_some_and(|next| {
                may_be_header(next)
                    && TIMES.iter().any(|(_, names)| Header::new(next).all(names).next().is_some())
                    && !next.cells().any(is_meant_as_time)
            });
            (!is_above_header).then(|| Self::new(&header, rows, index + 1, time, meaning))
        })
    }

    /// For a table with other names or none. What could as well be typed lines is left to their reader.
    pub fn by_content(rows: &[Row]) -> Option<Self> {
        let first_row = rows.iter().position(|row| (row.width() > 1 || row.is_dressed) && row.cells().any(is_stamp))?;
        let (body, first) = (&rows[first_row..], &rows[first_row]);
        let time = first.cells().position(is_stamp)?;
        let width = body.iter().map(Row::width).max().filter(|&width| width <= MOST_COLUMNS)?;
        let is_fraction = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit()) && !is_stamp(cell);
        let is_dressed = body.iter().any(|row| row.is_dressed);
        let timed = count(body, time, is_stamp);
        let splits_times = !is_dressed && count(body, time + 1, is_fraction) == timed;
        let is_timed_enough = timed == body.len() || is_dressed && 2 * timed > body.len();
        if splits_times || !is_timed_enough || rows.iter().any(Row::is_typed_line) {
            return None;
        }
        let header = rows[..first_row].last().filter(|row| may_be_header(row) && row.width() >= width);
        let is_even = body.iter().all(|row| row.width() == width);
        let has_ends = count(body, time + 1, is_stamp) == body.len();
        let is_time_inside = time > 0 && time + 1 < width;
        let is_unlike_lines = header.is_some() || has_ends && width > 2 || is_time_inside;
        if !(is_dressed || is_even && is_unlike_lines) {
            return None;
        }
        let header = header.map_or(Header(Vec::new()), Header::new);
        let meaning = if has_ends { Meaning::Starts } else { Meaning::StartsOrLengths };
        Some(Self::new(&header, rows, first_row, time, meaning))
    }

    fn new(header: &Header, rows: &[Row], first_row: usize, time: usize, meaning: Meaning) -> Self {
        let body = &rows[first_row..];
        let width = body.iter().map(Row::width).max().unwrap_or_default().min(MOST_COLUMNS);
        let width = if header.0.is_empty() { width } else { header.0.len() };
        let has_text = |&column: &usize| column != time && count(body, column, is_text) > 0;
        let (remark, link) = (header.all(REMARKS).find(has_text), header.all(LINKS).next());
        let named_title = header.all(TITLES).next().or_else(|| header.all(LESSER_TITLES).find(has_text)).or(remark);
        let texts: Vec<usize> = (0..width).filter(has_text).filter(|&column| Some(column) != link).collect();
        let numbers = || (time + 1..width).chain(0..time).find(|&column| count(body, column, is_stamp) == 0);
        let title = named_title.or(texts.iter().find(|&&column| column > time).or(texts.first()).copied());
        let is_before_title = title.is_some_and(|title| time < title);
        Self {
            first_row,
            has_header: !header.0.is_empty(),
            time,
            meaning: if meaning == Meaning::StartsOrLengths && is_before_title {
                Meaning::LikelyStarts
            } else {
                meaning
            },
            unit: header.0.get(time).map_or(Unit::Unstated, |&(_, unit)| unit),
            title: title.or_else(numbers),
            is_title_guessed: named_title.is_none() && texts.len() > 1,
            remark,
            link,
            marker_type: header.all(&["markertype"]).next(),
            time_format: header.all(&["timeformat"]).next(),
        }
    }
}
