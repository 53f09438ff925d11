//! The points of a pattern, sorted for searches.

use std::ops::Range;

use fearless_simd::{mask64x8, u64x8};

use super::cells::{Cells, FEW};
use super::search::{Found, Search};
use super::slots::{Slots, scattered};
use super::strips::Strips;
use super::sweep;
use crate::geometry::{Point, Rect};
use crate::numeric::statistics::{greater, lesser};
use crate::numeric::vector::{
    Lanes, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, lane_numbers, pack, pack_whole, range_of,
    vectorised,
};
use crate::numeric::{Interval, Rings};

/// Points that share a cell with more than this many, on average, are put in strips.
const CROWDED: f64 = 32.0;

/// Points sorted into rows, so that a row's part of a disc is one run of memory. A point's position
/// in that order is its slot, and its position in the pattern is its index.
///
/// The layout depends on the points alone, never on the distance searched. A wider search
/// therefore meets the same points in the same order, and sums over them keep their bits.
pub struct Grid {
    slots: Slots,
    layout: Layout,
    bounds: Rect,
    slack: f64,
}

enum Layout {
    Cells(Cells),
    Strips(Strips),
}

/// Up to eight points that follow one another in a row, and so have much the same neighbours.
pub struct Octet {
    pub slots: Range<usize>,
    pub bounds: Rect,
    /// Lanes without a point have an infinite x.
    pub x: [f64; WIDTH],
    pub y: [f64; WIDTH],
}

fn bounds_of(x: &[f64], y: &[f64]) -> Rect {
    if x.is_empty() { Rect::new([0.0; 2], [0.0; 2]) } else { Rect::new(range_of(x), range_of(y)) }
}

/// The ends of `side`, once it has grown to hold `at`.
#[inline(always)]
fn grown(side: Interval, at: f64) -> [f64; 2] {
    [lesser(side.low, at), greater(side.high, at)]
}

impl Grid {
    pub fn new(x: &[f64], y: &[f64]) -> Self {
        let bounds = bounds_of(x, y);
        let (cells, slots) = Cells::sort(x, y, bounds);
        if x.len() > FEW && cells.crowding() > CROWDED {
            return Self::for_nearest(x, y);
        }
        Self { slots, layout: Layout::Cells(cells), bounds, slack: bounds.slack() }
    }

    /// The layout in which the nearest point is found soonest.
    pub fn for_nearest(x: &[f64], y: &[f64]) -> Self {
        let bounds = bounds_of(x, y);
        let (strips, slots) = Strips::sort(x, y);
        Self { slots, layout: Layout::Strips(strips), bounds, slack: bounds.slack() }
    }

    pub fn of(locations: impl Iterator<Item = Point>) -> Self {
        let (x, y): (Vec<f64>, Vec<f64>) = locations.map(|[x, y]| (x, y)).unzip();
        Self::new(&x, &y)
    }

    pub fn len(&self) -> usize {
        self.slots.order.len()
    }

    /// The smallest rectangle around the points.
    pub fn bounds(&self) -> Rect {
        self.bounds
    }

    #[inline(always)]
    pub fn point(&self, slot: usize) -> Point {
        [self.slots.x[slot], self.slots.y[slot]]
    }

    /// The index, in the pattern, of the point in `slot`.
    #[inline(always)]
    pub fn index(&self, slot: usize) -> usize {
        self.slots.order[slot] as usize
    }

    /// Values that belong to the points, in the order of the slots.
    pub fn arrange(&self, values: &[f64]) -> Vec<f64> {
        self.slots.order.iter().map(|&index| values[index as usize]).collect()
    }

    /// Appends the distances and slots of the points that `search` asks for, by ascending slot.
    pub fn find(&self, search: Search, found: &mut Found) {
        vectorised!(simd => self.find_with::<_, true>(simd, search, found));
    }

    /// The rows that hold all the points from `low` to `high` in y.
    #[inline(always)]
    fn rows(&self, low: f64, high: f64) -> Range<usize> {
        match &self.layout {
            Layout::Cells(cells) => cells.rows(low, high),
            Layout::Strips(strips) => strips.rows(low, high),
        }
    }

    /// The least and the greatest x that is within `reach` of `about`, in a row with this bottom
    /// and top.
    #[inline(always)]
    fn chord(&self, [bottom, top]: [f64; 2], about: &Rect, reach: f64) -> [f64; 2] {
        // A disc is widest at the side of the row that is nearest to its centre.
        let gap = greater(greater(bottom - about.y.high, about.y.low - top) - self.slack, 0.0);
        let half_chord = greater(reach * reach - gap * gap, 0.0).sqrt() + self.slack;
        [about.x.low - half_chord, about.x.high + half_chord]
    }

