//! An object whose attributes a new one takes: its headers, its tags and its grants.

use std::collections::BTreeMap;
use std::sync::Arc;

use roxmltree::Document;
use ureq::http::{Method, StatusCode};

use super::address::Key;
use super::client::Client;
use super::head::Head;
use super::patience::NEVER;
use super::reply::{Reply, child_text};
use super::request::{Request, escaped, md5};
use crate::error::Result;
use crate::file::Stop;

/// Names and values, sorted.
pub(super) type Pairs = Vec<(String, String)>;

/// The answer to a call that a store need not have.
#[derive(PartialEq, Eq)]
pub(super) enum Answer {
    Known(Pairs),
    /// The store has no such thing, so nothing is lost.
    NoSuchThing,
    Forbidden,
    Nonsense,
}

pub(super) struct Model<'a> {
    pub head: &'a Head,
    pub tags: Answer,
    /// As the headers that give them.
    pub grants: Answer,
}

impl<'a> Model<'a> {
    /// Grants belong to a key, so they are read only for an object that is replaced.
    pub fn read(head: &'a Head, is_replaced: bool, client: &Arc<Client>, stop: Stop) -> Result<Self> {
        let tags = match (tags_of(&head.key, client, stop)?, head.reply.number("x-amz-tagging-count")) {
            (Answer::Known(tags), Some(1..)) if tags.is_empty() => Answer::Nonsense,
            (Answer::NoSuchThing, Some(1..)) => Answer::Nonsense,
            (Answer::Nonsense | Answer::Forbidden, Some(0)) => Answer::NoSuchThing,
            (tags, _) => tags,
        };
        let grants = if is_replaced { grants_of(&head.key, client, stop)? } else { Answer::NoSuchThing };
        Ok(Self { head, tags, grants })
    }

    /// Of what could be read both times.
    pub fn has_the_same_tags_and_grants(&self, client: &Arc<Client>, stop: Stop) -> Result<bool> {
        let is_same = |then: &Answer, read: fn(&Key, &Arc<Client>, Stop) -> Result<Answer>| -> Result<bool> {
            let Answer::Known(then) = then else { return Ok(true) };
            Ok(!matches!(read(&self.head.key, client, stop)?, Answer::Known(now) if now != *then))
        };
        Ok(is_same(&self.tags, tags_of)? && is_same(&self.grants, grants_of)?)
    }
}

fn tags_of(key: &Key, client: &Arc<Client>, stop: Stop) -> Result<Answer> {
    let reply = client.send(&Request::aside(key).query("tagging", ""), stop)?;
    // Ceph's answer for an object that was uploaded in parts.
    if reply.is_good() && reply.number("content-length") == Some(0) {
        return Ok(Answer::Known(Pairs::new()));
    }
    answer(&reply, "Tagging", tags_in)
}

fn grants_of(key: &Key, client: &Arc<Client>, stop: Stop) -> Result<Answer> {
    answer(&client.send(&Request::aside(key).query("acl", ""), stop)?, "AccessControlPolicy", grants_in)
}

/// A store that is busy or has lost faith in the credentials is an error: there the next try would lose nothing.
fn answer(reply: &Reply, root: &str, read: fn(&Document) -> Pairs) -> Result<Answer> {
    let has_none = reply.is_not_implemented()
        || reply.status == StatusCode::NOT_FOUND
        || reply.has_code(&["InvalidRequest", "InvalidArgument", "NotSupported", "AccessControlListNotSupported"]);
    match reply.status.as_u16() {
        _ if has_none => Ok(Answer::NoSuchThing),
        403 => Ok(Answer::Forbidden),
        400 if reply.code.is_none() => Ok(Answer::Nonsense),
        200..300 | 500 => Ok(reply.document_of(root).map_or(Answer::Nonsense, |it| Answer::Known(read(&it)))),
        _ => Err(reply.error()),
    }
}

fn tags_in(document: &Document) -> Pairs {
    let pair = |tag| ["Key", "Value"].map(|name| child_text(tag, name).unwrap_or_default().to_owned()).into();
    let mut tags: Pairs = document.descendants().filter(|node| node.has_tag_name("Tag")).map(pair).collect();
    tags.sort();
    tags
}

/// The owner's alone are the default, and a bucket that has switched grants off refuses even those.
fn grants_in(document: &Document) -> Pairs {
    let owner = document.descendants().find(|node| node.has_tag_name("Owner")).and_then(|node| child_text(node, "ID"));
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
    if !has_others {
        return Pairs::new();
    }
    grantees.into_iter().map(|(header, names)| (header, names.join(", "))).collect()
}

/// Ceph drops the tags of an upload in parts. Says whether the object has tags in the end.
///
/// `tags` were read from this store, so it knows the request. One that did not would store the list as the object.
pub(super) fn restore_tags(key: &Key, tags: &Pairs, client: &Arc<Client>) -> Result<bool> {
    let has_some = || Ok(matches!(tags_of(key, client, NEVER)?, Answer::Known(found) if !found.is_empty()));
    if has_some()? {
        return Ok(true);
    }
    let entry = |(name, value): &(String, String)| {
        format!("<Tag><Key>{}</Key><Value>{}</Value></Tag>", escaped(name), escaped(value))
    };
    let list = format!("<Tagging><TagSet>{}</TagSet></Tagging>", tags.iter().map(entry).collect::<String>());
    let digest = md5(list.as_bytes());
    client.send(&Request::new(Method::PUT, key).query("tagging", "").body(list.into(), digest), NEVER)?.good()?;
    has_some()
}
