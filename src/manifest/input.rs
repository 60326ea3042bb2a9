//! A picture, a list or an atom that an edit takes in: from a file, or written out in the manifest.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::json::Json;
use super::{fields, text};
use crate::{Error, Notice, Result, read_input};

#[derive(Clone, PartialEq)]
pub(super) struct Input {
    path: Option<PathBuf>,
    /// `None` until the file has been read.
    bytes: Option<Vec<u8>>,
}

/// Where a path in a manifest leads. It may have been written on Windows.
pub(super) fn path_in(folder: &Path, name: &Path) -> PathBuf {
    if crate::is_url(name) {
        return name.to_owned();
    }
    if let Some((scheme, base)) = crate::url::split(folder) {
        return url_in(scheme, base, &name.to_string_lossy()).into();
    }
    let (literal, portable) = (folder.join(name), folder.join(name.to_string_lossy().replace('\\', "/")));
    if literal != portable && !literal.exists() && portable.exists() { portable } else { literal }
}

/// As a browser resolves a link, so no path in a manifest on a server leads to this machine's files.
fn url_in(scheme: &str, base: &str, name: &str) -> String {
    let mut steps: Vec<&str> = base.trim_end_matches('/').split('/').collect();
    if name.starts_with('/') {
        steps.truncate(1);
    }
    for step in name.trim_start_matches('/').split('/') {
        match step {
            "." => {}
            ".." => steps.truncate(steps.len().max(2) - 1),
            _ => steps.push(step),
        }
    }
    format!("{scheme}://{}", steps.join("/"))
}

impl Input {
    /// Whether this is a path or a file's content, and not an object of options.
    pub fn is_given_by(value: &Json) -> bool {
        !matches!(value, Json::Object(fields) if !fields.iter().any(|(name, _)| name == "text" || name == "base64"))
    }

    pub fn read(value: &Json) -> Result<Self> {
        let Json::Object(_) = value else { return Ok(Self { path: Some(value.text()?.into()), bytes: None }) };
        let bytes = fields::read(value, "a file's content", |fields| {
            let decode = |text: &str| BASE64_STANDARD.decode(text).map_err(|_| Error::invalid("this is not Base64"));
            let (text, decoded) = (fields.one::<String>("text")?, fields.one_by("base64", decode)?);
            text.map(String::into_bytes).xor(decoded).ok_or_else(|| Error::invalid("give either text or base64"))
        })?;
        Ok(Self { path: None, bytes: Some(bytes) })
    }

    pub fn resolve(&mut self, folder: &Path) -> Result<()> {
        if let (Some(path), None) = (&mut self.path, &self.bytes) {
            *path = path_in(folder, path);
            self.bytes = Some(read_input(path)?);
        }
        Ok(())
    }

    pub fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        match (&self.bytes, &self.path) {
            (None, Some(path)) => read_input(path).map(Cow::Owned),
            (bytes, _) => Ok(bytes.as_deref().unwrap_or_default().into()),
        }
    }

    /// Reads it as text, and gives that to the reader of a list.
    pub fn list<T>(
        &self,
        encoding: Option<&str>,
        read: impl FnOnce(&str) -> Result<(T, Vec<Notice>)>,
    ) -> Result<(T, Vec<Notice>)> {
        let listed = text::decode(&self.bytes()?, encoding).and_then(|(text, guess)| {
            let (list, notices) = read(&text)?;
            Ok((list, guess.into_iter().chain(notices).map(|notice| self.named(notice)).collect()))
        });
        listed.map_err(|error| error.in_file(self.path.as_deref()))
    }

    fn named(&self, notice: Notice) -> Notice {
        let Some(path) = &self.path else { return notice };
        Notice { message: format!("{}: {}", crate::without_secrets(path).display(), notice.message), ..notice }
    }
}
