//! Opus (RFC 6716).

use super::SilentPacket;
use crate::codec::bits::BitWriter;
use crate::codec::opus::{OpusConfig, RATE};

/// 2.5 ms. A packet lasts from 1 to 48 times as long (3.2.5).
const SHORTEST_FRAME: u32 = RATE / 400;
/// A CELT frame whose first symbol, the silence flag, is set (4.3). An empty frame would be concealed as a lost one.
const SILENT_FRAME: [u8; 2] = [0xFF, 0xFE];

/// The packet whose length is nearest to `samples`.
pub(crate) fn packet(config: &OpusConfig, samples: u32) -> Option<SilentPacket> {
    let units = samples.checked_add(SHORTEST_FRAME / 2)? / SHORTEST_FRAME;
    if !(1..=48).contains(&units) || config.stream_count == 0 {
        return None;
    }
    let mut bytes = Vec::new();
    for stream in 0..config.stream_count {
        let is_last = stream + 1 == config.stream_count;
        bytes.extend(stream_packet(units, stream < config.coupled_count, !is_last));
    }
    Some(SilentPacket { bytes, samples: units * SHORTEST_FRAME, rate: RATE })
}

/// As few equal frames as last `units` times 2.5 ms. All streams but the last state their frames' size (appendix B).
fn stream_packet(units: u32, is_stereo: bool, is_self_delimiting: bool) -> Vec<u8> {
    /// Full-band CELT of 2.5 ms. The next three are of 5, 10 and 20 ms.
    const FIRST_CONFIG: u32 = 28;
    let doublings = units.trailing_zeros().min(3);
    let frame_count = units >> doublings;
    let mut header = BitWriter::default();
    header.put(FIRST_CONFIG + doublings, 5); // config
    header.put_flag(is_stereo); // s
    if frame_count == 1 {
        header.put(0, 2); // c: one frame
    } else {
        header.put(3, 2); // c: any number of frames
        header.put(0, 2); // v, p: of one size, without padding
        header.put(frame_count, 6); // M
    }
    if is_self_delimiting {
        header.put(SILENT_FRAME.len() as u32, 8);
    }
    [header.finish(), SILENT_FRAME.repeat(frame_count as usize)].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIELDS: [u8; 10] = [
        0, 2, // version, two channels
        1, 56, 0, 0, 0xBB, 0x80, 0, 0, // pre-skip, input rate, gain
    ];

    #[test]
    fn a_length_is_made_of_the_longest_frames_that_divide_it() {
        let stereo = OpusConfig::read(&[&FIELDS[..], &[0]].concat()).unwrap();
        let bytes = |samples| packet(&stereo, samples).map(|packet| packet.bytes);
        assert_eq!(bytes(120).unwrap(), [0xE4, 0xFF, 0xFE]);
        assert_eq!(bytes(960).unwrap(), [0xFC, 0xFF, 0xFE]);
        assert_eq!(bytes(1440).unwrap(), [0xF7, 3, 0xFF, 0xFE, 0xFF, 0xFE, 0xFF, 0xFE]);
        assert_eq!([bytes(0), bytes(5880), bytes(u32::MAX)], [None, None, None]);
    }

    #[test]
    fn all_streams_but_the_last_delimit_themselves() {
        let mapping = [255, 2, 1, 0, 2]; // the family; two streams, one of them stereo; their channels
        let config = OpusConfig::read(&[&FIELDS[..], &mapping].concat()).unwrap();
        let expected = [
            0xFF, 2, 2, 0xFF, 0xFE, 0xFF, 0xFE, // stereo, two frames of two bytes
            0xFB, 2, 0xFF, 0xFE, 0xFF, 0xFE, // mono, two frames
        ];
        assert_eq!(packet(&config, 1920).unwrap().bytes, expected);
    }
}
