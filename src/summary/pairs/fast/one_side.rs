//! The isotropic weight of a circle that one straight side cuts, from a table.
//!
//! A circle of radius d whose centre is g from the side loses the angle 2θ, where cos θ = g/d. Its
//! weight is then 1 + θ/(π − θ). As a function of v = d/g − 1 that is smooth on the scale of v itself,
//! so the leading bits of v pick a cubic that gives it to 10⁻¹⁰.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::u64x8;

use crate::numeric::vector::{Lanes, Simd, SimdBase, SimdFloat};

/// The bits of a double that do not pick its piece. Each power of two has 64 pieces.
const FINE_BITS: u32 = 46;
const PIECES: usize = 128 * 64;
/// The start of the first piece, 2⁻⁶⁴, and that of the last.
const LEAST: f64 = f64::from_bits((1023 - 64) << 52);
const GREATEST: f64 = f64::from_bits(LEAST.to_bits() + ((PIECES as u64 - 1) << FINE_BITS));

/// For each piece, the coefficients of w − 1 in the powers of v less the piece's start.
pub struct OneSide([[f64; 4]; PIECES]);

fn excess(v: f64) -> f64 {
    // tan²θ = (d/g)² − 1 = v(v + 2), which keeps its digits where v is small.
    let angle = libm::atan((v * (v + 2.0)).sqrt());
    angle / (PI - angle)
}

/// The cubic in v − `start` that meets [`excess`] at the four Chebyshev points of a piece.
fn cubic(start: f64, width: f64) -> [f64; 4] {
    let x = [0.038_060_233_744, 0.308_658_283_817, 0.691_341_716_183, 0.961_939_766_256]
        .map(|share| share * width);
    // Newton's divided differences, which are then multiplied out from the innermost.
    let mut terms = x.map(|x| excess(start + x));
    for order in 1..4 {
        for i in (order..4).rev() {
            terms[i] = (terms[i] - terms[i - 1]) / (x[i] - x[i - order]);
        }
    }
    for node in (0..3).rev() {
        for i in node..3 {
            terms[i] -= x[node] * terms[i + 1];
        }
    }
    terms
}

impl OneSide {
    pub fn table() -> &'static Self {
        static TABLE: LazyLock<Box<OneSide>> = LazyLock::new(|| {
            let start =
                |piece: usize| f64::from_bits(LEAST.to_bits() + ((piece as u64) << FINE_BITS));
            let mut table = Box::new(OneSide([[0.0; 4]; PIECES]));
            for (piece, terms) in table.0.iter_mut().enumerate() {
                *terms = cubic(start(piece), start(piece + 1) - start(piece));
            }
            table
        });
        &TABLE
    }

    /// The piece of each ratio d/g, which is not NaN, and how far into that piece it is.
    #[inline(always)]
    pub fn locate<S: Simd>(ratios: Lanes<S>) -> (u64x8<S>, Lanes<S>) {
        let v = (ratios - 1.0).max(LEAST).min(GREATEST);
        let leading: u64x8<S> = v.to_bits() >> FINE_BITS;
        (leading - (LEAST.to_bits() >> FINE_BITS), v - Lanes::from_bits(leading << FINE_BITS))
    }

    /// w − 1, at this `offset` into a `piece`.
    #[inline(always)]
    pub fn excess(&self, piece: u64, offset: f64) -> f64 {
        let terms = &self.0[piece as usize % PIECES];
        ((terms[3] * offset + terms[2]) * offset + terms[1]) * offset + terms[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::vector::{splat, vectorised};

    #[test]
    fn the_table_gives_the_weight_of_the_closed_form() {
        let ratios = (0..20_000).map(|k| 1.0 + libm::exp(f64::from(k) / 400.0 - 12.0));
        for ratio in ratios.chain([f64::INFINITY]) {
            let found = vectorised!(simd => {
                let (pieces, offsets) = OneSide::locate(splat(simd, ratio));
                OneSide::table().excess(pieces[0], offsets[0])
            });
            let expected = PI / (PI - libm::acos(1.0 / ratio)) - 1.0;
            assert!((found - expected).abs() < 1e-10, "{ratio}: {found} for {expected}");
        }
    }
}
