//! A movie behind a mutex, which is only ever waited for without the GIL.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use qtedit::{AtomView, Edits, Job, JoinOptions, Movie, OpenOptions, RecoverOptions, Result, Step, TagChange, TagKey};
use serde_json::{Value, json};

use crate::call::{detached, is_interrupted};
use crate::reader::FileObject;
use crate::remedies;
use crate::saving::{NativePlan, Options, merged, report};

#[pyclass(frozen, module = "qtedit._qtedit")]
pub struct NativeMovie(Mutex<State>);

struct State {
    movie: Movie,
    /// How many of its notices Python has been given.
    told: usize,
}

/// Whether a tag is a date, and its values as text or else as bytes.
type TagValues = (bool, Vec<String>, Vec<Cow<'static, [u8]>>);

impl NativeMovie {
    fn opened(py: Python, open: impl FnOnce() -> Result<Movie> + Send) -> PyResult<Self> {
        detached(py, || Ok(Self(Mutex::new(State { movie: open()?, told: 0 }))))
    }

    fn snapshot(&self) -> Movie {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).movie.clone()
    }

    fn look<T: Send>(&self, py: Python, look: impl FnOnce(&Movie) -> Result<T> + Send) -> PyResult<T> {
        detached(py, || {
            let movie = self.snapshot();
            let seen = movie.verify_reads(look).flatten();
            movie.verify_tables().and(seen)
        })
    }

    fn look_json(&self, py: Python, look: impl FnOnce(&Movie) -> Result<Value> + Send) -> PyResult<String> {
        self.look(py, |movie| Ok(look(movie)?.to_string()))
    }

    /// Gives what a strip found and the notices that are new, as JSON, or nothing if there is neither.
    fn change(&self, py: Python, edits: impl FnOnce() -> Result<Edits> + Send) -> PyResult<Option<String>> {
        detached(py, || {
            let edits = edits()?;
            let State { movie, told } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let known = movie.notices()[..*told].to_vec();
            let findings = edits.apply(movie)?;
            let new: Vec<_> = movie.notices().iter().filter(|notice| !known.contains(notice)).cloned().collect();
            *told = movie.notices().len();
            let is_worth_telling = findings.is_some() || !new.is_empty();
            Ok(is_worth_telling.then(|| json!([findings.map(remedies::findings), remedies::notices(&new)]).to_string()))
        })
    }
}

fn atom_object(atom: &AtomView) -> Value {
    json!({ "path": atom.path(), "type": atom.kind(), "offset": atom.offset(), "size": atom.size() })
}

#[pymethods]
impl NativeMovie {
    /// Under the lock, sample tables can wait until they are used.
    #[staticmethod]
    fn open(py: Python, path: PathBuf, locks: bool) -> PyResult<Self> {
        Self::opened(py, || OpenOptions::new().lock(locks).defer_tables(locks).cancel_when(is_interrupted).open(path))
    }

    #[staticmethod]
    fn from_bytes(py: Python, data: &[u8]) -> PyResult<Self> {
        Self::opened(py, || Movie::from_bytes(data))
    }

    #[staticmethod]
    fn from_file(py: Python, file: Py<PyAny>) -> PyResult<Self> {
        Self::opened(py, || Movie::from_reader(FileObject(file)))
    }

    /// Gives the movie, and what was found as JSON.
    #[staticmethod]
    fn recover(py: Python, path: PathBuf, like: Option<Py<Self>>) -> PyResult<(Self, String)> {
        detached(py, || {
            let mut options = RecoverOptions::new().cancel_when(is_interrupted);
            if let Some(model) = &like {
                options = options.like(&model.get().snapshot());
            }
            let (movie, recovery) = Movie::recover(path, &options)?;
            Ok((Self(Mutex::new(State { movie, told: 0 })), json!(recovery).to_string()))
        })
    }

    fn new_notices(&self, py: Python) -> PyResult<Option<String>> {
        self.change(py, || Ok(Edits::new()))
    }

    fn apply(&self, py: Python, edits: &str) -> PyResult<Option<String>> {
        self.change(py, || edits.parse())
    }

    /// As the command `set` does it, which also brings a tag's other copies into line.
    fn set_tag(&self, py: Python, heading: &str, values: Vec<String>) -> PyResult<Option<String>> {
        self.change(py, || {
            let (key, language, _) = TagKey::parse_heading(heading)?;
            Ok(Edits::new().then(TagChange::set_values(key, values).language(language)))
        })
    }

    fn join(&self, py: Python, later: Vec<Py<Self>>, chapters: bool, mixed_settings: bool) -> PyResult<Option<String>> {
        self.change(py, || {
            let later = later.iter().map(|clip| clip.get().snapshot()).collect();
            let options = JoinOptions::new().chapters(chapters).mixed_settings(mixed_settings);
            Ok(Edits::new().then(Step::Join(later, options)))
        })
    }

