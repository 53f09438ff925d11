//! Adding up weighted pairs into a curve.

use std::sync::OnceLock;

use super::walk::{Batch, Walk, total_over};
use crate::geometry::Domain;
use crate::numeric::kernel_rows::KernelRows;
use crate::numeric::statistics::accumulate;
use crate::numeric::vector::{WIDTH, vectorised};
use crate::numeric::{Bins, RGrid, Rings, Scaled};
use crate::summary::{Correction, Smoothing};

/// The smoothing of g, with the bandwidth that it comes to on one pattern.
#[derive(Clone, Copy, PartialEq)]
pub struct Smoother {
    pub smoothing: Smoothing,
    pub bandwidth: f64,
}

/// Σ w [d ≤ r] for K, or the kernel sum for g. Raw sums add, and are finished once.
pub struct Tally {
    r: RGrid,
    domain: Domain,
    method: Method,
    /// The distances that its kernels reach, if they leave gaps.
    pub rings: Option<Rings>,
    /// For g in a table of many rows.
    rows: OnceLock<KernelRows>,
}

enum Method {
    /// For K: the raw sums are the weights in bins of distance.
    Cumulative(Bins),
    /// For g: the raw sums are Σ w k_b(r − d) at each r, each w over 2πd if the divisor is d.
    Smooth(Smoothing, Scaled),
}

impl Tally {
    /// A tally for K, or with a `smoother` for g.
    pub fn new(r: &RGrid, domain: &Domain, smoother: Option<Smoother>) -> Self {
        let method = match smoother {
            Some(Smoother { smoothing, bandwidth }) => {
                Method::Smooth(smoothing, smoothing.kernel.scaled(bandwidth, domain.slack()))
            }
            None => Method::Cumulative(Bins::new(r, domain.slack())),
        };
        let rings = match &method {
            Method::Smooth(_, kernel) => Rings::new(r, kernel.reach, domain.slack()),
            Method::Cumulative(_) => None,
        };
        Self { r: r.clone(), domain: domain.clone(), method, rings, rows: OnceLock::new() }
    }

    /// Raw sums of no pairs. The last is for the pairs beyond every r.
    pub fn empty(&self) -> Vec<f64> {
        vec![0.0; self.r.len() + 1]
    }

    /// Adds pairs to the raw sums at the first `steps` distances.
    pub fn add(&self, raw: &mut [f64], steps: usize, d: &[f64], weight: &[f64]) {
        match &self.method {
            Method::Cumulative(bins) if steps == self.r.len() => {
                vectorised!(simd => bins.each(simd, d, |i, bin| raw[bin] += weight[i]))
            }
            Method::Cumulative(bins) => {
                // The bins are accumulated later, so taking a weight away at `steps` ends it there.
                vectorised!(simd => bins.each(simd, d, |i, bin| if bin < steps {
                    raw[bin] += weight[i];
                    raw[steps] -= weight[i];
                }))
            }
            Method::Smooth(smoothing, kernel) => {
                let mut weight = weight.to_vec();
                Smoothing::divide_pairs(smoothing.divisor, &self.domain, d, &mut weight);
                match &self.rings {
                    Some(rings) => kernel.add_in_rings(&mut raw[..steps], rings, d, &weight),
                    None => kernel.add_to(&mut raw[..steps], &self.r.values()[..steps], d, &weight),
                }
            }
        }
    }

    /// Adds pairs to the raw sums at every distance.
    pub fn add_all(&self, raw: &mut [f64], d: &[f64], weight: &[f64]) {
        self.add(raw, self.r.len(), d, weight);
    }

    /// The length of a row of raw sums in a table of them.
    pub fn stride(&self) -> usize {
        match self.method {
            Method::Cumulative(_) => self.r.len() + 1,
            Method::Smooth(..) => self.r.len().next_multiple_of(WIDTH),
        }
    }

