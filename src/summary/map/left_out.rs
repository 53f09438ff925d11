//! Kernel sums at a map's own sources, each leaving itself out, and the bandwidth that they choose.

use rayon::prelude::*;

use super::mass::{MapCorrection, Mass};
use crate::error::{Result, ensure};
use crate::geometry::{Found, Grid, Pattern, Point, Search};
use crate::numeric::special::square;
use crate::numeric::statistics::{extent, geometric};
use crate::numeric::vector::{Simd, WIDTH, dot, load, store, vectorised};
use crate::numeric::{Kernel, Scaled};
use crate::summary::cross_validation::Choice;

/// The most sources whose bandwidth is cross-validated, which takes all their pairs.
const MOST: usize = 50_000;
/// The fewest neighbours from which an isolated source's sum is taken.
const TAIL_SOURCES: usize = 16;

/// The points of a pattern, or the samples at which a variable has a value.
pub struct Sources<'a> {
    pattern: &'a Pattern,
    kernel: Kernel,
    pub grid: Grid,
    /// The variable or the mark, by slot.
    pub marks: Option<Vec<f64>>,
}

impl<'a> Sources<'a> {
    pub fn points(pattern: &'a Pattern, kernel: Kernel) -> Self {
        Self { pattern, kernel, grid: pattern.points.grid(), marks: None }
    }

    /// The `places` at which there are `values`.
    pub fn valued(
        pattern: &'a Pattern,
        places: impl Iterator<Item = Point>,
        values: &[f64],
        kernel: Kernel,
    ) -> Self {
        let present = places.zip(values).filter(|(_, value)| !value.is_nan());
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

    /// The sources near the one in `slot`, each with the log of a Gaussian's height at its distance.
    ///
    /// This is for a source so isolated that the kernel, which ends somewhere, gives it next to
    /// nothing. A kernel of compact support borrows the tail of the Gaussian of its own variance.
    /// Otherwise one such source would rule out every bandwidth that does not reach it.
    fn tail(&self, slot: usize, bandwidth: f64) -> Vec<(usize, f64)> {
        let variance = self.kernel.variance() * bandwidth * bandwidth;
        let mut found = Found::default();
        self.grid.find_nearest(
            self.grid.point(slot),
            Some(slot),
            TAIL_SOURCES,
            f64::INFINITY,
            &mut found,
        );
        let height =
            |d: f64| -d * d / (2.0 * variance) - libm::log(std::f64::consts::TAU * variance);
        found
            .slots()
            .iter()
            .zip(found.distances())
            .map(|(&other, &d)| (other as usize, height(d)))
            .collect()
    }

    /// A sum below this rests on the very edge of the kernel, where cutting it off matters.
    fn faint(&self, kernel: &Scaled) -> f64 {
        kernel.peak() * kernel.peak() * 1e-9
    }

    /// Minus the log of each source's intensity from the others, by Diggle's estimate.
    fn surprises(&self, kernel: Scaled) -> Vec<f64> {
        let weights = self.weights(&Mass::new(self.pattern.window(), kernel), true);
        let surprise = |(slot, sum): (usize, f64)| {
            if sum > self.faint(&kernel) {
                return -libm::log(sum);
            }
            let tail = self.tail(slot, kernel.bandwidth);
            let highest = extent(tail.iter().map(|&(_, height)| height))[1];
            let relative: f64 = tail
                .iter()
                .map(|&(other, height)| weights[other] * libm::exp(height - highest))
                .sum();
            -highest - libm::log(relative)
        };
        self.sums(&kernel, &weights).into_iter().enumerate().map(surprise).collect()
    }

    /// The squared error of predicting each sample from the others.
    fn squared_errors(&self, kernel: Scaled, marks: &[f64]) -> Vec<f64> {
        let sums = self.sums(&kernel, marks);
        let weights = self.sums(&kernel, &vec![1.0; marks.len()]);
        let predicted = |slot: usize| {
            if weights[slot] > self.faint(&kernel) {
                return sums[slot] / weights[slot];
            }
            let tail = self.tail(slot, kernel.bandwidth);
            let highest = extent(tail.iter().map(|&(_, height)| height))[1];
            let weighted =
                || tail.iter().map(|&(other, height)| (marks[other], libm::exp(height - highest)));
            weighted().map(|(mark, weight)| mark * weight).sum::<f64>()
                / weighted().map(|(_, weight)| weight).sum::<f64>()
        };
        (0..marks.len()).map(|slot| square(marks[slot] - predicted(slot))).collect()
    }

    /// The score of a bandwidth, and the score without its most surprising point.
    ///
    /// For intensity it is minus the leave-one-out log likelihood of Diggle's estimate, which integrates
    /// to n. For a variable it is the mean squared error of predicting each sample from the others.
    pub fn scores(&self, bandwidth: f64) -> [f64; 2] {
        let n = self.grid.len() as f64;
        if n < 2.0 {
            return [f64::NAN; 2];
        }
        let kernel = self.kernel.scaled(bandwidth, self.pattern.domain.slack());
        let scores = match &self.marks {
            Some(marks) => [self.squared_errors(kernel, marks).iter().sum::<f64>() / n; 2],
            None => {
                let surprises = self.surprises(kernel);
                let score = n + surprises.iter().sum::<f64>();
                [score, score - extent(surprises)[1]]
            }
        };
        scores.map(|score| if score.is_finite() { score } else { f64::NAN })
    }

    /// Bandwidths in steps of √2, from half the window's longer side down to 1/512 of it, or further
    /// to 1/128 of its breadth.
    fn candidates(&self) -> Vec<f64> {
        let window = self.pattern.window();
        let side = window.bounds().longer_side();
        let mut candidates = geometric(side / 512.0, side / 2.0, 17);
        while candidates[0] > window.breadth() / 128.0 * std::f64::consts::SQRT_2 {
            candidates.insert(0, candidates[0] / std::f64::consts::SQRT_2);
        }
        candidates
    }

    /// Tries the candidates, and then more about the best.
    pub fn cross_validate(&self) -> Result<Choice> {
        ensure!(
            self.grid.len() <= MOST,
            "a map's bandwidth is cross-validated for at most {MOST} points",
            "give `bandwidth` a number"
        );
        let candidates = self.candidates();
        let mut tried: Vec<(f64, [f64; 2])> =
            candidates.iter().map(|&b| (b, self.scores(b))).collect();
        let best_by = |tried: &[(f64, [f64; 2])], score: usize| {
            Choice::best(tried.iter().map(|&(b, scores)| [b, scores[score]]).collect())
        };
        let rough = best_by(&tried, 0).bandwidth;
        let finer =
            [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0].map(|eighths| rough * libm::exp2(eighths / 8.0));
        let is_within = |&b: &f64| candidates[0] < b && b < candidates[candidates.len() - 1];
        tried.extend(finer.into_iter().filter(is_within).map(|b| (b, self.scores(b))));
        let choice = best_by(&tried, 0);
        // Among a few points, each one sways the choice, and none is isolated.
        let unswayed = Some(best_by(&tried, 1).bandwidth)
            .filter(|&b| self.grid.len() >= 30 && 1.5 * b < choice.bandwidth);
        Ok(Choice { unswayed, ..choice })
    }
}
