//! FLAC (RFC 9639).

use super::SilentPacket;
use crate::codec::bits::{BitWriter, Bits};
use crate::codec::crc::{crc8, crc16};
use crate::codec::lossless::StreamInfo;

/// Only a stream's last block may be shorter (8.2).
const MIN_BLOCK_SIZE: u32 = 16;
/// By their codes, from 1. Code 0 refers to STREAMINFO, and depth code 3 is reserved.
const RATES: [u32; 11] = [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
const BIT_DEPTHS: [u32; 7] = [8, 12, 0, 16, 20, 24, 32];

/// A frame of constant subframes, as near to `samples` long as the stream allows. `like` is another of its frames.
pub(crate) fn packet(info: &StreamInfo, like: &[u8], samples: u32) -> Option<SilentPacket> {
    let samples = samples.min(info.max_block_size);
    if samples < MIN_BLOCK_SIZE {
        return None;
    }
    let mut subframes = BitWriter::default();
    for _ in 0..info.channels {
        subframes.put(0, 8); // the subframe's header: constant, with no wasted bits
        subframes.put(0, info.bit_depth as usize); // its value
    }
    let mut bytes = [header(info, like, samples)?, subframes.finish()].concat();
    bytes.extend(crc16(&bytes).to_be_bytes());
    Some(SilentPacket { bytes, samples, rate: info.rate })
}

/// 9.1
fn header(info: &StreamInfo, like: &[u8], samples: u32) -> Option<Vec<u8>> {
    const SYNC_CODE: u32 = 0x7FFC;
    const BLOCK_SIZE_IN_16_BITS: u32 = 7;
    let mut like = Bits::new(like);
    if like.take(15)? != SYNC_CODE {
        return None;
    }
    let blocking_strategy = like.flag()?;
    let code_of = |value, known: &[u32]| known.iter().position(|&it| it == value).map_or(0, |index| index as u32 + 1);
    let mut header = BitWriter::default();
    header.put(SYNC_CODE, 15);
    header.put_flag(blocking_strategy);
    header.put(BLOCK_SIZE_IN_16_BITS, 4);
    header.put(code_of(info.rate, &RATES), 4);
    header.put(info.channels - 1, 4); // independent channels
    header.put(code_of(info.bit_depth, &BIT_DEPTHS), 3);
    header.put(0, 1); // reserved
    header.put(0, 8); // the coded number, in place of which players go by the sample tables
    header.put(samples - 1, 16);
    let mut header = header.finish();
    header.push(crc8(&header));
    Some(header)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_has_a_constant_for_each_channel_and_both_checks() {
        let info = StreamInfo { max_block_size: 4096, rate: 44_100, channels: 2, bit_depth: 20 };
        let frame = packet(&info, &[0xFF, 0xF9], 1000).unwrap().bytes;
        let header = [
            0xFF, 0xF9, // the sync code; blocks of any size
            0x79, // the size follows; 44.1 kHz
            0x1A, // two channels of 20 bits
            0,    // the coded number
            0x03, 0xE7, // 1000 samples
        ];
        assert_eq!((&frame[..7], &frame[8..15], frame.len()), (&header[..], &[0; 7][..], 17));
        assert_eq!((crc8(&frame[..8]), crc16(&frame)), (0, 0));
        assert_eq!(packet(&info, &[0xFF, 0xF8], 5000).unwrap().samples, 4096);
        assert_eq!([packet(&info, &[0xFF, 0xF8], 15), packet(&info, &[0, 0], 1000)], [None, None]);
    }
}
