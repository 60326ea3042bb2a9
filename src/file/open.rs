//! The file that a movie was read from: opening it, taking turns at it, and noticing that it changed.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::handle::Handle;
use super::identity::{Stamp, folder_of, names, real_path};
use super::lock::{Lock, LockAttempt, Pauses, Stop, try_lock};
use super::platform::{self, Attribute, open_writer};
use super::{VolumeKind, require_no_writer, waiting};
use crate::error::{Error, ErrorKind, Result};

pub(crate) struct OpenFile {
    /// The path with symbolic links resolved, so that a save changes the target and not the link.
    pub real_path: PathBuf,
    pub handle: Arc<Handle>,
    pub volume: VolumeKind,
    /// As it was when it was read.
    pub metadata: Metadata,
    pub stamp: Stamp,
    /// How the try for the exclusive lock ended, until that is let go.
    exclusive: Mutex<Option<LockAttempt>>,
}

/// A handle that holds the lock, if the file system has any.
struct Locked {
    file: File,
    attempt: LockAttempt,
    /// Why a handle that was to be a writer is not.
    refusal: Option<io::Error>,
}

/// `None` if it is somebody else's turn.
fn try_open(path: &Path, lock: Lock, volume: VolumeKind) -> io::Result<Option<Locked>> {
    // An editor who closed the file to replace it has let go of its lock, but still holds the new file's.
    let is_being_replaced = || volume.may_close_to_replace() && waiting::is_under_way(path, volume);
    if is_being_replaced() {
        return Ok(None);
    }
    // Where any handle can lock, a writer is opened only to write: it wakes folder watchers, and overlayfs copies the file.
    let writer = (lock == Lock::Exclusive && volume.locks_through_writer()).then(|| open_writer(path));
    let (file, refusal) = match writer {
        Some(Ok(writer)) => (writer, None),
        Some(Err(refusal)) => (File::open(path)?, Some(refusal)),
        None => (File::open(path)?, None),
    };
    let attempt = try_lock(&file, if refusal.is_some() { Lock::Shared } else { lock }, volume);
    // The editor who held the lock may have put a new file in its place.
    let is_ours = attempt != LockAttempt::Busy && !is_being_replaced() && names(path, &file);
    Ok(is_ours.then_some(Locked { file, attempt, refusal }))
}

fn wait_and_open(path: &Path, lock: Lock, volume: VolumeKind, stop: Stop) -> Result<Locked> {
    let (mut pauses, mut since_last_busy) = (Pauses::new(), Pauses::new());
    loop {
        match try_open(path, lock, volume) {
            // On Windows, another editor keeps writers out for a moment before it has the lock.
            Ok(Some(Locked { refusal: Some(refusal), .. }))
                if platform::means_in_use(&refusal) && since_last_busy.has_patience() => {}
            Ok(Some(locked)) => return Ok(locked),
            Ok(None) => since_last_busy = Pauses::new(),
            Err(error) if error.kind() == io::ErrorKind::StaleNetworkFileHandle && pauses.has_patience() => {}
            Err(error) => return Err(error.into()),
        }
        stop()?;
        pauses.pause();
    }
}

impl OpenFile {
    /// Waits for the lock, and calls `read` with the handle and the file's length. The exclusive lock lasts until a
    /// [`Turn`] ends or the file is dropped, and the shared one until this returns.
    pub fn open<T>(
        path: &Path,
        lock: Lock,
        stop: Stop,
        read: impl FnOnce(Arc<Handle>, u64) -> Result<T>,
    ) -> Result<(Self, T)> {
        require_regular(path)?;
        let real_path = real_path(path)?;
        let volume = VolumeKind::of(folder_of(&real_path));
        let Locked { file, attempt, refusal } = wait_and_open(&real_path, lock, volume, stop)?;
        let (stamp, metadata) = (Stamp::of(&file)?, file.metadata()?);
        let handle = Handle::at(&real_path, file);
        let result = handle.record(|| read(handle.clone(), stamp.len));
        let exclusive = (lock == Lock::Exclusive && refusal.is_none()).then_some(attempt);
        if exclusive.is_none() {
            unlock(&handle);
        }
        Ok((Self { real_path, handle, volume, metadata, stamp, exclusive: exclusive.into() }, result?))
    }

