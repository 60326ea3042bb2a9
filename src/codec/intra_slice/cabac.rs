//! The arithmetic code (9.3). The numbers in calls of `decision` are `ctxIdxOffset`s, from table 9-34.

use super::tables::{CONTEXTS, CONTEXTS_IN_8X8, RANGE_TAB_LPS, TRANS_IDX_LPS};
use super::{Block, Entropy, Macroblock, MbType, Neighbours};
use crate::codec::bits::Bits;

#[derive(Clone, Copy, Default)]
struct Context {
    p_state_idx: u8,
    val_mps: bool,
}

pub(super) struct Cabac<'a> {
    bits: Bits<'a>,
    contexts: [Context; 436],
    cod_i_range: u32,
    cod_i_offset: u32,
    /// Whether the last macroblock changed the quantiser.
    had_qp_delta: bool,
}

/// How many of the neighbours `holds` is true of.
fn count<T>(around: Neighbours<T>, holds: impl Fn(&T) -> bool) -> usize {
    around.iter().flatten().filter(|neighbour| holds(neighbour)).count()
}

/// One for the left, and two for the one above.
fn weighed([left, above]: [bool; 2]) -> usize {
    usize::from(left) + 2 * usize::from(above)
}

impl<'a> Cabac<'a> {
    /// 9.3.1.1
    pub fn new(bits: Bits<'a>, slice_qp: i64) -> Option<Self> {
        let mut contexts = [Context::default(); 436];
        for (first, values) in CONTEXTS {
            for (context, &(m, n)) in contexts[first..].iter_mut().zip(values) {
                let pre_ctx_state = (((i64::from(m) * slice_qp.clamp(0, 51)) >> 4) + i64::from(n)).clamp(1, 126) as u8;
                let val_mps = pre_ctx_state > 63;
                *context =
                    Context { p_state_idx: if val_mps { pre_ctx_state - 64 } else { 63 - pre_ctx_state }, val_mps };
            }
        }
        let mut cabac = Self { bits, contexts, cod_i_range: 0, cod_i_offset: 0, had_qp_delta: false };
        cabac.start().map(|()| cabac)
    }

    /// 9.3.1.2
    fn start(&mut self) -> Option<()> {
        self.cod_i_range = 510;
        self.cod_i_offset = self.bits.take(9).filter(|&offset| offset < 510)?;
        Some(())
    }

    /// 9.3.3.2.2
    fn renormalize(&mut self) -> Option<()> {
        let shift = self.cod_i_range.leading_zeros() - 256u32.leading_zeros();
        self.cod_i_range <<= shift;
        self.cod_i_offset = self.cod_i_offset << shift | self.bits.take(shift as usize)?;
        Some(())
    }

    /// 9.3.3.2.1
    fn decision(&mut self, ctx_idx: usize) -> Option<bool> {
        let Context { p_state_idx, val_mps } = self.contexts[ctx_idx];
        let range_lps = u32::from(RANGE_TAB_LPS[usize::from(p_state_idx)][self.cod_i_range as usize >> 6 & 3]);
        self.cod_i_range -= range_lps;
        let is_less_probable = self.cod_i_offset >= self.cod_i_range;
        self.contexts[ctx_idx] = if is_less_probable {
            self.cod_i_offset -= self.cod_i_range;
            self.cod_i_range = range_lps;
            Context { p_state_idx: TRANS_IDX_LPS[usize::from(p_state_idx)], val_mps: val_mps != (p_state_idx == 0) }
        } else {
            Context { p_state_idx: (p_state_idx + 1).min(62), val_mps }
        };
        self.renormalize()?;
        Some(val_mps != is_less_probable)
    }

    /// 9.3.3.2.3
    fn bypass(&mut self) -> Option<bool> {
        self.cod_i_offset = self.cod_i_offset << 1 | self.bits.take(1)?;
        let bin = self.cod_i_offset >= self.cod_i_range;
        if bin {
            self.cod_i_offset -= self.cod_i_range;
        }
        Some(bin)
    }

    /// 9.3.3.2.4
    fn terminate(&mut self) -> Option<bool> {
        self.cod_i_range -= 2;
        if self.cod_i_offset >= self.cod_i_range { Some(true) } else { self.renormalize().map(|()| false) }
    }

    /// The number of ones before a zero, or `most`. Each bin has the next of `contexts`, or the last.
    fn unary(&mut self, contexts: &[usize], most: usize) -> Option<usize> {
        let mut value = 0;
        while value < most && self.decision(contexts[value.min(contexts.len() - 1)])? {
            value += 1;
        }
        Some(value)
    }

    /// Gives how many coefficients are not zero.
    fn significance_map(&mut self, block: Block) -> Option<u8> {
        let [significant, last] =
            [[105, 166], [120, 181], [134, 195], [149, 210], [152, 213], [402, 417]][block as usize];
        let mut coefficients = 0;
        for index in 0..block.max_num_coeff() - 1 {
            let increments = match block {
                Block::Luma8x8 => CONTEXTS_IN_8X8.each_ref().map(|increments| usize::from(increments[index])),
                _ => [index; 2],
            };
            let significant_coeff_flag = self.decision(significant + increments[0])?;
            coefficients += u8::from(significant_coeff_flag);
            if significant_coeff_flag && self.decision(last + increments[1])? {
                return Some(coefficients);
            }
        }
        Some(coefficients + 1)
    }

