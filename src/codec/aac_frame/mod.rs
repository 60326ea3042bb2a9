//! Where a frame of AAC LC or HE-AAC ends: a `raw_data_block` (ISO/IEC 14496-3 4.4.2.1), read without being decoded.
//!
//! A frame has no sync word and no length. So this is as strict as the standard allows, to tell one from other bytes.

mod tables;

use super::aac::{AAC_LC, AudioSpecificConfig, Core, numbered_layout};
use super::bits::Bits;
use tables::{SCALEFACTORS, SPECTRA, band_offsets};

/// `id_syn_ele`, from table 4.85.
const ID_SCE: u32 = 0;
const ID_CPE: u32 = 1;
const ID_LFE: u32 = 3;
const ID_DSE: u32 = 4;
const ID_FIL: u32 = 6;
const ID_END: u32 = 7;

const MOST_ELEMENTS: usize = 128;

/// `sect_cb`, from table 4.130.
const ZERO_HCB: u8 = 0;
const FIRST_PAIR_HCB: u8 = 5;
const RESERVED_HCB: u8 = 12;
const NOISE_HCB: u8 = 13;

/// What all frames of a stream have in common.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FrameSyntax {
    /// The `id_syn_ele` and the `element_instance_tag` of each element that holds channels.
    pub elements: Vec<(u32, u32)>,
    /// In samples of the core.
    pub frame_length: u32,
    long_bands: Vec<u16>,
    short_bands: Vec<u16>,
}

/// `ics_info`
#[derive(Clone, Copy)]
struct Windows<'a> {
    is_short: bool,
    /// As far as `max_sfb`.
    band_offsets: &'a [u16],
    group_lengths: [u8; 8],
    groups: usize,
}

impl Windows<'_> {
    fn max_sfb(&self) -> usize {
        self.band_offsets.len() - 1
    }
}

/// Bands in a row that share a codebook.
struct Section {
    codebook: u8,
    bands: u8,
    lines: u16,
}

impl FrameSyntax {
    /// No frame is longer: 768 bytes for each of 48 channels (4.5.3.1), and much data beside them.
    pub const LONGEST: usize = 48 << 10;

    /// The most bytes that [`may_start_with`](Self::may_start_with) looks at.
    pub const LONGEST_START: usize = 275;

    /// `None` for any core but LC.
    pub fn of(config: &AudioSpecificConfig) -> Option<Self> {
        let (frame_length, elements) = match &config.core {
            _ if config.core_type != AAC_LC => return None,
            Core::Plain { frame_length, elements } => (*frame_length, elements.clone()),
            // Some writers set flags that mean nothing for LC.
            Core::Other(_) => (1024, numbered_layout(config.channel_configuration)?),
        };
        let [long_bands, short_bands] = band_offsets(config.rate?, frame_length as u16);
        let elements = elements.iter().map(|element| (element.id_syn_ele(), element.tag)).collect();
        Some(Self { elements, frame_length, long_bands, short_bands })
    }

    /// Takes the elements from a frame, if it is one. Writers do not all keep to their own configuration.
    pub fn learn_from(&mut self, frame: &[u8]) {
        let mut elements = Vec::new();
        let note = |element| {
            elements.push(element);
            true
        };
        if self.read(frame, note) == Some(frame.len()) && !elements.is_empty() {
            self.elements = elements;
        }
    }

    /// The size of the frame that `bytes` starts with.
    pub fn frame_size(&self, bytes: &[u8]) -> Option<usize> {
        let mut expected = self.elements.iter();
        let size = self.read(bytes, |element| expected.next() == Some(&element))?;
        expected.next().is_none().then_some(size)
    }

    /// A frame with no gain is left out: a big-endian 7, as data tracks have them, would be one.
    pub fn usually_starts_with(&self, bytes: [u8; 2]) -> bool {
        bytes != [0, 0] && self.elements.first() == Some(&(u32::from(bytes[0] >> 5), u32::from(bytes[0] >> 1 & 15)))
    }

    /// Whether a frame that is searched for may start so: as usual, or after one fill element. Other elements, which have
    /// no syntax to speak of, would fit before too many true frames.
    #[inline]
    pub fn may_start_with(&self, bytes: &[u8]) -> bool {
        let mut bits = Bits::new(bytes);
        if bits.take(3) != Some(ID_FIL) {
            return bytes.first_chunk().is_some_and(|&start| self.usually_starts_with(start));
        }
        let after_fill = bits.take(4).and_then(|count| skip_fill(&mut bits, count));
        after_fill.and_then(|()| bits.take(3).zip(bits.take(4))) == self.elements.first().copied()
    }

