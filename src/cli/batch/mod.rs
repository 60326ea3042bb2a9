//! `batch`: different edits for each file, from a manifest.

mod lines;
pub mod table;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use qtedit::{ErrorKind, Language, Movie, TagKey, TrackSelector};

use crate::commands::{Cut, TrackChanges};
use crate::failure::{Failure, Result, Status};
use crate::inputs::{Input, Jobs};
use crate::output;
use crate::runner::Style;
use crate::saving::SaveArgs;
use crate::text::TextArgs;

const MOST_FAULTS_SHOWN: usize = 30;

/// Apply different edits to each file, from a CSV or JSON Lines manifest
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit batch tags.csv\n\n\
    A table has a `file` column and one column for each tag; an empty cell changes nothing. `qtedit tags --csv` writes one.\n\
    Paths are relative to the manifest. No file is touched unless the whole manifest is valid.")]
pub struct Batch {
    /// The manifest; - is standard input
    manifest: PathBuf,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    save: SaveArgs,
}

enum Operation {
    /// An empty value removes the tag.
    Tag {
        key: TagKey,
        language: Option<Language>,
        value: String,
    },
    Cover(Vec<u8>),
    Track(TrackSelector, Box<TrackChanges>),
    Trim(Cut),
    UpdateProfile,
    RemoveProfile,
    Faststart,
}

/// One row or line of a manifest.
pub struct Entry {
    /// Where it is, such as `row 3`.
    place: String,
    file: String,
    operations: Vec<Operation>,
}

/// What is wrong with a manifest, each with its place.
type Faults = Vec<String>;

impl Operation {
    fn apply(&self, movie: &mut Movie) -> qtedit::Result<()> {
        match self {
            Self::Tag { key, language, value } => {
                // A cell that came from `tags --csv` and was left alone must not spread its value to more stores.
                let tag = movie.tag(key);
                let current = tag
                    .as_ref()
                    .and_then(|tag| language.as_ref().map_or(Some(&*tag.value), |language| tag.value_in(language)));
                let is_as_it_was =
                    current.is_some_and(|current| current == value || table::is_same_cell(current, value));
                if is_as_it_was { Ok(()) } else { movie.set_tag(key, value, language.as_ref()) }
            }
            Self::Cover(image) => movie.set_cover(image.clone()),
            Self::Track(track, changes) => changes.apply(movie, *track),
            Self::Trim(cut) => cut.apply(movie),
            Self::UpdateProfile => movie.update_profile(),
            Self::RemoveProfile => movie.remove_profile(),
            Self::Faststart => {
                movie.faststart();
                Ok(())
            }
        }
    }

    /// Why the operation's values cannot be right, as far as can be told without the movie.
    fn fault(&self) -> Option<qtedit::Error> {
        match self {
            Self::Tag { key, value, .. } if !value.is_empty() => key.validate(value).err(),
            _ => None,
        }
    }

    fn conflicts_with(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Tag { key, language, value }, Self::Tag { key: k, language: l, value: v }) if (key, language) == (k, l) && value != v)
    }
}

/// Reads `title`, or `title@fr` for a translation.
fn parse_column(name: &str) -> qtedit::Result<(TagKey, Option<Language>)> {
    match name.rsplit_once('@').filter(|(key, _)| !key.ends_with(':')) {
        Some((key, language)) => Ok((key.parse()?, Some(language.parse()?))),
        None => Ok((name.parse()?, None)),
    }
}

/// A path in a manifest, which may have been written on Windows.
fn resolve(folder: &Path, name: &str) -> PathBuf {
    let (literal, portable) = (folder.join(name), folder.join(name.replace('\\', "/")));
    if literal != portable && !literal.exists() && portable.exists() { portable } else { literal }
}

impl Entry {
    /// Tries in memory whatever only the movie can judge. A file that does not open is left to fail by itself.
    fn validate(&self, path: &Path) -> Option<String> {
        let needs_movie = |operation: &Operation| {
            operation.fault().is_some()
                || matches!(operation, Operation::Cover(_) | Operation::Track(..) | Operation::Trim(_))
        };
        let error = match self.operations.iter().any(needs_movie).then(|| Movie::open(path))? {
            Ok(mut movie) => self.operations.iter().try_for_each(|operation| operation.apply(&mut movie)).err(),
            Err(_) => self.operations.iter().find_map(Operation::fault),
        };
        let is_the_manifests =
            |error: &qtedit::Error| matches!(error.kind(), ErrorKind::InvalidValue | ErrorKind::NotFound);
        error.filter(is_the_manifests).map(|error| format!("{}: {}", self.place, error.message()))
    }
}

pub fn parse(text: &str, folder: &Path, faults: &mut Faults) -> Vec<Entry> {
    // A title above a table may start with a bracket too.
    let is_json = text.trim_start().trim_start_matches('[').trim_start().starts_with('{');
    if is_json { lines::read(text, folder, faults) } else { table::read(text, faults) }
}

impl Batch {
    pub fn run(self, style: Style) -> Result<Status> {
        let (text, folder) = (self.text.read(&self.manifest)?, self.manifest.parent().unwrap_or(Path::new("")));
        let mut faults = Faults::new();
        let entries = parse(&text, folder, &mut faults);
        let (inputs, entries) = one_for_each_file(entries, folder, &mut faults);
        faults.extend(entries.iter().zip(&inputs).filter_map(|(entry, input)| entry.validate(&input.path)));
        if !faults.is_empty() {
            faults
                .iter()
                .take(MOST_FAULTS_SHOWN)
                .for_each(|fault| output::error(format_args!("{}: {fault}", self.manifest.display())));
            return Err(Failure::usage(format!(
                "the manifest has {}; no file was touched",
                crate::units::count(faults.len() as u64, "fault")
            )));
        }
        let edit = |index: usize, movie: &mut Movie| {
            Ok(entries[index].operations.iter().try_for_each(|operation| operation.apply(movie))?)
        };
        self.save.edit_list(style, &inputs, self.jobs, edit, |_, _| {})
    }
}

/// Joins entries that name the same file, so that it is saved once.
fn one_for_each_file(entries: Vec<Entry>, folder: &Path, faults: &mut Faults) -> (Vec<Input>, Vec<Entry>) {
    let (mut inputs, mut joined, mut seen) = (Vec::new(), Vec::<Entry>::new(), HashMap::new());
    for entry in entries {
        let path = resolve(folder, &entry.file);
        let index = *seen.entry(path.canonicalize().unwrap_or_else(|_| path.clone())).or_insert(joined.len());
        let Some(first) = joined.get_mut(index) else {
            inputs.push(Input::named(path));
            joined.push(entry);
            continue;
        };
        if entry.operations.iter().any(|new| first.operations.iter().any(|old| old.conflicts_with(new))) {
            faults.push(format!(
                "{}: it gives {} another value for a tag than {} does",
                entry.place, entry.file, first.place
            ));
        }
        first.operations.extend(entry.operations);
    }
    (inputs, joined)
}
