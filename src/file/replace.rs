//! Putting a new file in the place of an old one, so that one of them always survives.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lock::{Pauses, Stop};
use super::open::changed;
use super::{Handle, NewFile, Stamp, VolumeKind, calls, folder_of, platform};
use crate::error::{Error, Result};

/// A file that is about to be replaced.
pub(crate) struct Replaced {
    path: PathBuf,
    volume: VolumeKind,
    stamp: Stamp,
    /// Every handle that this save has on it.
    handles: Vec<Arc<Handle>>,
}

impl Replaced {
    /// Fails if the replacement is bound to, which spares the copy. `handles` may be of other files too.
    pub fn new(path: &Path, mut handles: Vec<Arc<Handle>>, stop: Stop) -> Result<Self> {
        if platform::is_guarded_by_sticky_folder(path) {
            let reason = "the folder is sticky, so only the file's owner may replace it";
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, reason).into());
        }
        let stamp = Stamp::at(path)?;
        handles
            .retain(|handle| handle.file().and_then(|file| Stamp::of(&file)).is_ok_and(|own| own.is_same_file(&stamp)));
        let replaced = Self { path: path.to_owned(), volume: VolumeKind::of(folder_of(path)), stamp, handles };
        replaced.wait_for_other_programs(stop).map(|()| replaced)
    }

    /// Fails if the file has been written to, or replaced, since this was made.
    fn require_no_sign_of_change(&self) -> Result<()> {
        if Stamp::at(&self.path).is_ok_and(|now| self.is_as_before(&now)) { Ok(()) } else { Err(changed()) }
    }

    fn is_as_before(&self, now: &Stamp) -> bool {
        now.is_same_file(&self.stamp) && now.shows_no_change_since(&self.stamp, self.volume)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// On SMB, renaming over a file that is open fails and deletes it.
    fn wait_for_other_programs(&self, stop: Stop) -> Result<()> {
        if self.volume != VolumeKind::Smb {
            return Ok(());
        }
        let ours: Vec<Arc<File>> = self.handles.iter().filter_map(|handle| handle.file().ok()).collect();
        let mut pauses = Pauses::new();
        while let Some(program) = platform::program_holding(&self.path, &ours) {
            if !pauses.has_patience() {
                let reason = format!("{program} has the file open, and on this share an open file cannot be replaced");
                return Err(io::Error::new(io::ErrorKind::ResourceBusy, reason).into());
            }
            stop()?;
            pauses.pause();
        }
        Ok(())
    }

    /// Renames `new` over the file, if `last_check` passes at the last moment.
    pub fn replace_with(&self, new: &mut NewFile, stop: Stop, last_check: Stop) -> Result<()> {
        let name = new.hidden_name().map_err(cannot_replace)?;
        self.wait_for_other_programs(stop)?;
        stop()?;
        last_check()?;
        self.require_no_sign_of_change()?;
        if self.volume.must_close_to_replace() {
            self.close();
        }
        let mut pauses = Pauses::new();
        let error = loop {
            let Err(error) = new.unless_arrived(calls::rename(&name, &self.path), &self.path) else {
                new.forget_name();
                return Ok(());
            };
            match self.open_again().map(|(_, now)| now) {
                // A file that is deleted while open keeps its name, and even opens, until it is closed.
                Ok(now) if now.is_same_file(&self.stamp) && now.links < self.stamp.links => {
                    return self.rescue(new, &name, error);
                }
                Ok(now) if self.is_as_before(&now) => {}
                Ok(_) => return Err(changed()),
                Err(_) => return self.rescue(new, &name, error),
            }
            if !(self.may_be_in_use(&error) && pauses.has_patience()) {
                break error;
            }
            self.close();
            pauses.pause();
        };
        self.restore_handles();
        let is_in_use = self.may_be_in_use(&error);
        let error = Error::from(error);
        Err(error.context(if is_in_use {
            "cannot replace the file, which another program may have open"
        } else {
            CANNOT
        }))
    }

    /// Windows, and those who follow its rules, say no more than "access denied" of a file that is open.
    fn may_be_in_use(&self, error: &io::Error) -> bool {
        self.volume.may_close_to_replace()
            && (error.kind() == io::ErrorKind::PermissionDenied || platform::means_in_use(error))
    }

    fn close(&self) {
        self.handles.iter().for_each(|handle| handle.close());
    }

    /// Opening asks the server, where a mere look may be answered from a cache.
    fn open_again(&self) -> io::Result<(File, Stamp)> {
        let file = File::open(&self.path)?;
        Stamp::of(&file).map(|stamp| (file, stamp))
    }

    fn restore_handles(&self) {
        for handle in self.handles.iter().filter(|handle| handle.file().is_err()) {
            if let Ok((file, _)) = self.open_again() {
                handle.exchange(file.into());
            }
        }
    }

    /// The rename failed and the old file is gone or going, so the new one may be all there is. It gets a name that
    /// nothing clears away, and then the old name as soon as that is free.
    fn rescue(&self, new: &mut NewFile, hidden: &Path, error: io::Error) -> Result<()> {
        let visible = (1..100).map(|number| rescue_name(&self.path, number)).find(|name| !name.exists());
        let moved = visible.filter(|name| new.unless_arrived(calls::rename(hidden, name), name).is_ok());
        let kept = moved.as_deref().unwrap_or(hidden);
        new.forget_name();
        let mut pauses = Pauses::new();
        while pauses.has_patience() {
            let is_free = self.open_again().is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
            if is_free && new.unless_arrived(calls::rename(kept, &self.path), &self.path).is_ok() {
                return Ok(());
            }
            pauses.pause();
        }
        Err(Error::from(error).context(format_args!(
            "the file system dropped the old file and refused the new one its name; it is whole, as {}",
            kept.display()
        )))
    }
}

const CANNOT: &str = "cannot put the new file in place";

fn cannot_replace(error: io::Error) -> Error {
    Error::from(error).context(CANNOT)
}

/// `clip.saved.mov`, then `clip.saved-2.mov`.
fn rescue_name(path: &Path, number: u32) -> PathBuf {
    const LONGEST_STEM: usize = 50;
    let stem: String = path.file_stem().unwrap_or_default().to_string_lossy().chars().take(LONGEST_STEM).collect();
    let count = if number == 1 { String::new() } else { format!("-{number}") };
    let ending = path.extension().map_or(String::new(), |ending| format!(".{}", ending.display()));
    path.with_file_name(format!("{stem}.saved{count}{ending}"))
}
