//! `set-title` and `set`.

use std::collections::BTreeSet;

use qtedit::{CoverChange, DateChange, DateShift, InputFile, Language, TagChange, TagKey, TimeZone, TrackSelector};

use super::prelude::*;
use crate::cli::output;
use crate::cli::remedies::worded;

/// Set the title in every place that players read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit set-title clip.mov 'Harbour at dawn' --faststart")]
pub struct SetTitle {
    /// The movie
    file: PathBuf,
    /// The title; an empty one removes it
    title: String,
    /// Add it as the title in this language: fr, fra, fre or fr-CA
    #[arg(long, value_name = "L")]
    lang: Option<Language>,
    #[command(flatten)]
    save: SaveArgs,
}

impl SetTitle {
    pub fn run(self, style: Style) -> Result<Status> {
        self.save.edit_one(style, &self.file, TagChange::set(TagKey::TITLE, self.title).language(self.lang))
    }
}

/// Set or remove tags, the date, the location and the cover
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit set clip.mov -t artist='Ana Ruiz' -t location=48.8584,2.2945
  qtedit set clip.mov -t artist+='Bo Lind' -t cover+=cover.jpg
  qtedit set clip.mov -t date='2024-05-17 14:30' --time-zone Europe/Paris
  qtedit set clip.mov --to-zone Asia/Tokyo -t rating=4
  qtedit set clip.mov -t mdta:com.example.take=7 -r comment
  qtedit set --list

`qtedit set --list` shows every name, what it takes, and where it is stored.")]
pub struct Set {
    /// Set a tag; KEY is a name such as title, or a key with its store such as udta:©req. KEY+=VALUE adds a value
    #[arg(short = 't', long = "tag", value_name = "KEY=VALUE", value_parser = parse_assignment)]
    tags: Vec<Assignment>,
    /// Remove a tag from every store
    #[arg(short = 'r', long = "remove", value_name = "KEY")]
    removed: Vec<TagKey>,
    /// Set the cover art from a JPEG or PNG file
    #[arg(long, value_name = "IMAGE", conflicts_with = "track")]
    cover: Option<PathBuf>,
    /// Remove only this cover, counted from 1
    #[arg(long, value_name = "N", conflicts_with_all = ["track", "cover"])]
    remove_cover: Vec<std::num::NonZeroUsize>,
    /// The zone of a time that has none: Europe/Paris, local or +02:00
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<TimeZone>,
    /// First copy this movie's tags
    #[arg(long, value_name = "FILE", conflicts_with = "track")]
    from: Option<PathBuf>,
    /// Move every copy of the date, as when the camera's clock was wrong: +1h, -1h30m, +2d, +1y2mo
    #[arg(long, value_name = "AMOUNT", allow_hyphen_values = true, conflicts_with = "track")]
    shift_date: Option<DateShift>,
    /// Take the date from each file's name, as phones and messengers write it; most need --time-zone
    #[arg(long, value_enum, value_name = "SOURCE", conflicts_with_all = ["track", "from_sidecar"])]
    date_from: Option<DateSource>,
    /// Take the date, place and description from the JSON file that Google Takeout put beside each
    #[arg(long, conflicts_with = "track")]
    from_sidecar: bool,
    /// State the time of capture in this zone; the instant stays the same
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, conflicts_with = "track")]
    to_zone: Option<TimeZone>,
    /// Set or remove the values in this language: fr, fra, fre or fr-CA
    #[arg(long, value_name = "L")]
    lang: Option<Language>,
    /// Change this track's own tags
    #[arg(long)]
    track: Option<TrackSelector>,
    /// List the tag names, and change nothing
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum DateSource {
    Name,
}

#[derive(Clone)]
struct Assignment {
    key: TagKey,
    value: String,
    adds: bool,
}

impl Assignment {
    fn change(&self) -> TagChange {
        let (key, value) = (self.key.clone(), &self.value);
        if self.adds { TagChange::add_value(key, value) } else { TagChange::set(key, value) }
    }
}

fn parse_assignment(text: &str) -> Result<Assignment, String> {
    let (name, value) = text.split_once('=').ok_or("write KEY=VALUE, such as title='Harbour at dawn'")?;
    let (name, adds) = split_plus(name);
    Ok(Assignment { key: name.parse().map_err(worded)?, value: value.to_owned(), adds })
}

