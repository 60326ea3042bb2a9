//! The parameter sets of H.264 and H.265, as far as the colour in their video usability information.

use super::color::Color;
use super::layout::{FieldOrder, PixelAspect};
use super::parameters::Parameters;
use crate::atom::fields::hex;
use crate::movie::codec::Bits;
use crate::movie::nal::without_escapes;

/// A parameter set in a configuration.
pub(crate) struct ParameterSet<'a> {
    pub kind: u8,
    pub bytes: &'a [u8],
    /// Where the byte lies that starts its array in `hvcC`.
    pub array_start: usize,
}

fn take_counted<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u16::from_be_bytes(*rest.split_off(..2)?.first_chunk()?);
    rest.split_off(..len.into())
}

pub(crate) fn avc_sets(config: &[u8]) -> Option<Vec<ParameterSet<'_>>> {
    let (mut sets, mut rest) = (Vec::new(), config.get(5..)?);
    for count_mask in [0x1F, 0xFF] {
        for _ in 0..rest.split_off_first()? & count_mask {
            let bytes = take_counted(&mut rest)?;
            sets.push(ParameterSet { kind: bytes.first()? & 0x1F, bytes, array_start: 0 });
        }
    }
    Some(sets)
}

pub(crate) fn hevc_sets(config: &[u8]) -> Option<Vec<ParameterSet<'_>>> {
    let (mut sets, mut rest) = (Vec::new(), config.get(22..)?);
    for _ in 0..*rest.split_off_first()? {
        let array_start = config.len() - rest.len();
        let &[kind, high, low] = rest.split_off(..3)? else { return None };
        for _ in 0..u16::from_be_bytes([high, low]) {
            sets.push(ParameterSet { kind: kind & 0x3F, bytes: take_counted(&mut rest)?, array_start });
        }
    }
    Some(sets)
}

fn first_set(sets: Option<Vec<ParameterSet>>, kind: u8, header_len: usize) -> Option<Vec<u8>> {
    Some(without_escapes(sets?.iter().find(|set| set.kind == kind)?.bytes.get(header_len..)?))
}

pub(super) fn read_avc(config: &[u8]) -> Option<Parameters> {
    let &[_, profile, constraints, level, ..] = config else { return None };
    let mut found = Parameters { codec_details: Some(hex(&[profile, constraints, level])), ..Parameters::default() };
    let sps = first_set(avc_sets(config), 7, 1);
    // The set is the authority, and some writers copy these bytes from it wrongly.
    let (profile, constraints) =
        sps.as_ref().and_then(|sps| sps.first_chunk()).map_or((profile, constraints), |&[a, b]| (a, b));
    let is_intra = constraints & 0x10 != 0;
    let name = match profile {
        66 if constraints & 0x40 != 0 => Some("Constrained Baseline"),
        66 => Some("Baseline"),
        77 => Some("Main"),
        88 => Some("Extended"),
        100 => Some("High"),
        110 => Some(if is_intra { "High 10 Intra" } else { "High 10" }),
        122 => Some(if is_intra { "High 4:2:2 Intra" } else { "High 4:2:2" }),
        244 => Some(if is_intra { "High 4:4:4 Intra" } else { "High 4:4:4 Predictive" }),
        44 => Some("CAVLC 4:4:4"),
        _ => None,
    };
    found.profile = name.map(str::to_owned);
    // What was read before a set breaks off still counts.
    let _ = sps.and_then(|sps| read_avc_sps(&mut Bits::new(&sps), &mut found));
    Some(found)
}

/// What an `avcC` gives a decoder, but for the frame rate, in place of which players go by the tables.
pub(crate) fn avc_settings(config: &[u8]) -> Option<Vec<u8>> {
    const SEQUENCE_SET: u8 = 7;
    let mut settings = vec![config.get(4)? & 3];
    for set in avc_sets(config)? {
        let mut bytes = without_escapes(set.bytes.get(1..)?);
        for bit in (set.kind == SEQUENCE_SET).then(|| avc_timing_bits(&bytes)).flatten().unwrap_or(0..0) {
            *bytes.get_mut(bit / 8)? &= !(0x80 >> (bit % 8));
        }
        settings.extend([set.kind].into_iter().chain(bytes));
    }
    Some(settings)
}

