//! Filling a file past the page cache. A file that has to reach the disk anyway gets there several times sooner than
//! if the kernel first finds pages for all of it.

use std::fs::File;
use std::io;
use std::sync::mpsc;

use super::{BLOCK, SaveOptions};
use crate::atom::{Gather, Sources};
use crate::error::Result;
use crate::file::{calls, platform};

const BUFFER_BYTES: usize = 4 << 20;
/// One is written while the other is read into.
const BUFFERS: usize = 2;

/// Memory that starts on a block, as direct writes need.
struct AlignedBuffer {
    bytes: Vec<u8>,
    start: usize,
    len: usize,
}

impl AlignedBuffer {
    fn new() -> Self {
        let bytes = vec![0; BUFFER_BYTES + BLOCK as usize];
        Self { start: bytes.as_ptr().addr().wrapping_neg() % BLOCK as usize, bytes, len: 0 }
    }

    fn content(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..][..self.len]
    }
}

/// Writes the output's whole blocks, and gives how many bytes that is. It may stop at any block, and writes nothing
/// where this way is not open or does not pay.
pub(super) fn fill_start(sources: &Sources, output: &Gather, file: &File, options: &SaveOptions) -> Result<u64> {
    if output.len() < BUFFER_BYTES as u64 || !platform::start_direct_writes(file) {
        return Ok(0);
    }
    let written = write_blocks(sources, output, file, options);
    platform::end_direct_writes(file)?;
    written
}

fn write_blocks(sources: &Sources, output: &Gather, file: &File, options: &SaveOptions) -> Result<u64> {
    let end = output.len() / BLOCK * BLOCK;
    std::thread::scope(|scope| {
        let ((give_back, empty), (hand_over, filled)) = (mpsc::channel::<AlignedBuffer>(), mpsc::channel());
        let read_ahead = move || {
            let buffers = std::iter::repeat_with(AlignedBuffer::new).take(BUFFERS).chain(empty);
            for (position, mut buffer) in (0..end).step_by(BUFFER_BYTES).zip(buffers) {
                buffer.len = (end - position).min(BUFFER_BYTES as u64) as usize;
                let read = sources.read_gathered(output, position, buffer.content());
                if hand_over.send(read.map(|()| buffer)).is_err() {
                    break;
                }
            }
        };
        if std::thread::Builder::new().spawn_scoped(scope, read_ahead).is_err() {
            return Ok(0);
        }
        let mut written = 0;
        // Leaving this loop closes both channels, which ends the reader.
        for buffer in filled {
            let mut buffer = buffer?;
            match calls::write_at(file, written, buffer.content()) {
                // The disk wants larger blocks than ours.
                Err(error) if error.kind() == io::ErrorKind::InvalidInput => break,
                wrote => wrote?,
            }
            written += buffer.len as u64;
            options.report(written, output.len())?;
            let _ = give_back.send(buffer);
        }
        Ok(written)
    })
}
