//! Chapters: lists as people write them, storing them, and keeping them in step with a trim.

mod follow;
pub(crate) mod list;
mod write;
