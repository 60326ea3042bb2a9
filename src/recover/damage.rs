//! Telling damage from the data of other tracks. Both are bytes that are neither picture nor sound.

use std::ops::Range;

use super::order;
use super::piece::{self, Kind, Picture, Piece};
use super::template::Template;

/// A chain of this many frames of AAC is none by chance.
const SURE_CHAIN: usize = 4;

/// How many unknown bytes between two pictures are taken for other tracks'. Their samples vary much in size.
pub(super) fn data_allowance(template: &Template) -> u64 {
    generously(template.habits.most_data)
}

fn generously(usual: u64) -> u64 {
    if usual == 0 { 0 } else { usual.saturating_mul(4).saturating_add(4 << 10) }
}

/// Marks as lost what is damaged, and what is in doubt beside it. Gives how many bytes seem to be of a track that the model
/// does not have.
pub(super) fn mark(pieces: &mut [Piece], template: &Template) -> u64 {
    let pictures: Vec<Picture> = pieces.iter().filter_map(Piece::picture).collect();
    let mut start = 0;
    let mut place = |gap: &[Piece]| {
        let range = start..start + gap.len();
        start = range.end + 1;
        range
    };
    let gaps: Vec<Range<usize>> = piece::gaps(pieces).map(&mut place).collect();
    let mut unknown: Vec<u64> = piece::gaps(pieces).map(piece::unknown_bytes).collect();
    // Recorders leave room before their first sample.
    let room = pieces.first().filter(|first| first.is_unknown()).map_or(0, Piece::size);
    if room <= generously(template.habits.first_margins[0].max(1)) {
        unknown[0] -= room;
    }
    let unverified: Vec<u64> = piece::gaps(pieces).map(|gap| unverified_bytes(gap, template)).collect();
    let (allowance, has_strange_track) = allowance(&unknown, template);

    let mut is_damaged: Vec<bool> = unknown.iter().map(|&bytes| bytes > allowance).collect();
    for (index, picture) in pictures.iter().enumerate().skip(1) {
        is_damaged[index] |= !picture.continues && unverified[index] > 0;
    }
    // Where there is data, a broken sample still shows by how it starts.
    let is_broken = |piece: &Piece| {
        piece.kind == Kind::Unknown { starts_sample: true } && piece.size() > 2 * template.habits.most_data
    };
    for (index, gap) in piece::gaps(pieces).enumerate().filter(|_| !has_strange_track) {
        is_damaged[index] |= gap.iter().any(is_broken);
    }
    for near in order::holes(&pictures) {
        let is_explained = is_damaged[near.clone()].contains(&true) || near.end == gaps.len();
        let largest = near.max_by_key(|&index| unverified[index]);
        if let Some(index) =
            largest.filter(|&index| !is_explained && unverified[index] > template.habits.most_unverified)
        {
            is_damaged[index] = true;
        }
    }
    for (index, gap) in gaps.iter().enumerate() {
        let is_tail = index + 1 == gaps.len();
        let lacks_slices =
            matches!(pictures[..index], [.., a, b, last] if a.slices == b.slices && last.slices < b.slices);
        if is_damaged[index] {
            lose(pieces, gap.clone(), template, is_tail, lacks_slices);
        } else if is_tail && gap.is_empty() && lacks_slices {
            pieces[gap.start - 1].kind = Kind::Lost;
        }
    }
    if has_strange_track { piece::unknown_bytes(pieces) } else { 0 }
}

/// The same for this recording, and whether it has a track that the model lacks.
fn allowance(unknown: &[u64], template: &Template) -> (u64, bool) {
    const LEAST_REGULAR: usize = 8;
    let allowance = data_allowance(template);
    let mut too_large: Vec<u64> = unknown.iter().copied().filter(|&bytes| bytes > allowance).collect();
    too_large.sort_unstable();
    // A track has a chunk every few seconds, and damage is rare.
    let is_regular = too_large.len() >= LEAST_REGULAR.max(unknown.len() / 150);
    match too_large.get(too_large.len() / 2) {
        Some(&usual) if is_regular || template.sounds.is_empty() && template.is_made_up => (generously(usual), true),
        _ => (allowance, false),
    }
}

fn is_pcm(piece: &Piece, template: &Template) -> bool {
    matches!(piece.kind, Kind::Sound { group } if template.sounds[usize::from(group)].frame_size().is_some())
}

/// Those in which a picture could have been.
fn unverified_bytes(gap: &[Piece], template: &Template) -> u64 {
    gap.iter().filter(|piece| piece.is_unknown() || is_pcm(piece, template)).map(Piece::size).sum()
}

/// In a damaged gap only chains of AAC stay, and the PCM that a recording ends with.
fn lose(pieces: &mut [Piece], gap: Range<usize>, template: &Template, is_tail: bool, lacks_slices: bool) {
    let is_doubtful = |piece: &Piece| piece.is_unknown() || is_pcm(piece, template) && !is_tail;
    let mut index = gap.start;
    while index < gap.end {
        let chain = pieces[index..gap.end].iter().take_while(|piece| !is_doubtful(piece)).count();
        let touches_picture = index == gap.start && index > 0 || index + chain == gap.end && !is_tail;
        let keeps_chain = touches_picture || chain >= SURE_CHAIN || is_pcm(&pieces[index], template);
        let end = gap.end.min(index + chain + 1);
        let mut lost = if keeps_chain { index + chain..end } else { index..end };
        // Damage that starts inside a sample may leave it looking whole. Then nothing starts where it ends.
        let ends_properly =
            pieces[lost.clone()].first().is_none_or(|it| it.kind == Kind::Unknown { starts_sample: true });
        let is_behind_picture = lost.start == gap.start;
        if lost.start > 0
            && !is_pcm(&pieces[lost.start - 1], template)
            && (!ends_properly || is_behind_picture && lacks_slices)
        {
            lost.start -= 1;
        }
        pieces[lost].iter_mut().for_each(|piece| piece.kind = Kind::Lost);
        index = end;
    }
}
