//! Telling a clean start from a recovery point. Encoders that refresh the picture a strip at a time list the start of
//! each sweep as a key frame, and only the picture's own bytes say so.

use crate::atom::{Atom, Span};
use crate::error::Result;
use crate::movie::codec::Bits;
use crate::movie::nal::{self, Framing};
use crate::movie::runs::Run;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recovery {
    Immediate,
    /// The picture is whole after at least this many more.
    Gradual {
        pictures: u32,
    },
}

const H264_IDR: u8 = 5;
const H265_RANDOM_ACCESS: std::ops::RangeInclusive<u8> = 16..=23;
const RECOVERY_POINT: u32 = 6;
const MOST_SEI_BYTES: u32 = 16 << 10;

/// `None` if the picture does not say. `read` gives a part of it.
pub(super) fn of(key: &Run, description: &Atom, read: impl Fn(Span) -> Result<Vec<u8>>) -> Option<Recovery> {
    let framing = Framing::of(description)?;
    let (units, is_h264) = (nal::units(key, framing.length_size, &read).ok()?, framing.is_h264);
    let kind = |unit: &nal::NalUnit| framing.kind(unit.header[0]);
    let is_clean = |kind: u8| if is_h264 { kind == H264_IDR } else { H265_RANDOM_ACCESS.contains(&kind) };
    if units.iter().map(kind).any(is_clean) {
        return Some(Recovery::Immediate);
    }
    let (sei, header_len) = framing.messages();
    let coded = units.iter().filter(|unit| kind(unit) == sei).take(16).find_map(|unit| {
        let end = unit.place.end.min(unit.place.start.saturating_add(MOST_SEI_BYTES));
        let bytes = read(unit.place.start.into()..end.into()).ok()?;
        Bits::new(nal::message_in(&nal::without_escapes(bytes.get(header_len..)?), RECOVERY_POINT)?).take_exp_golomb()
    })?;
    // H.265 gives it a sign, which the lowest bit holds.
    let pictures = if is_h264 { coded } else { coded.div_ceil(2) * (coded & 1) };
    Some(if pictures == 0 { Recovery::Immediate } else { Recovery::Gradual { pictures } })
}
