//! Dividing a subtitle where an edit starts or ends inside it. ffmpeg takes no notice of a part of a sample, and would
//! show every later one at the wrong time.

use std::collections::BTreeSet;

use crate::edit::proof::Lineage;
use crate::edit::tables::Tables;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::track::{SAMPLE_TABLE, Track};

/// Far above any real track, and a bound on a table that is listed a sample at a time.
const MOST_CUES: u64 = 1 << 20;

impl Movie {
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
