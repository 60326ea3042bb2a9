//! H.265: its decoder configuration record (`hvcC`, ISO/IEC 14496-15 8.3.3.1) and its SPS.

use super::bits::Bits;
use super::nal::{NalSyntax, ParameterSet, take_unit};
use super::settings::Settings;
use super::video::{Crop, Scan, VideoParameters, chroma_format};
use super::vui;

pub(super) const SPS: u8 = 33;
const ARRAY_COMPLETENESS: u8 = 0x80;
/// Of `profile_tier_level` (7.3.3): all that comes before a layer's level.
const PROFILE_BITS: usize = 88;
const LEVEL_BITS: usize = 8;

/// The `general_` fields of a record, or of an SPS: both have them after their first byte.
pub(crate) struct ProfileTierLevel {
    profile_space: u8,
    pub tier_flag: u8,
    pub profile_idc: u8,
    compatibility_flags: u32,
    constraint_flags: [u8; 6],
    pub level_idc: u8,
}

impl ProfileTierLevel {
    pub fn of(record: &[u8]) -> Option<Self> {
        let &[_version, packed, a, b, c, d, constraint_flags @ .., level_idc] = record.first_chunk::<13>()?;
        Some(Self {
            profile_space: packed >> 6,
            tier_flag: packed >> 5 & 1,
            profile_idc: packed & 0x1F,
            compatibility_flags: u32::from_be_bytes([a, b, c, d]),
            constraint_flags,
            level_idc,
        })
    }

    fn profile_name(&self) -> Option<&'static str> {
        let names = ["Main", "Main 10", "Main Still Picture", "Rext"];
        names.get(usize::from(self.profile_idc).wrapping_sub(1)).copied()
    }

    pub(super) fn add_to(&self, settings: &mut Settings) {
        settings.add("profile", self.profile_name().unwrap_or(&self.profile_idc.to_string()));
        settings.add("level", format!("{}.{}", self.level_idc / 30, self.level_idc % 30 / 3));
        settings.add("tier", if self.tier_flag == 0 { "Main" } else { "High" });
    }

    /// ISO/IEC 14496-15 E.3.
    fn codec_details(&self) -> String {
        let space = ["", "A", "B", "C"][usize::from(self.profile_space)];
        let tier = if self.tier_flag == 0 { 'L' } else { 'H' };
        let compatibility = self.compatibility_flags.reverse_bits();
        let mut details = format!("{space}{}.{compatibility:X}.{tier}{}", self.profile_idc, self.level_idc);
        let stated = self.constraint_flags.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        details.extend(self.constraint_flags[..stated].iter().map(|byte| format!(".{byte:02X}")));
        details
    }

    /// `general_progressive_source_flag`, without `general_interlaced_source_flag`.
    fn is_progressive(&self) -> bool {
        self.constraint_flags[0] & 0xC0 == 0x80
    }
}

/// The bytes of the length before each NAL unit in a sample.
pub(crate) fn length_size(record: &[u8]) -> Option<u32> {
    let length_size_minus_one = record.get(21)? & 3;
    Some(u32::from(length_size_minus_one) + 1)
}

/// A record's NAL units of one type.
pub(crate) struct NalArray<'a> {
    /// Of its first byte in the record.
    offset: usize,
    pub nal_unit_type: u8,
    pub units: Vec<&'a [u8]>,
}

pub(crate) fn arrays(record: &[u8]) -> Option<Vec<NalArray<'_>>> {
    let (mut arrays, mut rest) = (Vec::new(), record.get(22..)?);
    for _ in 0..*rest.split_off_first()? {
        let offset = record.len() - rest.len();
        let &[packed, high, low] = rest.split_off(..3)? else { return None };
        let units = (0..u16::from_be_bytes([high, low])).map(|_| take_unit(&mut rest)).collect::<Option<_>>()?;
        arrays.push(NalArray { offset, nal_unit_type: packed & 0x3F, units });
    }
    Some(arrays)
}

/// SEI units may be among them.
pub(crate) fn parameter_sets(record: &[u8]) -> Option<Vec<ParameterSet<'_>>> {
    let mut sets = Vec::new();
    for NalArray { nal_unit_type, units, .. } in arrays(record)? {
        sets.extend(units.into_iter().map(|bytes| ParameterSet { nal_unit_type, bytes }));
    }
    Some(sets)
}

/// Says whether the record has all parameter sets, and the samples none.
pub(crate) fn set_array_completeness(record: &mut [u8], is_complete: bool) {
    let holds_sets = |array: &NalArray| {
        NalSyntax::H265.parameter_set_types().contains(&array.nal_unit_type) && !array.units.is_empty()
    };
    let offsets: Vec<usize> =
        arrays(record).into_iter().flatten().filter(holds_sets).map(|array| array.offset).collect();
    for offset in offsets {
        record[offset] &= !ARRAY_COMPLETENESS;
        if is_complete {
            record[offset] |= ARRAY_COMPLETENESS;
        }
    }
}

