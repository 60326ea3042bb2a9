//! The picture parameter sets of H.264 and H.265, as far as slices depend on them. Reading one also adds its settings.

use super::bits::Bits;
use super::settings::Settings;

/// 7.3.2.2
#[derive(Clone)]
pub(super) struct AvcPps {
    pub seq_parameter_set_id: u32,
    pub entropy_coding_mode_flag: bool,
    pub bottom_field_pic_order_in_frame_present_flag: bool,
    pub num_ref_idx_default_active_minus1: [u32; 2],
    pub weighted_pred_flag: bool,
    pub weighted_bipred_idc: u32,
    pub pic_init_qp: i64,
    pub deblocking_filter_control_present_flag: bool,
    pub redundant_pic_cnt_present_flag: bool,
    pub transform_8x8_mode_flag: bool,
}

impl AvcPps {
    /// `None` also if it has slice groups, which no recorder writes.
    pub fn read(bits: &mut Bits, settings: &mut Settings) -> Option<Self> {
        let _pic_parameter_set_id = bits.ue()?;
        let seq_parameter_set_id = bits.ue()?;
        let entropy_coding_mode_flag = bits.flag()?;
        settings.add("entropy coding", if entropy_coding_mode_flag { "CABAC" } else { "CAVLC" });
        let bottom_field_pic_order_in_frame_present_flag = bits.flag()?;
        let _num_slice_groups_minus1 = bits.ue_up_to(0)?;
        let num_ref_idx_default_active_minus1 = [bits.ue_up_to(31)?, bits.ue_up_to(31)?];
        let [of_list_0, _] = num_ref_idx_default_active_minus1;
        settings.add("usual number of references (num_ref_idx_l0_default_active_minus1)", of_list_0);
        let weighted_pred_flag = bits.flag()?;
        settings.add_flag("weighted prediction (weighted_pred_flag)", weighted_pred_flag);
        let weighted_bipred_idc = bits.take(2)?;
        settings.add("weighting in B-frames (weighted_bipred_idc)", weighted_bipred_idc);
        let pic_init_qp = 26 + bits.se()?;
        settings.add("initial quantiser", pic_init_qp);
        let _pic_init_qs_minus26 = bits.se()?;
        settings.add("chroma quantiser offset (chroma_qp_index_offset)", bits.se()?);
        let deblocking_filter_control_present_flag = bits.flag()?;
        let name = "control of deblocking (deblocking_filter_control_present_flag)";
        settings.add_flag(name, deblocking_filter_control_present_flag);
        settings.add_flag("constrained intra prediction (constrained_intra_pred_flag)", bits.flag()?);
        let redundant_pic_cnt_present_flag = bits.flag()?;
        let more_rbsp_data = bits.rest() != [0x80];
        let transform_8x8_mode_flag = more_rbsp_data && bits.flag()?;
        settings.add_flag("8x8 transform (transform_8x8_mode_flag)", transform_8x8_mode_flag);
        Some(Self {
            seq_parameter_set_id,
            entropy_coding_mode_flag,
            bottom_field_pic_order_in_frame_present_flag,
            num_ref_idx_default_active_minus1,
            weighted_pred_flag,
            weighted_bipred_idc,
            pic_init_qp,
            deblocking_filter_control_present_flag,
            redundant_pic_cnt_present_flag,
            transform_8x8_mode_flag,
        })
    }
}

/// 7.3.2.3.1
#[derive(Clone)]
pub(super) struct HevcPps {
    pub id: u32,
    pub seq_parameter_set_id: u32,
    pub dependent_slice_segments_enabled_flag: bool,
    pub output_flag_present_flag: bool,
    pub num_extra_slice_header_bits: u32,
    /// Present if each row of blocks has an entry point: with wavefronts, and without tiles.
    pub wavefronts: Option<Wavefronts>,
}

/// What stands in a slice header before its entry points.
#[derive(Clone, Copy)]
pub(super) struct Wavefronts {
    pub pps_slice_chroma_qp_offsets_present_flag: bool,
    pub pps_loop_filter_across_slices_enabled_flag: bool,
    pub deblocking_filter_override_enabled_flag: bool,
    pub pps_deblocking_filter_disabled_flag: bool,
}

impl HevcPps {
    pub fn read(bits: &mut Bits, settings: &mut Settings) -> Option<Self> {
        Some(Self {
            id: bits.ue()?,
            seq_parameter_set_id: bits.ue()?,
            dependent_slice_segments_enabled_flag: bits.flag()?,
            output_flag_present_flag: bits.flag()?,
            num_extra_slice_header_bits: bits.take(3)?,
            wavefronts: read_hevc_tools(bits, settings),
        })
    }
}

fn read_hevc_tools(bits: &mut Bits, settings: &mut Settings) -> Option<Wavefronts> {
    settings.add_flag("sign hiding (sign_data_hiding_enabled_flag)", bits.flag()?);
    let _cabac_init_present_flag = bits.flag()?;
    settings.add("usual number of references (num_ref_idx_l0_default_active_minus1)", bits.ue()?);
    let _num_ref_idx_l1_default_active_minus1 = bits.ue()?;
    let init_qp_minus26 = bits.se()?;
    settings.add("initial quantiser", init_qp_minus26 + 26);
    settings.add_flag("constrained intra prediction (constrained_intra_pred_flag)", bits.flag()?);
    settings.add_flag("transform skipping (transform_skip_enabled_flag)", bits.flag()?);
    let cu_qp_delta_enabled_flag = bits.flag()?;
    settings.add_flag("adaptive quantisation (cu_qp_delta_enabled_flag)", cu_qp_delta_enabled_flag);
    if cu_qp_delta_enabled_flag {
        settings.add("depth of quantisation groups (diff_cu_qp_delta_depth)", bits.ue()?);
    }
    settings.add("blue quantiser offset (pps_cb_qp_offset)", bits.se()?);
    settings.add("red quantiser offset (pps_cr_qp_offset)", bits.se()?);
    let pps_slice_chroma_qp_offsets_present_flag = bits.flag()?;
    settings.add_flag("weighted prediction (weighted_pred_flag)", bits.flag()?);
    settings.add_flag("weighting in B-frames (weighted_bipred_flag)", bits.flag()?);
    settings.add_flag("lossless coding (transquant_bypass_enabled_flag)", bits.flag()?);
    let tiles_enabled_flag = bits.flag()?;
    settings.add_flag("use of tiles (tiles_enabled_flag)", tiles_enabled_flag);
    let entropy_coding_sync_enabled_flag = bits.flag()?;
    settings.add_flag("wavefront coding (entropy_coding_sync_enabled_flag)", entropy_coding_sync_enabled_flag);
    if tiles_enabled_flag || !entropy_coding_sync_enabled_flag {
        return None;
    }
    let pps_loop_filter_across_slices_enabled_flag = bits.flag()?;
    let deblocking_filter_control_present_flag = bits.flag()?;
    Some(Wavefronts {
        pps_slice_chroma_qp_offsets_present_flag,
        pps_loop_filter_across_slices_enabled_flag,
        deblocking_filter_override_enabled_flag: deblocking_filter_control_present_flag && bits.flag()?,
        pps_deblocking_filter_disabled_flag: deblocking_filter_control_present_flag && bits.flag()?,
    })
}
