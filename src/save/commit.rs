//! Committing a plan: choosing the way, and the ways that write a new file.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use super::new_file::{self, NewFile};
use super::script::Script;
use super::{Method, Plan, copy, patch, platform, shift};
use crate::atom::{self, Atom, Gather, Scope, Source, Sources};
use crate::error::{Error, Notice, NoticeKind, Result};
use crate::movie::Leftovers;
use crate::movie::file::OpenFile;

/// How a plan reaches the disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Way {
    /// The file already is what the plan describes, so nothing is written.
    Unchanged,
    /// The header is changed in place, in an order that is safe after every write.
    Patch,
    /// A new file is written and renamed over the old one.
    Replace,
    /// The file system opens room at the front.
    Shift,
    /// The result goes somewhere else, and the file that was read stays as it is.
    Copy,
}

impl fmt::Display for Way {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// What a save did, or would do.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// How the plan reached the disk.
    pub way: Way,
    /// Why that way, for a person.
    pub reason: String,
    /// How many bytes were written. Where the file system shares blocks, a replace really writes far fewer.
    pub bytes_written: u64,
    /// The size of the finished file.
    pub size: u64,
    /// Where the backup is, if one was made.
    #[serde(skip)]
    pub backup: Option<PathBuf>,
    /// What a person should know about the save.
    #[serde(skip)]
    pub notices: Vec<Notice>,
}

impl Plan {
    /// Says how [`commit`](Self::commit) would save, without writing anything.
    pub fn preview(&self) -> Result<Outcome> {
        self.movie.named(self.choose().map(|(outcome, _)| outcome))
    }

    /// Says what [`save_as`](Self::save_as) would do, without writing anything.
    pub fn preview_as(&self, path: impl AsRef<Path>) -> Result<Outcome> {
        let path = path.as_ref();
        new_file::require_free(path, self.options.overwrite || new_file::is_stream(path))?;
        if self.movie.file.as_ref().is_some_and(|file| file.is_at(path)) {
            return self.preview();
        }
        Ok(self.outcome(Way::Copy, "the result goes to another file", self.len()))
    }

    /// Saves to the file that the movie was read from, and releases its lock.
    ///
    /// The movie that the plan came from describes the old file afterwards; [`Movie::save`](crate::Movie::save)
    /// commits and reads the new one.
    pub fn commit(&self) -> Result<Outcome> {
        let no_file = || Error::unsupported("this movie was not read from a file; save it to a path or a writer");
        let file = self.movie.file.as_ref().ok_or_else(no_file)?;
        let committed = self.commit_to(file);
        file.unlock();
        self.movie.named(committed)
    }

