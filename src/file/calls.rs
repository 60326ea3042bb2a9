//! Every system call that reads a movie or changes a file. Tests make each one fail, before or after it has its effect.

use std::fs::{self, File, FileTimes};
use std::io;
use std::ops::Range;
use std::path::Path;
use std::time::SystemTime;

use super::{VolumeKind, platform};

mod kind;
pub(crate) use kind::Call;

#[cfg(test)]
pub(crate) mod faults;
#[cfg(test)]
use faults::intercept;

#[cfg(not(test))]
fn intercept<T>(_: Call, call: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    call()
}

pub(crate) fn read_at(file: &File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    intercept(Call::Read, || platform::read_at(file, at, buffer))
}

pub(crate) fn write_at(file: &File, at: u64, bytes: &[u8]) -> io::Result<()> {
    intercept(Call::Write, || platform::write_at(file, at, bytes))
}

/// Copies inside the kernel, sharing blocks where it can. Gives the bytes copied; none if that is not supported.
pub(crate) fn copy_range(from: &File, span: &Range<u64>, to: &File, at: u64) -> io::Result<u64> {
    intercept(Call::Copy, || platform::copy_range(from, span, to, at))
}

pub(crate) fn set_len(file: &File, len: u64) -> io::Result<()> {
    intercept(Call::SetLen, || file.set_len(len))
}

pub(crate) fn insert_front(file: &File, len: u64) -> io::Result<()> {
    intercept(Call::Insert, || platform::insert_front(file, len))
}

pub(crate) fn remove_front(file: &File, len: u64) -> io::Result<()> {
    intercept(Call::Collapse, || platform::remove_front(file, len))
}

pub(crate) fn set_modified(file: &File, time: SystemTime) -> io::Result<()> {
    // Older FUSE drivers set both times or neither.
    let accessed = file.metadata()?.accessed().unwrap_or(time);
    file.set_times(FileTimes::new().set_accessed(accessed).set_modified(time))
}

/// How much of a file a sync is to cover.
#[derive(Clone, Copy)]
pub(crate) enum SyncScope {
    Bytes,
    BytesAndAttributes,
}

/// Waits for the disk, as well as the file system can. Gives false if it cannot at all.
pub(crate) fn sync(file: &File, extent: SyncScope) -> io::Result<bool> {
    let strongest = || match extent {
        SyncScope::Bytes => file.sync_data(),
        SyncScope::BytesAndAttributes => file.sync_all(),
    };
    let synced = match intercept(Call::Sync, strongest) {
        Err(error) if platform::means_unsupported(&error) => intercept(Call::WeakerSync, || platform::plain_sync(file)),
        synced => synced,
    };
    match synced {
        Err(error) if platform::means_unsupported(&error) => Ok(false),
        synced => synced.map(|()| true),
    }
}

/// The last step of writing. Some file systems send the bytes, and find that they cannot, only when a file is closed.
pub(crate) fn flush_as_on_closing(file: &File, volume: VolumeKind) -> io::Result<()> {
    if volume == VolumeKind::Local { Ok(()) } else { intercept(Call::Close, || platform::close_a_copy(file)) }
}

/// Makes a rename durable.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    match intercept(Call::SyncFolder, || platform::sync_folder(folder)) {
        // Some file systems cannot sync a folder, and a drop-box folder cannot be opened.
        Err(error) if platform::means_unsupported(&error) || error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        synced => synced,
    }
}

/// Makes a new file that shares all its blocks with this one. Fails if the name is taken, or with `Unsupported`.
pub(super) fn clone_to(file: &File, path: &Path) -> io::Result<()> {
    intercept(Call::Clone, || platform::clone_to(file, path))
}

/// Names a file that has no name. Fails if the name is taken.
pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
    intercept(Call::Link, || platform::link(file, path))
}

pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    intercept(Call::Rename, || fs::rename(from, to))
}

/// Fails if `to` is taken, or with `Unsupported`. The file may keep its old name as well.
pub(super) fn rename_to_free(from: &Path, to: &Path) -> io::Result<()> {
    let is_verdict = |error: &io::Error| error.kind() == io::ErrorKind::AlreadyExists;
    intercept(Call::RenameToFree, || match platform::rename_without_replacing(from, to) {
        Err(error) if platform::means_unsupported(&error) => fs::hard_link(from, to)
            .map_err(|error| if is_verdict(&error) { error } else { io::ErrorKind::Unsupported.into() }),
        renamed => renamed,
    })
}

pub(super) fn remove(path: &Path) -> io::Result<()> {
    intercept(Call::Remove, || fs::remove_file(path))
}
