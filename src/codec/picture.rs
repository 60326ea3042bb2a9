//! Whether a coded picture can be decoded alone, and its place in order, by the first bits of its header.

use super::avc::SliceLayout;
use super::bits::Bits;
use super::nal::NalSyntax;
use super::pps::HevcPps;
use super::settings::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PictureType {
    /// The stream itself marks it as a place at which to start decoding.
    RandomAccess,
    /// It needs no other picture, but nothing says that those after it need no earlier one.
    Intra,
    Predicted,
}

pub(crate) struct SliceHeader {
    pub is_first_of_picture: bool,
    pub is_intra: bool,
    /// Whether every slice of its picture is of the same type.
    pub speaks_for_all: bool,
}

/// H.264 7.3.3
pub(crate) fn h264_slice_header(unit: &[u8]) -> Option<SliceHeader> {
    const I: u32 = 2;
    const SI: u32 = 4;
    let rbsp = NalSyntax::H264.rbsp(unit)?;
    let mut bits = Bits::new(&rbsp);
    let first_mb_in_slice = bits.ue()?;
    let slice_type = bits.ue().filter(|&slice_type| slice_type <= 9)?;
    Some(SliceHeader {
        is_first_of_picture: first_mb_in_slice == 0,
        is_intra: matches!(slice_type % 5, I | SI),
        speaks_for_all: slice_type >= 5,
    })
}

/// What an H.264 slice header has after the ID of its PPS (7.3.3).
pub(super) struct SliceNumbers {
    pub frame_num: u32,
    /// `None` for a frame.
    pub bottom_field_flag: Option<bool>,
    pub pic_order_cnt_lsb: Option<u32>,
}

impl SliceNumbers {
    pub fn read(bits: &mut Bits, layout: SliceLayout, is_idr: bool) -> Option<Self> {
        const MOST_BITS: u32 = 16;
        if layout.frame_num_bits.max(layout.pic_order_cnt_lsb_bits.unwrap_or(0)) > MOST_BITS {
            return None;
        }
        if layout.separate_colour_plane_flag {
            let _colour_plane_id = bits.take(2)?;
        }
        let frame_num = bits.take(layout.frame_num_bits as usize)?;
        let field_pic_flag = !layout.frame_mbs_only_flag && bits.flag()?;
        let bottom_field_flag = if field_pic_flag { Some(bits.flag()?) } else { None };
        if is_idr {
            let _idr_pic_id = bits.ue_up_to(65535)?;
        }
        let pic_order_cnt_lsb = match layout.pic_order_cnt_lsb_bits {
            Some(lsb_bits) => Some(bits.take(lsb_bits as usize)?),
            None => None,
        };
        Some(Self { frame_num, bottom_field_flag, pic_order_cnt_lsb })
    }
}

/// The low bits of an H.264 picture's order count.
#[derive(Clone, Copy)]
pub(crate) struct OrderCount {
    pub is_idr: bool,
    pub is_reference: bool,
    lsb: u32,
    max_lsb: u32,
    frame_num: u32,
    layout: SliceLayout,
}

impl OrderCount {
    /// H.264 7.3.3. `None` if slices do not state it.
    pub fn of_slice(unit: &[u8], layout: SliceLayout) -> Option<Self> {
        const NAL_REF_IDC: u8 = 0x60;
        let (&header, rbsp) = (unit.first()?, NalSyntax::H264.rbsp(unit)?);
        let is_idr = NalSyntax::H264.is_random_access(NalSyntax::H264.nal_unit_type(header));
        let mut bits = Bits::new(&rbsp);
        let _first_mb_in_slice = bits.ue()?;
        let _slice_type = bits.ue()?;
        let _pic_parameter_set_id = bits.ue()?;
        let SliceNumbers { frame_num, pic_order_cnt_lsb, .. } = SliceNumbers::read(&mut bits, layout, is_idr)?;
        let (lsb, lsb_bits) = pic_order_cnt_lsb.zip(layout.pic_order_cnt_lsb_bits)?;
        Some(Self { is_idr, is_reference: header & NAL_REF_IDC != 0, lsb, max_lsb: 1 << lsb_bits, frame_num, layout })
    }

