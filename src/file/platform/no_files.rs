//! What stands in for `unix` and `windows` where there are no files, as in a browser. No `File` can be opened there.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use super::Attribute;
use crate::file::Stamp;

pub const WRITER_KEEPS_OTHERS_OUT: bool = false;

fn absent<T>() -> io::Result<T> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn open_writer(_: &Path) -> io::Result<File> {
    absent()
}

pub fn create_new(_: &Path, _: Option<&Metadata>) -> io::Result<File> {
    absent()
}

pub fn read_at(_: &File, _: u64, _: &mut [u8]) -> io::Result<()> {
    absent()
}

pub fn write_at(_: &File, _: u64, _: &[u8]) -> io::Result<()> {
    absent()
}

pub fn plain_sync(_: &File) -> io::Result<()> {
    absent()
}

pub fn close_a_copy(_: &File) -> io::Result<()> {
    absent()
}

pub fn sync_folder(_: &Path) -> io::Result<()> {
    absent()
}

pub fn clone_to(_: &File, _: &Path) -> io::Result<()> {
    absent()
}

pub fn stamp_of(_: &File) -> io::Result<Stamp> {
    absent()
}

pub fn stamp_at(_: &Path) -> io::Result<Stamp> {
    absent()
}

pub fn check_write_access(_: &Path) -> io::Result<()> {
    absent()
}

pub fn attributes(_: &File) -> io::Result<Vec<Attribute>> {
    absent()
}

pub fn remove_attribute(_: &File, _: &OsStr) -> io::Result<()> {
    absent()
}

pub fn copy_attributes(_: &File, _: &File, _: &dyn Fn(&Attribute) -> bool) -> io::Result<Vec<String>> {
    absent()
}

pub fn means_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
}

pub fn means_in_use(_: &io::Error) -> bool {
    false
}

pub fn is_guarded_by_sticky_folder(_: &Path) -> bool {
    false
}

pub fn is_sparse(_: &Metadata) -> bool {
    false
}

pub fn is_marked_hidden(_: &Path) -> bool {
    false
}

pub fn is_placeholder(_: &Metadata) -> bool {
    false
}
