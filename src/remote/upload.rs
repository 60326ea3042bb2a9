//! One new object: what it is to hold, and what has to be true for it to count.

use super::address::Key;
use super::attributes::Attributes;
use super::client::Client;
use super::head::Head;
use super::object::Object;
use crate::atom::{Source, Span};
use crate::error::Result;
use crate::file::Stop;
use crate::save::{OutputBytes, SaveOptions};
use std::sync::Arc;

/// What has to be at the key for the new object to take its place.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Expected {
    Nothing,
    ETag(String),
}

impl Expected {
    pub fn of(head: Option<&Head>) -> Self {
        head.map_or(Self::Nothing, |head| Self::ETag(head.etag.clone()))
    }
}

/// A stretch of the result that is a range of an object in the same store.
pub(super) struct CopyableRange<'a> {
    pub span: Span,
    pub key: &'a Key,
    pub etag: &'a str,
    pub offset: u64,
}

/// Why an upload has to start again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setback {
    CannotCopy,
    NeedsEqualParts,
    /// Another request for the key came at the same moment, and may have changed nothing.
    Conflict,
}

pub(super) struct Upload<'a> {
    pub client: &'a Arc<Client>,
    pub key: &'a Key,
    pub expected: Expected,
    pub content: OutputBytes<'a>,
    pub attributes: &'a Attributes,
    pub options: &'a SaveOptions,
    /// That no local source has changed, nor the attributes that are kept.
    pub last_check: Stop<'a>,
}

impl Upload<'_> {
    pub fn len(&self) -> u64 {
        self.content.output.len()
    }

    /// Not every store heeds the condition on a copy, or tells the truth about a length.
    pub fn require_sources_confirmed(&self, stop: Stop) -> Result<()> {
        for source in self.content.sources.origins() {
            if let Source::Reader(reader) = source
                && let Some(object) = Object::behind(&**reader)
            {
                object.require_confirmed(stop)?;
            }
        }
        (self.last_check)()
    }
}
