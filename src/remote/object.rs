//! One version of an object, read by ranges.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ureq::http::StatusCode;

use super::address::{Address, Key};
use super::cache::{Cache, LEAST_FETCH};
use super::client::Client;
use super::head::Head;
use super::patience::NEVER;
use super::reply::{Reply, bare, changed, not_understood};
use super::request::{Request, Wants};
use crate::atom::{ReadAt, Span, SpanExt};
use crate::error::{Carried, Error, Result};
use crate::file::Stop;
use crate::save::SaveOptions;

/// A longer header is read as it is needed.
const MOST_FETCHED_AHEAD: u64 = 64 << 20;

pub(super) struct Object {
    pub client: Arc<Client>,
    address: Address,
    /// Without secrets.
    url: PathBuf,
    pub len: u64,
    /// As the server writes it, in quotes.
    pub etag: Option<String>,
    modified: Option<String>,
    cache: Mutex<Cache>,
    waiting: SaveOptions,
}

pub(crate) fn open(url: &Path, waiting: &SaveOptions) -> Result<(Arc<dyn ReadAt>, u64)> {
    let (client, address) = (Client::shared()?, Address::of_object(url)?);
    let reply = client.send(&Request::range(&address, &(0..LEAST_FETCH)), &|| waiting.require_not_cancelled())?;
    let is_empty = reply.status == StatusCode::RANGE_NOT_SATISFIABLE;
    let reply = if is_empty { Reply { body: Vec::new(), ..reply } } else { reply.good()? };
    let len = if is_empty { 0 } else { length_of_whole(&reply, 0)? };
    let [etag, modified] = ["etag", "last-modified"].map(|name| reply.header(name).map(str::to_owned));
    // Only its status says that this is all of the object, and some servers give a range that status.
    let is_length_a_guess = !is_empty && reply.content_range().is_none();
    let mut cache = Cache::default();
    cache.keep(0, reply.body);
    let url = crate::url::without_secrets(url).into_owned();
    let object = Object { client, address, url, len, etag, modified, cache: cache.into(), waiting: waiting.clone() };
    if is_length_a_guess {
        object.require_end_at_its_length(&|| waiting.require_not_cancelled())?;
    }
    Ok((Arc::new(object), len))
}

/// For a small file, whose server need not know of ranges.
pub(crate) fn read_start(url: &Path, most: u64) -> Result<Vec<u8>> {
    Ok(Client::shared()?.send(&Request::get(&Address::of_object(url)?, Wants::Start(most)), NEVER)?.good()?.body)
}

/// Fails unless the reply holds bytes from `start` on.
fn length_of_whole(reply: &Reply, start: u64) -> Result<u64> {
    let sent = reply.body.len() as u64;
    if reply.status == StatusCode::OK && !reply.headers.contains_key("content-range") {
        let is_whole = start == 0 && reply.number("content-length") == Some(sent);
        let message = "the server ignores requests for ranges, so the file would have to be downloaded whole";
        return if is_whole { Ok(sent) } else { Err(Error::unsupported(message)) };
    }
    let range = reply.content_range().filter(|(span, _)| span.start == start && span.size() == sent);
    range.map(|(_, len)| len).ok_or_else(|| not_understood("it is not the range that was asked for"))
}

fn two_lengths(first: u64, second: Option<u64>) -> Error {
    let second = second.map_or("another".to_owned(), |len| len.to_string());
    let message = format!("the server gives the object's length as {first} and then as {second}; nothing was written");
    io::Error::other(message).into()
}

impl Object {
    pub fn behind(source: &dyn ReadAt) -> Option<&Self> {
        (source as &dyn std::any::Any).downcast_ref()
    }

