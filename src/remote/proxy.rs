//! Which proxy a request goes through, by Python's reading of the variables.

use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

use crate::error::{Error, Result};

pub(super) enum Route {
    Direct,
    Through { proxy: Proxy, variable: String },
}

/// The name and the value. Lower case wins, even if it is empty.
fn setting(lower: &str) -> Option<(String, String)> {
    // Under CGI a request's own header sets HTTP_PROXY.
    let is_forged = |name: &str| name == "HTTP_PROXY" && std::env::var_os("REQUEST_METHOD").is_some();
    let mut names = [lower.to_owned(), lower.to_uppercase()].into_iter().filter(|name| !is_forged(name));
    names.find_map(|name| std::env::var(&name).ok().map(|value| (name, value))).filter(|(_, value)| !value.is_empty())
}

impl Route {
    /// boto3 pays no heed to `ALL_PROXY`.
    pub fn to_aws(uri: &Uri) -> Result<Self> {
        Self::by(setting(&format!("{}_proxy", uri.scheme_str().unwrap_or_default())), uri)
    }

    pub fn to_the_web(uri: &Uri) -> Result<Self> {
        Self::by(setting(&format!("{}_proxy", uri.scheme_str().unwrap_or_default())).or(setting("all_proxy")), uri)
    }

    fn by(named: Option<(String, String)>, uri: &Uri) -> Result<Self> {
        let Some((variable, url)) = named else { return Ok(Self::Direct) };
        if setting("no_proxy").is_some_and(|(_, list)| is_listed(uri, &list)) {
            return Ok(Self::Direct);
        }
        let proxy = Proxy::new(url.trim()).map_err(|_| Error::invalid(format!("{variable} is not a proxy's URL")))?;
        if !matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) {
            return Err(Error::unsupported(format!("{variable} names a SOCKS proxy, which is not supported")));
        }
        Ok(Self::Through { proxy, variable })
    }
}

fn is_listed(uri: &Uri, list: &str) -> bool {
    let host = uri.host().unwrap_or_default().to_lowercase();
    let with_port = uri.port().map_or(host.clone(), |port| format!("{host}:{port}"));
    let covers = |entry: &str| [&host, &with_port].iter().any(|it| *it == entry || it.ends_with(&format!(".{entry}")));
    let list = list.to_lowercase();
    list == "*" || list.split(',').map(|entry| entry.trim().trim_start_matches('.')).any(covers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_no_proxy_as_python_does() {
        let uri = Uri::from_static("http://s3.Example.com:9000/a");
        for list in ["*", "other, example.com", ".EXAMPLE.com", "s3.example.com:9000", "a,,com "] {
            assert!(is_listed(&uri, list), "{list}");
        }
        for list in ["", ",", "ample.com", "example.com:80", "*.example.com", "other,*"] {
            assert!(!is_listed(&uri, list), "{list}");
        }
    }
}
