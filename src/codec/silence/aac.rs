//! AAC (ISO/IEC 14496-3).

use super::SilentPacket;
use crate::codec::aac::{AudioSpecificConfig, Core};
use crate::codec::bits::BitWriter;

/// A `raw_data_block` (4.4.2.1) in which no channel has any bands.
pub(crate) fn packet(config: &AudioSpecificConfig) -> Option<SilentPacket> {
    const ID_END: u32 = 7;
    let Core::Plain { frame_length, elements } = &config.core else { return None };
    let mut frame = BitWriter::default();
    for element in elements {
        frame.put(element.id_syn_ele(), 3);
        frame.put(element.tag, 4);
        if element.is_pair {
            frame.put(0, 1); // common_window
            put_channel(&mut frame);
        }
        put_channel(&mut frame);
    }
    frame.put(ID_END, 3);
    Some(SilentPacket { bytes: frame.finish(), samples: *frame_length, rate: config.rate? })
}

/// An `individual_channel_stream`.
fn put_channel(frame: &mut BitWriter) {
    frame.put(0, 8); // global_gain
    frame.put(0, 4); // ics_reserved_bit, window_sequence, window_shape
    frame.put(0, 6); // max_sfb
    frame.put(0, 4); // no prediction, pulse, TNS or gain control
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    #[test]
    fn silence_has_an_element_for_each_of_the_layout() {
        let three_channels = AudioSpecificConfig::read(&spelt("00010 0011 0011 000")).unwrap();
        let bytes = spelt(
            "000 0000    00000000 0000 000000 0000                            # SCE
             001 0000 0  00000000 0000 000000 0000  00000000 0000 000000 0000 # CPE
             111                                                              # END",
        );
        assert_eq!(packet(&three_channels), Some(SilentPacket { bytes, samples: 1024, rate: 48_000 }));
    }

    #[test]
    fn a_program_gives_the_elements_and_their_tags() {
        let program = spelt(
            "00010 0011 0000 100        # LC, 48 kHz, a program, 960 samples
             0000 01 0011               # its tag, type and rate
             0001 0000 0000 01 000 0000 # one element in front, one LFE
             0 0 0  0 0101  0011        # no mixdowns; a single one with tag 5; the LFE has tag 3",
        );
        let bytes = spelt(
            "000 0101 00000000 0000 000000 0000 # SCE
             011 0011 00000000 0000 000000 0000 # LFE
             111                                # END",
        );
        let config = AudioSpecificConfig::read(&program).unwrap();
        assert_eq!(packet(&config), Some(SilentPacket { bytes, samples: 960, rate: 48_000 }));
    }
}
