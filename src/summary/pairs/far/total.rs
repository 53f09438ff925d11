//! Whether to sum far pairs by cells, and in which way.

use super::gridded::Gridded;
use super::{exact, sampled};
use crate::limits::EXACT_PAIRS;
use crate::summary::PatternCache;
use crate::summary::pairs::sums::Tally;
use crate::summary::pairs::walk::{Selection, Walk};

/// About what summing by cells costs for each first and each second point.
const POINT_COST: f64 = 400.0;
/// About what the finest lattice costs, with the pairs that it leaves to be met.
const FINEST_COST: f64 = 2e9;

/// About what `pairs` ordered pairs cost, if their first and second points are this many in all.
pub fn likely_cost(pairs: f64, points: usize) -> f64 {
    if pairs <= EXACT_PAIRS { pairs } else { pairs.min(POINT_COST * points as f64) }
}

/// [`likely_cost`] under a narrow kernel, which needs the finest lattice and a far seam.
pub fn likely_smooth_cost(pairs: f64, points: usize) -> f64 {
    pairs.min(FINEST_COST + POINT_COST * points as f64)
}

/// Whether `selection` has so many pairs within `reach` that the far ones are not to be met.
pub fn pays(cache: &PatternCache, selection: Selection, reach: f64) -> bool {
    let [firsts, seconds] = selection.map(|of| cache.count(of));
    if firsts as f64 * seconds as f64 <= EXACT_PAIRS {
        return false;
    }
    let [Ok(first), Ok(second)] = selection.map(|of| cache.grid(of)) else { return false };
    let pairs = first.pairs_with(&second, reach);
    likely_cost(pairs, firsts + seconds) < pairs
}

/// The totals of `tally` over the pairs of `walk`, each within 0.05% of the exact one. No pair's
/// factor may be negative.
pub fn totals(walk: &Walk, tally: &Tally) -> Vec<f64> {
    let exact_cost = walk.pairs_within(walk.reach);
    // A kernel reaches so few of the pairs that a sample would need most of them.
    let sampled_cost = if tally.kernel().is_none() { sampled::cost(walk) } else { f64::INFINITY };
    if let Some(gridded) = Gridded::cheaper_than(exact_cost.min(sampled_cost), walk, tally) {
        return gridded.totals();
    }
    // An exact count often meets each pair once, for both its orders.
    if 2.0 * sampled_cost < exact_cost {
        sampled::totals(walk, tally)
    } else {
        exact::totals(walk, tally)
    }
}
