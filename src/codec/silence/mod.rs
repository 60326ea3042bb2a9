//! Packets that decode to silence, for the formats in which that needs no encoder.

pub(crate) mod aac;
pub(crate) mod ac3;
pub(crate) mod alac;
pub(crate) mod flac;
pub(crate) mod mpeg_audio;
pub(crate) mod opus;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct SilentPacket {
    pub bytes: Vec<u8>,
    /// What it decodes to in each channel, at `rate` in a second.
    pub samples: u32,
    pub rate: u32,
}
