//! The NAL units that H.264 and H.265 samples are made of.

use std::ops::{Range, RangeInclusive};

use super::codec::config_bytes;
use super::runs::Run;
use crate::atom::{Atom, Sources, Span, SpanExt};
use crate::error::{Error, Result};

pub(crate) struct NalUnit {
    /// Where it is in its sample, after its length.
    pub place: Range<u32>,
    /// Its first two bytes, or as many as the sample has.
    pub header: Vec<u8>,
}

/// Far more than a picture has slices. A sample of zeros would otherwise be a unit for every few bytes.
const MOST_UNITS: usize = 1 << 16;

/// Lists a sample's units, each of which follows a length of `length_size` bytes. `read` gives a part of the sample.
pub(crate) fn units(sample: &Run, length_size: u32, read: impl Fn(Span) -> Result<Vec<u8>>) -> Result<Vec<NalUnit>> {
    let (mut units, mut at) = (Vec::new(), 0);
    while sample.size - at > length_size {
        if units.len() == MOST_UNITS {
            return Err(Error::malformed(format!("sample {} has more than {MOST_UNITS} NAL units", sample.number)));
        }
        let start = at + length_size;
        let mut length = read(at.into()..sample.size.min(start.saturating_add(2)).into())?;
        let header = length.split_off(length_size as usize);
        at = start
            .checked_add(length.iter().fold(0, |len, &byte| len << 8 | u32::from(byte)))
            .filter(|&end| end <= sample.size)
            .ok_or_else(|| Error::malformed(format!("sample {} is not made of whole NAL units", sample.number)))?;
        units.push(NalUnit { place: start..at, header });
    }
    Ok(units)
}

/// How a description's samples are divided into units.
#[derive(Clone, Copy)]
pub(crate) struct Framing {
    pub is_h264: bool,
    pub length_size: u32,
}

impl Framing {
    pub const HEVC_SETS: RangeInclusive<u8> = 32..=34;

    pub fn of(description: &Atom) -> Option<Self> {
        let h264 = config_bytes(description, b"avcC").and_then(|config| config.get(4));
        let h265 = config_bytes(description, b"hvcC").and_then(|config| config.get(21));
        Some(Self { is_h264: h264.is_some(), length_size: u32::from(h264.or(h265)? & 3) + 1 })
    }

    pub fn kind(self, first_byte: u8) -> u8 {
        if self.is_h264 { first_byte & 0x1F } else { first_byte >> 1 & 0x3F }
    }

    pub fn set_kinds(self) -> RangeInclusive<u8> {
        if self.is_h264 { 7..=8 } else { Self::HEVC_SETS }
    }

    /// The kind of unit that holds SEI messages, and the length of its header.
    pub fn messages(self) -> (u8, usize) {
        if self.is_h264 { (6, 1) } else { (39, 2) }
    }

    /// The wanted units among those before a sample's first slice of picture. One read mostly brings them all.
    pub fn leading_units(
        self,
        sources: &Sources,
        sample: &Span,
        is_wanted: impl Fn(u8) -> bool,
    ) -> Result<Vec<Vec<u8>>> {
        const USUAL: u64 = 512;
        const LONGEST: u64 = 64 << 10;
        let first = sources.read_start(sample, USUAL)?;
        let read = |part: Span| match first.get(part.start as usize..part.end as usize) {
            Some(bytes) => Ok(bytes.to_vec()),
            None => sources.read(sample.start + part.start..sample.start + part.end),
        };
        let (mut units, mut at, size) = (Vec::new(), 0, u64::from(self.length_size));
        while at + size < sample.size() {
            let head = read(at..at + size + 1)?;
            let (len, kind) = (
                head[..size as usize].iter().fold(0, |len, &byte| len << 8 | u64::from(byte)),
                self.kind(head[size as usize]),
            );
            if if self.is_h264 { (1..=5).contains(&kind) } else { kind < 32 } {
                break;
            }
            at += size + len;
            if at > sample.size() {
                return Err(Error::malformed("a sample is not made of whole NAL units"));
            }
            if is_wanted(kind) {
                units.push(read(at - len..at - len + len.min(LONGEST))?);
            }
        }
        Ok(units)
    }
}

pub(crate) fn without_escapes(bytes: &[u8]) -> Vec<u8> {
    let is_escape = |index: usize| bytes[index] == 3 && bytes[..index].ends_with(&[0, 0]);
    (0..bytes.len()).filter(|&index| !is_escape(index)).map(|index| bytes[index]).collect()
}

/// The type and the payload of each SEI message.
pub(crate) fn messages_in(mut messages: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, size) = (take_number(&mut messages)?, take_number(&mut messages)?);
        Some((kind, messages.split_off(..size as usize)?))
    })
}

/// The payload of the first SEI message of this type among `messages`.
pub(crate) fn message_in(messages: &[u8], wanted: u32) -> Option<&[u8]> {
    messages_in(messages).find(|(kind, _)| *kind == wanted).map(|(_, payload)| payload)
}

/// A number that is the sum of its bytes, the last of which is below 255.
fn take_number(bytes: &mut &[u8]) -> Option<u32> {
    let len = bytes.iter().position(|&byte| byte != 255)? + 1;
    Some(bytes.split_off(..len)?.iter().map(|&byte| u32::from(byte)).sum())
}
