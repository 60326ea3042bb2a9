//! What names a time in the clips: timecodes, chapters and dates.

use std::collections::HashSet;
use std::path::Path;

use super::clips::Clip;
use super::matching::{Member, Placed};
use crate::edit::tracks::adding::{make_self_contained, set_references};
use crate::error::{NoticeKind, Result};
use crate::lists::chapters::Chapter;
use crate::movie::Movie;
use crate::movie::tags::key::TagKey;
use crate::movie::timecode::Mark;
use crate::movie::track::Track;
use crate::values::time::Time;

impl Movie {
    /// One sample for as long as the clips' timecodes go on from each other, and a new one where they jump.
    pub(super) fn join_timecodes(&mut self, Placed { position, members }: &Placed) -> Result<()> {
        let result = self.track_at(*position)?;
        let marks = joined_marks(&result, members)?;
        let id = result.id();
        if marks.len() > 1 {
            let message = format!(
                "the timecode jumps {} time(s), and each clip keeps its own; most programs read only the first",
                marks.len() - 1
            );
            self.notify(NoticeKind::Compatibility, message);
        }
        let is_imported = members[0].clip.index > 0;
        if is_imported {
            let hosts: Vec<usize> = self.main_pictures().map(|track| track.position()).collect();
            for host in hosts {
                let known = self.track_at(host)?.referenced(b"tmcd");
                set_references(self.trak_mut(host)?, b"tmcd", [known, vec![id]].concat());
            }
        }
        make_self_contained(self.trak_mut(*position)?);
        let others = self.tracks().filter(|track| track.is_main()).map(|track| track.duration()).max();
        let own = members.last().map(|member| member.clip.lands(member.clip.span.end));
        self.write_timecode(*position, &marks, others.or(own).unwrap_or(Time::ZERO))
    }

    pub(super) fn join_chapters(&mut self, clips: &[Clip], marks_clips: bool) -> Result<()> {
        let titles: HashSet<String> = clips.iter().filter_map(|clip| clip.movie.title()).collect();
        let mut chapters = Vec::new();
        for clip in clips {
            let own = clip.movie.chapters()?.into_iter().filter(|chapter| chapter.start < clip.span.end);
            let landed =
                |chapter: Chapter| Chapter { start: clip.lands(chapter.start.max(clip.span.start)), ..chapter };
            // Where the clips share a title, it is the whole work's.
            let title = if titles.len() == clips.len() { clip.movie.title() } else { None };
            let stem = || Some(clip.movie.path()?.file_stem()?.to_string_lossy().into_owned());
            let title = title.or_else(stem).unwrap_or_else(|| format!("Chapter {}", clip.index + 1));
            if marks_clips {
                chapters.push(Chapter::new(clip.start, title));
            }
            chapters.extend(own.map(landed));
        }
        self.write_joined_chapters(chapters)
    }

    /// The first clip's number is not the whole work's.
    pub(super) fn drop_part_numbers(&mut self, clips: &[Clip]) -> Result<()> {
        for key in [TagKey::TRACK, "disc".parse()?] {
            let value = |clip: &Clip| clip.movie.tag(&key).map(|tag| tag.value);
            let first = value(&clips[0]);
            if first.is_some() && clips.iter().filter_map(value).any(|own| Some(own) != first) {
                self.remove_tag(&key, None)?;
            }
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

/// The members' marks in the result's times, without those that only count on from the one before.
fn joined_marks(result: &Track, members: &[Member]) -> Result<Vec<Mark>> {
    let mut marks: Vec<Mark> = Vec::new();
    for Member { clip, track, sample_entry_numbers } in members {
        for mark in track.timecode_marks()?.into_iter().filter(|mark| mark.start < clip.span.end) {
            let entry_number = sample_entry_numbers.get((mark.sample_entry as usize).wrapping_sub(1)).copied();
            let start = clip.lands(mark.start.max(clip.span.start));
            let passed = track.counting(mark.sample_entry)?.0.frames_in((clip.span.start - mark.start).max(Time::ZERO));
            let frame = mark.frame.saturating_add_signed(passed);
            // The track keeps a single edit, which can skip only a part of the first frame.
            let phase = if start == Time::ZERO { mark.phase } else { Time::ZERO };
            let mark = Mark { start, frame, sample_entry: entry_number.unwrap_or(1), phase };
            marks.pop_if(|last| last.start >= start);
            if let Some(last) = marks.last()
                && counts_on(result, last, &mark)?
            {
                continue;
            }
            marks.push(mark);
        }
    }
    if let Some(first) = marks.first_mut() {
        *first = counted_back(result, first)?;
    }
    Ok(marks)
}

/// The mark at the start of the movie that counts on to this one. Readers take the first for the first picture's.
fn counted_back(track: &Track, mark: &Mark) -> Result<Mark> {
    if mark.start == Time::ZERO {
        return Ok(*mark);
    }
    let (rate, counting) = track.counting(mark.sample_entry)?;
    let half_a_frame = Time::new(rate.frame_duration.into(), rate.time_scale) / 2;
    let frame = counting.round_the_clock(mark.frame, rate.frames_in(mark.start + half_a_frame).saturating_neg());
    Ok(Mark { start: Time::ZERO, frame, ..*mark })
}

/// A clip's length need not be a whole number of frames, so one either way is the same count.
fn counts_on(track: &Track, last: &Mark, next: &Mark) -> Result<bool> {
    let (rate, counting) = track.counting(last.sample_entry)?;
    let reached = last.frame.saturating_add_signed(rate.frames_in(next.start - last.start));
    let ahead = (i128::from(next.frame) - i128::from(reached)).rem_euclid(counting.frames_a_day().into()) as u64;
    Ok(last.sample_entry == next.sample_entry && ahead.min(counting.frames_a_day() - ahead) <= 1)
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