    /// Saves to another path. The file appears whole or not at all and, like a `cp`, is not synced.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<Outcome> {
        let path = path.as_ref();
        let mut outcome = self.preview_as(path)?;
        if outcome.way != Way::Copy {
            return self.commit();
        }
        let mut write = || match fs::metadata(path) {
            Ok(found) if found.is_file() => {
                let (target, old) = (fs::canonicalize(path)?, File::open(path)?);
                if found.permissions().readonly() {
                    return Err(Error::new(crate::ErrorKind::ReadOnly, "the file is read-only"));
                }
                // This destroys a file, so unlike a new one it has to be on the disk first.
                self.write_beside(&target, Some(&old), &mut outcome)?.publish_durably(true, &self.options)
            }
            Ok(_) => self.write_to(File::options().write(true).open(path)?).map(drop),
            Err(_) => self.write_beside(path, None, &mut outcome)?.publish(self.options.overwrite),
        };
        write().map_err(|error| error.in_file(path))?;
        Ok(outcome)
    }

    fn outcome(&self, way: Way, reason: &str, bytes_written: u64) -> Outcome {
        Outcome { way, reason: reason.to_owned(), bytes_written, size: self.len(), backup: None, notices: Vec::new() }
    }

    /// The way to commit in place, and its steps if it has any.
    pub(super) fn choose(&self) -> Result<(Outcome, Option<Script>)> {
        let in_place =
            |way, reason, script: Script| Ok((self.outcome(way, reason, script.bytes_written()), Some(script)));
        let replace = |reason| Ok((self.outcome(Way::Replace, reason, self.len()), None));
        let moves_media = self.layout.shifts().any(|shift| shift != 0) && self.movie.leftovers != Leftovers::Shift;
        match (patch::plan(&self.movie, &self.layout)?, self.options.method) {
            (Ok(script), _) if script.steps.is_empty() => in_place(Way::Unchanged, "nothing changes", script),
            (_, Method::Replace) => replace("it was asked for"),
            (Ok(script), _) => in_place(Way::Patch, "no media moves", script),
            (Err(_), Method::Shift) if moves_media => {
                if self.movie.file.as_ref().is_some_and(|file| !platform::can_insert(&file.handle)) {
                    return Err(cannot_shift(NO_INSERT_RANGE));
                }
                let script = shift::plan(&self.movie, &self.layout)?.map_err(cannot_shift)?;
                in_place(Way::Shift, "the media has to move, and the file system can move it", script)
            }
            (Err(reason), _) if self.movie.leftovers == Leftovers::Shift => replace(reason),
            (Err(reason), Method::Shift) => Err(cannot_shift(reason)),
            (Err(reason), Method::Auto) => replace(reason),
        }
    }

    fn commit_to(&self, file: &OpenFile) -> Result<Outcome> {
        file.require_unchanged()?;
        let (mut outcome, script) = self.choose()?;
        if outcome.way == Way::Unchanged {
            return Ok(outcome);
        }
        let writer = file.lock_for_writing()?;
        self.options.require_not_cancelled()?;
        // Under the lock, a file by this name can only be what a killed save left.
        let _ = fs::remove_file(new_file::waiting_name(&file.real_path));
        outcome.backup = self.options.backup.then(|| self.back_up(file)).transpose()?;
        let Some(script) = script else {
            let new = self.write_beside(&file.real_path, Some(&writer), &mut outcome)?;
            file.require_in_place()?;
            if let links @ 1.. = platform::other_links(&file.metadata) {
                outcome.warn(format!("the file was replaced; its {links} other hard link(s) keep the old movie"));
            }
            return new.publish_durably(true, &self.options).map(|()| outcome);
        };
        let ran = script.run(&mut &writer, &self.options);
        if self.options.keep_mtime || ran.is_err() {
            let restored = file.metadata.modified().and_then(|time| writer.set_modified(time));
            if restored.is_err() {
                outcome.warn("the modification time could not be kept".to_owned());
            }
        }
        let is_unsupported = |error: &Error| error.io_error().is_some_and(|io| io.kind() == io::ErrorKind::Unsupported);
        ran.map(|()| outcome)
            .map_err(|error| if is_unsupported(&error) { cannot_shift(NO_INSERT_RANGE) } else { error })
    }

    /// Writes the whole output to a file that has no name yet, with the attributes of the one it is `replacing`.
    fn write_beside(&self, target: &Path, replacing: Option<&File>, outcome: &mut Outcome) -> Result<NewFile> {
        let source = self.movie.file.as_ref().map(|file| &file.metadata);
        let replaced = replacing.map(File::metadata).transpose()?;
        let new = NewFile::create(target, replaced.as_ref().or(source))?;
        let will_sync = replacing.is_some() && !self.options.skip_sync;
        copy::fill(&self.layout.sources, &self.layout.output, &new.file, will_sync, &self.options)?;
        self.require_source_unchanged()?;
        self.read_back(&new.file)?;
        for lost in replacing.map(|old| platform::copy_attributes(old, &new.file)).transpose()?.unwrap_or_default() {
            outcome.warn(format!("the new file could not be given {lost}"));
        }
        if let Some(source) = source.filter(|_| self.options.keep_mtime) {
            new.file.set_modified(source.modified()?)?;
        }
        Ok(new)
    }

    /// Parses the new file before it counts, and compares its top-level atoms with the plan's.
    fn read_back(&self, file: &File) -> Result<()> {
        let len = file.metadata()?.len();
        let root = atom::parse(&Sources::new(Source::File(Arc::new(file.try_clone()?)), len), 0..len, Scope::File)?;
        let found = root.children().iter().filter_map(|atom| Some((atom.kind(), atom.origin()?)));
        let planned = self.layout.placed.iter().map(|(atom, span)| (atom.kind(), span.clone()));
        let damaged = |atoms: &mut dyn Iterator<Item = &Atom>| {
            let mut count = 0;
            Atom::root(atoms.cloned()).walk(&mut |trail| count += usize::from(trail.atom.damage().is_some()));
            count
        };
        let expected_damage = damaged(&mut self.layout.placed.iter().map(|(atom, _)| atom));
        if !found.eq(planned) || damaged(&mut root.children().iter()) > expected_damage {
            return Err(Error::malformed("the new file does not read back as planned; the old one is untouched"));
        }
        Ok(())
    }

    fn back_up(&self, file: &OpenFile) -> Result<PathBuf> {
        let named = |number: u32| {
            let mut name = file.real_path.clone().into_os_string();
            name.push(if number == 1 { ".bak".to_owned() } else { format!(".bak.{number}") });
            PathBuf::from(name)
        };
        let path =
            (1..u32::MAX).map(named).find(|path| fs::symlink_metadata(path).is_err()).unwrap_or_else(|| named(1));
        let mut whole = Gather::default();
        whole.push(self.movie.sources.primary());
        let backup = NewFile::create(&path, Some(&file.metadata))?;
        copy::fill(&self.movie.sources, &whole, &backup.file, !self.options.skip_sync, &self.options)?;
        platform::copy_attributes(&file.handle, &backup.file)?;
        backup.file.set_modified(file.metadata.modified()?)?;
        backup.publish_durably(false, &self.options).map(|()| path)
    }
}

impl Outcome {
    fn warn(&mut self, message: String) {
        self.notices.push(Notice { kind: NoticeKind::Compatibility, message });
    }
}

const NO_INSERT_RANGE: &str = "this file system does not support insert-range (ext4 and XFS do)";

fn cannot_shift(reason: &str) -> Error {
    Error::unsupported(format!("cannot shift: {reason}; nothing was changed"))
}
