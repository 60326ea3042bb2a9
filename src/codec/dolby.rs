//! Dolby's configuration records: AC-3 and E-AC-3 (ETSI TS 102 366, annex F), and Dolby Vision.

use super::bits::Bits;

/// Which channels a substream has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ChannelMode {
    /// The audio coding mode.
    pub acmod: u32,
    pub lfeon: bool,
}

impl ChannelMode {
    pub fn read(bits: &mut Bits) -> Option<Self> {
        Some(Self { acmod: bits.take(3)?, lfeon: bits.flag()? })
    }

    /// From a `dac3`.
    pub fn of_ac3(record: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(record);
        let _fscod = bits.take(2)?;
        let _bsid = bits.take(5)?;
        let _bsmod = bits.take(3)?;
        Self::read(&mut bits)
    }

    /// `nfchans`: all but the LFE channel.
    pub fn full_channels(self) -> u32 {
        [2, 1, 2, 3, 3, 4, 4, 5][self.acmod as usize]
    }

    fn channels(self) -> u32 {
        self.full_channels() + u32::from(self.lfeon)
    }
}

/// A `dec3`.
pub(super) struct Eac3Config {
    /// One for each independent substream.
    pub programs: Vec<Program>,
    /// `flag_ec3_extension_type_a` (ETSI TS 103 420), which announces Atmos.
    pub has_objects: bool,
}

pub(super) struct Program {
    pub mode: ChannelMode,
    /// The channels that its dependent substreams add, if it has any.
    pub chan_loc: Option<u32>,
}

impl Eac3Config {
    pub fn read(record: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(record);
        let _data_rate = bits.take(13)?;
        let num_ind_sub = bits.take(3)?;
        let programs = (0..=num_ind_sub).map(|_| read_program(&mut bits)).collect::<Option<_>>()?;
        let _reserved = bits.take(7);
        Some(Self { programs, has_objects: bits.flag() == Some(true) })
    }
}

fn read_program(bits: &mut Bits) -> Option<Program> {
    let _fscod = bits.take(2)?;
    let _bsid = bits.take(5)?;
    let _reserved_and_asvc = bits.take(2)?;
    let _bsmod = bits.take(3)?;
    let mode = ChannelMode::read(bits)?;
    let _reserved = bits.take(3)?;
    let num_dep_sub = bits.take(4)?;
    if num_dep_sub == 0 {
        let _reserved = bits.flag()?;
        return Some(Program { mode, chan_loc: None });
    }
    Some(Program { mode, chan_loc: Some(bits.take(9)?) })
}

/// From a `dac3`.
pub(crate) fn ac3_channels(record: &[u8]) -> Option<u32> {
    Some(ChannelMode::of_ac3(record)?.channels())
}

/// From a `dec3`. `None` if dependent substreams add channels of their own.
pub(crate) fn eac3_channels(record: &[u8]) -> Option<u32> {
    match Eac3Config::read(record)?.programs.first()? {
        Program { mode, chan_loc: None } => Some(mode.channels()),
        _ => None,
    }
}

/// A `dvcC`, `dvvC` or `dvwC`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct DolbyVision {
    pub profile: u32,
    pub level: u32,
    /// The kind of picture that the base layer is by itself, or zero.
    pub compatibility_id: u32,
}

impl DolbyVision {
    pub fn read(record: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(record);
        let _dv_version = bits.take(16)?;
        let (profile, level) = (bits.take(7)?, bits.take(6)?);
        let _rpu_el_and_bl_present_flags = bits.take(3)?;
        Some(Self { profile, level, compatibility_id: bits.take(4).unwrap_or(0) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    #[test]
    fn reads_records() {
        assert_eq!(
            ac3_channels(&spelt("00 01000 000 111 1 01111 # 48 kHz, bsid 8, main, 3/2, LFE, 448 kbit/s")),
            Some(6)
        );
        let eac3 = "0000011000000 000 00 10000 0 0 000 010 0 000 # 192 kbit/s, one substream, bsid 16, 2/0, no LFE\n";
        assert_eq!(eac3_channels(&spelt(&format!("{eac3} 0000 0 # no dependent substream"))), Some(2));
        assert_eq!(eac3_channels(&spelt(&format!("{eac3} 0001 000000010 # one, with more channels"))), None);
        let vision =
            spelt("00000001 00000000 0001000 000111 101 0100 # version 1.0, profile 8, level 7, RPU and base, HLG");
        assert_eq!(DolbyVision::read(&vision), Some(DolbyVision { profile: 8, level: 7, compatibility_id: 4 }));
    }
}
