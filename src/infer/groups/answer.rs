//! What a comparison finds, and what can stand in its way.

use crate::infer::Verdict;
use crate::infer::columns::DefinedCurves;
use crate::note::Note;

/// Why a subject takes no part in a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LeftOut {
    NoCurve,
    /// It has no value of what the curves are set against.
    MissingAgainst,
    /// It has no value of the covariate with this index.
    MissingCovariate(usize),
    AloneInGroup,
    /// It is the only visit of its subject that could be used.
    NoPartner,
    /// The covariate with this index fits it exactly whatever its value, as it does the only
    /// subject of a class. It then says nothing about the effect.
    AloneInClass(usize),
}

/// Why a question cannot be answered from some subjects. Covariates are given by their indices.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    /// Fewer than two groups have two subjects each, or, if paired, two subjects in common.
    NoTwoGroups,
    /// The number is the same for every subject, or, if paired, at all the visits of each.
    ConstantNumber,
    /// This covariate is the same for every subject.
    ConstantCovariate(usize),
    /// These covariates together fix the group or the number.
    Confounded(Vec<usize>),
    /// This covariate adds nothing to those `others`.
    Redundant { covariate: usize, others: Vec<usize> },
    /// So many subjects are too few for so many terms, and it takes `needed`.
    TooFewSubjects { subjects: usize, terms: usize, needed: usize },
    /// The effect could be told only from the subject with this index, so nothing shows its error.
    RestsOnOne(usize),
    /// No subject has the event while another is still followed.
    NoEvents,
    /// Cox's model of the covariates alone puts the events in perfect order, or cannot be fitted.
    CovariatesFixEvents,
    /// Survival belongs to a subject, and not to a visit.
    PairedSurvival,
}

/// How much a test has to go on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Support {
    /// The subjects that are used. One with several visits counts once.
    pub subjects: usize,
    /// The coefficients that are fitted, but for the intercept or those of paired subjects.
    pub terms: usize,
    /// For survival, the events among those subjects.
    pub events: Option<usize>,
}

/// What can be said of a question before any curve is known.
#[derive(Clone, Debug)]
pub struct Checked {
    /// For each subject, why it will be left out of every test, if it will.
    pub left_out: Vec<Option<LeftOut>>,
    /// In a paired design, the covariates that are the same at all the visits of each subject.
    /// They cancel, and the test is as it would be without them.
    pub cancelled: Vec<usize>,
    pub support: Support,
    /// The least p-value that permuting these subjects can give.
    pub least: f64,
}

/// A difference, a slope or a log hazard ratio, with its two-sided interval at 1 − alpha. All are
/// NaN if there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The subjects that it rests on. One with several visits counts once.
    pub subjects: usize,
}

impl Estimate {
    pub(super) const NONE: Self =
        Self { value: f64::NAN, lower: f64::NAN, upper: f64::NAN, subjects: 0 };

    /// The estimate whose interval has this `reach` on either side.
    pub(super) fn around(value: f64, reach: f64, subjects: usize) -> Self {
        Self { value, lower: value - reach, upper: value + reach, subjects }
    }
}

/// A subject that takes part in a test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// Its mean over the distances that were tested.
    pub value: f64,
    /// That mean less what the covariates explain, about the same overall mean.
    pub adjusted: f64,
}

/// What a comparison found.
pub struct Compared {
    /// Its curves are those of the contrasts, end to end.
    pub verdict: Verdict,
    /// For each contrast, the t of the means, or the t of the curves where it is largest.
    pub effects: Vec<f64>,
    /// For each contrast, the effect on the subjects' means.
    pub estimates: Vec<Estimate>,
    /// Each subject's part in the test. If the test is undefined, the outcomes may be NaN.
    pub subjects: Vec<Result<Outcome, LeftOut>>,
    pub support: Support,
    /// Why the test is undefined, if that is for its subjects. The verdict has the reason too.
    pub flaw: Option<Flaw>,
    /// Whether the likelihood of Cox's model of the means has no maximum, or none was found, so
    /// that there is no estimate. A test of the curves still holds.
    pub is_unbounded: bool,
    /// About how often what rests on Student's t would err with no effect, if the subjects' means were
    /// normal and varied alike. That is a test of the means; or, beside a test of the curves in a
    /// linear model, the worst of the intervals.
    pub real_level: Option<f64>,
    /// The least p-value that its subjects allow.
    pub least: f64,
    /// The observed curve and those that it was ranked among. A test of the means has none.
    pub(super) ranked: Option<DefinedCurves>,
}

impl Compared {
    /// So many `contrasts` of curves of this `width`, which could not be tested for the reason in
    /// `note`.
    pub(super) fn undefined(
        contrasts: usize,
        width: usize,
        subjects: Vec<Result<Outcome, LeftOut>>,
        note: Note,
    ) -> Self {
        Self {
            verdict: Verdict::undefined(contrasts * width, note),
            effects: vec![f64::NAN; contrasts],
            estimates: vec![Estimate::NONE; contrasts],
            subjects,
            support: Support::default(),
            flaw: None,
            is_unbounded: false,
            real_level: None,
            least: f64::NAN,
            ranked: None,
        }
    }

    /// The curves that it was ranked among, each followed by a 1, since each rests on all the data.
    pub fn simulated(&self) -> Vec<f64> {
        let Some(ranked) = &self.ranked else { return Vec::new() };
        let mut curves = Vec::new();
        for index in 1..ranked.numbers.len() {
            curves.extend(ranked.curve(index, self.verdict.observed.len()));
            curves.push(1.0);
        }
        curves
    }
}

/// The value that is farthest from 0.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, &value| if value.abs() > f64::abs(most) { value } else { most })
}
