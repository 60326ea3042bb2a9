//! The bytes of an object that are at hand, and how many more to ask for.

use std::collections::VecDeque;

use crate::atom::{Span, SpanExt};

/// A request costs about as much as this many bytes.
pub(super) const LEAST_FETCH: u64 = 64 << 10;
const MOST_READ_AHEAD: u64 = 8 << 20;
const MOST_KEPT: usize = 16 << 20;
const MOST_EXTENTS: usize = 128;

struct CachedRange {
    start: u64,
    bytes: Vec<u8>,
}

impl CachedRange {
    fn span(&self) -> Span {
        self.start..self.start + self.bytes.len() as u64
    }
}

#[derive(Default)]
pub(super) struct Cache {
    /// The header, which is read again and again.
    kept: Vec<CachedRange>,
    /// The one that was used last is at the back.
    passing: VecDeque<CachedRange>,
}

impl Cache {
    fn all(&self) -> impl Iterator<Item = &CachedRange> {
        self.kept.iter().chain(&self.passing)
    }

    /// Fills as much of the start of `buffer` as one extent has, and says how much that is.
    pub fn read(&mut self, at: u64, buffer: &mut [u8]) -> usize {
        let used = self.passing.iter().rposition(|extent| extent.span().contains(&at));
        if let Some(extent) = used.and_then(|index| self.passing.remove(index)) {
            self.passing.push_back(extent);
        }
        let Some(extent) = self.all().find(|extent| extent.span().contains(&at)) else { return 0 };
        let held = &extent.bytes[(at - extent.start) as usize..];
        let count = held.len().min(buffer.len());
        buffer[..count].copy_from_slice(&held[..count]);
        count
    }

    /// `span`, without what is at hand at its start.
    pub fn missing(&self, mut span: Span) -> Span {
        while let Some(extent) = self.all().find(|extent| extent.span().contains(&span.start)) {
            span.start = extent.span().end;
        }
        span
    }

    /// What to fetch for a read of `span`, whose start is missing. The longer reads have gone forward, the more.
    pub fn to_fetch(&self, span: Span, len: u64) -> Span {
        let leads_here = |held: &Span| span.start.checked_sub(held.end).is_some_and(|gap| gap <= held.size());
        let before = self.passing.iter().map(CachedRange::span).filter(leads_here).map(|held| held.size()).max();
        let ahead = before.map_or(LEAST_FETCH, |size| (2 * size).clamp(LEAST_FETCH, MOST_READ_AHEAD));
        // A read this long says itself how much is wanted.
        let wanted = if span.size() >= MOST_READ_AHEAD / 8 { span.size() } else { span.size().max(ahead) };
        let next_held = self.all().map(|extent| extent.start).filter(|&start| start > span.start).min();
        span.start..(span.start + wanted).min(next_held.unwrap_or(len))
    }

    pub fn keep(&mut self, start: u64, bytes: Vec<u8>) {
        self.kept.push(CachedRange { start, bytes });
    }

    pub fn add(&mut self, start: u64, bytes: Vec<u8>) {
        self.passing.push_back(CachedRange { start, bytes });
        let held = |passing: &VecDeque<CachedRange>| passing.iter().map(|extent| extent.bytes.len()).sum::<usize>();
        while self.passing.len() > MOST_EXTENTS || self.passing.len() > 1 && held(&self.passing) > MOST_KEPT {
            self.passing.pop_front();
        }
    }
}
