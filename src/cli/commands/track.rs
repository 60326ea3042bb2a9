//! `track`.

use qtedit::{Flip, Language, TrackChange, TrackReference, TrackSelector, Volume};

use super::prelude::*;
use super::properties::PropertyChanges;

/// Show or change a track's name, language, rotation and other settings
#[derive(clap::Args)]
#[command(
    override_usage = "qtedit track [OPTIONS] FILE... TRACK",
    after_help = "Examples:
  qtedit track clip.mov audio --name Commentary --lang en-GB
  qtedit track clip.mov video --turn 90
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

#[derive(clap::ValueEnum, Clone, Copy)]
enum FlipName {
    #[value(alias = "h")]
    Horizontal,
    #[value(alias = "v")]
    Vertical,
}

#[derive(clap::Args)]
#[group(skip)]
struct TrackChanges {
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
    #[arg(long, value_name = "V")]
    volume: Option<Volume>,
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
    #[arg(long = "ref", value_name = "TYPE=IDS")]
    references: Vec<TrackReference>,
    /// Show it turned clockwise by 0, 90, 180 or 270 degrees, whatever it was before
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    rotate: Option<i32>,
    /// Turn it clockwise from how it is shown now: 90, 180 or -90
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, conflicts_with = "rotate")]
    turn: Option<i32>,
    /// Mirror it, after any --rotate or --turn; doing so again undoes it
    #[arg(long, value_enum)]
    flip: Option<FlipName>,
    #[command(flatten)]
    properties: PropertyChanges,
}

impl TrackChanges {
    fn into_change(self) -> TrackChange {
        let mut change = self.properties.into_change();
        change.name = self.name;
        change.name_language = self.name_lang;
        change.language = self.lang;
        change.enabled = (self.enable || self.disable).then_some(self.enable);
        change.make_default = self.default;
        change.group = self.group;
        change.layer = self.layer;
        change.volume = self.volume;
        change.add_characteristics = self.characteristic;
        change.remove_characteristics = self.remove_characteristic;
        change.auto_select = self.auto_select;
        change.references = self.references;
        change.rotation = self.rotate;
        change.turn = self.turn;
        change.flip = self.flip.map(|name| match name {
            FlipName::Horizontal => Flip::Horizontal,
            FlipName::Vertical => Flip::Vertical,
        });
        change
    }
}

impl Track {
    pub fn run(mut self, style: Style) -> Result<Status> {
        let last = self.inputs.take_last().ok_or_else(|| Failure::usage("give a file and then a track; see --help"))?;
        let change = self.changes.into_change();
        let track: TrackSelector = match crate::cli::output::shown(&last).parse() {
            Err(_) if last.exists() || qtedit::is_url(&last) => return Err(missing_track(&last, &change)),
            parsed => parsed?,
        };
        if change != TrackChange::default() || self.save.asks_for_a_save() {
            self.save.require_no_stray_output(&self.inputs)?;
            let edits = Edits::new().then(Step::Track(track, Box::new(change)));
            return self.save.edit_each(style, &self.inputs, &edits, &no_review);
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
            let rows = movie.track(track)?.settings().into_iter().map(|(name, value)| vec![name.to_owned(), value]);
            report.table("  ", &rows.collect::<Vec<_>>());
            report.field("track", super::info::track_object(&info, &properties));
            Ok(())
        })
    }
}

fn missing_track(last_file: &Path, change: &TrackChange) -> Failure {
    let is_about_sound = change.volume.is_some() || change.language.is_some() || change.ambisonic_order.is_some();
    let meant = crate::cli::tips::with_word(last_file, if is_about_sound { "audio" } else { "video" });
    Failure::usage(format!("name a track after the files: video, audio, or an ID as `info` shows it; try `{meant}`"))
}
