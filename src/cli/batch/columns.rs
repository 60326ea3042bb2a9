//! What each column of a table stands for, and the operations that a row's cells come to.

use qtedit::TagKey;

use super::cells;
use super::exiftool::{self, Heading};
use super::export::LISTS;
use super::operation::{ForeignCell, Given, Operation, Reading, Target};
use crate::cli::remedies::worded;

/// Latitude, longitude, altitude, and the sides that ExifTool may list apart from them.
const POSITION: [&str; 6] = [
    "latitude lat gpslatitude",
    "longitude lon lng long gpslongitude",
    "altitude gpsaltitude",
    "gpslatituderef",
    "gpslongituderef",
    "gpsaltituderef",
];

struct Foreign {
    index: usize,
    target: Target,
    rank: usize,
    is_in_utc: bool,
    namesake: Option<TagKey>,
}

#[derive(Default)]
pub(super) struct Columns {
    own: Vec<(usize, Target)>,
    foreign: Vec<Foreign>,
    position: [Option<usize>; 6],
    lists: Option<usize>,
    is_exiftools: bool,
    /// Of the headings that are nearly a name of ours.
    slips: Vec<String>,
}

impl Columns {
    pub fn read(header: &[String], file_at: usize, row: usize, reading: &mut Reading) -> Self {
        let mut columns = Self { is_exiftools: header[file_at].eq_ignore_ascii_case("SourceFile"), ..Self::default() };
        let mut passed_over = Vec::new();
        for (index, name) in header.iter().enumerate().filter(|(index, name)| *index != file_at && !name.is_empty()) {
            match columns.add(index, name) {
                Ok(true) => {}
                Ok(false) => passed_over.push(name.as_str()),
                Err(fault) => reading.faults.push(format!("row {row}: {fault}")),
            }
        }
        // Where all else is a tag, the table was typed, and a name that is nearly one is a slip.
        if passed_over.len() == columns.slips.len() {
            reading.faults.extend(columns.slips.iter().map(|slip| format!("row {row}: {slip}")));
        } else {
            let (count, names) = (crate::cli::units::count(passed_over.len() as u64, "column"), passed_over.join(", "));
            reading.notes.push(format!("passed over {count} that qtedit does not write: {names}"));
        }
        columns
    }

    /// Says whether the column is used.
    fn add(&mut self, index: usize, name: &str) -> Result<bool, String> {
        let plain = exiftool::bare(name).unwrap_or_default().to_lowercase().replace([' ', '_', '-'], "");
        if let Some(part) = POSITION.iter().position(|names| names.split(' ').any(|known| known == plain)) {
            return Ok(*self.position[part].get_or_insert(index) == index);
        }
        if name.eq_ignore_ascii_case(LISTS) {
            self.lists = Some(index);
            return Ok(true);
        }
        let target = if self.is_exiftools && !exiftool::is_our_key(name) {
            match exiftool::read(name) {
                Heading::Tag { target, .. } if target.key.is_cover() => target,
                Heading::Tag { target, rank, is_in_utc, namesake } => {
                    self.foreign.push(Foreign { index, target, rank, is_in_utc, namesake });
                    self.foreign.sort_by_key(|column| column.rank);
                    return Ok(true);
                }
                Heading::PassedOver => return Ok(false),
                Heading::Slip(error) => {
                    self.slips.push(worded(error));
                    return Ok(false);
                }
            }
        } else {
            Target::parse(name).map_err(worded)?
        };
        if !target.adds && self.own.iter().any(|(.., other)| *other == target) {
            return Err(format!("two columns are for {}", target.key));
        }
        self.own.push((index, target));
        Ok(true)
    }

    pub fn of_dates(&self) -> impl Iterator<Item = usize> {
        let foreign = self.foreign.iter().map(|column| (column.index, &column.target));
        let all = self.own.iter().map(|(index, target)| (*index, target)).chain(foreign);
        all.filter(|(_, target)| target.key.is_date()).map(|(index, _)| index)
    }

