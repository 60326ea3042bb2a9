//! What an object has beside its bytes. A new upload has none of it, unless it is sent again.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::address::{Key, encode};
use super::head::Head;
use super::metadata::{disposition_for, has_a_made_up_expiry, without_digest};
use super::model::{Answer, Model, Pairs};
use super::request::Headers;
use crate::error::Notice;

const DESCRIBING: [&str; 8] = [
    "content-type",
    "cache-control",
    "content-disposition",
    "content-encoding",
    "content-language",
    "expires",
    STORAGE_CLASS,
    REDIRECT,
];
const STORAGE_CLASS: &str = "x-amz-storage-class";
const ARCHIVES: [&str; 4] = ["GLACIER", "GLACIER_IR", "DEEP_ARCHIVE", "ARCHIVE"];
const REDIRECT: &str = "x-amz-website-redirect-location";
const USER_METADATA: &str = "x-amz-meta-";
const ENCRYPTION: &str = "x-amz-server-side-encryption";
const RETAINED_UNTIL: &str = "x-amz-object-lock-retain-until-date";
const ANY_TYPE: &str = "application/octet-stream";

/// What the new object is to its model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Replacement { keeps_mtime: bool },
    Output,
    Backup,
}

/// The headers to create an object with.
#[derive(Default)]
pub(super) struct Attributes {
    pub headers: Headers,
    /// They are among the headers too.
    pub tags: Pairs,
    /// Of those that cannot be kept.
    pub warnings: Vec<Notice>,
}

impl Attributes {
    /// For an object that has no model.
    pub fn by_name(key: &Key) -> Self {
        let mut attributes = Self::default();
        attributes.add("content-type", type_by_name(key).unwrap_or(ANY_TYPE).as_bytes());
        attributes
    }

    pub fn like(model: &Model, key: &Key, relation: Relation) -> Self {
        let (mut attributes, Head { reply, key: old_key, .. }) = (Self::default(), model.head);
        let mut headers = stored_headers(model.head, key);
        if relation == Relation::Output {
            make_its_own(&mut headers, old_key, key);
        }
        if relation != Relation::Backup {
            let stale = drop_stale(&mut headers, relation == Relation::Replacement { keeps_mtime: true });
            if !stale.is_empty() {
                attributes.warn(format!("user metadata that described the old bytes is dropped: {}", stale.join(", ")));
            }
        }
        for (name, value) in &headers {
            attributes.add(name, value);
        }
        if old_key.bucket != key.bucket && reply.header(ENCRYPTION).is_some_and(|kind| kind.starts_with("aws:kms")) {
            attributes.warn("it is encrypted as its new bucket says, and not with the source's KMS key");
        }
        if reply.header("x-amz-missing-meta").is_some_and(|count| count != "0") {
            attributes.warn("some of its user metadata cannot be read over HTTP, and is not kept");
        }
        attributes.tags = attributes.known(&model.tags, "tags", "s3:GetObjectTagging");
        if !attributes.tags.is_empty() {
            let pairs: Vec<_> =
                attributes.tags.iter().map(|(name, value)| encode(name) + "=" + &encode(value)).collect();
            attributes.add("x-amz-tagging", pairs.join("&").as_bytes());
        }
        for (header, grantees) in attributes.known(&model.grants, "grants", "s3:GetObjectAcl") {
            attributes.add(&header, grantees.as_bytes());
        }
        attributes
    }

    fn add(&mut self, name: &str, value: &[u8]) {
        let value = if name.starts_with("x-amz-") && !value.is_ascii() {
            // RFC 2047, in which S3 itself takes and gives such values.
            format!("=?UTF-8?B?{}?=", BASE64_STANDARD.encode(value)).into()
        } else {
            value.to_owned()
        };
        self.headers.push((name.to_owned(), value));
    }

    fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(Notice::compatibility(message));
    }

    fn known(&mut self, answer: &Answer, what: &str, permission: &str) -> Pairs {
        let why = match answer {
            Answer::Known(pairs) => return pairs.clone(),
            Answer::NoSuchThing => return Pairs::new(),
            Answer::Forbidden => format!("reading them needs {permission}"),
            Answer::Nonsense => "the store gives no list of them".to_owned(),
        };
        self.warn(format!("the object's {what}, if it has any, are not kept: {why}"));
        Pairs::new()
    }
}

