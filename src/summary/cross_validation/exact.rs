//! The criterion from every pair, for patterns that have few.

use std::f64::consts::TAU;

use super::choice::NODES;
use crate::numeric::Kernel;
use crate::numeric::smoothing::smooth;

#[derive(Clone, Copy)]
pub struct Pair {
    pub d: f64,
    pub weight: f64,
    /// The numbers of its two ends, from one range.
    pub ends: [usize; 2],
}

/// Pairs by distance, with the weight that each has in the curve.
#[derive(Clone, Default)]
struct Sorted {
    d: Vec<f64>,
    weight: Vec<f64>,
    /// Each one's place among all the pairs.
    place: Vec<usize>,
}

pub struct Exact {
    all: Sorted,
    /// The pairs that each end belongs to.
    by_end: Vec<Sorted>,
    limit: f64,
    slack: f64,
    /// What turns a sum into the curve: with all pairs, and with two ends left out.
    norms: [f64; 2],
}

impl Exact {
    pub fn new(mut pairs: Vec<Pair>, limit: f64, slack: f64, norms: [f64; 2]) -> Self {
        pairs.retain(|pair| pair.d > slack);
        pairs.sort_by(|a, b| a.d.total_cmp(&b.d));
        let mut all = Sorted::default();
        let mut by_end =
            vec![
                Sorted::default();
                pairs.iter().flat_map(|pair| pair.ends).max().map_or(0, |last| last + 1)
            ];
        for (place, pair) in pairs.iter().enumerate() {
            let add = |list: &mut Sorted| {
                list.d.push(pair.d);
                list.weight.push(pair.weight / (TAU * pair.d));
                list.place.push(place);
            };
            add(&mut all);
            pair.ends.into_iter().for_each(|end| add(&mut by_end[end]));
        }
        Self { all, by_end, limit, slack, norms }
    }

    pub fn score(&self, kernel: Kernel, bandwidth: f64) -> f64 {
        let scaled = kernel.scaled(bandwidth, self.slack);
        let own_sums = |list: &Sorted| {
            smooth(
                &scaled,
                &list.d,
                &list.weight,
                &list.d[..list.d.partition_point(|&d| d <= self.limit + self.slack)],
            )
        };
        let mut left_out = own_sums(&self.all);
        for list in &self.by_end {
            own_sums(list)
                .into_iter()
                .zip(&list.place)
                .for_each(|(sum, &place)| left_out[place] -= sum);
        }
        // A pair has now been taken away once for each of its ends, which is once too often.
        let term = |(i, sum): (usize, &f64)| {
            let d = self.all.d[i];
            let weight = self.all.weight[i];
            weight * TAU * d * (sum + weight * scaled.peak()) / kernel.cdf(d / bandwidth)
        };
        let fit =
            self.norms[0] * self.norms[1] * left_out.iter().enumerate().map(term).sum::<f64>();

        let step = self.limit / NODES as f64;
        let nodes: Vec<f64> = (0..NODES).map(|i| (i as f64 + 0.5) * step).collect();
        let curve = smooth(&scaled, &self.all.d, &self.all.weight, &nodes);
        let value = |(sum, &r): (&f64, &f64)| {
            crate::numeric::special::square(self.norms[0] * sum / kernel.cdf(r / bandwidth))
                * TAU
                * r
        };
        curve.iter().zip(&nodes).map(value).sum::<f64>() * step - 2.0 * fit
    }
}
