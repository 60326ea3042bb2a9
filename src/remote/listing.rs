//! The objects under a prefix.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use ureq::http::Method;

use super::address::{Address, Key};
use super::client::Client;
use super::head::Head;
use super::patience::NEVER;
use super::reply::{bare, child_text, not_understood};
use super::request::Request;
use crate::error::{Error, Result};
use crate::file::Stored;

const MOST_LISTED: usize = 10_000_000;

/// A prefix is taken as a folder: `clips` does not cover `clips-old/`.
pub(crate) fn list(url: &Path) -> Result<Vec<Stored>> {
    let Address::Bucket(key) = Address::parse(url)? else {
        return Err(Error::unsupported("only a bucket can be listed, as s3://bucket/prefix/"));
    };
    let client = Client::shared()?;
    if key.is_prefix() {
        return list_prefix(&client, &key);
    }
    let below = list_prefix(&client, &key.sibling(format!("{}/", key.name)))?;
    if !below.is_empty() {
        return Ok(below);
    }
    let missing = || std::io::Error::new(std::io::ErrorKind::NotFound, "there is no such object or prefix");
    let head = Head::of(&client, &key, NEVER)?.ok_or_else(missing)?;
    Ok(vec![Stored { path: url.to_owned(), size: head.len, version: bare(&head.etag).to_owned() }])
}

fn list_prefix(client: &Arc<Client>, prefix: &Key) -> Result<Vec<Stored>> {
    // XML cannot hold every key, so they come encoded.
    let first = Request::new(Method::GET, &prefix.sibling("")).query("encoding-type", "url").query("list-type", "2");
    let first = first.query("prefix", &prefix.name);
    let (mut request, mut found, mut tokens) = (first.clone(), Vec::new(), HashSet::new());
    loop {
        let reply = client.send(&request, NEVER)?.good()?;
        let document = reply.document()?;
        let page = document.root_element();
        if !page.has_tag_name("ListBucketResult") {
            return Err(not_understood("it is not a listing"));
        }
        let is_encoded = child_text(page, "EncodingType") == Some("url");
        for entry in page.children().filter(|child| child.has_tag_name("Contents")) {
            let name = child_text(entry, "Key").ok_or_else(|| not_understood("an entry has no key"))?;
            let key = prefix.sibling(if is_encoded { decode(name) } else { name.to_owned() });
            let size = child_text(entry, "Size").and_then(|size| size.parse().ok()).unwrap_or(0);
            let version = bare(child_text(entry, "ETag").unwrap_or_default()).to_owned();
            found.extend((!key.is_prefix()).then(|| Stored { path: key.url(), size, version }));
        }
        if child_text(page, "IsTruncated") != Some("true") {
            return Ok(found);
        }
        if found.len().max(tokens.len()) > MOST_LISTED {
            return Err(Error::limit(format!("there are more than {MOST_LISTED} objects; name a longer prefix")));
        }
        let token = child_text(page, "NextContinuationToken").filter(|&token| tokens.insert(token.to_owned()));
        request =
            first.clone().query("continuation-token", token.ok_or_else(|| not_understood("its pages do not go on"))?);
    }
}

/// As in a form: a space is `+`.
fn decode(name: &str) -> String {
    percent_encoding::percent_decode_str(&name.replace('+', " ")).decode_utf8_lossy().into_owned()
}
