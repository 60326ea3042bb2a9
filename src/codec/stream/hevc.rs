//! H.265's slice segment header (7.3.6.1), as far as its order count.

use std::collections::BTreeMap;

use super::{PictureFormat, Position, Slice, are_neighbours, order_near};
use crate::codec::bits::Bits;
use crate::codec::hevc::{self, Pps, Sps};
use crate::codec::nal::NalSyntax;
use crate::codec::parameter_sets::Key;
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
    pictures: BTreeMap<u32, Pps>,
}

impl Sets {
    /// Gives the format, if the unit is an SPS.
    pub fn add(&mut self, key: Key, rbsp: &[u8]) -> Option<Option<PictureFormat>> {
        let bits = &mut Bits::new(rbsp);
        if key.nal_unit_type > hevc::SPS {
            self.pictures.insert(key.id, Pps::read(bits)?);
        }
        if key.nal_unit_type != hevc::SPS {
            return Some(None);
        }
        let sps = hevc::read_sps(bits, &mut VideoParameters::default(), &mut Settings::default())?;
        let size = sps.planes.cropped_size?;
        self.sequences.insert(key.id, sps);
        Some(Some(PictureFormat { size, frame_duration: vui::frame_duration(bits, NalSyntax::H265) }))
    }

    pub fn slice(&self, unit: &[u8], previous: Position) -> Option<Slice> {
        const I: u32 = 2;
        let &[first_byte, second_byte] = unit.first_chunk()?;
        let nal_unit_type = NalSyntax::H265.nal_unit_type(first_byte);
        let is_random_access = NalSyntax::H265.is_random_access(nal_unit_type);
        let temporal_id = u32::from(second_byte & 7).checked_sub(1)?;
        let is_lowest_sub_layer = temporal_id == 0;
        let rbsp = NalSyntax::H265.rbsp(unit)?;
        let bits = &mut Bits::new(&rbsp);
        let first_slice_segment_in_pic_flag = bits.flag()?;
        let _no_output_of_prior_pics_flag = is_random_access && bits.flag()?;
        let pps = self.pictures.get(&bits.ue()?)?;
        let sps = self.sequences.get(&pps.seq_parameter_set_id)?;
        if temporal_id > sps.head.max_sub_layers_minus1 {
            return None;
        }
        let mut slice = Slice {
            is_first_of_picture: first_slice_segment_in_pic_flag,
            is_intra: is_random_access,
            is_random_access,
            restarts_order: is_random_access && nal_unit_type < CRA_NUT,
            is_bottom_field: None,
            position: previous,
            continues: false,
        };
        if !first_slice_segment_in_pic_flag {
            let dependent_slice_segment_flag = pps.dependent_slice_segments_enabled_flag && bits.flag()?;
            let blocks = sps.coding_tree_blocks()?;
            let address_bits = blocks.checked_next_power_of_two()?.ilog2();
            let _slice_segment_address = bits.take(address_bits as usize).filter(|at| (1..blocks).contains(at))?;
            if dependent_slice_segment_flag {
                return Some(slice);
            }
        }
        let _slice_reserved_flags = bits.take(pps.num_extra_slice_header_bits as usize)?;
        slice.is_intra = bits.ue_up_to(I)? == I;
        if is_random_access && !(slice.is_intra && is_lowest_sub_layer) {
            return None;
        }
        let _pic_output_flag = pps.output_flag_present_flag && bits.flag()?;
        if sps.planes.separate_colour_plane_flag {
            let _colour_plane_id = bits.take(2)?;
        }
        let is_idr = matches!(nal_unit_type, IDR_W_RADL | IDR_N_LP);
        let lsb = if is_idr { 0 } else { bits.take(sps.pic_order_cnt_lsb_bits as usize)? };
        let order = match slice.restarts_order {
            true => lsb.into(),
            false => order_near(previous.anchor_order, lsb, sps.pic_order_cnt_lsb_bits),
        };
        // `prevTid0Pic` (8.3.1).
        let is_anchor = is_lowest_sub_layer && (is_random_access || nal_unit_type < RADL_N && nal_unit_type % 2 == 1);
        let anchor_order = if is_anchor { order } else { previous.anchor_order };
        slice.position = Position { order, anchor_order, ..Position::default() };
        slice.continues = slice.restarts_order || are_neighbours(order, previous.order);
        Some(slice)
    }
}
