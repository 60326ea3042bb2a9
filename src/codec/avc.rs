//! H.264: its decoder configuration record (`avcC`, ISO/IEC 14496-15 5.3.3.1) and its SPS.

use super::bits::Bits;
use super::nal::{NalSyntax, ParameterSet, take_unit};
use super::settings::Settings;
use super::video::{Crop, Scan, VideoParameters, chroma_format};
use super::vui;

pub(super) const SPS: u8 = 7;

/// The bytes of the length before each NAL unit in a sample.
pub(crate) fn length_size(record: &[u8]) -> Option<u32> {
    let length_size_minus_one = record.get(4)? & 3;
    Some(u32::from(length_size_minus_one) + 1)
}

/// Profile, constraint flags and level, in hexadecimal.
pub(crate) fn profile_level_id(record: &[u8]) -> Option<String> {
    let &[_version, profile, constraints, level, ..] = record else { return None };
    Some(format!("{profile:02x}{constraints:02x}{level:02x}"))
}

/// The SPSs, and then the PPSs.
pub(crate) fn parameter_sets(record: &[u8]) -> Option<Vec<ParameterSet<'_>>> {
    let (mut sets, mut rest) = (Vec::new(), record.get(5..)?);
    // The count of SPSs has five bits.
    for count_mask in [0x1F, 0xFF] {
        for _ in 0..rest.split_off_first()? & count_mask {
            let bytes = take_unit(&mut rest)?;
            sets.push(ParameterSet { nal_unit_type: NalSyntax::H264.nal_unit_type(*bytes.first()?), bytes });
        }
    }
    Some(sets)
}

pub(crate) fn parameters(record: &[u8]) -> Option<VideoParameters> {
    let mut found = VideoParameters { codec_details: Some(profile_level_id(record)?), ..VideoParameters::default() };
    let sps = first_sps(record).unwrap_or_default();
    // The SPS is the authority, and some writers copy these bytes from it wrongly.
    let &[profile_idc, constraint_flags] = sps.first_chunk().or(record[1..].first_chunk())?;
    found.profile = profile_name(profile_idc, constraint_flags).map(str::to_owned);
    // What was read before an SPS breaks off still counts.
    let mut bits = Bits::new(&sps);
    if read_sps(&mut bits, &mut found, &mut Settings::default()).is_some() {
        let _ = vui::read(&mut bits, &mut found);
    }
    Some(found)
}

/// What an SPS says of the numbers at the start of a slice header.
#[derive(Clone, Copy, Default)]
pub(crate) struct SliceLayout {
    pub separate_colour_plane_flag: bool,
    pub frame_num_bits: u32,
    pub max_num_ref_frames: u32,
    pub frame_mbs_only_flag: bool,
    /// `None` if the order count is derived from `frame_num`.
    pub pic_order_cnt_lsb_bits: Option<u32>,
}

/// What an SPS says that slices depend on.
#[derive(Clone, Default)]
pub(super) struct Sps {
    pub layout: SliceLayout,
    /// For `pic_order_cnt_type` 1.
    pub order_cycle: Option<OrderCycle>,
    /// `ChromaArrayType`
    pub chroma_array_type: u32,
    pub bit_depth: u32,
    pub width_in_mbs: u32,
    /// In a frame.
    pub macroblocks: u32,
    /// Width and height, after cropping; `None` if they make no sense.
    pub size: Option<[u32; 2]>,
}

#[derive(Clone)]
pub(super) struct OrderCycle {
    pub delta_pic_order_always_zero_flag: bool,
    pub offset_for_non_ref_pic: i64,
    pub offset_for_ref_frame: Vec<i64>,
}

/// By the record's first SPS.
pub(crate) fn slice_layout(record: &[u8]) -> Option<SliceLayout> {
    let sps = first_sps(record)?;
    Some(read_sps(&mut Bits::new(&sps), &mut VideoParameters::default(), &mut Settings::default())?.layout)
}

fn first_sps(record: &[u8]) -> Option<Vec<u8>> {
    NalSyntax::H264.rbsp(parameter_sets(record)?.iter().find(|set| set.nal_unit_type == SPS)?.bytes)
}

/// Annex A.
fn profile_name(profile_idc: u8, constraint_flags: u8) -> Option<&'static str> {
    let constraint_set1_flag = constraint_flags & 0x40 != 0;
    let constraint_set3_flag = constraint_flags & 0x10 != 0;
    Some(match profile_idc {
        66 if constraint_set1_flag => "Constrained Baseline",
        66 => "Baseline",
        77 => "Main",
        88 => "Extended",
        100 => "High",
        110 if constraint_set3_flag => "High 10 Intra",
        110 => "High 10",
        122 if constraint_set3_flag => "High 4:2:2 Intra",
        122 => "High 4:2:2",
        244 if constraint_set3_flag => "High 4:4:4 Intra",
        244 => "High 4:4:4 Predictive",
        44 => "CAVLC 4:4:4",
        _ => return None,
    })
}

