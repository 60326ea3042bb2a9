//! Filling a pause in sound with silent packets.

use std::ops::Range;

use super::part::Part;
use crate::atom::{Gather, Sources};
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::silence::silent_packet;
use crate::values::time::Time;

/// A pause may take this much, or as much as all the sources have.
const ALWAYS_ALLOWED_BYTES: u64 = 64 << 20;
/// About this much is kept in memory, and repeated.
const BLOCK_BYTES: u64 = 64 << 10;

/// How whole packets are fitted to a pause.
#[derive(Clone, Copy)]
pub(super) enum Fit {
    Nearest,
    AtLeast,
}

/// Packets like `neighbour`, one of `part`'s, from the start of `pause` on. Their bytes are added to `sources`.
pub(super) fn like(
    part: &Part,
    neighbour: &Run,
    pause: Range<i64>,
    fit: Fit,
    timescale: u32,
    sources: &mut Sources,
) -> Result<Option<Run>> {
    let duration = part.usual_packet();
    let Some(count) = count_for(&pause, duration, fit) else { return Ok(None) };
    let presentation = &part.source.presentation;
    let in_source = presentation.numbered(neighbour.number..neighbour.end_number())?.next();
    let sample_entry = in_source.and_then(|packet| presentation.track.sample_entry(packet.sample_entry));
    let Some(sample_entry) = sample_entry else { return Ok(None) };
    let length = Time::new(duration.into(), timescale);
    let Some(packet) = silent_packet(sample_entry, neighbour, length, sources)? else { return Ok(None) };
    let size = u64::from(count) * packet.len() as u64;
    if size == 0 || size > ALWAYS_ALLOWED_BYTES.max(sources.total_len()) {
        return Ok(None);
    }
    let offset = repeated(&packet, size, sources);
    Ok(Some(Run { offset, count, size: packet.len() as u32, decode_time: pause.start, duration, ..*neighbour }))
}

fn count_for(pause: &Range<i64>, duration: u32, fit: Fit) -> Option<u32> {
    let rounding = match fit {
        Fit::Nearest => duration / 2,
        Fit::AtLeast => duration.checked_sub(1)?,
    };
    let count = pause.end.checked_sub(pause.start)?.checked_add(rounding.into())?.checked_div(duration.into())?;
    u32::try_from(count).ok()
}

/// The address of `size` bytes that are the packet over and over.
fn repeated(packet: &[u8], size: u64, sources: &mut Sources) -> u64 {
    let block = sources.add_bytes(packet.repeat(size.min(BLOCK_BYTES).div_ceil(packet.len() as u64) as usize));
    let mut all = Gather::default();
    while all.len() < size {
        all.push(block.start..block.end.min(block.start + (size - all.len())));
    }
    sources.add_gather(all).start
}
