//! Edit lists: how a track's media is laid on the movie's timeline (ISO/IEC 14496-12 8.6.6).

use std::ops::Range;
use std::str::FromStr;

use super::track::Track;
use crate::atom::bodies::EditList;
use crate::atom::fields::Fixed32;
use crate::error::{Error, Result};
use crate::values::time::{Time, saturate};

/// One entry of an edit list: a stretch of the media, or a gap.
///
/// It parses from `START-END` (a range of the media), `START-END@RATE` or `gap:DURATION`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
#[doc(alias("elst", "edit_list"))]
pub struct Edit {
    /// How long it lasts in the movie.
    pub duration: Time,
    /// Where it starts in the media; `None` for a gap.
    pub media_start: Option<Time>,
    /// How fast the media plays; 1 is normal.
    pub rate: f64,
}

impl Edit {
    /// Plays a range of the media at normal speed.
    pub fn media(range: Range<Time>) -> Self {
        Self { duration: range.end - range.start, media_start: Some(range.start), rate: 1.0 }
    }

    /// Plays nothing for a while.
    pub fn gap(duration: Time) -> Self {
        Self { duration, media_start: None, rate: 1.0 }
    }

    /// Plays the same media at another speed, which changes how long it lasts.
    #[must_use]
    pub fn at_rate(self, rate: f64) -> Self {
        Self { duration: scaled(self.duration, self.rate / rate), rate, ..self }
    }

    /// Where in the media the edit is, `elapsed` after its start.
    pub(crate) fn media_time(&self, elapsed: Time) -> Option<Time> {
        Some(self.media_start? + scaled(elapsed, self.rate))
    }

    /// The ticks of the media that it plays; for a held picture, one. `None` if it plays nothing.
    pub(crate) fn media_range(&self, timescale: u32) -> Option<Range<i64>> {
        if self.duration <= Time::ZERO {
            return None;
        }
        let start = self.media_start?.to_units(timescale);
        // Rounding leaves an end a little past the tick that was meant, which brings no further sample on show.
        let half_tick = Time::new(1, timescale.saturating_mul(2));
        let sliver = half_tick.min(scaled(Time::new(1, 2000), self.rate.clamp(0.0, 1.0)));
        let end = self.media_time(self.duration)?;
        let whole_ticks = end.floor(timescale);
        let is_past_a_tick = end - Time::new(whole_ticks, timescale) > sliver;
        let end_tick = whole_ticks.saturating_add(is_past_a_tick.into());
        Some(start..end_tick.max(start.saturating_add(1)))
    }

    /// How long after its start it reaches a time in the media, as far as it lasts.
    pub(crate) fn elapsed_at(&self, media_time: Time) -> Time {
        let distance = self.media_start.map_or(Time::ZERO, |start| media_time - start);
        let elapsed = if distance <= Time::ZERO {
            Time::ZERO
        } else if self.rate > 0.0 {
            scaled(distance, 1.0 / self.rate)
        } else {
            self.duration
        };
        elapsed.min(self.duration)
    }

    /// Whether it takes up where `previous` stops, or both are gaps.
    fn continues(&self, previous: &Self) -> bool {
        previous.rate == self.rate && previous.media_time(previous.duration) == self.media_start
    }

    /// The part of it between two times counted from its start.
    pub(crate) fn part(&self, range: Range<Time>) -> Self {
        Self { duration: range.end - range.start, media_start: self.media_time(range.start), rate: self.rate }
    }
}

/// Exact for a factor of 1, and otherwise right to a microsecond.
fn scaled(time: Time, factor: f64) -> Time {
    if factor == 1.0 { time } else { Time::new((time.as_secs_f64() * factor * 1e6).round() as i64, 1_000_000) }
}

/// Reads `START-END`.
pub(crate) fn parse_range(text: &str) -> Result<Range<Time>> {
    let invalid = || Error::invalid(format!("'{text}' is not a range; write START-END, such as 1:30-2:00.5"));
    let (start, end) = text.split_once('-').ok_or_else(invalid)?;
    Ok(start.parse()?..end.parse()?)
}

impl FromStr for Edit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Some(duration) = text.strip_prefix("gap:").or(text.strip_prefix("gap=")) {
            return duration.parse().map(Self::gap);
        }
        let (range, rate) = text.split_once('@').unwrap_or((text, "1"));
        let rate = rate.trim_end_matches('x').parse().ok().filter(|rate: &f64| rate.is_finite() && *rate > 0.0);
        let rate =
            rate.ok_or_else(|| Error::invalid(format!("the rate in '{text}' must be above zero, as in 0-5@0.5")))?;
        Ok(Self::media(parse_range(range)?).at_rate(rate))
    }
}

/// Each edit with the stretch of the movie that it fills.
pub(crate) fn placed(edits: &[Edit]) -> impl Iterator<Item = (Range<Time>, &Edit)> {
    edits.iter().scan(Time::ZERO, |end, edit| {
        let start = *end;
        *end += edit.duration;
        Some((start..*end, edit))
    })
}

pub(crate) fn total_duration(edits: &[Edit]) -> Time {
    edits.iter().fold(Time::ZERO, |total, edit| total + edit.duration)
}

/// Joins edits that continue each other, and drops those of no length and gaps at the end.
pub(crate) fn tidied(edits: impl IntoIterator<Item = Edit>) -> Vec<Edit> {
    let mut tidy: Vec<Edit> = Vec::new();
    for edit in edits.into_iter().filter(|edit| edit.duration > Time::ZERO) {
        match tidy.last_mut() {
            Some(last) if edit.continues(last) => last.duration += edit.duration,
            _ => tidy.push(edit),
        }
    }
    tidy.pop_if(|last| last.media_start.is_none());
    tidy
}

