//! Whether a gap between the subjects of a test is made up for by what it allows for, and its note if not.

use super::cohort::{Posed, Variable};
use crate::analysis::collected::PatternCurves;
use crate::infer::groups::balance::{Balance, Gap};
use crate::infer::groups::{Compared, Covariate, Design};
use crate::note::{Allowance, Doubt, MeasuredDoubt, Note, Trend};
use crate::numeric::statistics::{extent, mean, variance};

/// Where the groups explained 85% of the variance of an area or a count, allowing for it left 5% to 8% of
/// false claims. Where they explained 95%, it left up to 26%.
const MOST_EXPLAINED: f64 = 0.9;

/// No ratio below this is known to move any test off its level.
const HARMLESS: f64 = 1.05;

/// Points are near random if their mean curve is within this share of its reference at every
/// distance, but for chance.
const NEAR_RANDOM: f64 = 0.15;

/// What a study can allow for by name, to make up for a gap.
#[derive(Clone, Copy, PartialEq)]
pub enum Cure {
    Area,
    Count,
    /// The count, and the area too if that varies.
    Density,
    /// Only its own columns can.
    Columns,
}

/// The subjects of one test, as its doubts see them.
pub struct Imbalances<'a> {
    pub posed: &'a Posed<'a>,
    pub patterns: &'a PatternCurves,
    pub balance: Balance,
    /// What is allowed for, but for the count, which is not to be trusted to explain a gap.
    covariates: Vec<Covariate>,
}

impl<'a> Imbalances<'a> {
    pub fn new(posed: &'a Posed<'a>, patterns: &'a PatternCurves, compared: &Compared) -> Self {
        // Bare groups are judged by all their subjects, since a gap may be why some have no curve.
        let is_bare = posed.is_bare();
        let used: Vec<bool> =
            compared.subjects.iter().map(|part| is_bare || part.is_ok()).collect();
        let balance = Balance::new(&posed.question, &used);
        Self { posed, patterns, balance, covariates: posed.without_count().covariates }
    }

    pub fn design(&self) -> &'a Design {
        self.posed.design
    }

    /// Whether the patterns' curves are on the whole those of random points. Only observed ones can tell.
    ///
    /// The count of a clustered pattern follows its chance number of clusters, and so does its curve. A
    /// model takes that for the effect of abundance, and overcorrects any real gap in it: with equal K and
    /// three times the points, allowing for the count took false claims from 4% to between 21% and 98%.
    pub fn are_near_random(&self) -> bool {
        let PatternCurves { values, references, counts, .. } = self.patterns;
        let width = values.len() / counts.len();
        for distance in 0..width {
            let mut excesses = Vec::new();
            let mut at_random = Vec::new();
            for (value, reference) in values.iter().zip(references).skip(distance).step_by(width) {
                if value.is_finite() {
                    excesses.push(value - reference);
                    at_random.push(*reference);
                }
            }
            let error = (variance(&excesses) / excesses.len() as f64).sqrt();
            let is_near =
                mean(&excesses).abs() <= NEAR_RANDOM * mean(&at_random).abs() + 2.0 * error;
            if excesses.len() > 1 && !is_near {
                return false;
            }
        }
        true
    }

    /// Whether subjects that are otherwise alike differ enough in `values` for a model to learn their effect.
    pub fn overlap(&self, values: &[f64], gap: &Gap) -> bool {
        self.balance.explained_share(values, gap) <= MOST_EXPLAINED
    }

    fn variables(&self, cure: Cure) -> &'static [Variable] {
        let [least, greatest] = extent(self.patterns.sizes.iter().copied());
        match cure {
            Cure::Area => &[Variable::Area],
            Cure::Density if greatest > HARMLESS * least => &[Variable::Count, Variable::Area],
            Cure::Count | Cure::Density => &[Variable::Count],
            Cure::Columns => &[],
        }
    }

    /// The study's `allow_for` with these `variables` added, unless a column has the name of one.
    fn advised(&self, variables: &[Variable]) -> Allowance {
        let asked = self.posed.asked;
        let mut names: Vec<String> = asked.allowed.iter().map(|term| term.written()).collect();
        for (name, variable) in Variable::MEASURED {
            if variables.contains(&variable) && !asked.allows_for(variable) {
                if self.design().column(name).is_ok() {
                    return Allowance::Unadvised;
                }
                names.push(name.into());
            }
        }
        Allowance::Advised(names)
    }

    /// What `allow_for` can do about a `gap` in `values` that matters from the ratio `least` on; `None` if
    /// it has made up for it.
    pub fn allowance(
        &self,
        values: &[f64],
        gap: &Gap,
        least: f64,
        cure: Cure,
    ) -> Option<Allowance> {
        let overlap = self.overlap(values, gap);
        if overlap
            && !self.covariates.is_empty()
            && self.balance.ratio_left(values, gap, &self.covariates) < least.max(HARMLESS)
        {
            return None;
        }
        if cure == Cure::Columns {
            return Some(Allowance::Unadvised);
        }
        let variables = self.variables(cure);
        let is_allowed = variables.iter().all(|&variable| self.posed.asked.allows_for(variable));
        let obstacle = if !overlap {
            Allowance::NoOverlap
        } else if cure != Cure::Area && !self.are_near_random() {
            Allowance::NotRandom
        } else if is_allowed {
            return None;
        } else {
            return Some(self.advised(variables));
        };
        Some(if is_allowed { obstacle } else { Allowance::Unadvised })
    }

    /// The note of `doubt` about the widest gap in `values` that has at least the ratio `least`, and that
    /// is not made up for. `quantity` says what the values are.
    pub fn open_gap(
        &self,
        doubt: Doubt,
        quantity: &str,
        values: &[f64],
        least: f64,
        cure: Cure,
    ) -> Option<Note> {
        self.balance.wide_gaps(values, least).iter().find_map(|gap| {
            Some(self.note(doubt, quantity, gap, self.allowance(values, gap, least, cure)?))
        })
    }

    fn trend(
        &self,
        doubt: Doubt,
        figures: Option<(String, [f64; 2])>,
        allowance: Allowance,
    ) -> Note {
        let asked = self.posed.asked;
        let column = asked.against_variable().map(|_| asked.against_name().into());
        Note::Measured(MeasuredDoubt::Trend(Trend { doubt, column, figures, allowance }))
    }

    pub fn note(&self, doubt: Doubt, quantity: &str, gap: &Gap, allowance: Allowance) -> Note {
        let labels = &self.posed.labels;
        if labels.is_empty() {
            return self.trend(doubt, Some((quantity.into(), gap.means)), allowance);
        }
        Note::Measured(MeasuredDoubt::Imbalance {
            doubt,
            quantity: quantity.into(),
            groups: gap.groups.map(|group| labels[group].clone()),
            means: gap.means,
            allowance,
        })
    }

    pub fn note_without_figures(&self, doubt: Doubt) -> Note {
        if self.posed.labels.is_empty() {
            self.trend(doubt, None, Allowance::Unadvised)
        } else {
            Note::Doubted(doubt)
        }
    }
}
