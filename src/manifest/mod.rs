//! The edits that one line of a manifest holds, as a value that any caller can read, check and apply.

mod atoms;
mod fields;
mod input;
mod json;
mod reading;
mod shift;
mod step;
mod tags;
mod text;
mod text_tracks;
mod track;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::{Error, ErrorKind, Finding, Movie, Notice, OpenOptions, Outcome, Result, SaveOptions, TimeZone};
use step::Step;
pub use text::read_text;

/// Edits for one movie, in order: what a line of a JSON Lines manifest holds. `docs/batch.md` lists the fields.
///
/// It parses from JSON, and serde reads it from any format that describes itself.
///
/// ```
/// let edits: qtedit::Edits = r#"{"tags": {"title": "Harbour"}, "trim": {"end": 1.2}, "faststart": true}"#.parse()?;
/// let mut movie = qtedit::Movie::open("fixtures/clip.mov")?;
/// edits.apply(&mut movie)?;
/// assert!(movie.is_fast_start() && movie.title().as_deref() == Some("Harbour"));
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Edits {
    file: Option<PathBuf>,
    output: Option<PathBuf>,
    overwrites: bool,
    version: Option<String>,
    zone: Option<TimeZone>,
    steps: Vec<Step>,
}

/// What [`Edits::run`] did, or what [`Edits::preview`] foresees.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Applied {
    /// Of the save. Its notices include those of opening and editing.
    pub outcome: Outcome,
    /// What a strip found, if one was asked for.
    pub findings: Option<Vec<Finding>>,
}

impl Edits {
    /// The movie that they name, if any.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Where a path leads that is written in a manifest in `folder`. It may be a URL, or have been written on Windows.
    pub fn path_from(folder: &Path, written: &Path) -> PathBuf {
        input::path_in(folder, written)
    }

    /// Where the result is to go, if not in place.
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// Whether an output that exists may be overwritten.
    pub fn overwrites(&self) -> bool {
        self.overwrites
    }

    /// Reads the pictures and lists that they name from `folder`, and gives `zone` to times that have none.
    ///
    /// Without this, those are read from the current folder each time that the edits are applied.
    pub fn resolve(mut self, folder: &Path, zone: Option<&TimeZone>) -> Result<Self> {
        self.zone = self.zone.or_else(|| zone.cloned());
        for step in &mut self.steps {
            step.resolve(folder, self.zone.as_ref())?;
        }
        Ok(self)
    }

    /// Whether both set one tag, to different values.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        self.steps.iter().any(|step| other.steps.iter().any(|other| step.conflicts_with(other)))
    }

    /// Fails for a value that no movie could take.
    pub fn validate(&self) -> Result<()> {
        self.steps.iter().try_for_each(|step| step.validate(self.zone.as_ref()))
    }

    /// Whether, beyond [`validate`](Self::validate), it takes the movie to tell if they are right.
    pub fn depends_on_movie(&self) -> bool {
        self.steps.iter().any(Step::depends_on_movie)
    }

    /// Makes all the edits in memory, or none. Gives what a strip found, if there is one.
    ///
    /// Fails with [`ErrorKind::Changed`] if `if_version` is not the movie's [version](Movie::version).
    pub fn apply(&self, movie: &mut Movie) -> Result<Option<Vec<Finding>>> {
        self.require_version(movie)?;
        let (mut draft, mut findings) = (movie.clone(), None::<Vec<Finding>>);
        for step in &self.steps {
            if let Some(found) = movie.named(step.apply(&mut draft, self.zone.as_ref()))? {
                findings.get_or_insert_default().extend(found);
            }
        }
        *movie = draft;
        Ok(findings)
    }

    /// Opens the movie at `path`, applies the edits, and saves it to their output or else in place, under its lock.
    ///
    /// The options' [`on_notice`](SaveOptions::on_notice) hears what the edits have to say before anything is written,
    /// so that [`cancel_when`](SaveOptions::cancel_when) can still stop the save.
    pub fn run(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Applied> {
        self.open_and_save(path.as_ref(), options, false)
    }

    /// Says what [`run`](Self::run) would do, without writing anything.
    pub fn preview(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Applied> {
        self.open_and_save(path.as_ref(), options, true)
    }

    fn open_and_save(&self, path: &Path, options: &SaveOptions, is_preview: bool) -> Result<Applied> {
        let locks = !is_preview && self.output().is_none_or(|output| crate::is_same_path(output, path));
        let mut movie = OpenOptions::waiting_as(options).lock(locks).defer_tables(true).open(path)?;
        let findings = self.apply(&mut movie)?;
        let plan = movie.plan(&options.clone().overwrite(options.overwrite || self.overwrites))?;
        for notice in movie.notices().iter().chain(plan.notices()) {
            options.tell(notice.clone());
        }
        movie.named(options.require_not_cancelled())?;
        let mut outcome = match (self.output(), is_preview) {
            (Some(output), true) => plan.preview_as(output),
            (Some(output), false) => plan.save_as(output),
            (None, true) => plan.preview(),
            (None, false) => plan.commit(),
        }?;
        outcome.notices.splice(..0, movie.notices().iter().cloned());
        Ok(Applied { outcome, findings })
    }

    /// A listing gives an ETag in quotes or without.
    fn require_version(&self, movie: &Movie) -> Result<()> {
        let Some(wanted) = self.version.as_deref().map(|version| version.trim_matches('"')) else { return Ok(()) };
        if movie.version().as_deref() == Some(wanted) {
            return Ok(());
        }
        let message = format!("it is no longer the version {wanted}; nothing was written");
        movie.named(Err(Error::new(ErrorKind::Changed, message)))
    }
}

impl fmt::Debug for Edits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Edits").field("steps", &self.steps.len()).finish_non_exhaustive()
    }
}

fn tell(movie: &mut Movie, notices: impl IntoIterator<Item = Notice>) {
    for Notice { kind, message } in notices {
        movie.notify(kind, message);
    }
}
