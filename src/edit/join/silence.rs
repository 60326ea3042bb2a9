//! Packets of silence, for the formats in which that needs no encoder.

use crate::atom::bodies::AudioSampleEntry;
use crate::atom::{Atom, Sources};
use crate::movie::run::Run;
use crate::movie::sample_entry;

const MOST_BYTES: u64 = 64 << 20;

/// Packets of `duration` ticks that follow `last`, from its end to as near the tick `until` as whole ones come. Their
/// bytes are added to `sources`.
pub(super) fn after(last: &Run, duration: u32, sample_entry: &Atom, until: i64, sources: &mut Sources) -> Option<Run> {
    let packet = silent_aac(sample_entry).or_else(|| silent_pcm(sample_entry, last))?;
    let pause = until.checked_sub(last.decode_end())?;
    let nearest_count = pause.checked_add((duration / 2).into())?.checked_div(duration.into())?;
    let count = u32::try_from(nearest_count).ok()?;
    if count == 0 || u64::from(count) * packet.len() as u64 > MOST_BYTES {
        return None;
    }
    let offset = sources.add_bytes(packet.repeat(count as usize)).start;
    Some(Run { offset, count, size: packet.len() as u32, decode_time: last.decode_end(), duration, ..*last })
}

fn silent_pcm(sample_entry: &Atom, like: &Run) -> Option<Vec<u8>> {
    const LARGEST_PACKET: u32 = 1 << 20;
    const IS_FLOAT_OR_SIGNED: u32 = 1 | 4;
    let fields = sample_entry.get::<AudioSampleEntry>()?;
    let byte = match sample_entry.code() {
        b"twos" | b"sowt" | b"in24" | b"in32" | b"fl32" | b"fl64" | b"ipcm" | b"fpcm" => 0,
        b"lpcm" if fields.v2.as_ref()?.format_flags & IS_FLOAT_OR_SIGNED != 0 => 0,
        b"raw " if fields.sample_bits == 8 => 0x80,
        b"ulaw" => 0xFF,
        b"alaw" => 0xD5,
        _ => return None,
    };
    if (1..=LARGEST_PACKET).contains(&like.size) { Some(vec![byte; like.size as usize]) } else { None }
}

fn silent_aac(sample_entry: &Atom) -> Option<Vec<u8>> {
    if !sample_entry.is(b"mp4a") {
        return None;
    }
    sample_entry::decoder_config(sample_entry)?.audio()?.silent_frame()
}
