//! AC-3 and E-AC-3 (ETSI TS 102 366). With SNR offsets of zero no mantissa has any bits, and without dither each is zero.

use super::SilentPacket;
use crate::codec::bits::BitWriter;
use crate::codec::crc::{crc16, leading_crc16};
use crate::codec::dolby::ChannelMode;
use crate::codec::syncframe::{SAMPLES_IN_A_BLOCK, SYNCWORD, Substream, Syncframe};

/// Exponent strategies.
const REUSE: u32 = 0;
const D45: u32 = 3;
const DUAL_MONO: u32 = 0;
const STEREO: u32 = 2;

/// A silent syncframe for each one in the sample `like`, with its size and channels.
pub(crate) fn packet(mut like: &[u8]) -> Option<SilentPacket> {
    let mut packet = SilentPacket { bytes: Vec::new(), samples: 0, rate: Syncframe::read(like)?.rate };
    while !like.is_empty() {
        let header = Syncframe::read(like)?;
        like = like.get(header.size..)?;
        packet.bytes.extend(match &header.substream {
            None => ac3_frame(&header)?,
            Some(substream) => eac3_frame(&header, substream, packet.samples == 0)?,
        });
        if header.is_main() {
            packet.samples += header.blocks * SAMPLES_IN_A_BLOCK;
        }
    }
    Some(packet)
}

/// 4.3
fn ac3_frame(header: &Syncframe) -> Option<Vec<u8>> {
    let mut frame = BitWriter::default();
    frame.put(SYNCWORD, 16);
    frame.put(0, 16); // crc1, for now
    frame.put(header.shared_fields.0, header.shared_fields.1);
    for _ in 0..programs(header.mode) {
        frame.put(header.dialnorm, 5);
        frame.put(0, 3); // compre, langcode, audprodie
    }
    frame.put(0, 5); // copyrightb, origbs, timecod1e, timecod2e, addbsie
    for block in 0..header.blocks {
        put_ac3_block(&mut frame, header.mode, block == 0);
    }
    let mut frame = filled(frame, header.size)?;
    let words = header.size / 2;
    let five_eighths = 2 * (words / 2 + words / 8);
    let crc1 = leading_crc16(&frame[4..five_eighths]);
    frame[2..4].copy_from_slice(&crc1.to_be_bytes());
    Some(with_crc2(frame))
}

/// The first block says everything, and the others reuse it.
fn put_ac3_block(frame: &mut BitWriter, mode: ChannelMode, is_first: bool) {
    let channels = mode.full_channels() as usize;
    frame.put(0, channels); // blksw
    frame.put(0, channels); // dithflag
    frame.put(0, programs(mode)); // dynrnge
    frame.put_flag(is_first); // cplstre
    if is_first {
        frame.put(0, 1); // cplinu
    }
    if mode.acmod == STEREO {
        frame.put_flag(is_first); // rematstr
        if is_first {
            frame.put(0, 4); // rematflg
        }
    }
    put_exponent_strategies(frame, mode, is_first);
    if mode.lfeon {
        frame.put_flag(is_first); // lfeexpstr
    }
    if is_first {
        put_exponents(frame, mode);
        frame.put(1, 1); // baie
        frame.put(0, 11); // sdcycod, fdcycod, sgaincod, dbpbcod, floorcod
        frame.put(1, 1); // snroffste
        frame.put(0, 6); // csnroffst
        frame.put_zeros(7 * (channels + usize::from(mode.lfeon))); // fsnroffst, fgaincod
    } else {
        frame.put(0, 2); // baie, snroffste
    }
    frame.put(0, 2); // deltbaie, skiple
}

