//! Filling a file, or any writer, from a list of segments.

use std::fs::File;
use std::io::Write;

use super::{BLOCK, SaveOptions, direct};
use crate::atom::{Gather, Piece, Sources, Span, SpanExt};
use crate::error::Result;
use crate::file::{Handle, calls, platform};

/// Small enough to stay in the processor's cache between being read and being written.
const BUFFER_BYTES: usize = 256 << 10;
/// Shorter ranges go through the buffer: a system call each, into a half-filled page, costs more than the extra copy.
const LEAST_KERNEL_COPY: u64 = 256 << 10;
/// How much is copied between looks at the callbacks.
const STRIDE: u64 = 32 << 20;

struct Buffer {
    bytes: Vec<u8>,
    filled: usize,
}

impl Buffer {
    fn for_output(output: &Gather) -> Self {
        Self { bytes: vec![0; output.len().clamp(1, BUFFER_BYTES as u64) as usize], filled: 0 }
    }

    fn append(&mut self, piece: &Piece, mut write: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut done = 0;
        while done < piece.len() {
            let count = (piece.len() - done).min((self.bytes.len() - self.filled) as u64) as usize;
            piece.read(done, &mut self.bytes[self.filled..][..count])?;
            (done, self.filled) = (done + count as u64, self.filled + count);
            if self.filled == self.bytes.len() {
                write(self.take())?;
            }
        }
        Ok(())
    }

    fn take(&mut self) -> &[u8] {
        &self.bytes[..std::mem::take(&mut self.filled)]
    }
}

pub(super) fn stream(sources: &Sources, output: &Gather, mut writer: impl Write, options: &SaveOptions) -> Result<()> {
    let (mut buffer, mut done) = (Buffer::for_output(output), 0);
    let mut write = |bytes: &[u8]| {
        writer.write_all(bytes)?;
        done += bytes.len() as u64;
        options.report(done, output.len())
    };
    sources.pieces_of(output, 0..output.len(), |piece| buffer.append(&piece, &mut write))?;
    write(buffer.take())?;
    Ok(writer.flush()?)
}

/// Fills an empty file. If it `will_sync`, the disk is put to work while the copy runs.
pub(super) fn fill(
    sources: &Sources,
    output: &Gather,
    file: &File,
    will_sync: bool,
    options: &SaveOptions,
) -> Result<()> {
    let is_dense = !sources.files().iter().any(|source| is_sparse(source));
    if is_dense {
        platform::reserve(file, output.len())?;
    }
    let position = if is_dense && will_sync { direct::fill_start(sources, output, file, options)? } else { 0 };
    let mut sink = Sink { file, position, reported: position, total: output.len(), will_sync, options };
    let mut buffer = Buffer::for_output(output);
    sources.pieces_of(output, position..output.len(), |piece| match piece {
        Piece::File(from, span) if span.size() >= LEAST_KERNEL_COPY => sink.copy_around_holes(from, span, &mut buffer),
        piece => buffer.append(&piece, |bytes| sink.write(bytes)),
    })?;
    sink.write(buffer.take())?;
    if file.metadata()?.len() != output.len() {
        calls::set_len(file, output.len())?;
    }
    options.report(output.len(), output.len())
}

/// Whether `file` holds what a copy made now would.
pub(super) fn is_current(sources: &Sources, output: &Gather, file: &File) -> Result<bool> {
    let (mut wanted, mut found) = (vec![0; BUFFER_BYTES], vec![0; BUFFER_BYTES]);
    for position in (0..output.len()).step_by(BUFFER_BYTES) {
        let len = (output.len() - position).min(BUFFER_BYTES as u64) as usize;
        sources.read_gathered(output, position, &mut wanted[..len])?;
        calls::read_at(file, position, &mut found[..len])?;
        if wanted[..len] != found[..len] {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_sparse(handle: &Handle) -> bool {
    handle.file().and_then(|file| file.metadata()).is_ok_and(|metadata| platform::is_sparse(&metadata))
}

struct Sink<'a> {
    file: &'a File,
    position: u64,
    reported: u64,
    total: u64,
    will_sync: bool,
    options: &'a SaveOptions,
}

impl Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        calls::write_at(self.file, self.position, bytes)?;
        self.advance(bytes.len() as u64)
    }

    fn advance(&mut self, len: u64) -> Result<()> {
        self.position += len;
        if self.position - self.reported < STRIDE {
            return Ok(());
        }
        if self.will_sync {
            platform::start_write_back(self.file, self.reported..self.position);
        }
        self.reported = self.position;
        self.options.report(self.position, self.total)
    }

    fn copy_around_holes(&mut self, from: &Handle, mut span: Span, buffer: &mut Buffer) -> Result<()> {
        let is_sparse = is_sparse(from);
        while !span.is_empty() {
            let data = if is_sparse { platform::next_data(&*from.file()?, span.clone()) } else { span.clone() };
            self.write(buffer.take())?;
            self.advance(data.start - span.start)?;
            span.start = data.end;
            self.copy(from, data, buffer)?;
        }
        Ok(())
    }

    /// File systems share only whole blocks, so the ragged ends go through the buffer.
    fn copy(&mut self, from: &Handle, span: Span, buffer: &mut Buffer) -> Result<()> {
        let mut blocks = span.start.next_multiple_of(BLOCK).min(span.end)..span.end / BLOCK * BLOCK;
        buffer.append(&Piece::File(from, span.start..blocks.start), |bytes| self.write(bytes))?;
        self.write(buffer.take())?;
        while !blocks.is_empty() {
            // Strides that end on round positions of the new file let the page cache use large pages.
            let stride =
                blocks.start..blocks.end.min(blocks.start + (STRIDE - self.position % STRIDE).next_multiple_of(BLOCK));
            let copied @ 1.. = calls::copy_range(&*from.file()?, &stride, self.file, self.position)? else { break };
            blocks.start += copied;
            self.advance(copied)?;
        }
        buffer.append(&Piece::File(from, blocks.start..span.end), |bytes| self.write(bytes))
    }
}
