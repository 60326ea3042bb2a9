//! `split`.

use qtedit::{FileSize, Time};

use super::prelude::*;

/// Divide a movie into files at key frames: at times, by length, by size or by chapters
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit split clip.mov --every 1 --output-dir seconds
  qtedit split clip.mov --at 0:01.2 --output-dir halves
  qtedit split clip.mov --max-size 25M --output-dir to-mail

The parts are named clip-01.mov, clip-02.mov and so on, and `qtedit join` puts them together again.")]
pub struct Split {
    #[command(flatten)]
    by: Division,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Division {
    /// At the key frame at or before each of these times
    #[arg(long, value_name = "TIME,TIME", value_delimiter = ',')]
    at: Vec<Time>,
    /// Into parts of at most this length, such as 30 or 10m
    #[arg(long, value_name = "TIME")]
    every: Option<Time>,
    /// Into files of at most this size, such as 25M or 2GiB
    #[arg(long, value_name = "SIZE")]
    max_size: Option<FileSize>,
    /// One for each chapter, with its title
    #[arg(long)]
    chapters: bool,
}

impl Split {
    pub fn run(self, style: Style) -> Result<Status> {
        if self.save.output_dir.is_none() {
            return Err(Failure::usage("name the folder for the parts with --output-dir DIR"));
        }
        let split = match self.by {
            Division { every: Some(length), .. } => qtedit::Split::Every(length),
            Division { max_size: Some(size), .. } => qtedit::Split::MaxSize(size),
            Division { chapters: true, .. } => qtedit::Split::Chapters,
            Division { at, .. } => qtedit::Split::At(at),
        };
        self.save.edit_each(style, &self.inputs, &Edits::new().split(split), &no_review)
    }
}
