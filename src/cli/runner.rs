//! Running one job for each file, in parallel, and printing the results in order.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};
use qtedit::{ErrorKind, Format, Movie, OpenOptions};

use crate::cli::failure::{Failure, Result, Status};
use crate::cli::inputs::{Input, Inputs, Jobs};
use crate::cli::output::{self, Report};
use crate::cli::{interrupt, units};

/// How results are shown.
#[derive(clap::Args, Clone, Copy, Default)]
#[group(skip)]
pub struct Style {
    /// Print one JSON object a line, one line a file
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
    /// Print no progress, no warnings, and nothing about a save that worked
    #[arg(short, long, global = true, help_heading = "Output")]
    pub quiet: bool,
}

impl Style {
    pub fn shows_progress(self) -> bool {
        !self.quiet && std::io::stderr().is_terminal()
    }
}

pub struct Runner {
    pub style: Style,
    pub jobs: Jobs,
    pub purpose: Purpose,
}

/// Only a report stops when nobody reads the output any more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Report,
    /// The exit status answers for every file.
    Verdict,
    /// The same, but only the files that fail or whose answer is no are named, and nothing is said of them.
    BadOnes,
    Edit,
}

/// The option of a command that answers yes or no for each file.
#[derive(clap::Args, Clone, Copy)]
#[group(skip)]
pub struct VerdictArgs {
    /// Print only the names of the files that do not pass, as --files-from reads them
    #[arg(long, help_heading = "Many files")]
    pub only_bad: bool,
}

impl VerdictArgs {
    pub fn purpose(self) -> Purpose {
        if self.only_bad { Purpose::BadOnes } else { Purpose::Verdict }
    }
}

#[derive(Default)]
struct Tally {
    status: Status,
    done: usize,
    failed: usize,
    answered_no: usize,
    passed_over: usize,
    is_output_closed: bool,
}

/// Results on their way to being printed in order.
#[derive(Default)]
struct Queue {
    waiting: BTreeMap<usize, Result<Report>>,
    due: usize,
    tally: Tally,
    /// Of printing.
    failure: Option<Failure>,
}

/// How much of a movie's sample tables a report needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reads {
    /// None, and no fragments either.
    Tags,
    /// Each when it is used. The report must then be safe to make twice.
    Little,
    All,
}

impl Reads {
    /// Reports on each of several movies.
    pub fn report_each(
        self,
        style: Style,
        purpose: Purpose,
        inputs: &Inputs,
        report: impl Fn(&Movie, &mut Report) -> Result<()> + Sync,
    ) -> Result<Status> {
        let list = inputs.list()?;
        Runner { style, jobs: inputs.jobs, purpose }
            .run(&list, |index| read_and(&list[index], self, list.len() == 1, &report))
    }

    /// Reports on one movie.
    pub fn report_on(
        self,
        style: Style,
        path: &Path,
        report: impl Fn(&Movie, &mut Report) -> Result<()> + Sync,
    ) -> Result<Status> {
        run_one(style, path, || read_and(&Input::named(path), self, true, &report))
    }
}

pub fn run_one(style: Style, path: &Path, job: impl Fn() -> Result<Report> + Sync) -> Result<Status> {
    Runner { style, jobs: Jobs::default(), purpose: Purpose::Report }.run(&[Input::named(path)], |_| job())
}

pub fn report_failure(style: Style, path: &Path, failure: Failure) -> Result<Status> {
    let (runner, mut tally) = (Runner { style, jobs: Jobs::default(), purpose: Purpose::Report }, Tally::default());
    runner.print(&Input::named(path), &Err(failure.about(path)), &mut tally).map(|()| tally.status)
}

fn read_and(
    input: &Input,
    reads: Reads,
    is_last_work: bool,
    fill: impl Fn(&Movie, &mut Report) -> Result<()>,
) -> Result<Report> {
    let read = |defers_tables| {
        let movie =
            OpenOptions::new().defer_tables(defers_tables).skip_fragments(reads == Reads::Tags).open(&input.path)?;
        require_wanted(input, &movie)?;
        let mut report = Report { notices: movie.notices().to_vec(), ..Report::default() };
        let filled = movie.verify_reads(|movie| fill(movie, &mut report)).unwrap_or_else(|error| Err(error.into()));
        let is_trusted = movie.verify_tables().is_ok();
        if is_last_work {
            // Freeing the atoms of many fragments one by one takes a fifth of the time.
            std::mem::forget(movie);
        }
        Ok::<_, Failure>((is_trusted, filled.map(|()| report)))
    };
    match read(reads != Reads::All)? {
        (true, report) => report,
        // A save came in between. This time the whole header is read under the lock.
        (false, _) => read(false)?.1,
    }
}

