//! A count of the reads that failed, so that none is swallowed.
//!
//! Much code takes bytes that it cannot read for bytes that it cannot understand, and carries on. Whatever gives a
//! result to a caller therefore runs under a [`ReadWatch`].

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Carried, Error, Result};

/// Shared by all copies of one movie's sources.
#[derive(Clone, Default)]
pub(super) struct FailedReads(Arc<Mutex<Tally>>);

#[derive(Default)]
struct Tally {
    count: u64,
    last: Option<io::Error>,
}

impl FailedReads {
    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, error: &io::Error) {
        let mut tally = self.tally();
        tally.count += 1;
        tally.last = Some(Carried::copy_of(error));
    }

    pub fn watch(&self) -> ReadWatch {
        ReadWatch { failures: self.clone(), count_at_start: self.tally().count }
    }
}

/// Sees the reads that fail from its making on. Earlier ones do not count, so a caller can try again.
#[must_use]
pub(crate) struct ReadWatch {
    failures: FailedReads,
    count_at_start: u64,
}

impl ReadWatch {
    /// `result`, unless a read has failed. That is then the cause of whatever else went wrong.
    pub fn verify<T>(&self, result: Result<T>) -> Result<T> {
        let tally = self.failures.tally();
        let failure = match &tally.last {
            Some(last) if tally.count > self.count_at_start => Error::from(Carried::copy_of(last)),
            _ => return result,
        };
        match result {
            // It was passed on, and has gained its place on the way.
            Err(error) if error.kind() == failure.kind() => Err(error),
            _ => Err(failure),
        }
    }
}
