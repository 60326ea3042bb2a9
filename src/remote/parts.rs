//! Cutting a file into the parts of an upload, so that the server copies as much of it as its limits allow.

use crate::atom::{Span, SpanExt};

/// Of every part but the last.
pub(super) const LEAST_PART: u64 = 5 << 20;
const MOST_PARTS: u64 = 10_000;
pub(super) const LARGEST_OBJECT: u64 = 5 << 40;
/// Small enough for several copies to run at once, and to show progress.
const USUAL_COPY: u64 = 64 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Part {
    /// Its positions in the result.
    pub span: Span,
    /// Which of the copyable stretches it lies in; `None` if it has to be uploaded.
    pub stretch: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sizes {
    Any,
    /// Some stores want all parts but the last to be of one size.
    Equal,
}

/// `copyable` are the stretches of the result that are each one range of an object, in order.
pub(super) fn plan(len: u64, copyable: &[Span], sizes: Sizes) -> Vec<Part> {
    let always_few_enough = len.div_ceil(MOST_PARTS).max(LEAST_PART);
    match sizes {
        Sizes::Equal => on_a_grid(len, copyable, always_few_enough),
        Sizes::Any => Some(round_the_copies(len, copyable, LEAST_PART))
            .filter(|parts| parts.len() as u64 <= MOST_PARTS)
            .unwrap_or_else(|| round_the_copies(len, copyable, always_few_enough)),
    }
}

fn round_the_copies(len: u64, copyable: &[Span], least: u64) -> Vec<Part> {
    let copy_size = USUAL_COPY.max(least).max(len / (MOST_PARTS / 2));
    let (mut parts, mut done) = (Vec::new(), 0);
    for (index, stretch) in copyable.iter().enumerate() {
        // What lies before it is uploaded, and borrows from it until it is long enough for a part.
        let start = if stretch.start == done { done } else { stretch.start.max(done + least) };
        if start < stretch.end && (stretch.end - start >= least || stretch.end == len) {
            parts.extend(divided(done..start, least, None));
            parts.extend(divided(start..stretch.end, copy_size, Some(index)));
            done = stretch.end;
        }
    }
    parts.extend(divided(done..len, least, None));
    parts
}

/// Into even parts of at least `size` and less than twice that, unless the whole is shorter.
fn divided(whole: Span, size: u64, stretch: Option<usize>) -> impl Iterator<Item = Part> {
    let count = (whole.size() / size).max(whole.size().min(1));
    let bound =
        move |index: u64| whole.start + (u128::from(whole.size()) * u128::from(index) / u128::from(count)) as u64;
    (0..count).map(move |index| Part { span: bound(index)..bound(index + 1), stretch })
}

fn on_a_grid(len: u64, copyable: &[Span], size: u64) -> Vec<Part> {
    let part = |index: u64| {
        let span = index * size..len.min((index + 1) * size);
        let stretch = copyable.partition_point(|stretch| stretch.end <= span.start);
        Part { stretch: copyable.get(stretch).filter(|stretch| stretch.covers(&span)).map(|_| stretch), span }
    };
    (0..len.div_ceil(size)).map(part).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const MIB: u64 = 1 << 20;

    /// Lengths of every order of size, with a lean to S3's own limits.
    fn length() -> impl Strategy<Value = u64> {
        prop_oneof![
            (0..43u32, any::<u64>()).prop_map(|(bits, random)| 1 + random % (1 << bits)),
            (prop::sample::select(vec![5 * MIB, 10 * MIB, 5 << 30, 50_000 * MIB, 5 << 40]), 0..3u64)
                .prop_map(|(limit, off)| limit + off - 1),
        ]
    }

    /// A pattern of copyable and new runs, repeated, and cut off at 5 TiB.
    fn file() -> impl Strategy<Value = (u64, Vec<Span>)> {
        let repeats = prop_oneof![4 => Just(1usize), 1 => 1..6000usize];
        (prop::collection::vec((length(), any::<bool>()), 1..8), repeats).prop_map(|(runs, repeats)| {
            let (mut len, mut copyable) = (0, Vec::new());
            for (size, is_copyable) in runs.repeat(repeats) {
                let end = (len + size).min(5 << 40);
                copyable.extend((is_copyable && end > len).then_some(len..end));
                len = end;
            }
            (len, copyable)
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(19), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_plan_keeps_to_the_limits_of_s3((len, copyable) in file(), is_equal: bool) {
            let parts = plan(len, &copyable, if is_equal { Sizes::Equal } else { Sizes::Any });
            prop_assert!(parts.len() <= 10_000);
            let mut done = 0;
            for Part { span, stretch } in &parts {
                let size = span.end - span.start;
                prop_assert!(span.start == done && (1..=5 << 30).contains(&size));
                prop_assert!(size >= 5 * MIB || span.end == len);
                prop_assert!(!is_equal || size == parts[0].span.end || span.end == len && size < parts[0].span.end);
                prop_assert!(stretch.is_none_or(|at| copyable[at].start <= span.start && span.end <= copyable[at].end));
                done = span.end;
            }
            prop_assert_eq!(done, len);
        }

        #[test]
        fn a_header_at_either_end_costs_one_part_more_at_most(front in 0..64 * MIB, media in length(), back in 0..64 * MIB) {
            let media = media.min((5 << 40) - front - back);
            let parts = plan(front + media + back, &[front..front + media], Sizes::Any);
            let uploaded: u64 = parts.iter().filter(|part| part.stretch.is_none()).map(|part| part.span.size()).sum();
            let borrowed = if media > 10 * MIB { 5 * MIB } else { media };
            prop_assert!(uploaded <= front + back + borrowed);
        }
    }
}
