//! Where bytes come from.
//!
//! All of a movie's sources share one address space. The file that was opened starts at address 0, so its offsets are
//! addresses as they stand. Other files, new bytes and rearrangements of either get addresses far above it.

use std::any::Any;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::deferral::Deferral;
use super::failed_reads::{FailedReads, ReadWatch};
use crate::file::Handle;

/// Media that has to move does so by a multiple of this, so that file systems can share its blocks.
pub(crate) const BLOCK: u64 = 4096;

/// The most bytes that parsing one file loads.
pub(crate) const MAX_HEADER_BYTES: u64 = 512 << 20;

/// A range of addresses.
pub(crate) type Span = Range<u64>;

pub(crate) trait SpanExt {
    fn size(&self) -> u64;
    fn covers(&self, other: &Span) -> bool;
}

impl SpanExt for Span {
    fn size(&self) -> u64 {
        self.end.saturating_sub(self.start)
    }

    fn covers(&self, other: &Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

/// A source that is neither a file nor in memory: a caller's reader, or an object on a server.
pub(crate) trait ReadAt: Any + Send + Sync {
    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// Says that `span` is about to be read in many small steps.
    fn will_read(&self, _span: Span) -> io::Result<()> {
        Ok(())
    }

    fn url(&self) -> Option<&Path> {
        None
    }

    fn version(&self) -> Option<String> {
        None
    }
}

impl<T: Read + Seek + Send + 'static> ReadAt for Mutex<T> {
    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut reader = self.lock().unwrap_or_else(PoisonError::into_inner);
        reader.seek(SeekFrom::Start(at)).and_then(|_| reader.read_exact(buffer))
    }
}

#[derive(Clone)]
pub(crate) enum Source {
    File(Arc<Handle>),
    Bytes(Arc<Vec<u8>>),
    Reader(Arc<dyn ReadAt>),
    Gather(Arc<Gather>),
    /// Another movie's sources, from the given address on.
    Adopted(Arc<Sources>, u64),
}

/// Spans of other sources, laid end to end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gather {
    /// Each segment's first address, and the position in the whole at which it ends.
    segments: Vec<(u64, u64)>,
}

impl Gather {
    pub fn of(span: Span) -> Self {
        let mut whole = Self::default();
        whole.push(span);
        whole
    }

    pub fn len(&self) -> u64 {
        self.segments.last().map_or(0, |&(_, end)| end)
    }

    /// Appends a span, joining it to the one before when they touch.
    pub fn push(&mut self, span: Span) {
        if span.is_empty() {
            return;
        }
        let end = self.len().saturating_add(span.size());
        let last = self.segments.len().wrapping_sub(1);
        if !self.segments.is_empty() && self.segment(last).1.end == span.start {
            self.segments[last].1 = end;
        } else {
            self.segments.push((span.start, end));
        }
    }

    fn segment(&self, index: usize) -> (u64, Span) {
        let position = index.checked_sub(1).map_or(0, |before| self.segments[before].1);
        let (address, end) = self.segments[index];
        (position, address..address.saturating_add(end - position))
    }

    /// The spans that fill `positions`, each with the position at which it starts.
    pub fn spans(&self, positions: Span) -> impl Iterator<Item = (u64, Span)> + '_ {
        let first = self.segments.partition_point(|&(_, end)| end <= positions.start);
        (first..self.segments.len()).map_while(move |index| {
            let (position, span) = self.segment(index);
            let (from, to) = (position.max(positions.start), (position + span.size()).min(positions.end));
            (from < to).then(|| (from, span.start + (from - position)..span.start + (to - position)))
        })
    }
}

/// A run of bytes in a source that really holds them.
pub(crate) enum Piece<'a> {
    File(&'a Handle, Span),
    Bytes(&'a [u8]),
    Reader(&'a dyn ReadAt, Span),
}

impl Piece<'_> {
    pub fn len(&self) -> u64 {
        match self {
            Self::File(_, span) | Self::Reader(_, span) => span.size(),
            Self::Bytes(bytes) => bytes.len() as u64,
        }
    }

    /// Fills `buffer` from the piece, starting `skip` bytes into it.
    pub fn read(&self, skip: u64, buffer: &mut [u8]) -> io::Result<()> {
        let read = match self {
            Self::File(file, span) => file.read_at(span.start + skip, buffer),
            Self::Bytes(bytes) => (&bytes[skip as usize..]).read_exact(buffer),
            Self::Reader(reader, span) => reader.read_at(span.start + skip, buffer),
        };
        // The parser takes "unexpected end" to mean a short atom, which this is not.
        read.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the file became shorter while it was being read"),
            _ => error,
        })
    }
}

/// Every source of one movie, in address order.
#[derive(Clone)]
pub(crate) struct Sources {
    all: Vec<(Span, Source)>,
    /// Present if long tables stay in the file until they are used.
    deferral: Option<Arc<Deferral>>,
    /// Whether parsing passes over most fragments.
    pub skips_fragments: bool,
    failed_reads: FailedReads,
}

impl Sources {
    const FIRST_ADDED: u64 = 1 << 62;

