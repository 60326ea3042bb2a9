//! Cutting a movie by edit lists alone.

use std::ops::Range;
use std::str::FromStr;

use super::body_mut;
use super::chapters::last_sample_end;
use super::tables::Tables;
use super::timeline::marks;
use crate::atom::bodies::{MediaHeader, MovieHeader, TrackHeader};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::chapters::Chapter;
use crate::movie::runs::Run;
use crate::movie::time::Time;
use crate::movie::timeline::{Edit, parse_range, placed, total_duration};
use crate::movie::track::{SAMPLE_TABLE, Track, TrackKind};

/// A stretch of a movie. It parses from `START-END`, `START-` or `-END`, and a range of [`Time`] converts into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeRange {
    start: Time,
    end: Option<Time>,
}

impl TimeRange {
    /// From `start` to `end`, or to the end of the movie.
    pub fn new(start: Time, end: Option<Time>) -> Self {
        Self { start, end }
    }
}

impl From<Range<Time>> for TimeRange {
    fn from(range: Range<Time>) -> Self {
        Self::new(range.start, Some(range.end))
    }
}

impl FromStr for TimeRange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().split_once('-') {
            Some((start, "")) => Ok(Self::new(start.parse()?, None)),
            Some(("", end)) => Ok(Self::new(Time::ZERO, Some(end.parse()?))),
            _ => parse_range(text).map(Self::from),
        }
    }
}

/// Joins edits that continue each other, and drops those of no length and gaps at the end.
pub(super) fn tidied(edits: impl IntoIterator<Item = Edit>) -> Vec<Edit> {
    let mut tidy: Vec<Edit> = Vec::new();
    for edit in edits.into_iter().filter(|edit| edit.duration > Time::ZERO) {
        match tidy
            .last_mut()
            .filter(|last| last.rate == edit.rate && last.media_time(last.duration) == edit.media_start)
        {
            Some(last) => last.duration = last.duration.plus(edit.duration),
            None => tidy.push(edit),
        }
    }
    tidy.pop_if(|last| last.media_start.is_none());
    tidy
}

/// The edits that play `ranges` of what `edits` play, one after another.
pub(super) fn cut(edits: &[Edit], ranges: &[Range<Time>]) -> Vec<Edit> {
    // A track that ends early waits for the others, or its next range would start too soon.
    let endless_gap = Edit::gap(ranges.iter().map(|range| range.end).max().unwrap_or(Time::ZERO));
    let edits = [edits, &[endless_gap]].concat();
    let placed: Vec<_> = placed(&edits).collect();
    tidied(ranges.iter().flat_map(|range| {
        let overlapping = placed[placed.partition_point(|(stretch, _)| stretch.end <= range.start)..].iter();
        overlapping.take_while(|(stretch, _)| stretch.start < range.end).map(|(stretch, edit)| {
            edit.part(
                stretch.start.max(range.start).minus(stretch.start)..stretch.end.min(range.end).minus(stretch.start),
            )
        })
    }))
}

/// Each range, with the time at which it starts in the result.
fn landing(ranges: &[Range<Time>]) -> impl Iterator<Item = (&Range<Time>, Time)> {
    ranges
        .iter()
        .scan(Time::ZERO, |end, range| Some((range, std::mem::replace(end, end.plus(range.end.minus(range.start))))))
}

/// Where the first kept part of `stretch` lands, up to where its last kept part does.
fn follow(ranges: &[Range<Time>], stretch: Range<Time>) -> Option<Range<Time>> {
    let kept = landing(ranges).filter(|(range, _)| range.start <= stretch.end && stretch.start < range.end);
    let moved = |(range, at): (&Range<Time>, Time)| {
        at.plus(stretch.start.max(range.start).minus(range.start))
            ..at.plus(stretch.end.min(range.end).minus(range.start))
    };
    kept.map(moved).reduce(|first, next| first.start..next.end)
}

