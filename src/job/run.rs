//! The one route from a request to its save: open, apply, plan, and then preview or commit.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::edits::Edits;
use super::movie_source::MovieSource;
use super::naming::require_not_foreign;
use super::open::OpenOptions;
use crate::edit::strip::finding::Finding;
use crate::error::{Error, Result};
use crate::file::{self, is_same_path};
use crate::movie::Movie;
use crate::movie::changes::ValueChange;
use crate::save::{Outcome, Plan, SaveOptions, Way};
use crate::url::is_url;

/// A movie, its edits, and how to save them. The command, manifests and Python all run one of these.
///
/// ```
/// use qtedit::{Edits, Job, Step, Way};
///
/// let foreseen = Job::new("fixtures/clip.mp4", Edits::new().then(Step::Faststart)).preview(true).run()?;
/// assert_eq!(foreseen.outcome.way, Way::Replace);
/// # Ok::<(), qtedit::Error>(())
/// ```
#[must_use]
pub struct Job<'a> {
    source: MovieSource,
    edits: Edits,
    options: SaveOptions,
    is_preview: bool,
    stream: Option<&'a mut dyn Write>,
}

/// What a [`Job`] did, or foresees.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Applied {
    /// Of the save. Its notices include those of opening and editing.
    pub outcome: Outcome,
    /// What a strip found, if one was asked for.
    pub findings: Option<Vec<Finding>>,
}

/// A [`Job`] at the moment before anything is written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Planned<'a> {
    /// The movie as it was opened.
    pub source: &'a Movie,
    /// The movie with its edits.
    pub edited: &'a Movie,
    /// What is about to be saved.
    pub plan: &'a Plan,
    /// What a strip found, if one was asked for.
    pub findings: Option<&'a [Finding]>,
}

/// Looks on while a [`Job`] runs. An error from it stops the job, with nothing written.
pub trait Observer {
    /// What the job then fails with.
    type Error: From<Error>;

    /// The movie is open, and locked if it is to be saved in place.
    fn opened(&mut self, _movie: &Movie) -> Result<(), Self::Error> {
        Ok(())
    }

    /// The edits are made and laid out.
    fn planned(&mut self, _planned: Planned) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl Job<'_> {
    /// The result goes to the edits' output, or else in place.
    pub fn new(source: impl Into<MovieSource>, edits: Edits) -> Self {
        Self { source: source.into(), edits, options: SaveOptions::new(), is_preview: false, stream: None }
    }

    /// How to save. Their [`cancel_when`](SaveOptions::cancel_when) also ends a wait for the file's lock.
    pub fn options(self, options: SaveOptions) -> Self {
        Self { options, ..self }
    }

    /// Whether only to say what would be done, and write nothing.
    pub fn preview(self, is_preview: bool) -> Self {
        Self { is_preview, ..self }
    }

    /// Writes the result to `stream`, and to no file.
    pub fn write_to(self, stream: &mut dyn Write) -> Job<'_> {
        let Self { source, edits, options, is_preview, .. } = self;
        Job { source, edits, options, is_preview, stream: Some(stream) }
    }

    /// Opens the movie, applies the edits and saves. A file that is saved in place is locked all that time.
    pub fn run(self) -> Result<Applied> {
        self.run_with(&mut Unobserved)
    }

    /// The same, with an observer.
    pub fn run_with<O: Observer>(mut self, observer: &mut O) -> Result<Applied, O::Error> {
        let target = self.target()?;
        self.edits = self.edits.open_other_movies(self.source.path())?;
        let written = self.source.name().filter(|_| self.writes_source(&target));
        let Prepared { source, edited, findings, changes, plan } =
            file::while_looking_for_writers(written, || self.prepare(&target, observer))?;
        observer.planned(Planned { source: &source, edited: &edited, plan: &plan, findings: findings.as_deref() })?;

        let mut outcome = self.deliver(&plan, target)?;
        outcome.notices.splice(..0, edited.notices().iter().cloned());
        Ok(Applied { outcome: Outcome { kept: edited.kept, changes, ..outcome }, findings })
    }

    fn prepare<O: Observer>(&self, target: &Target, observer: &mut O) -> Result<Prepared, O::Error> {
        let source = self.open(target)?;
        observer.opened(&source)?;
        let mut edited = source.clone();
        let findings = self.edits.apply_steps(&mut edited)?;
        self.agree_with_name(&mut edited, target)?;
        let changes = edited.changes()?;
        let overwrites = self.options.overwrite || self.edits.overwrites();
        let options = self.options.clone().overwrite(overwrites).making_folders(self.edits.output_dir().is_some());
        Ok(Prepared { plan: edited.plan(&options)?, source, edited, findings, changes })
    }

    fn target(&self) -> Result<Target> {
        let (edits, name) = (&self.edits, self.source.name());
        if edits.split.is_some() && (edits.output_dir().is_none() || self.stream.is_some()) {
            return Err(Error::invalid("the parts of a split need a folder to go to"));
        }
        if edits.output_dir().is_some() && name.is_none() {
            return Err(Error::invalid("the movie has no name to be saved under; give an output"));
        }
        let destination = edits.destination(name.unwrap_or(Path::new("")));
        let is_elsewhere = edits.output().or(edits.output_dir()).is_some();
        Ok(match self.source.path() {
            _ if self.stream.is_some() => Target::Stream,
            _ if is_elsewhere => require_not_foreign(&destination, name).map(|()| Target::Output(destination))?,
            // An object cannot be renamed, and a link's other name would be left with the wrong extension.
            Some(path) if path != destination && (is_url(path) || file::has_other_names(path)) => {
                Target::Output(destination)
            }
            Some(path) if path != destination => Target::Renamed { from: path.to_owned(), to: destination },
            _ => Target::InPlace,
        })
    }

    fn writes_source(&self, target: &Target) -> bool {
        let is_the_target = match target {
            Target::InPlace | Target::Renamed { .. } => true,
            Target::Output(output) => {
                self.edits.split.is_none() && self.source.name().is_some_and(|path| is_same_path(output, path))
            }
            Target::Stream => false,
        };
        is_the_target && !self.is_preview
    }

    fn open(&self, target: &Target) -> Result<Movie> {
        match &self.source {
            MovieSource::Open(movie) => Ok(Movie::clone(movie)),
            MovieSource::Path(path) => {
                OpenOptions::waiting_as(&self.options).lock(self.writes_source(target)).defer_tables(true).open(path)
            }
        }
    }

    fn agree_with_name(&self, edited: &mut Movie, target: &Target) -> Result<()> {
        let name = match (target, self.source.name()) {
            (Target::Output(name) | Target::Renamed { to: name, .. }, _) => name,
            (Target::InPlace, Some(name)) => name,
            _ => return Ok(()),
        };
        let is_new_file = matches!(target, Target::Output(_)) && edited.is_rebuilt;
        if is_new_file && self.edits.container_for(name).is_none() {
            edited.follow_name(name)?;
        }
        edited.warn_if_misnamed(name);
        Ok(())
    }

    fn deliver(self, plan: &Plan, target: Target) -> Result<Outcome> {
        if !matches!(target, Target::Stream) {
            file::require_file_system()?;
        }
        match target {
            Target::Stream => {
                if let Some(stream) = self.stream.filter(|_| !self.is_preview) {
                    plan.write_to(stream)?;
                }
                Ok(plan.outcome(Way::Copy, "the result goes to a stream", plan.len()))
            }
            Target::InPlace if self.is_preview => plan.preview(),
            Target::InPlace => plan.commit(),
            Target::Renamed { from, to } => {
                plan.options.require_usable(&to)?;
                let outcome = if self.is_preview { plan.preview()? } else { plan.commit()? };
                if !self.is_preview {
                    let renamed = file::rename(&from, &to, plan.options.overwrite);
                    renamed.map_err(|error| error.context("it is converted, but keeps its old name"))?;
                }
                Ok(Outcome { output: Some(to), ..outcome })
            }
            Target::Output(output) => {
                if let Some(split) = &self.edits.split {
                    return split.save(plan, &output, self.is_preview);
                }
                let outcome = if self.is_preview { plan.preview_as(&output)? } else { plan.save_as(&output)? };
                Ok(Outcome { output: Some(output), ..outcome })
            }
        }
    }
}

