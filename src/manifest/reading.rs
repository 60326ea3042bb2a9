//! From a line's fields to its steps.

use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer};

use super::fields::{self, Fields, parse, refuse_if};
use super::json::Json;
use super::step::{Step, TimecodeChange};
use super::text_tracks::{ChapterChange, SubtitleChange};
use super::track::TrackChange;
use super::{Edits, atoms, tags};
use crate::{Error, RemuxOptions, Result, StripOptions, Time, TimeRange, TrackKind, TrackSelector};

impl<'de> Deserialize<'de> for Edits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(&Json::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl FromStr for Edits {
    type Err = Error;

    fn from_str(json: &str) -> Result<Self> {
        Self::read(&serde_json::from_str(json).map_err(|error| Error::invalid(format!("this is not JSON: {error}")))?)
    }
}

impl Edits {
    fn read(line: &Json) -> Result<Self> {
        let mut edits = Self::default();
        for (name, value) in line.object("each line")? {
            let text = || value.text().map_err(|error| error.context(name));
            let path = || text().map(|text| (!text.is_empty()).then(|| text.into()));
            match name.to_lowercase().replace('-', "_").as_str() {
                "file" => edits.file = path()?,
                "output" => edits.output = Some(path()?.ok_or_else(|| Error::invalid("the output is empty"))?),
                "force" => edits.overwrites = value.flag(name)?,
                "if_version" => edits.version = Some(text()?.to_owned()),
                "time_zone" => edits.zone = Some(parse(text()?)?),
                field => edits.steps.extend(steps(field, name, value)?),
            }
        }
        Ok(edits)
    }
}

/// `field` is `name` in its plain spelling. One that is none of these is a tag.
fn steps(field: &str, name: &str, value: &Json) -> Result<Vec<Step>> {
    let each = |read: fn(&Json) -> Result<Step>| value.one_or_many().iter().map(read).collect();
    Ok(match (field, value) {
        ("tags", _) => {
            let set = value.object(name)?.iter().map(|(name, value)| tags::read(name, value));
            return set.filter_map(Result::transpose).collect();
        }
        ("remove", _) => {
            let removals = value.one_or_many().iter().map(|key| tags::read(key.text()?, &Json::Null));
            return removals.filter_map(Result::transpose).collect();
        }
        ("shift_date", _) => vec![Step::ShiftDates(parse(value.text()?)?)],
        ("tracks", _) | ("track", Json::Object(_) | Json::List(_)) => {
            return each(|track| fields::read(track, "tracks", TrackChange::read).map(Box::new).map(Step::Track));
        }
        ("trim", _) => vec![fields::read(value, "trim", trim)?],
        ("strip" | "remux", Json::Bool(false)) => Vec::new(),
        ("strip", _) => vec![Step::Strip(strip(value)?)],
        ("remux", Json::Bool(true)) => vec![Step::Remux(RemuxOptions::new())],
        ("remux", _) => vec![Step::Remux(fields::read(value, "remux", remux)?)],
        ("chapters", _) => vec![Step::Chapters(ChapterChange::read(value)?)],
        ("subtitles", _) => return each(|change| SubtitleChange::read(change).map(Step::Subtitles)),
        ("timecode", _) => vec![Step::Timecode(timecode(value)?)],
        ("atoms", _) => vec![Step::Atoms(value.one_or_many().iter().map(atoms::read).collect::<Result<_>>()?)],
        ("profile", Json::Text(text)) if text == "update" => vec![Step::UpdateProfile],
        ("profile", Json::Text(text)) if text == "remove" => vec![Step::RemoveProfile],
        ("profile", _) => {
            return Err(Error::invalid(format!("profile should be \"update\" or \"remove\", not {value}")));
        }
        ("faststart", _) => Vec::from_iter(value.flag("faststart")?.then_some(Step::Faststart)),
        _ => Vec::from_iter(tags::read(name, value)?),
    })
}

fn trim(fields: &mut Fields) -> Result<Step> {
    // Released manifests may name a track here, to no effect.
    fields.get("track");
    let (start, end) = (fields.one::<Time>("start")?, fields.one::<Time>("end")?);
    let mut keep =
        fields.many_by("keep", |text| text.split(',').map(parse).collect::<Result<Vec<TimeRange>>>())?.concat();
    let (discards, has_bounds) = (fields.flag("discard")?, start.or(end).is_some());
    refuse_if(has_bounds && !keep.is_empty(), "keep cannot go with start or end")?;
    refuse_if(!has_bounds && keep.is_empty() && !discards, "give start, end, keep or discard")?;
    if keep.is_empty() {
        keep.push(TimeRange::new(start.unwrap_or(Time::ZERO), end));
    }
    Ok(Step::Trim { keep, discards })
}

fn strip(value: &Json) -> Result<StripOptions> {
    match value {
        Json::Bool(_) => Ok(StripOptions::metadata()),
        Json::Text(text) if text == "location" => Ok(StripOptions::location()),
        Json::Text(text) if text == "all" => Ok(StripOptions::all()),
        Json::Object(_) => fields::read(value, "strip", |fields| {
            let options = match (fields.flag("location")?, fields.flag("all")?) {
                (true, true) => return Err(Error::invalid("location cannot go with all")),
                (true, false) => StripOptions::location(),
                (false, true) => StripOptions::all(),
                (false, false) => StripOptions::metadata(),
            };
            Ok(options.keep_tracks(fields.flag("keep_tracks")?))
        }),
        _ => Err(Error::invalid(format!("strip should be true, \"location\", \"all\" or an object, not {value}"))),
    }
}

fn remux(fields: &mut Fields) -> Result<RemuxOptions> {
    let mut options = RemuxOptions::new().discard_hidden(fields.flag("discard")?);
    options = fields.many::<TrackSelector>("keep_track")?.into_iter().fold(options, RemuxOptions::keep_track);
    options = fields.many::<TrackSelector>("drop_track")?.into_iter().fold(options, RemuxOptions::drop_track);
    if let Some(every) = fields.one("interleave")? {
        options = options.interleave(every);
    }
    Ok(if fields.flag("no_audio")? { options.drop_kind(TrackKind::Audio) } else { options })
}

fn timecode(value: &Json) -> Result<TimecodeChange> {
    match value {
        Json::Null => Ok(TimecodeChange { removes: true, ..TimecodeChange::default() }),
        Json::Text(label) => Ok(TimecodeChange { label: Some(label.clone()), ..TimecodeChange::default() }),
        _ => fields::read(value, "timecode", |fields| {
            let change = TimecodeChange {
                label: fields.one("set")?,
                rate: fields.one("rate")?,
                shift: fields.one("shift")?,
                reel: fields.one("reel")?,
                removes: fields.flag("remove")?,
            };
            let changes = change.label.is_some() || change.shift.is_some() || change.reel.is_some();
            refuse_if(change.removes && changes, "remove goes with no other field")?;
            refuse_if(change.rate.is_some() && change.label.is_none(), "rate goes with set")?;
            Ok(change)
        }),
    }
}
