//! The serializer: a tree to a list of segments.

use std::io::Cursor;

use super::node::{Atom, Form};
use super::registry::Body;
use super::source::{Gather, Sources, Span, SpanExt};
use crate::error::{Error, Result};

/// Bytes of a source, and the position in the output at which they land.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    pub from: Span,
    pub to: u64,
}

/// Writes atoms as segments. An atom that was never changed is a range of its source; the rest are new bytes.
pub(crate) struct Writer {
    sources: Sources,
    output: Gather,
    new_bytes: Cursor<Vec<u8>>,
    moves: Vec<Move>,
}

impl Writer {
    pub fn new(sources: &Sources) -> Self {
        Self { sources: sources.clone(), output: Gather::default(), new_bytes: Cursor::default(), moves: Vec::new() }
    }

    /// The sources with the new bytes added, the output, and what became of each source range.
    pub fn finish(mut self) -> (Sources, Gather, Vec<Move>) {
        self.sources.add_bytes(self.new_bytes.into_inner());
        (self.sources, self.output, self.moves)
    }

    pub fn position(&self) -> u64 {
        self.output.len()
    }

    pub fn write(&mut self, atom: &Atom, is_last: bool) -> Result<()> {
        if let Some(span) = atom.reusable_span(is_last) {
            self.copy(span);
            return Ok(());
        }
        let (start, payload_len) = (self.output.len(), atom.payload_size()?);
        let header = atom.header(payload_len, is_last);
        self.emit(|bytes| Ok(std::io::Write::write_all(bytes, &header)?))?;
        if let (Some(whole), Some(payload)) = (atom.origin(), atom.payload_origin()) {
            // Offsets name a changed atom by its start, or point into a leaf whose fields stayed where they were.
            self.moves.push(Move { from: whole.start..payload.start, to: start });
            let is_copied = atom.body().stored().as_ref() == Some(&payload);
            if atom.children().is_empty() && payload.size() == payload_len && !is_copied {
                self.moves.push(Move { from: payload, to: self.output.len() });
            }
        }
        match atom.body().stored() {
            Some(span) => self.copy(span),
            None => self.emit(|bytes| atom.write_body(bytes))?,
        }
        for (child, is_last) in atom.children_with_last() {
            self.write(child, is_last)?;
        }
        self.emit(|bytes| Ok(std::io::Write::write_all(bytes, atom.tail())?))
    }

    fn copy(&mut self, span: Span) {
        self.moves.push(Move { from: span.clone(), to: self.output.len() });
        self.output.push(span);
    }

    fn emit(&mut self, fill: impl FnOnce(&mut Cursor<Vec<u8>>) -> Result<()>) -> Result<()> {
        let (base, from) = (self.sources.next_address(), self.new_bytes.position());
        fill(&mut self.new_bytes)?;
        self.output.push(base + from..base + self.new_bytes.position());
        Ok(())
    }
}

impl Atom {
    fn reusable_span(&self, is_last: bool) -> Option<Span> {
        self.untouched_span().filter(|_| is_last || !matches!(self.form(), Form::ToEnd | Form::CutOff { .. }))
    }

    fn children_with_last(&self) -> impl Iterator<Item = (&Atom, bool)> {
        let last = self.tail().is_empty().then(|| self.children().len().wrapping_sub(1));
        self.children().iter().enumerate().map(move |(index, child)| (child, Some(index) == last))
    }

    fn write_body(&self, bytes: &mut Cursor<Vec<u8>>) -> Result<()> {
        self.body().write(bytes).map_err(|error| {
            let cause = match error.root_cause() {
                binrw::Error::AssertFail { message, .. } => message.clone(),
                binrw::Error::Custom { err, .. } => err.to_string(),
                other => other.to_string(),
            };
            Error::unsupported(cause).at(self.kind().to_string(), self.file_offset())
        })
    }

    fn payload_size(&self) -> Result<u64> {
        let mut size = self.tail().len() as u64;
        size += match self.body() {
            Body::Stored(stored) => stored.0.size(),
            Body::Raw(raw) => raw.data.0.len() as u64,
            body => match body.known_size() {
                Some(size) => size,
                None => {
                    let mut bytes = Cursor::default();
                    self.write_body(&mut bytes)?;
                    bytes.position()
                }
            },
        };
        for (child, is_last) in self.children_with_last() {
            size = size.saturating_add(child.size(is_last)?);
        }
        Ok(size)
    }

    /// How many bytes writing the atom takes.
    pub fn size(&self, is_last: bool) -> Result<u64> {
        if let Some(span) = self.reusable_span(is_last) {
            return Ok(span.size());
        }
        let payload = self.payload_size()?;
        Ok(payload.saturating_add(self.header(payload, is_last).len() as u64))
    }

    pub fn header(&self, payload: u64, is_last: bool) -> Vec<u8> {
        let (wide, payload) = match self.form() {
            Form::Bare => return Vec::new(),
            Form::ToEnd if is_last => return [&[0; 4], &self.code()[..]].concat(),
            Form::CutOff { wide, missing } => (wide, payload.saturating_add(if is_last { missing } else { 0 })),
            form => (form == Form::Wide, payload),
        };
        match u32::try_from(payload.saturating_add(8)) {
            Ok(size) if !wide => [&size.to_be_bytes()[..], self.code()].concat(),
            _ => [&1u32.to_be_bytes()[..], self.code(), &payload.saturating_add(16).to_be_bytes()].concat(),
        }
    }

    /// All of the atom but its header, loaded.
    pub fn payload_bytes(&self, sources: &Sources) -> Result<Vec<u8>> {
        if let Body::Raw(raw) = self.body() {
            return Ok(raw.data.0.clone());
        }
        let mut bytes = self.to_bytes(sources)?;
        let header_len = bytes.len().saturating_sub(self.payload_size()? as usize);
        bytes.drain(..header_len);
        Ok(bytes)
    }

    /// The whole atom, loaded.
    pub fn to_bytes(&self, sources: &Sources) -> Result<Vec<u8>> {
        let (sources, span) = self.written(sources)?;
        Ok(sources.read(span)?)
    }

    /// Sources in which the whole atom can be read, and its addresses there.
    pub fn written(&self, sources: &Sources) -> Result<(Sources, Span)> {
        let mut writer = Writer::new(sources);
        writer.write(self, true)?;
        let (mut sources, output, _) = writer.finish();
        let span = sources.add_gather(output);
        Ok((sources, span))
    }

    pub fn is_same_in_bytes(&self, other: &Self, sources: &Sources) -> Result<bool> {
        Ok(self.size(true)? == other.size(true)? && self.to_bytes(sources)? == other.to_bytes(sources)?)
    }
}
