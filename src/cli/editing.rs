//! Handing a command's edits to the library, one job for each file, and reporting what came of them.

use std::io::Write;
use std::path::{Path, PathBuf};

use qtedit::{Applied, Edits, Job, Movie, MovieSource, NoticeKind, Outcome, Planned, Step, Transfer, Way};

use crate::cli::failure::{Failure, Result, Status};
use crate::cli::inputs::{Input, Inputs, Jobs, is_not_found};
use crate::cli::output::{self, Report};
use crate::cli::remedies::as_field;
use crate::cli::runner::{self, Purpose, Runner, Style};
use crate::cli::saving::{SaveArgs, is_broken_pipe, is_stdout, require_one_use_of_stdout};
use crate::cli::turns::Turns;
use crate::cli::watch::{Review, Watch};
use crate::cli::{findings, units};

pub fn no_review(_: Planned, _: &mut Report) -> Result<()> {
    Ok(())
}

impl SaveArgs {
    pub fn edit_one(&self, style: Style, path: &Path, step: impl Into<Step>) -> Result<Status> {
        self.edit_and_review_one(style, path, &Edits::new().then(step), &no_review)
    }

    pub fn edit_and_review_one(&self, style: Style, path: &Path, edits: &Edits, review: Review) -> Result<Status> {
        self.edit_list(style, &[Input::named(path)], Jobs::default(), |_| edits.clone(), review)
    }

    pub fn edit_each(&self, style: Style, inputs: &Inputs, edits: &Edits, review: Review) -> Result<Status> {
        self.edit_list(style, &inputs.list()?, inputs.jobs, |_| edits.clone(), review)
    }

    /// `edits_for` is given an index into `inputs`.
    pub fn edit_list(
        &self,
        style: Style,
        inputs: &[Input],
        jobs: Jobs,
        edits_for: impl Fn(usize) -> Edits + Sync,
        review: Review,
    ) -> Result<Status> {
        if self.output.is_some() && inputs.len() != 1 {
            return Err(Failure::usage(format!("-o takes one file, not {}", inputs.len())));
        }
        require_one_use_of_stdout(style, self.output.as_deref())?;
        let turns = Turns::new(jobs);
        let copies = (inputs.len() > 1).then_some(&turns);
        let waits_for_the_disk = !self.no_sync && !self.dry_run;
        let jobs = if waits_for_the_disk { jobs.for_waiting() } else { jobs };
        Runner { style, jobs, purpose: Purpose::Edit }.run(inputs, |index| {
            let (input, edits) = (&inputs[index], self.completed(edits_for(index)));
            self.require_backup_of_what_is_lost(&input.path, &edits)?;
            let watch = Watch::new(input, self, review, copies);
            let report = self.run(style, input.path.clone().into(), edits, &input.path, watch);
            report.map_err(|failure| match failure {
                Failure::Library(error) if self.is_for_a_manifest => Failure::Library(error.reword(as_field)),
                _ => explain_missing(failure, inputs, index),
            })
        })
    }

    /// Saves a file that is made from `inputs`, none of which OUT may be.
    pub fn create(
        mut self,
        style: Style,
        inputs: &[PathBuf],
        make: impl Fn() -> Result<(Movie, Edits)> + Sync,
    ) -> Result<Status> {
        let output = self.output.clone().ok_or_else(|| Failure::usage("name the file to write with -o OUT"))?;
        require_one_use_of_stdout(style, Some(&output))?;
        self.protected = inputs.to_vec();
        let input = Input::named(&output);
        runner::run_one(style, &output, || {
            let (movie, edits) = make()?;
            self.run(style, movie.into(), self.completed(edits), &output, Watch::new(&input, &self, &no_review, None))
        })
    }

    /// Adds what the saving options ask for.
    fn completed(&self, mut edits: Edits) -> Edits {
        if self.faststart {
            edits = edits.then(Step::Faststart);
        }
        match &self.output {
            Some(output) => edits.save_as(output).overwrite(self.force),
            None => edits,
        }
    }

    fn require_backup_of_what_is_lost(&self, path: &Path, edits: &Edits) -> Result<()> {
        let Some(output) = edits.output() else { return Ok(()) };
        let overwrites_another = (self.force || edits.overwrites())
            && (output.is_file() || qtedit::is_url(output))
            && !qtedit::is_same_path(output, path);
        if self.backup && overwrites_another {
            return Err(Failure::usage("--backup copies FILE, and not the OUT that --force would overwrite"));
        }
        Ok(())
    }

