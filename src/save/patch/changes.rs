//! What differs between a file and its new layout.

use crate::atom::{Atom, Span, SpanExt};
use crate::error::Result;
use crate::movie::{Movie, offsets, padding};
use crate::save::layout::Layout;
use crate::save::script::{Script, is_in_one_sector};

/// A patch holds what it writes in memory.
pub(super) const MOST_PATCHED: u64 = 256 << 20;

pub(super) const TOO_MUCH: &str = "too much changes to stage it";

/// A run of top-level atoms that differs, between atoms that stay as they are.
pub(super) struct Region<'a> {
    pub start: u64,
    pub old_end: u64,
    pub new_end: u64,
    pub old: &'a [Atom],
    pub new: &'a [(Atom, Span)],
    pub ends_file: bool,
}

pub(super) struct Patch<'a> {
    pub movie: &'a Movie,
    pub layout: &'a Layout,
    /// The file's length and top-level atoms, without an interrupted save's scratch space behind them.
    pub old_len: u64,
    pub old: &'a [Atom],
    /// The positions whose bytes change.
    pub differences: Vec<Span>,
}

/// Starts a script by cutting off what an interrupted save appended behind the first `old_len` bytes.
pub(in crate::save) fn new_script(movie: &Movie, old_len: u64) -> Script {
    let mut script = Script::default();
    if old_len < movie.file_size() {
        script.truncate(old_len);
    }
    script
}

/// The output positions that do not already hold the right bytes, once the old file has moved up by `shift`.
pub(in crate::save) fn differences(layout: &Layout, shift: u64, old_len: u64) -> Result<Vec<Span>> {
    /// Differences that are nearer than this are written as one.
    const LEAST_GAP: u64 = 64;
    let old_file = OldFile { layout, shift, len: old_len };
    let mut found: Vec<Span> = Vec::new();
    for (position, source) in layout.output.spans(0..layout.len()) {
        if source.start.checked_add(shift) == Some(position) && source.end <= old_len {
            continue;
        }
        // Rewritten atoms mostly hold the bytes they held before, so the ends that match are dropped.
        let mut span = position..position + source.size();
        while let same @ 1.. = old_file.same_at_start(&span)? {
            span.start += same;
        }
        span.end -= old_file.same_at_end(&span)?;
        if span.is_empty() {
            continue;
        }
        match found.last_mut() {
            Some(last) if span.start - last.end < LEAST_GAP => last.end = span.end,
            _ => found.push(span),
        }
    }
    Ok(found)
}

/// The first `len` bytes of the file, moved up by `shift`, to compare with the output.
struct OldFile<'a> {
    layout: &'a Layout,
    shift: u64,
    len: u64,
}

impl OldFile<'_> {
    const MOST_COMPARED: u64 = 64 << 10;

    /// How many bytes at the start of `span` are right already, up to `MOST_COMPARED`.
    fn same_at_start(&self, span: &Span) -> Result<u64> {
        let count = span.size().min(Self::MOST_COMPARED);
        let Some([old, new]) = self.old_and_new(span.start, count)? else { return Ok(0) };
        Ok(old.iter().zip(&new).take_while(|(old, new)| old == new).count() as u64)
    }

    /// The same at its end.
    fn same_at_end(&self, span: &Span) -> Result<u64> {
        let count = span.size().min(Self::MOST_COMPARED);
        let Some([old, new]) = self.old_and_new(span.end - count, count)? else { return Ok(0) };
        Ok(old.iter().zip(&new).rev().take_while(|(old, new)| old == new).count() as u64)
    }

    /// The bytes that are at an output position, and those that belong there. `None` outside the old file.
    fn old_and_new(&self, at: u64, count: u64) -> Result<Option<[Vec<u8>; 2]>> {
        let Some(old_at) = at.checked_sub(self.shift).filter(|old_at| old_at + count <= self.len) else {
            return Ok(None);
        };
        let old = self.layout.sources.read(old_at..old_at + count)?;
        let mut new = vec![0; count as usize];
        self.layout.read_at(at, &mut new)?;
        Ok(Some([old, new]))
    }
}

