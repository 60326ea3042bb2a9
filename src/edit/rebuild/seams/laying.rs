//! Laying a track's parts end to end.
//!
//! Browsers follow only a track's first edit. So where nothing hidden lies between two parts, the edit that plays the
//! one goes on into the other, and the last sample stays on show until the next part's first is due.

use super::part::{Bounds, Part};
use super::play::Play;
use super::retiming::Retiming;
use super::sound;
use crate::atom::Sources;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::timeline::{Edit, tidied};
use crate::movie::track::TrackKind;
use crate::values::time::{Time, lcm};

/// A timescale this fine puts a part within an eighth of a millisecond of its place.
const FINE_ENOUGH: u32 = 4000;
/// With a finer one, a picture that is held for a few minutes would not fit its table.
const FINEST_WANTED: u32 = 10_000_000;
/// Some readers take a sample's duration to be signed.
const MOST_TICKS: u32 = i32::MAX as u32;

pub(super) struct Laid {
    pub timescale: u32,
    /// In the result's times.
    plays: Vec<Play>,
    /// The tick up to which they play the media.
    pub played_until: i64,
    /// Before the first part.
    pub opening_silence: Option<Run>,
}

/// Where a track of sound is to be filled out, since the clips there have none.
#[derive(Clone, Copy, Default)]
pub(in crate::edit) struct SilentEnds {
    pub from_the_start: bool,
    pub until: Option<Time>,
}

pub(super) fn lay(parts: &mut [Part], silent_ends: SilentEnds, sources: &mut Sources) -> Result<Laid> {
    let mut laid =
        Laid { timescale: common_timescale(parts), plays: Vec::new(), played_until: 0, opening_silence: None };
    give_one_delay(parts, laid.timescale)?;
    for index in 0..parts.len() {
        let (done, rest) = parts.split_at_mut(index);
        let part = &mut rest[0];
        let shares_the_edit = match done.last_mut() {
            Some(before) => laid.seam(before, part, sources)?,
            None => silent_ends.from_the_start && laid.open_with_silence(part, sources)?,
        };
        laid.add_plays(part, shares_the_edit);
    }
    if let Some(last) = parts.last_mut() {
        laid.finish(last, silent_ends.until, sources)?;
    }
    Ok(laid)
}

/// One in which every part's ticks are whole, or failing that a fine one.
fn common_timescale(parts: &[Part]) -> u32 {
    let timescales = || parts.iter().map(|part| part.source.track.timescale());
    let finest = timescales().max().unwrap_or(1);
    let common = timescales().try_fold(1, lcm).filter(|&common| common <= FINEST_WANTED.max(finest));
    let Some(timescale) = common else { return finest * (FINEST_WANTED / 10).div_ceil(finest) };
    let start_of = |part: &Part| part.excerpt.lands(part.plays[0].start);
    let is_on_a_tick = |time: Time| timescale.is_multiple_of((time - start_of(&parts[0])).least_timescale());
    // Where a subtitle is cut, a blank one starts.
    let cue_ends = parts.iter().rev().skip(1).filter(|part| part.source.track.has_plain_cues());
    let cue_ends = cue_ends.map(|part| part.excerpt.lands(part.kept.end));
    // The next part is placed by the edit that goes on into it.
    let last_edits = parts.iter().rev().skip(1).filter_map(|part| Some(part.excerpt.lands(part.plays.last()?.start)));
    let is_exact = parts.iter().map(start_of).chain(cue_ends).chain(last_edits).all(is_on_a_tick);
    let is_sound = parts.iter().any(|part| part.source.track.kind() == TrackKind::Audio);
    if is_exact || is_sound { timescale } else { timescale * FINE_ENOUGH.div_ceil(timescale) }
}

/// Reordered pictures are shown a while after the first is decoded. With one such delay for all, decoding goes on
/// evenly.
fn give_one_delay(parts: &mut [Part], timescale: u32) -> Result<()> {
    let mut delays = Vec::new();
    for part in parts.iter_mut() {
        part.retiming = Retiming::between(part.source.track.timescale(), timescale);
        let bounds = part.bounds()?;
        part.retiming.shift = bounds.first.decode_time.saturating_neg();
        delays.push(bounds.earliest.saturating_sub(bounds.first.decode_time));
    }
    let longest = delays.iter().copied().fold(0, i64::max);
    for (part, delay) in parts.iter_mut().zip(delays) {
        part.retiming.offset_shift = longest.saturating_sub(delay).try_into().unwrap_or(0);
    }
    Ok(())
}

