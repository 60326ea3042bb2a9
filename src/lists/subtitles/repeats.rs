//! Text that a file has twice only because of how it was delivered.

use std::collections::HashMap;

use super::cue::StyledText;
use super::draft::{Draft, PassedOver};
use crate::values::time::Time;

/// A stream gives a cue again, whole or in part, in each segment that it reaches into.
pub(super) fn joined_across_segments(drafts: Vec<Draft>) -> Vec<Draft> {
    if drafts.iter().all(|draft| draft.segment == 0) {
        return drafts;
    }
    let mut joined: Vec<Draft> = Vec::new();
    let mut latest_with_text: HashMap<String, usize> = HashMap::new();
    for draft in drafts {
        match latest_with_text.get(&draft.text.plain).map(|&index| &mut joined[index]) {
            Some(first) if first.segment != draft.segment && draft.start <= first.end && first.start <= draft.end => {
                first.start = first.start.min(draft.start);
                first.end = first.end.max(draft.end);
            }
            _ => {
                latest_with_text.insert(draft.text.plain.clone(), joined.len());
                joined.push(draft);
            }
        }
    }
    joined
}

/// YouTube's automatic captions show each line three times: as it is spoken, alone for 10 ms, and above the next one.
/// Only those 10 ms cues tell them from a file whose lines really repeat.
pub(super) fn unrolled(drafts: Vec<Draft>, passed: &mut PassedOver) -> Vec<Draft> {
    let flashes = drafts.windows(2).filter(|pair| is_flash(&pair[0], &pair[1])).count();
    // Every second cue is one, but for those round a pause.
    if 4 * flashes < drafts.len() {
        return drafts;
    }
    let mut kept: Vec<Draft> = Vec::new();
    for mut draft in drafts {
        match kept.last_mut() {
            Some(before) if is_flash(before, &draft) => {
                passed.rolled.push(draft.line);
                before.end = draft.end;
                continue;
            }
            Some(before) if line_above(&draft) == Some(last_line(before)) => {
                passed.rolled.push(draft.line);
                draft.text = without_first_line(&draft.text);
            }
            _ => {}
        }
        kept.push(draft);
    }
    kept
}

fn is_flash(before: &Draft, draft: &Draft) -> bool {
    // Converters round the times.
    let slack = Time::from_millis(11);
    let follows_at_once = (before.end..=before.end + slack).contains(&draft.start);
    follows_at_once && draft.end - draft.start <= slack && draft.text.plain == last_line(before)
}

fn last_line(draft: &Draft) -> &str {
    draft.text.plain.rsplit('\n').next().unwrap_or_default()
}

/// The first of several lines.
fn line_above(draft: &Draft) -> Option<&str> {
    draft.text.plain.split_once('\n').map(|(first, _)| first)
}

fn without_first_line(text: &StyledText) -> StyledText {
    let mut rest = StyledText::default();
    let mut parts = text.parts().skip_while(|(part, _)| !part.contains('\n'));
    if let Some((part, face)) = parts.next() {
        rest.push(part.split_once('\n').unwrap_or_default().1, face);
    }
    for (part, face) in parts {
        rest.push(part, face);
    }
    rest
}
