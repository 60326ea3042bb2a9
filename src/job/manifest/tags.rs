//! Tags, covers, dates and strips.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use super::fields::{self, Fields, input_file};
use super::json::Json;
use crate::edit::strip::options::StripOptions;
use crate::error::{Error, Result};
use crate::job::changes::covers::CoverChange;
use crate::job::changes::dates::DateChange;
use crate::job::changes::tag::TagChange;
use crate::job::step::Step;
use crate::movie::tags::key::TagKey;
use crate::movie::track::TrackSelector;

pub(super) fn several(value: &Json) -> Result<Vec<Step>> {
    several_of(value, None)
}

pub(super) fn several_of(value: &Json, track: Option<TrackSelector>) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    for (name, value) in value.object("tags")? {
        steps.extend(one(name, value, track)?);
    }
    Ok(steps)
}

pub(super) fn removals(value: &Json) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    for name in value.one_or_many() {
        steps.extend(one(name.text()?, &Json::Null, None)?);
    }
    Ok(steps)
}

/// `null` removes the tag, and empty text changes nothing, as an empty cell does.
pub(super) fn one(heading: &str, value: &Json, track: Option<TrackSelector>) -> Result<Vec<Step>> {
    let (key, language, adds) = TagKey::parse_heading(heading)?;
    let is_empty = |value: &Json| matches!(value, Json::Text(text) if text.is_empty());
    let texts = match value {
        _ if is_empty(value) => return Ok(Vec::new()),
        Json::Null => vec![""],
        _ if key.is_cover() && track.is_none() && !value.one_or_many().iter().all(is_empty) => {
            return covers(value, adds);
        }
        _ => value.one_or_many().iter().map(Json::text).collect::<Result<_>>()?,
    };
    let changes = match value {
        _ if adds => texts.into_iter().map(|text| TagChange::add_value(key.clone(), text)).collect(),
        Json::List(_) => vec![TagChange::set_values(key, texts)],
        _ => vec![TagChange::set(key, texts.concat())],
    };
    let step = |change: TagChange| change.language(language.clone()).of_track(track).unless_same(str::eq).into();
    Ok(changes.into_iter().map(step).collect())
}

fn covers(value: &Json, adds: bool) -> Result<Vec<Step>> {
    let images = value.one_or_many().iter().map(input_file).collect::<Result<Vec<_>>>()?;
    let change = if adds { CoverChange::append(images) } else { CoverChange::set(images).unless_same() };
    Ok(vec![change.into()])
}

/// From the back, so that each number means what it did.
pub(super) fn removed_covers(value: &Json) -> Result<Vec<Step>> {
    let number = |value: &Json| value.text().ok()?.parse().ok();
    let numbers: Option<BTreeSet<NonZeroUsize>> = value.one_or_many().iter().map(number).collect();
    let numbers = numbers.ok_or_else(|| Error::invalid(format!("remove_cover takes numbers from 1, not {value}")))?;
    Ok(numbers.iter().rev().map(|number| Step::RemoveCover(number.get() - 1)).collect())
}

pub(super) fn copied(value: &Json) -> Result<Vec<Step>> {
    let path = value.text().map_err(|error| error.context("from"))?;
    Ok(if path.is_empty() { Vec::new() } else { vec![Step::CopyTags(path.into())] })
}

pub(super) fn date_shift(value: &Json) -> Result<Vec<Step>> {
    Ok(vec![Step::ShiftDates(value.text()?.parse()?)])
}

pub(super) fn date_from(value: &Json) -> Result<Vec<Step>> {
    match value {
        Json::Text(text) if text == "name" => Ok(vec![DateChange::from_name().into()]),
        _ => Err(Error::invalid(format!("date_from should be \"name\", not {value}"))),
    }
}

pub(super) fn from_sidecar(value: &Json) -> Result<Vec<Step>> {
    Ok(if value.flag("from_sidecar")? { vec![DateChange::from_sidecar().into()] } else { Vec::new() })
}

pub(super) fn to_zone(value: &Json) -> Result<Vec<Step>> {
    Ok(vec![DateChange::to_zone(value.text()?.parse()?).into()])
}

pub(super) fn strip(value: &Json) -> Result<Vec<Step>> {
    let options = match value {
        Json::Bool(false) => return Ok(Vec::new()),
        Json::Bool(true) => StripOptions::metadata(),
        Json::Text(text) if text == "location" => StripOptions::location(),
        Json::Text(text) if text == "all" => StripOptions::all(),
        Json::Object(_) => fields::read(value, "strip", strip_options)?,
        _ => {
            return Err(Error::invalid(format!(
                "strip should be true, \"location\", \"all\" or an object, not {value}"
            )));
        }
    };
    Ok(vec![options.into()])
}

fn strip_options(fields: &mut Fields) -> Result<StripOptions> {
    let options = match (fields.flag("location")?, fields.flag("all")?) {
        (true, true) => return Err(Error::invalid("location cannot go with all")),
        (true, false) => StripOptions::location(),
        (false, true) => StripOptions::all(),
        (false, false) => StripOptions::metadata(),
    };
    Ok(options.keep_tracks(fields.flag("keep_tracks")?))
}
