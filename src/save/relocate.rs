//! The map from source addresses to output positions.

use std::cell::{Cell, OnceCell};

use crate::atom::{Atom, Move, Sources, Span, SpanExt};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::offsets::{self, Target};

pub(super) struct AddressMap<'a> {
    movie: &'a Movie,
    /// In order of source address.
    moves: Vec<Move>,
    /// Offsets come in long runs that hit the same move.
    last_hit: Cell<usize>,
    /// Each top-level atom's source and output span, in order of source address.
    top_level: Vec<(Span, Span)>,
    /// The `mdat` atoms among them.
    media: Vec<Move>,
    old_header: Span,
    lacks_media: OnceCell<bool>,
}

impl<'a> AddressMap<'a> {
    pub fn new(mut moves: Vec<Move>, placed: &[(Atom, Span)], movie: &'a Movie) -> Self {
        moves.retain(|each| !each.from.is_empty());
        moves.sort_by_key(|each| each.from.start);
        let from_file = || placed.iter().filter(|(atom, _)| atom.file_offset().is_some());
        let mut top_level: Vec<(Span, Span)> =
            from_file().filter_map(|(atom, to)| Some((atom.origin()?, to.clone()))).collect();
        top_level.sort_by_key(|(from, _)| from.start);
        let media = from_file().filter(|(atom, _)| atom.is(b"mdat"));
        let mut media: Vec<Move> =
            media.filter_map(|(atom, to)| Some(Move { from: atom.origin()?, to: to.start })).collect();
        media.sort_by_key(|each| each.from.start);
        let old_header = movie.stored.child(b"moov").and_then(Atom::origin).unwrap_or_default();
        Self { movie, moves, last_hit: Cell::new(0), top_level, media, old_header, lacks_media: OnceCell::new() }
    }

    /// Whether some samples lie past the end of the file, so that chunks in the header are only there by accident.
    #[cold]
    fn lacks_media(&self) -> bool {
        *self.lacks_media.get_or_init(|| {
            let mut found = false;
            let is_missing = |address| address > self.movie.file_size() && Sources::is_primary(address);
            offsets::for_each(&self.movie.root, |address, target| {
                found |= target == Target::Media && is_missing(address)
            })
            .is_ok()
                && found
        })
    }

    #[inline]
    fn preserved(&self, address: u64) -> Option<u64> {
        let hit = |index: usize| self.moves.get(index).filter(|each| each.from.contains(&address));
        let found = hit(self.last_hit.get()).or_else(|| {
            self.last_hit.set(self.moves.partition_point(|each| each.from.start <= address).checked_sub(1)?);
            hit(self.last_hit.get())
        })?;
        Some(found.to + (address - found.from.start))
    }

    /// Keeps an offset at its distance from the `mdat` before it, where the missing bytes once were.
    fn drift(&self, address: u64) -> u64 {
        let before = self.media.partition_point(|each| each.from.start <= address).checked_sub(1);
        before.map_or(address, |index| self.media[index].to.saturating_add(address - self.media[index].from.start))
    }

    #[inline(always)]
    pub fn follow(&self, address: u64, target: Target) -> Result<u64> {
        // This is nearly every offset.
        if target == Target::Media
            && !self.old_header.contains(&address)
            && let Some(position) = self.preserved(address)
        {
            return Ok(position);
        }
        self.follow_any(address, target)
    }

    fn follow_any(&self, address: u64, target: Target) -> Result<u64> {
        match target {
            Target::Media if self.old_header.contains(&address) && self.lacks_media() => Ok(self.drift(address)),
            Target::Media => Ok(self.preserved(address).unwrap_or_else(|| self.after_last_byte(address))),
            Target::EndOfAtom { start } => {
                let whole = self.top_level.iter().find(|(from, _)| *from == (start..address));
                whole.map_or_else(
                    || Ok(self.follow_any(start, Target::Atom)?.saturating_add(address - start)),
                    |(_, to)| Ok(to.end),
                )
            }
            _ => self.follow_strictly(address, target),
        }
    }

    /// An empty chunk may sit at the very end of new media.
    fn after_last_byte(&self, address: u64) -> u64 {
        let is_new = !Sources::is_primary(address);
        let last_byte = is_new.then(|| self.preserved(address - 1)).flatten();
        last_byte.map_or_else(|| self.drift(address), |position| position + 1)
    }

    fn follow_strictly(&self, address: u64, target: Target) -> Result<u64> {
        let len = match target {
            Target::Record { len } => len,
            _ => 0,
        };
        let last = address.saturating_add(len.saturating_sub(1));
        match self.preserved(address) {
            Some(position)
                if last >= self.movie.file_size() || self.preserved(last) == Some(position + (last - address)) =>
            {
                Ok(position)
            }
            None if address >= self.movie.file_size() && Sources::is_primary(address) => Ok(self.drift(address)),
            _ => Err(Error::unsupported(format!(
                "offset {address} points at bytes that this edit rewrites, drops or compresses, so it cannot follow them"
            ))),
        }
    }

    /// The longest range that stays where it is, and is no part of the old header or of the new one.
    pub fn longest_unmoved(&self, new_header: &Span) -> Span {
        let overlap = |a: &Span, b: &Span| a.start < b.end && b.start < a.end;
        let unmoved = self.moves.iter().filter(|each| each.from.start == each.to).map(|each| &each.from);
        let outside = unmoved.filter(|span| !overlap(span, &self.old_header) && !overlap(span, new_header));
        outside.max_by_key(|span| span.size()).cloned().unwrap_or_default()
    }

    /// Whether any of the file's media lands somewhere new.
    pub fn moves_media(&self) -> bool {
        self.media.iter().any(|each| each.from.start != each.to && each.from.size() > 0)
    }
}
