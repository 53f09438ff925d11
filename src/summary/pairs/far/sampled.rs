//! Sampling far pairs, band by band, until the standard error at every r is small enough.

use super::decks::{Dealer, EXACT, Orders, Sample, Stratum};
use super::exact;
use crate::numeric::special::square;
use crate::numeric::statistics::add_scaled;
use crate::summary::Correction;
use crate::summary::pairs::sums::Tally;
use crate::summary::pairs::walk::Walk;

/// The standard error that is allowed, as a share of each total. The bound is 4.5 times as much.
const SAMPLED_ERROR: f64 = 1.1e-4;
/// The pairs within a band's reach that its first sample takes. They are enough for uniform points.
const FIRST_SAMPLE: f64 = 8e7;
/// The pairs of each first point in the first sample of what a lattice has left to make up.
const FIRST_REMAINDER: f64 = 8.0;
/// The most times that a band's distance is halved in search of fewer pairs.
const HALVINGS: usize = 24;

/// The distances at which bands end, from the farthest down to the last of the exact pairs. Each
/// has at most a third of the pairs of the one before.
fn band_ends(walk: &Walk) -> Vec<f64> {
    let mut ends = vec![walk.reach];
    let mut pairs = walk.pairs_within(walk.reach);
    // No round distance is to fall on an end.
    let mut distance = 0.9937 * walk.reach;
    for _ in 0..HALVINGS {
        if pairs <= 4.0 * FIRST_SAMPLE {
            break;
        }
        distance /= 2.0;
        let nearer = walk.pairs_within(distance);
        if nearer <= pairs / 3.0 {
            ends.push(distance);
            pairs = nearer;
        }
    }
    ends
}

/// About what [`totals`] costs.
pub fn cost(walk: &Walk) -> f64 {
    let ends = band_ends(walk);
    let points = (walk.first.grid.len() + walk.second.grid.len()) as f64;
    let band_cost = 3.0 * FIRST_SAMPLE + 100.0 * points;
    walk.pairs_within(ends[ends.len() - 1]) + (ends.len() - 1) as f64 * band_cost
}

/// The totals of `tally`, which is for K, over the pairs of `walk`.
pub fn totals(walk: &Walk, tally: &Tally) -> Vec<f64> {
    totals_in_bands(walk, tally, &band_ends(walk), FIRST_SAMPLE)
}

/// [`totals`] in bands with these `ends`, each starting from a sample of `size` pairs.
pub fn totals_in_bands(walk: &Walk, tally: &Tally, ends: &[f64], size: f64) -> Vec<f64> {
    let mut totals = exact::totals(&walk.up_to(ends[ends.len() - 1]), tally);
    let orders = Orders::of(walk);
    let dealer = Dealer { walk, tally, orders: &orders, given: None };
    add_bands(&mut totals, &dealer, ends, size, SAMPLED_ERROR);
    totals
}

/// Adds to `totals` what a lattice has left out of the weights of the pairs beyond `seam`, with at
/// most this relative standard `error`.
pub fn add_remainder(totals: &mut [f64], dealer: &Dealer, seam: f64, error: f64) {
    let mut ends = vec![dealer.walk.reach];
    while ends[ends.len() - 1] > 12.0 * seam {
        ends.push(ends[ends.len() - 1] / 6.013);
    }
    ends.push(seam);
    add_bands(totals, dealer, &ends, FIRST_REMAINDER * dealer.orders.firsts.len() as f64, error);
}

