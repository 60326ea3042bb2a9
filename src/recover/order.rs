//! The order in which pictures are shown, by their own order counts.

use std::ops::Range;

use super::piece::Picture;

/// No decoder holds more pictures, so none is shown further from its turn.
const MOST_HELD: usize = 16;

/// The pictures' indices in display order, each with how many pictures are missing before it.
fn shown(pictures: &[Picture]) -> Vec<(usize, usize)> {
    let mut sorted: Vec<(usize, u32)> = Vec::with_capacity(pictures.len());
    for sequence in pictures.chunk_by(|_, next| !next.restarts_order) {
        let first = sorted.len();
        let order = |index: usize| pictures[index].order.wrapping_sub(sequence[0].order);
        let mut indices: Vec<usize> = (first..first + sequence.len()).collect();
        indices.sort_by_key(|&index| order(index));
        let steps = [0].into_iter().chain(indices.windows(2).map(|two| order(two[1]).abs_diff(order(two[0]))));
        sorted.extend(indices.iter().copied().zip(steps));
    }
    let mut steps: Vec<u32> = sorted.iter().map(|(_, step)| *step).filter(|&step| step > 0).collect();
    steps.sort_unstable();
    let usual = steps.get(steps.len() / 4).copied().unwrap_or(1);
    // Some encoders count time, and not pictures.
    let is_regular = steps.iter().filter(|&&step| step != usual).count() <= 4 + steps.len() / 50;
    let missing = |step: u32| if is_regular { (step / usual).saturating_sub(1) as usize } else { 0 };
    sorted.into_iter().map(|(index, step)| (index, missing(step))).collect()
}

/// For each picture that seems to be missing, the pictures before which it could have lain; or the end.
pub(super) fn holes(pictures: &[Picture]) -> Vec<Range<usize>> {
    let shown = shown(pictures);
    let near = |a: usize, b: usize| {
        (a.min(b) + 1).saturating_sub(MOST_HELD / 2).max(1)..(a.max(b) + MOST_HELD / 2).min(pictures.len() + 1)
    };
    let is_near = |two: &&[(usize, usize)]| two[0].0.abs_diff(two[1].0) <= 2 * MOST_HELD;
    shown.windows(2).filter(|two| two[1].1 > 0).filter(is_near).map(|two| near(two[0].0, two[1].0)).collect()
}

/// For each picture, how many are shown before it. Those that were cut off behind the last keep their turns.
pub(super) fn turns(pictures: &[Picture]) -> Vec<usize> {
    let (mut turns, mut turn) = (vec![0; pictures.len()], 0);
    for (rank, (index, missing)) in shown(pictures).into_iter().enumerate() {
        if rank + MOST_HELD >= pictures.len() && missing <= MOST_HELD {
            turn += missing;
        }
        turns[index] = turn;
        turn += 1;
    }
    turns
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counted(orders: &[i32]) -> Vec<Picture> {
        orders.iter().map(|&order| Picture { order, restarts_order: order == 0, ..Picture::default() }).collect()
    }

    #[test]
    fn sorts_each_sequence_and_leaves_room_for_what_was_cut_off() {
        assert_eq!(turns(&counted(&[0, 6, 2, 4, 0, 4, 2, 12, 8])), [0, 3, 1, 2, 4, 6, 5, 10, 8]);
    }

    #[test]
    fn finds_where_a_picture_is_missing() {
        let orders: Vec<i32> = (0..40).filter(|&count| count != 20).collect();
        assert_eq!(holes(&counted(&orders)), [12..28]);
    }
}
