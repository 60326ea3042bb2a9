//! Committing a plan: choosing the way, and the ways that write a new file.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use super::draft::Draft;
use super::output::{self, Provenance};
use super::script::{NO_INSERT_RANGE, Script, cannot_shift};
use super::{Method, Plan, copy, in_place, patch, shift};
use crate::atom::{self, Atom, Gather, Scope, Source, Sources};
use crate::error::{Error, Notice, Result};
use crate::file::platform::{self, Attribute};
use crate::file::{self, Handle, OpenFile, Replaced, Turn, calls};
use crate::movie::Leftovers;
use crate::movie::privacy::attributes;

const MAY_BE_RECORDING: &str = "the file was written to in the last minute, and here it cannot be seen whether a program \
    is still at it; whatever that writes from now on is lost";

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
    /// How many bytes cross the network, if a URL is involved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transfer: Option<Transfer>,
    /// The ranges of the source that a [`Trim`](crate::Trim) kept, if it snapped them or was told what to remove.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kept: Option<Vec<std::ops::Range<crate::Time>>>,
    /// What a [`Job`](crate::Job)'s edits changed, as [`Movie::changes`](crate::Movie::changes) lists it.
    pub changes: Vec<crate::ValueChange>,
    /// The files that a [`Split`](crate::Split) made. The sizes above are then their sums.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<Vec<SavedPart>>,
    /// Where a [`Job`](crate::Job) put the result, if that is not the path that it was read from.
    #[serde(skip)]
    pub output: Option<PathBuf>,
    /// Where the backup is, if one was made.
    #[serde(skip)]
    pub backup: Option<PathBuf>,
    /// What a person should know about the save.
    #[serde(skip)]
    pub notices: Vec<Notice>,
}

/// How the bytes of a save get to where they are going.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Transfer {
    /// Bytes of the result that come here from a server. Those in the header have come already, on opening.
    pub downloaded: u64,
    /// Bytes that go from here to the bucket.
    pub uploaded: u64,
    /// Bytes that the server copies by itself.
    pub copied: u64,
}

impl Transfer {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            downloaded: self.downloaded + other.downloaded,
            uploaded: self.uploaded + other.uploaded,
            copied: self.copied + other.copied,
        }
    }
}

/// One file of a [`Split`](crate::Split).
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct SavedPart {
    /// Where it is.
    #[serde(serialize_with = "as_text")]
    pub output: PathBuf,
    /// Where it starts in the whole movie.
    pub start: crate::Time,
    /// Where it ends there.
    pub end: crate::Time,
    /// Its chapter's title.
    pub title: Option<String>,
    /// In bytes.
    pub size: u64,
}

fn as_text<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&crate::url::without_secrets(path).display())
}

impl Plan {
    pub(crate) fn preview_in_file(&self) -> Result<Outcome> {
        self.movie.named(self.choose().map(|(outcome, _)| outcome))
    }

    pub(crate) fn preview_at_path(&self, path: &Path) -> Result<Outcome> {
        self.options.require_usable(path)?;
        if self.movie.file.as_ref().is_some_and(|file| file::is_same_path(&file.real_path, path)) {
            return self.preview_in_file();
        }
        let mut outcome = self.outcome(Way::Copy, "the result goes to another file", self.len());
        outcome.notices.extend(self.warnings_of_links(Some(file::folder_of(path))));
        // A remux has millions of pieces, which are not worth going through when all are on a disk.
        let is_url = |source: &Source| matches!(source, Source::Reader(reader) if reader.url().is_some());
        if self.layout.sources.origins().into_iter().any(is_url) {
            let downloaded = self.content().bytes_from_urls(0..self.len())?;
            outcome.transfer = (downloaded > 0).then(|| Transfer { downloaded, ..Transfer::default() });
        }
        Ok(outcome)
    }

    /// `folder` is where the result goes, if that is on a disk.
    pub(crate) fn warnings_of_links(&self, folder: Option<&Path>) -> Vec<Notice> {
        let warning = |link| format!("the movie refers to {link}, which will not be found from the new folder");
        self.movie.links_lost_in(folder).into_iter().map(warning).map(Notice::compatibility).collect()
    }

    /// Whether the source already is what the plan describes.
    #[cfg(feature = "remote")]
    pub(crate) fn changes_nothing(&self) -> Result<bool> {
        let is_same = self.movie.reading(|| patch::changes_nothing(&self.movie, &self.layout));
        self.movie.sources.require_tables_read()?;
        is_same
    }

    pub(crate) fn commit_in_file(&self) -> Result<Outcome> {
        let no_file = || Error::unsupported("this movie was not read from a file; save it to a path or a writer");
        let file = self.movie.file.as_ref().ok_or_else(no_file)?;
        let committed = self.commit_to(file);
        file.release();
        self.movie.named(committed)
    }

