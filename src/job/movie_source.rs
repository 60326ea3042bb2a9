//! A movie that a request names.

use std::fmt;
use std::path::{Path, PathBuf};

use super::input_file::path_in;
use crate::error::Result;
use crate::file::is_same_path;
use crate::movie::Movie;
use crate::url::without_secrets;

/// A movie by its path or URL, or one that is open. Paths, text and a [`Movie`] convert into it.
#[derive(Clone)]
#[non_exhaustive]
pub enum MovieSource {
    /// It is opened when it is needed.
    Path(PathBuf),
    /// It is used as it is, with any edits that it has had.
    Open(Box<Movie>),
}

impl MovieSource {
    pub(super) fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Open(_) => None,
        }
    }

    /// Its path, whether or not it is open.
    pub(super) fn name(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Open(movie) => movie.path(),
        }
    }

    pub(super) fn resolve(&mut self, folder: &Path) {
        if let Self::Path(path) = self {
            *path = path_in(folder, path);
        }
    }

    /// Opens it, unless it is the file at `edited`. That may be locked, and is then read through its own movie.
    pub(super) fn open_unless_at(&mut self, edited: Option<&Path>) -> Result<()> {
        if let Self::Path(path) = self
            && !edited.is_some_and(|edited| is_same_path(&*path, edited))
        {
            *self = Movie::open(path)?.into();
        }
        Ok(())
    }

    /// For an edit of `edited`, which may be this very movie.
    pub(super) fn movie_for(&self, edited: &Movie) -> Result<Movie> {
        let mut source = self.clone();
        source.open_unless_at(edited.path())?;
        Ok(match source {
            Self::Open(movie) => *movie,
            Self::Path(_) => edited.clone(),
        })
    }
}

impl From<Movie> for MovieSource {
    fn from(movie: Movie) -> Self {
        Self::Open(Box::new(movie))
    }
}

impl From<PathBuf> for MovieSource {
    fn from(path: PathBuf) -> Self {
        Self::Path(path)
    }
}

impl<P: AsRef<Path> + ?Sized> From<&P> for MovieSource {
    fn from(path: &P) -> Self {
        Self::Path(path.as_ref().to_owned())
    }
}

impl fmt::Debug for MovieSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => without_secrets(path).fmt(f),
            Self::Open(movie) => movie.fmt(f),
        }
    }
}
