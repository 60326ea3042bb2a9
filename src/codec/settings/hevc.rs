//! The settings in an `hvcC`. Its SEI units describe, and decoding does not depend on them.

use super::{Settings, vui};
use crate::codec::bits::{Bits, without_padding};
use crate::codec::hevc::{self, ProfileTierLevel};
use crate::codec::nal::NalSyntax;
use crate::codec::parameter_sets::by_key;
use crate::codec::pps::HevcPps;
use crate::codec::video::{VideoParameters, chroma_format};

const VPS: u8 = 32;

pub(crate) fn read(record: &[u8]) -> Option<Settings> {
    let mut settings = Settings::default();
    let sets = by_key(NalSyntax::H265, &hevc::parameter_sets(record)?)?;
    // The head only repeats the SPS, and writers fill it in differently.
    if !sets.keys().any(|key| key.nal_unit_type == hevc::SPS) {
        ProfileTierLevel::of(record)?.add_to(&mut settings);
        settings.add("chroma format", chroma_format((record.get(16)? & 3).into()));
        settings.add("bit depth", (record.get(17)? & 7) + 8);
    }
    for (key, unit) in sets {
        let rbsp = NalSyntax::H265.rbsp(without_padding(unit))?;
        let mut of_set = Settings::default();
        match key.nal_unit_type {
            VPS if has_one_layer(&rbsp) => of_set.add("VPS", "of one layer"),
            VPS => of_set.add_bytes("VPS", rbsp),
            hevc::SPS => {
                if key.layer > 0 || read_sps(&rbsp, &mut of_set).is_none() {
                    of_set.add_bytes("whole SPS", rbsp);
                }
            }
            _ => {
                // What was read before it breaks off still gives a name to a difference.
                let _ = HevcPps::read(&mut Bits::new(&rbsp), &mut of_set);
                of_set.add_bytes("PPS", rbsp);
            }
        }
        settings.add_all(of_set, &key.suffix());
    }
    settings.add("size of NAL unit lengths", hevc::length_size(record)?);
    Some(settings)
}

/// Such a VPS (7.3.2.1) adds only timing to what the SPS says.
fn has_one_layer(vps: &[u8]) -> bool {
    let mut bits = Bits::new(vps);
    let _vps_video_parameter_set_id = bits.take(4);
    let _vps_base_layer_flags = bits.take(2);
    let vps_max_layers_minus1 = bits.take(6);
    vps_max_layers_minus1 == Some(0)
}

fn read_sps(sps: &[u8], settings: &mut Settings) -> Option<()> {
    ProfileTierLevel::of(sps)?.add_to(settings);
    let mut bits = Bits::new(sps);
    let head = hevc::read_sps(&mut bits, &mut VideoParameters::default(), settings)?.head;
    settings.add_bytes("SPS", bits.consumed());
    let vui_parameters_present_flag = vui::read_start(&mut bits, settings)?;
    if vui_parameters_present_flag {
        read_vui_end(&mut bits, head.max_sub_layers_minus1, settings)?;
    }
    settings.add_bytes("SPS extension", bits.rest());
    Some(())
}

/// E.2.1, after the chroma location.
fn read_vui_end(bits: &mut Bits, max_sub_layers_minus1: u32, settings: &mut Settings) -> Option<()> {
    let _neutral_chroma_indication_flag = bits.flag()?;
    for name in ["coding as fields (field_seq_flag)", "picture structure (frame_field_info_present_flag)"] {
        if bits.flag()? {
            settings.add_flag(name, true);
        }
    }
    let default_display_window_flag = bits.flag()?;
    if default_display_window_flag {
        settings.add("display window", format!("{:?}", [bits.ue()?, bits.ue()?, bits.ue()?, bits.ue()?]));
    }
    let vui_timing_info_present_flag = bits.flag()?;
    if vui_timing_info_present_flag {
        let _vui_num_units_in_tick = bits.take(32)?;
        let _vui_time_scale = bits.take(32)?;
        let vui_poc_proportional_to_timing_flag = bits.flag()?;
        if vui_poc_proportional_to_timing_flag {
            let _vui_num_ticks_poc_diff_one_minus1 = bits.ue()?;
        }
        let vui_hrd_parameters_present_flag = bits.flag()?;
        if vui_hrd_parameters_present_flag {
            read_hrd(bits, max_sub_layers_minus1, settings)?;
        }
    }
    let bitstream_restriction_flag = bits.flag()?;
    if bitstream_restriction_flag {
        let _tiles_motion_and_reference_list_flags = bits.take(3)?;
        let _min_spatial_segmentation_idc = bits.ue()?;
        let _max_bytes_per_pic_denom = bits.ue()?;
        let _max_bits_per_min_cu_denom = bits.ue()?;
        let _log2_max_mv_lengths = [bits.ue()?, bits.ue()?];
    }
    Some(())
}

/// E.2.2. Adds what reading the SEI depends on, and not the bit rates.
fn read_hrd(bits: &mut Bits, max_sub_layers_minus1: u32, settings: &mut Settings) -> Option<()> {
    let nal_hrd_parameters_present_flag = bits.take(1)?;
    let vcl_hrd_parameters_present_flag = bits.take(1)?;
    let models = nal_hrd_parameters_present_flag + vcl_hrd_parameters_present_flag;
    let sub_pic_hrd_params_present_flag = models > 0 && bits.flag()?;
    if sub_pic_hrd_params_present_flag {
        settings.add("timing of parts of pictures (HRD)", format!("{:05x}", bits.take(19)?));
    }
    if models > 0 {
        let _bit_rate_scale = bits.take(4)?;
        let _cpb_size_scale = bits.take(4)?;
        if sub_pic_hrd_params_present_flag {
            let _cpb_size_du_scale = bits.take(4)?;
        }
        let delay_lengths = [bits.take(5)? + 1, bits.take(5)? + 1, bits.take(5)? + 1];
        settings.add("buffer model (HRD)", format!("{models} model(s) with delays of {delay_lengths:?} bits"));
    }
    for _ in 0..=max_sub_layers_minus1 {
        let fixed_pic_rate_general_flag = bits.flag()?;
        let fixed_pic_rate_within_cvs_flag = fixed_pic_rate_general_flag || bits.flag()?;
        if fixed_pic_rate_within_cvs_flag {
            let _elemental_duration_in_tc_minus1 = bits.ue()?;
        }
        let low_delay_hrd_flag = !fixed_pic_rate_within_cvs_flag && bits.flag()?;
        let cpb_cnt_minus1 = if low_delay_hrd_flag { 0 } else { bits.ue()?.min(31) };
        for _ in 0..models * (cpb_cnt_minus1 + 1) {
            let _bit_rate_and_cpb_size = [bits.ue()?, bits.ue()?];
            if sub_pic_hrd_params_present_flag {
                let _those_of_a_decoding_unit = [bits.ue()?, bits.ue()?];
            }
            let _cbr_flag = bits.flag()?;
        }
    }
    Some(())
}
