//! Text that reads as a latitude and a longitude, in the notations that devices write.

use std::ops::Range;

use memchr::{memchr_iter, memchr2_iter};

/// A number such as `-117.3273`, and how many digits it has before and after its mark.
struct Decimal {
    range: Range<usize>,
    is_signed: bool,
    whole: usize,
    fraction: usize,
    is_below_one: bool,
}

fn decimals(bytes: &[u8], mark: u8) -> impl Iterator<Item = Decimal> {
    memchr_iter(mark, bytes).filter_map(|point| {
        let whole = bytes[..point].iter().rev().take(9).take_while(|byte| byte.is_ascii_digit()).count();
        let fraction = bytes[point + 1..].iter().take(20).take_while(|byte| byte.is_ascii_digit()).count();
        let is_signed = matches!(bytes[..point - whole].last(), Some(b'+' | b'-'));
        let is_below_one = bytes[point - whole..point].iter().all(|&digit| digit == b'0');
        let range = point - whole - usize::from(is_signed)..point + 1 + fraction;
        (whole > 0 && fraction > 0).then_some(Decimal { range, is_signed, whole, fraction, is_below_one })
    })
}

/// The first two angles in a row.
pub(super) fn coordinates(bytes: &[u8]) -> Option<Range<usize>> {
    decimal_pair(bytes, b'.')
        .or_else(|| decimal_pair(bytes, b','))
        .or_else(|| pair_with_hemispheres(bytes))
        .or_else(|| pair_in_degrees_and_minutes(bytes))
}

/// ISO 6709, or a pair with four decimals each.
fn decimal_pair(bytes: &[u8], mark: u8) -> Option<Range<usize>> {
    // In `48,8584,2,2945` the middle comma is no decimal mark.
    let mut numbers = decimals(bytes, mark).filter(|number| mark == b'.' || number.whole <= 3).peekable();
    while let Some((first, second)) = numbers.next().zip(numbers.peek()) {
        let Some(between) = bytes.get(first.range.end..second.range.start) else { continue };
        let is_iso_6709 =
            between.is_empty() && first.is_signed && second.is_signed && first.whole.max(second.whole) < 8;
        let is_separator = |byte: &u8| b" \t\r\n,;/:|NSEW\xC2\xB0".contains(byte);
        let is_pair = (1..=8).contains(&between.len())
            && between.iter().all(is_separator)
            && first.fraction.min(second.fraction) >= 4
            && first.whole.max(second.whole) <= 3;
        let pair = first.range.start..second.range.end;
        let is_in_a_list =
            between == [mark] && (bytes[..pair.start].ends_with(&[mark]) || bytes[pair.end..].starts_with(&[mark]));
        let is_precise_enough = mark == b'.' || first.fraction.min(second.fraction) >= 4 && !is_in_a_list;
        let are_both_below_one = first.is_below_one && second.is_below_one;
        if (is_iso_6709 || is_pair) && is_precise_enough && !are_both_below_one {
            return Some(pair);
        }
    }
    None
}

const LONGEST_ANGLE: usize = 32;
/// `°` in Latin-1. UTF-8 puts the lead byte before it.
const DEGREE_SIGN: u8 = 0xB0;
const DEGREE_SIGN_LEAD: u8 = 0xC2;

/// Digits, their marks, `deg`, and the bytes of °, º, ′, ″ and curly quotes in UTF-8.
fn is_part_of_angle(byte: &&u8) -> bool {
    byte.is_ascii_digit() || b" .,:;/'\"*deg\xC2\xB0\xBA\xE2\x80\xB2\xB3\x99\x9D".contains(byte)
}

/// Finer than a whole degree. A bare run of digits has to be long, or `S2024E1105` would be a place.
fn is_angle(text: &[u8]) -> bool {
    let groups = text.split(|byte| !byte.is_ascii_digit()).filter(|group| !group.is_empty());
    let digits = text.iter().filter(|byte| byte.is_ascii_digit()).count();
    groups.count() >= 2 && digits >= 3 || digits >= 7
}

