//! Means, quantiles and running totals.

/// The mean; NaN of nothing.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The variance about their mean, with divisor n − 1; NaN of fewer than two values.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre) * (value - centre)).sum();
    if values.len() < 2 { f64::NAN } else { squares / (values.len() - 1) as f64 }
}

/// The two ranks, from 0, between which quantile `p` of `n` values lies, and its share of the
/// way. This is R's default, type 7 of Hyndman and Fan (1996).
pub fn quantile_ranks(n: usize, p: f64) -> (usize, usize, f64) {
    let position = (n - 1) as f64 * p;
    let below = position as usize;
    (below, (below + 1).min(n - 1), position - below as f64)
}

pub fn interpolate(from: f64, to: f64, share: f64) -> f64 {
    from + share * (to - from)
}

/// Quantile `p` of `values`; NaN of nothing.
pub fn quantile(values: &[f64], p: f64) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let (below, above, share) = quantile_ranks(sorted.len(), p);
    interpolate(sorted[below], sorted[above], share)
}

/// Sorts whole numbers. Plain `sort_unstable` would be linked to a dependency's unoptimised copy.
#[allow(clippy::unnecessary_sort_by)]
pub fn sort_whole<T: Ord>(values: &mut [T]) {
    values.sort_unstable_by(|a, b| a.cmp(b));
}

/// The lesser of two numbers, neither of which is NaN. `f64::min` takes three steps to allow for that.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The greater of two numbers, neither of which is NaN.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The least and the greatest finite value; (∞, −∞) if there is none.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values {
        if value.is_finite() {
            low = low.min(value);
            high = high.max(value);
        }
    }
    [low, high]
}

/// Replaces each value by the total up to and including it.
pub fn accumulate(values: &mut [f64]) {
    let mut total = 0.0;
    for value in values {
        total += *value;
        *value = total;
    }
}

/// Adds `scale` times `part` to `total`.
#[inline(always)]
pub fn add_scaled(total: &mut [f64], scale: f64, part: &[f64]) {
    for (total, part) in total.iter_mut().zip(part) {
        *total += scale * part;
    }
}

/// Each of `values`, times `factor`.
pub fn times(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

/// Σ aᵢbᵢ, added in order.
pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `count` numbers from `from` to `to` in even ratios.
pub fn geometric(from: f64, to: f64, count: usize) -> Vec<f64> {
    let steps = count.saturating_sub(1).max(1) as f64;
    (0..count).map(|i| from * libm::pow(to / from, i as f64 / steps)).collect()
}

/// The index of the least value, ignoring NaN.
pub fn least(values: &[f64]) -> Option<usize> {
    (0..values.len())
        .filter(|&i| values[i] < f64::INFINITY)
        .min_by(|&a, &b| values[a].total_cmp(&values[b]))
}
