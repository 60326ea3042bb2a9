//! The region, the endpoint and the limits, from where the AWS tools find them.

use std::sync::Arc;
use std::time::Duration;

use reqsign_aws_v4::{Profile, SharedConfig};
use reqsign_core::Context;
use ureq::tls::{PemItem, RootCerts, TlsConfig};

use super::address::Key;
use crate::error::{Error, Result};

const SECONDS_OF_SILENCE: f64 = 60.0;
const ATTEMPTS: u32 = 5;

pub(super) struct Settings {
    pub region: String,
    /// `None` for Amazon's own.
    pub endpoint: Option<String>,
    wants_bucket_in_host: bool,
    /// How long a server may say nothing.
    pub patience: Duration,
    pub attempts: u32,
    pub tls: TlsConfig,
    /// Where the credentials are to come from, if one of the last places to look has been named.
    pub provider: Option<Provider>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Provider {
    WebIdentity,
    Process,
    Container,
}

fn provider(profile: &Profile) -> Option<Provider> {
    let is_set = |name: &str| variable(name).is_some();
    if is_set("AWS_WEB_IDENTITY_TOKEN_FILE") || profile.get("web_identity_token_file").is_some() {
        Some(Provider::WebIdentity)
    } else if profile.get("credential_process").is_some() {
        Some(Provider::Process)
    } else {
        let is_container =
            is_set("AWS_CONTAINER_CREDENTIALS_FULL_URI") || is_set("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI");
        is_container.then_some(Provider::Container)
    }
}

fn is_heading(line: &str, section: &str) -> bool {
    let inside = line.strip_prefix('[').and_then(|rest| rest.split(']').next());
    inside.is_some_and(|inside| inside.split_whitespace().eq(section.split_whitespace()))
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// A value in a section's indented block, such as `endpoint_url` under `s3 =`.
fn nested(config: &str, section: &str, name: &str) -> Option<String> {
    let after = config.lines().skip_while(|line| !is_heading(line, section)).skip(1);
    let block =
        after.take_while(|line| !line.starts_with('[')).skip_while(|line| line.replace(' ', "") != "s3=").skip(1);
    let mut pairs = block.take_while(|line| line.starts_with([' ', '\t'])).filter_map(|line| line.split_once('='));
    pairs.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().to_owned())
}

impl Settings {
    pub fn load(context: &Context) -> Result<Self> {
        let profile = pollster::block_on(SharedConfig::new().load(context))
            .map_err(|_| Error::invalid("the AWS config or credentials file cannot be read"))?;
        let read = |name: &str, usual: &str| {
            let path = context.expand_home_dir(&variable(name).unwrap_or_else(|| usual.to_owned()));
            path.and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default()
        };
        let config = read("AWS_CONFIG_FILE", "~/.aws/config");
        let setting =
            |name: &str| variable(&format!("AWS_{}", name.to_uppercase())).or(profile.get(name).map(str::to_owned));
        let section =
            if profile.name() == "default" { "default".to_owned() } else { format!("profile {}", profile.name()) };
        // Otherwise a slip in its name would go on as whoever this machine is.
        let keys = read("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials");
        let has = |text: &str, section: &str| text.lines().any(|line| is_heading(line, section));
        if !["default", ""].contains(&profile.name()) && !has(&config, &section) && !has(&keys, profile.name()) {
            return Err(Error::invalid(format!("there is no AWS profile '{}'", profile.name())));
        }
        let ignores_endpoints =
            setting("ignore_configured_endpoint_urls").is_some_and(|it| it.eq_ignore_ascii_case("true"));
        let attempts = setting("max_attempts").map_or(Some(ATTEMPTS), |text| text.parse().ok());
        let seconds = variable("QTEDIT_TIMEOUT").map_or(Some(SECONDS_OF_SILENCE), |text| text.parse().ok());
        Ok(Self {
            region: profile.region().filter(|region| !region.is_empty()).unwrap_or("us-east-1").to_owned(),
            endpoint: if ignores_endpoints { None } else { endpoint(&profile, &config)? },
            wants_bucket_in_host: nested(&config, &section, "addressing_style").is_some_and(|style| style == "virtual"),
            patience: seconds
                .filter(|seconds| (0.001..=86_400.0).contains(seconds))
                .map(Duration::from_secs_f64)
                .ok_or_else(|| Error::invalid("QTEDIT_TIMEOUT should be a number of seconds, up to 86400"))?,
            attempts: attempts
                .filter(|attempts| (1..=100).contains(attempts))
                .ok_or_else(|| Error::invalid("AWS_MAX_ATTEMPTS should be a number from 1 to 100"))?,
            provider: provider(&profile),
            tls: tls(setting("ca_bundle").or_else(|| variable("SSL_CERT_FILE")))?,
        })
    }

