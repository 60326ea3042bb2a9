//! Following a stream of H.264 or H.265 pictures by their slice headers: which belong together, and their order.

mod avc;
mod hevc;

use std::collections::BTreeMap;

use super::nal::{NalSyntax, ParameterSet};
use super::parameter_sets::Key;

/// The parameter sets that a decoder holds.
#[derive(Clone)]
pub(crate) struct ParameterSets {
    pub syntax: NalSyntax,
    units: BTreeMap<Key, Vec<u8>>,
    avc: avc::Sets,
    hevc: hevc::Sets,
    /// By the last SPS.
    pub format: Option<PictureFormat>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PictureFormat {
    /// Width and height, after cropping.
    pub size: [u32; 2],
    /// The ticks of a frame, and those of a second, where the VUI states them.
    pub frame_duration: Option<(u32, u32)>,
}

/// A picture's place in its stream. The default is that before any picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    /// `PicOrderCnt`. Pictures are shown in its order, from one that restarts it to the next.
    pub order: i64,
    /// That of the picture from which the next one's is worked out.
    anchor_order: i64,
    /// H.264's `frame_num`, counted on through its wraps.
    frame_number: i64,
    is_reference: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slice {
    pub is_first_of_picture: bool,
    pub is_intra: bool,
    /// An IDR picture, or in H.265 any IRAP picture.
    pub is_random_access: bool,
    pub restarts_order: bool,
    /// `bottom_field_flag`, if it is of a field.
    pub is_bottom_field: Option<bool>,
    pub position: Position,
    /// Whether its numbers are what could follow those of the picture before.
    pub continues: bool,
}

impl Slice {
    /// Whether it is of the same picture as `first`, or of that frame's other field.
    pub fn belongs_to(&self, first: &Self) -> bool {
        let is_same_frame = self.position.frame_number == first.position.frame_number;
        match (first.is_bottom_field, self.is_bottom_field) {
            (Some(first), Some(own)) if first != own => is_same_frame,
            _ => is_same_frame && !self.is_first_of_picture && self.position.order == first.position.order,
        }
    }
}

impl ParameterSets {
    pub fn new(syntax: NalSyntax) -> Self {
        Self { syntax, units: BTreeMap::new(), avc: avc::Sets::default(), hevc: hevc::Sets::default(), format: None }
    }

    pub fn holds(&self, unit: &[u8]) -> bool {
        self.units.values().any(|held| held == unit)
    }

    /// Whether each of the `earlier` ones is still held.
    pub fn holds_all_of(&self, earlier: &Self) -> bool {
        earlier.units.iter().all(|(key, unit)| self.units.get(key) == Some(unit))
    }

    pub fn units(&self) -> Vec<ParameterSet<'_>> {
        self.units.iter().map(|(key, bytes)| ParameterSet { nal_unit_type: key.nal_unit_type, bytes }).collect()
    }

    /// `None` if the unit is not a parameter set that makes sense.
    pub fn add(&mut self, unit: &[u8]) -> Option<()> {
        const MOST_IDS: u32 = 256;
        let key = Key::of(self.syntax, unit).filter(|key| key.id < MOST_IDS)?;
        let rbsp = self.syntax.rbsp(unit)?;
        let format = match self.syntax {
            _ if key.layer > 0 => return Some(()),
            NalSyntax::H264 => self.avc.add(key, &rbsp)?,
            NalSyntax::H265 => self.hevc.add(key, &rbsp)?,
        };
        self.format = format.or(self.format);
        self.units.insert(key, unit.to_vec());
        Some(())
    }

    /// Whether the last slice of a key frame, whole, ends where a picture of these sets does. `None` if that cannot be told.
    pub fn ends_picture(&self, unit: &[u8]) -> Option<bool> {
        match self.syntax {
            NalSyntax::H264 => self.avc.ends_picture(unit),
            NalSyntax::H265 => self.hevc.ends_picture(unit),
        }
    }

    /// Reads the header of a slice that follows a picture at `previous`. `unit` need not be whole.
    pub fn slice(&self, unit: &[u8], previous: Position) -> Option<Slice> {
        /// All but those with long lists of weights are shorter.
        const USUAL_HEADER: usize = 40;
        const LONGEST_HEADER: usize = 1024;
        [USUAL_HEADER, LONGEST_HEADER].into_iter().find_map(|len| {
            let start = &unit[..len.min(unit.len())];
            match self.syntax {
                NalSyntax::H264 => self.avc.slice(start, previous),
                NalSyntax::H265 => self.hevc.slice(start, previous),
            }
        })
    }
}

/// The order count with these low bits that is nearest to `anchor` (H.264 8.2.1.1, H.265 8.3.1).
fn order_near(anchor: i64, lsb: u32, lsb_bits: u32) -> i64 {
    let max_lsb = 1 << lsb_bits;
    let ahead = (i64::from(lsb) - anchor).rem_euclid(max_lsb);
    anchor + if ahead <= max_lsb / 2 { ahead } else { ahead - max_lsb }
}

/// Whether two pictures that are decoded one after the other can have these counts. No decoder holds more than 16
/// frames, and encoders count up to four for each.
fn are_neighbours(order: i64, previous: i64) -> bool {
    (1..=64).contains(&order.abs_diff(previous))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_order_count_goes_on_through_the_wraps_of_its_low_bits() {
        assert_eq!([2, 28, 30, 58].map(|lsb| order_near(124, lsb, 6)), [130, 156, 94, 122]);
        assert_eq!(order_near(0, 62, 6), -2);
    }
}
