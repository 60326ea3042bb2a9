//! Adding tracks, changing their settings, and taking them out.

pub(crate) mod adding;
mod codec_tag;
mod picture;
mod removal;
pub(crate) mod settings;
mod spatial;