impl Laid {
    /// Sets where `part` lies in the media. Gives whether the last edit goes on into it.
    fn seam<'a>(&mut self, before: &mut Part<'a>, part: &mut Part<'a>, sources: &mut Sources) -> Result<bool> {
        let Some(last) = self.plays.last().copied() else { return Ok(false) };
        let start = part.excerpt.lands(part.plays[0].start);
        // The ticks at which the last edit ends, and at which the part would start if that went on.
        let reached = last.tick_at(last.end(), self.timescale);
        let due = last.tick_at(start, self.timescale);
        let mut tail = before.bounds()?;
        let is_within_reach = due.saturating_sub(tail.last.decode_time) <= MOST_TICKS.into();
        let can_wait = last.edit.rate == 1.0 && is_within_reach && !part.needs_own_edit;
        // An earlier edit may play further than the last does, or dwell just where that ends.
        let starts_past_it = |play: Play| play.tick_at(play.start, self.timescale) >= reached;
        let is_played_further =
            self.played_until > reached.saturating_add(1) || before.landed_plays(self.timescale).any(starts_past_it);
        let hides_its_end = tail.latest >= reached || is_played_further;
        if part.source.track.kind() == TrackKind::Audio {
            if can_wait && sound::append_in_same_edit(before, part, due, self.timescale, sources)? {
                return Ok(true);
            }
        } else if can_wait && !hides_its_end {
            self.wait_until(start);
            if let Some(filler) = blank_cue(before, &tail, reached..due, sources) {
                before.filler = Some(filler);
                tail.last = filler;
                tail.composition_end = due;
            }
            if append_in_same_edit(part, &tail, due)? {
                return Ok(true);
            }
        }
        self.lay_apart(part, &tail)?;
        Ok(false)
    }

    /// Keeps the last sample on show.
    fn wait_until(&mut self, time: Time) {
        if let Some(last) = self.plays.last_mut() {
            last.edit.duration = time - last.start;
            self.played_until = self.played_until.max(last.tick_at(time, self.timescale));
        }
    }

    /// Nothing of the part may come on show while the edits before play.
    fn lay_apart(&mut self, part: &mut Part, tail: &Bounds) -> Result<()> {
        let head = part.bounds()?;
        let to_decode = tail.last.decode_end().saturating_sub(head.first.decode_time);
        let to_show = tail.composition_end.max(self.played_until).saturating_sub(head.earliest);
        part.retiming.shift = part.retiming.shift.saturating_add(to_decode.max(to_show));
        Ok(())
    }

    fn add_plays(&mut self, part: &Part, shares_the_edit: bool) {
        for (index, play) in part.landed_plays(self.timescale).enumerate() {
            match self.plays.last_mut() {
                Some(last) if shares_the_edit && index == 0 => last.edit.duration = play.end() - last.start,
                // Sound may have outlasted its pictures by a part of a packet.
                Some(last) if last.end() > play.start => {
                    last.edit.duration = (play.start - last.start).max(Time::ZERO);
                    self.plays.push(play);
                }
                _ => self.plays.push(play),
            }
            let played = self.plays.last().and_then(|last| last.edit.media_range(self.timescale));
            self.played_until = self.played_until.max(played.map_or(0, |ticks| ticks.end));
        }
    }

    /// Gives whether an edit that plays the silence goes on into `part`.
    fn open_with_silence(&mut self, part: &mut Part, sources: &mut Sources) -> Result<bool> {
        let start = part.excerpt.lands(part.plays[0].start);
        self.opening_silence = sound::open_with_silence(part, start.to_units(self.timescale), self.timescale, sources)?;
        if self.opening_silence.is_some() {
            let media_start = Time::new(part.first_played() - start.to_units(self.timescale), self.timescale);
            self.plays.push(Play { start: Time::ZERO, edit: Edit::media(media_start..media_start + start) });
        }
        Ok(self.opening_silence.is_some())
    }

    /// Ends the last edit with the last part, or else with silence that lasts until `silent_until`.
    fn finish(&mut self, part: &mut Part, silent_until: Option<Time>, sources: &mut Sources) -> Result<()> {
        let Some(last) = self.plays.last_mut() else { return Ok(()) };
        if let Some(end) = silent_until
            && last.edit.rate == 1.0
            && sound::close_with_silence(part, last.tick_at(end, self.timescale), self.timescale, sources)?
        {
            self.wait_until(end);
        } else if part.drift < Time::ZERO {
            // Sound that is early ends early.
            last.edit.duration += part.drift;
            self.played_until = last.tick_at(last.end(), self.timescale);
        }
        Ok(())
    }

    pub fn edits(&self) -> Vec<Edit> {
        let mut edits = Vec::new();
        let mut end = Time::ZERO;
        for play in &self.plays {
            edits.push(Edit::gap(play.start - end));
            edits.push(play.edit);
            end = play.end();
        }
        tidied(edits)
    }
}

/// Puts the part where its first sample is on show at the tick `due`, unless it has hidden ones before that.
fn append_in_same_edit(part: &mut Part, tail: &Bounds, due: i64) -> Result<bool> {
    let (head, first_played) = (part.bounds()?, part.first_played());
    let later = due.saturating_sub(first_played);
    let is_decoded_in_order = head.first.decode_time.saturating_add(later) > tail.last.decode_time;
    let fits = part.plays[0].edit.rate == 1.0 && head.earliest >= first_played && is_decoded_in_order;
    if fits {
        part.retiming.shift = part.retiming.shift.saturating_add(later);
    }
    Ok(fits)
}

/// A subtitle may not stay on show, so an empty one follows it.
fn blank_cue(before: &Part, tail: &Bounds, ticks: std::ops::Range<i64>, sources: &mut Sources) -> Option<Run> {
    let track = &before.source.track;
    let duration = u32::try_from(ticks.end - ticks.start).ok()?;
    if duration == 0 || !track.has_plain_cues() {
        return None;
    }
    let bytes: &[u8] = if track.sample_entries().first()?.is(b"wvtt") { b"\0\0\0\x08vtte" } else { &[0, 0] };
    let offset = sources.add_bytes(bytes.to_vec()).start;
    let size = bytes.len() as u32;
    let decode_time = ticks.start - i64::from(tail.last.composition_offset);
    Some(Run { offset, size, decode_time, duration, ..tail.last })
}
