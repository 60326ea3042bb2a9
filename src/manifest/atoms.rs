//! Changes to atoms, by their paths.

use std::num::NonZeroUsize;

use super::fields::{self, Fields, refuse_if};
use super::input::Input;
use super::json::Json;
use crate::{AtomEditor, AtomPosition, Error, Movie, Result};

#[derive(Clone)]
pub(super) struct AtomChange {
    action: Action,
    allows_errors: bool,
}

type Values = Vec<(String, String)>;

#[derive(Clone)]
enum Action {
    Set { path: String, values: Values },
    Add { parent: String, position: AtomPosition, atom: Input },
    Make { parent: String, position: AtomPosition, kind: String, values: Values },
    Replace { path: String, atom: Input },
    Remove(Vec<String>),
}

pub(super) fn read(value: &Json) -> Result<AtomChange> {
    fields::read(value, "atoms", |fields| {
        Ok(AtomChange { action: action(fields)?, allows_errors: fields.flag("allow_errors")? })
    })
}

fn action(fields: &mut Fields) -> Result<Action> {
    let from = |fields: &mut Fields| Input::read(fields.get("from").ok_or_else(|| Error::invalid("it needs from"))?);
    if let Some(path) = fields.one("set")? {
        return Ok(Action::Set { path, values: values(fields)? });
    }
    if let Some(path) = fields.one("replace")? {
        return Ok(Action::Replace { path, atom: from(fields)? });
    }
    if let Some(parent) = fields.one("add")? {
        let position = position(fields)?;
        return Ok(match fields.one("type")? {
            Some(kind) => Action::Make { parent, position, kind, values: values(fields)? },
            None => Action::Add { parent, position, atom: from(fields)? },
        });
    }
    let paths = fields.many("remove")?;
    refuse_if(paths.is_empty(), "give set, add, replace or remove, with an atom's path")?;
    Ok(Action::Remove(paths))
}

/// Lists and groups go on as JSON, which is one of the forms that a field takes.
fn values(fields: &mut Fields) -> Result<Values> {
    let given = fields.get("fields").map(|given| given.object("fields")).transpose()?.unwrap_or_default();
    Ok(given
        .iter()
        .map(|(name, value)| (name.clone(), value.text().map_or_else(|_| value.to_string(), str::to_owned)))
        .collect())
}

fn position(fields: &mut Fields) -> Result<AtomPosition> {
    let at = fields.one::<NonZeroUsize>("at")?.map(|number| AtomPosition::Index(number.get() - 1));
    let (before, after) =
        (fields.one("before")?.map(AtomPosition::Before), fields.one("after")?.map(AtomPosition::After));
    let mut given: Vec<AtomPosition> = [at, before, after].into_iter().flatten().collect();
    refuse_if(given.len() > 1, "give one of at, before and after")?;
    Ok(given.pop().unwrap_or_default())
}

pub(super) fn apply(changes: &[AtomChange], movie: &mut Movie) -> Result<()> {
    movie.edit_atoms(|atoms| changes.iter().try_for_each(|change| change.apply(atoms)))
}

fn borrowed(values: &Values) -> Vec<(&str, &str)> {
    values.iter().map(|(name, value)| (&**name, &**value)).collect()
}

impl AtomChange {
    pub fn input(&mut self) -> Option<&mut Input> {
        match &mut self.action {
            Action::Add { atom, .. } | Action::Replace { atom, .. } => Some(atom),
            _ => None,
        }
    }

    fn apply(&self, atoms: &mut AtomEditor) -> Result<()> {
        if self.allows_errors {
            atoms.allow_errors();
        }
        match &self.action {
            Action::Set { path, values } => atoms.set(path, &borrowed(values)),
            Action::Add { parent, position, atom } => atoms.add(parent, position, atom.bytes()?),
            Action::Make { parent, position, kind, values } => atoms.add_new(parent, position, kind, &borrowed(values)),
            Action::Replace { path, atom } => atoms.replace(path, atom.bytes()?),
            Action::Remove(paths) => atoms.remove(&paths.iter().map(String::as_str).collect::<Vec<_>>()),
        }
    }
}
