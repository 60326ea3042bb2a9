//! Whom to act as. The places are looked at in boto3's order, and the first that is named decides, even if it then fails.

use std::net::IpAddr;

use reqsign_aws_v4::Credential;
use ureq::http::Uri;

use super::profiles::{Ini, Profile, Profiles, Section, variable};
use crate::error::{Error, Result};

pub(super) enum Identity {
    Keys(Credential),
    Role {
        role: Role,
        source: Box<Identity>,
    },
    WebToken {
        role: Role,
        token_file: String,
    },
    SingleSignOn {
        profile: String,
    },
    Process {
        command: String,
    },
    Container {
        url: String,
    },
    /// The last resort. If it gives nothing, requests go unsigned.
    Instance,
}

pub(super) struct Role {
    pub arn: String,
    pub session_name: String,
    pub external_id: Option<String>,
    pub duration_seconds: Option<u32>,
}

const KEY: &str = "aws_access_key_id";
const SECRET: &str = "aws_secret_access_key";
const TOKEN_FILE: &str = "web_identity_token_file";

impl Identity {
    pub fn find(profiles: &Profiles) -> Result<Self> {
        if let Some(keys) = of_the_environment()? {
            return Ok(keys);
        }
        let profile = profiles.chosen()?;
        if assumes_a_role(&profile) {
            return role(profiles, &profile, &[]);
        }
        let places: [&dyn Fn() -> Result<Option<Self>>; 4] = [
            &|| web_identity(&profile, |name| profile.setting(name)),
            &|| of_a_profile(&profile),
            &of_the_first_boto,
            &of_the_container,
        ];
        places.iter().find_map(|look| look().transpose()).unwrap_or(Ok(Self::Instance))
    }
}

fn unsupported(setting: &str) -> Error {
    let way_out = "set the variables that `aws configure export-credentials` prints in its format env";
    Error::unsupported(format!("{setting} is not supported; {way_out}"))
}

/// `spell` gives a name as it is written in that place.
fn keys(get: impl Fn(&str) -> Option<String>, spell: impl Fn(&str) -> String) -> Result<Identity> {
    let require = |name| get(name).ok_or_else(|| Error::invalid(format!("the AWS credentials lack {}", spell(name))));
    Ok(Identity::Keys(Credential {
        access_key_id: require(KEY)?.trim().to_owned(),
        secret_access_key: require(SECRET)?.trim().to_owned(),
        session_token: get("aws_security_token").or_else(|| get("aws_session_token")),
        expires_in: None,
    }))
}

fn of_the_environment() -> Result<Option<Identity>> {
    let get = |name: &str| variable(&name.to_uppercase());
    get(KEY).map(|_| keys(get, str::to_uppercase)).transpose()
}

fn of_a_section(section: &Section, place: &str) -> Result<Option<Identity>> {
    if !section.has(KEY) {
        return Ok(None);
    }
    keys(|name| section.get(name).map(str::to_owned), |name| format!("{name} in {place}")).map(Some)
}

fn of_a_profile(profile: &Profile) -> Result<Option<Identity>> {
    let (settings, place) = (&profile.settings, format!("the profile '{}'", profile.name));
    if settings.has("sso_role_name") || settings.has("sso_account_id") {
        Ok(Some(Identity::SingleSignOn { profile: profile.name.clone() }))
    } else if profile.in_credentials.has(KEY) {
        of_a_section(&profile.in_credentials, &place)
    } else if settings.has("login_session") {
        Err(unsupported(&format!("login_session in {place}")))
    } else if let Some(command) = settings.get("credential_process") {
        Ok(Some(Identity::Process { command: command.to_owned() }))
    } else {
        of_a_section(&profile.in_config, &place)
    }
}

fn of_the_first_boto() -> Result<Option<Identity>> {
    if variable("AWS_CREDENTIAL_FILE").is_some() {
        return Err(unsupported("AWS_CREDENTIAL_FILE"));
    }
    let usual = vec!["/etc/boto.cfg".to_owned(), "~/.boto".to_owned()];
    for path in variable("BOTO_CONFIG").map_or(usual, |path| vec![path]) {
        if let Some(keys) = of_a_section(&Ini::read(&path)?.section("Credentials").unwrap_or_default(), &path)? {
            return Ok(Some(keys));
        }
    }
    Ok(None)
}

