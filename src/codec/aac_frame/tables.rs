//! What the tables of ISO/IEC 14496-3 say of sizes: of Huffman codes (annex 4.A) and of scalefactor bands (4.5.4).

use std::sync::LazyLock;

use crate::codec::bits::Bits;

/// How many bits each code of a book takes. Its value is of no interest.
pub(super) struct Codebook {
    longest: usize,
    /// By the next `longest` bits: those of the code and its signs, and above [`ESCAPES`] its number of escapes.
    entries: Vec<u8>,
}

const ESCAPES: u8 = 5;

impl Codebook {
    /// Every book's codes rise with their lengths, so it is enough to say how many have 1 bit, 2 bits and so on.
    ///
    /// `signs` has, for each code of an unsigned book in that order, its number of sign bits. A letter is a code with
    /// escapes: `a` has one sign and one escape, `b` two and one, `c` two and two.
    fn new(codes_by_length: &[usize], signs: &str) -> Self {
        let longest = codes_by_length.len();
        let (mut entries, mut signs) = (Vec::with_capacity(1 << longest), signs.bytes());
        for (length, &count) in (1..).zip(codes_by_length) {
            for _ in 0..count {
                let (signs, escapes) = match signs.next().unwrap_or(b'0') {
                    b'a' => (1, 1),
                    b'b' => (2, 1),
                    b'c' => (2, 2),
                    digit => (digit - b'0', 0),
                };
                let entry = escapes << ESCAPES | (length as u8 + signs);
                entries.extend(std::iter::repeat_n(entry, 1 << (longest - length)));
            }
        }
        Self { longest, entries }
    }

    /// Steps over `count` codes, with their signs and their `escape_sequence`s (4.6.3.3).
    #[inline]
    pub fn skip(&self, bits: &mut Bits, count: usize) -> Option<()> {
        const LONGEST_ESCAPE_PREFIX: usize = 8;
        for _ in 0..count {
            let entry = self.entries[(bits.peek() >> (32 - self.longest)) as usize];
            bits.skip(usize::from(entry & ((1 << ESCAPES) - 1)));
            for _ in 0..entry >> ESCAPES {
                let escape_prefix = bits.peek().leading_ones() as usize;
                if escape_prefix > LONGEST_ESCAPE_PREFIX {
                    return None;
                }
                let escape_word = escape_prefix + 4;
                bits.skip(escape_prefix + 1 + escape_word);
            }
        }
        Some(())
    }
}

/// Table 4.A.1.
pub(super) static SCALEFACTORS: LazyLock<Codebook> =
    LazyLock::new(|| Codebook::new(&[1, 0, 1, 3, 2, 4, 3, 5, 4, 6, 6, 6, 5, 8, 4, 7, 3, 7, 46], ""));

/// Tables 4.A.2 to 4.A.12: the spectral books 1 to 11.
pub(super) static SPECTRA: LazyLock<[Codebook; 11]> =
    LazyLock::new(|| SPECTRAL_BOOKS.map(|(codes_by_length, signs)| Codebook::new(codes_by_length, signs)));

#[rustfmt::skip]
const SPECTRAL_BOOKS: [(&[usize], &str); 11] = [
    (&[1, 0, 0, 0, 8, 0, 24, 0, 24, 8, 16], ""),
    (&[0, 0, 1, 1, 7, 24, 15, 19, 14], ""),
    (&[1, 0, 0, 4, 2, 6, 3, 5, 15, 15, 8, 9, 3, 3, 5, 2],
     "011112222232343311223232331221224334323244332333223243344233333344442233434443233"),
    (&[0, 0, 0, 10, 6, 0, 9, 21, 8, 14, 11, 2],
     "433331202222121144443333333333332222222222221111444444333333333433344422222243333"),
    (&[1, 0, 0, 4, 4, 0, 4, 12, 12, 12, 18, 10, 4], ""),
    (&[0, 0, 0, 9, 0, 16, 13, 8, 23, 8, 4], ""),
    (&[1, 0, 2, 1, 0, 4, 5, 10, 14, 15, 8, 4], "0112221122211222222221122212122222222211222222222222112222222222"),
    (&[0, 0, 1, 5, 7, 10, 14, 15, 8, 4], "2212120112222222221122222222221212222222121222222222221212222112"),
    (&[1, 0, 2, 1, 0, 4, 3, 8, 11, 20, 31, 38, 32, 14, 4],
     "0112221122211222222221122222221212222222212222222212221222212222112222222222222122212222222222222222\
      222212212222222122222222222222212212222122222222222222222222222222222"),
    (&[0, 0, 0, 3, 8, 14, 17, 25, 31, 41, 22, 8],
     "2222112222211222202211222222222222121222222222222121222222222222222222122222122222222222222222121222\
      222212222221222222222222222221212122222222222222212122212221222222122"),
    (&[0, 0, 0, 2, 6, 7, 16, 59, 55, 95, 43, 6],
     "02c11222222121222222211222222222222222bbbbb2b121b2bbbb22222bb22bbb22b2bbb2b22bb2221bb222212bb22b2b22\
      22222b221222222122222222222222122222222222a222222a21222222222222222222222222222222122222222222222222\
      21222222222222222222222222222112222222222222222222222222212212122212222211222212212112112"),
];

