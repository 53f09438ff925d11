//! The part of the plane within some distance of a set of points.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::{Point, Rect, union};

/// The sides of the polygon that stands for a disc. It has the disc's area, and its radius is
/// within 0.15% of the disc's.
const SIDES: usize = 48;
/// Cells along a radius, in the grid that finds the discs which others cover.
const FINENESS: f64 = 4.0;
/// With more cells than this there is no grid, and every disc is kept.
const MOST_CELLS: f64 = 16e6;

/// Square cells over a rectangle, each marked if one disc covers it whole.
struct Cover {
    bounds: Rect,
    side: f64,
    columns: usize,
    rows: usize,
    is_covered: Vec<bool>,
}

impl Cover {
    /// The cells that the discs about `points` cover; `None` if the cells would be too many.
    fn new(points: &[Point], bounds: Rect, radius: f64) -> Option<Self> {
        let side = radius / FINENESS;
        let counts = [bounds.x, bounds.y].map(|range| (range.width() / side).floor() + 1.0);
        if counts[0] * counts[1] > MOST_CELLS {
            return None;
        }
        let [columns, rows] = counts.map(|count| count as usize);
        let mut cover = Self { bounds, side, columns, rows, is_covered: Vec::new() };
        let mut is_covered = vec![false; columns * rows];
        // A disc is drawn as a polygon, which holds this smaller disc for certain.
        let inner = 0.99 * radius;
        for &[x, y] in points {
            for (cell, square) in cover.cells_about([x, y], radius) {
                // The offsets to the cell's farthest corner.
                let across = (x - square.x.low).max(square.x.high - x);
                let up = (y - square.y.low).max(square.y.high - y);
                is_covered[cell] |= across * across + up * up <= inner * inner;
            }
        }
        cover.is_covered = is_covered;
        Some(cover)
    }

    /// The rectangle of the cells of `row`, from the first of `columns` up to the second.
    fn square(&self, columns: [usize; 2], row: usize) -> Rect {
        Rect::new(
            columns.map(|line| self.bounds.x.low + line as f64 * self.side),
            [row, row + 1].map(|line| self.bounds.y.low + line as f64 * self.side),
        )
    }

    /// Of `count` columns or rows, those within `reach` of this `offset` from the first.
    fn lines_about(&self, offset: f64, reach: f64, count: usize) -> RangeInclusive<usize> {
        let first = ((offset - reach) / self.side) as usize;
        let last = ((offset + reach) / self.side) as usize;
        first..=last.min(count - 1)
    }

    /// The cells within `reach` of a location along both axes, each with its square.
    fn cells_about(&self, [x, y]: Point, reach: f64) -> impl Iterator<Item = (usize, Rect)> {
        let columns = self.lines_about(x - self.bounds.x.low, reach, self.columns);
        self.lines_about(y - self.bounds.y.low, reach, self.rows).flat_map(move |row| {
            columns.clone().map(move |column| {
                (row * self.columns + column, self.square([column, column + 1], row))
            })
        })
    }

    /// Whether every cell that this disc meets is covered.
    fn hides(&self, centre: Point, radius: f64) -> bool {
        let mut cells = self.cells_about(centre, radius);
        cells.all(|(cell, square)| {
            self.is_covered[cell] || square.squared_gap(centre) > radius * radius
        })
    }

    /// A rectangle for each run of covered cells in a row.
    fn runs(&self) -> Vec<Vec<Point>> {
        let mut rings = Vec::new();
        for (row, cells) in self.is_covered.chunks(self.columns).enumerate() {
            let mut start = 0;
            for run in cells.chunk_by(|a, b| a == b) {
                let end = start + run.len();
                if run[0] {
                    rings.push(self.square([start, end], row).corners().to_vec());
                }
                start = end;
            }
        }
        rings
    }
}

/// The rings of the union of the discs of this `radius` about `points`, within their bounding box.
pub fn rings(points: &[Point], radius: f64) -> Vec<Vec<Point>> {
    rings_within(points, radius, Rect::around(points.iter().copied()))
}

/// The rings of the union of the discs of this `radius` about `points`, within `bounds` that hold those.
pub fn rings_within(points: &[Point], radius: f64, bounds: Rect) -> Vec<Vec<Point>> {
    // Any one disc then covers the whole box.
    if radius >= libm::hypot(bounds.x.width(), bounds.y.width()) {
        return vec![bounds.corners().to_vec()];
    }
    // A regular polygon whose sides each subtend θ has the area πR² sin θ / θ.
    let angle = TAU / SIDES as f64;
    let outer = radius * (angle / libm::sin(angle)).sqrt();
    let spokes: Vec<Point> = (0..SIDES)
        .map(|side| angle * side as f64)
        .map(|bearing| [libm::cos(bearing), libm::sin(bearing)])
        .collect();

    // In a dense pattern most discs lie under others, and a few rectangles stand for them all.
    let cover = Cover::new(points, bounds, radius);
    let mut pieces = cover.as_ref().map_or(Vec::new(), Cover::runs);
    for &[x, y] in points {
        if cover.as_ref().is_some_and(|cover| cover.hides([x, y], outer)) {
            continue;
        }
        pieces.push(spokes.iter().map(|[cos, sin]| [x + outer * cos, y + outer * sin]).collect());
    }
    union::outline_within(&pieces, bounds)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::geometry::{Window, distance};

    #[test]
    fn discs_that_lie_apart_add_up_within_the_bounding_box() {
        let points = [[0.0, 0.0], [10.0, 10.0], [5.0, 5.0], [0.0, 5.0]];
        let window = Window::assembled(rings(&points, 1.0)).unwrap();
        assert!((window.area() / (2.0 * PI) - 1.0).abs() < 1e-6, "{}", window.area());
    }

    #[test]
    fn a_dense_pattern_keeps_just_the_locations_that_are_near_a_point() {
        let mut stream = crate::numeric::Seed::new(1).stream(0);
        let square = Rect::new([0.0, 1.0], [0.0, 1.0]);
        let mut points: Vec<Point> = (0..3000).map(|_| square.draw(&mut stream)).collect();
        points.retain(|&point| distance(point, [0.4, 0.5]) > 0.2);
        let window = Window::assembled(rings(&points, 0.03)).unwrap();
        assert!(points.iter().all(|&point| window.contains(point)));
        let bounds = Rect::around(points.iter().copied());
        for location in (0..3000).map(|_| bounds.draw(&mut stream)) {
            let nearest = points.iter().map(|&point| distance(point, location)).fold(1.0, f64::min);
            assert!(
                window.contains(location) == (nearest < 0.03)
                    || (nearest / 0.03 - 1.0).abs() < 0.002
            );
        }
    }
}
