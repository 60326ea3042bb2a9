//! Text that people hand us. Each format has one reader.

pub(crate) mod chapters;
pub(crate) mod encoding;
mod segments;
pub(crate) mod subtitles;
mod text;
mod timed_blocks;
