//! What an object has beside its bytes. A new upload has none of it, unless it is sent again.

use std::collections::BTreeMap;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ureq::http::{Method, StatusCode};

use super::address::{Key, encode};
use super::client::Client;
use super::reply::{Reply, child_text, not_understood};
use super::request::{Headers, Request};
use crate::error::{Notice, Result};
use crate::file::Stop;

const DESCRIBING: [&str; 8] = [
    "content-type",
    "cache-control",
    "content-disposition",
    "content-encoding",
    "content-language",
    "expires",
    "x-amz-storage-class",
    "x-amz-website-redirect-location",
];
const ENCRYPTION: &str = "x-amz-server-side-encryption";
const RETAINED_UNTIL: &str = "x-amz-object-lock-retain-until-date";

/// An object as it is now.
pub(super) struct Head {
    pub key: Key,
    pub etag: String,
    pub len: u64,
    reply: Reply,
}

/// The headers to create an object with.
#[derive(Default)]
pub(super) struct Attributes {
    pub headers: Headers,
    /// Of those that cannot be kept.
    pub warnings: Vec<Notice>,
}

pub(super) fn is_versioned(reply: &Reply) -> bool {
    reply.header("x-amz-version-id").is_some_and(|id| id != "null")
}

impl Head {
    pub fn of(client: &Arc<Client>, key: &Key, stop: Stop) -> Result<Option<Self>> {
        let reply = client.send(&Request::new(Method::HEAD, key), stop)?;
        if reply.status == StatusCode::NOT_FOUND {
            return Ok(None);
        }
        let reply = reply.good()?;
        let etag = reply.header("etag").ok_or_else(|| not_understood("it has no ETag"))?.to_owned();
        let len = reply.header("content-length").and_then(|len| len.parse().ok());
        Ok(Some(Self { key: key.clone(), etag, len: len.ok_or_else(|| not_understood("it has no length"))?, reply }))
    }

    pub fn is_versioned(&self) -> bool {
        is_versioned(&self.reply)
    }
}

impl Attributes {
    /// For an object that has no model.
    pub fn by_name(key: &Key) -> Self {
        let content_type = match key.name.rsplit('.').next().unwrap_or_default().to_lowercase().as_str() {
            "mov" | "qt" => "video/quicktime",
            "mp4" | "m4v" | "f4v" | "lrv" => "video/mp4",
            "m4a" | "m4b" | "m4p" | "m4r" => "audio/mp4",
            "3gp" => "video/3gpp",
            "3g2" => "video/3gpp2",
            "jpg" | "jpeg" => "image/jpeg",
            "png" => "image/png",
            "vtt" => "text/vtt",
            _ => "application/octet-stream",
        };
        Self { headers: vec![("content-type".to_owned(), content_type.into())], warnings: Vec::new() }
    }

    /// Those of `model`, for an object at `key`. Grants and locks belong to a key, and do not pass to another.
    pub fn like(model: &Head, key: &Key, client: &Arc<Client>, stop: Stop) -> Result<Self> {
        let (mut attributes, reply) = (Self::default(), &model.reply);
        let (is_same_key, is_same_bucket) = (model.key == *key, model.key.bucket == key.bucket);
        let until = reply.header(RETAINED_UNTIL).and_then(|date| date.parse::<jiff::Timestamp>().ok());
        let is_retained = until.is_some_and(|until| until > jiff::Timestamp::now());
        for (name, value) in &reply.headers {
            let is_kept = match name.as_str() {
                name if name.starts_with(ENCRYPTION) => is_same_bucket,
                "x-amz-object-lock-mode" | RETAINED_UNTIL => is_same_key && is_retained,
                "x-amz-object-lock-legal-hold" => is_same_key && value == "ON",
                name => DESCRIBING.contains(&name) || name.starts_with("x-amz-meta-"),
            };
            if is_kept {
                attributes.add(name.as_str(), value.as_bytes());
            }
        }
        if !is_same_bucket && reply.header(ENCRYPTION).is_some_and(|kind| kind.starts_with("aws:kms")) {
            attributes.warn("it is encrypted as its new bucket says, and not with the source's KMS key");
        }
        if reply.header("x-amz-missing-meta").is_some_and(|count| count != "0") {
            attributes.warn("some of its user metadata cannot be read over HTTP, and is not kept");
        }
        let ask = |what: &str| client.send(&Request::new(Method::GET, &model.key).query(what, ""), stop);
        if let Some(reply) = attributes.if_readable(ask("tagging")?, "tags", "s3:GetObjectTagging")? {
            attributes.add_tags(&reply)?;
        }
        if is_same_key && let Some(reply) = attributes.if_readable(ask("acl")?, "grants", "s3:GetObjectAcl")? {
            attributes.add_grants(&reply)?;
        }
        attributes.headers.sort();
        Ok(attributes)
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

    /// A store that has no such thing loses nothing.
    fn if_readable(&mut self, reply: Reply, what: &str, permission: &str) -> Result<Option<Reply>> {
        if reply.status == StatusCode::FORBIDDEN {
            self.warn(format!("the object's {what}, if it has any, are not kept: reading them needs {permission}"));
            return Ok(None);
        }
        let is_unknown = reply.is_not_implemented()
            || reply.status == StatusCode::NOT_FOUND
            || reply.has_code(&["InvalidRequest", "InvalidArgument", "NotSupported", "AccessControlListNotSupported"]);
        if is_unknown { Ok(None) } else { reply.good().map(Some) }
    }

    fn add_tags(&mut self, reply: &Reply) -> Result<()> {
        let document = reply.document()?;
        let pair = |tag| ["Key", "Value"].map(|name| encode(child_text(tag, name).unwrap_or_default())).join("=");
        let mut pairs: Vec<String> = document.descendants().filter(|node| node.has_tag_name("Tag")).map(pair).collect();
        pairs.sort();
        if !pairs.is_empty() {
            self.add("x-amz-tagging", pairs.join("&").as_bytes());
        }
        Ok(())
    }

    /// The owner's alone are the default, and a bucket that has switched grants off refuses even those.
    fn add_grants(&mut self, reply: &Reply) -> Result<()> {
        let document = reply.document()?;
        let owner =
            document.descendants().find(|node| node.has_tag_name("Owner")).and_then(|node| child_text(node, "ID"));
        let (mut grantees, mut has_others) = (BTreeMap::<String, Vec<String>>::new(), false);
        for grant in document.descendants().filter(|node| node.has_tag_name("Grant")) {
            let Some(grantee) = grant.children().find(|child| child.has_tag_name("Grantee")) else { continue };
            let named = [("uri", "URI"), ("id", "ID"), ("emailAddress", "EmailAddress")]
                .into_iter()
                .find_map(|(kind, field)| Some((kind, child_text(grantee, field)?)));
            let (Some((kind, name)), Some(permission)) = (named, child_text(grant, "Permission")) else { continue };
            has_others |= Some(name) != owner;
            let header = format!("x-amz-grant-{}", permission.to_lowercase().replace('_', "-"));
            grantees.entry(header).or_default().push(format!("{kind}=\"{name}\""));
        }
        for (header, names) in grantees.iter().filter(|_| has_others) {
            self.add(header, names.join(", ").as_bytes());
        }
        Ok(())
    }
}
