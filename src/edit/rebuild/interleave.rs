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

impl<'a> TrackQueue<'a> {
    fn new(rebuild: &'a TrackRebuild, every: Time) -> Result<Self> {
        let mut runs = rebuild.runs()?;
        let timescale = f64::from(rebuild.timescale());
        Ok(Self {
            waiting: runs.next(),
            runs,
            period: every.as_secs_f64() * timescale,
            lead: leading_gap(rebuild.edits()).as_secs_f64() * timescale,
            keeps_timing: rebuild.keeps_tables(),
            is_sound: rebuild.source.track.kind() == TrackKind::Audio,
            tables: Tables::default(),
        })
    }

    fn turn_of(&self, run: &Run) -> i64 {
        ((run.decode_time as f64 + self.lead) / self.period).floor().max(0.0) as i64
    }

    /// Writes the samples of one turn as a chunk, or as several if the sample entry changes.
    fn take_turn(&mut self, turn: i64, media: &mut Gather) {
        let end = (turn as f64 + 1.0) * self.period - self.lead;
        let mut open_chunk: Option<Run> = None;
        while let Some(run) = self.waiting.filter(|run| open_chunk.is_none() || (run.decode_time as f64) < end) {
            let counts_frames = self.is_sound && run.duration == run.frames;
            let block = if counts_frames { (FRAME_BLOCK / run.frames).max(1) } else { 1 };
            let count = count_due(&run, end, block);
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

/// How many of a run's samples are decoded before the tick `end`: at least one, and rounded up to whole blocks.
#[inline]
fn count_due(run: &Run, end: f64, block: u32) -> u32 {
    if run.count == 1 {
        return 1;
    }
    let due = ((end - run.decode_time as f64) / f64::from(run.duration)).ceil() as u32;
    due.max(1).checked_next_multiple_of(block).unwrap_or(run.count).min(run.count)
}

/// Gives the new media, and each rebuild's tables with offsets counted from its start.
pub(super) fn interleave(rebuilds: &[TrackRebuild], every: Time, most_bytes: u64) -> Result<(Gather, Vec<Tables>)> {
    const MOST_CHUNKS: usize = 4_000_000;
    let mut queues = rebuilds.iter().map(|rebuild| TrackQueue::new(rebuild, every)).collect::<Result<Vec<_>>>()?;
    let next_turn = |index: usize, queue: &TrackQueue| queue.waiting.map(|run| Reverse((queue.turn_of(&run), index)));
    let mut turns: BinaryHeap<_> =
        queues.iter().enumerate().filter_map(|(index, queue)| next_turn(index, queue)).collect();
    let mut media = Gather::default();
    let mut chunks = 0;
    while let Some(Reverse((turn, index))) = turns.pop() {
        queues[index].take_turn(turn, &mut media);
        if let Some(next) = next_turn(index, &queues[index]) {
            turns.push(next);
        }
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
    Ok((media, queues.into_iter().map(|queue| queue.tables).collect()))
}
