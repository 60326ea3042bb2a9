//! The settings of AV1, VP9, and the picture formats that have an `esds`.

use super::Settings;
use crate::codec::av1;
use crate::codec::bits::{Bits, without_padding};
use crate::codec::mpeg4::{DecoderConfig, VISUAL};

/// From an `av1C`.
pub(crate) fn av1(record: &[u8]) -> Option<Settings> {
    let (&[_version, general, flags, _initial_presentation_delay], config_obus) = record.split_first_chunk()?;
    let parameters = av1::parameters(record)?;
    let seq_level_idx = general & 0x1F;
    let mut settings = Settings::default();
    settings.add("profile", parameters.profile?);
    settings.add("level", format!("{}.{}", 2 + seq_level_idx / 4, seq_level_idx % 4));
    settings.add("tier", if flags & 0x80 == 0 { "Main" } else { "High" });
    settings.add("bit depth", parameters.bit_depth?);
    // By monochrome, chroma_subsampling_x and chroma_subsampling_y.
    let chroma_format = ["4:4:4", "4:4:0", "4:2:2", "4:2:0"].get(usize::from(flags >> 2 & 7));
    settings.add("chroma format", chroma_format.unwrap_or(&"monochrome"));
    settings.add("chroma location", flags & 3);
    if let Some(obu) = av1::sequence_header_obu(config_obus) {
        settings.add_bytes("set of coding tools (the sequence header)", av1::coding_tools(obu)?);
    }
    Some(settings)
}

/// From a `vpcC` of version 1. Writers work the level out from the frame rate, and decoding does not depend on it.
pub(crate) fn vp9(record: &[u8]) -> Option<Settings> {
    let &[1, _, _, _, profile, _level, packed, primaries, transfer, matrix, ..] = record else { return None };
    let chroma_format = ["4:2:0", "4:2:0, on the luma samples", "4:2:2", "4:4:4"].get(usize::from(packed >> 1 & 7))?;
    let mut settings = Settings::default();
    settings.add("profile", profile);
    settings.add("bit depth", packed >> 4);
    settings.add("chroma format", chroma_format);
    settings.add_flag("full colour range", packed & 1 == 1);
    settings.add("colour", format!("{primaries}/{transfer}/{matrix}"));
    Some(settings)
}

pub(crate) fn mpeg4(config: &DecoderConfig) -> Settings {
    let mut settings = Settings::default();
    settings.add("object type", format!("{:#04x}", config.object_type));
    if config.object_type != VISUAL {
        settings.add_bytes("decoder set-up", without_padding(config.specific));
        return settings;
    }
    if let Some(indication) = config.visual_profile() {
        settings.add("profile and level (profile_and_level_indication)", indication);
    }
    if let Some(mut layer) = config.after_start_code(|code| (0x20..=0x2F).contains(&code)) {
        // What was read before it breaks off still gives a name to a difference.
        let _ = read_video_object_layer(&mut layer, &mut settings);
    }
    settings.add_bytes("video object layer", without_user_data(config.specific));
    settings
}

/// ISO/IEC 14496-2 6.2.3, as far as the clock of a rectangular layer.
fn read_video_object_layer(bits: &mut Bits, settings: &mut Settings) -> Option<()> {
    const EXTENDED_PAR: u32 = 15;
    const VBV_PARAMETER_BITS: usize = 79;
    const RECTANGULAR: u32 = 0;
    let _random_accessible_vol = bits.flag()?;
    settings.add("object type (video_object_type_indication)", bits.take(8)?);
    let is_object_layer_identifier = bits.flag()?;
    if is_object_layer_identifier {
        let _verid_and_priority = bits.take(7)?;
    }
    let aspect_ratio_info = bits.take(4)?;
    if aspect_ratio_info == EXTENDED_PAR {
        let _par_width_and_height = bits.take(16)?;
    }
    let vol_control_parameters = bits.flag()?;
    if vol_control_parameters {
        let _chroma_format = bits.take(2)?;
        let low_delay = bits.flag()?;
        settings.add_flag("use of B-frames", !low_delay);
        let vbv_parameters = bits.flag()?;
        if vbv_parameters {
            bits.skip(VBV_PARAMETER_BITS);
        }
    }
    let video_object_layer_shape = bits.take(2)?;
    if video_object_layer_shape == RECTANGULAR {
        let _marker_bit = bits.flag()?;
        // Each picture's header is read by it, so it is no mere frame rate.
        settings.add("number of ticks in a second (vop_time_increment_resolution)", bits.take(16)?);
    }
    Some(())
}

/// Nor the time code of a group of pictures, nor the zeros that may come before a start code.
fn without_user_data(mut headers: &[u8]) -> Vec<u8> {
    const START_CODE: [u8; 3] = [0, 0, 1];
    const USER_DATA: u8 = 0xB2;
    const GROUP_OF_VOP: u8 = 0xB3;
    let mut kept = Vec::new();
    while !headers.is_empty() {
        let next = headers.windows(3).skip(1).position(|code| code == START_CODE);
        let (header, rest) = headers.split_at(next.map_or(headers.len(), |index| index + 1));
        if !matches!(header.strip_prefix(&START_CODE), Some([USER_DATA | GROUP_OF_VOP, ..])) {
            kept.extend(without_padding(header));
        }
        headers = rest;
    }
    kept
}
