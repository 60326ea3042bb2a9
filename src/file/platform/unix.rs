//! Reading, writing and identity on Unix.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{FileExt as _, MetadataExt, OpenOptionsExt};
use std::path::Path;

use rustix::fs::{Access, AtFlags, CWD};
use rustix::io::Errno;

use crate::file::{Stamp, folder_of};

/// Any number of programs can have a file open for writing.
pub const WRITER_KEEPS_OTHERS_OUT: bool = false;

pub fn open_writer(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).open(path)
}

pub fn read_at(file: &File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    file.read_exact_at(buffer, at)
}

pub fn write_at(file: &File, at: u64, bytes: &[u8]) -> io::Result<()> {
    file.write_all_at(bytes, at)
}

/// On macOS this is weaker than the standard library's sync, which file servers refuse.
pub fn plain_sync(file: &File) -> io::Result<()> {
    Ok(rustix::fs::fsync(file)?)
}

/// Closing any copy of a descriptor makes a share send what it has held back. Dropping a `File` ignores how that went.
pub fn close_a_copy(file: &File) -> io::Result<()> {
    Ok(nix::unistd::close(file.try_clone()?)?)
}

pub fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

pub fn means_unsupported(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || Errno::from_io_error(error).is_some_and(|code| [Errno::NOTSUP, Errno::NOTTY].contains(&code))
}

pub fn means_in_use(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::ResourceBusy | io::ErrorKind::ExecutableFileBusy)
}

fn stamp(metadata: &Metadata) -> Stamp {
    Stamp {
        identity: (metadata.dev(), metadata.ino()),
        links: metadata.nlink(),
        len: metadata.len(),
        modified: metadata.modified().ok(),
        touched: Some((metadata.ctime(), metadata.ctime_nsec())),
    }
}

pub fn stamp_of(file: &File) -> io::Result<Stamp> {
    super::fresh_stamp(file, Path::new("")).map_or_else(|| Ok(stamp(&file.metadata()?)), Ok)
}

pub fn stamp_at(path: &Path) -> io::Result<Stamp> {
    let fresh = super::fresh_stamp(CWD, path).filter(|_| !path.as_os_str().is_empty());
    fresh.map_or_else(|| Ok(stamp(&fs::metadata(path)?)), Ok)
}

/// Asks without opening the file, which would make overlayfs copy it.
pub fn check_write_access(path: &Path) -> io::Result<()> {
    match rustix::fs::accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS) {
        // A sandbox may forbid the question, and the write itself will tell.
        Ok(()) | Err(Errno::NOSYS | Errno::PERM) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

pub fn is_guarded_by_sticky_folder(path: &Path) -> bool {
    const STICKY: u32 = 0o1000;
    let (Ok(file), Ok(folder)) = (fs::metadata(path), fs::metadata(folder_of(path))) else { return false };
    folder.mode() & STICKY != 0 && ![0, file.uid(), folder.uid()].contains(&rustix::process::geteuid().as_raw())
}

/// What a copy of `like` starts with, before the umask.
pub(super) fn mode_of_copy(like: Option<&Metadata>) -> u32 {
    like.map_or(0o666, |like| like.mode() & 0o777 | 0o200)
}

pub fn create_new(path: &Path, like: Option<&Metadata>) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).mode(mode_of_copy(like)).open(path)
}

pub fn is_sparse(metadata: &Metadata) -> bool {
    metadata.blocks().saturating_mul(512) < metadata.len()
}
