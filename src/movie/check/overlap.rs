//! Finding samples that lie in each other's bytes.

use super::Report;
use crate::atom::Span;
use crate::movie::data_refs;
use crate::movie::run::Run;
use crate::movie::runs::Runs;
use crate::movie::track::Track;

fn local_runs<'a>(track: Track<'a>) -> impl Iterator<Item = Run> + 'a {
    let links = data_refs::links(track.atom);
    let is_local = move |run: &Run| data_refs::of_sample_entry(&links, run.sample_entry).is_none();
    let is_in_the_file = move |run: &Run| run.size > 0 && run.bytes().end <= track.movie.file_size();
    track.runs().into_iter().flatten().filter(is_local).filter(is_in_the_file)
}

/// Where a track's samples lie in the movie's own file, a chunk at a time.
struct Walk<'a> {
    runs: Runs<'a>,
    links: Vec<Option<data_refs::Link>>,
}

impl Walk<'_> {
    #[inline]
    fn next_bytes(&mut self) -> Span {
        while let Some((bytes, sample_entry)) = self.runs.next_bytes() {
            if !bytes.is_empty() && data_refs::of_sample_entry(&self.links, sample_entry).is_none() {
                return bytes;
            }
        }
        ENDED
    }
}

const ENDED: Span = u64::MAX..u64::MAX;

/// Whether each track goes forward through the file, and none into another. Nearly every movie passes this test, which
/// needs no list of the runs.
fn is_plainly_apart<'a>(tracks: &[Track<'a>]) -> bool {
    const MOST_MERGED: usize = 16;
    if tracks.len() > MOST_MERGED {
        return false;
    }
    let start = |track: &Track<'a>| Some(Walk { runs: track.runs().ok()?, links: data_refs::links(track.atom) });
    let mut walks: Vec<Walk> = tracks.iter().filter_map(start).collect();
    let mut heads: Vec<Span> = walks.iter_mut().map(Walk::next_bytes).collect();
    let mut reached = 0;
    while let Some((head, walk)) = heads.iter_mut().zip(&mut walks).min_by_key(|(head, _)| head.start)
        && *head != ENDED
    {
        if head.start < reached {
            return false;
        }
        reached = head.end;
        *head = walk.next_bytes();
    }
    true
}

/// A table may list a whole sample twice, to show it twice.
fn lists_the_same_samples(a: &Run, b: &Run) -> bool {
    a.size == b.size && a.offset.abs_diff(b.offset).is_multiple_of(a.size.into())
}

pub(super) fn check(report: &mut Report) {
    let tracks: Vec<Track> = report.movie.tracks().collect();
    if is_plainly_apart(&tracks) {
        return;
    }
    let mut all: Vec<(Run, &Track)> =
        tracks.iter().flat_map(|track| local_runs(*track).map(move |run| (run, track))).collect();
    all.sort_by_key(|(run, _)| run.offset);
    let mut furthest: Option<(Run, &Track)> = None;
    for (run, track) in all {
        match furthest {
            Some((other, owner)) if run.offset < other.bytes().end && !lists_the_same_samples(&run, &other) => {
                let samples_before = (run.offset - other.offset) / u64::from(other.size);
                let number = other.number + samples_before * u64::from(other.frames);
                let message = format!(
                    "sample {} overlaps sample {number} of track {}, at byte {}",
                    run.number,
                    owner.id(),
                    run.offset
                );
                return report.error(track.sample_table().unwrap_or(track.atom), message);
            }
            Some((other, _)) if other.bytes().end >= run.bytes().end => {}
            _ => furthest = Some((run, track)),
        }
    }
}
