//! The shortest path through a row of gates, as a string takes it that is pulled taut. It bends only where it has to.

use std::collections::VecDeque;

pub(super) struct Gate {
    pub at: f64,
    pub middle: f64,
}

type Point = (f64, f64);

/// Above zero if `c` is above the line from `a` through `b`.
fn above(a: Point, b: Point, c: Point) -> f64 {
    (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0)
}

/// The corners of the path from the origin to the middle of the last gate. Gates are in order, and open `reach` to
/// either side.
pub(super) fn string(gates: &[Gate], reach: f64) -> Vec<Point> {
    let mut corners = vec![(0.0, 0.0)];
    // From the last corner on: the paths to the top of the last gate, and to its bottom.
    let (mut upper, mut lower) = (VecDeque::new(), VecDeque::new());
    for (index, gate) in gates.iter().enumerate() {
        let reach = if index + 1 == gates.len() { 0.0 } else { reach };
        extend(&mut corners, &mut upper, &mut lower, (gate.at, gate.middle + reach), 1.0);
        extend(&mut corners, &mut lower, &mut upper, (gate.at, gate.middle - reach), -1.0);
    }
    corners.extend(lower);
    corners
}

/// Leads one of the two paths on to `post`. `side` is 1 for the upper.
fn extend(corners: &mut Vec<Point>, own: &mut VecDeque<Point>, other: &mut VecDeque<Point>, post: Point, side: f64) {
    let mut apex = corners[corners.len() - 1];
    while let Some(&last) = own.back() {
        let before = own.len().checked_sub(2).map_or(apex, |index| own[index]);
        if side * above(before, last, post) > 0.0 {
            break;
        }
        own.pop_back();
    }
    // Where it would cross the other path, both have to go round that one's corner.
    while let Some(&corner) = other.front()
        && own.is_empty()
        && corner.0 < post.0
        && side * above(apex, corner, post) < 0.0
    {
        other.pop_front();
        corners.push(corner);
        apex = corner;
    }
    own.push_back(post);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn through(middles: &[f64]) -> Vec<Point> {
        string(&Vec::from_iter((1..).zip(middles).map(|(at, &middle)| Gate { at: f64::from(at), middle })), 1.0)
    }

    #[test]
    fn goes_straight_where_it_can() {
        assert_eq!(through(&[2.5, 3.5, 6.9, 8.0]), [(0.0, 0.0), (4.0, 8.0)]);
    }

    #[test]
    fn bends_at_the_posts_of_a_step() {
        assert_eq!(through(&[0.0, 0.0, 10.0, 10.0, 10.0]), [(0.0, 0.0), (2.0, 1.0), (3.0, 9.0), (5.0, 10.0)]);
    }
}
