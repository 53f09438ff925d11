//! Rows of equal, narrow cells, in which a location's cell follows by arithmetic.

use std::ops::Range;

use super::slots::Slots;
use crate::geometry::Rect;
use crate::numeric::vector::floor_within;

/// This many points share one cell.
pub const FEW: usize = 64;

pub struct Cells {
    bounds: Rect,
    /// The numbers of columns and of rows.
    counts: [usize; 2],
    /// Cells to a unit of distance, along each axis.
    density: [f64; 2],
    /// The numbers of the last column and row.
    last: [f64; 2],
    row_height: f64,
    /// The first slot of each cell, and the end of the last.
    starts: Vec<u32>,
}

impl Cells {
    /// The cells for these points, which lie in `bounds`, and the points in their order.
    pub fn sort(x: &[f64], y: &[f64], bounds: Rect) -> (Self, Slots) {
        let n = x.len();
        let sides = [bounds.x.width(), bounds.y.width()];
        // Rows are four spacings high, and are cut into cells of about two points.
        let rows = (((n as f64 * sides[1] / sides[0]).sqrt() / 4.0) as usize).clamp(1, n / 8 + 1);
        let counts = if n <= FEW { [1, 1] } else { [n / (2 * rows), rows] };
        let density = [0, 1]
            .map(|axis| if sides[axis] > 0.0 { counts[axis] as f64 / sides[axis] } else { 0.0 });
        let row_height = sides[1] / counts[1] as f64;
        let last = counts.map(|count| (count - 1) as f64);
        let cells = Self { bounds, counts, density, last, row_height, starts: Vec::new() };
        let [columns, rows] = counts;
        if n <= FEW {
            let mut slots = Slots::blank(n);
            for i in 0..n {
                slots.put(i, (x[i], y[i], i as u32));
            }
            return (Self { starts: vec![0, n as u32], ..cells }, slots);
        }

        // Sorting into rows and then within each keeps a large pattern's scattered writes in cache.
        let mut slots = Slots::blank(n);
        let mut row_starts = vec![0; rows + 1];
        let (x, y) = (&x[..n], &y[..n]);
        slots.distribute(n, |i| (x[i], y[i], i as u32), |i| cells.row(y[i]), 0, &mut row_starts);
        let mut starts = vec![0; rows * columns + 1];
        let mut row = Vec::new();
        for (k, ends) in row_starts.windows(2).enumerate() {
            row.clear();
            row.extend(slots.points(ends[0] as usize..ends[1] as usize));
            let in_row = &mut starts[k * columns..][..=columns];
            let row = &row[..];
            slots.distribute(row.len(), |i| row[i], |i| cells.column(row[i].0), ends[0], in_row);
        }
        (Self { starts, ..cells }, slots)
    }

    /// How many points are in a point's cell, on average. It is 3 for uniform points.
    pub fn crowding(&self) -> f64 {
        // A cell of c points counts once for each of them, so the mean over points is Σc² / n.
        let counts = self.starts.windows(2).map(|ends| u64::from(ends[1] - ends[0]));
        let squares: u64 = counts.map(|count| count * count).sum();
        squares as f64 / f64::from(self.starts[self.starts.len() - 1])
    }

    #[inline(always)]
    fn column(&self, x: f64) -> usize {
        floor_within((x - self.bounds.x.low) * self.density[0], self.last[0])
    }

    #[inline(always)]
    fn row(&self, y: f64) -> usize {
        floor_within((y - self.bounds.y.low) * self.density[1], self.last[1])
    }

    /// The rows that hold all the points from `low` to `high` in y.
    #[inline(always)]
    pub fn rows(&self, low: f64, high: f64) -> Range<usize> {
        self.row(low)..self.row(high) + 1
    }

    /// The end of the slots of the row that holds a point at this `y`.
    pub fn row_end(&self, y: f64) -> usize {
        self.starts[(self.row(y) + 1) * self.counts[0]] as usize
    }

    /// The bottom and the top of a row.
    #[inline(always)]
    pub fn side(&self, row: usize) -> [f64; 2] {
        let bottom = self.bounds.y.low + row as f64 * self.row_height;
        [bottom, bottom + self.row_height]
    }

    /// The first slot and the end of a run that holds a row's points from `low` to `high` in x.
    #[inline(always)]
    pub fn run(&self, row: usize, [low, high]: [f64; 2]) -> [usize; 2] {
        let starts = &self.starts[row * self.counts[0]..];
        [starts[self.column(low)] as usize, starts[self.column(high) + 1] as usize]
    }
}
