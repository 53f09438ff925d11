//! What the subjects' curves are set against, and what is allowed for.
//!
//! Every list here has a value for each of the design's subjects. In a paired design those are
//! visits, and `persons` says whose they are.

use std::collections::BTreeMap;

use super::design::Design;
use crate::infer::Rule;
use crate::numeric::Seed;

/// A question about the subjects' curves.
#[derive(Clone, Debug)]
pub struct Question {
    pub against: Against,
    pub covariates: Vec<Covariate>,
    /// If each subject is compared with itself, the number of the subject of each visit.
    pub persons: Option<Vec<usize>>,
}

/// What the curves are set against. `Greater` is the alternative that the first of two groups has
/// the higher curve, that the curve rises with the number, or that the hazard rises with the curve.
#[derive(Clone, Debug)]
pub enum Against {
    Groups(Grouping),
    /// NaN where it is missing.
    Number(Vec<f64>),
    /// How long each subject was followed, NaN if unknown, and whether that ended in the event.
    Survival {
        times: Vec<f64>,
        events: Vec<Option<bool>>,
    },
}

/// Groups, and the pairs of them that are compared.
#[derive(Clone, Debug)]
pub struct Grouping {
    pub of_subjects: Vec<Option<usize>>,
    pub count: usize,
    /// Every pair of groups once. Its difference is the first less the second.
    pub contrasts: Vec<[usize; 2]>,
}

/// Something that is allowed for.
#[derive(Clone, Debug)]
pub enum Covariate {
    /// NaN where it is missing.
    Numbers(Vec<f64>),
    Classes(Vec<Option<usize>>),
}

/// What a comparison is judged by.
#[derive(Clone, Copy, PartialEq)]
pub enum GroupStatistic {
    /// The curves of t, by the rule's method, among the permutations of the subjects.
    Curves,
    /// Welch's, Student's or Wald's test of each subject's mean over the distances.
    Means,
}

/// How a question is tested.
#[derive(Clone, Copy)]
pub struct GroupTest {
    pub statistic: GroupStatistic,
    pub rule: Rule,
    /// The most assignments that are drawn, and their seed.
    pub simulations: usize,
    pub seed: Seed,
    /// Whether the verdict is to have its band, and its standing in each of the assignments that all
    /// the tests of the design share.
    pub in_family: bool,
}

impl GroupTest {
    pub(super) fn needs_standing(&self) -> bool {
        self.in_family || self.rule.is_joint
    }
}

impl Grouping {
    /// The design's own groups.
    pub fn of(design: &Design) -> Self {
        Self {
            of_subjects: design.subjects.iter().map(|subject| Some(subject.group)).collect(),
            count: design.group_count(),
            contrasts: design.contrasts(),
        }
    }

    /// The group of a `subject` that is known to have one.
    pub(super) fn group(&self, subject: usize) -> usize {
        self.of_subjects[subject].unwrap_or_default()
    }

    /// How many of `subjects` each group has.
    pub(super) fn sizes(&self, subjects: &[usize]) -> Vec<usize> {
        let mut sizes = vec![0; self.count];
        for &subject in subjects {
            sizes[self.group(subject)] += 1;
        }
        sizes
    }
}

impl Question {
    /// Whether the design's own groups differ, with no pairing and nothing allowed for.
    pub fn of_groups(design: &Design) -> Self {
        Self {
            against: Against::Groups(Grouping::of(design)),
            covariates: Vec::new(),
            persons: None,
        }
    }

    pub(super) fn is_paired(&self) -> bool {
        self.persons.is_some()
    }

    /// The length of its lists.
    pub(super) fn subject_count(&self) -> usize {
        match &self.against {
            Against::Groups(grouping) => grouping.of_subjects.len(),
            Against::Number(values) | Against::Survival { times: values, .. } => values.len(),
        }
    }

    /// The positions in `subjects` that are permuted among themselves: the visits of each subject if
    /// it is paired, and else all.
    pub(super) fn blocks(&self, subjects: &[usize]) -> Vec<Vec<usize>> {
        let mut blocks: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (position, &subject) in subjects.iter().enumerate() {
            let block = self.persons.as_ref().map_or(0, |persons| persons[subject]);
            blocks.entry(block).or_default().push(position);
        }
        blocks.into_values().collect()
    }

    /// How many of `subjects` there are, if the visits of one count once.
    pub(super) fn person_count(&self, subjects: &[usize]) -> usize {
        if self.is_paired() { self.blocks(subjects).len() } else { subjects.len() }
    }

    /// How many curves its test joins end to end.
    pub fn contrast_count(&self) -> usize {
        match &self.against {
            Against::Groups(grouping) => grouping.contrasts.len(),
            Against::Number(_) | Against::Survival { .. } => 1,
        }
    }
}
