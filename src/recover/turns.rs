//! Telling apart sound tracks whose samples look the same. Muxers write next the track that is furthest behind.

use super::piece::{self, Kind, Piece};
use super::template::SoundTrack;
use crate::atom::Span;
use crate::values::time::Time;

/// How the tracks of a group share what lies between two pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Interleave {
    /// A few frames of each in turn, as ffmpeg and OBS write them.
    Packets,
    /// One chunk of each.
    Chunks,
    /// One chunk of one.
    OneChunk,
}

/// The rule that gives a group's tracks in `pieces` what they have there.
pub(super) fn learn(pieces: &[Piece], sounds: &[SoundTrack], group: usize) -> Option<Interleave> {
    let is_in_group = |piece: &Piece| match piece.kind {
        Kind::Packets { track, .. } => usize::from(sounds[usize::from(track)].group) == group,
        _ => false,
    };
    // The last chunks are written in any order.
    let end = pieces.iter().rposition(Piece::is_picture).unwrap_or(pieces.len().saturating_sub(2 * sounds.len()));
    let known: Vec<Piece> =
        pieces[..end].iter().filter(|piece| piece.is_picture() || is_in_group(piece)).cloned().collect();
    let mut unnamed: Vec<Piece> = Vec::new();
    for piece in &known {
        let kind = if piece.is_picture() { piece.kind } else { Kind::Sound { group: group as u16 } };
        match unnamed.last_mut() {
            Some(last)
                if sounds[group].frame_size().is_some()
                    && last.kind == kind
                    && !piece.is_picture()
                    && last.bytes.end == piece.bytes.start =>
            {
                last.bytes.end = piece.bytes.end
            }
            _ => unnamed.push(Piece { bytes: piece.bytes.clone(), kind }),
        }
    }
    let explains = |&interleave: &Interleave| {
        let named = assign(&unnamed, sounds, &vec![Some(interleave); sounds.len()], true);
        changes_of_track(&named) == changes_of_track(&known)
    };
    [Interleave::Packets, Interleave::Chunks, Interleave::OneChunk].into_iter().find(explains)
}

fn changes_of_track(pieces: &[Piece]) -> Vec<(u64, u16)> {
    let start = |piece: &Piece| {
        if let Kind::Packets { track, .. } = piece.kind { Some((piece.bytes.start, track)) } else { None }
    };
    let mut changes: Vec<_> = pieces.iter().filter_map(start).collect();
    changes.dedup_by_key(|(_, track)| *track);
    changes
}

/// Gives each piece of sound its track. `is_start` says that nothing was recorded before `pieces`.
pub(super) fn assign(
    pieces: &[Piece],
    sounds: &[SoundTrack],
    rules: &[Option<Interleave>],
    is_start: bool,
) -> Vec<Piece> {
    let first_time = |sound: &SoundTrack| {
        if is_start { sound.start - Time::new(sound.priming, sound.timescale) } else { Time::ZERO }
    };
    let next = sounds.iter().map(first_time).collect();
    let mut clocks = Clocks { sounds, next, longest_chunks: vec![0; sounds.len()], is_at_end: false };
    let mut named = Vec::with_capacity(pieces.len());
    let mut pictures = pieces.iter().filter(|piece| piece.is_picture());
    for gap in piece::gaps(pieces) {
        let picture = pictures.next();
        clocks.is_at_end = picture.is_none();
        for (group, rule) in rules.iter().enumerate() {
            let own: Vec<&Piece> =
                gap.iter().filter(|piece| piece.kind == Kind::Sound { group: group as u16 }).collect();
            let interleave = rule.unwrap_or(Interleave::Packets);
            if sounds[group].frame_size().is_some() {
                own.into_iter().for_each(|run| clocks.share_pcm(run, group, interleave, &mut named));
            } else if !own.is_empty() {
                clocks.share_frames(&own, group, interleave, &mut named);
            }
        }
        named.extend(picture.cloned());
    }
    named
}

struct Clocks<'a> {
    sounds: &'a [SoundTrack],
    /// When each track's next frame is due.
    next: Vec<Time>,
    /// In frames, so far.
    longest_chunks: Vec<u64>,
    /// Whether the last picture has been passed.
    is_at_end: bool,
}

/// Some frames of one track.
#[derive(Clone, Copy)]
struct Turn {
    track: usize,
    frames: u64,
}

