//! The frame header of MPEG audio layers I to III (ISO/IEC 11172-3 2.4.1.3), with MPEG-2's and "MPEG-2.5"'s low rates.

use super::bits::Bits;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct FrameHeader {
    /// 1, 2 or 3.
    pub layer: u32,
    pub rate: u32,
    pub channels: u32,
    is_mpeg1: bool,
    bitrate_index: u32,
    padding_bit: u32,
}

impl FrameHeader {
    pub const LEN: usize = 4;

    pub fn read(frame: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(frame);
        let syncword = bits.take(11)?;
        let rate_divisor = [Some(4), None, Some(2), Some(1)][bits.take(2)? as usize]?;
        let layer = 4 - bits.take(2)?;
        let _protection_bit = bits.flag()?;
        let bitrate_index = bits.take(4)?;
        let rate = [44_100, 48_000, 32_000].get(bits.take(2)? as usize)? / rate_divisor;
        let padding_bit = bits.take(1)?;
        let _private_bit = bits.flag()?;
        let mode = bits.take(2)?;
        if syncword != 0x7FF || layer == 4 || bitrate_index == 15 {
            return None;
        }
        let channels = if mode == 3 { 1 } else { 2 };
        Some(Self { layer, rate, channels, is_mpeg1: rate_divisor == 1, bitrate_index, padding_bit })
    }

    pub(super) fn samples(&self) -> u32 {
        match self.layer {
            1 => 384,
            3 if !self.is_mpeg1 => 576,
            _ => 1152,
        }
    }

    /// In bytes, with the header. `None` in the free format, whose header does not tell.
    pub(super) fn frame_size(&self) -> Option<u32> {
        let kilobits: [u32; 14] = match (self.is_mpeg1, self.layer) {
            (true, 1) => [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
            (true, 2) => [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
            (true, _) => [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
            (false, 1) => [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
            (false, _) => [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
        };
        let bitrate = kilobits.get(self.bitrate_index.checked_sub(1)? as usize)? * 1000;
        let slot_size = if self.layer == 1 { 4 } else { 1 };
        let slots = self.samples() / 8 / slot_size * bitrate / self.rate + self.padding_bit;
        Some(slots * slot_size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    #[test]
    fn reads_headers() {
        let rows = [
            ("11 01 1 1001 00 1 0 01 # MPEG-1 layer III, 128 kbit/s, padded, joint", (44_100, 2, 1152, Some(418))),
            ("10 01 1 1000 01 0 0 11 # MPEG-2 layer III, 64 kbit/s, mono", (24_000, 1, 576, Some(192))),
            ("00 01 1 0001 10 0 0 11 # MPEG-2.5 layer III, 8 kbit/s, mono", (8000, 1, 576, Some(72))),
            ("11 10 0 1110 01 0 0 00 # MPEG-1 layer II, CRC, 384 kbit/s", (48_000, 2, 1152, Some(1152))),
            ("11 11 1 0001 00 1 0 00 # MPEG-1 layer I, 32 kbit/s, padded", (44_100, 2, 384, Some(36))),
            ("11 01 1 0000 01 0 0 00 # the free format", (48_000, 2, 1152, None)),
        ];
        for (digits, expected) in rows {
            let header = FrameHeader::read(&spelt(&format!("11111111111 {digits}"))).unwrap();
            assert_eq!((header.rate, header.channels, header.samples(), header.frame_size()), expected, "{digits}");
        }
        assert_eq!(FrameHeader::read(&spelt("11111111111 11 00 1 1001 00 1 0 01 # ADTS has layer 0")), None);
    }
}
