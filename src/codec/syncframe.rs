//! The headers of AC-3 and E-AC-3 syncframes (ETSI TS 102 366, 4.3 and E.1.2).

use super::bits::Bits;
use super::dolby::ChannelMode;

pub(super) const SYNCWORD: u32 = 0x0B77;
/// By `fscod`.
const RATES: [u32; 3] = [48_000, 44_100, 32_000];
/// In kbit/s, by half of `frmsizecod`.
const BIT_RATES: [u32; 19] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
pub(super) const SAMPLES_IN_A_BLOCK: u32 = 256;

pub(super) struct Syncframe {
    /// In bytes.
    pub size: usize,
    pub rate: u32,
    pub blocks: u32,
    pub mode: ChannelMode,
    /// The bits of the header that a silent frame in its place repeats: in AC-3 from `fscod`, in E-AC-3 from
    /// `substreamid`, up to `dialnorm`. With their count.
    pub shared_fields: (u32, usize),
    pub dialnorm: u32,
    /// `None` in AC-3.
    pub substream: Option<Substream>,
}

pub(super) struct Substream {
    pub is_dependent: bool,
    pub substreamid: u32,
    /// In a dependent substream it marks the program's last.
    pub compre: bool,
    pub chanmap: Option<u32>,
}

impl Syncframe {
    pub fn read(frame: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(frame);
        if bits.take(16)? != SYNCWORD {
            return None;
        }
        // Both syntaxes have it in this place.
        let bsid = frame.get(5)? >> 3;
        match bsid {
            0..=8 => read_ac3(&mut bits),
            11..=16 => read_eac3(&mut bits),
            _ => None,
        }
    }

    /// Whether it carries on the first program's time, and does not add channels to another frame.
    pub fn is_main(&self) -> bool {
        self.substream.as_ref().is_none_or(|substream| !substream.is_dependent && substream.substreamid == 0)
    }
}

/// The bits that `end` has read since `start`, and their count.
fn read_since(mut start: Bits, end: &Bits) -> Option<(u32, usize)> {
    let count = end.position() - start.position();
    Some((start.take(count)?, count))
}

fn read_ac3(bits: &mut Bits) -> Option<Syncframe> {
    const BLOCKS: u32 = 6;
    let _crc1 = bits.take(16)?;
    let start = bits.clone();
    let rate = *RATES.get(bits.take(2)? as usize)?;
    let frmsizecod = bits.take(6)?;
    let _bsid = bits.take(5)?;
    let _bsmod = bits.take(3)?;
    let acmod = bits.take(3)?;
    if matches!(acmod, 3 | 5 | 7) {
        let _cmixlev = bits.take(2)?;
    }
    if acmod >= 4 {
        let _surmixlev = bits.take(2)?;
    }
    if acmod == 2 {
        let _dsurmod = bits.take(2)?;
    }
    let mode = ChannelMode { acmod, lfeon: bits.flag()? };
    let shared_fields = read_since(start, bits)?;
    let dialnorm = bits.take(5)?;
    // At 44.1 kHz a frame is no whole number of words, and the odd codes round it up.
    let whole_words = BIT_RATES.get(frmsizecod as usize / 2)? * 1000 * BLOCKS * SAMPLES_IN_A_BLOCK / 16 / rate;
    let words = if rate == 44_100 { whole_words + frmsizecod % 2 } else { whole_words };
    Some(Syncframe { size: 2 * words as usize, rate, blocks: BLOCKS, mode, shared_fields, dialnorm, substream: None })
}

fn read_eac3(bits: &mut Bits) -> Option<Syncframe> {
    let strmtyp = bits.take(2)?;
    let start = bits.clone();
    let substreamid = bits.take(3)?;
    let frmsiz = bits.take(11)?;
    let (rate, blocks) = match RATES.get(bits.take(2)? as usize) {
        Some(&rate) => {
            let numblkscod = bits.take(2)?;
            (rate, [1, 2, 3, 6][numblkscod as usize])
        }
        None => {
            let fscod2 = bits.take(2)?;
            (RATES.get(fscod2 as usize)? / 2, 6)
        }
    };
    let mode = ChannelMode::read(bits)?;
    let _bsid = bits.take(5)?;
    let shared_fields = read_since(start, bits)?;
    let (dialnorm, compre) = read_levels(bits)?;
    if mode.acmod == 0 {
        let _of_the_second_channel = read_levels(bits)?;
    }
    let is_dependent = strmtyp == 1;
    let chanmape = is_dependent && bits.flag()?;
    let chanmap = if chanmape { Some(bits.take(16)?) } else { None };
    let substream = Some(Substream { is_dependent, substreamid, compre, chanmap });
    Some(Syncframe { size: 2 * (frmsiz as usize + 1), rate, blocks, mode, shared_fields, dialnorm, substream })
}

/// `dialnorm` and `compre`.
fn read_levels(bits: &mut Bits) -> Option<(u32, bool)> {
    let dialnorm = bits.take(5)?;
    let compre = bits.flag()?;
    if compre {
        let _compr = bits.take(8)?;
    }
    Some((dialnorm, compre))
}