    /// The first slot and the end of a run that holds a row's points within `reach` of `about`.
    #[inline(always)]
    fn run(&self, row: usize, about: &Rect, reach: f64) -> [usize; 2] {
        match &self.layout {
            Layout::Cells(cells) => cells.run(row, self.chord(cells.side(row), about, reach)),
            Layout::Strips(strips) => {
                strips.run(&self.slots, row, self.chord(strips.side(row), about, reach))
            }
        }
    }

    /// The points of these slots, eight at a time.
    pub fn octets(&self, mut slots: Range<usize>) -> impl Iterator<Item = Octet> {
        let mut row_end = 0;
        std::iter::from_fn(move || {
            let first = slots.next()?;
            if first >= row_end {
                row_end = match &self.layout {
                    Layout::Cells(cells) => cells.row_end(self.slots.y[first]),
                    Layout::Strips(strips) => strips.row_end(first),
                };
            }
            // An octet ends with its row, so that its points lie close together.
            slots.start = slots.end.min(row_end).min(first + WIDTH);
            let [x, y] = self.point(first);
            let mut octet = Octet {
                slots: first..slots.start,
                bounds: Rect::new([x; 2], [y; 2]),
                x: [f64::INFINITY; WIDTH],
                y: [y; WIDTH],
            };
            for (lane, slot) in octet.slots.clone().enumerate() {
                let [x, y] = self.point(slot);
                octet.x[lane] = x;
                octet.y[lane] = y;
                octet.bounds = Rect::new(grown(octet.bounds.x, x), grown(octet.bounds.y, y));
            }
            Some(octet)
        })
    }

    /// Runs of slots from `first` on, which hold all such points within `reach` of `about`.
    #[inline(always)]
    pub fn runs_near(
        &self,
        about: Rect,
        reach: f64,
        first: usize,
    ) -> impl Iterator<Item = Range<usize>> {
        // The margin keeps rounding from losing a point that is just within reach.
        let wide = reach * (1.0 + 1e-9) + self.slack;
        // Earlier rows have only earlier slots.
        let lowest = if first > 0 { about.y.low } else { about.y.low - wide };
        self.rows(lowest, about.y.high + wide).map(move |row| {
            let [start, end] = self.run(row, &about, wide);
            start.max(first)..end.max(first)
        })
    }

    /// The coordinates by slot.
    #[inline(always)]
    pub fn coordinates(&self) -> [&[f64]; 2] {
        [&self.slots.x[..self.len()], &self.slots.y[..self.len()]]
    }

    /// Shows `visit` eight slots at a time, in ascending order, with their points' squared
    /// distances and which of them `search` asks for. It must be marked to be inlined always.
    #[inline(always)]
    fn scan<S: Simd>(
        &self,
        simd: S,
        search: Search,
        mut visit: impl FnMut(u64x8<S>, Lanes<S>, mask64x8<S>),
    ) {
        let [x, y] = search.centre;
        let limit = search.reach * search.reach;
        let wide = search.reach * (1.0 + 1e-9) + self.slack;
        // A search for later slots need not look in earlier rows.
        let lowest = if search.first > 0 { y } else { y - wide };
        let rows = self.rows(lowest, y + wide);
        let mut runs = [[0; 2]; 8];
        for row in 0..rows.len() {
            // Runs are looked up several at a time, so that their latencies overlap.
            if row % runs.len() == 0 {
                for (run, row) in runs.iter_mut().zip(rows.start + row..rows.end) {
                    *run = self.run(row, &Rect::new([x; 2], [y; 2]), wide);
                }
            }
            let [start, end] = runs[row % runs.len()];
            let start = start.max(search.first);
            let padded = start..start + end.saturating_sub(start).next_multiple_of(WIDTH);
            let across = self.slots.x[padded.clone()].chunks_exact(WIDTH);
            let along = self.slots.y[padded].chunks_exact(WIDTH);
            let mut slots = lane_numbers(simd) + start as u64;
            for (xs, ys) in across.zip(along) {
                let dx = Lanes::from_slice(simd, xs) - x;
                let dy = Lanes::from_slice(simd, ys) - y;
                let squares = dx * dx + dy * dy;
                let mut keep = squares.simd_le(limit) & slots.simd_lt(end as u64);
                // Where a search is built at its call, these tests are settled as it is compiled.
                if let Some(beyond) = search.beyond {
                    keep &= squares.simd_gt(beyond);
                }
                if let Some(except) = search.except {
                    keep &= slots.simd_ne(except as u64);
                }
                visit(slots, squares, keep);
                slots += WIDTH as u64;
            }
        }
    }