/// The edits that play `ranges` of what `edits` play, one after another.
pub(crate) fn cut(edits: &[Edit], ranges: &[Range<Time>]) -> Vec<Edit> {
    // A track that ends early waits for the others, or its next range would start too soon.
    let endless_gap = Edit::gap(ranges.iter().map(|range| range.end).max().unwrap_or(Time::ZERO));
    let edits = [edits, &[endless_gap]].concat();
    let placed: Vec<_> = placed(&edits).collect();
    let mut parts = Vec::new();
    for range in ranges {
        let first = placed.partition_point(|(stretch, _)| stretch.end <= range.start);
        for (stretch, edit) in placed[first..].iter().take_while(|(stretch, _)| stretch.start < range.end) {
            let from = stretch.start.max(range.start) - stretch.start;
            let to = stretch.end.min(range.end) - stretch.start;
            parts.push(edit.part(from..to));
        }
    }
    tidied(parts)
}

/// How many of the edits are no gaps.
pub(crate) fn played_count(edits: &[Edit]) -> usize {
    edits.iter().filter(|edit| edit.media_start.is_some()).count()
}

/// How long a track waits before it plays anything.
pub(crate) fn leading_gap(edits: &[Edit]) -> Time {
    let gaps = edits.iter().take_while(|edit| edit.media_start.is_none()).count();
    total_duration(&edits[..gaps])
}

/// The most edits in one track that are worked through. Each one means a search among the track's samples.
const MAX_EDITS: usize = 100_000;
/// The `media_time` of an empty edit.
const EMPTY_EDIT: i64 = -1;

impl<'a> Track<'a> {
    pub(crate) fn edit_list(&self) -> Result<Option<&'a EditList>> {
        let Some(edts) = self.atom.child(b"edts") else { return Ok(None) };
        self.movie.require_well_formed(edts)?;
        Ok(self.movie.optional::<EditList>(edts, b"elst")?.filter(|list| !list.edits.is_empty()))
    }

    /// The track's edits. A track without an edit list has one, which plays all of its media, or as much of it as an
    /// `iTunSMPB` tag says is not priming or padding.
    pub fn edits(&self) -> Result<Vec<Edit>> {
        self.edits_given_end(|| self.media_end())
    }

    pub(super) fn edits_given_end(&self, media_end: impl Fn() -> i64) -> Result<Vec<Edit>> {
        let movie_timescale = self.movie.timescale();
        let media_timescale = self.timescale();
        let rest_of_media = |start: i64| {
            let rest = Time::new(media_end().saturating_sub(start).max(0), media_timescale);
            Time::new(rest.ceil(movie_timescale), movie_timescale)
        };
        let Some(list) = self.edit_list()? else {
            let gapless = self.gapless_range(Time::new(media_end(), media_timescale));
            return Ok(vec![Edit::media(gapless.unwrap_or_else(|| Time::ZERO..rest_of_media(0)))]);
        };
        if list.edits.len() > MAX_EDITS {
            return Err(self.error(Error::limit(format!("it has more than {MAX_EDITS} edits"))));
        }
        let mut edits: Vec<Edit> = (list.edits.iter())
            .map(|entry| Edit {
                duration: Time::new(saturate(entry.duration.into()), movie_timescale),
                media_start: (entry.media_time != EMPTY_EDIT).then(|| Time::new(entry.media_time, media_timescale)),
                rate: entry.rate.into(),
            })
            .collect();
        // A fragmented movie does not know its length when its header is written. Its last edit then has no length,
        // or that of the samples in the header, and means "to the end".
        if self.movie.is_fragmented()
            && let Some((last, entry)) = edits.last_mut().zip(list.edits.last())
            && entry.media_time >= 0
            && entry.rate == Fixed32::ONE
            && (entry.duration == 0 || self.ends_with_the_header(last))
        {
            last.duration = rest_of_media(entry.media_time);
        }
        Ok(edits)
    }

    /// The media between the priming and the padding, if a tag says where that is.
    fn gapless_range(&self, media_end: Time) -> Option<Range<Time>> {
        let (tag, _) = self.movie.gapless().filter(|(_, sound)| sound.atom.is_same_node(self.atom))?;
        let [start, length] = [tag.priming, tag.length].map(|samples| Time::from_units(samples, self.sample_clock()));
        if start >= media_end {
            return None;
        }
        let end = if tag.length == 0 { media_end } else { (start + length).min(media_end) };
        Some(start..end)
    }

    /// Whether an edit is about as long as the samples in the header, without those in fragments.
    fn ends_with_the_header(&self, edit: &Edit) -> bool {
        let ticks: f64 = self.listed_durations().map(|(count, duration)| f64::from(count) * f64::from(duration)).sum();
        let length = ticks / f64::from(self.timescale());
        length > 0.0 && (edit.duration.as_secs_f64() - length).abs() < 0.25
    }

    /// How long the track plays, with its edits.
    pub(crate) fn duration(&self) -> Time {
        if !self.movie.is_fragmented()
            && let Ok(header) = self.header()
            && let Some(stated @ 1..) = header.duration
        {
            return Time::from_units(stated, self.movie.timescale());
        }
        self.edits().map_or(Time::ZERO, |edits| total_duration(&edits))
    }
}
