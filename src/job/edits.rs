//! A request, as a value that any caller can build, check and apply.

use std::fmt;
use std::path::{Path, PathBuf};

use super::changes::covers;
use super::changes::dates::DateChange;
use super::input_file::path_in;
use super::naming::named_for;
use super::split::Split;
use super::step::Step;
use crate::edit::strip::finding::Finding;
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::container::Container;
use crate::movie::tags::zone::TimeZone;
use crate::url::without_secrets;

/// Edits for one movie, in order, and where the result is to go.
///
/// ```
/// use qtedit::{Edits, Step, TagChange, TagKey, Time, Trim};
///
/// let edits = Edits::new()
///     .then(TagChange::set(TagKey::TITLE, "Harbour"))
///     .then(Trim::between(None, Some(Time::from_millis(1200))))
///     .then(Step::Faststart);
/// let mut movie = qtedit::Movie::open("fixtures/clip.mov")?;
/// edits.apply(&mut movie)?;
/// assert!(movie.is_fast_start() && movie.title().as_deref() == Some("Harbour"));
/// # Ok::<(), qtedit::Error>(())
/// ```
///
/// It is also what a line of a JSON Lines manifest holds; `docs/batch.md` lists the fields. It parses from JSON, and
/// serde reads it from any format that describes itself.
///
/// ```
/// let edits: qtedit::Edits = r#"{"tags": {"title": "Harbour"}, "trim": {"end": 1.2}, "faststart": true}"#.parse()?;
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Edits {
    pub(super) file: Option<PathBuf>,
    output: Option<PathBuf>,
    output_dir: Option<PathBuf>,
    pub(super) split: Option<Split>,
    overwrites: bool,
    pub(super) steps: Vec<Step>,
}

impl Edits {
    /// No edits yet, to be saved in place.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a step after the others.
    #[must_use]
    pub fn then(mut self, step: impl Into<Step>) -> Self {
        self.steps.push(step.into());
        self
    }

    /// The zone of the times that have none: in the steps so far or, where those only move dates, in the movie.
    #[must_use]
    pub fn time_zone(mut self, zone: &TimeZone) -> Self {
        let mut is_used = false;
        for step in &mut self.steps {
            is_used |= step.fall_back_to(Some(zone));
        }
        let first_move = self.steps.iter().position(|step| matches!(step, Step::ShiftDates(_) | Step::Date(_)));
        if !is_used && let Some(place) = first_move {
            self.steps.insert(place, DateChange::complete(zone.clone()).into());
        }
        self
    }

    /// Sends the result to a path or to `s3://bucket/key`, and leaves the movie's own file as it is.
    #[must_use]
    pub fn save_as(self, output: impl Into<PathBuf>) -> Self {
        Self { output: Some(output.into()), output_dir: None, ..self }
    }

    /// Sends the result to this folder or `s3://bucket/prefix/`, under the movie's own name. The folder is made if need be.
    #[must_use]
    pub fn save_in(self, folder: impl Into<PathBuf>) -> Self {
        Self { output_dir: Some(folder.into()), output: None, ..self }
    }

    /// Divides the result into parts, after all the steps. They need [a folder](Self::save_in).
    #[must_use]
    pub fn split(self, split: Split) -> Self {
        Self { split: Some(split), ..self }
    }

    /// Whether an output that exists may be overwritten.
    #[must_use]
    pub fn overwrite(self, overwrites: bool) -> Self {
        Self { overwrites, ..self }
    }

    /// The steps, in order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The movie that a manifest's line names, if any.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Where a path leads that is written in a manifest in `folder`. It may be a URL, or have been written on Windows.
    pub fn path_from(folder: &Path, written: &Path) -> PathBuf {
        path_in(folder, written)
    }

    /// Where the result is to go, if not in place.
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// The folder that the result is to go to, if one was given.
    pub fn output_dir(&self) -> Option<&Path> {
        self.output_dir.as_deref()
    }

    /// How the result is to be divided, if at all.
    pub fn split_by(&self) -> Option<&Split> {
        self.split.as_ref()
    }

