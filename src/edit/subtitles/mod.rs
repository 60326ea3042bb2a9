//! Subtitles as a track.

mod screens;
pub(crate) mod track;
