//! `tags` and `get`.

use std::sync::{Mutex, PoisonError};

use qtedit::{Language, Tag, TagKey, TrackSelector};
use serde_json::{Map, Value};

use super::prelude::*;
use crate::cli::batch::export;
use crate::cli::output;
use crate::cli::saving::is_stdout;

/// List the tags, and point out copies that disagree
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  qtedit tags clip.mov --all\n  qtedit tags clip.mov clip.mp4 --csv -o table.csv")]
pub struct Tags {
    /// Show every copy, with its store and language, and every XMP property
    #[arg(long)]
    all: bool,
    /// Show this track's own tags
    #[arg(long)]
    track: Option<TrackSelector>,
    /// Write a table that `qtedit batch` reads back
    #[arg(long, conflicts_with_all = ["all", "track"])]
    csv: bool,
    /// Start the table with a byte-order mark, which Excel needs to take it for UTF-8
    #[arg(long, requires = "csv")]
    bom: bool,
    /// Write the table to this file, which PowerShell's > would garble
    #[arg(short, long, value_name = "OUT", requires = "csv")]
    output: Option<PathBuf>,
    /// Overwrite OUT if it exists
    #[arg(long, requires = "output")]
    force: bool,
    #[command(flatten)]
    inputs: Inputs,
}

pub(super) fn values_by_name(tags: &[Tag]) -> Map<String, Value> {
    tags.iter().flat_map(Tag::listings).map(|(name, value)| (name.to_owned(), value.into())).collect()
}

impl Tags {
    pub fn run(self, style: Style) -> Result<Status> {
        if self.csv {
            return self.export(style);
        }
        Reads::Tags.report_each(style, Purpose::Report, &self.inputs, |movie, report| {
            let tags = match self.track {
                Some(track) => movie.track_tags(track)?,
                None if self.all => movie.all_tags(),
                None => movie.tags(),
            };
            report.line(format_args!("{}:{}", name_of(movie), if tags.is_empty() { " no tags" } else { "" }));
            report.table("  ", &tags.iter().flat_map(|tag| self.rows(tag)).collect::<Vec<_>>());
            report.field("tags", values_by_name(&tags));
            report.field("details", &tags);
            Ok(())
        })
    }

    fn rows(&self, tag: &Tag) -> Vec<Vec<String>> {
        let language = |copy: &qtedit::TagCopy| copy.language.as_ref().map(Language::to_string).unwrap_or_default();
        let (mut rows, doubt) = (Vec::new(), tag.doubt.as_ref().map(|doubt| vec![String::new(), format!("({doubt})")]));
        if self.all {
            for copy in &tag.copies {
                rows.extend(
                    copy.values
                        .iter()
                        .map(|value| vec![tag.name.clone(), copy.key.clone(), language(copy), value.clone()]),
                );
            }
            rows.extend(doubt);
            rows.extend(tag.disagrees.then(|| vec![tag.name.clone(), "(these copies disagree)".to_owned()]));
            return rows;
        }
        rows.push(vec![tag.name.clone(), tag.in_words()]);
        rows.extend(doubt);
        for copy in tag.copies.iter().filter(|copy| copy.value != tag.value) {
            let row = match &copy.language {
                _ if tag.disagrees => vec![
                    String::new(),
                    format!(
                        "disagrees with {} {}",
                        [copy.key.clone(), language(copy)].join(" ").trim_end().to_owned() + ":",
                        copy.value
                    ),
                ],
                Some(language) if !["date", "location"].contains(&&*tag.name) => {
                    vec![format!("{} [{language}]", tag.name), copy.value.clone()]
                }
                _ => continue,
            };
            rows.extend((!rows.contains(&row)).then_some(row));
        }
        rows
    }

