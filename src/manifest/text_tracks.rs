//! Chapters and subtitles.

use super::fields::{self, Fields, refuse_if};
use super::input::Input;
use super::json::Json;
use super::tell;
use crate::{Chapter, Cue, Error, Movie, Result, SubtitleOptions, TrackSelector};

#[derive(Clone)]
pub(super) enum ChapterChange {
    Import {
        list: Input,
        encoding: Option<String>,
    },
    /// None clears them.
    Set(Vec<Chapter>),
}

#[derive(Clone)]
pub(super) enum SubtitleChange {
    Import { list: Input, encoding: Option<String>, options: SubtitleOptions },
    Remove(TrackSelector),
}

impl ChapterChange {
    pub fn read(value: &Json) -> Result<Self> {
        match value {
            Json::Null => Ok(Self::Set(Vec::new())),
            Json::List(chapters) => {
                chapters.iter().map(|one| fields::read(one, "chapters", chapter)).collect::<Result<_>>().map(Self::Set)
            }
            _ if !Input::is_given_by(value) => fields::read(value, "chapters", |fields| {
                match (fields.get("import"), fields.one("encoding")?, fields.flag("clear")?) {
                    (Some(list), encoding, false) => Ok(Self::Import { list: Input::read(list)?, encoding }),
                    (None, None, true) => Ok(Self::Set(Vec::new())),
                    _ => Err(Error::invalid("give either import or clear")),
                }
            }),
            _ => Ok(Self::Import { list: Input::read(value)?, encoding: None }),
        }
    }

    pub fn apply(&self, movie: &mut Movie) -> Result<()> {
        match self {
            Self::Set(chapters) if chapters.is_empty() => movie.clear_chapters(),
            Self::Set(chapters) => movie.set_chapters(chapters),
            Self::Import { list, encoding } => {
                let (chapters, notices) = list.list(encoding.as_deref(), Chapter::read_list)?;
                movie.set_chapters(&chapters).map(|()| tell(movie, notices))
            }
        }
    }
}

fn chapter(fields: &mut Fields) -> Result<Chapter> {
    let (Some(start), Some(title)) = (fields.one("start")?, fields.one::<String>("title")?) else {
        return Err(Error::invalid("each chapter needs a start and a title"));
    };
    Ok(Chapter { link: fields.one("link")?, ..Chapter::new(start, title) })
}

impl SubtitleChange {
    pub fn read(value: &Json) -> Result<Self> {
        if Input::is_given_by(value) {
            let list = Input::read(value).map_err(|error| error.context("in subtitles"))?;
            return Ok(Self::Import { list, encoding: None, options: SubtitleOptions::new() });
        }
        let given = value.object("subtitles")?;
        fields::read(value, "subtitles", |fields| {
            if let Some(track) = fields.one("remove")? {
                return refuse_if(given.len() > 1, "remove goes with no other field").map(|()| Self::Remove(track));
            }
            let list =
                Input::read(fields.get("import").ok_or_else(|| Error::invalid("give either import or remove"))?)?;
            let mut options =
                SubtitleOptions::new().forced(fields.flag("forced")?).make_default(fields.flag("default")?);
            if let Some(language) = fields.one("lang")? {
                options = options.language(language);
            }
            if let Some(name) = fields.one::<String>("name")? {
                options = options.name(name);
            }
            Ok(Self::Import { list, encoding: fields.one("encoding")?, options })
        })
    }

    pub fn apply(&self, movie: &mut Movie) -> Result<()> {
        match self {
            Self::Remove(track) => movie.remove_subtitles(*track),
            Self::Import { list, encoding, options } => {
                let (cues, notices) = list.list(encoding.as_deref(), Cue::read_list)?;
                movie.add_subtitles(&cues, options).map(|_| tell(movie, notices))
            }
        }
    }
}
