//! What a picture stream's own headers say of it.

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
