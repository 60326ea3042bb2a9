//! Ratings, which XMP counts in stars and Windows from 1 to 99.

use super::items::whole_number;

pub(crate) const IN_WINDOWS: &str = "WM/SharedUserRating";
/// Of the value of a tag in `Xtra`.
pub(crate) const WINDOWS_INTEGER: u16 = 19;
/// What Windows writes for no star to five, and the least that it shows as each.
const WRITTEN: [u64; 6] = [0, 1, 25, 50, 75, 99];
const LEAST: [u64; 6] = [0, 1, 13, 38, 63, 88];

/// From 0, which is "not rated", to 5.
pub(crate) fn parse(text: &str) -> Option<u8> {
    whole_number(text).filter(|stars| *stars <= 5)
}

pub(crate) fn to_windows(stars: u8) -> Vec<u8> {
    WRITTEN[usize::from(stars.min(5))].to_le_bytes().to_vec()
}

pub(super) fn from_windows(bytes: &[u8]) -> Option<String> {
    let number = u64::from_le_bytes(bytes.try_into().ok()?);
    LEAST.iter().rposition(|&least| least <= number).map(|stars| stars.to_string())
}