    pub(crate) fn save_at_path(&self, path: &Path) -> Result<Outcome> {
        let mut outcome = self.preview_at_path(path)?;
        if outcome.way != Way::Copy {
            return self.commit_in_file();
        }
        if output::is_stream(path) {
            let device = File::options().write(true).open(path).map_err(|error| Error::from(error).in_file(path))?;
            return self.write_to(device).map(|_| outcome);
        }
        if self.options.makes_folders {
            let folder = file::folder_of(path);
            fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))?;
        }
        outcome.notices.extend(self.copy_to(path).map_err(|error| error.in_file(path))?);
        Ok(outcome)
    }

    fn copy_to(&self, path: &Path) -> Result<Vec<Notice>> {
        let mut target = path.to_owned();
        if path.is_file() {
            file::require_writable(path)?;
            if path.is_symlink() {
                target = file::real_path(path)?;
            }
        }
        let origin = Provenance {
            metadata: self.movie.origin_file().map(|file| &file.metadata),
            handles: self.layout.sources.files(),
            stripped: &self.movie.stripped,
            last_check: Some(&|copy| {
                self.movie.named(self.require_source_unchanged().and_then(|()| self.require_current(copy)))
            }),
        };
        self.options.write_output(&target, origin, |draft| self.fill(draft)).map(|((), warnings)| warnings)
    }

    pub(crate) fn outcome(&self, way: Way, reason: &str, bytes_written: u64) -> Outcome {
        let (reason, size) = (reason.to_owned(), self.len());
        Outcome {
            way,
            reason,
            bytes_written,
            size,
            transfer: None,
            kept: None,
            parts: None,
            output: None,
            changes: Vec::new(),
            backup: None,
            notices: self.notices().to_vec(),
        }
    }

    /// The way to commit in place, and its steps if it has any.
    pub(super) fn choose(&self) -> Result<(Outcome, Option<Script>)> {
        let in_place =
            |way, reason, script: Script| Ok((self.outcome(way, reason, script.bytes_written()), Some(script)));
        let replace = |reason| Ok((self.outcome(Way::Replace, reason, self.len()), None));
        let moves_media = self.layout.shifts().any(|shift| shift != 0) && self.movie.leftovers != Leftovers::Shift;
        let patch = self.movie.reading(|| patch::plan(&self.movie, &self.layout));
        self.movie.sources.require_tables_read()?;
        let can_be_patched = self.movie.file.as_ref().is_none_or(|file| file.volume.can_be_patched());
        match (patch?, self.options.method) {
            (Ok(script), _) if script.steps.is_empty() && self.stripped_attributes()?.is_empty() => {
                in_place(Way::Unchanged, "nothing changes", script)
            }
            (_, Method::Replace) => replace("it was asked for"),
            (Ok(_), _) if !can_be_patched => replace("this share may upload a file whole, and lose it if that fails"),
            (Ok(script), _) => in_place(Way::Patch, "no media moves", script),
            (Err(_), Method::Shift) if moves_media => {
                let can_insert =
                    |file: &Arc<OpenFile>| file.handle.file().is_ok_and(|file| platform::can_insert(&file));
                if !self.movie.file.as_ref().is_none_or(can_insert) {
                    return Err(cannot_shift(NO_INSERT_RANGE));
                }
                let script = self.movie.reading(|| shift::plan(&self.movie, &self.layout))?.map_err(cannot_shift)?;
                self.movie.sources.require_tables_read()?;
                in_place(Way::Shift, "the media has to move, and the file system can move it", script)
            }
            (Err(reason), _) if self.movie.leftovers == Leftovers::Shift => replace(reason),
            (Err(reason), Method::Shift) => Err(cannot_shift(reason)),
            (Err(reason), Method::Auto) => replace(reason),
        }
    }

    fn commit_to(&self, file: &OpenFile) -> Result<Outcome> {
        file.require_no_sign_of_change()?;
        let (mut outcome, script) = self.choose()?;
        if outcome.way == Way::Unchanged {
            file.remove_litter();
            return file.require_unchanged().map(|()| outcome);
        }
        let stop = || self.options.require_not_cancelled();
        let mut turn = file.take_turn(&stop)?;
        stop()?;
        file.remove_litter();
        outcome.notices.extend(turn.lock_warning().map(Notice::compatibility));
        if self.movie.looks_unfinished() && file.may_have_unseen_writer() {
            outcome.notices.push(Notice::compatibility(MAY_BE_RECORDING));
        }
        let warnings = if let Some(script) = script {
            self.back_up(file, &turn, &mut outcome)?;
            let warnings = in_place::run(&script, file, &mut turn, &self.options)?;
            self.remove_stripped_attributes(&*turn.writer()?).map_err(|error| error.context("the edit was written"))?;
            warnings
        } else {
            let replaced = Replaced::new(&file.real_path, self.layout.sources.files(), &stop)?;
            self.back_up(file, &turn, &mut outcome)?;
            let draft = Draft::replacing(replaced, file.handle.clone(), &self.movie.stripped, &self.options)?;
            self.fill(&draft)?;
            let copy = draft.file().clone();
            draft.finish(&|| {
                self.require_current(&copy)?;
                turn.require_no_other_writer(&stop)?;
                self.require_lenders_unchanged()?;
                turn.require_unchanged()
            })?
        };
        outcome.notices.extend(warnings);
        Ok(outcome)
    }

    /// The extended attributes of the movie's file that hold what a strip has removed.
    fn stripped_attributes(&self) -> Result<Vec<Attribute>> {
        let mut found = match &self.movie.file {
            Some(file) if !self.movie.stripped.is_empty() => file.attributes()?,
            _ => Vec::new(),
        };
        found.retain(|attribute| attributes::is_among(attribute, &self.movie.stripped));
        Ok(found)
    }

    fn remove_stripped_attributes(&self, file: &File) -> Result<()> {
        self.stripped_attributes()?.iter().try_for_each(|Attribute { name, .. }| {
            let removed = platform::remove_attribute(file, name).map_err(Error::from);
            removed.map_err(|error| error.context(format_args!("its attribute {} stays", name.display())))
        })
    }

    /// If a source was touched while it was copied, only a second reading can tell that its media is as it was.
    fn require_current(&self, copy: &File) -> Result<()> {
        let mut is_touched = false;
        for source in self.movie.file.iter().chain(&self.movie.lenders) {
            is_touched |= source.is_touched().map_err(|error| error.in_file(&*source.real_path))?;
        }
        if is_touched && !copy::is_current(&self.layout.sources, &self.layout.output, copy)? {
            return Err(file::changed());
        }
        Ok(())
    }

    fn fill(&self, draft: &Draft) -> Result<()> {
        let filled =
            copy::fill(&self.layout.sources, &self.layout.output, draft.file(), draft.will_sync(), &self.options)
                .and_then(|()| self.read_back(draft.file()));
        let Some(source) = self.movie.origin_file() else { return filled };
        // A source that changed is the cause of whatever else went wrong.
        self.movie.named(source.require_no_sign_of_change()).and(filled)?;
        if self.options.keep_mtime {
            calls::set_modified(draft.file(), source.metadata.modified()?)?;
        }
        Ok(())
    }

    /// Parses the new file before it counts, and compares its top-level atoms with the plan's.
    fn read_back(&self, file: &Arc<File>) -> Result<()> {
        let len = file.metadata()?.len();
        let written = Sources::new(Source::File(Handle::new(file.clone())), len).deferring_tables(true);
        let root = atom::parse(&written, 0..len, Scope::File)?;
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

    fn back_up(&self, file: &OpenFile, turn: &Turn, outcome: &mut Outcome) -> Result<()> {
        if !self.options.backup {
            return Ok(());
        }
        let path = free_backup_name(&file.real_path)?;
        let draft = self.filled_backup(&path, file)?;
        match calls::set_modified(draft.file(), file.metadata.modified()?) {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                outcome.notices.push(Notice::compatibility("the backup could not be given the old file's date"));
            }
            dated => dated?,
        }
        outcome.notices.extend(draft.finish(&|| turn.require_unchanged())?);
        outcome.backup = Some(path);
        Ok(())
    }

    fn filled_backup(&self, path: &Path, file: &OpenFile) -> Result<Draft<'_>> {
        // After an interrupted shift, the backup is the movie pieced together and not the file as it lies.
        if self.movie.leftovers != Leftovers::Shift
            && let Some(clone) = Draft::cloned_backup(path, &file.real_path, file.handle.clone(), &self.options)
        {
            return Ok(clone);
        }
        let whole = Gather::of(self.movie.sources.primary());
        let draft = Draft::backup(path, &file.real_path, file.handle.clone(), &self.options)?;
        let filled = copy::fill(&self.movie.sources, &whole, draft.file(), draft.will_sync(), &self.options);
        file.require_no_sign_of_change().and(filled).map(|()| draft)
    }
}

pub(crate) fn backup_ending(number: u64) -> String {
    if number == 1 { ".bak".to_owned() } else { format!(".bak.{number}") }
}

/// `NAME.bak`, or else `NAME.bak.2` and so on.
fn free_backup_name(path: &Path) -> Result<PathBuf> {
    let mut number = 1u64;
    loop {
        let mut name = path.as_os_str().to_owned();
        name.push(backup_ending(number));
        match fs::symlink_metadata(&name) {
            Ok(_) => number += 1,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(name.into()),
            Err(error) => return Err(Error::from(error).context("cannot add .bak to its name for the backup")),
        }
    }
}
