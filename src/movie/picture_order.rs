//! Whether H.264 pictures can follow others than they were coded after.
//!
//! Only an IDR picture restarts the picture order count (8.2.1.1). An open group of pictures goes on counting, and gives
//! only the count's low bits. If those seem to go back at a seam, decoders misorder pictures and predict from wrong ones.

use super::presentation::Presentation;
use super::run::Run;
use crate::codec::picture::OrderCount;
use crate::error::Result;

/// No decoder holds more pictures.
const MOST_HELD: u64 = 16;

/// The count of the picture with this number, if it is H.264 that goes on counting from earlier ones.
pub(crate) fn continued_count(presentation: &Presentation, number: u64) -> Result<Option<OrderCount>> {
    let Some(pictures) = presentation.track.pictures() else { return Ok(None) };
    let Some(sample) = presentation.numbered(number..presentation.end_number)?.next() else { return Ok(None) };
    Ok(pictures.order_count(&sample)?.filter(|count| !count.is_idr))
}

/// Whether the count goes back from the samples of `before` that end at `end_number` to sample `first_number` of
/// `after`. False if that cannot be told.
pub(crate) fn goes_back(
    before: &Presentation,
    end_number: u64,
    after: &Presentation,
    first_number: u64,
) -> Result<bool> {
    let Some(next) = continued_count(after, first_number)? else { return Ok(false) };
    let Some(earlier) = before.track.pictures() else { return Ok(false) };
    let last_numbers = end_number.saturating_sub(MOST_HELD).max(1)..end_number;
    let last_decoded: Vec<Run> = before.numbered(last_numbers)?.flat_map(Run::each).collect();
    let Some(last_shown) = last_decoded.iter().max_by_key(|sample| sample.composition_time()) else { return Ok(false) };
    let Some(highest) = earlier.order_count(last_shown)? else { return Ok(false) };
    for sample in last_decoded.iter().rev() {
        if let Some(reference) = earlier.order_count(sample)?.filter(|count| count.is_reference) {
            return Ok(!next.follows(reference, highest));
        }
    }
    Ok(false)
}
