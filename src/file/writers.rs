//! Programs that are still writing a file, such as a recorder or a paused download. They take no lock.
//!
//! Replacing the file would leave them writing to one that has no name, and a patch would move bytes under them.

use std::io;
use std::path::Path;

use super::lock::{Pauses, Stop};
use super::{Stamp, platform};
use crate::error::{Cause, Error, Result};

/// Waits a little, since another editor has the file open for a moment to try its lock.
pub(crate) fn require_no_writer(path: &Path, stop: Stop) -> Result<()> {
    let (file, mut pauses) = (Stamp::at(path)?, Pauses::new());
    while let Some(program) = platform::program_writing(path, &file) {
        if !pauses.has_patience() {
            let reason =
                format!("{program} has the file open for writing; nothing was changed, so let it finish first");
            return Err(Error::from(io::Error::new(io::ErrorKind::ResourceBusy, reason)).because(Cause::OpenForWriting));
        }
        stop()?;
        pauses.pause();
    }
    Ok(())
}

/// Runs `work`, and meanwhile takes the look at `path` that [`require_no_writer`] is about to need.
pub(crate) fn while_looking_for_writers<T>(path: Option<&Path>, work: impl FnOnce() -> T) -> T {
    match path.map(Stamp::at) {
        Some(Ok(file)) => platform::while_surveying(&file, work),
        _ => work(),
    }
}
