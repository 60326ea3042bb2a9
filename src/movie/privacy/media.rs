//! Who owns which bytes of the atoms that hold samples, and what lies in the gaps between them.

use super::entry::{Content, Entry, Filler, Portion};
use super::spare::{self, MOST_EXAMINED};
use super::trailers;
use crate::atom::bodies::{GpsIndex, ItemLocations};
use crate::atom::{Atom, Body, Span, SpanExt};
use crate::error::Result;
use crate::movie::offsets::{self, Target};
use crate::movie::spans::{Spans, addresses};
use crate::movie::{Movie, padding};

/// Some writers get a fragment's offsets wrong, and some players find its samples in the `mdat` after it all the same.
fn missed_media<'a>(root: &'a Atom, owned: &'a Spans) -> impl Iterator<Item = Span> + 'a {
    root.children().windows(2).filter(|pair| pair[0].is(b"moof") && pair[1].is(b"mdat")).filter_map(|pair| {
        let moof = pair[0].origin()?;
        let payload = addresses(&pair[1])?;
        let claimed: u64 = owned.within(&(moof.start..payload.end)).map(|span| span.size()).sum();
        (claimed == payload.size()).then_some(payload)
    })
}

pub(crate) struct Claims {
    /// Samples, and the items of a still picture.
    pub owned: Spans,
    /// Where data starts that belongs to samples, and reaches to the next of them.
    auxiliary: Spans,
    /// What a dashcam's index points at.
    records: Spans,
    /// False if a damaged table may own more.
    pub are_complete: bool,
}

impl Claims {
    pub fn of(movie: &Movie) -> Result<Self> {
        let mut owned = Vec::new();
        let mut auxiliary = Vec::new();
        let mut records = Vec::new();
        let mut are_complete = offsets::require_all_visible(&movie.root).is_ok();
        for track in movie.tracks() {
            match track.sample_spans().and_then(|spans| Ok((spans, track.auxiliary_starts()?))) {
                Ok((spans, starts)) => {
                    owned.extend(spans.iter());
                    auxiliary.extend(starts.into_iter().map(|start| start..start.saturating_add(1)));
                }
                Err(_) => are_complete = false,
            }
        }
        let mut indexes = Vec::new();
        movie.root.walk(&mut |trail| {
            if trail.atom.get::<GpsIndex>().is_some() || trail.atom.first::<ItemLocations>().is_some() {
                indexes.push(trail.atom.clone());
            }
        });
        for index in indexes {
            let spans = if index.get::<GpsIndex>().is_some() { &mut records } else { &mut owned };
            offsets::for_each(&Atom::root([index]), |address, target| {
                if let Target::Record { len } = target {
                    let end = if len == 0 { movie.file_size() } else { address.saturating_add(len) };
                    spans.push(address..end);
                }
            })?;
        }
        let owned = Spans::from_iter(owned);
        let auxiliary = Spans::from_iter(auxiliary);
        let records = Spans::from_iter(records);
        let owned = owned.iter().chain(missed_media(&movie.root, &owned)).collect();
        Ok(Self { owned, auxiliary, records, are_complete })
    }

    /// Whether a top-level atom is there for what lies in it.
    pub fn is_holder(&self, atom: &Atom) -> bool {
        let is_opaque = matches!(atom.body(), Body::Raw(_) | Body::Stored(_));
        let is_claimed = |payload: Span| {
            [&self.owned, &self.auxiliary, &self.records].iter().any(|spans| spans.within(&payload).next().is_some())
        };
        atom.is(b"mdat") || is_opaque && (atom.is(b"wide") || addresses(atom).is_some_and(is_claimed))
    }

    /// The stretches of a holder's payload that no sample owns, counted from its start.
    pub fn gaps(&self, holder: &Atom) -> Vec<Span> {
        let Some(payload) = addresses(holder) else { return Vec::new() };
        let mut gaps = self.owned.gaps_in(&payload);
        for gap in &mut gaps {
            let end = self.auxiliary.within(gap).next().map_or(gap.end, |data| data.start);
            *gap = gap.start - payload.start..end - payload.start;
        }
        gaps.retain(|gap| !gap.is_empty());
        gaps
    }

    /// One entry for each kind of thing in a holder's gaps.
    pub fn examine(&self, movie: &Movie, holder: &Atom) -> Result<Vec<Entry>> {
        const MOST_VALUES: usize = 64;
        let base = addresses(holder).map_or(0, |payload| payload.start);
        let mut entries: Vec<Entry> = Vec::new();
        for gap in self.gaps(holder) {
            let whole = base + gap.start..base + gap.end;
            let indexed = self.records.within(&whole).map(|span| (span, true));
            let unindexed = self.records.gaps_in(&whole).into_iter().map(|span| (span, false));
            for (span, is_record) in indexed.chain(unindexed) {
                let span = span.start - base..span.end - base;
                let Some(found) = examine_gap(movie, holder, &span, is_record)? else { continue };
                match entries.iter_mut().find(|entry| entry.what == found.what) {
                    Some(Entry { part: Portion::Stretches(spans, _), values, .. }) => {
                        spans.push(span);
                        values.extend(found.values.into_iter().take(MOST_VALUES.saturating_sub(values.len())));
                    }
                    _ => entries.push(found),
                }
            }
        }
        if !self.are_complete && !entries.is_empty() {
            let entry = Entry::new(Portion::Whole, Content::Unknown, "bytes that a damaged track may or may not own");
            return Ok(vec![entry.needed()]);
        }
        Ok(entries)
    }
}

fn examine_gap(movie: &Movie, holder: &Atom, gap: &Span, is_record: bool) -> Result<Option<Entry>> {
    const NAME: &str = "bytes that no sample owns";
    let part = Portion::Stretches(vec![gap.clone()], Filler::Zeros);
    let bytes = padding::opaque_part(holder, &movie.sources, &(gap.start..gap.end.min(gap.start + MOST_EXAMINED)))?;
    let content = spare::without_structure(&bytes);
    Ok(if gap.size() > MOST_EXAMINED && spare::is_blank(content) {
        let rest = holder.body().stored().unwrap_or_default();
        let rest = movie.sources.reader(rest.start + gap.start + MOST_EXAMINED..rest.start + gap.end);
        if padding::is_one_byte_repeated(rest)? { None } else { Some(Entry::new(part, Content::Unknown, NAME)) }
    } else if is_record && !spare::is_blank(content) {
        Some(Entry::new(part, Content::Position, "a dashcam's position records"))
    } else if !content.is_empty() && trailers::tags_start(content) == 0 {
        Some(Entry::new(part, Content::Identity, "APE or ID3 tags"))
    } else {
        spare::judge_bytes(&bytes, part, NAME)
    })
}
