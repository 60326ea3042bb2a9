//! Chapters and subtitles.

use super::fields::{self, Fields, input_file, is_input_file, refuse_if};
use super::json::Json;
use crate::edit::subtitles::track::SubtitleOptions;
use crate::error::{Error, Result};
use crate::job::input_file::InputFile;
use crate::job::step::Step;
use crate::lists::chapters::Chapter;
use crate::movie::container::Container;

pub(super) fn chapters(value: &Json) -> Result<Vec<Step>> {
    let step = match value {
        Json::Null => Step::ClearChapters,
        Json::List(chapters) if chapters.is_empty() => Step::ClearChapters,
        Json::List(chapters) => {
            Step::SetChapters(chapters.iter().map(|one| fields::read(one, "chapters", chapter)).collect::<Result<_>>()?)
        }
        _ if is_input_file(value) => chapters_from(value, None)?,
        _ => fields::read(value, "chapters", |fields| {
            match (fields.get("import"), fields.one("encoding")?, fields.flag("clear")?) {
                (Some(list), encoding, false) => chapters_from(list, encoding),
                (None, None, true) => Ok(Step::ClearChapters),
                _ => Err(Error::invalid("give either import or clear")),
            }
        })?,
    };
    Ok(vec![step])
}

fn chapters_from(list: &Json, encoding: Option<String>) -> Result<Step> {
    Ok(match list {
        Json::Text(path) if Container::of_name(path).is_some() => Step::CopyChapters(path.into()),
        _ => Step::ImportChapters(encoded(input_file(list)?, encoding)),
    })
}

fn chapter(fields: &mut Fields) -> Result<Chapter> {
    let (Some(start), Some(title)) = (fields.one("start")?, fields.one::<String>("title")?) else {
        return Err(Error::invalid("each chapter needs a start and a title"));
    };
    Ok(Chapter { link: fields.one("link")?, ..Chapter::new(start, title) })
}

fn encoded(list: InputFile, encoding: Option<String>) -> InputFile {
    match encoding {
        Some(name) => list.encoding(name),
        None => list,
    }
}

pub(super) fn subtitles(value: &Json) -> Result<Vec<Step>> {
    value.one_or_many().iter().map(subtitle_step).collect()
}

fn subtitle_step(value: &Json) -> Result<Step> {
    if is_input_file(value) {
        let list = input_file(value).map_err(|error| error.context("in subtitles"))?;
        return Ok(Step::ImportSubtitles(list, SubtitleOptions::new()));
    }
    let field_count = value.object("subtitles")?.len();
    fields::read(value, "subtitles", |fields| {
        if let Some(Json::Bool(true)) = fields.get("remove") {
            return Ok(Step::RemoveSubtitlesIn(fields.one("lang")?));
        }
        if let Some(track) = fields.one("remove")? {
            refuse_if(field_count > 1, "remove goes with no other field")?;
            return Ok(Step::RemoveSubtitles(track));
        }
        let list = input_file(fields.get("import").ok_or_else(|| Error::invalid("give either import or remove"))?)?;
        let mut options = SubtitleOptions::new().forced(fields.flag("forced")?).make_default(fields.flag("default")?);
        if let Some(language) = fields.one("lang")? {
            options = options.language(language);
        }
        if let Some(name) = fields.one::<String>("name")? {
            options = options.name(name);
        }
        if let Some(by) = fields.one("shift")? {
            options = options.shift(by);
        }
        Ok(Step::ImportSubtitles(encoded(list, fields.one("encoding")?), options))
    })
}
