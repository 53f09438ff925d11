//! Kernel sums at a map's own sources, each leaving itself out, and the bandwidth that they choose.

use rayon::prelude::*;

use super::mass::{MapCorrection, Mass};
use super::nodes::Nodes;
use super::sources::Sources;
use crate::geometry::{Found, Grid, Pattern, Search};
use crate::numeric::special::square;
use crate::numeric::statistics::{extent, geometric};
use crate::numeric::vector::{Simd, WIDTH, dot, load, store, vectorised};
use crate::numeric::{Kernel, Scaled};
use crate::summary::cross_validation::Choice;

/// A sum from [`Nodes`] is worked out again if the others give under this share of a source's own
/// kernel, since taking that away leaves its error behind.
const LONELY: f64 = 0.1;
/// The fewest neighbours from which an isolated source's sum is taken.
const TAIL_SOURCES: usize = 16;

/// A map's sources, sorted for searches.
pub struct LeftOut<'a> {
    pattern: &'a Pattern,
    kernel: Kernel,
    grid: Grid,
    /// The variable or the mark, by slot.
    marks: Option<Vec<f64>>,
}

/// The distance within which a kernel's sources lie. A product of compact kernels fills a square.
fn searched(kernel: &Scaled) -> f64 {
    kernel.reach * if kernel.kernel == Kernel::Gaussian { 1.0 } else { 1.42 }
}

impl<'a> LeftOut<'a> {
    pub fn new(sources: &Sources, pattern: &'a Pattern, kernel: Kernel) -> Self {
        let [x, y] = sources.places();
        let grid = Grid::new(x, y);
        Self { pattern, kernel, marks: sources.values.as_ref().map(|own| grid.arrange(own)), grid }
    }

