//! One pass through the media: its pictures, and the frames of AAC in what lies between them.

use super::coding::Coding;
use super::extent;
use super::pictures::Pictures;
use super::piece::{Kind, Piece};
use super::reader::{Reader, Watcher};
use super::template::{SoundCoding, Template};
use crate::atom::{Sources, Span, SpanExt};
use crate::codec::aac_frame::FrameSyntax;
use crate::error::{Error, Result};

/// More than two days of picture and sound have.
const MOST_PIECES: usize = 16_000_000;

pub(super) struct Scan {
    pub pieces: Vec<Piece>,
    /// As they were after the first picture, and after the last.
    pub codings: Option<[Coding; 2]>,
    /// Whether a parameter set was replaced by another on the way.
    pub has_changing_sets: bool,
}

pub(super) fn scan(sources: &Sources, media: &Span, template: &Template, watcher: Watcher) -> Result<Scan> {
    let mut between = Between::new(Reader::new(sources, media.clone(), watcher), template);
    let mut scan = Scan { pieces: Vec::new(), codings: None, has_changing_sets: false };
    let mut at = media.start;
    if let Some(track) = &template.picture {
        let reader = Reader::new(sources, media.clone(), watcher);
        let mut pictures = Pictures::new(reader, track.coding.clone(), between.stride);
        loop {
            // Frames that follow a sample are surer than any picture that a search would find among them.
            while let Some((group, size)) = between.frame_at(&(at..media.end))?
                && !pictures.may_start_at(at)?
            {
                push(&mut scan.pieces, at..at + size, Kind::Sound { group })?;
                at += size;
            }
            let Some(found) = pictures.next(at)? else { break };
            between.read(at..found.bytes.start, &mut scan.pieces)?;
            at = found.bytes.end;
            let kind = if found.is_cut { Kind::Lost } else { Kind::Picture(found.picture) };
            push(&mut scan.pieces, found.bytes, kind)?;
            scan.note(found.coding);
        }
    }
    let least_unused = if template.pcm_granule().is_some() { 1 << 20 } else { 1 };
    let tail = extent::trim_tail(&mut between.reader, at..media.end, least_unused)?;
    between.read(tail, &mut scan.pieces)?;
    Ok(scan)
}

impl Scan {
    fn note(&mut self, coding: Coding) {
        let [_, last] = self.codings.get_or_insert_with(|| [coding.clone(), coding.clone()]);
        if let (Coding::Nal(old), Coding::Nal(new)) = (&*last, &coding) {
            self.has_changing_sets |= !std::rc::Rc::ptr_eq(&old.sets, &new.sets) && !new.sets.holds_all_of(&old.sets);
        }
        *last = coding;
    }
}

fn push(pieces: &mut Vec<Piece>, bytes: Span, kind: Kind) -> Result<()> {
    if pieces.len() == MOST_PIECES {
        return Err(Error::limit(format!("it has more than {MOST_PIECES} samples")));
    }
    pieces.push(Piece { bytes, kind });
    Ok(())
}

/// Reads what lies between two pictures.
struct Between<'a> {
    reader: Reader<'a>,
    /// Those of the AAC tracks, each with its group.
    syntaxes: Vec<(&'a FrameSyntax, u16)>,
    coding: Option<&'a Coding>,
    /// Beside packets of PCM, in which anything may seem to start, frames are looked for only between two of those.
    stride: u64,
}

impl<'a> Between<'a> {
    fn new(reader: Reader<'a>, template: &'a Template) -> Self {
        let mut syntaxes = Vec::new();
        for sound in &template.sounds {
            if let SoundCoding::Aac(syntax) = &sound.coding
                && !syntaxes.contains(&(syntax, sound.group))
            {
                syntaxes.push((syntax, sound.group));
            }
        }
        let coding = template.picture.as_ref().map(|track| &track.coding);
        let stride = if template.habits.most_data == 0 { template.pcm_granule() } else { None };
        Self { reader, syntaxes, coding, stride: stride.unwrap_or(1) }
    }

    fn read(&mut self, mut gap: Span, pieces: &mut Vec<Piece>) -> Result<()> {
        while !gap.is_empty() {
            let (kind, end) = match self.frame_at(&gap)? {
                Some((group, size)) => (Kind::Sound { group }, gap.start + size),
                None => (Kind::Unknown { starts_sample: self.starts_sample(gap.start)? }, self.next_frame(&gap)?),
            };
            push(pieces, gap.start..end, kind)?;
            gap.start = end;
        }
        Ok(())
    }

    /// The group and the size of the frame that `room` starts with.
    fn frame_at(&mut self, room: &Span) -> Result<Option<(u16, u64)>> {
        if self.syntaxes.is_empty() {
            return Ok(None);
        }
        let bytes = self.reader.start_of(room.clone(), FrameSyntax::LONGEST)?;
        let bytes = &bytes[..bytes.len().min(FrameSyntax::LONGEST)];
        let sizes =
            |bytes| self.syntaxes.iter().filter_map(move |(syntax, group)| Some((*group, syntax.frame_size(bytes)?)));
        let found = match self.syntaxes.len() {
            1 => sizes(bytes).next(),
            // The bands of another sample rate may fit too, by chance.
            _ => sizes(bytes).max_by_key(|&(_, size)| size == bytes.len() || sizes(&bytes[size..]).next().is_some()),
        };
        Ok(found.map(|(group, size)| (group, size as u64)))
    }

    /// Where the first frame after the start of `gap` is, or else the gap's end.
    fn next_frame(&mut self, gap: &Span) -> Result<u64> {
        let on_stride = self.next_frame_by(self.stride, gap)?;
        // The last packet of PCM is short.
        let is_odd = on_stride == gap.end && !gap.size().is_multiple_of(self.stride);
        if is_odd { self.next_frame_by(1, gap) } else { Ok(on_stride) }
    }

    fn next_frame_by(&mut self, stride: u64, gap: &Span) -> Result<u64> {
        let mut at = gap.start + stride;
        while at < gap.end && !self.syntaxes.is_empty() {
            let bytes = self.reader.start_of(at..gap.end, FrameSyntax::LONGEST_START)?;
            if self.syntaxes.iter().any(|(syntax, _)| syntax.may_start_with(bytes))
                && self.has_likely_frame(&(at..gap.end))?
            {
                return Ok(at);
            }
            at += stride;
        }
        Ok(gap.end)
    }

    /// A few bytes of data can make a frame by chance, but hardly two.
    fn has_likely_frame(&mut self, room: &Span) -> Result<bool> {
        const LEAST_ALONE: u64 = 10;
        let Some((_, size)) = self.frame_at(room)? else { return Ok(false) };
        Ok(size >= LEAST_ALONE || size == room.size() || self.frame_at(&(room.start + size..room.end))?.is_some())
    }

    fn starts_sample(&mut self, at: u64) -> Result<bool> {
        let first = self.reader.peek(at, 2)?.first_chunk().copied().unwrap_or_default();
        if self.syntaxes.iter().any(|(syntax, _)| syntax.usually_starts_with(first)) {
            return Ok(true);
        }
        // So little is left of it that it cannot be told.
        let is_cut_at_once = (at..self.reader.media.end).size() < 8;
        let start = self.coding.map(|coding| coding.next_start(&mut self.reader, at..at + 1)).transpose()?;
        Ok(is_cut_at_once || start.flatten().is_some())
    }
}
