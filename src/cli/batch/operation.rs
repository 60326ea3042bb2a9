//! What a manifest can ask of one movie.

use std::path::{Path, PathBuf};

use qtedit::{CoverChange, Edits, InputFile, Language, Movie, Step, TagChange, TagKey, TimeZone};

use super::cells;
use crate::cli::remedies::worded;
use crate::cli::saving::is_stdout;

/// What a column names: `title`, `title@fr` for a translation, or `artist+` to add a value.
#[derive(Clone, PartialEq)]
pub struct Target {
    pub key: TagKey,
    pub language: Option<Language>,
    pub adds: bool,
}

impl Target {
    pub fn parse(name: &str) -> qtedit::Result<Self> {
        TagKey::parse_heading(name).map(|(key, language, adds)| Self { key, language, adds })
    }
}

pub enum Given {
    Text(String),
    List(Vec<String>),
}

impl Given {
    pub fn texts(&self) -> &[String] {
        match self {
            Self::Text(text) => std::slice::from_ref(text),
            Self::List(texts) => texts,
        }
    }
}

/// A cell of one of ExifTool's tables, which may have several columns for one tag.
#[derive(Clone)]
pub struct ForeignCell {
    /// As it would have been exported. The tag is left alone if a copy still has this value.
    pub exported: String,
    pub value: String,
    /// Another tag that ExifTool shows under the same heading.
    pub namesake: Option<TagKey>,
}

pub enum Operation {
    /// A line, or a cell of our own kind of table.
    Edits(Edits),
    /// The most exact cell comes first.
    ForeignTag(Target, Vec<ForeignCell>),
}

/// One row or line of a manifest.
pub struct Entry {
    /// Where it is, such as `row 3`.
    pub place: String,
    pub file: PathBuf,
    /// Where the result goes, whether that may exist, and how it is split. Its steps are among the operations.
    pub saving: Edits,
    pub operations: Vec<Operation>,
}

impl Entry {
    /// All its operations as one request, to be saved in place.
    pub fn steps(&self) -> Edits {
        let mut edits = Edits::new();
        edits.extend(self.operations.iter().flat_map(Operation::steps));
        edits
    }

    /// The same, to be saved as it asks. `folder` is where its paths start.
    pub fn edits(&self, folder: &Path) -> Edits {
        let edits = self.saving.split_by().cloned().into_iter().fold(self.steps(), Edits::split);
        let edits = edits.overwrite(self.saving.overwrites());
        match [self.saving.output(), self.saving.output_dir()].map(|path| Some(Edits::path_from(folder, path?))) {
            // Lines of a report go to standard output, so in a manifest `-` is a file's name.
            [Some(output), _] => edits.save_as(if is_stdout(&output) { "./-".into() } else { output }),
            [_, Some(output_dir)] => edits.save_in(output_dir),
            _ => edits,
        }
    }
}

/// What reading a manifest needs, and what it has to say.
pub struct Reading<'a> {
    pub folder: &'a Path,
    pub zone: Option<&'a TimeZone>,
    /// What is wrong, each with its place.
    pub faults: Vec<String>,
    pub notes: Vec<String>,
}

impl<'a> Reading<'a> {
    pub fn new(folder: &'a Path, zone: Option<&'a TimeZone>) -> Self {
        Self { folder, zone, faults: Vec::new(), notes: Vec::new() }
    }

    pub fn with_zone(&self, key: &TagKey, text: &str) -> Result<String, String> {
        let zone = self.zone.filter(|_| key.is_date());
        zone.map_or_else(|| Ok(text.to_owned()), |zone| zone.complete(text)).map_err(worded)
    }

    pub fn cell(&self, target: Target, given: Given) -> Result<Operation, String> {
        let mut edits = Edits::new();
        if target.key.is_cover() && !given.texts().is_empty() {
            let images = given.texts().iter().map(InputFile::at);
            edits.extend([if target.adds {
                CoverChange::append(images)
            } else {
                CoverChange::set(images).unless_same()
            }]);
        } else {
            edits
                .extend(tag_changes(&target, given).into_iter().map(|change| change.language(target.language.clone())));
        }
        edits.resolve(self.folder, self.zone).map(Operation::Edits).map_err(worded)
    }
}

