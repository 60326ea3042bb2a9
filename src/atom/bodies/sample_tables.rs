//! The children of `stbl`. Sample, chunk and sample entry numbers start at 1.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::rows::{Rows, Shelf, read_counted, read_offsets, write_counted};
use crate::atom::table::{Table, entries, read_rows, row, write_offsets, write_rows};

row!(DurationRun { count: u32, duration: u32 });

#[binrw]
#[br(import(shelf: Shelf))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TimeToSample {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_counted, args(shelf))]
    #[bw(write_with = write_counted)]
    pub runs: Rows<DurationRun>,
}

row!(OffsetRun { count: u32, offset: i32 });

#[binrw]
#[br(import(shelf: Shelf))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CompositionOffsets {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_counted, args(shelf))]
    #[bw(write_with = write_counted)]
    pub runs: Rows<OffsetRun>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CompositionShift {
    #[bw(map = |_| self.written_full())]
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_int, args(full.width()))]
    #[bw(write_with = write_int, args(self.written_full().width()))]
    pub shift: i64,
    #[br(parse_with = read_int, args(full.width()))]
    #[bw(write_with = write_int, args(self.written_full().width()))]
    pub least_offset: i64,
    #[br(parse_with = read_int, args(full.width()))]
    #[bw(write_with = write_int, args(self.written_full().width()))]
    pub greatest_offset: i64,
    #[br(parse_with = read_int, args(full.width()))]
    #[bw(write_with = write_int, args(self.written_full().width()))]
    pub start_time: i64,
    #[br(parse_with = read_int, args(full.width()))]
    #[bw(write_with = write_int, args(self.written_full().width()))]
    pub end_time: i64,
}

impl CompositionShift {
    fn written_full(&self) -> Full {
        let values = [self.shift, self.least_offset, self.greatest_offset, self.start_time, self.end_time];
        self.full.widened_if(values.into_iter().any(|value| i32::try_from(value).is_err()))
    }
}

/// `stss` and `stps`.
#[binrw]
#[br(import(shelf: Shelf))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SampleNumbers {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_counted, args(shelf))]
    #[bw(write_with = write_counted)]
    pub samples: Rows<u32>,
}

row!(Shadow { shadowed_sample: u32, sync_sample: u32 });

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ShadowSync {
    #[serde(flatten)]
    pub full: Full,
    pub entries: Table<Shadow>,
}

row!(ChunkRun { first_chunk: u32, samples_per_chunk: u32, description: u32 });

#[binrw]
#[br(import(shelf: Shelf))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SampleToChunk {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_counted, args(shelf))]
    #[bw(write_with = write_counted)]
    pub runs: Rows<ChunkRun>,
}

#[binrw]
#[br(import(shelf: Shelf))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SampleSizes {
    #[serde(flatten)]
    pub full: Full,
    /// Zero when `sizes` lists them.
    pub constant_size: u32,
    pub sample_count: u32,
    #[br(if(constant_size == 0), parse_with = |reader, _, ()| Rows::read::<u32, _>(reader, sample_count.into(), shelf))]
    #[bw(write_with = |sizes: &Rows<u32>, writer, _, ()| write_rows::<u32, _, _>(writer, sizes))]
    pub sizes: Rows<u32>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CompactSampleSizes {
    #[serde(flatten)]
    pub full: Full,
    pub reserved: [u8; 3],
    #[br(assert(matches!(field_bits, 4 | 8 | 16), "its entries are {} bits wide", field_bits))]
    pub field_bits: u8,
    pub sample_count: u32,
    #[br(args(Extent::Exactly((u64::from(sample_count) * u64::from(field_bits)).div_ceil(8))))]
    pub packed_sizes: Blob,
}

impl CompactSampleSizes {
    pub fn size(&self, index: usize) -> Option<u32> {
        let byte = |at: usize| self.packed_sizes.0.get(at).copied().map(u32::from);
        match self.field_bits {
            4 => Some(byte(index / 2)? >> (4 * (1 - index % 2)) & 15),
            8 => byte(index),
            _ => Some(byte(2 * index)? << 8 | byte(2 * index + 1)?),
        }
    }
}

