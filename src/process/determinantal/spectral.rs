//! The spectral algorithm on a torus, in real arithmetic.
//!
//! Sines and cosines are eigenfunctions of a stationary kernel. Each is kept with its eigenvalue as
//! the probability, and the kept ones define a projection process that is sampled a point at a
//! time.

use std::f64::consts::SQRT_2;

use super::Determinantal;
use super::projection::{Waves, project};
use crate::geometry::{Points, Rect};
use crate::numeric::Stream;

/// Waves with up to `outer` cycles along each axis, but more than `inner` along one of them.
struct Shell {
    inner: [i64; 2],
    outer: [i64; 2],
    /// No eigenvalue in the shell is greater.
    bound: f64,
}

/// A process on a rectangle whose opposite sides are joined, with its waves sorted into shells.
pub struct Torus {
    process: Determinantal,
    bounds: Rect,
    shells: Vec<Shell>,
}

impl Torus {
    pub fn new(process: Determinantal, bounds: Rect) -> Self {
        let mut shells = Vec::new();
        let mut inner = [-1; 2];
        let mut frequency = 0.0f64;
        loop {
            // Each shell reaches 30% farther than the last, so the spectrum at its inner edge is a
            // close bound on all of it.
            let next = (1.3 * frequency).max(0.02 / process.scale);
            let outer = [bounds.x, bounds.y].map(|side| (next * side.width()) as i64);
            let bound = process.spectrum(frequency).min(1.0);
            let wave_count = 4.0 * next * next * bounds.area();
            // `choose` numbers the waves with floats, which are exact only so far.
            let is_too_large = wave_count > 1e15;
            let is_negligible = frequency * process.scale > 1.0 && bound * wave_count < 1e-7;
            if is_too_large || is_negligible {
                return Self { process, bounds, shells };
            }
            shells.push(Shell { inner, outer, bound });
            (inner, frequency) = (outer, next);
        }
    }

    /// Keeps each wave with its probability, leaping over the runs that a shell's bound rules out.
    fn choose(&self, stream: &mut Stream) -> Waves {
        let mut waves = Waves::default();
        for Shell { inner, outer, bound } in &self.shells {
            let columns = 2 * outer[0] + 1;
            let rows = 2 * outer[1] + 1;
            // Each wave is a candidate with chance `bound`, so the gaps between candidates are
            // geometric: ⌊E/rate⌋ for an exponential E.
            let rate = -libm::log1p(-bound);
            let mut index = -1.0;
            loop {
                index += 1.0 + (stream.exponential() / rate).floor();
                if index.is_nan() || index >= (columns * rows) as f64 {
                    break;
                }
                let i = index as i64 % columns - outer[0];
                let j = index as i64 / columns - outer[1];
                let frequency =
                    libm::hypot(i as f64 / self.bounds.x.width(), j as f64 / self.bounds.y.width());
                let is_in_shell = i.abs() > inner[0] || j.abs() > inner[1];
                // A candidate is kept with chance eigenvalue/bound.
                if is_in_shell && stream.uniform() * bound < self.process.spectrum(frequency) {
                    // Of k and −k, one stands for the cosine and the other for the sine.
                    waves.kx.push(i as f64);
                    waves.ky.push(j as f64);
                    waves.phase.push(if (j, i) < (0, 0) { 0.25 } else { 0.0 });
                    waves.amplitude.push(if (i, j) == (0, 0) { 1.0 } else { SQRT_2 });
                }
            }
        }
        waves
    }

    /// One pattern on the whole torus. It has a point for each wave that is kept.
    pub fn draw(&self, stream: &mut Stream) -> Points {
        let waves = self.choose(stream);
        let mut points = project(waves, stream);
        for x in &mut points.x {
            *x = self.bounds.x.at(*x);
        }
        for y in &mut points.y {
            *y = self.bounds.y.at(*y);
        }
        points
    }
}
