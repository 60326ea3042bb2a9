//! Telling a URL from a path, and showing one without its secrets.

use std::borrow::Cow;
use std::path::Path;

/// The scheme in lower case, and what follows `://`.
pub(crate) fn split(path: &Path) -> Option<(&'static str, &str)> {
    let (scheme, rest) = path.to_str()?.split_once("://")?;
    ["s3", "http", "https"].into_iter().find(|known| known.eq_ignore_ascii_case(scheme)).zip(Some(rest))
}

/// Whether `path` starts with `s3://`, `http://` or `https://`, and so names no local file.
pub fn is_url(path: impl AsRef<Path>) -> bool {
    split(path.as_ref()).is_some()
}

/// `path` as it may be shown or logged: a URL loses its password and its query, which may be a signature.
///
/// ```
/// # use std::path::Path;
/// let signed = Path::new("https://me:secret@example.com/clip.mp4?Signature=1234");
/// assert_eq!(qtedit::without_secrets(signed), Path::new("https://example.com/clip.mp4"));
/// ```
pub fn without_secrets(path: &Path) -> Cow<'_, Path> {
    let Some((scheme, rest)) = split(path) else { return path.into() };
    // In a key, these are letters like any other.
    let rest = if scheme == "s3" { rest } else { rest.split(['?', '#']).next().unwrap_or(rest) };
    let first = rest.split('/').next().unwrap_or(rest);
    let has_port = first.rsplit_once(':').is_some_and(|(_, port)| port.trim_end_matches(']').parse::<u16>().is_ok());
    let login_ends = match first.rfind('@') {
        // A secret key can hold a slash.
        None if first.contains(':') && !has_port => rest.find('@'),
        found => found,
    };
    Cow::Owned(format!("{scheme}://{}", &rest[login_ends.map_or(0, |at| at + 1)..]).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_no_secret_and_all_the_rest() {
        let rows = [
            ("clip?.mov", "clip?.mov"),
            ("s3://media/what? #1@home.mov", "s3://media/what? #1@home.mov"),
            ("s3://KEY:se/cret@media/a.mov", "s3://media/a.mov"),
            ("HTTP://host:8080/a@b.mov?X-Amz-Signature=1#t", "http://host:8080/a@b.mov"),
            ("https://me:p@ss@host?token=1", "https://host"),
        ];
        for (given, shown) in rows {
            assert_eq!(without_secrets(Path::new(given)).to_str(), Some(shown));
        }
    }
}