    fn copy_tags_from(&self, py: Python, other: &Self) -> PyResult<Option<String>> {
        self.change(py, || Ok(Edits::new().then(Step::CopyTags(other.snapshot().into()))))
    }

    fn copy(&self, py: Python) -> PyResult<Self> {
        Self::opened(py, || Ok(self.snapshot()))
    }

    fn facts(&self, py: Python) -> PyResult<String> {
        self.look_json(py, |movie| {
            Ok(json!({
                "format": movie.format(),
                "duration": movie.duration(),
                "fast_start": movie.is_fast_start(),
                "timecode": movie.start_timecode(),
                "version": movie.version(),
                "location": movie.location().map(|place| (place.latitude, place.longitude, place.altitude)),
            }))
        })
    }

    fn tag_names(&self, py: Python) -> PyResult<Vec<String>> {
        self.look(py, |movie| Ok(movie.tags().into_iter().map(|tag| tag.name).collect()))
    }

    fn tag(&self, py: Python, heading: &str) -> PyResult<Option<TagValues>> {
        self.look(py, |movie| {
            let Ok((key, language, false)) = TagKey::parse_heading(heading) else { return Ok(None) };
            let Some(tag) = movie.tag(&key) else { return Ok(None) };
            Ok(match language {
                Some(language) => {
                    tag.value_in(&language).map(|value| (key.is_date(), vec![value.to_owned()], Vec::new()))
                }
                None if key.is_cover() || tag.is_binary() => {
                    Some((false, Vec::new(), movie.tag_bytes(None, &key)?.into_iter().map(Cow::Owned).collect()))
                }
                None => Some((key.is_date(), tag.values, Vec::new())),
            })
        })
    }

    fn track_ids(&self, py: Python) -> PyResult<Vec<u32>> {
        self.look(py, |movie| Ok(movie.tracks().map(|track| track.id()).collect()))
    }

    fn track(&self, py: Python, selector: &str, with_properties: bool) -> PyResult<String> {
        self.look_json(py, |movie| {
            let track = movie.track(selector.parse::<qtedit::TrackSelector>()?)?;
            Ok(merged([json!(track.info()), json!(with_properties.then(|| track.properties()))]))
        })
    }

    fn cues(&self, py: Python, track: u32) -> PyResult<String> {
        self.look_json(py, |movie| Ok(json!(movie.track(track)?.cues()?)))
    }

    fn chapters(&self, py: Python) -> PyResult<String> {
        self.look_json(py, |movie| Ok(json!(movie.chapters()?)))
    }

    fn check(&self, py: Python) -> PyResult<String> {
        self.look_json(py, |movie| Ok(json!(movie.check())))
    }

    fn check_for_web(&self, py: Python) -> PyResult<String> {
        self.look_json(py, |movie| {
            Ok(movie.check_for_web().into_iter().map(|problem| json!(problem.reword(remedies::as_call))).collect())
        })
    }

    fn atom(&self, py: Python, path: &str, with_fields: bool) -> PyResult<String> {
        self.look_json(py, |movie| {
            let tree = movie.atoms();
            let atom = tree.find_one(path)?;
            Ok(if with_fields { atom.fields() } else { atom_object(&atom) })
        })
    }

    /// The paths of an atom's children, or of the file's.
    fn atom_children(&self, py: Python, path: Option<&str>) -> PyResult<Vec<String>> {
        self.look(py, |movie| {
            let tree = movie.atoms();
            let children =
                path.map_or_else(|| Ok(tree.atoms()), |path| tree.find_one(path).map(|atom| atom.children()))?;
            Ok(children.iter().map(|child| child.path().to_owned()).collect())
        })
    }

    fn atom_count(&self, py: Python, path: &str) -> PyResult<usize> {
        self.look(py, |movie| Ok(movie.atoms().find(path).map_or(0, |found| found.len())))
    }

    fn atom_bytes(&self, py: Python, path: &str) -> PyResult<Cow<'static, [u8]>> {
        self.look(py, |movie| movie.atoms().find_one(path)?.bytes().map(Cow::Owned))
    }

    fn plan(&self, py: Python, options: Options) -> PyResult<NativePlan> {
        let options = options.to_library(py)?;
        self.look(py, |movie| movie.plan(&options).map(NativePlan))
    }

    /// Gives the report, and how many of its warnings were told of before the save.
    fn save(&self, py: Python, output: Option<PathBuf>, options: Options) -> PyResult<(String, usize)> {
        let (save, is_dry_run) = (options.to_library(py)?, options.dry_run);
        detached(py, || {
            let movie = self.snapshot();
            let edits = output.iter().fold(Edits::new(), Edits::save_as);
            let applied = Job::new(movie.clone(), edits).options(save).preview(is_dry_run).run()?;
            Ok((report(movie.path(), applied, is_dry_run).to_string(), movie.notices().len()))
        })
    }
}
