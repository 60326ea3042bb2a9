//! `info`.

use qtedit::{Format, Tag, TrackInfo, TrackKind, TrackProperties};

use super::prelude::*;
use super::properties;
use crate::cli::terminal::{self, Tone};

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
        Reads::Little.report_each(style, Purpose::Report, &self.inputs, describe)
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
    let (timecode, chapters) = (movie.start_timecode(), movie.chapters().ok().map(|chapters| chapters.len()));
    facts.extend(timecode.as_ref().map(|timecode| format!("timecode {timecode}")));
    facts.extend(chapters.filter(|&count| count > 0).map(|count| units::count(count as u64, "chapter")));
    show_heading(&format!("{}:", name_of(movie)), &facts, report);
    report.fields_of(serde_json::json!({
        "format": format,
        "brand": movie.brand(),
        "size": movie.file_size(),
        "duration": movie.duration(),
        "fast_start": movie.is_fast_start(),
        "fragmented": movie.is_fragmented(),
        "compressed": movie.is_compressed(),
        "timecode": timecode,
        "chapters": chapters,
        "tags": super::values_by_name(&tags),
    }));
    show_tags(&tags, report);
    show_tracks(movie, report);
    match format {
        Format::Reference => super::reference::list(movie, report),
        Format::Image => super::image::describe(movie, report),
        Format::Package => super::package::list(movie, report),
        _ => Ok(()),
    }
}

fn show_heading(name: &str, facts: &[String], report: &mut Report) {
    let mut lines = terminal::wrapped(facts, 2);
    let first = match &lines[..] {
        [only] if terminal::width().is_none_or(|width| name.len() + 1 + only.len() <= width) => lines.remove(0),
        _ => String::new(),
    };
    report.toned_line(&[(Tone::Heading, name.to_owned()), (Tone::Plain, format!(" {first}"))]);
    lines.iter().for_each(|line| report.line(format_args!("  {line}")));
}

fn show_tags(tags: &[Tag], report: &mut Report) {
    const WIDEST_NAME: usize = 48;
    let shown = tags.iter().filter(|tag| !tag.is_binary() || tag.name == "cover").take(MOST_TAGS);
    let mut rows: Vec<(&str, String)> = shown.map(|tag| (&*tag.name, tag.in_words())).collect();
    if rows.len() < tags.len() {
        rows.push(("…", format!("{} more; see `qtedit tags`", tags.len() - rows.len())));
    }
    let widest = terminal::width().map_or(WIDEST_NAME, |width| WIDEST_NAME.min(width / 2));
    let shortened = |text: &str, room| console::truncate_str(&crate::cli::output::escape(text), room, "…").into_owned();
    let width = rows.iter().map(|(name, _)| name.chars().count()).filter(|&len| len <= widest).max().unwrap_or(widest);
    for (name, value) in rows {
        let name = format!(
            "  {:width$}  ",
            if terminal::width().is_some() { shortened(name, widest) } else { name.to_owned() }
        );
        let room = terminal::width().map_or(LONGEST_VALUE + 1, |all| all.saturating_sub(name.chars().count()).max(8));
        report.toned_line(&[(Tone::Quiet, name), (Tone::Plain, shortened(&value, room))]);
    }
}

fn show_tracks(movie: &Movie, report: &mut Report) {
    let (mut rows, mut objects) = (Vec::new(), Vec::new());
    for track in movie.tracks() {
        let (info, properties, hint) = (track.info(), track.properties(), track.hint_info());
        let mut details = details_of(&info);
        if let Some(hint) = &hint {
            let facts = [
                hint.payload.clone(),
                hint.packets.map(|packets| units::count(packets, "packet")),
                hint.bytes.map(units::size),
            ];
            details.splice(..0, facts.into_iter().flatten());
        }
        let has_format = matches!(info.kind, TrackKind::Video | TrackKind::Audio) && !properties.is_chapters;
        details.extend(properties.forced.then(|| "forced".to_owned()));
        let kind = if properties.is_chapters { "chapters".to_owned() } else { info.kind.to_string() };
        let names = [format!("track {}", info.id), kind, info.codec.clone().unwrap_or_default()];
        rows.push((names, details, if has_format { properties::summary(&properties) } else { Vec::new() }));
        let mut object = track_object(&info, &properties);
        object["hint"] = serde_json::json!(hint);
        objects.push(object);
    }
    let [id_width, kind_width, codec_width] =
        [0, 1, 2].map(|column| rows.iter().map(|(names, ..)| names[column].len()).max().unwrap_or(0));
    // In a narrow terminal the facts go below the track's name, where they have more room.
    let indent = id_width + kind_width + codec_width + 8;
    let is_narrow = terminal::width().is_some_and(|width| width < indent + 40);
    let indent = if is_narrow { 4 } else { indent };
    for ([id, kind, codec], details, format) in rows {
        let mut lines = terminal::wrapped(&details, indent);
        let first = if is_narrow { String::new() } else { lines.remove(0) };
        let rest = format!("  {codec:codec_width$}  {first}");
        report.toned_line(&[
            (Tone::Plain, format!("  {id:id_width$}  ")),
            (Tone::Accent, format!("{kind:kind_width$}")),
            (Tone::Plain, rest),
        ]);
        for line in lines.into_iter().chain(terminal::wrapped(&format, indent)) {
            report.line(format_args!("{:indent$}{line}", ""));
        }
    }
    report.field("tracks", objects);
}

pub(super) fn track_object(info: &TrackInfo, properties: &TrackProperties) -> serde_json::Value {
    let mut both = Report::default();
    both.fields_of(info);
    both.fields_of(properties);
    both.fields.into()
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
