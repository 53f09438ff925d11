//! Cross-validating the bandwidth of any curve that sums over the pairs of a [`Walk`].

use std::sync::Arc;

use super::walk::{Layer, Walk, total_in_runs};
use crate::geometry::{Found, Grid, Rect, Search, distance};
use crate::numeric::Kernel;
use crate::summary::cross_validation::{Binned, Choice, Exact, Norms, Pair};

/// With more ordered pairs than this, they are binned.
const HELD: usize = 100_000;
/// Ends whose pairs are gathered together.
const BLOCK: usize = 64;

/// What is cross-validated, beside the pairs.
#[derive(Clone, Copy)]
pub struct Criterion {
    /// The largest r.
    pub limit: f64,
    /// The largest distance of a pair that can count.
    pub reach: f64,
    pub norms: Norms,
    pub kernel: Kernel,
}

impl Criterion {
    /// The best bandwidth up to `widest`.
    pub fn choose(&self, walk: &Walk, widest: f64) -> Choice {
        let walk = walk.up_to(self.reach);
        // Bins need a curve that is longer than the rounding of the coordinates.
        let can_bin = self.limit > 1e3 * walk.domain.slack();
        let most_pairs = if can_bin { HELD } else { usize::MAX };
        match self.exact(&walk, most_pairs) {
            Some(exact) => Choice::among(widest, |bandwidth| exact.score(self.kernel, bandwidth)),
            None => Choice::among(widest, self.binned(&walk)),
        }
    }

    /// The criterion from a list of every pair; `None` if there are more than `most`.
    fn exact(&self, walk: &Walk, most: usize) -> Option<Exact> {
        let firsts = walk.first.grid.len();
        // Ends are numbered in one range: the first points, and then the second if they are others.
        let offset = if walk.is_within() { 0 } else { firsts };
        let mut pairs = Vec::new();
        for slot in 0..firsts {
            walk.each_of([slot], |d, weight, seconds| {
                for i in 0..d.len() {
                    let other = offset + seconds[i] as usize;
                    let ends = [other.min(slot), other.max(slot)];
                    pairs.push(Pair { d: d[i], weight: weight[i], ends });
                }
            });
            if pairs.len() > most {
                return None;
            }
        }
        // The two orders of a pair are left out together, so they are one pair of both weights.
        pairs.sort_by_key(|pair| pair.ends);
        let merged = pairs
            .chunk_by(|a, b| a.ends == b.ends)
            .map(|same| Pair { weight: same.iter().map(|pair| pair.weight).sum(), ..same[0] });
        Some(Exact::new(merged.collect(), self.limit, walk.domain.slack(), self.norms))
    }

    /// The score of any bandwidth, from sums in bins of distance.
    fn binned(&self, walk: &Walk) -> impl Fn(f64) -> f64 + use<> {
        let slack = walk.domain.slack();
        let binned = Binned::new(self.limit, self.reach, slack);
        let mut slots: Vec<usize> = (0..walk.second.grid.len()).collect();
        into_blocks(&mut slots, &walk.second.grid);
        let mut sums = total_in_runs(0..slots.len(), 1024, &|run| {
            let mut sums = binned.empty();
            let mut lists = vec![Vec::new(); BLOCK];
            for block in slots[run].chunks(BLOCK) {
                self.pairs_of_seconds(walk, block, &mut lists);
                for pairs in &lists[..block.len()] {
                    binned.add_end(&mut sums, pairs);
                }
            }
            sums
        });
        // Between two sets of points, each pair has so far come only for its second end.
        if !walk.is_within() {
            let mut pairs = Vec::new();
            walk.each_of(0..walk.first.grid.len(), |d, weight, _| {
                pairs.clear();
                pairs.extend(d.iter().zip(weight).map(|(&d, &weight)| [d, weight]));
                pairs.retain(|&[d, _]| d > slack);
                binned.add_end(&mut sums, &pairs);
            });
        }
        let Self { norms, kernel, .. } = *self;
        move |bandwidth| binned.score(&sums, norms, kernel, bandwidth)
    }