pub(crate) fn parameters(record: &[u8]) -> Option<VideoParameters> {
    let general = ProfileTierLevel::of(record)?;
    let mut found = VideoParameters {
        profile: general.profile_name().map(str::to_owned),
        codec_details: Some(general.codec_details()),
        bit_depth: record.get(17).map(|bit_depth_luma_minus8| u32::from(bit_depth_luma_minus8 & 7) + 8),
        scan: general.is_progressive().then_some(Scan::Progressive),
        ..VideoParameters::default()
    };
    // What was read before an SPS breaks off still counts.
    let sps = first_sps(record).unwrap_or_default();
    let mut bits = Bits::new(&sps);
    if read_sps(&mut bits, &mut found, &mut Settings::default()).is_some() {
        let _ = vui::read(&mut bits, &mut found);
    }
    Some(found)
}

fn first_sps(record: &[u8]) -> Option<Vec<u8>> {
    NalSyntax::H265.rbsp(parameter_sets(record)?.iter().find(|set| set.nal_unit_type == SPS)?.bytes)
}

/// The start of an SPS (7.3.2.2.1), as far as its chroma format.
#[derive(Clone)]
pub(super) struct SpsHead {
    pub max_sub_layers_minus1: u32,
    pub id: u32,
    pub chroma_format_idc: u32,
}

impl SpsHead {
    pub fn read(bits: &mut Bits) -> Option<Self> {
        let _sps_video_parameter_set_id = bits.take(4)?;
        let max_sub_layers_minus1 = bits.take(3)?;
        let _sps_temporal_id_nesting_flag = bits.flag()?;
        skip_profile_tier_level(bits, max_sub_layers_minus1)?;
        Some(Self { max_sub_layers_minus1, id: bits.ue()?, chroma_format_idc: bits.ue()? })
    }
}

/// What follows an SPS's head.
#[derive(Clone)]
pub(super) struct Planes {
    pub separate_colour_plane_flag: bool,
    size_in_luma_samples: [u32; 2],
    /// `None` if it makes no sense.
    pub cropped_size: Option<[u32; 2]>,
    /// Of luma and of chroma.
    pub bit_depths_minus8: [u32; 2],
}

impl Planes {
    pub fn read(bits: &mut Bits, head: &SpsHead) -> Option<Self> {
        let separate_colour_plane_flag = head.chroma_format_idc == 3 && bits.flag()?;
        let size_in_luma_samples = [bits.ue()?, bits.ue()?];
        let cropped_size = Crop::read(bits)?.of(size_in_luma_samples, head.chroma_format_idc, 1);
        let bit_depths_minus8 = [bits.ue()?, bits.ue()?];
        Some(Self { separate_colour_plane_flag, size_in_luma_samples, cropped_size, bit_depths_minus8 })
    }
}

/// What an SPS says that slices depend on.
#[derive(Clone)]
pub(super) struct Sps {
    pub head: SpsHead,
    pub planes: Planes,
    pub pic_order_cnt_lsb_bits: u32,
    pub sample_adaptive_offset_enabled_flag: bool,
    /// `CtbLog2SizeY`
    log2_block_size: u32,
}

impl Sps {
    /// `PicWidthInCtbsY` and `PicHeightInCtbsY`.
    pub fn coding_tree_blocks(&self) -> Option<[u32; 2]> {
        let block_size = 1u32.checked_shl(self.log2_block_size)?;
        Some(self.planes.size_in_luma_samples.map(|samples| samples.div_ceil(block_size)))
    }
}

