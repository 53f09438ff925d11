//! A Gaussian field at any sites, as a sum of random waves (Shinozuka 1971).
//!
//! The frequencies are drawn afresh from the field's spectrum, so the covariance is exact at every
//! distance. It needs no grid and no matrix, and a range may be of any length.

use std::f64::consts::TAU;

use super::covariance::{Field, Smoothness};
use crate::geometry::Point;
use crate::numeric::Stream;
use crate::numeric::special::square;
use crate::numeric::vector::{WIDTH, cos_turns, load, store, vectorised};

const WAVES: usize = 192;

/// The angular frequency, for a scale of 1, above which this `share` of a field's variance lies.
fn frequency_above(smoothness: Smoothness, share: f64) -> f64 {
    // In the plane the share is (1 + ω²)^−shape for Matérn's family, and exp(−ω²/4) in its limit.
    let squared = match smoothness {
        Smoothness::Rough => 1.0 / square(share) - 1.0,
        Smoothness::Smooth => 1.0 / square(libm::cbrt(share)) - 1.0,
        Smoothness::VerySmooth => -4.0 * libm::log(share),
    };
    squared.max(0.0).sqrt()
}

/// One draw of `field`, of mean 0, at `sites`.
pub fn draw_field(field: &Field, sites: &[Point], stream: &mut Stream) -> Vec<f64> {
    // Far from the origin, a short wave's phase would be lost to rounding.
    let origin = sites.first().copied().unwrap_or_default();
    let (x, y): (Vec<f64>, Vec<f64>) =
        sites.iter().map(|site| (site[0] - origin[0], site[1] - origin[1])).unzip();
    let scale = field.range / field.smoothness.scales_in_range();
    let mut values = vec![0.0; sites.len()];
    for wave in 0..WAVES {
        // Each wave stands for one band of the spectrum. The high bands are the narrowest, since they
        // alone make the differences between close sites.
        let [low, high] = [wave, wave + 1].map(|edge| square(edge as f64 / WAVES as f64));
        let share = high - (high - low) * stream.uniform();
        let turns = frequency_above(field.smoothness, share) / (TAU * scale);
        let (sin, cos) = libm::sincos(TAU * stream.uniform());
        let phase = stream.uniform();
        // With Rayleigh's amplitude, a wave of uniform phase is Gaussian at every site.
        let amplitude = (2.0 * field.variance * (high - low) * stream.exponential()).sqrt();
        vectorised!(simd => for at in (0..values.len()).step_by(WIDTH) {
            let along = load(simd, &x, at, 0.0) * cos + load(simd, &y, at, 0.0) * sin;
            let heights = cos_turns(simd, along * turns + phase) * amplitude;
            store(load(simd, &values, at, 0.0) + heights, &mut values, at);
        });
    }
    values
}
