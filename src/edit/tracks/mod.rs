//! Adding tracks, changing their settings, and taking them out.

pub(crate) mod adding;
pub(crate) mod codec_tag;
mod picture;
mod removal;
pub(crate) mod settings;
mod spatial;
