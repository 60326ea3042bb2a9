//! The children of `udta`.

use std::io::{Read, Seek};

use binrw::binrw;
use binrw::{BinRead, BinResult, Endian};
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::table::entries;
use crate::atom::text;

/// `und`, packed.
const UNDETERMINED: u16 = 0x55C4;

/// Reads entries while at least `least` bytes are left.
fn while_room<T, R>(reader: &mut R, _: Endian, (least,): (u64,)) -> BinResult<Vec<T>>
where
    T: for<'a> BinRead<Args<'a> = ()>,
    R: Read + Seek,
{
    let mut found = Vec::new();
    while remaining(reader)? >= least {
        found.push(T::read_be(reader)?);
    }
    Ok(found)
}

/// One language's version of a `©` text.
#[binrw]
#[br(stream = stream)]
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Translation {
    #[br(temp)]
    #[bw(try_calc = length(text.0.len() + if *length_counts_header { 4 } else { 0 }))]
    len: u16,
    pub language: u16,
    /// Apple's document says it does, and a few writers believed it.
    #[br(calc = len >= 4 && u64::from(len) > remaining(stream)?)]
    #[bw(ignore)]
    pub length_counts_header: bool,
    #[br(args(Extent::Exactly(u64::from(len) - if length_counts_header { 4 } else { 0 })))]
    pub text: Text,
}

impl Translation {
    pub fn decode(&self) -> String {
        text::decode_mac(&self.text.0, self.language)
    }
}

impl Assign for Translation {
    fn assign(&mut self, value: &Value) -> Assigned {
        let old = self.decode();
        assign_field(&mut self.language, "language", value)?;
        let text = value.get("text").map(text_of).transpose()?.unwrap_or(old.into());
        // Bytes in a Macintosh encoding read otherwise under another language.
        if text != self.decode() {
            (self.text, self.length_counts_header) = (Text::from(&*text), false);
        }
        Ok(())
    }
}

impl Serialize for Translation {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serde_json::json!({ "language": self.language, "text": self.decode() }).serialize(serializer)
    }
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct UserText {
    #[br(parse_with = while_room, args(4))]
    pub texts: Vec<Translation>,
}

/// `tnam`, and 3GPP's `titl` and its like. `albm` may keep a track number in the tail.
#[binrw]
#[derive(Clone, Debug, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct LocalizedText {
    #[serde(flatten)]
    pub full: Full,
    pub language: u16,
    #[br(parse_with = terminated_text)]
    pub text: Text,
}

impl Default for LocalizedText {
    fn default() -> Self {
        Self { full: Full::default(), language: UNDETERMINED, text: Text::terminated("") }
    }
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct RecordingYear {
    #[serde(flatten)]
    pub full: Full,
    pub year: u16,
}

/// 3GPP's `loci`.
#[binrw]
#[derive(Clone, Debug, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Place {
    #[serde(flatten)]
    pub full: Full,
    pub language: u16,
    #[br(parse_with = terminated_text)]
    pub name: Text,
    pub role: u8,
    pub longitude: Fixed32,
    pub latitude: Fixed32,
    pub altitude: Fixed32,
    #[br(parse_with = terminated_text)]
    pub astronomical_body: Text,
    #[br(parse_with = terminated_text)]
    pub notes: Text,
}

impl Default for Place {
    fn default() -> Self {
        let ([name, astronomical_body, notes], zero) = (["", "earth", ""].map(Text::terminated), Fixed32(0));
        let (full, language) = (Full::default(), UNDETERMINED);
        Self {
            full,
            language,
            name,
            role: 0,
            longitude: zero,
            latitude: zero,
            altitude: zero,
            astronomical_body,
            notes,
        }
    }
}

/// 3GPP's `kywd`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Keywords {
    #[serde(flatten)]
    pub full: Full,
    pub language: u16,
    #[br(temp)]
    #[bw(try_calc = length(keywords.len()))]
    count: u8,
    #[br(parse_with = entries, args(count.into(), ()))]
    pub keywords: Vec<Counted>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Point {
    pub x: i16,
    pub y: i16,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct PrintToVideo {
    /// Sources disagree on the byte order. Values are 0 to 4, so whichever byte is not zero holds it.
    pub display_size: [u8; 2],
    pub reserved: u32,
    pub slide_show: u8,
    pub play_on_open: u8,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct VideoAdjustment {
    pub brightness: i32,
    pub contrast: i32,
    pub tint: i32,
    pub color: i32,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct NeroChapter {
    /// In units of 100 ns.
    pub start: u64,
    pub title: Counted,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct NeroChapters {
    #[serde(flatten)]
    pub full: Full,
    #[br(if(full.version >= 1))]
    pub reserved: Option<u32>,
    #[br(temp)]
    #[bw(try_calc = length(chapters.len()))]
    count: u8,
    #[br(parse_with = entries, args(count.into(), ()))]
    pub chapters: Vec<NeroChapter>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct WindowsValue {
    #[br(assert(size >= 6, "a value's size is {}", size))]
    #[br(temp)]
    #[bw(try_calc = length(data.0.len() + 6))]
    size: u32,
    /// 8 is UTF-16LE text with a terminator.
    pub kind: u16,
    #[br(args(Extent::Exactly(u64::from(size) - 6)))]
    pub data: Blob,
}

#[binrw]
#[br(assert(size as usize == WindowsTag::size(&name, &values), "a tag's size does not match its content"))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct WindowsTag {
    #[br(temp)]
    #[bw(try_calc = length(WindowsTag::size(name, values)))]
    size: u32,
    #[br(temp)]
    #[bw(try_calc = length(name.0.len()))]
    name_len: u32,
    #[br(args(Extent::Exactly(name_len.into())))]
    pub name: Text,
    #[br(temp)]
    #[bw(try_calc = length(values.len()))]
    count: u32,
    #[br(parse_with = entries, args(count.into(), ()))]
    pub values: Vec<WindowsValue>,
}

impl WindowsTag {
    fn size(name: &Text, values: &[WindowsValue]) -> usize {
        12 + name.0.len() + values.iter().map(|value| 6 + value.data.0.len()).sum::<usize>()
    }
}

/// `Xtra`, which Windows Explorer writes.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct WindowsTags {
    #[br(parse_with = while_room, args(12))]
    pub tags: Vec<WindowsTag>,
}
