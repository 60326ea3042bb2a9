//! The children of `trak`.

use binrw::binrw;
use serde::Serialize;

use super::headers::{read_duration, widened_header, write_duration};
use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::table::{List, entries};

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TrackHeader {
    #[bw(map = |_| self.written_full())]
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(self.written_full().width()))]
    pub created: u64,
    #[br(parse_with = read_uint, args(full.width()))]
    #[bw(write_with = write_uint, args(self.written_full().width()))]
    pub modified: u64,
    pub track_id: u32,
    pub reserved1: u32,
    #[br(parse_with = read_duration, args(full.width()))]
    #[bw(write_with = write_duration, args(self.written_full().width()))]
    pub duration: Option<u64>,
    pub reserved2: u64,
    pub layer: i16,
    pub alternate_group: u16,
    pub volume: Fixed16,
    pub reserved3: u16,
    pub matrix: Matrix,
    pub width: UFixed32,
    pub height: UFixed32,
}

impl TrackHeader {
    pub const ENABLED: u32 = 1;
    pub const IN_MOVIE: u32 = 2;

    fn written_full(&self) -> Full {
        widened_header(self.full, [self.created, self.modified], self.duration)
    }
}

/// `clef`, `prof` and `enof`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Dimensions {
    #[serde(flatten)]
    pub full: Full,
    pub width: UFixed32,
    pub height: UFixed32,
}

/// `kmat`: an image sample entry, then the picture.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CompressedMatte {
    #[serde(flatten)]
    pub full: Full,
    pub description_size: u32,
    pub format: FourCc,
    pub description: super::VisualSampleEntry,
    pub data: Blob,
}

#[binrw]
#[brw(import(width: u8))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct EditEntry {
    /// In the movie's timescale.
    #[br(parse_with = read_uint, args(width))]
    #[bw(write_with = write_uint, args(width))]
    pub duration: u64,
    /// In the media's timescale; -1 for an empty edit.
    #[br(parse_with = read_int, args(width))]
    #[bw(write_with = write_int, args(width))]
    pub media_time: i64,
    pub rate: Fixed32,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct EditList {
    #[bw(map = |_| self.written_full())]
    #[serde(flatten)]
    pub full: Full,
    #[br(temp)]
    #[bw(try_calc = length(edits.len()))]
    count: u32,
    #[br(parse_with = entries, args(count.into(), (full.width(),)))]
    #[bw(args(self.written_full().width()))]
    pub edits: Vec<EditEntry>,
}

impl EditList {
    fn written_full(&self) -> Full {
        let is_wide = |edit: &EditEntry| exceeds_32_bits([edit.duration]) || i32::try_from(edit.media_time).is_err();
        self.full.widened_if(self.edits.iter().any(is_wide))
    }
}

/// A child of `tref`; its kind says what the reference means.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TrackIds {
    pub track_ids: List<u32>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct LoadSettings {
    pub preload_start: i32,
    pub preload_duration: i32,
    pub preload_flags: u32,
    pub default_hints: u32,
}

/// `imap`. Apple writes a QT atom container here, which starts with twelve zeros; the documents leave them out.
#[binrw]
#[br(stream = stream)]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct InputMap {
    #[br(if(peek::<4, _>(stream)? == Some([0; 4])))]
    pub container_header: Option<[u32; 3]>,
}

/// The header that a QT atom has after its size and type.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct InputGroup {
    pub id: u32,
    pub reserved1: u16,
    pub child_count: u16,
    pub reserved2: u32,
}

/// An input's type or object ID, as a QT atom or as a plain one.
#[binrw]
#[br(stream = stream)]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct InputValue {
    #[br(if(remaining(stream)? >= 16))]
    pub header: Option<InputGroup>,
    pub value: u32,
}
