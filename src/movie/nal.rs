//! The NAL units that H.264 and H.265 samples are made of.

use std::ops::Range;

use super::runs::Run;
use crate::atom::Span;
use crate::error::{Error, Result};

pub(crate) struct NalUnit {
    /// Where it is in its sample, after its length.
    pub place: Range<u32>,
    /// Its first two bytes, or as many as the sample has.
    pub header: Vec<u8>,
}

/// Lists a sample's units, each of which follows a length of `length_size` bytes. `read` gives a part of the sample.
pub(crate) fn units(sample: &Run, length_size: u32, read: impl Fn(Span) -> Result<Vec<u8>>) -> Result<Vec<NalUnit>> {
    let (mut units, mut at) = (Vec::new(), 0);
    while sample.size - at > length_size {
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
