//! Welch's (1947, 1951) comparisons of means whose variances may differ.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use crate::infer::Alternative;
use crate::numeric::Seed;
use crate::numeric::special::{f_tail, square};

/// The least standard error, as a share of the mean. Groups that are each constant would otherwise
/// be infinitely far apart, or apart by rounding alone.
pub const ROUNDING: f64 = 1e-9;

/// The level at which [`excess_of_level`] is measured, and its number of trials, which leave an error of
/// a tenth of that level.
const MEASURED_LEVEL: f64 = 0.05;
const TRIALS: usize = 4000;

/// A group of this many subjects has a variance that is as good as known.
const MANY: usize = 60;

/// One group's values.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub count: f64,
    pub mean: f64,
    /// The variance of the mean, s²/n.
    pub error: f64,
}

/// The sample of each group, from each subject's group and value.
pub fn samples(groups: &[u32], values: &[f64], samples: &mut [Sample]) {
    samples.fill(Sample::default());
    for (&group, value) in groups.iter().zip(values) {
        samples[group as usize].count += 1.0;
        samples[group as usize].mean += value;
    }
    for sample in samples.iter_mut() {
        sample.mean /= sample.count;
    }
    for (&group, value) in groups.iter().zip(values) {
        let sample = &mut samples[group as usize];
        sample.error += square(value - sample.mean);
    }
    for sample in samples {
        let least = square(ROUNDING * sample.mean) + f64::MIN_POSITIVE.sqrt();
        sample.error = (sample.error / (sample.count * (sample.count - 1.0))).max(least);
    }
}

/// (m₁ − m₂)/√(s₁²/n₁ + s₂²/n₂), or 0 unless both groups have two subjects.
pub fn t(first: Sample, second: Sample) -> f64 {
    if first.count < 2.0 || second.count < 2.0 {
        return 0.0;
    }
    (first.mean - second.mean) / (first.error + second.error).sqrt()
}

/// The degrees of freedom of [`t`], from each group's count and the variance of its mean.
///
/// With c the first group's share of the variance, 1/ν = c²/(n₁ − 1) + (1 − c)²/(n₂ − 1).
pub fn freedom(counts: [f64; 2], errors: [f64; 2]) -> f64 {
    let share = errors[0] / (errors[0] + errors[1]);
    let rest = 1.0 - share;
    1.0 / (share * share / (counts[0] - 1.0) + rest * rest / (counts[1] - 1.0))
}

/// The p-value of his t test between two groups, or of his analysis of variance among more. Groups
/// of fewer than two are left out, and it is 1 if fewer than two remain.
pub fn p_value(samples: &[Sample], alternative: Alternative) -> f64 {
    let samples: Vec<Sample> =
        samples.iter().copied().filter(|sample| sample.count >= 2.0).collect();
    if samples.len() < 2 {
        return 1.0;
    }
    // With weights w = 1/(s²/n) and their total W, F = Σ w (m − m̄)² / (k − 1) / (1 + 2(k − 2)Λ) on
    // k − 1 and 1/(3Λ) degrees of freedom, where Λ = Σ (1 − w/W)²/(n − 1) / (k² − 1).
    let k = samples.len() as f64;
    let total: f64 = samples.iter().map(|sample| 1.0 / sample.error).sum();
    let centre = samples.iter().map(|sample| sample.mean / sample.error).sum::<f64>() / total;
    let between =
        samples.iter().map(|sample| square(sample.mean - centre) / sample.error).sum::<f64>()
            / (k - 1.0);
    let unevenness =
        |sample: &Sample| square(1.0 - 1.0 / (sample.error * total)) / (sample.count - 1.0);
    let lambda = samples.iter().map(unevenness).sum::<f64>() / (k * k - 1.0);
    // With two groups this is t², on the degrees of freedom of Welch and Satterthwaite.
    let both = f_tail(between / (1.0 + 2.0 * (k - 2.0) * lambda), k - 1.0, 1.0 / (3.0 * lambda));
    match (alternative, samples[0].mean > samples[1].mean) {
        (Alternative::TwoSided, _) => both,
        (Alternative::Greater, true) | (Alternative::Less, false) => both / 2.0,
        _ => 1.0 - both / 2.0,
    }
}

fn simulated_excess(sizes: &[usize]) -> f64 {
    let mut stream = Seed::new(0).stream(0);
    let mut rejections = 0;
    for _ in 0..TRIALS {
        let mut samples = Vec::with_capacity(sizes.len());
        for &size in sizes {
            let count = size as f64;
            let freedom = (size - 1).min(MANY);
            let squares: f64 = (0..freedom).map(|_| square(stream.normal())).sum();
            let error = squares / freedom as f64 / count;
            samples.push(Sample { count, mean: stream.normal() / count.sqrt(), error });
        }
        rejections += usize::from(p_value(&samples, Alternative::TwoSided) <= MEASURED_LEVEL);
    }
    rejections as f64 / TRIALS as f64 / MEASURED_LEVEL
}

/// How many times too often [`p_value`] rejects among groups of these `sizes`, if their values are normal and
/// vary alike. A tiny group may by chance show next to no spread, and then gets nearly all the weight.
pub fn excess_of_level(sizes: &[usize]) -> f64 {
    // No formula gives it, and the tests of a table and of a model's replicates mostly have the same sizes.
    static KNOWN: Mutex<BTreeMap<Vec<usize>, f64>> = Mutex::new(BTreeMap::new());
    let mut sizes: Vec<usize> = sizes.iter().copied().filter(|&size| size >= 2).collect();
    sizes.sort_unstable();
    // Twenty groups of five are rejected 13% of the time, and none that pass this test 8%.
    if sizes.first().is_none_or(|&least| least >= sizes.len() + 3) {
        return 1.0;
    }
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    *known.entry(sizes).or_insert_with_key(|sizes| simulated_excess(sizes))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are from `t.test` and `oneway.test` of R 4.2.
    #[test]
    fn p_values_are_those_of_r() {
        let values = [1.0, 2.5, 3.1, 0.4, 4.2, 6.9, 5.0, 9.1, 7.7, 2.0, 2.2, 3.0];
        let groups = [0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2];
        let mut all = [Sample::default(); 3];
        samples(&groups, &values, &mut all);
        let freedom = freedom([4.0, 5.0], [all[0].error, all[1].error]);
        for (found, expected) in [
            (f_tail(square(t(all[0], all[1])), 1.0, freedom), 0.00333904537704),
            (t(all[0], all[1]), -4.42598036693),
            (p_value(&all[..2], Alternative::TwoSided), 0.00333904537704),
            (p_value(&all[..2], Alternative::Less), 0.00166952268852),
            (p_value(&all, Alternative::TwoSided), 0.0140492536975),
        ] {
            assert!((found / expected - 1.0f64).abs() < 1e-9, "{found} is not {expected}");
        }
    }

    /// The expected levels are from 100,000 trials with NumPy and SciPy.
    #[test]
    fn the_excess_of_level_is_that_of_a_peer() {
        for (sizes, level) in [(&[2, 30][..], 0.125), (&[3; 10], 0.137), (&[4, 4], 0.041)] {
            let error = (level * (1.0 - level) / TRIALS as f64).sqrt();
            let found = MEASURED_LEVEL * excess_of_level(sizes);
            assert!((found - level).abs() < 3.0 * error, "{sizes:?}: {found}");
        }
    }
}