    /// Adds each pair to the row of `table` that `row_of` gives it.
    pub fn add_to_rows(
        &self,
        table: &mut [f64],
        d: &[f64],
        weight: &[f64],
        row_of: impl Fn(usize) -> usize,
    ) {
        let stride = self.stride();
        match &self.method {
            Method::Cumulative(bins) => {
                vectorised!(simd => bins.each(simd, d, |pair, bin| {
                    table[row_of(pair) * stride + bin] += weight[pair];
                }))
            }
            Method::Smooth(smoothing, kernel) => {
                // The rows hold the kernel's shape, whose peak is 1.
                let mut weight: Vec<f64> =
                    weight.iter().map(|weight| weight * kernel.peak()).collect();
                Smoothing::divide_pairs(smoothing.divisor, &self.domain, d, &mut weight);
                let rows = self.rows.get_or_init(|| KernelRows::new(*kernel, &self.r));
                rows.add(table, d, Some(&weight), row_of);
            }
        }
    }

    /// The bins of distance, if it is a tally for K.
    pub fn bins(&self) -> Option<&Bins> {
        if let Method::Cumulative(bins) = &self.method { Some(bins) } else { None }
    }

    pub fn r(&self) -> &RGrid {
        &self.r
    }

    /// The kernel, if it is a tally for g.
    pub fn kernel(&self) -> Option<Scaled> {
        if let Method::Smooth(_, kernel) = &self.method { Some(*kernel) } else { None }
    }

    /// Σ w [d ≤ r], or Σ w k_b(r − d), at each r, from the `raw` sums. Totals add, as raw sums do.
    pub fn totals(&self, mut raw: Vec<f64>) -> Vec<f64> {
        raw.truncate(self.r.len());
        if let Method::Cumulative(_) = self.method {
            accumulate(&mut raw);
        }
        raw
    }

    /// The totals of pairs at the distances `d`, with these weights.
    pub fn totals_of(&self, d: &[f64], weight: &[f64]) -> Vec<f64> {
        let mut raw = self.empty();
        self.add_all(&mut raw, d, weight);
        self.totals(raw)
    }

    /// Σ w [d ≤ r], or Σ w k_b(r − d)/(2πD), at each r, from the `totals`.
    pub fn scaled(&self, mut totals: Vec<f64>) -> Vec<f64> {
        if let Method::Smooth(smoothing, kernel) = &self.method {
            for (total, &r) in totals.iter_mut().zip(self.r.values()) {
                *total *= smoothing.factor(kernel, r, self.domain.space());
            }
        }
        totals
    }

    /// Σ w [d ≤ r], or Σ w k_b(r − d)/(2πD), at each r, from the `raw` sums.
    pub fn finish(&self, raw: Vec<f64>) -> Vec<f64> {
        self.scaled(self.totals(raw))
    }

    /// Adds a `batch` of the pairs of `walk` to the raw sums.
    pub fn add_batch(&self, raw: &mut [f64], walk: &Walk, batch: &Batch) {
        if walk.correction != Correction::Border {
            return self.add_all(raw, &batch.d, &batch.weight);
        }
        // A first point counts only at the r that do not exceed its distance to the boundary.
        for (slot, pairs) in &batch.firsts {
            let steps = walk.interior_steps(*slot, &self.r);
            self.add(raw, steps, &batch.d[pairs.clone()], &batch.weight[pairs.clone()]);
        }
    }

    /// The totals over every pair of `walk`.
    pub fn over(&self, walk: &Walk) -> Vec<f64> {
        // A pair that no kernel reaches adds exactly nothing, so leaving it out changes no bit.
        let thinned = walk.in_rings(self.rings);
        let walk = if walk.is_listed() { walk } else { &thinned };
        self.totals(total_over(walk.first.grid.len(), &|slots| {
            let mut raw = self.empty();
            walk.each(slots, |batch| self.add_batch(&mut raw, walk, batch));
            raw
        }))
    }
}