fn follow_chapters(chapters: &[Chapter], ranges: &[Range<Time>]) -> Vec<Chapter> {
    let (mut kept, mut last_index) = (Vec::new(), None);
    for (range, at) in landing(ranges) {
        let current = chapters.iter().rposition(|chapter| chapter.start <= range.start).unwrap_or(0);
        for (index, chapter) in
            chapters.iter().enumerate().skip(current).filter(|(_, chapter)| chapter.start < range.end)
        {
            if last_index.replace(index) != Some(index) {
                kept.push(Chapter::new(at.plus(chapter.start.max(range.start).minus(range.start)), &*chapter.title));
            }
        }
    }
    kept
}

impl Movie {
    /// Keeps only these stretches of the movie, in the order given, by changing edit lists alone.
    ///
    /// Times are those that a viewer sees. Durations, chapters, and the preview, poster and selection follow. The
    /// rest of the media stays in the file, where some players show it; [`remux`](Self::remux) can discard it.
    ///
    /// ```
    /// use qtedit::{Movie, Time};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mp4")?;
    /// movie.trim(["0.4".parse::<Time>()?.."1.6".parse()?])?;
    /// assert_eq!(movie.duration(), Time::from_millis(1200));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn trim(&mut self, keep: impl IntoIterator<Item = impl Into<TimeRange>>) -> Result<()> {
        let keep: Vec<TimeRange> = keep.into_iter().map(Into::into).collect();
        self.edit(|movie| {
            movie.header()?;
            if movie.is_fragmented() {
                let message =
                    "players do not follow edit lists in a fragmented movie; use --discard, or remux it first";
                return Err(Error::unsupported(message));
            }
            let old = movie.tracks().map(|track| Ok((track.position(), track.edits()?))).collect::<Result<Vec<_>>>()?;
            let duration = old.iter().map(|(_, edits)| total_duration(edits)).max().unwrap_or(Time::ZERO);
            let ranges = checked(&keep, duration)?;
            if ranges != [Time::ZERO..duration] {
                movie.keep_ranges(old, &ranges)?;
            }
            Ok(())
        })
    }

    fn keep_ranges(&mut self, old: Vec<(usize, Vec<Edit>)>, ranges: &[Range<Time>]) -> Result<()> {
        let old_scale = self.time_scale();
        let old_marks = marks(&mut self.header()?.clone()).map(|units| Time::new((*units).into(), old_scale));
        let mut lists: Vec<_> = old.into_iter().map(|(position, edits)| (position, cut(&edits, ranges))).collect();
        if lists.iter().all(|(_, edits)| edits.is_empty()) {
            return Err(Error::invalid("no track plays anything in that range"));
        }
        for (position, edits) in lists.iter_mut().filter(|(_, edits)| edits.is_empty()) {
            // An edit list cannot be empty or end in a gap, and some players take no length to mean all.
            edits.push(Edit::media(Time::ZERO..Time::ZERO));
            let header = body_mut::<TrackHeader>(self.trak_mut(*position)?, &[b"tkhd"])?;
            header.full.flags &= !TrackHeader::ENABLED;
            let id = header.track_id;
            self.notify(
                NoticeKind::TrackLeftOut,
                format!("track {id} has nothing in the kept range, and is now disabled"),
            );
        }
        self.warn_of_split_pictures(ranges[0].start);
        self.write_edits(&lists)?;
        self.move_marks(old_marks, ranges)?;
        self.flatten_chapter_tracks()?;
        if !self.nero_chapters().is_empty() {
            self.write_nero_chapters(&follow_chapters(&self.nero_chapters(), ranges))?;
        }
        if self.root.children().last().is_some_and(|last| last.form() == crate::atom::Form::Bare) {
            self.notify(NoticeKind::Compatibility, "the camera's data at the end of the file is kept, but not retimed");
        }
        let hidden =
            "the trimmed material is still in the file, and some players (Firefox, VLC) show it; --discard removes it";
        self.notify(NoticeKind::HiddenMaterial, hidden);
        self.warn_of_stale_hints();
        self.refresh_profile()
    }

    /// Slide shows and screen recordings hold one picture for long, and ffmpeg drops a picture that an edit starts in.
    fn warn_of_split_pictures(&mut self, start: Time) {
        let noticeable = Time::from_millis(100);
        let next_picture = |track: Track| {
            let scale = track.time_scale();
            track.listed_durations().find(|&(_, duration)| Time::new(duration.into(), scale) > noticeable)?;
            let (shown, at) = (track.sample_at(start).ok()??, Time::new(track.media_time_at(start).ok()??, scale));
            let left = shown.display_time.plus(shown.duration).minus(at);
            (at > shown.display_time && left > noticeable).then(|| start.plus(left))
        };
        let split = self.tracks().filter(|track| track.kind() == TrackKind::Video).find_map(next_picture);
        if let Some(next) = split {
            let message = format!(
                "the cut starts inside a picture that lasts until {next}; ffmpeg skips it, and shows the next too early"
            );
            self.notify(NoticeKind::Compatibility, message);
        }
    }

    fn move_marks(&mut self, old: [Time; 6], ranges: &[Range<Time>]) -> Result<()> {
        let [preview, preview_length, poster, selection, selection_length, current] = old;
        let moved = |start: Time, length: Time| {
            follow(ranges, start..start.plus(length))
                .map_or([Time::ZERO; 2], |new| [new.start, new.end.minus(new.start)])
        };
        let (preview, selection) = (moved(preview, preview_length), moved(selection, selection_length));
        let new = [
            preview[0],
            preview[1],
            moved(poster, Time::ZERO)[0],
            selection[0],
            selection[1],
            moved(current, Time::ZERO)[0],
        ];
        let header = body_mut::<MovieHeader>(self.moov_mut()?, &[b"mvhd"])?;
        let scale = header.clock.time_scale;
        for ((mark, new), old) in marks(header).into_iter().zip(new).zip(old) {
            // Zero is "not set", which stays so wherever the old start lands.
            *mark = if old == Time::ZERO && ranges[0].start != Time::ZERO {
                0
            } else {
                u32::try_from(new.to_units(scale)).unwrap_or(0)
            };
        }
        Ok(())
    }

    /// Players list a chapter track's samples without regard to its edits, so its tables are made to list what they show.
    fn flatten_chapter_tracks(&mut self) -> Result<()> {
        let before = self.clone();
        let mut lists = Vec::new();
        for track in before.chapter_text_tracks() {
            let Some((tables, edits)) = flattened(&track)? else { continue };
            let trak = self.trak_mut(track.position())?;
            body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(tables.duration());
            if let Some(stbl) = trak.find_mut(SAMPLE_TABLE) {
                tables.install(stbl, 0)?;
            }
            lists.push((track.position(), edits));
        }
        self.write_edits(&lists)
    }
}

