//! The framing loop: bytes to a tree.

use std::io;

use super::bodies::{Container, StoredRange};
use super::fields::{Code, FourCc};
use super::last_fragment;
use super::node::{Atom, Form};
use super::registry::{self, Body, Context, Malformed, Row, Scope};
use super::source::{MAX_HEADER_BYTES, Sources, Span, SpanExt};
use super::window::Window;
use crate::error::{Error, Result};

const MAX_ATOMS: u32 = 3_000_000;
const MAX_DEPTH: usize = 32;
/// An unknown payload larger than this stays in the file.
const MAX_LOADED_UNKNOWN: u64 = 16 << 10;

/// Parses the atoms in `span` into the children of a headerless root.
pub(crate) fn parse(sources: &Sources, span: Span, scope: Scope) -> Result<Atom> {
    parse_with(sources, span, scope, &Context::default())
}

pub(super) fn parse_with(sources: &Sources, span: Span, scope: Scope, context: &Context) -> Result<Atom> {
    let mut parser =
        Parser { window: Window::new(sources, span.clone()), path: Vec::new(), atoms: 0, fragments: 0, loaded: 0 };
    let watch = sources.watch_reads();
    let (mut children, rest) = watch.verify(parser.children(span.clone(), scope, context))?;
    children.extend((!rest.is_empty()).then(|| Atom::bare(FourCc::NONE, rest.clone()).read_from(rest, 0)));
    Ok(Atom::from_parts(FourCc::NONE, Form::Bare, Container {}.into(), children, Vec::new()).read_from(span, 0))
}

struct Frame {
    kind: FourCc,
    form: Form,
    span: Span,
    header_len: u8,
}

impl Frame {
    fn payload(&self) -> Span {
        self.span.start + u64::from(self.header_len)..self.span.end
    }
}

struct Parser<'a> {
    window: Window<'a>,
    path: Vec<FourCc>,
    atoms: u32,
    /// Counted only where they may be skipped.
    fragments: u32,
    loaded: u64,
}

