//! The distance from the centres of a lattice's cells to the nearest point.
//!
//! Each point lowers the distances of the centres about it, so the points need no sorting. Only a
//! centre with no point that close is left to a search.

use rayon::prelude::*;

use super::grid::Grid;
use super::search::{Found, Search};
use crate::geometry::Lattice;
use crate::numeric::special::square;
use crate::numeric::statistics::lesser;
use crate::numeric::vector::{Lanes, SimdBase, WIDTH, floor_within, vectorised};

/// A lattice with more cells than this for each one that is wanted is not filled in.
const SPARSEST: usize = 16;
/// Sorting one point, and searching from one centre, cost as much as lowering this many vectors of
/// distances.
const SORTING: usize = 8;
const SEARCHING: usize = 32;
/// Among random points, under one location in a thousand is this many spacings from them all.
const SPACINGS: f64 = 1.5;

/// The distance from the centre of each of `cells` to the nearest point, or infinity if that is
/// beyond `most`.
pub fn nearest_to_centres(
    lattice: &Lattice,
    cells: &[usize],
    [x, y]: [&[f64]; 2],
    most: f64,
) -> Vec<f64> {
    let reach = Search::around([0.0; 2], most).reach;
    // NaN stands for a distance that is not yet known.
    let mut distances = vec![f64::NAN; cells.len()];
    if let Some(radius) = radius_to_lower(lattice, cells.len(), x.len(), reach) {
        let squares = Patch::new(lattice, radius).least_squares(lattice, x, y);
        let beyond = if radius == reach { f64::INFINITY } else { f64::NAN };
        for (distance, &cell) in distances.iter_mut().zip(cells) {
            let is_within = squares[cell] <= square(radius);
            *distance = std::hint::select_unpredictable(is_within, squares[cell].sqrt(), beyond);
        }
    }
    if distances.iter().any(|distance| distance.is_nan()) {
        let grid = Grid::for_nearest(x, y);
        let all = distances.par_iter_mut().zip(cells).with_min_len(4096);
        all.for_each_init(Found::default, |found, (distance, &cell)| {
            if distance.is_nan() {
                *distance = grid.nearest(lattice.centre(cell), None, most, found);
            }
        });
    }
    distances
}

/// How far about it each of the `points` should lower distances, if that is quicker than searching
/// from all the `wanted` centres.
fn radius_to_lower(lattice: &Lattice, wanted: usize, points: usize, reach: f64) -> Option<f64> {
    if points == 0 || lattice.len() > SPARSEST * wanted {
        return None;
    }
    let spacing = (wanted as f64 * lattice.cell_area() / points as f64).sqrt();
    let budget = SORTING * points + SEARCHING * wanted;
    if points * Patch::new(lattice, reach).vectors() <= budget {
        return Some(reach);
    }
    // A shorter radius leaves some centres to a search, so the points are sorted after all.
    let radius = reach.min(SPACINGS * spacing);
    let is_quicker = points * Patch::new(lattice, radius).vectors() <= SEARCHING * wanted / 2;
    if is_quicker { Some(radius) } else { None }
}

/// A block of cells that is large enough to hold all the centres within some radius of a point.
struct Patch {
    /// Its numbers of columns and of rows.
    counts: [usize; 2],
    /// The coordinates of a point whose patch starts just at the first column and row.
    origin: [f64; 2],
    /// Cells to a unit of distance, along each axis.
    density: [f64; 2],
    /// The last column and row at which it can start.
    last: [f64; 2],
}

impl Patch {
    fn new(lattice: &Lattice, radius: f64) -> Self {
        // The margin keeps rounding from losing a centre that is just within the radius.
        let wide = radius * (1.0 + 1e-9) + 2.0 * lattice.bounds.slack();
        let wide = wide.min(2.0 * lattice.bounds.longer_side());
        let density = lattice.step().map(|step| 1.0 / step);
        let counts = [0, 1]
            .map(|axis| ((2.0 * wide * density[axis]) as usize).min(lattice.counts[axis] - 1) + 1);
        Self {
            counts,
            origin: [0, 1].map(|axis| lattice.coordinate(axis, -0.5) + wide),
            density,
            last: [0, 1].map(|axis| (lattice.counts[axis] - counts[axis]) as f64),
        }
    }

