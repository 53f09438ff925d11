//! Whether something that each subject has, such as the area of its windows, goes with what its curve is
//! tested against.
//!
//! Against a number or survival, the subjects are parted into two sides that stand in for groups. The
//! sides say how wide a gap is, and the question's own test says whether it is clear.

use super::answer::Compared;
use super::design::SubjectCurves;
use super::question::{Against, Covariate, Question};
use super::question::{GroupStatistic, GroupTest};
use super::welch::{self, Sample};
use crate::infer::{Alternative, Method, Rule};
use crate::numeric::Seed;
use crate::numeric::special::square;
use crate::numeric::statistics::{mean, quantile};

/// A difference that chance gives more often than this is one of those that permuting allows for.
const LEVEL: f64 = 0.05;

/// Two groups or sides, with the mean of each.
#[derive(Clone, Copy)]
pub struct Gap {
    pub groups: [usize; 2],
    pub means: [f64; 2],
    /// The standard error of the difference between the means.
    pub error: f64,
    pub is_clear: bool,
    /// The index of its contrast.
    contrast: usize,
}

impl Gap {
    /// The greater mean over the lesser.
    pub fn ratio(&self) -> f64 {
        self.means[0].max(self.means[1]) / self.means[0].min(self.means[1])
    }
}

/// The subjects of one question, in its groups or on its two sides.
pub struct Balance {
    /// It allows for nothing.
    question: Question,
    /// `None` for a subject that does not count. Of two sides, 0 has the high numbers or the early events.
    sides: Vec<Option<usize>>,
    count: usize,
    pairs: Vec<[usize; 2]>,
}

/// `values`, each less the mean of its person's, or of all if there are no `persons`. NaN stays so.
fn centred(values: &[f64], persons: Option<&[usize]>) -> Vec<f64> {
    let owners: Vec<usize> = persons.map_or_else(|| vec![0; values.len()], <[usize]>::to_vec);
    let mut totals = vec![0.0; values.len()];
    let mut counts = vec![0.0; values.len()];
    for (&owner, value) in owners.iter().zip(values) {
        if value.is_finite() {
            totals[owner] += value;
            counts[owner] += 1.0;
        }
    }
    owners.iter().zip(values).map(|(&owner, value)| value - totals[owner] / counts[owner]).collect()
}

/// Whether each of the `numbers` is in their upper half. Those at the median join the smaller side.
fn upper_half(numbers: &[f64]) -> Vec<bool> {
    let known: Vec<f64> = numbers.iter().copied().filter(|number| number.is_finite()).collect();
    let median = quantile(&known, 0.5);
    let above = known.iter().filter(|&&number| number > median).count();
    let below = known.iter().filter(|&&number| number < median).count();
    numbers.iter().map(|&number| number > median || (number == median && above < below)).collect()
}

/// Whether each subject had the event before the cumulative hazard of Nelson and Aalen reached 1, and so
/// sooner than was to be expected. A time of NaN is of a subject that does not count.
fn early_events(times: &[f64], events: &[Option<bool>]) -> Vec<bool> {
    let mut order: Vec<usize> = (0..times.len()).filter(|&k| times[k].is_finite()).collect();
    order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    let mut is_early = vec![false; times.len()];
    let mut hazard = 0.0;
    for (rank, &subject) in order.iter().enumerate() {
        if events[subject] == Some(true) {
            hazard += 1.0 / (order.len() - rank) as f64;
            is_early[subject] = hazard < 1.0;
        }
    }
    is_early
}

/// `values`, with NaN for each subject that does not count.
fn masked(values: &[f64], counts: impl Iterator<Item = bool>) -> Vec<f64> {
    values
        .iter()
        .zip(counts)
        .map(|(&value, counts)| if counts { value } else { f64::NAN })
        .collect()
}

/// The t test or Wald's test of `question`, with one value for each subject in place of its curve.
fn tested(question: &Question, values: &[f64]) -> Compared {
    let rule = Rule {
        method: Method::Erl,
        alternative: Alternative::TwoSided,
        alpha: LEVEL,
        rank: None,
        is_joint: false,
    };
    let statistic = GroupStatistic::Means;
    let test = GroupTest { statistic, rule, simulations: 0, seed: Seed::new(0), in_family: false };
    let curves = values.iter().map(|&value| vec![value]).collect();
    question.compare(&SubjectCurves { curves, width: 1 }, &test)
}

impl Balance {
    /// The balance of `question`, among the subjects that are `used`.
    pub fn new(question: &Question, used: &[bool]) -> Self {
        let question = Question { covariates: Vec::new(), ..question.clone() };
        let is_first = match &question.against {
            Against::Groups(grouping) => {
                let groups = grouping.of_subjects.iter().zip(used);
                let sides = groups.map(|(group, &is_used)| group.filter(|_| is_used)).collect();
                let (count, pairs) = (grouping.count, grouping.contrasts.clone());
                return Self { question, sides, count, pairs };
            }
            Against::Number(numbers) => {
                let numbers = masked(numbers, used.iter().copied());
                upper_half(&centred(&numbers, question.persons.as_deref()))
            }
            Against::Survival { times, events } => {
                early_events(&masked(times, used.iter().copied()), events)
            }
        };
        let mut sides = Vec::new();
        for (is_first, &is_used) in is_first.into_iter().zip(used) {
            sides.push(if is_used { Some(usize::from(!is_first)) } else { None });
        }
        Self { question, sides, count: 2, pairs: vec![[0, 1]] }
    }

