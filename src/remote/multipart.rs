//! An upload in parts, several at once. Unless it is completed, it is aborted.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use ureq::http::Method;

use super::address::Key;
use super::client::{Client, GLANCE, NEVER, hex};
use super::finish::{Fingerprint, Finished};
use super::object::bare;
use super::parts::Part;
use super::reply::not_understood;
use super::request::{Request, byte_range, md5};
use super::upload::{Setback, Stretch, Upload};
use crate::atom::{Span, SpanExt};
use crate::error::{Error, ErrorKind, Result};
use crate::file::Stop;
use crate::save::Content;

const MOST_AT_ONCE: usize = 8;
/// Parts that are uploaded are held in memory, so that they can be sent again.
const MOST_HELD: u64 = 24 << 20;

/// An object that is all copied is known by this much of each end.
const SAMPLE: u64 = 256 << 10;

pub(super) struct Multipart<'a> {
    upload: &'a Upload<'a>,
    id: String,
}

/// A part that the server has.
#[derive(Clone)]
struct Receipt {
    etag: String,
    /// Known if it was uploaded.
    md5: Option<[u8; 16]>,
}

/// What the threads that send parts share.
struct Sender<'a> {
    client: &'a Arc<Client>,
    key: &'a Key,
    id: &'a str,
    content: Content<'a>,
}

impl<'a> Multipart<'a> {
    pub fn start(upload: &'a Upload<'a>) -> Result<Self> {
        let request = Request::new(Method::POST, upload.key).query("uploads", "").headers(upload.headers);
        let reply = upload.client.send(&request, &|| upload.options.require_not_cancelled())?.good()?;
        let id = reply.field("InitiateMultipartUploadResult", "UploadId");
        Ok(Self { upload, id: id.ok_or_else(|| not_understood("it names no upload"))? })
    }

    pub fn send(self, parts: &[Part], stretches: &[Stretch]) -> Result<Result<Finished, Setback>> {
        let ended = self.send_parts(parts, stretches).and_then(|sent| match sent {
            Ok(receipts) => self.complete(parts, stretches, &receipts),
            Err(setback) => Ok(Err(setback)),
        });
        if matches!(ended, Ok(Ok(_))) {
            return ended;
        }
        let request = Request::new(Method::DELETE, self.upload.key).query("uploadId", &self.id);
        let is_aborted =
            self.upload.client.send(&request, NEVER).is_ok_and(|reply| reply.is_good() || reply.status == 404);
        ended
            .map_err(|error| if is_aborted { error } else { error.context("an unfinished upload stays in the bucket") })
    }

