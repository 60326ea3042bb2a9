//! Bytes to an owned tree and back.

pub(crate) mod assign;
pub(crate) mod bodies;
mod deferral;
mod failed_reads;
pub(crate) mod fields;
mod last_fragment;
mod node;
mod parse;
mod path;
mod registry;
pub(crate) mod rows;
mod site;
mod source;
pub(crate) mod table;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod text;
mod window;
mod write;

pub(crate) use fields::{Code, FourCc};
pub(crate) use node::{Atom, Form};
pub(crate) use parse::parse;
pub(crate) use path::Trail;
pub(crate) use registry::{Body, Scope, Typed};
pub(crate) use site::Site;
pub(crate) use source::{BLOCK, Gather, MAX_HEADER_BYTES, Piece, ReadAt, Source, Sources, Span, SpanExt};
pub(crate) use write::{Move, Writer};
