//! The start of a VUI, which H.264 (E.1.1) and H.265 (E.2.1) have alike.

use super::Settings;
use crate::codec::bits::Bits;
use crate::codec::video::{VideoParameters, VideoSignal};
use crate::codec::vui;

/// Reads from `vui_parameters_present_flag` to the end of the chroma location, and gives that flag. What is not stated
/// is added with the value that it stands for.
pub(super) fn read_start(bits: &mut Bits, settings: &mut Settings) -> Option<bool> {
    let vui_parameters_present_flag = bits.clone().flag()?;
    let mut found = VideoParameters::default();
    let mut chroma_sample_loc_types = [0, 0];
    if vui_parameters_present_flag {
        vui::read(bits, &mut found)?;
        let chroma_loc_info_present_flag = bits.flag()?;
        if chroma_loc_info_present_flag {
            chroma_sample_loc_types = [bits.ue()?, bits.ue()?];
        }
    } else {
        bits.skip(1);
    }
    let (width, height) = found.sample_aspect_ratio.filter(|(width, height)| width != height).unwrap_or((1, 1));
    settings.add("pixel shape", format!("{width}:{height}"));
    let [primaries, transfer, matrix] = found.signal.map_or([VideoSignal::UNSPECIFIED; 3], |signal| signal.codes);
    settings.add("colour", format!("{primaries}/{transfer}/{matrix}"));
    settings.add_flag("full colour range", found.signal.is_some_and(|signal| signal.is_full_range == Some(true)));
    let [top_field, bottom_field] = chroma_sample_loc_types;
    settings.add("chroma location", format!("{top_field}/{bottom_field}"));
    Some(vui_parameters_present_flag)
}
