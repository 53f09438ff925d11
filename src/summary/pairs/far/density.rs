//! The weight of pairs for each unit of distance, recovered from the lags of a lattice.
//!
//! Sharing two points among nodes h apart blurs their lag by a kernel of variance h²/3 along each
//! axis. A filter along the distance undoes that blur for all but the shortest waves, which the
//! lattice cannot hold, and removes those. It acts on the weights over √d, on which a filter along
//! a line does what a round one does in the plane, but for a term of order (h/d)² that is put right
//! too.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::numeric::correlation::Lattice;
use crate::numeric::quadrature::{GAUSS_3, integrate};
use crate::numeric::special::square;
use crate::numeric::statistics::{add_scaled, interpolate};
use crate::summary::Correction;
use crate::summary::pairs::sums::Tally;
use crate::summary::pairs::walk::Walk;

/// Steps of distance from one node to the next.
const STEPS: usize = 8;
/// Nodes from its centre at which the filter ends, having fallen to 2·10⁻⁶ of its peak.
const FILTER_REACH: usize = 7;
/// Lags shorter than this many nodes are left out. They hold each point's pair with itself.
const SHORTEST: usize = 2;
/// The least distance, in nodes, at which a density can be read.
pub const NEAREST: f64 = (SHORTEST + FILTER_REACH) as f64;
/// Nodes beyond the walk's reach up to which a density can be read.
pub const OVERHANG: usize = 24;
/// Nodes beyond the walk's reach whose lags a density needs.
pub const MARGIN: usize = OVERHANG + FILTER_REACH + 1;
/// A translation weight beyond this would magnify the transforms' rounding too much.
const HEAVIEST: f64 = 1e4;

/// The filter at each step from one of its ends to the other, with a total of 1.
static FILTER: LazyLock<Vec<f64>> = LazyLock::new(|| {
    // Sharing among four steps adds a third of a squared step, and reading between two a sixth.
    let blur = 1.0 / 3.0 + 0.5 / square(STEPS as f64);
    // Its response to k radians a node is exp(blur k²/2 − (k/3.1)⁴), which is nil beyond k = 8.
    let response = |k: f64| libm::exp(0.5 * blur * k * k - square(square(k / 3.1)));
    let half = (FILTER_REACH * STEPS) as i32;
    let mut taps = Vec::new();
    for step in -half..=half {
        let offset = f64::from(step) / STEPS as f64;
        taps.push(integrate(|k| response(k) * libm::cos(k * offset), 0.0, 8.0, 48) / PI);
    }
    let total: f64 = taps.iter().sum();
    taps.into_iter().map(|tap| tap / total).collect()
});

/// A function of distance that is linear between its steps.
pub struct Density {
    step: f64,
    values: Vec<f64>,
}

/// Adds `weight` at a `lag` of the lattice to the four steps about its distance, by a cubic spline.
/// Sharing between two would let the lattice's own rhythm through, at 10⁻⁴ of the density.
fn add_lag(steps: &mut [f64], lag: [f64; 2], weight: f64) {
    let squared = lag[0] * lag[0] + lag[1] * lag[1];
    let nodes = squared.sqrt();
    let position = nodes * STEPS as f64;
    let before = position as usize;
    if nodes < SHORTEST as f64 || before + 2 >= steps.len() {
        return;
    }
    // In the plane, ∇²C = (u″ + u/4d²)/√d, where u = C√d. The filter allows for u″ alone.
    let weight = weight * (1.0 - 1.0 / (24.0 * squared)) / nodes.sqrt();
    let past = position - before as f64;
    let short = 1.0 - past;
    steps[before - 1] += weight * short * short * short / 6.0;
    steps[before] += weight * (2.0 / 3.0 - past * past * (1.0 - 0.5 * past));
    steps[before + 1] += weight * (2.0 / 3.0 - short * short * (1.0 - 0.5 * short));
    steps[before + 2] += weight * past * past * past / 6.0;
}

/// The weight of every pair of `walk` at this `lag`, as far as the lag alone decides it.
fn lag_weight(walk: &Walk, lattice: &Lattice, lag: [f64; 2]) -> f64 {
    if walk.correction != Correction::Translation {
        return 1.0;
    }
    let weight = walk.domain.window().translation_weight(lag.map(|nodes| nodes * lattice.spacing));
    // NaN spoils the density near this distance, and the check then fails there.
    if weight <= HEAVIEST { weight } else { f64::NAN }
}

