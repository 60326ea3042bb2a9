//! H.265's slice segment header (7.3.6.1), as far as its order count; that of an IDR picture, to its entry points.

use std::collections::BTreeMap;

use super::{PictureFormat, Position, Slice, are_neighbours, order_near};
use crate::codec::bits::Bits;
use crate::codec::hevc::{self, Sps};
use crate::codec::nal::NalSyntax;
use crate::codec::parameter_sets::Key;
use crate::codec::pps::{HevcPps, Wavefronts};
use crate::codec::settings::Settings;
use crate::codec::video::VideoParameters;
use crate::codec::vui;

/// `nal_unit_type`, from table 7-1. Below RADL_N, the odd ones are of reference pictures.
const RADL_N: u8 = 6;
const IDR_W_RADL: u8 = 19;
const IDR_N_LP: u8 = 20;
const CRA_NUT: u8 = 21;

#[derive(Clone, Default)]
pub(super) struct Sets {
    sequences: BTreeMap<u32, Sps>,
    pictures: BTreeMap<u32, HevcPps>,
}

struct Header<'a> {
    sps: &'a Sps,
    pps: &'a HevcPps,
    nal_unit_type: u8,
    temporal_id: u32,
    slice_segment_address: u32,
    /// Whether it is an I slice, and `slice_pic_order_cnt_lsb`. A dependent segment has neither.
    independent: Option<(bool, u32)>,
}

impl Sets {
    /// Gives the format, if the unit is an SPS.
    pub fn add(&mut self, key: Key, rbsp: &[u8]) -> Option<Option<PictureFormat>> {
        let bits = &mut Bits::new(rbsp);
        if key.nal_unit_type > hevc::SPS {
            self.pictures.insert(key.id, HevcPps::read(bits, &mut Settings::default())?);
        }
        if key.nal_unit_type != hevc::SPS {
            return Some(None);
        }
        let sps = hevc::read_sps(bits, &mut VideoParameters::default(), &mut Settings::default())?;
        let size = sps.planes.cropped_size?;
        self.sequences.insert(key.id, sps);
        Some(Some(PictureFormat { size, frame_duration: vui::frame_duration(bits, NalSyntax::H265) }))
    }

