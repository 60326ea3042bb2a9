//! The one node type of the tree.

use std::sync::Arc;

use super::fields::{Code, FourCc};
use super::registry::{Body, Typed};
use super::source::{Span, SpanExt};

/// How an atom's size was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// 32 bits, widened on writing if the atom outgrows them.
    Compact,
    /// 64 bits.
    Wide,
    /// Zero, for "to the end". An atom that is no longer last gets a real size.
    ToEnd,
    /// A size that runs `missing` bytes past the end of the file.
    CutOff { wide: bool, missing: u64 },
    /// No header at all: the file itself, bytes after its last atom, or a payload behind a body.
    Bare,
}

/// Where an atom was read from.
#[derive(Clone, Debug)]
struct Origin {
    span: Span,
    header_len: u8,
    /// No mutable access was ever given, so the bytes at `span` still are this atom.
    untouched: bool,
}

#[derive(Clone, Debug)]
struct Node {
    kind: FourCc,
    form: Form,
    body: Body,
    children: Vec<Atom>,
    /// Bytes after the body and the children: terminators, later additions to the format, junk.
    #[expect(clippy::box_collection, reason = "few atoms have any, and fragments bring atoms by the million")]
    tail: Option<Box<Vec<u8>>>,
    origin: Option<Origin>,
}

/// An atom: a body, then children, then a tail.
///
/// Clones share structure until one is changed. That makes an edit cheap to undo, and lets layout relocate a copy.
#[derive(Clone, Debug)]
pub(crate) struct Atom(Arc<Node>);

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (&*self.0, &*other.0);
        self.is_same_node(other)
            || (a.kind, a.form, self.tail(), &a.children, &a.body)
                == (b.kind, b.form, other.tail(), &b.children, &b.body)
    }
}

impl Atom {
    pub fn new(kind: &Code, body: impl Into<Body>) -> Self {
        Self::from_parts(FourCc(*kind), Form::Compact, body.into(), Vec::new(), Vec::new())
    }

    pub fn container(kind: &Code, children: impl IntoIterator<Item = Atom>) -> Self {
        Self::new(kind, super::bodies::Container {}).with_children(children)
    }

    /// A whole file.
    pub fn root(children: impl IntoIterator<Item = Atom>) -> Self {
        let body = super::bodies::Container {}.into();
        Self::from_parts(FourCc::NONE, Form::Bare, body, children.into_iter().collect(), Vec::new())
    }

    /// Bytes with no header of their own.
    pub fn bare(kind: FourCc, span: Span) -> Self {
        Self::from_parts(kind, Form::Bare, Body::range(span), Vec::new(), Vec::new())
    }

    pub(super) fn from_parts(kind: FourCc, form: Form, body: Body, children: Vec<Atom>, tail: Vec<u8>) -> Self {
        let tail = if tail.is_empty() { None } else { Some(Box::new(tail)) };
        Self(Arc::new(Node { kind, form, body, children, tail, origin: None }))
    }

    pub(super) fn read_from(mut self, span: Span, header_len: u8) -> Self {
        Arc::make_mut(&mut self.0).origin = Some(Origin { span, header_len, untouched: true });
        self
    }

    pub fn with_children(mut self, children: impl IntoIterator<Item = Atom>) -> Self {
        self.children_mut().extend(children);
        self
    }

    fn node_mut(&mut self) -> &mut Node {
        let node = Arc::make_mut(&mut self.0);
        if let Some(origin) = &mut node.origin {
            origin.untouched = false;
        }
        node
    }

    pub fn kind(&self) -> FourCc {
        self.0.kind
    }

    pub fn code(&self) -> &Code {
        &self.0.kind.0
    }

    pub fn is(&self, kind: &Code) -> bool {
        self.code() == kind
    }

    pub fn set_kind(&mut self, kind: &Code) {
        self.node_mut().kind = FourCc(*kind);
    }

    pub fn form(&self) -> Form {
        self.0.form
    }

    pub fn body(&self) -> &Body {
        &self.0.body
    }

    pub fn set_body(&mut self, body: impl Into<Body>) {
        self.node_mut().body = body.into();
    }

    pub fn get<T: Typed>(&self) -> Option<&T> {
        T::from_body(self.body())
    }

    pub fn get_mut<T: Typed>(&mut self) -> Option<&mut T> {
        self.get::<T>()?;
        T::from_body_mut(&mut self.node_mut().body)
    }

    pub fn children(&self) -> &[Atom] {
        &self.0.children
    }

    pub fn children_mut(&mut self) -> &mut Vec<Atom> {
        &mut self.node_mut().children
    }

    pub fn tail(&self) -> &[u8] {
        self.0.tail.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn tail_mut(&mut self) -> &mut Vec<u8> {
        self.node_mut().tail.get_or_insert_default()
    }

    /// Becomes `other`, but for where it was read from, so that offsets which name it still find it.
    pub fn take_content(&mut self, other: Self) {
        let origin = self.node_mut().origin.take();
        *self.node_mut() = Node { origin, ..Arc::unwrap_or_clone(other.0) };
    }

    /// The start of an atom whose payload is a range of its source, as if it had been read with that end.
    pub fn ending_at(mut self, end: u64) -> Self {
        let Some(payload) = self.payload_origin().filter(|payload| payload.start <= end) else { return self };
        let node = self.node_mut();
        node.body = Body::range(payload.start..end);
        if let Some(origin) = &mut node.origin {
            origin.span.end = end;
        }
        self
    }

    pub fn is_same_node(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The addresses this atom was read from, whether or not it has changed since.
    pub fn origin(&self) -> Option<Span> {
        self.0.origin.as_ref().map(|origin| origin.span.clone())
    }

    /// The part of [`origin`](Self::origin) after the header.
    pub fn payload_origin(&self) -> Option<Span> {
        self.0.origin.as_ref().map(|origin| origin.span.start + u64::from(origin.header_len)..origin.span.end)
    }

    /// The addresses that hold exactly this atom, if it was never changed.
    pub fn untouched_span(&self) -> Option<Span> {
        self.0.origin.as_ref().filter(|origin| origin.untouched).map(|origin| origin.span.clone())
    }

    /// Where the atom starts in the file that was opened.
    pub fn file_offset(&self) -> Option<u64> {
        self.origin().map(|span| span.start).filter(|&start| super::Sources::is_primary(start))
    }

    /// The size that the atom had when it was read.
    pub fn original_size(&self) -> Option<u64> {
        self.origin().map(|span| span.size())
    }

    /// Why this atom cannot be trusted: its body did not parse, or its children stop making sense.
    #[inline]
    pub fn damage(&self) -> Option<String> {
        match self.body() {
            Body::Malformed(malformed) => Some(malformed.cause.clone()),
            body if body.is_container() && self.tail().len() >= 8 && self.tail().iter().any(|&byte| byte != 0) => {
                Some(format!("its last {} bytes are not whole atoms", self.tail().len()))
            }
            _ => None,
        }
    }

    /// Forgets that the subtree is unchanged, so that writing it runs the serializer instead of copying.
    #[cfg(any(test, fuzzing))]
    pub fn touch_all(&mut self) {
        self.children_mut().iter_mut().for_each(Self::touch_all);
    }
}
