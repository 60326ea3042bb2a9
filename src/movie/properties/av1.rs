//! AV1's configuration, and its sequence header as far as the colour.

use super::color::Color;
use super::parameters::Parameters;
use crate::movie::codec::Bits;

pub(super) fn read(config: &[u8]) -> Option<Parameters> {
    let (&[_, general, flags, _], units) = config.split_first_chunk()?;
    let (profile, level, tier) = (general >> 5, general & 0x1F, if flags & 0x80 == 0 { 'M' } else { 'H' });
    let depth = [8, 8, 10, 12][usize::from(flags >> 5 & 3)];
    Some(Parameters {
        profile: ["Main", "High", "Professional"].get(usize::from(profile)).map(|&name| name.to_owned()),
        codec_details: Some(format!("{profile}.{level:02}{tier}.{depth:02}")),
        bit_depth: Some(depth),
        color: read_color(&mut Bits::new(units)),
        ..Parameters::default()
    })
}

fn read_color(bits: &mut Bits) -> Option<Color> {
    const SEQUENCE_HEADER_WITH_SIZE: u32 = 0x0A;
    if bits.take(8)? != SEQUENCE_HEADER_WITH_SIZE {
        return None;
    }
    while bits.take(8)? >= 0x80 {}
    let (profile, _is_still, is_reduced) = (bits.take(3)?, bits.take_flag()?, bits.take_flag()?);
    if is_reduced {
        bits.skip(5)
    } else {
        skip_operating_points(bits)?
    }
    let (width_bits, height_bits) = (bits.take(4)?, bits.take(4)?);
    bits.skip((width_bits + height_bits + 2) as usize);
    if !is_reduced && bits.take_flag()? {
        bits.skip(7);
    }
    bits.skip(3);
    if !is_reduced {
        skip_inter_tools(bits)?;
    }
    bits.skip(3);
    if bits.take_flag()? && profile == 2 {
        bits.skip(1);
    }
    bits.skip((profile != 1).into());
    let codes = if bits.take_flag()? { [bits.take(8)?, bits.take(8)?, bits.take(8)?] } else { [2; 3] };
    let is_srgb = codes == [1, 13, 0];
    Color::from_stream(codes, Some(is_srgb || bits.take_flag()?))
}

fn skip_operating_points(bits: &mut Bits) -> Option<()> {
    let mut delay_bits = None;
    if bits.take_flag()? {
        bits.skip(64);
        if bits.take_flag()? {
            bits.skip_exp_golombs(1)?;
        }
        if bits.take_flag()? {
            delay_bits = Some(bits.take(5)? as usize + 1);
            bits.skip(42);
        }
    }
    let has_display_delays = bits.take_flag()?;
    for _ in 0..=bits.take(5)? {
        bits.skip(12);
        let has_tier = bits.take(5)? > 7;
        bits.skip(has_tier.into());
        if let Some(len) = delay_bits
            && bits.take_flag()?
        {
            bits.skip(2 * len + 1);
        }
        if has_display_delays && bits.take_flag()? {
            bits.skip(4);
        }
    }
    Some(())
}

fn skip_inter_tools(bits: &mut Bits) -> Option<()> {
    bits.skip(4);
    let has_order_hints = bits.take_flag()?;
    bits.skip(if has_order_hints { 2 } else { 0 });
    let has_screen_tools = bits.take_flag()? || bits.take_flag()?;
    if has_screen_tools && !bits.take_flag()? {
        bits.skip(1);
    }
    bits.skip(if has_order_hints { 3 } else { 0 });
    Some(())
}
