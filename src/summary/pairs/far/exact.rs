//! The pairs that are met one by one.

use std::sync::Arc;

use crate::geometry::Space;
use crate::numeric::statistics::add_scaled;
use crate::summary::Correction;
use crate::summary::pairs::fast::{self, EdgePass};
use crate::summary::pairs::sums::Tally;
use crate::summary::pairs::walk::{BatchBuffer, Walk, total_over};

/// The totals of `tally` over every pair of `walk`, which starts at distance 0.
pub fn totals(walk: &Walk, tally: &Tally) -> Vec<f64> {
    let can_count = tally.kernel().is_none()
        && walk.is_within()
        && !walk.is_reweighted()
        && walk.domain.space() == Space::Plane;
    let window = walk.domain.window();
    if can_count && let Some(edge) = EdgePass::choose(walk.correction, window, walk.reach) {
        return fast::sums(walk, tally.r(), edge);
    }
    // Both orders of a pair have the same factor, unless the two roles have their own.
    if !Arc::ptr_eq(&walk.first, &walk.second) {
        return tally.over(walk);
    }
    let is_edge_narrow = 2.0 * walk.reach * window.perimeter() < window.area();
    match walk.correction {
        Correction::None | Correction::Translation => twice_each_pair(walk, walk.correction, tally),
        Correction::Isotropic if is_edge_narrow => {
            let mut totals = twice_each_pair(walk, Correction::None, tally);
            add_scaled(&mut totals, 1.0, &isotropic_excess(walk, tally));
            totals
        }
        Correction::Isotropic | Correction::Border => tally.over(walk),
    }
}

/// The totals under a `correction` that weights both orders of a pair alike.
fn twice_each_pair(walk: &Walk, correction: Correction, tally: &Tally) -> Vec<f64> {
    let mut once = walk.up_to(walk.reach).once_each();
    once.correction = correction;
    tally.over(&once).into_iter().map(|total| 2.0 * total).collect()
}

/// The totals with w − 1 in place of the isotropic weight w. Only points near the edge add to them.
fn isotropic_excess(walk: &Walk, tally: &Tally) -> Vec<f64> {
    let grid = &walk.first.grid;
    let walk = walk.in_rings(tally.rings);
    tally.totals(total_over(grid.len(), &|slots| {
        let mut raw = tally.empty();
        let mut buffer = BatchBuffer::default();
        for slot in slots {
            if walk.domain.window().border_distance(grid.point(slot)) > walk.reach {
                continue;
            }
            let batch = walk.batch_of([slot], &mut buffer);
            for (weight, &other) in batch.weight.iter_mut().zip(&batch.second) {
                *weight -= walk.factor(slot, other as usize);
            }
            tally.add_batch(&mut raw, &walk, batch);
        }
        raw
    }))
}

/// The totals of `tally` over those pairs of `walk` whose first points are in `slots`.
pub fn totals_from(slots: &[usize], walk: &Walk, tally: &Tally) -> Vec<f64> {
    let walk = walk.in_rings(tally.rings);
    tally.totals(total_over(slots.len(), &|run| {
        let mut raw = tally.empty();
        let mut buffer = BatchBuffer::default();
        for &slot in &slots[run] {
            tally.add_batch(&mut raw, &walk, walk.batch_of([slot], &mut buffer));
        }
        raw
    }))
}