    /// Lets go of the exclusive lock, if it is held.
    pub fn release(&self) {
        if self.exclusive.lock().unwrap_or_else(PoisonError::into_inner).take().is_some() {
            self.let_go();
        }
    }

    /// A handle that writes would pass for a program that is not done with the file, so it becomes a reader.
    fn let_go(&self) {
        unlock(&self.handle);
        if self.volume.locks_through_writer()
            && let Ok(writer) = self.handle.file()
            && names(&self.real_path, &writer)
            && let Ok(reader) = File::open(&self.real_path)
            && names(&self.real_path, &writer)
        {
            self.handle.exchange(reader.into());
        }
    }

    pub fn attributes(&self) -> Result<Vec<Attribute>> {
        platform::attributes(&*self.handle.file()?)
            .map_err(|error| Error::from(error).context("cannot read its attributes"))
    }

    /// Whether it was written to lately, in a place where a program that is still at it could not be seen.
    pub fn may_have_unseen_writer(&self) -> bool {
        const LATELY: Duration = Duration::from_secs(60);
        let is_fresh = self.stamp.modified.is_some_and(|time| time.elapsed().unwrap_or_default() < LATELY);
        is_fresh && (self.volume.is_remote() || !platform::sees_writers(&self.metadata))
    }

    /// Removes the hidden file that a killed save left beside this one.
    pub fn remove_litter(&self) {
        waiting::remove_litter(&self.real_path, self.volume);
    }

    /// Takes the exclusive lock, unless it is held already. Fails if the file may not be written.
    pub fn take_turn(&self, stop: Stop) -> Result<Turn<'_>> {
        let exclusive = self.exclusive.lock().unwrap_or_else(PoisonError::into_inner);
        let mut turn = Turn { open: self, exclusive, writer: None, stamp: self.stamp.clone() };
        require_writable(&self.real_path).map_err(|error| if is_gone(&error) { changed() } else { error })?;
        if turn.exclusive.is_none() {
            let locked = wait_and_open(&self.real_path, Lock::Exclusive, self.volume, stop)?;
            if let Some(refusal) = locked.refusal {
                return Err(refusal_to_write(refusal));
            }
            if !Stamp::of(&locked.file)?.is_same_file(&self.stamp) {
                return Err(changed());
            }
            // Where locks are mandatory, no other handle can even read now.
            self.handle.exchange(locked.file.into());
            *turn.exclusive = Some(locked.attempt);
        }
        if self.volume == VolumeKind::Smb && self.stamp.links == 0 {
            let message = "the file has been deleted, and goes once its last reader closes it; save to another name";
            return Err(Error::new(ErrorKind::Changed, message));
        }
        turn.require_no_other_writer(stop)?;
        turn.require_in_place()?;
        Ok(turn)
    }

    /// Fails if the file's size or clocks show that it was written to since it was read.
    pub fn require_no_sign_of_change(&self) -> Result<()> {
        if self.is_touched()? { self.require_unchanged() } else { Ok(()) }
    }

    /// Whether anything at all has happened to it since it was read. Fails if that was plainly a write.
    pub fn is_touched(&self) -> Result<bool> {
        Ok(self.require_stamp(&*self.handle.file()?, &self.stamp)?.is_touched_since(&self.stamp))
    }

    /// Compares the header's bytes, as far as they were read, whatever the clocks show.
    pub fn require_unchanged(&self) -> Result<()> {
        self.require_same(&*self.handle.file()?, &self.stamp)
    }

    fn require_stamp(&self, file: &File, then: &Stamp) -> Result<Stamp> {
        match Stamp::of(file).map_err(Error::from) {
            Ok(now) if now.shows_no_change_since(then, self.volume) => Ok(now),
            Err(error) if !is_gone(&error) => Err(error),
            _ => Err(changed()),
        }
    }

    fn require_same(&self, file: &File, stamp: &Stamp) -> Result<()> {
        let is_same = self.handle.is_still_in(file);
        self.require_stamp(file, stamp)?;
        if is_same? { Ok(()) } else { Err(changed()) }
    }
}

fn unlock(handle: &Handle) {
    // Closing the file unlocks it anyway.
    let _ = handle.file().and_then(|file| file.unlock());
}

