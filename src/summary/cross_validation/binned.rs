//! The criterion from sums in bins of distance, whose memory does not depend on the pairs.
//!
//! It is a double sum over pairs, less the terms in which the two share an end. The first part needs
//! only a histogram of all the pairs. The second is the sum, over the ends, of the outer product of
//! each one's own histograms. It is smaller by a factor of about n, and has coarser bins.
//!
//! A pair is shared between the two bins about it, and the kernel is averaged over a bin. That widens
//! the narrowest kernel by about 0.1% in the first part, and by under 2% in the second.

use std::f64::consts::TAU;

use super::choice::NODES;
use crate::numeric::Kernel;
use crate::numeric::special::square;
use crate::numeric::statistics::add_scaled;
use crate::numeric::vector::{WIDTH, dot, vectorised};

/// The bins up to the largest r. Every node of the integral is on a fine one.
const FINE: usize = 4 * NODES;
const COARSE: usize = 256;

/// The sums are one list of numbers, so that those of several threads can be added. It has three
/// for each fine bin, and then the outer products.
pub struct Binned {
    limit: f64,
    slack: f64,
    /// How many bins of each size reach as far as any pair.
    fine: usize,
    coarse: usize,
}

/// A fine bin's weight in the curve, its weight in the score, and the pairs' products of those two.
type Bin = [f64; 3];

/// The bin below `position`, and the share that goes to the next.
#[inline(always)]
fn split(position: f64) -> (usize, f64) {
    let bin = position as u32;
    (bin as usize, position - f64::from(bin))
}

impl Binned {
    /// For a curve up to `limit`, from pairs up to `reach`.
    pub fn new(limit: f64, reach: f64, slack: f64) -> Self {
        let bins =
            |count: usize| ((reach / limit * count as f64) as usize + 3).next_multiple_of(WIDTH);
        Self { limit, slack, fine: bins(FINE), coarse: bins(COARSE) }
    }

    pub fn empty(&self) -> Vec<f64> {
        vec![0.0; 3 * self.fine + (COARSE + 2) * self.coarse]
    }

    /// Adds the distance and the weight of every pair that one end belongs to. Each pair must come
    /// twice, once for each of its ends.
    pub fn add_end(&self, sums: &mut [f64], pairs: &[[f64; 2]]) {
        let (bins, products) = sums.split_at_mut(3 * self.fine);
        let bins: &mut [Bin] = bins.as_chunks_mut().0;
        let mut in_curve = vec![0.0; self.coarse];
        let mut in_score = [0.0; COARSE + 2];
        let per_unit = 1.0 / self.limit;
        for &[d, weight] in pairs {
            let density = weight / (TAU * d);
            let (fine, fine_share) = split(d * per_unit * FINE as f64);
            let (coarse, coarse_share) = split(d * per_unit * COARSE as f64);
            bins[fine][0] += density * (1.0 - fine_share);
            bins[fine + 1][0] += density * fine_share;
            in_curve[coarse] += density * (1.0 - coarse_share);
            in_curve[coarse + 1] += density * coarse_share;
            if d <= self.limit + self.slack && coarse <= COARSE {
                bins[fine][1] += weight * (1.0 - fine_share);
                bins[fine + 1][1] += weight * fine_share;
                bins[fine][2] += weight * density;
                in_score[coarse] += weight * (1.0 - coarse_share);
                in_score[coarse + 1] += weight * coarse_share;
            }
        }
        vectorised!(_ => for (row, &weight) in products.chunks_mut(self.coarse).zip(&in_score) {
            if weight != 0.0 {
                add_scaled(row, weight, &in_curve);
            }
        });
    }

    /// `norms` turn a sum into the curve: with all pairs, and with two ends left out.
    pub fn score(&self, sums: &[f64], norms: [f64; 2], kernel: Kernel, bandwidth: f64) -> f64 {
        let (bins, products) = sums.split_at(3 * self.fine);
        let bins: &[Bin] = bins.as_chunks().0;
        let mass = |r: f64| kernel.cdf(r / bandwidth);

        // Each pair has come twice.
        let step = self.limit / FINE as f64;
        let taps = Taps::new(kernel, bandwidth, step);
        let densities: Vec<f64> = bins.iter().map(|bin| bin[0] / 2.0).collect();
        let curve: Vec<f64> = (0..FINE + 2).map(|bin| taps.at(&densities, bin)).collect();
        let coarse_step = self.limit / COARSE as f64;
        let coarse_taps = Taps::new(kernel, bandwidth, coarse_step);
        // A pair meets itself once in the whole, and is taken away once for each of its ends.
        let excess = 2.0 * coarse_taps.with_itself() - taps.with_itself();
        let term = |(bin, (sum, [_, weight, own])): (usize, (&f64, &Bin))| {
            (weight * sum + own * excess) / 2.0 / mass(bin as f64 * step)
        };
        let whole: f64 = curve.iter().zip(bins).enumerate().map(term).sum();

        let term =
            |(bin, row): (usize, &[f64])| coarse_taps.at(row, bin) / mass(bin as f64 * coarse_step);
        let shared: f64 = products.chunks(self.coarse).enumerate().map(term).sum();

        let ring = |bin: usize| {
            let r = bin as f64 * step;
            square(norms[0] * curve[bin] / mass(r)) * TAU * r * self.limit / NODES as f64
        };
        let integral: f64 = (2..FINE).step_by(4).map(ring).sum();
        integral - 2.0 * norms[0] * norms[1] * (whole - shared)
    }
}

/// A kernel's mean over each bin, from the farthest that it reaches on one side to the other.
struct Taps(Vec<f64>);

impl Taps {
    fn new(kernel: Kernel, bandwidth: f64, step: f64) -> Self {
        let reach = (kernel.support() * bandwidth / step) as i32 + 1;
        let below = |lag: f64| kernel.cdf(lag * step / bandwidth);
        let mean = |lag: f64| (below(lag + 0.5) - below(lag - 0.5)) / step;
        Self((-reach..=reach).map(f64::from).map(mean).collect())
    }

    /// What a pair makes with itself, on average over how it is shared between two bins.
    fn with_itself(&self) -> f64 {
        let middle = self.0.len() / 2;
        (2.0 * self.0[middle] + self.0[middle + 1]) / 3.0
    }

    /// The kernel sum of `weights` at one of their bins.
    fn at(&self, weights: &[f64], bin: usize) -> f64 {
        let reach = self.0.len() / 2;
        let first = bin.saturating_sub(reach);
        let end = weights.len().min(bin + reach + 1);
        let taps = &self.0[first + reach - bin..][..end - first];
        vectorised!(simd => dot(simd, taps, &weights[first..end]))
    }
}