/// `4851.5040,N,00217.6700,E`, `48°51'30"N 2°17'40"E` or `N48 51.504 E2 17.670`.
fn pair_with_hemispheres(bytes: &[u8]) -> Option<Range<usize>> {
    let run_after = |at: usize| bytes[at..].iter().take(LONGEST_ANGLE).take_while(is_part_of_angle).count();
    memchr2_iter(b'N', b'S', bytes).find_map(|first| {
        let second = first + 1 + run_after(first + 1);
        if !matches!(bytes.get(second), Some(b'E' | b'W')) || !is_angle(&bytes[first + 1..second]) {
            return None;
        }
        let start = first - bytes[..first].iter().rev().take(LONGEST_ANGLE).take_while(is_part_of_angle).count();
        let end = second + 1 + run_after(second + 1);
        if is_angle(&bytes[start..first]) {
            Some(start..second + 1)
        } else if is_angle(&bytes[second + 1..end]) {
            Some(first..end)
        } else {
            None
        }
    })
}

/// `48°51'30", -2°17'40"`, with no letters or with those of another language.
fn pair_in_degrees_and_minutes(bytes: &[u8]) -> Option<Range<usize>> {
    let degree_signs = memchr_iter(DEGREE_SIGN, bytes);
    let mut angles = degree_signs.filter_map(|sign| sign_and_minutes(bytes, sign)).peekable();
    while let Some((first, second)) = angles.next().zip(angles.peek()) {
        if second.start.saturating_sub(first.end) <= LONGEST_ANGLE {
            let before = bytes[..first.start].iter().rev().take(4);
            let degrees = before.take_while(|byte| byte.is_ascii_digit() || **byte == DEGREE_SIGN_LEAD);
            return Some(first.start - degrees.count()..second.end);
        }
    }
    None
}

/// From the degree sign at `sign` to the end of the minutes. `None` unless degrees come before it and minutes after.
fn sign_and_minutes(bytes: &[u8], sign: usize) -> Option<Range<usize>> {
    let before = bytes[..sign].strip_suffix(&[DEGREE_SIGN_LEAD]).unwrap_or(&bytes[..sign]);
    let after = &bytes[sign + 1..];
    let len = after.iter().take(12).take_while(|byte| byte.is_ascii_digit() || b" .,".contains(byte)).count();
    let has_mark = ["'", "′", "’"].iter().any(|mark| after[len..].starts_with(mark.as_bytes()));
    let has_digits = before.last().is_some_and(u8::is_ascii_digit) && after[..len].iter().any(u8::is_ascii_digit);
    if has_digits && has_mark { Some(sign..sign + 1 + len) } else { None }
}

/// Whether only punctuation, or an XML attribute's name, lies before a number with three decimals.
pub(super) fn angle_follows(after: &[u8]) -> bool {
    let near = &after[..after.len().min(40)];
    let is_joint = |joint: &[u8]| {
        let mut words = joint.split(|byte| !byte.is_ascii_alphabetic());
        joint.iter().all(|byte| matches!(byte, 0x20..=0x7E)) && words.all(|word| word.len() < 2 || word == b"value")
    };
    // Three digits after a comma are mostly thousands.
    [(b'.', 3), (b',', 4)].into_iter().any(|(mark, least)| {
        decimals(near, mark)
            .next()
            .is_some_and(|number| number.fraction >= least && is_joint(&near[..number.range.start]))
    })
}

/// The digits of each precise number in `text`, as any other notation in degrees would have them too.
pub(crate) fn precise_numbers(text: &str) -> impl Iterator<Item = &str> {
    decimals(text.as_bytes(), b'.').filter(|number| number.fraction >= 4).filter_map(|number| {
        let digits = text.get(number.range.start..number.range.end - (number.fraction - 4))?;
        Some(digits.trim_start_matches(['+', '-', '0'])).filter(|digits| digits.trim_end_matches('0').len() >= 5)
    })
}
