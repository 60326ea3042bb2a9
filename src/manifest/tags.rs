//! A tag or the covers, set, added to or removed.

use super::input::Input;
use super::json::Json;
use super::step::Step;
use crate::{Language, Movie, Result, TagKey, TimeZone};

#[derive(Clone)]
pub(super) struct TagChange {
    key: TagKey,
    language: Option<Language>,
    adds: bool,
    /// One that is empty removes the tag.
    values: Vec<String>,
    is_list: bool,
}

#[derive(Clone)]
pub(super) struct CoverChange {
    pub images: Vec<Input>,
    adds: bool,
}

/// `null` removes the tag, and empty text changes nothing, as an empty cell does.
pub(super) fn read(name: &str, value: &Json) -> Result<Option<Step>> {
    let (key, language, adds) = TagKey::parse_heading(name)?;
    let is_empty = |value: &Json| matches!(value, Json::Text(text) if text.is_empty());
    let values = match value {
        _ if is_empty(value) => return Ok(None),
        Json::Null => vec![String::new()],
        _ if key.is_cover() && !value.one_or_many().iter().all(is_empty) => {
            let images = value.one_or_many().iter().map(Input::read).collect::<Result<_>>()?;
            return Ok(Some(Step::Covers(CoverChange { images, adds })));
        }
        _ => value.one_or_many().iter().map(|value| value.text().map(str::to_owned)).collect::<Result<_>>()?,
    };
    Ok(Some(Step::Tag(TagChange { key, language, adds, values, is_list: matches!(value, Json::List(_)) })))
}

impl TagChange {
    pub fn in_zone(&self, zone: Option<&TimeZone>) -> Result<Self> {
        let Some(zone) = zone.filter(|_| self.key.is_date()) else { return Ok(self.clone()) };
        Ok(Self { values: self.values.iter().map(|date| zone.complete(date)).collect::<Result<_>>()?, ..self.clone() })
    }

    pub fn apply(&self, movie: &mut Movie) -> Result<()> {
        let Self { key, language, .. } = self;
        if self.adds {
            self.values.iter().try_for_each(|value| movie.add_tag_value(key, value, language.as_ref()))
        } else if self.is_as_it_was(movie) {
            Ok(())
        } else {
            movie.set_tag_values(key, &self.values.iter().map(String::as_str).collect::<Vec<_>>(), language.as_ref())
        }
    }

    /// A value that was read from the movie and left alone must not spread to more stores.
    fn is_as_it_was(&self, movie: &Movie) -> bool {
        let Some(tag) = movie.tag(&self.key).filter(|_| !self.key.to_string().contains('#')) else { return false };
        match (&self.language, self.is_list) {
            (None, true) => tag.values == self.values,
            (None, false) => self.values == [tag.value],
            (Some(language), false) => tag.value_in(language).is_some_and(|old| self.values == [old]),
            (Some(_), true) => false,
        }
    }

    pub fn validate(&self) -> Result<()> {
        let values: Vec<&String> = self.values.iter().filter(|value| !value.is_empty()).collect();
        self.key.validate_all(&values.repeat(if self.adds { 2 } else { 1 }))
    }

    pub fn conflicts_with(&self, other: &Self) -> bool {
        (&self.key, &self.language) == (&other.key, &other.language)
            && !self.adds
            && !other.adds
            && self.values != other.values
    }
}

impl CoverChange {
    pub fn apply(&self, movie: &mut Movie) -> Result<()> {
        let images = self.images.iter().map(Input::bytes).collect::<Result<Vec<_>>>()?;
        if !self.adds && movie.covers().iter().map(|cover| &cover.data[..]).eq(images.iter().map(|image| &image[..])) {
            return Ok(());
        }
        for (index, image) in images.into_iter().enumerate() {
            if index == 0 && !self.adds { movie.set_cover(image)? } else { movie.add_cover(image)? }
        }
        Ok(())
    }
}
