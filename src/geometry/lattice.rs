//! Regular grids of cells, and values on them.

use super::{Point, Rect, Window};
use crate::numeric::statistics::{accumulate, extent};
use crate::numeric::{Digest, Digester, Interval};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The most cells along a side of a lattice over a window that is not compact.
const LONGEST: usize = 1 << 20;

/// A rectangle cut into equal cells, numbered with x running fastest from the lower left.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lattice {
    pub bounds: Rect,
    pub counts: [usize; 2],
}

impl Lattice {
    /// Cells about `size` wide and high, but from `least` to `most` along each side.
    pub fn with_cells_of(bounds: Rect, size: f64, least: usize, most: usize) -> Self {
        Self {
            bounds,
            counts: [bounds.x, bounds.y]
                .map(|side| ((side.width() / size).ceil() as usize).clamp(least, most)),
        }
    }

    /// Cells about `size` wide and high over `window`, but with `least` to `most` across it.
    ///
    /// For a window that is not compact, those limits are on a square of its area. The lattice may
    /// then have far too many cells to list, and is visited with [`Self::cells_in`].
    pub fn for_window(window: &Window, size: f64, least: usize, most: usize) -> Self {
        if window.is_compact() {
            return Self::with_cells_of(window.bounds(), size, least, most);
        }
        let side = window.area().sqrt();
        Self::with_cells_of(
            window.bounds(),
            size.clamp(side / most as f64, side / least as f64),
            1,
            LONGEST,
        )
    }

    /// The rectangle of the cells in these columns and rows.
    fn block(&self, [columns, rows]: &[Range<usize>; 2]) -> Rect {
        let side = |axis: usize, lines: &Range<usize>| {
            [lines.start, lines.end].map(|line| self.coordinate(axis, line as f64))
        };
        Rect::new(side(0, columns), side(1, rows))
    }

    pub fn rect(&self, cell: usize) -> Rect {
        let lines = [cell % self.counts[0], cell / self.counts[0]];
        self.block(&lines.map(|line| line..line + 1))
    }

    /// Each cell that meets `window`, in order, with the share of it that is inside.
    pub fn cells_in(&self, window: &Window) -> Vec<(usize, f64)> {
        if window.fill() >= 0.1 {
            return self
                .coverage(window)
                .into_iter()
                .enumerate()
                .filter(|&(_, share)| share > 0.0)
                .collect();
        }
        // Most cells are outside, so blocks are halved until each is outside, inside or one cell.
        let mut cells = Vec::new();
        let mut blocks = vec![self.counts.map(|count| 0..count)];
        while let Some(block) = blocks.pop() {
            let rect = self.block(&block);
            let cell_areas = window.area_within(&rect) / self.cell_area();
            let size = (block[0].len() * block[1].len()) as f64;
            if cell_areas <= 1e-7 {
                continue;
            }
            if size == 1.0 || cell_areas >= size - 1e-7 {
                for row in block[1].clone() {
                    cells.extend(
                        block[0]
                            .clone()
                            .map(|column| (row * self.counts[0] + column, cell_areas.min(1.0))),
                    );
                }
                continue;
            }
            let axis = usize::from(block[1].len() > block[0].len());
            let middle = block[axis].start + block[axis].len() / 2;
            let mut halves = [block.clone(), block];
            halves[0][axis].end = middle;
            halves[1][axis].start = middle;
            blocks.extend(halves);
        }
        cells.sort_unstable_by_key(|&(cell, _)| cell);
        cells
    }

