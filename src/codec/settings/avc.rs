//! The settings in an `avcC`. Its head and its tail only repeat the SPS.

use super::{Settings, vui};
use crate::codec::avc;
use crate::codec::bits::{Bits, without_padding};
use crate::codec::nal::NalSyntax;
use crate::codec::parameter_sets::by_key;
use crate::codec::pps::AvcPps;
use crate::codec::video::VideoParameters;

pub(crate) fn read(record: &[u8]) -> Option<Settings> {
    let mut settings = Settings::default();
    for (key, unit) in by_key(NalSyntax::H264, &avc::parameter_sets(record)?)? {
        let rbsp = NalSyntax::H264.rbsp(without_padding(unit))?;
        let mut of_set = Settings::default();
        if key.nal_unit_type != avc::SPS {
            // What was read before it breaks off still gives a name to a difference.
            let _ = AvcPps::read(&mut Bits::new(&rbsp), &mut of_set);
            of_set.add_bytes("PPS", rbsp);
        } else if read_sps(&mut Bits::new(&rbsp), &mut of_set).is_none() {
            of_set.add_bytes("whole SPS", rbsp);
        }
        settings.add_all(of_set, &key.suffix());
    }
    settings.add("size of NAL unit lengths", avc::length_size(record)?);
    Some(settings)
}

fn read_sps(bits: &mut Bits, settings: &mut Settings) -> Option<()> {
    avc::read_sps(bits, &mut VideoParameters::default(), settings)?;
    settings.add_bytes("SPS", bits.consumed());
    let vui_parameters_present_flag = vui::read_start(bits, settings)?;
    if !vui_parameters_present_flag {
        return Some(());
    }
    let timing_info_present_flag = bits.flag()?;
    if timing_info_present_flag {
        let _num_units_in_tick = bits.take(32)?;
        let _time_scale = bits.take(32)?;
        let _fixed_frame_rate_flag = bits.flag()?;
    }
    // Some encoders cut the VUI short.
    let rest = bits.rest();
    if read_vui_end(bits, settings).is_none() {
        settings.add_bytes("end of the VUI", rest);
    }
    Some(())
}

/// E.1.1, after the timing.
fn read_vui_end(bits: &mut Bits, settings: &mut Settings) -> Option<()> {
    let mut has_hrd = false;
    for name in ["NAL buffer model (HRD)", "VCL buffer model (HRD)"] {
        let hrd_parameters_present_flag = bits.flag()?;
        if hrd_parameters_present_flag {
            settings.add(name, read_hrd(bits)?);
            has_hrd = true;
        }
    }
    let _low_delay_hrd_flag = has_hrd && bits.flag()?;
    let pic_struct_present_flag = bits.flag()?;
    if pic_struct_present_flag {
        settings.add_flag("picture structure (pic_struct_present_flag)", true);
    }
    let bitstream_restriction_flag = bits.flag()?;
    if bitstream_restriction_flag {
        let _motion_vectors_over_pic_boundaries_flag = bits.flag()?;
        let _max_bytes_per_pic_denom = bits.ue()?;
        let _max_bits_per_mb_denom = bits.ue()?;
        let _log2_max_mv_lengths = [bits.ue()?, bits.ue()?];
        settings.add("number of reordered frames (max_num_reorder_frames)", bits.ue()?);
        settings.add("number of frames kept (max_dec_frame_buffering)", bits.ue()?);
    }
    Some(())
}

/// E.1.2. Gives what reading the SEI depends on, and not the bit rates.
fn read_hrd(bits: &mut Bits) -> Option<String> {
    let cpb_cnt_minus1 = bits.ue()?.min(31);
    let _bit_rate_scale = bits.take(4)?;
    let _cpb_size_scale = bits.take(4)?;
    for _ in 0..=cpb_cnt_minus1 {
        let _bit_rate_value_minus1 = bits.ue()?;
        let _cpb_size_value_minus1 = bits.ue()?;
        let _cbr_flag = bits.flag()?;
    }
    let delay_lengths = [bits.take(5)? + 1, bits.take(5)? + 1, bits.take(5)? + 1, bits.take(5)?];
    Some(format!("{} buffer(s) with delays of {delay_lengths:?} bits", cpb_cnt_minus1 + 1))
}