    fn read(&self, bytes: &[u8], mut is_expected: impl FnMut((u32, u32)) -> bool) -> Option<usize> {
        let bits = &mut Bits::new(bytes);
        for _ in 0..MOST_ELEMENTS {
            let id_syn_ele = bits.take(3)?;
            if id_syn_ele == ID_END {
                // Some encoders fill the last byte with whatever was there.
                return Some(bits.position().div_ceil(8));
            }
            let tag = bits.take(4)?;
            match id_syn_ele {
                ID_SCE | ID_LFE if is_expected((id_syn_ele, tag)) => self.skip_channel(bits, None)?,
                ID_CPE if is_expected((id_syn_ele, tag)) => self.skip_channel_pair(bits)?,
                ID_DSE => skip_data_stream(bits)?,
                ID_FIL => skip_fill(bits, tag)?,
                _ => return None,
            }
        }
        None
    }

    /// Table 4.5.
    fn skip_channel_pair(&self, bits: &mut Bits) -> Option<()> {
        let common_window = bits.flag()?;
        let windows = if common_window { Some(self.read_windows(bits)?) } else { None };
        if let Some(windows) = windows {
            let ms_mask_present = bits.take(2)?;
            match ms_mask_present {
                1 => bits.skip(windows.groups * windows.max_sfb()),
                3 => return None,
                _ => {}
            }
        }
        self.skip_channel(bits, windows)?;
        self.skip_channel(bits, windows)
    }

    /// Table 4.6.
    fn read_windows(&self, bits: &mut Bits) -> Option<Windows<'_>> {
        const EIGHT_SHORT_SEQUENCE: u32 = 2;
        let ics_reserved_bit = bits.flag()?;
        let is_short = bits.take(2)? == EIGHT_SHORT_SEQUENCE;
        let _window_shape = bits.flag()?;
        let max_sfb = bits.take(if is_short { 4 } else { 6 })? as usize;
        let predictor_data_present = !is_short && bits.flag()?;
        if ics_reserved_bit || predictor_data_present {
            return None;
        }
        let band_offsets = if is_short { &self.short_bands } else { &self.long_bands }.get(..=max_sfb)?;
        let mut windows = Windows { is_short, band_offsets, group_lengths: [1; 8], groups: 1 };
        for _ in 1..if is_short { 8 } else { 1 } {
            let scale_factor_grouping = bits.flag()?;
            if scale_factor_grouping {
                windows.group_lengths[windows.groups - 1] += 1;
            } else {
                windows.groups += 1;
            }
        }
        Some(windows)
    }

    /// `individual_channel_stream`, table 4.50.
    fn skip_channel(&self, bits: &mut Bits, common: Option<Windows>) -> Option<()> {
        let _global_gain = bits.take(8)?;
        let windows = common.or_else(|| self.read_windows(bits))?;
        let sections = read_sections(bits, &windows)?;
        skip_scalefactors(bits, &sections)?;
        let pulse_data_present = bits.flag()?;
        if pulse_data_present {
            if windows.is_short {
                return None;
            }
            let number_pulse = bits.take(2)? as usize;
            let _pulse_start_sfb = bits.take(6)?;
            let pulse_offset_and_amp = 5 + 4;
            bits.skip((number_pulse + 1) * pulse_offset_and_amp);
        }
        let tns_data_present = bits.flag()?;
        if tns_data_present {
            skip_tns(bits, windows.is_short)?;
        }
        let gain_control_data_present = bits.flag()?;
        if gain_control_data_present { None } else { skip_spectrum(bits, &sections) }
    }
}

/// Table 4.52.
fn read_sections(bits: &mut Bits, windows: &Windows) -> Option<Vec<Section>> {
    /// There are at most 120 bands, but a section may have none.
    const MOST_SECTIONS: usize = 128;
    let length_bits = if windows.is_short { 3 } else { 5 };
    let sect_esc_val = (1 << length_bits) - 1;
    let mut sections = Vec::with_capacity(MOST_SECTIONS);
    for &group_length in &windows.group_lengths[..windows.groups] {
        let mut start = 0;
        while start < windows.max_sfb() {
            let codebook = bits.take(4)? as u8;
            if codebook == RESERVED_HCB || sections.len() == MOST_SECTIONS {
                return None;
            }
            let (mut end, mut sect_len_incr) = (start, sect_esc_val);
            while sect_len_incr == sect_esc_val {
                sect_len_incr = bits.take(length_bits)? as usize;
                end += sect_len_incr;
            }
            let lines = (windows.band_offsets.get(end)? - windows.band_offsets[start]) * u16::from(group_length);
            sections.push(Section { codebook, bands: (end - start) as u8, lines });
            start = end;
        }
    }
    Some(sections)
}

