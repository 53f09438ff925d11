//! Kernel sums over pairs of points, each pair weighted by a function of its two marks.

use std::sync::Arc;

use super::far;
use super::sums::Tally;
use super::walk::{Batch, Walk, total_over};
use crate::geometry::Samples;
use crate::numeric::kernel_rows::KernelRows;
use crate::numeric::special::square;
use crate::numeric::statistics::{add_scaled, extent, mean};
use crate::numeric::{RGrid, Rings, Scaled};
use crate::summary::{Correction, CurveFamily, Draw, MarkAspect};

/// The pairs of the points that have a mark, ready for any arrangement of the marks.
pub struct MarkSums {
    walk: Walk,
    /// All the pairs, if they are to be summed many times.
    held: Option<Vec<Batch>>,
    rows: KernelRows,
    distances: usize,
    /// Under the border correction, how many of the distances each slot's point counts for.
    interior: Option<Vec<usize>>,
    /// Σ w k(r − d) at each r.
    totals: Vec<f64>,
}

impl MarkSums {
    /// With `holds_pairs` the pairs are found once, for sums under many permutations.
    pub fn new(walk: &Walk, r: &RGrid, kernel: Scaled, holds_pairs: bool) -> Self {
        let walk = walk.in_rings(Rings::new(r, kernel.reach, walk.domain.slack()));
        let slots = 0..walk.first.grid.len();
        let mut interior = None;
        if walk.correction == Correction::Border {
            interior = Some(slots.map(|slot| walk.interior_steps(slot, r)).collect());
        }
        let held = if holds_pairs { Some(walk.batches()) } else { None };
        let rows = KernelRows::new(kernel, r);
        let mut sums = Self { walk, held, rows, distances: r.len(), interior, totals: Vec::new() };
        sums.totals = sums.sum(|_, _| 1.0);
        sums
    }

    /// Adds the terms of the pairs in `batch` to `sums`.
    fn add(&self, sums: &mut [f64], batch: &Batch, f: &impl Fn(usize, usize) -> f64) {
        let mut weights = batch.weight.clone();
        for (first, pairs) in &batch.firsts {
            for pair in pairs.clone() {
                weights[pair] *= f(*first, batch.second[pair] as usize);
            }
        }
        let Some(interior) = &self.interior else {
            return self.rows.add(sums, &batch.d, Some(&weights), |_| 0);
        };
        // Under the border correction, a first point adds only to the distances that it has room
        // for.
        for (first, pairs) in &batch.firsts {
            let mut of_point = vec![0.0; sums.len()];
            let d = &batch.d[pairs.clone()];
            self.rows.add(&mut of_point, d, Some(&weights[pairs.clone()]), |_| 0);
            add_scaled(sums, 1.0, &of_point[..interior[*first]]);
        }
    }

    /// Σ f(i, j) w k(r − d) at each r, over the ordered pairs of slots i and j.
    fn sum(&self, f: impl Fn(usize, usize) -> f64 + Sync) -> Vec<f64> {
        let mut total = match &self.held {
            Some(held) => {
                let mut sums = vec![0.0; self.rows.stride()];
                for batch in held {
                    self.add(&mut sums, batch, &f);
                }
                sums
            }
            None => total_over(self.walk.first.grid.len(), &|slots| {
                let mut sums = vec![0.0; self.rows.stride()];
                self.walk.each(slots, |batch| self.add(&mut sums, batch, &f));
                sums
            }),
        };
        total.truncate(self.distances);
        total
    }

    /// The statistic of `marks`, which has one for each point, in the pattern's order.
    pub fn curve(&self, aspect: MarkAspect, marks: &[f64]) -> Vec<f64> {
        let m = self.walk.first.grid.arrange(marks);
        let (sums, scale) = match aspect {
            MarkAspect::Product => (self.sum(|i, j| m[i] * m[j]), square(mean(marks))),
            MarkAspect::Difference => (self.sum(|i, j| square(m[i] - m[j])), 2.0),
            MarkAspect::Own => (self.sum(|i, _| m[i]), 1.0),
        };
        ratios(sums, &self.totals, scale)
    }
}

/// The pairs of so many marked points that the far ones are summed by cells.
pub struct FarMarkSums {
    walk: Arc<Walk>,
    tally: Tally,
    /// Σ w k_b(r − d) at each r.
    totals: Vec<f64>,
}

impl FarMarkSums {
    pub fn new(walk: Arc<Walk>, tally: Tally) -> Self {
        let totals = far::totals(&walk, &tally);
        Self { walk, tally, totals }
    }

    /// Σ f(i, j) w k_b(r − d) at each r, where f(i, j) = Σₜ `first`ₜ(i) `second`ₜ(j) ≥ 0.
    fn sum(&self, first: Vec<Vec<f64>>, second: Vec<Vec<f64>>) -> Vec<f64> {
        let [first, second] =
            [first, second].map(|factors| Arc::new(self.walk.first.with_factors(factors)));
        far::totals(&self.walk.over(first, second, self.walk.reach), &self.tally)
    }

