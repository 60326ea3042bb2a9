//! Finding a recording's pictures, one after another.
//!
//! Among an hour of sound, some bytes look like the start of a picture. So one that had to be searched for counts only if
//! it fits between its neighbours.

use super::coding::{Candidate, Coding};
use super::reader::Reader;
use crate::atom::{Span, SpanExt};
use crate::error::Result;

pub(super) struct Pictures<'a> {
    reader: Reader<'a>,
    /// After the last picture.
    coding: Coding,
    /// Where the last sample ends.
    at: u64,
    /// The first candidate behind the last picture, if it has been looked for and found.
    ahead: Option<Candidate>,
    largest: u64,
    /// What lies between two pictures is mostly a multiple of this many bytes.
    stride: u64,
}

impl<'a> Pictures<'a> {
    pub fn new(reader: Reader<'a>, coding: Coding, stride: u64) -> Self {
        Self { at: reader.media.start, reader, coding, ahead: None, largest: 0, stride }
    }

    pub fn may_start_at(&mut self, at: u64) -> Result<bool> {
        Ok(self.search(at..at + 1, &self.coding.clone())?.is_some())
    }

    /// The first from `at` on, where a sample has ended.
    pub fn next(&mut self, at: u64) -> Result<Option<Candidate>> {
        let (before, end) = (self.coding.clone(), self.reader.media.end);
        self.at = at;
        let mut found = self.ahead.take().filter(|ahead| ahead.bytes.start >= at);
        if found.is_none() {
            found = self.search(at..end, &before)?;
        }
        while let Some(candidate) = found {
            let is_in_step = candidate.bytes.start == at && self.is_ordinary(&candidate);
            let successor = if is_in_step { None } else { self.successor(&candidate)? };
            if is_in_step || self.believes(&candidate, successor.as_ref())? {
                self.coding = candidate.coding.clone();
                self.largest = self.largest.max(candidate.bytes.size());
                self.ahead = successor;
                return Ok(Some(candidate));
            }
            found = self.search(candidate.bytes.start + 1..end, &before)?;
        }
        Ok(None)
    }

    /// The first candidate that starts in `span`.
    fn search(&mut self, mut span: Span, coding: &Coding) -> Result<Option<Candidate>> {
        while let Some(start) = coding.next_start(&mut self.reader, span.clone())? {
            if let Some(candidate) = coding.picture_at(&mut self.reader, start)? {
                return Ok(Some(candidate));
            }
            span.start = start + 1;
        }
        Ok(None)
    }

    fn successor(&mut self, candidate: &Candidate) -> Result<Option<Candidate>> {
        self.search(candidate.bytes.end..self.reader.media.end, &candidate.coding)
    }

    fn is_ordinary(&self, candidate: &Candidate) -> bool {
        candidate.picture.continues && !candidate.is_cut && candidate.bytes.size() <= 2 * self.largest
    }

    fn is_on_stride(&self, start: u64) -> bool {
        (start - self.at).is_multiple_of(self.stride)
    }

    fn believes(&mut self, candidate: &Candidate, successor: Option<&Candidate>) -> Result<bool> {
        /// The bytes before a true length make another with the start of that one.
        const LENGTH_SIZE: u64 = 4;
        let Candidate { bytes, picture, .. } = candidate;
        if successor.is_some_and(|next| next.bytes.start == bytes.end) {
            return Ok(true);
        }
        let is_continued = successor.is_some_and(|next| next.picture.continues);
        if self.is_ordinary(candidate) && is_continued && self.is_on_stride(bytes.start) {
            return Ok(!self.hides_a_picture(candidate, bytes.start + LENGTH_SIZE)?);
        }
        if !(picture.continues || is_continued) || self.hides_a_picture(candidate, bytes.end)? {
            return Ok(false);
        }
        successor.map_or(Ok(true), |next| self.is_better_next(next, candidate).map(|is_better| !is_better))
    }

    /// Whether a likelier one starts in it, before `end`. A false picture's length is a random number, and mostly takes in
    /// the true ones.
    fn hides_a_picture(&mut self, candidate: &Candidate, end: u64) -> Result<bool> {
        let (before, mut inside) = (self.coding.clone(), candidate.bytes.start + 1..end);
        while let Some(rival) = self.search(inside.clone(), &before)? {
            let is_part_of_it = rival.bytes.end == candidate.bytes.end;
            let has_likely_size = rival.bytes.size() <= candidate.bytes.size().max(2 * self.largest);
            if !is_part_of_it && has_likely_size {
                let is_continued = self.successor(&rival)?.map(|next| next.picture.continues);
                if is_continued.unwrap_or(rival.picture.continues) {
                    return Ok(true);
                }
            }
            inside.start = rival.bytes.start + 1;
        }
        Ok(false)
    }

    /// Whether `next` is likelier than `candidate` to be the one that follows the last picture.
    fn is_better_next(&mut self, next: &Candidate, candidate: &Candidate) -> Result<bool> {
        let follows_last = self.coding.picture_at(&mut self.reader, next.bytes.start)?;
        let Some(follows_last) = follows_last.filter(|next| next.picture.continues && self.largest > 0) else {
            return Ok(false);
        };
        let is_better_placed = self.is_on_stride(next.bytes.start) && !self.is_on_stride(candidate.bytes.start);
        // Such a one follows any.
        if follows_last.picture.restarts_order {
            return Ok(is_better_placed);
        }
        let takes_its_place = !next.picture.continues
            && next.bytes.size() > candidate.bytes.size()
            && self.successor(next)?.is_some_and(|third| third.picture.continues)
            && !self.hides_a_picture(next, next.bytes.end)?;
        Ok(!candidate.picture.continues || is_better_placed || takes_its_place)
    }
}
