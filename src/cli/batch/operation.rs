//! What a manifest can ask of one movie.

use std::path::{Path, PathBuf};

use qtedit::{Language, Movie, TagKey, TimeZone, TrackSelector};

use super::cells;
use crate::commands::{Cut, TrackChanges, split_plus};
use crate::inputs;

/// What a column or a field names: `title`, `title@fr` for a translation, or `artist+` to add a value.
#[derive(Clone, PartialEq)]
pub struct Target {
    pub key: TagKey,
    pub language: Option<Language>,
    pub adds: bool,
}

impl Target {
    pub fn parse(name: &str) -> qtedit::Result<Self> {
        let (name, adds) = split_plus(name);
        Ok(match name.rsplit_once('@').filter(|(key, _)| !key.ends_with(':')) {
            Some((key, language)) => Self { key: key.parse()?, language: Some(language.parse()?), adds },
            None => Self { key: name.parse()?, language: None, adds },
        })
    }
}

#[derive(Clone, PartialEq)]
pub enum Given {
    /// An empty text removes the tag.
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
    Tag(Target, Given),
    /// The most exact cell comes first.
    ForeignTag(Target, Vec<ForeignCell>),
    Covers {
        images: Vec<Vec<u8>>,
        adds: bool,
    },
    Track(TrackSelector, Box<TrackChanges>),
    Trim(Cut),
    UpdateProfile,
    RemoveProfile,
    Faststart,
}

/// One row or line of a manifest.
pub struct Entry {
    /// Where it is, such as `row 3`.
    pub place: String,
    pub file: String,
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

    /// A cover's values are paths.
    pub fn operation(&self, target: Target, given: Given) -> Result<Operation, String> {
        if target.key.is_cover() && given.texts().iter().any(|path| !path.is_empty()) {
            let read = |path: &String| inputs::read(&resolve(self.folder, path)).map_err(|failure| failure.to_string());
            return Ok(Operation::Covers {
                images: given.texts().iter().map(read).collect::<Result<_, _>>()?,
                adds: target.adds,
            });
        }
        let given = match given {
            Given::Text(text) => Given::Text(self.with_zone(&target.key, &text)?),
            Given::List(texts) => {
                Given::List(texts.iter().map(|text| self.with_zone(&target.key, text)).collect::<Result<_, _>>()?)
            }
        };
        Ok(Operation::Tag(target, given))
    }
}

/// A path in a manifest, which may have been written on Windows.
pub fn resolve(folder: &Path, name: &str) -> PathBuf {
    if qtedit::is_url(name) {
        return name.into();
    }
    let (literal, portable) = (folder.join(name), folder.join(name.replace('\\', "/")));
    if literal != portable && !literal.exists() && portable.exists() { portable } else { literal }
}

/// A cell that came from `tags --csv` and was left alone must not spread its value to more stores.
fn is_as_it_was(movie: &Movie, target: &Target, given: &Given) -> bool {
    let Some(tag) = movie.tag(&target.key).filter(|_| !target.key.to_string().contains('#')) else { return false };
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
    pub fn apply(&self, movie: &mut Movie) -> qtedit::Result<()> {
        match self {
            Self::Tag(Target { key, language, adds: true }, given) => {
                given.texts().iter().try_for_each(|text| movie.add_tag_value(key, text, language.as_ref()))
            }
            Self::Tag(target, given) if is_as_it_was(movie, target, given) => Ok(()),
            Self::Tag(Target { key, language, .. }, given) => movie.set_tag_values(
                key,
                &given.texts().iter().map(String::as_str).collect::<Vec<_>>(),
                language.as_ref(),
            ),
            Self::ForeignTag(Target { key, language, .. }, cells) => {
                match cells.iter().find(|cell| !cell.is_as_it_was(movie, key)) {
                    Some(cell) => movie.set_tag(key, &cell.value, language.as_ref()),
                    None => Ok(()),
                }
            }
            Self::Covers { images, adds } => {
                if !adds && movie.covers().iter().map(|cover| &cover.data).eq(images) {
                    return Ok(());
                }
                for (index, image) in images.iter().cloned().enumerate() {
                    if index == 0 && !adds { movie.set_cover(image)? } else { movie.add_cover(image)? }
                }
                Ok(())
            }
            Self::Track(track, changes) => changes.apply(movie, *track),
            Self::Trim(cut) => cut.apply(movie),
            Self::UpdateProfile => movie.update_profile(),
            Self::RemoveProfile => movie.remove_profile(),
            Self::Faststart => {
                movie.faststart();
                Ok(())
            }
        }
    }

    /// Why the operation's values cannot be right, as far as can be told without the movie.
    pub fn fault(&self) -> Option<qtedit::Error> {
        match self {
            Self::Tag(Target { key, adds, .. }, given) => {
                let texts: Vec<&String> = given.texts().iter().filter(|text| !text.is_empty()).collect();
                key.validate_all(&texts.repeat(if *adds { 2 } else { 1 })).err()
            }
            _ => None,
        }
    }

    /// Whether only the movie can tell if the operation is right.
    pub fn needs_movie(&self) -> bool {
        self.fault().is_some()
            || matches!(self, Self::ForeignTag(..) | Self::Covers { .. } | Self::Track(..) | Self::Trim(_))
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
            (Self::Tag(target, given), Self::Tag(same, other)) => target == same && !target.adds && given != other,
            (Self::ForeignTag(target, cells), Self::ForeignTag(same, others)) => {
                target == same && !cells.iter().map(|cell| &cell.value).eq(others.iter().map(|cell| &cell.value))
            }
            _ => false,
        }
    }
}
