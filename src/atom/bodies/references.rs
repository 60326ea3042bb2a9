//! Reference movies.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;

/// The `dref` inside `mdra`, which is laid out unlike the one inside `dinf`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct MovieDataReference {
    pub kind: FourCc,
    #[serde(flatten)]
    pub full: Full,
    pub location: Blob,
}

/// `rdrf`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct AlternateReference {
    #[serde(flatten)]
    pub full: Full,
    pub kind: FourCc,
    #[br(temp)]
    #[bw(try_calc = length(location.0.len()))]
    size: u32,
    #[br(args(Extent::Exactly(size.into())))]
    pub location: Blob,
}

/// `rmcs`. The speed is 16 bits wide, but Apple's document says 32.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CpuSpeed {
    #[serde(flatten)]
    pub full: Full,
    #[serde(flatten)]
    pub speed: super::Number,
}

/// `rmvc`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct VersionCheck {
    #[serde(flatten)]
    pub full: Full,
    pub software: FourCc,
    pub value: u32,
    pub mask: u32,
    /// 0: at least `value`. 1: equal to it under `mask`.
    pub check_type: u16,
}

/// `rmcd`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct ComponentCheck {
    #[serde(flatten)]
    pub full: Full,
    pub component_type: FourCc,
    pub subtype: FourCc,
    pub component: super::Component,
    pub minimum_version: u32,
}

/// `rmla` (a language code) and `rmag` (a group).
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct AlternateNumber {
    #[serde(flatten)]
    pub full: Full,
    pub value: u16,
}