/// Table 4.53.
fn skip_scalefactors(bits: &mut Bits, sections: &[Section]) -> Option<()> {
    let mut noise_pcm_flag = true;
    for section in sections.iter().filter(|section| section.codebook != ZERO_HCB && section.bands > 0) {
        let mut coded = usize::from(section.bands);
        if section.codebook == NOISE_HCB && std::mem::take(&mut noise_pcm_flag) {
            let _dpcm_noise_nrg = bits.take(9)?;
            coded -= 1;
        }
        SCALEFACTORS.skip(bits, coded)?;
    }
    Some(())
}

/// Table 4.54.
fn skip_tns(bits: &mut Bits, is_short: bool) -> Option<()> {
    const TNS_MAX_ORDER: u32 = 12;
    let (windows, [count_bits, length_bits, order_bits]) = if is_short { (8, [1, 4, 3]) } else { (1, [2, 6, 5]) };
    for _ in 0..windows {
        let n_filt = bits.take(count_bits)?;
        let coef_res = if n_filt > 0 { bits.take(1)? } else { 0 };
        for _ in 0..n_filt {
            let _length = bits.take(length_bits)?;
            let order = bits.take(order_bits).filter(|&order| order <= TNS_MAX_ORDER)?;
            if order > 0 {
                let _direction = bits.flag()?;
                let coef_compress = bits.take(1)?;
                bits.skip((order * (3 + coef_res - coef_compress)) as usize);
            }
        }
    }
    Some(())
}

/// Table 4.56.
fn skip_spectrum(bits: &mut Bits, sections: &[Section]) -> Option<()> {
    for section in sections {
        if let Some(book) = SPECTRA.get(usize::from(section.codebook).wrapping_sub(1)) {
            let lines_per_code = if section.codebook < FIRST_PAIR_HCB { 4 } else { 2 };
            book.skip(bits, usize::from(section.lines / lines_per_code))?;
        }
    }
    Some(())
}

/// Table 4.10, after the tag.
fn skip_data_stream(bits: &mut Bits) -> Option<()> {
    let data_byte_align_flag = bits.flag()?;
    let count = bits.take(8)?;
    let esc_count = if count == 255 { bits.take(8)? } else { 0 };
    if data_byte_align_flag {
        bits.align();
    }
    bits.skip(8 * (count + esc_count) as usize);
    Some(())
}

/// Table 4.11. HE-AAC's additions are in these.
fn skip_fill(bits: &mut Bits, count: u32) -> Option<()> {
    let count = if count == 15 { count + bits.take(8)? - 1 } else { count };
    bits.skip(8 * count as usize);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    fn mono() -> FrameSyntax {
        FrameSyntax::of(&AudioSpecificConfig::read(&spelt("00010 0011 0001 000")).unwrap()).unwrap()
    }

    fn frame(reserved_bit: u8) -> Vec<u8> {
        spelt(&format!(
            "110 0001 10101010              # a fill element of one byte
             000 0000 01100100              # a single channel, and its gain
             {reserved_bit} 00 0 000010 0   # a long window of two bands
             1011 00001  1101 00001         # one in book 11, one of noise
             0 100000000                    # their scalefactors
             0 0 0                          # no pulses, TNS or gain control
             0000                           # a pair of zeros
             00100 01 00000 1000000         # a pair of escapes, with signs
             111                            # the end"
        ))
    }

    #[test]
    fn finds_the_end_of_a_frame() {
        let frame = frame(0);
        assert_eq!(mono().frame_size(&[&frame[..], &[0xFF; 20]].concat()), Some(frame.len()));
        assert_eq!(mono().frame_size(&frame[..frame.len() - 1]), None);
    }

    #[test]
    fn takes_nothing_else_for_one() {
        assert_eq!(mono().frame_size(&frame(1)), None);
        assert_eq!(mono().frame_size(&[0; 100]), None);
        assert_eq!(FrameSyntax { elements: vec![(ID_CPE, 0)], ..mono() }.frame_size(&frame(0)), None);
    }
}
