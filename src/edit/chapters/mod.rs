//! Chapters: lists as people write them, storing them, and keeping them in step with a trim.

mod follow;
mod formats;
mod lines;
pub(crate) mod list;
mod write;
