//! Adding tracks, changing their settings, and taking them out.

pub(crate) mod adding;
mod removal;
pub(crate) mod settings;
