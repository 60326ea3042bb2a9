//! MPEG-4 Audio (ISO/IEC 14496-3): the start of an `AudioSpecificConfig`, and a frame of silence.

use super::bits::{BitWriter, Bits};

/// Audio object types, from table 1.17.
const AAC_LC: u32 = 2;
const SBR: u32 = 5;
const PARAMETRIC_STEREO: u32 = 29;

/// By `samplingFrequencyIndex`.
const SAMPLE_RATES: [u32; 13] =
    [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];

pub(crate) fn is_usual_sample_rate(rate: u32) -> bool {
    [1, 2, 4].iter().any(|times| SAMPLE_RATES.iter().any(|usual| usual * times == rate))
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct AudioSpecificConfig {
    pub object_type: u32,
    /// The same, or HE-AAC's where an extension that older decoders pass over announces it.
    pub extended_type: u32,
    pub rate: Option<u32>,
    pub channels: Option<u32>,
    channel_configuration: u32,
}

impl AudioSpecificConfig {
    /// 1.6.2.1
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(bytes);
        let object_type = match bits.take(5)? {
            31 => 32 + bits.take(6)?,
            short => short,
        };
        let rate = match bits.take(4)? {
            15 => bits.take(24),
            index => SAMPLE_RATES.get(index as usize).copied(),
        };
        let channel_configuration = bits.take(4)?;
        let channels = match channel_configuration {
            1 if object_type == PARAMETRIC_STEREO => Some(2),
            count @ 1..=6 => Some(count),
            7 => Some(8),
            0 if object_type == AAC_LC => programmed_channels(&mut bits.clone()),
            _ => None,
        };
        let extension = if object_type == AAC_LC { extension_type(&mut bits) } else { None };
        Some(Self {
            object_type,
            extended_type: extension.unwrap_or(object_type),
            rate,
            channels,
            channel_configuration,
        })
    }

    /// A `raw_data_block` (4.4.2.1) in which no channel has any bands.
    pub fn silent_frame(&self) -> Option<Vec<u8>> {
        // The values of id_syn_ele: a single channel, a pair, low frequency effects, the end.
        const SCE: u32 = 0;
        const CPE: u32 = 1;
        const LFE: u32 = 3;
        const END: u32 = 7;
        if !matches!(self.object_type, AAC_LC | SBR | PARAMETRIC_STEREO) || self.rate.is_none() {
            return None;
        }
        // Table 1.19
        let elements: &[u32] = match self.channel_configuration {
            1 => &[SCE],
            2 => &[CPE],
            3 => &[SCE, CPE],
            4 => &[SCE, CPE, SCE],
            5 => &[SCE, CPE, CPE],
            6 => &[SCE, CPE, CPE, LFE],
            7 => &[SCE, CPE, CPE, CPE, LFE],
            _ => return None,
        };
        let mut frame = BitWriter::default();
        for (index, &element) in elements.iter().enumerate() {
            let element_instance_tag = elements[..index].iter().filter(|&&earlier| earlier == element).count();
            frame.put(element, 3);
            frame.put(element_instance_tag as u32, 4);
            if element == CPE {
                frame.put(0, 1); // common_window
                put_silent_channel(&mut frame);
            }
            put_silent_channel(&mut frame);
        }
        frame.put(END, 3);
        Some(frame.finish())
    }
}

/// An `individual_channel_stream`.
fn put_silent_channel(frame: &mut BitWriter) {
    frame.put(0, 8); // global_gain
    frame.put(0, 4); // ics_reserved_bit, window_sequence, window_shape
    frame.put(0, 6); // max_sfb
    frame.put(0, 4); // no prediction, pulse, TNS or gain control
}

/// Steps over the flags of a `GASpecificConfig` (4.4.1). `None` if they announce more fields.
fn skip_plain_flags(bits: &mut Bits) -> Option<()> {
    let _frame_length_flag = bits.flag()?;
    let depends_on_core_coder = bits.flag()?;
    let extension_flag = bits.flag()?;
    (!depends_on_core_coder && !extension_flag).then_some(())
}

