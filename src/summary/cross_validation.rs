//! Choosing the bandwidth of a curve by least-squares cross-validation.
//!
//! With R the largest r, the criterion is ∫₀ᴿ c(r)² 2πr dr − 2·norm · Σ_{d ≤ R} w c⁻(d), where c⁻
//! leaves out every pair that shares an end with the pair at hand. Inside it c always has divisor d
//! and is renormalised, since it is otherwise unbounded or biased near 0.

use std::f64::consts::TAU;

use crate::error::{Result, ensure};
use crate::limits;
use crate::note::Note;
use crate::numeric::Kernel;
use crate::numeric::smoothing::smooth;
use crate::numeric::statistics::{geometric, least};

/// The bandwidths tried, from a thirty-second of the widest, in steps of 2^¼.
const CANDIDATES: usize = 21;
/// Midpoints for the integral.
pub(super) const NODES: usize = 512;

/// A bandwidth, with the scores that chose it if it was chosen.
#[derive(Clone, Debug)]
pub struct Choice {
    pub bandwidth: f64,
    pub criterion: Vec<[f64; 2]>,
    /// A much narrower bandwidth that would have been chosen but for one point.
    pub unswayed: Option<f64>,
}

impl Choice {
    pub fn fixed(bandwidth: f64) -> Self {
        Self { bandwidth, criterion: Vec::new(), unswayed: None }
    }

    /// The bandwidth with the lowest score, or the widest if none has a score.
    pub fn best(mut criterion: Vec<[f64; 2]>) -> Self {
        criterion.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let scores: Vec<f64> = criterion.iter().map(|[_, score]| *score).collect();
        Self {
            bandwidth: criterion[least(&scores).unwrap_or(criterion.len() - 1)][0],
            criterion,
            unswayed: None,
        }
    }

    /// A warning if the best bandwidth is at an end of those tried.
    pub fn warning(&self) -> Option<Note> {
        match self.criterion[..] {
            [[first, _], ..] if first == self.bandwidth => Some(Note::NarrowestBandwidth),
            [.., [last, _]] if last == self.bandwidth => Some(Note::WidestBandwidth),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Pair {
    pub d: f64,
    pub weight: f64,
    /// The numbers of its two ends, from one range.
    pub ends: [usize; 2],
}

pub fn check_size(pairs: usize) -> Result<()> {
    let most = limits::HELD_PAIRS;
    ensure!(
        pairs <= most,
        "cross-validation would hold more than {most} pairs",
        "shorten `r`, or give `bandwidth` a number"
    );
    Ok(())
}

/// Pairs by distance, with the weight that each has in the curve.
#[derive(Clone, Default)]
struct Sorted {
    d: Vec<f64>,
    weight: Vec<f64>,
    /// Each one's place among all the pairs.
    place: Vec<usize>,
}

pub struct Criterion {
    all: Sorted,
    /// The pairs that each end belongs to.
    by_end: Vec<Sorted>,
    limit: f64,
    slack: f64,
    /// What turns a sum into the curve: with all pairs, and with two ends left out.
    norms: [f64; 2],
}

impl Criterion {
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

    pub fn choose(&self, kernel: Kernel, widest: f64) -> Choice {
        Choice::best(
            geometric(widest / 32.0, widest, CANDIDATES)
                .into_iter()
                .map(|b| [b, self.score(kernel, b)])
                .collect(),
        )
    }
}