/// `seq_parameter_set_rbsp` (7.3.2.2.1), as far as its VUI.
pub(super) fn read_sps(bits: &mut Bits, found: &mut VideoParameters, settings: &mut Settings) -> Option<Sps> {
    let head = SpsHead::read(bits)?;
    settings.add("chroma format", chroma_format(head.chroma_format_idc));
    settings.add("number of temporal layers", head.max_sub_layers_minus1 + 1);
    let planes = Planes::read(bits, &head)?;
    let [bit_depth_luma_minus8, _bit_depth_chroma_minus8] = planes.bit_depths_minus8;
    found.bit_depth = bit_depth_luma_minus8.checked_add(8);
    settings.add("bit depth", found.bit_depth?);
    let log2_max_pic_order_cnt_lsb_minus4 = bits.ue()?.min(12);
    settings.add("width of order counts (log2_max_pic_order_cnt_lsb_minus4)", log2_max_pic_order_cnt_lsb_minus4);
    let sps_sub_layer_ordering_info_present_flag = bits.flag()?;
    let lower_layers = if sps_sub_layer_ordering_info_present_flag { head.max_sub_layers_minus1 } else { 0 };
    for _ in 0..lower_layers {
        let _buffering_reordering_and_latency = [bits.ue()?, bits.ue()?, bits.ue()?];
    }
    settings.add("number of pictures kept (sps_max_dec_pic_buffering_minus1)", bits.ue()?);
    settings.add("number of reordered pictures (sps_max_num_reorder_pics)", bits.ue()?);
    settings.add("latency (sps_max_latency_increase_plus1)", bits.ue()?);
    let log2_min_size_minus3 = bits.ue()?;
    let log2_diff_max_min_size = bits.ue()?;
    settings.add("smallest block size (log2_min_luma_coding_block_size_minus3)", log2_min_size_minus3);
    settings.add("range of block sizes (log2_diff_max_min_luma_coding_block_size)", log2_diff_max_min_size);
    let sample_adaptive_offset_enabled_flag = read_coding_tools(bits, settings)?;
    skip_short_term_ref_pic_sets(bits)?;
    let long_term_ref_pics_present_flag = bits.flag()?;
    if long_term_ref_pics_present_flag {
        let num_long_term_ref_pics_sps = bits.ue()?.min(32);
        for _ in 0..num_long_term_ref_pics_sps {
            let _lt_ref_pic_poc_lsb_sps = bits.take(log2_max_pic_order_cnt_lsb_minus4 as usize + 4)?;
            let _used_by_curr_pic_lt_sps_flag = bits.flag()?;
        }
    }
    settings.add_flag("temporal motion prediction (sps_temporal_mvp_enabled_flag)", bits.flag()?);
    settings.add_flag("strong intra smoothing (strong_intra_smoothing_enabled_flag)", bits.flag()?);
    let log2_block_size = log2_min_size_minus3.saturating_add(3).saturating_add(log2_diff_max_min_size);
    Some(Sps {
        head,
        planes,
        pic_order_cnt_lsb_bits: log2_max_pic_order_cnt_lsb_minus4 + 4,
        sample_adaptive_offset_enabled_flag,
        log2_block_size,
    })
}

/// 7.3.3
fn skip_profile_tier_level(bits: &mut Bits, max_sub_layers_minus1: u32) -> Option<()> {
    bits.skip(PROFILE_BITS + LEVEL_BITS);
    let mut sub_layer_bits = 0;
    for _ in 0..max_sub_layers_minus1 {
        let sub_layer_profile_present_flag = bits.flag()?;
        let sub_layer_level_present_flag = bits.flag()?;
        sub_layer_bits += usize::from(sub_layer_profile_present_flag) * PROFILE_BITS;
        sub_layer_bits += usize::from(sub_layer_level_present_flag) * LEVEL_BITS;
    }
    if max_sub_layers_minus1 > 0 {
        for _ in max_sub_layers_minus1..8 {
            let _reserved_zero_2bits = bits.take(2)?;
        }
    }
    bits.skip(sub_layer_bits);
    Some(())
}

/// Gives `sample_adaptive_offset_enabled_flag`.
fn read_coding_tools(bits: &mut Bits, settings: &mut Settings) -> Option<bool> {
    let _log2_min_luma_transform_block_size_minus2 = bits.ue()?;
    let _log2_diff_max_min_luma_transform_block_size = bits.ue()?;
    let _max_transform_hierarchy_depth_inter = bits.ue()?;
    let _max_transform_hierarchy_depth_intra = bits.ue()?;
    let scaling_list_enabled_flag = bits.flag()?;
    let sps_scaling_list_data_present_flag = scaling_list_enabled_flag && bits.flag()?;
    if sps_scaling_list_data_present_flag {
        skip_scaling_list_data(bits)?;
    }
    settings.add_flag("use of scaling lists", scaling_list_enabled_flag);
    settings.add_flag("asymmetric partitioning (amp_enabled_flag)", bits.flag()?);
    let sample_adaptive_offset_enabled_flag = bits.flag()?;
    settings.add_flag("SAO filter (sample_adaptive_offset_enabled_flag)", sample_adaptive_offset_enabled_flag);
    let pcm_enabled_flag = bits.flag()?;
    if pcm_enabled_flag {
        let _pcm_sample_bit_depth_luma_minus1 = bits.take(4)?;
        let _pcm_sample_bit_depth_chroma_minus1 = bits.take(4)?;
        let _log2_min_pcm_luma_coding_block_size_minus3 = bits.ue()?;
        let _log2_diff_max_min_pcm_luma_coding_block_size = bits.ue()?;
        let _pcm_loop_filter_disabled_flag = bits.flag()?;
    }
    Some(sample_adaptive_offset_enabled_flag)
}

