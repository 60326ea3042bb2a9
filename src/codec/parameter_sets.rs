//! Telling H.264's and H.265's parameter sets apart, and putting more of them in a configuration record.

use std::collections::BTreeMap;

use super::bits::Bits;
use super::hevc::SpsHead;
use super::nal::{NalSyntax, ParameterSet};
use super::{avc, hevc};

/// A parameter set replaces the last one that had its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub nal_unit_type: u8,
    pub layer: u32,
    pub(super) id: u32,
}

impl Key {
    pub fn of(syntax: NalSyntax, unit: &[u8]) -> Option<Self> {
        let nal_unit_type = syntax.nal_unit_type(*unit.first()?);
        let rbsp = syntax.rbsp(unit)?;
        let mut bits = Bits::new(&rbsp);
        let (layer, id) = match syntax {
            NalSyntax::H264 => {
                if nal_unit_type == avc::SPS {
                    let _profile_constraints_and_level = bits.take(24)?;
                }
                (0, bits.ue()?)
            }
            NalSyntax::H265 => {
                let nuh_layer_id = Bits::new(unit).take(13)? & 0x3F;
                (nuh_layer_id, hevc_id(&mut bits, nal_unit_type, nuh_layer_id)?)
            }
        };
        Some(Self { nal_unit_type, layer, id })
    }

    /// What tells the set from the usual one, after the name of one of its fields.
    pub(super) fn suffix(self) -> String {
        match (self.id, self.layer) {
            (0, 0) => String::new(),
            (id, 0) => format!(" of set {id}"),
            (id, layer) => format!(" of set {id} of layer {layer}"),
        }
    }
}

fn hevc_id(bits: &mut Bits, nal_unit_type: u8, nuh_layer_id: u32) -> Option<u32> {
    /// Such an SPS has no profile (F.7.3.2.2.1).
    const MULTI_LAYER_EXTENSION: u32 = 7;
    if nal_unit_type < hevc::SPS {
        let vps_video_parameter_set_id = bits.take(4)?;
        return Some(vps_video_parameter_set_id);
    }
    if nal_unit_type > hevc::SPS {
        let pps_pic_parameter_set_id = bits.ue()?;
        return Some(pps_pic_parameter_set_id);
    }
    if nuh_layer_id > 0 && bits.clone().take(7)? & 7 == MULTI_LAYER_EXTENSION {
        bits.skip(7);
        return bits.ue();
    }
    Some(SpsHead::read(bits)?.id)
}

/// The parameter sets among a record's units, as a decoder holds them after reading all.
pub(crate) fn by_key<'a>(syntax: NalSyntax, units: &[ParameterSet<'a>]) -> Option<BTreeMap<Key, &'a [u8]>> {
    let sets = units.iter().filter(|unit| syntax.parameter_set_types().contains(&unit.nal_unit_type));
    sets.map(|set| Some((Key::of(syntax, set.bytes)?, set.bytes))).collect()
}

/// A record of just these sets, for samples whose units follow a length of `length_size` bytes.
pub(crate) fn new_record(syntax: NalSyntax, length_size: u32, sets: &[ParameterSet]) -> Option<Vec<u8>> {
    let packed = length_size as u8 - 1;
    let empty: &[u8] = match syntax {
        NalSyntax::H264 => &[1, 0, 0, 0, 0xFC | packed, 0xE0, 0],
        NalSyntax::H265 => &[&[1][..], &[0; 12], &[0xF0, 0, 0xFC, 0, 0, 0, 0, 0, packed, 0]].concat(),
    };
    record_with(syntax, empty, sets)
}

/// The record with `more` sets. `None` if they are too many or too long for it.
pub(crate) fn record_with(syntax: NalSyntax, record: &[u8], more: &[ParameterSet]) -> Option<Vec<u8>> {
    match syntax {
        NalSyntax::H264 => avc_record_with(record, more),
        NalSyntax::H265 => hevc_record_with(record, more),
    }
}