    fn cell<'a>(&self, row: &'a [String], index: usize) -> Option<&'a str> {
        let is_nothing = |cell: &str| cell.is_empty() || self.is_exiftools && exiftool::is_no_value(cell);
        row.get(index).map(String::as_str).filter(|cell| !is_nothing(cell))
    }

    pub fn operations(&self, row: &[String], reading: &Reading) -> Result<Vec<Operation>, String> {
        let names = self.lists.and_then(|index| self.cell(row, index)).map(cells::split).unwrap_or_default();
        let lists = names.iter().map(|name| name.parse()).collect::<qtedit::Result<Vec<TagKey>>>();
        let (lists, mut operations) = (lists.map_err(|error| format!("in {LISTS}: {}", worded(error)))?, Vec::new());
        for (index, target) in &self.own {
            let Some(cell) = self.cell(row, *index) else { continue };
            let given = if lists.contains(&target.key) {
                Given::List(cells::split(cell))
            } else {
                Given::Text(cell.to_owned())
            };
            operations.push(reading.cell(target.clone(), given)?);
        }
        for Foreign { index, target, is_in_utc, namesake, .. } in &self.foreign {
            let Some(cell) = self.cell(row, *index) else { continue };
            // ExifTool prints a header's time, which is UTC, with no zone.
            let utc = "UTC".parse::<qtedit::TimeZone>().ok().filter(|_| *is_in_utc);
            let exported = utc.and_then(|utc| utc.complete(cell).ok()).unwrap_or_else(|| cell.to_owned());
            let value = if reading.zone.is_some() { reading.with_zone(&target.key, cell)? } else { exported.clone() };
            add_foreign(&mut operations, target, ForeignCell { exported, value, namesake: namesake.clone() });
        }
        if let Some(position) = self.position_in(row)? {
            let target = Target { key: TagKey::LOCATION, language: None, adds: false };
            let own_column = self.own.iter().find(|(_, own)| *own == target);
            let in_own_column = own_column.and_then(|(index, _)| self.cell(row, *index));
            if self.is_exiftools {
                let cell = ForeignCell { exported: position.clone(), value: position, namesake: None };
                add_foreign(&mut operations, &target, cell);
            } else if in_own_column.is_some_and(|location| !target.key.is_same_value(location, &position)) {
                return Err("its location differs from its latitude and longitude".to_owned());
            } else {
                operations.push(reading.cell(target, Given::Text(position))?);
            }
        }
        Ok(operations)
    }

    fn position_in(&self, row: &[String]) -> Result<Option<String>, String> {
        // Each cell holds one number, so a comma in it is a decimal one.
        let [latitude, longitude, altitude, north, east, above] =
            self.position.map(|index| self.cell(row, index?).map(|cell| cell.replace(',', ".")));
        let with_side =
            |angle: String, side: Option<String>| match side.filter(|_| !angle.ends_with(char::is_alphabetic)) {
                Some(side) if angle.contains("deg") || !angle.starts_with('-') => format!("{angle} {side}"),
                Some(side) => format!("{} {side}", &angle[1..]),
                None => angle,
            };
        let is_below = above.is_some_and(|side| side == "1" || side.starts_with("Below"));
        let altitude = altitude.map(|metres| {
            let number = metres.split_whitespace().next().unwrap_or_default().trim_end_matches('m');
            let sign = if (is_below || metres.contains("Below")) && !number.starts_with('-') { "-" } else { "" };
            format!(", {sign}{number}")
        });
        match (latitude, longitude) {
            (Some(latitude), Some(longitude)) => Ok(Some(format!(
                "{}, {}{}",
                with_side(latitude, north),
                with_side(longitude, east),
                altitude.unwrap_or_default()
            ))),
            (None, None) => Ok(None),
            _ => Err("it has a latitude or a longitude, but not both".to_owned()),
        }
    }
}

fn add_foreign(operations: &mut Vec<Operation>, target: &Target, cell: ForeignCell) {
    match operations.iter_mut().find(|operation| matches!(operation, Operation::ForeignTag(own, _) if own == target)) {
        Some(Operation::ForeignTag(_, cells)) => cells.push(cell),
        _ => operations.push(Operation::ForeignTag(target.clone(), vec![cell])),
    }
}