    /// Where a key is, when its bucket is in `region`.
    pub fn url_of(&self, key: &Key, region: &str) -> String {
        let Key { bucket, .. } = key;
        let name = key.encoded_name();
        let domain = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        // A certificate's wildcard covers one label.
        let fits_a_host = bucket.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-');
        match &self.endpoint {
            Some(endpoint) if self.wants_bucket_in_host => {
                format!("{}/{name}", endpoint.replacen("://", &format!("://{bucket}."), 1))
            }
            Some(endpoint) => format!("{endpoint}/{bucket}/{name}"),
            None if fits_a_host => format!("https://{bucket}.s3.{region}.{domain}/{name}"),
            None => format!("https://s3.{region}.{domain}/{bucket}/{name}"),
        }
    }
}

fn endpoint(profile: &Profile, config: &str) -> Result<Option<String>> {
    let of_service = || nested(config, &format!("services {}", profile.get("services")?), "endpoint_url");
    let found = (variable("AWS_ENDPOINT_URL_S3").or_else(|| variable("AWS_ENDPOINT_URL")).or_else(of_service))
        .or(profile.endpoint_url().filter(|url| !url.is_empty()).map(str::to_owned));
    match found {
        Some(url) if !url.starts_with("http://") && !url.starts_with("https://") => {
            Err(Error::invalid("the AWS endpoint should start with https:// or http://"))
        }
        found => Ok(found.map(|url| url.trim_end_matches('/').to_owned())),
    }
}

#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but the other provider is a long C build")]
fn tls(bundle: Option<String>) -> Result<TlsConfig> {
    let config =
        TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
    let Some(path) = bundle else { return Ok(config.build()) };
    let pem =
        std::fs::read(&path).map_err(|error| Error::from(error).context(format_args!("the certificates in {path}")))?;
    let certificate = |item| if let Ok(PemItem::Certificate(certificate)) = item { Some(certificate) } else { None };
    let roots: Vec<_> = ureq::tls::parse_pem(&pem).filter_map(certificate).collect();
    Ok(config.root_certs(RootCerts::new_with_certs(&roots)).build())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_keys_as_amazon_documents() {
        let settings = |endpoint: Option<&str>, wants_bucket_in_host| Settings {
            region: String::new(),
            endpoint: endpoint.map(str::to_owned),
            wants_bucket_in_host,
            patience: Duration::ZERO,
            attempts: 1,
            provider: None,
            tls: tls(None).unwrap(),
        };
        let rows = [
            (settings(None, false), "media", "eu-west-1", "https://media.s3.eu-west-1.amazonaws.com/a%20b/%2B%C3%A9"),
            (
                settings(None, false),
                "my.media",
                "cn-north-1",
                "https://s3.cn-north-1.amazonaws.com.cn/my.media/a%20b/%2B%C3%A9",
            ),
            (settings(Some("http://store:9000"), false), "media", "", "http://store:9000/media/a%20b/%2B%C3%A9"),
            (settings(Some("https://store"), true), "media", "", "https://media.store/a%20b/%2B%C3%A9"),
        ];
        for (settings, bucket, region, url) in rows {
            assert_eq!(settings.url_of(&Key { bucket: bucket.into(), name: "a b/+é".into() }, region), url);
        }
    }
}
