//! `batch`: different edits for each file, from a manifest.

mod cells;
mod columns;
mod exiftool;
pub mod export;
mod lines;
mod operation;
mod table;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use qtedit::{ErrorKind, Movie, TimeZone};

use crate::failure::{Failure, Result, Status};
use crate::inputs::{Input, Jobs};
use crate::output;
use crate::runner::Style;
use crate::saving::SaveArgs;
use crate::text::TextArgs;
pub use operation::Reading;
use operation::{Entry, Operation, resolve};

const MOST_FAULTS_SHOWN: usize = 30;

/// Apply different edits to each file, from a CSV or JSON Lines manifest
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit batch tags.csv\n\n\
    A table has a `file` column and one column for each tag; an empty cell changes nothing. `qtedit tags --csv` writes one, and so does `exiftool -csv`.\n\
    Paths are relative to the manifest. No file is touched unless the whole manifest is valid.")]
pub struct Batch {
    /// The manifest; - is standard input
    manifest: PathBuf,
    /// The zone of times that have none: Europe/Paris, local or +02:00
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<TimeZone>,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    save: SaveArgs,
}

/// Tries in memory whatever only the movie can judge. A file that does not open is left to fail by itself.
fn validate(entry: &Entry, path: &Path) -> Option<String> {
    let is_the_manifests =
        |error: &qtedit::Error| matches!(error.kind(), ErrorKind::InvalidValue | ErrorKind::NotFound);
    let message = |error: Option<qtedit::Error>| error.filter(is_the_manifests).map(|error| error.message().to_owned());
    let mut operations = entry.operations.iter();
    let fault = match operations.clone().any(Operation::needs_movie).then(|| Movie::open(path))? {
        Ok(mut movie) => (operations.clone().find_map(|operation| operation.contradiction(&movie)))
            .or_else(|| message(operations.try_for_each(|operation| operation.apply(&mut movie)).err())),
        Err(_) => message(operations.find_map(Operation::fault)),
    };
    fault.map(|fault| format!("{}: {fault}", entry.place))
}

pub fn parse(text: &str, reading: &mut Reading) -> Vec<Entry> {
    // A title above a table may start with a bracket too.
    let is_json = text.trim_start().trim_start_matches('[').trim_start().starts_with('{');
    if is_json { lines::read(text, reading) } else { table::read(text, reading) }
}

/// A table that was exported here and saved elsewhere names its files from here. One folder serves for all of them.
fn folder_of_movies<'a>(entries: &[Entry], reading: &mut Reading<'a>) -> &'a Path {
    let relative =
        || entries.iter().filter(|entry| Path::new(&entry.file).is_relative() && !qtedit::is_url(&entry.file));
    let has_any = |folder: &Path| relative().any(|entry| resolve(folder, &entry.file).exists());
    if relative().next().is_none() || qtedit::is_url(reading.folder) || has_any(reading.folder) {
        return reading.folder;
    }
    if has_any(Path::new("")) {
        reading.notes.push("its files are not beside it, and are taken from the current folder".to_owned());
        return Path::new("");
    }
    let advice = "move it to the folder that it was exported in, or run qtedit there";
    reading.notes.push(format!("its paths lead to no file from its own folder or from the current one; {advice}"));
    reading.folder
}

impl Batch {
    pub fn run(self, style: Style) -> Result<Status> {
        let text = self.text.read(&self.manifest)?;
        let mut reading = Reading::new(self.manifest.parent().unwrap_or(Path::new("")), self.time_zone.as_ref());
        let entries = parse(&text, &mut reading);
        let folder = folder_of_movies(&entries, &mut reading);
        let Reading { mut faults, notes, .. } = reading;
        for note in notes.iter().filter(|_| !style.quiet) {
            output::warning(&self.manifest, note);
        }
        let (inputs, entries) = one_for_each_file(entries, folder, &mut faults);
        faults.extend(entries.iter().zip(&inputs).filter_map(|(entry, input)| validate(entry, &input.path)));
        if !faults.is_empty() {
            for fault in faults.iter().take(MOST_FAULTS_SHOWN) {
                output::error(format_args!("{}: {fault}", output::shown(&self.manifest)));
            }
            let count = crate::units::count(faults.len() as u64, "fault");
            return Err(Failure::usage(format!("the manifest has {count}; no file was touched")));
        }
        let edit = |index: usize, movie: &mut Movie| {
            Ok(entries[index].operations.iter().try_for_each(|operation| operation.apply(movie))?)
        };
        self.save.edit_list(style, &inputs, self.jobs, edit, |_, _| {})
    }
}

/// Joins entries that name the same file, so that it is saved once.
fn one_for_each_file(entries: Vec<Entry>, folder: &Path, faults: &mut Vec<String>) -> (Vec<Input>, Vec<Entry>) {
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
                entry.place,
                output::shown(entry.file.as_ref()),
                first.place
            ));
        }
        first.operations.extend(entry.operations);
    }
    (inputs, joined)
}
