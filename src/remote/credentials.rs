//! Getting the credentials of an identity, and signing with them. reqsign speaks the protocols.

use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use reqsign_aws_v4::{
    AssumeRoleCredentialProvider, AssumeRoleWithWebIdentityCredentialProvider, Credential, ECSCredentialProvider,
    IMDSv2CredentialProvider, RequestSigner, SSOCredentialProvider, StaticCredentialProvider,
};
use reqsign_core::{ProvideCredential, SignRequest, Signer, SigningCredential};
use ureq::http;

use super::identity::{Identity, Role};
use super::network::Network;
use super::patience::{NEVER, pause};
use super::profiles::{Profiles, variable};
use super::settings::Settings;
use super::system::{Reach, context};
use crate::error::{Error, Result};

const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(30);

#[derive(Default)]
enum Found {
    #[default]
    NotYet,
    /// Requests then go unsigned, which a public bucket takes.
    Nothing {
        since: Instant,
    },
    Some(Credential),
}

#[derive(Default)]
pub(super) struct Credentials(Mutex<Found>);

impl Credentials {
    fn current(&self, issuer: &Issuer) -> Result<Option<Credential>> {
        let mut found = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match &*found {
            Found::Nothing { since } if since.elapsed() < LOOK_AGAIN_AFTER => return Ok(None),
            Found::Some(credential) if credential.is_valid() => return Ok(Some(credential.clone())),
            _ => {}
        }
        let fresh = match Identity::find(&Profiles::load()?)? {
            Identity::Instance if !matches!(*found, Found::Some(_)) => issuer.of_the_instance(1).ok(),
            identity => Some(issuer.credential_of(&identity)?),
        };
        *found = fresh.clone().map_or(Found::Nothing { since: Instant::now() }, Found::Some);
        Ok(fresh)
    }

    pub fn sign(
        &self,
        request: &mut http::request::Parts,
        region: &str,
        settings: &Settings,
        network: &Network,
    ) -> Result<()> {
        let Some(credential) = self.current(&Issuer { settings, network })? else { return Ok(()) };
        let (signer, context) = (RequestSigner::new("s3", region), context(network, Reach::Anywhere));
        pollster::block_on(signer.sign_request(&context, request, Some(&credential), None))
            .map_err(|error| denied(format!("the request cannot be signed ({:?})", error.kind())))
    }
}

struct Issuer<'a> {
    settings: &'a Settings,
    network: &'a Network,
}