    /// The group or the side of the subject with this index, if it counts.
    pub fn side(&self, subject: usize) -> Option<usize> {
        self.sides[subject]
    }

    /// How many subjects each group or side has.
    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.count];
        for &side in self.sides.iter().flatten() {
            sizes[side] += 1;
        }
        sizes
    }

    fn has_groups(&self) -> bool {
        matches!(self.question.against, Against::Groups(_))
    }

    fn counted(&self, values: &[f64]) -> Vec<f64> {
        masked(values, self.sides.iter().map(Option::is_some))
    }

    fn logarithms(&self, values: &[f64]) -> Vec<f64> {
        let logarithms = self.counted(values).into_iter().map(libm::log);
        logarithms.map(|value| if value.is_finite() { value } else { f64::NAN }).collect()
    }

    /// The gaps as Welch's test sees them, which takes the sides for independent groups.
    fn welch_gaps(&self, values: &[f64]) -> Vec<Gap> {
        let mut groups = Vec::new();
        let mut finite = Vec::new();
        for (side, &value) in self.sides.iter().zip(values) {
            if let (Some(side), true) = (side, value.is_finite()) {
                groups.push(*side as u32);
                finite.push(value);
            }
        }
        let mut samples = vec![Sample::default(); self.count];
        welch::samples(&groups, &finite, &mut samples);
        let mut gaps = Vec::new();
        for (contrast, &groups) in self.pairs.iter().enumerate() {
            let pair = groups.map(|group| samples[group]);
            if pair.iter().all(|sample| sample.count >= 2.0) {
                gaps.push(Gap {
                    groups,
                    means: pair.map(|sample| sample.mean),
                    error: (pair[0].error + pair[1].error).sqrt(),
                    is_clear: welch::p_value(&pair, Alternative::TwoSided) <= LEVEL,
                    contrast,
                });
            }
        }
        gaps
    }

    /// The `gaps` in `values`, as the question's own test sees them.
    fn judged(&self, mut gaps: Vec<Gap>, values: &[f64]) -> Vec<Gap> {
        if gaps.is_empty() || (self.has_groups() && self.question.persons.is_none()) {
            return gaps;
        }
        let compared = tested(&self.question, &self.counted(values));
        for gap in &mut gaps {
            let estimate = compared.estimates[gap.contrast];
            let has_interval = estimate.lower <= estimate.upper;
            if has_interval {
                gap.is_clear = estimate.lower > 0.0 || estimate.upper < 0.0;
            }
            // Pairing takes the spread between subjects out of the error.
            let error = estimate.value / compared.effects[gap.contrast];
            if self.has_groups() && error > 0.0 {
                gap.error = error;
            }
        }
        gaps
    }

    /// The gap in each pair of groups that both have two subjects with finite `values`.
    pub fn gaps(&self, values: &[f64]) -> Vec<Gap> {
        self.judged(self.welch_gaps(values), values)
    }

    /// The clear gaps in `values` whose ratio is at least `least`, the widest first.
    pub fn wide_gaps(&self, values: &[f64], least: f64) -> Vec<Gap> {
        let mut wide = self.welch_gaps(values);
        wide.retain(|gap| gap.ratio() >= least);
        wide = self.judged(wide, values);
        wide.retain(|gap| gap.is_clear);
        wide.sort_by(|a, b| b.ratio().total_cmp(&a.ratio()));
        wide
    }

    /// The ratio that is left of a `gap` in positive `values` once these `covariates` are allowed for;
    /// NaN if that cannot be told.
    pub fn ratio_left(&self, values: &[f64], gap: &Gap, covariates: &[Covariate]) -> f64 {
        let question = Question { covariates: covariates.to_vec(), ..self.question.clone() };
        let compared = tested(&question, &self.logarithms(values));
        if self.has_groups() {
            return libm::exp(compared.estimates[gap.contrast].value.abs());
        }
        let mut adjusted = [Vec::new(), Vec::new()];
        for (side, outcome) in self.sides.iter().zip(&compared.subjects) {
            if let (Some(side), Ok(outcome)) = (side, outcome) {
                adjusted[*side].push(outcome.adjusted);
            }
        }
        libm::exp((mean(&adjusted[0]) - mean(&adjusted[1])).abs())
    }

    /// The share of the variance of the logarithms of `values` that the groups of `gap`, or the number,
    /// explain. Near 1, no model can tell their effects apart. Survival explains nothing, being the outcome.
    pub fn explained_share(&self, values: &[f64], gap: &Gap) -> f64 {
        let mut numbers = Vec::new();
        for (subject, side) in self.sides.iter().enumerate() {
            numbers.push(match &self.question.against {
                Against::Survival { .. } => return 0.0,
                Against::Number(numbers) => numbers[subject],
                Against::Groups(_) => {
                    let place = gap.groups.iter().position(|&group| Some(group) == *side);
                    place.map_or(f64::NAN, |place| place as f64)
                }
            });
        }
        let logarithms = masked(&self.logarithms(values), numbers.iter().map(|x| x.is_finite()));
        let numbers = masked(&numbers, logarithms.iter().map(|y| y.is_finite()));
        let persons = self.question.persons.as_deref();
        // The squared correlation, (Σ xy)² / (Σ x² Σ y²).
        let (mut xy, mut xx, mut yy) = (0.0, 0.0, 0.0);
        for (x, y) in centred(&numbers, persons).into_iter().zip(centred(&logarithms, persons)) {
            if x.is_finite() {
                xy += x * y;
                xx += square(x);
                yy += square(y);
            }
        }
        square(xy) / (xx * yy)
    }
}
