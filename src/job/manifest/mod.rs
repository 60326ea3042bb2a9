//! Reading a line of a JSON Lines manifest. Its fields are spelt as the command's options, and become the same steps.

mod atoms;
mod fields;
mod json;
mod media;
mod tags;
mod text_tracks;
mod time;
mod tracks;

use std::path::PathBuf;
use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer};

use super::edits::Edits;
use super::step::Step;
use crate::error::{Error, Result};
use crate::movie::tags::zone::TimeZone;
use fields::parse;
use json::Json;

/// `field` is `name` in its plain spelling. One that is none of these is a tag.
fn steps(field: &str, name: &str, value: &Json) -> Result<Vec<Step>> {
    let read = match field {
        "tags" => tags::several,
        "remove" => tags::removals,
        "from" => tags::copied,
        "remove_cover" => tags::removed_covers,
        "shift_date" => tags::date_shift,
        "date_from" => tags::date_from,
        "from_sidecar" => tags::from_sidecar,
        "to_zone" => tags::to_zone,
        "strip" => tags::strip,
        "tracks" => tracks::settings,
        // Text or a number is the tag of that name.
        "track" if matches!(value, Json::Object(_) | Json::List(_)) => tracks::settings,
        "chapters" => text_tracks::chapters,
        "subtitles" => text_tracks::subtitles,
        "trim" => time::trim,
        "edits" => time::edit_lists,
        "timecode" => time::timecode,
        "remux" => media::remux,
        "convert" => media::convert,
        "web" => media::web,
        "profile" => media::profile,
        "faststart" => media::faststart,
        "compress" => media::compress,
        "hints" => media::hints,
        "atoms" => atoms::changes,
        _ => return tags::one(name, value, None),
    };
    read(value)
}

fn read_line(line: &Json) -> Result<Edits> {
    let mut edits = Edits::new();
    let mut zone: Option<TimeZone> = None;
    let mut version = None;
    for (name, value) in line.object("each line")? {
        let text = || value.text().map_err(|error| error.context(name));
        let path = || text().map(|text| (!text.is_empty()).then(|| PathBuf::from(text)));
        match name.to_lowercase().replace('-', "_").as_str() {
            "file" => edits.file = path()?,
            "output" => edits = edits.save_as(path()?.ok_or_else(|| Error::invalid("the output is empty"))?),
            "output_dir" => edits = edits.save_in(path()?.ok_or_else(|| Error::invalid("the output_dir is empty"))?),
            "split" => edits = edits.split(time::split(value)?),
            "force" => edits = edits.overwrite(value.flag(name)?),
            "if_version" => version = Some(text()?.to_owned()),
            "time_zone" => zone = Some(parse(text()?)?),
            field => edits.extend(steps(field, name, value)?),
        }
    }
    // These two hold for the whole line, wherever they stand in it.
    if let Some(version) = version {
        edits.steps.insert(0, Step::RequireVersion(version));
    }
    Ok(zone.iter().fold(edits, Edits::time_zone))
}

impl<'de> Deserialize<'de> for Edits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read_line(&Json::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl FromStr for Edits {
    type Err = Error;

    fn from_str(json: &str) -> Result<Self> {
        read_line(&serde_json::from_str(json).map_err(|error| Error::invalid("this is not JSON").due_to(error))?)
    }
}
