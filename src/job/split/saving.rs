//! Saving the parts of a split.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Portion, Split, names};
use crate::error::{Notice, Result};
use crate::movie::Movie;
use crate::save::{Outcome, Plan, SaveOptions, SavedPart, Way};
use crate::side_by_side;

/// More would only make a disk seek.
const WRITTEN_AT_ONCE: usize = 2;
const MOST_NOTICES: usize = 20;

impl Split {
    /// The parts are named after `place`. None is written unless all can be cut, and all their names are usable.
    pub(in crate::job) fn save(&self, plan: &Plan, place: &Path, is_preview: bool) -> Result<Outcome> {
        let mut whole = Movie { notices: Vec::new(), ..plan.movie.clone() };
        let portions = self.portions(&mut whole, &plan.options)?;
        let numbered: Vec<(usize, &Portion)> = (1..).zip(&portions).collect();
        let mut planned = side_by_side::map(&numbered, side_by_side::processors(), |(number, portion)| {
            let output = names::of_part(place, *number, portions.len(), portion.title.as_deref());
            Ok((portion.movie.plan(&plan.options)?, output))
        })?;
        let mut outcomes = planned.iter().map(|(plan, output)| plan.preview_as(output)).collect::<Result<Vec<_>>>()?;
        let size = outcomes.iter().map(|outcome| outcome.size).sum();
        if !is_preview {
            count_progress_together(&mut planned, size);
            outcomes = side_by_side::map(&planned, WRITTEN_AT_ONCE, |(plan, output)| plan.save_as(output))?;
        }
        let mut outcome = Outcome { size, ..plan.outcome(Way::Copy, "the parts go to files of their own", size) };
        outcome.transfer = outcomes.iter().filter_map(|outcome| outcome.transfer).reduce(|sum, next| sum.plus(next));
        let (mut parts, mut said) = (Vec::new(), Vec::new());
        for ((Portion { movie, range, title }, (_, output)), own) in portions.into_iter().zip(planned).zip(outcomes) {
            said.push([movie.notices, own.notices].concat());
            parts.push(SavedPart { output, start: range.start, end: range.end, title, size: own.size });
        }
        outcome.notices = merged(&parts, &said);
        outcome.notices.extend(stale_parts(place, &parts));
        Ok(Outcome { parts: Some(parts), ..outcome })
    }
}

/// What an earlier split left in the folder would be joined with the new parts.
fn stale_parts(place: &Path, parts: &[SavedPart]) -> Option<Notice> {
    let folder = Path::new(".").join(place.parent()?);
    let own: HashSet<&OsStr> = parts.iter().filter_map(|part| part.output.file_name()).collect();
    let names = std::fs::read_dir(folder).ok()?.filter_map(|entry| Some(entry.ok()?.file_name()));
    let first = names.filter(|name| names::is_of_a_part(name.as_ref(), place) && !own.contains(&**name)).min()?;
    Some(Notice::compatibility(format!(
        "the folder also has parts that this split did not make, from {} on",
        first.display()
    )))
}

fn count_progress_together(planned: &mut [(Plan, PathBuf)], total: u64) {
    let all_done = Arc::new(AtomicU64::new(0));
    for (plan, _) in planned {
        let (callers, all_done, own_done): (SaveOptions, _, _) =
            (plan.options.clone(), all_done.clone(), AtomicU64::new(0));
        plan.options = callers.clone().on_progress(move |progress| {
            let more = progress.done.saturating_sub(own_done.fetch_max(progress.done, Ordering::Relaxed));
            // The save itself asks next whether it is cancelled.
            _ = callers.report(all_done.fetch_add(more, Ordering::Relaxed) + more, total);
        });
    }
}

/// Each notice once, with the name of the first part that it is about, unless it is about all.
fn merged(parts: &[SavedPart], said: &[Vec<Notice>]) -> Vec<Notice> {
    let mut distinct: Vec<(&SavedPart, &Notice)> = Vec::new();
    for (part, notice) in parts.iter().zip(said).flat_map(|(part, own)| own.iter().map(move |notice| (part, notice))) {
        if distinct.len() < MOST_NOTICES && distinct.iter().all(|(_, known)| *known != notice) {
            distinct.push((part, notice));
        }
    }
    let worded = |(first, notice): (&SavedPart, &Notice)| {
        let name = first.output.file_name().unwrap_or_default().display();
        match said.iter().filter(|own| own.contains(notice)).count() {
            count if count == parts.len() => notice.clone(),
            1 => notice.clone().about(name),
            count => notice.clone().about(format_args!("{name} and {} more", count - 1)),
        }
    };
    distinct.into_iter().map(worded).collect()
}
