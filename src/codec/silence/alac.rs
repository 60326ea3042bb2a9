//! Apple Lossless. It has no standard, so the names are those of Apple's published decoder.

use super::SilentPacket;
use crate::codec::bits::BitWriter;
use crate::codec::lossless::AlacConfig;

/// The tags of elements: a single channel, a pair, the end.
const SCE: u32 = 0;
const CPE: u32 = 1;
const END: u32 = 7;
/// A first residual, and the longest run of zeros.
const MOST_SAMPLES: u32 = 1 + 0xFFFE;

/// A frame as near to `samples` long as the stream allows.
pub(crate) fn packet(config: &AlacConfig, samples: u32) -> Option<SilentPacket> {
    // With a longer history the decoder would not expect a run of zeros after the first residual. Encoders write 10.
    let starts_with_a_run = config.initial_history < 128 && config.rice_limit > 0;
    let samples = samples.min(config.frame_length);
    if !starts_with_a_run || !(1..=MOST_SAMPLES).contains(&samples) {
        return None;
    }
    let elements: &[u32] = match config.channels {
        1 => &[SCE],
        2 => &[CPE],
        3 => &[SCE, CPE],
        4 => &[SCE, CPE, SCE],
        5 => &[SCE, CPE, CPE],
        6 => &[SCE, CPE, CPE, SCE],
        7 => &[SCE, CPE, CPE, SCE, SCE],
        8 => &[SCE, CPE, CPE, CPE, SCE],
        _ => return None,
    };
    let mut frame = BitWriter::default();
    for (index, &tag) in elements.iter().enumerate() {
        let element_instance_tag = elements[..index].iter().filter(|&&earlier| earlier == tag).count();
        frame.put(tag, 3);
        frame.put(element_instance_tag as u32, 4);
        put_element(&mut frame, config, if tag == CPE { 2 } else { 1 }, samples);
    }
    frame.put(END, 3);
    Some(SilentPacket { bytes: frame.finish(), samples, rate: config.rate })
}

fn put_element(frame: &mut BitWriter, config: &AlacConfig, channels: u32, samples: u32) {
    let partial_frame = samples != config.frame_length;
    // The entropy coder cannot take 32 bits, so the lower half is stored as it is.
    let bytes_shifted = if config.bit_depth == 32 { 2 } else { 0 };
    frame.put(0, 12); // unusedHeader
    frame.put_flag(partial_frame);
    frame.put(bytes_shifted, 2);
    frame.put(0, 1); // escapeFlag: it is compressed
    if partial_frame {
        frame.put(samples, 32); // numSamples
    }
    frame.put(0, 16); // mixBits, mixRes
    for _ in 0..channels {
        frame.put(0, 4); // mode
        frame.put(9, 4); // denShift
        frame.put(4, 3); // pbFactor
        frame.put(0, 5); // num: the predictor has no coefficients
    }
    frame.put_zeros((8 * bytes_shifted * channels * samples) as usize);
    for _ in 0..channels {
        frame.put(0, 1); // the first residual
        if samples > 1 {
            frame.put(0x1FF, 9); // the escape from the Golomb code
            frame.put(samples - 1, 16); // so many zeros follow
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    const MONO: AlacConfig = AlacConfig {
        frame_length: 4096,
        bit_depth: 16,
        history_multiplier: 40,
        initial_history: 10,
        rice_limit: 14,
        channels: 1,
        rate: 48_000,
    };

    #[test]
    fn a_frame_is_one_run_of_zeros() {
        let expected = spelt(
            "000 0000 000000000000 0 00 0  # SCE 0: whole, not shifted, compressed
             00000000 00000000             # not mixed
             0000 1001 100 00000           # no prediction
             0 111111111 0000111111111111  # a zero, and 4095 more
             111                           # END",
        );
        assert_eq!(packet(&MONO, 4096).unwrap().bytes, expected);
        assert_eq!(packet(&AlacConfig { initial_history: 200, ..MONO }, 4096), None);
    }

    #[test]
    fn a_short_frame_states_its_length_and_a_deep_one_stores_its_low_bytes() {
        let expected = spelt(&format!(
            "001 0000 000000000000 1 10 0 {:032b} # CPE 0: partial, shifted by two bytes; two samples
             00000000 00000000                    # not mixed
             0000 1001 100 00000  0000 1001 100 00000 # no prediction
             {:064b}                              # the low bytes
             0 111111111 0000000000000001  0 111111111 0000000000000001 # a zero, and one more
             111                                  # END",
            2, 0
        ));
        assert_eq!(packet(&AlacConfig { bit_depth: 32, channels: 2, ..MONO }, 2).unwrap().bytes, expected);
    }
}
