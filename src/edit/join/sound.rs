//! A seam in sound. Players count decoded samples and not times, so each packet has to follow the one before at once.
//! Whole packets are left out, or silence is put in, until the next clip starts about when it is due. That is measured
//! from the start of the movie, so the error does not add up.

use std::ops::Range;

use super::part::Part;
use super::silence;
use crate::atom::Sources;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::runs::usual_duration;
use crate::values::time::Time;

/// Puts `part` right after `before`, with its first edit starting near the tick `due`. Gives false, and changes
/// nothing, if that takes an edit of its own.
pub(super) fn append_in_same_edit<'a>(
    before: &mut Part<'a>,
    part: &mut Part<'a>,
    due: i64,
    timescale: u32,
    sources: &mut Sources,
) -> Result<bool> {
    let Some(search) = SeamSearch::new(before, part, due, timescale)? else { return Ok(false) };
    let Some(seam) = search.run(sources)? else { return Ok(false) };
    seam.apply(before, part, due, timescale);
    Ok(true)
}

/// Where two parts meet. Ticks are the result's.
struct Seam {
    /// The packets that stay on either side.
    numbers_before: Range<u64>,
    numbers_after: Range<u64>,
    /// Up to which the part before is heard.
    played_until: i64,
    silence: Option<Run>,
    /// The first packet after the seam, where it would be if it were just on time.
    first: Run,
    /// When that is decoded.
    start: i64,
}

impl Seam {
    fn apply(self, before: &mut Part, part: &mut Part, due: i64, timescale: u32) {
        let heard_until = before.plays[0].start + Time::new(self.played_until - before.first_played(), timescale);
        before.kept.end = before.kept.end.min(heard_until);
        before.numbers = self.numbers_before;
        before.filler = self.silence;

        let heard_from = part.plays[0].start + Time::new(self.first.composition_time() - due, timescale);
        part.kept.start = part.kept.start.max(heard_from);
        part.numbers = self.numbers_after;
        let late = self.start - self.first.decode_time;
        part.drift = Time::new(late, timescale);
        part.retiming.shift =
            part.retiming.shift.saturating_add(due.saturating_sub(part.first_played())).saturating_add(late);
    }
}

/// Clips with priming were encoded apart, so their seam is one anyway, and may as well be the nearest. Others may be
/// one recording, whose sound runs on best if it is left alone.
fn tolerance(packet: i64, has_priming: bool, timescale: u32) -> i64 {
    let share = if has_priming { packet / 2 } else { packet - packet / 16 - 1 };
    share.max(packet / 2).max(Time::new(1, 2000).floor(timescale))
}

/// Leaves out one packet after another until the two sides are near enough.
struct SeamSearch<'s, 'a> {
    before: &'s Part<'a>,
    part: &'s Part<'a>,
    numbers_before: Range<u64>,
    numbers_after: Range<u64>,
    /// Where the edit of the part before ends, and where this one's starts.
    played_until: i64,
    due: i64,
    /// The usual duration in the part before.
    packet: u32,
    tolerance: i64,
}

impl<'s, 'a> SeamSearch<'s, 'a> {
    /// `None` if no seam between packets can stand for the part's edit.
    fn new(before: &'s Part<'a>, part: &'s Part<'a>, due: i64, timescale: u32) -> Result<Option<Self>> {
        let is_plain = |part: &Part| {
            matches!(&part.plays[..], [only] if only.edit.rate == 1.0) && !part.source.presentation.is_reordered
        };
        if !is_plain(before) || !is_plain(part) {
            return Ok(None);
        }
        let (presentation, play) = (&part.source.presentation, part.plays[0]);
        let Some(audible) = presentation.on_show_at(play.tick_at(play.start, presentation.timescale()))? else {
            return Ok(None);
        };
        let (packet, packet_before) = (usual_packet(part)?, usual_packet(before)?);
        // The edit starts so far into a packet that is held long that no seam between packets is near it.
        if part.first_played() - part.retiming.composition_time(audible.composition_time()) > packet.into() {
            return Ok(None);
        }
        Ok(Some(Self {
            before,
            part,
            numbers_before: before.numbers.clone(),
            numbers_after: audible.number..part.numbers.end,
            played_until: before.first_played().saturating_add(before.plays[0].edit.duration.to_units(timescale)),
            due,
            packet: packet_before,
            tolerance: tolerance(packet.min(packet_before).into(), audible.number > 1, timescale),
        }))
    }

