//! Special functions that libm lacks.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// Φ, the standard normal distribution function.
pub fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// The chance that a χ² variable with these degrees of `freedom` exceeds `value`.
pub fn chi_squared_tail(value: f64, freedom: usize) -> f64 {
    let half = value / 2.0;
    // From one or two degrees, each further two add (x/2)^(k/2) exp(−x/2)/Γ(k/2 + 1).
    let start = if freedom % 2 == 1 { libm::erfc(half.sqrt()) } else { libm::exp(-half) };
    let degrees = (2 - freedom % 2..freedom).step_by(2);
    let added: f64 = degrees.map(|k| poisson_mass(k as f64 / 2.0, half)).sum();
    (start + added).clamp(0.0, 1.0)
}

/// meanᵏ exp(−mean)/Γ(k + 1), for a k that need not be whole.
fn poisson_mass(k: f64, mean: f64) -> f64 {
    libm::exp(k * libm::log(mean) - mean - libm::lgamma(k + 1.0))
}

pub fn square(x: f64) -> f64 {
    x * x
}

/// The Matérn correlation 2^(1−ν)/Γ(ν) · h^ν K_ν(h).
///
/// K_ν(h) = ∫₀^∞ exp(−h cosh t) cosh(νt) dt, on which the trapezoid rule converges geometrically.
pub fn matern(shape: f64, h: f64) -> f64 {
    if h < 1e-100 {
        return 1.0;
    }
    if h > 1000.0 {
        return 0.0;
    }
    // The factor before K_ν joins each term as a logarithm, since either alone may overflow.
    let front = (1.0 - shape) * LN_2 - libm::lgamma(shape) + shape * libm::log(h);
    // The integrand peaks near t = asinh(ν/h), with a width of about (h² + ν²)^(−1/4).
    let step = (0.6 / libm::hypot(h, shape).sqrt()).min(0.25);
    let peak = libm::asinh(shape / h);
    // The node at t = 0 has half a weight.
    let mut sum = 0.5 * libm::exp(front - h);
    let mut t = step;
    loop {
        let decay = front - h * libm::cosh(t);
        let term = 0.5 * (libm::exp(decay + shape * t) + libm::exp(decay - shape * t));
        sum += term;
        // Past the peak the terms only fall, and these no longer change the sum.
        if t > peak && term <= 1e-17 * sum {
            return (sum * step).min(1.0);
        }
        t += step;
    }
}

/// The regularised incomplete beta function I_x(a, b), by its continued fraction (DLMF 8.17.22).
fn incomplete_beta(a: f64, b: f64, x: f64) -> f64 {
    // The fraction converges quickly only below the mean.
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - incomplete_beta(b, a, 1.0 - x);
    }
    let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    let front = libm::exp(a * libm::log(x) + b * libm::log1p(-x) - log_beta) / a;
    // Lentz's method keeps the ratios of successive numerators and denominators.
    let mut fraction = 1.0;
    let mut numerators = 1.0;
    let mut denominators = 0.0;
    for step in 1..2000 {
        let m = f64::from(step / 2);
        // I = front/(1 + d₁/(1 + d₂/(1 + …))), and this is d₂ₘ₊₁ or d₂ₘ.
        let term = if step % 2 == 1 {
            -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0))
        } else {
            m * (b - m) * x / ((a + 2.0 * m - 1.0) * (a + 2.0 * m))
        };
        denominators = 1.0 / away_from_zero(1.0 + term * denominators);
        numerators = away_from_zero(1.0 + term / numerators);
        fraction *= numerators * denominators;
        if (numerators * denominators - 1.0).abs() < 1e-15 {
            break;
        }
    }
    front / fraction
}

/// `value`, or a tiny number in place of one that cannot be divided by.
fn away_from_zero(value: f64) -> f64 {
    if value.abs() < 1e-300 { 1e-300 } else { value }
}

/// The chance that F with these degrees of freedom exceeds `value`. The square of Student's t is F
/// with one degree above.
pub fn f_tail(value: f64, above: f64, below: f64) -> f64 {
    incomplete_beta(below / 2.0, above / 2.0, below / (below + above * value))
}

/// The positive value at which a `tail` that falls from 1 towards 0 is `level`, by bisection.
pub fn critical_value(level: f64, tail: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    let mut high = 1.0;
    while tail(high) > level && high < 1e150 {
        low = high;
        high *= 2.0;
    }
    for _ in 0..44 {
        let middle = (low + high) / 2.0;
        if tail(middle) > level {
            low = middle;
        } else {
            high = middle;
        }
    }
    (low + high) / 2.0
}

/// The normal deviate with about the tail that Student's `t` has on these degrees of `freedom`:
/// z = (8ν + 1)/(8ν + 3) · √(ν ln(1 + t²/ν)). It is never farther from 0 than t.
pub fn normal_score(t: f64, freedom: f64) -> f64 {
    let shrinkage = (8.0 * freedom + 1.0) / (8.0 * freedom + 3.0);
    (shrinkage * (freedom * libm::log1p(t * t / freedom)).sqrt()).copysign(t)
}

/// The t whose [`normal_score`] is `z`.
pub fn t_of_score(z: f64, freedom: f64) -> f64 {
    let shrinkage = (8.0 * freedom + 1.0) / (8.0 * freedom + 3.0);
    (freedom * libm::expm1(square(z / shrinkage) / freedom)).sqrt().copysign(z)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_normal_score_has_about_the_tail_of_its_t() {
        for freedom in [2.0, 3.5, 10.0, 60.0] {
            for t in [0.5, 2.0, 4.0, -6.0] {
                let z = normal_score(t, freedom);
                let ratio = 2.0 * normal_cdf(-z.abs()) / f_tail(t * t, 1.0, freedom);
                assert!((0.85..1.15).contains(&ratio), "{t} on {freedom}: {ratio}");
                assert!((t_of_score(z, freedom) - t).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn matern_has_its_closed_forms_at_half_integers() {
        for h in [1e-6, 0.01, 0.7, 3.0, 40.0] {
            let decay = libm::exp(-h);
            for (shape, exact) in [(0.5, 1.0), (1.5, 1.0 + h), (2.5, 1.0 + h + h * h / 3.0)] {
                assert!((matern(shape, h) / (exact * decay) - 1.0).abs() < 1e-12, "{shape} {h}");
            }
        }
    }
}
