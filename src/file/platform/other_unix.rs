//! What serves, on any other Unix, in place of the calls of macOS.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use xattr::FileExt;

pub(super) fn attribute_value(file: &File, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
    file.get_xattr(name)
}

pub(super) fn copy_system_attributes(_from: &File, _to: &File, _before: &Metadata) -> io::Result<Vec<String>> {
    Ok(Vec::new())
}

/// On Linux, an ordinary copy shares blocks.
pub fn clone_to(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn is_marked_hidden(_: &Path) -> bool {
    false
}

/// A file has a size and no blocks while its content is elsewhere. Only a small one can lie in its inode instead.
pub fn is_placeholder(metadata: &Metadata) -> bool {
    metadata.blocks() == 0 && metadata.len() > 4096
}