/// `seq_parameter_set_data` (7.3.2.1.1), as far as its VUI.
pub(super) fn read_sps(bits: &mut Bits, found: &mut VideoParameters, settings: &mut Settings) -> Option<Sps> {
    let mut layout = SliceLayout::default();
    let profile_idc = bits.take(8)? as u8;
    let constraint_set_flags = bits.take(8)? as u8;
    let level_idc = bits.take(8)?;
    settings.add("profile", profile_name(profile_idc, constraint_set_flags).unwrap_or(&profile_idc.to_string()));
    settings.add("level", format!("{}.{}", level_idc / 10, level_idc % 10));
    settings.add("set of constraint flags", format!("{constraint_set_flags:08b}"));
    let _seq_parameter_set_id = bits.ue()?;
    found.bit_depth = Some(8);
    let chroma_format_idc = if matches!(profile_idc, 66 | 77 | 88) {
        1
    } else {
        read_high_profile_fields(bits, found, settings, &mut layout)?
    };
    let log2_max_frame_num_minus4 = bits.ue()?;
    layout.frame_num_bits = log2_max_frame_num_minus4.saturating_add(4);
    let pic_order_cnt_type = bits.ue()?;
    let order_cycle = read_picture_order(bits, pic_order_cnt_type, &mut layout)?;
    layout.max_num_ref_frames = bits.ue()?;
    settings.add("number of reference frames (max_num_ref_frames)", layout.max_num_ref_frames);
    settings.add("way of ordering pictures (pic_order_cnt_type)", pic_order_cnt_type);
    settings.add("width of frame numbers (log2_max_frame_num_minus4)", log2_max_frame_num_minus4);
    let _gaps_in_frame_num_value_allowed_flag = bits.flag()?;
    let pic_width_in_mbs_minus1 = bits.ue()?;
    let pic_height_in_map_units_minus1 = bits.ue()?;
    let frame_mbs_only_flag = bits.flag()?;
    layout.frame_mbs_only_flag = frame_mbs_only_flag;
    found.scan = Some(if frame_mbs_only_flag { Scan::Progressive } else { Scan::Interlaced });
    settings.add_flag("interlaced coding", !frame_mbs_only_flag);
    if !frame_mbs_only_flag {
        let _mb_adaptive_frame_field_flag = bits.flag()?;
    }
    let _direct_8x8_inference_flag = bits.flag()?;
    let crop = Crop::read(bits)?;
    let fields = if frame_mbs_only_flag { 1 } else { 2 };
    let columns = pic_width_in_mbs_minus1.saturating_add(1);
    let rows = pic_height_in_map_units_minus1.saturating_add(1).saturating_mul(fields);
    Some(Sps {
        layout,
        order_cycle,
        chroma_array_type: if layout.separate_colour_plane_flag { 0 } else { chroma_format_idc },
        bit_depth: found.bit_depth?,
        width_in_mbs: columns,
        macroblocks: columns.saturating_mul(rows),
        size: crop.of([columns, rows].map(|count| count.saturating_mul(16)), chroma_format_idc, fields),
    })
}

/// Gives `chroma_format_idc`.
fn read_high_profile_fields(
    bits: &mut Bits,
    found: &mut VideoParameters,
    settings: &mut Settings,
    layout: &mut SliceLayout,
) -> Option<u32> {
    let chroma_format_idc = bits.ue()?;
    settings.add("chroma format", chroma_format(chroma_format_idc));
    if chroma_format_idc == 3 {
        layout.separate_colour_plane_flag = bits.flag()?;
    }
    let bit_depth_luma_minus8 = bits.ue()?;
    found.bit_depth = bit_depth_luma_minus8.checked_add(8);
    settings.add("bit depth", found.bit_depth?);
    let _bit_depth_chroma_minus8 = bits.ue()?;
    let _qpprime_y_zero_transform_bypass_flag = bits.flag()?;
    let seq_scaling_matrix_present_flag = bits.flag()?;
    settings.add_flag("use of its own scaling matrices", seq_scaling_matrix_present_flag);
    if seq_scaling_matrix_present_flag {
        for list in 0..if chroma_format_idc == 3 { 12 } else { 8 } {
            let seq_scaling_list_present_flag = bits.flag()?;
            if seq_scaling_list_present_flag {
                skip_scaling_list(bits, if list < 6 { 16 } else { 64 })?;
            }
        }
    }
    Some(chroma_format_idc)
}