/// Takes off the `+` that asks for a value to be added.
fn split_plus(name: &str) -> (&str, bool) {
    name.strip_suffix('+').filter(|rest| !rest.ends_with('+')).map_or((name, false), |rest| (rest, true))
}

fn has_lost_a_value(movie: &Movie, before: &Movie) -> bool {
    let tags = movie.tags();
    let is_kept = |name: &str, value: &String| {
        let mut copies = tags.iter().filter(|tag| tag.name == name).flat_map(|tag| &tag.copies);
        copies.any(|copy| copy.values.contains(value))
    };
    before
        .tags()
        .iter()
        .any(|old| old.copies.iter().flat_map(|copy| &copy.values).any(|value| !is_kept(&old.name, value)))
}

impl Set {
    pub fn run(self, style: Style) -> Result<Status> {
        if self.list {
            return list_names(style);
        }
        let edits = self.edits()?;
        if edits.steps().is_empty() && !self.save.asks_for_a_save() {
            return Err(Failure::usage(
                "there is nothing to set; give -t KEY=VALUE, -r KEY, --cover, --from, or one of the options for dates",
            ));
        }
        self.warn_of_repeated_keys(style);
        let edits = edits.resolve(Path::new(""), None)?.open_other_movies(None)?;
        let has_stray_output = self.inputs.as_input_and_output().is_some();
        self.save.edit_each(style, &self.inputs, &edits, &|Planned { source, edited, .. }, _| {
            if has_stray_output && (self.track.is_some() || has_lost_a_value(edited, source)) {
                self.save.require_no_stray_output(&self.inputs)?;
            }
            Ok(())
        })
    }

    fn edits(&self) -> Result<Edits> {
        let (added_covers, tags): (Vec<_>, Vec<_>) = self.tags.iter().partition(|tag| tag.key.is_cover() && tag.adds);
        let removals = self.removed.iter().cloned().map(TagChange::remove);
        let in_context = |change: TagChange| {
            change.language(self.lang.clone()).of_track(self.track).time_zone(self.time_zone.clone())
        };
        let mut edits = Edits::new();
        edits.extend(self.from.as_ref().map(|path| Step::CopyTags(path.into())));
        edits.extend(self.date_from.map(|DateSource::Name| DateChange::from_name()));
        edits.extend(self.from_sidecar.then(DateChange::from_sidecar));
        edits.extend(removals.chain(tags.into_iter().map(Assignment::change)).map(in_context));
        edits.validate()?;
        // From the back, so that each number means what it did.
        let numbers = BTreeSet::from_iter(&self.remove_cover);
        edits.extend(numbers.into_iter().rev().map(|number| Step::RemoveCover(number.get() - 1)));
        edits.extend(self.cover.iter().map(|path| CoverChange::set([InputFile::at(path)])));
        edits.extend(added_covers.iter().map(|tag| CoverChange::append([InputFile::at(&tag.value)])));
        edits.extend(self.shift_date);
        edits.extend(self.to_zone.clone().map(DateChange::to_zone));
        Ok(self.time_zone.iter().fold(edits, Edits::time_zone))
    }

    fn warn_of_repeated_keys(&self, style: Style) {
        for (index, later) in self.tags.iter().enumerate().filter(|(_, tag)| !tag.adds && !style.quiet) {
            if self.tags[..index].iter().any(|tag| tag.key == later.key && tag.value != later.value) {
                let key = &later.key;
                output::error(format_args!(
                    "warning: {key} is given twice, and the last one counts; {key}+=VALUE adds a value"
                ));
            }
        }
    }
}

fn list_names(style: Style) -> Result<Status> {
    let (names, mut report) = (TagKey::names(), Report::default());
    if style.json {
        names.iter().for_each(|name| report.line(serde_json::json!(name)));
    } else {
        let row = |name: &qtedit::TagName| vec![name.name.to_owned(), name.value.to_owned(), name.written.join(" ")];
        report.table("", &names.iter().map(row).collect::<Vec<_>>());
    }
    output::print(report.text).map(|_| Status::Done)
}
