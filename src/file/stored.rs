//! An entry of a listing, of a folder or of a bucket.

use std::path::PathBuf;

/// A file or an object, as it was when it was listed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stored {
    /// Its path, or its `s3://` URL.
    pub path: PathBuf,
    /// Its size in bytes.
    pub size: u64,
    /// Text that changes when its content does: an object's ETag, or a file's size and clocks.
    pub version: String,
}
