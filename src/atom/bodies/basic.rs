//! Bodies that many atoms share: nothing, one value, or bytes.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::source::Span;

/// An atom with children and no fields.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Container {}

/// The payload of an unknown atom.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Raw {
    pub data: Blob,
}

/// A payload that is left in its source.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StoredRange(pub Span);

/// Bytes in another standard's format, such as a codec's configuration.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Binary {
    pub data: Blob,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct PlainText {
    pub text: Text,
}

impl From<&str> for PlainText {
    fn from(text: &str) -> Self {
        Self { text: text.into() }
    }
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CodeValue {
    pub code: FourCc,
}

/// An unsigned integer as wide as the payload; writers disagree on the widths of several.
#[binrw]
#[br(stream = stream)]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Number {
    #[br(try_calc = remaining(stream).map(|left| left.min(8) as u8))]
    #[bw(ignore)]
    #[serde(skip)]
    pub width: u8,
    #[br(parse_with = read_uint, args(width))]
    #[bw(write_with = write_uint, args(*width))]
    pub value: u64,
}

impl Number {
    pub fn usual_width(code: &Code) -> u8 {
        match code {
            b"SelO" | b"AllF" | b"play" | b"chmd" | b"aqui" => 1,
            b"enda" | b"volu" => 2,
            b"trpy" | b"nump" | b"tpyl" | b"dmed" | b"dimm" | b"drep" => 8,
            _ => 4,
        }
    }
}

impl From<u32> for Number {
    fn from(value: u32) -> Self {
        Self { width: 4, value: value.into() }
    }
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        Self { width: 8, value }
    }
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Signed {
    pub value: i32,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct FullNumber {
    #[serde(flatten)]
    pub full: Full,
    pub value: u32,
}

/// `dref` and `stsd`, whose entries are children.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct EntryList {
    #[serde(flatten)]
    pub full: Full,
    pub entry_count: u32,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Color {
    pub red: u16,
    pub green: u16,
    pub blue: u16,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Rectangle {
    pub top: i16,
    pub left: i16,
    pub bottom: i16,
    pub right: i16,
}