/// The first points in classes, each with how many of the r its deepest point counts for. Under the
/// border correction few points count at the last r, and their pairs need a larger share sampled.
fn classes_by_depth(dealer: &Dealer) -> Vec<(Vec<usize>, usize)> {
    let Dealer { walk, tally, orders, .. } = *dealer;
    let r = tally.r();
    if walk.correction != Correction::Border {
        return vec![(orders.firsts.clone(), r.len())];
    }
    let steps: Vec<usize> =
        orders.firsts.iter().map(|&slot| walk.interior_steps(slot, r)).collect();
    let mut as_deep = vec![0; r.len() + 2];
    for &steps in &steps {
        as_deep[steps] += 1;
    }
    for steps in (0..=r.len()).rev() {
        as_deep[steps] += as_deep[steps + 1];
    }
    // Each class has about an eighth of the points of the one before.
    let mut classes: Vec<(Vec<usize>, usize)> = Vec::new();
    for (&slot, &steps) in orders.firsts.iter().zip(&steps) {
        let class = (orders.firsts.len() / as_deep[steps]).ilog(8) as usize;
        classes.resize(classes.len().max(class + 1), (Vec::new(), 0));
        classes[class].0.push(slot);
        classes[class].1 = classes[class].1.max(steps);
    }
    classes
}

/// A stratum with its latest sample.
struct Part {
    stratum: Stratum,
    /// How many of the r its pairs can count for.
    steps: usize,
    sample: Sample,
}

impl Part {
    /// The variance that it adds at one `step` of r.
    fn variance(&self, dealer: &Dealer, step: usize) -> f64 {
        let Sample { decks, mean_weight, .. } = self.sample;
        let can_count = step < self.steps && dealer.tally.r().values()[step] > self.stratum.beyond;
        if decks == EXACT || !can_count || dealer.given.is_some() {
            return self.sample.variances[step];
        }
        // A sample can miss a few pairs altogether and show no variance, so one is counted unseen.
        if mean_weight.is_nan() {
            return f64::INFINITY;
        }
        self.sample.variances[step] + square(0.5 * decks as f64 * mean_weight)
    }
}

/// The part that adds most to the worst standard error, and how many times its allowed variance
/// that is. `None` if every total is within the relative standard `error`.
fn worst_part(parts: &[Part], dealer: &Dealer, totals: &[f64], error: f64) -> Option<(usize, f64)> {
    let mut worst = None;
    let mut greatest_excess = 1.0;
    for (step, total) in totals.iter().enumerate() {
        let variances: Vec<f64> = parts.iter().map(|part| part.variance(dealer, step)).collect();
        let excess = variances.iter().sum::<f64>() / square(error * total);
        if excess > greatest_excess {
            greatest_excess = excess;
            worst = (0..parts.len()).max_by(|&a, &b| variances[a].total_cmp(&variances[b]));
        }
    }
    worst.map(|part| (part, greatest_excess))
}

/// Adds to `totals` the pairs between each two of the descending `ends`.
fn add_bands(totals: &mut [f64], dealer: &Dealer, ends: &[f64], size: f64, error: f64) {
    let mut parts = Vec::new();
    let classes = classes_by_depth(dealer);
    let r = dealer.tally.r().values();
    for band in ends.windows(2) {
        let decks = (2.0 * dealer.walk.pairs_within(band[0]) / size) as usize;
        for (firsts, steps) in &classes {
            let is_too_shallow = *steps < r.len() && r[*steps] <= band[1];
            let mut firsts = firsts.clone();
            if let Some(knots) = dealer.given {
                firsts.retain(|&slot| !knots.is_exact(dealer.walk, slot, band[0]));
            }
            if firsts.is_empty() || is_too_shallow {
                continue;
            }
            let stratum = Stratum { firsts, beyond: band[1], reach: band[0] };
            let sample = dealer.sample(&stratum, decks.clamp(EXACT, stratum.most_decks()));
            parts.push(Part { stratum, steps: *steps, sample });
        }
    }
    loop {
        let mut estimate = totals.to_vec();
        for part in &parts {
            add_scaled(&mut estimate, 1.0, &part.sample.totals);
        }
        let Some((worst, excess)) = worst_part(&parts, dealer, &estimate, error) else {
            return totals.copy_from_slice(&estimate);
        };
        // The variance falls at least as fast as the decks do. It is 0 once every pair is taken, so
        // the loop ends.
        let part = &mut parts[worst];
        let decks = part.sample.decks as f64 / (1.3 * excess).min(128.0);
        part.sample = dealer.sample(&part.stratum, (decks as usize).max(EXACT));
    }
}
