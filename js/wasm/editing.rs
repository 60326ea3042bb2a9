//! An edit, as far as its plan.

use std::ops::Range;
use std::path::Path;

use qtedit::{
    Edits, Error, Finding, Format, Job, Movie, Notice, Observer, Plan, Planned, Result, Step, Time, ValueChange,
};
use serde::Serialize;

use crate::remedies;

#[derive(Serialize)]
pub struct Report {
    name: String,
    is_converted: bool,
    changes: Vec<ValueChange>,
    kept: Option<Vec<Range<Time>>>,
    findings: Vec<Finding>,
    notices: Vec<Notice>,
}

/// Why these edits cannot be made where there is one movie and no file system.
pub fn need_for_files(edits: &Edits) -> Option<&'static str> {
    if edits.file().or(edits.output()).or(edits.output_dir()).is_some() || edits.split_by().is_some() {
        Some("edit() takes one movie and gives one, so file, output, output_dir and split have no place")
    } else if !edits.other_movies().is_empty() {
        Some("edit() takes one movie, and cannot copy tags, chapters or tracks from another")
    } else {
        None
    }
}

struct PlanKeeper(Option<Plan>);

impl Observer for PlanKeeper {
    type Error = Error;

    fn planned(&mut self, planned: Planned) -> Result<()> {
        self.0 = Some(planned.plan.clone());
        Ok(())
    }
}

pub fn run(movie: Movie, name: &str, edits: Edits) -> Result<(Report, Plan)> {
    let unnamed = if movie.format() == Format::QuickTime { "movie.mov" } else { "movie.mp4" };
    let name = if name.is_empty() { unnamed } else { name };
    let name = edits.destination(Path::new(name)).to_string_lossy().into_owned();
    let is_converted = edits.steps().iter().any(|step| matches!(step, Step::Convert(_) | Step::PrepareForWeb));
    let mut keeper = PlanKeeper(None);
    let applied = Job::new(movie, edits).write_to(&mut std::io::sink()).preview(true).run_with(&mut keeper)?;
    let report = Report {
        name,
        is_converted,
        changes: applied.outcome.changes,
        kept: applied.outcome.kept,
        findings: applied.findings.into_iter().flatten().map(|finding| finding.reword(remedies::as_edit)).collect(),
        notices: remedies::notices(&applied.outcome.notices),
    };
    Ok((report, keeper.0.expect("a job that ends well has made its plan")))
}
