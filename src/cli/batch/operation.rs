//! What a manifest can ask of one movie.

use std::path::{Path, PathBuf};

use qtedit::{Edits, Finding, Language, Movie, TagKey, TimeZone};

use super::cells;
use crate::cli::commands::prelude::edits_of;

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

#[derive(serde::Serialize)]
#[serde(untagged)]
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
pub struct ForeignCell {
    /// As it would have been exported. The tag is left alone if a copy still has this value.
    pub exported: String,
    pub value: String,
    /// Another tag that ExifTool shows under the same heading.
    pub namesake: Option<TagKey>,
}

pub enum Operation {
    Line(Edits),
    /// It is left out if it is only what the tag became on its way through the table.
    Cell(Target, Given, Edits),
    /// The most exact cell comes first.
    ForeignTag(Target, Vec<ForeignCell>),
}

/// One row or line of a manifest.
pub struct Entry {
    /// Where it is, such as `row 3`.
    pub place: String,
    pub file: PathBuf,
    pub operations: Vec<Operation>,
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
        zone.map_or_else(|| Ok(text.to_owned()), |zone| zone.complete(text)).map_err(|error| error.to_string())
    }

    pub fn cell(&self, heading: &str, target: Target, given: Given) -> Result<Operation, String> {
        let edits = edits_of("tags", serde_json::json!({ heading: given }))
            .and_then(|edits| edits.resolve(self.folder, self.zone));
        Ok(Operation::Cell(target, given, edits.map_err(|error| error.to_string())?))
    }
}

/// A cell that came from `tags --csv` and was left alone must not spread its value to more stores.
fn is_as_it_was(movie: &Movie, target: &Target, given: &Given) -> bool {
    let Some(tag) = movie.tag(&target.key).filter(|_| !target.adds && !target.key.to_string().contains('#')) else {
        return false;
    };
    let is_same = |(old, new): (&String, &String)| old == new || cells::is_same(old, new);
    match (given, &target.language) {
        (Given::Text(text), None) => is_same((&tag.value, text)),
        (Given::Text(text), Some(language)) => {
            tag.value_in(language).is_some_and(|old| is_same((&old.to_owned(), text)))
        }
        (Given::List(texts), None) => tag.values.len() == texts.len() && tag.values.iter().zip(texts).all(is_same),
        (Given::List(_), Some(_)) => false,
    }
}

impl ForeignCell {
    /// ExifTool shows one of a tag's copies, perhaps a track's, and of several values only the first or the last.
    fn is_as_it_was(&self, movie: &Movie, key: &TagKey) -> bool {
        [key].into_iter().chain(&self.namesake).any(|key| {
            let is_same = |old: &String| key.is_same_value(old, &self.exported) || cells::is_same(old, &self.exported);
            let of_tracks = movie.tracks().filter_map(|track| movie.track_tag(track.id(), key).ok()?);
            movie.tag(key).into_iter().chain(of_tracks).any(|tag| {
                // A doubt names the date that ExifTool reads instead.
                tag.doubt.is_some_and(|doubt| doubt.ends_with(&self.exported))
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
            Self::Line(edits) | Self::Cell(.., edits) => Some(edits),
            Self::ForeignTag(..) => None,
        }
    }

    /// Gives what a strip found.
    pub fn apply(&self, movie: &mut Movie) -> qtedit::Result<Option<Vec<Finding>>> {
        match self {
            Self::Cell(target, given, _) if !target.key.is_cover() && is_as_it_was(movie, target, given) => Ok(None),
            Self::Line(edits) | Self::Cell(.., edits) => edits.apply(movie),
            Self::ForeignTag(Target { key, language, .. }, cells) => {
                match cells.iter().find(|cell| !cell.is_as_it_was(movie, key)) {
                    Some(cell) => movie.set_tag(key, &cell.value, language.as_ref()).map(|()| None),
                    None => Ok(None),
                }
            }
        }
    }

    /// Why the operation's values cannot be right, as far as can be told without the movie.
    pub fn fault(&self) -> Option<qtedit::Error> {
        self.edits()?.validate().err()
    }

    /// Whether only the movie can tell if the operation is right.
    pub fn needs_movie(&self) -> bool {
        match self {
            Self::Line(edits) | Self::Cell(.., edits) => edits.validate().is_err() || edits.depends_on_movie(),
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
        let first = changed.next().filter(|_| !key.is_date() && key.to_string() != "location")?;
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
