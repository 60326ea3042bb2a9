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
pub mod prelude {
    pub use std::path::{Path, PathBuf};

    pub use qtedit::Movie;

    pub use crate::cli::creating::NewFileArgs;
    pub use crate::cli::failure::{Failure, Result, Status};
    pub use crate::cli::inputs::Inputs;
    pub use crate::cli::output::Report;
    pub use crate::cli::runner::{Purpose, Reads, Style};
    pub use crate::cli::saving::{Edited, SaveArgs};
    pub(crate) use crate::cli::units;

    /// The edits of a manifest line with one field, so that an option and that field mean the same.
    pub fn edits_of(field: &str, value: impl serde::Serialize) -> qtedit::Result<qtedit::Edits> {
        serde_json::json!({ field: value }).to_string().parse()
    }

    /// The options that were given, under their names.
    pub fn given(options: impl serde::Serialize) -> serde_json::Map<String, serde_json::Value> {
        let mut report = Report::default();
        report.fields_of(options);
        report.fields.retain(|_, value| !value.is_null());
        report.fields
    }

    pub fn path_of(movie: &Movie) -> &Path {
        movie.path().unwrap_or(Path::new(""))
    }

    pub fn name_of(movie: &Movie) -> std::path::Display<'_> {
        path_of(movie).display()
    }
}
