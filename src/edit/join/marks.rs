//! What names a time in the clips: timecodes and chapters.

use std::collections::HashSet;

use super::clips::Clip;
use super::matching::{Member, Placed};
use crate::edit::tracks::adding::{make_self_contained, set_references};
use crate::error::{NoticeKind, Result};
use crate::lists::chapters::Chapter;
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::timecode::Mark;
use crate::movie::track::{Track, TrackKind};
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
            let mut own = own.map(landed).peekable();
            let goes_on = |first: &Chapter| {
                first.start == clip.start && chapters.last().is_some_and(|last| last.title == first.title)
            };
            // A split repeats the chapter that it cuts.
            if !marks_clips && own.peek().is_some_and(goes_on) && is_next_part(&clips[clip.index - 1], clip)? {
                own.next();
            }
            chapters.extend(own);
        }
        self.write_joined_chapters(chapters)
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

/// Whether the two were cut from one movie, so that the sound's lead-in is also the end of the clip before.
fn is_next_part(before: &Clip, clip: &Clip) -> Result<bool> {
    const MOST_SHARED: u64 = 16;
    let sounds = [before, clip].map(|clip| clip.movie.tracks().find(|track| track.kind() == TrackKind::Audio));
    let [Some(earlier), Some(later)] = sounds else { return Ok(clip.goes_on) };
    let bytes_of = |track: &Track, run: Run| track.read_from(&track.movie.sources, run.slice(0, 1).bytes()).ok();
    let first = later.runs()?.next().and_then(|run| bytes_of(&later, run));
    let presentation = earlier.presentation()?;
    let last_numbers = presentation.end_number.saturating_sub(MOST_SHARED).max(1)..presentation.end_number;
    let mut last = presentation.numbered(last_numbers)?.flat_map(Run::each);
    Ok(clip.goes_on || first.is_some() && last.any(|sample| bytes_of(&earlier, sample) == first))
}
