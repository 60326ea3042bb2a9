//! Subtitles as files, and as a track.

pub(crate) mod list;
mod reading;
mod screens;
pub(crate) mod track;
