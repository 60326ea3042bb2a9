//! An upload in parts, several at once. Unless it is completed, it is aborted.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;

use ureq::http::Method;

use super::finish::{Commit, Fingerprint, Finished};
use super::parts::UploadPart;
use super::patience::{GLANCE, NEVER};
use super::reply::{Reply, bare, child_text, not_understood};
use super::request::{Request, escaped, hex, md5};
use super::sender::{Receipt, Sender};
use super::upload::{CopyableRange, Setback, Upload};
use crate::atom::SpanExt;
use crate::error::{Error, ErrorKind, Result};

const MOST_AT_ONCE: usize = 8;
/// Parts that are uploaded are held in memory, so that they can be sent again.
const MOST_HELD: u64 = 24 << 20;

/// An object that is all copied is known by this much of each end.
const SAMPLE: u64 = 256 << 10;

pub(super) struct Multipart<'a> {
    upload: &'a Upload<'a>,
    id: String,
}

impl<'a> Multipart<'a> {
    pub fn start(upload: &'a Upload<'a>) -> Result<Self> {
        let request = Request::new(Method::POST, upload.key).query("uploads", "").headers(&upload.attributes.headers);
        let reply = upload.client.send(&request, &|| upload.options.require_not_cancelled())?.good()?;
        // The second name is rclone's.
        let roots = ["InitiateMultipartUploadResult", "InitiateMultipartUpload"];
        let id = roots.into_iter().find_map(|root| reply.field(root, "UploadId"));
        Ok(Self { upload, id: id.ok_or_else(|| not_understood("it names no upload"))? })
    }

    pub fn send(self, parts: &[UploadPart], stretches: &[CopyableRange]) -> Result<Result<Finished, Setback>> {
        let ended = self.send_parts(parts, stretches).and_then(|sent| match sent {
            Ok(_) if self.lists_other_sizes(parts)? => Ok(Err(Setback::CannotCopy)),
            Ok(receipts) => self.complete(parts, &receipts),
            Err(setback) => Ok(Err(setback)),
        });
        match &ended {
            Ok(Ok(_)) => return ended,
            Err(error) if error.kind() == ErrorKind::OutcomeUnknown => return ended,
            _ => {}
        }
        let is_aborted = self.abort().is_ok_and(|reply| reply.is_good() || reply.status == 404);
        ended
            .map_err(|error| if is_aborted { error } else { error.context("an unfinished upload stays in the bucket") })
    }

    fn abort(&self) -> Result<Reply> {
        self.upload.client.send(&Request::new(Method::DELETE, self.upload.key).query("uploadId", &self.id), NEVER)
    }

    /// Whether a copy has made a part of another size than was asked for, as far as the store will list them.
    /// Amazon checks the total itself, and would want one more permission for this.
    fn lists_other_sizes(&self, parts: &[UploadPart]) -> Result<bool> {
        let Upload { client, key, options, .. } = self.upload;
        if client.settings.is_amazon() || parts.iter().all(|part| part.stretch.is_none()) {
            return Ok(false);
        }
        let mut seen = 0;
        while seen < parts.len() {
            let request =
                Request::aside(key).query("part-number-marker", &seen.to_string()).query("uploadId", &self.id);
            let reply = client.send(&request, &|| options.require_not_cancelled())?;
            let Some(page) = reply.document_of("ListPartsResult") else { break };
            let seen_before = seen;
            for entry in page.root_element().children().filter(|child| child.has_tag_name("Part")) {
                let number = child_text(entry, "PartNumber").and_then(|number| number.parse::<usize>().ok());
                let size = child_text(entry, "Size").and_then(|size| size.parse::<u64>().ok());
                let (Some(number @ 1..), Some(size)) = (number, size) else { continue };
                if parts.get(number - 1).is_some_and(|part| part.span.size() != size) {
                    return Ok(true);
                }
                seen = seen.max(number);
            }
            if seen == seen_before {
                break;
            }
        }
        Ok(false)
    }

    /// The callbacks are only ever called on the caller's thread.
    fn send_parts(&self, parts: &[UploadPart], stretches: &[CopyableRange]) -> Result<Result<Vec<Receipt>, Setback>> {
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
                        let part: &UploadPart = &parts[index];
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

    fn complete(&self, parts: &[UploadPart], receipts: &[Receipt]) -> Result<Result<Finished, Setback>> {
        let entry = |(number, receipt): (u32, &Receipt)| {
            format!("<Part><PartNumber>{number}</PartNumber><ETag>{}</ETag></Part>", escaped(&receipt.etag))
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
        let ours = Fingerprint { etag: etag_of_whole(receipts), digests };
        Commit { upload: self.upload, request, ours, withdraw: &|| self.abort().is_ok_and(|reply| reply.is_good()) }
            .run()
    }
}

fn threads_for(parts: &[UploadPart]) -> usize {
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
