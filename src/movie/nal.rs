//! Finding the NAL units in H.264 and H.265 samples, without reading the pictures.

use std::ops::Range;

use super::run::Run;
use super::sample_entry::config_bytes;
use crate::atom::{Atom, Sources, Span, SpanExt};
use crate::codec::nal::{NalSyntax, ParameterSet};
use crate::codec::{avc, hevc};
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
    let mut units = Vec::new();
    let mut at = 0;
    while sample.size - at > length_size {
        if units.len() == MOST_UNITS {
            return Err(Error::malformed(format!("sample {} has more than {MOST_UNITS} NAL units", sample.number)));
        }
        let start = at + length_size;
        let mut length = read(at.into()..sample.size.min(start.saturating_add(2)).into())?;
        let header = length.split_off(length_size as usize);
        let len = length.iter().fold(0, |len, &byte| len << 8 | u32::from(byte));
        at = start
            .checked_add(len)
            .filter(|&end| end <= sample.size)
            .ok_or_else(|| Error::malformed(format!("sample {} is not made of whole NAL units", sample.number)))?;
        units.push(NalUnit { place: start..at, header });
    }
    Ok(units)
}

/// How the samples that use a sample entry are divided into units.
#[derive(Clone, Copy)]
pub(crate) struct Framing {
    pub syntax: NalSyntax,
    pub length_size: u32,
}

impl Framing {
    pub fn of(sample_entry: &Atom) -> Option<Self> {
        if let Some(length_size) = config_bytes(sample_entry, b"avcC").and_then(avc::length_size) {
            return Some(Self { syntax: NalSyntax::H264, length_size });
        }
        Some(Self { syntax: NalSyntax::H265, length_size: hevc::length_size(config_bytes(sample_entry, b"hvcC")?)? })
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
        let mut units = Vec::new();
        let mut at = 0;
        let size = u64::from(self.length_size);
        while at + size < sample.size() {
            let head = read(at..at + size + 1)?;
            let (length, header) = head.split_at(size as usize);
            let len = length.iter().fold(0, |len, &byte| len << 8 | u64::from(byte));
            let kind = self.syntax.nal_unit_type(header[0]);
            if self.syntax.is_slice(kind) {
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

/// Those in a sample entry's decoder configuration record.
pub(crate) fn parameter_sets(sample_entry: &Atom) -> Option<Vec<ParameterSet<'_>>> {
    let in_hevc = config_bytes(sample_entry, b"hvcC").and_then(hevc::parameter_sets);
    in_hevc.or_else(|| avc::parameter_sets(config_bytes(sample_entry, b"avcC")?))
}
