//! Ranges of addresses, ticks or samples.

use std::ops::Range;

/// In order, with those that overlap or touch made into one.
pub(crate) fn merged<T: Ord + Copy>(mut ranges: Vec<Range<T>>) -> Vec<Range<T>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        if touches {
            last.end = last.end.max(next.end);
        }
        touches
    });
    ranges
}

/// The least range that covers them all.
pub(crate) fn hull<T: Ord + Copy>(ranges: impl IntoIterator<Item = Range<T>>) -> Option<Range<T>> {
    ranges.into_iter().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merges_what_overlaps_or_touches() {
        assert_eq!(merged(vec![7..8, 0..4, 1..2, 4..6]), [0..6, 7..8]);
    }
}