fn avc_timing_bits(sps: &[u8]) -> Option<std::ops::Range<usize>> {
    let mut bits = Bits::new(sps);
    read_avc_sps(&mut bits, &mut Parameters::default())?;
    if bits.take_flag()? {
        bits.skip_exp_golombs(2)?;
    }
    bits.take_flag()?.then(|| bits.position()..bits.position() + 65)
}

fn read_avc_sps(bits: &mut Bits, found: &mut Parameters) -> Option<()> {
    let (profile, _constraints_and_level, _id) = (bits.take(8)?, bits.take(16)?, bits.take_exp_golomb()?);
    found.bit_depth = Some(8);
    if !matches!(profile, 66 | 77 | 88) {
        let is_444 = bits.take_exp_golomb()? == 3;
        bits.skip(is_444.into());
        found.bit_depth = bits.take_exp_golomb()?.checked_add(8);
        bits.skip_exp_golombs(1)?;
        bits.skip(1);
        if bits.take_flag()? {
            for list in 0..if is_444 { 12 } else { 8 } {
                if bits.take_flag()? {
                    skip_avc_scaling_list(bits, if list < 6 { 16 } else { 64 })?;
                }
            }
        }
    }
    bits.skip_exp_golombs(1)?;
    match bits.take_exp_golomb()? {
        0 => bits.skip_exp_golombs(1)?,
        1 => {
            bits.skip(1);
            bits.skip_exp_golombs(2)?;
            let cycle = bits.take_exp_golomb()?;
            bits.skip_exp_golombs(cycle)?;
        }
        _ => {}
    }
    bits.skip_exp_golombs(1)?;
    bits.skip(1);
    bits.skip_exp_golombs(2)?;
    let has_only_frames = bits.take_flag()?;
    found.field_order = Some(if has_only_frames { FieldOrder::Progressive } else { FieldOrder::Interlaced });
    bits.skip(if has_only_frames { 1 } else { 2 });
    if bits.take_flag()? {
        bits.skip_exp_golombs(4)?;
    }
    read_usability(bits, found)
}

fn skip_avc_scaling_list(bits: &mut Bits, size: usize) -> Option<()> {
    let mut scale = 8;
    for _ in 0..size {
        let coded = i64::from(bits.take_exp_golomb()?);
        scale = (scale + if coded % 2 == 1 { (coded + 1) / 2 } else { -coded / 2 }).rem_euclid(256);
        if scale == 0 {
            break;
        }
    }
    Some(())
}

/// Both codecs begin it alike.
fn read_usability(bits: &mut Bits, found: &mut Parameters) -> Option<()> {
    #[rustfmt::skip]
    const ASPECTS: [(u32, u32); 16] = [
        (1, 1), (12, 11), (10, 11), (16, 11), (40, 33), (24, 11), (20, 11), (32, 11), (80, 33), (18, 11), (15, 11), (64, 33),
        (160, 99), (4, 3), (3, 2), (2, 1),
    ];
    if !bits.take_flag()? {
        return None;
    }
    if bits.take_flag()? {
        let aspect = match bits.take(8)? {
            255 => bits.take(16).zip(bits.take(16)),
            number => ASPECTS.get((number as usize).wrapping_sub(1)).copied(),
        };
        found.pixel_aspect = aspect.and_then(|(horizontal, vertical)| PixelAspect::new(horizontal, vertical).ok());
    }
    if bits.take_flag()? {
        bits.skip(1);
    }
    if bits.take_flag()? {
        let (_format, is_full_range) = (bits.take(3)?, bits.take_flag()?);
        let codes = if bits.take_flag()? { [bits.take(8)?, bits.take(8)?, bits.take(8)?] } else { [2; 3] };
        found.color = Color::from_stream(codes, Some(is_full_range));
    }
    Some(())
}

