//! What a picture stream's own headers say of it.

use super::bits::Bits;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VideoParameters {
    /// As ffprobe names it.
    pub profile: Option<String>,
    /// What follows the sample entry's code in its RFC 6381 string.
    pub codec_details: Option<String>,
    pub bit_depth: Option<u32>,
    pub signal: Option<VideoSignal>,
    pub sample_aspect_ratio: Option<(u32, u32)>,
    pub scan: Option<Scan>,
}

/// By the code points of ITU-T H.273.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VideoSignal {
    /// Colour primaries, transfer characteristics and matrix coefficients.
    pub codes: [u32; 3],
    pub is_full_range: Option<bool>,
}

impl VideoSignal {
    pub const UNSPECIFIED: u32 = 2;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scan {
    Progressive,
    /// In an order that the header does not give.
    Interlaced,
    TopFieldFirst,
    BottomFieldFirst,
}

/// By H.264's and H.265's `chroma_format_idc`.
pub(super) fn chroma_format(chroma_format_idc: u32) -> &'static str {
    ["monochrome", "4:2:0", "4:2:2", "4:4:4"].get(chroma_format_idc as usize).unwrap_or(&"unknown")
}

/// What H.264's frame cropping and H.265's conformance window take from the left, right, top and bottom.
pub(super) struct Crop([u32; 4]);

impl Crop {
    /// A flag, and the offsets if it is set.
    pub fn read(bits: &mut Bits) -> Option<Self> {
        Some(Self(if bits.flag()? { [bits.ue()?, bits.ue()?, bits.ue()?, bits.ue()?] } else { [0; 4] }))
    }

    /// What is left of a width and a height. The offsets count chroma samples, in each field.
    pub fn of(&self, [width, height]: [u32; 2], chroma_format_idc: u32, fields: u32) -> Option<[u32; 2]> {
        let [sub_width_c, sub_height_c] = *[[1, 1], [2, 2], [2, 1], [1, 1]].get(chroma_format_idc as usize)?;
        let [left, right, top, bottom] = self.0;
        let less = |whole: u32, a: u32, b: u32, unit: u32| {
            whole.checked_sub(a.checked_add(b)?.checked_mul(unit)?).filter(|rest| (1..=u16::MAX.into()).contains(rest))
        };
        Some([less(width, left, right, sub_width_c)?, less(height, top, bottom, sub_height_c * fields)?])
    }
}
