//! `strip`.

use qtedit::StripOptions;

use super::prelude::*;

/// Remove position, identity and tags, and prove that they are gone
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit strip clip.mov --dry-run
  qtedit strip clip.mov --location
  qtedit strip clip.mov --all

--dry-run lists what the file reveals, and where.
The exit status is 3 if anything that was asked for may remain; a warning says where, and what to do.
What the picture shows and the sound says is not examined.")]
pub struct Strip {
    /// Remove only position and place names
    #[arg(long)]
    location: bool,
    /// Keep only what playback needs, and remove the rest, understood or not
    #[arg(long, conflicts_with = "location")]
    all: bool,
    /// Keep every track, even one that records position; dropping one rewrites the media
    #[arg(long)]
    keep_tracks: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Strip {
    pub fn run(self, style: Style) -> Result<Status> {
        let options = match (self.location, self.all) {
            (true, _) => StripOptions::location(),
            (_, true) => StripOptions::all(),
            _ => StripOptions::metadata(),
        };
        let options = options.keep_tracks(self.keep_tracks);
        self.save.require_no_stray_output(&self.inputs)?;
        self.save.edit_each(style, &self.inputs, &Edits::new().then(options), &no_review)
    }
}
