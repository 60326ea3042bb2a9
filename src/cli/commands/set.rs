//! `set-title` and `set`.

use chrono::TimeDelta;
use qtedit::{Language, TagKey, TrackSelector};

use super::prelude::*;
use crate::{inputs, output};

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
  qtedit set clip.mov -t date=2024-05-17T14:30:00+02:00
  qtedit set clip.mov -t mdta:com.example.take=7 -r comment
  qtedit set --list

`qtedit set --list` shows every name, what it takes, and where it is stored.")]
pub struct Set {
    /// Set a tag; KEY is a name such as title, or a key with its store such as udta:©req
    #[arg(short = 't', long = "tag", value_name = "KEY=VALUE", value_parser = parse_assignment)]
    tags: Vec<(TagKey, String)>,
    /// Remove a tag from every store
    #[arg(short = 'r', long = "remove", value_name = "KEY")]
    removed: Vec<TagKey>,
    /// Set the cover art from a JPEG or PNG file
    #[arg(long, value_name = "IMAGE", conflicts_with = "track")]
    cover: Option<PathBuf>,
    /// First copy this movie's tags
    #[arg(long, value_name = "FILE", conflicts_with = "track")]
    from: Option<PathBuf>,
    /// Move every copy of the date, as when the camera's clock was wrong: +1h, -1h30m, +2d
    #[arg(long, value_name = "AMOUNT", value_parser = units::parse_shift, allow_hyphen_values = true, conflicts_with = "track")]
    shift_date: Option<TimeDelta>,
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

fn parse_assignment(text: &str) -> Result<(TagKey, String), String> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, such as title='Harbour at dawn'")?;
    let checked = key
        .parse::<TagKey>()
        .and_then(|key| if value.is_empty() { Ok(key) } else { key.validate(value).map(|()| key) });
    checked.map(|key| (key, value.to_owned())).map_err(|error| error.to_string())
}

impl Set {
    pub fn run(self, style: Style) -> Result<Status> {
        if self.list {
            return list_names(style);
        }
        let changes_nothing =
            self.tags.is_empty() && self.removed.is_empty() && self.cover.is_none() && self.from.is_none();
        if changes_nothing && self.shift_date.is_none() && !self.save.asks_for_a_save() {
            return Err(Failure::usage(
                "there is nothing to set; give -t KEY=VALUE, -r KEY, --cover, --from or --shift-date",
            ));
        }
        let cover = self.cover.as_deref().map(inputs::read).transpose()?;
        let source = self.from.as_ref().map(Movie::open).transpose()?;
        let language = self.lang.as_ref();
        self.save.edit_each(style, &self.inputs, |movie| {
            source.iter().try_for_each(|source| movie.copy_tags_from(source))?;
            let removals = self.removed.iter().map(|key| (key, ""));
            for (key, value) in removals.chain(self.tags.iter().map(|(key, value)| (key, value.as_str()))) {
                match self.track {
                    Some(track) => movie.track_mut(track)?.set_tag(key, value, language)?,
                    None => movie.set_tag(key, value, language)?,
                }
            }
            cover.iter().try_for_each(|image| movie.set_cover(image.clone()))?;
            Ok(self.shift_date.into_iter().try_for_each(|by| movie.shift_dates(by))?)
        })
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
