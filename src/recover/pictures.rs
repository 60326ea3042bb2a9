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
    /// After the last picture, and where that ends.
    coding: Coding,
    at: u64,
    /// The first candidate from there on, once it has been looked for.
    ahead: Option<Option<Candidate>>,
    largest: u64,
    /// What lies between two pictures is mostly a multiple of this many bytes.
    stride: u64,
}

impl<'a> Pictures<'a> {
    pub fn new(reader: Reader<'a>, coding: Coding, stride: u64) -> Self {
        Self { at: reader.media.start, reader, coding, ahead: None, largest: 0, stride }
    }

    pub fn next(&mut self) -> Result<Option<Candidate>> {
        let (before, end) = (self.coding.clone(), self.reader.media.end);
        let mut found = self.ahead.take().map_or_else(|| self.search(self.at..end, &before), Ok)?;
        while let Some(candidate) = found {
            let successor = self.successor(&candidate)?;
            if self.believes(&candidate, successor.as_ref())? {
                self.coding = candidate.coding.clone();
                self.at = candidate.bytes.end;
                self.largest = self.largest.max(candidate.bytes.size());
                self.ahead = Some(successor);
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

    fn believes(&mut self, candidate: &Candidate, successor: Option<&Candidate>) -> Result<bool> {
        let Candidate { bytes, picture, .. } = candidate;
        let touches_last = bytes.start == self.at && picture.continues && !candidate.is_cut;
        if touches_last || successor.is_some_and(|next| next.bytes.start == bytes.end) {
            return Ok(true);
        }
        let is_continued = successor.is_some_and(|next| next.picture.continues);
        let is_ordinary = picture.continues && is_continued && bytes.size() <= 2 * self.largest;
        if is_ordinary && self.is_on_stride(bytes.start) {
            return Ok(true);
        }
        if !(picture.continues || is_continued) || !is_ordinary && self.hides_a_picture(candidate)? {
            return Ok(false);
        }
        successor.map_or(Ok(true), |next| self.is_better_next(next, candidate).map(|is_better| !is_better))
    }

    fn is_on_stride(&self, start: u64) -> bool {
        (start - self.at).is_multiple_of(self.stride)
    }

    /// A false picture's length is a random number, and mostly takes in the true ones.
    fn hides_a_picture(&mut self, candidate: &Candidate) -> Result<bool> {
        let (before, mut inside) = (self.coding.clone(), candidate.first_slice + 1..candidate.bytes.end);
        while let Some(rival) = self.search(inside.clone(), &before)? {
            let is_its_second_field = rival.bytes.end == candidate.bytes.end;
            let is_continued = self.successor(&rival)?.map(|next| next.picture.continues);
            if !is_its_second_field && is_continued.unwrap_or(rival.picture.continues) {
                return Ok(true);
            }
            inside.start = rival.bytes.start + 1;
        }
        Ok(false)
    }

    /// Whether `next` is likelier than `candidate` to be the one that follows the last picture.
    fn is_better_next(&mut self, next: &Candidate, candidate: &Candidate) -> Result<bool> {
        let follows_last = self.coding.picture_at(&mut self.reader, next.bytes.start)?;
        if !follows_last.is_some_and(|next| next.picture.continues && !next.picture.restarts_order) {
            return Ok(false);
        }
        let is_better_placed = self.is_on_stride(next.bytes.start) && !self.is_on_stride(candidate.bytes.start);
        let takes_its_place = !next.picture.continues
            && next.bytes.size() > candidate.bytes.size()
            && self.successor(next)?.is_some_and(|third| third.picture.continues)
            && !self.hides_a_picture(next)?;
        Ok(!candidate.picture.continues || is_better_placed || takes_its_place)
    }
}
