//! AV1: its codec configuration record (`av1C`), and its sequence header as far as the colour.

use super::bits::Bits;
use super::video::{VideoParameters, VideoSignal};
use super::vui::colour_description;

/// An `obu_header` of the type `OBU_SEQUENCE_HEADER`, with `obu_has_size_field`.
const SEQUENCE_HEADER_WITH_SIZE: u32 = 0x0A;
const SRGB: [u32; 3] = [1, 13, 0];

pub(crate) fn parameters(record: &[u8]) -> Option<VideoParameters> {
    let (&[_version, general, flags, _delay], config_obus) = record.split_first_chunk()?;
    let (seq_profile, seq_level_idx) = (general >> 5, general & 0x1F);
    let tier = if flags & 0x80 == 0 { 'M' } else { 'H' };
    // By high_bitdepth and twelve_bit.
    let depth = [8, 8, 10, 12][usize::from(flags >> 5 & 3)];
    Some(VideoParameters {
        profile: ["Main", "High", "Professional"].get(usize::from(seq_profile)).map(|&name| name.to_owned()),
        codec_details: Some(format!("{seq_profile}.{seq_level_idx:02}{tier}.{depth:02}")),
        bit_depth: Some(depth),
        signal: read_sequence_header(&mut Bits::new(config_obus)),
        ..VideoParameters::default()
    })
}

/// The sequence header among these OBUs (5.3), which may be cut off after it.
pub(crate) fn sequence_header_obu(mut obus: &[u8]) -> Option<&[u8]> {
    loop {
        let mut bits = Bits::new(obus);
        let obu_header = bits.take(8)?;
        let (obu_extension_flag, obu_has_size_field) = (obu_header & 4 != 0, obu_header & 2 != 0);
        if !obu_has_size_field {
            return None;
        }
        if obu_extension_flag {
            let _obu_extension_header = bits.take(8)?;
        }
        let obu_size = read_obu_size(&mut bits)?;
        let obu = obus.split_off(..obu_size.checked_add(bits.position() / 8)?)?;
        if obu_header == SEQUENCE_HEADER_WITH_SIZE {
            return Some(obu);
        }
    }
}

/// In LEB128 (4.10.5).
fn read_obu_size(bits: &mut Bits) -> Option<usize> {
    let mut size = 0;
    for index in 0..8 {
        let has_more = bits.flag()?;
        size |= u64::from(bits.take(7)?) << (7 * index);
        if !has_more {
            break;
        }
    }
    size.try_into().ok()
}

/// A sequence header's bits after its operating points: all but its level, timing and delays.
pub(super) fn coding_tools(obu: &[u8]) -> Option<Vec<u8>> {
    let mut bits = Bits::new(obu.get(1..)?);
    let _obu_size = read_obu_size(&mut bits)?;
    let _seq_profile_and_still_picture = bits.take(4)?;
    let reduced_still_picture_header = bits.flag()?;
    if !reduced_still_picture_header {
        skip_operating_points(&mut bits)?;
    }
    Some(bits.rest())
}

/// 5.5.1
fn read_sequence_header(bits: &mut Bits) -> Option<VideoSignal> {
    if bits.take(8)? != SEQUENCE_HEADER_WITH_SIZE {
        return None;
    }
    // obu_size, in LEB128
    while bits.take(8)? >= 0x80 {}
    let seq_profile = bits.take(3)?;
    let _still_picture = bits.flag()?;
    let reduced_still_picture_header = bits.flag()?;
    if reduced_still_picture_header {
        let _seq_level_idx = bits.take(5)?;
    } else {
        skip_operating_points(bits)?;
    }
    let frame_width_bits_minus_1 = bits.take(4)?;
    let frame_height_bits_minus_1 = bits.take(4)?;
    let _max_frame_width_minus_1 = bits.take(frame_width_bits_minus_1 as usize + 1)?;
    let _max_frame_height_minus_1 = bits.take(frame_height_bits_minus_1 as usize + 1)?;
    let frame_id_numbers_present_flag = !reduced_still_picture_header && bits.flag()?;
    if frame_id_numbers_present_flag {
        let _delta_frame_id_length_minus_2 = bits.take(4)?;
        let _additional_frame_id_length_minus_1 = bits.take(3)?;
    }
    let _use_128x128_superblock = bits.flag()?;
    let _enable_filter_intra = bits.flag()?;
    let _enable_intra_edge_filter = bits.flag()?;
    if !reduced_still_picture_header {
        skip_inter_tools(bits)?;
    }
    let _enable_superres = bits.flag()?;
    let _enable_cdef = bits.flag()?;
    let _enable_restoration = bits.flag()?;
    read_color_config(bits, seq_profile)
}

