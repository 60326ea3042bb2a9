//! A seam in sound. Players count decoded samples and not times, so each packet has to follow the one before at once.
//! Whole packets are left out, or silence is put in, until the next clip starts about when it is due. That is measured
//! from the start of the movie, so the error does not add up.

use super::part::Part;
use super::silence;
use crate::atom::Sources;
use crate::error::Result;
use crate::movie::runs::{Run, usual_duration};
use crate::values::time::Time;

/// Puts `part` right after `before`, with its first edit starting near the tick `due`. Gives false, and changes
/// nothing, if that takes an edit of its own.
pub(super) fn go_on(before: &mut Part, part: &mut Part, due: i64, scale: u32, sources: &mut Sources) -> Result<bool> {
    let is_plain = |part: &Part| {
        matches!(&part.plays[..], [only] if only.edit.rate == 1.0) && !part.source.presentation.is_reordered
    };
    let presentation = &part.source.presentation;
    let audible = presentation.on_show_at(part.plays[0].tick_at(part.plays[0].start, presentation.time_scale()))?;
    let Some(audible) = audible.filter(|_| is_plain(before) && is_plain(part)) else { return Ok(false) };
    let as_it_was = (before.numbers.clone(), part.numbers.clone(), part.clock);
    let (packet, packet_before) = (usual_packet(part)?, usual_packet(before)?);
    // The edit starts so far into a packet that is held long that no seam between packets is near it.
    if part.first_played() - part.clock.display_time(audible.display_time()) > packet.into() {
        return Ok(false);
    }
    let tolerance = tolerance(packet.min(packet_before).into(), audible.number > 1, scale);
    part.numbers.start = audible.number;
    part.clock.shift = part.clock.shift.saturating_add(due.saturating_sub(part.first_played()));
    let played_until = before.first_played().saturating_add(before.plays[0].edit.duration.to_units(scale));
    let mut seam = Seam { before, part, packet: packet_before, played_until, due };
    let Some(start) = seam.close(tolerance, sources)? else {
        (before.numbers, part.numbers, part.clock) = as_it_was;
        return Ok(false);
    };
    let (played_until, first) = (seam.played_until, part.extent()?.first);
    let late = start - first.decode_time;
    let at = |part: &Part, tick: i64| part.plays[0].start.plus(Time::new(tick - part.first_played(), scale));
    before.kept.end = before.kept.end.min(at(before, played_until));
    part.kept.start = part.kept.start.max(at(part, first.display_time()));
    (part.drift, part.clock.shift) = (Time::new(late, scale), part.clock.shift + late);
    Ok(true)
}

/// Clips with priming were encoded apart, so their seam is one anyway, and may as well be the nearest. Others may be
/// one recording, whose sound runs on best if it is left alone.
fn tolerance(packet: i64, has_priming: bool, scale: u32) -> i64 {
    let share = if has_priming { packet / 2 } else { packet - packet / 16 - 1 };
    share.max(packet / 2).max(Time::new(1, 2000).floor(scale))
}

struct Seam<'s, 'a, 'b> {
    before: &'s mut Part<'a>,
    /// It lies where it is due.
    part: &'s mut Part<'b>,
    /// The usual duration in the part before.
    packet: u32,
    /// Where the edit of the part before ends, and where this one's starts.
    played_until: i64,
    due: i64,
}

impl Seam<'_, '_, '_> {
    /// Gives the tick at which the part's first packet is to be decoded.
    fn close(&mut self, tolerance: i64, sources: &mut Sources) -> Result<Option<i64>> {
        const MOST_LEFT_OUT: usize = 1000;
        for _ in 0..MOST_LEFT_OUT {
            let (last, first) = (self.last_packet()?, self.part.extent()?.first);
            match last.decode_end().saturating_sub(first.decode_time) {
                late if late.abs() <= tolerance => return Ok(Some(last.decode_end())),
                ..0 => return Ok(self.fill(&last, first.decode_time, sources)),
                _ if self.leave_one_out(&last, &first) => {}
                _ => break,
            }
        }
        Ok(None)
    }

    /// Of the two packets at the seam, the one of which less is heard.
    fn leave_one_out(&mut self, last: &Run, first: &Run) -> bool {
        let heard_before = last.display_end().min(self.played_until) - last.display_time();
        let heard_after = first.display_end() - first.display_time().max(self.due);
        let can_lose_last = last.display_time() > self.before.first_played() && last.number > self.before.numbers.start;
        let can_lose_first = first.end_number() < self.part.numbers.end;
        if can_lose_last && (heard_before <= heard_after || !can_lose_first) {
            (self.before.numbers.end, self.played_until) = (last.number, self.played_until.min(last.display_time()));
        } else if can_lose_first {
            self.part.numbers.start = first.end_number();
        }
        can_lose_last || can_lose_first
    }

    fn fill(&mut self, last: &Run, until: i64, sources: &mut Sources) -> Option<i64> {
        let presentation = &self.before.source.presentation;
        let description = presentation.numbered(last.number..last.end_number()).ok()?.next()?.description;
        self.before.filler =
            silence::after(last, self.packet, presentation.track.description(description)?, until, sources);
        match self.before.filler {
            Some(filler) => Some(filler.decode_end()),
            // The packet's duration then states the pause, which tables that count frames cannot do.
            None => (last.duration > last.frames).then_some(until),
        }
    }

    /// Writers shorten its duration to hide its padding, but a decoder gives all of it.
    fn last_packet(&self) -> Result<Run> {
        let (last, descriptions) = (self.before.extent()?.last, self.before.source.track.descriptions());
        let can_be_short = descriptions.iter().any(|entry| matches!(entry.code(), b"alac" | b"fLaC"));
        let is_shortened = last.end_number() == self.before.source.presentation.end_number && !can_be_short;
        // Between fragments there may be a pause, which is then the packet's too.
        let held = u32::try_from(self.played_until.saturating_sub(last.display_time())).unwrap_or(0);
        Ok(Run { duration: last.duration.max(held).max(if is_shortened { self.packet } else { 0 }), ..last })
    }
}

/// In the result's ticks.
fn usual_packet(part: &Part) -> Result<u32> {
    Ok(part.clock.ticks(usual_duration(&part.source.track.durations()?).into()).try_into().unwrap_or(0))
}
