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
use crate::side_by_side;

const MAX_ATOMS: u32 = 3_000_000;
const MAX_DEPTH: usize = 32;
/// An unknown payload larger than this stays in the file.
const MAX_LOADED_UNKNOWN: u64 = 16 << 10;

/// Parses the atoms in `span` into the children of a headerless root.
pub(crate) fn parse(sources: &Sources, span: Span, scope: Scope) -> Result<Atom> {
    parse_with(sources, span, scope, &Context::default())
}

pub(super) fn parse_with(sources: &Sources, span: Span, scope: Scope, context: &Context) -> Result<Atom> {
    let mut parser = Parser::new(sources, span.clone(), Allowance::WHOLE);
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

/// What may still be parsed.
#[derive(Clone, Copy)]
struct Allowance {
    atoms: u32,
    bytes: u64,
}

impl Allowance {
    const WHOLE: Self = Self { atoms: MAX_ATOMS, bytes: MAX_HEADER_BYTES };
}

struct Parser<'a> {
    window: Window<'a>,
    path: Vec<FourCc>,
    left: Allowance,
    fragments: u64,
}

impl<'a> Parser<'a> {
    fn new(sources: &'a Sources, span: Span, allowance: Allowance) -> Self {
        Self { window: Window::new(sources, span), path: Vec::new(), left: allowance, fragments: 0 }
    }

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
            if scope == Scope::File && matches!(&children[..], [.., moof, mdat] if moof.is(b"moof") && mdat.is(b"mdat"))
            {
                self.fragments += 1;
                let ahead = self.leap_over_fragments(&children, &room)?;
                room.start = ahead.last().and_then(Atom::origin).map_or(room.start, |span| span.end);
                children.extend(ahead);
            }
        }
        children.shrink_to_fit();
        Ok((children, room))
    }

    /// Once enough fragments have followed a movie header: atoms for the start of `room`, if there is a quicker way to
    /// them than one by one.
    fn leap_over_fragments(&mut self, parsed: &[Atom], room: &Span) -> Result<Vec<Atom>> {
        /// They cost next to nothing on a disk, so a short file is read whole.
        const PARSED_FROM_A_FILE: u64 = 32;
        if self.fragments > PARSED_FROM_A_FILE {
            return Ok(Vec::new());
        }
        let sources = self.window.sources;
        let is_due = self.fragments == if sources.has_reader() { 1 } else { PARSED_FROM_A_FILE };
        if !is_due || !parsed.iter().any(|atom| atom.is(b"moov")) {
            Ok(Vec::new())
        } else if sources.skips_fragments {
            Ok(Vec::from_iter(self.skip_to_last_fragment(room)?))
        } else if sources.has_reader() {
            Ok(Vec::new())
        } else {
            self.parse_fragments_side_by_side(room)
        }
    }

    fn last_fragment_in(&mut self, span: &Span, file_end: u64) -> io::Result<Option<u64>> {
        last_fragment::find(self.window.sources, span, |start| {
            let Some(moof) = self.frame(start..file_end)? else { return Ok(false) };
            Ok(self.frame(moof.span.end..file_end)?.is_some_and(|next| &next.kind.0 == b"mdat"))
        })
    }

    /// One atom that stands for all of `room` up to its last fragment.
    fn skip_to_last_fragment(&mut self, room: &Span) -> io::Result<Option<Atom>> {
        const LEAST_SKIPPED_BYTES: u64 = 256 << 10;
        if room.size() < LEAST_SKIPPED_BYTES {
            return Ok(None);
        }
        let skipped = self.last_fragment_in(room, room.end)?.map(|last| room.start..last);
        let stand_in = |span: Span| Atom::bare(FourCc(*b"moof"), span.clone()).read_from(span, 0);
        Ok(skipped.filter(|skipped| !skipped.is_empty()).map(stand_in))
    }

    /// Cuts `room` where fragments seem to start, and gives each share to a processor. Media may look like a fragment,
    /// so a share counts only if it and all before it end just where an atom does.
    fn parse_fragments_side_by_side(&mut self, room: &Span) -> Result<Vec<Atom>> {
        const FRAGMENTS_WORTH_A_THREAD: u64 = 500;
        const MOST_THREADS: u64 = 4;
        let expected_fragments = room.size() / room.start.div_ceil(self.fragments);
        let worthwhile = (expected_fragments / FRAGMENTS_WORTH_A_THREAD).min(MOST_THREADS);
        let threads = if worthwhile > 1 { worthwhile.min(side_by_side::processors() as u64) } else { 1 };
        if threads == 1 {
            return Ok(Vec::new());
        }
        let mut shares: Vec<Span> = Vec::new();
        for count in 1..=threads {
            let start = shares.last().map_or(room.start, |share| share.end);
            let end = self.last_fragment_in(&(start..room.start + room.size() / threads * count), room.end)?;
            shares.extend(end.map(|end| start..end));
        }

        let sources = self.window.sources;
        let allowance = Allowance { atoms: self.left.atoms / threads as u32, bytes: self.left.bytes / threads };
        let parse_share = |share: &Span| {
            let mut parser = Parser::new(sources, share.clone(), allowance);
            // What goes wrong here is met again, and reported, when the share is parsed in turn.
            let Ok((atoms, rest)) = parser.children(share.clone(), Scope::File, &Context::default()) else {
                return Ok(None);
            };
            let ends_exactly =
                rest.is_empty() && atoms.iter().all(|atom| matches!(atom.form(), Form::Compact | Form::Wide));
            Ok(ends_exactly.then_some((atoms, parser.left)))
        };
        let mut parsed = Vec::new();
        for (atoms, left) in side_by_side::map(&shares, shares.len(), parse_share)?.into_iter().map_while(|share| share)
        {
            self.left.atoms -= allowance.atoms - left.atoms;
            self.left.bytes -= allowance.bytes - left.bytes;
            parsed.extend(atoms);
        }
        Ok(parsed)
    }

    fn atom(&mut self, frame: &Frame, scope: Scope, context: &Context) -> Result<Atom> {
        let too_many = || Error::limit(format!("the file has more than {MAX_ATOMS} atoms"));
        self.left.atoms = self.left.atoms.checked_sub(1).ok_or_else(too_many)?;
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
        let too_large = || Error::limit(format!("the header is larger than {} MiB", MAX_HEADER_BYTES >> 20));
        self.left.bytes = self.left.bytes.checked_sub(bytes).ok_or_else(too_large)?;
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
