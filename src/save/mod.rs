//! From an edited tree to a file. This is the only code that writes one.

mod arrange;
mod commit;
mod copy;
mod deflate;
mod direct;
mod draft;
mod in_place;
mod last_look;
mod layout;
mod options;
mod output;
mod patch;
mod plan;
pub(crate) mod recover;
mod relocate;
mod scratch;
mod script;
mod segments;
mod shift;
#[cfg(test)]
mod tests;

pub use commit::{Outcome, SavedPart, Transfer, Way};
pub use options::{Method, Progress, SaveOptions};
pub use plan::Plan;
pub use segments::Segment;
#[cfg(feature = "remote")]
pub(crate) use {commit::backup_ending, segments::OutputBytes};

use crate::atom::BLOCK;
