//! One file for each family of commands.

mod atom;
mod chapters;
mod dump;
mod header;
mod hint;
mod image;
mod info;
mod join;
mod package;
mod pcap;
mod plot;
mod profile;
mod properties;
mod reference;
mod remux;
mod samples;
mod set;
mod shell;
mod strip;
mod subtitles;
mod tags;
mod timecode;
mod timeline;
mod track;
mod verify;

pub use {
    atom::*, chapters::*, dump::*, header::*, hint::*, image::*, info::*, join::*, package::*, profile::*,
    reference::*, remux::*, samples::*, set::*, shell::*, strip::*, subtitles::*, tags::*, timecode::*, timeline::*,
    track::*, verify::*,
};

/// What every command needs.
mod prelude {
    pub use std::path::{Path, PathBuf};

    pub use qtedit::Movie;

    pub use crate::creating::NewFileArgs;
    pub use crate::failure::{Failure, Result, Status};
    pub use crate::inputs::Inputs;
    pub use crate::output::Report;
    pub use crate::runner::{Purpose, Reads, Style};
    pub use crate::saving::{Edited, SaveArgs};
    pub(crate) use crate::units;

    pub fn path_of(movie: &Movie) -> &Path {
        movie.path().unwrap_or(Path::new(""))
    }

    pub fn name_of(movie: &Movie) -> std::path::Display<'_> {
        path_of(movie).display()
    }
}
