//! One track of a joined movie: what each clip gives to it, and where its samples go in the new media.

use std::sync::Arc;

use super::clips::Clip;
use super::matching::{Member, Placed};
use super::media::Media;
use super::pieces::Extent;
use super::spans::meant_end;
use crate::atom::Span;
use crate::edit::rebuild::seams::{Division, Excerpt, Lane, Part, Play, SilentEnds, plays_of};
use crate::edit::rebuild::source::TrackSource;
use crate::edit::tables::Tables;
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::timeline::{Edit, played_count};
use crate::movie::track::{Track, TrackKind};
use crate::side_by_side::processors;
use crate::values::ranges::merged;
use crate::values::time::Time;

/// Where a clip has one track alone, its samples all touch. Players read a chunk whole.
const LONGEST_CHUNK: u64 = 1 << 20;

pub(super) struct JoinedTrack<'a> {
    pub position: usize,
    pub lane: Lane<'a>,
    /// How many samples with content the clips' tables list.
    listed: u64,
}

impl<'a> JoinedTrack<'a> {
    pub fn lay(movie: &mut Movie, Placed { position, members }: Placed<'a>, clips: &[Clip]) -> Result<Self> {
        let listed = members.iter().map(|member| count_with_content(&member.track)).sum::<Result<u64>>()?;
        let first = members[0].track;
        let mut silent_ends = SilentEnds::default();
        if first.kind() == TrackKind::Audio {
            silent_ends.from_the_start = members[0].clip.index > 0;
            if members.last().is_some_and(|member| !member.clip.is_last) {
                silent_ends.until = clips.last().map(|last| last.excerpt().end());
            }
        }
        let mut parts = Vec::new();
        for member in members {
            parts.extend(division_of(movie, member)?.parts(&mut movie.sources)?);
        }
        Ok(Self { position, lane: Lane::lay(first, parts, silent_ends, &mut movie.sources)?, listed })
    }

    /// The samples that lie among this clip's media.
    fn runs_of(&self, clip: usize) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        let parts = &self.lane.parts;
        let start = parts.partition_point(|part| part.excerpt.clip < clip);
        let own = parts[start..].iter().take_while(|part| part.excerpt.clip == clip);
        let own = own.map(Part::runs).collect::<Result<Vec<_>>>()?;
        let opening = if clip == 0 { self.lane.opening_silence } else { None };
        Ok(opening.into_iter().chain(own.into_iter().flatten()))
    }

    pub fn tables(&self, media: &Media) -> Result<Tables> {
        let mut tables = Tables::with_room_for(self.listed);
        for clip in 0..media.clip_count() {
            let mut chunk: Option<OpenChunk> = None;
            for run in self.runs_of(clip)? {
                let offset = if run.size > 0 {
                    media.position_of(clip, run.offset)?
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
        Ok(tables)
    }

    pub fn report(&self, movie: &mut Movie) -> Result<()> {
        let track = movie.track_at(self.position)?;
        let (id, kind) = (track.id(), track.kind());
        let kept = if track.has_plain_cues() {
            count_with_content(&track)?
        } else {
            self.lane.parts.iter().map(Part::sample_count).sum()
        };
        let left_out = self.listed.saturating_sub(kept);
        if left_out > 0 {
            let why = match kind {
                TrackKind::Audio => "priming, padding, or what would put the sound out of step",
                TrackKind::Video => "the clips' edit lists hide them",
                _ => "they are hidden, or lie past the end of their clip",
            };
            movie
                .notify(NoticeKind::BytesLeftBehind, format!("{left_out} sample(s) of track {id} are left out: {why}"));
        }
        let pieces = played_count(&self.lane.edits);
        if pieces > 1 && matches!(kind, TrackKind::Video | TrackKind::Audio) {
            let message = format!(
                "track {id} takes {pieces} edits, since clips hide material at their seams; browsers play that material too"
            );
            movie.notify(NoticeKind::Compatibility, message);
        }
        Ok(())
    }
}

/// Its samples, but for blank subtitles, which no one misses.
fn count_with_content(track: &Track) -> Result<u64> {
    const BLANK_CUE_BYTES: u32 = 2;
    if !track.has_plain_cues() {
        return Ok(track.totals().0);
    }
    Ok(track.runs()?.filter(|run| run.size > BLANK_CUE_BYTES).map(|run| run.entries()).sum())
}

fn division_of<'a>(movie: &mut Movie, member: Member<'a>) -> Result<Division<'a>> {
    let Member { clip, track, sample_entry_numbers } = member;
    let mut source = clip.open(movie, track)?;
    let mut excerpt = clip.excerpt();
    if clip.goes_on
        && track.is_main()
        && let Some(Extent { start, edit, .. }) = Extent::of(&source.presentation)?
    {
        // Nothing of a piece is hidden, and each track starts where it ended in the piece before.
        source.presentation.edits = vec![edit];
        excerpt = Excerpt { span: Time::ZERO..clip.span.end - start, start: clip.lands(start), ..excerpt };
    }
    let mut plays = plays_within(&source, &excerpt)?;
    let mut proved_until = Time::ZERO;
    if let Some(last) = plays.last_mut() {
        proved_until = if source.presentation.media.is_empty() { last.start } else { last.end() };
        if track.is_main() {
            last.edit.duration = meant_end(&source.presentation, last) - last.start;
        }
    }
    Ok(Division {
        source: Arc::new(source),
        excerpt,
        plays,
        proved_until,
        sample_entry_numbers: sample_entry_numbers.into(),
        goes_on: clip.goes_on,
        keeps_sound_exact: false,
    })
}

/// Picture and sound decide how long a clip is. Other tracks may not pass its end, unless no clip follows.
fn plays_within(source: &TrackSource, Excerpt { span, is_last, .. }: &Excerpt) -> Result<Vec<Play>> {
    let presentation = &source.presentation;
    if presentation.media.is_empty() && !presentation.is_empty() {
        // Records that have no durations, as GoPro's `fdsc`, count from the start of their clip.
        let start = Time::new(presentation.media.start, presentation.timescale());
        return Ok(vec![Play { start: span.start, edit: Edit::media(start..start + (span.end - span.start)) }]);
    }
    let may_pass_the_end = source.track.is_main() || *is_last;
    let mut within = Vec::new();
    for play in plays_of(presentation)? {
        let start = play.start.max(span.start);
        let end = if may_pass_the_end { play.end() } else { play.end().min(span.end) };
        if start < end {
            within.push(Play { start, edit: play.edit.part(start - play.start..end - play.start) });
        }
    }
    Ok(within)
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

/// The addresses of all that one clip gives to the tracks.
pub(super) fn spans_of(tracks: &[JoinedTrack], clip: usize) -> Result<Vec<Span>> {
    let mut spans: Vec<Span> = Vec::new();
    for track in tracks {
        for bytes in track.runs_of(clip)?.map(|run| run.bytes()).filter(|bytes| !bytes.is_empty()) {
            match spans.last_mut() {
                Some(last) if last.end == bytes.start => last.end = bytes.end,
                _ => spans.push(bytes),
            }
        }
    }
    Ok(merged(spans))
}

/// Does the work for each track, on several processors if there are samples enough to pay for the threads.
pub(super) fn side_by_side<T: Send>(
    tracks: &[JoinedTrack],
    work: impl Fn(&JoinedTrack) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    const LEAST_SAMPLES: u64 = 5000;
    let is_long = tracks.iter().any(|track| track.listed >= LEAST_SAMPLES);
    crate::side_by_side::map(tracks, if is_long { processors() } else { 1 }, work)
}
