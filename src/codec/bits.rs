//! Bit fields, most significant bit first.

use std::ops::{Range, RangeInclusive};

#[derive(Clone)]
pub(crate) struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// In bits.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Passing the end shows at the next read.
    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    /// The next 32 bits, with zeros past the end.
    #[inline]
    pub fn peek(&self) -> u32 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 8];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        (u64::from_be_bytes(bytes) << (self.position % 8) >> 32) as u32
    }

    /// `u(n)`, for at most 32 bits.
    #[inline]
    pub fn take(&mut self, count: usize) -> Option<u32> {
        let value = self.peek().checked_shr(32u32.checked_sub(count.try_into().ok()?)?);
        self.position += count;
        match value {
            Some(value) => (self.position <= self.bytes.len() * 8).then_some(value),
            None => Some(0),
        }
    }

    #[inline]
    pub fn flag(&mut self) -> Option<bool> {
        Some(self.take(1)? == 1)
    }

    /// `ue(v)`, an Exp-Golomb code (H.264 9.1): as many zeros as the number has further bits, then the number plus one.
    pub fn ue(&mut self) -> Option<u32> {
        let zeros = (0..32).find(|_| self.take(1) != Some(0))?;
        Some((1 << zeros) - 1 + self.take(zeros)?)
    }

    /// `se(v)` (H.264 9.1.1): the codes stand for 0, 1, -1, 2, -2 and so on.
    pub fn se(&mut self) -> Option<i64> {
        let code = i64::from(self.ue()?);
        Some(if code % 2 == 1 { (code + 1) / 2 } else { -code / 2 })
    }

    /// `None` also for a value that the standard does not allow.
    pub fn ue_up_to(&mut self, most: u32) -> Option<u32> {
        self.ue().filter(|&value| value <= most)
    }

    pub fn se_within(&mut self, allowed: RangeInclusive<i64>) -> Option<i64> {
        self.se().filter(|value| allowed.contains(value))
    }

    /// Steps to the start of a byte.
    pub fn align(&mut self) {
        self.position = self.position.next_multiple_of(8);
    }

    /// The bits that were read, filled up with zeros.
    pub fn consumed(&self) -> Vec<u8> {
        self.copy(0..self.position)
    }

    /// The bits that are left, without the zeros that end them.
    pub fn rest(&self) -> Vec<u8> {
        without_padding(&self.copy(self.position..self.bytes.len() * 8)).to_vec()
    }

    fn copy(&self, positions: Range<usize>) -> Vec<u8> {
        let mut bits = Self { bytes: self.bytes, position: positions.start };
        let mut copy = BitWriter::default();
        for bit in positions.map_while(|_| bits.take(1)) {
            copy.put(bit, 1);
        }
        copy.finish()
    }
}

/// Without the zero bytes at its end.
pub(crate) fn without_padding(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    len: usize,
}

impl BitWriter {
    pub fn put(&mut self, value: u32, width: usize) {
        for bit in (0..width).rev() {
            self.bytes.resize(self.len / 8 + 1, 0);
            self.bytes[self.len / 8] |= u8::from(value >> bit & 1 == 1) << (7 - self.len % 8);
            self.len += 1;
        }
    }

    pub fn put_flag(&mut self, flag: bool) {
        self.put(flag.into(), 1);
    }

    /// Any number of them.
    pub fn put_zeros(&mut self, count: usize) {
        self.len += count;
        self.bytes.resize(self.len.div_ceil(8), 0);
    }

    /// Zeros fill the last byte.
    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

/// The bytes that these binary digits spell. A `#` starts a comment, to the end of its line.
#[cfg(test)]
pub(super) fn spelt(digits: &str) -> Vec<u8> {
    let mut digits: String =
        digits.lines().flat_map(|line| line.split('#').next().unwrap().split_whitespace()).collect();
    digits += &"0".repeat(digits.len().next_multiple_of(8) - digits.len());
    (0..digits.len()).step_by(8).map(|at| u8::from_str_radix(&digits[at..at + 8], 2).unwrap()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_codes_of_table_9_2() {
        let bytes = spelt("1 010 011 00100 0001000");
        let mut bits = Bits::new(&bytes);
        assert_eq!([(); 6].map(|()| bits.ue()), [Some(0), Some(1), Some(2), Some(3), Some(7), None]);
        let mut bits = Bits::new(&bytes);
        assert_eq!([(); 5].map(|()| bits.se().unwrap()), [0, 1, -1, 2, 4]);
        assert_eq!(Bits::new(&[0; 16]).ue(), None);
    }
}
