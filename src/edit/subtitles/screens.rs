//! A track shows one text at a time. So cues that overlap are split where they meet, and shown one above the other.

use crate::error::Result;
use crate::lists::subtitles::cue::{Cue, Face, StyledText};

/// Calls `show` with each text in turn, the blank ones too, and the tick at which it goes. The last goes at `end`.
pub(super) fn for_each_screen(
    cues: &[Cue],
    timescale: u32,
    end: i64,
    mut show: impl FnMut(&StyledText, i64) -> Result<()>,
) -> Result<()> {
    let ticks = |cue: &Cue| [cue.start, cue.end].map(|time| time.to_units(timescale).clamp(0, end));
    let mut waiting: Vec<([i64; 2], StyledText)> = cues.iter().map(|cue| (ticks(cue), cue.text.tidied())).collect();
    waiting.retain(|([start, end], text)| start < end && !text.is_blank());
    waiting.sort_by_key(|([start, _], _)| *start);
    let (mut waiting, mut shown, mut now) = (waiting.into_iter().peekable(), Vec::new(), 0);
    while now < end {
        shown.extend(std::iter::from_fn(|| waiting.next_if(|([start, _], _)| *start <= now)));
        let changes = shown.iter().map(|([_, end], _)| *end).chain(waiting.peek().map(|([start, _], _)| *start));
        now = changes.min().unwrap_or(end);
        show(&stacked(shown.iter().map(|(_, text)| text)), now)?;
        shown.retain(|([_, end], _)| *end > now);
    }
    Ok(())
}

fn stacked<'a>(texts: impl Iterator<Item = &'a StyledText>) -> StyledText {
    let mut all = StyledText::default();
    for text in texts {
        all.push(if all.plain.is_empty() { "" } else { "\n" }, Face::PLAIN);
        text.parts().for_each(|(part, face)| all.push(part, face));
    }
    all
}
