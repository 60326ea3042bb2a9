//! Trims, edit lists and timecode.

use super::fields::{self, Fields, refuse_if};
use super::json::Json;
use crate::edit::time::ranges::TimeRange;
use crate::error::{Error, Result};
use crate::job::changes::edit_list::EditListChange;
use crate::job::changes::trim::Trim;
use crate::job::split::Split;
use crate::job::step::Step;

pub(super) fn trim(value: &Json) -> Result<Vec<Step>> {
    fields::read(value, "trim", |fields| {
        // Released manifests may name a track here, to no effect.
        fields.get("track");
        let (start, end, duration) = (fields.one("start")?, fields.one("end")?, fields.one("duration")?);
        let keep: Vec<TimeRange> = fields.listed("keep")?;
        let remove: Vec<TimeRange> = fields.listed("remove")?;
        let (discards, snaps) = (fields.flag("discard")?, fields.flag("snap")?);
        let has_bounds = start.is_some() || end.is_some() || duration.is_some();
        refuse_if(has_bounds && !keep.is_empty(), "keep cannot go with start or end, or with duration")?;
        refuse_if(!remove.is_empty() && (has_bounds || !keep.is_empty()), "remove cannot go with other times")?;
        refuse_if(end.is_some() && duration.is_some(), "duration cannot go with end")?;
        let has_times = has_bounds || !keep.is_empty() || !remove.is_empty();
        refuse_if(!has_times && !discards, "give start, end, keep or discard; or duration, or remove")?;
        let trim = match duration {
            Some(duration) => Trim::lasting(start, duration),
            None if !remove.is_empty() => Trim::remove(remove),
            None if !keep.is_empty() => Trim::keep(keep),
            None => Trim::between(start, end),
        };
        Ok(vec![trim.discard(discards).snap(snaps).into()])
    })
}

pub(super) fn split(value: &Json) -> Result<Split> {
    fields::read(value, "split", |fields| {
        let times = fields.listed("at")?;
        let mut given = Vec::from_iter((!times.is_empty()).then_some(Split::At(times)));
        given.extend(fields.one("every")?.map(Split::Every));
        given.extend(fields.one("max_size")?.map(Split::MaxSize));
        given.extend(fields.flag("chapters")?.then_some(Split::Chapters));
        let only = given.pop().filter(|_| given.is_empty());
        only.ok_or_else(|| Error::invalid("give one of at, every, max_size and chapters"))
    })
}

pub(super) fn edit_lists(value: &Json) -> Result<Vec<Step>> {
    value.one_or_many().iter().map(|one| fields::read(one, "edits", edit_list)).collect()
}

fn edit_list(fields: &mut Fields) -> Result<Step> {
    let track = fields.one("track")?;
    let change = match (fields.one("delay")?, fields.listed("set")?, fields.flag("clear")?) {
        (Some(by), edits, false) if edits.is_empty() => EditListChange::Delay(by),
        (None, edits, false) if !edits.is_empty() => EditListChange::Set(edits),
        (None, edits, true) if edits.is_empty() => EditListChange::Clear,
        _ => return Err(Error::invalid("give one of delay, set and clear")),
    };
    Ok(Step::EditList(track, change))
}

pub(super) fn timecode(value: &Json) -> Result<Vec<Step>> {
    match value {
        Json::Null => Ok(vec![Step::RemoveTimecode]),
        Json::Text(label) => Ok(vec![Step::SetTimecode(label.clone(), None)]),
        _ => fields::read(value, "timecode", timecode_steps),
    }
}

fn timecode_steps(fields: &mut Fields) -> Result<Vec<Step>> {
    let (label, rate) = (fields.one::<String>("set")?, fields.one("rate")?);
    refuse_if(rate.is_some() && label.is_none(), "rate goes with set")?;
    let mut steps = Vec::from_iter(label.map(|label| Step::SetTimecode(label, rate)));
    steps.extend(fields.one("shift")?.map(Step::ShiftTimecode));
    steps.extend(fields.one("reel")?.map(Step::SetReelName));
    if fields.flag("remove")? {
        refuse_if(!steps.is_empty(), "remove goes with no other field")?;
        steps.push(Step::RemoveTimecode);
    }
    Ok(steps)
}
