//! The bytes that a movie points into, when no mark is believed.

use crate::atom::{Atom, Sources, Span};
use crate::movie::offsets::{self, Target};
use crate::movie::{Movie, compression, data_refs};
use crate::values::ranges;

pub(super) struct ReferencedBytes {
    /// In order, and apart.
    spans: Vec<Span>,
}

impl ReferencedBytes {
    pub fn of(root: &Atom, sources: &Sources) -> Self {
        let mut movie = Movie::from_tree(root.clone(), sources.clone());
        // What cannot be read points nowhere, and opening the movie will say what is wrong with it.
        let _ = compression::unwrap(&mut movie.root, &mut movie.sources);
        let mut found: Vec<Span> = Vec::new();
        let mut add = |span: Span| match found.last_mut() {
            _ if span.is_empty() => {}
            Some(last) if last.end == span.start => last.end = span.end,
            _ => found.push(span),
        };
        for track in movie.tracks() {
            let links = data_refs::links(track.atom);
            let runs = track.runs().into_iter().flatten();
            runs.filter(|run| data_refs::of_sample_entry(&links, run.sample_entry).is_none())
                .for_each(|run| add(run.bytes()));
        }
        let _ = offsets::for_each(&movie.root, |address, target| match target {
            Target::EndOfAtom { .. } => {}
            Target::Record { len } => add(address..address.saturating_add(len.max(1))),
            _ => add(address..address.saturating_add(1)),
        });
        Self { spans: ranges::merged(found) }
    }

    pub fn touches(&self, span: &Span) -> bool {
        let next = self.spans.partition_point(|reached| reached.end <= span.start);
        self.spans.get(next).is_some_and(|reached| reached.start < span.end)
    }

    /// Whether some of the media is missing from a file of this length.
    pub fn passes(&self, len: u64) -> bool {
        self.spans.last().is_some_and(|last| last.end > len)
    }
}
