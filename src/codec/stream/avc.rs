//! H.264's slice header (7.3.3). All of it is read, as each field that is in range makes it likelier to be one.

use std::collections::BTreeMap;

use super::{PictureFormat, Position, Slice, are_neighbours, order_near};
use crate::codec::avc::{self, OrderCycle, Sps};
use crate::codec::bits::Bits;
use crate::codec::intra_slice::{self, SliceParameters};
use crate::codec::nal::NalSyntax;
use crate::codec::parameter_sets::Key;
use crate::codec::picture::SliceNumbers;
use crate::codec::pps::AvcPps;
use crate::codec::settings::Settings;
use crate::codec::video::VideoParameters;
use crate::codec::vui;

/// `slice_type`, modulo 5 (table 7-6). The two others are only in the Extended profile.
const P: u32 = 0;
const B: u32 = 1;
const I: u32 = 2;
const MOST_REFERENCES: u32 = 32;

#[derive(Clone, Default)]
pub(super) struct Sets {
    sequences: BTreeMap<u32, Sps>,
    pictures: BTreeMap<u32, AvcPps>,
}

struct Header<'a> {
    sps: &'a Sps,
    pps: &'a AvcPps,
    is_idr: bool,
    is_reference: bool,
    first_mb_in_slice: u32,
    slice_type: u32,
    numbers: SliceNumbers,
    delta_pic_order_cnt: i64,
    /// Whether an operation marks all references as unused, which restarts the counts.
    marks_all_unused: bool,
    slice_qp: i64,
}

impl Sets {
    /// Gives the format, if the unit is an SPS.
    pub fn add(&mut self, key: Key, rbsp: &[u8]) -> Option<Option<PictureFormat>> {
        let bits = &mut Bits::new(rbsp);
        if key.nal_unit_type != avc::SPS {
            self.pictures.insert(key.id, AvcPps::read(bits, &mut Settings::default())?);
            return Some(None);
        }
        let sps = avc::read_sps(bits, &mut VideoParameters::default(), &mut Settings::default())?;
        let format = PictureFormat { size: sps.size?, frame_duration: vui::frame_duration(bits, NalSyntax::H264) };
        self.sequences.insert(key.id, sps);
        Some(Some(format))
    }

