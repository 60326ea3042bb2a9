//! `info`.

use qtedit::{Format, Tag, TrackInfo, TrackKind};

use super::prelude::*;

/// More than this would not fit one screen; `tags` shows them all.
const MOST_TAGS: usize = 12;
const LONGEST_VALUE: usize = 90;

/// Summarize a file: its kind, length, tags and tracks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit info clip.mov")]
pub struct Info {
    #[command(flatten)]
    inputs: Inputs,
}

impl Info {
    pub fn run(self, style: Style) -> Result<Status> {
        report_each(style, Purpose::Report, &self.inputs, describe)
    }
}

fn describe(movie: &Movie, report: &mut Report) -> Result<()> {
    let (format, tags, has_tracks) = (movie.format(), movie.tags(), movie.tracks().next().is_some());
    let mut facts = vec![movie.brand().map_or(format.to_string(), |brand| format!("{format} (brand {brand})"))];
    facts.extend(has_tracks.then(|| movie.duration().to_string()));
    facts.push(units::size(movie.file_size()));
    let states = [
        (has_tracks, if movie.is_fast_start() { "fast start" } else { "not fast start" }),
        (movie.is_fragmented(), "fragmented"),
        (movie.is_compressed(), "compressed header"),
    ];
    facts.extend(states.iter().filter(|(holds, _)| *holds).map(|(_, state)| (*state).to_owned()));
    report.line(format_args!("{}: {}", name_of(movie), facts.join(", ")));
    report.fields_of(serde_json::json!({
        "format": format,
        "brand": movie.brand(),
        "size": movie.file_size(),
        "duration": movie.duration(),
        "fast_start": movie.is_fast_start(),
        "fragmented": movie.is_fragmented(),
        "compressed": movie.is_compressed(),
        "tags": super::values_by_name(&tags),
    }));
    report.table("  ", &tag_rows(&tags));

    let (mut rows, mut objects) = (Vec::new(), Vec::new());
    for track in movie.tracks() {
        let (info, hint) = (track.info(), track.hint_info());
        let mut details = details_of(&info);
        if let Some(hint) = &hint {
            let facts = [
                hint.payload.clone(),
                hint.packets.map(|packets| units::count(packets, "packet")),
                hint.bytes.map(units::size),
            ];
            details.splice(..0, facts.into_iter().flatten());
        }
        rows.push(vec![
            format!("track {}", info.id),
            info.kind.to_string(),
            info.codec.clone().unwrap_or_default(),
            details.join(", "),
        ]);
        let mut object = serde_json::json!(info);
        object["hint"] = serde_json::json!(hint);
        objects.push(object);
    }
    report.table("  ", &rows);
    report.field("tracks", objects);
    match format {
        Format::Reference => super::reference::list(movie, report),
        Format::Image => super::image::describe(movie, report),
        Format::Package => super::package::list(movie, report),
        _ => Ok(()),
    }
}

fn tag_rows(tags: &[Tag]) -> Vec<Vec<String>> {
    let shortened = |value: &str| {
        value.char_indices().nth(LONGEST_VALUE).map_or(value.to_owned(), |(cut, _)| format!("{}…", &value[..cut]))
    };
    let shown = tags.iter().filter(|tag| !tag.is_binary() || tag.name == "cover").take(MOST_TAGS);
    let mut rows: Vec<Vec<String>> = shown.map(|tag| vec![tag.name.clone(), shortened(&tag.value)]).collect();
    if rows.len() < tags.len() {
        rows.push(vec!["…".to_owned(), format!("{} more; see `qtedit tags`", tags.len() - rows.len())]);
    }
    rows
}

pub(super) fn details_of(track: &TrackInfo) -> Vec<String> {
    let channels = |count| match count {
        1 => "mono".to_owned(),
        2 => "stereo".to_owned(),
        count => format!("{count} channels"),
    };
    let served = track.references.iter().find(|reference| reference.kind == "hint" && track.kind == TrackKind::Hint);
    let details = [
        track.width.zip(track.height).map(|(width, height)| format!("{width}x{height}")),
        track.frame_rate.map(|rate| format!("{} fps", units::decimal(rate))),
        track.channels.map(channels),
        track.sample_rate.map(|rate| format!("{} Hz", units::decimal(rate))),
        served.and_then(|reference| reference.track_ids.first()).map(|id| format!("for track {id}")),
        Some(track.duration.to_string()),
        Some(track.language.to_string()).filter(|language| language != "und"),
        (track.rotation != 0.0).then(|| format!("rotated {}°", track.rotation)),
        track.mirrored.then(|| "mirrored".to_owned()),
        (!track.enabled && track.kind != TrackKind::Hint).then(|| "disabled".to_owned()),
        track.name.as_ref().map(|name| format!("\"{name}\"")),
    ];
    details.into_iter().flatten().collect()
}
