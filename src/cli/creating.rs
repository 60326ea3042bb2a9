//! The commands that make a file out of others. Not even `--force` lets one replace what it is made from.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use qtedit::{Edits, Movie, SaveOptions};

use crate::cli::failure::{Result, Status};
use crate::cli::output::Report;
use crate::cli::runner::Style;
use crate::cli::saving::{SaveArgs, is_stdout, require_one_use_of_stdout, to_stdout};
use crate::cli::{interrupt, units};

/// The destination of a command that makes a file.
#[derive(clap::Args)]
#[group(skip)]
pub struct NewFileArgs {
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Overwrite OUT if it exists
    #[arg(long)]
    pub force: bool,
}

impl NewFileArgs {
    /// Saves a file that the library makes from `inputs`.
    pub fn create(&self, style: Style, inputs: &[PathBuf], make: impl Fn() -> Result<Movie> + Sync) -> Result<Status> {
        SaveArgs::for_new_file(&self.output, self.force, inputs).create(style, inputs, || Ok((make()?, Edits::new())))
    }

    pub fn write_bytes(&self, style: Style, from: &Path, report: &mut Report, bytes: &[u8]) -> Result<()> {
        self.write(style, from, report, |out| Ok(out.write_all(bytes).map(|()| bytes.len() as u64)?))
    }

    /// Writes bytes taken out of a movie, whole or not at all.
    pub fn write(
        &self,
        style: Style,
        from: &Path,
        report: &mut Report,
        write: impl FnOnce(&mut dyn Write) -> qtedit::Result<u64>,
    ) -> Result<()> {
        require_one_use_of_stdout(style, Some(&self.output))?;
        if is_stdout(&self.output) {
            return to_stdout(write);
        }
        let size = self.extract(from, report, |options| options.create_file(&self.output, write))?;
        report.field("output", self.output.to_string_lossy());
        report.field("size", size);
        if !style.quiet {
            report.line(format_args!("{}: written ({})", self.output.display(), units::size(size)));
        }
        Ok(())
    }

    /// Runs a library call that writes parts of a movie to files, and reports its warnings.
    pub fn extract<T>(
        &self,
        from: &Path,
        report: &mut Report,
        write: impl FnOnce(&SaveOptions) -> qtedit::Result<T>,
    ) -> Result<T> {
        let inputs = [from.to_owned()];
        let (sender, warnings) = mpsc::channel();
        let options = SaveArgs::for_new_file(&self.output, self.force, &inputs).options();
        let options = options.on_notice(move |warning| _ = sender.send(warning));
        let _shield = interrupt::Shield::raise();
        let written = write(&options)?;
        report.notices.extend(warnings.try_iter());
        Ok(written)
    }
}
