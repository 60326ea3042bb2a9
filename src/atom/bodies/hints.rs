//! RTP hint tracks: their sample entry, session text and statistics.

use binrw::binrw;
use serde::Serialize;

use crate::atom::assign::*;
use crate::atom::fields::*;

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct RtpSampleEntry {
    #[serde(flatten)]
    pub head: super::SampleEntryHead,
    pub version: u16,
    pub last_compatible_version: u16,
    pub max_packet_size: u32,
}

/// The `rtp ` inside the movie's `hnti`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct MovieSdp {
    pub format: FourCc,
    pub text: Text,
}

/// `maxr`: the most bytes sent in any one period.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct MaxRate {
    pub period_ms: u32,
    pub bytes: u32,
}

/// `payt`.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[macro_rules_derive(assignable)]
pub(crate) struct PayloadType {
    pub payload_type: u32,
    #[br(try)]
    pub rtpmap: Option<Counted>,
}