/// The right to change a file. Dropping it lets the next editor in.
pub(crate) struct Turn<'a> {
    open: &'a OpenFile,
    exclusive: MutexGuard<'a, Option<LockAttempt>>,
    /// Only where the handle that locks is a reader.
    writer: Option<Arc<File>>,
    stamp: Stamp,
}

impl Turn<'_> {
    /// What a person should know if the lock does not keep every other editor out.
    pub fn lock_warning(&self) -> Option<&'static str> {
        if *self.exclusive == Some(LockAttempt::Unavailable) {
            return Some("no lock can be had on this file system, so an edit made at the same moment could be lost");
        }
        let stays_here = self.open.volume.is_remote() && platform::has_only_local_locks(&self.stamp);
        stays_here.then_some("this share is mounted without locks, so editors on other computers are not kept out")
    }

    pub fn require_no_other_writer(&self, stop: Stop) -> Result<()> {
        if platform::WRITER_KEEPS_OTHERS_OUT {
            return Ok(());
        }
        require_no_writer(&self.open.real_path, stop).map_err(|error| if is_gone(&error) { changed() } else { error })
    }

    /// The handle to write through.
    pub fn writer(&mut self) -> Result<Arc<File>> {
        if !self.open.volume.locks_through_writer() && self.writer.is_none() {
            self.require_in_place()?;
            let writer = open_writer(&self.open.real_path).map_err(refusal_to_write)?;
            // On overlayfs that made a copy, with another identity and clock. Its bytes are still to be compared.
            let stamp = Stamp::of(&writer)?;
            if !stamp.has_same_size_and_date(&self.stamp) {
                return Err(changed());
            }
            (self.writer, self.stamp) = (Some(writer.into()), stamp);
        }
        Ok(self.file()?)
    }

    fn file(&self) -> io::Result<Arc<File>> {
        self.writer.clone().map_or_else(|| self.open.handle.file(), Ok)
    }

    /// Whether the path still leads to the file that was locked.
    pub fn is_in_place(&self) -> bool {
        self.file().is_ok_and(|file| names(&self.open.real_path, &file))
    }

    fn require_in_place(&self) -> Result<()> {
        self.open.require_stamp(&*self.file()?, &self.stamp)?;
        if self.is_in_place() { Ok(()) } else { Err(changed()) }
    }

    /// The last thing before a commit: the path, the clocks and the bytes that were read are all as they were.
    pub fn require_unchanged(&self) -> Result<()> {
        self.open.require_same(&*self.file()?, &self.stamp)?;
        if self.is_in_place() { Ok(()) } else { Err(changed()) }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        if self.exclusive.take().is_some() {
            self.open.let_go();
        }
    }
}

pub(crate) fn changed() -> Error {
    Error::new(ErrorKind::Changed, "the file changed after it was read; nothing was written")
}

fn is_gone(error: &Error) -> bool {
    let kind = error.io_error().map(io::Error::kind);
    matches!(kind, Some(io::ErrorKind::NotFound | io::ErrorKind::StaleNetworkFileHandle))
}

fn read_only() -> Error {
    Error::new(ErrorKind::ReadOnly, "the file is read-only")
}

fn refusal_to_write(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => read_only(),
        _ if platform::means_in_use(&error) => Error::from(error).context("another program has the file open"),
        _ => error.into(),
    }
}

pub(crate) fn require_writable(path: &Path) -> Result<()> {
    // Root could write all the same, but whoever cleared the bits meant it.
    if fs::metadata(path)?.permissions().readonly() {
        return Err(read_only());
    }
    platform::check_write_access(path).map_err(refusal_to_write)
}

fn require_regular(path: &Path) -> Result<()> {
    let not_a_file = |message| Err(Error::new(ErrorKind::NotAMovie, message));
    match fs::metadata(path) {
        Ok(found) if found.is_file() => Ok(()),
        Ok(found) if found.is_dir() => not_a_file("this is a folder, not a file"),
        Ok(_) => {
            not_a_file("this is a device or a pipe, which cannot be read out of order; save the movie to a file first")
        }
        Err(error) if waiting::name_for(path).exists() => Err(Error::from(error).context(format_args!(
            "an interrupted save left {}, which may be the movie",
            waiting::name_for(path).display()
        ))),
        Err(error) => Err(error.into()),
    }
}
