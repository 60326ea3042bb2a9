//! `set-title` and `set`.

use qtedit::{Language, TagKey, TimeZone, TrackSelector};

use super::prelude::*;
use crate::cli::{inputs, output};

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
        let key = "title".parse()?;
        self.save.edit_one(style, &self.file, |movie| Ok(movie.set_tag(&key, &self.title, self.lang.as_ref())?))
    }
}

/// Set or remove tags, the date, the location and the cover
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit set clip.mov -t artist='Ana Ruiz' -t location=48.8584,2.2945
  qtedit set clip.mov -t artist+='Bo Lind' -t cover+=cover.jpg
  qtedit set clip.mov -t date='2024-05-17 14:30' --time-zone Europe/Paris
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
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<TimeZone>,
    /// First copy this movie's tags
    #[arg(long, value_name = "FILE", conflicts_with = "track")]
    from: Option<PathBuf>,
    /// Move every copy of the date, as when the camera's clock was wrong: +1h, -1h30m, +2d, +1y2mo
    #[arg(long, value_name = "AMOUNT", value_parser = |text: &str| edits_of("shift_date", text), allow_hyphen_values = true, conflicts_with = "track")]
    shift_date: Option<qtedit::Edits>,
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

#[derive(Clone)]
struct Assignment {
    key: TagKey,
    value: String,
    adds: bool,
}

fn parse_assignment(text: &str) -> Result<Assignment, String> {
    let (name, value) = text.split_once('=').ok_or("write KEY=VALUE, such as title='Harbour at dawn'")?;
    let (name, adds) = split_plus(name);
    let key: TagKey = name.parse().map_err(|error: qtedit::Error| error.to_string())?;
    // A date may be waiting for its zone, and a cover's value is a path.
    if !(value.is_empty() || key.is_date() && !adds || key.is_cover() && adds) {
        key.validate_all(&[value].repeat(if adds { 2 } else { 1 })).map_err(|error| error.to_string())?;
    }
    Ok(Assignment { key, value: value.to_owned(), adds })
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
    pub fn run(mut self, style: Style) -> Result<Status> {
        if self.list {
            return list_names(style);
        }
        let has_files = self.cover.is_some() || self.from.is_some() || !self.remove_cover.is_empty();
        if self.tags.is_empty()
            && self.removed.is_empty()
            && !has_files
            && self.shift_date.is_none()
            && !self.save.asks_for_a_save()
        {
            return Err(Failure::usage(
                "there is nothing to set; give -t KEY=VALUE, -r KEY, --cover, --from or --shift-date",
            ));
        }
        self.complete_dates()?;
        self.warn_of_repeated_keys(style);
        let is_picture = |tag: &mut Assignment| tag.key.is_cover() && tag.adds;
        let added = self
            .tags
            .extract_if(.., is_picture)
            .map(|tag| inputs::read(Path::new(&tag.value)))
            .collect::<Result<Vec<_>>>()?;
        let cover = self.cover.as_deref().map(inputs::read).transpose()?;
        let source = self.from.as_ref().map(Movie::open).transpose()?;
        // From the back, so that each number means what it did.
        self.remove_cover.sort_by(|a, b| b.cmp(a));
        self.remove_cover.dedup();
        let has_stray_output = self.inputs.as_input_and_output().is_some();
        self.save.edit_each(style, &self.inputs, |movie| {
            let before = has_stray_output.then(|| movie.clone());
            if let Some(source) = &source {
                movie.copy_tags_from(source)?;
            }
            self.change_tags(movie)?;
            for number in &self.remove_cover {
                movie.remove_cover(number.get() - 1)?;
            }
            if let Some(image) = &cover {
                movie.set_cover(image.clone())?;
            }
            for image in &added {
                movie.add_cover(image.clone())?;
            }
            if let Some(shift) = &self.shift_date {
                shift.apply(movie)?;
            }
            if before.is_some_and(|before| self.track.is_some() || has_lost_a_value(movie, &before)) {
                self.save.require_no_stray_output(&self.inputs)?;
            }
            Ok(())
        })
    }

    fn complete_dates(&mut self) -> Result<()> {
        for tag in self.tags.iter_mut().filter(|tag| tag.key.is_date() && !tag.value.is_empty()) {
            if let Some(zone) = &self.time_zone {
                tag.value = zone.complete(&tag.value)?;
            }
            tag.key.validate(&tag.value)?;
        }
        Ok(())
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

    fn change_tags(&self, movie: &mut Movie) -> qtedit::Result<()> {
        let language = self.lang.as_ref();
        let removals = self.removed.iter().map(|key| (key, "", false));
        for (key, value, adds) in removals.chain(self.tags.iter().map(|tag| (&tag.key, tag.value.as_str(), tag.adds))) {
            match (self.track, adds) {
                (Some(track), true) => movie.track_mut(track)?.add_tag_value(key, value, language)?,
                (Some(track), false) => movie.track_mut(track)?.set_tag(key, value, language)?,
                (None, true) => movie.add_tag_value(key, value, language)?,
                (None, false) => movie.set_tag(key, value, language)?,
            }
        }
        Ok(())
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