    /// The nodes for these sums, if they are quicker than the pairs.
    fn nodes(&self, kernel: Scaled) -> Option<Nodes<'_>> {
        let nodes = Nodes::new(self.grid.coordinates(), kernel)?;
        (nodes.cost(self.grid.len()) < 4.0 * self.grid.pairs_within(searched(&kernel)))
            .then_some(nodes)
    }

    /// Σⱼ weightⱼ k(uᵢ − uⱼ) over j ≠ i at each source i, for each set of `weights`. Those of the
    /// first set are positive.
    fn sums<const N: usize>(
        &self,
        kernel: &Scaled,
        nodes: Option<Nodes>,
        weights: [&[f64]; N],
    ) -> Vec<[f64; N]> {
        let whole =
            nodes.map(|nodes| (nodes.own_height(), weights.map(|own| nodes.at_points(own))));
        let from_nodes = |slot: usize| {
            let (height, whole) = whole.as_ref()?;
            let sums: [f64; N] =
                std::array::from_fn(|k| whole[k][slot] - height * weights[k][slot]);
            (sums[0] > LONELY * height * weights[0][slot]).then_some(sums)
        };
        let each = (0..self.grid.len()).into_par_iter().with_min_len(128);
        each.map_init(<(Found, [Vec<f64>; 2])>::default, |(found, buffers), slot| {
            from_nodes(slot).unwrap_or_else(
                || vectorised!(simd => self.sum(simd, kernel, weights, slot, found, buffers)),
            )
        })
        .collect()
    }

    #[inline(always)]
    fn sum<S: Simd, const N: usize>(
        &self,
        simd: S,
        kernel: &Scaled,
        weights: [&[f64]; N],
        slot: usize,
        found: &mut Found,
        [shapes, near]: &mut [Vec<f64>; 2],
    ) -> [f64; N] {
        let centre = self.grid.point(slot);
        let search = Search::around(centre, searched(kernel)).except(Some(slot));
        found.clear();
        self.grid.find_with::<S, true>(simd, search, found);
        let padded = found.len().next_multiple_of(WIDTH);
        let others = || found.slots().iter().map(|&other| other as usize);
        shapes.clear();
        near.clear();
        if kernel.kernel == Kernel::Gaussian {
            shapes.extend_from_slice(found.distances());
            shapes.resize(padded, f64::INFINITY);
            for at in (0..padded).step_by(WIDTH) {
                store(kernel.shape(simd, load(simd, shapes, at, 0.0)), shapes, at);
            }
        } else {
            for (axis, offsets) in [&mut *shapes, &mut *near].into_iter().enumerate() {
                offsets.extend(others().map(|other| self.grid.point(other)[axis] - centre[axis]));
                offsets.resize(padded, f64::INFINITY);
            }
            for at in (0..padded).step_by(WIDTH) {
                let across = kernel.shape(simd, load(simd, shapes, at, 0.0));
                store(across * kernel.shape(simd, load(simd, near, at, 0.0)), shapes, at);
            }
        }
        let mut sums = [0.0; N];
        for (sum, weights) in sums.iter_mut().zip(weights) {
            near.clear();
            near.extend(others().map(|other| weights[other]));
            near.resize(padded, 0.0);
            *sum = kernel.peak() * kernel.peak() * dot(simd, shapes, near);
        }
        sums
    }

    /// The intensity at each source, from the others.
    pub fn intensities(&self, bandwidth: f64, correction: MapCorrection) -> Vec<f64> {
        let kernel = self.kernel.scaled(bandwidth, self.pattern.domain.slack());
        let mass = Mass::new(self.pattern.window(), kernel);
        let [about_each, about_itself] = [MapCorrection::Diggle, MapCorrection::Uniform]
            .map(|own| mass.weights(self.grid.coordinates(), correction == own));
        let nodes = self.nodes(kernel).filter(|_| self.kernel == Kernel::Gaussian);
        let mut values = vec![0.0; self.grid.len()];
        for (slot, [sum]) in self.sums(&kernel, nodes, [&about_each]).into_iter().enumerate() {
            values[self.grid.index(slot)] = sum * about_itself[slot];
        }
        values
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
        let weights =
            Mass::new(self.pattern.window(), kernel).weights(self.grid.coordinates(), true);
        let surprise = |(slot, [sum]): (usize, [f64; 1])| {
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
        let sums = self.sums(&kernel, self.nodes(kernel), [&weights]);
        sums.into_par_iter().with_min_len(1024).enumerate().map(surprise).collect()
    }

    /// The squared error of predicting each sample from the others.
    fn squared_errors(&self, kernel: Scaled, marks: &[f64]) -> Vec<f64> {
        let sums = self.sums(&kernel, self.nodes(kernel), [&vec![1.0; marks.len()], marks]);
        let predicted = |slot: usize| {
            let [weight, sum] = sums[slot];
            if weight > self.faint(&kernel) {
                return sum / weight;
            }
            let tail = self.tail(slot, kernel.bandwidth);
            let highest = extent(tail.iter().map(|&(_, height)| height))[1];
            let weighted =
                || tail.iter().map(|&(other, height)| (marks[other], libm::exp(height - highest)));
            weighted().map(|(mark, weight)| mark * weight).sum::<f64>()
                / weighted().map(|(_, weight)| weight).sum::<f64>()
        };
        let slots = (0..marks.len()).into_par_iter().with_min_len(1024);
        slots.map(|slot| square(marks[slot] - predicted(slot))).collect()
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
    pub fn cross_validate(&self) -> Choice {
        let candidates = self.candidates();
        let mut tried: Vec<(f64, [f64; 2])> =
            candidates.par_iter().map(|&b| (b, self.scores(b))).collect();
        let best_by = |tried: &[(f64, [f64; 2])], score: usize| {
            Choice::best(tried.iter().map(|&(b, scores)| [b, scores[score]]).collect())
        };
        let rough = best_by(&tried, 0).bandwidth;
        let finer =
            [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0].map(|eighths| rough * libm::exp2(eighths / 8.0));
        let is_within = |&b: &f64| candidates[0] < b && b < candidates[candidates.len() - 1];
        tried.par_extend(finer.into_par_iter().filter(is_within).map(|b| (b, self.scores(b))));
        let choice = best_by(&tried, 0);
        // Among a few points, each one sways the choice, and none is isolated.
        let unswayed = Some(best_by(&tried, 1).bandwidth)
            .filter(|&b| self.grid.len() >= 30 && 1.5 * b < choice.bandwidth);
        Choice { unswayed, ..choice }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Window;
    use crate::numeric::Seed;
    use crate::process::Process;

    #[test]
    fn sums_by_way_of_nodes_match_those_over_pairs() {
        let window = Window::rectangle([0.0, 2.0], [0.0, 1.0]).unwrap();
        let process = Process::thomas(15.0, 100.0, 0.04).unwrap();
        let pattern = process.simulate(window, Seed::new(1), 0).unwrap();
        // The most error at any point, and in the mean of the logarithms.
        for (kernel, bandwidth, most, in_mean) in [
            (Kernel::Gaussian, 0.01, 1e-3, 5e-5),
            (Kernel::Gaussian, 0.2, 1e-4, 5e-5),
            (Kernel::Epanechnikov, 0.1, 0.1, 2e-3),
            // A neighbour on this kernel's edge counts for a half, in place of all or nothing.
            (Kernel::Uniform, 0.2, 1.0, 1e-2),
        ] {
            let sources = LeftOut::new(&Sources::points(&pattern), &pattern, kernel);
            let scaled = kernel.scaled(bandwidth, 0.0);
            let ones = vec![1.0; pattern.len()];
            let nodes = Nodes::new(sources.grid.coordinates(), scaled);
            assert!(nodes.is_some());
            let quick = sources.sums(&scaled, nodes, [&ones]);
            let exact = sources.sums(&scaled, None, [&ones]);
            let errors: Vec<f64> = (quick.iter().zip(&exact))
                .map(
                    |([quick], [exact])| {
                        if quick == exact { 0.0 } else { libm::log(quick / exact) }
                    },
                )
                .collect();
            let worst = errors.iter().fold(0.0, |worst, error| error.abs().max(worst));
            let mean = crate::numeric::statistics::mean(&errors).abs();
            assert!(worst < most && mean < in_mean, "{kernel:?} {bandwidth}: {worst} {mean}");
        }
    }
}
