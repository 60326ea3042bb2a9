//! Making one part of an upload: from bytes that are sent, or by a copy on the server.

use std::sync::Arc;

use ureq::http::Method;

use super::address::Key;
use super::client::Client;
use super::head::Head;
use super::reply::{Reply, changed, not_understood};
use super::request::{Request, byte_range, md5};
use super::upload::CopyableRange;
use crate::atom::{Span, SpanExt};
use crate::error::Result;
use crate::file::Stop;
use crate::save::OutputBytes;

/// A part that the server has.
#[derive(Clone)]
pub(super) struct Receipt {
    pub etag: String,
    /// Known if it was uploaded.
    pub md5: Option<[u8; 16]>,
}

/// What the threads that send parts share.
pub(super) struct Sender<'a> {
    pub client: &'a Arc<Client>,
    pub key: &'a Key,
    pub id: &'a str,
    pub content: OutputBytes<'a>,
}

impl Sender<'_> {
    fn request(&self, index: usize) -> Request {
        Request::new(Method::PUT, self.key).query("partNumber", &(index + 1).to_string()).query("uploadId", self.id)
    }

    pub fn put(&self, index: usize, span: &Span, stop: Stop) -> Result<Receipt> {
        let bytes = self.content.read(span)?;
        stop()?;
        let digest = md5(&bytes);
        let reply = self.client.send(&self.request(index).body(bytes, digest), stop)?.good()?;
        let etag = reply.header("etag").ok_or_else(|| not_understood("a part has no ETag"))?;
        Ok(Receipt { etag: etag.to_owned(), md5: Some(digest) })
    }

    /// `None` if the store will not copy. One that does not know the request stores an empty part, and says nothing.
    ///
    /// The condition only makes a change show early: the source's ETag is looked at again before the upload counts.
    pub fn copy(&self, index: usize, span: &Span, from: &CopyableRange, stop: Stop) -> Result<Option<Receipt>> {
        let start = from.offset + (span.start - from.span.start);
        let request = self
            .request(index)
            .header("x-amz-copy-source", format!("/{}/{}", from.key.bucket, from.key.encoded_name()))
            .header("x-amz-copy-source-range", byte_range(&(start..start + span.size())));
        let quirk = &self.client.quirks.copies_only_without_a_condition;
        if !quirk.is_so() {
            let reply = self.client.send(&request.clone().header("x-amz-copy-source-if-match", from.etag), stop)?;
            if !is_refusal(&reply) {
                return receipt_in(reply);
            }
            if Head::of(self.client, from.key, stop)?.is_none_or(|head| !head.has_etag(from.etag)) {
                return Err(changed().in_file(&*from.key.url()));
            }
        }
        let reply = self.client.send(&request, stop)?;
        if is_refusal(&reply) {
            return Ok(None);
        }
        receipt_in(reply).inspect(|_| quirk.note())
    }
}

fn is_refusal(reply: &Reply) -> bool {
    reply.is_not_implemented()
        || reply.finds_a_change()
        || matches!(reply.status.as_u16(), 400 | 403 | 416) && !reply.is_passing_fault()
}

fn receipt_in(reply: Reply) -> Result<Option<Receipt>> {
    Ok(reply.good()?.field("CopyPartResult", "ETag").map(|etag| Receipt { etag, md5: None }))
}
