//! `meta` and its children.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::table::entries;
use crate::atom::text;

/// ISO's `meta` has a version and flags and QuickTime's has none. Both occur under either brand.
#[binrw]
#[br(stream = stream)]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct MetaHeader {
    #[br(if(remaining(stream)? >= 4 && !atom_follows(stream)?))]
    #[serde(flatten)]
    pub full: Option<Full>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Key {
    #[br(assert(size >= 8, "a key's size is {}", size))]
    #[br(temp)]
    #[bw(try_calc = length(name.0.len() + 8))]
    size: u32,
    pub namespace: FourCc,
    #[br(args(Extent::Exactly(u64::from(size) - 8)))]
    pub name: Text,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Keys {
    #[serde(flatten)]
    pub full: Full,
    #[br(temp)]
    #[bw(try_calc = length(keys.len()))]
    count: u32,
    #[br(parse_with = entries, args(count.into(), ()))]
    pub keys: Vec<Key>,
}

/// One value of an item in `ilst`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ItemData {
    pub kind: u32,
    pub country: u16,
    pub language: u16,
    pub value: Blob,
}

impl ItemData {
    pub const IMPLICIT: u32 = 0;
    pub const UTF8: u32 = 1;
    pub const UTF16: u32 = 2;
    pub const JPEG: u32 = 13;
    pub const PNG: u32 = 14;
    pub const SIGNED: u32 = 21;
    pub const UNSIGNED: u32 = 22;
    pub const FLOAT: u32 = 23;
    pub const DOUBLE: u32 = 24;

    pub fn new(kind: u32, value: Vec<u8>) -> Self {
        Self { kind, value: Blob(value), ..Self::default() }
    }

    pub fn text(&self) -> Option<String> {
        match self.kind {
            Self::UTF8 => Some(text::decode_unlabelled(&self.value.0)),
            Self::UTF16 => Some(text::decode_utf16_be(&self.value.0)),
            _ => None,
        }
    }
}

impl Serialize for ItemData {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serde_json::json!({ "kind": self.kind, "country": self.country, "language": self.language });
        match self.text() {
            Some(text) => fields["text"] = text.into(),
            None => fields["data"] = hex(&self.value.0).into(),
        }
        fields.serialize(serializer)
    }
}

impl Assign for ItemData {
    fn assign(&mut self, value: &Value) -> Assigned {
        let old_kind = self.kind;
        let new_text = value.get("text").map(text_of).transpose()?;
        let is_same_text = new_text.as_deref() == self.text().as_deref();
        assign_field(&mut self.kind, "kind", value)?;
        assign_field(&mut self.country, "country", value)?;
        assign_field(&mut self.language, "language", value)?;
        assign_field(&mut self.value, "data", value)?;
        if let Some(text) = new_text.filter(|_| !is_same_text || self.kind != old_kind) {
            if value.get("kind").is_none() && self.kind != Self::UTF16 {
                self.kind = Self::UTF8;
            }
            let wide = || text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            self.value.0 = if self.kind == Self::UTF16 { wide() } else { text.as_bytes().to_vec() };
        }
        Ok(())
    }
}

/// `mean` and `name` in a freeform item.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ItemName {
    #[serde(flatten)]
    pub full: Full,
    pub text: Text,
}

/// The widths, in bytes, of the fields of `iloc`.
#[binrw]
#[br(map = |bits: u16| Self::from_nibbles([12, 8, 4, 0].map(|shift| (bits >> shift) as u8 & 15)))]
#[bw(map = |widths: &Self| [widths.offset << 4 | widths.length, widths.base << 4 | widths.index])]
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct FieldWidths {
    pub offset: u8,
    pub length: u8,
    pub base: u8,
    /// Reserved in version 0.
    pub index: u8,
}

impl FieldWidths {
    fn from_nibbles([offset, length, base, index]: [u8; 4]) -> Self {
        Self { offset, length, base, index }
    }
}

fn id_width(version: u8) -> u8 {
    if version < 2 { 2 } else { 4 }
}

#[binrw]
#[brw(import(version: u8, widths: FieldWidths))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ItemExtent {
    #[br(parse_with = read_uint, args(if version == 0 { 0 } else { widths.index }))]
    #[bw(write_with = write_uint, args(if version == 0 { 0 } else { widths.index }))]
    pub index: u64,
    #[br(parse_with = read_uint, args(widths.offset))]
    #[bw(write_with = write_uint, args(widths.offset))]
    pub offset: u64,
    #[br(parse_with = read_uint, args(widths.length))]
    #[bw(write_with = write_uint, args(widths.length))]
    pub length: u64,
}

#[binrw]
#[brw(import(version: u8, widths: FieldWidths))]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ItemLocation {
    #[br(parse_with = read_uint, args(id_width(version)))]
    #[bw(write_with = write_uint, args(id_width(version)))]
    pub item_id: u64,
    #[br(if(version > 0))]
    pub construction_method: Option<u16>,
    pub data_reference: u16,
    #[br(parse_with = read_uint, args(widths.base))]
    #[bw(write_with = write_uint, args(widths.base))]
    pub base_offset: u64,
    #[br(assert(count <= 1 || widths.offset + widths.length > 0, "an item has several extents of no width"))]
    #[br(temp)]
    #[bw(try_calc = length(extents.len()))]
    count: u16,
    #[br(count = count, args { inner: (version, widths) })]
    #[bw(args(version, widths))]
    pub extents: Vec<ItemExtent>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ItemLocations {
    #[serde(flatten)]
    pub full: Full,
    pub widths: FieldWidths,
    #[br(parse_with = read_uint, args(id_width(full.version)))]
    #[bw(write_with = write_uint, args(id_width(full.version)))]
    pub item_count: u64,
    #[br(parse_with = entries, args(item_count, (full.version, widths)))]
    #[bw(args(full.version, *widths))]
    pub items: Vec<ItemLocation>,
}
