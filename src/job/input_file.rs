//! The small files that go with movies: pictures, lists, manifests and atoms.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Notice, Result};
use crate::lists::encoding;
use crate::url::{self, is_url};
use crate::{file, remote};

const MOST_READ: u64 = 256 << 20;

/// A picture, a list or an atom that a [`Step`](crate::Step) takes in: a file, or its bytes.
#[derive(Clone)]
pub struct InputFile {
    path: Option<PathBuf>,
    /// `None` until the file has been read.
    bytes: Option<Arc<Vec<u8>>>,
    encoding: Option<String>,
}

impl InputFile {
    /// A path or a URL. It is read by [`Edits::resolve`](crate::Edits::resolve), or else each time that it is needed.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: Some(path.into()), bytes: None, encoding: None }
    }

    /// For text: a name such as `windows-1251`. Without it, the encoding is detected.
    #[must_use]
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    pub(super) fn resolve(&mut self, folder: &Path) -> Result<()> {
        if let (Some(path), None) = (&mut self.path, &self.bytes) {
            *path = path_in(folder, path);
            self.bytes = Some(Arc::new(read_input(path)?));
        }
        Ok(())
    }

    pub(super) fn bytes(&self) -> Result<Vec<u8>> {
        match (&self.bytes, &self.path) {
            (None, Some(path)) => read_input(path),
            (bytes, _) => Ok(bytes.as_deref().cloned().unwrap_or_default()),
        }
    }

    /// Reads it as text, and gives that to the reader of a list.
    pub(super) fn list<T>(&self, read: impl FnOnce(&str) -> Result<(T, Vec<Notice>)>) -> Result<(T, Vec<Notice>)> {
        let in_this_file = |error: Error| error.in_file(self.path.as_deref());
        let (text, guess) = encoding::decode(&self.bytes()?, self.encoding.as_deref()).map_err(in_this_file)?;
        let (list, notices) = read(&text).map_err(in_this_file)?;
        let named = |notice: Notice| match &self.path {
            Some(path) => notice.about(url::without_secrets(path).display()),
            None => notice,
        };
        Ok((list, guess.into_iter().chain(notices).map(named).collect()))
    }
}

impl From<Vec<u8>> for InputFile {
    fn from(bytes: Vec<u8>) -> Self {
        Self { path: None, bytes: Some(Arc::new(bytes)), encoding: None }
    }
}

impl fmt::Debug for InputFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InputFile")
            .field("path", &self.path.as_deref().map(url::without_secrets))
            .finish_non_exhaustive()
    }
}

/// The bytes of a list, a manifest or a picture, from a path or a URL. `-` is standard input.
///
/// Fails with [`ErrorKind::LimitExceeded`](crate::ErrorKind::LimitExceeded) past 256 MiB.
pub fn read_input(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let path = path.as_ref();
    let read = || {
        file::require_file_system()?;
        let mut bytes = Vec::new();
        if is_url(path) {
            bytes = remote::read_start(path, MOST_READ + 1)?;
        } else if path == Path::new("-") {
            io::stdin().take(MOST_READ + 1).read_to_end(&mut bytes)?;
        } else {
            File::open(path)?.take(MOST_READ + 1).read_to_end(&mut bytes)?;
        }
        if bytes.len() as u64 > MOST_READ {
            let most = MOST_READ >> 20;
            return Err(Error::limit(format!(
                "it is larger than the {most} MiB that a list, a manifest or a picture may be"
            )));
        }
        Ok(bytes)
    };
    read().map_err(|error| error.in_file(path))
}

/// The text of a list or a manifest, which is read as by [`read_input`].
///
/// `encoding` is a name such as `windows-1251`; without it, the encoding is detected. A code page has no mark, so one
/// that was guessed is named in a notice.
pub fn read_text(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<(String, Option<Notice>)> {
    encoding::decode(&read_input(&path)?, encoding).map_err(|error| error.in_file(path.as_ref()))
}

/// Where a path in a manifest leads. It may have been written on Windows.
pub(super) fn path_in(folder: &Path, name: &Path) -> PathBuf {
    if url::is_url(name) {
        return name.to_owned();
    }
    if let Some((scheme, base)) = url::split(folder) {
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