    /// Sets `lists` to the distance and the weight of each pair of the second points in `block`.
    ///
    /// An edge weight belongs to a circle about the first point. So each first point nearby is
    /// walked against the block, and its pairs are dealt out.
    fn pairs_of_seconds(&self, walk: &Walk, block: &[usize], lists: &mut [Vec<[f64; 2]>]) {
        let slack = walk.domain.slack();
        let part: Arc<Layer> = Arc::new(walk.second.part(block));
        let bounds = part.grid.bounds();
        // This disc holds every first point that reaches the block, with a margin for rounding.
        let radius = distance(bounds.centre(), bounds.corners()[0]) + self.reach;
        let mut near = Found::default();
        walk.first.grid.find(Search::around(bounds.centre(), 1.001 * radius + slack), &mut near);
        for list in lists.iter_mut() {
            list.clear();
        }
        let firsts = near.slots().iter().map(|&slot| slot as usize);
        let against_block = walk.over(walk.first.clone(), part.clone(), self.reach);
        against_block.each_of(firsts, |d, weight, seconds| {
            for i in 0..d.len() {
                if d[i] > slack {
                    lists[part.grid.index(seconds[i] as usize)].push([d[i], weight[i]]);
                }
            }
        });
        if !walk.is_within() {
            return;
        }
        // As first points they meet the same neighbours in the same order, and add the other
        // weight.
        let mut lists = lists.iter_mut();
        walk.each_of(block.iter().copied(), |d, weight, _| {
            let Some(pairs) = lists.next() else { return };
            let apart = (0..d.len()).filter(|&i| d[i] > slack);
            for ([_, both_weights], i) in pairs.iter_mut().zip(apart) {
                *both_weights += weight[i];
            }
        });
    }
}

/// Orders `slots` so that each block of them lies close together.
fn into_blocks(slots: &mut [usize], grid: &Grid) {
    if slots.len() <= BLOCK {
        return;
    }
    // Halve the longer side, at a whole number of blocks.
    let bounds = Rect::around(slots.iter().map(|&slot| grid.point(slot)));
    let axis = usize::from(bounds.y.width() > bounds.x.width());
    slots.sort_by(|&a, &b| grid.point(a)[axis].total_cmp(&grid.point(b)[axis]));
    let (lower, upper) = slots.split_at_mut((slots.len() / 2).next_multiple_of(BLOCK));
    rayon::join(|| into_blocks(lower, grid), || into_blocks(upper, grid));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Window;
    use crate::numeric::Seed;
    use crate::numeric::statistics::extent;
    use crate::process::Process;
    use crate::summary::Correction;

    #[test]
    fn binned_scores_are_close_to_the_exact_against_their_range() {
        let window = Arc::new(Window::rectangle([0.0, 1.0], [0.0, 1.0]).unwrap());
        let process = Process::thomas(150.0, 4.0, 0.03).unwrap();
        let [points, sites] =
            [1, 2].map(|seed| process.simulate(window.clone(), Seed::new(seed), 0).unwrap());
        let marks: Vec<f64> = sites.locations().map(|[x, y]| x - 2.0 * y * y).collect();
        let plain = Arc::new(Layer::weighted(points.locations(), &vec![1.0; points.len()]));
        let marked = Arc::new(Layer::weighted(sites.locations(), &marks));
        for first in [plain.clone(), marked] {
            for (kernel, widest) in
                [(Kernel::Epanechnikov, 0.1), (Kernel::Uniform, 0.1), (Kernel::Gaussian, 0.045)]
            {
                let reach = 0.1 + kernel.support() * widest;
                let domain = points.domain.clone();
                let walk =
                    Walk::new(first.clone(), plain.clone(), domain, Correction::Isotropic, reach);
                let norms = Norms { whole: 1.0, left_out: 1.007 };
                let criterion = Criterion { limit: 0.1, reach, norms, kernel };
                let exact = criterion.exact(&walk, usize::MAX).unwrap();
                let exact = Choice::among(widest, |bandwidth| exact.score(kernel, bandwidth));
                let binned = criterion.binned(&walk);
                let [low, high] = extent(exact.criterion.iter().map(|[_, score]| *score));
                for &[bandwidth, score] in &exact.criterion {
                    let error = (binned(bandwidth) - score).abs() / (high - low);
                    // The exact score jumps whenever a pair meets the uniform kernel's edge.
                    let bound = if kernel == Kernel::Uniform { 0.1 } else { 0.01 };
                    assert!(error < bound, "{kernel:?} {bandwidth}: {error}");
                }
            }
        }
    }
}
