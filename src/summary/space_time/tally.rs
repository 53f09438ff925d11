//! Adding up weighted pairs of events, by their distance and their lag.

use crate::geometry::{Domain, Period, Space};
use crate::numeric::statistics::{accumulate, add_scaled};
use crate::numeric::vector::{Lanes, Select, Simd, SimdBase, splat, vectorised};
use crate::numeric::{Bins, RGrid, Scaled};
use crate::summary::{Correction, NearZero, Smoothing};

/// Ordered pairs of events.
#[derive(Default)]
pub struct Pairs {
    pub d: Vec<f64>,
    pub lag: Vec<f64>,
    pub weight: Vec<f64>,
}

impl Pairs {
    pub fn resize(&mut self, len: usize) {
        [&mut self.d, &mut self.lag, &mut self.weight]
            .into_iter()
            .for_each(|own| own.resize(len, 0.0));
    }
}

enum Method {
    /// Over distance, and over lag.
    Cumulative([Bins; 2]),
    Smooth(Smoothing, [Scaled; 2]),
}

pub struct Tally {
    r: RGrid,
    lag: RGrid,
    domain: Domain,
    period: Period,
    pub correction: Correction,
    method: Method,
}

impl Tally {
    /// With `smoothing` and its two bandwidths, for g.
    pub fn new(
        [r, lag]: [&RGrid; 2],
        (domain, period): (&Domain, Period),
        correction: Correction,
        smoothing: Option<(Smoothing, [f64; 2])>,
    ) -> Self {
        let slacks = [domain.slack(), period.slack()];
        let method = match smoothing {
            Some((smoothing, bandwidths)) => Method::Smooth(
                smoothing,
                [0, 1].map(|axis| smoothing.kernel.scaled(bandwidths[axis], slacks[axis])),
            ),
            None => Method::Cumulative([Bins::new(r, slacks[0]), Bins::new(lag, slacks[1])]),
        };
        Self { r: r.clone(), lag: lag.clone(), domain: domain.clone(), period, correction, method }
    }

    /// The largest distance and the largest lag of a pair that can count.
    pub fn reach(&self) -> [f64; 2] {
        match &self.method {
            Method::Cumulative(bins) => bins.each_ref().map(Bins::reach),
            Method::Smooth(_, [across, along]) => {
                [self.r.max() + across.reach, self.lag.max() + along.reach]
            }
        }
    }

    /// The edge weight in time of a pair whose first event is at `time`.
    #[inline]
    pub fn time_weight(&self, time: f64, lag: f64) -> f64 {
        let span = self.period.span;
        match self.correction {
            Correction::Isotropic => {
                let room = (time - span.low).min(span.high - time) + self.period.slack();
                1.0 + f64::from(lag > room)
            }
            Correction::Translation => span.width() / (span.width() - lag),
            _ => 1.0,
        }
    }

    /// The same for eight pairs.
    #[inline(always)]
    pub fn time_weights<S: Simd>(&self, simd: S, times: Lanes<S>, lags: Lanes<S>) -> Lanes<S> {
        let span = self.period.span;
        let one = splat(simd, 1.0);
        match self.correction {
            Correction::Isotropic => {
                let room =
                    (times - span.low).min(splat(simd, span.high) - times) + self.period.slack();
                lags.simd_gt(room).select(one + one, one)
            }
            Correction::Translation => {
                splat(simd, span.width()) / (splat(simd, span.width()) - lags)
            }
            _ => one,
        }
    }

    /// Raw sums have a row for each lag, and one more row and column for what lies beyond.
    fn stride(&self) -> usize {
        self.r.len() + 1
    }

    pub fn empty(&self) -> Vec<f64> {
        vec![0.0; self.stride() * (self.lag.len() + 1)]
    }

    /// Adds `pairs` to the raw sums, and clears them.
    pub fn drain(&self, raw: &mut [f64], pairs: &mut Pairs) {
        match &self.method {
            Method::Cumulative([across, along]) => vectorised!(simd => {
                let mut rows = vec![0; pairs.d.len()];
                along.each(simd, &pairs.lag, |pair, row| rows[pair] = row * self.stride());
                across.each(simd, &pairs.d, |pair, bin| raw[rows[pair] + bin] += pairs.weight[pair]);
            }),
            Method::Smooth(smoothing, kernels) => {
                Smoothing::divide_pairs(
                    smoothing.divisor,
                    &self.domain,
                    &pairs.d,
                    &mut pairs.weight,
                );
                self.smooth(raw, pairs, kernels);
            }
        }
        pairs.resize(0);
    }

    fn smooth(&self, raw: &mut [f64], pairs: &Pairs, [across, along]: &[Scaled; 2]) {
        let reached = |grid: &[f64], kernel: &Scaled, at: f64| {
            let first = grid.partition_point(|&own| at - own > kernel.reach);
            first..grid.partition_point(|&own| own - at <= kernel.reach)
        };
        let r = self.r.values();
        let lags = self.lag.values();
        let mut heights = Vec::new();
        for ((&d, &lag), &weight) in pairs.d.iter().zip(&pairs.lag).zip(&pairs.weight) {
            let columns = reached(r, across, d);
            heights.clear();
            heights.extend(r[columns.clone()].iter().map(|r| across.at(r - d)));
            for row in reached(lags, along, lag) {
                let sums = &mut raw[row * self.stride()..][columns.clone()];
                add_scaled(sums, weight * along.at(lags[row] - lag), &heights);
            }
        }
    }

    /// The curve, r running fastest, from the raw sums times `norm`.
    pub fn finish(&self, mut raw: Vec<f64>, norm: f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(raw.len());
        let mut running = vec![0.0; self.r.len()];
        for (row, &lag) in raw.chunks_mut(self.stride()).zip(self.lag.values()) {
            let Method::Smooth(smoothing, [across, along]) = &self.method else {
                accumulate(row);
                add_scaled(&mut running, 1.0, row);
                values.extend(running.iter().map(|sum| sum * norm));
                continue;
            };
            let is_renormalised = smoothing.near_zero == NearZero::Renormalise;
            let mass = if is_renormalised { along.kernel.cdf(lag / along.bandwidth) } else { 1.0 };
            // Lags count both ways.
            let factor = |r: f64| smoothing.factor(across, r, Space::Plane) / (2.0 * mass);
            values.extend(row.iter().zip(self.r.values()).map(|(sum, &r)| sum * factor(r) * norm));
        }
        values
    }
}
