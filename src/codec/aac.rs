//! MPEG-4 Audio (ISO/IEC 14496-3): an `AudioSpecificConfig`.

use super::bits::Bits;

/// Audio object types, from table 1.17.
const AAC_MAIN: u32 = 1;
pub(crate) const AAC_LC: u32 = 2;
const AAC_LTP: u32 = 4;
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
    /// The one that it starts with.
    pub object_type: u32,
    /// The same, or HE-AAC's where an extension that older decoders pass over announces it.
    pub extended_type: u32,
    /// Of the core, without SBR.
    pub rate: Option<u32>,
    pub channels: Option<u32>,
    pub(super) channel_configuration: u32,
    /// Of the core, however SBR is announced.
    pub core_type: u32,
    /// The rate that SBR gives, if it is announced.
    pub sbr_rate: Option<u32>,
    pub(super) core: Core,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Core {
    /// AAC Main, LC, SSR or LTP.
    Plain { frame_length: u32, elements: Vec<Element> },
    /// The bits that follow the object type, rate and channels.
    Other(Vec<u8>),
}

/// A syntactic element that each frame has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Element {
    pub position: Position,
    pub is_pair: bool,
    /// Its `element_instance_tag`.
    pub tag: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Position {
    Front,
    Side,
    Back,
    Lfe,
}

impl Element {
    pub fn channels(&self) -> u32 {
        if self.is_pair { 2 } else { 1 }
    }

    /// Table 4.85.
    pub fn id_syn_ele(&self) -> u32 {
        if self.position == Position::Lfe { 3 } else { self.is_pair.into() }
    }
}

impl AudioSpecificConfig {
    /// 1.6.2.1
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(bytes);
        let object_type = read_object_type(&mut bits)?;
        let rate = read_rate(&mut bits);
        let channel_configuration = bits.take(4)?;
        let (mut extended_type, mut core_type, mut sbr_rate) = (object_type, object_type, None);
        if matches!(object_type, SBR | PARAMETRIC_STEREO) {
            sbr_rate = read_rate(&mut bits);
            core_type = read_object_type(&mut bits).unwrap_or(object_type);
        }
        let rest = bits.rest();
        let core = read_plain_core(&mut bits, core_type, channel_configuration).unwrap_or(Core::Other(rest));
        if object_type == AAC_LC
            && matches!(core, Core::Plain { .. })
            && let Some(extension) = read_extension(&mut bits)
        {
            (extended_type, sbr_rate) = extension;
        }
        let channels = match (channel_configuration, &core) {
            (1, _) if object_type == PARAMETRIC_STEREO => Some(2),
            (count @ 1..=6, _) => Some(count),
            (7, _) => Some(8),
            (_, Core::Plain { elements, .. }) => Some(elements.iter().map(Element::channels).sum()),
            (_, Core::Other(_)) => None,
        };
        Some(Self { object_type, extended_type, rate, channels, channel_configuration, core_type, sbr_rate, core })
    }

    pub fn has_parametric_stereo(&self) -> bool {
        self.extended_type == PARAMETRIC_STEREO
    }
}

fn read_object_type(bits: &mut Bits) -> Option<u32> {
    match bits.take(5)? {
        31 => Some(32 + bits.take(6)?),
        short => Some(short),
    }
}

fn read_rate(bits: &mut Bits) -> Option<u32> {
    match bits.take(4)? {
        15 => bits.take(24),
        index => SAMPLE_RATES.get(index as usize).copied(),
    }
}

/// A `GASpecificConfig` (4.4.1). `None` if its flags announce more fields.
fn read_plain_core(bits: &mut Bits, object_type: u32, channel_configuration: u32) -> Option<Core> {
    if !(AAC_MAIN..=AAC_LTP).contains(&object_type) {
        return None;
    }
    let frame_length_flag = bits.flag()?;
    let depends_on_core_coder = bits.flag()?;
    let extension_flag = bits.flag()?;
    if depends_on_core_coder || extension_flag {
        return None;
    }
    let elements =
        if channel_configuration == 0 { read_program(bits) } else { numbered_layout(channel_configuration) }?;
    Some(Core::Plain { frame_length: if frame_length_flag { 960 } else { 1024 }, elements })
}

