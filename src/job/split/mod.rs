//! A request for several files from one movie.

mod names;
mod saving;

use std::ops::Range;
use std::str::FromStr;

use crate::error::{Cause, Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::tags::key::TagKey;
use crate::movie::weight::Weights;
use crate::save::SaveOptions;
use crate::side_by_side;
use crate::values::time::Time;

/// Where [`Edits::split`](crate::Edits::split) divides a movie. Every part starts at a key frame.
///
/// ```
/// use qtedit::{Edits, Job, Split, Time};
///
/// let edits = Edits::new().split(Split::Every(Time::new(1, 1))).save_in("parts");
/// let parts = Job::new("fixtures/clip.mp4", edits).preview(true).run()?.outcome.parts.unwrap();
/// assert!(parts.len() == 2 && parts[1].output.ends_with("clip-02.mp4"));
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// At the key frame at or before each of these times.
    At(Vec<Time>),
    /// Into parts that last at most this long, as far as there are key frames for that.
    Every(Time),
    /// Into files of at most this size.
    MaxSize(FileSize),
    /// At the key frame at or before each chapter. A part takes its chapter's title, and a track number.
    Chapters,
}

/// A number of bytes. It parses from `25M` or `25MB`, which count in thousands, or from `25MiB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileSize(pub u64);

impl FromStr for FileSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let (number, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
        let (prefix, step) = match unit.strip_suffix("ib") {
            Some(prefix) => (prefix, 1024f64),
            None => (unit.strip_suffix('b').unwrap_or(unit), 1000f64),
        };
        let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix);
        let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(count, power)| count * step.powi(power as i32));
        let size = bytes.filter(|bytes| (1.0..1e18).contains(bytes)).map(|bytes| Self(bytes as u64));
        size.ok_or_else(|| Error::invalid(format!("'{text}' is not a size; write 25M, 1.5GB or 2GiB")))
    }
}

/// One of the movies that a split makes.
struct Portion {
    movie: Movie,
    /// In the whole movie.
    range: Range<Time>,
    title: Option<String>,
}

impl Split {
    /// What there is to say of the division itself is added to the notices of `whole`.
    fn portions(&self, whole: &mut Movie, options: &SaveOptions) -> Result<Vec<Portion>> {
        whole.prepare_to_split()?;
        let portions = match self {
            Self::At(times) => at_times(whole, times),
            Self::Every(length) => by_length(whole, *length),
            Self::MaxSize(FileSize(bytes)) => by_size(whole, *bytes, options),
            Self::Chapters => by_chapters(whole),
        };
        whole.named(portions)
    }
}

fn cut(whole: &Movie, ranges: Vec<Range<Time>>) -> Result<Vec<Portion>> {
    let movies = whole.parts(&ranges, side_by_side::processors())?;
    Ok(movies.into_iter().zip(ranges).map(|(movie, range)| Portion { movie, range, title: None }).collect())
}

fn at_times(whole: &mut Movie, times: &[Time]) -> Result<Vec<Portion>> {
    let ranges = whole.divided(|divider| {
        let mut starts =
            times.iter().chain([&Time::ZERO]).map(|&time| divider.start_for(time)).collect::<Result<Vec<_>>>()?;
        starts.sort();
        starts.dedup();
        Ok(starts)
    })?;
    let asked: std::collections::BTreeSet<Time> = times.iter().copied().chain([Time::ZERO]).collect();
    if ranges.len() < asked.len() {
        let message = format!(
            "there are {} parts and not {}, as some would start at the same key frame",
            ranges.len(),
            asked.len()
        );
        whole.notify(NoticeKind::InputNotUsed, message);
    }
    cut(whole, ranges)
}

fn by_length(whole: &mut Movie, length: Time) -> Result<Vec<Portion>> {
    if length <= Time::ZERO {
        return Err(Error::invalid("a part must be longer than zero"));
    }
    let ranges = whole.divided(|divider| divider.starts_within(|start| start + length))?;
    // The last part also has whatever sound outlasts the pictures by a packet or two.
    let longest = ranges.iter().map(|range| range.end - range.start).max().unwrap_or(Time::ZERO);
    if longest > length + Time::from_millis(100) {
        let message = format!("key frames are too far apart for parts of {length}; the longest lasts {longest}");
        whole.notify(NoticeKind::InputNotUsed, message);
    }
    cut(whole, ranges)
}

/// What a part's header takes is known only once it is laid out, so the first try may be too hopeful.
fn by_size(whole: &mut Movie, most: u64, options: &SaveOptions) -> Result<Vec<Portion>> {
    const MOST_TRIES: usize = 8;
    let (weights, end) = (Weights::of(whole)?, whole.duration() * 2);
    let (mut budget, mut tries) = (most, 0);
    loop {
        let ranges =
            whole.divided(|divider| divider.starts_within(|start| weights.reach(start, budget).unwrap_or(end)))?;
        let portions = cut(whole, ranges)?;
        let tried = budget;
        tries += 1;
        for Portion { movie, range, .. } in &portions {
            let (size, weight) = (movie.plan(options)?.len(), weights.within(range));
            if size <= most {
                continue;
            }
            let overhead = size.saturating_sub(weight);
            if weight > tried || weight == 0 || overhead >= most || tries == MOST_TRIES {
                let Range { start, end } = range;
                return Err(Error::unsupported(format!(
                    "the part from {start} to {end} takes {size} bytes, and cannot be divided into parts of {most}"
                )));
            }
            budget = budget.min(most - overhead).min(weight - 1);
        }
        if budget == tried {
            return Ok(portions);
        }
    }
}

fn by_chapters(whole: &mut Movie) -> Result<Vec<Portion>> {
    let mut chapters = whole.chapters()?;
    chapters.retain(|chapter| chapter.start < whole.duration());
    if chapters.is_empty() {
        return Err(Error::not_found("it has no chapters").because(Cause::DoesNotApply));
    }
    let mut portions = at_times(whole, &chapters.iter().map(|chapter| chapter.start).collect::<Vec<_>>())?;
    let divider = whole.divider()?;
    for chapter in chapters.into_iter().filter(|chapter| !chapter.title.trim().is_empty()) {
        let start = divider.start_for(chapter.start)?;
        let index = portions.partition_point(|portion| portion.range.start < start);
        if let Some(portion) = portions.get_mut(index) {
            portion.title = Some(chapter.title.replace('\0', ""));
        }
    }
    let count = portions.len();
    for (number, portion) in (1..).zip(&mut portions) {
        tag_as_chapter(portion, &format!("{number}/{count}"))?;
    }
    Ok(portions)
}

/// The whole work's title becomes the album, as music players expect.
fn tag_as_chapter(Portion { movie, title, .. }: &mut Portion, number: &str) -> Result<()> {
    if let Some(work) = movie.title()
        && movie.tag(&TagKey::ALBUM).is_none()
    {
        movie.set_tag(&TagKey::ALBUM, &work, None)?;
    }
    if let Some(title) = title {
        movie.remove_tag(&TagKey::TITLE, None)?;
        movie.set_title(title)?;
    }
    movie.set_tag(&TagKey::TRACK, number, None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_sizes_as_upload_limits_state_them() {
        let read = |text: &str| text.parse().ok().map(|FileSize(bytes)| bytes);
        assert_eq!(["25M", "1.5 GB", "2KiB", "900"].map(read), [25_000_000, 1_500_000_000, 2048, 900].map(Some));
        assert_eq!(["", "0", "-1M", "25 Mbit", "1,5G"].map(read), [None; 5]);
    }
}
