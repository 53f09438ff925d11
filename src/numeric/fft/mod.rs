//! Fourier transforms of eight lines at a time, by RustFFT, with the same bits everywhere.
//!
//! RustFFT's planners choose their instructions at run time, and its twiddle factors come from the
//! platform's sine and cosine. So one portable algorithm is named here, and it runs on a number
//! type that replaces each factor by libm's value for the same angle.

mod pair;

use std::sync::Arc;

use rustfft::Fft as _;
use rustfft::FftDirection::Forward;
use rustfft::algorithm::Radix4;
use rustfft::algorithm::butterflies::{Butterfly4, Butterfly8};
use rustfft::num_complex::Complex;

use self::pair::{LONGEST, Pair};
use super::vector::WIDTH;

/// The complex numbers at one index along each of eight lines.
#[derive(Clone, Copy, Default)]
pub struct Block {
    pub re: [f64; WIDTH],
    pub im: [f64; WIDTH],
}

/// Eight lines of complex numbers, all of one length.
#[derive(Clone)]
pub struct Lines {
    length: usize,
    /// Lines 0 and 1 side by side, then lines 2 and 3, and so on.
    values: Vec<Complex<Pair>>,
}

impl Lines {
    /// The number at `index` along each line.
    #[inline(always)]
    pub fn block(&self, index: usize) -> Block {
        let mut block = Block::default();
        for pair in 0..WIDTH / 2 {
            let value = &self.values[pair * self.length + index];
            block.re[2 * pair..][..2].copy_from_slice(&value.re.0);
            block.im[2 * pair..][..2].copy_from_slice(&value.im.0);
        }
        block
    }

    /// Sets the number at `index` along each line.
    #[inline(always)]
    pub fn set_block(&mut self, index: usize, block: Block) {
        let values = &mut self.values[..];
        for pair in 0..WIDTH / 2 {
            let re = Pair([block.re[2 * pair], block.re[2 * pair + 1]]);
            let im = Pair([block.im[2 * pair], block.im[2 * pair + 1]]);
            values[pair * self.length + index] = Complex { re, im };
        }
    }

    /// Sets each number to the real part of a* b.
    pub fn set_to_real_product(&mut self, a: &Self, b: &Self) {
        for (value, (a, b)) in self.values.iter_mut().zip(a.values.iter().zip(&b.values)) {
            *value = Complex { re: a.re * b.re + a.im * b.im, im: Pair::default() };
        }
    }

    /// Lays the eight numbers of `block` along one `line` from the index `first`, as far as they
    /// fit.
    #[inline(always)]
    pub fn set_along(&mut self, line: usize, first: usize, block: Block) {
        let values = &mut self.values[line / 2 * self.length..][first..self.length];
        for (value, lane) in values.iter_mut().zip(0..WIDTH) {
            value.re.0[line % 2] = block.re[lane];
            value.im.0[line % 2] = block.im[lane];
        }
    }

    /// The real and the imaginary part of each number along one line.
    #[inline(always)]
    pub fn line(&self, line: usize) -> impl Iterator<Item = [f64; 2]> {
        let values = &self.values[line / 2 * self.length..][..self.length];
        values.iter().map(move |value| [value.re.0[line % 2], value.im.0[line % 2]])
    }
}

/// The forward transform of one length n, a power of two: Xₖ = Σⱼ xⱼ exp(−2πi jk/n).
pub struct Fft {
    length: usize,
    algorithm: Radix4<Pair>,
}

impl Fft {
    pub fn new(length: usize) -> Self {
        assert!(length.is_power_of_two() && length <= LONGEST, "no transform of length {length}");
        // The length is a base of 4 or 8 times a power of 4. RustFFT would choose a base of 16 or
        // 32, which is slower on pairs.
        let algorithm = match length.ilog2() {
            0 | 1 => Radix4::new(length, Forward),
            bits if bits.is_multiple_of(2) => {
                Radix4::new_with_base((bits - 2) / 2, Arc::new(Butterfly4::new(Forward)))
            }
            bits => Radix4::new_with_base((bits - 3) / 2, Arc::new(Butterfly8::new(Forward))),
        };
        Self { length, algorithm }
    }

    /// Lines of zeros, of the transform's length.
    pub fn blank(&self) -> Lines {
        Lines { length: self.length, values: vec![Complex::default(); WIDTH / 2 * self.length] }
    }

    /// Puts the transform of each line of `input` in `output`, in order of frequency. RustFFT may
    /// overwrite `input` as it works.
    pub fn apply(&self, input: &mut Lines, output: &mut Lines) {
        // Out of place, these algorithms need no scratch space.
        self.algorithm.process_outofplace_with_scratch(
            &mut input.values,
            &mut output.values,
            &mut [],
        );
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::numeric::Seed;

    /// One frequency of the transform of each line, by its definition.
    fn plain_transform(lines: &Lines, frequency: usize) -> Block {
        let mut sum = Block::default();
        for index in 0..lines.length {
            let turns = (index * frequency % lines.length) as f64 / lines.length as f64;
            let (sin, cos) = libm::sincos(-TAU * turns);
            let Block { re, im } = lines.block(index);
            for line in 0..WIDTH {
                sum.re[line] += re[line] * cos - im[line] * sin;
                sum.im[line] += re[line] * sin + im[line] * cos;
            }
        }
        sum
    }

    #[test]
    fn random_lines_have_the_transform_of_the_definition() {
        let mut stream = Seed::new(1).stream(0);
        for length in (0..12).map(|power| 1usize << power) {
            let fft = Fft::new(length);
            let mut lines = fft.blank();
            for index in 0..length {
                let re = std::array::from_fn(|_| stream.normal());
                let im = std::array::from_fn(|_| stream.normal());
                lines.set_block(index, Block { re, im });
            }
            let mut transformed = fft.blank();
            fft.apply(&mut lines.clone(), &mut transformed);
            for frequency in 0..length {
                let found = transformed.block(frequency);
                let expected = plain_transform(&lines, frequency);
                for line in 0..WIDTH {
                    let error = (found.re[line] - expected.re[line]).abs()
                        + (found.im[line] - expected.im[line]).abs();
                    assert!(error < 1e-14 * length as f64, "{frequency} of {length}: {error}");
                }
            }
        }
    }
}