    /// The callbacks are only ever called on the caller's thread.
    fn send_parts(&self, parts: &[Part], stretches: &[Stretch]) -> Result<Result<Vec<Receipt>, Setback>> {
        let Upload { client, key, content, options, .. } = self.upload;
        let sender = Sender { client, key, id: &self.id, content: *content };
        let (next, is_stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
        let stop =
            || if is_stopped.load(Ordering::Relaxed) { Err(Error::new(ErrorKind::Cancelled, "")) } else { Ok(()) };
        let (results, received) = mpsc::channel();
        let collect = || {
            let (mut receipts, mut done) = (vec![None; parts.len()], 0);
            while done < self.upload.len() {
                match received.recv_timeout(GLANCE) {
                    Ok((index, Ok(Some(receipt)))) => {
                        let part: &Part = &parts[index];
                        (receipts[index], done) = (Some(receipt), done + part.span.size());
                    }
                    Ok((_, Ok(None))) => return Ok(Err(Setback::CannotCopy)),
                    Ok((_, Err(error))) => return Err(error),
                    Err(mpsc::RecvTimeoutError::Timeout) => {}
                    Err(mpsc::RecvTimeoutError::Disconnected) => return Err(not_understood("a part is missing")),
                }
                options.report(done, self.upload.len())?;
            }
            Ok(Ok(receipts.into_iter().flatten().collect()))
        };
        std::thread::scope(|scope| {
            for results in vec![results; threads_for(parts)] {
                let (sender, next, stop) = (&sender, &next, &stop);
                scope.spawn(move || {
                    loop {
                        let index = next.fetch_add(1, Ordering::Relaxed);
                        let Some(part) = parts.get(index).filter(|_| stop().is_ok()) else { break };
                        let sent = match part.stretch {
                            Some(stretch) => sender.copy(index, &part.span, &stretches[stretch], stop),
                            None => sender.put(index, &part.span, stop).map(Some),
                        };
                        let has_failed = !matches!(sent, Ok(Some(_)));
                        if results.send((index, sent)).is_err() || has_failed {
                            break;
                        }
                    }
                });
            }
            let collected = collect();
            is_stopped.store(true, Ordering::Relaxed);
            collected
        })
    }

    fn complete(
        &self,
        parts: &[Part],
        stretches: &[Stretch],
        receipts: &[Receipt],
    ) -> Result<Result<Finished, Setback>> {
        let entry = |(number, receipt): (u32, &Receipt)| {
            let etag = receipt.etag.replace('&', "&amp;").replace('<', "&lt;");
            format!("<Part><PartNumber>{number}</PartNumber><ETag>{etag}</ETag></Part>")
        };
        let entries: String = (1..).zip(receipts).map(entry).collect();
        let list = format!(
            r#"<CompleteMultipartUpload xmlns="http://s3.amazonaws.com/doc/2006-03-01/">{entries}</CompleteMultipartUpload>"#
        );
        let request = Request { body: list.into(), ..Request::new(Method::POST, self.upload.key) }
            .query("uploadId", &self.id)
            .header("content-type", "application/xml")
            .header("x-amz-mp-object-size", self.upload.len().to_string());
        let uploaded = parts.iter().zip(receipts).filter_map(|(part, receipt)| Some((part.span.clone(), receipt.md5?)));
        let mut digests: Vec<_> = uploaded.collect();
        if digests.is_empty() {
            let len = self.upload.len();
            for end in [0..len.min(SAMPLE), len.saturating_sub(SAMPLE)..len] {
                digests.push((end.clone(), md5(&self.upload.content.read(&end)?)));
            }
        }
        self.upload.finish(&request, &Fingerprint { etag: etag_of_whole(receipts), digests }, stretches)
    }
}

fn threads_for(parts: &[Part]) -> usize {
    let uploads: Vec<u64> = parts.iter().filter(|part| part.stretch.is_none()).map(|part| part.span.size()).collect();
    let affordable = match uploads.iter().max() {
        Some(largest) if uploads.iter().sum::<u64>() > MOST_HELD => (MOST_HELD / largest) as usize,
        _ => MOST_AT_ONCE,
    };
    affordable.clamp(2, MOST_AT_ONCE).min(parts.len())
}

/// As S3 reckons it: the digest of the parts' digests, and their number.
fn etag_of_whole(receipts: &[Receipt]) -> Option<String> {
    let digest = |receipt: &Receipt| u128::from_str_radix(bare(&receipt.etag), 16).ok().map(u128::to_be_bytes);
    let digests: Vec<[u8; 16]> = receipts.iter().map(digest).collect::<Option<_>>()?;
    Some(format!("{}-{}", hex(&md5(digests.as_flattened())), receipts.len()))
}

impl Sender<'_> {
    fn request(&self, index: usize) -> Request {
        Request::new(Method::PUT, self.key).query("partNumber", &(index + 1).to_string()).query("uploadId", self.id)
    }

    fn put(&self, index: usize, span: &Span, stop: Stop) -> Result<Receipt> {
        let bytes = self.content.read(span)?;
        stop()?;
        let digest = md5(&bytes);
        let reply = self.client.send(&self.request(index).body(bytes, digest), stop)?.good()?;
        let etag = reply.header("etag").ok_or_else(|| not_understood("a part has no ETag"))?;
        Ok(Receipt { etag: etag.to_owned(), md5: Some(digest) })
    }

    /// `None` if the store will not copy. One that does not know the request stores an empty part, and says nothing.
    fn copy(&self, index: usize, span: &Span, from: &Stretch, stop: Stop) -> Result<Option<Receipt>> {
        let start = from.offset + (span.start - from.span.start);
        let request = self
            .request(index)
            .header("x-amz-copy-source", format!("/{}/{}", from.key.bucket, from.key.encoded_name()))
            .header("x-amz-copy-source-range", byte_range(&(start..start + span.size())))
            .header("x-amz-copy-source-if-match", from.etag);
        let reply = self.client.send(&request, stop)?;
        if reply.is_not_implemented() || matches!(reply.status.as_u16(), 400 | 403) && !reply.is_passing_fault() {
            return Ok(None);
        }
        let reply = reply.good_and_unchanged().map_err(|error| match error.kind() {
            ErrorKind::Changed => error.in_file(&*from.key.url()),
            _ => error,
        })?;
        Ok(reply.field("CopyPartResult", "ETag").map(|etag| Receipt { etag, md5: None }))
    }
}