    /// [`Self::find`] inside vectorised code, with or without the slots.
    #[inline(always)]
    pub fn find_with<S: Simd, const SLOTS: bool>(
        &self,
        simd: S,
        search: Search,
        found: &mut Found,
    ) {
        let before = found.len;
        let mut len = before;
        self.scan(
            simd,
            search,
            #[inline(always)]
            |slots, squares, keep| {
                if found.distances.len() < len + 2 * WIDTH {
                    found.grow(len + 2 * WIDTH);
                }
                pack(simd, squares, keep, &mut found.distances[len..len + WIDTH]);
                if SLOTS {
                    pack_whole(simd, slots, keep, &mut found.slots[len..len + WIDTH]);
                }
                len += keep.to_bitmask().count_ones() as usize;
            },
        );
        found.len = len;
        // Roots are taken last, and so only of the distances that were kept.
        let padded = before..before + (len - before).next_multiple_of(WIDTH);
        for squares in found.distances[padded].chunks_exact_mut(WIDTH) {
            Lanes::from_slice(simd, squares).sqrt().store_slice(squares);
        }
    }

    /// [`Self::find`], which may leave out the points whose distances are not in `rings`.
    pub fn find_in_rings(&self, search: Search, rings: Rings, found: &mut Found) {
        let [x, y] = search.centre;
        let before = found.len;
        vectorised!(simd => for run in self.runs_near(Rect::new([x; 2], [y; 2]), search.reach, search.first) {
            if found.distances.len() < found.len + run.len() + WIDTH {
                found.grow(found.len + run.len() + WIDTH);
            }
            // Few points are kept, so a bit is noted for each of 64, and the set ones are picked out.
            for start in run.clone().step_by(64) {
                let count = (run.end - start).min(64);
                let padded = start..start + count.next_multiple_of(WIDTH);
                let across = self.slots.x[padded.clone()].chunks_exact(WIDTH);
                let along = self.slots.y[padded].chunks_exact(WIDTH);
                let mut bits = 0;
                for (vector, (xs, ys)) in across.zip(along).enumerate() {
                    let dx = Lanes::from_slice(simd, xs) - x;
                    let dy = Lanes::from_slice(simd, ys) - y;
                    bits |= rings.may_hold(simd, dx * dx + dy * dy) << (vector * WIDTH);
                }
                bits &= u64::MAX >> (64 - count);
                while bits != 0 {
                    found.slots[found.len] = start as u64 + u64::from(bits.trailing_zeros());
                    found.len += 1;
                    bits &= bits - 1;
                }
            }
        });
        self.keep_wanted(search, before, found);
    }

    /// Of the slots in `found` from `first` on, keeps those that `search` asks for, and gives them
    /// their distances.
    fn keep_wanted(&self, search: Search, first: usize, found: &mut Found) {
        let limit = search.reach * search.reach;
        let beyond = search.beyond.unwrap_or(-1.0);
        let except = search.except.unwrap_or(usize::MAX);
        let mut len = first;
        for candidate in first..found.len {
            let slot = found.slots[candidate];
            let [x, y] = self.point(slot as usize);
            let [dx, dy] = [x - search.centre[0], y - search.centre[1]];
            let square = dx * dx + dy * dy;
            found.slots[len] = slot;
            found.distances[len] = square;
            len += usize::from((square <= limit) & (square > beyond) & (slot as usize != except));
        }
        found.len = len;
        vectorised!(_ => for distance in &mut found.distances[first..len] {
            *distance = distance.sqrt();
        });
    }

    /// About how many ordered pairs of points are within `reach`, judged from a few of the points.
    pub fn pairs_within(&self, reach: f64) -> f64 {
        self.pairs_with(self, reach)
    }