    pub fn key(&self) -> Option<&Key> {
        if let Address::Bucket(key) = &self.address { Some(key) } else { None }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// That this is still the object that was read, and that a second answer of another kind gives the same length.
    pub fn require_confirmed(&self, stop: Stop) -> Result<()> {
        let confirm = || match self.key() {
            Some(key) => self.require_same_as(Head::of(&self.client, key, stop)?.as_ref()),
            None => self.require_end_at_its_length(stop),
        };
        confirm().map_err(|error| error.in_file(&*self.url))
    }

    pub fn require_same_as(&self, now: Option<&Head>) -> Result<()> {
        match now.filter(|now| self.etag.as_deref().is_none_or(|etag| now.has_etag(etag))) {
            Some(now) if now.len == self.len => Ok(()),
            Some(now) => Err(two_lengths(self.len, Some(now.len))),
            None => Err(changed()),
        }
    }

    /// Asks for the last byte and one more. A signed URL allows no `HEAD`.
    fn require_end_at_its_length(&self, stop: Stop) -> Result<()> {
        let Some(last) = self.len.checked_sub(1) else { return Ok(()) };
        let reply = self.ask_for(&(last..last.saturating_add(2)), stop)?;
        let len = match reply.content_range() {
            Some(_) => Some(length_of_whole(&reply, last)?),
            None => reply.number("content-length").filter(|&len| len > 2 || last == 0),
        };
        if len == Some(self.len) { Ok(()) } else { Err(two_lengths(self.len, len)) }
    }

    /// The answer is checked too, since not every server heeds conditions.
    fn ask_for(&self, span: &Span, stop: Stop) -> Result<Reply> {
        let request = Request::range(&self.address, span);
        let reply = match (self.etag.as_deref().filter(|etag| !etag.starts_with("W/")), self.modified.as_deref()) {
            (Some(etag), _) => self.client.send_if_match(request, etag, stop)?,
            (None, Some(date)) => self.client.send(&request.header("if-unmodified-since", date), stop)?,
            (None, None) => self.client.send(&request, stop)?,
        };
        if reply.status == StatusCode::RANGE_NOT_SATISFIABLE {
            return Err(changed());
        }
        let reply = reply.good_and_unchanged()?;
        let (name, then) = if self.etag.is_some() { ("etag", &self.etag) } else { ("last-modified", &self.modified) };
        let is_other = reply.header(name).zip(then.as_deref()).is_some_and(|(now, then)| now != then);
        if is_other { Err(changed()) } else { Ok(reply) }
    }

    /// Gives at least the first byte of `span`.
    fn fetch(&self, span: &Span) -> Result<Vec<u8>> {
        let reply = self.ask_for(span, &|| self.waiting.require_not_cancelled())?;
        if length_of_whole(&reply, span.start)? == self.len { Ok(reply.body) } else { Err(changed()) }
    }

    fn fetch_for_reader(&self, span: &Span) -> io::Result<Vec<u8>> {
        self.fetch(span).map_err(|error| Carried::wrap(error.in_file(&*self.url)))
    }
}

impl ReadAt for Object {
    fn read_at(&self, mut at: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        let end = at.saturating_add(buffer.len() as u64);
        if end > self.len {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        while at < end {
            let mut cache = self.cache();
            let mut count = cache.read(at, buffer);
            if count == 0 {
                let span = cache.to_fetch(at..end, self.len);
                drop(cache);
                let bytes = self.fetch_for_reader(&span)?;
                count = bytes.len().min(buffer.len());
                buffer[..count].copy_from_slice(&bytes[..count]);
                if bytes.len() > count || (count as u64) < 16 * LEAST_FETCH {
                    self.cache().add(at, bytes);
                }
            }
            (at, buffer) = (at + count as u64, &mut buffer[count..]);
        }
        Ok(())
    }

    fn will_read(&self, span: Span) -> io::Result<()> {
        let missing = self.cache().missing(span);
        if (1..=MOST_FETCHED_AHEAD).contains(&missing.size()) {
            // What follows is read next.
            let bytes = self.fetch_for_reader(&(missing.start..(missing.end + LEAST_FETCH).min(self.len)))?;
            self.cache().keep(missing.start, bytes);
        }
        Ok(())
    }

    fn url(&self) -> Option<&Path> {
        Some(&self.url)
    }

    fn version(&self) -> Option<String> {
        self.etag.as_deref().map(|etag| bare(etag).to_owned())
    }
}
