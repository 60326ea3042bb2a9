//! A seam in sound. Players count decoded samples and not times, so each packet has to follow the one before at once.
//! Whole packets are left out, or silence is put in, until the next part starts about when it is due. That is measured
//! from the start of the movie, so the error does not add up.

use std::ops::Range;

use super::part::Part;
use super::silence::{self, Fit};
use crate::atom::{Atom, Sources};
use crate::error::Result;
use crate::movie::run::{RandomAccess, Run};
use crate::movie::sample_entry::decoder_config;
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

/// Gives the silence that puts the start of `part`'s edit at least `ticks` into the media, if it can be made.
pub(super) fn open_with_silence(
    part: &mut Part,
    ticks: i64,
    timescale: u32,
    sources: &mut Sources,
) -> Result<Option<Run>> {
    let Some(audible) = first_audible(part)? else { return Ok(None) };
    let numbers = audible.number..part.numbers.end;
    let first = part.first_of(numbers.clone())?;
    let pause = ticks.saturating_sub(part.first_played().saturating_sub(first.decode_time));
    let silence = silence::like(part, &first, 0..pause, Fit::AtLeast, timescale, sources)?;
    if let Some(silence) = silence {
        part.numbers = numbers;
        part.has_lead_in = false;
        part.retiming.shift = part.retiming.shift.saturating_add(silence.decode_end() - first.decode_time);
    }
    Ok(silence)
}

/// Follows `part` with silence up to the tick `until`. Gives whether that could be made.
pub(super) fn close_with_silence(part: &mut Part, until: i64, timescale: u32, sources: &mut Sources) -> Result<bool> {
    if !is_plain(part) {
        return Ok(false);
    }
    let last = last_packet(part, part.numbers.clone(), end_of_edit(part, timescale))?;
    part.filler = silence::like(part, &last, last.decode_end()..until, Fit::AtLeast, timescale, sources)?;
    Ok(part.filler.is_some())
}

fn is_plain(part: &Part) -> bool {
    matches!(&part.plays[..], [only] if only.edit.rate == 1.0) && !part.source.presentation.is_reordered
}

/// The packet in which its edit starts. `None` if no seam between packets can stand for the edit.
fn first_audible(part: &Part) -> Result<Option<Run>> {
    let (presentation, play) = (&part.source.presentation, part.plays[0]);
    let Some(audible) = presentation.on_show_at(play.tick_at(play.start, presentation.timescale()))? else {
        return Ok(None);
    };
    let begins = part.first_of(audible.number..audible.end_number())?.composition_time();
    // The edit may start far into a packet that is held long.
    let is_near = part.first_played() - begins <= part.usual_packet().into();
    Ok(if is_plain(part) && is_near && can_start_at(part, &audible) { Some(audible) } else { None })
}

/// xHE-AAC, AC-4 and MPEG-H decode only from a sync sample. In older formats any packet is one, whatever its writer says.
fn can_start_at(part: &Part, packet: &Run) -> bool {
    const USAC: u32 = 42;
    let has_only_sync_samples = |entry: &Atom| match entry.code() {
        b"mp4a" => decoder_config(entry).and_then(|config| config.audio()).is_none_or(|audio| audio.core_type != USAC),
        code => matches!(code, b"Opus" | b"ac-3" | b"ec-3" | b"alac" | b"fLaC" | b".mp3"),
    };
    packet.access != RandomAccess::None || part.source.track.sample_entries().iter().all(has_only_sync_samples)
}

/// In the result's ticks.
fn end_of_edit(part: &Part, timescale: u32) -> i64 {
    part.first_played().saturating_add(part.plays[0].edit.duration.to_units(timescale))
}

/// The last of `numbers`, lasting as long as it has to before a seam.
fn last_packet(part: &Part, numbers: Range<u64>, played_until: i64) -> Result<Run> {
    let (last, usual) = (part.bounds_of(numbers)?.last, part.usual_packet());
    // Writers shorten the track's last packet to hide its padding, but a decoder gives all of it.
    let can_be_short = part.source.track.sample_entries().iter().any(|entry| matches!(entry.code(), b"alac" | b"fLaC"));
    let is_shortened = last.end_number() == part.source.presentation.end_number && !can_be_short;
    let decoded = match (has_a_pause(&last, usual), is_shortened) {
        (true, _) => usual,
        (false, true) => last.duration.max(usual),
        (false, false) => last.duration,
    };
    // It takes as much of a pause after it as is played.
    let held = u32::try_from(played_until.saturating_sub(last.composition_time())).unwrap_or(0);
    Ok(Run { duration: decoded.max(held), ..last })
}

/// Whether its duration is more than its sound, as after a dropout or before a gap between fragments.
fn has_a_pause(packet: &Run, usual: u32) -> bool {
    packet.frames == 1 && packet.duration > usual.saturating_add(usual / 2)
}

