//! Changing when things play, by edit lists.

mod cues;
mod derived;
mod edit_lists;
pub(super) mod players;
pub(crate) mod ranges;
mod retime;
mod timescale;
mod trim;
