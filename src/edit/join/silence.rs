//! Packets of silence, for the formats in which that needs no encoder.

use crate::atom::bodies::SoundDescription;
use crate::atom::{Atom, Sources};
use crate::movie::codec;
use crate::movie::runs::Run;

const MOST_BYTES: u64 = 64 << 20;

/// Packets of `duration` ticks that follow `last`, from its end to as near the tick `until` as whole ones come. Their bytes are added to `sources`.
pub(super) fn after(last: &Run, duration: u32, description: &Atom, until: i64, sources: &mut Sources) -> Option<Run> {
    let packet = silent_aac(description).or_else(|| silent_pcm(description, last))?;
    let ticks = until.checked_sub(last.decode_end())?.checked_add((duration / 2).into())?;
    let count = u32::try_from(ticks.checked_div(duration.into())?).ok();
    let count = count.filter(|&count| count > 0 && u64::from(count) * packet.len() as u64 <= MOST_BYTES)?;
    let offset = sources.add_bytes(packet.repeat(count as usize)).start;
    Some(Run { offset, count, size: packet.len() as u32, decode_time: last.decode_end(), duration, ..*last })
}

fn silent_pcm(description: &Atom, like: &Run) -> Option<Vec<u8>> {
    const IS_FLOAT_OR_SIGNED: u32 = 1 | 4;
    let fields = description.get::<SoundDescription>()?;
    let byte = match description.code() {
        b"twos" | b"sowt" | b"in24" | b"in32" | b"fl32" | b"fl64" | b"ipcm" | b"fpcm" => 0,
        b"lpcm" if fields.v2.as_ref()?.format_flags & IS_FLOAT_OR_SIGNED != 0 => 0,
        b"raw " if fields.sample_bits == 8 => 0x80,
        b"ulaw" => 0xFF,
        b"alaw" => 0xD5,
        _ => return None,
    };
    (1..=1 << 20).contains(&like.size).then(|| vec![byte; like.size as usize])
}

/// A raw data block (ISO 14496-3) in which no channel has any bands.
fn silent_aac(description: &Atom) -> Option<Vec<u8>> {
    const SINGLE: u32 = 0;
    const PAIR: u32 = 1;
    const LOW_FREQUENCY: u32 = 3;
    const END: u32 = 7;
    /// The gain, the window, the number of bands, and four tools that are switched off.
    const CHANNEL_BITS: usize = 8 + 4 + 6 + 4;
    let config = codec::decoder_config(description).filter(|_| description.is(b"mp4a"))?;
    config.audio().filter(|audio| matches!(audio.object_type, 2 | 5 | 29) && audio.rate.is_some())?;
    let elements: &[u32] = match config.specific.get(1)? >> 3 & 15 {
        1 => &[SINGLE],
        2 => &[PAIR],
        3 => &[SINGLE, PAIR],
        4 => &[SINGLE, PAIR, SINGLE],
        5 => &[SINGLE, PAIR, PAIR],
        6 => &[SINGLE, PAIR, PAIR, LOW_FREQUENCY],
        7 => &[SINGLE, PAIR, PAIR, PAIR, LOW_FREQUENCY],
        _ => return None,
    };
    let field = |value: u32, width: u32| (0..width).rev().map(move |bit| (value >> bit & 1) as u8);
    let mut bits = Vec::new();
    for (index, &element) in elements.iter().enumerate() {
        let instance = elements[..index].iter().filter(|&&earlier| earlier == element).count();
        bits.extend(field(element, 3).chain(field(instance as u32, 4)));
        // A pair first says that its channels share no window.
        bits.resize(bits.len() + if element == PAIR { 1 + 2 * CHANNEL_BITS } else { CHANNEL_BITS }, 0);
    }
    bits.extend(field(END, 3));
    bits.resize(bits.len().next_multiple_of(8), 0);
    Some(bits.chunks(8).map(|byte| byte.iter().fold(0, |value, bit| value << 1 | bit)).collect())
}
