//! The sums of K or g between every two types, from one pass over the pairs of all the points.

use std::ops::Range;

use super::sums::{Smoother, Tally};
use super::walk::{Walk, total_in_runs};
use crate::geometry::{Circles, Found, Grid, Pattern, Search, Window};
use crate::numeric::vector::{Simd, WIDTH, vectorised};
use crate::numeric::{Bins, RGrid};
use crate::summary::Correction;

/// The most sums that a matrix holds.
const MOST_SUMS: usize = 4_000_000;

/// About how many pairs are gathered before they are counted.
const PAIRS_AT_ONCE: usize = 512;

/// The raw sums from each type to each type.
pub struct Matrix {
    tally: Tally,
    type_count: usize,
    /// A row of raw sums for each first type and, running fastest, each second type.
    table: Vec<f64>,
}

/// A pattern's points by slot, with their types.
struct Typed<'a> {
    grid: &'a Grid,
    /// [`Matrix::fits`] allows only some hundreds of types, so two bytes hold each.
    types: Vec<u16>,
    type_count: usize,
    /// The length of a row of sums.
    stride: usize,
}

impl<'a> Typed<'a> {
    fn new(grid: &'a Grid, pattern: &Pattern, tally: &Tally) -> Self {
        let types = (0..grid.len()).map(|slot| pattern.points.types[grid.index(slot)] as u16);
        Self {
            grid,
            types: types.collect(),
            type_count: pattern.type_names.len(),
            stride: tally.stride(),
        }
    }

    /// The total of the tables that `fill` makes, each from a run of first points and zeros.
    fn table(&self, fill: impl Fn(Range<usize>, &mut [f64]) + Sync) -> Vec<f64> {
        let size = self.type_count * self.type_count * self.stride;
        // Each run fills a separate table, so runs are long enough to make that worth it.
        total_in_runs(0..self.grid.len(), size / 2, &|slots| {
            let mut table = vec![0.0; size];
            fill(slots, &mut table);
            table
        })
    }

    /// Where in a table the rows start whose first type is that of `slot`.
    #[inline(always)]
    fn first_row(&self, slot: usize) -> usize {
        usize::from(self.types[slot]) * self.type_count * self.stride
    }

    /// Where among the rows of one first type that starts whose second type is that of `slot`.
    #[inline(always)]
    fn row_to(&self, slot: usize) -> usize {
        usize::from(self.types[slot]) * self.stride
    }

    /// The rows of `table` whose first type is that of `slot`.
    #[inline(always)]
    fn rows_from<'t>(&self, table: &'t mut [f64], slot: usize) -> &'t mut [f64] {
        &mut table[self.first_row(slot)..][..self.type_count * self.stride]
    }

    /// Counts each pair that starts in `slots` once, under the type of its earlier point.
    #[inline(always)]
    fn count<S: Simd>(&self, simd: S, slots: Range<usize>, bins: &Bins, table: &mut [f64]) {
        let mut found = Found::default();
        // For each pair, where the rows of its first type start. A point has few pairs, so those of
        // many are put in their bins together.
        let mut starts: Vec<usize> = Vec::new();
        for slot in slots.clone() {
            let search = Search::around(self.grid.point(slot), bins.reach()).after(slot);
            self.grid.find_with::<S, true>(simd, search, &mut found);
            starts.resize(found.len(), self.first_row(slot));
            if found.len() < PAIRS_AT_ONCE && slot + 1 < slots.end {
                continue;
            }
            let others = found.slots();
            bins.each(
                simd,
                found.distances(),
                #[inline(always)]
                |pair, bin| table[starts[pair] + self.row_to(others[pair] as usize) + bin] += 1.0,
            );
            found.clear();
            starts.clear();
        }
    }

    /// Counts each pair in its other order too.
    fn mirror(&self, table: &mut [f64]) {
        for a in 0..self.type_count {
            for b in 0..=a {
                let forwards = (a * self.type_count + b) * self.stride;
                let backwards = (b * self.type_count + a) * self.stride;
                for bin in 0..self.stride {
                    let both = table[forwards + bin] + table[backwards + bin];
                    table[forwards + bin] = both;
                    table[backwards + bin] = both;
                }
            }
        }
    }

    /// Adds w − 1 for the pairs whose circles leave the window.
    fn correct(&self, slots: Range<usize>, bins: &Bins, window: &Window, table: &mut [f64]) {
        let mut found = Found::default();
        let mut circles = Circles::default();
        let mut weights = Vec::new();
        for slot in slots {
            let centre = self.grid.point(slot);
            let clear = circles.about(window, centre, bins.reach());
            if clear > bins.reach() {
                continue;
            }
            found.clear();
            let search = Search::around(centre, bins.reach()).beyond(clear);
            vectorised!(simd => self.grid.find_with::<_, true>(simd, search, &mut found));
            weights.resize(found.whole_vectors().len(), 0.0);
            circles.weigh(window, found.whole_vectors(), &mut weights);
            let rows = self.rows_from(table, slot);
            let others = found.slots();
            vectorised!(simd => bins.each(
                simd,
                found.distances(),
                #[inline(always)]
                |pair, bin| rows[self.row_to(others[pair] as usize) + bin] += weights[pair] - 1.0,
            ));
        }
    }
}

impl Matrix {
    /// Whether the matrix of `pattern` is small enough. A row has at most a vector of padding.
    pub fn fits(pattern: &Pattern, r: &RGrid) -> bool {
        pattern.type_names.len().pow(2).saturating_mul(r.len() + WIDTH) <= MOST_SUMS
    }

    /// The sums of K, or with a `smoother` of g, from every ordered pair of `walk`, which is over
    /// all the points of `pattern`.
    pub fn walked(walk: &Walk, pattern: &Pattern, r: &RGrid, smoother: Option<Smoother>) -> Self {
        let tally = Tally::new(r, &pattern.domain, smoother);
        let typed = Typed::new(&walk.first.grid, pattern, &tally);
        let table = typed.table(|slots, table| {
            walk.each(slots, |batch| {
                for (slot, pairs) in &batch.firsts {
                    let seconds = &batch.second[pairs.clone()];
                    tally.add_to_rows(
                        typed.rows_from(table, *slot),
                        &batch.d[pairs.clone()],
                        &batch.weight[pairs.clone()],
                        |pair| usize::from(typed.types[seconds[pair] as usize]),
                    );
                }
            });
        });
        Self { tally, type_count: typed.type_count, table }
    }

    /// The sums of K as Σ [d ≤ r] + Σ (w − 1) [d ≤ r], which meets most pairs only once. `walk` is
    /// over all the points of a planar `pattern`, with the isotropic correction or none.
    pub fn counted(walk: &Walk, pattern: &Pattern, r: &RGrid) -> Self {
        let tally = Tally::new(r, &pattern.domain, None);
        let bins = Bins::new(r, pattern.domain.slack());
        let typed = Typed::new(&walk.first.grid, pattern, &tally);
        let table = typed.table(|slots, table| {
            vectorised!(simd => typed.count(simd, slots.clone(), &bins, table));
            typed.mirror(table);
            if walk.correction == Correction::Isotropic {
                typed.correct(slots, &bins, pattern.window(), table);
            }
        });
        Self { tally, type_count: typed.type_count, table }
    }

    /// The finished sums over the pairs from type `a` to type `b`.
    pub fn sums(&self, [a, b]: [u32; 2]) -> Vec<f64> {
        let stride = self.tally.stride();
        let row = a as usize * self.type_count + b as usize;
        self.tally.finish(self.table[row * stride..][..stride].to_vec())
    }
}