/// E.1.2
fn eac3_frame(header: &Syncframe, substream: &Substream, starts_sample: bool) -> Option<Vec<u8>> {
    let mut frame = BitWriter::default();
    frame.put(SYNCWORD, 16);
    frame.put(substream.is_dependent.into(), 2); // strmtyp
    frame.put(header.shared_fields.0, header.shared_fields.1);
    for _ in 0..programs(header.mode) {
        frame.put(header.dialnorm, 5);
        frame.put_flag(substream.compre);
        if substream.compre {
            frame.put(0, 8); // compr
        }
    }
    if substream.is_dependent {
        frame.put_flag(substream.chanmap.is_some()); // chanmape
        if let Some(chanmap) = substream.chanmap {
            frame.put(chanmap, 16);
        }
    }
    frame.put(0, 2); // mixmdate, infomdate
    if !substream.is_dependent && header.blocks < 6 {
        frame.put_flag(starts_sample); // convsync
    }
    frame.put(0, 1); // addbsie
    put_audfrm(&mut frame, header, substream);
    for block in 0..header.blocks {
        put_eac3_block(&mut frame, header.mode, substream, block == 0);
    }
    Some(with_crc2(filled(frame, header.size)?))
}

fn put_audfrm(frame: &mut BitWriter, &Syncframe { mode, blocks, .. }: &Syncframe, substream: &Substream) {
    if blocks == 6 {
        frame.put(1, 1); // expstre
        frame.put(0, 1); // ahte
    }
    frame.put(0, 4); // snroffststr, transproce, blkswe
    frame.put(1, 1); // dithflage, without which dither is on
    frame.put(0, 5); // bamode, frmfgaincode, dbaflde, skipflde, spxattene
    if mode.acmod >= STEREO {
        frame.put(0, blocks as usize); // the first block's cplinu, and the others' cplstre
    }
    for block in 0..blocks {
        put_exponent_strategies(frame, mode, block == 0);
    }
    if mode.lfeon {
        for block in 0..blocks {
            frame.put_flag(block == 0); // lfeexpstr
        }
    }
    if !substream.is_dependent {
        if blocks == 6 {
            frame.put(0, 5 * mode.full_channels() as usize); // convexpstr
        } else {
            frame.put(0, 1); // convexpstre
        }
    }
    frame.put(0, 10); // frmcsnroffst, frmfsnroffst
    if blocks > 1 {
        frame.put(0, 1); // blkstrtinfoe
    }
}

fn put_eac3_block(frame: &mut BitWriter, mode: ChannelMode, substream: &Substream, is_first: bool) {
    frame.put(0, mode.full_channels() as usize); // dithflag
    frame.put(0, programs(mode)); // dynrnge
    frame.put(0, 1); // the first block's spxinu, or another's spxstre
    if mode.acmod == STEREO {
        frame.put(0, if is_first { 4 } else { 1 }); // the first block's rematflg, or another's rematstr
    }
    if is_first {
        put_exponents(frame, mode);
    }
    if !substream.is_dependent {
        frame.put(0, 1); // convsnroffste
    }
}

/// Dual mono has some fields twice.
fn programs(mode: ChannelMode) -> usize {
    if mode.acmod == DUAL_MONO { 2 } else { 1 }
}

fn put_exponent_strategies(frame: &mut BitWriter, mode: ChannelMode, is_first: bool) {
    for _ in 0..mode.full_channels() {
        frame.put(if is_first { D45 } else { REUSE }, 2); // chexpstr
    }
}

fn put_exponents(frame: &mut BitWriter, mode: ChannelMode) {
    /// Of the narrowest bandwidth, in the strategy D45 (6.1.3).
    const GROUPS: usize = 6;
    const LFE_GROUPS: usize = 2;
    for _ in 0..mode.full_channels() {
        frame.put(0, 6); // chbwcod
    }
    for _ in 0..mode.full_channels() {
        put_equal_exponents(frame, GROUPS);
        frame.put(0, 2); // gainrng
    }
    if mode.lfeon {
        put_equal_exponents(frame, LFE_GROUPS);
    }
}

