//! What serves in place of Linux's fast paths.

use std::fs::{File, Metadata};
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::file::{Stamp, VolumeKind};

#[cfg(target_os = "macos")]
pub fn volume_of(folder: &Path) -> VolumeKind {
    const MNT_LOCAL: u32 = 0x1000;
    let Ok(stats) = rustix::fs::statfs(folder) else { return VolumeKind::Share };
    let kind: String = stats.f_fstypename.iter().map(|&letter| char::from(letter as u8)).collect();
    if stats.f_flags & MNT_LOCAL != 0 {
        VolumeKind::Local
    } else if kind.contains("fuse") || kind.starts_with("webdav") {
        VolumeKind::Uploading
    } else {
        VolumeKind::Share
    }
}

#[cfg(not(target_os = "macos"))]
pub fn volume_of(folder: &Path) -> VolumeKind {
    use std::path::{Component, Prefix};
    // A mapped drive's real path is its server's.
    let real = crate::file::real_path(folder).unwrap_or_default();
    match real.components().next() {
        Some(Component::Prefix(start)) if matches!(start.kind(), Prefix::UNC(..) | Prefix::VerbatimUNC(..)) => {
            VolumeKind::Share
        }
        _ => VolumeKind::Foreign,
    }
}

#[cfg(unix)]
pub(super) fn fresh_stamp(_: impl std::os::fd::AsFd, _: &Path) -> Option<Stamp> {
    None
}

pub fn has_only_local_locks(_: &Stamp) -> bool {
    false
}

pub fn program_holding(_: &Path, _: &[Arc<File>]) -> Option<String> {
    None
}

#[cfg(not(windows))]
pub fn program_writing(_: &Path, _: &Stamp) -> Option<String> {
    None
}

pub fn while_surveying<T>(_: &Stamp, work: impl FnOnce() -> T) -> T {
    work()
}

pub fn sees_writers(_: &Metadata) -> bool {
    cfg!(windows)
}

pub fn rename_without_replacing(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn create_unnamed(_: &Path, _: Option<&Metadata>) -> Option<File> {
    None
}

pub fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn copy_range(_: &File, _: &Range<u64>, _: &File, _: u64) -> io::Result<u64> {
    Ok(0)
}

pub fn next_data(_: &File, span: Range<u64>) -> Range<u64> {
    span
}

pub fn start_write_back(_: &File, _: Range<u64>) {}

pub fn reserve(_: &File, _: u64) -> io::Result<()> {
    Ok(())
}

pub fn start_direct_writes(_: &File) -> bool {
    false
}

pub fn end_direct_writes(_: &File) -> io::Result<()> {
    Ok(())
}

pub fn insert_front(_: &File, _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn remove_front(_: &File, _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn can_insert(_: &File) -> bool {
    false
}
