//! Which subject each pattern is of, and the curves of subjects and of groups.

use std::collections::BTreeMap;

use super::columns::{SubjectColumn, SubjectColumns};
use crate::digest::{Digest, Digester};
use crate::error::Result;
use crate::numeric::statistics::{mean, variance};

/// The patterns, subjects and groups of a collection.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Design {
    pub patterns: Vec<NamedPattern>,
    /// If it is paired, there is an entry for each visit: for each subject in each group that it is
    /// seen in. The visits of one subject share its name.
    pub subjects: Vec<Subject>,
    /// Empty if nothing is compared. Every subject is then in group 0.
    pub groups: Vec<String>,
    /// Whether a subject may be seen in several groups, and is compared with itself.
    pub is_paired: bool,
    /// Whether the groups are in the study's own order, in which the earlier is the reference.
    pub has_reference: bool,
    pub columns: SubjectColumns,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct NamedPattern {
    pub name: String,
    /// The index of its subject.
    pub subject: usize,
}

/// An independent unit, or one visit of such a unit.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Subject {
    pub name: String,
    /// The index of its group.
    pub group: usize,
}

/// One curve for each subject, with NaN where it has none.
#[derive(Clone)]
pub struct SubjectCurves {
    pub curves: Vec<Vec<f64>>,
    pub width: usize,
}

impl SubjectCurves {
    /// Each subject's value at the distance with this number.
    pub fn at(&self, distance: usize) -> Vec<f64> {
        self.curves.iter().map(|curve| curve[distance]).collect()
    }

    /// Makes every curve undefined at the first `count` distances.
    pub fn leave_out(&mut self, count: usize) {
        for curve in &mut self.curves {
            curve[..count].fill(f64::NAN);
        }
    }
}

/// A group's mean curve at one distance.
pub struct Pooled {
    pub value: f64,
    pub standard_error: f64,
    pub subjects: usize,
}

/// Replaces each of `indices` by its rank among their distinct values, and gives those in order.
pub(super) fn renumber(indices: Vec<&mut usize>) -> Vec<usize> {
    let mut used: Vec<usize> = indices.iter().map(|index| **index).collect();
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|&other| other < *index);
    }
    used
}

impl Design {
    pub fn group_count(&self) -> usize {
        self.groups.len().max(1)
    }

    /// The design of the patterns that `stay`, without any subject or group that is left with none.
    pub fn with_only(&self, stay: &[bool]) -> Self {
        let staying = self.patterns.iter().zip(stay).filter(|(_, stays)| **stays);
        let mut patterns: Vec<NamedPattern> = staying.map(|(pattern, _)| pattern.clone()).collect();
        let kept = renumber(patterns.iter_mut().map(|pattern| &mut pattern.subject).collect());
        let mut subjects: Vec<Subject> =
            kept.iter().map(|&old| self.subjects[old].clone()).collect();
        let columns = self.columns.picked(&kept);
        let kept = renumber(subjects.iter_mut().map(|subject| &mut subject.group).collect());
        let groups = kept.iter().filter_map(|&old| self.groups.get(old).cloned()).collect();
        Self { patterns, subjects, groups, columns, ..*self }
    }

    /// For each entry of `subjects`, the number of the person, plot or other unit that it is of. They
    /// count from 0 as they first appear. Only in a paired design do two entries share a number.
    pub fn persons(&self) -> Vec<usize> {
        if !self.is_paired {
            return (0..self.subjects.len()).collect();
        }
        let mut numbers = BTreeMap::new();
        let mut persons = Vec::with_capacity(self.subjects.len());
        for subject in &self.subjects {
            let next = numbers.len();
            persons.push(*numbers.entry(&subject.name).or_insert(next));
        }
        persons
    }

    /// How many subjects there are, each counted once however many visits it has.
    pub fn person_count(&self) -> usize {
        self.persons().into_iter().max().map_or(0, |last| last + 1)
    }

    /// The subjects' column that an analysis names, or why there is none.
    pub fn column(&self, name: &str) -> Result<&SubjectColumn> {
        self.columns.get(name)
    }

    /// How many subjects each group has.
    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.group_count()];
        for subject in &self.subjects {
            sizes[subject.group] += 1;
        }
        sizes
    }

    /// Each subject's sum of a number that each pattern has.
    pub fn totals(&self, of_patterns: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut totals = vec![0.0; self.subjects.len()];
        for (value, pattern) in of_patterns.into_iter().zip(&self.patterns) {
            totals[pattern.subject] += value;
        }
        totals
    }

    /// Each subject's mean of a number that each pattern has.
    pub fn means(&self, of_patterns: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let patterns = self.totals(std::iter::repeat(1.0));
        self.totals(of_patterns).iter().zip(patterns).map(|(total, count)| total / count).collect()
    }

    /// Each pair of groups, whose difference is the first less the second. The earlier group is the
    /// first, unless it is the reference, which is subtracted.
    pub fn contrasts(&self) -> Vec<[usize; 2]> {
        let count = self.groups.len();
        let mut contrasts = Vec::new();
        for earlier in 0..count {
            for later in earlier + 1..count {
                contrasts.push(if self.has_reference {
                    [later, earlier]
                } else {
                    [earlier, later]
                });
            }
        }
        contrasts
    }

    /// A hash of all but the columns, so that a new column changes no result that does not use it.
    pub fn digest(&self) -> Digest {
        let Self { patterns, subjects, groups, is_paired, has_reference, columns: _ } = self;
        let mut digester = Digester::new("design");
        for NamedPattern { name, subject } in patterns {
            digester.text(name).integer(*subject as u64);
        }
        for Subject { name, group } in subjects {
            digester.text(name).integer(*group as u64);
        }
        for name in groups {
            digester.text(name);
        }
        if *is_paired || *has_reference {
            digester.integer(u64::from(*is_paired)).integer(u64::from(*has_reference));
        }
        digester.finish()
    }

    /// Each subject's curve: Σ n c(r) / Σ n over its patterns that are defined at r. `values` has
    /// the patterns' curves end to end, and `weights` their n.
    pub fn subject_curves(&self, values: &[f64], weights: &[usize]) -> SubjectCurves {
        let width = values.len() / self.patterns.len();
        let mut curves = vec![vec![0.0; width]; self.subjects.len()];
        let mut total_weights = curves.clone();
        for ((curve, &count), pattern) in values.chunks(width).zip(weights).zip(&self.patterns) {
            // An empty pattern can still have a value, as F has.
            let weight = count.max(1) as f64;
            for (distance, value) in curve.iter().enumerate() {
                if value.is_finite() {
                    curves[pattern.subject][distance] += weight * value;
                    total_weights[pattern.subject][distance] += weight;
                }
            }
        }
        // Where no pattern is defined this is 0/0, which is undefined too.
        for (sum, weight) in curves.iter_mut().flatten().zip(total_weights.iter().flatten()) {
            *sum /= weight;
        }
        SubjectCurves { curves, width }
    }

    /// The plain mean of each group's subjects, group by group and then at each distance.
    pub fn pooled(&self, subjects: &SubjectCurves) -> Vec<Pooled> {
        let mut pooled = Vec::new();
        for group in 0..self.group_count() {
            for distance in 0..subjects.width {
                let mut values = Vec::new();
                for (curve, subject) in subjects.curves.iter().zip(&self.subjects) {
                    if subject.group == group && curve[distance].is_finite() {
                        values.push(curve[distance]);
                    }
                }
                pooled.push(Pooled {
                    value: mean(&values),
                    standard_error: (variance(&values) / values.len() as f64).sqrt(),
                    subjects: values.len(),
                });
            }
        }
        pooled
    }
}
