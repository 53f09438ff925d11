//! Testing curves through a model, by permuting what its covariates leave (Freedman and Lane 1983).

use super::answer::{Compared, Estimate, Flaw, Outcome, largest};
use super::cox::Failure;
use super::design::SubjectCurves;
use super::model::Model;
use super::permutations::{Permutations, dealt};
use super::question::{Against, GroupStatistic, GroupTest, Question};
use super::roster::{Roster, columns_of, means_of};
use super::span::{Column, length};
use super::verdicts;
use crate::infer::columns::DefinedCurves;
use crate::infer::joint::Scaled;
use crate::infer::{Alternative, Verdict};
use crate::note::{Note, Obstacle, Reason};
use crate::numeric::special::normal_score;
use crate::numeric::statistics::times;

/// Values of t this near are equal but for rounding.
const SAME_T: f64 = 1e-10;

/// One statistic's subjects, ready to be permuted.
struct Modelled<'a> {
    question: &'a Question,
    test: &'a GroupTest,
    model: &'a Model,
    /// The number of distances, and the indices of those at which every subject has a value.
    width: usize,
    distances: Vec<usize>,
    /// At each of those, the residuals without the tested term. They have length 1, or are all 0.
    residuals: Vec<Column>,
    /// The like of the subjects' means, and the length that they had.
    of_means: Column,
    scale: f64,
}

/// `column` with a length of 1, unless it is all 0.
fn normalised(column: &[f64]) -> Column {
    let length = length(column);
    times(column, if length > 0.0 { 1.0 / length } else { 0.0 })
}

/// Gives the same size to the values of `column` whose sizes differ only by rounding. Among all the
/// permutations many are equal in exact arithmetic, and a p-value must count them as ties.
fn restore_ties(column: &mut [f64]) {
    let mut order: Vec<usize> = (0..column.len()).collect();
    order.sort_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs()));
    let mut size = 0.0;
    for index in order {
        if column[index].abs() - size > SAME_T * (1.0 + size) {
            size = column[index].abs();
        }
        column[index] = size.copysign(column[index]);
    }
}

