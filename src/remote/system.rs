//! What reqsign needs of the system: variables, files, digests and HTTP.

use std::time::Duration;

use bytes::Bytes;
use reqsign_core::crypto::CryptoProvider;
use reqsign_core::{Context, FileRead, HttpSend, OsEnv};
use ring::{digest, hmac};
use ureq::http;

use super::network::Network;
use super::proxy::Route;

/// Off a cloud machine nothing answers at the metadata address, and that should not take long to find out.
const WAIT_FOR_METADATA: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(super) enum Reach {
    /// The metadata service of this machine or container, to which no proxy leads.
    Metadata,
    Anywhere,
}

pub(super) fn context(network: &Network, reach: Reach) -> Context {
    let http = Http { network: network.clone(), reach };
    Context::new().with_env(OsEnv).with_file_read(System).with_crypto(System).with_http_send(http)
}

#[derive(Debug)]
struct Http {
    network: Network,
    reach: Reach,
}

impl HttpSend for Http {
    async fn http_send(&self, request: http::Request<Bytes>) -> reqsign_core::Result<http::Response<Bytes>> {
        fn failed(error: impl ToString) -> reqsign_core::Error {
            reqsign_core::Error::unexpected(error.to_string())
        }
        let (head, body) = request.into_parts();
        let (route, limit) = match self.reach {
            Reach::Metadata if head.uri.scheme_str() == Some("http") => (Route::Direct, Some(WAIT_FOR_METADATA)),
            Reach::Metadata => (Route::Direct, None),
            Reach::Anywhere => (Route::to_aws(&head.uri).map_err(failed)?, None),
        };
        let (head, mut body) = self.network.run(head, &body, &route, limit).map_err(failed)?.into_parts();
        Ok(http::Response::from_parts(head, body.read_to_vec().map_err(failed)?.into()))
    }
}

#[derive(Debug)]
struct System;

impl FileRead for System {
    async fn file_read(&self, path: &str) -> reqsign_core::Result<Vec<u8>> {
        Ok(std::fs::read(path)?)
    }
}

fn sized<const N: usize>(digest: impl AsRef<[u8]>) -> reqsign_core::Result<[u8; N]> {
    digest.as_ref().try_into().map_err(|_| reqsign_core::Error::unexpected("a digest has the wrong length"))
}

impl CryptoProvider for System {
    fn sha1(&self, input: &[u8]) -> reqsign_core::Result<[u8; 20]> {
        sized(digest::digest(&digest::SHA1_FOR_LEGACY_USE_ONLY, input))
    }

    fn sha256(&self, input: &[u8]) -> reqsign_core::Result<[u8; 32]> {
        sized(digest::digest(&digest::SHA256, input))
    }

    fn hmac_sha1(&self, key: &[u8], input: &[u8]) -> reqsign_core::Result<[u8; 20]> {
        sized(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, key), input))
    }

    fn hmac_sha256(&self, key: &[u8], input: &[u8]) -> reqsign_core::Result<[u8; 32]> {
        sized(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), input))
    }
}
