//! What says where each clip belongs: its numbers, its name, its date and its timecode.

use std::path::Path;

use super::clips::Clip;
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::tags::key::TagKey;

impl Movie {
    /// The first clip's number is not the whole work's, and nor is a title that goes with it.
    pub(super) fn drop_part_numbers(&mut self, clips: &[Clip]) -> Result<()> {
        let varies = |key: &TagKey| {
            let value = |clip: &Clip| clip.movie.tag(key).map(|tag| tag.value);
            let first = value(&clips[0]);
            first.is_some() && clips.iter().filter_map(value).any(|own| Some(own) != first)
        };
        if varies(&TagKey::TRACK)
            && varies(&TagKey::TITLE)
            && !varies(&TagKey::ALBUM)
            && let Some(album) = self.tag(&TagKey::ALBUM)
        {
            self.set_title(&album.value)?;
        }
        for key in [TagKey::TRACK, "disc".parse()?].iter().filter(|key| varies(key)) {
            self.remove_tag(key, None)?;
        }
        Ok(())
    }

    pub(super) fn warn_of_order(&mut self, clips: &[Clip]) {
        const MOST_WARNINGS: usize = 10;
        let warnings: Vec<String> = clips.windows(2).filter_map(|pair| disorder(&pair[0], &pair[1])).collect();
        for warning in warnings.into_iter().take(MOST_WARNINGS) {
            self.notify(NoticeKind::Compatibility, warning);
        }
    }
}

/// The disc's number, and the track's.
fn track_number(movie: &Movie) -> Option<(u32, u32)> {
    let number = |key: &TagKey| movie.tag(key)?.value.split('/').next()?.trim().parse().ok();
    Some((number(&"disc".parse().ok()?).unwrap_or(1), number(&TagKey::TRACK)?))
}

/// The first numbers in which two names differ, if all before them is the same: 10 and 2 of `Part 10 End` and
/// `Part 2 Middle`. GoPro's chapter comes before the recording's number, and is looked at last.
fn differing_numbers(one: &Path, other: &Path) -> Option<(u64, u64)> {
    let words = |path: &Path| {
        let stem = path.with_extension("").to_string_lossy().into_owned();
        let letters: Vec<char> = stem.chars().collect();
        let runs = letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let mut words: Vec<String> = runs.map(String::from_iter).collect();
        if let [.., maker, number] = &mut words[..]
            && ["GH", "GX", "GP", "GL"].iter().any(|start| maker.ends_with(start))
            && number.len() == 6
        {
            *number = format!("{}{}", &number[2..], &number[..2]);
        }
        words
    };
    let (one, other) = words(one).into_iter().zip(words(other)).find(|(one, other)| one != other)?;
    one.parse().ok().zip(other.parse().ok())
}

fn disorder(before: &Clip, clip: &Clip) -> Option<String> {
    const HALF_A_DAY: f64 = 12.0 * 3600.0;
    let say = |what: &str, own: String, other: String| {
        format!(
            "{} may be out of order: its {what} is {own}, and that of {} before it {other}",
            clip.name(),
            before.name()
        )
    };
    let numbers = track_number(clip.movie).zip(track_number(before.movie));
    if let Some((own, other)) = numbers.filter(|(own, other)| own < other) {
        return Some(say("track number", own.1.to_string(), other.1.to_string()));
    }
    let numbers = clip.movie.path().zip(before.movie.path()).and_then(|(own, other)| differing_numbers(own, other));
    if let Some((own, other)) = numbers.filter(|(own, other)| own < other) {
        return Some(say("name's number", own.to_string(), other.to_string()));
    }
    let dates = clip.movie.date().zip(before.movie.date());
    if let Some((own, other)) = dates.filter(|(own, other)| own < other) {
        return Some(say("date", own.to_rfc3339(), other.to_rfc3339()));
    }
    let (own, other) = clip.movie.timecode().zip(before.movie.timecode())?;
    let earlier_by = other.frame as f64 / other.frame_rate - own.frame as f64 / own.frame_rate;
    // More than that is a clock that passed midnight.
    let is_earlier = earlier_by > 0.0 && earlier_by < HALF_A_DAY;
    if is_earlier { Some(say("timecode", own.start, other.start)) } else { None }
}
