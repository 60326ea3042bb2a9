//! Video usability information (VUI), as far as H.264 (E.1.1) and H.265 (E.2.1) have it alike.

use super::bits::Bits;
use super::nal::NalSyntax;
use super::video::{Crop, VideoParameters, VideoSignal};

/// Table E-1, from `aspect_ratio_idc` 1 on.
#[rustfmt::skip]
const SAMPLE_ASPECT_RATIOS: [(u32, u32); 16] = [
    (1, 1), (12, 11), (10, 11), (16, 11), (40, 33), (24, 11), (20, 11), (32, 11), (80, 33), (18, 11), (15, 11), (64, 33),
    (160, 99), (4, 3), (3, 2), (2, 1),
];
const EXTENDED_SAR: u32 = 255;

/// Reads from `vui_parameters_present_flag` to the end of the video signal's type. `None` if there is no VUI.
pub(super) fn read(bits: &mut Bits, found: &mut VideoParameters) -> Option<()> {
    let vui_parameters_present_flag = bits.flag()?;
    if !vui_parameters_present_flag {
        return None;
    }
    let aspect_ratio_info_present_flag = bits.flag()?;
    if aspect_ratio_info_present_flag {
        found.sample_aspect_ratio = match bits.take(8)? {
            EXTENDED_SAR => bits.take(16).zip(bits.take(16)),
            aspect_ratio_idc => SAMPLE_ASPECT_RATIOS.get((aspect_ratio_idc as usize).wrapping_sub(1)).copied(),
        };
    }
    let overscan_info_present_flag = bits.flag()?;
    if overscan_info_present_flag {
        let _overscan_appropriate_flag = bits.flag()?;
    }
    let video_signal_type_present_flag = bits.flag()?;
    if video_signal_type_present_flag {
        let _video_format = bits.take(3)?;
        let video_full_range_flag = bits.flag()?;
        found.signal =
            Some(VideoSignal { codes: colour_description(bits)?, is_full_range: Some(video_full_range_flag) });
    }
    Some(())
}

/// The ticks of a frame and of a second, by a VUI's timing. Reads from `vui_parameters_present_flag` on.
pub(super) fn frame_duration(bits: &mut Bits, syntax: NalSyntax) -> Option<(u32, u32)> {
    read(bits, &mut VideoParameters::default())?;
    let chroma_loc_info_present_flag = bits.flag()?;
    if chroma_loc_info_present_flag {
        let _chroma_sample_loc_types = [bits.ue()?, bits.ue()?];
    }
    if syntax == NalSyntax::H265 {
        let _neutral_chroma_and_field_flags = bits.take(3)?;
        let _default_display_window = Crop::read(bits)?;
    }
    let timing_info_present_flag = bits.flag()?;
    if !timing_info_present_flag {
        return None;
    }
    let num_units_in_tick = bits.take(32)?;
    let time_scale = bits.take(32)?;
    // H.264's tick is that of a field.
    Some((num_units_in_tick.checked_mul(if syntax == NalSyntax::H264 { 2 } else { 1 })?, time_scale))
}

/// A flag, and the three codes if it is set. AV1 has the same.
pub(super) fn colour_description(bits: &mut Bits) -> Option<[u32; 3]> {
    let colour_description_present_flag = bits.flag()?;
    if !colour_description_present_flag {
        return Some([VideoSignal::UNSPECIFIED; 3]);
    }
    Some([bits.take(8)?, bits.take(8)?, bits.take(8)?])
}
