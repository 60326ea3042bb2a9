//! The one request that makes the new object count, and finding out whether it did.

use std::io;
use std::time::{Duration, Instant};

use ureq::http::{Method, StatusCode};

use super::address::Address;
use super::exchange::Attempt;
use super::head::Head;
use super::patience::{NEVER, pause};
use super::reply::{Reply, bare, changed};
use super::request::{Request, md5};
use super::upload::{Expected, Setback, Upload};
use crate::atom::Span;
use crate::error::{Error, ErrorKind, Notice, Result};
use crate::file::exists_error;

const UNCONDITIONAL: &str =
    "the store has no conditional writes, so a change made at the very moment of the save could be lost";
/// A connection that is closed later than this may have been given up by a gateway, with the server still at work.
const AT_ONCE: Duration = Duration::from_secs(5);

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

pub(super) struct Commit<'a> {
    pub upload: &'a Upload<'a>,
    pub request: Request,
    pub ours: Fingerprint,
    /// Makes sure that the request can no longer work, and says whether the server has agreed to that.
    pub withdraw: &'a dyn Fn() -> bool,
}

/// The ways of asking that nobody else has written, from the best down.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Condition {
    Standard,
    /// Ceph refuses an ETag in quotes.
    BareETag,
    None,
}

/// What a failed try may have done all the same.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    Nothing,
    /// The server has done with it, so a look tells.
    MayHaveWorked,
    /// It may be on its way still.
    MayArrive,
    /// The server may be in the middle of it.
    MayBeRunning,
}

enum Ending {
    Worked(Reply),
    Refused(Reply),
    Failed { fault: Error, doubt: Doubt, retry_after: Duration },
}

/// What a look at the key shows.
enum Sighting {
    AsExpected,
    Ours(Head),
    Anothers,
}

