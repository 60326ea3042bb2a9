//! The file's and the movie's own atoms.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::table::{List, Table, read_rows, row, write_rows};

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct FileType {
    pub major_brand: FourCc,
    pub minor_version: u32,
    pub compatible_brands: List<FourCc>,
}

/// `pnot`: where the preview picture is.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Preview {
    pub modified: u32,
    pub version: i16,
    pub atom_type: FourCc,
    pub atom_index: i16,
}

/// The fields that `mvhd` and `mdhd` begin with. Dates are seconds since 1904.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Clock {
    #[bw(map = |_| self.written_full())]
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(self.written_full().width()))]
    pub created: u64,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(self.written_full().width()))]
    pub modified: u64,
    pub time_scale: u32,
    #[br(parse_with = read_duration, args(full.width()))]
    #[bw(write_with = write_duration, args(self.written_full().width()))]
    pub duration: Option<u64>,
}

impl Clock {
    fn written_full(&self) -> Full {
        widened_header(self.full, [self.created, self.modified], self.duration)
    }
}

pub(super) fn widened_header(full: Full, dates: [u64; 2], duration: Option<u64>) -> Full {
    full.widened_if(exceeds_32_bits(dates) || duration.is_some_and(|known| known >= u32::MAX.into()))
}

fn all_ones(width: u8) -> u64 {
    u64::MAX >> (64 - 8 * width)
}

/// All ones means "unknown", at either width.
#[binrw::parser(reader, endian)]
pub(super) fn read_duration(width: u8) -> binrw::BinResult<Option<u64>> {
    Ok(Some(read_uint(reader, endian, (width,))?).filter(|&value| value != all_ones(width)))
}

#[binrw::writer(writer, endian)]
pub(super) fn write_duration(duration: &Option<u64>, width: u8) -> binrw::BinResult<()> {
    write_uint(&duration.unwrap_or(all_ones(width)), writer, endian, (width,))
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct MovieHeader {
    #[serde(flatten)]
    pub clock: Clock,
    pub preferred_rate: Fixed32,
    pub preferred_volume: Fixed16,
    pub reserved: [u16; 5],
    pub matrix: Matrix,
    pub preview_time: u32,
    pub preview_duration: u32,
    pub poster_time: u32,
    pub selection_time: u32,
    pub selection_duration: u32,
    pub current_time: u32,
    pub next_track_id: u32,
}

row!(ProfileRecord { reserved: u32, part: FourCc, feature: FourCc, value: u32 });

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Profile {
    #[serde(flatten)]
    pub full: Full,
    pub records: Table<ProfileRecord>,
}

row!(ColorEntry { index: u16, red: u16, green: u16, blue: u16 });

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ColorTable {
    pub seed: u32,
    pub flags: u16,
    #[br(temp)]
    #[bw(try_calc = length(colors.len().wrapping_sub(1)))]
    last_index: u16,
    #[br(parse_with = |reader, _, ()| read_rows::<ColorEntry, _, _>(reader, u64::from(last_index) + 1))]
    #[bw(write_with = |colors: &Vec<_>, writer, _, ()| write_rows::<ColorEntry, _, _>(writer, colors))]
    pub colors: Vec<ColorEntry>,
}

/// `crgn`: a QuickDraw region.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ClipRegion {
    pub region_size: u16,
    pub bounds: super::Rectangle,
    pub data: Blob,
}

/// `cmvd`: a whole `moov`, deflated.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CompressedData {
    pub inflated_size: u32,
    pub data: Blob,
}

/// `dfrk` and `rfrk` in a package. The deflated bytes are its one, bare, child.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Fork {
    pub inflated_size: u32,
}
