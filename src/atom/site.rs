//! A place in the tree, as far as it decides what an atom there means.

use super::bodies::{Handler, Number};
use super::fields::Code;
use super::node::{Atom, Form};
use super::parse::parse_with;
use super::registry::{self, Body, Context, Scope};
use super::source::{Sources, Span};
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) struct Site {
    scope: Scope,
    context: Context,
}

impl Site {
    /// Among the children of the atom at `indices`. `None` if it has no place for any.
    pub fn inside(root: &Atom, indices: &[usize], sources: &Sources) -> Result<Option<Self>> {
        let (mut site, mut atom) = (Self { scope: Scope::File, context: Context::default() }, root);
        for &index in indices {
            let Some(child) = atom.children().get(index) else { return Ok(None) };
            atom = child;
            let mut context = site.context;
            // Only these are told apart by how they start.
            if matches!(atom.code(), b"uuid" | b"meta" | [0xA9, ..]) && atom.body().stored().is_none() {
                context.start.iter_mut().zip(atom.payload_bytes(sources)?).for_each(|(byte, own)| *byte = own);
            }
            match registry::look_up(site.scope, atom.code(), &context) {
                Some(row)
                    if !matches!(row.inner, Scope::Leaf | Scope::Payload)
                        && !matches!(atom.body(), Body::Malformed(_)) =>
                {
                    site.scope = row.inner
                }
                _ => return Ok(None),
            }
            if let Some(handler) = atom.first::<Handler>().filter(|_| site.scope == Scope::Media) {
                site.context.handler = handler.subtype.0;
            }
        }
        Ok(Some(site))
    }

    /// `None` unless `span` is exactly one atom.
    pub fn parse_one(&self, sources: &Sources, span: Span) -> Result<Option<Atom>> {
        Ok(match parse_with(sources, span, self.scope, &self.context)?.children() {
            [atom] if !matches!(atom.form(), Form::Bare | Form::CutOff { .. }) => Some(atom.clone()),
            _ => None,
        })
    }

    /// The body of a new atom of this type.
    pub fn blank_body(&self, code: &Code) -> Body {
        // A start of zeros would mean an image's annotations.
        let context = Context { start: [1; 16], ..self.context };
        let mut body =
            registry::look_up(self.scope, code, &context).map_or_else(|| Body::raw(Vec::new()), |row| (row.blank)());
        match &mut body {
            Body::ChunkOffsets(table) => table.width = if code == b"co64" { 8 } else { 4 },
            Body::Number(number) => number.width = Number::usual_width(code),
            Body::CpuSpeed(cpu) => cpu.speed.width = 2,
            Body::Handler(handler) => **handler = Handler::new(&[0; 4], &[0; 4], &[0; 4], ""),
            Body::MetaHeader(meta) if self.scope == Scope::UserData => meta.full = Some(Default::default()),
            _ => {}
        }
        body
    }
}
