//! Rectangles with sides along the axes.

use serde::{Deserialize, Serialize};

use super::Point;
use crate::numeric::statistics::extent;
use crate::numeric::vector::vectorised;
use crate::numeric::{Interval, Stream};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rect {
    pub x: Interval,
    pub y: Interval,
}

impl Rect {
    #[inline(always)]
    pub fn new(x: [f64; 2], y: [f64; 2]) -> Self {
        Self { x: Interval { low: x[0], high: x[1] }, y: Interval { low: y[0], high: y[1] } }
    }

    /// The smallest rectangle around `points`.
    pub fn around(points: impl Iterator<Item = Point> + Clone) -> Self {
        Self::new(extent(points.clone().map(|p| p[0])), extent(points.map(|p| p[1])))
    }

    pub fn area(&self) -> f64 {
        self.x.width() * self.y.width()
    }

    pub fn centre(&self) -> Point {
        [self.x.at(0.5), self.y.at(0.5)]
    }

    pub fn shorter_side(&self) -> f64 {
        self.x.width().min(self.y.width())
    }

    pub fn longer_side(&self) -> f64 {
        self.x.width().max(self.y.width())
    }

    /// Anticlockwise from the lower left.
    pub fn corners(&self) -> [Point; 4] {
        let Self { x, y } = self;
        [[x.low, y.low], [x.high, y.low], [x.high, y.high], [x.low, y.high]]
    }

    #[inline(always)]
    pub fn holds(&self, [x, y]: Point) -> bool {
        self.x.holds(x) && self.y.holds(y)
    }

    /// Whether it holds every one of the points with these coordinates.
    pub fn holds_all(&self, x: &[f64], y: &[f64]) -> bool {
        // With no branch for each point, the loop is compiled to vector instructions.
        vectorised!(_ => {
            let mut outside = 0u64;
            for (&x, &y) in x.iter().zip(y) {
                let is_beside = (x < self.x.low) | (x > self.x.high);
                outside |= u64::from(is_beside | (y < self.y.low) | (y > self.y.high));
            }
            outside == 0
        })
    }

    /// The move that a shift on the torus by these `shares` of the sides is, taken the shorter way
    /// round.
    pub fn shorter_way(&self, shares: Point) -> Point {
        let signed = shares.map(|share| if share > 0.5 { share - 1.0 } else { share });
        [signed[0] * self.x.width(), signed[1] * self.y.width()]
    }

    /// The part that it shares with its copy after a `shift` that is shorter than its sides.
    pub fn overlap(&self, [dx, dy]: Point) -> Self {
        let Self { x, y } = self;
        Self::new(
            [x.low + dx.max(0.0), x.high + dx.min(0.0)],
            [y.low + dy.max(0.0), y.high + dy.min(0.0)],
        )
    }

    pub fn widened(&self, by: f64) -> Self {
        Self::new([self.x.low - by, self.x.high + by], [self.y.low - by, self.y.high + by])
    }

    /// The smallest rectangle around both.
    pub fn joined(&self, other: &Self) -> Self {
        Self::new(
            [self.x.low.min(other.x.low), self.x.high.max(other.x.high)],
            [self.y.low.min(other.y.low), self.y.high.max(other.y.high)],
        )
    }

    /// Whether the two share any point, if only on their sides.
    pub fn meets(&self, other: &Self) -> bool {
        let meets_in_x = self.x.low <= other.x.high && other.x.low <= self.x.high;
        meets_in_x && self.y.low <= other.y.high && other.y.low <= self.y.high
    }

    /// How far `point` is within each side, going round from the left.
    #[inline(always)]
    pub fn gaps(&self, [x, y]: Point) -> [f64; 4] {
        [x - self.x.low, y - self.y.low, self.x.high - x, self.y.high - y]
    }

    /// The squared distance to `point`; 0 inside.
    #[inline(always)]
    pub fn squared_gap(&self, [x, y]: Point) -> f64 {
        let dx = (self.x.low - x).max(x - self.x.high).max(0.0);
        let dy = (self.y.low - y).max(y - self.y.high).max(0.0);
        dx * dx + dy * dy
    }

    /// The squared distance from `point` to the farthest corner.
    #[inline(always)]
    pub fn squared_span(&self, [x, y]: Point) -> f64 {
        let dx = (x - self.x.low).max(self.x.high - x);
        let dy = (y - self.y.low).max(self.y.high - y);
        dx * dx + dy * dy
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> Point {
        [self.x.at(stream.uniform()), self.y.at(stream.uniform())]
    }

    /// The most by which rounding can move a distance between two points in the rectangle.
    pub fn slack(&self) -> f64 {
        // A coordinate is rounded in proportion to its size, and a distance gathers several such
        // errors.
        let limits = [self.x.low, self.x.high, self.y.low, self.y.high];
        let largest = limits.into_iter().map(f64::abs).fold(0.0, f64::max);
        16.0 * f64::EPSILON * largest
    }
}