    /// The statistic of `marks`, which has one for each point, in the pattern's order.
    pub fn curve(&self, aspect: MarkAspect, marks: &[f64]) -> Vec<f64> {
        let m = self.walk.first.grid.arrange(marks);
        let ones = vec![1.0; m.len()];
        match aspect {
            MarkAspect::Product => {
                ratios(self.sum(vec![m.clone()], vec![m]), &self.totals, square(mean(marks)))
            }
            MarkAspect::Difference => {
                // (a − b)² = a² · 1 + 1 · b² − 2a · b. Centred marks lose less to rounding.
                let centre = mean(marks);
                let centred: Vec<f64> = m.iter().map(|mark| mark - centre).collect();
                let squares: Vec<f64> = centred.iter().map(|&mark| square(mark)).collect();
                let doubled = centred.iter().map(|mark| -2.0 * mark).collect();
                let first = vec![squares.clone(), ones.clone(), doubled];
                let sums = self.sum(first, vec![ones, squares, centred]);
                ratios(sums.into_iter().map(|sum| sum.max(0.0)).collect(), &self.totals, 2.0)
            }
            MarkAspect::Own => {
                // Marks are raised until none is negative, and their mean is lowered again.
                let least = extent(m.iter().copied())[0].min(0.0);
                let raised = m.iter().map(|mark| mark - least).collect();
                let means = ratios(self.sum(vec![raised], vec![ones]), &self.totals, 1.0);
                means.into_iter().map(|mean| mean + least).collect()
            }
        }
    }
}

/// S(f)/`scale`, where S(f) = Σ f w k(r − d) / Σ w k(r − d). It is undefined where no pair is near r.
fn ratios(mut sums: Vec<f64>, totals: &[f64], scale: f64) -> Vec<f64> {
    for (sum, total) in sums.iter_mut().zip(totals) {
        let ratio = *sum / total / scale;
        *sum = if ratio.is_finite() { ratio } else { f64::NAN };
    }
    sums
}

/// The statistics of one mark that share their pairs, under permutations of the marks.
pub struct Permuted<K> {
    /// Equal for statistics that can share.
    pub key: K,
    pub sums: MarkSums,
    /// Every point's mark. Those that are missing stay missing.
    pub marks: Vec<f64>,
    pub members: Vec<MarkAspect>,
}

impl<K: Send + Sync + 'static> CurveFamily for Permuted<K> {
    fn size(&self) -> usize {
        self.members.len()
    }

    fn curves(&self, draw: &Draw) -> Vec<Vec<f64>> {
        let mut marks = Samples::shuffle(&self.marks, draw.order);
        marks.retain(|mark| !mark.is_nan());
        self.members.iter().map(|&aspect| self.sums.curve(aspect, &marks)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Pattern, Window};
    use crate::numeric::{Kernel, Seed};
    use crate::summary::pairs::sums::Smoother;
    use crate::summary::pairs::walk::ALL_POINTS;
    use crate::summary::{Bandwidth, Divisor, FirstOrder, NearZero, PatternCache, Smoothing};

    #[test]
    fn marks_summed_by_cells_agree_with_every_pair() {
        let window = Window::rectangle([0.0, 1.0], [0.0, 1.0]).unwrap();
        let mut stream = Seed::new(2).stream(0);
        let points: Vec<_> = (0..30_000).map(|_| window.draw(&mut stream)).collect();
        let pattern = Pattern::new(window, &points).unwrap();
        let cache = PatternCache::new(&pattern);
        let plain = FirstOrder::default();
        let walk =
            Walk::shared(&cache, ALL_POINTS, Correction::Translation, &plain, 0.2601).unwrap();

        let r = RGrid::even(0.0, 0.25, 6).unwrap();
        let kernel = Kernel::Epanechnikov;
        let smoothing = Smoothing::new(kernel, Bandwidth::Fixed(0.01), Divisor::R, NearZero::None);
        let smoother = Smoother { smoothing: smoothing.unwrap(), bandwidth: 0.01 };
        let exact = MarkSums::new(&walk, &r, kernel.scaled(0.01, 0.0), false);
        let far = FarMarkSums::new(walk, Tally::new(&r, &pattern.domain, Some(smoother)));
        for (aspect, offset) in
            [(MarkAspect::Product, 0.0), (MarkAspect::Difference, 1e6), (MarkAspect::Own, -3.0)]
        {
            let marks: Vec<f64> =
                points.iter().map(|[x, _]| offset + x + stream.uniform()).collect();
            let found = far.curve(aspect, &marks);
            let expected = exact.curve(aspect, &marks);
            let errors: Vec<f64> =
                found.iter().zip(expected).map(|(a, b)| (a / b - 1.0).abs()).collect();
            assert!(errors.iter().all(|&error| error < 5e-4), "{errors:?}");
            assert!(
                errors[0] < 1e-12 && errors[5] > 1e-10,
                "near pairs are met, far ones not: {errors:?}"
            );
        }
    }
}
