//! Evenly spaced numbers that land on short decimals.

/// `count` evenly spaced numbers, ends included.
pub fn evenly(from: f64, to: f64, count: usize) -> Vec<f64> {
    let at = |i: usize| {
        if i + 1 == count {
            to
        } else {
            tidy(from + (to - from) * i as f64 / (count - 1) as f64, 2.0)
        }
    };
    (0..count).map(at).collect()
}

/// The short decimal that `value` is within a few roundings of, so that `r == 0.03` finds its row.
pub fn tidy(value: f64, roundings: f64) -> f64 {
    let short = format!("{value:.11e}").parse().unwrap_or(value);
    if (short - value).abs() <= roundings * f64::EPSILON * value.abs() { short } else { value }
}
