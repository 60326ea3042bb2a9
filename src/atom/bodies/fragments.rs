//! Movie fragments and their indexes.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::table::{entries, read_rows, row, write_rows};

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ExtendsHeader {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(full.width()))]
    pub duration: u64,
}

/// `trex`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TrackDefaults {
    #[serde(flatten)]
    pub full: Full,
    pub track_id: u32,
    pub description: u32,
    pub duration: u32,
    pub size: u32,
    pub sample_flags: u32,
}

/// `tfhd`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct FragmentHeader {
    #[serde(flatten)]
    pub full: Full,
    pub track_id: u32,
    #[br(if(full.has(0x01)))]
    pub base_offset: Option<u64>,
    #[br(if(full.has(0x02)))]
    pub description: Option<u32>,
    #[br(if(full.has(0x08)))]
    pub duration: Option<u32>,
    #[br(if(full.has(0x10)))]
    pub size: Option<u32>,
    #[br(if(full.has(0x20)))]
    pub sample_flags: Option<u32>,
}

impl FragmentHeader {
    pub const DURATION_IS_EMPTY: u32 = 0x01_0000;
    pub const BASE_IS_MOOF: u32 = 0x02_0000;
}

/// `tfdt`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct FragmentTime {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(full.width()))]
    pub decode_time: u64,
}

/// `trun`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TrackRun {
    #[serde(flatten)]
    pub full: Full,
    pub sample_count: u32,
    #[br(if(full.has(0x01)))]
    pub data_offset: Option<i32>,
    #[br(if(full.has(0x04)))]
    pub first_sample_flags: Option<u32>,
    /// For each sample in turn, the columns that the flags name.
    #[br(parse_with = |reader, _, ()| read_rows::<u32, _, _>(reader, u64::from(sample_count) * columns(full.flags)))]
    #[bw(write_with = |values: &Vec<_>, writer, _, ()| write_rows::<u32, _, _>(writer, values))]
    pub values: Vec<u32>,
}

/// How many columns these flags name. Not every processor counts bits quickly.
#[inline]
fn columns(flags: u32) -> u64 {
    const BITS_SET: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];
    BITS_SET[(flags >> 8) as usize & 15].into()
}

impl TrackRun {
    pub const DURATION: u32 = 0x100;
    pub const SIZE: u32 = 0x200;
    pub const FLAGS: u32 = 0x400;
    pub const DISPLAY_OFFSET: u32 = 0x800;

    /// A sample's value in one column, if the run has that column.
    #[inline]
    pub fn value(&self, sample: u32, column: u32) -> Option<u32> {
        if !self.full.has(column) {
            return None;
        }
        let index = u64::from(sample) * columns(self.full.flags) + columns(self.full.flags & (column - 1));
        self.values.get(index as usize).copied()
    }

    /// Every sample's value in a column that the run has.
    pub fn column(&self, column: u32) -> impl Iterator<Item = u32> {
        let [before, all] = [self.full.flags & (column - 1), self.full.flags].map(|flags| columns(flags) as usize);
        self.values.iter().copied().skip(before).step_by(all.max(1)).take(self.sample_count as usize)
    }
}

#[binrw]
#[brw(import(width: u8, number_widths: u32))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct AccessPoint {
    #[br(parse_with = read_uint, args(width))]
    #[bw(write_with = write_uint, args(width))]
    pub time: u64,
    #[br(parse_with = read_uint, args(width))]
    #[bw(write_with = write_uint, args(width))]
    pub moof_offset: u64,
    #[br(parse_with = read_uint, args(number_width(number_widths >> 4)))]
    #[bw(write_with = write_uint, args(number_width(number_widths >> 4)))]
    pub traf: u64,
    #[br(parse_with = read_uint, args(number_width(number_widths >> 2)))]
    #[bw(write_with = write_uint, args(number_width(number_widths >> 2)))]
    pub trun: u64,
    #[br(parse_with = read_uint, args(number_width(number_widths)))]
    #[bw(write_with = write_uint, args(number_width(number_widths)))]
    pub sample: u64,
}

fn number_width(bits: u32) -> u8 {
    (bits & 3) as u8 + 1
}

/// `tfra`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct RandomAccess {
    #[serde(flatten)]
    pub full: Full,
    pub track_id: u32,
    pub number_widths: u32,
    #[br(temp)]
    #[bw(try_calc = length(points.len()))]
    count: u32,
    #[br(parse_with = entries, args(count.into(), (full.width(), number_widths)))]
    #[bw(args(full.width(), *number_widths))]
    pub points: Vec<AccessPoint>,
}

row!(Segment { type_and_size: u32, duration: u32, access_point: u32 });

/// `sidx`. Its offsets count from its own end.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SegmentIndex {
    #[serde(flatten)]
    pub full: Full,
    pub reference_id: u32,
    pub time_scale: u32,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(full.width()))]
    pub earliest_time: u64,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(full.width()))]
    pub first_offset: u64,
    pub reserved: u16,
    #[br(temp)]
    #[bw(try_calc = length(segments.len()))]
    count: u16,
    #[br(parse_with = |reader, _, ()| read_rows::<Segment, _, _>(reader, u64::from(count)))]
    #[bw(write_with = |segments: &Vec<_>, writer, _, ()| write_rows::<Segment, _, _>(writer, segments))]
    pub segments: Vec<Segment>,
}