impl Parser<'_> {
    /// The atom at the start of `room`, or `None` if what is there is not one.
    fn frame(&mut self, room: Span) -> io::Result<Option<Frame>> {
        let [s0, s1, s2, s3, k0, k1, k2, k3, wide_size @ ..] = self.window.peek::<16>(room.clone())?;
        let kind = FourCc([k0, k1, k2, k3]);
        let (form, size, header_len) = match u32::from_be_bytes([s0, s1, s2, s3]) {
            0 if kind.is_printable() => (Form::ToEnd, room.size(), 8),
            1 => (Form::Wide, u64::from_be_bytes(wide_size), 16),
            size => (Form::Compact, size.into(), 8),
        };
        if size.min(room.size()) < header_len.into() {
            return Ok(None);
        }
        if size <= room.size() {
            return Ok(Some(Frame { kind, form, span: room.start..room.start + size, header_len }));
        }
        let form = Form::CutOff { wide: form == Form::Wide, missing: size - room.size() };
        let is_cut_media = self.path.is_empty() && &kind.0 == b"mdat";
        Ok(is_cut_media.then_some(Frame { kind, form, span: room, header_len }))
    }

    /// The atoms in `room`, and what is left of it after them.
    fn children(&mut self, mut room: Span, scope: Scope, context: &Context) -> Result<(Vec<Atom>, Span)> {
        let mut children = Vec::new();
        while let Some(frame) = self.frame(room.clone())? {
            room.start = frame.span.end;
            self.path.push(frame.kind);
            let atom = self.atom(&frame, scope, context).map_err(|error| self.locate(error, &frame))?;
            self.path.pop();
            children.push(atom.read_from(frame.span, frame.header_len));
            if scope == Scope::File
                && let Some(skipped) = self.fragments_to_skip(&children, &room)?
            {
                room.start = skipped.end;
                children.push(Atom::bare(FourCc(*b"moof"), skipped.clone()).read_from(skipped, 0));
            }
        }
        children.shrink_to_fit();
        Ok((children, room))
    }

    /// If the sources ask for it, and enough fragments have followed a movie header: all of `room` up to its last one.
    fn fragments_to_skip(&mut self, parsed: &[Atom], room: &Span) -> io::Result<Option<Span>> {
        const LEAST_SKIPPED_BYTES: u64 = 256 << 10;
        /// They cost next to nothing on a disk, so a short file is read whole.
        const PARSED_FROM_A_FILE: u32 = 32;
        let sources = self.window.sources;
        if !sources.skips_fragments || !matches!(parsed, [.., moof, mdat] if moof.is(b"moof") && mdat.is(b"mdat")) {
            return Ok(None);
        }
        self.fragments += 1;
        let is_due = self.fragments == if sources.has_reader() { 1 } else { PARSED_FROM_A_FILE };
        if !is_due || room.size() < LEAST_SKIPPED_BYTES || !parsed.iter().any(|atom| atom.is(b"moov")) {
            return Ok(None);
        }
        let last = last_fragment::find(sources, room, |start| {
            let Some(moof) = self.frame(start..room.end)? else { return Ok(false) };
            Ok(self.frame(moof.span.end..room.end)?.is_some_and(|next| &next.kind.0 == b"mdat"))
        })?;
        Ok(last.map(|last| room.start..last).filter(|skipped| !skipped.is_empty()))
    }

    fn atom(&mut self, frame: &Frame, scope: Scope, context: &Context) -> Result<Atom> {
        self.atoms += 1;
        if self.atoms > MAX_ATOMS {
            return Err(Error::limit(format!("the file has more than {MAX_ATOMS} atoms")));
        }
        if self.path.len() > MAX_DEPTH {
            return Err(Error::limit(format!("atoms are nested more than {MAX_DEPTH} deep")));
        }
        let payload = frame.payload();
        let leaf = |body| Atom::from_parts(frame.kind, frame.form, body, Vec::new(), Vec::new());
        match (scope, &frame.kind.0) {
            (Scope::File, b"moov") => self.window.will_read(payload.clone())?,
            (Scope::File, b"moof") => self.window.expect_atoms_of(frame.span.size()),
            (Scope::File, b"mfra") if self.window.sources.skips_fragments => return Ok(leaf(Body::range(payload))),
            _ => {}
        }
        let mut context = Context { start: self.window.peek(payload.clone())?, ..*context };
        let Some(Row { read: read_body, inner: inner_scope, .. }) = registry::look_up(scope, &frame.kind.0, &context)
        else {
            let stays = &frame.kind.0 == b"mdat"
                || (scope, &frame.kind.0) == (Scope::File, b"idat")
                || payload.size() > MAX_LOADED_UNKNOWN;
            let body = if stays { Body::Stored(StoredRange(payload)) } else { Body::raw(self.load(payload)?) };
            return Ok(leaf(body));
        };
        if inner_scope == Scope::Leaf {
            self.spend(payload.size())?;
        }
        self.window.visible = payload.clone();
        let body = match read_body(&mut self.window) {
            Ok(body) => body,
            Err(error) => {
                let cause = cause_of(error)?;
                return Ok(leaf(Body::Malformed(Box::new(Malformed { bytes: self.load(payload)?, cause }))));
            }
        };
        let rest = self.window.visible.clone();
        if inner_scope == Scope::Media {
            context.handler = self.find_handler(rest.clone())?;
        }
        let (children, tail) = match inner_scope {
            Scope::Leaf => (Vec::new(), rest),
            Scope::Payload => (vec![Atom::bare(FourCc(*b"data"), rest.clone()).read_from(rest, 0)], 0..0),
            _ => self.children(rest, inner_scope, &context)?,
        };
        Ok(Atom::from_parts(frame.kind, frame.form, body, children, self.load(tail)?))
    }

    /// The media type, which sample entries depend on. `hdlr` need not come before them.
    fn find_handler(&mut self, mut room: Span) -> io::Result<Code> {
        while let Some(frame) = self.frame(room.clone())? {
            if &frame.kind.0 == b"hdlr" {
                let [.., a, b, c, d] = self.window.peek::<12>(frame.payload())?;
                return Ok([a, b, c, d]);
            }
            room.start = frame.span.end;
        }
        Ok([0; 4])
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.loaded = self.loaded.saturating_add(bytes);
        if self.loaded > MAX_HEADER_BYTES {
            return Err(Error::limit(format!("the header is larger than {} MiB", MAX_HEADER_BYTES >> 20)));
        }
        Ok(())
    }

    fn load(&mut self, span: Span) -> Result<Vec<u8>> {
        self.spend(span.size())?;
        let mut bytes = vec![0; span.size() as usize];
        self.window.visible = span;
        io::Read::read_exact(&mut self.window, &mut bytes)?;
        Ok(bytes)
    }

    fn locate(&self, error: Error, frame: &Frame) -> Error {
        let path: Vec<String> = self.path.iter().map(FourCc::to_string).collect();
        error.at(path.join("/"), Some(frame.span.start).filter(|&start| Sources::is_primary(start)))
    }
}

/// Says why a body did not parse. A failure to read the file is not the atom's fault, and is passed on.
fn cause_of(error: binrw::Error) -> io::Result<String> {
    match error {
        binrw::Error::Backtrace(trace) => cause_of(*trace.error),
        binrw::Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            Ok("it ends before its fields do".to_owned())
        }
        binrw::Error::Io(error) => Err(error),
        binrw::Error::AssertFail { message, .. } => Ok(message),
        other => Ok(other.to_string()),
    }
}
