//! One track of the result: writing its tables, proving them, and saying what its seams cost.

use super::matching::Placed;
use super::media::Media;
use super::part::Part;
use super::{seams, side_tables};
use crate::atom::Span;
use crate::atom::bodies::MediaHeader;
use crate::edit::body_mut;
use crate::edit::proof::{Claim, JoinProof, JoinedPart};
use crate::edit::rebuild::make_self_contained;
use crate::edit::tables::Tables;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::timeline::Edit;
use crate::movie::track::{SAMPLE_TABLE, Track, TrackKind};
use crate::values::time::Time;

/// Where a clip has one track alone, its samples all touch. Players read a chunk whole.
const LONGEST_CHUNK: u64 = 1 << 20;

pub(super) struct Lane<'a> {
    pub position: usize,
    pub edits: Vec<Edit>,
    first: Track<'a>,
    parts: Vec<Part<'a>>,
    timescale: u32,
    played_until: i64,
    /// How many samples the clips' tables list.
    listed: u64,
}

/// The chunk that is being filled. Offsets count from the start of the joined media.
struct OpenChunk {
    start: u64,
    last: Run,
}

impl OpenChunk {
    #[inline]
    fn can_take(&self, run: &Run) -> bool {
        let follows = self.last.bytes().end == run.offset && self.last.sample_entry == run.sample_entry;
        // Frames that do not fill a packet can only end a chunk.
        let is_ended = self.last.frames < run.frames;
        let would_end_it = run.frames < self.last.frames;
        follows && !is_ended && (run.offset - self.start < LONGEST_CHUNK || would_end_it)
    }
}

/// Does the work for each lane, on several processors if there are samples enough to pay for the threads.
pub(super) fn side_by_side<T: Send>(lanes: &[Lane], work: impl Fn(&Lane) -> Result<T> + Sync) -> Result<Vec<T>> {
    const LEAST_SAMPLES: u64 = 5000;
    let is_long = lanes.iter().any(|lane| lane.listed >= LEAST_SAMPLES);
    let threads = if is_long { std::thread::available_parallelism().map_or(1, usize::from) } else { 1 };
    let all_of = |share: &[Lane]| share.iter().map(&work).collect::<Result<Vec<T>>>();
    let mut shares = lanes.chunks(lanes.len().div_ceil(threads).max(1));
    let own = shares.next().unwrap_or_default();
    std::thread::scope(|scope| {
        let start = |share| (share, std::thread::Builder::new().spawn_scoped(scope, move || all_of(share)));
        let others: Vec<_> = shares.map(start).collect();
        let mut results = all_of(own)?;
        for (share, thread) in others {
            let outcome = match thread {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                // No thread could be started.
                Err(_) => all_of(share),
            };
            results.extend(outcome?);
        }
        Ok(results)
    })
}

impl<'a> Lane<'a> {
    pub fn lay(movie: &mut Movie, Placed { position, members }: Placed<'a>) -> Result<Self> {
        let listed = members.iter().map(|member| member.track.totals().0).sum();
        let first = members[0].track;
        let parts = members.into_iter().filter_map(|member| Part::open(movie, member).transpose());
        let mut parts = parts.collect::<Result<Vec<Part>>>()?;
        let laid = seams::lay(&mut parts, &mut movie.sources)?;
        let timescale = if parts.is_empty() { first.timescale() } else { laid.timescale };
        Ok(Self { position, edits: laid.edits(), first, parts, timescale, played_until: laid.played_until, listed })
    }

