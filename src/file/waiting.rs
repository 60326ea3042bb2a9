//! The hidden name under which a new file waits to be renamed.
//!
//! It follows from the target's name, so that a later save finds what a killed one left. Its writer keeps it locked,
//! which tells a save that is under way from such litter.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::identity::{fold_case, folder_of, names};
use super::lock::{Lock, LockAttempt, try_lock};
use super::{VolumeKind, calls};

pub(super) const PREFIX: &str = ".qtedit-";
pub(super) const SUFFIX: &str = ".tmp";

fn hashed(target: &Path, name: &[u8]) -> PathBuf {
    let mut hash = flate2::Crc::new();
    hash.update(name);
    folder_of(target).join(format!("{PREFIX}{:08x}{SUFFIX}", hash.sum()))
}

/// The same for every spelling of the target's name, since they may all be one file.
pub(super) fn name_for(target: &Path) -> PathBuf {
    hashed(target, fold_case(target.file_name().unwrap_or_default()).as_bytes())
}

fn open(name: &Path) -> Option<File> {
    fs::symlink_metadata(name).ok().filter(fs::Metadata::is_file).and_then(|_| File::open(name).ok())
}

/// Whether a live process is writing a replacement for `target`.
pub(super) fn is_under_way(target: &Path, volume: VolumeKind) -> bool {
    open(&name_for(target)).is_some_and(|file| try_lock(&file, Lock::Shared, volume) == LockAttempt::Busy)
}

pub(super) fn remove_litter(target: &Path, volume: VolumeKind) {
    // Version 1 hashed the name as it was spelled.
    let mut candidates =
        vec![name_for(target), hashed(target, target.file_name().unwrap_or_default().as_encoded_bytes())];
    candidates.dedup();
    for name in candidates {
        let Some(file) = open(&name) else { continue };
        if try_lock(&file, Lock::Shared, volume) != LockAttempt::Busy && names(&name, &file) {
            // If it stays, the new file takes a name of chance.
            let _ = calls::remove(&name);
        }
    }
}