    /// Where the result of the movie at `source` will be: at the output, in the folder, or where it is. In the last two
    /// cases a conversion gives it the extension of its container. The parts of a split are named after this.
    pub fn destination(&self, source: &Path) -> PathBuf {
        let path = match (&self.output, &self.output_dir) {
            (Some(output), _) => return output.clone(),
            (_, Some(folder)) => path_in(folder, without_secrets(source).file_name().unwrap_or_default().as_ref()),
            _ => source.to_owned(),
        };
        self.container_for(source).map_or(path.clone(), |container| named_for(&path, container))
    }

    pub(super) fn container_for(&self, source: &Path) -> Option<Container> {
        let named =
            self.steps.iter().rev().find_map(|step| if let Step::Convert(to) = step { Some(*to) } else { None });
        let is_for_web = self.steps.iter().any(|step| matches!(step, Step::PrepareForWeb));
        let is_named_as_mp4 = matches!(Container::of_name(source), Some(Container::Mp4 | Container::M4a));
        named.or(if is_for_web && !is_named_as_mp4 { Some(Container::Mp4) } else { None })
    }

    /// Whether an output that exists may be overwritten.
    pub fn overwrites(&self) -> bool {
        self.overwrites
    }

    /// Takes the paths in the steps from `folder`, reads the pictures and lists, and gives `zone` to times that have none.
    ///
    /// Without this, those are read from the current folder each time that the edits are applied.
    pub fn resolve(mut self, folder: &Path, zone: Option<&TimeZone>) -> Result<Self> {
        for step in &mut self.steps {
            step.fall_back_to(zone);
            if let Step::Tag(change) = step {
                change.resolve()?;
            }
            for input in step.input_files() {
                input.resolve(folder)?;
            }
            for source in step.other_movies() {
                source.resolve(folder);
            }
        }
        Ok(self)
    }

    /// The paths of the movies that they take tags or tracks from, as far as those are not open yet.
    pub fn other_movies(&self) -> Vec<PathBuf> {
        let mut steps = self.steps.clone();
        steps.iter_mut().flat_map(Step::other_movies).filter_map(|source| source.path().map(Path::to_owned)).collect()
    }

    /// Opens those movies now, but for the one at `edited`. A [`Job`](crate::Job) does so before it takes its lock, so
    /// that two jobs never wait for each other.
    pub fn open_other_movies(mut self, edited: Option<&Path>) -> Result<Self> {
        for source in self.steps.iter_mut().flat_map(Step::other_movies) {
            source.open_unless_at(edited)?;
        }
        Ok(self)
    }

    /// Whether both set one tag, to different values.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        let conflict = |ours: &Step, theirs: &Step| match (ours, theirs) {
            (Step::Tag(ours), Step::Tag(theirs)) => ours.conflicts_with(theirs),
            _ => false,
        };
        self.steps.iter().any(|ours| other.steps.iter().any(|theirs| conflict(ours, theirs)))
    }

    /// Fails for a value that no movie could take.
    pub fn validate(&self) -> Result<()> {
        for step in &self.steps {
            if let Step::Tag(change) = step {
                change.validate()?;
            }
        }
        Ok(())
    }

    /// Whether, beyond [`validate`](Self::validate), it takes the movie to tell if they are right.
    pub fn depends_on_movie(&self) -> bool {
        self.steps.iter().any(Step::depends_on_movie)
    }

    /// Makes all the edits in memory, or none. Gives what a strip found, if there is one.
    pub fn apply(&self, movie: &mut Movie) -> Result<Option<Vec<Finding>>> {
        if self.split.is_some() {
            return Err(Error::invalid("a split makes several files, and so cannot be applied to a movie in memory"));
        }
        self.apply_steps(movie)
    }

    pub(super) fn apply_steps(&self, movie: &mut Movie) -> Result<Option<Vec<Finding>>> {
        let mut draft = movie.clone();
        let mut findings: Option<Vec<Finding>> = None;
        for step in &self.steps {
            if let Some(found) = movie.named(step.apply(&mut draft, movie))? {
                findings.get_or_insert_default().extend(found);
            }
            if findings.is_some() && matches!(step, Step::Covers(_)) {
                covers::warn_of_position(&mut draft);
            }
        }
        *movie = draft;
        Ok(findings)
    }
}

impl<S: Into<Step>> Extend<S> for Edits {
    fn extend<I: IntoIterator<Item = S>>(&mut self, steps: I) {
        self.steps.extend(steps.into_iter().map(Into::into));
    }
}

impl fmt::Debug for Edits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Edits").field("steps", &self.steps).finish_non_exhaustive()
    }
}
