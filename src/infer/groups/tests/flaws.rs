//! Designs that cannot answer their question, and subjects that take no part.

use super::*;
use crate::infer::groups::answer::{Flaw, LeftOut};
use crate::note::{Note, Obstacle, Reason};
use crate::numeric::Stream;

fn flaw(question: &Question) -> Option<Flaw> {
    question.check(Alternative::TwoSided).err()
}

#[track_caller]
fn assert_undefined(compared: &Compared, obstacle: Obstacle) {
    assert_eq!(compared.verdict.p_value, None);
    assert!(compared.estimates[0].value.is_nan());
    assert_eq!(
        compared.verdict.notes.kinds(),
        [Note::EstimateUndefined(Reason::Comparison(obstacle))]
    );
}

#[test]
fn the_check_names_the_covariates_at_fault() {
    let [age, dose, batch] = [numbers(&AGE), numbers(&DOSE), classes(&BATCH)];
    let sum: Vec<f64> = AGE.iter().zip(DOSE).map(|(age, dose)| 0.1 * age + dose).collect();
    let site = classes(&ARM.map(|arm| arm / 2));
    let names: Vec<usize> = (0..15).collect();
    let mut one = [0.0; 15];
    one[4] = 3.0;
    let three = vec![age.clone(), batch.clone(), dose.clone()];
    for (against, covariates, expected) in [
        (groups(&ARM), vec![age.clone(), site], Flaw::Confounded(vec![1])),
        (number(&sum), three.clone(), Flaw::Confounded(vec![0, 2])),
        (
            groups(&ARM),
            vec![age.clone(), batch, dose, numbers(&sum)],
            Flaw::Redundant { covariate: 3, others: vec![0, 2] },
        ),
        (groups(&ARM), vec![age.clone(), numbers(&[0.1; 15])], Flaw::ConstantCovariate(1)),
        (groups(&ARM), vec![classes(&[2; 15])], Flaw::ConstantCovariate(0)),
        (number(&[0.7; 15]), vec![age], Flaw::ConstantNumber),
        (number(&one), vec![], Flaw::RestsOnOne(4)),
        (number(&Y[..6]), three, Flaw::TooFewSubjects { subjects: 6, terms: 5, needed: 7 }),
        (
            number(&Y),
            vec![classes(&names)],
            Flaw::TooFewSubjects { subjects: 15, terms: 15, needed: 17 },
        ),
        (survival(&TIME, &[0; 15]), vec![], Flaw::NoEvents),
        (survival(&[3.0; 15], &[1; 15]), vec![], Flaw::NoEvents),
        (survival(&AGE, &EVENT), vec![numbers(&AGE)], Flaw::CovariatesFixEvents),
    ] {
        assert_eq!(flaw(&unpaired(against, &covariates)), Some(expected));
    }
}

#[test]
fn what_is_constant_within_subjects_cancels() {
    let age: Vec<f64> = (0..14).map(|visit| AGE[visit / 2]).collect();
    let question = paired(visits(7, 2), &[numbers(&age)], 2);
    assert_eq!(question.check(Alternative::TwoSided).unwrap().cancelled, [0]);
    let bare = t_test(&paired(visits(7, 2), &[], 2), &Y[..14]);
    assert_eq!(t_test(&question, &Y[..14]).estimates, bare.estimates);
    assert_eq!(flaw(&paired(number(&age), &[], 2)), Some(Flaw::ConstantNumber));
    let a_year_on: Vec<f64> = (0..14).map(|visit| age[visit] + (visit % 2) as f64).collect();
    let question = paired(visits(7, 2), &[numbers(&a_year_on)], 2);
    assert_eq!(flaw(&question), Some(Flaw::Confounded(vec![0])));
    assert_eq!(flaw(&paired(survival(&TIME, &EVENT), &[], 3)), Some(Flaw::PairedSurvival));
}

#[test]
fn each_subject_that_is_left_out_has_its_reason() {
    let [mut y, mut dose, mut age] = [Y, DOSE, AGE];
    [y[0], dose[1], age[2]] = [f64::NAN; 3];
    // The first class loses its only subject, and the last is left with one.
    let batch = [0, 3, 1, 3, 1, 2, 1, 2, 2, 2, 1, 1, 2, 1, 2];
    let found = t_test(&unpaired(number(&dose), &[numbers(&age), classes(&batch)]), &y);
    let reasons: Vec<LeftOut> = found.subjects.iter().filter_map(|part| part.err()).collect();
    let expected = [
        LeftOut::NoCurve,
        LeftOut::MissingAgainst,
        LeftOut::MissingCovariate(0),
        LeftOut::AloneInClass(1),
    ];
    assert_eq!(reasons, expected);
    let rest = unpaired(number(&DOSE[4..]), &[numbers(&AGE[4..]), classes(&batch[4..])]);
    assert_eq!(found.estimates, t_test(&rest, &Y[4..]).estimates);

    let found = t_test(&paired(visits(7, 2), &[], 2), &y[..14]);
    assert_eq!(found.subjects[..2], [Err(LeftOut::NoCurve), Err(LeftOut::NoPartner)]);
    assert_eq!(found.support.subjects, 6);
}