impl Commit<'_> {
    /// Once the request has gone out, the caller's wish to stop comes too late.
    pub fn run(&self) -> Result<Result<Finished, Setback>> {
        let Upload { client, key, options, .. } = self.upload;
        let stop = || options.require_not_cancelled();
        self.upload.require_sources_confirmed(&stop)?;
        // For the stores that ignore conditions without a word.
        if !self.is_expected(Head::of(client, key, &stop)?.as_ref()) {
            return Err(self.lost(Doubt::Nothing));
        }
        stop()?;
        let mut condition =
            if client.quirks.wants_bare_etags.is_so() { Condition::BareETag } else { Condition::Standard };
        let (mut doubt, mut failures) = (Doubt::Nothing, 0);
        loop {
            let ending = self.try_once(condition).map_err(|error| unknown_if(doubt >= Doubt::MayArrive, error))?;
            match &ending {
                Ending::Worked(reply) => return Ok(Ok(self.finished(reply, condition))),
                Ending::Failed { doubt: new_doubt, retry_after, .. } => {
                    doubt = doubt.max(*new_doubt);
                    pause(failures + 1, *retry_after, NEVER)?;
                }
                Ending::Refused(_) if doubt >= Doubt::MayArrive => pause(failures + 1, Duration::ZERO, NEVER)?,
                Ending::Refused(_) => {}
            }
            // A refusal may be the answer to a repeat of a request that worked.
            if let Some(head) = self.landed(doubt)? {
                return Ok(Ok(self.finished(&head.reply, condition)));
            }
            let fault = match ending {
                Ending::Failed { fault, .. } => fault,
                Ending::Worked(reply) | Ending::Refused(reply) => match self.weaker(condition, &reply) {
                    Some(weaker) => {
                        condition = weaker;
                        continue;
                    }
                    None if doubt >= Doubt::MayArrive => reply.error(),
                    None => return self.setback(&reply).map(Err),
                },
            };
            failures += 1;
            if failures >= client.settings.attempts {
                return self.give_up(fault, doubt).map(|head| Ok(self.finished(&head.reply, condition)));
            }
        }
    }

    fn try_once(&self, condition: Condition) -> Result<Ending> {
        let request = match (&self.upload.expected, condition) {
            (_, Condition::None) => self.request.clone(),
            (Expected::Nothing, _) => self.request.clone().header("if-none-match", "*"),
            (Expected::ETag(etag), Condition::Standard) => self.request.clone().header("if-match", etag.as_str()),
            (Expected::ETag(etag), Condition::BareETag) => self.request.clone().header("if-match", bare(etag)),
        };
        let started = Instant::now();
        Ok(match self.upload.client.attempt(&request, NEVER)? {
            Attempt::Answered(reply) if self.has_worked(&reply) => Ending::Worked(reply),
            Attempt::Answered(reply) if reply.is_passing_fault() || reply.is_good() => {
                let doubt = match reply.status.as_u16() {
                    502 | 504 => Doubt::MayBeRunning,
                    // These are not the store's own words.
                    200..300 | 503 if reply.code.is_none() => Doubt::MayArrive,
                    _ => Doubt::MayHaveWorked,
                };
                Ending::Failed { fault: reply.error(), doubt, retry_after: reply.retry_after() }
            }
            Attempt::Answered(reply) => Ending::Refused(reply),
            Attempt::Unanswered(fault) => {
                let doubt = match fault.io_error().map(io::Error::kind) {
                    Some(io::ErrorKind::ConnectionRefused) => Doubt::Nothing,
                    Some(io::ErrorKind::TimedOut) => Doubt::MayBeRunning,
                    _ if started.elapsed() > AT_ONCE => Doubt::MayBeRunning,
                    _ => Doubt::MayArrive,
                };
                Ending::Failed { fault, doubt, retry_after: Duration::ZERO }
            }
        })
    }

    /// A completion sends its status before it knows its outcome.
    fn has_worked(&self, reply: &Reply) -> bool {
        let is_completion = self.request.method == Method::POST;
        reply.is_good() && (!is_completion || reply.document_of("CompleteMultipartUploadResult").is_some())
    }

    fn finished(&self, reply: &Reply, condition: Condition) -> Finished {
        if condition == Condition::BareETag {
            self.upload.client.quirks.wants_bare_etags.note();
        }
        let warning = (condition == Condition::None).then(|| Notice::compatibility(UNCONDITIONAL));
        Finished { is_versioned: reply.is_versioned(), warning }
    }

    /// The condition to try next, if `refusal` is of one that has been seen to hold.
    fn weaker(&self, condition: Condition, refusal: &Reply) -> Option<Condition> {
        let names_the_header = || String::from_utf8_lossy(&refusal.body).to_lowercase().contains("-match");
        let is_not_known = refusal.is_not_implemented() || refusal.status == 400 && names_the_header();
        let is_denied = refusal.status == StatusCode::PRECONDITION_FAILED || refusal.has_code(&["PreconditionFailed"]);
        match condition {
            Condition::Standard if is_denied && self.upload.expected != Expected::Nothing => Some(Condition::BareETag),
            Condition::Standard | Condition::BareETag if is_denied || is_not_known => Some(Condition::None),
            _ => None,
        }
    }

    fn setback(&self, refusal: &Reply) -> Result<Setback> {
        if refusal.status == StatusCode::CONFLICT || refusal.has_code(&["ConditionalRequestConflict"]) {
            Ok(Setback::Conflict)
        } else if refusal.has_code(&["InvalidPart"]) {
            Ok(Setback::NeedsEqualParts)
        } else if refusal.finds_a_change() {
            Err(self.lost(Doubt::Nothing))
        } else {
            Err(refusal.error())
        }
    }

    /// An upload that the server may be putting together is not withdrawn: that could take its parts from under it.
    fn give_up(&self, fault: Error, doubt: Doubt) -> Result<Head> {
        match doubt {
            Doubt::Nothing | Doubt::MayHaveWorked => Err(fault),
            Doubt::MayArrive if (self.withdraw)() => self.landed(doubt)?.ok_or(fault),
            Doubt::MayArrive | Doubt::MayBeRunning => Err(unknown_if(true, fault)),
        }
    }

    /// The new object if it is there, and `None` if the old one is.
    fn landed(&self, doubt: Doubt) -> Result<Option<Head>> {
        let is_in_doubt = doubt > Doubt::Nothing;
        match self.look(is_in_doubt).map_err(|error| unknown_if(is_in_doubt, error))? {
            Sighting::AsExpected => Ok(None),
            Sighting::Ours(head) if is_in_doubt => Ok(Some(head)),
            Sighting::Ours(_) | Sighting::Anothers => Err(self.lost(doubt)),
        }
    }

    fn is_expected(&self, head: Option<&Head>) -> bool {
        Expected::of(head) == self.upload.expected
    }

    /// After a lost answer, the other writer may have come before this save or after it.
    fn lost(&self, doubt: Doubt) -> Error {
        let message = "another writer changed the object while the server's answer was lost, so it may lack the edit";
        match self.upload.expected {
            _ if doubt > Doubt::Nothing => Error::new(ErrorKind::Changed, message),
            Expected::Nothing => exists_error(&self.upload.key.url()),
            Expected::ETag(_) => changed(),
        }
    }

    fn look(&self, is_in_doubt: bool) -> Result<Sighting> {
        let Upload { client, key, .. } = self.upload;
        let head = Head::of(client, key, NEVER)?;
        // The new object can have the very ETag of the old one.
        let has_our_etag = head.as_ref().zip(self.ours.etag.as_ref()).is_some_and(|(head, ours)| head.has_etag(ours));
        if self.is_expected(head.as_ref()) && !(has_our_etag && is_in_doubt) {
            return Ok(Sighting::AsExpected);
        }
        let Some(head) = head.filter(|head| head.len == self.upload.len()) else { return Ok(Sighting::Anothers) };
        if has_our_etag {
            return Ok(Sighting::Ours(head));
        }
        for (span, digest) in self.ours.digests.iter().filter(|(span, _)| !span.is_empty()) {
            let reply =
                client.send_if_match(Request::range(&Address::Bucket((*key).clone()), span), &head.etag, NEVER)?;
            if reply.finds_a_change() || md5(&reply.good()?.body) != *digest {
                return Ok(Sighting::Anothers);
            }
        }
        Ok(Sighting::Ours(head))
    }
}

fn unknown_if(is_open: bool, cause: Error) -> Error {
    if !is_open {
        return cause;
    }
    let message = "it is not known whether the object is the old one or the new one, so look before you edit it again";
    Error::new(ErrorKind::OutcomeUnknown, message).due_to(cause)
}