/// `stco` (4 bytes wide) and `co64` (8).
#[binrw]
#[br(import(entry_width: u8, shelf: Shelf))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ChunkOffsets {
    #[br(calc = entry_width)]
    #[bw(ignore)]
    #[serde(skip)]
    pub width: u8,
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_offsets, args(width, shelf))]
    #[bw(write_with = write_offsets, args(*width))]
    pub offsets: Rows<u64>,
}

/// `sdtp`: one byte a sample.
#[binrw]
#[br(import(shelf: Shelf))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Dependencies {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = |reader, _, ()| remaining(reader).and_then(|count| Rows::read::<u8, _>(reader, count, shelf)))]
    #[bw(map = |samples: &Rows<u8>| samples.to_vec())]
    pub samples: Rows<u8>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct GroupDescriptions {
    #[serde(flatten)]
    pub full: Full,
    pub grouping_type: FourCc,
    #[br(if(full.version >= 1))]
    pub default_length: Option<u32>,
    #[br(if(full.version >= 2))]
    pub default_description: Option<u32>,
    pub entry_count: u32,
    /// Their layout depends on the grouping type.
    pub entries: Blob,
}

row!(GroupRun { count: u32, description: u32 });

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SampleToGroup {
    #[serde(flatten)]
    pub full: Full,
    pub grouping_type: FourCc,
    #[br(if(full.version == 1))]
    pub parameter: Option<u32>,
    pub runs: Table<GroupRun>,
}

/// `csgp`. The flags give the widths of the fields in `patterns`: each one's length and number of samples, then all
/// their entry numbers.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CompactSampleToGroup {
    #[serde(flatten)]
    pub full: Full,
    pub grouping_type: FourCc,
    #[br(if(full.has(Self::HAS_PARAMETER)))]
    pub parameter: Option<u32>,
    pub pattern_count: u32,
    pub patterns: Blob,
}

impl CompactSampleToGroup {
    pub const HAS_PARAMETER: u32 = 0x40;
    pub const TOP_BIT_IS_LOCAL: u32 = 0x80;
    pub const ALL_32_BITS: u32 = 0x3F;

    /// The widths of a length, a number of samples and an entry number.
    pub fn field_bits(&self) -> [usize; 3] {
        [4, 2, 0].map(|shift| 4 << (self.full.flags >> shift & 3))
    }
}

#[binrw]
#[brw(import(size_width: u8))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SubSample {
    #[br(parse_with = read_uint, args(size_width))]
    #[bw(write_with = write_uint, args(size_width))]
    pub size: u64,
    pub priority: u8,
    pub discardable: u8,
    pub codec_parameters: u32,
}

#[binrw]
#[brw(import(size_width: u8))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct DividedSample {
    /// How many samples after the one in the entry before.
    pub sample_delta: u32,
    #[br(temp)]
    #[bw(try_calc = length(parts.len()))]
    count: u16,
    #[br(parse_with = entries, args(count.into(), (size_width,)))]
    #[bw(args(size_width))]
    pub parts: Vec<SubSample>,
}

/// `subs`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SubSamples {
    #[serde(flatten)]
    pub full: Full,
    #[br(temp)]
    #[bw(try_calc = length(samples.len()))]
    count: u32,
    #[br(parse_with = entries, args(count.into(), (full.width() / 2,)))]
    #[bw(args(full.width() / 2))]
    pub samples: Vec<DividedSample>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct AuxiliaryType {
    pub kind: FourCc,
    pub parameter: u32,
}

/// `saiz`: how much extra data, such as an initialization vector, each sample has.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct AuxiliarySizes {
    #[serde(flatten)]
    pub full: Full,
    #[br(if(full.has(1)))]
    pub info_type: Option<AuxiliaryType>,
    pub constant_size: u8,
    pub sample_count: u32,
    #[br(if(constant_size == 0), parse_with = |reader, _, ()| read_rows::<u8, _, _>(reader, u64::from(sample_count)))]
    pub sizes: Vec<u8>,
}

/// `saio`: where that data is. Absolute in `stbl`, relative in `traf`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct AuxiliaryOffsets {
    #[serde(flatten)]
    pub full: Full,
    #[br(if(full.has(1)))]
    pub info_type: Option<AuxiliaryType>,
    #[br(parse_with = read_offsets, args(full.width(), None))]
    #[bw(write_with = write_offsets, args(full.width()))]
    pub offsets: Rows<u64>,
}