impl Modelled<'_> {
    fn contrasts(&self) -> usize {
        self.question.contrast_count()
    }

    /// The curves of t under `permutations`, with those of the contrasts end to end.
    fn curves(&self, permutations: &Permutations) -> DefinedCurves {
        let mut columns =
            self.model.linear.t_values(self.contrasts(), &self.residuals, permutations);
        if permutations.is_complete {
            for column in &mut columns {
                restore_ties(column);
            }
        }
        let mut distances = Vec::new();
        for contrast in 0..self.contrasts() {
            distances.extend(self.distances.iter().map(|k| contrast * self.width + k));
        }
        let totals: Vec<f64> = columns.iter().map(|column| column.iter().sum()).collect();
        DefinedCurves::of_columns(permutations.iter().len(), distances, columns, &totals)
    }

    /// The standing of `curves` in a joint test: the largest normal score of t on this `side`.
    fn scaled(&self, curves: &DefinedCurves, side: Alternative) -> Scaled {
        let length = self.contrasts() * self.width;
        let mut scaled = Scaled {
            scores: vec![0.0; curves.numbers.len()],
            centre: vec![0.0; length],
            spreads: vec![[1.0; 2]; length],
            freedom: vec![f64::NAN; length],
        };
        let freedom = self.model.linear.real_freedom(self.contrasts());
        for (contrast, &freedom) in freedom.iter().enumerate().filter(|(_, f)| f.is_finite()) {
            // A contrast has the same degrees of freedom throughout, so only its largest t counts.
            let mut greatest = vec![0.0f64; scaled.scores.len()];
            for (&k, column) in curves.distances.iter().zip(&curves.columns) {
                if k / self.width != contrast {
                    continue;
                }
                scaled.freedom[k] = freedom;
                for (most, &t) in greatest.iter_mut().zip(column) {
                    *most = most.max(match side {
                        Alternative::TwoSided => t.abs(),
                        Alternative::Greater => t,
                        Alternative::Less => -t,
                    });
                }
            }
            for (score, t) in scaled.scores.iter_mut().zip(greatest) {
                *score = score.max(normal_score(t, freedom));
            }
        }
        scaled
    }

    /// The verdict among `permutations`, and the curves that it ranks, if it ranks any.
    fn verdict(&self, permutations: &Permutations) -> (Verdict, Option<DefinedCurves>) {
        let GroupTest { statistic, rule, in_family, .. } = *self.test;
        let length = self.contrasts() * self.width;
        if statistic == GroupStatistic::Curves {
            let curves = self.curves(permutations);
            let mut verdict = verdicts::of_curves(rule, &curves, length, in_family);
            verdict.scaled = verdicts::scored_side(rule).map(|side| self.scaled(&curves, side));
            return (verdict, Some(curves));
        }
        let p_values = match &self.model.survival {
            Some(survival) => permutations
                .iter()
                .map(|rows| survival.p_value(&dealt(&self.of_means, rows), rule.alternative))
                .collect(),
            None => self.model.linear.p_values(&self.of_means, permutations, rule.alternative),
        };
        let observed = self.curves(&Permutations::identity(self.of_means.len())).curve(0, length);
        (verdicts::of_p_values(rule, &p_values, observed), None)
    }

    /// All the permutations of a `model`, if they are no more than the simulations.
    fn all_permutations(&self, model: &Model) -> Option<Permutations> {
        if model.layout.count() > self.test.simulations as f64 {
            return None;
        }
        Some(model.layout.all(self.test.seed))
    }

    /// Random permutations of every subject of the design, as they fall on those of this test.
    fn random_permutations(&self) -> Permutations {
        let everyone: Vec<usize> = (0..self.question.subject_count()).collect();
        Permutations::random(
            &self.question.blocks(&everyone),
            self.test.simulations,
            self.test.seed,
        )
        .of_subjects(&self.model.terms.subjects)
    }

    /// The permutations that all the tests of the question share, as they fall on the subjects of
    /// this one. `whole` is the model of the subjects that any of them could use.
    fn shared_permutations(&self, whole: &Model) -> Permutations {
        let mut kept = Vec::new();
        for subject in &self.model.terms.subjects {
            kept.extend(whole.terms.subjects.binary_search(subject).ok());
        }
        match self.all_permutations(whole) {
            Some(all) if kept.len() == self.of_means.len() => all.of_subjects(&kept),
            _ => self.random_permutations(),
        }
    }

    /// The verdict among its own permutations, with its standing among the shared ones if that is
    /// needed.
    fn judge(&self, whole: &Model) -> (Verdict, Option<DefinedCurves>) {
        let needs_standing = self.test.needs_standing();
        if self.test.statistic == GroupStatistic::Means {
            if needs_standing {
                return self.verdict(&self.shared_permutations(whole));
            }
            return self.verdict(&Permutations::identity(self.of_means.len()));
        }
        // With too many permutations to list, its own are the shared ones.
        let Some(all) = self.all_permutations(self.model) else {
            return self.verdict(&self.random_permutations());
        };
        let (mut verdict, ranked) = self.verdict(&all);
        if needs_standing && whole.terms.subjects != self.model.terms.subjects {
            let (standing, _) = self.verdict(&self.shared_permutations(whole));
            verdicts::take_standing(&mut verdict, standing, self.test.rule);
        }
        (verdict, ranked)
    }

    /// For each contrast, the estimate from the subjects' means and its t.
    fn estimates(&self) -> Result<Vec<(Estimate, f64)>, Obstacle> {
        if self.scale == 0.0 {
            return Err(Obstacle::NothingLeft);
        }
        let alpha = self.test.rule.alpha;
        let Some(survival) = &self.model.survival else {
            let linear = &self.model.linear;
            return Ok(linear.estimates(self.contrasts(), &self.of_means, self.scale, alpha));
        };
        match survival.estimate(&self.of_means, self.scale, alpha) {
            Ok(estimate) => Ok(vec![estimate]),
            Err(Failure::Unbounded) => Err(Obstacle::UnboundedHazard),
            Err(Failure::NotConverged) => Err(Obstacle::HazardNotConverged),
        }
    }

    /// All that it finds but for the subjects' outcomes.
    fn compared(&self, roster: &Roster, whole: &Model) -> Compared {
        let GroupTest { statistic, rule, .. } = *self.test;
        let (mut verdict, ranked) = self.judge(whole);
        let estimates = self.estimates();
        let obstacle = estimates.as_ref().err().copied();
        let none =
            Estimate { subjects: self.model.support(self.question).subjects, ..Estimate::NONE };
        let (estimates, mut effects): (Vec<Estimate>, Vec<f64>) =
            estimates.unwrap_or(vec![(none, f64::NAN); self.contrasts()]).into_iter().unzip();
        if statistic == GroupStatistic::Curves {
            effects = verdict.observed.chunks(self.width).map(largest).collect();
        }
        // A contrast that is not estimated had its t taken as 0.
        let freedom = self.model.linear.real_freedom(self.contrasts());
        for contrast in (0..self.contrasts()).filter(|&contrast| freedom[contrast].is_nan()) {
            effects[contrast] = f64::NAN;
            verdict.observed[contrast * self.width..][..self.width].fill(f64::NAN);
        }
        verdict.effect = Some(largest(&effects));
        let mut least = match statistic {
            _ if rule.is_joint => whole.least_p_value(self.question, rule.alternative),
            GroupStatistic::Curves => self.model.least_p_value(self.question, rule.alternative),
            GroupStatistic::Means => 0.0,
        };
        if let (GroupStatistic::Means, Some(obstacle)) = (statistic, obstacle) {
            // Another permutation could define it. A joint test that kept only the tests which the
            // observed one defines would favour that one.
            let undefined = Verdict::undefined(verdict.observed.len(), note_of(obstacle));
            verdict = Verdict { scaled: verdict.scaled, ..undefined };
            least = f64::NAN;
        } else {
            roster.explain(self.question, &mut verdict.notes);
        }
        let real_level = match statistic {
            _ if self.model.survival.is_some() => None,
            GroupStatistic::Means => Some(self.model.linear.real_level(rule.alpha)),
            GroupStatistic::Curves => Some(self.model.linear.worst_miss_rate(rule.alpha)),
        };
        Compared {
            verdict,
            effects,
            estimates,
            subjects: Vec::new(),
            support: self.model.support(self.question),
            flaw: None,
            is_unbounded: obstacle.is_some_and(|obstacle| obstacle != Obstacle::NothingLeft),
            real_level,
            least,
            ranked,
        }
    }
}

