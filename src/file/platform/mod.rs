//! What differs between operating systems. Each function exists on every side of a choice: `unix` with `attributes`,
//! `windows` or `no_files`; `linux` with `open_files`, or `portable`; and, among the Unixes, `macos` or `other_unix`.

#[cfg(unix)]
mod attributes;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(not(any(unix, windows)))]
mod no_files;
#[cfg(target_os = "linux")]
mod open_files;
#[cfg(all(unix, not(target_os = "macos")))]
mod other_unix;
#[cfg(not(target_os = "linux"))]
mod portable;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(target_os = "macos")]
pub(crate) use macos::*;
#[cfg(not(any(unix, windows)))]
pub(crate) use no_files::*;
#[cfg(all(unix, not(target_os = "macos")))]
pub(crate) use other_unix::*;
#[cfg(not(target_os = "linux"))]
pub(crate) use portable::*;
#[cfg(windows)]
pub(crate) use windows::*;
#[cfg(unix)]
pub(crate) use {attributes::*, unix::*};
#[cfg(target_os = "linux")]
pub(crate) use {linux::*, open_files::*};

/// An extended attribute.
pub(crate) struct Attribute {
    pub name: std::ffi::OsString,
    pub value: Vec<u8>,
}