    fn header(&self, nal_header: u8, bits: &mut Bits) -> Option<Header<'_>> {
        const NAL_REF_IDC: u8 = 0x60;
        let is_idr = NalSyntax::H264.is_random_access(NalSyntax::H264.nal_unit_type(nal_header));
        let is_reference = nal_header & NAL_REF_IDC != 0;
        let first_mb_in_slice = bits.ue()?;
        let slice_type = bits.ue_up_to(9)? % 5;
        let pps = self.pictures.get(&bits.ue()?)?;
        let sps = self.sequences.get(&pps.seq_parameter_set_id)?;
        let numbers = SliceNumbers::read(bits, sps.layout, is_idr)?;
        let is_possible_idr = is_reference && slice_type == I && numbers.frame_num == 0;
        if first_mb_in_slice >= sps.macroblocks || slice_type > I || is_idr && !is_possible_idr {
            return None;
        }
        let delta_pic_order_cnt = read_order_deltas(bits, sps, pps, &numbers)?;
        skip_prediction(bits, sps, pps, slice_type)?;
        let marks_all_unused = is_reference && read_marking(bits, is_idr)?;
        let slice_qp = read_header_end(bits, pps, slice_type)?;
        Some(Header {
            sps,
            pps,
            is_idr,
            is_reference,
            first_mb_in_slice,
            slice_type,
            numbers,
            delta_pic_order_cnt,
            marks_all_unused,
            slice_qp,
        })
    }

    pub fn ends_picture(&self, unit: &[u8]) -> Option<bool> {
        /// Of level 6.2.
        const MOST_MACROBLOCKS: u32 = 139_264;
        let rbsp = NalSyntax::H264.rbsp(unit)?;
        let mut bits = Bits::new(&rbsp);
        let Header { sps, pps, first_mb_in_slice, slice_type, slice_qp, .. } = self.header(unit[0], &mut bits)?;
        let slice = SliceParameters {
            first_mb_in_slice,
            width_in_mbs: sps.width_in_mbs,
            macroblocks: sps.macroblocks,
            bit_depth: sps.bit_depth.min(14),
            slice_qp,
            entropy_coding_mode_flag: pps.entropy_coding_mode_flag,
            transform_8x8_mode_flag: pps.transform_8x8_mode_flag,
        };
        let is_plain =
            sps.layout.frame_mbs_only_flag && sps.chroma_array_type == 1 && sps.macroblocks <= MOST_MACROBLOCKS;
        (slice_type == I && is_plain).then(|| intra_slice::ends_picture(bits, &slice))
    }

    pub fn slice(&self, unit: &[u8], previous: Position) -> Option<Slice> {
        let rbsp = NalSyntax::H264.rbsp(unit)?;
        let header = self.header(unit[0], &mut Bits::new(&rbsp))?;
        let Header { sps, is_idr, is_reference, slice_type, ref numbers, marks_all_unused, .. } = header;
        let before = if is_idr { Position::default() } else { previous };
        let advance = (i64::from(numbers.frame_num) - before.frame_number).rem_euclid(1 << sps.layout.frame_num_bits);
        let frame_number = before.frame_number + advance;
        let order = match (numbers.pic_order_cnt_lsb.zip(sps.layout.pic_order_cnt_lsb_bits), &sps.order_cycle) {
            (Some((lsb, lsb_bits)), _) => order_near(before.anchor_order, lsb, lsb_bits),
            (None, Some(cycle)) => expected_order(cycle, frame_number, is_reference) + header.delta_pic_order_cnt,
            // 8.2.1.3
            (None, None) => 2 * frame_number - i64::from(!is_reference),
        };
        // Streams of intra pictures need not count frames.
        let counts_on = advance == 1 || advance == 0 && (!before.is_reference || slice_type == I);
        let anchor_order = if is_reference { order } else { before.anchor_order };
        let position = Position { order, anchor_order, frame_number, is_reference };
        Some(Slice {
            is_first_of_picture: header.first_mb_in_slice == 0,
            is_intra: slice_type == I,
            is_random_access: is_idr,
            restarts_order: is_idr || marks_all_unused,
            is_bottom_field: numbers.bottom_field_flag,
            position: if marks_all_unused { Position { is_reference, ..Position::default() } } else { position },
            continues: is_idr || counts_on && are_neighbours(order, previous.order),
        })
    }
}

/// `expectedPicOrderCnt` (8.2.1.2).
fn expected_order(cycle: &OrderCycle, frame_number: i64, is_reference: bool) -> i64 {
    let offsets = &cycle.offset_for_ref_frame;
    let references = (frame_number - i64::from(!is_reference)).max(0);
    let cycles = references.checked_div(offsets.len() as i64).unwrap_or(0);
    let into_cycle = references.checked_rem(offsets.len() as i64).unwrap_or(0) as usize;
    let of_cycles = cycles.saturating_mul(offsets.iter().sum()).clamp(-1 << 60, 1 << 60);
    of_cycles + offsets[..into_cycle].iter().sum::<i64>() + if is_reference { 0 } else { cycle.offset_for_non_ref_pic }
}

/// Gives `delta_pic_order_cnt[0]`.
fn read_order_deltas(bits: &mut Bits, sps: &Sps, pps: &AvcPps, numbers: &SliceNumbers) -> Option<i64> {
    let has_delta = sps.order_cycle.as_ref().is_some_and(|cycle| !cycle.delta_pic_order_always_zero_flag);
    let delta_pic_order_cnt = if has_delta { bits.se()? } else { 0 };
    let is_frame = numbers.bottom_field_flag.is_none();
    let states_order = has_delta || numbers.pic_order_cnt_lsb.is_some();
    if states_order && is_frame && pps.bottom_field_pic_order_in_frame_present_flag {
        let _delta_pic_order_cnt_bottom = bits.se()?;
    }
    Some(delta_pic_order_cnt)
}

