//! What a file has on macOS alone: a resource fork, a creation date that can be set, flags, an access list, and clones.

use std::ffi::OsStr;
use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::os::macos::fs::{FileTimesExt, MetadataExt};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use nix::sys::stat::FileFlag;
use rustix::fs::{CWD, CloneFlags};
use rustix::io::Errno;

/// The flags of chflags(2) that an owner sets, and that do not forbid the save itself.
const KEPT_FLAGS: FileFlag = FileFlag::UF_NODUMP.union(FileFlag::UF_HIDDEN);
const SF_DATALESS: u32 = 0x4000_0000;

/// Asks for the size first. Given too small a buffer, getxattr(2) reads the start of a resource fork and reports no error.
pub(super) fn attribute_value(file: &File, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
    loop {
        let size = match rustix::fs::fgetxattr_query(file, name) {
            Err(Errno::NOATTR) => return Ok(None),
            size => size?,
        };
        // The spare byte is filled only if the value has grown since.
        let mut value = vec![0; size + 1];
        match rustix::fs::fgetxattr(file, name, &mut value[..]) {
            Ok(len) if len <= size => {
                value.truncate(len);
                return Ok(Some(value));
            }
            Ok(_) | Err(Errno::RANGE | Errno::NOATTR) => {}
            Err(error) => return Err(error.into()),
        }
    }
}

/// Gives what could not be kept. `before` describes `to` as it was before it was given any attribute.
pub(super) fn copy_system_attributes(from: &File, to: &File, before: &Metadata) -> io::Result<Vec<String>> {
    let old = from.metadata()?;
    let outcomes = [
        ("its creation date", copy_creation_date(&old, to, before)),
        ("its flags", copy_flags(&old, to)),
        ("its access list", copy_access_list(from, to)),
    ];
    Ok(outcomes.into_iter().filter(|(_, copied)| copied.is_err()).map(|(what, _)| what.to_owned()).collect())
}

/// Also puts the modification time back, which setting a resource fork moves on HFS+ (setxattr(2)).
fn copy_creation_date(old: &Metadata, to: &File, before: &Metadata) -> io::Result<()> {
    to.set_times(FileTimes::new().set_created(old.created()?).set_modified(before.modified()?))
}

fn copy_flags(old: &Metadata, to: &File) -> io::Result<()> {
    let (own, wanted) = (to.metadata()?.st_flags(), old.st_flags() & KEPT_FLAGS.bits());
    if own & KEPT_FLAGS.bits() == wanted {
        return Ok(());
    }
    Ok(nix::unistd::chflags(&path_of(to)?, FileFlag::from_bits_retain(own & !KEPT_FLAGS.bits() | wanted))?)
}

fn copy_access_list(from: &File, to: &File) -> io::Result<()> {
    let (from, to) = (path_of(from)?, path_of(to)?);
    let entries = match exacl::getfacl(from, None) {
        Err(error) if super::means_unsupported(&error) => return Ok(()),
        entries => entries?,
    };
    // With such an entry the new file could neither take its name nor be cleared away.
    if entries.iter().any(|entry| !entry.allow && entry.perms.contains(exacl::Perm::DELETE)) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    if exacl::getfacl(&to, None)? == entries { Ok(()) } else { exacl::setfacl(&[to], &entries, None) }
}

fn path_of(file: &File) -> io::Result<PathBuf> {
    Ok(OsStr::from_bytes(rustix::fs::getpath(file)?.as_bytes()).into())
}

/// Makes a file that shares all its blocks with this one. APFS can (clonefile(2)).
pub fn clone_to(file: &File, path: &Path) -> io::Result<()> {
    Ok(rustix::fs::fclonefileat(file, CWD, path, CloneFlags::empty())?)
}

pub fn is_marked_hidden(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.st_flags() & FileFlag::UF_HIDDEN.bits() != 0)
}

/// Whether reading the file would download it.
pub fn is_placeholder(metadata: &Metadata) -> bool {
    metadata.st_flags() & SF_DATALESS != 0
}
