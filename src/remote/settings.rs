//! The region, the endpoints and the limits, from where the AWS tools find them.

use std::time::Duration;

use ureq::http::Uri;

use super::address::Key;
use super::profiles::{Profile, Profiles, Section, variable};
use crate::error::{Error, Result};

const SECONDS_OF_SILENCE: f64 = 60.0;
const ATTEMPTS: u32 = 5;

#[derive(Default)]
pub(super) struct Settings {
    pub region: String,
    /// `None` for Amazon's own.
    pub endpoint: Option<String>,
    /// The first labels of Amazon's host names, such as `s3-fips.dualstack`.
    service: String,
    /// `None` for whichever suits the endpoint and the bucket.
    wants_bucket_in_host: Option<bool>,
    pub sts_endpoint: String,
    pub metadata_endpoint: Option<String>,
    pub allows_metadata_v1: bool,
    /// How long a server may say nothing.
    pub patience: Duration,
    pub attempts: u32,
    pub ca_bundle: Option<String>,
}

impl Settings {
    pub fn load() -> Result<Self> {
        let profiles = Profiles::load()?;
        let profile = profiles.chosen()?;
        let services = profiles.services_of(&profile)?;
        let region = variable("AWS_REGION").or_else(|| variable("AWS_DEFAULT_REGION"));
        let region = region.as_deref().or(profile.settings.get("region")).unwrap_or("us-east-1");
        let attempts = profile.setting("max_attempts").map_or(Some(ATTEMPTS), |text| text.parse().ok());
        let seconds = variable("QTEDIT_TIMEOUT").map_or(Some(SECONDS_OF_SILENCE), |text| text.parse().ok());
        let fips = if profile.is_on("use_fips_endpoint") { "-fips" } else { "" };
        let is_on_for_s3 = |name| profile.settings.nested("s3", name).is_some_and(|it| it.eq_ignore_ascii_case("true"));
        let is_dual_stack = profile.is_on("use_dualstack_endpoint") || is_on_for_s3("use_dualstack_endpoint");
        Ok(Self {
            region: region.to_owned(),
            endpoint: endpoint("s3", &profile, &services)?,
            service: format!("s3{fips}{}", if is_dual_stack { ".dualstack" } else { "" }),
            wants_bucket_in_host: match profile.settings.nested("s3", "addressing_style") {
                Some("virtual") => Some(true),
                Some("path") => Some(false),
                _ => None,
            },
            sts_endpoint: endpoint("sts", &profile, &services)?
                .unwrap_or_else(|| format!("https://sts{fips}.{region}.{}", domain_of(region))),
            metadata_endpoint: profile.setting("ec2_metadata_service_endpoint"),
            allows_metadata_v1: !profile.is_on("ec2_metadata_v1_disabled"),
            patience: seconds
                .filter(|seconds| (0.001..=86_400.0).contains(seconds))
                .map(Duration::from_secs_f64)
                .ok_or_else(|| Error::invalid("QTEDIT_TIMEOUT should be a number of seconds, up to 86400"))?,
            attempts: attempts
                .filter(|attempts| (1..=100).contains(attempts))
                .ok_or_else(|| Error::invalid("AWS_MAX_ATTEMPTS should be a number from 1 to 100"))?,
            ca_bundle: (profile.setting("ca_bundle").or_else(|| variable("REQUESTS_CA_BUNDLE")))
                .or_else(|| variable("SSL_CERT_FILE")),
        })
    }

    /// Where a key is, when its bucket is in `region`.
    pub fn url_of(&self, key: &Key, region: &str) -> String {
        let Key { bucket, .. } = key;
        let name = key.encoded_name();
        let of_amazon = || format!("https://{}.{region}.{}", self.service, domain_of(region));
        let endpoint = self.endpoint.clone().unwrap_or_else(of_amazon);
        // A certificate's wildcard covers one label.
        let fits_a_host = bucket.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-');
        let is_in_host = match self.endpoint {
            Some(_) => self.wants_bucket_in_host == Some(true),
            None => fits_a_host && self.wants_bucket_in_host != Some(false),
        };
        if is_in_host {
            format!("{}/{name}", endpoint.replacen("://", &format!("://{bucket}."), 1))
        } else {
            format!("{endpoint}/{bucket}/{name}")
        }
    }

    pub fn is_amazon(&self) -> bool {
        self.endpoint.is_none() || self.is_in(".amazonaws.com") || self.is_in(".amazonaws.com.cn")
    }

    pub fn is_cloudflare(&self) -> bool {
        self.is_in(".r2.cloudflarestorage.com")
    }

    fn is_in(&self, domain: &str) -> bool {
        let uri = self.endpoint.as_deref().and_then(|endpoint| endpoint.parse::<Uri>().ok());
        uri.is_some_and(|uri| uri.host().is_some_and(|host| host.ends_with(domain)))
    }
}

fn domain_of(region: &str) -> &'static str {
    if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" }
}

fn endpoint(service: &str, profile: &Profile, services: &Section) -> Result<Option<String>> {
    if profile.is_on("ignore_configured_endpoint_urls") {
        return Ok(None);
    }
    let named =
        variable(&format!("AWS_ENDPOINT_URL_{}", service.to_uppercase())).or_else(|| variable("AWS_ENDPOINT_URL"));
    match named.as_deref().or(services.nested(service, "endpoint_url")).or(profile.settings.get("endpoint_url")) {
        Some(url) if !url.starts_with("http://") && !url.starts_with("https://") => {
            Err(Error::invalid("the AWS endpoint should start with https:// or http://"))
        }
        found => Ok(found.map(|url| url.trim_end_matches('/').to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(endpoint: Option<&str>, wants_bucket_in_host: Option<bool>) -> Settings {
        Settings {
            endpoint: endpoint.map(str::to_owned),
            service: "s3".into(),
            wants_bucket_in_host,
            ..Settings::default()
        }
    }

    #[test]
    fn addresses_keys_as_amazon_documents() {
        let rows = [
            (settings(None, None), "media", "eu-west-1", "https://media.s3.eu-west-1.amazonaws.com/a%20b/%2B%C3%A9"),
            (
                settings(None, None),
                "my.media",
                "cn-north-1",
                "https://s3.cn-north-1.amazonaws.com.cn/my.media/a%20b/%2B%C3%A9",
            ),
            (settings(None, Some(false)), "media", "x", "https://s3.x.amazonaws.com/media/a%20b/%2B%C3%A9"),
            (settings(Some("http://store:9000"), None), "media", "", "http://store:9000/media/a%20b/%2B%C3%A9"),
            (settings(Some("https://store"), Some(true)), "media", "", "https://media.store/a%20b/%2B%C3%A9"),
        ];
        for (settings, bucket, region, url) in rows {
            assert_eq!(settings.url_of(&Key { bucket: bucket.into(), name: "a b/+é".into() }, region), url);
        }
    }

    #[test]
    fn tells_amazon_by_the_host() {
        let rows = [
            (None, true),
            (Some("https://s3.eu-west-1.amazonaws.com"), true),
            (Some("https://store/.amazonaws.com"), false),
            (Some("https://s3.amazonaws.com.example"), false),
        ];
        for (endpoint, is_amazon) in rows {
            assert_eq!(settings(endpoint, None).is_amazon(), is_amazon, "{endpoint:?}");
        }
    }
}
