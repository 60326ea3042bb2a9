//! Choosing the samples that the edits need.

use std::ops::Range;

use super::job::Job;
use super::splice;
use crate::atom::bodies::TimecodeDescription;
use crate::atom::{Atom, Sources};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::runs::{Access, Run, RunIndex};
use crate::movie::time::{Time, saturate};
use crate::movie::timeline::Edit;
use crate::movie::track::TrackKind;

/// Enough for AAC's overlap, MP3's bit reservoir and Opus's 80 ms.
const PRE_ROLL_PACKETS: u64 = 3;
const PRE_ROLL_MILLISECONDS: i64 = 100;

impl Movie {
    pub(super) fn discard(&mut self, jobs: &mut Vec<Job>, dropped: &mut Vec<u32>) -> Result<()> {
        self.notices.retain(|notice| !matches!(notice.kind, NoticeKind::HiddenMaterial | NoticeKind::StaleHints));
        let mut cut = Vec::new();
        for job in jobs.iter_mut().filter(|job| job.track.kind() != TrackKind::Hint) {
            let track = job.track;
            let is_timecode =
                track.descriptions().iter().all(|description| description.get::<TimecodeDescription>().is_some());
            let was_cut = if track.kind() == TrackKind::Timecode && is_timecode {
                self.restart_timecode(job)
            } else {
                select(job, &mut self.sources)
            };
            cut.extend(was_cut.map_err(|error| track.error(error))?.then(|| track.id()));
        }
        jobs.retain(|job| {
            let id = job.track.id();
            let (kind, message) = if job.selection.as_ref().is_some_and(Vec::is_empty) {
                (NoticeKind::TrackLeftOut, format!("dropped track {id}, which plays nothing"))
            } else if job.track.kind() == TrackKind::Hint
                && job.track.referenced(b"hint").iter().any(|id| cut.contains(id))
            {
                (
                    NoticeKind::StaleHints,
                    format!("dropped hint track {id}, whose samples were cut; `qtedit hint add` makes a new one"),
                )
            } else {
                return true;
            };
            self.notices.retain(|notice| !notice.message.starts_with(&format!("track {id} has nothing")));
            self.notify(kind, message);
            dropped.push(id);
            false
        });
        Ok(())
    }

    /// Most readers take a timecode from the first sample alone, so each edit gets samples that start where it does.
    fn restart_timecode(&mut self, job: &mut Job) -> Result<bool> {
        let (scale, mut index) = (job.track.time_scale(), RunIndex::new(job.runs()?.collect()));
        if index.runs.iter().any(|run| run.size != 4) {
            return select(job, &mut self.sources);
        }
        let (mut bytes, mut runs, mut clock) = (Vec::new(), Vec::new(), 0i64);
        let base = self.sources.next_address();
        let mut edits = job.edits.clone();
        for edit in &mut edits {
            let Some(range) = edit.media_range(scale) else { continue };
            edit.media_start = Some(Time::new(clock, scale));
            for sample in
                index.shown_in(&range)?.flat_map(|run| (0..run.count).map(move |index| run.slice(index, index + 1)))
            {
                let description = job.track.description(sample.description);
                let rate = description.and_then(Atom::get::<TimecodeDescription>).cloned().unwrap_or_default();
                let shown = sample.display_time().max(range.start)..sample.display_end().min(range.end);
                let elapsed = Time::new(shown.start - sample.display_time(), scale).floor(rate.time_scale);
                let frames = elapsed.checked_div(rate.frame_duration.into()).unwrap_or(0);
                let old = u32::from_be_bytes(job.read(sample.bytes())?.try_into().unwrap_or_default());
                let duration = (shown.end - shown.start) as u32;
                runs.push(Run {
                    offset: base + bytes.len() as u64,
                    decode_time: clock,
                    duration,
                    display_offset: 0,
                    ..sample
                });
                bytes.extend(old.wrapping_add(frames as u32).to_be_bytes());
                clock += i64::from(duration);
                if runs.len() > 1 << 20 {
                    return Err(Error::limit("it has too many timecode samples"));
                }
            }
        }
        self.sources.add_bytes(bytes);
        job.kept = std::iter::once(1..runs.len() as u64 + 1).collect();
        (job.selection, job.edits, job.keeps_timing) = (Some(runs), edits, false);
        Ok(true)
    }
}

/// The samples of `runs` whose numbers are in `numbers`, which starts and ends at whole samples.
fn numbered<'a>(runs: &'a [Run], numbers: &'a Range<u64>) -> impl DoubleEndedIterator<Item = Run> + 'a {
    let runs = &runs[runs.partition_point(|run| run.end_number() <= numbers.start)..];
    runs[..runs.partition_point(|run| run.number < numbers.end)].iter().map(|run| {
        let index =
            |number: u64| (number.saturating_sub(run.number) / u64::from(run.frames)).min(run.count.into()) as u32;
        run.slice(index(numbers.start), index(numbers.end))
    })
}

