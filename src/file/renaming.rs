//! Giving a file another name.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::{Stamp, calls, exists_error, is_same_file};
use crate::error::{Error, Result};

/// Whether it is a symbolic link, or one of several hard ones.
pub(crate) fn has_other_names(path: &Path) -> bool {
    path.is_symlink() || Stamp::at(path).is_ok_and(|stamp| stamp.links > 1)
}

/// Fails if `to` is taken.
pub(super) fn rename_to_free(from: &Path, to: &Path) -> io::Result<()> {
    let is_free = || fs::symlink_metadata(to).is_err_and(|error| error.kind() == ErrorKind::NotFound);
    match calls::rename_to_free(from, to) {
        // The file system has neither such a rename nor hard links, so a look has to do.
        Err(error) if error.kind() == ErrorKind::Unsupported && is_free() => calls::rename(from, to),
        Err(error) if error.kind() == ErrorKind::Unsupported => Err(ErrorKind::AlreadyExists.into()),
        renamed => renamed,
    }
}

/// At every moment the file has one of the two names, or both.
pub(crate) fn rename(from: &Path, to: &Path, overwrites: bool) -> Result<()> {
    let renamed = if overwrites { calls::rename(from, to) } else { rename_to_free(from, to) };
    // A call that failed may still have had its effect.
    let has_arrived = fs::symlink_metadata(from).is_err() && fs::symlink_metadata(to).is_ok();
    match renamed {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(exists_error(to)),
        Err(error) if !has_arrived => Err(Error::from(error).in_file(from)),
        // After a link it has both names.
        _ if is_same_file(from, to) => calls::remove(from).map_err(|error| Error::from(error).in_file(from)),
        _ => Ok(()),
    }
}
