//! Telling an edit that was rightly refused from one that went wrong.

use crate::{Cause, ErrorKind, Movie, Result, Severity};

/// Knows whether a movie was free of errors before it was edited.
#[derive(Clone, Copy)]
pub struct Judge {
    pub(super) is_well_formed: bool,
}

impl Judge {
    /// For edits of this movie.
    pub fn of(movie: &Movie) -> Self {
        Self { is_well_formed: movie.check().iter().all(|problem| problem.severity < Severity::Error) }
    }

    /// `None` for a refusal. Panics if a well-formed movie met one of the guards against qtedit's own faults.
    #[track_caller]
    pub fn unless_refused<T>(self, result: Result<T>) -> Option<T> {
        if let Err(error) = &result
            && self.is_well_formed
        {
            let is_our_fault = matches!(error.specific_cause(), Some(Cause::ProofFailed | Cause::MediaWouldBeLost));
            assert!(!is_our_fault && error.kind() != ErrorKind::Io, "{error}");
        }
        result.ok()
    }
}