/// A job's result, before it is saved.
struct Prepared {
    source: Movie,
    edited: Movie,
    findings: Option<Vec<Finding>>,
    changes: Vec<ValueChange>,
    plan: Plan,
}

/// Where a job's result goes.
enum Target {
    InPlace,
    /// In place, and then under the name of its new container.
    Renamed {
        from: PathBuf,
        to: PathBuf,
    },
    Output(PathBuf),
    Stream,
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("source", &self.source).field("edits", &self.edits).finish_non_exhaustive()
    }
}

struct Unobserved;

impl Observer for Unobserved {
    type Error = Error;
}

/// Lets the options' callbacks hear of the notices, and then stop the save.
struct Callbacks<'a>(&'a SaveOptions);

impl Observer for Callbacks<'_> {
    type Error = Error;

    fn planned(&mut self, Planned { edited, plan, .. }: Planned) -> Result<()> {
        for notice in edited.notices().iter().chain(plan.notices()) {
            self.0.tell(notice.clone());
        }
        edited.named(self.0.require_not_cancelled())
    }
}

impl Edits {
    /// Runs a [`Job`] on the movie at `path`: opens it, applies the edits, and saves it to their output or else in place.
    ///
    /// The options' [`on_notice`](SaveOptions::on_notice) hears what the edits have to say before anything is written,
    /// so that [`cancel_when`](SaveOptions::cancel_when) can still stop the save.
    pub fn run(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Applied> {
        Job::new(path.as_ref(), self.clone()).options(options.clone()).run_with(&mut Callbacks(options))
    }

    /// Says what [`run`](Self::run) would do, without writing anything.
    pub fn preview(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Applied> {
        Job::new(path.as_ref(), self.clone()).options(options.clone()).preview(true).run_with(&mut Callbacks(options))
    }
}

impl Movie {
    /// Saves to the file that the movie was read from, with the default options.
    ///
    /// However this ends, even with the process killed, the file is the old movie or the new one.
    pub fn save(&mut self) -> Result<Outcome> {
        self.save_with(&SaveOptions::new())
    }

    /// Saves to the file that the movie was read from, then reads it again so that editing can go on.
    pub fn save_with(&mut self, options: &SaveOptions) -> Result<Outcome> {
        let Applied { outcome, .. } = Job::new(self.clone(), Edits::new()).options(options.clone()).run()?;
        if let Some(saved) = self.file.as_ref().map(|file| &file.real_path).or(self.path.as_ref()) {
            let again = OpenOptions::new().defer_tables(self.sources.deferral().is_some());
            *self = Self { path: self.path.clone(), ..again.open(saved)? };
        }
        Ok(outcome)
    }

    /// Saves to a new file with the default options. The file that was read stays as it is.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<Outcome> {
        self.plan(&SaveOptions::new())?.save_as(path)
    }
}
