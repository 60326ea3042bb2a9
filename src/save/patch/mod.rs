//! Patching: changing a file in place so that after every write it is the old movie or the new one.
//!
//! Both orders stage the new atoms out of sight, switch to them, write them again where they belong, and switch back.
//! `within_header` stages only the end of `moov`, right beside it. `via_end` stages whole atoms behind the file.

mod via_end;
mod within_header;

use super::layout::Layout;
use super::script::Script;
use crate::atom::{Atom, Form, Piece, Span, SpanExt};
use crate::error::Result;
use crate::movie::{Leftovers, Movie, offsets, padding};

/// A patch holds what it writes in memory.
const MOST_PATCHED: u64 = 256 << 20;
const TOO_MUCH: &str = "too much changes to stage it";

/// The steps, or the reason why there are no safe ones.
pub(super) type Planned = std::result::Result<Script, &'static str>;

/// Whether scratch space may lie behind this atom for a moment. Trailers are found from the end of the file.
pub(super) fn may_append_behind(last: &Atom) -> bool {
    let is_plain = matches!(last.code(), b"moov" | b"mdat" | b"free" | b"skip" | b"wide" | b"uuid" | b"meta" | b"udta");
    is_plain && matches!(last.form(), Form::Compact | Form::Wide)
}

/// A run of top-level atoms that differs, between atoms that stay as they are.
struct Region<'a> {
    start: u64,
    old_end: u64,
    new_end: u64,
    old: &'a [Atom],
    new: &'a [(Atom, Span)],
    ends_file: bool,
}

struct Patch<'a> {
    movie: &'a Movie,
    layout: &'a Layout,
    /// The file's length and top-level atoms, without an interrupted save's scratch space behind them.
    old_len: u64,
    old: &'a [Atom],
    /// The positions whose bytes change.
    differences: Vec<Span>,
}

/// Whether the source already is what the layout describes.
pub(super) fn changes_nothing(movie: &Movie, layout: &Layout) -> Result<bool> {
    Ok(plan(movie, layout)?.is_ok_and(|script| script.steps.is_empty()))
}

/// `Ok(Ok(script))` has no steps if the file already is what the layout describes.
pub(super) fn plan(movie: &Movie, layout: &Layout) -> Result<Planned> {
    let old_len = match movie.leftovers {
        Leftovers::None => movie.file_size(),
        Leftovers::Scratch { len } => len,
        Leftovers::Shift => return Ok(Err("an interrupted shift has to be undone")),
    };
    if layout.shifts().any(|shift| shift != 0) {
        return Ok(Err("the media has to move"));
    }
    let live = movie.stored.children().partition_point(|atom| atom.file_offset() < Some(old_len));
    let differences = differences(layout, 0, old_len)?;
    let patch = Patch { movie, layout, old_len, old: &movie.stored.children()[..live], differences };
    if let Some(script) = patch.at_most_one_switch()? {
        return Ok(Ok(script));
    }
    let regions = patch.regions();
    if regions.iter().flat_map(|region| region.new).any(|(atom, _)| copies_media(atom, layout)) {
        return Ok(Err("the media is rebuilt"));
    }
    match within_header::plan(&patch, &regions)? {
        Some(script) => Ok(Ok(script)),
        None => via_end::plan(&patch, &regions),
    }
}

/// Starts a script by cutting off what an interrupted save appended behind the first `old_len` bytes.
pub(super) fn new_script(movie: &Movie, old_len: u64) -> Script {
    let mut script = Script::default();
    if old_len < movie.file_size() {
        script.truncate(old_len);
    }
    script
}

fn copies_media(atom: &Atom, layout: &Layout) -> bool {
    let mut from_a_file = false;
    let is_new = |span: &Span| atom.file_offset().is_none() || atom.payload_origin().as_ref() != Some(span);
    if let Some(span) = atom.body().stored().filter(|span| atom.is(b"mdat") && is_new(span)) {
        let _ = layout.sources.pieces::<std::io::Error>(span, &mut |piece| {
            from_a_file |= !matches!(piece, Piece::Bytes(_));
            Ok(())
        });
    }
    from_a_file
}