    fn export(&self, style: Style) -> Result<Status> {
        if style.json {
            return Err(Failure::usage("give --csv or --json, not both"));
        }
        let rows = Mutex::new(Vec::new());
        let status = Reads::Tags.report_each(style, Purpose::Report, &self.inputs, |movie, _| {
            let path = movie.path().and_then(Path::to_str);
            let not_text = || {
                Failure::Other(
                    qtedit::ErrorKind::Unsupported,
                    "a table cannot hold a name that is not UTF-8".to_owned(),
                )
            };
            rows.lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push((path.ok_or_else(not_text)?.to_owned(), movie.tags()));
            Ok(())
        })?;
        let mut rows = rows.into_inner().unwrap_or_else(PoisonError::into_inner);
        rows.sort_by(|a, b| a.0.cmp(&b.0));
        let mut report = Report::default();
        let table = format!("{}{}", if self.bom { "\u{FEFF}" } else { "" }, export::write(&rows)?);
        match self.output.clone().filter(|output| !is_stdout(output)) {
            Some(output) => {
                let is_output = |path: &&Path| qtedit::is_same_path(path, &output);
                let overwritten = rows.iter().map(|(path, _)| Path::new(path)).find(is_output).unwrap_or(Path::new(""));
                let file = NewFileArgs { output: output.clone(), force: self.force };
                file.write_bytes(style, overwritten, &mut report, table.as_bytes())?
            }
            None => report.verbatim(&table),
        }
        output::print(report.text).map(|_| status)
    }
}

/// Print one tag's bare value, or extract the cover
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit get clip.mov title\n\nThe exit status is 3 if there is no such tag.")]
pub struct Get {
    /// The movie
    file: PathBuf,
    /// A name such as title, or a key with its store such as mdta:com.example.take
    key: TagKey,
    /// The value in this language
    #[arg(long, value_name = "L")]
    lang: Option<Language>,
    /// This track's own tag
    #[arg(long)]
    track: Option<TrackSelector>,
    /// Only this one of several values or covers, counted from 1
    #[arg(long, value_name = "N", conflicts_with = "lang")]
    index: Option<std::num::NonZeroUsize>,
    /// Write the value to this file: a cover's or a binary value's bytes, or else the text
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Overwrite OUT if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

impl Get {
    pub fn run(self, style: Style) -> Result<Status> {
        Reads::Tags.report_on(style, &self.file, |movie, report| {
            let tag = self.track.map_or_else(|| Ok(movie.tag(&self.key)), |track| movie.track_tag(track, &self.key))?;
            let index = self.index.map(|number| number.get() - 1);
            let value = tag.as_ref().and_then(|tag| match (&self.lang, index) {
                (Some(language), _) => tag.value_in(language),
                (None, Some(index)) => tag.values.get(index).map(String::as_str),
                (None, None) => Some(&tag.value),
            });
            report.field("key", self.key.to_string());
            report.field("value", value);
            report.field("values", tag.as_ref().filter(|_| self.lang.is_none()).map(|tag| &tag.values));
            report.answer(value.is_some());
            let Some((tag, value)) = tag.as_ref().zip(value) else { return Ok(()) };
            if let Some(doubt) = tag.doubt.as_ref().filter(|_| !style.quiet) {
                output::warning(&self.file, doubt);
            }
            let is_picture = self.key.to_string() == "cover" && self.track.is_none();
            let Some(output) = self.output.clone().or((is_picture && !style.json).then(|| "-".into())) else {
                report.verbatim(&format!("{value}\n"));
                return Ok(());
            };
            let stored =
                if is_picture || tag.is_binary() { movie.tag_bytes(self.track, &self.key)? } else { Vec::new() };
            if stored.len() > 1 && index.is_none() && !style.quiet {
                output::warning(
                    &self.file,
                    format_args!("this is the first of {} values; --index gives another", stored.len()),
                );
            }
            let bytes = stored.into_iter().nth(index.unwrap_or(0)).unwrap_or_else(|| value.into());
            NewFileArgs { output, force: self.force }.write_bytes(style, path_of(movie), report, &bytes)
        })
    }
}