/// A walk through a folder is after movies, and not after the other files that are made of atoms.
pub fn require_wanted(input: &Input, movie: &Movie) -> Result<()> {
    let is_still = matches!(movie.format(), Format::Image | Format::Package)
        || movie.brand().is_some_and(|brand| ["crx", "heic", "avif", "mif1"].contains(&&*brand));
    if input.is_optional && is_still { Err(Failure::Other(ErrorKind::NotAMovie, String::new())) } else { Ok(()) }
}

impl Runner {
    /// `job` is given an index into `inputs`.
    pub fn run(&self, inputs: &[Input], job: impl Fn(usize) -> Result<Report> + Sync) -> Result<Status> {
        let job = |index: usize| match &inputs[index].fault {
            Some((kind, fault)) => Err(Failure::Other(*kind, fault.clone()).about(&inputs[index].path)),
            None => job(index).map_err(|failure| failure.about(&inputs[index].path)),
        };
        if let [only] = inputs {
            let mut tally = Tally::default();
            self.print(only, &job(0), &mut tally)?;
            return Ok(tally.status);
        }
        let bar =
            if self.style.shows_progress() { ProgressBar::new(inputs.len() as u64) } else { ProgressBar::hidden() };
        bar.set_style(
            ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left")
                .unwrap_or(ProgressStyle::default_bar()),
        );
        let (next, queue) = (AtomicUsize::new(0), Mutex::new(Queue::default()));
        // Each worker prints what has become due, since waking another thread for that costs as much as a small edit.
        let work = || {
            let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < inputs.len());
            while let Some(index) = take().filter(|_| !interrupt::is_requested()) {
                let result = job(index);
                bar.inc(1);
                let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
                queue.waiting.insert(index, result);
                if !bar.suspend(|| self.print_due(inputs, &mut queue)) {
                    next.store(inputs.len(), Ordering::Relaxed);
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..self.jobs.count().min(inputs.len()).min(256) {
                scope.spawn(work);
            }
            work();
        });
        bar.finish_and_clear();
        let Queue { tally, failure, .. } = queue.into_inner().unwrap_or_else(PoisonError::into_inner);
        failure.map_or(Ok(()), Err)?;
        self.summarize(&tally);
        Ok(tally.status)
    }

    /// Says whether to go on with more files.
    fn print_due(&self, inputs: &[Input], queue: &mut Queue) -> bool {
        while let Some(result) = queue.waiting.remove(&queue.due).filter(|_| queue.failure.is_none()) {
            queue.failure = self.print(&inputs[queue.due], &result, &mut queue.tally).err();
            queue.due += 1;
        }
        queue.failure.is_none() && !(queue.tally.is_output_closed && self.purpose == Purpose::Report)
    }

    fn print(&self, input: &Input, result: &Result<Report>, tally: &mut Tally) -> Result<()> {
        let text = match result {
            Err(failure) if input.is_optional && failure.kind() == ErrorKind::NotAMovie => return Ok(()),
            Err(failure) => {
                output::error(failure);
                (tally.failed, tally.status) = (tally.failed + 1, tally.status.max(failure.status()));
                ""
            }
            Ok(report) => {
                // What explains the exit status is said even when quiet.
                for warning in report.warnings() {
                    if !self.style.quiet || output::means_no(warning.kind) {
                        output::warning(&input.path, warning.message);
                    }
                }
                (tally.done, tally.status) = (tally.done + 1, tally.status.max(report.status));
                tally.passed_over += usize::from(report.is_passed_over);
                tally.answered_no += usize::from(report.status == Status::AnswerIsNo);
                &report.text
            }
        };
        let is_open = match self.purpose {
            Purpose::BadOnes if result.as_ref().is_ok_and(|report| report.status == Status::Done) => return Ok(()),
            _ if self.style.json => output::print(output::json_line(&input.path, result)),
            Purpose::BadOnes => output::print(output::name_line(&input.path)),
            _ => output::print(text),
        };
        tally.is_output_closed |= !is_open?;
        Ok(())
    }

    fn summarize(&self, tally: &Tally) {
        let total = tally.done + tally.failed;
        let is_worth_saying = tally.failed > 0
            || !self.style.quiet && (self.purpose == Purpose::Edit || tally.answered_no > 0 || total == 0);
        if is_worth_saying && !tally.is_output_closed {
            let answered_no =
                if tally.answered_no > 0 { format!(" ({} need attention)", tally.answered_no) } else { String::new() };
            let passed_over =
                if tally.passed_over > 0 { format!(", {} passed over", tally.passed_over) } else { String::new() };
            output::error(format_args!(
                "{}: {} done{answered_no}{passed_over}, {} failed",
                units::count(total as u64, "file"),
                tally.done - tally.passed_over,
                tally.failed
            ));
        }
    }
}
