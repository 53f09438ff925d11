//! How often a ball is empty among independent, uniform points.

use crate::geometry::{Domain, Pattern};
use crate::numeric::RGrid;
use crate::summary::PatternCache;
use crate::theory::{Labelling, Pairs, Truth};

/// The chance at each r that a ball B of that radius has no point of a kind that makes up the share p
/// of n points: (1 − p |B|/|W|)ⁿ if n is `fixed`, and exp(−n p |B|/|W|) if it is a Poisson mean.
pub fn void_chances(r: &RGrid, domain: &Domain, n: f64, p: f64, fixed: bool) -> Vec<f64> {
    let mut chances = Vec::with_capacity(r.len());
    for &r in r.values() {
        let hit = p * domain.space().ball(r) / domain.size();
        chances.push(if fixed { libm::pow((1.0 - hit).max(0.0), n) } else { libm::exp(-n * hit) });
    }
    chances
}

/// Independent, uniform points of several types.
pub struct RandomTypes<'a> {
    domain: &'a Domain,
    /// The number of all the points, or its mean unless it is `fixed`.
    count: f64,
    fixed: bool,
    /// The share of the points that each type has.
    shares: Vec<f64>,
    /// Whether a fixed number of points fixes each type's too, as when each is a run of its own.
    are_runs: bool,
}

impl<'a> RandomTypes<'a> {
    /// The points of `truth`, with the types of `pattern`, if they are known to be such.
    pub fn of(truth: &Truth, pattern: &'a Pattern) -> Option<Self> {
        if !matches!(truth.pairs, Pairs::Independent) || !truth.is_homogeneous() {
            return None;
        }
        Some(Self {
            domain: &pattern.domain,
            count: truth.count?,
            fixed: truth.fixed,
            shares: truth.shares_of_types(pattern)?,
            are_runs: matches!(
                truth.labelling,
                Some(Labelling::Independent(_) | Labelling::Dealt(_))
            ),
        })
    }

    /// Points with the intensity that each type has in the pattern of `cache`.
    pub fn like(cache: &PatternCache<'a>) -> Self {
        let pattern = cache.pattern;
        let count = pattern.len() as f64;
        let mut shares = Vec::new();
        for index in 0..pattern.type_names.len() as u32 {
            shares.push(cache.count(Some(index)) as f64 / count);
        }
        Self { domain: &pattern.domain, count, fixed: false, shares, are_runs: false }
    }

    pub fn type_count(&self) -> u32 {
        self.shares.len() as u32
    }

    /// The chance at each r that no point of the type `to` is within r of a point of the type `from`,
    /// or with `None` of a fixed location.
    pub fn void_chances(&self, r: &RGrid, from: Option<u32>, to: u32) -> Vec<f64> {
        let share = self.shares[to as usize];
        let (count, share, is_one_of_them) = if self.are_runs {
            (self.count * share, 1.0, from == Some(to))
        } else {
            (self.count, share, from.is_some())
        };
        // One of a fixed number of points has one fewer about it. One of a Poisson number has not.
        let others = if self.fixed && is_one_of_them { count - 1.0 } else { count };
        void_chances(r, self.domain, others, share, self.fixed)
    }
}
