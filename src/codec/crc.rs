//! The checks that AC-3 and FLAC put in their frames. Both start from zero, and take the most significant bit first.

/// x^16 + x^15 + x^2 + 1
const POLYNOMIAL_16: u32 = 0x1_8005;
/// x^8 + x^2 + x + 1
const POLYNOMIAL_8: u32 = 0x107;

pub(super) fn crc8(bytes: &[u8]) -> u8 {
    remainder(bytes, POLYNOMIAL_8) as u8
}

pub(super) fn crc16(bytes: &[u8]) -> u16 {
    remainder(bytes, POLYNOMIAL_16) as u16
}

/// The word to put *before* `bytes` so that the CRC of both is zero.
pub(super) fn leading_crc16(bytes: &[u8]) -> u16 {
    // The word is shifted past itself and the bytes on its way to the remainder. Each step here undoes one shift.
    let mut word = remainder(bytes, POLYNOMIAL_16);
    for _ in 0..16 + 8 * bytes.len() {
        if word & 1 == 1 {
            word ^= POLYNOMIAL_16;
        }
        word >>= 1;
    }
    word as u16
}

fn remainder(bytes: &[u8], polynomial: u32) -> u32 {
    let width = polynomial.ilog2();
    let mut remainder = 0;
    for &byte in bytes {
        remainder ^= u32::from(byte) << (width - 8);
        for _ in 0..8 {
            remainder <<= 1;
            if remainder >> width == 1 {
                remainder ^= polynomial;
            }
        }
    }
    remainder
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_usual_check_values() {
        let digits = b"123456789";
        assert_eq!((crc8(digits), crc16(digits)), (0xF4, 0xFEE8));
        assert_eq!(crc16(&[&leading_crc16(digits).to_be_bytes()[..], digits].concat()), 0);
    }
}
