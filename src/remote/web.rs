//! What an HTTP URL has that a key has not: a login inside it, and redirects.

use percent_encoding::percent_decode_str;
use ureq::http::{HeaderValue, Uri};

use super::network::basic_login;

/// The URL without its user and password, and the `Authorization` header that they make.
pub(super) fn without_login(url: &str) -> (String, Option<HeaderValue>) {
    let (scheme, rest) = url.split_once("://").unwrap_or_default();
    let authority = rest.split(['/', '?']).next().unwrap_or(rest);
    let Some((login, _)) = authority.rsplit_once('@') else { return (url.to_owned(), None) };
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let [user, password] = [user, password].map(|text| percent_decode_str(text).collect::<Vec<u8>>());
    (format!("{scheme}://{}", &rest[login.len() + 1..]), basic_login(&user, &password).ok())
}

/// Where a `Location` leads, by RFC 3986, section 5.2. The login goes along only if no host is named.
pub(super) fn resolved(base: &str, location: &str) -> Option<String> {
    let base: Uri = base.parse().ok()?;
    let (scheme, authority) = (base.scheme_str()?, base.authority()?);
    let (path, query) = location.split_at(location.find(['?', '#']).unwrap_or(location.len()));
    if path.split('/').next().is_some_and(|first| first.contains(':')) {
        return Some(location.to_owned());
    }
    if path.starts_with("//") {
        return Some(format!("{scheme}:{location}"));
    }
    let mut segments: Vec<&str> = if path.starts_with('/') { Vec::new() } else { base.path().split('/').collect() };
    if !path.is_empty() {
        segments.pop();
        for segment in path.split('/') {
            match segment {
                "." => {}
                ".." => segments.truncate(segments.len().max(2) - 1),
                name => segments.push(name),
            }
        }
    }
    Some(format!("{scheme}://{authority}{}{query}", segments.join("/")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_every_form_of_location() {
        let rows = [
            ("g", "http://me@a/b/c/g"),
            ("./g?y=/../x", "http://me@a/b/c/g?y=/../x"),
            ("/g", "http://me@a/g"),
            ("//g/h", "http://g/h"),
            ("?y", "http://me@a/b/c/d?y"),
            ("../g", "http://me@a/b/g"),
            ("../../../g", "http://me@a/g"),
            ("https://x/y", "https://x/y"),
        ];
        for (location, url) in rows {
            assert_eq!(resolved("http://me@a/b/c/d?q", location).as_deref(), Some(url));
        }
    }

    #[test]
    fn decodes_a_login() {
        let (url, header) = without_login("https://Aladdin:open%20sesame@host/a@b");
        assert_eq!(url, "https://host/a@b");
        assert_eq!(header.unwrap(), "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==");
        assert_eq!(without_login("https://host?to=a@b"), ("https://host?to=a@b".to_owned(), None));
    }
}
