//! Changes to atoms, by their paths.

use crate::edit::atoms::{AtomEditor, AtomPosition};
use crate::error::Result;
use crate::job::input_file::InputFile;
use crate::movie::Movie;

/// One call of an [`AtomEditor`], for [`Step::Atoms`](crate::Step::Atoms).
#[derive(Clone, Debug)]
#[must_use]
pub struct AtomChange {
    action: AtomAction,
    allows_errors: bool,
}

/// Each field's name and value.
type FieldValues = Vec<(String, String)>;

#[derive(Clone, Debug)]
enum AtomAction {
    Set { path: String, fields: FieldValues },
    Add { parent: String, position: AtomPosition, atom: InputFile },
    AddNew { parent: String, position: AtomPosition, kind: String, fields: FieldValues },
    Replace { path: String, atom: InputFile },
    Remove(Vec<String>),
}

impl AtomChange {
    fn new(action: AtomAction) -> Self {
        Self { action, allows_errors: false }
    }

    /// As [`AtomEditor::set`].
    pub fn set(path: impl Into<String>, fields: Vec<(String, String)>) -> Self {
        Self::new(AtomAction::Set { path: path.into(), fields })
    }

    /// As [`AtomEditor::add`].
    pub fn add(parent: impl Into<String>, position: AtomPosition, atom: impl Into<InputFile>) -> Self {
        Self::new(AtomAction::Add { parent: parent.into(), position, atom: atom.into() })
    }

    /// As [`AtomEditor::add_new`].
    pub fn add_new(
        parent: impl Into<String>,
        position: AtomPosition,
        kind: impl Into<String>,
        fields: Vec<(String, String)>,
    ) -> Self {
        Self::new(AtomAction::AddNew { parent: parent.into(), position, kind: kind.into(), fields })
    }

    /// As [`AtomEditor::replace`].
    pub fn replace(path: impl Into<String>, atom: impl Into<InputFile>) -> Self {
        Self::new(AtomAction::Replace { path: path.into(), atom: atom.into() })
    }

    /// As [`AtomEditor::remove`].
    pub fn remove(paths: Vec<String>) -> Self {
        Self::new(AtomAction::Remove(paths))
    }

    /// As [`AtomEditor::allow_errors`], for the whole step.
    pub fn allow_errors(self, allows_errors: bool) -> Self {
        Self { allows_errors, ..self }
    }

    pub(in crate::job) fn input_file(&mut self) -> Option<&mut InputFile> {
        match &mut self.action {
            AtomAction::Add { atom, .. } | AtomAction::Replace { atom, .. } => Some(atom),
            _ => None,
        }
    }

    pub(in crate::job) fn apply_all(changes: &[Self], movie: &mut Movie) -> Result<()> {
        movie.edit_atoms(|atoms| changes.iter().try_for_each(|change| change.apply(atoms)))
    }

    fn apply(&self, atoms: &mut AtomEditor) -> Result<()> {
        if self.allows_errors {
            atoms.allow_errors();
        }
        match &self.action {
            AtomAction::Set { path, fields } => atoms.set(path, &borrowed(fields)),
            AtomAction::Add { parent, position, atom } => atoms.add(parent, position, atom.bytes()?),
            AtomAction::AddNew { parent, position, kind, fields } => {
                atoms.add_new(parent, position, kind, &borrowed(fields))
            }
            AtomAction::Replace { path, atom } => atoms.replace(path, atom.bytes()?),
            AtomAction::Remove(paths) => atoms.remove(&paths.iter().map(String::as_str).collect::<Vec<_>>()),
        }
    }
}

fn borrowed(fields: &FieldValues) -> Vec<(&str, &str)> {
    fields.iter().map(|(name, value)| (&**name, &**value)).collect()
}
