//! A question's model for some subjects, before their curves are known.

use std::collections::BTreeMap;

use super::answer::{Flaw, LeftOut, Support};
use super::cox::FollowUp;
use super::linear::Linear;
use super::permutations::Layout;
use super::question::{Against, Grouping, Question};
use super::roster::Roster;
use super::span::{Column, length};
use super::survival::Survival;
use super::terms::{Terms, classes_of, indicators};
use super::welch::ROUNDING;
use crate::infer::Alternative;

pub struct Model {
    pub terms: Terms,
    /// The centred columns that the curves are regressed on: the groups' indicators, the number, or
    /// the martingale residuals.
    ///
    /// The t of that last slope is Σ (curve less what the covariates explain) × residual, over an
    /// error that holds where a covariate sets both the hazard and the curves' spread. The sum's
    /// plain variance under permutation does not, and more than doubled the level there.
    pub tested: Vec<Column>,
    pub linear: Linear,
    pub survival: Option<Survival>,
    pub layout: Layout,
}

/// The terms of the subjects of `roster` that have something to be compared with.
pub fn matched_terms(question: &Question, roster: &mut Roster) -> Result<Terms, Flaw> {
    if question.is_paired() && matches!(question.against, Against::Survival { .. }) {
        return Err(Flaw::PairedSurvival);
    }
    roster.leave_out_unmatched(question);
    let subjects = roster.subjects();
    let mut tested = 1;
    if let Against::Groups(grouping) = &question.against {
        let groups = classes_of(&grouping.of_subjects, &subjects).len();
        if groups < 2 {
            return Err(Flaw::NoTwoGroups);
        }
        if !question.is_paired() {
            tested = groups - 1;
        }
    }
    Terms::new(question, subjects, tested)
}

/// The terms of the subjects that bear on the effect. The others are left out of `roster`.
fn settled_terms(question: &Question, roster: &mut Roster) -> Result<Terms, Flaw> {
    loop {
        let terms = matched_terms(question, roster)?;
        let alone = terms.fitted_exactly();
        // In Cox's model the only subject of a class still counts among those who are followed.
        if alone.is_empty() || matches!(question.against, Against::Survival { .. }) {
            return Ok(terms);
        }
        for (subject, covariate) in alone {
            roster.left_out[subject] = Some(LeftOut::AloneInClass(covariate));
        }
    }
}

/// In how many ways whole groups can change places and leave the design as it is.
fn group_swaps(terms: &Terms, grouping: &Grouping) -> f64 {
    let mut of_groups = vec![Vec::new(); grouping.count];
    for (&subject, stratum) in terms.subjects.iter().zip(terms.strata()) {
        of_groups[grouping.group(subject)].push(stratum);
    }
    // The k groups that are alike can be swapped in 1 · 2 · … · k ways.
    let mut alike = BTreeMap::new();
    let mut swaps = 1.0;
    for mut strata in of_groups.into_iter().filter(|strata| !strata.is_empty()) {
        strata.sort();
        let count = alike.entry(strata).or_insert(0.0);
        *count += 1.0;
        swaps *= *count;
    }
    swaps
}

/// Whether some permutation that keeps the covariates turns a centred `number` into its negative.
fn is_symmetric(terms: &Terms, number: &[f64]) -> bool {
    let mut of_strata: BTreeMap<Vec<u64>, Vec<f64>> = BTreeMap::new();
    for (stratum, &value) in terms.strata().into_iter().zip(number) {
        of_strata.entry(stratum).or_default().push(value);
    }
    let rounding = ROUNDING * length(number);
    of_strata.into_values().all(|mut values| {
        values.sort_by(f64::total_cmp);
        values.iter().zip(values.iter().rev()).all(|(low, high)| (low + high).abs() <= rounding)
    })
}

impl Model {
    /// The model of `question` for the subjects of `roster`, from which it leaves out those that do
    /// not bear on the effect. A covariate that adds nothing among them is ignored.
    pub fn new(question: &Question, roster: &mut Roster) -> Result<Self, Flaw> {
        let terms = settled_terms(question, roster)?;
        let of_subjects = |values: &[f64]| -> Column {
            terms.subjects.iter().map(|&subject| values[subject]).collect()
        };
        let mut survival = None;
        let columns = match &question.against {
            Against::Groups(grouping) => indicators(&grouping.of_subjects, &terms.subjects),
            Against::Number(values) => vec![of_subjects(values)],
            Against::Survival { times, events } => {
                let events = terms.subjects.iter().map(|&subject| events[subject] == Some(true));
                let follow_up = FollowUp::new(&of_subjects(times), events.collect());
                let fitted = survival.insert(Survival::new(follow_up, &terms)?);
                vec![fitted.martingale_residuals().to_vec()]
            }
        };
        let tested: Vec<Column> = columns.iter().map(|column| terms.centred(column)).collect();
        let linear = match (&question.against, question.is_paired()) {
            (Against::Groups(grouping), false) => Linear::of_groups(&terms, grouping, &tested)?,
            (Against::Groups(grouping), true) => Linear::of_paired_groups(&terms, grouping)?,
            _ if length(&tested[0]) == 0.0 => return Err(Flaw::ConstantNumber),
            (_, false) => Linear::of_number(&terms, &tested[0])?,
            (_, true) => Linear::of_paired_number(&terms, &tested[0])?,
        };
        let mut descriptions = terms.strata();
        for column in &columns {
            for (description, value) in descriptions.iter_mut().zip(column) {
                description.push((value + 0.0).to_bits());
            }
        }
        let layout = Layout::new(&terms.blocks, &descriptions);
        Ok(Self { terms, tested, linear, survival, layout })
    }

    pub fn support(&self, question: &Question) -> Support {
        Support {
            subjects: question.person_count(&self.terms.subjects),
            terms: self.terms.span.rank() + self.tested.len(),
            events: self.survival.as_ref().map(Survival::events),
        }
    }

    /// The least p-value that all the permutations can give. In a two-sided test, each ties with
    /// those that only turn the contrasts round.
    pub fn least_p_value(&self, question: &Question, alternative: Alternative) -> f64 {
        if alternative != Alternative::TwoSided {
            return 1.0 / self.layout.count();
        }
        let mut ties = match &question.against {
            Against::Groups(grouping) => group_swaps(&self.terms, grouping),
            _ if is_symmetric(&self.terms, &self.tested[0]) => 2.0,
            _ => 1.0,
        };
        // Swapping the two visits of every subject changes only signs, whatever the covariates.
        if self.terms.blocks.iter().all(|block| block.len() == 2) {
            ties = ties.max(2.0);
        }
        ties / self.layout.count()
    }
}
