//! Building a track from stretches of other tracks, as a discard and a join both do.
//!
//! Players agree only on a track with one edit. So `dividing` turns what a source's edits play into `Part`s, `needs`
//! and `head` give each its samples, and `laying` puts them end to end, under one edit wherever nothing hidden lies
//! between them. `sound` and `silence` mend the seams in sound. The `Lane` then writes the tables and proves them.

mod dividing;
mod excerpt;
mod for_ffmpeg;
mod head;
mod lane;
mod laying;
mod needs;
mod part;
mod play;
mod retiming;
mod side_tables;
mod silence;
mod sound;
mod splice;

pub(in crate::edit) use dividing::Division;
pub(in crate::edit) use excerpt::Excerpt;
pub(in crate::edit) use lane::{Lane, warn_of_times_in_samples};
pub(in crate::edit) use laying::SilentEnds;
pub(in crate::edit) use needs::{Need, need_of};
pub(in crate::edit) use part::Part;
pub(in crate::edit) use play::{Play, plays_of};
