//! Fewer vertices for a ring, with its area unchanged.
//!
//! Douglas and Peucker's rule picks the vertices that stay. Its chords cut off the outside of every
//! bend, so each is then bent again at its middle, by as much as gives that area back.

use crate::geometry::rings::{order, signed_area};
use crate::geometry::{Point, distance, squared_distance};

/// The squared distance from `point` to the segment from `a` to `b`.
fn squared_gap(point: Point, a: Point, b: Point) -> f64 {
    let along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
    let share = if a == b { 0.0 } else { (along / squared_distance(a, b)).clamp(0.0, 1.0) };
    squared_distance(point, [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])])
}

/// The index of the vertex of `chain` that is farthest from the segment between its ends, and how far.
fn farthest(chain: &[Point]) -> (usize, f64) {
    let last = chain.len() - 1;
    let mut found = (0, 0.0);
    for index in 1..last {
        let gap = squared_gap(chain[index], chain[0], chain[last]);
        if gap > found.1 {
            found = (index, gap);
        }
    }
    (found.0, found.1.sqrt())
}

/// The apex of the triangle, on the chord of `chain`, that has the area between the two. `None` if its
/// height is below `precision`.
fn apex(chain: &[Point], precision: f64) -> Option<Point> {
    let [a, b] = [chain[0], chain[chain.len() - 1]];
    let length = distance(a, b);
    // A chain that lies to the right of its chord runs anticlockwise.
    let height = 2.0 * signed_area(chain) / length;
    if !height.is_finite() || height.abs() <= precision {
        return None;
    }
    let right = [(b[1] - a[1]) / length, (a[0] - b[0]) / length];
    Some([0, 1].map(|axis| 0.5 * (a[axis] + b[axis]) + height * right[axis]))
}

/// A ring that keeps within about `tolerance` of `ring`. Bends below `precision` are only rounding.
pub fn simplified(mut ring: Vec<Point>, tolerance: f64, precision: f64) -> Vec<Point> {
    // The least vertex is a true corner, and not one in the middle of a side.
    let least = (0..ring.len()).min_by(|&a, &b| order(&ring[a], &ring[b])).unwrap_or(0);
    ring.rotate_left(least);
    ring.extend(ring.first().copied());
    let mut kept = Vec::new();
    let mut waiting = vec![&ring[..]];
    while let Some(chain) = waiting.pop() {
        let (index, gap) = farthest(chain);
        let is_closed = chain[0] == chain[chain.len() - 1];
        if gap > tolerance || (is_closed && gap > 0.0) {
            waiting.extend([&chain[index..], &chain[..=index]]);
            continue;
        }
        kept.push(chain[0]);
        if chain.len() == 3 && gap > precision {
            // One vertex would only take the place of another.
            kept.push(chain[1]);
        } else {
            kept.extend(apex(chain, precision));
        }
    }
    kept
}