    pub fn part_of(&self, clip: usize) -> Option<&Part<'a>> {
        self.parts.binary_search_by_key(&clip, |part| part.clip.index).ok().map(|index| &self.parts[index])
    }

    pub fn tables(&self, media: &Media) -> Result<Tables> {
        let mut tables = Tables::default();
        for part in &self.parts {
            let mut chunk: Option<OpenChunk> = None;
            for run in part.runs()?.chain(part.filler) {
                let offset = if run.size > 0 {
                    media.position_of(part.clip.index, run.offset)?
                } else {
                    chunk.as_ref().map_or(0, |chunk| chunk.last.bytes().end)
                };
                let placed = Run { offset, ..run };
                match &mut chunk {
                    Some(open) if open.can_take(&placed) => open.last = placed,
                    _ => {
                        tables.start_chunk(offset);
                        chunk = Some(OpenChunk { start: offset, last: placed });
                    }
                }
                tables.push(&run);
            }
        }
        tables.hold_last_until(self.played_until);
        Ok(tables)
    }

    /// `base` is the address of the media.
    pub fn install(&self, movie: &mut Movie, tables: &Tables, base: u64) -> Result<()> {
        let mut stbl = movie.track_at(self.position)?.sample_table()?.clone();
        let first = self.parts.first().map(|part| part.source.track.runs()).transpose()?;
        tables.install_with_nominal_size(&mut stbl, base, first.and_then(|runs| runs.nominal_size()))?;
        for name in side_tables::write(&self.parts, &mut stbl, &mut movie.sources)? {
            let id = movie.track_at(self.position)?.id();
            movie.notify(NoticeKind::BytesLeftBehind, format!("track {id}'s optional '{name}' table was dropped"));
        }
        let trak = movie.trak_mut(self.position)?;
        *trak.find_mut(SAMPLE_TABLE).ok_or_else(|| Error::malformed("a track has no sample tables"))? = stbl;
        make_self_contained(trak);
        let clock = &mut body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock;
        clock.time_scale = self.timescale;
        clock.duration = Some(tables.duration());
        Ok(())
    }

    /// `media` is the payload of the new `mdat`.
    pub fn prove(&self, result: &Track, media: &Span) -> Result<()> {
        let mut joined = JoinProof::new(result)?;
        for part in &self.parts {
            let end = if part.clip.is_last { part.kept.end } else { part.kept.end.min(part.clip.span.end) };
            // The edit ends when the sound is due to, and so hides what is late.
            let end = end - part.drift.max(Time::ZERO);
            let claim = Claim {
                source: &part.source.presentation,
                ranges: &[part.kept.start..end.max(part.kept.start)],
                lineage: part.lineage(),
                locate: &|run| part.source.locate(run),
                media: Some(media.clone()),
                is_redescribed: true,
                folders: part.source.folders,
            };
            joined.prove(&JoinedPart {
                claim,
                sample_entry_numbers: &part.sample_entry_numbers,
                clip: part.clip.span.clone(),
                clip_start: part.clip.start,
                drift: part.drift,
                new_samples: part.filler_count(),
            })?;
        }
        let end_of = |last: &Part| last.clip.lands(last.kept.end.max(last.clip.span.end));
        joined.finish(&self.first, self.parts.last().map_or(Time::ZERO, end_of))
    }

    pub fn report(&self, movie: &mut Movie) {
        let Ok((id, kind)) = movie.track_at(self.position).map(|track| (track.id(), track.kind())) else { return };
        let left_out = self.listed.saturating_sub(self.parts.iter().map(Part::sample_count).sum());
        if left_out > 0 {
            let why = match kind {
                TrackKind::Audio => "priming, padding, or what would put the sound out of step",
                TrackKind::Video => "the clips' edit lists hide them",
                _ => "they are hidden, or lie past the end of their clip",
            };
            movie
                .notify(NoticeKind::BytesLeftBehind, format!("{left_out} sample(s) of track {id} are left out: {why}"));
        }
        let fillers = self.parts.iter().filter_map(|part| part.filler);
        let silence = Time::new(fillers.fold(0, |ticks, filler| filler.length().saturating_add(ticks)), self.timescale);
        if kind == TrackKind::Audio && silence > Time::ZERO {
            let message =
                format!("track {id} gets {silence} of silence in all, where a clip's sound ends early or starts late");
            movie.notify(NoticeKind::Compatibility, message);
        }
        let pieces = self.edits.iter().filter(|edit| edit.media_start.is_some()).count();
        if pieces > 1 && matches!(kind, TrackKind::Video | TrackKind::Audio) {
            let message = format!(
                "track {id} takes {pieces} edits, since clips hide material at their seams; browsers play that material too"
            );
            movie.notify(NoticeKind::Compatibility, message);
        }
        let is_ttml = |part: &Part| {
            part.source.track.sample_entries().iter().any(|entry| matches!(entry.code(), b"stpp" | b"dfxp"))
        };
        if self.parts.iter().any(|part| part.clip.index > 0 && is_ttml(part)) {
            let message = format!("the times inside track {id}'s TTML subtitles still count from each clip's start");
            movie.notify(NoticeKind::Compatibility, message);
        }
    }
}

/// The addresses of all that one clip gives to the lanes.
pub(super) fn spans_of(lanes: &[Lane], clip: usize) -> Result<Vec<Span>> {
    let mut spans: Vec<Span> = Vec::new();
    for part in lanes.iter().filter_map(|lane| lane.part_of(clip)) {
        for bytes in part.runs()?.chain(part.filler).map(|run| run.bytes()).filter(|bytes| !bytes.is_empty()) {
            match spans.last_mut() {
                Some(last) if last.end == bytes.start => last.end = bytes.end,
                _ => spans.push(bytes),
            }
        }
    }
    Ok(crate::values::ranges::merged(spans))
}
