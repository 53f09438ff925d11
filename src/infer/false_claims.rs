//! How often a test rejected on data with no effect, and what that says of its level.

use super::level::is_significant;
use crate::numeric::special::binomial_tail;

/// A test that holds its level is taken for one that does not this often, at most. It is low because
/// a table may have hundreds of tests.
const FALSE_ALARM: f64 = 0.01;

/// A rate does no harm up to this many times the level, however well it is measured.
const HARMLESS: f64 = 1.2;

/// A level is confirmed if this many times it is ruled out.
const RULED_OUT: f64 = 2.0;

/// The chance that the true rate is above [`FalseClaims::at_most`].
const BOUND_TAIL: f64 = 0.05;

/// Of so many `trials` with no effect, a test at the level `alpha` rejected in `claims`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FalseClaims {
    pub claims: usize,
    pub trials: usize,
    pub alpha: f64,
}

impl FalseClaims {
    /// From the `p_values` of the trials, with NaN for one that gave no verdict.
    pub fn among(p_values: &[f64], alpha: f64) -> Self {
        let claims = p_values.iter().filter(|&&p| is_significant(p, alpha)).count();
        let trials = p_values.iter().filter(|p| !p.is_nan()).count();
        Self { claims, trials, alpha }
    }

    pub fn rate(self) -> f64 {
        self.claims as f64 / self.trials as f64
    }

    /// Whether the rate would do harm, if it were the true one.
    pub fn seem_many(self) -> bool {
        self.trials > 0 && !is_significant(self.rate(), HARMLESS * self.alpha)
    }

    /// Whether the rate is clearly over the level.
    pub fn are_too_many(self) -> bool {
        self.are_too_many_among(1)
    }

    /// Whether it is clearly over the level even as the highest of so many `tests`.
    pub fn are_too_many_among(self, tests: usize) -> bool {
        let chance = binomial_tail(self.claims, self.trials, self.alpha);
        self.seem_many() && chance * tests as f64 <= FALSE_ALARM
    }

    /// Whether they show that the level about holds.
    pub fn confirm_level(self) -> bool {
        !self.are_too_many() && self.at_most() <= RULED_OUT * self.alpha
    }

    /// The upper confidence limit of the true rate (Clopper and Pearson 1934).
    pub fn at_most(self) -> f64 {
        let mut low = 0.0;
        let mut high = 1.0;
        for _ in 0..40 {
            let middle = (low + high) / 2.0;
            let as_few = 1.0 - binomial_tail(self.claims + 1, self.trials, middle);
            if as_few > BOUND_TAIL {
                low = middle;
            } else {
                high = middle;
            }
        }
        high
    }
}

/// Whether chance may well make so many of these `tests` seem to reject too often as are `doubted`.
pub fn may_be_false_alarms(doubted: usize, tests: usize) -> bool {
    binomial_tail(doubted, tests, FALSE_ALARM) > BOUND_TAIL
}

/// The rank of an `observed` p-value among the `p_values` of data with no effect:
/// (1 + those that are as small)/(1 + those that are defined). NaN if it has none to be ranked among.
pub fn rank_among(observed: f64, p_values: &[f64]) -> f64 {
    let as_small = FalseClaims::among(p_values, observed);
    if observed.is_nan() || as_small.trials == 0 {
        return f64::NAN;
    }
    (1 + as_small.claims) as f64 / (1 + as_small.trials) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_five_percent(claims: usize, trials: usize) -> FalseClaims {
        FalseClaims { claims, trials, alpha: 0.05 }
    }

    #[test]
    fn a_rate_is_too_high_only_if_chance_cannot_give_it_and_it_does_harm() {
        // In R, 1 - pbinom(17:18, 200, 0.05) is 0.0121 and 0.0058.
        assert!(!at_five_percent(18, 200).are_too_many());
        assert!(at_five_percent(19, 200).are_too_many());
        assert!(!at_five_percent(5_600, 100_000).are_too_many());
        assert!(!at_five_percent(0, 0).are_too_many());
    }

    #[test]
    fn a_level_is_confirmed_only_by_enough_trials() {
        // With no claim in n trials, the limit is 1 − 0.05^(1/n).
        let limit = at_five_percent(0, 10).at_most();
        assert!((limit - (1.0 - libm::pow(0.05, 0.1))).abs() < 1e-9);
        assert!(!at_five_percent(0, 10).confirm_level());
        assert!(!at_five_percent(0, 0).confirm_level());
        // In R, pbinom(12:13, 200, 0.1) is 0.032 and 0.057.
        assert!(at_five_percent(12, 200).confirm_level());
        assert!(!at_five_percent(13, 200).confirm_level());
    }

    #[test]
    fn a_rank_counts_ties_against_the_observed_p_value() {
        assert_eq!(rank_among(0.02, &[0.01, 0.02, f64::NAN, 0.5, 0.9]), 3.0 / 5.0);
        assert!(rank_among(0.02, &[f64::NAN]).is_nan());
    }
}
