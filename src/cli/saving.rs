//! The options that every editing command takes.

use std::io::Write;
use std::path::{Path, PathBuf};

use qtedit::{ErrorKind, Method, SaveOptions};

use crate::cli::failure::{Failure, Result};
use crate::cli::inputs::Inputs;
use crate::cli::runner::Style;
use crate::cli::{interrupt, output, units};

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum MethodName {
    /// Patch in place when no media moves, and otherwise replace
    #[default]
    Auto,
    /// Write a new file and rename it over the old one
    Replace,
    /// Have ext4 or XFS open room at the front; a crash then leaves a file that only qtedit restores
    Shift,
}

#[derive(clap::Args, Clone, Default)]
#[group(skip)]
#[command(next_help_heading = "Saving")]
pub struct SaveArgs {
    /// Write the result to OUT and leave FILE as it is; - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write each result below DIR, under its own name and in its own subfolders, and leave FILE as it is
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    pub output_dir: Option<PathBuf>,
    /// Overwrite OUT if it exists
    #[arg(long)]
    pub force: bool,
    /// Say what would change and how it would be saved, and write nothing
    #[arg(short = 'n', long)]
    pub dry_run: bool,
    /// Also put the header before the media
    #[arg(long)]
    pub faststart: bool,
    /// How to change the file in place
    #[arg(long, value_enum, default_value_t)]
    method: MethodName,
    /// Leave at least N spare bytes after the header; 0 packs tightly
    #[arg(long, value_name = "N", value_parser = units::parse_size)]
    padding: Option<u64>,
    /// Do not wait for the disk; safe against a kill, but not against a power cut
    #[arg(long)]
    pub no_sync: bool,
    /// Copy the file to FILE.bak first
    #[arg(long)]
    pub backup: bool,
    /// Keep the file's modification time
    #[arg(long)]
    keep_mtime: bool,
    /// The files that OUT is made from, and must not replace.
    #[arg(skip)]
    pub protected: Vec<PathBuf>,
    /// Whether remedies are then worded as its fields.
    #[arg(skip)]
    pub is_for_a_manifest: bool,
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn require_one_use_of_stdout(style: Style, output: Option<&Path>) -> Result<()> {
    let is_taken_twice = style.json && output.is_some_and(is_stdout);
    if is_taken_twice { Err(Failure::usage("--json and -o - both need standard output")) } else { Ok(()) }
}

pub fn is_broken_pipe(error: &qtedit::Error) -> bool {
    error.io_error().is_some_and(|io| io.kind() == std::io::ErrorKind::BrokenPipe)
}

/// Streams to standard output, and takes a reader that has gone away for one that has had enough.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> qtedit::Result<u64>) -> Result<()> {
    let mut out = output::binary_stdout()?;
    match write(&mut out) {
        Err(error) if is_broken_pipe(&error) => Ok(()),
        written => written.map_err(Failure::from).and_then(|_| output::unless_closed(out.flush()).map(drop)),
    }
}

impl SaveArgs {
    /// For a file that is made from `inputs`.
    pub fn for_new_file(output: &Path, force: bool, inputs: &[PathBuf]) -> Self {
        Self { output: Some(output.to_owned()), force, protected: inputs.to_vec(), ..Self::default() }
    }

    /// Whether the options alone ask for a save.
    pub fn asks_for_a_save(&self) -> bool {
        self.output.is_some() || self.output_dir.is_some() || self.faststart || self.padding.is_some()
    }

    /// For a command that only reports unless it is given `edits`.
    pub fn require_unused(&self, edits: &str) -> Result<()> {
        if self.asks_for_a_save() {
            Err(Failure::usage(format!("-o, --output-dir, --faststart and --padding go with {edits}")))
        } else {
            Ok(())
        }
    }

    /// For an edit that throws data away. `strip IN OUT` must not strip IN for good, and then miss OUT.
    pub fn require_no_stray_output(&self, inputs: &Inputs) -> Result<()> {
        if self.output.is_some() || self.output_dir.is_some() {
            return Ok(());
        }
        let Some((first, second)) = inputs.as_input_and_output() else { return Ok(()) };
        let (first_name, second_name) = (output::shown(first), output::shown(second));
        let advice = format!(
            "nothing was written, since each file named is edited in place, {first_name} too; for a copy, write -o {second_name}"
        );
        Err(Failure::Other(ErrorKind::Io, "there is no such file".to_owned()).about(second).advise(advice))
    }

    pub fn options(&self) -> SaveOptions {
        let method = match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Replace => Method::Replace,
            MethodName::Shift => Method::Shift,
        };
        let mut options = SaveOptions::new()
            .method(method)
            .sync(!self.no_sync)
            .backup(self.backup)
            .keep_mtime(self.keep_mtime)
            .overwrite(self.force)
            .cancel_when(interrupt::is_requested);
        if let Some(bytes) = self.padding {
            options = options.padding(bytes);
        }
        self.protected.iter().fold(options, SaveOptions::protect)
    }
}
