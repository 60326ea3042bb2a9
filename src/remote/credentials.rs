//! Finding credentials and signing with them. reqsign does both, given ways to reach the system.

use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use reqsign_aws_v4::{Credential, DefaultCredentialProvider, RequestSigner};
use reqsign_core::crypto::CryptoProvider;
use reqsign_core::{
    CommandExecute, CommandOutput, Context, FileRead, HttpSend, OsEnv, ProvideCredential, SignRequest,
    SigningCredential,
};
use ring::{digest, hmac};
use ureq::{Agent, http};

use super::client::{NEVER, pause};
use super::settings::{Provider, Settings};
use crate::error::{Error, Result};

/// Off a cloud machine nothing answers at the metadata address, and that should not take long to find out.
const WAIT_FOR_METADATA: Duration = Duration::from_secs(1);

const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(30);

/// For reading files and variables.
pub(super) fn local_context() -> Context {
    Context::new().with_env(OsEnv).with_file_read(System).with_command_execute(System).with_crypto(System)
}

enum Found {
    NotYet,
    /// Requests then go unsigned, which a public bucket takes.
    Nothing {
        since: Instant,
    },
    Some(Credential),
}

pub(super) struct Credentials(Mutex<Found>);

impl Credentials {
    pub fn new() -> Self {
        Self(Mutex::new(Found::NotYet))
    }

    fn current(&self, context: &Context, settings: &Settings) -> Result<Option<Credential>> {
        let mut found = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match &*found {
            Found::Nothing { since } if since.elapsed() < LOOK_AGAIN_AFTER => return Ok(None),
            Found::Some(credential) if credential.is_valid() => return Ok(Some(credential.clone())),
            _ => {}
        }
        let fresh = look_up(context, settings)?;
        if fresh.is_none() && matches!(*found, Found::Some(_)) {
            return Err(denied("the AWS credentials have expired, and no new ones can be had".to_owned()));
        }
        *found = fresh.clone().map_or(Found::Nothing { since: Instant::now() }, Found::Some);
        Ok(fresh)
    }

    pub fn sign(
        &self,
        request: &mut http::request::Parts,
        region: &str,
        settings: &Settings,
        agent: &Agent,
    ) -> Result<()> {
        let context = local_context().with_http_send(Network(agent.clone()));
        let Some(credential) = self.current(&context, settings)? else { return Ok(()) };
        pollster::block_on(RequestSigner::new("s3", region).sign_request(&context, request, Some(&credential), None))
            .map_err(|error| denied(format!("the request cannot be signed ({:?})", error.kind())))
    }
}

/// reqsign goes on from a provider that fails to the next, which would be another identity. So the chain is cut behind
/// the one that was named.
fn look_up(context: &Context, settings: &Settings) -> Result<Option<Credential>> {
    let all = DefaultCredentialProvider::builder();
    let (chain, name, attempts) = match settings.provider {
        Some(Provider::WebIdentity) => (all.no_process().no_ecs().no_imds(), "the web identity", settings.attempts),
        Some(Provider::Process) => (all.no_ecs().no_imds(), "the profile's credential_process", 1),
        Some(Provider::Container) => (all.no_imds(), "the container", settings.attempts),
        None => (all, "", 1),
    };
    let chain = chain.build();
    for tries in 1..=attempts {
        // Only the kind is passed on, since a provider's message may quote what it was given.
        let found = pollster::block_on(chain.provide_credential(context)).map_err(|error| {
            denied(format!("the AWS credentials cannot be had ({:?}); log in again, or mend the profile", error.kind()))
        })?;
        if found.is_some() || settings.provider.is_none() {
            return Ok(found);
        }
        pause(tries, NEVER)?;
    }
    Err(denied(format!("{name} gives no AWS credentials")))
}

fn denied(message: String) -> Error {
    std::io::Error::new(std::io::ErrorKind::PermissionDenied, message).into()
}

#[derive(Debug)]
struct Network(Agent);

impl HttpSend for Network {
    async fn http_send(&self, request: http::Request<Bytes>) -> reqsign_core::Result<http::Response<Bytes>> {
        let failed = |error: ureq::Error| reqsign_core::Error::unexpected(error.to_string());
        let (head, body) = request.into_parts();
        let is_on_this_machine = head.uri.scheme_str() == Some("http");
        let mut request = self.0.configure_request(http::Request::from_parts(head, &body[..]));
        if is_on_this_machine {
            request = request.timeout_global(Some(WAIT_FOR_METADATA)).proxy(None);
        }
        let (head, mut body) = self.0.run(request.build()).map_err(failed)?.into_parts();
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

impl CommandExecute for System {
    async fn command_execute<'a>(
        &'a self,
        program: &'a str,
        args: &'a [&'a str],
    ) -> reqsign_core::Result<CommandOutput> {
        // It may ask for a code, so it keeps the terminal and has no time limit.
        let output = Command::new(program).args(args).stderr(Stdio::inherit()).output()?;
        Ok(CommandOutput { status: output.status.code().unwrap_or(-1), stdout: output.stdout, stderr: output.stderr })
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
