//! The options that every editing command takes, and saving by them.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use qtedit::{ErrorKind, Method, Movie, NoticeKind, OpenOptions, Outcome, Plan, SaveOptions, Transfer, Way};

use crate::cli::failure::{Failure, Result, Status};
use crate::cli::inputs::{Input, Inputs, Jobs, is_not_found};
use crate::cli::output::{self, Report};
use crate::cli::runner::{self, Purpose, Runner, Style};
use crate::cli::turns::Turns;
use crate::cli::{interrupt, units};

/// A copy that takes less than this needs no progress bar.
const A_MOMENT: Duration = Duration::from_millis(250);
/// Many short saves gain from waiting for the disk together; many long copies would only fill it.
const A_LONG_COPY: u64 = 16 << 20;
const A_LONG_WAIT: Duration = Duration::from_secs(2);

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
    output: Option<PathBuf>,
    /// Overwrite OUT if it exists
    #[arg(long)]
    pub force: bool,
    /// Say how the file would be saved, and write nothing
    #[arg(short = 'n', long)]
    pub dry_run: bool,
    /// Also put the header before the media
    #[arg(long)]
    faststart: bool,
    /// How to change the file in place
    #[arg(long, value_enum, default_value_t)]
    method: MethodName,
    /// Leave at least N spare bytes after the header; 0 packs tightly
    #[arg(long, value_name = "N", value_parser = units::parse_size)]
    padding: Option<u64>,
    /// Do not wait for the disk; safe against a kill, but not against a power cut
    #[arg(long)]
    no_sync: bool,
    /// Copy the file to FILE.bak first
    #[arg(long)]
    backup: bool,
    /// Keep the file's modification time
    #[arg(long)]
    keep_mtime: bool,
    /// The files that OUT is made from, and must not replace.
    #[arg(skip)]
    protected: Vec<PathBuf>,
}

/// What an edit leaves for its report.
pub struct Edited<'a, T> {
    pub plan: &'a Plan,
    pub result: T,
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn require_one_use_of_stdout(style: Style, output: Option<&Path>) -> Result<()> {
    let is_taken_twice = style.json && output.is_some_and(is_stdout);
    if is_taken_twice { Err(Failure::usage("--json and -o - both need standard output")) } else { Ok(()) }
}

/// Streams to standard output, and takes a reader that has gone away for one that has had enough.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> qtedit::Result<u64>) -> Result<()> {
    let mut out = output::binary_stdout()?;
    match write(&mut out) {
        Err(error) if error.io_error().is_some_and(|io| io.kind() == std::io::ErrorKind::BrokenPipe) => Ok(()),
        written => written.map_err(Failure::from).and_then(|_| output::unless_closed(out.flush()).map(drop)),
    }
}

impl SaveArgs {
    /// For a file that is made from `inputs`.
    pub fn for_new_file(output: &Path, force: bool, inputs: &[PathBuf]) -> Self {
        Self { output: Some(output.to_owned()), force, protected: inputs.to_vec(), ..Self::default() }
    }

    /// Saves a file that the library makes from `inputs`, none of which OUT may be.
    pub fn create(self, style: Style, inputs: &[PathBuf], make: impl Fn() -> Result<Movie> + Sync) -> Result<Status> {
        let output = self.output.clone().ok_or_else(|| Failure::usage("name the file to write with -o OUT"))?;
        require_one_use_of_stdout(style, Some(&output))?;
        let save = Self { protected: inputs.to_vec(), ..self };
        runner::run_one(style, &output, || save.save(&make()?, style, None, |_, _| {}))
    }

    /// Whether the options alone ask for a save.
    pub fn asks_for_a_save(&self) -> bool {
        self.output.is_some() || self.faststart || self.padding.is_some()
    }

    /// For a command that only reports unless it is given `edits`.
    pub fn require_unused(&self, edits: &str) -> Result<()> {
        if self.asks_for_a_save() {
            Err(Failure::usage(format!("-o, --faststart and --padding go with {edits}")))
        } else {
            Ok(())
        }
    }

