//! The bit depths of ALAC and FLAC. Both records start with a version and flags.

use super::bits::Bits;

/// From an `ALACSpecificConfig`.
pub(crate) fn alac_bit_depth(record: &[u8]) -> Option<u32> {
    let mut bits = Bits::new(record.get(4..)?);
    let _frame_length = bits.take(32)?;
    let _compatible_version = bits.take(8)?;
    bits.take(8)
}

/// From the STREAMINFO block (RFC 9639 8.2) that a `dfLa` starts with.
pub(crate) fn flac_bit_depth(record: &[u8]) -> Option<u32> {
    let mut bits = Bits::new(record.get(4..)?);
    let _block_header = bits.take(32)?;
    let _least_and_most_block_size = [bits.take(16)?, bits.take(16)?];
    let _least_and_most_frame_size = [bits.take(24)?, bits.take(24)?];
    let _sample_rate = bits.take(20)?;
    let _channels_minus_1 = bits.take(3)?;
    Some(bits.take(5)? + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_bit_depths() {
        let alac = [
            0, 0, 0, 0, // version and flags
            0, 0, 16, 0, // 4096 samples in a frame
            0, 24, // compatibleVersion, bitDepth
        ];
        assert_eq!(alac_bit_depth(&alac), Some(24));
        let flac = [
            0, 0, 0, 0, // version and flags
            0x80, 0, 0, 34, // the last block: STREAMINFO
            16, 0, 16, 0, // block sizes
            0, 0, 14, 0, 48, 0, // frame sizes
            0x0B, 0xB8, 0x03, 0x70, // 48 kHz, two channels, 24 bits
        ];
        assert_eq!(flac_bit_depth(&flac), Some(24));
    }
}