/// ISO/IEC 14496-15 5.3.3.1.
fn avc_record_with(record: &[u8], more: &[ParameterSet]) -> Option<Vec<u8>> {
    const HEAD_LEN: usize = 5;
    const MOST_SPS: usize = 31;
    let old = avc::parameter_sets(record)?;
    let counts_and_sets_len = 2 + old.iter().map(|set| 2 + set.bytes.len()).sum::<usize>();
    let (sps, pps): (Vec<_>, Vec<_>) = old.iter().chain(more).partition(|set| set.nal_unit_type == avc::SPS);
    if sps.len() > MOST_SPS {
        return None;
    }
    let mut new = record.get(..HEAD_LEN)?.to_vec();
    // Without an SPS, its writer may not have known the profile and level.
    new[1..4].copy_from_slice(sps.first()?.bytes.get(1..4)?);
    new.push(0xE0 | sps.len() as u8);
    put_units(&mut new, &sps)?;
    new.push(pps.len().try_into().ok()?);
    put_units(&mut new, &pps)?;
    new.extend(record.get(HEAD_LEN + counts_and_sets_len..)?);
    Some(new)
}

/// ISO/IEC 14496-15 8.3.3.1. No array is marked as complete.
fn hevc_record_with(record: &[u8], more: &[ParameterSet]) -> Option<Vec<u8>> {
    const HEAD_LEN: usize = 22;
    let old = hevc::parameter_sets(record)?;
    let mut arrays: BTreeMap<u8, Vec<&ParameterSet>> = BTreeMap::new();
    for set in old.iter().chain(more) {
        arrays.entry(set.nal_unit_type).or_default().push(set);
    }
    let mut head = *record.first_chunk::<HEAD_LEN>()?;
    if !old.iter().any(|set| set.nal_unit_type == hevc::SPS) {
        describe_sps(&mut head, &NalSyntax::H265.rbsp(arrays.get(&hevc::SPS)?.first()?.bytes)?)?;
    }
    let mut new = head.to_vec();
    new.push(arrays.len() as u8);
    for (nal_unit_type, sets) in arrays {
        new.push(nal_unit_type);
        new.extend(u16::try_from(sets.len()).ok()?.to_be_bytes());
        put_units(&mut new, &sets)?;
    }
    Some(new)
}

/// Sets the fields of an `hvcC` that repeat the SPS, which a writer that had none may not have known.
fn describe_sps(head: &mut [u8; 22], sps: &[u8]) -> Option<()> {
    let mut bits = Bits::new(sps);
    let start = SpsHead::read(&mut bits)?;
    let [bit_depth_luma_minus8, bit_depth_chroma_minus8] = hevc::Planes::read(&mut bits, &start)?.bit_depths_minus8;
    head[1..13].copy_from_slice(sps.get(1..13)?); // the general profile, tier and level
    head[16] = 0xFC | start.chroma_format_idc as u8;
    head[17] = 0xF8 | bit_depth_luma_minus8 as u8;
    head[18] = 0xF8 | bit_depth_chroma_minus8 as u8;
    Some(())
}

fn put_units(record: &mut Vec<u8>, sets: &[&ParameterSet]) -> Option<()> {
    for set in sets {
        record.extend(u16::try_from(set.bytes.len()).ok()?.to_be_bytes());
        record.extend(set.bytes);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_avc_record_gets_its_sets_and_their_profile_and_keeps_its_tail() {
        let (sps, first_pps, second_pps) = ([0x67, 100, 0, 31, 0x80], [0x68, 0xCE], [0x68, 0x53]);
        let tail = [0xFD, 0xF8, 0xF8, 0];
        let record = [&[1, 0, 0, 0, 0xFF, 0xE0, 1, 0, 2][..], &first_pps, &tail].concat();
        let more =
            [(7, &sps[..]), (8, &second_pps)].map(|(nal_unit_type, bytes)| ParameterSet { nal_unit_type, bytes });
        let expected: [&[u8]; 8] =
            [&[1, 100, 0, 31, 0xFF], &[0xE1, 0, 5], &sps, &[2, 0, 2], &first_pps, &[0, 2], &second_pps, &tail];
        assert_eq!(record_with(NalSyntax::H264, &record, &more), Some(expected.concat()));
        assert_eq!([first_pps, second_pps].map(|pps| Key::of(NalSyntax::H264, &pps).unwrap().id), [0, 1]);
    }
}
