//! Changes to atoms, by their paths.

use std::num::NonZeroUsize;

use super::fields::{self, Fields, input_file, refuse_if};
use super::json::Json;
use crate::edit::atoms::AtomPosition;
use crate::error::{Error, Result};
use crate::job::changes::atoms::AtomChange;
use crate::job::step::Step;

pub(super) fn changes(value: &Json) -> Result<Vec<Step>> {
    let read =
        |one| fields::read(one, "atoms", |fields| Ok(change(fields)?.allow_errors(fields.flag("allow_errors")?)));
    Ok(vec![Step::Atoms(value.one_or_many().iter().map(read).collect::<Result<_>>()?)])
}

fn change(fields: &mut Fields) -> Result<AtomChange> {
    let from = |fields: &mut Fields| input_file(fields.get("from").ok_or_else(|| Error::invalid("it needs from"))?);
    if let Some(path) = fields.one::<String>("set")? {
        return Ok(AtomChange::set(path, values(fields)?));
    }
    if let Some(path) = fields.one::<String>("replace")? {
        return Ok(AtomChange::replace(path, from(fields)?));
    }
    if let Some(parent) = fields.one::<String>("add")? {
        let position = position(fields)?;
        return Ok(match fields.one::<String>("type")? {
            Some(kind) => AtomChange::add_new(parent, position, kind, values(fields)?),
            None => AtomChange::add(parent, position, from(fields)?),
        });
    }
    let paths = fields.many("remove")?;
    refuse_if(paths.is_empty(), "give set, add, replace or remove, with an atom's path")?;
    Ok(AtomChange::remove(paths))
}

/// Lists and groups go on as JSON, which is one of the forms that a field takes.
fn values(fields: &mut Fields) -> Result<Vec<(String, String)>> {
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
