//! The NAL units of H.264 and H.265, as ISO/IEC 14496-15 stores them.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NalSyntax {
    H264,
    H265,
}

/// The numbers are those of table 7-1, in either standard.
impl NalSyntax {
    pub fn nal_unit_type(self, first_byte: u8) -> u8 {
        match self {
            Self::H264 => first_byte & 0x1F,
            Self::H265 => first_byte >> 1 & 0x3F,
        }
    }

    /// Whether it is a coded slice (a VCL unit).
    pub fn is_slice(self, nal_unit_type: u8) -> bool {
        match self {
            Self::H264 => (1..=5).contains(&nal_unit_type),
            Self::H265 => nal_unit_type < 32,
        }
    }

    /// Whether it is a slice of an IDR picture, or in H.265 of any IRAP picture.
    pub fn is_random_access(self, nal_unit_type: u8) -> bool {
        match self {
            Self::H264 => nal_unit_type == 5,
            Self::H265 => (16..=23).contains(&nal_unit_type),
        }
    }

    /// SPS and PPS, and in H.265 the VPS before them.
    pub fn parameter_set_types(self) -> RangeInclusive<u8> {
        match self {
            Self::H264 => 7..=8,
            Self::H265 => 32..=34,
        }
    }

    /// Of the SEI that comes before a picture.
    pub fn sei_type(self) -> u8 {
        match self {
            Self::H264 => 6,
            Self::H265 => 39,
        }
    }

    /// A unit's payload: what follows its header, without the emulation prevention bytes (7.3.1).
    pub fn rbsp(self, unit: &[u8]) -> Option<Vec<u8>> {
        let bytes = unit.get(if self == Self::H264 { 1 } else { 2 }..)?;
        let prevents_emulation = |index: usize| bytes[index] == 3 && bytes[..index].ends_with(&[0, 0]);
        Some((0..bytes.len()).filter(|&index| !prevents_emulation(index)).map(|index| bytes[index]).collect())
    }
}

/// A NAL unit in a decoder configuration record.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct ParameterSet<'a> {
    pub nal_unit_type: u8,
    pub bytes: &'a [u8],
}

/// Takes a unit that stands behind its 16-bit length.
pub(super) fn take_unit<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u16::from_be_bytes(*rest.split_off(..2)?.first_chunk()?);
    rest.split_off(..len.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_out_the_header_and_emulation_prevention() {
        let unit = [
            0x42, 0x01, // nal_unit_header: type 33
            0, 0, 3, 1, // a 3 that prevents a start code
            0, 0, 3, 3, // and one before a 3 that is data
        ];
        assert_eq!(NalSyntax::H265.nal_unit_type(unit[0]), 33);
        assert_eq!(NalSyntax::H265.rbsp(&unit).unwrap(), [0, 0, 1, 0, 0, 3]);
        assert_eq!(NalSyntax::H265.rbsp(&unit[..1]), None);
    }
}
