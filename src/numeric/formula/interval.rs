//! Interval arithmetic, which bounds a formula over a box however narrow its peaks are.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::term::{Binary, Term, Unary};
use serde::{Deserialize, Serialize};

/// Bounds on a value, true up to rounding.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn new(low: f64, high: f64) -> Self {
        if low <= high { Self { low, high } } else { Self::ALL }
    }

    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The number that is `share` of the way from one end to the other.
    pub fn at(self, share: f64) -> f64 {
        self.low + share * self.width()
    }

    pub fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// The image under an increasing function.
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self::new(f(self.low), f(self.high))
    }

    pub fn plus(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }

    pub fn times(self, other: Self) -> Self {
        self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
    }

    /// The image under a function that is monotone in each argument.
    fn corners(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let values = [
            f(self.low, other.low),
            f(self.low, other.high),
            f(self.high, other.low),
            f(self.high, other.high),
        ];
        if values.iter().any(|v| v.is_nan()) {
            return Self::ALL;
        }
        Self::new(
            values.into_iter().fold(f64::INFINITY, f64::min),
            values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        )
    }

    fn abs(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.high.max(-self.low))
    }

    /// The image under a sine wave `f` that has a crest at `crest`.
    fn wave(self, f: fn(f64) -> f64, crest: f64) -> Self {
        let passes =
            |phase: f64| ((self.high - phase) / TAU).floor() >= ((self.low - phase) / TAU).ceil();
        let (a, b) = (f(self.low), f(self.high));
        Self::new(
            if passes(crest + PI) { -1.0 } else { a.min(b) },
            if passes(crest) { 1.0 } else { a.max(b) },
        )
    }

    fn power(self, exponent: Self) -> Self {
        let whole = exponent.width() == 0.0 && exponent.low.fract() == 0.0;
        let has_whole = exponent.high.floor() >= exponent.low;
        if whole && exponent.low % 2.0 == 0.0 {
            self.abs().corners(exponent, libm::pow)
        } else if whole && (exponent.low > 0.0 || !self.holds(0.0)) {
            self.corners(exponent, libm::pow)
        } else if self.low > 0.0 || !has_whole || (self.low == 0.0 && exponent.low >= 0.0) {
            self.map(|a| a.max(0.0)).abs().corners(exponent, libm::pow)
        } else {
            Self::ALL
        }
    }
}

impl Term {
    pub(super) fn over(&self, values: &[Interval]) -> Interval {
        match self {
            Self::Number(number) => Interval::point(*number),
            Self::Variable(index) => values[*index],
            Self::Unary(operation, a) => {
                let a = a.over(values);
                match operation {
                    Unary::Negate => Interval::new(-a.high, -a.low),
                    Unary::Abs => a.abs(),
                    Unary::Sin => a.wave(libm::sin, FRAC_PI_2),
                    Unary::Cos => a.wave(libm::cos, 0.0),
                    Unary::Ln | Unary::Log10 | Unary::Sqrt => a.map(|a| operation.at(a.max(0.0))),
                    Unary::Exp | Unary::Tanh | Unary::Floor => a.map(|a| operation.at(a)),
                }
            }
            Self::Binary(operation, a, b) => {
                let (a, b) = (a.over(values), b.over(values));
                match operation {
                    Binary::Multiply => a.times(b),
                    Binary::Divide if b.holds(0.0) => Interval::ALL,
                    Binary::Power => a.power(b),
                    _ => a.corners(b, |a, b| operation.at(a, b)),
                }
            }
        }
    }
}
