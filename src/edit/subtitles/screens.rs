//! A track shows one text at a time. So cues that overlap are split where they meet, and shown one above the other.

use crate::error::Result;
use crate::lists::subtitles::cue::{Cue, Face, StyledText};
use crate::values::time::Time;

/// A cue in the track's ticks.
struct TimedText {
    start: i64,
    end: i64,
    text: StyledText,
}

/// Calls `show` with each text in turn, the blank ones too, and the tick at which it goes. The last goes at `end`.
pub(super) fn for_each_screen(
    cues: &[Cue],
    timescale: u32,
    end: i64,
    mut show: impl FnMut(&StyledText, i64) -> Result<()>,
) -> Result<()> {
    let tick = |time: Time| time.to_units(timescale).clamp(0, end);
    let timed = |cue: &Cue| TimedText { start: tick(cue.start), end: tick(cue.end), text: cue.text.tidied() };
    let mut waiting: Vec<TimedText> = cues.iter().map(timed).collect();
    waiting.retain(|cue| cue.start < cue.end && !cue.text.is_blank());
    waiting.sort_by_key(|cue| cue.start);
    let mut waiting = waiting.into_iter().peekable();
    let mut shown = Vec::new();
    let mut now = 0;
    while now < end {
        while let Some(due) = waiting.next_if(|cue| cue.start <= now) {
            shown.push(due);
        }
        let next_start = waiting.peek().map(|cue| cue.start);
        now = shown.iter().map(|cue| cue.end).chain(next_start).min().unwrap_or(end);
        show(&stacked(shown.iter().map(|cue| &cue.text)), now)?;
        shown.retain(|cue| cue.end > now);
    }
    Ok(())
}

fn stacked<'a>(texts: impl Iterator<Item = &'a StyledText>) -> StyledText {
    let mut all = StyledText::default();
    for text in texts {
        all.push(if all.plain.is_empty() { "" } else { "\n" }, Face::PLAIN);
        for (part, face) in text.parts() {
            all.push(part, face);
        }
    }
    all
}
