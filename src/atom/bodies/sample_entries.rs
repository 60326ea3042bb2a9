//! Sample sample entries, and the atoms inside them.

use binrw::binrw;
use serde::Serialize;

use super::{Color, ColorTable, Rectangle};
use crate::atom::assign::*;
use crate::atom::fields::*;

/// What every sample entry starts with.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SampleEntryHead {
    pub reserved: [u16; 3],
    pub data_reference: u16,
}

impl SampleEntryHead {
    pub const FIRST_REFERENCE: Self = Self { reserved: [0; 3], data_reference: 1 };
}

#[binrw]
#[br(stream = stream)]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct VisualSampleEntry {
    #[serde(flatten)]
    pub head: SampleEntryHead,
    pub version: u16,
    pub revision: u16,
    pub vendor: FourCc,
    pub temporal_quality: u32,
    pub spatial_quality: u32,
    pub width: u16,
    pub height: u16,
    pub horizontal_resolution: UFixed32,
    pub vertical_resolution: UFixed32,
    pub data_size: u32,
    pub frame_count: u16,
    pub compressor_length: u8,
    #[br(args(Extent::Exactly(31)))]
    pub compressor: Text,
    pub depth: u16,
    pub color_table_id: i16,
    #[br(try, if(color_table_id == 0 && matches!(depth & 31, 1 | 2 | 4 | 8) && !atom_follows(stream)?))]
    pub color_table: Option<ColorTable>,
}

/// What version 1 of a QuickTime sound sample entry adds.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SoundPackets {
    pub samples_per_packet: u32,
    pub bytes_per_packet: u32,
    pub bytes_per_frame: u32,
    pub bytes_per_sample: u32,
}

/// What version 2 adds. It overrules the older fields, which then hold constants.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SoundFormat {
    pub struct_size: u32,
    pub sample_rate: Float,
    pub channels: u32,
    pub reserved: u32,
    pub bits_per_channel: u32,
    pub format_flags: u32,
    pub bytes_per_packet: u32,
    pub frames_per_packet: u32,
}

/// Kept as bits, so that even a NaN compares equal to itself.
#[binrw]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Float(pub u64);

impl Serialize for Float {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(f64::from_bits(self.0))
    }
}

impl Assign for Float {
    fn assign(&mut self, value: &Value) -> Assigned {
        // What is not finite is shown as null.
        if !value.is_null() || f64::from_bits(self.0).is_finite() {
            self.0 = number_of(value)?.to_bits();
        }
        Ok(())
    }
}

#[binrw]
#[br(stream = stream)]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct AudioSampleEntry {
    #[serde(flatten)]
    pub head: SampleEntryHead,
    pub version: u16,
    pub revision: u16,
    pub vendor: FourCc,
    pub channels: u16,
    pub sample_bits: u16,
    pub compression_id: i16,
    pub packet_size: u16,
    pub sample_rate: UFixed32,
    /// ISO has a version 1 of its own, which adds no fields.
    #[br(if(version == 1 && remaining(stream)? >= 16 && !atom_follows(stream)?))]
    pub v1: Option<SoundPackets>,
    #[br(if(version == 2))]
    pub v2: Option<SoundFormat>,
}

impl AudioSampleEntry {
    pub fn channel_count(&self) -> u32 {
        self.v2.as_ref().map_or(self.channels.into(), |v2| v2.channels)
    }

    pub fn rate(&self) -> f64 {
        self.v2.as_ref().map_or(self.sample_rate.into(), |v2| f64::from_bits(v2.sample_rate.0))
    }
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TimecodeSampleEntry {
    #[serde(flatten)]
    pub head: SampleEntryHead,
    pub reserved1: u32,
    pub flags: u32,
    pub time_scale: u32,
    pub frame_duration: u32,
    pub frames_per_second: u8,
    #[br(try)]
    pub reserved2: Option<u8>,
}

impl TimecodeSampleEntry {
    pub const DROPS_FRAMES: u32 = 1;
    pub const WRAPS_AT_24_HOURS: u32 = 2;
}

/// QuickTime's `text`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TextSampleEntry {
    #[serde(flatten)]
    pub head: SampleEntryHead,
    pub display_flags: u32,
    pub justification: i32,
    pub background_color: Color,
    pub text_box: Rectangle,
    pub reserved1: u64,
    pub font: u16,
    pub face: u16,
    pub size: u16,
    pub text_color: Color,
    #[br(try)]
    pub font_name: Option<Counted>,
}

/// 3GPP's `tx3g`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TimedTextSampleEntry {
    #[serde(flatten)]
    pub head: SampleEntryHead,
    pub display_flags: u32,
    pub horizontal_justification: i8,
    pub vertical_justification: i8,
    pub background_rgba: [u8; 4],
    pub text_box: Rectangle,
    pub first_character: u16,
    pub last_character: u16,
    pub font: u16,
    pub face: u8,
    pub size: u8,
    pub text_rgba: [u8; 4],
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct OtherSampleEntry {
    #[serde(flatten)]
    pub head: SampleEntryHead,
    pub data: Blob,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Gamma {
    pub gamma: Fixed32,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct FieldOrder {
    pub field_count: u8,
    pub order: u8,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct PixelAspect {
    pub horizontal: u32,
    pub vertical: u32,
}

/// `clap`. Each value is a numerator and a denominator.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CleanAperture {
    pub width: [u32; 2],
    pub height: [u32; 2],
    pub horizontal_offset: [i32; 2],
    pub vertical_offset: [i32; 2],
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ColorIndices {
    pub primaries: u16,
    pub transfer: u16,
    pub matrix: u16,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ColorInfo {
    pub kind: FourCc,
    #[br(if(matches!(&kind.0, b"nclc" | b"nclx")))]
    pub indices: Option<ColorIndices>,
    /// The range flag, or an ICC profile.
    pub data: Blob,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct BitRates {
    pub buffer_size: u32,
    pub max_bit_rate: u32,
    pub average_bit_rate: u32,
}

/// `esds`: MPEG-4 descriptors, which `movie::codec` reads.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct StreamDescriptor {
    #[serde(flatten)]
    pub full: Full,
    pub descriptors: Blob,
}
