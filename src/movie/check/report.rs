//! The problems that have been found.

use crate::atom::{Atom, Form};
use crate::error::Error;
use crate::movie::Movie;
use serde::Serialize;

/// How much a [`Problem`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// It breaks a rule or is out of date, but players cope.
    Warning,
    /// Some or all of the movie will not play as it should.
    Error,
}

/// Something wrong with a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// How much it matters.
    pub severity: Severity,
    /// The atom concerned; empty for the file as a whole.
    pub path: String,
    /// Where that atom starts in the file.
    pub offset: Option<u64>,
    /// What is wrong, for a person.
    pub message: String,
}

/// Naming an atom searches the tree, so a file full of faults is reported only this far, for each severity.
pub(super) const MOST_PROBLEMS: usize = 200;

pub(crate) struct Report<'a> {
    pub movie: &'a Movie,
    problems: Vec<Problem>,
}

impl<'a> Report<'a> {
    pub fn new(movie: &'a Movie) -> Self {
        Self { movie, problems: Vec::new() }
    }

    pub fn finish(self) -> Vec<Problem> {
        self.problems
    }

    fn has_room(&self, severity: Severity) -> bool {
        self.problems.iter().filter(|problem| problem.severity == severity).count() < MOST_PROBLEMS
    }

    pub fn add(&mut self, severity: Severity, atom: &Atom, message: impl Into<String>) {
        if self.has_room(severity) {
            let path = match atom.form() {
                Form::Bare if atom.children().is_empty() => crate::movie::outline::name_of(atom),
                Form::Bare => String::new(),
                _ => self.movie.root.path_of(atom),
            };
            self.problems.push(Problem { severity, path, offset: atom.file_offset(), message: message.into() });
        }
    }

    pub fn error(&mut self, atom: &Atom, message: impl Into<String>) {
        self.add(Severity::Error, atom, message);
    }

    pub fn warning(&mut self, atom: &Atom, message: impl Into<String>) {
        self.add(Severity::Warning, atom, message);
    }

    /// Gives the value, or reports why there is none unless that atom was reported already.
    pub fn attempt<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        let path = error.atom_path().unwrap_or_default().to_owned();
        let message = error.message().to_owned();
        let problem = Problem { severity: Severity::Error, path, offset: error.offset(), message };
        if self.has_room(Severity::Error) && !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
        None
    }
}
