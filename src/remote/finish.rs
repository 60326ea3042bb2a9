//! The one request that makes the new object count, and finding out whether it did.

use super::address::Address;
use super::attributes::{Head, is_versioned};
use super::client::{Attempt, NEVER, pause};
use super::object::bare;
use super::reply::{Reply, changed};
use super::request::{Request, md5};
use super::upload::{Expected, Setback, Stretch, Upload};
use crate::atom::Span;
use crate::error::{Error, Notice, Result};
use crate::file::exists_error;

const UNCONDITIONAL: &str =
    "the store has no conditional writes, so a change made at the very moment of the save could be lost";

/// What tells the new object from any other, without a mark being put on it.
pub(super) struct Fingerprint {
    /// The one that it gets where ETags are digests.
    pub etag: Option<String>,
    /// Of the bytes that passed through here.
    pub digests: Vec<(Span, [u8; 16])>,
}

pub(super) struct Finished {
    pub is_versioned: bool,
    pub warning: Option<Notice>,
}

/// What a look at the key shows.
enum Found {
    AsExpected,
    Ours(Head),
    Anothers,
}

impl Upload<'_> {
    /// Once `request` has gone out, the caller's wish to stop comes too late.
    pub fn finish(
        &self,
        request: &Request,
        ours: &Fingerprint,
        stretches: &[Stretch],
    ) -> Result<Result<Finished, Setback>> {
        let stop = || self.options.require_not_cancelled();
        self.require_sources_unchanged(stretches, &stop)?;
        // For the stores that ignore conditions without a word.
        if !self.is_expected(Head::of(self.client, self.key, &stop)?.as_ref()) {
            return Err(self.lost());
        }
        stop()?;
        let (mut is_conditional, mut is_in_doubt, mut tries) = (true, false, 0);
        loop {
            tries += 1;
            let sent = if is_conditional { self.with_condition(request.clone()) } else { request.clone() };
            let warning = (!is_conditional).then(|| Notice::compatibility(UNCONDITIONAL));
            // A clear refusal, or else the fault that leaves it open whether the request worked.
            let refusal = match self.client.attempt(&sent, NEVER)? {
                Attempt::Answered(reply) if has_worked(&reply, request) => {
                    return Ok(Ok(Finished { is_versioned: is_versioned(&reply), warning }));
                }
                Attempt::Answered(reply) if reply.is_passing_fault() || reply.is_good() => Err(reply.error()),
                Attempt::Answered(reply) => Ok(reply),
                Attempt::Unanswered(error) => Err(error),
            };
            if refusal.is_err() {
                is_in_doubt = true;
                pause(tries, NEVER)?;
            }
            // A refusal may be the answer to a repeat of a request that worked.
            match self.look(ours, is_in_doubt) {
                Ok(Found::Ours(head)) if is_in_doubt => {
                    return Ok(Ok(Finished { is_versioned: head.is_versioned(), warning }));
                }
                Ok(Found::Ours(_) | Found::Anothers) => return Err(self.lost_unless(is_in_doubt)),
                Ok(Found::AsExpected) => {}
                Err(error) if is_in_doubt => {
                    return Err(error.context("it is not known whether the object is the old one or the new one"));
                }
                Err(error) => return Err(error),
            }
            match refusal {
                Ok(reply) if is_conditional && knows_no_conditions(&reply) => is_conditional = false,
                Ok(reply) if reply.status == 409 || reply.has_code(&["ConditionalRequestConflict"]) => {
                    return Ok(Err(Setback::Conflict));
                }
                Ok(reply) if reply.has_code(&["InvalidPart"]) => return Ok(Err(Setback::NeedsEqualParts)),
                Ok(reply) if reply.finds_a_change() => return Err(self.lost()),
                Ok(reply) => return Err(reply.error()),
                Err(fault) if tries >= self.client.settings.attempts => return Err(fault),
                Err(_) => {}
            }
        }
    }

    fn with_condition(&self, request: Request) -> Request {
        match &self.expected {
            Expected::Nothing => request.header("if-none-match", "*"),
            Expected::ETag(etag) => request.header("if-match", etag.as_str()),
        }
    }

    fn is_expected(&self, head: Option<&Head>) -> bool {
        Expected::of(head) == self.expected
    }

    fn lost(&self) -> Error {
        if self.expected == Expected::Nothing { exists_error(&self.key.url()) } else { changed() }
    }

    /// After a lost answer, the other writer may have come before this save or after it.
    fn lost_unless(&self, is_in_doubt: bool) -> Error {
        let message = "another writer changed the object while the server's answer was lost, so it may lack the edit";
        if is_in_doubt { Error::new(crate::ErrorKind::Changed, message) } else { self.lost() }
    }

    fn look(&self, ours: &Fingerprint, is_in_doubt: bool) -> Result<Found> {
        let head = Head::of(self.client, self.key, NEVER)?;
        // The new object can have the very ETag of the old one.
        let has_our_etag = head.as_ref().is_some_and(|head| ours.etag.as_deref() == Some(bare(&head.etag)));
        if self.is_expected(head.as_ref()) && !(has_our_etag && is_in_doubt) {
            return Ok(Found::AsExpected);
        }
        let Some(head) = head.filter(|head| head.len == self.len()) else { return Ok(Found::Anothers) };
        if has_our_etag {
            return Ok(Found::Ours(head));
        }
        for (span, digest) in ours.digests.iter().filter(|(span, _)| !span.is_empty()) {
            let request =
                Request::range(&Address::Bucket(self.key.clone()), span).header("if-match", head.etag.as_str());
            let reply = self.client.send(&request, NEVER)?;
            if reply.finds_a_change() || md5(&reply.good()?.body) != *digest {
                return Ok(Found::Anothers);
            }
        }
        Ok(Found::Ours(head))
    }
}

/// A completion sends its status before it knows its outcome.
fn has_worked(reply: &Reply, request: &Request) -> bool {
    let is_completion = request.method == ureq::http::Method::POST;
    reply.is_good()
        && (!is_completion
            || reply.document().is_ok_and(|it| it.root_element().has_tag_name("CompleteMultipartUploadResult")))
}

fn knows_no_conditions(reply: &Reply) -> bool {
    let names_the_header = || String::from_utf8_lossy(&reply.body).to_lowercase().contains("-match");
    reply.is_not_implemented() || reply.status == 400 && names_the_header()
}