    fn run(&self, style: Style, source: MovieSource, edits: Edits, path: &Path, mut watch: Watch) -> Result<Report> {
        let output = edits.output().map(Path::to_owned);
        let job = Job::new(source, edits).options(watch.options(style)).preview(self.dry_run);
        let mut report = if self.output.as_deref().is_some_and(is_stdout) {
            self.stream(job, watch)?
        } else {
            let applied = job.run_with(&mut watch);
            watch.stand_down();
            let mut report = self.report(&applied?, path, output.as_deref());
            report.append(watch.report);
            report
        };
        report.answer(!report.notices.iter().any(|notice| notice.kind == NoticeKind::MetadataRemains));
        if style.quiet && !self.dry_run {
            report.text.clear();
        }
        Ok(report)
    }

    /// A reader that has gone away is taken for one that has had enough.
    fn stream(&self, job: Job, mut watch: Watch) -> Result<Report> {
        if self.dry_run {
            return Err(Failure::usage("--dry-run has nothing to say about -o -"));
        }
        let mut out = output::binary_stdout()?;
        let written = job.write_to(&mut out).run_with(&mut watch);
        watch.stand_down();
        match written {
            Ok(_) => _ = output::unless_closed(out.flush())?,
            Err(Failure::Library(error)) if is_broken_pipe(&error) => {}
            Err(failure) => return Err(failure),
        }
        Ok(Report { notices: watch.notices, ..Report::default() })
    }

    /// What changed, and then how it was saved.
    fn report(&self, Applied { outcome, findings, .. }: &Applied, path: &Path, output: Option<&Path>) -> Report {
        let mut report = Report { notices: outcome.notices.clone(), ..Report::default() };
        let name = output::shown(output.unwrap_or(path));
        if let Some(findings) = findings {
            findings::list(&name, findings, self.dry_run, &mut report);
        }
        // A log of what a strip removed should not become a copy of it.
        for change in outcome.changes.iter().filter(|change| findings.is_none() || change.new.is_some()) {
            report.line(format_args!("{name}: {change}"));
        }
        if let Some(kept) = &outcome.kept {
            let ranges: Vec<String> = kept.iter().map(|range| format!("{}-{}", range.start, range.end)).collect();
            report.line(format_args!(
                "{name}: {} {}",
                if self.dry_run { "would keep" } else { "keeps" },
                ranges.join(",")
            ));
        }
        report.line(format_args!("{name}: {}", summary(outcome, self.dry_run)));
        report.fields_of(outcome);
        report.field("dry_run", self.dry_run);
        report.field("output", output.map(output::shown));
        report.field("backup", outcome.backup.as_deref().map(Path::to_string_lossy));
        report
    }
}

fn summary(outcome: &Outcome, is_dry_run: bool) -> String {
    let Outcome { way, reason, bytes_written, transfer, .. } = outcome;
    match (way, is_dry_run, transfer) {
        (Way::Unchanged, ..) => "unchanged".to_owned(),
        (_, true, None) => format!("would {way}, writing {bytes_written} bytes, because {reason}"),
        (_, true, Some(Transfer { downloaded, uploaded, copied, .. })) => {
            format!(
                "would {way}, downloading {downloaded} bytes, uploading {uploaded}, and having the server copy {copied}"
            )
        }
        (_, false, Some(Transfer { uploaded: uploaded @ 1.., copied, .. })) => {
            format!("saved ({way}, {} uploaded, {} copied on the server)", units::size(*uploaded), units::size(*copied))
        }
        (_, false, _) => format!("saved ({way}, {} written)", units::size(*bytes_written)),
    }
}

/// Other tools take `IN OUT`, where this one takes two files to edit.
fn explain_missing(failure: Failure, inputs: &[Input], index: usize) -> Failure {
    let ([first, second], 1, Failure::Library(error)) = (inputs, index, &failure) else { return failure };
    if !is_not_found(error) || error.file() != Some(&qtedit::without_secrets(&second.path)) {
        return failure;
    }
    let (first, second) = (output::shown(&first.path), output::shown(&second.path));
    failure.advise(format!("each file named is edited in place, {first} too; for a copy, write -o {second}"))
}
