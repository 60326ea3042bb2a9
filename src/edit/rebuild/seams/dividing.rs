//! Dividing what a track plays into parts, between which its media can be cut.

use std::sync::Arc;

use super::excerpt::Excerpt;
use super::head::{Approach, Head};
use super::needs::{Need, need_of};
use super::part::Part;
use super::play::Play;
use super::retiming::Retiming;
use crate::atom::Sources;
use crate::edit::rebuild::source::TrackSource;
use crate::error::{Error, Result};
use crate::movie::runs::usual_duration;
use crate::movie::track::TrackKind;
use crate::values::time::Time;

const MOST_PARTS: usize = 10_000;

/// A track, and what the result takes of it.
pub(in crate::edit) struct Division<'a> {
    pub source: Arc<TrackSource<'a>>,
    pub excerpt: Excerpt,
    /// In the source's own times.
    pub plays: Vec<Play>,
    /// Up to when the result has to show them as the source does.
    pub proved_until: Time,
    /// The number in the result of each of its sample entries.
    pub sample_entry_numbers: Arc<[u32]>,
    /// Whether its samples follow those of the part before in one recording.
    pub goes_on: bool,
    /// Whether sound keeps an edit for each play, and so its exact times.
    pub keeps_sound_exact: bool,
}

/// Plays that share their samples.
struct Group {
    plays: Vec<Play>,
    need: Need,
    needs_own_edit: bool,
}

impl Group {
    fn take(&mut self, play: Play, need: Need) {
        self.plays.push(play);
        let ticks = self.need.ticks.start.min(need.ticks.start)..self.need.ticks.end.max(need.ticks.end);
        let numbers = self.need.numbers.start.min(need.numbers.start)..self.need.numbers.end.max(need.numbers.end);
        let starts_earlier = (need.numbers.start, need.ticks.start) < (self.need.numbers.start, self.need.ticks.start);
        self.need = Need { ticks, numbers, ..if starts_earlier { need } else { self.need.clone() } };
    }
}

impl<'a> Division<'a> {
    /// In the order in which they play. New bytes are added to `sources`.
    pub fn parts(&self, sources: &mut Sources) -> Result<Vec<Part<'a>>> {
        let track = &self.source.track;
        let is_sound = track.kind() == TrackKind::Audio;
        let usual_duration = if is_sound { usual_duration(&track.durations()?) } else { 0 };
        let mut parts = Vec::new();
        let mut rest = self.excerpt.clone();
        let mut groups = self.groups()?.into_iter().peekable();
        while let Some(Group { plays, need, needs_own_edit }) = groups.next() {
            let mut excerpt = rest.clone();
            if let Some(next) = groups.peek() {
                (excerpt, rest) = excerpt.split_at(next.plays[0].start);
            }
            let approach = match (excerpt.is_first, self.goes_on && parts.is_empty()) {
                (true, _) => Approach::First,
                (false, true) => Approach::GoingOn,
                (false, false) => Approach::Spliced,
            };
            let end = plays.last().map_or(Time::ZERO, Play::end).min(self.proved_until);
            parts.push(Part {
                head: Head::of(&self.source, &need, approach, usual_duration, sources)?,
                numbers: need.numbers.start..self.end_number(&need, excerpt.is_last)?,
                source: self.source.clone(),
                sample_entry_numbers: self.sample_entry_numbers.clone(),
                kept: plays[0].start..end.max(plays[0].start),
                excerpt,
                plays,
                needs_own_edit,
                has_lead_in: true,
                usual_duration,
                retiming: Retiming::between(track.timescale(), track.timescale()),
                drift: Time::ZERO,
                filler: None,
                unfilled_pause: 0,
            });
        }
        Ok(parts)
    }

    fn groups(&self) -> Result<Vec<Group>> {
        let presentation = &self.source.presentation;
        let lead_in = presentation.lead_in(self.source.folders)?;
        let mut groups: Vec<Group> = Vec::new();
        for &play in &self.plays {
            let Some(ticks) = play.edit.media_range(presentation.timescale()) else { continue };
            let need = if ticks.start <= presentation.media.start && ticks.end >= presentation.media.end {
                let first = presentation.numbered(self.source.all_numbers())?.next().map(|run| run.slice(0, 1));
                let numbers = self.source.all_numbers();
                first.map(|first| Need { ticks, numbers, first, starts_at_once: true, false_start: None })
            } else {
                need_of(presentation, &lead_in, ticks)?
            };
            let Some(need) = need else { continue };
            match groups.last_mut() {
                Some(last) if self.shares_samples(last, &play, &need) => last.take(play, need),
                last => {
                    let needs_own_edit = last.is_some_and(|last| self.stands_apart(last, &play, &need));
                    groups.push(Group { plays: vec![play], need, needs_own_edit });
                }
            }
            if groups.len() > MOST_PARTS {
                let message = format!("it plays more than {MOST_PARTS} separate stretches");
                return Err(presentation.track.error(Error::limit(message)));
            }
        }
        Ok(groups)
    }

    /// Samples that two plays need are stored twice only where that can spare the track an edit.
    fn shares_samples(&self, last: &Group, play: &Play, need: &Need) -> bool {
        let track = &self.source.track;
        let touches = need.numbers.start <= last.need.numbers.end && last.need.numbers.start <= need.numbers.end;
        let is_at_normal_speed = last.plays.iter().rev().take(1).chain([play]).all(|play| play.edit.rate == 1.0);
        let can_share_the_edit = is_at_normal_speed
            && !self.stands_apart(last, play, need)
            && (need.starts_at_once || track.kind() == TrackKind::Audio);
        let is_cut_anew = track.has_plain_cues() || track.kind() == TrackKind::Timecode;
        touches && !can_share_the_edit && !is_cut_anew
    }

    /// Whether the play has to keep an edit of its own.
    fn stands_apart(&self, last: &Group, play: &Play, need: &Need) -> bool {
        let (track, media) = (&self.source.track, &self.source.presentation.media);
        if track.kind() == TrackKind::Audio {
            return self.keeps_sound_exact;
        }
        // Where a track only ended early or starts late, players keep its last picture on show.
        let is_at_an_end_of_the_media = last.need.ticks.end >= media.end || need.ticks.start <= media.start;
        let follows_a_gap = last.plays.last().is_some_and(|before| before.end() < play.start);
        follows_a_gap && !is_at_an_end_of_the_media && !track.has_plain_cues()
    }

    /// Some writers give the last sample no duration, and players show it all the same. At a seam in text or data it
    /// would be a hidden sample, and cost an edit.
    fn end_number(&self, need: &Need, ends_the_result: bool) -> Result<u64> {
        let presentation = &self.source.presentation;
        let last = presentation.numbered(presentation.end_number - 1..presentation.end_number)?.last();
        let has_no_duration = last.is_some_and(|last| last.duration == 0);
        if !has_no_duration || need.ticks.end < presentation.media.end || presentation.media.is_empty() {
            return Ok(need.numbers.end);
        }
        let is_picture_or_sound = matches!(presentation.track.kind(), TrackKind::Video | TrackKind::Audio);
        if is_picture_or_sound || ends_the_result {
            return Ok(presentation.end_number);
        }
        Ok(presentation.shown(&need.ticks)?.map_or(need.numbers.end, |shown| shown.numbers.end))
    }
}
