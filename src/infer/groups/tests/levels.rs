//! With no effect, tests reject about as often as they say.

use super::*;
use crate::infer::joint::Maxima;
use crate::numeric::Stream;

const TRIALS: u64 = 400;

fn normals(count: usize, stream: &mut Stream) -> Vec<f64> {
    (0..count).map(|_| stream.normal()).collect()
}

/// Fails unless the p-values of `trial` are at most 0.1 that often, within three standard errors.
#[track_caller]
fn assert_level(test: GroupTest, trial: impl Fn(&mut Stream, &GroupTest) -> f64) {
    let mut rejections = 0;
    for number in 0..TRIALS {
        let test = GroupTest { seed: Seed::new(number), simulations: 19, ..test };
        rejections += u64::from(trial(&mut Seed::new(7).stream(number), &test) < 0.1001);
    }
    assert!((22..=58).contains(&rejections), "{rejections} of {TRIALS}");
}

#[test]
fn groups_that_differ_only_in_age_do_not_differ() {
    assert_level(by_curves(Method::Mad, 19), |stream, test| {
        let arm: Vec<usize> = (0..16).map(|subject| subject % 2).collect();
        let age: Vec<f64> = arm.iter().map(|&arm| arm as f64 + stream.normal()).collect();
        let y: Vec<f64> = age.iter().map(|age| 3.0 * age + stream.exponential()).collect();
        p_value(&unpaired(groups(&arm), &[numbers(&age)]).compare(&curves(&[&y]), test))
    });
}

#[test]
fn three_visits_hold_their_level_however_unlike_their_spreads() {
    assert_level(by_means(), |stream, test| {
        let spreads = [1.0, 1.0, 3.0];
        let mut y: Vec<f64> =
            (0..24).map(|k| AGE[k / 3] + spreads[k % 3] * stream.normal()).collect();
        y[stream.below(24)] = f64::NAN;
        p_value(&paired(visits(8, 3), &[], 3).compare(&curves(&[&y]), test))
    });
}

#[test]
fn survival_holds_its_level_where_age_sets_both_the_hazard_and_the_spread() {
    assert_level(by_curves(Method::Mad, 19), |stream, test| {
        let age = normals(30, stream);
        let lives: Vec<f64> =
            age.iter().map(|age| stream.exponential() * libm::exp(-age)).collect();
        let times: Vec<f64> = lives.iter().map(|life| life.min(0.5)).collect();
        let events: Vec<usize> = lives.iter().map(|&life| usize::from(life < 0.5)).collect();
        let y: Vec<f64> =
            age.iter().map(|age| age + libm::exp(age / 2.0) * stream.normal()).collect();
        let question = unpaired(survival(&times, &events), &[numbers(&age)]);
        question.compare(&curves(&[&y]), test).verdict.p_value.unwrap_or(1.0)
    });
}

#[test]
fn a_joint_test_holds_its_level_when_its_tests_lack_different_subjects() {
    assert_level(jointly(by_curves(Method::Mad, 19)), |stream, test| {
        let question = unpaired(number(&AGE), &[numbers(&DOSE)]);
        let shared = normals(15, stream);
        let mut family = Vec::new();
        for lacking in [0, 2, 7] {
            let mut y: Vec<f64> = shared.iter().map(|value| value + stream.normal()).collect();
            y[..lacking].fill(f64::NAN);
            family.extend(question.compare(&curves(&[&y]), test).verdict.scaled);
        }
        let maxima = Maxima::of(family.iter());
        family.iter().map(|scaled| maxima.p_value(scaled)).fold(1.0, f64::min)
    });
}