    /// About how many pairs of one of its points and one of `other` are within `reach`.
    pub fn pairs_with(&self, other: &Self, reach: f64) -> f64 {
        const SAMPLED: usize = 32;
        let mut found = Found::default();
        let sampled = SAMPLED.min(self.len());
        let mut total = 0;
        for slot in scattered(sampled, self.len()) {
            let itself = if std::ptr::eq(self, other) { Some(slot) } else { None };
            found.clear();
            other.find(Search::around(self.point(slot), reach).except(itself), &mut found);
            total += found.len();
        }
        total as f64 * self.len() as f64 / sampled.max(1) as f64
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
        let n = self.len().max(1) as f64;
        // The second term is the spacing of points that lie along a line.
        let spacing = (self.bounds.area() / n).sqrt().max(self.bounds.longer_side() / n);
        let everything = self.bounds.squared_gap(centre).sqrt() + 2.0 * self.bounds.longer_side();
        // The search starts from a guess, and doubles its reach until it has enough.
        let mut reach = match self.layout {
            _ if self.len() <= FEW || spacing == 0.0 => everything,
            Layout::Cells(_) => spacing,
            Layout::Strips(_) => self.nearest(centre, except, most, found).max(1e-4 * spacing),
        };
        loop {
            found.clear();
            self.find(Search::around(centre, reach.min(most)).except(except), found);
            if found.len >= count || reach >= most.min(everything) {
                return;
            }
            reach *= 2.0;
        }
    }

    /// By slot, the distance from each point to its nearest other, or infinity if that is beyond
    /// `most`.
    pub fn nearest_to_each(&self, most: f64) -> Vec<f64> {
        if let Layout::Strips(strips) = &self.layout {
            return sweep::nearest_to_each(strips, &self.slots, most);
        }
        let mut found = Found::default();
        let mut distances = Vec::with_capacity(self.len());
        for slot in 0..self.len() {
            distances.push(self.nearest(self.point(slot), Some(slot), most, &mut found));
        }
        distances
    }

    /// The distance to the nearest point, or infinity if there is none within `most`.
    pub fn nearest(
        &self,
        centre: Point,
        except: Option<usize>,
        most: f64,
        found: &mut Found,
    ) -> f64 {
        if let Layout::Strips(strips) = &self.layout {
            let search = Search::around(centre, most).except(except);
            return vectorised!(simd => strips.nearest(simd, &self.slots, search));
        }
        self.find_nearest(centre, except, 1, most, found);
        found.distances().iter().fold(f64::INFINITY, |least, &d| least.min(d))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::distance;
    use crate::numeric::Seed;

    /// Three tight towns and a few farms, with coordinates that are whole multiples of `grain`.
    fn towns(grain: f64) -> Vec<Point> {
        let mut stream = Seed::new(1).stream(0);
        let mut points = Vec::new();
        for i in 0..1500usize {
            let town = [[0.2, -0.7], [0.21, 0.3], [0.9, 0.3]][i % 3];
            let spread = if i.is_multiple_of(50) { 0.5 } else { 0.002 };
            points.push(
                town.map(|at: f64| ((at + spread * stream.normal()) / grain).round() * grain),
            );
        }
        points
    }

    #[test]
    fn searches_among_crowded_points_match_all_pairs() {
        for grain in [1e-12, 1e-3, 0.1] {
            let grid = Grid::of(towns(grain).into_iter());
            assert!(matches!(grid.layout, Layout::Strips(_)));
            let at_points = (0..grid.len()).step_by(7).map(|slot| (grid.point(slot), Some(slot)));
            let elsewhere = [[0.0, 0.0], [0.2, -9.0], [0.21, 0.301], [5.0, 5.0]];
            let mut found = Found::default();
            for most in [0.0, 0.0001, f64::INFINITY] {
                for (slot, distance) in grid.nearest_to_each(most).into_iter().enumerate() {
                    assert_eq!(
                        distance,
                        grid.nearest(grid.point(slot), Some(slot), most, &mut found)
                    );
                }
            }
            for (centre, except) in at_points.chain(elsewhere.map(|location| (location, None))) {
                let others = || (0..grid.len()).filter(|&slot| Some(slot) != except);
                let apart = |slot: usize| distance(centre, grid.point(slot));
                let mut sorted: Vec<f64> = others().map(apart).collect();
                sorted.sort_by(f64::total_cmp);
                for reach in [0.0, 0.00123, 0.456, f64::INFINITY] {
                    found.clear();
                    grid.find(Search::around(centre, reach).except(except), &mut found);
                    let within = others().filter(|&slot| apart(slot) <= reach);
                    assert!(found.slots().iter().map(|&slot| slot as usize).eq(within));
                    let least = if sorted[0] <= reach { sorted[0] } else { f64::INFINITY };
                    assert_eq!(grid.nearest(centre, except, reach, &mut found), least);
                }
                grid.find_nearest(centre, except, 5, f64::INFINITY, &mut found);
                assert!(found.distances().contains(&sorted[4]));
            }
        }
    }
}
