//! How the file is built: remuxes, the header's place and form, profiles and hint tracks.

use super::fields::{self, Fields};
use super::json::Json;
use crate::edit::rebuild::options::RemuxOptions;
use crate::error::{Error, Result};
use crate::job::movie_source::MovieSource;
use crate::job::step::Step;
use crate::movie::track::{TrackKind, TrackSelector};

pub(super) fn remux(value: &Json) -> Result<Vec<Step>> {
    Ok(match value {
        Json::Bool(false) => Vec::new(),
        Json::Bool(true) => vec![RemuxOptions::new().into()],
        _ => vec![fields::read(value, "remux", remux_step)?],
    })
}

fn remux_step(fields: &mut Fields) -> Result<Step> {
    let mut options = RemuxOptions::new().discard_hidden(fields.flag("discard")?);
    options = fields.many::<TrackSelector>("keep_track")?.into_iter().fold(options, RemuxOptions::keep_track);
    options = fields.many::<TrackSelector>("drop_track")?.into_iter().fold(options, RemuxOptions::drop_track);
    if let Some(every) = fields.one("interleave")? {
        options = options.interleave(every);
    }
    if fields.flag("no_audio")? {
        options = options.drop_kind(TrackKind::Audio);
    }
    let added = fields.get("add").map_or(&[][..], Json::one_or_many);
    Ok(Step::Remux(options, added.iter().map(added_track).collect::<Result<_>>()?))
}

/// The text is not quoted in an error, since it may be a signed URL.
fn added_track(value: &Json) -> Result<(MovieSource, TrackSelector)> {
    let (file, track) = match value {
        Json::Text(text) => text.rsplit_once(':').map(|(file, track)| (file.to_owned(), track.parse().ok())).unzip(),
        _ => fields::read(value, "add", |fields| Ok((fields.one::<String>("file")?, Some(fields.one("track")?))))?,
    };
    match (file, track.flatten()) {
        (Some(file), Some(track)) => Ok((file.as_str().into(), track)),
        _ => Err(Error::invalid("add takes FILE:TRACK, such as dub.m4a:audio, or an object with file and track")),
    }
}

pub(super) fn profile(value: &Json) -> Result<Vec<Step>> {
    match value {
        Json::Text(text) if text == "update" => Ok(vec![Step::UpdateProfile]),
        Json::Text(text) if text == "remove" => Ok(vec![Step::RemoveProfile]),
        _ => Err(Error::invalid(format!("profile should be \"update\" or \"remove\", not {value}"))),
    }
}

pub(super) fn faststart(value: &Json) -> Result<Vec<Step>> {
    Ok(if value.flag("faststart")? { vec![Step::Faststart] } else { Vec::new() })
}

pub(super) fn compress(value: &Json) -> Result<Vec<Step>> {
    Ok(vec![if value.flag("compress")? { Step::Compress } else { Step::Decompress }])
}

pub(super) fn hints(value: &Json) -> Result<Vec<Step>> {
    let step = match value {
        Json::Text(text) if text == "add" => Step::AddHints(Step::USUAL_PACKET_SIZE),
        Json::Text(text) if text == "remove" => Step::RemoveHints,
        Json::Object(_) => {
            let packet_size = fields::read(value, "hints", |fields| fields.one("mtu"))?;
            Step::AddHints(packet_size.unwrap_or(Step::USUAL_PACKET_SIZE))
        }
        _ => {
            return Err(Error::invalid(format!(
                "hints should be \"add\", \"remove\" or an object with mtu, not {value}"
            )));
        }
    };
    Ok(vec![step])
}

pub(super) fn convert(value: &Json) -> Result<Vec<Step>> {
    Ok(vec![Step::Convert(value.text().and_then(str::parse).map_err(|error| error.context("convert"))?)])
}

pub(super) fn web(value: &Json) -> Result<Vec<Step>> {
    Ok(if value.flag("web")? { vec![Step::PrepareForWeb] } else { Vec::new() })
}