/// Whether another writer has left the headers alone. `Expires` can move with the clock.
pub(super) fn have_the_same_headers(then: &Head, now: &Head) -> bool {
    let steady = |head: &Head| stored_headers(head, &head.key).into_iter().filter(|(name, _)| name != "expires");
    steady(then).eq(steady(now))
}

/// Those of `head` that can pass to an object at `key`. Locks belong to a key, and encryption to a bucket.
fn stored_headers(head: &Head, key: &Key) -> Headers {
    let (reply, is_same_key) = (&head.reply, head.key == *key);
    let until = reply.header(RETAINED_UNTIL).and_then(|date| date.parse::<jiff::Timestamp>().ok());
    let is_retained = until.is_some_and(|until| until > jiff::Timestamp::now());
    let mut headers: Headers =
        reply.headers.iter().map(|(name, value)| (name.to_string(), value.as_bytes().into())).collect();
    headers.retain(|(name, value)| match name.as_str() {
        name if name.starts_with(ENCRYPTION) => head.key.bucket == key.bucket,
        "x-amz-object-lock-mode" | RETAINED_UNTIL => is_same_key && is_retained,
        "x-amz-object-lock-legal-hold" => is_same_key && value == b"ON",
        "expires" => !has_a_made_up_expiry(reply),
        name => DESCRIBING.contains(&name) || name.starts_with(USER_METADATA),
    });
    headers.sort();
    headers
}

/// An output has its own type and name, and is there to be used.
fn make_its_own(headers: &mut Headers, source: &Key, output: &Key) {
    let says_something =
        |(name, value): &(String, Vec<u8>)| name == "content-type" && !value.ends_with(b"/octet-stream");
    let keeps_the_type = extension(source) == extension(output) && headers.iter().any(says_something);
    if !keeps_the_type && let Some(own) = type_by_name(output) {
        headers.retain(|(name, _)| name != "content-type");
        headers.push(("content-type".to_owned(), own.into()));
    }
    let is_an_archive = |class: &[u8]| ARCHIVES.iter().any(|archive| archive.as_bytes() == class);
    headers.retain(|(name, value)| name != REDIRECT && !(name == STORAGE_CLASS && is_an_archive(value)));
    for (_, value) in headers.iter_mut().filter(|(name, _)| name == "content-disposition") {
        let file_name = output.name.rsplit('/').next().unwrap_or_default();
        *value = disposition_for(file_name, &String::from_utf8_lossy(value)).into();
    }
}

/// Gives the names of what it drops. rclone takes a file whose size and `mtime` are the same for unchanged.
fn drop_stale(headers: &mut Headers, keeps_mtime: bool) -> Vec<String> {
    let mut dropped = Vec::new();
    headers.retain_mut(|(header, value)| {
        let (Some(name), Ok(old)) = (header.strip_prefix(USER_METADATA), str::from_utf8(value)) else { return true };
        let left = if name == "mtime" && !keeps_mtime { None } else { without_digest(name, old) };
        match left {
            Some(left) if left == old => true,
            Some(left) => {
                dropped.push(format!("the digest in {name}"));
                *value = left.into();
                true
            }
            None => {
                dropped.push(name.to_owned());
                false
            }
        }
    });
    dropped
}

fn extension(key: &Key) -> String {
    key.name.rsplit('.').next().unwrap_or_default().to_lowercase()
}

fn type_by_name(key: &Key) -> Option<&'static str> {
    Some(match extension(key).as_str() {
        "mov" | "qt" => "video/quicktime",
        "mp4" | "m4v" | "f4v" | "lrv" => "video/mp4",
        "m4a" | "m4b" | "m4p" | "m4r" => "audio/mp4",
        "3gp" => "video/3gpp",
        "3g2" => "video/3gpp2",
        "jpg" | "jpeg" => "image/jpeg",
        "png" => "image/png",
        "vtt" => "text/vtt",
        _ => return None,
    })
}
