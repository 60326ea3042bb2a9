//! `remux`.

use std::ffi::OsString;

use clap::builder::{OsStringValueParser, TypedValueParser};
use qtedit::{RemuxOptions, Time, TrackSelector};

use super::prelude::*;

/// Rebuild the media: self-contained, unfragmented, interleaved, with tracks dropped or added
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit remux fragmented.mp4 -o plain.mp4
  qtedit remux clip.mov --drop-track audio --add clip.mp4:audio")]
pub struct Remux {
    /// Keep this track, and drop those not named so, but for chapters
    #[arg(long, value_name = "TRACK")]
    keep_track: Vec<TrackSelector>,
    /// Drop this track and its bytes
    #[arg(long, value_name = "TRACK")]
    drop_track: Vec<TrackSelector>,
    /// Drop all sound, whether there is one track, several or none
    #[arg(long)]
    no_audio: bool,
    /// Bring in a track of another movie
    #[arg(long, value_name = "FILE:TRACK", value_parser = OsStringValueParser::new().try_map(parse_addition))]
    add: Vec<(PathBuf, TrackSelector)>,
    /// How much of one track lies together
    #[arg(long, value_name = "TIME", default_value = "0.5")]
    interleave: Time,
    /// Also pull in media from this folder; otherwise only the movie's own is trusted
    #[arg(long, value_name = "DIR")]
    media_folder: Vec<PathBuf>,
    /// Drop the samples that no edit needs
    #[arg(long)]
    discard: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

fn parse_addition(text: OsString) -> Result<(PathBuf, TrackSelector), String> {
    let bytes = text.as_encoded_bytes();
    let colon = bytes.iter().rposition(|&byte| byte == b':').ok_or("write FILE:TRACK, such as dub.m4a:audio")?;
    // What follows the colon is not quoted, since it may be the rest of a signed URL.
    let track = String::from_utf8_lossy(&bytes[colon + 1..]).parse();
    let track = track.map_err(|_| "write FILE:TRACK, where TRACK is an ID, video or audio")?;
    Ok((crate::cli::inputs::path_from(&bytes[..colon]), track))
}

impl Remux {
    pub fn run(self, style: Style) -> Result<Status> {
        let mut options = RemuxOptions::new().interleave(self.interleave).discard_hidden(self.discard);
        options = self.keep_track.iter().copied().fold(options, RemuxOptions::keep_track);
        options = self.drop_track.iter().copied().fold(options, RemuxOptions::drop_track);
        if self.no_audio {
            options = options.drop_kind(qtedit::TrackKind::Audio);
        }
        options = self.media_folder.iter().fold(options, RemuxOptions::media_folder);
        let added = self.add.into_iter().map(|(path, track)| (path.into(), track)).collect();
        self.save.require_no_stray_output(&self.inputs)?;
        let edits = Edits::new().then(Step::Remux(options, added)).open_other_movies(self.inputs.only_file())?;
        self.save.edit_each(style, &self.inputs, &edits, &no_review)
    }
}
