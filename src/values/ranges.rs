//! Ranges of addresses, ticks or samples.

use std::ops::Range;

/// In order, with those that overlap or touch made into one.
pub(crate) fn merged<T: Ord + Copy>(mut ranges: Vec<Range<T>>) -> Vec<Range<T>> {
    // They mostly come as a few runs that are in order. This sort only has to merge those, but takes memory.
    if !ranges.is_sorted_by_key(|range| range.start) {
        ranges.sort_by_key(|range| range.start);
    }
    ranges.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        if touches {
            last.end = last.end.max(next.end);
        }
        touches
    });
    ranges
}

/// What `parts` leave of `whole`. They lie in it, in order and apart.
pub(crate) fn gaps<T: Ord + Copy>(parts: impl IntoIterator<Item = Range<T>>, whole: &Range<T>) -> Vec<Range<T>> {
    let mut gaps = Vec::new();
    let mut at = whole.start;
    for part in parts.into_iter().chain([whole.end..whole.end]) {
        if at < part.start {
            gaps.push(at..part.start);
        }
        at = part.end;
    }
    gaps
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
