//! Getting an upload to the store, by whichever way that takes.

use ureq::http::Method;

use super::client::Client;
use super::finish::{Commit, Fingerprint, Finished};
use super::model::restore_tags;
use super::multipart::Multipart;
use super::object::Object;
use super::parts::{self, LARGEST_OBJECT, LEAST_PART, Sizes, UploadPart};
use super::request::{Request, hex, md5};
use super::upload::{CopyableRange, Setback, Upload};
use crate::atom::{Piece, Span, SpanExt};
use crate::error::{Error, Notice, Result};
use crate::save::Transfer;

pub(super) struct Uploaded {
    pub transfer: Transfer,
    pub is_versioned: bool,
    pub warnings: Vec<Notice>,
}

impl<'a> Upload<'a> {
    pub fn preview(&self) -> Result<Uploaded> {
        let (stretches, warnings) = self.start()?;
        Ok(Uploaded {
            transfer: self.transfer(&self.parts(&stretches, self.first_sizes()))?,
            is_versioned: false,
            warnings,
        })
    }

    pub fn run(&self) -> Result<Uploaded> {
        let (mut stretches, mut warnings) = self.start()?;
        let (mut sizes, mut setbacks) = (self.first_sizes(), Vec::new());
        loop {
            self.options.require_not_cancelled()?;
            let parts = self.parts(&stretches, sizes);
            let (transfer, is_one_request) = (self.transfer(&parts)?, parts::is_one_request(&parts));
            let ended =
                if is_one_request { self.put_whole()? } else { Multipart::start(self)?.send(&parts, &stretches)? };
            let setback = match ended {
                Ok(Finished { is_versioned, warning }) => {
                    warnings.extend(warning);
                    if !is_one_request {
                        warnings.extend(self.see_to_the_tags());
                    }
                    if sizes == Sizes::Equal {
                        self.client.quirks.wants_equal_parts.note();
                    }
                    return Ok(Uploaded { transfer, is_versioned, warnings });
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

    /// What the server is to copy, and the warnings that are known beforehand.
    fn start(&self) -> Result<(Vec<CopyableRange<'a>>, Vec<Notice>)> {
        let (mut stretches, mut warnings) = (self.stretches()?, self.attributes.warnings.clone());
        let is_unsafe = |stretch: &CopyableRange| stretch.key.may_be_misread() && !self.client.settings.is_amazon();
        if stretches.iter().any(|stretch| is_unsafe(stretch) && stretch.span.size() >= LEAST_PART) {
            let message =
                "some stores would copy from another key than this, so the media is downloaded and uploaded again";
            warnings.push(Notice::compatibility(message));
        }
        stretches.retain(|stretch| !is_unsafe(stretch));
        Ok((stretches, warnings))
    }

    fn first_sizes(&self) -> Sizes {
        let Client { settings, quirks, .. } = &**self.client;
        if settings.is_cloudflare() || quirks.wants_equal_parts.is_so() {
            Sizes::Equal
        } else if settings.is_amazon() {
            Sizes::Any
        } else {
            Sizes::EqualIfCheap
        }
    }

    fn put_whole(&self) -> Result<Result<Finished, Setback>> {
        let bytes = self.content.read(&(0..self.len()))?;
        let digest = md5(&bytes);
        let ours = Fingerprint { etag: Some(hex(&digest)), digests: vec![(0..self.len(), digest)] };
        let request = Request::new(Method::PUT, self.key).headers(&self.attributes.headers).body(bytes, digest);
        Commit { upload: self, request, ours, withdraw: &|| false }.run()
    }

    /// The edit is saved by now, so a failure is only a warning.
    fn see_to_the_tags(&self) -> Option<Notice> {
        let tags = &self.attributes.tags;
        if tags.is_empty() || self.client.settings.is_amazon() {
            return None;
        }
        let why = match restore_tags(self.key, tags, self.client) {
            Ok(true) => return None,
            Ok(false) => "the store drops them".to_owned(),
            Err(error) => error.message().to_owned(),
        };
        let pairs: Vec<String> = tags.iter().map(|(name, value)| format!("{name}={value}")).collect();
        Some(Notice::compatibility(format!("the object may have lost its tags {pairs:?}: {why}")))
    }

    fn stretches(&self) -> Result<Vec<CopyableRange<'a>>> {
        if self.len() > LARGEST_OBJECT {
            return Err(Error::limit("an object may have 48.8 TiB"));
        }
        let (mut stretches, mut position) = (Vec::<CopyableRange>::new(), 0);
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

    fn stretch_of(&self, piece: Piece<'a>, span: Span) -> Option<CopyableRange<'a>> {
        let Piece::Reader(source, range) = piece else { return None };
        // S3 copies no range of an object that is smaller than a part.
        let object = Object::behind(source).filter(|object| {
            object.len > LEAST_PART && object.client.settings.endpoint == self.client.settings.endpoint
        })?;
        Some(CopyableRange { span, key: object.key()?, etag: object.etag.as_deref()?, offset: range.start })
    }

    fn parts(&self, stretches: &[CopyableRange], sizes: Sizes) -> Vec<UploadPart> {
        parts::plan(self.len(), &stretches.iter().map(|stretch| stretch.span.clone()).collect::<Vec<_>>(), sizes)
    }

    fn transfer(&self, parts: &[UploadPart]) -> Result<Transfer> {
        let mut transfer = Transfer::default();
        for UploadPart { span, stretch } in parts {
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

impl CopyableRange<'_> {
    fn leads_into(&self, next: &Self) -> bool {
        (self.key, self.etag, self.span.end, self.offset + self.span.size())
            == (next.key, next.etag, next.span.start, next.offset)
    }
}
