//! How a recorder lays its tracks among each other, learnt from a whole movie.

use super::clock::{self, Lead};
use super::piece::{self, Kind, Picture, Piece};
use super::template::Template;
use super::turns::{self, Interleave};
use crate::atom::Span;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::track::{Track, TrackKind};

/// How many runs of samples are looked at, in each track.
const MOST_RUNS: usize = 20_000;

#[derive(Default)]
pub(super) struct Habits {
    /// The most bytes between two pictures that are no sound; and that are not AAC.
    pub most_data: u64,
    pub most_unverified: u64,
    /// The bytes of other tracks before and behind the PCM: at the very start, and at least in each run after that.
    pub first_margins: [u64; 2],
    pub margins: [u64; 2],
    /// Whether any more of them come before it, and not behind.
    pub has_data_first: bool,
    /// For each group of sound tracks, at the index of its first. `None` if no rule explains the movie.
    pub interleaves: Vec<Option<Interleave>>,
    /// For each sound track.
    pub leads: Vec<Lead>,
}

impl Habits {
    pub fn of(template: &Template) -> Result<Self> {
        let (pieces, decode_times) = lay_out(template)?;
        let is_pcm = |piece: &Piece| match piece.kind {
            Kind::Packets { track, .. } => template.sounds[usize::from(track)].frame_size().is_some(),
            _ => false,
        };
        let is_unverified = |piece: &Piece| piece.is_unknown() || is_pcm(piece);
        let unverified = |gap: &[Piece]| gap.iter().filter(|piece| is_unverified(piece)).map(Piece::size).sum();
        let leading_data = pieces.iter().take_while(|piece| piece.is_unknown()).count();
        let is_data =
            |&position: &usize| template.movie.track_at(position).is_ok_and(|it| it.kind() != TrackKind::Timecode);
        let most_data = piece::gaps(&pieces[leading_data..]).map(piece::unknown_bytes).max().unwrap_or(0);

        let margins_of = |run: &[Piece]| {
            let before = run.iter().take_while(|piece| piece.is_unknown()).count();
            [piece::unknown_bytes(&run[..before]), piece::unknown_bytes(&run[before..])]
        };
        let mut runs = pieces.split(|piece| !is_unverified(piece));
        let first_margins = runs.next().map(margins_of).unwrap_or_default();
        let margins: Vec<[u64; 2]> = runs.filter(|run| run.iter().any(is_pcm)).map(margins_of).collect();
        let side = |side: usize| margins.iter().map(move |both| both[side]);
        Ok(Self {
            most_data: most_data.max(template.others.iter().any(is_data).into()),
            most_unverified: piece::gaps(&pieces).map(unverified).max().unwrap_or(0),
            first_margins,
            margins: [0, 1].map(|each| side(each).min().unwrap_or(0)),
            has_data_first: side(0).max() > side(1).max(),
            interleaves: (0..template.sounds.len())
                .map(|group| turns::learn(&pieces, &template.sounds, group))
                .collect(),
            leads: (0..template.sounds.len())
                .map(|track| clock::learn(&pieces, &decode_times, template, track))
                .collect(),
        })
    }

    pub fn has_shared_chunks(&self) -> bool {
        self.interleaves.contains(&Some(Interleave::Chunks))
    }
}

/// The start of the movie as a scan would see it, but with each sound's track; and its pictures' decode times in seconds.
fn lay_out(template: &Template) -> Result<(Vec<Piece>, Vec<f64>)> {
    let (mut known, mut decode_times) = (Vec::new(), Vec::new());
    let mut seen_until = u64::MAX;
    for track in template.movie.tracks() {
        let is_picture = template.picture.as_ref().is_some_and(|picture| picture.position == track.position());
        let sound = template.sounds.iter().position(|sound| sound.position == track.position());
        let is_pcm = sound.is_some_and(|index| template.sounds[index].frame_size().is_some());
        let runs = first_runs(&track, is_picture || sound.is_some() && !is_pcm);
        if let Some(last) = runs.get(MOST_RUNS - 1) {
            seen_until = seen_until.min(last.bytes().end);
        }
        for run in &runs {
            let kind = match sound {
                Some(index) => {
                    let size = run.bytes().end - run.offset;
                    let count = template.sounds[index].frame_size().map_or(1, |frame_size| size / frame_size);
                    Kind::Packets { track: index as u16, count: count as u32 }
                }
                None if is_picture => {
                    let ticks = run.decode_time.saturating_sub(runs[0].decode_time);
                    decode_times.push(ticks as f64 / f64::from(track.timescale()));
                    Kind::Picture(Picture::default())
                }
                None => continue,
            };
            known.push(Piece { bytes: run.bytes(), kind });
        }
    }
    known.retain(|piece| piece.bytes.end <= seen_until);
    known.sort_by_key(|piece| piece.bytes.start);
    let media = super::extent::find(&template.movie.sources).map_or(0..0, |extent| extent.media);
    Ok((with_unknown_between(known, media.start..media.end.min(seen_until)), decode_times))
}

/// A track that cannot be walked has none.
fn first_runs(track: &Track, is_one_by_one: bool) -> Vec<Run> {
    let runs = track.runs().into_iter().flatten();
    if is_one_by_one { runs.flat_map(Run::each).take(MOST_RUNS).collect() } else { runs.take(MOST_RUNS).collect() }
}

fn with_unknown_between(known: Vec<Piece>, media: Span) -> Vec<Piece> {
    let Span { start: mut at, end } = media;
    let unknown = |bytes| Piece { bytes, kind: Kind::Unknown { starts_sample: false } };
    let mut pieces = Vec::new();
    for piece in known {
        if at < piece.bytes.start {
            pieces.push(unknown(at..piece.bytes.start));
        }
        at = piece.bytes.end;
        pieces.push(piece);
    }
    pieces.extend((at < end).then(|| unknown(at..end)));
    pieces
}