/// Where two parts meet. Ticks are the result's.
struct Seam {
    /// The packets that stay on either side.
    numbers_before: Range<u64>,
    numbers_after: Range<u64>,
    /// Up to which the part before is heard.
    played_until: i64,
    silence: Option<Run>,
    unfilled_pause: i64,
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
        before.unfilled_pause = self.unfilled_pause;

        let heard_from = part.plays[0].start + Time::new(self.first.composition_time() - due, timescale);
        part.kept.start = part.kept.start.max(heard_from);
        part.numbers = self.numbers_after;
        part.has_lead_in = false;
        let late = self.start - self.first.decode_time;
        part.drift = Time::new(late, timescale);
        part.retiming.shift =
            part.retiming.shift.saturating_add(due.saturating_sub(part.first_played())).saturating_add(late);
    }
}

/// A part that starts inside its sound, or after priming, has a seam anyway, which may as well be the nearest. Others may
/// be one recording, whose sound runs on best if it is left alone.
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
    timescale: u32,
    tolerance: i64,
}

impl<'s, 'a> SeamSearch<'s, 'a> {
    /// `None` if no seam between packets can stand for the part's edit.
    fn new(before: &'s Part<'a>, part: &'s Part<'a>, due: i64, timescale: u32) -> Result<Option<Self>> {
        if !is_plain(before) {
            return Ok(None);
        }
        let Some(audible) = first_audible(part)? else { return Ok(None) };
        let packet = part.usual_packet().min(before.usual_packet());
        Ok(Some(Self {
            before,
            part,
            numbers_before: before.numbers.clone(),
            numbers_after: audible.number..part.numbers.end,
            played_until: end_of_edit(before, timescale),
            due,
            timescale,
            tolerance: tolerance(packet.into(), audible.number > 1, timescale),
        }))
    }

    fn run(mut self, sources: &mut Sources) -> Result<Option<Seam>> {
        const MOST_LEFT_OUT: usize = 1000;
        for _ in 0..MOST_LEFT_OUT {
            let (last, first) =
                (last_packet(self.before, self.numbers_before.clone(), self.played_until)?, self.first_packet()?);
            let overlap = last.decode_end().saturating_sub(first.decode_time);
            if overlap.abs() <= self.tolerance {
                return Ok(Some(self.seam(first, last.decode_end(), None)));
            }
            if overlap < 0 {
                return self.seam_over_a_pause(&last, first, sources);
            }
            if !self.leave_one_out(&last, &first) {
                break;
            }
        }
        Ok(None)
    }

    fn seam(self, first: Run, start: i64, silence: Option<Run>) -> Seam {
        let Self { numbers_before, numbers_after, played_until, .. } = self;
        Seam { numbers_before, numbers_after, played_until, silence, unfilled_pause: 0, first, start }
    }

    fn seam_over_a_pause(self, last: &Run, first: Run, sources: &mut Sources) -> Result<Option<Seam>> {
        let pause = last.decode_end()..first.decode_time;
        Ok(match silence::like(self.before, last, pause.clone(), Fit::Nearest, self.timescale, sources)? {
            Some(silence) => Some(self.seam(first, silence.decode_end(), Some(silence))),
            // The packet's duration then states the pause, which tables that count frames cannot do.
            None if last.duration > last.frames => {
                Some(Seam { unfilled_pause: pause.end - pause.start, ..self.seam(first, pause.end, None) })
            }
            None => None,
        })
    }

    /// Of the two packets at the seam, the one of which less is heard. False if neither can go.
    fn leave_one_out(&mut self, last: &Run, first: &Run) -> bool {
        let heard_before = last.composition_end().min(self.played_until) - last.composition_time();
        let heard_after = first.composition_end() - first.composition_time().max(self.due);
        let can_lose_last = last.composition_time() > self.before.first_played()
            && last.number > self.numbers_before.start
            && !has_a_pause(last, self.before.usual_packet());
        let second = self.part.first_of(first.end_number()..self.numbers_after.end);
        let can_lose_first = second.is_ok_and(|second| can_start_at(self.part, &second))
            && !has_a_pause(first, self.part.usual_packet());
        if can_lose_last && (heard_before <= heard_after || !can_lose_first) {
            self.numbers_before.end = last.number;
            self.played_until = self.played_until.min(last.composition_time());
        } else if can_lose_first {
            self.numbers_after.start = first.end_number();
        }
        can_lose_last || can_lose_first
    }

    /// Where it would be if its part were just on time. It lasts until the next.
    fn first_packet(&self) -> Result<Run> {
        let to_due = self.due.saturating_sub(self.part.first_played());
        let Range { start, end } = self.numbers_after;
        let mut first = self.part.first_of(start..end)?;
        if first.end_number() < end {
            let next = self.part.first_of(first.end_number()..end)?;
            first.duration = u32::try_from(next.decode_time - first.decode_time).unwrap_or(u32::MAX);
        }
        Ok(first.moved(to_due, 0))
    }
}
