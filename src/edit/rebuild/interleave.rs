//! Ordering the tracks' samples into chunks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::track::TrackRebuild;
use crate::atom::Gather;
use crate::edit::tables::Tables;
use crate::error::{Error, Result};
use crate::movie::run::Run;
use crate::movie::timeline::leading_gap;
use crate::movie::track::TrackKind;
use crate::values::time::Time;

/// Demuxers hand out sound whose tables count frames in blocks of this many from the start of each chunk. Cutting and
/// joining chunks only between blocks keeps those packets the same.
const FRAME_BLOCK: u32 = 1024;

/// One track's samples, waiting for their turn.
struct TrackQueue<'a> {
    runs: Box<dyn Iterator<Item = Run> + 'a>,
    waiting: Option<Run>,
    /// The length of a turn, and what to add to a decode time to get the movie's, both in the media's ticks.
    period: f64,
    lead: f64,
    keeps_timing: bool,
    is_sound: bool,
    tables: Tables,
}

impl TrackQueue<'_> {
    fn turn_of(&self, run: &Run) -> i64 {
        ((run.decode_time as f64 + self.lead) / self.period).floor().max(0.0) as i64
    }

    /// Writes the samples of one turn as a chunk, or as several if the sample entry changes.
    fn take_turn(&mut self, turn: i64, media: &mut Gather) {
        let end = (turn as f64 + 1.0) * self.period - self.lead;
        let mut open_chunk: Option<Run> = None;
        while let Some(run) = self.waiting.filter(|run| open_chunk.is_none() || (run.decode_time as f64) < end) {
            let block = if self.is_sound && run.duration == run.frames { (FRAME_BLOCK / run.frames).max(1) } else { 1 };
            let count = match run.count {
                1 => 1,
                count => {
                    let due = ((end - run.decode_time as f64) / f64::from(run.duration)).ceil() as u32;
                    due.max(1).checked_next_multiple_of(block).unwrap_or(count).min(count)
                }
            };
            let taken = Run { count, ..run };
            // Frames that do not fill a packet, or a block, can only end a chunk.
            let ends_chunk = |last: Run| {
                last.sample_entry != run.sample_entry || last.frames < run.frames || !last.count.is_multiple_of(block)
            };
            if open_chunk.is_none_or(ends_chunk) {
                self.tables.start_chunk(media.len());
            }
            media.push(taken.bytes());
            if self.keeps_timing {
                self.tables.push_to_chunk(&taken)
            } else {
                self.tables.push(&taken)
            }
            open_chunk = Some(taken);
            self.waiting = if count < run.count { Some(run.slice(count, run.count)) } else { self.runs.next() };
        }
    }
}

/// Gives the new media, and each rebuild's tables with offsets counted from its start.
pub(super) fn interleave(rebuilds: &[TrackRebuild], every: Time, most_bytes: u64) -> Result<(Gather, Vec<Tables>)> {
    const MOST_CHUNKS: usize = 4_000_000;
    let mut lanes = Vec::new();
    for rebuild in rebuilds {
        let (mut runs, timescale) =
            (rebuild.selection.runs(&rebuild.source)?, f64::from(rebuild.source.track.timescale()));
        let lead = leading_gap(rebuild.edits()).as_secs_f64() * timescale;
        let (waiting, period) = (runs.next(), every.as_secs_f64() * timescale);
        lanes.push(TrackQueue {
            runs,
            waiting,
            period,
            lead,
            keeps_timing: rebuild.keeps_tables(),
            is_sound: rebuild.source.track.kind() == TrackKind::Audio,
            tables: Tables::default(),
        });
    }
    let next_turn = |index: usize, lane: &TrackQueue| lane.waiting.map(|run| Reverse((lane.turn_of(&run), index)));
    let mut queue: BinaryHeap<_> =
        lanes.iter().enumerate().filter_map(|(index, lane)| next_turn(index, lane)).collect();
    let (mut media, mut chunks) = (Gather::default(), 0);
    while let Some(Reverse((turn, index))) = queue.pop() {
        lanes[index].take_turn(turn, &mut media);
        queue.extend(next_turn(index, &lanes[index]));
        chunks += 1;
        if media.len() > most_bytes {
            return Err(Error::limit(
                "its samples overlap so much that the result would be many times the file's size",
            ));
        }
        if chunks > MOST_CHUNKS {
            return Err(Error::limit(format!(
                "it would have more than {MOST_CHUNKS} chunks; choose a longer interleave"
            )));
        }
    }
    Ok((media, lanes.into_iter().map(|lane| lane.tables).collect()))
}
