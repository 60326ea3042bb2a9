//! A file on its way to its path: every replacement, copy, backup and extract is one.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::SaveOptions;
use crate::error::{Error, Notice, Result};
use crate::file::calls::{self, SyncScope};
use crate::file::platform::{self, Attribute};
use crate::file::{Handle, NewFile, Replaced, Stamp, Stop, folder_of};
use crate::movie::privacy::{Content, attributes};

pub(super) const CANNOT_SYNC: &str =
    "this file system cannot sync, so the save is safe against a kill but not a power cut";

pub(super) struct Draft<'a> {
    new: NewFile,
    target: PathBuf,
    options: &'a SaveOptions,
    role: DraftRole,
}

enum DraftRole {
    /// Like a `cp`, it is not synced.
    Fresh,
    BackupOf(Arc<Handle>),
    /// It destroys a file, so it has to be on the disk first.
    Replacing {
        replaced: Replaced,
        old: Arc<Handle>,
        /// What a strip has removed, and so the old file's attributes must not bring back.
        stripped: Vec<Content>,
    },
}

impl<'a> Draft<'a> {
    /// For a path that is free. It gets the permissions that a copy of `like` would.
    pub fn fresh(target: &Path, like: Option<&Metadata>, options: &'a SaveOptions) -> Result<Self> {
        Ok(Self { new: NewFile::create(target, like)?, target: target.to_owned(), options, role: DraftRole::Fresh })
    }

    /// For a copy of `original`, which is at `beside`.
    pub fn backup(target: &Path, beside: &Path, original: Arc<Handle>, options: &'a SaveOptions) -> Result<Self> {
        let new = NewFile::create(beside, Some(&original.file()?.metadata()?))?;
        Ok(Self { new, target: target.to_owned(), options, role: DraftRole::BackupOf(original) })
    }

    /// The same, but filled already. `None` unless the file system can clone.
    pub fn cloned_backup(
        target: &Path,
        beside: &Path,
        original: Arc<Handle>,
        options: &'a SaveOptions,
    ) -> Option<Self> {
        let new = NewFile::clone_of(&*original.file().ok()?, beside)?;
        Some(Self { new, target: target.to_owned(), options, role: DraftRole::BackupOf(original) })
    }

    /// For the place of `old`, whose attributes it takes.
    pub fn replacing(
        replaced: Replaced,
        old: Arc<Handle>,
        stripped: &[Content],
        options: &'a SaveOptions,
    ) -> Result<Self> {
        let target = replaced.path().to_owned();
        let new = NewFile::create(&target, Some(&old.file()?.metadata()?))?;
        Ok(Self { new, target, options, role: DraftRole::Replacing { replaced, old, stripped: stripped.to_vec() } })
    }

    pub fn file(&self) -> &Arc<File> {
        &self.new.file
    }

    fn is_durable(&self) -> bool {
        !self.options.skip_sync && !matches!(self.role, DraftRole::Fresh)
    }

    /// A server may report a full disk no sooner than that.
    pub fn will_sync(&self) -> bool {
        self.is_durable() || self.new.volume.is_remote()
    }

    /// Puts the filled file at its path, if `last_check` passes once all the slow work is done. Gives warnings.
    pub fn finish(mut self, last_check: Stop) -> Result<Vec<Notice>> {
        let before = self.stamp_of_model()?;
        let mut warnings = self.take_attributes()?;
        let cannot_sync = self.will_sync() && !calls::sync(self.file(), SyncScope::BytesAndAttributes)?;
        // A sync is long enough for Finder to set an attribute.
        if self.stamp_of_model()?.zip(before).is_some_and(|(now, before)| now.is_touched_since(&before)) {
            warnings = self.take_attributes()?;
        }
        if cannot_sync && self.is_durable() {
            warnings.push(CANNOT_SYNC.to_owned());
        }
        calls::flush_as_on_closing(self.file(), self.new.volume)?;
        let options = self.options;
        let stop = || options.require_not_cancelled();
        if let DraftRole::Replacing { replaced, .. } = &self.role {
            replaced.replace_with(&mut self.new, &stop, last_check)?;
        } else {
            stop()?;
            last_check()?;
            self.new.publish(&self.target)?;
        }
        if self.is_durable() {
            let is_backup = matches!(self.role, DraftRole::BackupOf(_));
            let doubt = if is_backup {
                "the backup may not have reached the disk, so nothing was changed"
            } else {
                NOT_ON_DISK
            };
            calls::sync_folder(folder_of(&self.target)).map_err(|error| Error::from(error).context(doubt))?;
        }
        Ok(warnings.into_iter().map(Notice::compatibility).collect())
    }

    /// Of the file whose attributes it takes.
    fn stamp_of_model(&self) -> io::Result<Option<Stamp>> {
        match &self.role {
            DraftRole::Fresh => Ok(None),
            DraftRole::BackupOf(old) | DraftRole::Replacing { old, .. } => Stamp::of(&*old.file()?).map(Some),
        }
    }

    /// Gives a warning for each thing that the old file had, and this one will not.
    fn take_attributes(&self) -> io::Result<Vec<String>> {
        match &self.role {
            DraftRole::Fresh => Ok(Vec::new()),
            DraftRole::BackupOf(original) => {
                let lost = platform::copy_attributes(&*original.file()?, self.file(), &|_| true)?;
                Ok(lost.iter().map(|lost| format!("the backup could not be given {lost}")).collect())
            }
            DraftRole::Replacing { old, stripped, .. } => {
                let old = old.file()?;
                let is_wanted = |attribute: &Attribute| !attributes::is_among(attribute, stripped);
                let lost = platform::copy_attributes(&old, self.file(), &is_wanted)?;
                let mut warnings: Vec<String> =
                    lost.iter().map(|lost| format!("the new file could not be given {lost}")).collect();
                if let links @ 1.. = Stamp::of(&old)?.links.saturating_sub(1) {
                    warnings.push(format!("the file was replaced; its {links} other hard link(s) keep what it held"));
                }
                Ok(warnings)
            }
        }
    }
}

pub(super) const NOT_ON_DISK: &str = "the edit was written, but may not have reached the disk";
