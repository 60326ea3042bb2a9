//! An object as it is now.

use std::sync::Arc;

use ureq::http::{Method, StatusCode};

use super::address::Key;
use super::client::Client;
use super::reply::{Reply, bare, not_understood};
use super::request::Request;
use crate::error::Result;
use crate::file::Stop;

pub(super) struct Head {
    pub key: Key,
    pub etag: String,
    pub len: u64,
    pub reply: Reply,
}

impl Head {
    pub fn of(client: &Arc<Client>, key: &Key, stop: Stop) -> Result<Option<Self>> {
        let reply = client.send(&Request::new(Method::HEAD, key), stop)?;
        if reply.status == StatusCode::NOT_FOUND {
            return Ok(None);
        }
        let reply = reply.good()?;
        let etag = reply.header("etag").ok_or_else(|| not_understood("it has no ETag"))?.to_owned();
        let len = reply.number("content-length").ok_or_else(|| not_understood("it has no length"))?;
        Ok(Some(Self { key: key.clone(), etag, len, reply }))
    }

    pub fn has_etag(&self, etag: &str) -> bool {
        bare(&self.etag) == bare(etag)
    }
}
