//! One file for each family of commands.

mod atom;
mod chapters;
mod convert;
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
mod recover;
mod reference;
mod remux;
mod samples;
mod set;
mod shell;
mod split;
mod strip;
mod subtitles;
mod tags;
mod timecode;
mod timeline;
mod track;
mod verify;

pub use {
    atom::*, chapters::*, convert::*, dump::*, header::*, hint::*, image::*, info::*, join::*, package::*, profile::*,
    recover::*, reference::*, remux::*, samples::*, set::*, shell::*, split::*, strip::*, subtitles::*, tags::*,
    timecode::*, timeline::*, track::*, verify::*,
};

/// What every command needs.
pub mod prelude {
    pub use std::path::{Path, PathBuf};

    pub use qtedit::{Edits, Movie, Planned, Step};

    pub use crate::cli::creating::NewFileArgs;
    pub use crate::cli::editing::no_review;
    pub use crate::cli::failure::{Failure, Result, Status};
    pub use crate::cli::inputs::Inputs;
    pub use crate::cli::output::Report;
    pub use crate::cli::runner::{Purpose, Reads, Style, VerdictArgs};
    pub use crate::cli::saving::SaveArgs;
    pub(crate) use crate::cli::units;

    pub fn path_of(movie: &Movie) -> &Path {
        movie.path().unwrap_or(Path::new(""))
    }

    pub fn name_of(movie: &Movie) -> std::path::Display<'_> {
        path_of(movie).display()
    }
}
