//! The tables that only a test of subjects has: its contrasts, and its subjects' curves and outcomes.

use std::sync::Arc;

use super::posed::Posed;
use super::term::Variable;
use crate::analysis::Rows;
use crate::analysis::collected::{pooled_table, subjects_table};
use crate::analysis::measure::Measure;
use crate::infer::groups::{Against, Compared, Design, Outcome, Subject, SubjectCurves};
use crate::source::Collection;
use crate::tables::{Contrasts, Grouped, Outcomes, TableOf, Text};

/// What each contrast of `posed` is called.
pub fn contrast_names(posed: &Posed) -> Vec<String> {
    let Against::Groups(grouping) = &posed.question.against else {
        return vec![posed.asked.against_name().into()];
    };
    let labels = &posed.labels;
    grouping.contrasts.iter().map(|&[a, b]| Contrasts::name(&labels[a], &labels[b])).collect()
}

/// The label of the first or of the second group of each contrast.
fn side_labels(posed: &Posed, side: usize) -> Vec<Option<Text>> {
    let Against::Groups(grouping) = &posed.question.against else { return vec![None] };
    grouping.contrasts.iter().map(|pair| Some(Text::from(&posed.labels[pair[side]][..]))).collect()
}

fn contrasts(posed: &Posed, compared: &Compared) -> TableOf<Contrasts> {
    let estimates = compared.estimates.iter();
    TableOf::default()
        .with_names(Contrasts::CONTRAST, contrast_names(posed).iter().map(String::as_str), 1)
        .with(Contrasts::FIRST, side_labels(posed, 0))
        .with(Contrasts::SECOND, side_labels(posed, 1))
        .with(Contrasts::EFFECT, compared.effects.iter().copied())
        .with(Contrasts::ESTIMATE, estimates.clone().map(|estimate| estimate.value))
        .with(Contrasts::LOWER, estimates.clone().map(|estimate| estimate.lower))
        .with(Contrasts::UPPER, estimates.clone().map(|estimate| estimate.upper))
        .with(Contrasts::N, estimates.map(|estimate| estimate.subjects))
}

/// The subjects of one test, from which its longer tables are made when they are written. Their
/// labels take far more memory than their numbers.
struct TestedSubjects {
    collection: Arc<Collection>,
    against: Against,
    labels: Vec<String>,
    /// Whether the labels are those of a column, which take the place of the source's groups.
    is_regrouped: bool,
    /// The index and the outcome of each subject that was used.
    outcomes: Vec<(usize, Outcome)>,
    is_adjusted: bool,
}

impl TestedSubjects {
    /// The subjects in the groups of the labels, if those are not the source's own.
    fn regrouped(&self) -> Option<Design> {
        let (Against::Groups(grouping), true) = (&self.against, self.is_regrouped) else {
            return None;
        };
        let mut subjects = Vec::new();
        for (subject, label) in self.collection.design.subjects.iter().zip(&grouping.of_subjects) {
            // A subject without a label is in a group that has no name and no mean.
            let group = label.unwrap_or(self.labels.len());
            subjects.push(Subject { group, ..subject.clone() });
        }
        Some(Design { subjects, groups: self.labels.clone(), ..Design::default() })
    }

    fn outcomes(&self) -> TableOf<Outcomes> {
        let subjects = &self.collection.design.subjects;
        let used = self.outcomes.iter().map(|(index, _)| *index);
        let outcomes = self.outcomes.iter().map(|(_, outcome)| outcome);
        let groups = used.clone().map(|index| match &self.against {
            Against::Groups(grouping) => {
                Some(Text::from(&self.labels[grouping.of_subjects[index]?][..]))
            }
            _ => None,
        });
        let mut table = TableOf::default()
            .with_names(Outcomes::SUBJECT, used.clone().map(|index| &subjects[index].name[..]), 1)
            .with(Outcomes::GROUP, groups)
            .with(Outcomes::VALUE, outcomes.clone().map(|outcome| outcome.value));
        if self.is_adjusted {
            table = table.with(Outcomes::ADJUSTED, outcomes.map(|outcome| outcome.adjusted));
        }
        match &self.against {
            Against::Groups(_) => table,
            Against::Number(numbers) => {
                table.with(Outcomes::AGAINST, used.map(|index| numbers[index]))
            }
            Against::Survival { times, events } => table
                .with(Outcomes::TIME, used.clone().map(|index| times[index]))
                .with(Outcomes::EVENT, used.map(|index| events[index])),
        }
    }
}

/// `rows`, with the tables of the subjects of `collection`, whose `curves` of `measure` were `compared`.
pub fn add_tables(
    mut rows: Rows,
    posed: &Posed,
    compared: &Compared,
    collection: &Arc<Collection>,
    measure: &Measure,
    curves: SubjectCurves,
) -> Rows {
    let mut outcomes = Vec::new();
    for (index, part) in compared.subjects.iter().enumerate() {
        if let (Ok(outcome), Some(_)) = (part, compared.verdict.p_value) {
            outcomes.push((index, *outcome));
        }
    }
    let tested = Arc::new(TestedSubjects {
        collection: collection.clone(),
        against: posed.question.against.clone(),
        labels: posed.labels.clone(),
        is_regrouped: posed.asked.against_variable() != Some(Variable::Groups),
        outcomes,
        is_adjusted: !posed.asked.allowed.is_empty(),
    });
    let regrouped = tested.regrouped();
    let design = regrouped.as_ref().unwrap_or(&collection.design);
    let pooled = pooled_table(design, &curves, measure.estimator.0.axis());
    rows = rows.with(contrasts(posed, compared)).with(pooled);

    if !tested.outcomes.is_empty() {
        let tested = tested.clone();
        rows.add_batched(1, move |_, _| Some(tested.outcomes()));
    }
    let estimator = measure.estimator.clone();
    rows.add_batched(1, move |_, _| {
        let regrouped = tested.regrouped();
        let design = regrouped.as_ref().unwrap_or(&tested.collection.design);
        Some(subjects_table(design, &curves, estimator.0.axis()))
    });
    rows
}
