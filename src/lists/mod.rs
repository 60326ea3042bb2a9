//! Text that people hand us. Each format has one reader.

pub(crate) mod chapters;
pub(crate) mod encoding;
pub(crate) mod file_names;
mod segments;
pub(crate) mod subtitles;
pub(crate) mod takeout;
mod text;
mod timed_blocks;
