//! The codes of variable length (9.1, 9.2).

use super::tables::{CODED_BLOCK_PATTERNS, COEFF_TOKEN, RUN_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_OF_CHROMA_DC};
use super::{Block, Entropy, Macroblock, MbType, Neighbours};
use crate::codec::bits::Bits;

pub(super) struct Cavlc<'a> {
    bits: Bits<'a>,
    /// Of the `rbsp_stop_one_bit`.
    stop: usize,
}

impl<'a> Cavlc<'a> {
    pub fn new(bits: Bits<'a>) -> Self {
        let rest = bits.rest();
        let unused = rest.last().map_or(0, |last| last.trailing_zeros() as usize + 1);
        Self { stop: bits.position() + 8 * rest.len() - unused, bits }
    }

    /// The index of the next code among `codes`.
    fn code(&mut self, codes: &str) -> Option<usize> {
        let next = self.bits.peek();
        let is_next =
            |code: &str| code.bytes().enumerate().all(|(index, digit)| next << index >> 31 == u32::from(digit - b'0'));
        let (index, code) = codes.split(' ').enumerate().find(|(_, code)| is_next(code))?;
        self.bits.take(code.len()).map(|_| index)
    }

    /// `TotalCoeff` and `TrailingOnes` (9.2.1).
    fn coeff_token(&mut self, block: Block, around: Neighbours<u8>) -> Option<(usize, usize)> {
        let n_c = match around {
            [Some(left), Some(above)] => (left + above).div_ceil(2),
            [left, above] => left.or(above).unwrap_or(0),
        };
        let codes = match n_c {
            _ if block == Block::ChromaDc => COEFF_TOKEN[3],
            0..8 => COEFF_TOKEN[usize::from(n_c / 2).min(2)],
            _ => {
                return self
                    .bits
                    .take(6)
                    .map(|code| if code == 3 { (0, 0) } else { (code as usize / 4 + 1, code as usize % 4) });
            }
        };
        (0..=16).flat_map(|total| (0..=total.min(3)).map(move |ones| (total, ones))).nth(self.code(codes)?)
    }

    /// 9.2.2
    fn skip_levels(&mut self, total_coeff: usize, trailing_ones: usize) -> Option<()> {
        let _trailing_ones_sign_flags = self.bits.take(trailing_ones)?;
        let mut suffix_length = usize::from(total_coeff > 10 && trailing_ones < 3);
        for index in trailing_ones..total_coeff {
            let level_prefix = self.bits.peek().leading_zeros() as usize;
            self.bits.skip(level_prefix + 1);
            let level_suffix_size = match level_prefix {
                14 if suffix_length == 0 => 4,
                15.. => level_prefix - 3,
                _ => suffix_length,
            };
            // An escape's further terms are left out, as it is large enough without them.
            let mut level_code = (level_prefix.min(15) << suffix_length) + self.bits.take(level_suffix_size)? as usize;
            if index == trailing_ones && trailing_ones < 3 {
                level_code += 2;
            }
            suffix_length = suffix_length.max(1);
            if level_code / 2 + 1 > 3 << (suffix_length - 1) && suffix_length < 6 {
                suffix_length += 1;
            }
        }
        Some(())
    }
}

impl Entropy for Cavlc<'_> {
    const IS_CABAC: bool = false;

    fn mb_type(&mut self, _: Neighbours<Macroblock>) -> Option<MbType> {
        Some(match self.bits.ue_up_to(25)? as u8 {
            0 => MbType::NxN,
            25 => MbType::Pcm,
            whole => MbType::Whole(((whole - 1) / 4 % 3) << 4 | if whole > 12 { 15 } else { 0 }),
        })
    }

    fn skip_pcm(&mut self, len: usize) -> Option<()> {
        self.bits.align();
        self.bits.skip(len);
        Some(())
    }

    fn transform_size_8x8_flag(&mut self, _: Neighbours<Macroblock>) -> Option<bool> {
        self.bits.flag()
    }

    fn skip_pred_mode(&mut self) -> Option<()> {
        let prev_intra_pred_mode_flag = self.bits.flag()?;
        self.bits.take(if prev_intra_pred_mode_flag { 0 } else { 3 }).map(drop)
    }

    fn intra_chroma_pred_mode(&mut self, _: Neighbours<Macroblock>) -> Option<u32> {
        self.bits.ue_up_to(3)
    }

    fn coded_block_pattern(&mut self, _: Neighbours<Macroblock>) -> Option<u8> {
        CODED_BLOCK_PATTERNS.get(self.bits.ue()? as usize).copied()
    }

    fn skip_mb_qp_delta(&mut self, is_present: bool) -> Option<()> {
        if is_present { self.bits.se_within(-52..=52).map(drop) } else { Some(()) }
    }

    /// 7.3.5.3.2
    fn block(&mut self, block: Block, around: Neighbours<u8>) -> Option<u8> {
        let (total_coeff, trailing_ones) = self.coeff_token(block, around)?;
        let room = block.max_num_coeff().checked_sub(total_coeff)?;
        self.skip_levels(total_coeff, trailing_ones)?;
        if total_coeff > 0 && room > 0 {
            let codes = if block == Block::ChromaDc { &TOTAL_ZEROS_OF_CHROMA_DC[..] } else { &TOTAL_ZEROS };
            let mut zeros_left = self.code(codes[total_coeff - 1]).filter(|&total_zeros| total_zeros <= room)?;
            for _ in 1..total_coeff {
                let run_before = if zeros_left > 0 { self.code(RUN_BEFORE[zeros_left.min(7) - 1])? } else { 0 };
                zeros_left = zeros_left.checked_sub(run_before)?;
            }
        }
        Some(total_coeff as u8)
    }

    fn ends_slice(&mut self) -> Option<bool> {
        (self.bits.position() <= self.stop).then_some(self.bits.position() == self.stop)
    }
}
