//! What K, L, g and D are under a known process, and how much K varies under randomness.

use super::function::{Function, PairFunction, Relative};
use crate::geometry::{Pattern, Space};
use crate::summary::{Baseline, Curve, Relation};
use crate::theory::{Labelling, Pairs, Truth};

/// What `statistic` estimates under `truth`, if a formula is known.
pub fn curve(statistic: &PairFunction, truth: &Truth, space: Space) -> Option<Vec<f64>> {
    let r = statistic.r.values();
    if matches!(truth.labelling, Some(Labelling::Uneven { .. } | Labelling::CountedRuns(_))) {
        return None;
    }
    // Random or independent labels give every type the same K.
    if statistic.function == Function::D {
        return Some(vec![0.0; r.len()]);
    }
    if let Some(relation) = statistic.relative.relation() {
        return against_reference(statistic, relation, truth, space);
    }
    if !statistic.first_order.sees_through(truth) {
        return None;
    }
    let mut values: Vec<f64> = match (&truth.pairs, statistic.function) {
        (Pairs::Radial(pairs), Function::G(_)) => r.iter().map(|&r| pairs.g(r)).collect(),
        (Pairs::Radial(pairs), _) => pairs.k(r),
        (Pairs::Independent, _) => r.iter().map(|&r| statistic.random(space, r)).collect(),
        _ => return None,
    };
    // Independent types are separate runs of the process. Of all pairs, 1 in `runs` is from one
    // run, and only those depart from randomness: K = K_random + (K_run − K_random)/runs.
    let runs = match (&truth.labelling, &statistic.types) {
        (Some(Labelling::Independent(_)), Some([a, b])) if a != b => f64::INFINITY,
        (Some(Labelling::Independent(types)), None) => *types as f64,
        _ => 1.0,
    };
    if runs != 1.0 {
        for (value, &r) in values.iter_mut().zip(r) {
            let random = statistic.random(space, r);
            *value = random + (*value - random) / runs;
        }
    }
    Some(statistic.finish(space, values))
}

/// The true curve of a pair of types, once it is set against that of the reference points.
fn against_reference(
    statistic: &PairFunction,
    relation: Relation,
    truth: &Truth,
    space: Space,
) -> Option<Vec<f64>> {
    // Under random labelling the two curves are equal.
    if !matches!(truth.labelling, Some(Labelling::Independent(_))) {
        let level = if relation == Relation::Ratio { 1.0 } else { 0.0 };
        return Some(vec![level; statistic.r.len()]);
    }
    if statistic.among.is_some() {
        return None;
    }
    let of_pair = PairFunction { relative: Relative::None, ..statistic.clone() };
    let mut values = curve(&of_pair, truth, space)?;
    let of_all = PairFunction { types: None, ..of_pair };
    Baseline { values: curve(&of_all, truth, space)?, relation }.apply(&mut values);
    Some(values)
}

/// K ± 1.96 standard deviations under randomness, on the scale of `statistic`. With A the area and
/// P the perimeter, Ripley's (1988) approximation is
///
/// Var K̂ ≈ 2(A/n)² (πr²/A + 0.96 P r³/A² + 0.13 (n/A) P r⁵/A²).
pub fn ripley_band(statistic: &PairFunction, pattern: &Pattern) -> [Vec<f64>; 2] {
    let n = pattern.len() as f64;
    let area = pattern.window().area();
    let perimeter = pattern.window().perimeter();
    let mut lower = Vec::new();
    let mut upper = Vec::new();
    for &r in statistic.r.values() {
        let disc = Space::Plane.ball(r);
        let edge = perimeter * r * r * r / (area * area);
        let bracket = disc / area + 0.96 * edge + 0.13 * n / area * edge * r * r;
        let half_width = 1.96 * area / n * (2.0 * bracket).sqrt();
        lower.push((disc - half_width).max(0.0));
        upper.push((disc + half_width).max(0.0));
    }
    [lower, upper].map(|limit| Curve::of(statistic.finish(Space::Plane, limit)).values)
}
