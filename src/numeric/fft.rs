//! RustFFT, made to give the same bits everywhere.
//!
//! Its planners choose instructions at run time, and its twiddle factors come from the platform's
//! sine and cosine. So we name one scalar algorithm, and run it on a number type that replaces each
//! factor by libm's value for the same angle.

use std::f64::consts::FRAC_PI_2;
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use rustfft::algorithm::Radix4;
use rustfft::num_traits::{FromPrimitive, Num, One, Signed, Zero};
use rustfft::{Fft as _, FftDirection};

/// The longest transform.
pub const LONGEST: usize = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Real(pub f64);

pub type Complex = rustfft::num_complex::Complex<Real>;

pub fn complex(re: f64, im: f64) -> Complex {
    Complex::new(Real(re), Real(im))
}

/// The forward transform of one length, a power of two.
pub struct Fft(Radix4<Real>);

impl Fft {
    pub fn new(length: usize) -> Self {
        Self(Radix4::new(length, FftDirection::Forward))
    }

    /// Transforms each run of the transform's length in `data`.
    pub fn apply(&self, data: &mut [Complex], scratch: &mut Vec<Complex>) {
        scratch.resize(scratch.len().max(self.0.get_inplace_scratch_len()), Complex::zero());
        self.0.process_with_scratch(data, scratch);
    }
}

impl FromPrimitive for Real {
    fn from_i64(n: i64) -> Option<Self> {
        Some(Self(n as f64))
    }

    fn from_u64(n: u64) -> Option<Self> {
        Some(Self(n as f64))
    }

    /// RustFFT converts only sines and cosines of multiples of 2π/[`LONGEST`].
    fn from_f64(factor: f64) -> Option<Self> {
        let step = FRAC_PI_2 / (LONGEST / 4) as f64;
        Some(Self(libm::sin((libm::asin(factor) / step).round() * step) + 0.0))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Real {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl Neg for Real {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Zero for Real {
    fn zero() -> Self {
        Self(0.0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl One for Real {
    fn one() -> Self {
        Self(1.0)
    }
}

impl Num for Real {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self)
    }
}

impl Signed for Real {
    fn abs(&self) -> Self {
        Self(self.0.abs())
    }

    fn abs_sub(&self, other: &Self) -> Self {
        Self((self.0 - other.0).max(0.0))
    }

    fn signum(&self) -> Self {
        Self(self.0.signum())
    }

    fn is_positive(&self) -> bool {
        self.0 > 0.0
    }

    fn is_negative(&self) -> bool {
        self.0 < 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    #[test]
    fn a_factor_that_is_off_in_its_last_bit_gives_the_same_number() {
        for k in [1, 2, 77, 1 << 17, (1 << 18) - 1] {
            let factor = libm::cos(TAU * f64::from(k) / LONGEST as f64);
            assert_eq!(Real::from_f64(factor), Real::from_f64(factor.next_down()));
        }
    }

    #[test]
    fn an_impulse_becomes_a_wave_at_every_length() {
        for length in (1..12).map(|power| 1usize << power) {
            let mut data = vec![Complex::zero(); length];
            data[1] = complex(1.0, 0.0);
            Fft::new(length).apply(&mut data, &mut Vec::new());
            for (k, value) in data.iter().enumerate() {
                let (sin, cos) = libm::sincos(-TAU * k as f64 / length as f64);
                assert!((value.re.0 - cos).abs() + (value.im.0 - sin).abs() < 1e-14);
            }
        }
    }
}