/// Bands in a row: how many, and how many spectral lines each has.
type Widths = &'static [(usize, u16)];

/// The lowest sample rate that each row is for (table 4.82), and the bands of a long window and of a short one.
#[rustfmt::skip]
const BANDS: [(u32, Widths, Widths); 7] = [
    (75132, &[(14, 4), (5, 8), (5, 12), (2, 16), (1, 24), (1, 28), (1, 36), (1, 44), (11, 64)],
            &[(6, 4), (3, 8), (1, 16), (1, 28), (1, 36)]),
    (55426, &[(14, 4), (4, 8), (3, 12), (3, 16), (1, 20), (2, 24), (1, 28), (1, 36), (18, 40)],
            &[(6, 4), (3, 8), (1, 16), (1, 28), (1, 36)]),
    (37566, &[(10, 4), (7, 8), (4, 12), (2, 16), (2, 20), (2, 24), (2, 28), (19, 32), (1, 96)],
            &[(5, 4), (3, 8), (3, 12), (3, 16)]),
    (27713, &[(10, 4), (7, 8), (4, 12), (2, 16), (2, 20), (2, 24), (2, 28), (22, 32)],
            &[(5, 4), (3, 8), (3, 12), (3, 16)]),
    (18783, &[(11, 4), (10, 8), (4, 12), (3, 16), (2, 20), (2, 24), (2, 28), (1, 32), (2, 36), (1, 40), (1, 44), (1, 48),
              (2, 52), (5, 64)],
            &[(7, 4), (3, 8), (2, 12), (2, 16), (1, 20)]),
    (9391,  &[(11, 8), (9, 12), (4, 16), (3, 20), (2, 24), (2, 28), (1, 32), (1, 36), (2, 40), (1, 44), (1, 48), (1, 52),
              (1, 56), (1, 60), (3, 64)],
            &[(8, 4), (2, 8), (2, 12), (1, 16), (2, 20)]),
    (0,     &[(13, 12), (7, 16), (4, 20), (3, 24), (2, 28), (1, 32), (2, 36), (1, 40), (1, 44), (1, 48), (1, 52), (1, 56),
              (1, 60), (1, 64), (1, 80)],
            &[(7, 4), (4, 8), (1, 12), (1, 16), (2, 20)]),
];

/// `swb_offset_long_window` and `swb_offset_short_window`: where each band starts, and where the last one ends.
pub(super) fn band_offsets(rate: u32, frame_length: u16) -> [Vec<u16>; 2] {
    let (_, long, short) = BANDS.into_iter().find(|(least_rate, ..)| rate >= *least_rate).unwrap_or_default();
    [(long, frame_length), (short, frame_length / 8)].map(|(widths, lines)| {
        let mut offsets = vec![0];
        let mut end = 0;
        for width in widths.iter().flat_map(|&(count, width)| std::iter::repeat_n(width, count)) {
            if end < lines {
                end = lines.min(end + width);
                offsets.push(end);
            }
        }
        offsets
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_book_is_a_complete_code_with_an_entry_for_each_tuple() {
        for book in SPECTRA.iter().chain([&*SCALEFACTORS]) {
            assert_eq!(book.entries.len(), 1 << book.longest);
        }
        let tuples = SPECTRAL_BOOKS.map(|(codes_by_length, _)| codes_by_length.iter().sum::<usize>());
        assert_eq!(tuples, [81, 81, 81, 81, 81, 81, 64, 64, 169, 169, 289]);
        assert_eq!(SPECTRAL_BOOKS.map(|(_, signs)| signs.len()), [0, 0, 81, 81, 0, 0, 64, 64, 169, 169, 289]);
    }

    #[test]
    fn the_bands_fill_their_windows() {
        let counts = BANDS.map(|(rate, ..)| {
            let [long, short] = band_offsets(rate, 1024);
            assert_eq!((long.last(), short.last()), (Some(&1024), Some(&128)));
            (long.len() - 1, short.len() - 1)
        });
        assert_eq!(counts, [(41, 12), (47, 12), (49, 14), (51, 14), (47, 15), (43, 15), (40, 15)]);
    }
}
