//! `chapters`.

use qtedit::{Chapter, ChapterFormat, Container};

use super::prelude::*;
use crate::cli::text::TextArgs;

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum FormatName {
    /// 0:00 Title
    #[default]
    Simple,
    /// CHAPTER01=00:00:00.000 and CHAPTER01NAME=Title
    Ogm,
    /// ffmpeg's ;FFMETADATA1
    #[value(alias = "ffmpeg")]
    Ffmetadata,
}

/// List, import, export or clear chapters
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit chapters clip.mov --import chapters.txt
  qtedit chapters clip.mov --format ffmetadata")]
pub struct Chapters {
    /// The movie
    file: PathBuf,
    /// Replace the chapters with those in LIST, which may be a description, a table, an editor's markers or another movie; - is standard input
    #[arg(long, value_name = "LIST")]
    import: Option<PathBuf>,
    /// Remove the chapters, and their pictures
    #[arg(long, conflicts_with = "import")]
    clear: bool,
    /// Write the list to this file instead of printing it
    #[arg(long, value_name = "LIST", conflicts_with_all = ["import", "clear", "output"])]
    export: Option<PathBuf>,
    /// How to print or export the list
    #[arg(long, value_enum, default_value_t)]
    format: FormatName,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Chapters {
    pub fn run(self, style: Style) -> Result<Status> {
        if let Some(list) = &self.import {
            let step = match Container::of_name(list) {
                Some(_) => Step::CopyChapters(list.into()),
                None => Step::ImportChapters(self.text.file(list)),
            };
            let edits = Edits::new().then(step).resolve(Path::new(""), None)?;
            return self.save.edit_and_review_one(style, &self.file, &edits, &no_review);
        }
        if self.clear {
            return self.save.edit_one(style, &self.file, Step::ClearChapters);
        }
        self.save.require_unused("--import or --clear")?;
        let format = match self.format {
            FormatName::Simple => ChapterFormat::Simple,
            FormatName::Ogm => ChapterFormat::Ogm,
            FormatName::Ffmetadata => ChapterFormat::Ffmetadata,
        };
        Reads::All.report_on(style, &self.file, |movie, report| {
            let chapters = movie.chapters()?;
            let list = Chapter::format_list(&chapters, format, movie.duration());
            report.field("chapters", &chapters);
            let Some(output) = self.export.clone() else {
                list.lines().for_each(|line| report.line(line));
                return Ok(());
            };
            NewFileArgs { output, force: self.save.force }.write_bytes(style, path_of(movie), report, list.as_bytes())
        })
    }
}
