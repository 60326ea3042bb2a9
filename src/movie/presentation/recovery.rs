//! Telling a clean start from a recovery point. Encoders that refresh the picture a strip at a time list the start of
//! each sweep as a key frame, and only the picture's own bytes say so.

use crate::atom::{Atom, Span};
use crate::error::Result;
use crate::movie::codec::{self, Bits};
use crate::movie::nal;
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
const H264_SEI: u8 = 6;
const H265_RANDOM_ACCESS: std::ops::RangeInclusive<u8> = 16..=23;
const H265_SEI: u8 = 39;
const RECOVERY_POINT: u32 = 6;
const MOST_SEI_BYTES: u32 = 16 << 10;

/// `None` if the picture does not say. `read` gives a part of it.
pub(super) fn of(key: &Run, description: &Atom, read: impl Fn(Span) -> Result<Vec<u8>>) -> Option<Recovery> {
    let h264 = codec::config_bytes(description, b"avcC").and_then(|config| config.get(4));
    let h265 = codec::config_bytes(description, b"hvcC").and_then(|config| config.get(21));
    let units = nal::units(key, u32::from(h264.or(h265)? & 3) + 1, &read).ok()?;
    let is_h264 = h264.is_some();
    let kind = |unit: &nal::NalUnit| if is_h264 { unit.header[0] & 0x1F } else { unit.header[0] >> 1 & 0x3F };
    let is_clean = |kind: u8| if is_h264 { kind == H264_IDR } else { H265_RANDOM_ACCESS.contains(&kind) };
    if units.iter().map(kind).any(is_clean) {
        return Some(Recovery::Immediate);
    }
    let (sei, header_len) = if is_h264 { (H264_SEI, 1) } else { (H265_SEI, 2) };
    let coded = units.iter().filter(|unit| kind(unit) == sei).take(16).find_map(|unit| {
        let end = unit.place.end.min(unit.place.start.saturating_add(MOST_SEI_BYTES));
        let bytes = read(unit.place.start.into()..end.into()).ok()?;
        recovery_count(&without_escapes(bytes.get(header_len..)?))
    })?;
    // H.265 gives it a sign, which the lowest bit holds.
    let pictures = if is_h264 { coded } else { coded.div_ceil(2) * (coded & 1) };
    Some(if pictures == 0 { Recovery::Immediate } else { Recovery::Gradual { pictures } })
}

fn without_escapes(bytes: &[u8]) -> Vec<u8> {
    let is_escape = |index: usize| bytes[index] == 3 && bytes[..index].ends_with(&[0, 0]);
    (0..bytes.len()).filter(|&index| !is_escape(index)).map(|index| bytes[index]).collect()
}

/// The first field of the recovery point among these messages.
fn recovery_count(mut messages: &[u8]) -> Option<u32> {
    loop {
        let (kind, size) = (take_number(&mut messages)?, take_number(&mut messages)?);
        let payload = messages.split_off(..size as usize)?;
        if kind == RECOVERY_POINT {
            return Bits::new(payload).take_exp_golomb();
        }
    }
}

/// A number that is the sum of its bytes, the last of which is below 255.
fn take_number(bytes: &mut &[u8]) -> Option<u32> {
    let len = bytes.iter().position(|&byte| byte != 255)? + 1;
    Some(bytes.split_off(..len)?.iter().map(|&byte| u32::from(byte)).sum())
}
