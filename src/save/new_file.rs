//! A file that appears at its path whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{SaveOptions, platform};
use crate::error::{Error, ErrorKind, Result};

pub(super) struct NewFile {
    pub file: File,
    target: PathBuf,
    /// Where the system has no unnamed files. Dropping it removes the file.
    temporary_name: Option<TempPath>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn exists_error(path: &Path) -> Error {
    Error::new(ErrorKind::AlreadyExists, "it exists already; use --force to overwrite it").in_file(path)
}

/// Fails if `path` is taken, even by a dangling link, and may not be overwritten.
pub(crate) fn require_free(path: &Path, overwrite: bool) -> Result<()> {
    if overwrite || fs::symlink_metadata(path).is_err() { Ok(()) } else { Err(exists_error(path)) }
}

/// The name under which a replacement for `target` waits to be renamed. It is always the same, so that the next save
/// can remove one that a killed process left.
pub(super) fn waiting_name(target: &Path) -> PathBuf {
    let mut hash = flate2::Crc::new();
    hash.update(target.file_name().unwrap_or_default().as_encoded_bytes());
    folder_of(target).join(format!(".qtedit-{:08x}.tmp", hash.sum()))
}

impl SaveOptions {
    /// Writes a file that is not a movie, such as extracted cover art, so that it appears whole or not at all.
    /// Of the options, `overwrite` and `cancel_when` apply.
    pub fn create_file<T>(&self, path: impl AsRef<Path>, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        let path = path.as_ref();
        let buffered = |file: &File| {
            let mut writer = io::BufWriter::new(file);
            let written = write(&mut writer)?;
            Ok(writer.flush().map(|()| written)?)
        };
        if is_stream(path) {
            let device = File::options().write(true).open(path).map_err(|error| Error::from(error).in_file(path))?;
            return buffered(&device);
        }
        create_with(path, self, buffered)
    }
}

/// Whether the path is a device or a pipe, which is written to and never replaced.
pub(super) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

pub(crate) fn create_with<T>(path: &Path, options: &SaveOptions, fill: impl FnOnce(&File) -> Result<T>) -> Result<T> {
    let create = || {
        require_free(path, options.overwrite)?;
        let new = NewFile::create(path, None)?;
        let filled = fill(&new.file)?;
        options.require_not_cancelled()?;
        new.publish(options.overwrite).map(|()| filled)
    };
    create().map_err(|error| error.in_file(path))
}

impl NewFile {
    /// Starts a file beside `target`, with the permissions that a copy of `like` would get.
    pub fn create(target: &Path, like: Option<&Metadata>) -> Result<Self> {
        let (folder, permissions) = (folder_of(target), platform::permissions_of_copy(like));
        if let Some(file) = platform::create_unnamed(folder, permissions.as_ref()) {
            return Ok(Self { file, target: target.to_owned(), temporary_name: None });
        }
        let mut builder = tempfile::Builder::new();
        builder.prefix(".qtedit-").suffix(".tmp");
        if let Some(permissions) = permissions {
            builder.permissions(permissions);
        }
        let cannot_create = |error: io::Error| {
            Error::from(io::Error::from(error.kind()))
                .context(format_args!("cannot create a file in {}", folder.display()))
        };
        let (file, name) = builder.tempfile_in(folder).map_err(cannot_create)?.into_parts();
        Ok(Self { file, target: target.to_owned(), temporary_name: Some(name) })
    }

    /// Gives the file its name. With `overwrite` it takes the place of what is there, a link included.
    pub fn publish(self, overwrite: bool) -> Result<()> {
        let Self { file, target, temporary_name } = self;
        let published = match temporary_name {
            Some(name) if overwrite => name.persist(&target).map_err(|failure| failure.error),
            Some(name) => name.persist_noclobber(&target).map_err(|failure| failure.error),
            None if overwrite => {
                let waiting = waiting_name(&target);
                let _ = fs::remove_file(&waiting);
                platform::link(&file, &waiting)
                    .and_then(|()| fs::rename(&waiting, &target).inspect_err(|_| drop(fs::remove_file(&waiting))))
            }
            None => platform::link(&file, &target),
        };
        published.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => exists_error(&target),
            _ => Error::from(error).context("cannot put the new file in place").in_file(&*target),
        })
    }

    /// Like [`publish`](Self::publish), but waits for the disk before and after.
    pub(super) fn publish_durably(self, overwrite: bool, options: &SaveOptions) -> Result<()> {
        let folder = folder_of(&self.target).to_owned();
        if !options.skip_sync {
            self.file.sync_all()?;
        }
        options.require_not_cancelled()?;
        self.publish(overwrite)?;
        match if options.skip_sync { Ok(()) } else { platform::sync_folder(&folder) } {
            // Some file systems cannot sync a folder, and a drop-box folder cannot be opened.
            Err(error)
                if !matches!(
                    error.kind(),
                    io::ErrorKind::InvalidInput | io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported
                ) =>
            {
                Err(Error::from(error).context("the edit was written, but may not have reached the disk"))
            }
            _ => Ok(()),
        }
    }
}