impl Clocks<'_> {
    fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        (0..self.sounds.len()).filter(move |&track| usize::from(self.sounds[track].group) == group)
    }

    fn furthest_behind(&self, group: usize) -> usize {
        self.members(group).min_by_key(|&track| self.next[track]).unwrap_or(group)
    }

    fn advance(&mut self, track: usize, frames: u64) {
        let sound = &self.sounds[track];
        self.next[track] += Time::from_units(frames * u64::from(sound.frame_duration), sound.timescale);
    }

    fn share_frames(&mut self, frames: &[&Piece], group: usize, interleave: Interleave, named: &mut Vec<Piece>) {
        let first = self.furthest_behind(group);
        let mut turns = Vec::with_capacity(frames.len());
        for _ in frames {
            let track = if interleave == Interleave::OneChunk { first } else { self.furthest_behind(group) };
            self.advance(track, 1);
            turns.push(Turn { track, frames: 1 });
        }
        if interleave == Interleave::Chunks {
            turns = self.in_chunks(turns);
        }
        named.extend(frames.iter().zip(turns).map(|(frame, turn)| turn.piece(frame.bytes.clone())));
    }

    /// Puts each track's turns together. Where pictures pause or end, several rounds of chunks follow each other.
    fn in_chunks(&mut self, turns: Vec<Turn>) -> Vec<Turn> {
        let mut totals = vec![0; self.sounds.len()];
        let mut placed: Vec<(u64, Turn)> = Vec::with_capacity(turns.len());
        for turn in turns {
            placed.push((totals[turn.track], turn));
            totals[turn.track] += turn.frames;
        }
        for (longest, total) in self.longest_chunks.iter_mut().zip(totals) {
            let is_one_chunk = !self.is_at_end && total < *longest + *longest / 2;
            if *longest == 0 || is_one_chunk {
                *longest = total.max(*longest);
            }
        }
        placed.sort_by_key(|(before, turn)| (before / self.longest_chunks[turn.track].max(1), turn.track));
        placed.into_iter().map(|(_, turn)| turn).collect()
    }

    fn share_pcm(&mut self, run: &Piece, group: usize, interleave: Interleave, named: &mut Vec<Piece>) {
        /// So that a chunk's frames can be counted in a table.
        const LONGEST_TURN: u64 = 1 << 20;
        /// Packets of single frames are none that a muxer writes.
        const SHORTEST_PACKET: u64 = 16;
        let frame_size = |track: usize| self.sounds[track].frame_size().unwrap_or(1);
        let frame_of_each: u64 = self.members(group).map(frame_size).sum();
        let is_alone = self.members(group).count() == 1;
        let (mut turns, mut left) = (Vec::new(), run.size());
        let (first, mut last_packet) = (self.furthest_behind(group), None);
        loop {
            let track = if interleave == Interleave::OneChunk { first } else { self.furthest_behind(group) };
            let (granule, size) = (self.sounds[track].granule, self.sounds[track].frame_size().unwrap_or(1));
            let fair_share = left / frame_of_each;
            let frames = match interleave {
                _ if is_alone => left / size,
                Interleave::OneChunk => left / size,
                // Where a recording ends, each track has a short packet.
                _ if fair_share < granule && left.is_multiple_of(frame_of_each) && self.are_level(group) => {
                    *last_packet.insert(fair_share)
                }
                Interleave::Packets if granule >= SHORTEST_PACKET => last_packet.unwrap_or(granule),
                _ => last_packet.unwrap_or((fair_share / 2).next_multiple_of(granule).max(granule)),
            };
            let frames = frames.min(left / size).min(LONGEST_TURN);
            if frames == 0 {
                break;
            }
            left -= frames * size;
            self.advance(track, frames);
            turns.push(Turn { track, frames });
        }
        if interleave == Interleave::Chunks {
            turns = self.in_chunks(turns);
        }
        let mut at = run.bytes.start;
        for turn in turns {
            let end = at + turn.frames * self.sounds[turn.track].frame_size().unwrap_or(1);
            named.push(turn.piece(at..end));
            at = end;
        }
    }

    fn are_level(&self, group: usize) -> bool {
        self.members(group).all(|track| self.next[track] == self.next[group])
    }
}

impl Turn {
    fn piece(self, bytes: Span) -> Piece {
        Piece { bytes, kind: Kind::Packets { track: self.track as u16, count: self.frames as u32 } }
    }
}
