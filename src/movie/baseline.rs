//! What a movie held when it was read, and how much of its picture and sound the caller has since asked to lose.
//!
//! Only an edit whose own arguments name a track, or a stretch of time, adds to this. The last look before a save
//! holds every other edit to it.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::tally::Tally;
use crate::atom::{Atom, Span};

/// What the caller has allowed a track to lose. In rising order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AllowedLoss {
    #[default]
    Nothing,
    /// Those that do not play, as in a discard or at the seam of a join.
    Samples,
    Everything,
}

#[derive(Clone)]
pub(crate) struct Baseline {
    /// The tree as edits first saw it.
    pub root: Atom,
    /// Of each track of that tree, once they are asked for.
    pub(super) tallies: Arc<OnceLock<Vec<Option<Tally>>>>,
    /// By where the `trak` was read from, which unlike its ID is unique and never changes.
    allowed: HashMap<Span, AllowedLoss>,
}

impl Baseline {
    pub fn of(root: &Atom) -> Self {
        Self { root: root.clone(), tallies: Arc::default(), allowed: HashMap::new() }
    }

    pub fn allow(&mut self, trak: &Atom, loss: AllowedLoss) {
        if let Some(origin) = trak.origin() {
            let allowed = self.allowed.entry(origin).or_default();
            *allowed = loss.max(*allowed);
        }
    }

    pub fn allowed(&self, trak: &Atom) -> AllowedLoss {
        trak.origin().and_then(|origin| self.allowed.get(&origin)).copied().unwrap_or_default()
    }
}