    pub fn new(primary: Source, len: u64) -> Self {
        let all = vec![(0..len.min(Self::FIRST_ADDED - 1), primary)];
        Self { all, deferral: None, skips_fragments: false, failed_reads: FailedReads::default() }
    }

    /// The sources of a file that lies at `span` in these.
    pub fn nested(&self, span: &Span) -> Self {
        let nested = Self::new(Source::Adopted(Arc::new(self.clone()), span.start), span.size());
        Self { failed_reads: self.failed_reads.clone(), ..nested }
    }

    pub fn watch_reads(&self) -> ReadWatch {
        self.failed_reads.watch()
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        let len = bytes.len() as u64;
        Self::new(Source::Bytes(Arc::new(bytes)), len)
    }

    pub fn deferring_tables(self, defers: bool) -> Self {
        Self { deferral: defers.then(Arc::default), ..self }
    }

    pub fn deferral(&self) -> Option<&Deferral> {
        self.deferral.as_deref()
    }

    /// Fails if a table that was put off, here or in an adopted movie, could not be read.
    pub fn require_tables_read(&self) -> io::Result<()> {
        self.deferral().map(Deferral::outcome).transpose()?;
        self.all.iter().try_for_each(|(_, source)| match source {
            Source::Adopted(sources, 0) => sources.require_tables_read(),
            _ => Ok(()),
        })
    }

    /// The addresses of the file that was opened.
    pub fn primary(&self) -> Span {
        self.all[0].0.clone()
    }

    /// The sources that bytes come from in the end, in the order in which they were added. New bytes are left out.
    pub fn origins(&self) -> Vec<&Source> {
        let mut origins = Vec::new();
        for (span, source) in &self.all {
            match source {
                Source::File(_) | Source::Reader(_) => origins.push(source),
                Source::Bytes(_) if span.start == 0 => origins.push(source),
                // A movie is adopted once for each of its sources, the first of which starts at zero.
                Source::Adopted(sources, 0) => origins.extend(sources.origins()),
                _ => {}
            }
        }
        origins
    }

    /// Whether each read may be a request to a server.
    pub fn has_reader(&self) -> bool {
        self.origins().iter().any(|source| matches!(source, Source::Reader(_)))
    }

    /// The files among the sources.
    pub fn files(&self) -> Vec<Arc<Handle>> {
        let file = |source: &Source| if let Source::File(file) = source { Some(file.clone()) } else { None };
        self.origins().into_iter().filter_map(file).collect()
    }

    pub fn total_len(&self) -> u64 {
        self.all.iter().fold(0, |total, (span, _)| total.saturating_add(span.size()))
    }

    /// The most sample bytes that tables can honestly describe. Samples may share bytes, but not without end.
    pub fn most_sample_bytes(&self) -> u64 {
        self.total_len().saturating_mul(4).saturating_add(16 << 20)
    }

    /// Whether an address is an offset in the file that was opened.
    pub fn is_primary(address: u64) -> bool {
        address < Self::FIRST_ADDED
    }

    /// The address that the next added source will get. The gap keeps spans of two sources from joining.
    pub fn next_address(&self) -> u64 {
        self.all.last().map_or(0, |(span, _)| span.end.saturating_add(1)).max(Self::FIRST_ADDED)
    }

    pub fn add(&mut self, source: Source, len: u64) -> Span {
        let start = self.next_address();
        let span = start..start.saturating_add(len);
        self.all.push((span.clone(), source));
        span
    }

    pub fn add_bytes(&mut self, bytes: Vec<u8>) -> Span {
        let len = bytes.len() as u64;
        self.add(Source::Bytes(Arc::new(bytes)), len)
    }

    pub fn add_gather(&mut self, gather: Gather) -> Span {
        let len = gather.len();
        self.add(Source::Gather(Arc::new(gather)), len)
    }

    /// Adds all of another movie's sources, and gives the function that turns its spans into ours.
    pub fn adopt(&mut self, other: &Sources) -> impl Fn(Span) -> Option<Span> + use<> {
        let shared = Arc::new(other.clone());
        let add = |(span, _): &(Span, Source)| self.add(Source::Adopted(shared.clone(), span.start), span.size()).start;
        let bases: Vec<u64> = other.all.iter().map(add).collect();
        move |span| {
            let index = shared.all.iter().position(|(held, _)| held.covers(&span))?;
            let start = bases[index] + (span.start - shared.all[index].0.start);
            Some(start..start + span.size())
        }
    }

    /// Makes `gather` the primary source. `build` is given the addresses to which the old one has moved.
    pub fn rearrange_primary(&mut self, build: impl FnOnce(Span) -> Gather) {
        let (span, source) = self.all[0].clone();
        let gather = build(self.add(source, span.size()));
        self.all[0] = (0..gather.len(), Source::Gather(Arc::new(gather)));
    }

    fn holder(&self, span: &Span) -> Option<&(Span, Source)> {
        let index = self.all.partition_point(|(held, _)| held.start <= span.start).checked_sub(1)?;
        self.all.get(index).filter(|(held, _)| held.covers(span))
    }

