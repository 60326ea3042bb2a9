//! What a URL names.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::error::{Error, Result};
use crate::url;

/// All but what AWS's signatures leave as it is.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// What people leave bare in an address, and browsers encode for them.
const NOT_IN_A_URL: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');
const LONGEST_KEY: usize = 1024;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Address {
    Bucket(Key),
    /// With its query, which may be a secret.
    Web(String),
}

/// As with the AWS tools, a key is taken letter for letter: `%20` is no space.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Key {
    pub bucket: String,
    /// Empty for the bucket itself.
    pub name: String,
}

impl Address {
    pub fn parse(url: &Path) -> Result<Self> {
        match url::split(url).ok_or_else(|| Error::invalid("this is not a URL"))? {
            ("s3", rest) => Key::parse(rest).map(Self::Bucket),
            (scheme, rest) => {
                let rest = rest.split('#').next().unwrap_or(rest);
                Ok(Self::Web(format!("{scheme}://{}", utf8_percent_encode(rest, NOT_IN_A_URL))))
            }
        }
    }

    /// For a URL that has to name one object.
    pub fn of_object(url: &Path) -> Result<Self> {
        match Self::parse(url)? {
            Self::Bucket(key) if key.is_prefix() => {
                Err(Error::new(crate::ErrorKind::NotAMovie, "this is a bucket or a prefix, not an object"))
            }
            address => Ok(address),
        }
    }
}

impl Key {
    fn parse(text: &str) -> Result<Self> {
        let (bucket, name) = text.split_once('/').unwrap_or((text, ""));
        if bucket.is_empty() || !bucket.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)) {
            return Err(Error::invalid("write s3://bucket/key; a bucket's name has letters, digits, dots and dashes"));
        }
        if name.len() > LONGEST_KEY {
            return Err(Error::limit(format!("a key may have {LONGEST_KEY} bytes")));
        }
        Ok(Self { bucket: bucket.to_owned(), name: name.to_owned() })
    }

    pub fn is_prefix(&self) -> bool {
        self.name.is_empty() || self.name.ends_with('/')
    }

    pub fn sibling(&self, name: impl Into<String>) -> Self {
        Self { bucket: self.bucket.clone(), name: name.into() }
    }

    pub fn url(&self) -> PathBuf {
        format!("s3://{}/{}", self.bucket, self.name).into()
    }

    /// Whether a store may take it for another key as the source of a copy. Ceph decodes that header twice and cuts it
    /// at `?`, SeaweedFS reads `\` there otherwise than in a URL, and routers tidy paths.
    pub fn may_be_misread(&self) -> bool {
        self.name.contains(|c: char| c.is_control() || r"%?\#;".contains(c))
            || self.name.split('/').any(|segment| ["", ".", ".."].contains(&segment) || segment.trim() != segment)
    }

    pub fn encoded_name(&self) -> String {
        self.name.split('/').map(encode).collect::<Vec<_>>().join("/")
    }
}

pub(super) fn encode(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}
