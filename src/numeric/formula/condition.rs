//! Formulas as conditions: whether one is true or false, and where it has no value.

use super::term::{Binary, Term, Unary};
use super::{Formula, Interval};

/// Where in a box something is undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gaps {
    Nowhere,
    /// It may be, in any part.
    Perhaps,
    Everywhere,
}

impl Gaps {
    pub fn of(is_possible: bool, is_sure: bool) -> Self {
        if is_sure {
            Self::Everywhere
        } else if is_possible {
            Self::Perhaps
        } else {
            Self::Nowhere
        }
    }
}

impl Formula {
    /// Whether it is a comparison, or is made of comparisons so as to be 1 or 0.
    pub fn is_condition(&self) -> bool {
        self.0.is_condition()
    }

    /// Where it is undefined, while each variable has these `gaps` and otherwise lies within `values`.
    pub fn gaps(&self, values: &[Interval], gaps: &[Gaps]) -> Gaps {
        self.0.gaps(values, gaps)
    }
}

impl Term {
    fn is_condition(&self) -> bool {
        let Self::Binary(operation, a, b) = self else { return false };
        match operation {
            Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast => true,
            Binary::Equal | Binary::Unequal => true,
            Binary::And | Binary::Or | Binary::Multiply | Binary::Min | Binary::Max => {
                a.is_condition() && b.is_condition()
            }
            _ => false,
        }
    }

    /// An operation is undefined wherever one of its operands is, and some are for certain numbers too.
    fn gaps(&self, values: &[Interval], gaps: &[Gaps]) -> Gaps {
        match self {
            Self::Number(_) => Gaps::Nowhere,
            Self::Variable(index) => gaps[*index],
            Self::Unary(Unary::Ln | Unary::Log10 | Unary::Sqrt, a) => {
                let bounds = a.over(values);
                a.gaps(values, gaps).max(Gaps::of(bounds.low < 0.0, bounds.high < 0.0))
            }
            Self::Unary(_, a) => a.gaps(values, gaps),
            Self::Binary(operation, a, b) => {
                let of_operation = match operation {
                    Binary::Divide => of_quotient(a.over(values), b.over(values)),
                    Binary::Power => of_power(a.over(values), b.over(values)),
                    _ => Gaps::Nowhere,
                };
                a.gaps(values, gaps).max(b.gaps(values, gaps)).max(of_operation)
            }
        }
    }
}

/// Only 0/0 is undefined.
fn of_quotient(a: Interval, b: Interval) -> Gaps {
    let zero = Interval::point(0.0);
    Gaps::of(a.holds(0.0) && b.holds(0.0), a == zero && b == zero)
}

/// A negative base has no fractional power.
fn of_power(base: Interval, exponent: Interval) -> Gaps {
    let is_whole = exponent.width() == 0.0 && exponent.low.fract() == 0.0;
    let is_fractional = exponent.high.floor() < exponent.low;
    Gaps::of(base.low < 0.0 && !is_whole, base.high < 0.0 && is_fractional)
}
