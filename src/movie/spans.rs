//! Sets of addresses, and those of a track's samples.

use super::run::Run;
use super::track::{Track, TrackKind};
use super::{data_refs, sample_entry};
use crate::atom::{Atom, Span};
use crate::error::{Error, Result};
use crate::values::ranges;

/// Addresses, in order and apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spans(Vec<Span>);

impl FromIterator<Span> for Spans {
    fn from_iter<T: IntoIterator<Item = Span>>(spans: T) -> Self {
        Self(ranges::merged(spans.into_iter().filter(|span| !span.is_empty()).collect()))
    }
}

impl Spans {
    pub fn iter(&self) -> impl Iterator<Item = Span> {
        self.0.iter().cloned()
    }

    /// The parts that lie in `span`.
    pub fn within(&self, span: &Span) -> impl Iterator<Item = Span> {
        let later = &self.0[self.0.partition_point(|own| own.end <= span.start)..];
        let clipped = later.iter().map(|own| own.start.max(span.start)..own.end.min(span.end));
        clipped.take_while(|part| !part.is_empty())
    }

    /// The parts of `span` that none of these covers.
    pub fn gaps_in(&self, span: &Span) -> Vec<Span> {
        ranges::gaps(self.within(span), span)
    }
}

impl Track<'_> {
    /// Its runs that lie in this file. An item fails if its size is not that of its bytes.
    pub(crate) fn local_runs(&self) -> Result<impl Iterator<Item = Result<Run>>> {
        let links = data_refs::links(self.atom);
        let local = self.runs()?.filter(move |run| data_refs::of_sample_entry(&links, run.sample_entry).is_none());
        Ok(local.map(|run| {
            let counts_frames = run.size == 1 && run.duration == 1 && self.kind() == TrackKind::Audio;
            if counts_frames && self.sample_entry(run.sample_entry).and_then(sample_entry::packing).is_none() {
                return Err(self.error(Error::unsupported("the size of its sound's packets is not known")));
            }
            Ok(run)
        }))
    }

    /// The addresses of its samples in this file.
    pub(crate) fn sample_spans(&self) -> Result<Spans> {
        let mut spans: Vec<Span> = Vec::new();
        for run in self.local_runs()? {
            let bytes = run?.bytes();
            match spans.last_mut() {
                Some(last) if last.end == bytes.start => last.end = bytes.end,
                _ => spans.push(bytes),
            }
        }
        Ok(spans.into_iter().collect())
    }
}

/// The addresses by which offsets know a payload. A payload that was partly blanked is read from others.
pub(crate) fn addresses(atom: &Atom) -> Option<Span> {
    atom.payload_origin().or(atom.body().stored())
}