/// A cell is left out if it is only what the tag became on its way through the table.
fn tag_changes(target: &Target, given: Given) -> Vec<TagChange> {
    let key = target.key.clone();
    match given {
        _ if target.adds => given.texts().iter().map(|text| TagChange::add_value(key.clone(), text)).collect(),
        Given::List(texts) => {
            vec![TagChange::set_values(key, texts).unless_same(|old, new| old == new || cells::is_same(old, new))]
        }
        // A date's new value has its zone, and the cell may have had none.
        Given::Text(cell) => {
            vec![TagChange::set(key, &cell).unless_same(move |old, new| old == new || cells::is_same(old, &cell))]
        }
    }
}

impl ForeignCell {
    /// ExifTool shows one of a tag's copies, perhaps a track's, and of several values only the first or the last.
    fn is_as_it_was(&self, movie: &Movie, key: &TagKey) -> bool {
        [key].into_iter().chain(&self.namesake).any(|key| {
            let is_same = |old: &String| key.is_same_value(old, &self.exported) || cells::is_same(old, &self.exported);
            let of_tracks = movie.tracks().filter_map(|track| movie.track_tag(track.id(), key).ok()?);
            movie.tag(key).into_iter().chain(of_tracks).any(|tag| {
                tag.other_reading().as_ref() == Some(&self.exported)
                    || tag.copies.iter().any(|copy| {
                        [&copy.value].into_iter().chain(copy.values.first()).chain(copy.values.last()).any(is_same)
                    })
            })
        })
    }
}

impl Operation {
    pub fn edits(&self) -> Option<&Edits> {
        match self {
            Self::Edits(edits) => Some(edits),
            Self::ForeignTag(..) => None,
        }
    }

    fn steps(&self) -> Vec<Step> {
        let (Target { key, language, .. }, cells) = match self {
            Self::Edits(edits) => return edits.steps().to_vec(),
            Self::ForeignTag(target, cells) => (target.clone(), cells.clone()),
        };
        vec![Step::chosen_by(move |movie| {
            let changed = cells.iter().find(|cell| !cell.is_as_it_was(movie, &key))?;
            Some(TagChange::set(key.clone(), &changed.value).language(language.clone()).into())
        })]
    }

    /// Why the operation's values cannot be right, as far as can be told without the movie.
    pub fn fault(&self) -> Option<qtedit::Error> {
        self.edits()?.validate().err()
    }

    /// Whether only the movie can tell if the operation is right.
    pub fn needs_movie(&self) -> bool {
        match self {
            Self::Edits(edits) => edits.validate().is_err() || edits.depends_on_movie(),
            Self::ForeignTag(target, cells) => {
                !matches!(&cells[..], [only] if target.key.validate(&only.value).is_ok())
            }
        }
    }

    /// Why two columns of ExifTool's cannot both be followed.
    pub fn contradiction(&self, movie: &Movie) -> Option<String> {
        let Self::ForeignTag(Target { key, .. }, cells) = self else { return None };
        let mut changed = cells.iter().filter(|cell| !cell.is_as_it_was(movie, key)).map(|cell| &cell.value);
        // Its dates and positions differ in zone and in precision, and the most exact one is taken.
        let first = changed.next().filter(|_| !key.is_date() && *key != TagKey::LOCATION)?;
        let other = changed.find(|other| !key.is_same_value(first, other))?;
        Some(format!("two columns give {key} new values, '{first}' and '{other}'"))
    }

    pub fn conflicts_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::ForeignTag(target, cells), Self::ForeignTag(same, others)) => {
                target == same && !cells.iter().map(|cell| &cell.value).eq(others.iter().map(|cell| &cell.value))
            }
            _ => self.edits().zip(other.edits()).is_some_and(|(own, other)| own.conflicts_with(other)),
        }
    }
}