/// 7.3.4
fn skip_scaling_list_data(bits: &mut Bits) -> Option<()> {
    // For each block size: its matrices, and their coefficients with the DC one.
    for (matrices, coefficients) in [(6, 16), (6, 64), (6, 65), (2, 65)] {
        for _ in 0..matrices {
            let scaling_list_pred_mode_flag = bits.flag()?;
            if scaling_list_pred_mode_flag {
                for _ in 0..coefficients {
                    let _scaling_list_delta_coef = bits.se()?;
                }
            } else {
                let _scaling_list_pred_matrix_id_delta = bits.ue()?;
            }
        }
    }
    Some(())
}

/// 7.3.7. A set may be given by its differences from the one before.
fn skip_short_term_ref_pic_sets(bits: &mut Bits) -> Option<()> {
    let num_short_term_ref_pic_sets = bits.ue()?.min(64);
    let mut num_delta_pocs = 0;
    for index in 0..num_short_term_ref_pic_sets {
        let inter_ref_pic_set_prediction_flag = index > 0 && bits.flag()?;
        if inter_ref_pic_set_prediction_flag {
            let _delta_rps_sign = bits.flag()?;
            let _abs_delta_rps_minus1 = bits.ue()?;
            let candidates = num_delta_pocs + 1;
            num_delta_pocs = 0;
            for _ in 0..candidates {
                let used_by_curr_pic_flag = bits.flag()?;
                let use_delta_flag = used_by_curr_pic_flag || bits.flag()?;
                num_delta_pocs += u32::from(use_delta_flag);
            }
        } else {
            let num_negative_pics = bits.ue()?.min(16);
            let num_positive_pics = bits.ue()?.min(16);
            num_delta_pocs = num_negative_pics + num_positive_pics;
            for _ in 0..num_delta_pocs {
                let _delta_poc_minus1 = bits.ue()?;
                let _used_by_curr_pic_flag = bits.flag()?;
            }
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;
    use crate::codec::video::VideoSignal;

    fn record() -> Vec<u8> {
        let sps = spelt(&format!(
            "0 100001 000000 001   # NAL unit header: SPS
             0000 001 1            # VPS 0, two sub-layers, nesting
             {}                    # the general profile and level
             0 1 00000000000000    # the sub-layer has a level and no profile; reserved
             01011010              # that level
             1 010 00111 00101 0   # SPS 0, 4:2:0, 6 by 4 samples, no window
             011 011               # luma and chroma of 10 bits
             00101                 # an order count has 8 bits
             1 011 1 1 011 010 1   # the buffering of both sub-layers
             1 010 1 010 1 1       # block sizes and depths
             1 0 1 1               # default scaling lists, AMP, SAO
             1 0111 0111 1 1 0     # PCM
             011                   # two short-term sets:
             010 1 1 1             #   one earlier picture
             1 0 1 1 01            #   predicted from that, with both candidates
             1 010 10101010 1      # one long-term picture
             1 1                   # temporal MVP, strong smoothing
             1                     # VUI
             1 11111111 0000000101000000 0000000011110011 # 320:243
             1 0                   # overscan
             1 101 0               # video signal, format 5, limited range
             1 00001001 00010010 00001001 # BT.2020 HLG",
            "1".repeat(96)
        ));
        let head = [
            1,    // configurationVersion
            0x22, // high tier, Main 10
            0x20, 0, 0, 0, // compatible with profile 2
            0xB0, 0, 0, 0, 0, 0,   // progressive, not packed, frames only
            120, // level 4
            0xF0, 0, 0xFC, 0xFD, // segmentation, parallelism, 4:2:0
            0xF8, 0xF8, // 8 bits, which the SPS overrules
            0, 0, 0x0D, // no frame rate; lengths of 2 bytes
            1, 33, 0, 1, // one array, of one SPS
        ];
        [&head[..], &(sps.len() as u16).to_be_bytes(), &sps].concat()
    }

    #[test]
    fn reads_an_sps_through_its_optional_parts() {
        let expected = VideoParameters {
            profile: Some("Main 10".into()),
            codec_details: Some("2.4.H120.B0".into()),
            bit_depth: Some(10),
            signal: Some(VideoSignal { codes: [9, 18, 9], is_full_range: Some(false) }),
            sample_aspect_ratio: Some((320, 243)),
            scan: Some(Scan::Progressive),
        };
        assert_eq!(parameters(&record()), Some(expected));
        assert_eq!(length_size(&record()), Some(2));
    }

    #[test]
    fn completeness_is_one_bit_of_each_array() {
        let (mut changed, mut expected) = (record(), record());
        expected[23] = 0x80 | 33;
        set_array_completeness(&mut changed, true);
        assert_eq!(changed, expected);
        set_array_completeness(&mut changed, false);
        assert_eq!(changed, record());
    }
}
