//! Checking a question about subjects' curves, and answering it.

use super::answer::{Checked, Compared, Flaw};
use super::assignments::least_p_value;
use super::design::SubjectCurves;
use super::model::{Model, matched_terms};
use super::question::{Against, GroupTest, Grouping, Question};
use super::roster::Roster;
use super::{bare, modelled};
use crate::infer::Alternative;

impl Question {
    /// Its groups, if it has no pairing and no covariates. Their test is Welch's, and permutes the
    /// curves themselves.
    fn bare_groups(&self) -> Option<&Grouping> {
        match &self.against {
            Against::Groups(grouping) if self.covariates.is_empty() && !self.is_paired() => {
                Some(grouping)
            }
            _ => None,
        }
    }

    /// Whether it can be answered if every subject has a curve.
    pub fn check(&self, alternative: Alternative) -> Result<Checked, Flaw> {
        let mut roster = Roster::new(self, None);
        if let Some(grouping) = self.bare_groups() {
            let least = least_p_value(&grouping.sizes(&roster.subjects()), alternative);
            roster.leave_out_unmatched(self);
            let support = bare::support(grouping, &roster.subjects())?;
            return Ok(Checked {
                left_out: roster.left_out,
                cancelled: Vec::new(),
                support,
                least,
            });
        }
        // A covariate is judged before the subjects that are alone in a class are left out, since
        // without them it may be constant through no fault of its own.
        let cancelled = matched_terms(self, &mut roster)?.cancelled(self)?;
        let model = Model::new(self, &mut roster)?;
        Ok(Checked {
            left_out: roster.left_out,
            cancelled,
            support: model.support(self),
            least: model.least_p_value(self, alternative),
        })
    }

    /// Answers it from the subjects' `curves`. A covariate that adds nothing among the subjects that
    /// have one is ignored, and any other flaw leaves the test undefined.
    pub fn compare(&self, curves: &SubjectCurves, test: &GroupTest) -> Compared {
        match self.bare_groups() {
            Some(grouping) => bare::compare(self, grouping, curves, test),
            None => modelled::compare(self, curves, test),
        }
    }
}
