//! Edits of atoms, and their proof. It needs every layer: the result is laid out, read back and checked.

use std::collections::HashMap;

use crate::edit::atoms::AtomEditor;
use crate::error::{Cause, Error, Notice, Remedy, Result};
use crate::movie::Movie;
use crate::movie::check::{Problem, Severity};
use crate::save::SaveOptions;

impl Movie {
    /// Changes any atoms, as one edit. Sizes and offsets follow, and a compressed header is edited like any other.
    ///
    /// If [`check`](Self::check) finds an error in the result that was not there before, the movie stays as it was and
    /// the error is of the kind [`Unsupported`](crate::ErrorKind::Unsupported), unless the editor allows errors.
    ///
    /// ```
    /// use qtedit::{AtomPosition, Movie};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mov")?;
    /// movie.edit_atoms(|atoms| {
    ///     atoms.set("moov/mvhd", &[("poster_time", "500")])?;
    ///     atoms.add_new("moov/trak[1]", &AtomPosition::Last, "load", &[("preload_flags", "1")])
    /// })?;
    /// assert_eq!(movie.atoms().find("moov/mvhd")?[0].fields()["poster_time"], 500);
    /// assert!(movie.edit_atoms(|atoms| atoms.remove(&["moov/trak[1]/mdia/minf/stbl/stsz"])).is_err());
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn edit_atoms(&mut self, change: impl FnOnce(&mut AtomEditor<'_>) -> Result<()>) -> Result<()> {
        let before = self.clone();
        self.edit(|movie| {
            let mut editor = AtomEditor { movie, allows_errors: false, lost_media: None };
            change(&mut editor)?;
            let AtomEditor { movie, allows_errors, lost_media } = editor;
            if movie.root == before.root {
                return Ok(());
            }
            let lost = lost_media.map(|path| format!("{path} held samples that a track still refers to"));
            match lost.map_or_else(|| movie.new_error_since(&before), |lost| Ok(Some(lost)))? {
                Some(error) if allows_errors => {
                    let notice = Notice::compatibility(format!("the movie now has an error: {error}"));
                    movie.add_notice(notice.because(Cause::NewError));
                }
                Some(error) => {
                    let message = format!("nothing was changed, as the movie would have a new error: {error}");
                    return Err(Error::unsupported(message).because(Cause::NewError).advising(Remedy::AllowErrors));
                }
                None => {}
            }
            Ok(())
        })
    }

    fn new_error_since(&self, before: &Movie) -> Result<Option<String>> {
        let errors = match Movie::from_reader(self.plan(&SaveOptions::new())?) {
            Ok(saved) => self.errors_of(saved),
            Err(error) => return Ok(Some(error.message().to_owned())),
        };
        if errors.is_empty() {
            return Ok(None);
        }
        let saved = before.plan(&SaveOptions::new()).and_then(Movie::from_reader).unwrap_or_else(|_| before.clone());
        let mut known = HashMap::<String, usize>::new();
        for problem in before.errors_of(saved) {
            *known.entry(likeness(&problem)).or_default() += 1;
        }
        let mut is_new = |problem: &Problem| {
            known.get_mut(&likeness(problem)).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
        };
        let described = |problem: Problem| {
            if problem.path.is_empty() { problem.message } else { format!("{}: {}", problem.path, problem.message) }
        };
        Ok(errors.into_iter().find(|problem| is_new(problem)).map(described))
    }

    /// `saved` takes this movie's place, so that it finds the same linked files.
    fn errors_of(&self, saved: Movie) -> Vec<Problem> {
        let mut problems = Movie { file: self.file.clone(), path: self.path.clone(), ..saved }.check();
        problems.retain(|problem| problem.severity == Severity::Error);
        problems
    }
}

/// What stays the same of a problem when atoms are renumbered and bytes move.
fn likeness(problem: &Problem) -> String {
    problem.path.chars().chain(problem.message.chars()).filter(|c| !c.is_ascii_digit() && !"[]".contains(*c)).collect()
}
