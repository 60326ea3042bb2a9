//! `track`.

use qtedit::{Flip, Language, TrackSelector};

use super::prelude::*;
use super::properties::{self, PropertyChanges};

/// Show or change a track's name, language, rotation and other settings
#[derive(clap::Args)]
#[command(
    override_usage = "qtedit track [OPTIONS] FILE... TRACK",
    after_help = "Examples:
  qtedit track clip.mov audio --name Commentary --lang en-GB
  qtedit track clip.mov video --rotate 90
  qtedit track hevc.mp4 video --codec-tag hvc1 --color bt709

TRACK is an ID as `info` shows it, or video or audio where there is only one."
)]
pub struct Track {
    #[command(flatten)]
    changes: TrackChanges,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum FlipName {
    #[value(alias = "h")]
    Horizontal,
    #[value(alias = "v")]
    Vertical,
}

#[derive(clap::Args, Default, PartialEq)]
#[group(skip)]
pub struct TrackChanges {
    /// Its name; an empty one removes it
    #[arg(long, value_name = "N")]
    name: Option<String>,
    /// Add the name as a translation into this language
    #[arg(long, value_name = "L", requires = "name")]
    name_lang: Option<Language>,
    /// The language of its content: fr, fra, fre or fr-CA
    #[arg(long, value_name = "L")]
    lang: Option<Language>,
    /// Play it by default
    #[arg(long)]
    enable: bool,
    /// Do not play it by default
    #[arg(long, conflicts_with_all = ["enable", "default"])]
    disable: bool,
    /// Enable it, and disable the other tracks of its kind or in its alternate group
    #[arg(long)]
    default: bool,
    /// Its alternate group, of which players choose one track; 0 for none
    #[arg(long, value_name = "N")]
    group: Option<u16>,
    /// Its layer; lower is nearer the viewer
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    layer: Option<i16>,
    /// Its volume: 0 is silent, 1 or 100% is full
    #[arg(long, value_name = "V", value_parser = parse_volume)]
    volume: Option<f64>,
    /// Add a media characteristic, such as public.auxiliary-content
    #[arg(long, value_name = "TAG", visible_alias = "tagc")]
    characteristic: Vec<String>,
    /// Remove a media characteristic
    #[arg(long, value_name = "TAG")]
    remove_characteristic: Vec<String>,
    /// Whether players may choose it by themselves; no writes txas
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    auto_select: Option<bool>,
    /// Set its references of one type, such as fall=3 or chap=4,5; TYPE= removes them
    #[arg(long = "ref", value_name = "TYPE=IDS", value_parser = parse_reference)]
    references: Vec<(String, Vec<u32>)>,
    /// Show it turned clockwise by 0, 90, 180 or 270 degrees, whatever it was before
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    rotate: Option<i32>,
    /// Mirror it, after any --rotate; doing so again undoes it
    #[arg(long, value_enum)]
    flip: Option<FlipName>,
    #[command(flatten)]
    properties: PropertyChanges,
}

fn parse_volume(text: &str) -> Result<f64, &'static str> {
    let (number, full) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    // A large bare number is a percentage that lost its sign, and would be deafening.
    let number = number.trim().parse::<f64>().ok().filter(|&number| number <= 8.0 || text.ends_with('%'));
    number.map(|number| number / full).ok_or("write a number up to 8 such as 0.5, or a percentage such as 50%")
}

fn parse_reference(text: &str) -> Result<(String, Vec<u32>), &'static str> {
    let parsed = text.split_once('=').and_then(|(kind, ids)| {
        Some((kind.to_owned(), ids.split_terminator(',').map(|id| id.trim().parse().ok()).collect::<Option<_>>()?))
    });
    parsed.ok_or("write a type and track IDs, such as fall=3 or chap=4,5")
}

impl TrackChanges {
    pub fn apply(&self, movie: &mut Movie, track: TrackSelector) -> qtedit::Result<()> {
        let mut track = movie.track_mut(track)?;
        // The name is filed under the language, and the default is chosen within the group.
        self.lang.iter().try_for_each(|language| track.set_language(language))?;
        self.name.iter().try_for_each(|name| track.set_name(name, self.name_lang.as_ref()))?;
        self.group.into_iter().try_for_each(|group| track.set_group(group))?;
        if self.default {
            track.make_default()?;
        } else if self.enable || self.disable {
            track.set_enabled(self.enable)?;
        }
        self.layer.into_iter().try_for_each(|layer| track.set_layer(layer))?;
        self.volume.into_iter().try_for_each(|volume| track.set_volume(volume))?;
        self.remove_characteristic.iter().try_for_each(|tag| track.remove_characteristic(tag))?;
        self.characteristic.iter().try_for_each(|tag| track.add_characteristic(tag))?;
        self.auto_select.into_iter().try_for_each(|allowed| track.set_auto_select(allowed))?;
        self.references.iter().try_for_each(|(kind, ids)| track.set_references(kind, ids))?;
        self.properties.apply(&mut track)?;
        self.rotate.into_iter().try_for_each(|degrees| track.set_rotation(degrees))?;
        self.flip
            .into_iter()
            .try_for_each(|way| track.flip(if way == FlipName::Horizontal { Flip::Horizontal } else { Flip::Vertical }))
    }
}

impl Track {
    pub fn run(mut self, style: Style) -> Result<Status> {
        let last = self.inputs.take_last().ok_or_else(|| Failure::usage("give a file and then a track; see --help"))?;
        let track: TrackSelector = crate::output::shown(&last).parse()?;
        if self.changes != TrackChanges::default() || self.save.asks_for_a_save() {
            return self.save.edit_each(style, &self.inputs, |movie| Ok(self.changes.apply(movie, track)?));
        }
        Reads::Little.report_each(style, Purpose::Report, &self.inputs, |movie, report| {
            let (info, properties) = (movie.track(track)?.info(), movie.track(track)?.properties());
            let codec = info.codec.as_deref().unwrap_or_default();
            if !self.inputs.is_one_file() {
                report.line(format_args!("{}:", name_of(movie)));
            }
            report.line(format_args!(
                "track {}: {} {codec}, {}",
                info.id,
                info.kind,
                super::info::details_of(&info).join(", ")
            ));
            let references = info.references.iter().map(|link| format!("{}={:?}", link.kind, link.track_ids));
            let yes_or_no = |holds: bool| if holds { "yes" } else { "no" }.to_owned();
            let settings = [
                ("language", info.language.to_string()),
                ("enabled", yes_or_no(info.enabled)),
                ("auto-select", yes_or_no(info.auto_select)),
                ("group", info.group.to_string()),
                ("layer", info.layer.to_string()),
                ("volume", units::decimal(info.volume).to_string()),
                ("characteristics", info.characteristics.join(" ")),
                ("references", references.collect::<Vec<_>>().join(" ")),
            ];
            let rows = settings
                .into_iter()
                .chain(properties::settings(&properties))
                .filter(|(_, value)| !value.is_empty())
                .map(|(name, value)| vec![name.to_owned(), value]);
            report.table("  ", &rows.collect::<Vec<_>>());
            report.field("track", super::info::track_object(&info, &properties));
            Ok(())
        })
    }
}
