//! Fourier transforms of eight lines at once, one in each lane.
//!
//! Libraries choose their instructions at run time and take their sines from the platform, so their
//! last bits differ between machines. These do not.

use std::f64::consts::TAU;

use super::vector::{Lanes, Simd, SimdBase, WIDTH, vectorised};

/// The complex numbers at one place along each of eight lines.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Block {
    pub re: [f64; WIDTH],
    pub im: [f64; WIDTH],
}

/// The forward transform of one length, a power of two.
pub struct Fft {
    length: usize,
    /// The sine and the cosine of −2πk/length, for each k below half of it.
    turns: Vec<(f64, f64)>,
}

impl Fft {
    pub fn new(length: usize) -> Self {
        let turn = |k: usize| libm::sincos(-TAU * k as f64 / length as f64);
        Self { length, turns: (0..length / 2).map(turn).collect() }
    }

    /// Lines of zeros, of its length.
    pub fn blank(&self) -> Vec<Block> {
        vec![Block::default(); self.length]
    }

    /// Transforms `lines`, and gives the results in order of frequency.
    pub fn apply<'a>(&self, lines: &'a mut [Block]) -> impl Iterator<Item = &'a Block> + use<'a> {
        vectorised!(simd => self.decimate(simd, lines));
        // Each frequency is now at the place whose bits are its own in reverse.
        let unused = usize::BITS - self.length.trailing_zeros();
        let lines = &*lines;
        (0..lines.len()).map(move |k| &lines[k.reverse_bits().checked_shr(unused).unwrap_or(0)])
    }

    /// Decimation in frequency (Gentleman and Sande 1966).
    #[inline(always)]
    fn decimate<S: Simd>(&self, simd: S, lines: &mut [Block]) {
        let mut half = self.length / 2;
        while half > 0 {
            let stride = self.length / (2 * half);
            for run in lines.chunks_exact_mut(2 * half) {
                let (lower, upper) = run.split_at_mut(half);
                for (k, (a, b)) in lower.iter_mut().zip(upper).enumerate() {
                    let (sin, cos) = self.turns[k * stride];
                    let a_re = Lanes::load_array_ref(simd, &a.re);
                    let a_im = Lanes::load_array_ref(simd, &a.im);
                    let b_re = Lanes::load_array_ref(simd, &b.re);
                    let b_im = Lanes::load_array_ref(simd, &b.im);
                    (a_re + b_re).store_array(&mut a.re);
                    (a_im + b_im).store_array(&mut a.im);
                    let re = a_re - b_re;
                    let im = a_im - b_im;
                    (re * cos - im * sin).store_array(&mut b.re);
                    (re * sin + im * cos).store_array(&mut b.im);
                }
            }
            half /= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impulse_becomes_a_wave_at_every_length() {
        for length in (0..12).map(|power| 1usize << power) {
            let fft = Fft::new(length);
            let mut lines = fft.blank();
            let place = |lane: usize| (37 * lane + 1) % length;
            (0..WIDTH).for_each(|lane| lines[place(lane)].im[lane] = 1.0);
            for (k, block) in fft.apply(&mut lines).enumerate() {
                for lane in 0..WIDTH {
                    let turns = (k * place(lane) % length) as f64 / length as f64;
                    let (sin, cos) = libm::sincos(-TAU * turns);
                    assert!((block.re[lane] + sin).abs() + (block.im[lane] - cos).abs() < 1e-14);
                }
            }
        }
    }
}
