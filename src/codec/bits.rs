//! Bit fields, most significant bit first.

use std::ops::Range;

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
    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    /// `u(n)`, for at most 32 bits.
    pub fn take(&mut self, count: usize) -> Option<u32> {
        let start = self.position;
        self.position += count;
        let mut value = 0;
        for bit in start..self.position {
            value = value << 1 | u32::from(self.bytes.get(bit / 8)? >> (7 - bit % 8) & 1);
        }
        Some(value)
    }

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
