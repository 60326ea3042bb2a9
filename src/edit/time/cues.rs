//! Dividing a subtitle where an edit starts or ends inside it. ffmpeg takes no notice of a part of a sample, and would
//! show every later one at the wrong time.

use std::collections::BTreeSet;

use crate::atom::bodies::{DurationRun, MediaHeader, TimeToSample};
use crate::edit::body_mut;
use crate::edit::proof::{Lineage, prove_in_place};
use crate::edit::tables::Tables;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::run_lengths::RunLengths;
use crate::movie::timeline::total_duration;
use crate::movie::track::{SAMPLE_TABLE, Track};
use crate::values::time::Time;

/// Far above any real track, and a bound on a table that is listed a sample at a time.
const MOST_CUES: u64 = 1 << 20;

impl Movie {
    /// For a track that has been given other edits. It shows the same afterwards.
    pub(super) fn fit_cues_to_edits(&mut self, position: usize) -> Result<()> {
        let before = self.clone();
        let track = before.track_at(position)?;
        // Players list a chapter for each sample, and a fragment's samples are not in the tables.
        let is_chapters = before.chapter_track_ids().contains(&track.id());
        if !track.has_plain_cues() || is_chapters || track.fragments().next().is_some() {
            return Ok(());
        }
        if let Some(lineage) = self.divide_cues(position)? {
            let source = &track.presentation()?;
            let ranges = &[Time::ZERO..total_duration(&source.edits)];
            prove_in_place(source, ranges, lineage, &self.track_at(position)?)?;
        }
        self.lengthen_media_to_edits(position)
    }

    /// ffmpeg ends the last cue at the media's duration, which a delay makes too early. The last sample is therefore
    /// made longer, where no edit plays it.
    fn lengthen_media_to_edits(&mut self, position: usize) -> Result<()> {
        let track = self.track_at(position)?;
        let (timescale, edits, length) = (track.timescale(), track.edits()?, track.totals().1);
        let rounding = Time::new(1, track.movie.timescale().min(1000));
        let media_end = Time::from_units(length, timescale) + rounding;
        let plays_past_the_end = edits.iter().any(|edit| edit.media_time(edit.duration) > Some(media_end));
        if total_duration(&edits) <= media_end || plays_past_the_end {
            return Ok(());
        }
        let wanted = total_duration(&edits).ceil(timescale).unsigned_abs();
        let mut durations = RunLengths::default();
        for (count, duration) in track.listed_durations() {
            durations.push(count.into(), duration);
        }
        let Some(last) = durations.pop() else { return Ok(()) };
        let Ok(longer) = i32::try_from(u64::from(last) + wanted.saturating_sub(length)) else { return Ok(()) };
        durations.push(1, longer.unsigned_abs());
        let runs = durations.rows().map(|(count, duration)| DurationRun { count, duration }).collect();
        let trak = self.trak_mut(position)?;
        body_mut::<TimeToSample>(trak, &[b"mdia", b"minf", b"stbl", b"stts"])?.runs = runs;
        body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(wanted);
        Ok(())
    }

    /// Lists such a sample twice, with the same bytes. Gives the new samples' lineage, if there are any.
    pub(super) fn divide_cues(&mut self, position: usize) -> Result<Option<Lineage>> {
        let track = self.track_at(position)?;
        if !track.has_plain_cues() || track.totals().0 > MOST_CUES || !has_only_basic_tables(&track)? {
            return Ok(None);
        }
        let ranges = track.edits()?.into_iter().filter_map(|edit| edit.media_range(track.timescale()));
        let cuts: BTreeSet<i64> = ranges.flat_map(|ticks| [ticks.start, ticks.end]).collect();
        let mut tables = Tables::default();
        let mut lineage = Lineage::default();
        let mut is_divided = false;
        for cue in track.runs()?.flat_map(Run::each) {
            let inside = cuts.range(cue.decode_time.saturating_add(1)..).take_while(|&&cut| cut < cue.decode_end());
            let mut start = cue.decode_time;
            for end in inside.copied().chain([cue.decode_end()]) {
                is_divided |= start != cue.decode_time;
                tables.start_chunk(cue.offset);
                tables.push(&Run { decode_time: start, duration: (end - start) as u32, ..cue });
                lineage.push(cue.number..cue.end_number());
                start = end;
            }
        }
        if !is_divided {
            return Ok(None);
        }
        if let Some(stbl) = self.trak_mut(position)?.find_mut(SAMPLE_TABLE) {
            tables.install(stbl, 0)?;
        }
        Ok(Some(lineage))
    }
}

fn has_only_basic_tables(track: &Track) -> Result<bool> {
    let is_basic =
        |code: &[u8; 4]| matches!(code, b"stsd" | b"stts" | b"stss" | b"stsc" | b"stsz" | b"stz2" | b"stco" | b"co64");
    Ok(track.sample_table()?.children().iter().all(|table| is_basic(table.code()))
        && track.require_agreeing_tables().is_ok())
}