    fn header(&self, unit: &[u8], bits: &mut Bits) -> Option<Header<'_>> {
        const I: u32 = 2;
        let &[first_byte, second_byte] = unit.first_chunk()?;
        let nal_unit_type = NalSyntax::H265.nal_unit_type(first_byte);
        let is_random_access = NalSyntax::H265.is_random_access(nal_unit_type);
        let first_slice_segment_in_pic_flag = bits.flag()?;
        let _no_output_of_prior_pics_flag = is_random_access && bits.flag()?;
        let pps = self.pictures.get(&bits.ue()?)?;
        let sps = self.sequences.get(&pps.seq_parameter_set_id)?;
        let temporal_id =
            u32::from(second_byte & 7).checked_sub(1).filter(|&id| id <= sps.head.max_sub_layers_minus1)?;
        let mut header = Header { sps, pps, nal_unit_type, temporal_id, slice_segment_address: 0, independent: None };
        if !first_slice_segment_in_pic_flag {
            let dependent_slice_segment_flag = pps.dependent_slice_segments_enabled_flag && bits.flag()?;
            let [columns, rows] = sps.coding_tree_blocks()?;
            let blocks = columns.checked_mul(rows)?;
            let address_bits = blocks.checked_next_power_of_two()?.ilog2();
            header.slice_segment_address = bits.take(address_bits as usize).filter(|at| (1..blocks).contains(at))?;
            if dependent_slice_segment_flag {
                return Some(header);
            }
        }
        let _slice_reserved_flags = bits.take(pps.num_extra_slice_header_bits as usize)?;
        let is_intra = bits.ue_up_to(I)? == I;
        if is_random_access && !(is_intra && temporal_id == 0) {
            return None;
        }
        let _pic_output_flag = pps.output_flag_present_flag && bits.flag()?;
        if sps.planes.separate_colour_plane_flag {
            let _colour_plane_id = bits.take(2)?;
        }
        let lsb = if is_idr(nal_unit_type) { 0 } else { bits.take(sps.pic_order_cnt_lsb_bits as usize)? };
        Some(Header { independent: Some((is_intra, lsb)), ..header })
    }

    /// By its number of entry points, of which each row of blocks has one.
    pub fn ends_picture(&self, unit: &[u8]) -> Option<bool> {
        let rbsp = NalSyntax::H265.rbsp(unit)?;
        let bits = &mut Bits::new(&rbsp);
        let header = self.header(unit, bits).filter(|header| is_idr(header.nal_unit_type))?;
        let (wavefronts, [columns, rows]) = (header.pps.wavefronts?, header.sps.coding_tree_blocks()?);
        if header.independent.is_some() {
            skip_filters(bits, header.sps, wavefronts)?;
        }
        let num_entry_point_offsets = bits.ue()?;
        Some(Some(num_entry_point_offsets) == rows.checked_sub(header.slice_segment_address.checked_div(columns)? + 1))
    }

    pub fn slice(&self, unit: &[u8], previous: Position) -> Option<Slice> {
        let rbsp = NalSyntax::H265.rbsp(unit)?;
        let Header { sps, nal_unit_type, temporal_id, slice_segment_address, independent, .. } =
            self.header(unit, &mut Bits::new(&rbsp))?;
        let is_random_access = NalSyntax::H265.is_random_access(nal_unit_type);
        let restarts_order = is_random_access && nal_unit_type < CRA_NUT;
        let order = match independent {
            Some((_, lsb)) if restarts_order => lsb.into(),
            Some((_, lsb)) => order_near(previous.anchor_order, lsb, sps.pic_order_cnt_lsb_bits),
            None => previous.order,
        };
        // `prevTid0Pic` (8.3.1).
        let is_anchor = temporal_id == 0 && (is_random_access || nal_unit_type < RADL_N && nal_unit_type % 2 == 1);
        let anchor_order = if is_anchor { order } else { previous.anchor_order };
        Some(Slice {
            is_first_of_picture: slice_segment_address == 0,
            is_intra: independent.is_some_and(|(is_intra, _)| is_intra),
            is_random_access,
            restarts_order,
            is_bottom_field: None,
            position: Position { order, anchor_order, ..Position::default() },
            continues: restarts_order || are_neighbours(order, previous.order),
        })
    }
}

fn is_idr(nal_unit_type: u8) -> bool {
    matches!(nal_unit_type, IDR_W_RADL | IDR_N_LP)
}

/// What an I slice has between its order count and its entry points.
fn skip_filters(bits: &mut Bits, sps: &Sps, pps: Wavefronts) -> Option<()> {
    let has_chroma_array = sps.head.chroma_format_idc > 0 && !sps.planes.separate_colour_plane_flag;
    let slice_sao_luma_flag = sps.sample_adaptive_offset_enabled_flag && bits.flag()?;
    let slice_sao_chroma_flag = sps.sample_adaptive_offset_enabled_flag && has_chroma_array && bits.flag()?;
    let _slice_qp_delta = bits.se()?;
    if pps.pps_slice_chroma_qp_offsets_present_flag {
        let _slice_cb_and_cr_qp_offsets = [bits.se()?, bits.se()?];
    }
    let deblocking_filter_override_flag = pps.deblocking_filter_override_enabled_flag && bits.flag()?;
    let is_deblocked =
        !if deblocking_filter_override_flag { bits.flag()? } else { pps.pps_deblocking_filter_disabled_flag };
    if deblocking_filter_override_flag && is_deblocked {
        let _slice_beta_and_tc_offsets = [bits.se()?, bits.se()?];
    }
    if pps.pps_loop_filter_across_slices_enabled_flag && (slice_sao_luma_flag || slice_sao_chroma_flag || is_deblocked)
    {
        let _slice_loop_filter_across_slices_enabled_flag = bits.flag()?;
    }
    Some(())
}