impl Density {
    /// The densities of the pairs of `walk`, with their factors and any translation weights. In the
    /// one with the number q, each pair is also weighted by `weight(q, slot)` of its first point.
    pub fn of_each(
        count: usize,
        weight: &(dyn Fn(usize, usize) -> f64 + Sync),
        walk: &Walk,
        lattice: &Lattice,
    ) -> Vec<Self> {
        let size = ((walk.reach / lattice.spacing) as usize + MARGIN + 1) * STEPS;
        let firsts = lattice.place(walk.first.grid.coordinates());
        let seconds = lattice.place(walk.second.grid.coordinates());
        let add = |steps: &mut [f64], lag, pairs| {
            add_lag(steps, lag, pairs * lag_weight(walk, lattice, lag));
        };
        let mut sums = vec![vec![0.0; size]; count];
        for column in 0..walk.first.factors.len().max(1) {
            let of_first = walk.first.factors.get(column);
            let of_second = walk.second.factors.get(column);
            let spectrum =
                lattice.spectrum(&seconds, &|slot| of_second.map_or(1.0, |factors| factors[slot]));
            for (number, sums) in sums.iter_mut().enumerate() {
                let weight =
                    |slot| weight(number, slot) * of_first.map_or(1.0, |factors| factors[slot]);
                add_scaled(sums, 1.0, &lattice.correlate(&firsts, &weight, &spectrum, size, &add));
            }
        }
        sums.iter().map(|sums| Self::filtered(sums, lattice.spacing)).collect()
    }

    fn filtered(sums: &[f64], spacing: f64) -> Self {
        let step = spacing / STEPS as f64;
        let mut values = vec![0.0; FILTER_REACH * STEPS];
        for near in sums.windows(FILTER.len()) {
            let filtered: f64 = near.iter().zip(&*FILTER).map(|(sum, tap)| sum * tap).sum();
            let nodes = values.len() as f64 / STEPS as f64;
            values.push(filtered * nodes.sqrt() / step);
        }
        Self { step, values }
    }

    /// The distance between two nodes.
    pub fn spacing(&self) -> f64 {
        self.step * STEPS as f64
    }

    pub fn at(&self, d: f64) -> f64 {
        let position = d / self.step;
        let before = (position as usize).min(self.values.len() - 2);
        interpolate(self.values[before], self.values[before + 1], position - before as f64)
    }

    /// The shortest waves in it: its fourth difference from node to node, over 16.
    pub fn roughness(&self) -> Self {
        let mut values = vec![0.0; 2 * STEPS];
        for near in self.values.windows(4 * STEPS + 1) {
            let outer = near[0] + near[4 * STEPS];
            let inner = near[STEPS] + near[3 * STEPS];
            values.push((outer - 4.0 * inner + 6.0 * near[2 * STEPS]) / 16.0);
        }
        Self { step: self.step, values }
    }
}

/// Distances that stand for all those in a range, so that a tally of them integrates a density.
pub struct Quadrature {
    d: Vec<f64>,
    widths: Vec<f64>,
}

impl Quadrature {
    /// For `tally`, and densities with the steps of `like`, between two distances.
    pub fn new(tally: &Tally, like: &Density, [from, to]: [f64; 2]) -> Self {
        // Each panel ends wherever the density or what the tally adds may have a corner.
        let mut ends: Vec<f64> = (0..like.values.len()).map(|k| k as f64 * like.step).collect();
        for &r in tally.r().values() {
            match tally.kernel() {
                Some(kernel) => {
                    let widths = kernel.kernel.support().ceil() as i32;
                    ends.extend((-widths..=widths).map(|k| r + f64::from(k) * kernel.bandwidth));
                }
                None => ends.push(r),
            }
        }
        ends.retain(|&end| from < end && end < to);
        ends.extend([from, to]);
        ends.sort_by(f64::total_cmp);
        let mut quadrature = Self { d: Vec::new(), widths: Vec::new() };
        for panel in ends.windows(2) {
            for (node, weight) in GAUSS_3 {
                quadrature.d.push(interpolate(panel[0], panel[1], node));
                quadrature.widths.push(weight * (panel[1] - panel[0]));
            }
        }
        quadrature
    }

    /// The totals of `tally` over pairs with this `density`.
    pub fn totals(&self, tally: &Tally, density: impl Fn(f64) -> f64) -> Vec<f64> {
        let weights: Vec<f64> =
            self.d.iter().zip(&self.widths).map(|(&d, width)| width * density(d)).collect();
        tally.totals_of(&self.d, &weights)
    }
}
