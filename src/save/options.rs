//! How to save.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Notice, Result};

/// Which ways of changing a file in place are allowed. All of them give the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Patch the file when no media moves, and otherwise replace it.
    #[default]
    Auto,
    /// Always write a new file and rename it over the old one.
    Replace,
    /// When media has to move, have the file system open room at the front (ext4 and XFS). A crash at the wrong
    /// moment leaves a file that only qtedit can restore.
    Shift,
}

/// How far a copy has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Bytes written so far.
    pub done: u64,
    /// Bytes to write in all.
    pub total: u64,
}

/// Options for [`Movie::plan`](crate::Movie::plan) and [`Movie::save_with`](crate::Movie::save_with).
///
/// ```
/// use qtedit::{Method, SaveOptions};
///
/// let options = SaveOptions::new()
///     .method(Method::Replace)
///     .on_progress(|progress| eprintln!("{} of {} bytes", progress.done, progress.total));
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct SaveOptions {
    pub(crate) method: Method,
    pub(super) padding: Option<u64>,
    pub(super) skip_sync: bool,
    pub(crate) backup: bool,
    pub(crate) keep_mtime: bool,
    pub(crate) overwrite: bool,
    /// Whether the folders that an output lies in are made.
    pub(crate) makes_folders: bool,
    pub(super) protected: Vec<PathBuf>,
    on_notice: Option<Arc<dyn Fn(Notice) + Send + Sync>>,
    on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    is_cancelled: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl SaveOptions {
    /// The defaults: the automatic method, synced, with no backup.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses how a file is changed in place.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Leaves at least this many spare bytes after the header. Zero packs tightly, even if media then has to move.
    pub fn padding(self, bytes: u64) -> Self {
        Self { padding: Some(bytes), ..self }
    }

    /// Whether to wait for the disk. Without that a killed process still leaves a whole movie, but a power cut may not.
    pub fn sync(self, sync: bool) -> Self {
        Self { skip_sync: !sync, ..self }
    }

    /// Whether to copy the file to `NAME.bak` first (`NAME.bak.2` and so on, if that exists).
    pub fn backup(self, backup: bool) -> Self {
        Self { backup, ..self }
    }

    /// Whether the result keeps the modification time of the file that was read.
    pub fn keep_mtime(self, keep_mtime: bool) -> Self {
        Self { keep_mtime, ..self }
    }

    /// Whether an output path that exists may be overwritten.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Names a file that the output must never take the place of, under any of its names, whatever `overwrite` says.
    pub fn protect(mut self, input: impl Into<PathBuf>) -> Self {
        self.protected.push(input.into());
        self
    }

    /// Calls `callback` with the warnings of [`create_file`](Self::create_file) and
    /// [`Movie::extract_package`](crate::Movie::extract_package), which give no [`Outcome`](crate::Outcome), and
    /// with those that [`Edits::run`](crate::Edits::run) has before it saves.
    pub fn on_notice(self, callback: impl Fn(Notice) + Send + Sync + 'static) -> Self {
        Self { on_notice: Some(Arc::new(callback)), ..self }
    }

    /// Calls `callback` every few megabytes while media is copied.
    pub fn on_progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(callback)), ..self }
    }

    /// Asks `callback` between steps, and while waiting for a lock, whether to stop. A stopped save fails with
    /// [`ErrorKind::Cancelled`] and leaves the old file.
    pub fn cancel_when(self, callback: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { is_cancelled: Some(Arc::new(callback)), ..self }
    }

    pub(crate) fn making_folders(self, makes_folders: bool) -> Self {
        Self { makes_folders, ..self }
    }

    pub(crate) fn require_not_cancelled(&self) -> Result<()> {
        if self.is_cancelled.as_ref().is_some_and(|is_cancelled| is_cancelled()) {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted; nothing was changed"));
        }
        Ok(())
    }

    pub(crate) fn tell(&self, notice: Notice) {
        if let Some(on_notice) = &self.on_notice {
            on_notice(notice);
        }
    }

    pub(crate) fn report(&self, done: u64, total: u64) -> Result<()> {
        if let Some(on_progress) = &self.on_progress {
            on_progress(Progress { done, total });
        }
        self.require_not_cancelled()
    }
}

impl fmt::Debug for SaveOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SaveOptions")
            .field("method", &self.method)
            .field("padding", &self.padding)
            .finish_non_exhaustive()
    }
}