fn flattened(track: &Track) -> Result<Option<(Tables, Vec<Edit>)>> {
    let (shown, scale, end) = (track.chapter_samples()?, track.time_scale(), track.duration());
    let Some(&(first, _)) = shown.first() else { return Ok(None) };
    let ticks = |time: Time| time.minus(first).to_units(scale);
    let mut tables = Tables::default();
    for ((start, sample), next) in
        shown.iter().zip(shown.iter().skip(1).map(|(start, _)| *start).chain([last_sample_end(first, end)]))
    {
        let duration = u32::try_from(ticks(next).saturating_sub(ticks(*start))).unwrap_or(u32::MAX);
        tables.start_chunk(sample.offset);
        tables.push(&Run { decode_time: ticks(*start), duration, display_offset: 0, ..*sample });
    }
    Ok(Some((tables, tidied([Edit::gap(first), Edit::media(Time::ZERO..end.minus(first))]))))
}

fn checked(keep: &[TimeRange], duration: Time) -> Result<Vec<Range<Time>>> {
    let check = |&TimeRange { start, end }: &TimeRange| match end {
        _ if start < Time::ZERO => Err(Error::invalid(format!("{start} is before the start of the movie"))),
        Some(end) if end <= start => {
            Err(Error::invalid(format!("the range from {start} to {end} does not end after it starts")))
        }
        _ if start >= duration => {
            Err(Error::invalid(format!("{start} is not before the end of the movie, at {duration}")))
        }
        _ => Ok(start..end.map_or(duration, |end| end.min(duration))),
    };
    if keep.is_empty() { Err(Error::invalid("there is no range to keep")) } else { keep.iter().map(check).collect() }
}
