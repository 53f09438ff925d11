//! A cell grid that finds the points near a location, eight at a time.

use fearless_simd::u64x8;

use super::{Point, Rect};
use crate::numeric::vector::{Lanes, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, vectorised};

/// Points sorted into rows of narrow cells, so that a row's part of a disc is one run of memory.
///
/// The layout depends on the points alone, never on the distance searched. A wider search
/// therefore meets the same points in the same order, and sums over them keep their bits.
pub struct Grid {
    /// Coordinates by slot, padded so that a last vector can be read whole.
    x: Vec<f64>,
    y: Vec<f64>,
    /// The point in each slot.
    order: Vec<u32>,
    /// The first slot of each cell, and the end of the last.
    starts: Vec<u32>,
    cells: Cells,
}

struct Cells {
    bounds: Rect,
    counts: [usize; 2],
    density: Point,
    row_height: f64,
    slack: f64,
}

impl Cells {
    fn new(x: &[f64], y: &[f64]) -> Self {
        let bounds = if x.is_empty() {
            Rect::new([0.0; 2], [0.0; 2])
        } else {
            Rect::around(x.iter().zip(y).map(|(&x, &y)| [x, y]))
        };
        let n = x.len();
        let sides = [bounds.x.width(), bounds.y.width()];
        // Rows four spacings high, cut into cells of about two points. A few points are one cell.
        let rows = (((n as f64 * sides[1] / sides[0]).sqrt() / 4.0) as usize).clamp(1, n / 8 + 1);
        let counts = if n <= 64 { [1, 1] } else { [n / (2 * rows), rows] };
        let density = [0, 1]
            .map(|axis| if sides[axis] > 0.0 { counts[axis] as f64 / sides[axis] } else { 0.0 });
        Self {
            bounds,
            counts,
            density,
            row_height: sides[1] / counts[1] as f64,
            slack: bounds.slack(),
        }
    }

    #[inline(always)]
    fn column(&self, x: f64) -> usize {
        (((x - self.bounds.x.low) * self.density[0]) as u32 as usize).min(self.counts[0] - 1)
    }

    #[inline(always)]
    fn row(&self, y: f64) -> usize {
        (((y - self.bounds.y.low) * self.density[1]) as u32 as usize).min(self.counts[1] - 1)
    }
}

/// Which points to find.
#[derive(Clone, Copy)]
pub struct Search {
    centre: Point,
    reach: f64,
    beyond: f64,
    first: usize,
    except: usize,
}

impl Search {
    /// Those within `reach` of `centre`, and perhaps some a rounding error farther.
    pub fn around(centre: Point, reach: f64) -> Self {
        Self {
            centre,
            reach: reach * (1.0 + 4.0 * f64::EPSILON),
            beyond: -1.0,
            first: 0,
            except: usize::MAX,
        }
    }

    /// Only those farther than `distance`.
    pub fn beyond(self, distance: f64) -> Self {
        Self { beyond: distance * distance, ..self }
    }

    /// Only those in later slots than the centre's own, so that each pair is met once.
    pub fn after(self, slot: usize) -> Self {
        Self { first: slot + 1, ..self }
    }

    /// All but the point in this slot.
    pub fn except(self, slot: Option<usize>) -> Self {
        Self { except: slot.unwrap_or(usize::MAX), ..self }
    }
}

/// The results of searches, one after another.
#[derive(Default)]
pub struct Found {
    distances: Vec<f64>,
    slots: Vec<u64>,
    len: usize,
}

impl Found {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn distances(&self) -> &[f64] {
        &self.distances[..self.len]
    }

    /// The distances from `first` on, and meaningless ones up to the end of their last vector.
    pub fn whole_vectors(&self, first: usize) -> &[f64] {
        &self.distances[first..][..(self.len - first).next_multiple_of(WIDTH)]
    }

    /// The slot of each point, after [`Grid::find`].
    pub fn slots(&self) -> &[u64] {
        &self.slots[..self.len]
    }

    /// Keeps the points for which `revise` gives a distance, with that distance.
    pub fn retain(&mut self, revise: impl Fn(usize, f64) -> Option<f64>) {
        for i in 0..std::mem::take(&mut self.len) {
            if let Some(distance) = revise(self.slots[i] as usize, self.distances[i]) {
                (self.distances[self.len], self.slots[self.len]) = (distance, self.slots[i]);
                self.len += 1;
            }
        }
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        self.distances.resize(2 * size, 0.0);
        self.slots.resize(2 * size, 0);
    }
}

impl Grid {
    pub fn new(x: &[f64], y: &[f64]) -> Self {
        let cells = Cells::new(x, y);
        let [columns, rows] = cells.counts;
        // Sorting into rows and then within each keeps a large pattern's scattered writes in cache.
        let mut row_starts = vec![0u32; rows + 1];
        let mut grid = Self {
            x: vec![0.0; x.len() + WIDTH],
            y: vec![0.0; x.len() + WIDTH],
            order: vec![0; x.len()],
            starts: vec![0; rows * columns + 1],
            cells,
        };
        let Self { cells, starts, x: xs, y: ys, order } = &mut grid;
        let mut slots = (&mut xs[..], &mut ys[..], &mut order[..]);
        let all = (0..x.len()).map(|i| (x[i], y[i], i as u32));
        distribute(all, |_, y| cells.row(y), 0, &mut row_starts, &mut slots);
        let mut row = Vec::new();
        for (k, ends) in row_starts.windows(2).enumerate() {
            row.clear();
            row.extend(
                (ends[0] as usize..ends[1] as usize).map(|s| (slots.0[s], slots.1[s], slots.2[s])),
            );
            distribute(
                row.iter().copied(),
                |x, _| cells.column(x),
                ends[0],
                &mut starts[k * columns..][..=columns],
                &mut slots,
            );
        }
        grid
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline(always)]
    pub fn point(&self, slot: usize) -> Point {
        [self.x[slot], self.y[slot]]
    }

