//! Each sample's auxiliary data: for encrypted ones, their initialization vectors (ISO/IEC 14496-12 8.7.8).

use std::ops::Range;

use super::Holder;
use crate::atom::bodies::{AuxiliaryOffsets, AuxiliarySizes, AuxiliaryType};
use crate::error::{Error, Result};
use crate::movie::padding;
use crate::movie::run_lengths::RunLengths;
use crate::movie::track::Track;

/// In `senc`: each entry lists the clear and the encrypted parts of its sample.
const HAS_SUBSAMPLES: u8 = 2;

#[derive(PartialEq)]
pub(crate) struct Auxiliary {
    pub sizes: RunLengths<u8>,
    pub data: Vec<u8>,
    /// The flags of a `senc` that holds it.
    pub flags: u8,
    pub info_type: Option<AuxiliaryType>,
}

fn refusal(why: &str) -> Error {
    Error::unsupported(format!("its samples could no longer be decrypted: {why}"))
}

fn total_size(sizes: &RunLengths<u8>, numbers: &Range<u64>) -> u64 {
    sizes.within(numbers).map(|(alike, size)| (alike.end - alike.start) * u64::from(size)).sum()
}

impl Auxiliary {
    /// That of the samples with these numbers.
    pub fn select(&self, kept: &[Range<u64>]) -> Result<Self> {
        let mut data = Vec::new();
        // The sample after those last taken, and where its data starts. Sizes are summed from there.
        let mut next_number = 1;
        let mut position = 0;
        for numbers in kept {
            if numbers.start < next_number {
                next_number = 1;
                position = 0;
            }
            let start = position + total_size(&self.sizes, &(next_number..numbers.start));
            position = start + total_size(&self.sizes, numbers);
            next_number = numbers.end;
            let part = usize::try_from(position).ok().and_then(|end| self.data.get(start as usize..end));
            data.extend(part.ok_or_else(|| refusal("its auxiliary data lies outside the file"))?);
        }
        Ok(Self { sizes: self.sizes.select(kept), data, flags: self.flags, info_type: self.info_type.clone() })
    }
}

impl Track<'_> {
    /// Whether any auxiliary data lies inside the track's own atom, and so stays with it.
    pub(crate) fn holds_own_auxiliary_data(&self) -> Result<bool> {
        let is_inside =
            |address: &u64| self.atom.origin().is_some_and(|span| (span.start..=span.end).contains(address));
        let is_held = |table: &AuxiliaryOffsets| table.offsets.len() <= 1 && table.offsets.iter().all(is_inside);
        Ok(self.sample_table()?.each().all(is_held))
    }

    /// The addresses at which each piece of it starts.
    pub(crate) fn auxiliary_starts(&self) -> Result<Vec<u64>> {
        let mut starts = Vec::new();
        for holder in self.holders()? {
            let offsets = holder.atom.each::<AuxiliaryOffsets>().flat_map(|table| table.offsets.iter());
            starts.extend(offsets.map(|&offset| holder.base.saturating_add(offset)));
        }
        Ok(starts)
    }

    /// `None` if no sample has any.
    pub(crate) fn auxiliary(&self) -> Result<Option<Auxiliary>> {
        let holders = self.holders()?;
        let mut sizes = RunLengths::default();
        let mut data = Vec::new();
        let mut flags = None;
        for holder in holders.iter().filter(|holder| holder.samples > 0) {
            let first = sizes.len() + 1;
            let own_flags = self.read_auxiliary(holder, &mut sizes, &mut data).map_err(|error| self.error(error))?;
            let has_data = total_size(&sizes, &(first..u64::MAX)) > 0;
            if has_data && *flags.get_or_insert(own_flags) != own_flags {
                return Err(self.error(refusal("its fragments are not all encrypted in the same way")));
            }
        }
        let first_table =
            holders.iter().filter(|holder| holder.samples > 0).find_map(|holder| holder.atom.first::<AuxiliarySizes>());
        let info_type = first_table.and_then(|table| table.info_type.clone());
        Ok(flags.map(|flags| Auxiliary { sizes, data, flags, info_type }))
    }

    /// Appends one holder's, and gives its flags.
    fn read_auxiliary(&self, holder: &Holder, sizes: &mut RunLengths<u8>, data: &mut Vec<u8>) -> Result<u8> {
        let sources = &self.movie.sources;
        let atom = holder.atom;
        // Its version, flags and sample count take 8 bytes, so a ninth shows that it has entries.
        let senc = atom.child(b"senc").map(|senc| padding::opaque_start(senc, sources, 9)).transpose()?;
        let Some((table, offsets)) = atom.first::<AuxiliarySizes>().zip(atom.first::<AuxiliaryOffsets>()) else {
            let has_vectors = senc.map_or(atom.child(b"uuid").is_some(), |senc| senc.len() > 8);
            if has_vectors && self.is_encrypted() {
                return Err(refusal("its initialization vectors have no size table (saiz)"));
            }
            sizes.push(holder.samples.into(), 0);
            return Ok(0);
        };
        let own = sizes.len() + 1..u64::MAX;
        if table.sizes.is_empty() {
            sizes.push_exactly(holder.samples.into(), [(table.sample_count.into(), table.constant_size)], 0);
        } else {
            sizes.push_exactly(holder.samples.into(), table.sizes.iter().map(|&size| (1, size)), 0);
        }
        if let len @ 1.. = total_size(sizes, &own) {
            let offset = match &offsets.offsets[..] {
                [offset] if atom.all(b"saiz").count() == 1 => offset,
                _ => return Err(refusal("its auxiliary data lies in several pieces")),
            };
            let start = holder.base.saturating_add(*offset);
            let span = start..start.saturating_add(len);
            if data.len() as u64 + len > crate::atom::MAX_HEADER_BYTES {
                return Err(refusal("its auxiliary data is too large"));
            }
            // The data of a fragment that was cut off is not needed, as its samples are not kept.
            if sources.holds(&span) {
                data.extend(sources.read(span)?);
            }
        }
        let has_only_vectors = sizes.within(&own).all(|(_, size)| matches!(size, 0 | 8 | 16));
        let guessed = if has_only_vectors { 0 } else { HAS_SUBSAMPLES };
        Ok(senc.and_then(|senc| senc.get(3).copied()).unwrap_or(guessed))
    }

    fn is_encrypted(&self) -> bool {
        self.sample_entries()
            .iter()
            .any(|sample_entry| sample_entry.child(b"sinf").is_some() || sample_entry.code().starts_with(b"enc"))
    }
}