    /// Whether it comes after `highest`, and after the frames that a decoder makes up for a gap in `frame_num` since
    /// the last `reference` (8.2.5.2). ffmpeg counts two for each of those.
    pub fn follows(self, reference: Self, highest: Self) -> bool {
        let gap = self.frame_num.wrapping_sub(reference.frame_num + 1) % (1 << self.layout.frame_num_bits);
        // A count this narrow is for pictures that refer only to their neighbours.
        let made_up = (2 * gap.min(self.layout.max_num_ref_frames)).min(self.max_lsb / 4);
        self.ahead_of(reference) > highest.ahead_of(reference).max(made_up.into())
    }

    /// By how much a decoder takes it to be higher than that of the last reference picture (8.2.1.1).
    fn ahead_of(self, reference: Self) -> i64 {
        let (ahead, max_lsb) = (self.lsb.wrapping_sub(reference.lsb) % self.max_lsb, i64::from(self.max_lsb));
        if i64::from(ahead) <= max_lsb / 2 { ahead.into() } else { i64::from(ahead) - max_lsb }
    }
}

/// H.265 7.3.6.1, for the first slice of a picture that is not an IRAP picture. `pps_units` are those known.
pub(crate) fn h265_slice_is_intra(unit: &[u8], pps_units: &[&[u8]]) -> Option<bool> {
    const I: u32 = 2;
    let rbsp = NalSyntax::H265.rbsp(unit)?;
    let mut bits = Bits::new(&rbsp);
    let first_slice_segment_in_pic_flag = bits.flag()?;
    if !first_slice_segment_in_pic_flag {
        return None;
    }
    let slice_pic_parameter_set_id = bits.ue()?;
    let extra_bits = pps_units.iter().find_map(|pps| num_extra_slice_header_bits(pps, slice_pic_parameter_set_id));
    // A PPS may be only among the samples. Streams of one layer have no use for these bits.
    let _slice_reserved_flags = bits.take(extra_bits.unwrap_or(0) as usize)?;
    let slice_type = bits.ue().filter(|&slice_type| slice_type <= I)?;
    Some(slice_type == I)
}

/// H.265 7.3.2.3.1. `None` for a PPS with another ID.
fn num_extra_slice_header_bits(pps: &[u8], id: u32) -> Option<u32> {
    let rbsp = NalSyntax::H265.rbsp(pps)?;
    HevcPps::read(&mut Bits::new(&rbsp), &mut Settings::default())
        .filter(|pps| pps.id == id)
        .map(|pps| pps.num_extra_slice_header_bits)
}

/// VP9 6.2. A superframe starts with its first frame.
pub(crate) fn of_vp9(frame: &[u8]) -> Option<PictureType> {
    const FRAME_MARKER: u32 = 2;
    const FRAME_SYNC_CODE: u32 = 0x49_8342;
    let mut bits = Bits::new(frame);
    if bits.take(2)? != FRAME_MARKER {
        return None;
    }
    let profile_low_bit = bits.flag()?;
    let profile_high_bit = bits.flag()?;
    let _reserved_zero = profile_low_bit && profile_high_bit && bits.flag()?;
    let show_existing_frame = bits.flag()?;
    let is_non_key_frame = show_existing_frame || bits.flag()?;
    if is_non_key_frame {
        return Some(PictureType::Predicted);
    }
    let _show_frame = bits.flag()?;
    let _error_resilient_mode = bits.flag()?;
    (bits.take(24)? == FRAME_SYNC_CODE).then_some(PictureType::RandomAccess)
}

/// The start of one of AV1's open bitstream units.
pub(crate) struct Obu<'a> {
    obu_type: u32,
    /// As much of it as was given.
    payload: &'a [u8],
    /// With its header; `None` if it runs to the end of its sample.
    pub size: Option<u64>,
}

impl<'a> Obu<'a> {
    const SEQUENCE_HEADER: u32 = 1;
    const FRAME_HEADER: u32 = 3;
    const FRAME: u32 = 6;