/// The output positions that do not already hold the right bytes, once the old file has moved up by `shift`.
pub(super) fn differences(layout: &Layout, shift: u64, old_len: u64) -> Result<Vec<Span>> {
    const COMPARED: u64 = 64 << 10;
    let mut found: Vec<Span> = Vec::new();
    for (position, source) in layout.output.spans(0..layout.len()) {
        if source.start.checked_add(shift) == Some(position) && source.end <= old_len {
            continue;
        }
        // Rewritten atoms mostly hold the bytes they held before, so the ends that match are dropped.
        let mut span = position..position + source.size();
        let matching = |span: &Span, from_end: bool| -> Result<u64> {
            let count = span.size().min(COMPARED);
            let at = if from_end { span.end - count } else { span.start };
            let Some(old_at) = at.checked_sub(shift).filter(|old_at| old_at + count <= old_len) else { return Ok(0) };
            let (old, mut new) = (layout.sources.read(old_at..old_at + count)?, vec![0; count as usize]);
            layout.read_at(at, &mut new)?;
            let pairs = old.iter().zip(&new).map(|(old, new)| old == new);
            let same = if from_end {
                pairs.rev().take_while(|&same| same).count()
            } else {
                pairs.take_while(|&same| same).count()
            };
            Ok(same as u64)
        };
        while let same @ 1.. = matching(&span, false)? {
            span.start += same;
        }
        span.end -= matching(&span, true)?;
        match found.last_mut() {
            _ if span.is_empty() => {}
            Some(last) if span.start - last.end < 64 => last.end = span.end,
            _ => found.push(span),
        }
    }
    Ok(found)
}

impl<'a> Patch<'a> {
    fn new_script(&self) -> Script {
        new_script(self.movie, self.old_len)
    }

    fn old_bytes(&self, at: u64, len: u64) -> Result<Vec<u8>> {
        Ok(self.layout.sources.read(at..at + len)?)
    }

    /// The script for no change, or for one so small that it is its own switch.
    fn at_most_one_switch(&self) -> Result<Option<Script>> {
        let mut script = self.new_script();
        Ok(match &self.differences[..] {
            _ if self.layout.len() != self.old_len => None,
            [] => Some(script),
            [only] if only.size() <= 8 => {
                let mut new = vec![0; only.size() as usize];
                self.layout.read_at(only.start, &mut new)?;
                script.switch(only.start, &self.old_bytes(only.start, only.size())?, &new).map(|()| script)
            }
            _ => None,
        })
    }

    fn differs_in(&self, span: &Span) -> bool {
        let next = self.differences.partition_point(|difference| difference.end <= span.start);
        self.differences.get(next).is_some_and(|difference| difference.start < span.end)
    }

    fn regions(&self) -> Vec<Region<'a>> {
        let placed = &self.layout.placed[..];
        let (mut regions, mut start, mut old_from, mut new_from) = (Vec::new(), 0, 0, 0);
        for (new_index, (_, span)) in placed.iter().enumerate() {
            let old_index = self.old.partition_point(|atom| atom.file_offset() < Some(span.start));
            if self.old.get(old_index).and_then(Atom::origin).as_ref() != Some(span) || self.differs_in(span) {
                continue;
            }
            let (old, new) = (&self.old[old_from..old_index], &placed[new_from..new_index]);
            regions.push(Region { start, old_end: span.start, new_end: span.start, old, new, ends_file: false });
            (start, old_from, new_from) = (span.end, old_index + 1, new_index + 1);
        }
        let (old, new) = (&self.old[old_from..], &placed[new_from..]);
        regions.push(Region { start, old_end: self.old_len, new_end: self.layout.len(), old, new, ends_file: true });
        regions.retain(|region| !region.old.is_empty() || !region.new.is_empty());
        regions
    }

    /// Writes the parts of `span` that differ. The script's bytes hold the output from `loaded.0` on, at `loaded.1`.
    fn write_differences(&self, script: &mut Script, span: &Span, loaded: (u64, usize)) {
        for difference in &self.differences {
            let (from, to) = (difference.start.max(span.start), difference.end.min(span.end));
            if from < to {
                let index = loaded.1 + (from - loaded.0) as usize;
                script.write_loaded(from, index..index + (to - from) as usize);
            }
        }
    }

    /// The new top-level atoms, with offsets as they will be in the finished file.
    fn new_root(&self) -> Atom {
        Atom::root(self.layout.placed.iter().map(|(atom, _)| atom.clone()))
    }

    fn has_offsets_into_header(&self, span: &Span) -> Result<bool> {
        Ok(self.layout.points_into_header && offsets::reached(&self.new_root(), std::slice::from_ref(span))?[0])
    }

    fn is_padding(&self, atom: &Atom) -> Result<bool> {
        padding::is_padding(atom, &self.layout.sources)
    }
}