fn skip_prediction(bits: &mut Bits, sps: &Sps, pps: &AvcPps, slice_type: u32) -> Option<()> {
    if pps.redundant_pic_cnt_present_flag {
        let _redundant_pic_cnt = bits.ue_up_to(127)?;
    }
    let mut defaults = pps.num_ref_idx_default_active_minus1;
    let (lists, is_weighted) = match slice_type {
        P => (&mut defaults[..1], pps.weighted_pred_flag),
        B => (&mut defaults[..], pps.weighted_bipred_idc == 1),
        _ => return Some(()),
    };
    let _direct_spatial_mv_pred_flag = slice_type == B && bits.flag()?;
    let num_ref_idx_active_override_flag = bits.flag()?;
    if num_ref_idx_active_override_flag {
        for num_ref_idx_active_minus1 in lists.iter_mut() {
            *num_ref_idx_active_minus1 = bits.ue_up_to(MOST_REFERENCES - 1)?;
        }
    }
    for &num_ref_idx_active_minus1 in lists.iter() {
        skip_list_modification(bits, num_ref_idx_active_minus1 + 1)?;
    }
    if is_weighted { skip_weights(bits, sps, lists.iter().map(|minus1| minus1 + 1).sum()) } else { Some(()) }
}

/// 7.3.3.1, for one list.
fn skip_list_modification(bits: &mut Bits, references: u32) -> Option<()> {
    const END: u32 = 3;
    let ref_pic_list_modification_flag = bits.flag()?;
    if !ref_pic_list_modification_flag {
        return Some(());
    }
    for _ in 0..=references {
        let modification_of_pic_nums_idc = bits.ue_up_to(END)?;
        if modification_of_pic_nums_idc == END {
            return Some(());
        }
        let _abs_diff_pic_num_minus1 = bits.ue()?;
    }
    None
}

/// 7.3.3.2
fn skip_weights(bits: &mut Bits, sps: &Sps, references: u32) -> Option<()> {
    let planes_by_flag: &[u32] = if sps.chroma_array_type > 0 { &[1, 2] } else { &[1] };
    for _ in planes_by_flag {
        let _log2_weight_denom = bits.ue_up_to(7)?;
    }
    for _ in 0..references {
        for &planes in planes_by_flag {
            let weight_flag = bits.flag()?;
            for _ in 0..if weight_flag { planes } else { 0 } {
                let _weight_and_offset = [bits.se_within(-128..=128)?, bits.se_within(-128..=128)?];
            }
        }
    }
    Some(())
}

/// 7.3.3.3. Gives whether it marks all references as unused.
fn read_marking(bits: &mut Bits, is_idr: bool) -> Option<bool> {
    if is_idr {
        let _no_output_of_prior_pics_flag = bits.flag()?;
        let _long_term_reference_flag = bits.flag()?;
        return Some(false);
    }
    let adaptive_ref_pic_marking_mode_flag = bits.flag()?;
    let mut marks_all_unused = false;
    while adaptive_ref_pic_marking_mode_flag && let memory_management_control_operation @ 1.. = bits.ue_up_to(6)? {
        match memory_management_control_operation {
            3 => _ = [bits.ue()?, bits.ue()?],
            5 => marks_all_unused = true,
            _ => _ = bits.ue()?,
        }
    }
    Some(marks_all_unused)
}

