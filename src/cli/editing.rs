//! Handing a command's edits to the library, one job for each file, and reporting what came of them.

use std::io::Write;
use std::path::{Path, PathBuf};

use qtedit::{Cause, Edits, Job, Movie, MovieSource, Planned, Step, Way};

use crate::cli::failure::{Failure, Result, Status};
use crate::cli::inputs::{Input, Inputs, Jobs, is_not_found};
use crate::cli::output::{self, Report};
use crate::cli::remedies::as_field;
use crate::cli::runner::{self, Purpose, Runner, Style};
use crate::cli::saving::{SaveArgs, is_broken_pipe, is_stdout, require_one_use_of_stdout};
use crate::cli::turns::Turns;
use crate::cli::watch::{Review, Watch};
use crate::cli::{mirror, results};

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
        let mut list = inputs.list()?;
        list.retain(|input| !self.output_dir.as_ref().is_some_and(|folder| mirror::is_earlier_result(input, folder)));
        self.edit_list(style, &list, inputs.jobs, |_| edits.clone(), review)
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
        let folders = self.output_dir.as_ref().map(|folder| mirror::folders(inputs, folder));
        let edits_for =
            |index: usize| self.completed(edits_for(index), folders.as_ref().map(|folders| &*folders[index]));
        let destinations: Vec<PathBuf> =
            inputs.iter().enumerate().map(|(index, input)| edits_for(index).destination(&input.path)).collect();
        let mut inputs = inputs.to_vec();
        mirror::refuse_collisions(&mut inputs, &destinations);
        let inputs = &inputs[..];
        let namesakes = mirror::Namesakes::among(if self.force || self.is_for_a_manifest { inputs } else { &[] });
        let turns = Turns::new(jobs);
        let copies = (inputs.len() > 1).then_some(&turns);
        let waits_for_the_disk = !self.no_sync && !self.dry_run;
        let jobs = if waits_for_the_disk { jobs.for_waiting() } else { jobs };
        Runner { style, jobs, purpose: Purpose::Edit }.run(inputs, |index| {
            let (input, edits) = (&inputs[index], edits_for(index));
            self.require_backup_of_what_is_lost(&input.path, &edits)?;
            let mut save = self.clone();
            save.protected.extend(namesakes.of_parts(&input.path));
            let watch = Watch::new(input, &save, review, copies);
            let is_one_of_many = inputs.len() > 1 || input.found_in.is_some();
            match self.run(style, input.path.clone().into(), edits, &input.path, watch) {
                Err(Failure::Library(error)) if self.is_for_a_manifest => Err(Failure::Library(error.reword(as_field))),
                Err(Failure::Library(error)) if is_one_of_many && does_not_apply(&error, input) => {
                    Ok(self.passed_over(style, input, &error))
                }
                report => report.map_err(|failure| explain_missing(failure, inputs, index)),
            }
        })
    }

    fn passed_over(&self, style: Style, input: &Input, why: &qtedit::Error) -> Report {
        let mut report = Report { is_passed_over: true, ..Report::default() };
        if !style.quiet {
            report.line(format_args!("{}: passed over: {}", output::shown(&input.path), why.message()));
        }
        report.field("way", Way::Unchanged);
        report.field("bytes_written", 0);
        report.field("passed_over", why.message());
        report
    }

    /// Saves a file that is made from `inputs`, none of which OUT may be.
    pub fn create(
        self,
        style: Style,
        inputs: &[PathBuf],
        make: impl Fn() -> Result<(Movie, Edits)> + Sync,
    ) -> Result<Status> {
        self.create_and_review(style, inputs, make, &no_review)
    }

    pub fn create_and_review(
        mut self,
        style: Style,
        inputs: &[PathBuf],
        make: impl Fn() -> Result<(Movie, Edits)> + Sync,
        review: Review,
    ) -> Result<Status> {
        let in_folder = self.output_dir.as_ref().zip(inputs.first());
        let in_folder = in_folder.map(|(folder, first)| Edits::new().save_in(folder).destination(first));
        let output =
            self.output.clone().or(in_folder).ok_or_else(|| Failure::usage("name the file to write with -o OUT"))?;
        require_one_use_of_stdout(style, Some(&output))?;
        self.protected = inputs.to_vec();
        let input = Input::named(&output);
        runner::run_one(style, &output, || {
            let (movie, edits) = make()?;
            let edits = self.completed(edits, self.output_dir.as_deref());
            self.run(style, movie.into(), edits, &output, Watch::new(&input, &self, review, None))
        })
    }

    /// Adds what the saving options ask for. A manifest's line that names its own output keeps that before a folder.
    fn completed(&self, mut edits: Edits, folder: Option<&Path>) -> Edits {
        if self.faststart {
            edits = edits.then(Step::Faststart);
        }
        match (&self.output, folder) {
            (Some(output), _) => edits.save_as(output).overwrite(self.force),
            (None, Some(folder)) if edits.output().or(edits.output_dir()).is_none() => edits.save_in(folder),
            _ => edits,
        }
    }

    fn require_backup_of_what_is_lost(&self, path: &Path, edits: &Edits) -> Result<()> {
        let output = &edits.destination(path);
        let overwrites_another = (self.force || edits.overwrites())
            && (output.is_file() || qtedit::is_url(output))
            && !qtedit::is_same_path(output, path);
        if self.backup && overwrites_another {
            return Err(Failure::usage("--backup copies FILE, and not the OUT that --force would overwrite"));
        }
        Ok(())
    }

    fn run(&self, style: Style, source: MovieSource, edits: Edits, path: &Path, mut watch: Watch) -> Result<Report> {
        let job = Job::new(source, edits).options(watch.options(style)).preview(self.dry_run);
        let mut report = if self.output.as_deref().is_some_and(is_stdout) {
            self.stream(job, watch)?
        } else {
            let applied = job.run_with(&mut watch);
            watch.stand_down();
            let mut report = results::report(&applied?, path, self.dry_run);
            report.append(watch.report);
            report
        };
        report.answer(!report.notices.iter().any(|notice| output::means_no(notice.kind)));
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
}

/// The fault has to lie with the file itself, and not with one that it takes a track from.
fn does_not_apply(error: &qtedit::Error, input: &Input) -> bool {
    error.specific_cause() == Some(&Cause::DoesNotApply) && error.file() == Some(&qtedit::without_secrets(&input.path))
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
