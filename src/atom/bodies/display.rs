//! HDR, stereo and 360, and what a track is for.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::table::Table;

/// `mdcv`. Colours are x and y in 1/50,000, and luminances in 1/10,000 nit.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct MasteringColors {
    pub green: [u16; 2],
    pub blue: [u16; 2],
    pub red: [u16; 2],
    pub white: [u16; 2],
    pub max_luminance: u32,
    pub min_luminance: u32,
}

/// `clli`, in nits.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ContentLight {
    pub max_content: u16,
    pub max_frame_average: u16,
}

/// `st3d`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct StereoMode {
    #[serde(flatten)]
    pub full: Full,
    /// 0 mono, 1 top-bottom, 2 left-right.
    pub mode: u8,
}

/// `svhd`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct SphericalHeader {
    #[serde(flatten)]
    pub full: Full,
    pub source: Text,
}

/// `prhd`, in degrees.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ProjectionPose {
    #[serde(flatten)]
    pub full: Full,
    pub yaw: Fixed32,
    pub pitch: Fixed32,
    pub roll: Fixed32,
}

/// `equi`: how much of the sphere is cut off at each side, as 0.32 fractions.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ProjectionBounds {
    #[serde(flatten)]
    pub full: Full,
    pub top: u32,
    pub bottom: u32,
    pub left: u32,
    pub right: u32,
}

/// `SA3D`, which has a version but no flags.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Ambisonics {
    pub version: u8,
    /// The top bit says that head-locked stereo follows the other channels.
    pub kind: u8,
    pub order: u32,
    pub channel_ordering: u8,
    pub normalization: u8,
    pub channel_map: Table<u32>,
}

/// `kind`: a role, such as DASH's `forced-subtitle`.
#[binrw]
#[derive(Clone, Debug, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct TrackRole {
    #[serde(flatten)]
    pub full: Full,
    #[br(parse_with = terminated_text)]
    pub scheme: Text,
    #[br(parse_with = terminated_text)]
    pub value: Text,
}

impl Default for TrackRole {
    fn default() -> Self {
        Self { full: Full::default(), scheme: Text::terminated(""), value: Text::terminated("") }
    }
}