#[test]
fn a_flaw_among_the_subjects_with_a_curve_leaves_that_test_undefined() {
    let arm = [0, 0, 0, 0, 1, 1, 1, 1];
    let question = unpaired(groups(&arm), &[classes(&[0, 0, 0, 1, 0, 1, 1, 1])]);
    assert_eq!(flaw(&question), None);
    let mut y = Y[..8].to_vec();
    y[3] = f64::NAN;
    assert_undefined(&t_test(&question, &y), Obstacle::RestsOnOne);
    y[4] = f64::NAN;
    assert_undefined(&t_test(&question, &y), Obstacle::Confounded);
    let question = unpaired(number(&DOSE), &[]);
    assert_undefined(&t_test(&question, &[f64::NAN; 15]), Obstacle::TooFewSubjects);
}

#[test]
fn a_statistic_that_the_covariates_fix_shows_no_effect() {
    let values = AGE.map(|age| 0.3 * age + 0.7);
    for against in [groups(&ARM), number(&DOSE), survival(&TIME, &EVENT)] {
        let question = unpaired(against, &[numbers(&AGE)]);
        assert_undefined(&t_test(&question, &values), Obstacle::NothingLeft);
        let found = question.compare(&curves(&[&values]), &by_curves(Method::Erl, 39));
        assert_eq!(p_value(&found), 1.0);
        assert_eq!(found.verdict.notes.kinds(), [Note::NothingVaries]);
    }
}

#[test]
fn events_in_perfect_order_have_no_hazard_ratio_but_have_a_permutation_test() {
    for times in [AGE, DOSE.map(libm::exp)] {
        let question = unpaired(survival(&times, &EVENT), &[classes(&BATCH)]);
        let values = times.map(|time| -time);
        let found = t_test(&question, &values);
        assert_undefined(&found, Obstacle::UnboundedHazard);
        let found = question.compare(&curves(&[&values]), &by_curves(Method::Mad, 99));
        assert!(found.is_unbounded && found.effects[0] > 0.0 && found.verdict.p_value.is_some());
    }
}

/// So many values from a few, of which some are missing.
fn coarse(count: usize, stream: &mut Stream) -> Vec<f64> {
    let levels = 2 + stream.below(4);
    let mut values: Vec<f64> = (0..count).map(|_| stream.below(levels) as f64).collect();
    for _ in 0..stream.below(3) {
        values[stream.below(count)] = f64::NAN;
    }
    values
}

fn awkward_question(count: usize, stream: &mut Stream) -> Question {
    let mut covariates = Vec::new();
    for _ in 0..stream.below(3) {
        let values = coarse(count, stream);
        let labels: Vec<usize> = values.iter().map(|&value| value as usize).collect();
        covariates.push(if stream.below(2) == 0 { numbers(&values) } else { classes(&labels) });
    }
    let values = coarse(count, stream);
    let labels: Vec<usize> = (0..count).map(|subject| subject.min(stream.below(3))).collect();
    let against = match stream.below(3) {
        0 if labels.contains(&1) => groups(&labels),
        1 => survival(&values, &labels),
        _ => number(&values),
    };
    if stream.below(3) == 0 {
        return paired(against, &covariates, 2 + stream.below(2));
    }
    unpaired(against, &covariates)
}

#[test]
fn awkward_designs_give_a_p_value_or_a_reason() {
    let mut defined = 0;
    for trial in 0..1500 {
        let stream = &mut Seed::new(3).stream(trial);
        let count = 2 + stream.below(14);
        let question = awkward_question(count, stream);
        let curves = curves(&[&coarse(count, stream), &coarse(count, stream)]);
        let _ = question.check(Alternative::TwoSided);
        for test in [jointly(by_means()), jointly(by_curves(Method::Erl, 39))] {
            let found = question.compare(&curves, &test);
            let scores = found.verdict.scaled.iter().flat_map(|scaled| &scaled.scores);
            assert!(scores.into_iter().all(|score| score.is_finite()), "{question:?}");
            let Some(p_value) = found.verdict.p_value else {
                assert!(!found.verdict.notes.kinds().is_empty());
                continue;
            };
            defined += 1;
            assert!((0.0..=1.0).contains(&p_value), "{question:?}");
            assert!(found.least <= 1.0 && found.real_level.is_none_or(f64::is_finite));
            assert!(found.subjects.iter().flatten().all(|outcome| outcome.adjusted.is_finite()));
        }
        // Where the permutations are all listed, none can give less than the least.
        let found = question.compare(&curves, &by_curves(Method::Mad, 39));
        if let Some(p_value) = found.verdict.p_value {
            assert!(found.verdict.simulations_used == 39 || p_value > 0.999 * found.least);
        }
    }
    assert!(defined > 500, "{defined}");
}