    pub fn len(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    fn side(&self, axis: usize) -> Interval {
        [self.bounds.x, self.bounds.y][axis]
    }

    pub fn step(&self) -> Point {
        [0, 1].map(|axis| self.side(axis).width() / self.counts[axis] as f64)
    }

    pub fn cell_area(&self) -> f64 {
        self.bounds.area() / self.len() as f64
    }

    /// The coordinate that is this many cells along `axis`.
    pub fn coordinate(&self, axis: usize, cells: f64) -> f64 {
        self.side(axis).at(cells / self.counts[axis] as f64)
    }

    /// The x of each column's centre, and the y of each row's.
    pub fn centre_lines(&self) -> [Vec<f64>; 2] {
        [0, 1].map(|axis| {
            (0..self.counts[axis]).map(|line| self.coordinate(axis, line as f64 + 0.5)).collect()
        })
    }

    /// The point at these shares of a cell's width and height.
    pub fn inside(&self, cell: usize, shares: Point) -> Point {
        [
            self.coordinate(0, (cell % self.counts[0]) as f64 + shares[0]),
            self.coordinate(1, (cell / self.counts[0]) as f64 + shares[1]),
        ]
    }

    pub fn centre(&self, cell: usize) -> Point {
        self.inside(cell, [0.5; 2])
    }

    /// Whether each cell's centre is in `window`.
    pub fn inside_of(&self, window: &Window) -> Vec<bool> {
        (0..self.len()).map(|cell| window.contains(self.centre(cell))).collect()
    }

    /// The lattice whose cells have these centres, in order. A side of one cell has no step to tell
    /// its width by, and takes that of `usual`.
    pub fn of_centres(x: &[f64], y: &[f64], usual: Point) -> Option<Self> {
        let columns = y.iter().take_while(|own| Some(*own) == y.first()).count();
        let counts = [columns, y.len().checked_div(columns)?];
        let side = |axis: usize, centres: &[f64]| {
            let [first, last] = extent(centres.iter().copied());
            let gaps = (counts[axis] - 1) as f64;
            let step = if gaps > 0.0 { (last - first) / gaps } else { usual[axis] };
            [first - step / 2.0, last + step / 2.0]
        };
        let lattice = Self { bounds: Rect::new(side(0, x), side(1, y)), counts };
        (lattice.len() == x.len()).then_some(lattice)
    }

    /// How many cells along `axis` a coordinate is.
    fn position(&self, axis: usize, coordinate: f64) -> f64 {
        (coordinate - self.side(axis).low) / self.side(axis).width() * self.counts[axis] as f64
    }

    /// The column or row of a coordinate, or the nearest one.
    pub fn line(&self, axis: usize, coordinate: f64) -> usize {
        (self.position(axis, coordinate) as usize).min(self.counts[axis] - 1)
    }

    /// The columns or rows within `reach` of a coordinate.
    pub fn lines_near(&self, axis: usize, coordinate: f64, reach: f64) -> Range<usize> {
        self.line(axis, coordinate - reach)..self.line(axis, coordinate + reach) + 1
    }

    /// The four cells whose centres are about `point`, each with its share in a bilinear interpolation.
    pub fn shares(&self, point: Point) -> [(usize, f64); 4] {
        let [columns, rows] = [0, 1].map(|axis| {
            let last = self.counts[axis] - 1;
            let position = (self.position(axis, point[axis]) - 0.5).clamp(0.0, last as f64);
            let line = position as usize;
            [(line, 1.0 - position.fract()), ((line + 1).min(last), position.fract())]
        });
        std::array::from_fn(|corner| {
            let (column, across) = columns[corner % 2];
            let (row, along) = rows[corner / 2];
            (row * self.counts[0] + column, across * along)
        })
    }

    /// The cell that holds `point`, or the nearest one.
    pub fn cell(&self, point: Point) -> usize {
        self.line(1, point[1]) * self.counts[0] + self.line(0, point[0])
    }

    /// The exact share of each cell that lies in `window`, which the lattice must cover.
    ///
    /// Each piece of an edge adds its height to every cell on its right, and the part of it that
    /// the piece leaves to its own cell.
    pub fn coverage(&self, window: &Window) -> Vec<f64> {
        let [columns, rows] = self.counts;
        let mut steps = vec![0.0; rows * (columns + 1)];
        for edge in window.edges.all.iter().filter(|edge| edge.from[1] != edge.to[1]) {
            let [from, to] = [edge.from, edge.to].map(|end| {
                [0, 1]
                    .map(|axis| self.position(axis, end[axis]).clamp(0.0, self.counts[axis] as f64))
            });
            let bottom = from[1].min(to[1]);
            let top = from[1].max(to[1]);
            for row in (bottom as usize..rows).take_while(|&row| (row as f64) < top && bottom < top)
            {
                let [start, end] = [from[1], to[1]].map(|y| y.clamp(row as f64, row as f64 + 1.0));
                let [left, right] = extent(
                    [start, end]
                        .map(|y| from[0] + (y - from[1]) / (to[1] - from[1]) * (to[0] - from[0])),
                );
                let left = left.clamp(0.0, columns as f64);
                let right = right.clamp(0.0, columns as f64);
                for column in (left as usize).min(columns - 1)..=(right as usize).min(columns - 1) {
                    let [a, b] = [left, right].map(|x| (x - column as f64).clamp(0.0, 1.0));
                    let height =
                        (start - end) * if right > left { (b - a) / (right - left) } else { 1.0 };
                    steps[row * (columns + 1) + column] += height * (1.0 - (a + b) / 2.0);
                    steps[row * (columns + 1) + column + 1] += height * (a + b) / 2.0;
                }
            }
        }
        steps.chunks_mut(columns + 1).for_each(accumulate);
        steps
            .chunks(columns + 1)
            .flat_map(|row| &row[..columns])
            .map(|&share| if share > 1e-7 { share.min(1.0) } else { 0.0 })
            .collect()
    }
}

/// A value on each cell of a lattice; NaN where there is none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Raster {
    pub lattice: Lattice,
    pub values: Vec<f64>,
}

