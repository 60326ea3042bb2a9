//! A movie's samples, as something to compare.

use crate::{Movie, TrackKind, atom};

/// Each track's sample bytes, end to end, and their durations; `None` if some cannot be read, or they are very many.
pub fn contents(movie: &Movie) -> Option<Vec<(Vec<u8>, u64)>> {
    lasting_contents(movie, Excused::default())
}

/// The tracks whose samples an edit may change.
#[derive(Clone, Copy, Default)]
pub(super) struct Excused {
    /// A strip takes those out.
    pub data: bool,
    /// A trim makes it count from the cut.
    pub timecode: bool,
}

pub(super) fn lasting_contents(movie: &Movie, excused: Excused) -> Option<Vec<(Vec<u8>, u64)>> {
    let header = movie.stored.child(b"moov").and_then(atom::Atom::origin).unwrap_or_default();
    let of_track = |track: crate::Track| {
        let (mut bytes, mut samples) = (Vec::new(), 0);
        for run in track.runs().ok()? {
            // Samples that lie in the header are accidents of a damaged table.
            let span = Some(run.bytes()).filter(|span| span.end <= header.start || span.start >= header.end)?;
            let holds =
                |atom: &atom::Atom| atom.body().stored().is_some_and(|held| atom::SpanExt::covers(&held, &span));
            (span.is_empty() || movie.root.all(b"mdat").any(holds)).then_some(())?;
            bytes.extend(movie.sources.read(span).ok()?);
            samples += run.entries();
            (bytes.len() < 64 << 20).then_some(())?;
        }
        crate::movie::data_refs::links(track.atom).iter().all(Option::is_none).then_some((bytes, samples))
    };
    let is_kept = |track: &crate::Track| match track.kind() {
        TrackKind::Video | TrackKind::Audio => true,
        TrackKind::Text | TrackKind::Hint => false,
        TrackKind::Timecode if excused.timecode => false,
        _ => !excused.data,
    };
    movie.tracks().filter(is_kept).map(of_track).collect()
}
