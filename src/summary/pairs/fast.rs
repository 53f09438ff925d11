//! The quick way to K for one unweighted set of points.
//!
//! Each pair is met once and counted twice. Edge weights are then a correction, w − 1, that only
//! points near the boundary need, and only for neighbours farther away than the boundary is.

use std::ops::Range;

use crate::geometry::{Circles, Found, Grid, Search, Window};
use crate::numeric::Bins;
use crate::numeric::vector::{Simd, vectorised};

/// Distances gathered before they are binned: enough to fill the pipeline, and still in cache.
const GATHERED: usize = 1024;

/// The weight in each bin of the pairs that start in `slots`; isotropic if there is a `window`.
pub fn tally(grid: &Grid, slots: Range<usize>, bins: &Bins, window: Option<&Window>) -> Vec<f64> {
    let mut found = Found::default();
    let mut counts = vec![0u64; bins.len()];
    vectorised!(simd => count(simd, grid, slots.clone(), bins, &mut found, &mut counts));
    let mut raw: Vec<f64> = counts.into_iter().map(|count| 2.0 * count as f64).collect();
    let Some(window) = window else { return raw };
    let mut circles = Circles::default();
    let mut weights = Vec::new();
    for slot in slots.clone() {
        let centre = grid.point(slot);
        let first = found.len();
        let clear = circles.about(window, centre, bins.reach());
        if clear <= bins.reach() {
            let search = Search::around(centre, bins.reach()).beyond(clear);
            vectorised!(simd => grid.find_with::<_, false>(simd, search, &mut found));
            let radii = found.whole_vectors(first);
            weights.resize(weights.len().max(first + radii.len()), 0.0);
            circles.weigh(radii, &mut weights[first..]);
        }
        if found.len() >= GATHERED || slot + 1 == slots.end {
            let raw = &mut raw[..];
            let weights = &weights[..];
            let add = move |i: usize, bin: usize| raw[bin] += weights[i] - 1.0;
            vectorised!(simd => bins.each(simd, found.distances(), add));
            found.clear();
        }
    }
    raw
}

#[inline(always)]
fn count<S: Simd>(
    simd: S,
    grid: &Grid,
    slots: Range<usize>,
    bins: &Bins,
    found: &mut Found,
    counts: &mut [u64],
) {
    let end = slots.end;
    for slot in slots {
        grid.find_with::<S, false>(
            simd,
            Search::around(grid.point(slot), bins.reach()).after(slot),
            found,
        );
        if found.len() >= GATHERED || slot + 1 == end {
            let counts = &mut *counts;
            bins.each(simd, found.distances(), move |_, bin| counts[bin] += 1);
            found.clear();
        }
    }
}
