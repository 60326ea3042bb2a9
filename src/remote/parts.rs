//! Cutting a file into the parts of an upload, so that the server copies as much of it as its limits allow.

use crate::atom::{Span, SpanExt};

/// Of every part but the last.
pub(super) const LEAST_PART: u64 = 5 << 20;
const MOST_PARTS: u64 = 10_000;
const LARGEST_PART: u64 = 5 << 30;
pub(super) const LARGEST_OBJECT: u64 = MOST_PARTS * LARGEST_PART;
/// Small enough for several copies to run at once, and to show progress.
const USUAL_COPY: u64 = 64 << 20;
/// What equal parts may cost, in bytes and in requests, where nobody has asked for them yet.
const CHEAP_EXTRA_BYTES: u64 = 1 << 20;
const CHEAP_COUNT: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct UploadPart {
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
    /// A store says that only at the end, and then the bytes have to be sent again.
    EqualIfCheap,
}

/// `copyable` are the stretches of the result that are each one range of an object, in order.
pub(super) fn plan(len: u64, copyable: &[Span], sizes: Sizes) -> Vec<UploadPart> {
    let least = len.div_ceil(MOST_PARTS).max(LEAST_PART);
    let equal = best_grid(len, copyable, least);
    let mut unequal = [LEAST_PART, least].into_iter().map(|least| round_the_copies(len, copyable, least));
    let Some(any) = unequal.find(|parts| parts.len() as u64 <= MOST_PARTS) else { return equal };
    let is_cheap = equal.len() <= CHEAP_COUNT && uploaded(&equal) <= uploaded(&any) + CHEAP_EXTRA_BYTES;
    match sizes {
        _ if is_one_request(&any) => any,
        Sizes::Equal => equal,
        Sizes::EqualIfCheap if is_cheap => equal,
        Sizes::EqualIfCheap | Sizes::Any => any,
    }
}

/// Whether the file is sent whole, and so needs no upload in parts.
pub(super) fn is_one_request(parts: &[UploadPart]) -> bool {
    matches!(parts, [] | [UploadPart { stretch: None, .. }])
}

fn uploaded(parts: &[UploadPart]) -> u64 {
    parts.iter().filter(|part| part.stretch.is_none()).map(|part| part.span.size()).sum()
}

fn round_the_copies(len: u64, copyable: &[Span], least: u64) -> Vec<UploadPart> {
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

/// Into even parts of at least `size` and less than twice that, unless the whole is shorter or S3 forbids it.
fn divided(whole: Span, size: u64, stretch: Option<usize>) -> impl Iterator<Item = UploadPart> {
    let count = (whole.size() / size).max(whole.size().div_ceil(LARGEST_PART));
    let bound =
        move |index: u64| whole.start + (u128::from(whole.size()) * u128::from(index) / u128::from(count)) as u64;
    (0..count).map(move |index| UploadPart { span: bound(index)..bound(index + 1), stretch })
}

/// The size is chosen so that a new header at the front fills the first part, and one at the back starts a part.
fn best_grid(len: u64, copyable: &[Span], least: u64) -> Vec<UploadPart> {
    let front = copyable.first().map_or(0, |stretch| stretch.start);
    let back = copyable.last().map_or(len, |stretch| stretch.end);
    let fitted = |size: u64| if (size..len).contains(&back) { back / (back / size) } else { size };
    let sizes = [USUAL_COPY.max(least), front.clamp(least, 2 * least), least];
    let sizes = sizes.into_iter().flat_map(|size| [size, fitted(size)]).filter(|&size| size <= LARGEST_PART);
    let fits_in_memory = |part: &UploadPart| part.stretch.is_some() || part.span.size() <= 3 * least;
    let is_usable = |parts: &Vec<UploadPart>| parts.iter().all(fits_in_memory) && !is_one_request(parts);
    let grids = sizes.map(|size| on_a_grid(len, copyable, size)).filter(is_usable);
    // A request counts as this many bytes.
    grids.min_by_key(|parts| uploaded(parts) + 2048 * parts.len() as u64).unwrap_or_default()
}

fn on_a_grid(len: u64, copyable: &[Span], size: u64) -> Vec<UploadPart> {
    let part = |index: u64| {
        let span = index * size..len.min((index + 1) * size);
        let stretch = copyable.partition_point(|stretch| stretch.end <= span.start);
        UploadPart { stretch: copyable.get(stretch).filter(|stretch| stretch.covers(&span)).map(|_| stretch), span }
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
            (prop::sample::select(vec![5 * MIB, 10 * MIB, 5 << 30, 50_000 * MIB, 5 << 40, 50_000 << 30]), 0..3u64)
                .prop_map(|(limit, off)| limit + off - 1),
        ]
    }

    /// A pattern of copyable and new runs, repeated, and cut off at 48.8 TiB.
    fn file() -> impl Strategy<Value = (u64, Vec<Span>)> {
        let repeats = prop_oneof![4 => Just(1usize), 1 => 1..6000usize];
        (prop::collection::vec((length(), any::<bool>()), 1..8), repeats).prop_map(|(runs, repeats)| {
            let (mut len, mut copyable) = (0, Vec::new());
            for (size, is_copyable) in runs.repeat(repeats) {
                let end = (len + size).min(50_000 << 30);
                copyable.extend((is_copyable && end > len).then_some(len..end));
                len = end;
            }
            (len, copyable)
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(19), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_plan_keeps_to_the_limits_of_s3((len, copyable) in file(), sizes in prop::sample::select(&[Sizes::Any, Sizes::Equal, Sizes::EqualIfCheap][..])) {
            let (parts, is_equal) = (plan(len, &copyable, sizes), sizes == Sizes::Equal);
            prop_assert!(parts.len() <= 10_000);
            let mut done = 0;
            for UploadPart { span, stretch } in &parts {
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

        #[test]
        fn equal_parts_cost_little_more_than_the_header(header in 1..10 * MIB, media in 11 * MIB..40 << 30, is_first: bool) {
            let (copyable, most) = if is_first { (header..header + media, header.max(5 * MIB)) } else { (0..media, header) };
            let parts = plan(header + media, &[copyable], Sizes::Equal);
            let uploaded: u64 = parts.iter().filter(|part| part.stretch.is_none()).map(|part| part.span.size()).sum();
            // Fewer requests can be worth a larger part.
            prop_assert!(uploaded <= most + media / 2000, "{uploaded}");
        }
    }
}
