//! The file a movie was read from: opening it, locking it, and noticing that it changed.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lock {
    Shared,
    Exclusive,
}

#[derive(Clone)]
pub(crate) struct OpenFile {
    /// The path with symbolic links resolved, so that a save changes the target and not the link.
    pub real_path: PathBuf,
    pub handle: Arc<File>,
    /// As it was when it was read.
    pub metadata: Metadata,
}

impl OpenFile {
    /// Opens the file and waits for the lock, which lasts until `unlock` or until the last clone is dropped.
    pub fn open(path: &Path, lock: Lock) -> Result<Self> {
        // Opening for writing would wake folder watchers. But on Windows only the handle that locks may write.
        let mut writable = cfg!(windows);
        loop {
            let real_path = fs::canonicalize(path)?;
            require_regular(&fs::metadata(&real_path)?)?;
            let for_writing = writable.then(|| File::options().read(true).write(true).open(&real_path).ok());
            let handle = for_writing.flatten().map_or_else(|| File::open(&real_path), Ok)?;
            let locked = if lock == Lock::Shared { handle.lock_shared() } else { handle.lock() };
            match locked {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                // NFS grants an exclusive lock only to a writer.
                Err(_) if !writable && lock == Lock::Exclusive => {
                    writable = true;
                    continue;
                }
                // Where there are no locks, `require_unchanged` is the only guard.
                Ok(()) | Err(_) => {}
            }
            let metadata = handle.metadata()?;
            // The editor that held the lock may have renamed a new file into place.
            if is_same_file(&metadata, &fs::metadata(&real_path)?) {
                return Ok(Self { real_path, handle: Arc::new(handle), metadata });
            }
        }
    }

    pub fn unlock(&self) {
        // Closing the file unlocks it anyway.
        let _ = self.handle.unlock();
    }

    /// Takes the exclusive lock, if it is not held already, and gives a handle to write through.
    pub fn lock_for_writing(&self) -> Result<File> {
        let read_only = || Error::new(ErrorKind::ReadOnly, "the file is read-only");
        // Root could write all the same, but whoever cleared the bits meant it.
        if self.handle.metadata()?.permissions().readonly() {
            return Err(read_only());
        }
        let writer = if cfg!(windows) {
            self.unlock();
            self.handle.try_clone()
        } else {
            File::options().read(true).write(true).open(&self.real_path)
        };
        let writer = writer.map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => read_only(),
            _ => error.into(),
        })?;
        if self.handle.lock().is_err() {
            // NFS again, or a file system without locks.
            let _ = writer.lock();
        }
        if !is_same_file(&self.metadata, &writer.metadata()?) {
            return Err(changed());
        }
        self.require_in_place()?;
        Ok(writer)
    }

    /// Fails if the bytes that were read may have been overwritten since.
    pub fn require_unchanged(&self) -> Result<()> {
        let (then, now) = (&self.metadata, self.handle.metadata()?);
        let is_same = then.len() == now.len() && then.modified().ok() == now.modified().ok();
        if is_same && !was_touched(then, &now) { Ok(()) } else { Err(changed()) }
    }

    /// Also fails if the path now names another file.
    pub fn require_in_place(&self) -> Result<()> {
        if self.is_at(&self.real_path) { self.require_unchanged() } else { Err(changed()) }
    }

    pub fn is_at(&self, path: &Path) -> bool {
        fs::canonicalize(path).is_ok_and(|real| real == self.real_path)
            && fs::metadata(path).is_ok_and(|other| is_same_file(&self.metadata, &other))
    }
}

fn changed() -> Error {
    Error::new(ErrorKind::Changed, "the file changed after it was read; nothing was written")
}

fn require_regular(metadata: &Metadata) -> Result<()> {
    let what = if metadata.is_dir() { "a folder" } else { "a device or a pipe" };
    if metadata.is_file() {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::NotAMovie, format!("this is {what}, not a file")))
    }
}

#[cfg(unix)]
fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

#[cfg(not(unix))]
fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.created().ok(), a.modified().ok()) == (b.created().ok(), b.modified().ok())
}

/// Catches a writer that put the modification time back. Linking and unlinking move this clock too, harmlessly.
#[cfg(unix)]
fn was_touched(then: &Metadata, now: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    then.nlink() == now.nlink() && (then.ctime(), then.ctime_nsec()) != (now.ctime(), now.ctime_nsec())
}

#[cfg(not(unix))]
fn was_touched(_: &Metadata, _: &Metadata) -> bool {
    false
}
