//! What the subjects' curves are set against, and what is allowed for.
//!
//! Every list here has a value for each of the design's subjects. In a paired design those are
//! visits, and `persons` says whose they are.

use super::design::Design;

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

impl Grouping {
    /// The design's own groups.
    pub fn of(design: &Design) -> Self {
        Self {
            of_subjects: design.subjects.iter().map(|subject| Some(subject.group)).collect(),
            count: design.group_count(),
            contrasts: design.contrasts(),
        }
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

    /// How many curves its test joins end to end.
    pub fn contrast_count(&self) -> usize {
        match &self.against {
            Against::Groups(grouping) => grouping.contrasts.len(),
            Against::Number(_) | Against::Survival { .. } => 1,
        }
    }
}