impl<'a> Patch<'a> {
    pub fn new_script(&self) -> Script {
        new_script(self.movie, self.old_len)
    }

    pub fn old_bytes(&self, at: u64, len: u64) -> Result<Vec<u8>> {
        Ok(self.layout.sources.read(at..at + len)?)
    }

    /// The script for no change, or for one that lies in one sector, and so is its own switch.
    pub fn at_most_one_switch(&self) -> Result<Option<Script>> {
        if self.layout.len() != self.old_len {
            return Ok(None);
        }
        let mut script = self.new_script();
        let (Some(first), Some(last)) = (self.differences.first(), self.differences.last()) else {
            return Ok(Some(script));
        };
        let changed = first.start..last.end;
        if !is_in_one_sector(&changed) {
            return Ok(None);
        }
        let mut new = vec![0; changed.size() as usize];
        self.layout.read_at(changed.start, &mut new)?;
        Ok(script.switch(changed.start, &self.old_bytes(changed.start, changed.size())?, &new).map(|()| script))
    }

    /// The `ftyp` that starts both files, if it keeps its size.
    pub fn file_type_in_place(&self) -> Option<Span> {
        let (old, (new, span)) = self.old.first().zip(self.layout.placed.first())?;
        old.origin().filter(|origin| old.is(b"ftyp") && new.is(b"ftyp") && origin == span)
    }

    pub fn differs_in(&self, span: &Span) -> bool {
        let next = self.differences.partition_point(|difference| difference.end <= span.start);
        self.differences.get(next).is_some_and(|difference| difference.start < span.end)
    }

    pub fn regions(&self) -> Vec<Region<'a>> {
        let placed = &self.layout.placed[..];
        let mut regions = Vec::new();
        // Where the next region begins: in the file, and among the old and the new atoms.
        let mut start = 0;
        let mut old_from = 0;
        let mut new_from = 0;
        for (new_index, (_, span)) in placed.iter().enumerate() {
            let old_index = self.old.partition_point(|atom| atom.file_offset() < Some(span.start));
            let keeps_its_place = self.old.get(old_index).and_then(Atom::origin).as_ref() == Some(span);
            if !keeps_its_place || self.differs_in(span) {
                continue;
            }
            let (old, new) = (&self.old[old_from..old_index], &placed[new_from..new_index]);
            regions.push(Region { start, old_end: span.start, new_end: span.start, old, new, ends_file: false });
            start = span.end;
            old_from = old_index + 1;
            new_from = new_index + 1;
        }
        let (old, new) = (&self.old[old_from..], &placed[new_from..]);
        regions.push(Region { start, old_end: self.old_len, new_end: self.layout.len(), old, new, ends_file: true });
        regions.retain(|region| !region.old.is_empty() || !region.new.is_empty());
        regions
    }

    /// Writes the parts of `span` that differ. The script's bytes hold the output from position `loaded_from` on, at
    /// index `loaded_at`.
    pub fn write_differences(&self, script: &mut Script, span: &Span, loaded_from: u64, loaded_at: usize) {
        for difference in &self.differences {
            let (from, to) = (difference.start.max(span.start), difference.end.min(span.end));
            if from < to {
                let index = loaded_at + (from - loaded_from) as usize;
                script.write_loaded(from, index..index + (to - from) as usize);
            }
        }
    }

    /// The new top-level atoms, with offsets as they will be in the finished file.
    pub fn new_root(&self) -> Atom {
        Atom::root(self.layout.placed.iter().map(|(atom, _)| atom.clone()))
    }

    pub fn has_offsets_into_header(&self, span: &Span) -> Result<bool> {
        Ok(self.layout.points_into_header && offsets::reached(&self.new_root(), std::slice::from_ref(span))?[0])
    }

    pub fn is_padding(&self, atom: &Atom) -> Result<bool> {
        padding::is_padding(atom, &self.layout.sources)
    }
}
