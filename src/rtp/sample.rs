//! A hint sample: the recipes for the packets that are sent at one time.

use std::io::Cursor;

use binrw::{BinRead, BinWrite, binrw};
use serde::Serialize;

use crate::atom::FourCc;
use crate::atom::fields::{Blob, Extent, length};
use crate::atom::table::entries;
use crate::error::{Error, Remedy, Result};

/// In a packet's header bits.
pub(super) const MARKER: u16 = 0x80;
/// In a packet's flags.
const HAS_EXTRA: u16 = 4;
/// A track reference that means the hint track itself.
pub(super) const OWN_TRACK: i8 = -1;

/// Sixteen bytes that say where the next part of a packet comes from.
#[binrw]
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Constructor {
    #[brw(magic = 0u8)]
    Nothing { unused: [u8; 15] },
    #[brw(magic = 1u8)]
    Immediate {
        #[br(assert(length <= 14))]
        length: u8,
        data: [u8; 14],
    },
    #[brw(magic = 2u8)]
    Sample { track_reference: i8, length: u16, sample: u32, offset: u32, bytes_per_block: u16, samples_per_block: u16 },
    #[brw(magic = 3u8)]
    Description { track_reference: i8, length: u16, sample_entry: u32, offset: u32, reserved: u32 },
}

impl Constructor {
    pub fn immediate(bytes: &[u8]) -> Self {
        Self::Immediate {
            length: bytes.len().min(14) as u8,
            data: std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)),
        }
    }

    pub fn len(&self) -> usize {
        match *self {
            Self::Nothing { .. } => 0,
            Self::Immediate { length, .. } => length.into(),
            Self::Sample { length, .. } | Self::Description { length, .. } => length.into(),
        }
    }
}

/// An entry of a packet's extra information. Only `rtpo` is defined.
#[binrw]
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Extra {
    #[br(temp, assert(size >= 8))]
    #[bw(try_calc = length(data.0.len() + 8))]
    size: u32,
    pub kind: FourCc,
    #[br(args(Extent::Exactly(u64::from(size).next_multiple_of(4) - 8)))]
    pub data: Blob,
}

#[binrw::parser(reader)]
fn read_extras() -> binrw::BinResult<Vec<Extra>> {
    let end = reader.stream_position()? + u64::from(u32::read_be(reader)?);
    let mut extras = Vec::new();
    while reader.stream_position()? < end {
        extras.push(Extra::read_be(reader)?);
    }
    Ok(extras)
}

#[binrw::writer(writer)]
fn write_extras<Extras: AsRef<[Extra]>>(extras: &Extras) -> binrw::BinResult<()> {
    let size: usize = extras.as_ref().iter().map(|extra| extra.data.0.len() + 8).sum();
    (size as u32 + 4).write_be(writer)?;
    extras.as_ref().write_be(writer)
}

#[binrw]
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Packet {
    /// Added to the sample's time to get the time of sending.
    pub relative_time: i32,
    pub header_bits: u16,
    pub sequence: u16,
    pub flags: u16,
    #[br(temp)]
    #[bw(try_calc = length(constructors.len()))]
    count: u16,
    #[br(if(flags & HAS_EXTRA != 0), parse_with = read_extras)]
    #[bw(if(flags & HAS_EXTRA != 0), write_with = write_extras)]
    pub extras: Vec<Extra>,
    #[br(parse_with = entries, args(count.into(), ()))]
    pub constructors: Vec<Constructor>,
}

impl Packet {
    pub fn new(
        header_bits: u16,
        sequence: u16,
        relative_time: i32,
        timestamp_offset: i32,
        constructors: Vec<Constructor>,
    ) -> Self {
        let rtpo = (timestamp_offset != 0)
            .then(|| Extra { kind: FourCc(*b"rtpo"), data: Blob(timestamp_offset.to_be_bytes().into()) });
        let flags = if rtpo.is_some() { HAS_EXTRA } else { 0 };
        Self { relative_time, header_bits, sequence, flags, extras: rtpo.into_iter().collect(), constructors }
    }

    /// What to add to the sample's time to get the RTP timestamp.
    pub fn timestamp_offset(&self) -> i32 {
        let rtpo = self.extras.iter().find(|extra| &extra.kind.0 == b"rtpo");
        rtpo.and_then(|extra| extra.data.0.first_chunk()).map_or(0, |bytes| i32::from_be_bytes(*bytes))
    }

    pub fn payload_len(&self) -> usize {
        self.constructors.iter().map(Constructor::len).sum()
    }
}

#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct HintSample {
    #[br(temp)]
    #[bw(try_calc = length(packets.len()))]
    count: u16,
    pub reserved: u16,
    #[br(parse_with = entries, args(count.into(), ()))]
    pub packets: Vec<Packet>,
    /// Bytes that constructors refer to through [`OWN_TRACK`].
    pub data: Blob,
}

impl HintSample {
    pub fn parse(bytes: &[u8], number: u64) -> Result<Self> {
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        Self::read_be(&mut Cursor::new(bytes))
            .map_err(|_| Error::malformed(format!("hint sample {number} is malformed")))
    }

    pub fn append_to(&self, bytes: &mut Vec<u8>) -> Result<()> {
        let mut end = Cursor::new(bytes);
        end.set_position(end.get_ref().len() as u64);
        self.write_be(&mut end)
            .map_err(|_| Error::invalid("a sample needs more than 65,535 packets").advising(Remedy::LargerPackets))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_bytes_field_by_field() {
        #[rustfmt::skip]
        let bytes = [
            &[0, 1, 0, 0][..],                                      // one packet
            &[0xFF, 0xFF, 0xFF, 0xFE, 0x00, 0xE0, 0, 7, 0, 4, 0, 4], // time -2, marker and type 96, sequence 7, extra, 4 parts
            b"\0\0\0\x10\0\0\0\x0Crtpo\xFF\xFF\xFF\xFD",            // timestamp offset -3
            &[0; 16],
            &[1, 2, 0xAA, 0xBB, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
            &[2, 0xFF, 0, 5, 0, 0, 0, 9, 0, 0, 0, 4, 0, 1, 0, 1],
            &[3, 0, 0, 6, 0, 0, 0, 1, 0, 0, 0, 8, 0, 0, 0, 0],
            b"data",
        ]
        .concat();
        let constructors = vec![
            Constructor::Nothing { unused: [0; 15] },
            Constructor::immediate(&[0xAA, 0xBB]),
            Constructor::Sample {
                track_reference: -1,
                length: 5,
                sample: 9,
                offset: 4,
                bytes_per_block: 1,
                samples_per_block: 1,
            },
            Constructor::Description { track_reference: 0, length: 6, sample_entry: 1, offset: 8, reserved: 0 },
        ];
        let sample = HintSample {
            reserved: 0,
            packets: vec![Packet::new(MARKER | 96, 7, -2, -3, constructors)],
            data: Blob(b"data".into()),
        };
        assert_eq!(HintSample::parse(&bytes, 1).unwrap(), sample);
        let mut written = Vec::new();
        sample.append_to(&mut written).unwrap();
        assert_eq!(written, bytes);
        assert_eq!((sample.packets[0].timestamp_offset(), sample.packets[0].payload_len()), (-3, 13));
    }
}