    /// Whether every byte of `span` exists.
    pub fn holds(&self, span: &Span) -> bool {
        self.holder(span).is_some()
    }

    /// Calls `visit` with each piece of `span`, in order.
    pub fn pieces<'a, E: From<io::Error>>(
        &'a self,
        span: Span,
        visit: &mut dyn FnMut(Piece<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        if span.is_empty() {
            return Ok(());
        }
        let (held, source) = self.holder(&span).ok_or_else(|| io::Error::other("the data lies outside the file"))?;
        let inside = span.start - held.start..span.end - held.start;
        match source {
            Source::File(file) => visit(Piece::File(file, inside)),
            Source::Bytes(bytes) => visit(Piece::Bytes(&bytes[inside.start as usize..inside.end as usize])),
            Source::Reader(reader) => visit(Piece::Reader(&**reader, inside)),
            Source::Gather(gather) => gather.spans(inside).try_for_each(|(_, span)| self.pieces(span, visit)),
            Source::Adopted(sources, start) => sources.pieces(start + inside.start..start + inside.end, visit),
        }
    }

    /// Calls `visit` with each piece that `gather` has at `positions`, in order.
    pub fn pieces_of<'a, E: From<io::Error>>(
        &'a self,
        gather: &Gather,
        positions: Span,
        mut visit: impl FnMut(Piece<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        gather.spans(positions).try_for_each(|(_, span)| self.pieces(span, &mut visit))
    }

    /// Where an address lies in the one of the [`origins`](Self::origins) that holds it.
    pub fn offset_in_origin(&self, address: u64) -> Option<u64> {
        let (held, source) = self.holder(&(address..address.checked_add(1)?))?;
        let inside = address - held.start;
        match source {
            Source::Bytes(_) if held.start != 0 => None,
            Source::File(_) | Source::Reader(_) | Source::Bytes(_) => Some(inside),
            Source::Gather(gather) => self.offset_in_origin(gather.spans(inside..inside + 1).next()?.1.start),
            Source::Adopted(sources, start) => sources.offset_in_origin(start + inside),
        }
    }

    /// Lets a source for which each read is a journey fetch `span` in one.
    pub fn will_read(&self, span: Span) -> io::Result<()> {
        self.pieces(span, &mut |piece| match piece {
            Piece::Reader(reader, span) => reader.will_read(span),
            _ => Ok(()),
        })
    }

    /// The addresses that `span` was gathered from, if they are in one piece.
    pub fn gathered_from(&self, span: &Span) -> Option<Span> {
        let (held, Source::Gather(gather)) = self.holder(span)? else { return None };
        let (_, first) = gather.spans(span.start - held.start..span.end - held.start).next()?;
        Some(first).filter(|first| first.size() == span.size())
    }

    /// Appends the addresses that `span` stands for, once every rearrangement is seen through.
    pub fn resolve(&self, span: Span, found: &mut Vec<Span>) {
        match (self.holder(&span), found.last_mut()) {
            _ if span.is_empty() => {}
            (Some((held, Source::Gather(gather))), _) => {
                for (_, part) in gather.spans(span.start - held.start..span.end - held.start) {
                    self.resolve(part, found);
                }
            }
            (_, Some(last)) if last.end == span.start => last.end = span.end,
            _ => found.push(span),
        }
    }

    pub fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut filled = 0;
        self.pieces(address..address.saturating_add(buffer.len() as u64), &mut |piece| {
            let from = filled;
            filled += piece.len() as usize;
            piece.read(0, &mut buffer[from..filled]).inspect_err(|error| self.failed_reads.note(error))
        })
    }

    /// Reads a part of the header, which a save will then compare too.
    pub fn read_noted(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.read_at(address, buffer)?;
        if let Some((held, Source::File(file))) = self.holder(&(address..address + buffer.len() as u64)) {
            file.note(address - held.start, buffer);
        }
        Ok(())
    }

    /// Fills `buffer` with what `gather` has from `position` on.
    pub fn read_gathered(&self, gather: &Gather, position: u64, buffer: &mut [u8]) -> io::Result<()> {
        gather.spans(position..position + buffer.len() as u64).try_for_each(|(at, span)| {
            self.read_at(span.start, &mut buffer[(at - position) as usize..][..span.size() as usize])
        })
    }

    /// Loads a span. It is checked first, so a lying size allocates nothing.
    pub fn read(&self, span: Span) -> io::Result<Vec<u8>> {
        if !span.is_empty() && !self.holds(&span) {
            return Err(io::Error::other("the data lies outside the file"));
        }
        if span.size() > MAX_HEADER_BYTES {
            return Err(io::Error::other(format!("{} bytes are too many to load", span.size())));
        }
        let mut bytes = vec![0; span.size() as usize];
        self.read_at(span.start, &mut bytes)?;
        Ok(bytes)
    }

    /// Loads at most the first `limit` bytes of a span.
    pub fn read_start(&self, span: &Span, limit: u64) -> io::Result<Vec<u8>> {
        self.read(span.start..span.start + span.size().min(limit))
    }
}
