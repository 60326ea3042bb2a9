//! Reading, writing, identity and attributes on Windows.

use std::ffi::OsStr;
use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::os::windows::fs::{FileExt, FileTimesExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use super::Attribute;
use crate::file::Stamp;

const ERROR_INVALID_FUNCTION: i32 = 1;
const ERROR_SHARING_VIOLATION: i32 = 32;
const ERROR_LOCK_VIOLATION: i32 = 33;
const ERROR_NOT_SUPPORTED: i32 = 50;
/// Lets a folder be opened too.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
/// Hidden, system, and not to be indexed.
const INHERITED_ATTRIBUTES: u32 = 0x2 | 0x4 | 0x2000;
const FILE_ATTRIBUTE_HIDDEN: u32 = 0x2;
/// Offline, recall on open, and recall on data access.
const PLACEHOLDER_ATTRIBUTES: u32 = 0x1000 | 0x4_0000 | 0x40_0000;
/// Lets others read and delete. Opening a file so fails while any other handle may write to it.
const SHARE_ALL_BUT_WRITING: u32 = 0x1 | 0x4;

pub const WRITER_KEEPS_OTHERS_OUT: bool = true;

pub fn open_writer(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).share_mode(SHARE_ALL_BUT_WRITING).open(path)
}

pub fn program_writing(path: &Path, _: &Stamp) -> Option<String> {
    let opened = File::options().read(true).share_mode(SHARE_ALL_BUT_WRITING).open(path);
    opened.is_err_and(|error| means_in_use(&error)).then(|| "another program".to_owned())
}

pub fn read_at(file: &File, mut at: u64, mut buffer: &mut [u8]) -> io::Result<()> {
    while !buffer.is_empty() {
        match file.seek_read(buffer, at)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => (buffer, at) = (&mut buffer[read..], at + read as u64),
        }
    }
    Ok(())
}

pub fn write_at(file: &File, mut at: u64, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.seek_write(bytes, at)? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            written => (bytes, at) = (&bytes[written..], at + written as u64),
        }
    }
    Ok(())
}

/// Windows has only the one kind of sync.
pub fn plain_sync(_: &File) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Closing a handle reports nothing that a sync has not.
pub fn close_a_copy(_: &File) -> io::Result<()> {
    Ok(())
}

/// NTFS journals a rename itself.
pub fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}

pub fn means_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
        || matches!(error.raw_os_error(), Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED))
}

pub fn means_in_use(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(ERROR_SHARING_VIOLATION | ERROR_LOCK_VIOLATION))
}

pub fn stamp_of(file: &File) -> io::Result<Stamp> {
    let information = winapi_util::file::information(file)?;
    Ok(Stamp {
        identity: (information.volume_serial_number(), information.file_index()),
        links: information.number_of_links(),
        len: information.file_size(),
        modified: file.metadata()?.modified().ok(),
        touched: None,
    })
}

pub fn stamp_at(path: &Path) -> io::Result<Stamp> {
    // With no access asked for, no other program's way of sharing can refuse this.
    stamp_of(&File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?)
}

/// Opening the file for writing tells.
pub fn check_write_access(_: &Path) -> io::Result<()> {
    Ok(())
}

pub fn is_guarded_by_sticky_folder(_: &Path) -> bool {
    false
}

pub fn create_new(path: &Path, like: Option<&Metadata>) -> io::Result<File> {
    let attributes = like.map_or(0, |like| like.file_attributes() & INHERITED_ATTRIBUTES);
    File::options().read(true).write(true).create_new(true).attributes(attributes).open(path)
}

pub fn is_sparse(_: &Metadata) -> bool {
    false
}

pub fn is_marked_hidden(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.file_attributes() & FILE_ATTRIBUTE_HIDDEN != 0)
}

pub fn is_placeholder(metadata: &Metadata) -> bool {
    metadata.file_attributes() & PLACEHOLDER_ATTRIBUTES != 0
}

pub fn clone_to(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn attributes(_: &File) -> io::Result<Vec<Attribute>> {
    Ok(Vec::new())
}

pub fn remove_attribute(_: &File, _: &OsStr) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Copies the creation time. Gives what could not be kept.
pub fn copy_attributes(from: &File, to: &File, _: &dyn Fn(&Attribute) -> bool) -> io::Result<Vec<String>> {
    // The calls that would read these are out of reach without `unsafe`, so it is not known whether there are any.
    let mut lost = vec!["any access list or alternate data streams that the old one had of its own".to_owned()];
    if from.metadata()?.created().and_then(|time| to.set_times(FileTimes::new().set_created(time))).is_err() {
        lost.push("its creation time".to_owned());
    }
    Ok(lost)
}
