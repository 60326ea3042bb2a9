//! A file that appears at its path whole or not at all.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use super::identity::{folder_of, names};
use super::lock::{Lock, LockAttempt, Pauses, try_lock};
use super::{VolumeKind, calls, platform, waiting};
use crate::error::{Error, ErrorKind, Remedy, Result};

pub(crate) struct NewFile {
    /// Its hidden name, if it has one yet. Dropping that removes the file, so it comes before the lock is let go.
    name: Option<TempPath>,
    pub file: Arc<File>,
    pub volume: VolumeKind,
    /// The file whose next save clears this one away, should the process be killed.
    beside: PathBuf,
}

pub(crate) fn exists_error(path: &Path) -> Error {
    Error::new(ErrorKind::AlreadyExists, "it exists already").advising(Remedy::Overwrite).in_file(path)
}

/// Calls `make` with the waiting name or, if that is taken, with names of chance.
fn under_a_hidden_name<T>(beside: &Path, mut make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let usual = waiting::name_for(beside);
    let mut builder = tempfile::Builder::new();
    let made =
        builder.prefix(usual.file_name().unwrap_or_default()).rand_bytes(0).make_in(folder_of(beside), &mut make);
    let made = made.or_else(|_| {
        builder.prefix(waiting::PREFIX).suffix(waiting::SUFFIX).rand_bytes(6).make_in(folder_of(beside), make)
    });
    made.map(tempfile::NamedTempFile::into_parts)
}

/// Another process may hold the lock for a moment, to see whether this is litter.
fn lock_as_live(file: &File, volume: VolumeKind) {
    let mut pauses = Pauses::new();
    while try_lock(file, Lock::Exclusive, volume) == LockAttempt::Busy && pauses.has_patience() {
        pauses.pause();
    }
}

fn claim(file: File, name: &Path, volume: VolumeKind) -> io::Result<File> {
    lock_as_live(&file, volume);
    // It may have been taken for litter before it was locked.
    if names(name, &file) { Ok(file) } else { Err(io::ErrorKind::AlreadyExists.into()) }
}

impl NewFile {
    /// A whole copy of `original` that takes no room, if the file system can make one.
    pub fn clone_of(original: &File, beside: &Path) -> Option<Self> {
        let volume = VolumeKind::of(folder_of(beside));
        let clone = |name: &Path| {
            calls::clone_to(original, name)?;
            let file = platform::open_writer(name).inspect_err(|_| _ = calls::remove(name))?;
            claim(file, name, volume)
        };
        let (file, name) = under_a_hidden_name(beside, clone).ok()?;
        Some(Self { name: Some(name), file: file.into(), volume, beside: beside.to_owned() })
    }

    /// Starts a file in the folder of `beside`, with the permissions that a copy of `like` would get.
    pub fn create(beside: &Path, like: Option<&Metadata>) -> Result<Self> {
        let (folder, volume) = (folder_of(beside), VolumeKind::of(folder_of(beside)));
        waiting::remove_litter(beside, volume);
        let unnamed = (volume == VolumeKind::Local).then(|| platform::create_unnamed(folder, like)).flatten();
        let create_named = |name: &Path| claim(platform::create_new(name, like)?, name, volume);
        let (file, name) = match unnamed {
            Some(file) => (file, None),
            None => {
                under_a_hidden_name(beside, create_named).map(|(file, name)| (file, Some(name))).map_err(|error| {
                    Error::from(io::Error::from(error.kind()))
                        .context(format_args!("cannot create a file in {}", folder.display()))
                })?
            }
        };
        Ok(Self { name, file: file.into(), volume, beside: beside.to_owned() })
    }

    /// Its hidden name, which it is given now if it has none.
    pub(super) fn hidden_name(&mut self) -> io::Result<PathBuf> {
        let name = match self.name.take() {
            Some(name) => name,
            None => {
                lock_as_live(&self.file, self.volume);
                under_a_hidden_name(&self.beside, |name| self.link(name))?.1
            }
        };
        // Without locks, another editor's file can have taken the name, and that one may be half written.
        if !names(&name, &self.file) {
            self.name = Some(name);
            self.forget_name();
            return Err(io::Error::other("another program removed it"));
        }
        Ok(self.name.insert(name).to_path_buf())
    }

    /// Keeps whatever has the hidden name from being removed.
    pub(super) fn forget_name(&mut self) {
        if let Some(mut name) = self.name.take() {
            name.disable_cleanup(true);
        }
    }

    /// A call that was to put the file at `path` has succeeded if the file is there, whatever the call said.
    pub(super) fn unless_arrived(&self, called: io::Result<()>, path: &Path) -> io::Result<()> {
        called.or_else(|error| if names(path, &self.file) { Ok(()) } else { Err(error) })
    }

    fn link(&self, path: &Path) -> io::Result<()> {
        self.unless_arrived(calls::link(&self.file, path), path)
    }

    /// Gives the file a name that is not taken.
    pub fn publish(&mut self, target: &Path) -> Result<()> {
        self.move_to_free(target).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => exists_error(target),
            _ => Error::from(error).context("cannot put the new file in place").in_file(target),
        })
    }

    pub(super) fn move_to_free(&mut self, target: &Path) -> io::Result<()> {
        if self.name.is_none() {
            return self.link(target);
        }
        let name = self.hidden_name()?;
        self.unless_arrived(super::renaming::rename_to_free(&name, target), target)?;
        // After a link it has both names.
        if names(&name, &self.file) {
            self.name = None
        } else {
            self.forget_name()
        }
        Ok(())
    }
}