/// Gives `SliceQPY`.
fn read_header_end(bits: &mut Bits, pps: &AvcPps, slice_type: u32) -> Option<i64> {
    /// At 14 bits.
    const LEAST_QP: i64 = -36;
    if pps.entropy_coding_mode_flag && slice_type != I {
        let _cabac_init_idc = bits.ue_up_to(2)?;
    }
    let slice_qp_delta = bits.se_within(LEAST_QP - pps.pic_init_qp..=51 - pps.pic_init_qp)?;
    if pps.deblocking_filter_control_present_flag {
        let disable_deblocking_filter_idc = bits.ue_up_to(2)?;
        if disable_deblocking_filter_idc != 1 {
            let _alpha_and_beta_offsets = [bits.se_within(-6..=6)?, bits.se_within(-6..=6)?];
        }
    }
    while pps.entropy_coding_mode_flag && !bits.position().is_multiple_of(8) {
        let cabac_alignment_one_bit = bits.flag()?;
        if !cabac_alignment_one_bit {
            return None;
        }
    }
    Some(pps.pic_init_qp + slice_qp_delta)
}

#[cfg(test)]
mod tests {
    use super::super::ParameterSets;
    use super::*;
    use crate::codec::bits::spelt;

    fn sets(picture_order: &str) -> ParameterSets {
        let sps = format!(
            "0 11 00111 01001101 00000000 00011110 1 # SPS 0: Main, level 3
             1 {picture_order}                       # frame_num has 4 bits
             011 0 010 1                             # two references, 2 by 1 macroblocks in each field
             0 0 1 0 0 1                             # fields, no cropping, no VUI"
        );
        let pps = "0 11 01000 1 1 0 0 1 1 1 0 00 1 1 1 0 0 0 1 # PPS 0: CAVLC, and nothing optional";
        let mut sets = ParameterSets::new(NalSyntax::H264);
        sets.add(&spelt(&sps)).unwrap();
        sets.add(&spelt(pps)).unwrap();
        sets
    }

    fn follow(sets: &ParameterSets, slices: &[&str]) -> Vec<Slice> {
        let mut previous = Position::default();
        let mut read = |digits: &&str| {
            let slice = sets.slice(&spelt(digits), previous).expect(digits);
            previous = slice.position;
            slice
        };
        slices.iter().map(&mut read).collect()
    }

    #[test]
    fn counts_by_a_cycle() {
        let sets = sets("010 1 00101 1 010 0001000 # type 1: -2 for the others, 4 for each reference");
        assert_eq!(sets.format.unwrap().size, [32, 32]);
        let slices = follow(
            &sets,
            &[
                "0 11 00101 1 011 1 0000 0 1 00 1      # IDR",
                "0 10 00001 1 1   1 0001 0 0 0 0 1     # P, frame 1",
                "0 00 00001 1 010 1 0010 0 1 0 0 0 1   # B, frame 2",
                "0 10 00001 1 1   1 0010 0 0 0 0 1     # P, frame 2",
                "0 10 00001 1 1   1 0100 0 0 0 0 1     # P, frame 4",
            ],
        );
        let found: Vec<_> = slices.iter().map(|slice| (slice.position.order, slice.continues)).collect();
        assert_eq!(found, [(0, true), (4, true), (2, true), (8, true), (16, false)]);
    }

    #[test]
    fn pairs_fields_and_restarts_where_all_references_are_dropped() {
        let slices = follow(
            &sets("1 1 # type 0, with 4 bits"),
            &[
                "0 11 00101 1 011 1 0000 1 0 1 0000 00 1            # IDR, top",
                "0 10 00001 1 1   1 0000 1 1   0001 0 0 0 1         # P, bottom",
                "0 10 00001 1 1   1 0001 1 0   0010 0 0 0 1         # P, top",
                "0 10 00001 1 011 1 0010 0     0100 1 00110 1 1     # I, with operation 5",
                "0 10 00001 1 1   1 0001 0     0010 0 0 0 1         # P",
            ],
        );
        assert!(slices[1].belongs_to(&slices[0]) && !slices[2].belongs_to(&slices[1]));
        assert!(slices[3].restarts_order && !slices[3].is_random_access && slices[4].continues);
        assert_eq!([slices[3].position.order, slices[4].position.order], [0, 2]);
    }
}
