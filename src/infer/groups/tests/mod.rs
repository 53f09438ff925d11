//! Questions about small cohorts, against R, against every permutation, and over many cohorts.

mod exact;
mod flaws;
mod levels;
mod peers;

use super::answer::Compared;
use super::design::SubjectCurves;
use super::question::{Against, Covariate, GroupStatistic, GroupTest, Grouping, Question};
use crate::infer::{Alternative, Method, Rule};
use crate::numeric::Seed;

const Y: [f64; 15] = [1.2, 2.9, 0.7, 3.8, 2.2, 4.1, 1.9, 5.6, 3.3, 2.8, 6.4, 4.4, 3.1, 7.9, 5.2];
const AGE: [f64; 15] = [51., 63., 45., 70., 58., 66., 49., 74., 61., 55., 79., 62., 57., 71., 68.];
const DOSE: [f64; 15] = [0.1, 2., 0.5, 8., 1., 3., 0.2, 1.5, 4., 0.3, 2.5, 6., 0.8, 5., 1.1];
const BATCH: [usize; 15] = [0, 1, 2, 0, 1, 2, 1, 0, 2, 2, 0, 1, 0, 1, 2];
const ARM: [usize; 15] = [0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2];
const TIME: [f64; 15] = [9., 4., 12., 4., 7., 2., 7., 3., 4., 10., 1., 7., 11., 5., 6.];
const EVENT: [usize; 15] = [0, 1, 1, 1, 1, 1, 0, 1, 0, 0, 1, 1, 1, 1, 0];

fn groups(of_subjects: &[usize]) -> Against {
    let count = of_subjects.iter().max().unwrap() + 1;
    let pairs = (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second]));
    let of_subjects = of_subjects.iter().copied().map(Some).collect();
    Against::Groups(Grouping { of_subjects, count, contrasts: pairs.collect() })
}

fn number(values: &[f64]) -> Against {
    Against::Number(values.to_vec())
}

fn survival(times: &[f64], events: &[usize]) -> Against {
    let events = events.iter().map(|&event| Some(event == 1)).collect();
    Against::Survival { times: times.to_vec(), events }
}

fn numbers(values: &[f64]) -> Covariate {
    Covariate::Numbers(values.to_vec())
}

fn classes(classes: &[usize]) -> Covariate {
    Covariate::Classes(classes.iter().copied().map(Some).collect())
}

fn unpaired(against: Against, covariates: &[Covariate]) -> Question {
    Question { against, covariates: covariates.to_vec(), persons: None }
}

/// Each subject has so many `visits` in a row.
fn paired(against: Against, covariates: &[Covariate], visits: usize) -> Question {
    let question = unpaired(against, covariates);
    let persons = (0..question.subject_count()).map(|index| index / visits).collect();
    Question { persons: Some(persons), ..question }
}

/// The groups of so many `subjects`, each of which has its `visits` in order.
fn visits(subjects: usize, visits: usize) -> Against {
    groups(&(0..subjects * visits).map(|index| index % visits).collect::<Vec<_>>())
}

/// The curves that have these values at each distance.
fn curves(columns: &[&[f64]]) -> SubjectCurves {
    let curves = (0..columns[0].len()).map(|k| columns.iter().map(|column| column[k]).collect());
    SubjectCurves { curves: curves.collect(), width: columns.len() }
}

fn by_curves(method: Method, simulations: usize) -> GroupTest {
    let alternative = Alternative::TwoSided;
    let rule = Rule { method, alternative, alpha: 0.05, rank: None, is_joint: false };
    let statistic = GroupStatistic::Curves;
    GroupTest { statistic, rule, simulations, seed: Seed::new(1), in_family: false }
}

fn by_means() -> GroupTest {
    GroupTest { statistic: GroupStatistic::Means, ..by_curves(Method::Erl, 39) }
}

fn on_side(alternative: Alternative, test: GroupTest) -> GroupTest {
    GroupTest { rule: Rule { alternative, ..test.rule }, ..test }
}

fn jointly(test: GroupTest) -> GroupTest {
    GroupTest { rule: Rule { is_joint: true, ..test.rule }, in_family: true, ..test }
}

fn t_test(question: &Question, values: &[f64]) -> Compared {
    question.compare(&curves(&[values]), &by_means())
}

fn p_value(compared: &Compared) -> f64 {
    compared.verdict.p_value.unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    let are_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7 * (0.01 + b.abs()));
    assert!(are_near, "{found:?} is not {expected:?}");
}
