//! Verdicts from what a statistic is under each assignment or permutation of the subjects.

use crate::infer::columns::DefinedCurves;
use crate::infer::joint::Scaled;
use crate::infer::{Alternative, Method, Rule, Verdict};

/// The side on which curves of t are scored for a joint test, if they are.
pub fn scored_side(rule: Rule) -> Option<Alternative> {
    if rule.is_joint && rule.method != Method::Pointwise { Some(rule.alternative) } else { None }
}

/// Ranks the first of `curves` of t, which have this `length`, among them all.
pub fn of_curves(rule: Rule, curves: &DefinedCurves, length: usize, with_band: bool) -> Verdict {
    Rule { is_joint: false, ..rule }.judge_defined(
        &curves.curve(0, length),
        curves,
        curves.numbers.len(),
        Some(&vec![0.0; length]),
        with_band,
    )
}

/// The size of the normal deviate that has this two-sided `p_value`, to within 0.003, by Hastings's
/// rational approximation. It rises as the p-value falls, however small that is.
fn normal_score_of(p_value: f64) -> f64 {
    let t = (-2.0 * libm::log(p_value.max(f64::MIN_POSITIVE) / 2.0)).sqrt();
    let score = t - (2.30753 + 0.27061 * t) / (1.0 + 0.99229 * t + 0.04481 * t * t);
    score.max(0.0)
}

/// The verdict of a test of the means, which has the first of `p_values`. The rest are those that
/// it would have under other assignments. Its `observed` curve is only for show.
pub fn of_p_values(rule: Rule, p_values: &[f64], observed: Vec<f64>) -> Verdict {
    let blank = vec![f64::NAN; observed.len()];
    let mut scaled = None;
    if rule.is_joint {
        // A family takes its largest score, so any tests of curves in it must be on the same scale.
        scaled = Some(Scaled {
            scores: p_values.iter().map(|&p| normal_score_of(p)).collect(),
            centre: vec![0.0; blank.len()],
            spreads: vec![[f64::NAN; 2]; blank.len()],
            freedom: Vec::new(),
        });
    }
    Verdict {
        p_value: Some(p_values[0]),
        rejections: p_values.iter().map(|&p| rule.rejects(p)).collect(),
        scaled,
        central: vec![0.0; blank.len()],
        lower: blank.clone(),
        upper: blank,
        observed,
        ..Verdict::default()
    }
}

/// Gives `verdict` the `standing` that its test has among the assignments that its family shares.
pub fn take_standing(verdict: &mut Verdict, standing: Verdict, rule: Rule) {
    verdict.rejections = standing.rejections;
    verdict.scaled = standing.scaled;
    // The family counts the raw p-values that the table shows.
    if let Some(observed) = verdict.rejections.first_mut() {
        *observed = verdict.p_value.is_some_and(|p| rule.rejects(p));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_p_value_has_the_normal_score_that_r_gives() {
        for (p_value, expected) in [(1.0, 0.0), (0.5, 0.67449), (0.05, 1.95996), (1e-6, 4.89164)] {
            assert!((normal_score_of(p_value) - expected).abs() < 0.003, "{p_value}");
        }
        assert!(normal_score_of(0.0).is_finite());
    }
}
