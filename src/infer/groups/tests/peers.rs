//! The expected values are from `lm`, `t.test` and `coxph` of R 4.2, with HC2 from its matrices.

use super::*;

/// The first contrast's estimate and upper limit, and the p-value.
fn summary(compared: &Compared) -> [f64; 3] {
    [compared.estimates[0].value, compared.estimates[0].upper, p_value(compared)]
}

#[test]
fn a_slope_has_the_robust_error_wherever_its_covariates_lie() {
    for offset in [0.0, 1e9] {
        let age = AGE.map(|age| age + offset);
        let found = t_test(&unpaired(number(&DOSE), &[numbers(&age), classes(&BATCH)]), &Y);
        assert_near(&summary(&found), &[-0.0211810932301, 0.299061637536, 0.885768314055]);
        // The test takes 10 degrees of freedom, and the error has 3.19614244349.
        assert_near(&[found.real_level.unwrap()], &[0.10671406353]);
        let adjusted = [0, 1].map(|subject| found.subjects[subject].unwrap().adjusted);
        assert_near(&adjusted, &[3.83229189268, 2.26392697854]);
        assert_near(&found.verdict.observed, &found.effects);
    }
}

#[test]
fn three_groups_have_walds_test_and_each_contrast() {
    let found = t_test(&unpaired(groups(&ARM), &[numbers(&AGE)]), &Y);
    assert_near(&summary(&found), &[-0.587578173973, 0.0616360027326, 0.00874781199274]);
    let last = found.estimates[2];
    assert_near(&[last.value, last.upper], &[-0.960986632068, 7.23322247094e-5]);
    assert!((0.07..0.15).contains(&found.real_level.unwrap()));
}

#[test]
fn bare_groups_have_welchs_interval_and_the_side_of_their_contrast() {
    let of_subjects = ARM.iter().map(|&arm| if arm < 2 { Some(arm) } else { None }).collect();
    let against = Against::Groups(Grouping { of_subjects, count: 2, contrasts: vec![[1, 0]] });
    let test = on_side(Alternative::Greater, by_means());
    let found = unpaired(against.clone(), &[]).compare(&curves(&[&Y]), &test);
    assert_near(&summary(&found), &[1.27, 3.62860620034, 0.120649436056]);
    // A covariate that adds nothing leaves the HC2 error, which is Welch's.
    let modelled = unpaired(against, &[numbers(&[1.0; 15])]).compare(&curves(&[&Y]), &test);
    assert_near(&modelled.effects, &found.effects);
    assert!(p_value(&modelled) < 0.5);
}

#[test]
fn two_visits_are_a_regression_of_differences() {
    let bare = t_test(&paired(visits(7, 2), &[], 2), &Y[..14]);
    assert_near(&[-bare.estimates[0].lower, p_value(&bare)], &[4.01743094506, 0.0905218774567]);
    assert_eq!(bare.estimates[0].subjects, 7);
    let found = t_test(&paired(visits(7, 2), &[numbers(&DOSE[..14])], 2), &Y[..14]);
    let [value, lower] = [found.estimates[0].value, found.estimates[0].lower];
    assert_near(
        &[-value, -lower, p_value(&found)],
        &[1.13249144365, 3.09987431767, 0.199019899454],
    );
    let slope = t_test(&paired(number(&DOSE[..14]), &[], 2), &Y[..14]);
    assert_near(&summary(&slope), &[0.459085494365, 0.914365424594, 0.0486311727832]);
}

#[test]
fn three_visits_use_every_pair_that_a_subject_has() {
    let mut values = Y;
    values[5] = f64::NAN;
    let found = t_test(&paired(visits(5, 3), &[], 3), &values);
    let estimates: Vec<f64> = found.estimates.iter().map(|estimate| estimate.value).collect();
    assert_near(&estimates, &[-2.44, -1.15, 2.3]);
    assert_near(&[p_value(&found)], &[3.0 * 0.000569650661057]);
    assert_eq!(found.estimates.iter().map(|e| e.subjects).collect::<Vec<_>>(), [5, 4, 4]);
    let slope = t_test(&paired(number(&DOSE), &[], 3), &Y);
    assert_near(&[slope.estimates[0].value], &[0.347078128308]);
}

#[test]
fn survival_is_coxs_with_efrons_ties() {
    let against = survival(&TIME, &EVENT);
    // The third class has no event and the fourth one subject.
    let sparse = classes(&[2, 0, 0, 1, 0, 1, 2, 0, 1, 2, 0, 1, 0, 3, 0]);
    for (covariates, expected) in [
        (vec![], [0.424036784667, 0.760814089032, 0.0135948739368]),
        (vec![numbers(&DOSE), classes(&BATCH)], [0.372936862784, 0.800661130568, 0.0874673875079]),
        (vec![sparse], [0.698327379862, 1.36657067408, 0.0405403187026]),
    ] {
        let found = t_test(&unpaired(against.clone(), &covariates), &Y);
        assert_near(&summary(&found), &expected);
        assert_eq!(found.support.events, Some(10));
    }
    let test = on_side(Alternative::Greater, by_curves(Method::Mad, 199));
    let found = unpaired(against, &[numbers(&DOSE)]).compare(&curves(&[&Y]), &test);
    assert_near(&found.verdict.observed, &[2.69321919776]);
    assert!(p_value(&found) < 0.1);
}
