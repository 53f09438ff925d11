//! Kernel sums at a map's own sources, each leaving itself out, and the bandwidth that they choose.

use rayon::prelude::*;

use super::mass::{MapCorrection, Mass};
use crate::error::{Result, ensure};
use crate::geometry::{Found, Grid, Pattern, Search};
use crate::numeric::statistics::geometric;
use crate::numeric::vector::{Simd, WIDTH, dot, load, store, vectorised};
use crate::numeric::{Kernel, Scaled};
use crate::summary::cross_validation::Choice;

/// The most sources whose bandwidth is cross-validated, which takes all their pairs.
const MOST: usize = 50_000;

/// The points of a pattern, or the samples at which a variable has a value.
pub struct Sources<'a> {
    pattern: &'a Pattern,
    kernel: Kernel,
    pub grid: Grid,
    /// The variable, by slot.
    pub marks: Option<Vec<f64>>,
}

impl<'a> Sources<'a> {
    pub fn points(pattern: &'a Pattern, kernel: Kernel) -> Self {
        Self { pattern, kernel, grid: pattern.points.grid(), marks: None }
    }

    pub fn samples(pattern: &'a Pattern, values: &[f64], kernel: Kernel) -> Self {
        let present = pattern.samples.sites.iter().zip(values).filter(|(_, value)| !value.is_nan());
        let (x, y, values): (Vec<f64>, Vec<f64>, Vec<f64>) =
            present.map(|(site, value)| (site[0], site[1], *value)).collect();
        let grid = Grid::new(&x, &y);
        Self { pattern, kernel, marks: Some(grid.arrange(&values)), grid }
    }

    /// 1 for each source, or 1 over the kernel's mass about it if they are `corrected`.
    pub fn weights(&self, mass: &Mass, corrected: bool) -> Vec<f64> {
        (0..self.grid.len())
            .into_par_iter()
            .with_min_len(256)
            .map(|slot| if corrected { 1.0 / mass.at(self.grid.point(slot)) } else { 1.0 })
            .collect()
    }

    /// Σⱼ weightⱼ k(uᵢ − uⱼ) over j ≠ i, at each source i.
    fn sums(&self, kernel: &Scaled, weights: &[f64]) -> Vec<f64> {
        let each = (0..self.grid.len()).into_par_iter().with_min_len(128);
        each.map_init(<(Found, [Vec<f64>; 2])>::default, |(found, buffers), slot| {
            vectorised!(simd => self.sum(simd, kernel, weights, slot, found, buffers))
        })
        .collect()
    }

    #[inline(always)]
    fn sum<S: Simd>(
        &self,
        simd: S,
        kernel: &Scaled,
        weights: &[f64],
        slot: usize,
        found: &mut Found,
        [shapes, near]: &mut [Vec<f64>; 2],
    ) -> f64 {
        let centre = self.grid.point(slot);
        let round = kernel.kernel == Kernel::Gaussian;
        found.clear();
        self.grid.find_with::<S, true>(
            simd,
            Search::around(centre, kernel.reach * if round { 1.0 } else { 1.5 }).except(Some(slot)),
            found,
        );
        near.clear();
        near.extend(found.slots().iter().map(|&other| weights[other as usize]));
        shapes.clear();
        if !round {
            let offsets = found.slots().iter().map(|&other| self.grid.point(other as usize));
            shapes
                .extend(offsets.map(|[x, y]| kernel.at(x - centre[0]) * kernel.at(y - centre[1])));
            return dot(simd, shapes, near);
        }
        shapes.resize(found.len(), 0.0);
        for at in (0..found.len()).step_by(WIDTH) {
            store(kernel.shape(simd, load(simd, found.distances(), at, 0.0)), shapes, at);
        }
        kernel.peak() * kernel.peak() * dot(simd, shapes, near)
    }

    /// The intensity at each source, from the others.
    pub fn intensities(&self, bandwidth: f64, correction: MapCorrection) -> Vec<f64> {
        let kernel = self.kernel.scaled(bandwidth, self.pattern.domain.slack());
        let mass = Mass::new(self.pattern.window(), kernel);
        let sums = self.sums(&kernel, &self.weights(&mass, correction == MapCorrection::Diggle));
        sums.into_iter()
            .zip(self.weights(&mass, correction == MapCorrection::Uniform))
            .map(|(sum, weight)| sum * weight)
            .collect()
    }

    /// Minus the leave-one-out log likelihood of Diggle's estimate, which integrates to n; or for a
    /// variable, the mean squared error of predicting each sample from the others.
    pub fn score(&self, bandwidth: f64) -> f64 {
        let n = self.grid.len();
        let score = match &self.marks {
            None => {
                n as f64
                    - self
                        .intensities(bandwidth, MapCorrection::Diggle)
                        .into_iter()
                        .map(libm::log)
                        .sum::<f64>()
            }
            Some(marks) => {
                let kernel = self.kernel.scaled(bandwidth, self.pattern.domain.slack());
                let sums = self.sums(&kernel, marks);
                let weights = self.sums(&kernel, &vec![1.0; n]);
                (0..n)
                    .map(|i| crate::numeric::special::square(marks[i] - sums[i] / weights[i]))
                    .sum::<f64>()
                    / n as f64
            }
        };
        if score.is_finite() && n > 1 { score } else { f64::NAN }
    }

    /// Tries bandwidths from 1/512 to 1/2 of the window's longer side, and then more about the best.
    pub fn cross_validate(&self) -> Result<Choice> {
        ensure!(
            self.grid.len() <= MOST,
            "a map's bandwidth is cross-validated for at most {MOST} points",
            "give `bandwidth` a number"
        );
        let side = self.pattern.window().bounds().longer_side();
        let scored = |b: f64| [b, self.score(b)];
        let Choice { bandwidth: best, mut criterion } =
            Choice::best(geometric(side / 512.0, side / 2.0, 17).into_iter().map(scored).collect());
        let first = criterion[0][0];
        let last = criterion[criterion.len() - 1][0];
        let finer =
            [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0].map(|eighths| best * libm::exp2(eighths / 8.0));
        criterion.extend(finer.into_iter().filter(|&b| first < b && b < last).map(scored));
        Ok(Choice::best(criterion))
    }
}