    /// The number, in the pattern, of the point in `slot`.
    #[inline(always)]
    pub fn index(&self, slot: usize) -> usize {
        self.order[slot] as usize
    }

    /// Values that belong to the points, in the order of the slots.
    pub fn arrange(&self, values: &[f64]) -> Vec<f64> {
        self.order.iter().map(|&index| values[index as usize]).collect()
    }

    /// Appends the distances and slots of the points that `search` asks for.
    pub fn find(&self, search: Search, found: &mut Found) {
        vectorised!(simd => self.find_with::<_, true>(simd, search, found));
    }

    /// [`Self::find`] inside vectorised code, with or without the slots.
    #[inline(always)]
    pub fn find_with<S: Simd, const SLOTS: bool>(
        &self,
        simd: S,
        search: Search,
        found: &mut Found,
    ) {
        let cells = &self.cells;
        let [x, y] = search.centre;
        let limit = search.reach * search.reach;
        let wide = search.reach * (1.0 + 1e-9) + cells.slack;
        let lane = u64x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let before = found.len;
        let mut len = found.len;
        let lowest = if search.first > 0 { y } else { y - wide };
        let run = |row: usize| {
            let bottom = cells.bounds.y.low + row as f64 * cells.row_height;
            let gap = ((bottom - y).max(y - bottom - cells.row_height) - cells.slack).max(0.0);
            let half = (wide * wide - gap * gap).max(0.0).sqrt() + cells.slack;
            let starts = &self.starts[row * cells.counts[0]..];
            let start = (starts[cells.column(x - half)] as usize).max(search.first);
            (start, (starts[cells.column(x + half) + 1] as usize).max(start))
        };
        let first = cells.row(lowest);
        let last = cells.row(y + wide);
        let mut runs = [(0, 0); 8];
        for row in 0..last + 1 - first {
            // Runs are looked up several at a time, so that their latencies overlap.
            if row % runs.len() == 0 {
                for (own, row) in runs.iter_mut().zip(first + row..last + 1) {
                    *own = run(row);
                }
            }
            let (start, end) = runs[row % runs.len()];
            if found.distances.len() < len + end - start + 2 * WIDTH {
                found.grow(len + end - start + 2 * WIDTH);
            }
            let padded = start..start + (end - start).next_multiple_of(WIDTH);
            let mut slot = lane + start as u64;
            for (xs, ys) in
                self.x[padded.clone()].chunks_exact(WIDTH).zip(self.y[padded].chunks_exact(WIDTH))
            {
                let dx = Lanes::from_slice(simd, xs) - x;
                let dy = Lanes::from_slice(simd, ys) - y;
                let square = dx * dx + dy * dy;
                let keep = square.simd_le(limit)
                    & square.simd_gt(search.beyond)
                    & slot.simd_lt(end as u64)
                    & slot.simd_ne(search.except as u64);
                square.compress(keep).store_slice(&mut found.distances[len..len + WIDTH]);
                if SLOTS {
                    slot.compress(keep).store_slice(&mut found.slots[len..len + WIDTH]);
                }
                len += keep.to_bitmask().count_ones() as usize;
                slot += WIDTH as u64;
            }
        }
        found.len = len;
        for squares in found.distances[before..before + (len - before).next_multiple_of(WIDTH)]
            .chunks_exact_mut(WIDTH)
        {
            Lanes::from_slice(simd, squares).sqrt().store_slice(squares);
        }
    }

    /// Finds at least the `count` points nearest to `centre`, or all that are within `most`.
    pub fn find_nearest(
        &self,
        centre: Point,
        except: Option<usize>,
        count: usize,
        most: f64,
        found: &mut Found,
    ) {
        let spacing = (self.cells.row_height / 4.0)
            .max(self.cells.bounds.longer_side() / self.len().max(1) as f64);
        let everything =
            self.cells.bounds.squared_gap(centre).sqrt() + 2.0 * self.cells.bounds.longer_side();
        let mut reach =
            if self.cells.counts == [1, 1] || spacing == 0.0 { everything } else { spacing };
        loop {
            found.clear();
            self.find(Search::around(centre, reach.min(most)).except(except), found);
            if found.len >= count || reach >= most.min(everything) {
                return;
            }
            reach *= 2.0;
        }
    }

    /// The distance to the nearest point, or infinity if there is none within `most`.
    pub fn nearest(
        &self,
        centre: Point,
        except: Option<usize>,
        most: f64,
        found: &mut Found,
    ) -> f64 {
        self.find_nearest(centre, except, 1, most, found);
        found.distances().iter().fold(f64::INFINITY, |least, &d| least.min(d))
    }
}

/// A stable counting sort of `points` by `bucket` into the slots from `first`. It leaves the first
/// slot of each bucket, and the end of the last, in `starts`.
fn distribute(
    points: impl Iterator<Item = (f64, f64, u32)> + Clone,
    bucket: impl Fn(f64, f64) -> usize,
    first: u32,
    starts: &mut [u32],
    slots: &mut (&mut [f64], &mut [f64], &mut [u32]),
) {
    starts.fill(0);
    points.clone().for_each(|(x, y, _)| starts[bucket(x, y) + 1] += 1);
    let mut next = first;
    for start in starts.iter_mut() {
        next += std::mem::replace(start, next);
    }
    for (x, y, index) in points {
        let cursor = &mut starts[bucket(x, y) + 1];
        let slot = *cursor as usize;
        (slots.0[slot], slots.1[slot], slots.2[slot]) = (x, y, index);
        *cursor += 1;
    }
}