pub(super) fn read_hevc(config: &[u8]) -> Option<Parameters> {
    let &[_, general, a, b, c, d, ref constraints @ .., level] = config.first_chunk::<13>()?;
    let (space, tier, profile) =
        (["", "A", "B", "C"][usize::from(general >> 6)], if general & 0x20 == 0 { 'L' } else { 'H' }, general & 0x1F);
    let mut details = format!("{space}{profile}.{:X}.{tier}{level}", u32::from_be_bytes([a, b, c, d]).reverse_bits());
    let stated = constraints.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    details.extend(constraints[..stated].iter().map(|byte| format!(".{byte:02X}")));
    let name = ["Main", "Main 10", "Main Still Picture", "Rext"].get(usize::from(profile).wrapping_sub(1));
    let mut found = Parameters {
        profile: name.map(|&name| name.to_owned()),
        codec_details: Some(details),
        bit_depth: config.get(17).map(|depth| u32::from(depth & 7) + 8),
        field_order: (constraints[0] & 0xC0 == 0x80).then_some(FieldOrder::Progressive),
        ..Parameters::default()
    };
    let _ = first_set(hevc_sets(config), 33, 2).and_then(|sps| read_hevc_sps(&mut Bits::new(&sps), &mut found));
    Some(found)
}

fn read_hevc_sps(bits: &mut Bits, found: &mut Parameters) -> Option<()> {
    let (_video_set, more_layers, _nesting) = (bits.take(4)?, bits.take(3)?, bits.take(1)?);
    bits.skip(96);
    let present = (0..more_layers).map(|_| bits.take(2)).collect::<Option<Vec<u32>>>()?;
    bits.skip(if more_layers > 0 { 2 * (8 - more_layers as usize) } else { 0 });
    bits.skip(present.iter().map(|flags| (flags >> 1) as usize * 88 + (flags & 1) as usize * 8).sum());
    bits.skip_exp_golombs(1)?;
    let is_444 = bits.take_exp_golomb()? == 3;
    bits.skip(is_444.into());
    bits.skip_exp_golombs(2)?;
    if bits.take_flag()? {
        bits.skip_exp_golombs(4)?;
    }
    found.bit_depth = bits.take_exp_golomb()?.checked_add(8);
    bits.skip_exp_golombs(1)?;
    let order_bits = bits.take_exp_golomb()?.min(12) as usize + 4;
    let ordered_layers = if bits.take_flag()? { more_layers + 1 } else { 1 };
    bits.skip_exp_golombs(3 * ordered_layers + 6)?;
    if bits.take_flag()? && bits.take_flag()? {
        skip_hevc_scaling_lists(bits)?;
    }
    bits.skip(2);
    if bits.take_flag()? {
        bits.skip(8);
        bits.skip_exp_golombs(2)?;
        bits.skip(1);
    }
    skip_reference_sets(bits)?;
    if bits.take_flag()? {
        let long_term = bits.take_exp_golomb()?.min(32) as usize;
        bits.skip(long_term * (order_bits + 1));
    }
    bits.skip(2);
    read_usability(bits, found)
}

fn skip_hevc_scaling_lists(bits: &mut Bits) -> Option<()> {
    // For each block size: its lists, and their coefficients with the one for the mean.
    for (lists, coefficients) in [(6, 16), (6, 64), (6, 65), (2, 65)] {
        for _ in 0..lists {
            let is_given = bits.take_flag()?;
            bits.skip_exp_golombs(if is_given { coefficients } else { 1 })?;
        }
    }
    Some(())
}

fn skip_reference_sets(bits: &mut Bits) -> Option<()> {
    let mut pictures = 0;
    for index in 0..bits.take_exp_golomb()?.min(64) {
        if index > 0 && bits.take_flag()? {
            bits.skip(1);
            bits.skip_exp_golombs(1)?;
            let is_kept = |_| Some(u32::from(bits.take_flag()? || bits.take_flag()?));
            pictures = (0..=pictures).map(is_kept).sum::<Option<u32>>()?;
        } else {
            pictures = bits.take_exp_golomb()?.min(16) + bits.take_exp_golomb()?.min(16);
            for _ in 0..pictures {
                bits.skip_exp_golombs(1)?;
                bits.skip(1);
            }
        }
    }
    Some(())
}