/// 7.3.2.1.1.1
fn skip_scaling_list(bits: &mut Bits, size: usize) -> Option<()> {
    let mut next_scale = 8;
    for _ in 0..size {
        let delta_scale = bits.se()?;
        next_scale = (next_scale + delta_scale).rem_euclid(256);
        if next_scale == 0 {
            break;
        }
    }
    Some(())
}

fn read_picture_order(
    bits: &mut Bits,
    pic_order_cnt_type: u32,
    layout: &mut SliceLayout,
) -> Option<Option<OrderCycle>> {
    if pic_order_cnt_type == 0 {
        let log2_max_pic_order_cnt_lsb_minus4 = bits.ue()?;
        layout.pic_order_cnt_lsb_bits = log2_max_pic_order_cnt_lsb_minus4.checked_add(4);
    }
    if pic_order_cnt_type != 1 {
        return Some(None);
    }
    let delta_pic_order_always_zero_flag = bits.flag()?;
    let offset_for_non_ref_pic = bits.se()?;
    let _offset_for_top_to_bottom_field = bits.se()?;
    let num_ref_frames_in_pic_order_cnt_cycle = bits.ue_up_to(255)?;
    let offset_for_ref_frame = (0..num_ref_frames_in_pic_order_cnt_cycle).map(|_| bits.se()).collect::<Option<_>>()?;
    Some(Some(OrderCycle { delta_pic_order_always_zero_flag, offset_for_non_ref_pic, offset_for_ref_frame }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;
    use crate::codec::settings;
    use crate::codec::video::VideoSignal;

    fn record(time_scale: u32, transfer: u8) -> Vec<u8> {
        let sps = spelt(&format!(
            "0 11 00111                 # NAL unit header: SPS
             01101110 00000000 00011111 # High 10, no constraints, level 3.1
             1                          # seq_parameter_set_id 0
             010 011 011 0              # 4:2:0, luma and chroma of 10 bits, no bypass
             1 1 000010001 0000000      # a scaling matrix: one list, which ends at once with delta_scale -8
             1                          # log2_max_frame_num_minus4
             010 0 1 1 010 011          # pic_order_cnt_type 1, with a cycle of one
             011 0                      # two reference frames, no gaps
             00101 00100                # 5 by 4 macroblocks
             0 1 1                      # fields, MBAFF, direct_8x8_inference_flag
             1 1 1 1 011                # cropped at the bottom
             1                          # VUI
             1 00001110                 # aspect_ratio_idc 14
             0                          # no overscan
             1 101 1                    # video signal, format 5, full range
             1 00001001 {transfer:08b} 00001001 # BT.2020
             0                          # no chroma location
             1 {:032b} {time_scale:032b} 1 # timing",
            0x0101_0101
        ));
        let head = [1, 110, 0, 31, 0xFF, 0xE1, 0, sps.len() as u8];
        [&head[..], &sps, &[1, 0, 2, 0x68, 0xCE]].concat()
    }

    #[test]
    fn reads_an_sps_through_its_optional_parts() {
        let expected = VideoParameters {
            profile: Some("High 10".into()),
            codec_details: Some("6e001f".into()),
            bit_depth: Some(10),
            signal: Some(VideoSignal { codes: [9, 16, 9], is_full_range: Some(true) }),
            sample_aspect_ratio: Some((4, 3)),
            scan: Some(Scan::Interlaced),
        };
        let record = record(0x5555_5555, 16);
        assert_eq!(parameters(&record), Some(expected));
        assert_eq!(length_size(&record), Some(4));
        assert_eq!(parameter_sets(&record).unwrap()[1], ParameterSet { nal_unit_type: 8, bytes: &[0x68, 0xCE] });
    }

    #[test]
    fn settings_leave_out_the_frame_rate_and_nothing_else() {
        let settings = |time_scale, transfer| settings::avc::read(&record(time_scale, transfer)).unwrap();
        assert_eq!(settings(0x5555_5555, 16), settings(0xAAAA_AAAA, 16));
        assert_ne!(settings(0x5555_5555, 16), settings(0x5555_5555, 18));
    }

    #[test]
    fn a_record_that_is_cut_off_gives_what_its_head_says() {
        let found = parameters(&record(0x5555_5555, 16)[..12]).unwrap();
        assert_eq!((found.profile.as_deref(), found.bit_depth), (Some("High 10"), None));
    }
}
