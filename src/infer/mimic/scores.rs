//! Normal scores: the standard normals that have the same ranks as some values.

use std::f64::consts::TAU;

use crate::numeric::special::normal_cdf;

/// The z below which a standard normal lies with this `chance`.
pub fn normal_quantile(chance: f64) -> f64 {
    // Tukey's lambda distribution is close, and Newton's method does the rest.
    let mut z = 4.91 * (libm::pow(chance, 0.14) - libm::pow(1.0 - chance, 0.14));
    for _ in 0..3 {
        z -= (normal_cdf(z) - chance) * TAU.sqrt() * libm::exp(z * z / 2.0);
    }
    z
}

/// The values that are not missing, ascending.
pub fn ascending<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let mut known: Vec<f64> = values.copied().filter(|value| value.is_finite()).collect();
    known.sort_unstable_by(f64::total_cmp);
    known
}

/// The normal score of each of `values` among the `sorted` ones. Ties have that of their middle rank.
pub fn normal_scores(values: &[f64], sorted: &[f64]) -> Vec<f64> {
    let mut scores = Vec::with_capacity(values.len());
    for &value in values {
        if value.is_finite() {
            let below = sorted.partition_point(|&other| other < value);
            let up_to = sorted.partition_point(|&other| other <= value);
            scores.push(normal_quantile((below + up_to) as f64 / (2 * sorted.len()) as f64));
        } else {
            scores.push(f64::NAN);
        }
    }
    scores
}
