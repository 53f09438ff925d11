//! The sums of K under each edge correction.

use std::ops::Range;

use super::{isotropic, once};
use crate::geometry::{Found, Search, Window};
use crate::numeric::statistics::accumulate;
use crate::numeric::vector::vectorised;
use crate::numeric::{Bins, RGrid};
use crate::summary::Correction;
use crate::summary::pairs::walk::{Walk, total_over};

/// How the edge correction is made when each pair is met only once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EdgePass {
    /// There is no correction.
    None,
    /// Each pair is weighted as it is met, since both its orders have the same weight.
    TranslationInRectangle,
    /// A second pass adds w − 1 near the sides. No circle may reach two opposite ones.
    IsotropicInRectangle,
    /// A second pass adds w − 1 near the boundary of any window.
    Isotropic,
    /// A second pass takes away the pairs of the points that are too near the boundary.
    Border,
}

impl EdgePass {
    /// The pass that makes this `correction` for pairs within `reach`, if there is one.
    pub fn choose(correction: Correction, window: &Window, reach: f64) -> Option<Self> {
        // While no circle reaches two opposite sides, its weight has a short closed form.
        let has_small_circles =
            window.is_rectangle() && 2.0 * reach < window.bounds().shorter_side();
        match correction {
            Correction::None => Some(Self::None),
            Correction::Border => Some(Self::Border),
            Correction::Isotropic if has_small_circles => Some(Self::IsotropicInRectangle),
            Correction::Isotropic => Some(Self::Isotropic),
            Correction::Translation if window.is_rectangle() => Some(Self::TranslationInRectangle),
            // A polygon's translation weight is looked up pair by pair.
            Correction::Translation => None,
        }
    }
}

/// Σ w [d ≤ r] at each r, over the ordered pairs of `walk`, which is within one set of points.
pub fn sums(walk: &Walk, r: &RGrid, edge: EdgePass) -> Vec<f64> {
    let bins = Bins::new(r, walk.domain.slack()).up_to(walk.reach);
    let mut sums = total_over(walk.first.grid.len(), &|slots| tally(walk, slots, r, &bins, edge));
    // The last bin holds the pairs beyond every r.
    sums.truncate(r.len());
    accumulate(&mut sums);
    sums
}

/// The share that the points in `slots` have of the weight in each of the `bins` of `r`.
fn tally(walk: &Walk, slots: Range<usize>, r: &RGrid, bins: &Bins, edge: EdgePass) -> Vec<f64> {
    let grid = &walk.first.grid;
    let window = walk.domain.window();
    let mut raw = if edge == EdgePass::TranslationInRectangle {
        once::totals::<true>(grid, slots.clone(), bins, window.bounds())
    } else {
        once::totals::<false>(grid, slots.clone(), bins, window.bounds())
    };
    match edge {
        EdgePass::None | EdgePass::TranslationInRectangle => {}
        EdgePass::IsotropicInRectangle => {
            isotropic::correct_in_rectangle(grid, slots, bins, window, &mut raw);
        }
        EdgePass::Isotropic => isotropic::correct(grid, slots, bins, window, &mut raw),
        EdgePass::Border => leave_out_border(walk, slots, r, bins, &mut raw),
    }
    raw
}

/// Takes each first point's pairs away again, from the first r that is too far for it.
fn leave_out_border(walk: &Walk, slots: Range<usize>, r: &RGrid, bins: &Bins, raw: &mut [f64]) {
    let grid = &walk.first.grid;
    let mut found = Found::default();
    for slot in slots {
        let steps = walk.interior_steps(slot, r);
        if steps == r.len() {
            continue;
        }
        found.clear();
        vectorised!(simd => {
            let search = Search::around(grid.point(slot), bins.reach()).except(Some(slot));
            grid.find_with::<_, false>(simd, search, &mut found);
            // The bins are accumulated later, so a pair taken from one is gone from all after it.
            bins.each(simd, found.distances(), |_, bin| raw[bin.max(steps)] -= 1.0);
        });
    }
}
