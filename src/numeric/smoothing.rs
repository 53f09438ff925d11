//! Kernel sums at many places at once, in time linear in the sources and the places.

use super::{Kernel, Scaled};

/// Σₚ weightₚ · k_b(t − dₚ) at each target t. Both `d` and `targets` ascend.
pub fn smooth(kernel: &Scaled, d: &[f64], weight: &[f64], targets: &[f64]) -> Vec<f64> {
    match kernel.kernel {
        Kernel::Gaussian => by_series(kernel, d, weight, targets),
        Kernel::Uniform => by_moments(kernel, 0.0, d, weight, targets),
        Kernel::Epanechnikov => by_moments(kernel, 1.0, d, weight, targets),
    }
}

/// A kernel 1 − curvature·u² needs only the first three moments of the sources under it.
fn by_moments(
    kernel: &Scaled,
    curvature: f64,
    d: &[f64],
    weight: &[f64],
    targets: &[f64],
) -> Vec<f64> {
    let (mut first, mut end, mut moments) = (0, 0, [0.0; 3]);
    let change = |moments: &mut [f64; 3], d: f64, weight: f64| {
        *moments = [moments[0] + weight, moments[1] + weight * d, moments[2] + weight * d * d];
    };
    let (bend, peak) = (curvature / (kernel.bandwidth * kernel.bandwidth), kernel.peak());
    let mut at = |t: f64| {
        while end < d.len() && d[end] - t <= kernel.reach {
            change(&mut moments, d[end], weight[end]);
            end += 1;
        }
        while first < end && t - d[first] > kernel.reach {
            change(&mut moments, d[first], -weight[first]);
            first += 1;
        }
        if first == end {
            moments = [0.0; 3];
        }
        peak * (moments[0] - bend * (t * t * moments[0] - 2.0 * t * moments[1] + moments[2]))
    };
    targets.iter().map(|&t| at(t)).collect()
}

/// The fast Gauss transform: sources within half a bandwidth of a centre share one Taylor series.
fn by_series(kernel: &Scaled, d: &[f64], weight: &[f64], targets: &[f64]) -> Vec<f64> {
    const TERMS: usize = 20;
    let b = kernel.bandwidth;
    let mut sums = vec![0.0; targets.len()];
    let mut first = 0;
    while first < d.len() {
        let end = first + d[first..].partition_point(|&other| other <= d[first] + b);
        let centre = d[first] + 0.5 * b;
        let mut series = [0.0; TERMS];
        for (d, weight) in d[first..end].iter().zip(&weight[first..end]) {
            let s = (d - centre) / b;
            let mut term = weight * libm::exp(-0.5 * s * s);
            for (k, coefficient) in series.iter_mut().enumerate() {
                *coefficient += term;
                term *= s / (k + 1) as f64;
            }
        }
        let from = targets.partition_point(|&t| t < centre - kernel.reach - b);
        let to = targets.partition_point(|&t| t <= centre + kernel.reach + b);
        for (sum, t) in sums[from..to].iter_mut().zip(&targets[from..to]) {
            let u = (t - centre) / b;
            let value = series.iter().rev().fold(0.0, |value, c| value * u + c);
            *sum += kernel.peak() * libm::exp(-0.5 * u * u) * value;
        }
        first = end;
    }
    sums
}
