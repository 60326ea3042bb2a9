//! Storing chapters, and keeping them in step with a trim.

mod follow;
mod write;
