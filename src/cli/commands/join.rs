//! `join`.

use qtedit::JoinOptions;

use super::prelude::*;

/// Play clips one after another as one movie, with every track
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit join clip.mp4 clip.mov -o both.mp4
  qtedit join clip.mp4 clip.mov --chapters -o book.mp4

The tags, the file type and any unknown atoms are the first clip's.")]
pub struct Join {
    /// The clips, in order
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Start a chapter at each clip, named by its title or else by its file
    #[arg(long)]
    chapters: bool,
    /// Also join pictures whose encoder's settings differ; ffmpeg plays the result, and browsers do not
    #[arg(long)]
    mixed_settings: bool,
    /// Also pull in media from this folder; otherwise only each clip's own is trusted
    #[arg(long, value_name = "DIR")]
    media_folder: Vec<PathBuf>,
    #[command(flatten)]
    save: SaveArgs,
}

impl Join {
    pub fn run(self, style: Style) -> Result<Status> {
        let files = crate::cli::inputs::expand_wildcards(&self.files);
        if files.len() < 2 {
            return Err(Failure::usage("give at least two clips to join"));
        }
        let options = JoinOptions::new().chapters(self.chapters).mixed_settings(self.mixed_settings);
        let options = self.media_folder.iter().fold(options, JoinOptions::media_folder);
        self.save.create(style, &files, || {
            let mut clips = crate::cli::open_files::open_all(&files)?;
            let first = clips.remove(0);
            Ok((first, Edits::new().then(Step::Join(clips, options.clone()))))
        })
    }
}