fn put_equal_exponents(frame: &mut BitWriter, groups: usize) {
    /// Three differences of zero, each coded as 2, in base 5.
    const UNCHANGED: u32 = 2 * 25 + 2 * 5 + 2;
    frame.put(15, 4);
    for _ in 0..groups {
        frame.put(UNCHANGED, 7);
    }
}

/// All of a frame of `size` bytes but `crc2`. `None` if that leaves no room for the two flags before it.
fn filled(frame: BitWriter, size: usize) -> Option<Vec<u8>> {
    let mut frame = frame.finish();
    if frame.len() + 3 > size {
        return None;
    }
    frame.resize(size - 2, 0);
    Some(frame)
}

/// It covers all but the syncword.
fn with_crc2(mut frame: Vec<u8>) -> Vec<u8> {
    frame.extend(crc16(&frame[2..]).to_be_bytes());
    frame
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::spelt;

    const EXPONENTS: &str = "1111 0111110 0111110 0111110 0111110 0111110 0111110 00";

    fn frame(digits: &str, size: usize, filler: u8) -> Vec<u8> {
        let mut frame = spelt(&format!("00001011 01110111 {digits}"));
        frame.resize(size, filler);
        frame
    }

    #[test]
    fn an_ac3_frame_keeps_its_size_and_channels() {
        let header = "0000000000000000 01 000001 # crc1; 44.1 kHz, 32 kbit/s with the extra word
                      01000 000 001 1 11011      # bsid 8, main, 1/0, LFE, dialnorm 27\n";
        let expected = format!(
            "{header} 000 00000         # no optional fields
             0 0 0 1 0  11 1            # block 0: no switch, dither or coupling; new exponents
             000000 {EXPONENTS}  1111 0111110 0111110
             1 00000000000              # bit allocation
             1 000000 0000000 0000000 00 # SNR offsets; no delta or skip
             # The other blocks are zeros."
        );
        let packet = packet(&frame(header, 140, 0x55)).unwrap();
        assert_eq!((packet.samples, packet.rate, packet.bytes.len()), (1536, 44_100, 140));
        assert_eq!(packet.bytes[4..138], frame(&expected, 140, 0)[4..138]);
        assert_eq!([crc16(&packet.bytes[2..86]), crc16(&packet.bytes[2..])], [0, 0]);
    }

    #[test]
    fn an_eac3_sample_keeps_its_substreams() {
        let independent = "00 000 00000011111 00 10 001 0 10000 11111 0 # 32 words, 48 kHz, three blocks, 1/0\n";
        let dependent = "01 000 00000011111 00 10 001 0 10000 11111 1 00000000 1 0000000100000000 # with Cs\n";
        let like = [independent, dependent, independent, dependent].map(|header| frame(header, 64, 0x55)).concat();
        let packet = packet(&like).unwrap();
        assert_eq!((packet.samples, packet.bytes.len()), (1536, 256));
        let expected = [
            format!(
                "{independent} 00 1 0                 # no metadata; convsync
                 0000 1 00000 11 00 00 0 0000000000 0 # audfrm
                 0 0 0 000000 {EXPONENTS} 0           # block 0"
            ),
            format!(
                "{dependent} 00 0                     # no metadata
                 0000 1 00000 11 00 00 0000000000 0   # audfrm
                 0 0 0 000000 {EXPONENTS}             # block 0"
            ),
        ];
        for (made, expected) in packet.bytes.chunks(64).zip(expected) {
            assert_eq!((&made[..62], crc16(&made[2..])), (&frame(&expected, 62, 0)[..], 0));
        }
    }

    #[test]
    fn a_frame_that_is_cut_off_or_too_small_gives_none() {
        assert_eq!(packet(&frame("00 000 00000011111 00 11 010 0 10000 11111 0 # 32 words", 60, 0)), None);
        assert_eq!(packet(&frame("00 000 00000000011 00 11 010 0 10000 11111 0 # 4 words", 8, 0)), None);
    }
}