/// The sample numbers that playing `range` of the media takes.
fn needed(index: &mut RunIndex, range: &Range<i64>, pre_roll: Option<i64>) -> Result<Option<Range<u64>>> {
    let shown = index.shown_in(range)?.map(|run| (run.number, run.end_number(), run.display_time()));
    let Some((first, end, earliest)) = shown.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1), a.2.min(b.2))) else {
        return Ok(None);
    };
    let (mut latest_number, mut latest_time) = (first, earliest.min(range.start));
    if let Some(pre_roll) = pre_roll {
        let frames = numbered(&index.runs, &(first..end)).next().map_or(1, |run| run.frames);
        (latest_number, latest_time) =
            (first.saturating_sub(PRE_ROLL_PACKETS * u64::from(frames)), earliest.saturating_sub(pre_roll));
    }
    let start_in = |run: &Run| {
        let by_time = saturate(i128::from(latest_time) - i128::from(run.display_time().max(run.decode_time)));
        let by_time =
            u64::try_from(by_time).ok().filter(|_| run.access != Access::None)? / u64::from(run.duration.max(1));
        let by_number = latest_number.checked_sub(run.number)? / u64::from(run.frames);
        Some(run.number + by_time.min(by_number).min(u64::from(run.count) - 1) * u64::from(run.frames))
    };
    let before = &index.runs[..index.runs.partition_point(|run| run.number <= latest_number)];
    Ok(Some(before.iter().rev().find_map(start_in).unwrap_or(1)..end))
}

/// Narrows the job to the samples that its edits need, and says whether that leaves any out.
fn select(job: &mut Job, sources: &mut Sources) -> Result<bool> {
    let (scale, mut index) = (job.track.time_scale(), RunIndex::new(job.runs()?.collect()));
    let is_compressed_sound = job.track.kind() == TrackKind::Audio && index.runs.iter().any(|run| run.duration > 1);
    let pre_roll = is_compressed_sound.then(|| Time::from_millis(PRE_ROLL_MILLISECONDS).ceil(scale));
    let mut needs = Vec::new();
    for edit in &job.edits {
        // A held frame plays no range of the media, but still needs its sample.
        let range = edit
            .media_range(scale)
            .filter(|_| edit.duration > Time::ZERO)
            .map(|range| range.start..range.end.max(range.start.saturating_add(1)));
        needs.push(range.map(|range| needed(&mut index, &range, pre_roll)).transpose()?.flatten());
    }
    let mut kept: Vec<Range<u64>> = needs.iter().flatten().cloned().collect();
    kept.sort_by_key(|numbers| numbers.start);
    kept.dedup_by(|next, joined| {
        let touches = next.start <= joined.end;
        joined.end = if touches { joined.end.max(next.end) } else { joined.end };
        touches
    });
    if kept == job.kept || index.runs.is_empty() {
        return Ok(false);
    }
    let (mut selection, mut shifts, mut decode_end, mut display_end) = (Vec::new(), Vec::new(), 0i64, i64::MIN);
    for numbers in &kept {
        let runs = || numbered(&index.runs, numbers);
        let (first_decoded, first_shown) =
            runs().fold((i64::MAX, i64::MAX), |(a, b), run| (run.decode_time.min(a), run.display_time().min(b)));
        // A picture kept only for others to refer to must not fall into the time of the next stretch.
        let shift = decode_end.saturating_sub(first_decoded).max(display_end.saturating_sub(first_shown));
        let start = selection.len();
        for run in runs().map(|run| Run { decode_time: run.decode_time.saturating_add(shift), ..run }) {
            (decode_end, display_end) = (run.decode_end(), run.display_end().max(display_end));
            selection.push(run);
        }
        if let Some(&first) = selection.get(start).filter(|_| kept.len() > 1)
            && let Some(relabelled) = splice::as_broken_link(job, first.slice(0, 1), sources)?
        {
            let rest = (first.count > 1).then(|| first.slice(1, first.count));
            selection.splice(start..=start, [relabelled].into_iter().chain(rest));
        }
        shifts.push(shift);
    }
    for (edit, need) in job.edits.iter_mut().zip(needs) {
        let shift = need.map(|need| shifts[kept.partition_point(|numbers| numbers.end <= need.start)]);
        *edit = match edit.media_start.zip(shift) {
            Some((start, shift)) => Edit {
                media_start: Some(Time::new(start.to_units(scale).saturating_add(shift).max(0), scale)),
                ..*edit
            },
            None => Edit::gap(edit.duration),
        };
    }
    (job.kept, job.selection, job.keeps_timing) = (kept, Some(selection), false);
    Ok(true)
}
