//! Writing to a path that the caller names. Every such file passes the one guard here.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::SaveOptions;
use super::draft::Draft;
use crate::error::{Error, Notice, Result};
use crate::file::{self, Handle, Replaced, exists_error};
use crate::movie::privacy::Content;

/// Whether the path is a device or a pipe, which is written to and never replaced.
pub(super) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Is given the filled file, just before that gets its name.
type CheckOfCopy<'a> = &'a dyn Fn(&File) -> Result<()>;

/// What an output file has to do with the file that it is made from.
#[derive(Default)]
pub(super) struct Provenance<'a> {
    pub metadata: Option<&'a Metadata>,
    /// All that the save has open, which may include the file that it overwrites.
    pub handles: Vec<Arc<Handle>>,
    /// What a strip has removed from it.
    pub stripped: &'a [Content],
    pub last_check: Option<CheckOfCopy<'a>>,
}

impl SaveOptions {
    /// Fails unless a file may be written at `path`. A dangling link counts as taken.
    pub(crate) fn require_usable(&self, path: &Path) -> Result<()> {
        if is_stream(path) {
            return Ok(());
        }
        if crate::url::is_url(path) {
            return Err(Error::unsupported("this can only be written to a disk").in_file(path));
        }
        self.require_unprotected(path)?;
        let refusal = match fs::symlink_metadata(path) {
            Ok(_) if path.is_dir() => {
                let example = path.join("NAME");
                let message = format!("this is a folder; name the file to write, as in {}", example.display());
                if self.overwrite {
                    io::Error::new(io::ErrorKind::IsADirectory, message).into()
                } else {
                    Error::new(crate::ErrorKind::AlreadyExists, message)
                }
            }
            Ok(_) if self.overwrite => return Ok(()),
            Ok(_) => exists_error(path),
            Err(error) if error.kind() != io::ErrorKind::NotFound => error.into(),
            Err(error) if path.to_string_lossy().ends_with(std::path::is_separator) => {
                Error::from(error).context("this names a folder, and not the file to write")
            }
            Err(_) => return Ok(()),
        };
        Err(refusal.in_file(path))
    }

    pub(crate) fn require_unprotected(&self, path: &Path) -> Result<()> {
        match self.protected.iter().find(|input| file::is_same_file(input, path)) {
            Some(input) => Err(Error::invalid("it is an input, and cannot be the output too").in_file(&**input)),
            None => Ok(()),
        }
    }

    /// Makes the file at `path`, whole or not at all. A symbolic link that is there is replaced, not followed.
    pub(super) fn write_output<T>(
        &self,
        path: &Path,
        origin: Provenance,
        fill: impl FnOnce(&Draft) -> Result<T>,
    ) -> Result<(T, Vec<Notice>)> {
        let write = || {
            self.require_usable(path)?;
            let found = fs::symlink_metadata(path).ok();
            let is_taken_by_a_file = found.as_ref().is_some_and(Metadata::is_file);
            let stop = || self.require_not_cancelled();
            let draft = if is_taken_by_a_file {
                file::require_no_writer(path, &stop)?;
                let handle = Handle::new(File::open(path)?);
                let handles = origin.handles.into_iter().chain([handle.clone()]).collect();
                Draft::replacing(Replaced::new(path, handles, &stop)?, handle, origin.stripped, self)?
            } else {
                Draft::fresh(path, origin.metadata, self)?
            };
            let (filled, new) = (fill(&draft)?, draft.file().clone());
            let warnings = draft.finish(&|| {
                origin.last_check.map_or(Ok(()), |check| check(&new))?;
                if is_taken_by_a_file {
                    file::require_no_writer(path, &stop)?;
                } else if found.is_some() {
                    fs::remove_file(path)?;
                }
                Ok(())
            })?;
            Ok((filled, warnings))
        };
        write().map_err(|error: Error| error.in_file(path))
    }

    pub(crate) fn create_at_path<T>(&self, path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        let buffered = |file: &File| {
            let mut writer = io::BufWriter::new(file);
            let written = write(&mut writer)?;
            Ok(writer.flush().map(|()| written)?)
        };
        if is_stream(path) {
            let device = File::options().write(true).open(path).map_err(|error| Error::from(error).in_file(path))?;
            return buffered(&device);
        }
        self.create_with(path, buffered)
    }

    pub(crate) fn create_with<T>(&self, path: &Path, fill: impl FnOnce(&File) -> Result<T>) -> Result<T> {
        let (filled, warnings) = self.write_output(path, Provenance::default(), |draft| fill(draft.file()))?;
        for warning in warnings {
            self.tell(warning.about(path.display()));
        }
        Ok(filled)
    }
}