    fn run(mut self, sources: &mut Sources) -> Result<Option<Seam>> {
        const MOST_LEFT_OUT: usize = 1000;
        for _ in 0..MOST_LEFT_OUT {
            let (last, first) = (self.last_packet()?, self.first_packet()?);
            let overlap = last.decode_end().saturating_sub(first.decode_time);
            if overlap.abs() <= self.tolerance {
                return Ok(Some(self.seam(first, last.decode_end(), None)));
            }
            if overlap < 0 {
                return Ok(self.seam_over_a_pause(&last, first, sources));
            }
            if !self.leave_one_out(&last, &first) {
                break;
            }
        }
        Ok(None)
    }

    fn seam(self, first: Run, start: i64, silence: Option<Run>) -> Seam {
        let Self { numbers_before, numbers_after, played_until, .. } = self;
        Seam { numbers_before, numbers_after, played_until, silence, first, start }
    }

    fn seam_over_a_pause(self, last: &Run, first: Run, sources: &mut Sources) -> Option<Seam> {
        let presentation = &self.before.source.presentation;
        let number = presentation.numbered(last.number..last.end_number()).ok()?.next()?.sample_entry;
        match silence::after(last, self.packet, presentation.track.sample_entry(number)?, first.decode_time, sources) {
            Some(silence) => Some(self.seam(first, silence.decode_end(), Some(silence))),
            // The packet's duration then states the pause, which tables that count frames cannot do.
            None if last.duration > last.frames => Some(self.seam(first, first.decode_time, None)),
            None => None,
        }
    }

    /// Of the two packets at the seam, the one of which less is heard. False if neither can go.
    fn leave_one_out(&mut self, last: &Run, first: &Run) -> bool {
        let heard_before = last.composition_end().min(self.played_until) - last.composition_time();
        let heard_after = first.composition_end() - first.composition_time().max(self.due);
        let can_lose_last =
            last.composition_time() > self.before.first_played() && last.number > self.numbers_before.start;
        let can_lose_first = first.end_number() < self.numbers_after.end;
        if can_lose_last && (heard_before <= heard_after || !can_lose_first) {
            self.numbers_before.end = last.number;
            self.played_until = self.played_until.min(last.composition_time());
        } else if can_lose_first {
            self.numbers_after.start = first.end_number();
        }
        can_lose_last || can_lose_first
    }

    /// Where it would be if its part were just on time.
    fn first_packet(&self) -> Result<Run> {
        let to_due = self.due.saturating_sub(self.part.first_played());
        Ok(self.part.bounds_of(self.numbers_after.clone())?.first.moved(to_due, 0))
    }

    /// Writers shorten its duration to hide its padding, but a decoder gives all of it.
    fn last_packet(&self) -> Result<Run> {
        let last = self.before.bounds_of(self.numbers_before.clone())?.last;
        let sample_entries = self.before.source.track.sample_entries();
        let can_be_short = sample_entries.iter().any(|entry| matches!(entry.code(), b"alac" | b"fLaC"));
        let is_shortened = last.end_number() == self.before.source.presentation.end_number && !can_be_short;
        // Between fragments there may be a pause, which is then the packet's too.
        let held = u32::try_from(self.played_until.saturating_sub(last.composition_time())).unwrap_or(0);
        Ok(Run { duration: last.duration.max(held).max(if is_shortened { self.packet } else { 0 }), ..last })
    }
}

/// In the result's ticks.
fn usual_packet(part: &Part) -> Result<u32> {
    Ok(part.retiming.ticks(usual_duration(&part.source.track.durations()?).into()).try_into().unwrap_or(0))
}
