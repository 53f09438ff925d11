//! Interval arithmetic, which bounds a formula over a box however narrow its peaks are.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use serde::{Deserialize, Serialize};

use super::term::{Binary, Term, Unary};

/// Bounds on a value, true up to rounding.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// From `low` to `high`; the whole line if they are out of order, or either is NaN.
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
        // An infinite end stands for large finite values, whose product with 0 is 0 and not NaN.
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
        let at_low = f(self.low);
        let at_high = f(self.high);
        // Between a crest and a trough the wave is monotone, so otherwise the ends bound it.
        let least = if self.holds_phase(crest + PI) { -1.0 } else { at_low.min(at_high) };
        let greatest = if self.holds_phase(crest) { 1.0 } else { at_low.max(at_high) };
        Self::new(least, greatest)
    }

    /// Whether the interval holds `phase` + 2πk for some whole k.
    fn holds_phase(self, phase: f64) -> bool {
        ((self.high - phase) / TAU).floor() >= ((self.low - phase) / TAU).ceil()
    }

    /// Bounds on what is 1 where the two values are equal, and 0 elsewhere.
    fn equals(self, other: Self) -> Self {
        if self.high < other.low || other.high < self.low {
            Self::point(0.0)
        } else if self.low == other.high && self.high == other.low {
            Self::point(1.0)
        } else {
            Self::new(0.0, 1.0)
        }
    }

    /// Bounds on what is 1 where the two values differ, and 0 elsewhere.
    fn differs(self, other: Self) -> Self {
        let equal = self.equals(other);
        Self::new(1.0 - equal.high, 1.0 - equal.low)
    }

    fn power(self, exponent: Self) -> Self {
        let is_whole = exponent.width() == 0.0 && exponent.low.fract() == 0.0;
        let has_whole = exponent.high.floor() >= exponent.low;
        if is_whole && exponent.low % 2.0 == 0.0 {
            // An even power depends on |x| alone.
            self.abs().corners(exponent, libm::pow)
        } else if is_whole && (exponent.low > 0.0 || !self.holds(0.0)) {
            // An odd power is monotone, unless it has a pole at 0.
            self.corners(exponent, libm::pow)
        } else if self.low > 0.0 || !has_whole || (self.low == 0.0 && exponent.low >= 0.0) {
            // A negative base has no fractional power, so only the part from 0 up counts.
            self.map(|a| a.max(0.0)).abs().corners(exponent, libm::pow)
        } else {
            Self::ALL
        }
    }
}

impl Term {
    /// Bounds on the term wherever each variable lies in its interval.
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
                    Binary::Equal => a.equals(b),
                    Binary::Unequal => a.differs(b),
                    Binary::And | Binary::Or => {
                        let [a, b] = [a, b].map(|side| side.differs(Interval::point(0.0)));
                        a.corners(b, |a, b| operation.at(a, b))
                    }
                    _ => a.corners(b, |a, b| operation.at(a, b)),
                }
            }
        }
    }
}