impl Raster {
    pub fn at(&self, point: Point) -> f64 {
        let bounds = self.lattice.bounds;
        let slack = bounds.slack();
        if !bounds.widened(slack).holds(point) {
            return f64::NAN;
        }
        let value = self.values[self.lattice.cell(point)];
        if value.is_nan() { self.beside(point, slack) } else { value }
    }

    /// The value of a cell that `point` is on the border of, as a window's edge may be.
    #[cold]
    fn beside(&self, point: Point, slack: f64) -> f64 {
        let corners = Rect::around([point].into_iter()).widened(slack).corners();
        let values = corners.map(|corner| self.values[self.lattice.cell(corner)]);
        values.into_iter().find(|value| !value.is_nan()).unwrap_or(f64::NAN)
    }

    /// The range of the values on the cells that `rect` meets; 0 if they have none.
    pub fn over(&self, rect: &Rect) -> Interval {
        let lattice = &self.lattice;
        let columns = lattice.line(0, rect.x.low)..=lattice.line(0, rect.x.high);
        let rows = lattice.line(1, rect.y.low)..=lattice.line(1, rect.y.high);
        let [low, high] = extent(
            rows.flat_map(|row| &self.values[row * lattice.counts[0]..][columns.clone()]).copied(),
        );
        if low <= high { Interval::new(low, high) } else { Interval::point(0.0) }
    }

    pub fn digest(&self) -> Digest {
        // The number of rows follows from the number of values.
        let Self { lattice: Lattice { bounds, counts: [columns, _] }, values } = self;
        Digester::new("raster")
            .numbers(bounds.corners().as_flattened())
            .integer(*columns as u64)
            .numbers(values)
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distant_plots_have_their_own_breadth_and_cells() {
        let plot = |at: f64| Rect::new([at, at + 50.0], [at, at + 50.0]).corners().to_vec();
        let window = Window::polygon(vec![plot(0.0), plot(3000.0)]).unwrap();
        assert_eq!((window.breadth(), window.pieces().len()), (50.0, 2));
        let lattice = Lattice::for_window(&window, f64::INFINITY, 128, 1024);
        let cells = lattice.cells_in(&window);
        let area: f64 = cells.iter().map(|(_, share)| share * lattice.cell_area()).sum();
        assert!((area - 5000.0).abs() < 1e-6 && (16_000..17_500).contains(&cells.len()));
        // A strip 30 wide along x is 30/√2 wide across.
        let strip =
            Window::polygon(vec![vec![[0.0, 0.0], [30.0, 0.0], [930.0, 900.0], [900.0, 900.0]]])
                .unwrap();
        assert!((strip.breadth() * 2f64.sqrt() / 30.0 - 1.0).abs() < 0.05);
    }

    #[test]
    fn coverage_is_the_area_of_the_window_in_each_cell() {
        let outer = vec![[0.0, 0.0], [9.0, 1.0], [5.0, 4.0], [9.0, 9.0], [9.0, 10.0], [1.0, 7.0]];
        let window =
            Window::polygon(vec![outer, vec![[2.0, 2.0], [3.0, 2.0], [3.0, 5.0]]]).unwrap();
        let lattice = Lattice { bounds: window.bounds(), counts: [7, 5] };
        let coverage = lattice.coverage(&window);
        assert!((coverage.iter().sum::<f64>() * lattice.cell_area() - window.area()).abs() < 1e-10);
        for (cell, share) in coverage.iter().enumerate() {
            let rect = Rect::around(
                [[0.0; 2], [1.0; 2]].map(|corner| lattice.inside(cell, corner)).into_iter(),
            );
            assert!((share * lattice.cell_area() - window.area_within(&rect)).abs() < 1e-10);
        }
    }
}
