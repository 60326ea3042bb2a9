//! A run of samples, the unit in which tracks are walked.

use std::ops::Range;

use crate::atom::Span;

/// Whether decoding can start at a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum RandomAccess {
    /// ISO/IEC 14496-12 8.6.2. A key frame, in plain words.
    #[default]
    Sync,
    /// An open-GOP picture (`stps`): some pictures after it depend on earlier ones.
    PartialSync,
    None,
}

/// Samples that lie end to end and are alike in everything but position and time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Run {
    /// The first one's number in the tables, from 1.
    pub number: u64,
    pub count: u32,
    /// How many table entries each one stands for: more than 1 only where the tables count audio frames.
    pub frames: u32,
    pub offset: u64,
    pub size: u32,
    pub decode_time: i64,
    pub duration: u32,
    pub composition_offset: i32,
    pub sample_entry: u32,
    pub access: RandomAccess,
    /// The `sdtp` byte that a fragment's sample flags amount to.
    pub dependencies: u8,
}

impl Run {
    pub fn bytes(&self) -> Span {
        self.offset..self.offset.saturating_add(u64::from(self.count) * u64::from(self.size))
    }

    /// How long all its samples last.
    pub fn length(&self) -> i64 {
        i64::try_from(u64::from(self.count) * u64::from(self.duration)).unwrap_or(i64::MAX)
    }

    pub fn decode_end(&self) -> i64 {
        self.decode_time.saturating_add(self.length())
    }

    pub fn composition_time(&self) -> i64 {
        self.decode_time.saturating_add(self.composition_offset.into())
    }

    pub fn composition_end(&self) -> i64 {
        self.composition_time().saturating_add(self.length())
    }

    /// How many table entries it stands for.
    pub fn entries(&self) -> u64 {
        u64::from(self.count) * u64::from(self.frames)
    }

    /// The number after the last one's.
    pub fn end_number(&self) -> u64 {
        self.number.saturating_add(self.entries())
    }

    /// Samples `from..to` of the run.
    pub fn slice(&self, from: u32, to: u32) -> Self {
        let before = Self { count: from, ..*self };
        Self {
            number: before.end_number(),
            offset: before.bytes().end,
            decode_time: before.decode_end(),
            count: to - from,
            ..*self
        }
    }

    /// A run of no samples, whose number, offset and time are those that follow this one.
    #[inline]
    pub fn empty_at_end(&self) -> Self {
        self.slice(self.count, self.count)
    }

    /// Decoded `later`, and shown later by that and `offset_shift`.
    pub fn moved(&self, later: i64, offset_shift: i32) -> Self {
        Self {
            decode_time: self.decode_time.saturating_add(later),
            composition_offset: self.composition_offset.saturating_add(offset_shift),
            ..*self
        }
    }

    pub fn last(&self) -> Self {
        if self.count <= 1 { *self } else { self.slice(self.count - 1, self.count) }
    }

    pub fn each(self) -> impl Iterator<Item = Self> {
        (0..self.count).map(move |index| self.slice(index, index + 1))
    }

    /// The samples whose first table entry has one of these numbers.
    #[inline(always)]
    pub fn numbered(&self, numbers: &Range<u64>) -> Option<Self> {
        if numbers.start <= self.number && self.end_number() <= numbers.end {
            return Some(*self);
        }
        self.beginning_within(
            numbers.start.saturating_sub(self.number),
            numbers.end.saturating_sub(self.number),
            self.frames,
        )
    }

    /// The samples whose composition time is one of `times`.
    #[inline(always)]
    pub fn composed_within(&self, times: &Range<i64>) -> Option<Self> {
        let start = self.composition_time();
        if self.count == 1 || self.duration == 0 {
            return times.contains(&start).then_some(*self);
        }
        let since = |time: i64| time.max(start).abs_diff(start);
        self.beginning_within(since(times.start), since(times.end), self.duration)
    }

    /// The samples that begin in `from..to`, where the first begins at zero and each takes `step`.
    #[inline(always)]
    fn beginning_within(&self, from: u64, to: u64, step: u32) -> Option<Self> {
        let index = |at: u64| at.div_ceil(step.max(1).into()).min(self.count.into()) as u32;
        (index(from) < index(to)).then(|| self.slice(index(from), index(to)))
    }
}
