//! Counting the macroblocks in an H.264 I slice (7.3.4, 7.3.5), without decoding them.
//!
//! Nothing in a slice's header says how large its picture is. But with another size's parameter sets, its data soon stops
//! making sense.

mod cabac;
mod cavlc;
mod tables;

use super::bits::Bits;

/// What the parameter sets and the header say of a slice of a progressive 4:2:0 picture.
pub(super) struct SliceParameters {
    pub first_mb_in_slice: u32,
    pub width_in_mbs: u32,
    pub macroblocks: u32,
    /// Of luma, and the same of chroma.
    pub bit_depth: u32,
    pub slice_qp: i64,
    pub entropy_coding_mode_flag: bool,
    pub transform_8x8_mode_flag: bool,
}

/// Whether the data that `bits` has left is just the macroblocks up to the end of the picture.
pub(super) fn ends_picture(bits: Bits, slice: &SliceParameters) -> bool {
    let end = match slice.entropy_coding_mode_flag {
        true => cabac::Cabac::new(bits, slice.slice_qp).and_then(|mut cabac| walk(&mut cabac, slice)),
        false => walk(&mut cavlc::Cavlc::new(bits), slice),
    };
    end == Some(slice.macroblocks)
}

/// `mb_type`, from table 7-11.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum MbType {
    #[default]
    NxN,
    /// With its `coded_block_pattern`.
    Whole(u8),
    Pcm,
}

/// What the reading of its neighbours depends on.
#[derive(Clone, Copy, Default)]
struct Macroblock {
    mb_type: MbType,
    transform_size_8x8_flag: bool,
    has_chroma_prediction: bool,
    coded_block_pattern: u8,
    /// For each plane: the number of coefficients in its DC block, and in each 4x4 block by row and column.
    dc: [u8; 3],
    blocks: [[[u8; 4]; 4]; 3],
}

/// What is to the left and what is above, where those are in the slice.
type Neighbours<T> = [Option<T>; 2];

/// `ctxBlockCat`, from table 9-42.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Block {
    LumaDc,
    LumaAc,
    Luma4x4,
    ChromaDc,
    ChromaAc,
    Luma8x8,
}

impl Block {
    fn max_num_coeff(self) -> usize {
        [16, 15, 16, 4, 15, 64][self as usize]
    }
}

/// The two ways of writing the syntax elements.
trait Entropy {
    const IS_CABAC: bool;
    fn mb_type(&mut self, around: Neighbours<Macroblock>) -> Option<MbType>;
    fn skip_pcm(&mut self, len: usize) -> Option<()>;
    fn transform_size_8x8_flag(&mut self, around: Neighbours<Macroblock>) -> Option<bool>;
    fn skip_pred_mode(&mut self) -> Option<()>;
    fn intra_chroma_pred_mode(&mut self, around: Neighbours<Macroblock>) -> Option<u32>;
    fn coded_block_pattern(&mut self, around: Neighbours<Macroblock>) -> Option<u8>;
    fn skip_mb_qp_delta(&mut self, is_present: bool) -> Option<()>;
    /// Gives its number of coefficients, from those of its neighbours.
    fn block(&mut self, block: Block, around: Neighbours<u8>) -> Option<u8>;
    /// `None` also if the slice says that it ends, and its data does not.
    fn ends_slice(&mut self) -> Option<bool>;
}

/// Gives the address after the slice's last macroblock.
fn walk(entropy: &mut impl Entropy, slice: &SliceParameters) -> Option<u32> {
    let mut row: Vec<Option<Macroblock>> = vec![None; slice.width_in_mbs as usize];
    for address in slice.first_mb_in_slice..slice.macroblocks {
        let column = address.checked_rem(slice.width_in_mbs)? as usize;
        let left = column.checked_sub(1).and_then(|left| row[left]);
        row[column] = Some(macroblock_layer(entropy, slice, [left, row[column]])?);
        if entropy.ends_slice()? {
            return Some(address + 1);
        }
    }
    None
}

