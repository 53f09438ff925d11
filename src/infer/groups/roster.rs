//! Which subjects take part in a test, and why the others do not.

use std::collections::{BTreeMap, BTreeSet};

use super::answer::{LeftOut, Outcome};
use super::design::SubjectCurves;
use super::question::{Against, Covariate, Grouping, Question};
use crate::note::{Note, Notes};
use crate::numeric::statistics::mean;

pub struct Roster {
    /// For each subject, why it is left out, if it is.
    pub left_out: Vec<Option<LeftOut>>,
}

/// The first value that `question` needs and `subject` lacks.
fn missing_value(question: &Question, subject: usize) -> Option<LeftOut> {
    let is_known = match &question.against {
        Against::Groups(grouping) => grouping.of_subjects[subject].is_some(),
        Against::Number(values) => values[subject].is_finite(),
        Against::Survival { times, events } => {
            times[subject].is_finite() && events[subject].is_some()
        }
    };
    if !is_known {
        return Some(LeftOut::MissingAgainst);
    }
    let missing = question.covariates.iter().position(|covariate| match covariate {
        Covariate::Numbers(values) => !values[subject].is_finite(),
        Covariate::Classes(classes) => classes[subject].is_none(),
    });
    missing.map(LeftOut::MissingCovariate)
}

impl Roster {
    /// The subjects that have every value that `question` needs, and a curve if `curves` are known.
    pub fn new(question: &Question, curves: Option<&SubjectCurves>) -> Self {
        let mut left_out = Vec::new();
        for subject in 0..question.subject_count() {
            let has_curve = curves
                .is_none_or(|curves| curves.curves[subject].iter().any(|value| value.is_finite()));
            let no_curve = if has_curve { None } else { Some(LeftOut::NoCurve) };
            left_out.push(missing_value(question, subject).or(no_curve));
        }
        Self { left_out }
    }

    /// The indices of the subjects that take part.
    pub fn subjects(&self) -> Vec<usize> {
        (0..self.left_out.len()).filter(|&subject| self.left_out[subject].is_none()).collect()
    }

    /// Leaves out the subjects and the visits that have nothing to be compared with.
    pub fn leave_out_unmatched(&mut self, question: &Question) {
        let subjects = self.subjects();
        let mut visits = Vec::new();
        for block in question.blocks(&subjects) {
            visits.push(block.iter().map(|&position| subjects[position]).collect::<Vec<_>>());
        }
        match (&question.against, question.is_paired()) {
            (Against::Groups(grouping), false) => self.leave_out_lone_subjects(grouping),
            (Against::Groups(grouping), true) => self.leave_out_lone_visits(grouping, &visits),
            (_, true) => {
                for only in visits.iter().filter(|visits| visits.len() == 1) {
                    self.left_out[only[0]] = Some(LeftOut::NoPartner);
                }
            }
            (_, false) => {}
        }
    }

    /// A subject that is alone in its group gives that group no variance.
    fn leave_out_lone_subjects(&mut self, grouping: &Grouping) {
        let subjects = self.subjects();
        let sizes = grouping.sizes(&subjects);
        for subject in subjects {
            if sizes[grouping.group(subject)] < 2 {
                self.left_out[subject] = Some(LeftOut::AloneInGroup);
            }
        }
    }

    /// Keeps a visit if its subject has one in another group, and a second subject has both too.
    fn leave_out_lone_visits(&mut self, grouping: &Grouping, visits: &[Vec<usize>]) {
        let mut groups_seen = Vec::new();
        let mut in_common: BTreeMap<[usize; 2], usize> = BTreeMap::new();
        for visits in visits {
            let seen: BTreeSet<usize> = visits.iter().map(|&visit| grouping.group(visit)).collect();
            for &first in &seen {
                for &second in &seen {
                    *in_common.entry([first, second]).or_default() += 1;
                }
            }
            groups_seen.push(seen);
        }
        for (visits, seen) in visits.iter().zip(groups_seen) {
            for &visit in visits {
                let group = grouping.group(visit);
                if seen.len() < 2 {
                    self.left_out[visit] = Some(LeftOut::NoPartner);
                } else if seen.iter().all(|&other| other == group || in_common[&[group, other]] < 2)
                {
                    self.left_out[visit] = Some(LeftOut::AloneInGroup);
                }
            }
        }
    }

    /// Each subject's part in a test, given the `outcomes` of those that take part.
    pub fn with_outcomes(
        &self,
        outcomes: impl IntoIterator<Item = Outcome>,
    ) -> Vec<Result<Outcome, LeftOut>> {
        let unknown = Outcome { value: f64::NAN, adjusted: f64::NAN };
        let mut outcomes = outcomes.into_iter();
        let mut parts = Vec::new();
        for left_out in &self.left_out {
            parts.push(match left_out {
                Some(why) => Err(*why),
                None => Ok(outcomes.next().unwrap_or(unknown)),
            });
        }
        parts
    }

    /// Adds to `notes` that some subjects take no part, if that is so.
    pub fn explain(&self, question: &Question, notes: &mut Notes) {
        if self.left_out.contains(&Some(LeftOut::NoCurve)) {
            notes.add(Note::SubjectsLeftOut);
        }
        if self.left_out.contains(&Some(LeftOut::AloneInGroup)) {
            notes.add(Note::LoneSubjectsLeftOut);
        }
        let everyone: Vec<usize> = (0..self.left_out.len()).collect();
        let subjects = question.person_count(&everyone);
        let used = question.person_count(&self.subjects());
        if used < subjects {
            notes.add(Note::SubjectsUsed { used, subjects });
        }
    }
}

/// The values of some `subjects` at each distance; `None` where one of them has none.
pub fn columns_of(curves: &SubjectCurves, subjects: &[usize]) -> Vec<Option<Vec<f64>>> {
    let mut columns = Vec::new();
    for distance in 0..curves.width {
        let values: Vec<f64> =
            subjects.iter().map(|&subject| curves.curves[subject][distance]).collect();
        let is_complete = values.iter().all(|value| value.is_finite());
        columns.push(if is_complete { Some(values) } else { None });
    }
    columns
}

/// The mean of each of so many `subjects` over the distances at which all have a value.
pub fn means_of(columns: &[Option<Vec<f64>>], subjects: usize) -> Vec<f64> {
    let mut means = Vec::new();
    for subject in 0..subjects {
        let values: Vec<f64> = columns.iter().flatten().map(|column| column[subject]).collect();
        means.push(mean(&values));
    }
    means
}
