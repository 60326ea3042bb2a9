//! What the command does while the library runs a job: progress, signals, and taking turns at the disk.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use qtedit::{Movie, Observer, Plan, Planned, SaveOptions};

use crate::cli::failure::{Failure, Result};
use crate::cli::inputs::Input;
use crate::cli::interrupt::{self, Shield};
use crate::cli::output::{self, Report};
use crate::cli::progress::Bar;
use crate::cli::runner::{self, Style};
use crate::cli::saving::{SaveArgs, is_stdout};
use crate::cli::turns::{Turn, Turns};

/// Many short saves gain from waiting for the disk together; many long copies would only fill it.
const A_LONG_COPY: u64 = 16 << 20;
const A_LONG_WAIT: Duration = Duration::from_secs(2);

/// A command's own look at a job, before anything is written. It may add to the report, or refuse.
pub type Review<'a> = &'a (dyn Fn(Planned, &mut Report) -> Result<()> + Sync);

pub struct Watch<'a> {
    input: &'a Input,
    save: &'a SaveArgs,
    review: Review<'a>,
    /// Given where other saves run beside this one.
    copies: Option<&'a Turns>,
    /// Whether the movie is open, or has been said to be locked.
    is_wait_over: Arc<AtomicBool>,
    bar: Bar,
    turn: Option<Turn<'a>>,
    shield: Option<Shield>,
    /// What the review added.
    pub report: Report,
    /// Of the movie and its plan. A stream that is cut short gives no outcome to take them from.
    pub notices: Vec<qtedit::Notice>,
}

impl<'a> Watch<'a> {
    pub fn new(input: &'a Input, save: &'a SaveArgs, review: Review<'a>, copies: Option<&'a Turns>) -> Self {
        Self {
            input,
            save,
            review,
            copies,
            is_wait_over: Arc::default(),
            bar: Bar::default(),
            turn: None,
            shield: None,
            report: Report::default(),
            notices: Vec::new(),
        }
    }

    pub fn options(&self, style: Style) -> SaveOptions {
        let mut options = self.save.options();
        if !style.quiet && !qtedit::is_url(&self.input.path) {
            options = explaining_a_wait(options, &self.input.path, self.is_wait_over.clone());
        }
        if self.copies.is_none() && style.shows_progress() {
            options = options.on_progress(self.bar.follower());
        }
        options
    }

    /// Once the job has ended.
    pub fn stand_down(&mut self) {
        self.shield = None;
        self.turn = None;
        self.bar.clear();
    }

    fn is_long_copy(&self, plan: &Plan) -> bool {
        plan.len() > A_LONG_COPY
            && (self.save.backup || plan.preview().is_ok_and(|way| way.bytes_written > A_LONG_COPY))
    }
}

impl Observer for Watch<'_> {
    type Error = Failure;

    fn opened(&mut self, movie: &Movie) -> Result<()> {
        self.is_wait_over.store(true, Ordering::Relaxed);
        runner::require_wanted(self.input, movie)
    }

    fn planned(&mut self, planned: Planned) -> Result<()> {
        if let Some(findings) = planned.findings {
            self.report.findings(findings);
        }
        (self.review)(planned, &mut self.report)?;
        self.notices = [planned.edited.notices(), planned.plan.notices()].concat();
        if let Some(copies) = self.copies
            && self.is_long_copy(planned.plan)
        {
            self.turn = Some(copies.take());
        }
        // A signal may end at once what leaves no file behind.
        if !self.save.dry_run && !self.save.output.as_deref().is_some_and(is_stdout) {
            self.shield = Some(Shield::raise());
        }
        Ok(())
    }
}

/// While it waits for a lock, the library keeps asking whether to stop.
fn explaining_a_wait(options: SaveOptions, path: &Path, is_wait_over: Arc<AtomicBool>) -> SaveOptions {
    let (start, path) = (Instant::now(), path.to_owned());
    options.cancel_when(move || {
        if start.elapsed() >= A_LONG_WAIT && !is_wait_over.swap(true, Ordering::Relaxed) {
            output::error(format_args!("{}: waiting for another program's lock", path.display()));
        }
        interrupt::is_requested()
    })
}