fn of_the_container() -> Result<Option<Identity>> {
    if let Some(path) = variable("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI") {
        return Ok(Some(Identity::Container { url: format!("http://169.254.170.2{path}") }));
    }
    let Some(url) = variable("AWS_CONTAINER_CREDENTIALS_FULL_URI") else { return Ok(None) };
    if !url.parse().is_ok_and(|uri| may_get_the_token(&uri)) {
        let rule = "use HTTPS, or name this machine or the container's agent";
        return Err(Error::invalid(format!("AWS_CONTAINER_CREDENTIALS_FULL_URI has to {rule}")));
    }
    Ok(Some(Identity::Container { url }))
}

fn may_get_the_token(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    uri.scheme_str() == Some("https")
        || ["localhost", "169.254.170.2", "169.254.170.23", "fd00:ec2::23"].contains(&host)
        || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

fn assumes_a_role(profile: &Profile) -> bool {
    profile.settings.has("role_arn") && !profile.settings.has(TOKEN_FILE)
}

fn web_identity(profile: &Profile, get: impl Fn(&str) -> Option<String>) -> Result<Option<Identity>> {
    let Some(token_file) = get(TOKEN_FILE) else { return Ok(None) };
    Ok(Some(Identity::WebToken { role: Role::of(profile, get)?, token_file }))
}

/// `leading_here` are the profiles whose roles are assumed with this one.
fn role(profiles: &Profiles, profile: &Profile, leading_here: &[&str]) -> Result<Identity> {
    let (settings, name) = (&profile.settings, &profile.name);
    let invalid = |what: &str| Error::invalid(format!("the AWS profile '{name}' {what}"));
    if settings.has("mfa_serial") {
        return Err(unsupported(&format!("mfa_serial in the profile '{name}'")));
    }
    if leading_here.contains(&name.as_str()) {
        return Err(invalid("is its own source_profile, and has no keys"));
    }
    let source = match (settings.get("source_profile"), settings.get("credential_source").map(str::to_lowercase)) {
        (Some(source), None) => source_profile(profiles, source, &[leading_here, &[name.as_str()]].concat())?,
        (None, Some(source)) if source == "environment" => of_the_environment()?,
        (None, Some(source)) if source == "ecscontainer" => of_the_container()?,
        (None, Some(source)) if source == "ec2instancemetadata" => Some(Identity::Instance),
        (None, Some(_)) => return Err(invalid("has a credential_source that is not known")),
        _ => return Err(invalid("has a role_arn, and so needs either source_profile or credential_source")),
    };
    let source = source.ok_or_else(|| invalid("has a source_profile or credential_source without credentials"))?;
    let role = Role::of(profile, |name| settings.get(name).map(str::to_owned))?;
    Ok(Identity::Role { role, source: source.into() })
}

/// Its keys come before its own role, and the environment has no say.
fn source_profile(profiles: &Profiles, name: &str, leading_here: &[&str]) -> Result<Option<Identity>> {
    let profile = profiles.named(name)?;
    if assumes_a_role(&profile) && !profile.settings.has(KEY) && !profile.settings.has(SECRET) {
        return role(profiles, &profile, leading_here).map(Some);
    }
    match web_identity(&profile, |name| profile.settings.get(name).map(str::to_owned))? {
        Some(identity) => Ok(Some(identity)),
        None => of_a_profile(&profile),
    }
}

impl Role {
    fn of(profile: &Profile, get: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let missing =
            || Error::invalid(format!("neither AWS_ROLE_ARN nor the profile '{}' names a role_arn", profile.name));
        Ok(Self {
            arn: get("role_arn").ok_or_else(missing)?,
            session_name: get("role_session_name").unwrap_or_else(|| "qtedit".to_owned()),
            external_id: get("external_id"),
            duration_seconds: get("duration_seconds").and_then(|seconds| seconds.parse().ok()),
        })
    }
}