fn macroblock_layer(
    entropy: &mut impl Entropy,
    slice: &SliceParameters,
    around: Neighbours<Macroblock>,
) -> Option<Macroblock> {
    const SAMPLES: usize = 256 + 2 * 64;
    let mut own = Macroblock { mb_type: entropy.mb_type(around)?, ..Macroblock::default() };
    if own.mb_type == MbType::Pcm {
        entropy.skip_pcm(SAMPLES * slice.bit_depth as usize)?;
        entropy.skip_mb_qp_delta(false)?;
        return Some(Macroblock { coded_block_pattern: 0x2F, dc: [16; 3], blocks: [[[16; 4]; 4]; 3], ..own });
    }
    if own.mb_type == MbType::NxN {
        own.transform_size_8x8_flag = slice.transform_8x8_mode_flag && entropy.transform_size_8x8_flag(around)?;
        for _ in 0..if own.transform_size_8x8_flag { 4 } else { 16 } {
            entropy.skip_pred_mode()?;
        }
    }
    own.has_chroma_prediction = entropy.intra_chroma_pred_mode(around)? != 0;
    own.coded_block_pattern = match own.mb_type {
        MbType::Whole(coded_block_pattern) => coded_block_pattern,
        _ => entropy.coded_block_pattern(around)?,
    };
    entropy.skip_mb_qp_delta(own.coded_block_pattern != 0 || own.mb_type != MbType::NxN)?;
    own.read_luma(entropy, around)?;
    own.read_chroma(entropy, around)?;
    Some(own)
}

impl Macroblock {
    /// The numbers of coefficients beside a 4x4 block (6.4.11.4).
    fn beside(&self, around: Neighbours<Self>, plane: usize, row: usize, column: usize) -> Neighbours<u8> {
        let last = if plane == 0 { 3 } else { 1 };
        let left = column.checked_sub(1).map(|left| self.blocks[plane][row][left]);
        let above = row.checked_sub(1).map(|above| self.blocks[plane][above][column]);
        [
            left.or(around[0].map(|left| left.blocks[plane][row][last])),
            above.or(around[1].map(|above| above.blocks[plane][last][column])),
        ]
    }

    /// 7.3.5.3.1
    fn read_luma<E: Entropy>(&mut self, entropy: &mut E, around: Neighbours<Self>) -> Option<()> {
        let is_whole = self.mb_type != MbType::NxN;
        if is_whole {
            let of_dc = around.map(|other| other.map(|other| other.dc[0]));
            self.dc[0] =
                entropy.block(Block::LumaDc, if E::IS_CABAC { of_dc } else { self.beside(around, 0, 0, 0) })?;
        }
        let pattern = self.coded_block_pattern;
        for quarter in (0..4).filter(|quarter| pattern >> quarter & 1 == 1) {
            let is_one_block = E::IS_CABAC && self.transform_size_8x8_flag;
            let of_quarter = if is_one_block { Some(entropy.block(Block::Luma8x8, [None; 2])?) } else { None };
            for part in 0..4 {
                let (row, column) = (quarter / 2 * 2 + part / 2, quarter % 2 * 2 + part % 2);
                let block = if is_whole { Block::LumaAc } else { Block::Luma4x4 };
                self.blocks[0][row][column] =
                    of_quarter.or_else(|| entropy.block(block, self.beside(around, 0, row, column)))?;
            }
        }
        Some(())
    }

    /// 7.3.5.3
    fn read_chroma(&mut self, entropy: &mut impl Entropy, around: Neighbours<Self>) -> Option<()> {
        let pattern = self.coded_block_pattern >> 4;
        for plane in (1..3).filter(|_| pattern > 0) {
            self.dc[plane] = entropy.block(Block::ChromaDc, around.map(|other| other.map(|other| other.dc[plane])))?;
        }
        for plane in (1..3).filter(|_| pattern > 1) {
            for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                self.blocks[plane][row][column] =
                    entropy.block(Block::ChromaAc, self.beside(around, plane, row, column))?;
            }
        }
        Some(())
    }
}
