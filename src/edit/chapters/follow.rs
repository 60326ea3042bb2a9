//! Keeping chapters in step with a trim.

use std::ops::Range;

use super::write::last_sample_end;
use crate::atom::bodies::MediaHeader;
use crate::edit::body_mut;
use crate::edit::tables::Tables;
use crate::edit::time::ranges::landing;
use crate::error::{Error, Result};
use crate::lists::chapters::Chapter;
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::timeline::{Edit, tidied};
use crate::movie::track::{SAMPLE_TABLE, Track};
use crate::values::time::Time;

impl Movie {
    /// For a movie whose edit lists have just been cut to `ranges`.
    pub(in crate::edit) fn follow_chapters(&mut self, ranges: &[Range<Time>]) -> Result<()> {
        self.flatten_chapter_tracks()?;
        let listed = self.nero_chapters();
        if listed.is_empty() { Ok(()) } else { self.write_nero_chapters(&kept_chapters(&listed, ranges)) }
    }

    /// Players list a chapter track's samples without regard to its edits, so its tables are made to list what the
    /// edits show.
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
        self.write_edits(&lists)?;
        for &(position, _) in &lists {
            require_same_chapters(&before.track_at(position)?, &self.track_at(position)?)?;
        }
        Ok(())
    }
}

fn flattened(track: &Track) -> Result<Option<(Tables, Vec<Edit>)>> {
    let shown = track.chapter_samples()?;
    let (timescale, end) = (track.timescale(), track.duration());
    let Some(&(first, _)) = shown.first() else { return Ok(None) };
    let ticks = |time: Time| (time - first).to_units(timescale);
    let mut tables = Tables::default();
    let ends = shown.iter().skip(1).map(|(start, _)| *start).chain([last_sample_end(first, end)]);
    for ((start, sample), next) in shown.iter().zip(ends) {
        let duration = u32::try_from(ticks(next).saturating_sub(ticks(*start))).unwrap_or(u32::MAX);
        tables.start_chunk(sample.offset);
        tables.push(&Run { decode_time: ticks(*start), duration, composition_offset: 0, ..*sample });
    }
    Ok(Some((tables, tidied([Edit::gap(first), Edit::media(Time::ZERO..end - first)]))))
}

fn require_same_chapters(source: &Track, result: &Track) -> Result<()> {
    let (old, new) = (source.chapter_samples()?, result.chapter_samples()?);
    let rounding = Time::new(1, source.timescale().min(result.timescale())).max(Time::from_millis(1));
    // One that is shorter than a tick may be rounded away.
    let is_found = |(start, sample): &(Time, Run)| {
        let near = &new[new.partition_point(|(other, _)| *other + rounding < *start)..];
        near.iter()
            .take_while(|(other, _)| *other - rounding <= *start)
            .any(|(_, other)| other.bytes() == sample.bytes())
    };
    let ends = old.iter().skip(1).map(|(start, _)| *start).chain([source.duration()]);
    match old.iter().zip(ends).find(|(chapter, end)| *end - chapter.0 > rounding && !is_found(chapter)) {
        Some(((start, _), _)) => {
            Err(source
                .error(Error::unsupported(format!("the chapter at {start} would be lost, so nothing was changed"))))
        }
        None => Ok(()),
    }
}

fn kept_chapters(chapters: &[Chapter], ranges: &[Range<Time>]) -> Vec<Chapter> {
    let mut kept = Vec::new();
    let mut last_index = None;
    for (range, at) in landing(ranges) {
        let current = chapters.iter().rposition(|chapter| chapter.start <= range.start).unwrap_or(0);
        for (index, chapter) in
            chapters.iter().enumerate().skip(current).filter(|(_, chapter)| chapter.start < range.end)
        {
            if last_index.replace(index) != Some(index) {
                kept.push(Chapter::new(at + (chapter.start.max(range.start) - range.start), &*chapter.title));
            }
        }
    }
    kept
}
