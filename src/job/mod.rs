//! Finding and opening movies, and the one route from a request to its save.
//!
//! Flags, a manifest's line and Python's calls all become `Edits`: a list of `Step`s. A `Job` opens a movie, applies
//! them, and previews or saves the result.

mod atom_edits;
pub(crate) mod changes;
mod check;
pub(crate) mod edits;
pub(crate) mod input_file;
mod manifest;
pub(crate) mod movie_source;
mod naming;
pub(crate) mod open;
pub(crate) mod recovery;
pub(crate) mod run;
pub(crate) mod split;
pub(crate) mod step;
mod storage;
mod stored;
