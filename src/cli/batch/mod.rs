//! `batch`: different edits for each file, from a manifest.

mod cells;
mod columns;
mod dates;
mod exiftool;
pub mod export;
mod lines;
mod operation;
mod table;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use qtedit::{Edits, ErrorKind, Movie, TimeZone};

use crate::cli::editing::no_review;
use crate::cli::failure::{Failure, Result, Status};
use crate::cli::inputs::{Input, Jobs, is_not_found};
use crate::cli::output;
use crate::cli::remedies::as_field;
use crate::cli::runner::Style;
use crate::cli::saving::SaveArgs;
use crate::cli::text::TextArgs;
pub use operation::Reading;
use operation::{Entry, Operation};

const MOST_FAULTS_SHOWN: usize = 30;

/// Apply different edits to each file, from a CSV or JSON Lines manifest
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit batch tags.csv\n\n\
    A table has a `file` column and one column for each tag; an empty cell changes nothing.\n\
    `qtedit tags --csv` writes one, and so does `exiftool -csv`.\n\
    Paths are relative to the manifest. No file is touched unless the whole manifest is valid.")]
pub struct Batch {
    /// The manifest; - is standard input
    manifest: PathBuf,
    /// The zone of times that have none: Europe/Paris, local or +02:00
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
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
    if !entry.operations.iter().any(Operation::needs_movie) {
        return None;
    }
    let fault = match Movie::open(path) {
        Ok(mut movie) => {
            let contradiction = entry.operations.iter().find_map(|operation| operation.contradiction(&movie));
            contradiction.or_else(|| fault_of_the_manifest(entry.steps().apply(&mut movie).err()?, path))
        }
        Err(_) => fault_of_the_manifest(entry.operations.iter().find_map(Operation::fault)?, path),
    };
    fault.map(|fault| format!("{}: {fault}", entry.place))
}

/// Another movie that a line takes from has to be there, as its pictures and lists have.
fn fault_of_the_manifest(error: qtedit::Error, edited: &Path) -> Option<String> {
    let error = error.reword(as_field);
    let is_of_another_file = error.file().is_some_and(|file| file != qtedit::without_secrets(edited));
    match error.kind() {
        ErrorKind::InvalidValue | ErrorKind::NotFound | ErrorKind::NotAMovie if is_of_another_file => {
            Some(error.to_string())
        }
        ErrorKind::InvalidValue | ErrorKind::NotFound => Some(error.message().to_owned()),
        _ if is_of_another_file && is_not_found(&error) => Some(error.to_string()),
        _ => None,
    }
}

pub fn parse(text: &str, reading: &mut Reading) -> Vec<Entry> {
    // A title above a table may start with a bracket too.
    let is_json = text.trim_start().trim_start_matches('[').trim_start().starts_with('{');
    if is_json { lines::read(text, reading) } else { table::read(text, reading) }
}

/// A table that was exported here and saved elsewhere names its files from here. One folder serves for all of them.
fn folder_of_movies<'a>(entries: &[Entry], reading: &mut Reading<'a>) -> &'a Path {
    let relative = || entries.iter().filter(|entry| entry.file.is_relative() && !qtedit::is_url(&entry.file));
    let has_any = |folder: &Path| relative().any(|entry| Edits::path_from(folder, &entry.file).exists());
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
    pub fn run(mut self, style: Style) -> Result<Status> {
        let text = self.text.read(&self.manifest)?;
        let manifest = qtedit::without_secrets(&self.manifest);
        let mut reading = Reading::new(manifest.parent().unwrap_or(Path::new("")), self.time_zone.as_ref());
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
            let count = crate::cli::units::count(faults.len() as u64, "fault");
            return Err(Failure::usage(format!("the manifest has {count}; no file was touched")));
        }
        self.save.is_for_a_manifest = true;
        self.save.edit_list(style, &inputs, self.jobs, |index| entries[index].edits(folder), &no_review)
    }
}

/// One spelling for each file, whether or not it exists yet.
fn identity(path: &Path) -> OsString {
    if qtedit::is_url(path) {
        return path.into();
    }
    let in_real_folder =
        || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned()).into()
}

/// Joins entries that write the same file, so that it is saved once.
fn one_for_each_file(entries: Vec<Entry>, folder: &Path, faults: &mut Vec<String>) -> (Vec<Input>, Vec<Entry>) {
    let (mut inputs, mut joined, mut sources, mut writers) =
        (Vec::new(), Vec::<Entry>::new(), Vec::new(), HashMap::new());
    for entry in entries {
        let input = Input::named(Edits::path_from(folder, &entry.file));
        let source = identity(&input.path);
        let written = identity(&entry.edits(folder).destination(&input.path));
        let index = *writers.entry(written).or_insert(joined.len());
        let Some(first) = joined.get_mut(index) else {
            inputs.push(input);
            joined.push(entry);
            sources.push(source);
            continue;
        };
        if sources[index] != source || entry.saving.split_by() != first.saving.split_by() {
            faults.push(format!("{}: it writes the same file as {} does", entry.place, first.place));
        } else if entry.operations.iter().any(|new| first.operations.iter().any(|old| old.conflicts_with(new))) {
            let file = output::shown(&entry.file);
            faults.push(format!("{}: it gives {file} another value for a tag than {} does", entry.place, first.place));
        }
        first.operations.extend(entry.operations);
    }
    // Files are worked on side by side, so such a result would depend on chance.
    for (index, (entry, source)) in joined.iter().zip(sources).enumerate() {
        let others = entry.edits(folder).other_movies();
        for read in others.iter().map(|path| identity(path)).chain([source]) {
            if let Some(&writer) = writers.get(&read).filter(|&&writer| writer != index) {
                faults.push(format!("{}: it reads the file that {} writes", entry.place, joined[writer].place));
            }
        }
    }
    (inputs, joined)
}
