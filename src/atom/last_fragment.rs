//! Finding a file's last fragment from its end, without visiting the others.

use std::io;

use super::source::{Sources, Span, SpanExt};

/// The type of a `moof`, and the header of the `mfhd` that starts every one (ISO/IEC 14496-12 8.8.4).
const SIGNATURE: &[u8] = b"moof\0\0\0\x10mfhd";
const SIZE_LEN: u64 = 4;
/// How far back from the end each try reaches. For a server, a try is one request.
const REACHES: [u64; 3] = [512 << 10, 4 << 20, 32 << 20];
const CHUNK: u64 = 128 << 10;

/// The last position in `room` where a `moof` seems to start, and for which `is_fragment` agrees.
pub(super) fn find(
    sources: &Sources,
    room: &Span,
    mut is_fragment: impl FnMut(u64) -> io::Result<bool>,
) -> io::Result<Option<u64>> {
    let finder = memchr::memmem::Finder::new(SIGNATURE);
    let mut buffer = Vec::new();
    let mut end = room.end;
    for reach in REACHES {
        let start = room.end.saturating_sub(reach).max(room.start + SIZE_LEN).min(end);
        sources.will_read(start..end)?;
        while end > start {
            let chunk = end.saturating_sub(CHUNK).max(start)..(end + SIGNATURE.len() as u64 - 1).min(room.end);
            buffer.resize(chunk.size() as usize, 0);
            sources.read_at(chunk.start, &mut buffer)?;
            let found: Vec<u64> =
                finder.find_iter(&buffer).map(|index| chunk.start + index as u64 - SIZE_LEN).collect();
            for &position in found.iter().rev() {
                if is_fragment(position)? {
                    return Ok(Some(position));
                }
            }
            end = chunk.start;
        }
    }
    Ok(None)
}