    /// AV1 5.3
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        let mut bits = Bits::new(bytes);
        let obu_forbidden_bit = bits.flag()?;
        let obu_type = bits.take(4)?;
        let obu_extension_flag = bits.flag()?;
        let obu_has_size_field = bits.flag()?;
        let obu_reserved_1bit = bits.flag()?;
        if obu_forbidden_bit || obu_reserved_1bit {
            return None;
        }
        if obu_extension_flag {
            let _obu_extension_header = bits.take(8)?;
        }
        let obu_size = if obu_has_size_field { Some(leb128(&mut bits)?) } else { None };
        let header_size = bits.position() / 8;
        Some(Self {
            obu_type,
            payload: bytes.get(header_size..)?,
            size: obu_size.map(|size| size + header_size as u64),
        })
    }

    /// Whether it is a sequence header with `reduced_still_picture_header` (5.5.1), whose frames are all key frames.
    pub fn announces_still_pictures(&self) -> bool {
        self.obu_type == Self::SEQUENCE_HEADER && self.payload.first().is_some_and(|byte| byte & 0x08 != 0)
    }

    pub fn starts_a_frame(&self) -> bool {
        matches!(self.obu_type, Self::FRAME_HEADER | Self::FRAME)
    }

    /// 5.9.2, for one that starts a frame.
    pub fn picture_type(&self) -> Option<PictureType> {
        const KEY_FRAME: u32 = 0;
        let mut bits = Bits::new(self.payload);
        let show_existing_frame = bits.flag()?;
        if show_existing_frame || bits.take(2)? != KEY_FRAME {
            return Some(PictureType::Predicted);
        }
        let show_frame = bits.flag()?;
        Some(if show_frame { PictureType::RandomAccess } else { PictureType::Intra })
    }
}

/// AV1 4.10.5
fn leb128(bits: &mut Bits) -> Option<u64> {
    let mut value = 0;
    for index in 0..8 {
        let has_more = bits.flag()?;
        value |= u64::from(bits.take(7)?) << (7 * index);
        if !has_more {
            return Some(value);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    #[test]
    fn reads_the_type_of_an_h264_slice() {
        let read = |digits| {
            let header = h264_slice_header(&spelt(&format!("0 10 00001 {digits}")))?;
            Some((header.is_first_of_picture, header.is_intra, header.speaks_for_all))
        };
        assert_eq!(read("1 0001000"), Some((true, true, true)));
        assert_eq!(read("010 011"), Some((false, true, false)));
        assert_eq!(read("1 00110"), Some((true, false, true)));
        assert_eq!(read("1 0001011"), None);
    }

    #[test]
    fn an_order_count_goes_the_shorter_way_round() {
        let layout = SliceLayout {
            frame_num_bits: 4,
            frame_mbs_only_flag: true,
            pic_order_cnt_lsb_bits: Some(6),
            ..Default::default()
        };
        let count = |lsb: u32| {
            let slice = spelt(&format!("0 10 00001  1 0001000 1  0101 {lsb:06b} 1 # a reference: I, PPS 0, frame 5"));
            OrderCount::of_slice(&slice, layout).unwrap()
        };
        assert!(count(60).is_reference && !count(60).is_idr);
        assert_eq!([2, 28, 30, 58].map(|lsb| count(lsb).ahead_of(count(60))), [6, 32, -30, -2]);
    }

    #[test]
    fn steps_over_the_extra_bits_of_an_h265_slice() {
        let pps = spelt("0 100010 000000 001  1 1 0 0 010 # ID 0, with two extra bits");
        let slice = spelt("0 000001 000000 001  1 1 11 011 # the first slice, PPS 0, two flags, I");
        assert_eq!(h265_slice_is_intra(&slice, &[&pps]), Some(true));
        assert_eq!(h265_slice_is_intra(&slice, &[]), Some(false));
    }

    #[test]
    fn a_vp9_key_frame_has_its_sync_code() {
        assert_eq!(of_vp9(&[0x82, 0x49, 0x83, 0x42]), Some(PictureType::RandomAccess));
        assert_eq!(of_vp9(&[0x86, 0, 0x40, 0x92]), Some(PictureType::Predicted));
        assert_eq!(of_vp9(&[0x82, 0, 0, 0]), None);
    }

    #[test]
    fn reads_an_av1_frame_behind_a_long_size() {
        let bytes = spelt("0 0110 0 1 0  1 0000001 0 0000001  0 00 1 # a frame of 129 bytes: a key frame, shown");
        let obu = Obu::read(&bytes).unwrap();
        assert_eq!((obu.size, obu.picture_type()), (Some(132), Some(PictureType::RandomAccess)));
        assert_eq!(Obu::read(&[0x32, 1, 0x30]).unwrap().picture_type(), Some(PictureType::Predicted));
    }
}