    /// For an edit that throws data away. `strip IN OUT` must not strip IN for good, and then miss OUT.
    pub fn require_no_stray_output(&self, inputs: &Inputs) -> Result<()> {
        if self.output.is_some() {
            return Ok(());
        }
        let Some((first, second)) = inputs.as_input_and_output() else { return Ok(()) };
        let (first_name, second_name) = (output::shown(first), output::shown(second));
        let advice = format!(
            "nothing was written, since each file named is edited in place, {first_name} too; for a copy, write -o {second_name}"
        );
        Err(Failure::Other(ErrorKind::Io, "there is no such file".to_owned()).about(second).advise(advice))
    }

    pub fn edit_one(
        &self,
        style: Style,
        path: &Path,
        edit: impl Fn(&mut Movie) -> Result<()> + Sync,
    ) -> Result<Status> {
        self.edit_list(style, &[Input::named(path)], Jobs::default(), |_, movie| edit(movie), |_, _| {})
    }

    pub fn edit_each(
        &self,
        style: Style,
        inputs: &Inputs,
        edit: impl Fn(&mut Movie) -> Result<()> + Sync,
    ) -> Result<Status> {
        self.edit_list(style, &inputs.list()?, inputs.jobs, |_, movie| edit(movie), |_, _| {})
    }

    /// Edits and saves each file. `describe` adds to the report.
    pub fn edit_list<T>(
        &self,
        style: Style,
        inputs: &[Input],
        jobs: Jobs,
        edit: impl Fn(usize, &mut Movie) -> Result<T> + Sync,
        describe: impl Fn(Edited<T>, &mut Report) + Sync,
    ) -> Result<Status> {
        if self.output.is_some() && inputs.len() != 1 {
            return Err(Failure::usage(format!("-o takes one file, not {}", inputs.len())));
        }
        require_one_use_of_stdout(style, self.output.as_deref())?;
        let waits_for_the_disk = !self.no_sync && !self.dry_run;
        let (copies, jobs) = (Turns::new(jobs), if waits_for_the_disk { jobs.for_waiting() } else { jobs });
        Runner { style, jobs, purpose: Purpose::Edit }.run(inputs, |index| {
            let (input, save) = (&inputs[index], self.for_input(&inputs[index]));
            let elsewhere =
                save.output.as_deref().filter(|out| is_stdout(out) || !qtedit::is_same_path(out, &input.path));
            if save.backup && save.force && elsewhere.is_some_and(|out| out.is_file() || qtedit::is_url(out)) {
                return Err(Failure::usage("--backup copies FILE, and not the OUT that --force would overwrite"));
            }
            let saves_in_place = !self.dry_run && elsewhere.is_none();
            let movie =
                open(&input.path, saves_in_place, style).map_err(|error| explain_missing(error, inputs, index))?;
            let mut movie = runner::only_movies(input, movie)?;
            let result = edit(index, &mut movie)?;
            if self.faststart {
                movie.faststart();
            }
            save.save(&movie, style, (inputs.len() > 1).then_some(&copies), |plan, report| {
                describe(Edited { plan, result }, report)
            })
        })
    }

    fn for_input(&self, input: &Input) -> Self {
        let Some(output) = input.output.clone().filter(|_| self.output.is_none()) else { return self.clone() };
        // Lines of a report go to standard output, so in a manifest `-` is a file's name.
        let path = if is_stdout(&output.path) { "./-".into() } else { output.path };
        Self { output: Some(path), force: self.force || output.force, ..self.clone() }
    }

    /// `copies` is given where other saves run beside this one.
    fn save(
        &self,
        movie: &Movie,
        style: Style,
        copies: Option<&Turns>,
        describe: impl FnOnce(&Plan, &mut Report),
    ) -> Result<Report> {
        let bar = Arc::new(OnceLock::new());
        let options = if copies.is_none() && style.shows_progress() {
            with_progress(self.options(), bar.clone())
        } else {
            self.options()
        };
        let plan = movie.plan(&options)?;
        let is_long_copy = || {
            plan.len() > A_LONG_COPY && (self.backup || plan.preview().is_ok_and(|way| way.bytes_written > A_LONG_COPY))
        };
        let _turn = copies.filter(|_| is_long_copy()).map(Turns::take);
        let mut report = Report { notices: movie.notices().to_vec(), ..Report::default() };
        report.answer(!report.notices.iter().any(|notice| notice.kind == NoticeKind::MetadataRemains));
        let outcome = match (self.output.as_deref(), self.dry_run) {
            (Some(out), dry_run) if is_stdout(out) => {
                return if dry_run {
                    Err(Failure::usage("--dry-run has nothing to say about -o -"))
                } else {
                    report.notices.extend_from_slice(plan.notices());
                    to_stdout(|out| plan.write_to(out)).map(|()| report)
                };
            }
            (Some(out), true) => plan.preview_as(out),
            (None, true) => plan.preview(),
            (Some(out), false) => interrupt::shielded(|| plan.save_as(out)),
            (None, false) => interrupt::shielded(|| plan.commit()),
        };
        bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
        let outcome = outcome?;
        let path = self.output.as_deref().or(movie.path()).unwrap_or(Path::new(""));
        self.record(&outcome, path, &mut report);
        describe(&plan, &mut report);
        if style.quiet && !self.dry_run {
            report.text.clear();
        }
        Ok(report)
    }

