//! A buffered reader that sees only one atom's bytes, so a body can never read past its own end.

use std::io::{self, Read, Seek, SeekFrom};

use super::rows::Shelf;
use super::source::{Sources, Span, SpanExt};

/// Big enough for a small header, small enough that hopping over media reads little of it.
const CACHE_BYTES: u64 = 8 << 10;

pub(super) struct Window<'a> {
    pub sources: &'a Sources,
    whole: Span,
    /// What is left to read of the current atom.
    pub visible: Span,
    cache: Vec<u8>,
    cache_start: u64,
    read_ahead: u64,
    shelf: Shelf,
}

impl<'a> Window<'a> {
    pub fn new(sources: &'a Sources, whole: Span) -> Self {
        Self {
            sources,
            visible: whole.clone(),
            whole,
            cache: Vec::new(),
            cache_start: 0,
            read_ahead: CACHE_BYTES,
            shelf: None,
        }
    }

    /// Only the file that was opened has its tables put off; other sources are in memory.
    pub fn shelf(&mut self) -> Shelf {
        if self.shelf.is_none() && self.sources.deferral().is_some() && Sources::is_primary(self.whole.start) {
            self.shelf = Some(self.sources.clone().into());
        }
        self.shelf.clone()
    }

    /// Fragments come by the thousand, each about as long as the last, and what follows each is media.
    pub fn expect_atoms_of(&mut self, size: u64) {
        self.read_ahead = size.saturating_mul(2).min(CACHE_BYTES);
    }

    pub fn will_read(&mut self, span: Span) -> io::Result<()> {
        self.read_ahead = CACHE_BYTES;
        self.sources.will_read(span)
    }

    /// Up to `N` bytes from the start of `span`, filled out with zeros.
    pub fn peek<const N: usize>(&mut self, span: Span) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        let present = span.size().min(N as u64) as usize;
        self.visible = span;
        self.read_exact(&mut bytes[..present])?;
        Ok(bytes)
    }
}

impl Sources {
    /// Streams a span.
    pub fn reader(&self, span: Span) -> impl Read + '_ {
        Window::new(self, span)
    }
}

impl Read for Window<'_> {
    /// Most reads are of one field, which is in the cache.
    #[inline]
    fn read_exact(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        let len = buffer.len();
        let offset = self.visible.start.checked_sub(self.cache_start).and_then(|offset| usize::try_from(offset).ok());
        if let Some(bytes) = offset.and_then(|offset| self.cache.get(offset..)?.get(..len))
            && self.visible.size() >= len as u64
        {
            buffer.copy_from_slice(bytes);
            self.visible.start += len as u64;
            return Ok(());
        }
        // One read gives all that there is.
        if self.read(buffer)? == len { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, count) = (self.visible.start, self.visible.size().min(buffer.len() as u64));
        let buffer = &mut buffer[..count as usize];
        if count == 0 || count >= CACHE_BYTES {
            self.sources.read_at(start, buffer)?;
        } else {
            if !(self.cache_start..self.cache_start + self.cache.len() as u64).covers(&(start..start + count)) {
                self.cache.resize((self.whole.end - start).min(self.read_ahead.max(count)) as usize, 0);
                self.cache_start = start;
                self.sources.read_at(start, &mut self.cache).inspect_err(|_| self.cache.clear())?;
            }
            buffer.copy_from_slice(&self.cache[(start - self.cache_start) as usize..][..buffer.len()]);
        }
        self.visible.start += count;
        Ok(buffer.len())
    }
}

impl Seek for Window<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.visible.start = match to {
            SeekFrom::Start(address) => address,
            SeekFrom::End(by) => self.visible.end.saturating_add_signed(by),
            SeekFrom::Current(by) => self.visible.start.saturating_add_signed(by),
        };
        Ok(self.visible.start)
    }
}
