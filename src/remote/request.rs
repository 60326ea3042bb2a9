//! A request, in a form that can be sent again.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use md5::{Digest, Md5};
use ureq::http::Method;

use super::address::{Address, Key, encode};
use crate::atom::Span;

/// Of an answer that is not the bytes of an object. A page of a listing is the longest.
const LONGEST_ANSWER: u64 = 16 << 20;
/// A list of a thousand parts is the longest.
const LONGEST_ASIDE: u64 = 1 << 20;

pub(super) type Headers = Vec<(String, Vec<u8>)>;

#[derive(Clone)]
pub(super) struct Request {
    pub method: Method,
    pub address: Address,
    pub query: String,
    pub headers: Headers,
    pub body: Bytes,
    pub wants: Wants,
}

/// What the body of a good answer is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wants {
    /// XML or nothing. It may tell of an error, whatever the status says.
    Document,
    /// A short document about an object. A store that does not know the request may send anything, even the object.
    Aside,
    /// At most this many bytes. If the server starts to send the whole object instead, none is read.
    Range(u64),
    /// The object, of which at most this many bytes are read.
    Start(u64),
}

impl Wants {
    pub fn most_bytes(self) -> u64 {
        match self {
            Self::Document => LONGEST_ANSWER,
            Self::Aside => LONGEST_ASIDE,
            Self::Range(most) | Self::Start(most) => most,
        }
    }
}

pub(super) fn md5(bytes: &[u8]) -> [u8; 16] {
    Md5::digest(bytes).into()
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// For text between XML's tags.
pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Request {
    pub fn new(method: Method, key: &Key) -> Self {
        Self { method, ..Self::get(&Address::Bucket(key.clone()), Wants::Document) }
    }

    pub fn get(address: &Address, wants: Wants) -> Self {
        let (query, headers, body) = Default::default();
        Self { method: Method::GET, address: address.clone(), query, headers, body, wants }
    }

    pub fn aside(key: &Key) -> Self {
        Self::get(&Address::Bucket(key.clone()), Wants::Aside)
    }

    /// `span` is not empty.
    pub fn range(address: &Address, span: &Span) -> Self {
        Self::get(address, Wants::Range(span.end - span.start)).header("range", byte_range(span))
    }

    pub fn query(mut self, name: &str, value: &str) -> Self {
        self.query += &format!("{}{name}={}", if self.query.is_empty() { '?' } else { '&' }, encode(value));
        self
    }

    pub fn header(mut self, name: &str, value: impl Into<Vec<u8>>) -> Self {
        self.headers.push((name.to_owned(), value.into()));
        self
    }

    pub fn headers(mut self, headers: &Headers) -> Self {
        self.headers.extend(headers.iter().cloned());
        self
    }

    /// The server checks the body against its digest, which a bucket with Object Lock insists on.
    pub fn body(self, body: Vec<u8>, md5: [u8; 16]) -> Self {
        Self { body: body.into(), ..self }.header("content-md5", BASE64_STANDARD.encode(md5))
    }
}

/// HTTP's ranges include their end.
pub(super) fn byte_range(span: &Span) -> String {
    format!("bytes={}-{}", span.start, span.end - 1)
}