    /// 9.3.2.3 and 9.3.3.1.3.
    fn skip_levels(&mut self, block: Block, coefficients: u8) -> Option<()> {
        const LONGEST_PREFIX: usize = 14;
        let first = [227, 237, 247, 257, 266, 426][block as usize];
        let (mut ones, mut larger) = (0, 0);
        for _ in 0..coefficients {
            let of_first_bin = if larger > 0 { 0 } else { (1 + ones).min(4) };
            let of_others = 5 + larger.min(if block == Block::ChromaDc { 3 } else { 4 });
            let prefix = self.unary(&[first + of_first_bin, first + of_others], LONGEST_PREFIX)?;
            if prefix == LONGEST_PREFIX {
                let suffix_bits = (0..32).find(|_| self.bypass() != Some(true))?;
                (0..suffix_bits).try_for_each(|_| self.bypass().map(drop))?;
            }
            *(if prefix == 0 { &mut ones } else { &mut larger }) += 1;
            let _coeff_sign_flag = self.bypass()?;
        }
        Some(())
    }
}

impl Entropy for Cabac<'_> {
    const IS_CABAC: bool = true;

    /// Table 9-36.
    fn mb_type(&mut self, around: Neighbours<Macroblock>) -> Option<MbType> {
        if !self.decision(3 + count(around, |other| other.mb_type != MbType::NxN))? {
            return Some(MbType::NxN);
        }
        if self.terminate()? {
            return Some(MbType::Pcm);
        }
        let luma = if self.decision(6)? { 15 } else { 0 };
        let chroma = self.unary(&[7, 8], 2)? as u8;
        let _prediction_mode = [self.decision(9)?, self.decision(10)?];
        Some(MbType::Whole(chroma << 4 | luma))
    }

    fn skip_pcm(&mut self, len: usize) -> Option<()> {
        self.bits.align();
        self.bits.skip(len);
        self.start()
    }

    fn transform_size_8x8_flag(&mut self, around: Neighbours<Macroblock>) -> Option<bool> {
        self.decision(399 + count(around, |other| other.transform_size_8x8_flag))
    }

    fn skip_pred_mode(&mut self) -> Option<()> {
        let prev_intra_pred_mode_flag = self.decision(68)?;
        if !prev_intra_pred_mode_flag {
            let _rem_intra_pred_mode = [self.decision(69)?, self.decision(69)?, self.decision(69)?];
        }
        Some(())
    }

    fn intra_chroma_pred_mode(&mut self, around: Neighbours<Macroblock>) -> Option<u32> {
        Some(self.unary(&[64 + count(around, |other| other.has_chroma_prediction), 67], 3)? as u32)
    }

    /// 9.3.3.1.1.4
    fn coded_block_pattern(&mut self, around: Neighbours<Macroblock>) -> Option<u8> {
        let [left, above] = around.map(|other| other.map(|other| other.coded_block_pattern));
        let mut luma = 0;
        for quarter in 0..4 {
            let lacks = |pattern: Option<u8>, quarter: u8| pattern.is_some_and(|pattern| pattern >> quarter & 1 == 0);
            let on_the_left = lacks(if quarter % 2 == 1 { Some(luma) } else { left }, quarter ^ 1);
            let on_top = lacks(if quarter >= 2 { Some(luma) } else { above }, quarter ^ 2);
            luma |= u8::from(self.decision(73 + weighed([on_the_left, on_top]))?) << quarter;
        }
        let above_of =
            |least: u8| weighed([left, above].map(|pattern| pattern.is_some_and(|pattern| pattern >> 4 > least)));
        Some((self.unary(&[77 + above_of(0), 81 + above_of(1)], 2)? as u8) << 4 | luma)
    }

    fn skip_mb_qp_delta(&mut self, is_present: bool) -> Option<()> {
        const TOO_LARGE: usize = 104;
        let code = if is_present { self.unary(&[60 + usize::from(self.had_qp_delta), 62, 63], TOO_LARGE)? } else { 0 };
        self.had_qp_delta = code > 0;
        (code < TOO_LARGE).then_some(())
    }

    /// 7.3.5.3.3
    fn block(&mut self, block: Block, around: Neighbours<u8>) -> Option<u8> {
        let are_coded = around.map(|coefficients| coefficients != Some(0));
        let coded_block_flag =
            block == Block::Luma8x8 || self.decision(85 + 4 * block as usize + weighed(are_coded))?;
        let coefficients = if coded_block_flag { self.significance_map(block)? } else { 0 };
        self.skip_levels(block, coefficients).map(|()| coefficients)
    }

    fn ends_slice(&mut self) -> Option<bool> {
        /// Encoders differ in how they flush the code.
        const MOST_BYTES_LEFT: usize = 2;
        let end_of_slice_flag = self.terminate()?;
        (!end_of_slice_flag || self.bits.rest().len() <= MOST_BYTES_LEFT).then_some(end_of_slice_flag)
    }
}
