//! The sums of K or g between every two types, from one pass over the pairs of all the points.

use std::ops::Range;

use super::fast;
use super::sums::Tally;
use super::walk::{Walk, total_in_runs};
use crate::geometry::{Circles, Found, Grid, Pattern, Search, Window};
use crate::numeric::vector::{Simd, vectorised};
use crate::numeric::{Bins, RGrid};
use crate::summary::Correction;

/// The most sums that a matrix holds.
const MOST_SUMS: usize = 4_000_000;

pub struct Matrix {
    tally: Tally,
    kinds: usize,
    /// A row of raw sums for each first type and, running fastest, each second type.
    table: Vec<f64>,
}

/// A pattern's points by slot, with their types.
struct Typed<'a> {
    grid: &'a Grid,
    types: Vec<u16>,
    kinds: usize,
    stride: usize,
}

impl Typed<'_> {
    /// The rows of `table` whose first type is that of `slot`.
    #[inline(always)]
    fn rows_from<'t>(&self, table: &'t mut [f64], slot: usize) -> &'t mut [f64] {
        let length = self.kinds * self.stride;
        &mut table[usize::from(self.types[slot]) * length..][..length]
    }

    /// Counts each pair that starts in `slots` once, under the type of its earlier point.
    #[inline(always)]
    fn count<S: Simd>(&self, simd: S, slots: Range<usize>, bins: &Bins, table: &mut [f64]) {
        let mut found = Found::default();
        for slot in slots {
            found.clear();
            let search = Search::around(self.grid.point(slot), bins.reach()).after(slot);
            self.grid.find_with::<S, true>(simd, search, &mut found);
            let rows = self.rows_from(table, slot);
            let others = found.slots();
            bins.each(simd, found.distances(), |pair, bin| {
                rows[usize::from(self.types[others[pair] as usize]) * self.stride + bin] += 1.0;
            });
        }
    }

    /// Counts each pair in its other order too.
    fn mirror(&self, table: &mut [f64]) {
        for (a, b) in (0..self.kinds).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let [forwards, backwards] =
                [a * self.kinds + b, b * self.kinds + a].map(|row| row * self.stride);
            for bin in 0..self.stride {
                let both = table[forwards + bin] + table[backwards + bin];
                table[forwards + bin] = both;
                table[backwards + bin] = both;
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
            self.grid.find(Search::around(centre, bins.reach()).beyond(clear), &mut found);
            weights.resize(found.len(), 0.0);
            circles.weigh(window, found.distances(), &mut weights);
            let rows = self.rows_from(table, slot);
            let mut add = |pair: usize, bin: usize| {
                let second = usize::from(self.types[found.slots()[pair] as usize]);
                rows[second * self.stride + bin] += weights[pair] - 1.0;
            };
            vectorised!(simd => bins.each(simd, found.distances(), &mut add));
        }
    }
}

impl Matrix {
    pub fn fits(pattern: &Pattern, r: &RGrid) -> bool {
        pattern.type_names.len().pow(2).saturating_mul(r.len() + 8) <= MOST_SUMS
    }

    /// `walk` is over all the points of `pattern`.
    pub fn new(walk: &Walk, pattern: &Pattern, tally: Tally) -> Self {
        let grid = &walk.first.grid;
        let kinds = pattern.type_names.len();
        let types =
            (0..grid.len()).map(|slot| pattern.points.types[grid.index(slot)] as u16).collect();
        let typed = Typed { grid, types, kinds, stride: tally.stride() };
        let size = kinds * kinds * typed.stride;
        let part = |slots: Range<usize>| {
            let mut table = vec![0.0; size];
            let is_plain = fast::suits(walk)
                && matches!(walk.correction, Correction::None | Correction::Isotropic);
            let Some(bins) = tally.bins().filter(|_| is_plain) else {
                walk.each(slots, |batch| {
                    for (slot, own) in &batch.firsts {
                        let seconds = &batch.second[own.clone()];
                        let row_of = |pair: usize| usize::from(typed.types[seconds[pair] as usize]);
                        let rows = typed.rows_from(&mut table, *slot);
                        tally.add_to_rows(
                            rows,
                            &batch.d[own.clone()],
                            &batch.weight[own.clone()],
                            row_of,
                        );
                    }
                });
                return table;
            };
            vectorised!(simd => typed.count(simd, slots.clone(), bins, &mut table));
            typed.mirror(&mut table);
            if walk.correction == Correction::Isotropic {
                typed.correct(slots, bins, pattern.window(), &mut table);
            }
            table
        };
        // Each run fills a table of its own, so runs are long enough to make that worth it.
        let table = total_in_runs(0..grid.len(), size / 2, &part);
        Self { tally, kinds, table }
    }

    /// The finished sums over the pairs from type `a` to type `b`.
    pub fn sums(&self, [a, b]: [u32; 2]) -> Vec<f64> {
        let stride = self.tally.stride();
        let row = a as usize * self.kinds + b as usize;
        self.tally.finish(self.table[row * stride..][..stride].to_vec())
    }
}
