//! What a stream's own headers say.

use super::color::Color;
use super::layout::{FieldOrder, PixelAspect};

#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters {
    pub profile: Option<String>,
    /// What follows the format's code in its RFC 6381 string.
    pub codec_details: Option<String>,
    pub bit_depth: Option<u32>,
    pub color: Option<Color>,
    pub pixel_aspect: Option<PixelAspect>,
    pub field_order: Option<FieldOrder>,
}