    fn record(&self, outcome: &Outcome, path: &Path, report: &mut Report) {
        let Outcome { way, reason, bytes_written, transfer, .. } = outcome;
        let path = output::shown(path);
        report.line(match (way, self.dry_run, transfer) {
            (Way::Unchanged, ..) => format!("{path}: unchanged"),
            (_, true, None) => format!("{path}: would {way}, writing {bytes_written} bytes, because {reason}"),
            (_, true, Some(Transfer { downloaded, uploaded, copied, .. })) => format!(
                "{path}: would {way}, downloading {downloaded} bytes, uploading {uploaded}, and having the server copy {copied}"
            ),
            (_, false, Some(Transfer { uploaded: uploaded @ 1.., copied, .. })) => {
                format!("{path}: saved ({way}, {} uploaded, {} copied on the server)", units::size(*uploaded), units::size(*copied))
            }
            (_, false, _) => format!("{path}: saved ({way}, {} written)", units::size(*bytes_written)),
        });
        report.fields_of(outcome);
        report.field("dry_run", self.dry_run);
        report.field("output", self.output.as_deref().map(output::shown));
        report.field("backup", outcome.backup.as_deref().map(Path::to_string_lossy));
        report.notices.extend(outcome.notices.iter().cloned());
    }

    pub fn options(&self) -> SaveOptions {
        let method = match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Replace => Method::Replace,
            MethodName::Shift => Method::Shift,
        };
        let options =
            SaveOptions::new().method(method).sync(!self.no_sync).backup(self.backup).keep_mtime(self.keep_mtime);
        let options = self.protected.iter().fold(options, SaveOptions::protect);
        self.padding
            .into_iter()
            .fold(options, SaveOptions::padding)
            .overwrite(self.force)
            .cancel_when(interrupt::is_requested)
    }
}

/// A wait that lasts is explained, and a signal ends it.
fn open(path: &Path, locks: bool, style: Style) -> qtedit::Result<Movie> {
    let (start, said, name) = (Instant::now(), Once::new(), path.to_owned());
    let options = OpenOptions::new().lock(locks).defer_tables(true).cancel_when(move || {
        if start.elapsed() >= A_LONG_WAIT && !style.quiet && !qtedit::is_url(&name) {
            said.call_once(|| output::error(format_args!("{}: waiting for another program's lock", name.display())));
        }
        interrupt::is_requested()
    });
    options.open(path)
}

/// Other tools take `IN OUT`, where this one takes two files to edit.
fn explain_missing(error: qtedit::Error, inputs: &[Input], index: usize) -> Failure {
    match inputs {
        [first, second] if is_not_found(&error) && index == 1 => Failure::from(error).advise(format!(
            "each file named is edited in place, {} too; for a copy, write -o {}",
            output::shown(&first.path),
            output::shown(&second.path)
        )),
        _ => error.into(),
    }
}

fn with_progress(options: SaveOptions, bar: Arc<OnceLock<ProgressBar>>) -> SaveOptions {
    let start = Instant::now();
    options.on_progress(move |progress| {
        if start.elapsed() >= A_MOMENT {
            let style = || ProgressStyle::with_template("{wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left");
            let create =
                || ProgressBar::new(progress.total).with_style(style().unwrap_or(ProgressStyle::default_bar()));
            bar.get_or_init(create).set_position(progress.done);
        }
    })
}
