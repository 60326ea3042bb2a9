//! A track's settings and its own tags.

use super::fields::{self, Fields, refuse_if, yes_or_no};
use super::json::Json;
use super::tags;
use crate::edit::tracks::settings::Flip;
use crate::error::{Error, Result};
use crate::job::changes::track::TrackChange;
use crate::job::step::Step;

pub(super) fn settings(value: &Json) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    for one in value.one_or_many() {
        steps.extend(fields::read(one, "tracks", of_one_track)?);
    }
    Ok(steps)
}

fn of_one_track(fields: &mut Fields) -> Result<Vec<Step>> {
    let no_track = || Error::invalid("each of the tracks needs a \"track\", such as 2 or \"audio\"");
    let track = fields.one("track")?.ok_or_else(no_track)?;
    let mut steps = vec![Step::Track(track, Box::new(change(fields)?))];
    if let Some(own_tags) = fields.get("tags") {
        steps.extend(tags::several_of(own_tags, Some(track))?);
    }
    Ok(steps)
}

fn change(fields: &mut Fields) -> Result<TrackChange> {
    let (enables, disables) = (fields.flag("enable")?, fields.flag("disable")?);
    let change = TrackChange {
        name: fields.one("name")?,
        name_language: fields.one("name_lang")?,
        language: fields.one("lang")?,
        enabled: (enables || disables).then_some(enables),
        make_default: fields.flag("default")?,
        group: fields.one("group")?,
        layer: fields.one("layer")?,
        volume: fields.one_by("volume", str::parse)?,
        add_characteristics: fields.many("characteristic tagc")?,
        remove_characteristics: fields.many("remove_characteristic")?,
        auto_select: fields.one_by("auto_select", yes_or_no)?,
        references: fields.many_by("ref", str::parse)?,
        rotation: fields.one("rotate")?,
        turn: fields.one("turn")?,
        flip: fields.one_by("flip", flip)?,
        codec_tag: fields.one("codec_tag")?,
        color: fields.removable("color colour")?,
        full_range: fields.one_by("color_range range", is_full_range)?,
        mastering_display: fields.removable("mastering_display")?,
        light_level: fields.removable("light_level")?,
        pixel_aspect: fields.removable("pixel_aspect")?,
        crop: fields.removable("crop")?,
        field_order: fields.removable("field_order")?,
        spherical: fields.removable("spherical")?,
        stereo: fields.removable("stereo")?,
        ambisonic_order: fields.removable("ambisonic")?,
        forced: fields.one_by("forced", yes_or_no)?,
    };
    refuse_if(disables && (enables || change.make_default), "disable cannot go with enable or default")?;
    refuse_if(change.name_language.is_some() && change.name.is_none(), "name_lang goes with name")?;
    Ok(change)
}

fn flip(text: &str) -> Result<Flip> {
    match text {
        "horizontal" | "h" => Ok(Flip::Horizontal),
        "vertical" | "v" => Ok(Flip::Vertical),
        _ => Err(Error::invalid("write horizontal or vertical")),
    }
}

fn is_full_range(text: &str) -> Result<bool> {
    match text {
        "full" | "pc" => Ok(true),
        "limited" | "tv" => Ok(false),
        _ => Err(Error::invalid("write full or limited")),
    }
}
