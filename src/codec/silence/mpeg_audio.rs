//! MPEG audio layers I to III (ISO/IEC 11172-3).

use super::SilentPacket;
use crate::codec::mpeg_audio::FrameHeader;

/// A frame with the header and size of `like`. Zeros after the header allocate no bits to any band, and in layer III
/// take nothing from the bit reservoir.
pub(crate) fn packet(like: &[u8]) -> Option<SilentPacket> {
    /// Set, it says that no CRC follows the header.
    const PROTECTION_BIT: u8 = 1;
    let header = FrameHeader::read(like)?;
    let mut bytes = like.get(..FrameHeader::LEN)?.to_vec();
    bytes[1] |= PROTECTION_BIT;
    bytes.resize(header.frame_size().map_or(like.len(), |size| size as usize), 0);
    Some(SilentPacket { bytes, samples: header.samples(), rate: header.rate })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_keeps_its_header_but_for_the_crc() {
        let mut like = vec![0xFF, 0xE2, 0x18, 0xC4]; // MPEG-2.5 layer III with a CRC, 8 kbit/s, 8 kHz, mono
        like.resize(72, 0x55);
        let bytes = [&[0xFF, 0xE3, 0x18, 0xC4][..], &[0; 68]].concat();
        assert_eq!(packet(&like), Some(SilentPacket { bytes, samples: 576, rate: 8000 }));
        assert_eq!(packet(&like[1..]), None);
    }
}