/// 5.5.2
fn read_color_config(bits: &mut Bits, seq_profile: u32) -> Option<VideoSignal> {
    let high_bitdepth = bits.flag()?;
    let _twelve_bit = high_bitdepth && seq_profile == 2 && bits.flag()?;
    let mono_chrome = seq_profile != 1 && bits.flag()?;
    let codes = colour_description(bits)?;
    let color_range = codes == SRGB && !mono_chrome || bits.flag()?;
    Some(VideoSignal { codes, is_full_range: Some(color_range) })
}

fn skip_operating_points(bits: &mut Bits) -> Option<()> {
    let timing_info_present_flag = bits.flag()?;
    let buffer_delay_length = if timing_info_present_flag { skip_timing_info(bits)? } else { None };
    let initial_display_delay_present_flag = bits.flag()?;
    let operating_points_cnt_minus_1 = bits.take(5)?;
    for _ in 0..=operating_points_cnt_minus_1 {
        let _operating_point_idc = bits.take(12)?;
        let seq_level_idx = bits.take(5)?;
        let _seq_tier = seq_level_idx > 7 && bits.flag()?;
        if let Some(length) = buffer_delay_length {
            let decoder_model_present_for_this_op = bits.flag()?;
            if decoder_model_present_for_this_op {
                let _decoder_buffer_delay = bits.take(length)?;
                let _encoder_buffer_delay = bits.take(length)?;
                let _low_delay_mode_flag = bits.flag()?;
            }
        }
        let initial_display_delay_present_for_this_op = initial_display_delay_present_flag && bits.flag()?;
        if initial_display_delay_present_for_this_op {
            let _initial_display_delay_minus_1 = bits.take(4)?;
        }
    }
    Some(())
}

/// 5.5.3 and 5.5.4. Gives the bits of a buffer delay, if there is a decoder model.
fn skip_timing_info(bits: &mut Bits) -> Option<Option<usize>> {
    let _num_units_in_display_tick = bits.take(32)?;
    let _time_scale = bits.take(32)?;
    let equal_picture_interval = bits.flag()?;
    if equal_picture_interval {
        let _num_ticks_per_picture_minus_1 = bits.ue()?;
    }
    let decoder_model_info_present_flag = bits.flag()?;
    if !decoder_model_info_present_flag {
        return Some(None);
    }
    let buffer_delay_length_minus_1 = bits.take(5)?;
    let _num_units_in_decoding_tick = bits.take(32)?;
    let _buffer_removal_time_length_minus_1 = bits.take(5)?;
    let _frame_presentation_time_length_minus_1 = bits.take(5)?;
    Some(Some(buffer_delay_length_minus_1 as usize + 1))
}

fn skip_inter_tools(bits: &mut Bits) -> Option<()> {
    let _enable_interintra_compound = bits.flag()?;
    let _enable_masked_compound = bits.flag()?;
    let _enable_warped_motion = bits.flag()?;
    let _enable_dual_filter = bits.flag()?;
    let enable_order_hint = bits.flag()?;
    if enable_order_hint {
        let _enable_jnt_comp = bits.flag()?;
        let _enable_ref_frame_mvs = bits.flag()?;
    }
    let seq_choose_screen_content_tools = bits.flag()?;
    let seq_force_screen_content_tools = seq_choose_screen_content_tools || bits.flag()?;
    if seq_force_screen_content_tools {
        let seq_choose_integer_mv = bits.flag()?;
        let _seq_force_integer_mv = seq_choose_integer_mv || bits.flag()?;
    }
    if enable_order_hint {
        let _order_hint_bits_minus_1 = bits.take(3)?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    #[test]
    fn reads_a_sequence_header_through_its_optional_parts() {
        let record = spelt(&format!(
            "1 0000001 000 01000 1 1 0 0 1 1 00 00000000 # av1C: Main, level 8, high tier, 10 bits
             00001010 00011111        # a sequence header, and its size
             000 0 0                  # Main, not a still
             1 {0:032b} {1:032b} 1 1  # timing, at equal intervals
             1 00011 {0:032b} 00000 00000 # a decoder model, with delays of 4 bits
             1 00000                  # display delays; one operating point:
             000000000000 01000 1     #   level 8, high tier
             1 1111 1111 0  1 1001    #   its model and its delay
             0011 0010 1111 111       # at most 16 by 8
             1 1100 001               # frame IDs
             0 1 1                    # intra tools
             1 1 1 1  1 1 1           # inter tools, order hints
             0 1 0 1  110             # screen content and integer vectors forced; order hint bits
             0 1 1                    # superres, CDEF, restoration
             1 0                      # high_bitdepth, not monochrome
             1 00001001 00010000 00001001 1 # BT.2020 PQ, full range",
            1, 25
        ));
        let found = parameters(&record).unwrap();
        assert_eq!((found.profile.as_deref(), found.codec_details.as_deref()), (Some("Main"), Some("0.08H.10")));
        assert_eq!(found.signal, Some(VideoSignal { codes: [9, 16, 9], is_full_range: Some(true) }));
        assert_eq!(parameters(&record[..20]).unwrap().signal, None);
    }
}