/// Table 1.19.
pub(super) fn numbered_layout(channel_configuration: u32) -> Option<Vec<Element>> {
    use Position::{Back, Front, Lfe, Side};
    let layout: &[(Position, u32)] = match channel_configuration {
        1 => &[(Front, 1)],
        2 => &[(Front, 2)],
        3 => &[(Front, 1), (Front, 2)],
        4 => &[(Front, 1), (Front, 2), (Back, 1)],
        5 => &[(Front, 1), (Front, 2), (Back, 2)],
        6 => &[(Front, 1), (Front, 2), (Back, 2), (Lfe, 1)],
        7 => &[(Front, 1), (Front, 2), (Front, 2), (Back, 2), (Lfe, 1)],
        11 => &[(Front, 1), (Front, 2), (Back, 2), (Back, 1), (Lfe, 1)],
        12 => &[(Front, 1), (Front, 2), (Side, 2), (Back, 2), (Lfe, 1)],
        _ => return None,
    };
    let mut elements: Vec<Element> = Vec::new();
    for &(position, channels) in layout {
        let mut element = Element { position, is_pair: channels == 2, tag: 0 };
        element.tag = elements.iter().filter(|earlier| earlier.id_syn_ele() == element.id_syn_ele()).count() as u32;
        elements.push(element);
    }
    Some(elements)
}

/// A layout that has no number is spelt out in a `program_config_element` (4.4.1.1).
fn read_program(bits: &mut Bits) -> Option<Vec<Element>> {
    let _element_instance_tag = bits.take(4)?;
    let _object_type = bits.take(2)?;
    let _sampling_frequency_index = bits.take(4)?;
    let counts = [
        (Position::Front, bits.take(4)?),
        (Position::Side, bits.take(4)?),
        (Position::Back, bits.take(4)?),
        (Position::Lfe, bits.take(2)?),
    ];
    let num_assoc_data_elements = bits.take(3)?;
    let num_valid_cc_elements = bits.take(4)?;
    // Mono, stereo and matrix mixdowns.
    for mixdown_bits in [4, 4, 3] {
        let mixdown_present = bits.flag()?;
        if mixdown_present {
            bits.skip(mixdown_bits);
        }
    }
    let mut elements = Vec::new();
    for (position, count) in counts {
        for _ in 0..count {
            let element_is_cpe = position != Position::Lfe && bits.flag()?;
            // The channels can be counted without the last tag.
            let element_tag_select = bits.take(4).unwrap_or(0);
            elements.push(Element { position, is_pair: element_is_cpe, tag: element_tag_select });
        }
    }
    bits.skip(4 * num_assoc_data_elements as usize + 5 * num_valid_cc_elements as usize);
    bits.align();
    let comment_field_bytes = bits.take(8).unwrap_or(0);
    bits.skip(8 * comment_field_bytes as usize);
    (!elements.is_empty()).then_some(elements)
}

/// The backward compatible way to announce HE-AAC (1.6.5.2). Gives its object type and rate.
fn read_extension(bits: &mut Bits) -> Option<(u32, Option<u32>)> {
    const SYNC_SBR: u32 = 0x2B7;
    const SYNC_PARAMETRIC_STEREO: u32 = 0x548;
    let sbr_present_flag = bits.take(11)? == SYNC_SBR && bits.take(5)? == SBR && bits.flag()?;
    if !sbr_present_flag {
        return None;
    }
    let extension_sampling_frequency = read_rate(bits);
    let ps_present_flag = bits.take(11) == Some(SYNC_PARAMETRIC_STEREO) && bits.flag() == Some(true);
    Some((if ps_present_flag { PARAMETRIC_STEREO } else { SBR }, extension_sampling_frequency))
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
}
