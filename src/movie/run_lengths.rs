//! A list with one value a sample, kept as runs of equal values.

use std::ops::Range;

/// How many samples there are up to the end of a run, and its value. Sizes make one for each sample, so it is packed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(Rust, packed(4))]
struct Row<T: Copy>(u64, T);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RunLengths<T: Copy> {
    runs: Vec<Row<T>>,
}

impl<T: Copy> Default for RunLengths<T> {
    fn default() -> Self {
        Self { runs: Vec::new() }
    }
}

impl<T: Copy + PartialEq> RunLengths<T> {
    pub fn with_capacity(runs: usize) -> Self {
        Self { runs: Vec::with_capacity(runs) }
    }

    pub fn len(&self) -> u64 {
        self.runs.last().map_or(0, |&Row(end, _)| end)
    }

    #[inline]
    pub fn push(&mut self, count: u64, value: T) {
        let end = self.len().saturating_add(count);
        match self.runs.last_mut() {
            _ if count == 0 => {}
            Some(last) if { last.1 } == value => last.0 = end,
            _ => self.runs.push(Row(end, value)),
        }
    }

    /// Appends exactly `count` values: those of `runs`, cut short or filled out with `filler`.
    pub fn push_exactly(&mut self, mut count: u64, runs: impl IntoIterator<Item = (u64, T)>, filler: T) {
        for (len, value) in runs.into_iter().chain([(u64::MAX, filler)]) {
            self.push(len.min(count), value);
            count -= len.min(count);
            if count == 0 {
                break;
            }
        }
    }

    pub fn pop(&mut self) -> Option<T> {
        let Row(end, value) = self.runs.pop()?;
        self.push(end - self.len() - 1, value);
        Some(value)
    }

    /// The value of all samples, if they have but one.
    pub fn only(&self) -> Option<T> {
        if let [Row(_, only)] = self.runs[..] { Some(only) } else { None }
    }

    /// Each run's sample numbers, as far as they are among `numbers`, and its value.
    pub fn within(&self, numbers: &Range<u64>) -> impl Iterator<Item = (Range<u64>, T)> + use<'_, T> {
        let Range { mut start, end } = *numbers;
        self.runs[self.runs.partition_point(|&Row(last, _)| last < start)..].iter().map_while(
            move |&Row(last, value)| {
                let part = start..last.saturating_add(1).min(end);
                start = part.end;
                (!part.is_empty()).then_some((part, value))
            },
        )
    }

    /// Each run's length and value. A table of at most 2^32 samples has no longer one.
    pub fn rows(&self) -> impl Iterator<Item = (u32, T)> {
        self.within(&(1..u64::MAX)).map(|(numbers, value)| ((numbers.end - numbers.start) as u32, value))
    }

    pub fn values(&self) -> impl Iterator<Item = T> {
        self.rows().flat_map(|(count, value)| std::iter::repeat_n(value, count as usize))
    }

    pub fn map<U: Copy + PartialEq>(&self, convert: impl Fn(T) -> U) -> RunLengths<U> {
        let mut mapped = RunLengths::default();
        for (numbers, value) in self.within(&(1..u64::MAX)) {
            mapped.push(numbers.end - numbers.start, convert(value));
        }
        mapped
    }

    /// The values of the samples with these numbers, in that order.
    pub fn select(&self, kept: &[Range<u64>]) -> Self {
        let mut selected = Self::default();
        for (numbers, value) in kept.iter().flat_map(|numbers| self.within(numbers)) {
            selected.push(numbers.end - numbers.start, value);
        }
        selected
    }
}