impl Issuer<'_> {
    fn credential_of(&self, identity: &Identity) -> Result<Credential> {
        let attempts = self.settings.attempts;
        match identity {
            Identity::Keys(credential) => Ok(credential.clone()),
            Identity::Role { role, source } => self.assume(role, &self.credential_of(source)?),
            Identity::WebToken { role, token_file } => {
                let provider =
                    AssumeRoleWithWebIdentityCredentialProvider::with_config(role.arn.clone(), token_file.into())
                        .with_role_session_name(role.session_name.clone())
                        .with_sts_endpoint(&self.settings.sts_endpoint);
                self.ask(&provider, "the web_identity_token_file", Reach::Anywhere, attempts)
            }
            Identity::SingleSignOn { profile } => self
                .ask(
                    &SSOCredentialProvider::new().with_profile(profile),
                    "its sso_role_name",
                    Reach::Anywhere,
                    attempts,
                )
                .map_err(|error| error.context(format_args!("log in again to the profile '{profile}'"))),
            Identity::Process { command } => of_a_process(command)
                .map_err(|why| denied(format!("the profile's credential_process gives no AWS credentials: {why}"))),
            Identity::Container { url } => {
                let mut provider = ECSCredentialProvider::new().with_endpoint(url);
                if let Some(path) = variable("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE") {
                    provider = provider.with_auth_token_file(path);
                }
                self.ask(&provider, "the container", Reach::Metadata, attempts)
            }
            Identity::Instance => self.of_the_instance(attempts),
        }
    }

    fn assume(&self, role: &Role, source: &Credential) -> Result<Credential> {
        let Settings { region, sts_endpoint, attempts, .. } = self.settings;
        let mut keys = StaticCredentialProvider::new(&source.access_key_id, &source.secret_access_key);
        if let Some(token) = &source.session_token {
            keys = keys.with_session_token(token);
        }
        let signer = Signer::new(context(self.network, Reach::Anywhere), keys, RequestSigner::new("sts", region));
        let mut provider = AssumeRoleCredentialProvider::new(role.arn.clone(), signer)
            .with_role_session_name(role.session_name.clone())
            .with_sts_endpoint(sts_endpoint);
        // reqsign tells the partition by the region, and knows only Amazon's regions.
        if !role.arn.starts_with("arn:aws:") {
            provider = provider.with_region(region.clone());
        }
        if let Some(id) = &role.external_id {
            provider = provider.with_external_id(id.clone());
        }
        if let Some(seconds) = role.duration_seconds {
            provider = provider.with_duration_seconds(seconds);
        }
        self.ask(&provider, &format!("the role_arn {}", role.arn), Reach::Anywhere, *attempts)
    }

    fn of_the_instance(&self, attempts: u32) -> Result<Credential> {
        let mut provider = IMDSv2CredentialProvider::new();
        if let Some(endpoint) = &self.settings.metadata_endpoint {
            provider = provider.with_endpoint(endpoint.trim_end_matches('/'));
        }
        if self.settings.allows_metadata_v1 {
            provider = provider.with_imdsv1_fallback();
        }
        self.ask(&provider, "the instance", Reach::Metadata, attempts)
    }

    fn ask(
        &self,
        provider: &impl ProvideCredential<Credential = Credential>,
        name: &str,
        reach: Reach,
        attempts: u32,
    ) -> Result<Credential> {
        let (context, mut tries) = (context(self.network, reach), 0);
        loop {
            tries += 1;
            match pollster::block_on(provider.provide_credential(&context)) {
                Ok(found) => return found.ok_or_else(|| denied(format!("{name} gives no AWS credentials"))),
                Err(error) if error.is_retryable() && tries < attempts => pause(tries, Duration::ZERO, NEVER)?,
                // Only the kind is passed on, since a provider's message may quote what it was given.
                Err(error) => return Err(denied(format!("{name} gives no AWS credentials ({:?})", error.kind()))),
            }
        }
    }
}

/// reqsign's own way of running one knows neither single quotes nor escapes.
fn of_a_process(command: &str) -> Result<Credential, String> {
    #[derive(serde::Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Issued {
        version: u32,
        access_key_id: String,
        secret_access_key: String,
        session_token: Option<String>,
        expiration: Option<String>,
    }
    let command = if cfg!(windows) { &command.replace('\\', r"\\") } else { command };
    let words = shlex::split(command).unwrap_or_default();
    let (program, arguments) = words.split_first().ok_or("its quotes do not match")?;
    // It may ask for a code, so it keeps the terminal and has no time limit.
    let run = Command::new(program).args(arguments).stdin(Stdio::inherit()).stderr(Stdio::inherit()).output();
    let output = run.map_err(|error| error.to_string())?;
    if !output.status.success() {
        return Err(output.status.to_string());
    }
    let answer = serde_json::from_slice(&output.stdout).ok().filter(|answer: &Issued| answer.version == 1);
    let Issued { access_key_id, secret_access_key, session_token, expiration, .. } =
        answer.ok_or("it does not print the JSON of version 1")?;
    let expires_in = expiration.map(|date| date.parse()).transpose().map_err(|_| "its Expiration is no date")?;
    let session_token = session_token.filter(|token| !token.is_empty());
    Ok(Credential { access_key_id, secret_access_key, session_token, expires_in })
}

fn denied(message: String) -> Error {
    std::io::Error::new(std::io::ErrorKind::PermissionDenied, message).into()
}
