//! A server's answer, and what it means.

use std::io;
use std::time::Duration;

use ureq::http::{HeaderMap, StatusCode};

use crate::atom::Span;
use crate::error::{Error, ErrorKind, Result};

#[derive(Default)]
pub(super) struct Reply {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    /// S3's name for what went wrong. It can come with the status 200.
    pub code: Option<String>,
    /// Whether the request went without credentials, none having been found.
    pub was_unsigned: bool,
}

pub(super) fn changed() -> Error {
    Error::new(ErrorKind::Changed, "the object changed after it was read; nothing was written")
}

pub(super) fn not_understood(what: &str) -> Error {
    io::Error::other(format!("the server's answer is not understood: {what}")).into()
}

/// An ETag as listings and people write it.
pub(super) fn bare(etag: &str) -> &str {
    etag.trim_matches('"')
}

pub(super) fn child_text<'a>(node: roxmltree::Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.children().find(|child| child.has_tag_name(name))?.text()
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        self.header(name)?.parse().ok()
    }

    pub fn date(&self, name: &str) -> Option<jiff::Timestamp> {
        jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(self.header(name)?).ok()
    }

    /// How long the server wishes to be left alone.
    pub fn retry_after(&self) -> Duration {
        let now = self.date("date").unwrap_or_else(jiff::Timestamp::now);
        let until_the_date = || self.date("retry-after")?.duration_since(now).try_into().ok();
        self.number("retry-after").map(Duration::from_secs).or_else(until_the_date).unwrap_or_default()
    }

    pub fn is_versioned(&self) -> bool {
        self.header("x-amz-version-id").is_some_and(|id| id != "null")
    }

    /// Which bytes these are, and the length of the whole object.
    pub fn content_range(&self) -> Option<(Span, u64)> {
        let (range, len) = self.header("content-range")?.strip_prefix("bytes ")?.split_once('/')?;
        let (first, last) = range.split_once('-')?;
        let (span, len) = (first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?, len.parse().ok()?);
        (span.start < span.end && span.end <= len).then_some((span, len))
    }

    /// While a slow request runs, S3 sends spaces, even before the XML declaration.
    pub fn document(&self) -> Result<roxmltree::Document<'_>> {
        let text = std::str::from_utf8(&self.body).map_err(|_| not_understood("it is not text"))?;
        roxmltree::Document::parse(text.trim_start()).map_err(|_| not_understood("it is not XML"))
    }

    /// The document, if it is a `root`.
    pub fn document_of(&self, root: &str) -> Option<roxmltree::Document<'_>> {
        self.document().ok().filter(|document| document.root_element().has_tag_name(root))
    }

    pub fn field(&self, root: &str, name: &str) -> Option<String> {
        child_text(self.document_of(root)?.root_element(), name).map(str::to_owned)
    }

    pub fn is_good(&self) -> bool {
        self.status.is_success() && self.code.is_none()
    }

    pub fn has_code(&self, codes: &[&str]) -> bool {
        self.code.as_deref().is_some_and(|code| codes.contains(&code))
    }

    pub fn is_passing_fault(&self) -> bool {
        matches!(self.status.as_u16(), 408 | 429 | 500 | 502 | 503 | 504)
            || self.has_code(&["InternalError", "SlowDown", "ServiceUnavailable", "RequestTimeout", "OperationAborted"])
            || self.has_code(&["BadDigest", "IncompleteBody", "XAmzContentSHA256Mismatch"])
    }

    pub fn is_not_implemented(&self) -> bool {
        matches!(self.status.as_u16(), 405 | 501) || self.has_code(&["NotImplemented"])
    }

    /// Whether a request that named one version of an object found another, or none.
    pub fn finds_a_change(&self) -> bool {
        let is_gone = self.status == StatusCode::NOT_FOUND && !self.has_code(&["NoSuchUpload", "NoSuchBucket"]);
        is_gone || self.status == StatusCode::PRECONDITION_FAILED || self.has_code(&["PreconditionFailed", "NoSuchKey"])
    }

    pub fn good(self) -> Result<Self> {
        if self.is_good() { Ok(self) } else { Err(self.error()) }
    }

    /// For a request that named one version of an object.
    pub fn good_and_unchanged(self) -> Result<Self> {
        if self.finds_a_change() { Err(changed()) } else { self.good() }
    }

    /// The server's own sentence is left out, since it can quote a key or a signature.
    pub fn error(&self) -> Error {
        let code =
            self.code.as_deref().filter(|code| code.len() < 64 && code.chars().all(|c| c.is_ascii_alphanumeric()));
        let (kind, meaning) = match (self.status.as_u16(), code.unwrap_or_default()) {
            (_, "NoSuchBucket") => (io::ErrorKind::NotFound, "there is no such bucket"),
            (_, "NoSuchUpload") => (io::ErrorKind::Other, "another program aborted the upload"),
            (_, "InvalidObjectState") => (io::ErrorKind::Other, "the object is archived, and has to be restored first"),
            (_, "RequestTimeTooSkewed") => (io::ErrorKind::PermissionDenied, "this machine's clock is wrong"),
            (404 | 410, _) => (io::ErrorKind::NotFound, "there is no such object"),
            (401 | 403, _) if self.was_unsigned => {
                (io::ErrorKind::PermissionDenied, "access is denied, and no AWS credentials were found")
            }
            (401 | 403, _) => (io::ErrorKind::PermissionDenied, "access is denied"),
            (407, _) => (io::ErrorKind::PermissionDenied, "the proxy wants a user and a password"),
            _ if self.is_passing_fault() => (io::ErrorKind::Other, "the server keeps failing"),
            _ => (io::ErrorKind::Other, "the server refuses the request"),
        };
        let detail = code.or(self.status.canonical_reason()).unwrap_or_default();
        io::Error::new(kind, format!("{meaning} ({} {detail})", self.status.as_u16())).into()
    }
}