/// A layout that has no number is spelt out in a `program_config_element` (4.4.1.1).
fn programmed_channels(bits: &mut Bits) -> Option<u32> {
    skip_plain_flags(bits)?;
    let _element_instance_tag = bits.take(4)?;
    let _object_type = bits.take(2)?;
    let _sampling_frequency_index = bits.take(4)?;
    let front_side_and_back_elements = bits.take(4)? + bits.take(4)? + bits.take(4)?;
    let num_lfe_channel_elements = bits.take(2)?;
    let _num_assoc_data_elements = bits.take(3)?;
    let _num_valid_cc_elements = bits.take(4)?;
    // Mono, stereo and matrix mixdowns.
    for mixdown_bits in [4, 4, 3] {
        let mixdown_present = bits.flag()?;
        if mixdown_present {
            bits.skip(mixdown_bits);
        }
    }
    let mut channels = num_lfe_channel_elements;
    for _ in 0..front_side_and_back_elements {
        let element_is_cpe = bits.flag()?;
        let _element_tag_select = bits.take(4)?;
        channels += if element_is_cpe { 2 } else { 1 };
    }
    (channels > 0).then_some(channels)
}

/// The backward compatible way to announce HE-AAC (1.6.5.2).
fn extension_type(bits: &mut Bits) -> Option<u32> {
    const SYNC_SBR: u32 = 0x2B7;
    const SYNC_PARAMETRIC_STEREO: u32 = 0x548;
    skip_plain_flags(bits)?;
    let sbr_present_flag = bits.take(11)? == SYNC_SBR && bits.take(5)? == SBR && bits.flag()?;
    if !sbr_present_flag {
        return None;
    }
    let _extension_sampling_frequency_index = bits.take(4);
    let ps_present_flag = bits.take(11) == Some(SYNC_PARAMETRIC_STEREO) && bits.flag() == Some(true);
    Some(if ps_present_flag { PARAMETRIC_STEREO } else { SBR })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    #[test]
    fn reads_configurations() {
        let rows = [
            ("00010 0100 0010 000 # LC, 44.1 kHz, stereo", (2, 2, Some(44_100), Some(2))),
            (
                "11111 000111 1111 000000001011101110000001 0111 # ELD, a rate in full, 7.1",
                (39, 39, Some(48_001), Some(8)),
            ),
            (
                "00010 0110 0001 000      # LC, 24 kHz, mono
                 01010110111 00101 1 0011 # SBR, to 48 kHz
                 10101001000 1            # parametric stereo",
                (2, 29, Some(24_000), Some(1)),
            ),
            (
                "00010 0011 0000 000        # LC, 48 kHz, a program
                 0000 01 0011               # its tag, type and rate
                 0010 0000 0001 01 000 0000 # two elements in front, one at the back, one LFE
                 0 1 0000 0                 # a stereo mixdown
                 0 0000  1 0000  0 0001     # single, pair, single",
                (2, 2, Some(48_000), Some(5)),
            ),
        ];
        for (digits, expected) in rows {
            let config = AudioSpecificConfig::read(&spelt(digits)).unwrap();
            assert_eq!((config.object_type, config.extended_type, config.rate, config.channels), expected, "{digits}");
        }
    }

    #[test]
    fn silence_has_an_element_for_each_of_the_layout() {
        let three_channels = AudioSpecificConfig::read(&spelt("00010 0011 0011 000")).unwrap();
        let expected = spelt(
            "000 0000    00000000 0000 000000 0000                            # SCE
             001 0000 0  00000000 0000 000000 0000  00000000 0000 000000 0000 # CPE
             111                                                              # END",
        );
        assert_eq!(three_channels.silent_frame(), Some(expected));
    }
}
