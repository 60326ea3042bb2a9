//! Which sample of the source each sample of a result is.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::atom::Span;
use crate::movie::run::Run;

#[derive(Clone, Debug, Default)]
pub(in crate::edit) struct Lineage {
    /// Numbers in the source, in the result's order.
    ranges: Vec<Range<u64>>,
    /// The number in the result at which each range ends.
    ends: Vec<u64>,
    /// The samples that were given other bytes on purpose, by their number in the result.
    rewritten: BTreeMap<u64, Span>,
}

impl Lineage {
    pub fn all_before(end_number: u64) -> Self {
        let mut lineage = Self::default();
        lineage.push(1..end_number);
        lineage
    }

    fn end_number(&self) -> u64 {
        self.ends.last().copied().unwrap_or(1)
    }

    /// How many samples the result has.
    pub fn len(&self) -> u64 {
        self.end_number() - 1
    }

    /// The result's next samples are these of the source.
    pub fn push(&mut self, numbers: Range<u64>) {
        if numbers.is_empty() {
            return;
        }
        let end = self.end_number() + (numbers.end - numbers.start);
        match self.ranges.last_mut().zip(self.ends.last_mut()) {
            Some((last, last_end)) if last.end == numbers.start => {
                last.end = numbers.end;
                *last_end = end;
            }
            _ => {
                self.ranges.push(numbers);
                self.ends.push(end);
            }
        }
    }

    /// The result's next sample is this one of the source, with the bytes at its offset in place of its own.
    pub fn push_rewritten(&mut self, sample: &Run) {
        self.rewritten.insert(self.end_number(), sample.bytes());
        self.push(sample.number..sample.end_number());
    }

    pub fn ranges(&self) -> &[Range<u64>] {
        &self.ranges
    }

    pub fn is_all_before(&self, end_number: u64) -> bool {
        self.ranges == Self::all_before(end_number).ranges
    }

    /// The rewritten samples from this number of the result on.
    pub(super) fn next_rewritten(&self, number: u64) -> Option<(u64, &Span)> {
        self.rewritten.range(number..).next().map(|(number, bytes)| (*number, bytes))
    }

    /// Splits a run of the result where its samples were apart in the source. Gives each part's number there.
    pub(super) fn trace(&self, run: Run) -> impl Iterator<Item = (u64, Run)> {
        let first = self.ends.partition_point(|&end| end <= run.number);
        self.ranges[first..].iter().zip(&self.ends[first..]).map_while(move |(numbers, &end)| {
            let start = end - (numbers.end - numbers.start);
            run.numbered(&(start..end)).map(|part| (numbers.start + (part.number - start), part))
        })
    }

    /// Whether the result has these samples of the source in a row. The ranges must be in rising order.
    pub(super) fn has_unbroken(&self, numbers: &Range<u64>) -> bool {
        let holder = self.ranges.get(self.ranges.partition_point(|range| range.end <= numbers.start));
        holder.is_some_and(|range| range.start <= numbers.start && numbers.end <= range.end)
    }
}
