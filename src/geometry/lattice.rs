//! Regular grids of cells, and how much of each a window covers.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Point, Rect, Window};
use crate::numeric::statistics::{accumulate, add_scaled, extent};
use crate::numeric::vector::vectorised;
use crate::numeric::{Interval, Kernel};

/// The most cells along a side of a lattice over a window that is not compact.
const LONGEST: usize = 1 << 20;
/// A share of a cell below this is only rounding.
const DUST: f64 = 1e-7;

/// A rectangle cut into equal cells, numbered with x running fastest from the lower left.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lattice {
    pub bounds: Rect,
    /// The numbers of columns and of rows.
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
        let x = [columns.start, columns.end].map(|line| self.coordinate(0, line as f64));
        let y = [rows.start, rows.end].map(|line| self.coordinate(1, line as f64));
        Rect::new(x, y)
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
            if cell_areas <= DUST {
                continue;
            }
            if size == 1.0 || cell_areas >= size - DUST {
                for row in block[1].clone() {
                    for column in block[0].clone() {
                        cells.push((row * self.counts[0] + column, cell_areas.min(1.0)));
                    }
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

    /// The width and the height of a cell.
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
        let columns = y.iter().take_while(|centre| Some(*centre) == y.first()).count();
        let rows = y.len().checked_div(columns)?;
        let bounds = Rect::new(side_about(x, columns, usual[0]), side_about(y, rows, usual[1]));
        let lattice = Self { bounds, counts: [columns, rows] };
        if lattice.len() == x.len() { Some(lattice) } else { None }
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

    /// The coordinates along `axis` of the cells' edges that lie in `span`, ascending.
    pub fn edges_within(&self, axis: usize, span: Interval) -> impl Iterator<Item = f64> {
        let lines = self.line(axis, span.low)..=self.line(axis, span.high) + 1;
        lines.map(move |line| self.coordinate(axis, line as f64)).filter(move |&at| span.holds(at))
    }

    /// The four cells whose centres are about `point`, each with its share in a bilinear
    /// interpolation.
    #[inline]
    pub fn shares(&self, point: Point) -> [(usize, f64); 4] {
        let (left, right, across) = self.lines_about(0, point[0]);
        let (below, above, along) = self.lines_about(1, point[1]);
        let columns = self.counts[0];
        [
            (below * columns + left, (1.0 - across) * (1.0 - along)),
            (below * columns + right, across * (1.0 - along)),
            (above * columns + left, (1.0 - across) * along),
            (above * columns + right, across * along),
        ]
    }

    /// The two columns or rows whose centres are about a coordinate, and its share of the way from
    /// the first to the second.
    #[inline]
    fn lines_about(&self, axis: usize, coordinate: f64) -> (usize, usize, f64) {
        let last = self.counts[axis] - 1;
        let position = (self.position(axis, coordinate) - 0.5).clamp(0.0, last as f64);
        let line = position as u32;
        (line as usize, (line as usize + 1).min(last), position - f64::from(line))
    }

    /// The cell that holds `point`, or the nearest one.
    pub fn cell(&self, point: Point) -> usize {
        self.line(1, point[1]) * self.counts[0] + self.line(0, point[0])
    }

    /// `values` under a Gaussian kernel of this `bandwidth`, which is applied along y and then along x.
    pub fn blurred(&self, values: &[f64], bandwidth: f64) -> Vec<f64> {
        self.blurred_along(&self.blurred_along(values, 1, bandwidth), 0, bandwidth)
    }

    /// `values`, which have a row for each line of `axis`, under the kernel along that axis. The
    /// result is transposed, so that the other axis comes next.
    fn blurred_along(&self, values: &[f64], axis: usize, bandwidth: f64) -> Vec<f64> {
        let kernel = Kernel::Gaussian.scaled(bandwidth, 0.0);
        let lines = self.counts[axis];
        let width = values.len() / lines;
        let mut sums = vec![0.0; values.len()];
        let weights: Vec<f64> =
            (0..lines).map(|lag| kernel.at(lag as f64 * self.step()[axis])).collect();
        // Each row becomes Σ k(offset) · row, over the rows within the kernel's reach.
        vectorised!(_ => for (line, sums) in sums.chunks_mut(width).enumerate() {
            let centre = self.coordinate(axis, line as f64 + 0.5);
            for other in self.lines_near(axis, centre, kernel.reach) {
                add_scaled(sums, weights[line.abs_diff(other)], &values[other * width..][..width]);
            }
        });
        let mut transposed = Vec::with_capacity(sums.len());
        for across in 0..width {
            transposed.extend(sums[across..].iter().step_by(width));
        }
        transposed
    }

    /// The exact share of each cell that lies in `window`, which the lattice must cover.
    ///
    /// Each piece of an edge adds its height to every cell on its right. To the cell that it is in,
    /// it adds the part of that height which its trapezium to the right fills.
    pub fn coverage(&self, window: &Window) -> Vec<f64> {
        let [columns, rows] = self.counts;
        // What the share gains from each cell to the next along a row.
        let mut steps = vec![0.0; rows * (columns + 1)];
        for edge in &window.edges.all {
            // The edge's ends, in cells from the lower left.
            let [from, to] = [edge.from, edge.to].map(|end| {
                [0, 1]
                    .map(|axis| self.position(axis, end[axis]).clamp(0.0, self.counts[axis] as f64))
            });
            let bottom = from[1].min(to[1]);
            let top = from[1].max(to[1]);
            // A level edge has no height to add.
            if bottom == top {
                continue;
            }
            for row in (bottom as usize..rows).take_while(|&row| (row as f64) < top) {
                let [start, end] = [from[1], to[1]].map(|y| y.clamp(row as f64, row as f64 + 1.0));
                let x = [start, end]
                    .map(|y| from[0] + (y - from[1]) / (to[1] - from[1]) * (to[0] - from[0]));
                add_piece(&mut steps[row * (columns + 1)..][..=columns], extent(x), start - end);
            }
        }
        let mut shares = Vec::with_capacity(self.len());
        for row in steps.chunks_mut(columns + 1) {
            accumulate(row);
            for &share in &row[..columns] {
                shares.push(if share > DUST { share.min(1.0) } else { 0.0 });
            }
        }
        shares
    }
}

/// The ends of the side that `count` cells with these `centres` make. One cell has the `usual`
/// width.
fn side_about(centres: &[f64], count: usize, usual: f64) -> [f64; 2] {
    let [first, last] = extent(centres.iter().copied());
    let step = if count > 1 { (last - first) / (count - 1) as f64 } else { usual };
    [first - step / 2.0, last + step / 2.0]
}

/// Adds to one row's `steps` a piece of an edge that lies between two `limits` in x and falls by
/// `fall`, all in cells. The inside is on an edge's left, so it begins at an edge that falls.
fn add_piece(steps: &mut [f64], limits: [f64; 2], fall: f64) {
    let columns = steps.len() - 1;
    let [left, right] = limits.map(|x| x.clamp(0.0, columns as f64));
    for column in (left as usize).min(columns - 1)..=(right as usize).min(columns - 1) {
        // Where the piece enters and leaves this cell, as shares of its width.
        let [a, b] = [left, right].map(|x| (x - column as f64).clamp(0.0, 1.0));
        let share_of_piece = if right > left { (b - a) / (right - left) } else { 1.0 };
        let height = fall * share_of_piece;
        steps[column] += height * (1.0 - (a + b) / 2.0);
        steps[column + 1] += height * (a + b) / 2.0;
    }
}

impl Window {
    /// A location of the window in `cell`, which must meet it: the centre, if that is clearly inside.
    pub(crate) fn site_in(&self, cell: &Rect) -> Point {
        let centre = cell.centre();
        if self.holds(centre) && self.border_distance(centre) > 1e-6 * cell.shorter_side() {
            return centre;
        }
        for count in [4, 16] {
            let probes = Lattice { bounds: *cell, counts: [count; 2] };
            let centres = (0..probes.len()).map(|probe| probes.centre(probe));
            let depths =
                centres.filter(|&at| self.holds(at)).map(|at| (self.border_distance(at), at));
            if let Some((_, deepest)) = depths.max_by(|a, b| a.0.total_cmp(&b.0)) {
                return deepest;
            }
        }
        self.pulled_in(centre, cell.longer_side())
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
