//! One new object on its way to a bucket: which bytes travel, and what to do where a store can do less than S3.

use std::sync::Arc;

use ureq::http::Method;

use super::address::Key;
use super::attributes::Head;
use super::client::Client;
use super::finish::{Fingerprint, Finished};
use super::multipart::Multipart;
use super::object::Object;
use super::parts::{self, LARGEST_OBJECT, LEAST_PART, Part, Sizes};
use super::reply::changed;
use super::request::{Headers, Request, md5};
use crate::atom::{Piece, Span, SpanExt};
use crate::error::{Error, Notice, Result};
use crate::file::Stop;
use crate::save::{Content, SaveOptions, Transfer};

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
pub(super) struct Stretch<'a> {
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
    pub content: Content<'a>,
    pub headers: &'a Headers,
    pub options: &'a SaveOptions,
    /// That no local source has changed, nor the attributes that are kept.
    pub last_check: Stop<'a>,
}

pub(super) struct Uploaded {
    pub transfer: Transfer,
    pub is_versioned: bool,
    pub warnings: Vec<Notice>,
}

impl<'a> Upload<'a> {
    pub fn len(&self) -> u64 {
        self.content.output.len()
    }

    pub fn preview(&self) -> Result<Transfer> {
        self.transfer(&self.parts(&self.stretches()?, Sizes::Any))
    }

    pub fn run(&self) -> Result<Uploaded> {
        let (mut stretches, mut sizes) = (self.stretches()?, Sizes::Any);
        let (mut warnings, mut setbacks) = (Vec::new(), Vec::new());
        loop {
            self.options.require_not_cancelled()?;
            let parts = self.parts(&stretches, sizes);
            let ended = match &parts[..] {
                [] | [Part { stretch: None, .. }] => self.put_whole()?,
                _ => Multipart::start(self)?.send(&parts, &stretches)?,
            };
            let setback = match ended {
                Ok(Finished { is_versioned, warning }) => {
                    warnings.extend(warning);
                    return Ok(Uploaded { transfer: self.transfer(&parts)?, is_versioned, warnings });
                }
                Err(setback) => setback,
            };
            match setback {
                _ if setbacks.contains(&setback) => {
                    return Err(
                        std::io::Error::other("the server refused the upload twice; nothing was written").into()
                    );
                }
                Setback::CannotCopy => {
                    stretches.clear();
                    let message = "the store does not copy ranges, so the media was downloaded and uploaded again";
                    warnings.push(Notice::compatibility(message));
                }
                Setback::NeedsEqualParts => sizes = Sizes::Equal,
                Setback::Conflict => {}
            }
            setbacks.push(setback);
        }
    }

    fn put_whole(&self) -> Result<Result<Finished, Setback>> {
        let bytes = self.content.read(&(0..self.len()))?;
        let digest = md5(&bytes);
        let fingerprint =
            Fingerprint { etag: Some(super::client::hex(&digest)), digests: vec![(0..self.len(), digest)] };
        let request = Request::new(Method::PUT, self.key).headers(self.headers).body(bytes, digest);
        self.finish(&request, &fingerprint, &[])
    }

    /// Not every store heeds the condition on a copy.
    pub fn require_sources_unchanged(&self, stretches: &[Stretch], stop: Stop) -> Result<()> {
        let mut seen = vec![self.key];
        for Stretch { key, etag, .. } in stretches {
            if seen.contains(key) {
                continue;
            }
            if Head::of(self.client, key, stop)?.is_none_or(|head| head.etag != *etag) {
                return Err(changed().in_file(&*key.url()));
            }
            seen.push(key);
        }
        (self.last_check)()
    }

    fn stretches(&self) -> Result<Vec<Stretch<'a>>> {
        if self.len() > LARGEST_OBJECT {
            return Err(Error::limit("an object may have 5 TiB"));
        }
        let (mut stretches, mut position) = (Vec::<Stretch>::new(), 0);
        self.content.sources.pieces_of(self.content.output, 0..self.len(), |piece| {
            let span = position..position + piece.len();
            position = span.end;
            let Some(next) = self.stretch_of(piece, span) else { return Ok::<(), Error>(()) };
            match stretches.last_mut() {
                Some(last) if last.leads_into(&next) => last.span.end = next.span.end,
                // There can be millions, and only the last can be of use if it is short.
                Some(last) if last.span.size() < LEAST_PART => *last = next,
                _ => stretches.push(next),
            }
            Ok(())
        })?;
        Ok(stretches)
    }

    fn stretch_of(&self, piece: Piece<'a>, span: Span) -> Option<Stretch<'a>> {
        let Piece::Reader(source, range) = piece else { return None };
        // S3 copies no range of an object that is smaller than a part.
        let object = Object::behind(source).filter(|object| {
            object.len > LEAST_PART && object.client.settings.endpoint == self.client.settings.endpoint
        })?;
        Some(Stretch { span, key: object.key()?, etag: object.etag.as_deref()?, offset: range.start })
    }

    fn parts(&self, stretches: &[Stretch], sizes: Sizes) -> Vec<Part> {
        parts::plan(self.len(), &stretches.iter().map(|stretch| stretch.span.clone()).collect::<Vec<_>>(), sizes)
    }

    fn transfer(&self, parts: &[Part]) -> Result<Transfer> {
        let mut transfer = Transfer::default();
        for Part { span, stretch } in parts {
            if stretch.is_some() {
                transfer.copied += span.size();
            } else {
                transfer.uploaded += span.size();
                transfer.downloaded += self.content.bytes_from_urls(span.clone())?;
            }
        }
        Ok(transfer)
    }
}

impl Stretch<'_> {
    fn leads_into(&self, next: &Self) -> bool {
        (self.key, self.etag, self.span.end, self.offset + self.span.size())
            == (next.key, next.etag, next.span.start, next.offset)
    }
}