fn note_of(obstacle: Obstacle) -> Note {
    Note::EstimateUndefined(Reason::Comparison(obstacle))
}

/// Why a test with this `flaw` is undefined.
fn explanation(question: &Question, flaw: &Flaw) -> Note {
    note_of(match flaw {
        Flaw::NoTwoGroups if question.is_paired() => Obstacle::NoTwoPairs,
        Flaw::NoTwoGroups => return Note::EstimateUndefined(Reason::NoTwoGroups),
        Flaw::ConstantNumber | Flaw::PairedSurvival => Obstacle::ConstantAgainst,
        Flaw::ConstantCovariate(_) | Flaw::Redundant { .. } | Flaw::Confounded(_) => {
            Obstacle::Confounded
        }
        Flaw::TooFewSubjects { .. } => Obstacle::TooFewSubjects,
        Flaw::RestsOnOne(_) => Obstacle::RestsOnOne,
        Flaw::NoEvents => Obstacle::NoEvents,
        Flaw::CovariatesFixEvents => Obstacle::CovariatesFixEvents,
    })
}

/// Answers any `question` but that of bare groups.
pub fn compare(question: &Question, curves: &SubjectCurves, test: &GroupTest) -> Compared {
    let mut roster = Roster::new(question, Some(curves));
    let model = Model::new(question, &mut roster);
    let undefined = |note: Note| {
        Compared::undefined(question.contrast_count(), curves.width, roster.with_outcomes([]), note)
    };
    let model = match model {
        Ok(model) => model,
        Err(flaw) => {
            return Compared {
                flaw: Some(flaw.clone()),
                ..undefined(explanation(question, &flaw))
            };
        }
    };
    let terms = &model.terms;
    let columns = columns_of(curves, &terms.subjects);
    if columns.iter().all(Option::is_none) {
        return undefined(Note::TestUndefined);
    }
    let means = means_of(&columns, terms.subjects.len());
    let of_means = terms.residuals(&means);
    let modelled = Modelled {
        question,
        test,
        model: &model,
        width: curves.width,
        distances: (0..curves.width).filter(|&k| columns[k].is_some()).collect(),
        residuals: columns.iter().flatten().map(|c| normalised(&terms.residuals(c))).collect(),
        of_means: normalised(&of_means),
        scale: length(&of_means),
    };
    let whole = Model::new(question, &mut Roster::new(question, None));
    let compared = modelled.compared(&roster, whole.as_ref().unwrap_or(&model));

    // Survival is the outcome, so it is not among the terms that explain the means.
    let is_outcome = matches!(question.against, Against::Survival { .. });
    let adjusted = terms.adjusted(&means, if is_outcome { &[] } else { &model.tested });
    let outcomes = means.iter().zip(adjusted).map(|(&value, adjusted)| Outcome { value, adjusted });
    Compared { subjects: roster.with_outcomes(outcomes), ..compared }
}
