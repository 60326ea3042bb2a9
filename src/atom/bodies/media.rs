//! The children of `mdia`, `minf` and `dinf`.

use binrw::binrw;
use serde::Serialize;

use super::{Clock, Color};
use crate::atom::assign::*;
use crate::atom::fields::*;

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct MediaHeader {
    #[serde(flatten)]
    pub clock: Clock,
    pub language: u16,
    pub quality: u16,
}

#[binrw]
#[derive(Clone, Debug, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ExtendedLanguage {
    #[serde(flatten)]
    pub full: Full,
    pub tag: Text,
}

impl Default for ExtendedLanguage {
    fn default() -> Self {
        Self { full: Full::default(), tag: Text::terminated("") }
    }
}

/// Reserved in a handler, but not always zero.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Component {
    pub manufacturer: FourCc,
    pub flags: u32,
    pub flags_mask: u32,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Handler {
    #[serde(flatten)]
    pub full: Full,
    pub component_type: FourCc,
    pub subtype: FourCc,
    #[br(try)]
    pub component: Option<Component>,
    #[serde(serialize_with = "serialize_name")]
    pub name: Text,
}

impl Handler {
    /// QuickTime counts the name and ISO terminates it; `component_type` is zero only in ISO.
    pub fn new(component_type: &Code, subtype: &Code, manufacturer: &Code, name: &str) -> Self {
        let name = match u8::try_from(name.len()) {
            Ok(len) if *component_type != [0; 4] => Text([&[len], name.as_bytes()].concat()),
            _ => Text::terminated(name),
        };
        let component = Some(Component { manufacturer: FourCc(*manufacturer), ..Component::default() });
        Self {
            full: Full::default(),
            component_type: FourCc(*component_type),
            subtype: FourCc(*subtype),
            component,
            name,
        }
    }

    pub fn name(&self) -> String {
        decode_name(&self.name)
    }
}

impl Assign for Handler {
    fn assign(&mut self, value: &Value) -> Assigned {
        self.full.assign(value)?;
        assign_field(&mut self.component_type, "component_type", value)?;
        assign_field(&mut self.subtype, "subtype", value)?;
        assign_field(&mut self.component, "component", value)?;
        if let Some(name) = value.get("name").map(text_of).transpose()?.filter(|name| *name != self.name()) {
            self.name = Self::new(&self.component_type.0, &[0; 4], &[0; 4], &name).name;
        }
        Ok(())
    }
}

fn decode_name(name: &Text) -> String {
    let is_counted = |len: u8, rest: &[u8]| usize::from(len) == rest.len() || len < 0x20;
    match name.0.split_first() {
        Some((&len, rest)) if is_counted(len, rest) => Text(rest[..rest.len().min(len.into())].to_vec()).decode(),
        _ => name.decode(),
    }
}

fn serialize_name<S: serde::Serializer>(name: &Text, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&decode_name(name))
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct VideoMediaHeader {
    #[serde(flatten)]
    pub full: Full,
    pub graphics_mode: u16,
    pub opcolor: Color,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SoundMediaHeader {
    #[serde(flatten)]
    pub full: Full,
    pub balance: Fixed16,
    pub reserved: u16,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct HintMediaHeader {
    #[serde(flatten)]
    pub full: Full,
    pub max_packet_size: u16,
    pub average_packet_size: u16,
    pub max_bit_rate: u32,
    pub average_bit_rate: u32,
    pub reserved: u32,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct NullMediaHeader {
    #[serde(flatten)]
    pub full: Full,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct BaseMediaInfo {
    #[serde(flatten)]
    pub full: Full,
    pub graphics_mode: u16,
    pub opcolor: Color,
    pub balance: Fixed16,
    pub reserved: u16,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TextMediaInfo {
    pub matrix: Matrix,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TimecodeMediaInfo {
    #[serde(flatten)]
    pub full: Full,
    pub font: u16,
    pub face: u16,
    pub size: u16,
    pub reserved: u16,
    pub text_color: Color,
    pub background_color: Color,
    #[br(try)]
    pub font_name: Option<Counted>,
}

/// An entry of `dref`; its kind (`url `, `alis`, `rsrc`) says how to read the location.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct DataReference {
    #[serde(flatten)]
    pub full: Full,
    pub location: Blob,
}

impl DataReference {
    pub const THIS_FILE: Self = Self { full: Full::flags(1), location: Blob(Vec::new()) };

    /// Some writers forget the flag; an entry that names nothing can only mean this file.
    pub fn is_this_file(&self) -> bool {
        self.full.has(1) || self.location.0.iter().all(|&byte| byte == 0)
    }
}
