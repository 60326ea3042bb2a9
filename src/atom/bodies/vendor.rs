//! Vendor atoms that hold file offsets or tags.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;
use crate::atom::table::{Table, entries, row};

pub(crate) const XMP_UUID: [u8; 16] = 0xBE7A_CFCB_97A9_42E8_9C71_9994_91E3_AFAC_u128.to_be_bytes();
pub(crate) const CANON_UUID: [u8; 16] = 0x85C0_B687_820F_11E0_8111_F4CE_462B_6A48_u128.to_be_bytes();

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct Uuid {
    #[br(args(Extent::Exactly(16)))]
    pub id: Blob,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct XmpUuid {
    #[br(args(Extent::Exactly(16)))]
    pub id: Blob,
    pub packet: Text,
}

row!(CanonOffset { index: u32, offset: u64, size: u64 });

/// `CTBO`: where some top-level atoms of a Canon file are.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct CanonOffsets {
    pub entries: Table<CanonOffset>,
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct GpsRecord {
    #[br(parse_with = read_uint, args(4))]
    #[bw(write_with = write_uint, args(4))]
    pub offset: u64,
    pub size: u32,
}

/// `gps `: a dashcam's index of position records that no track refers to.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct GpsIndex {
    pub version: u32,
    #[br(temp)]
    #[bw(try_calc = length(records.len()))]
    count: u32,
    #[br(parse_with = entries, args(count.into(), ()))]
    pub records: Vec<GpsRecord>,
}
