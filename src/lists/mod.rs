//! Text that people hand us. Each format has one reader.

pub(crate) mod chapters;
pub(crate) mod encoding;
pub(crate) mod subtitles;
mod timed_blocks;