    fn vectors(&self) -> usize {
        self.counts[0].div_ceil(WIDTH) * self.counts[1]
    }

    /// Its first column or row about a point that is `at` this coordinate.
    #[inline(always)]
    fn start(&self, axis: usize, at: f64) -> usize {
        floor_within((at - self.origin[axis]) * self.density[axis], self.last[axis])
    }

    /// For each cell, the least squared distance from its centre to a point whose patch holds it.
    fn least_squares(&self, lattice: &Lattice, x: &[f64], y: &[f64]) -> Vec<f64> {
        let columns = lattice.counts[0];
        let [mut centres_x, centres_y] = lattice.centre_lines();
        // A vector may run past the end of a row, where it is infinitely far and changes nothing.
        centres_x.resize(columns + WIDTH, f64::INFINITY);
        let mut squares = vec![f64::INFINITY; lattice.len() + WIDTH];
        // Starts are worked out apart from the writes at them, which would each wait for the last.
        let mut starts = [[0; 2]; 256];
        for (x, y) in x.chunks(starts.len()).zip(y.chunks(starts.len())) {
            vectorised!(_ => for (start, (&x, &y)) in starts.iter_mut().zip(x.iter().zip(y)) {
                *start = [self.start(0, x) as u32, self.start(1, y) as u32];
            });
            let points = starts.iter().zip(x.iter().zip(y));
            if self.counts == [1, 1] {
                for (start, (x, y)) in points {
                    let [column, row] = start.map(|line| line as usize);
                    let least = &mut squares[row * columns + column];
                    *least =
                        lesser(square(centres_x[column] - x) + square(centres_y[row] - y), *least);
                }
                continue;
            }
            vectorised!(simd => for (start, (&x, &y)) in points {
                let [left, bottom] = [start[0] as usize, start[1] as usize];
                let rows = &centres_y[bottom..][..self.counts[1]];
                for column in (left..left + self.counts[0]).step_by(WIDTH) {
                    let dx = Lanes::from_slice(simd, &centres_x[column..][..WIDTH]) - x;
                    let across = dx * dx;
                    for (row, centre_y) in (bottom..).zip(rows) {
                        let least = &mut squares[row * columns + column..][..WIDTH];
                        let lanes = across + square(centre_y - y);
                        lanes.min(Lanes::from_slice(simd, least)).store_slice(least);
                    }
                }
            });
        }
        squares
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Rect, distance};
    use crate::numeric::Seed;

    #[test]
    fn distances_are_those_of_all_pairs() {
        let mut stream = Seed::new(1).stream(0);
        for (counts, points, shift) in
            [([32, 16], 400, 0.0), ([13, 40], 9, 1e8), ([300, 1], 50, 0.0), ([4, 4], 0, 0.0)]
        {
            let bounds = Rect::new([shift, shift + 32.0], [-8.0, 8.0]);
            let lattice = Lattice { bounds, counts };
            // Halves put points on centres, on the sides of cells and on the boundary.
            let x: Vec<f64> = (0..points).map(|_| shift + stream.below(65) as f64 / 2.0).collect();
            let y: Vec<f64> = (0..points).map(|_| stream.below(20) as f64 / 2.0 - 8.0).collect();
            for (most, every) in
                [(0.0, 1), (0.4, 1), (0.5, 1), (1.0, 2), (2.5, 1), (14.0, 1), (1e9, 1), (3.0, 50)]
            {
                let cells: Vec<usize> = (0..lattice.len()).step_by(every).collect();
                let found = nearest_to_centres(&lattice, &cells, [&x, &y], most);
                for (&cell, found) in cells.iter().zip(found) {
                    let all = (0..points).map(|i| distance(lattice.centre(cell), [x[i], y[i]]));
                    let least = all.filter(|&d| d <= most).fold(f64::INFINITY, f64::min);
                    assert_eq!(found, least, "{counts:?} {most} {cell}");
                }
            }
        }
    }
}
