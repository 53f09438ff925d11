//! `[test.NAME]`: a Monte Carlo test on a dataset, or its rate of rejection on a model.
//!
//! On a model, each replicate is tested whole within one job. On a dataset there is one pattern
//! and many simulations, so the simulations are what is cut into jobs.

mod family;
mod null;

use std::collections::BTreeMap;
use std::iter::repeat_n;
use std::sync::Arc;

use self::family::Member;
use self::null::{NULL, NamedNull};
use crate::analysis::result::ObservedCurve;
use crate::analysis::rows::{replicates, with_bandwidths, with_places};
use crate::analysis::{
    Analysis, AnalysisKind, Description, JobResult, ON, Output, OwnJob, Reading, Replicate,
    Results, Rows, Series, SourceNode, Task, Unit,
};
use crate::digest::{Digest, Digester};
use crate::error::Result;
use crate::infer::{
    Adjustment, Alternative, Hypothesis, LEVELS, Method, Reference, Rule, Trial, Verdict,
};
use crate::io::{Column, Table};
use crate::limits;
use crate::note::Note;
use crate::numeric::Seed;
use crate::settings::{Allowed, Key, Keys};
use crate::study::Role;
use crate::summary::{Context, Estimator, kinds};

const SIMULATIONS: Key =
    Key::count("simulations", [1, limits::SIMULATIONS], "How many curves the null simulates.")
        .or_number(999.0);
const METHOD: Key = Key::choice::<Method>(
    "method",
    "How extreme a curve is: by its ranks, by its largest deviation, or by its mean squared \
     deviation. `pointwise` gives a band and no p-value.",
)
.or_word("erl");
const ALPHA: Key = Key::number("alpha", LEVELS, "The level of the test.").or_number(0.05);
const ALTERNATIVE: Key = Key::choice::<Alternative>(
    "alternative",
    "Whether high values of the statistic count against the null, or low ones, or both.",
)
.or_word("two_sided");
const ADJUST: Key = Key::choice::<Adjustment>("adjust",
"How `p_adjusted`, which the findings use, allows for the table's other tests: against any false \
     rejection, against too large a share of false ones, or not at all.").or_word("holm");
const RANK: Key = Key::count(
    "rank",
    [1, limits::SIMULATIONS / 2],
    "For `pointwise`, in place of `alpha`: the band is this far from each end of the simulated \
     values.",
);
const REFIT: Key = Key::flag(
    "refit",
    false,
    "With a fit as the null, runs the two-stage test, which allows for the fitting.",
);
const REFITS: Key = Key::count(
    "refits",
    [1, limits::SIMULATIONS],
    "How many patterns the second stage refits and tests.",
)
.or_number(99.0);

pub const KIND: AnalysisKind = AnalysisKind {
    role: Role::new(
        "test",
        "A Monte Carlo test on a dataset, or its rate of rejection on a model.",
        &[
            &[ON, kinds::STATISTIC, NULL, SIMULATIONS, METHOD, ALPHA],
            &[ALTERNATIVE, ADJUST, RANK, REFIT, REFITS],
        ],
    ),
    read,
    review: |units| family::review(&members(units)),
    complete: |units, rows| family::complete(&members(units), rows),
};

// The steps of a test on observed data: its curve, its simulations, and its second stage.
const OBSERVE: u8 = 0;
const SIMULATE: u8 = 1;
const SECOND_STAGE: u8 = 2;

struct Test {
    estimator: Estimator,
    null: NamedNull,
    simulations: usize,
    /// The size of the second stage, if there is one.
    refits: Option<usize>,
    rule: Rule,
    adjustment: Adjustment,
    /// Equal for tests of one statistic.
    statistic_key: Digest,
    /// Equal for tests of one null.
    null_key: Digest,
}

fn read(keys: &Keys, reading: &Reading) -> Option<Box<dyn Analysis>> {
    let (estimator, statistic) =
        keys.capture(|| kinds::read(keys, &Context { is_tested: true, ..reading.context() }));

    let (null, null_settings) = keys.capture(|| null::read(keys, reading, estimator.as_ref()));
    let simulations = keys.count(&SIMULATIONS);
    let rule = read_rule(keys, simulations);
    let estimator = estimator?;
    let null = null?;
    keys.check(
        NULL.name,
        null.hypothesis.check(estimator.0.subject(), &reading.source.template.domain),
    )?;
    keys.check(SIMULATIONS.name, Trial::check_size(simulations, &estimator))?;
    let can_refit =
        matches!(null.hypothesis, Hypothesis::Fitted(_)) && rule.method != Method::Pointwise;
    let refits = (can_refit && keys.flag(&REFIT)).then(|| keys.count(&REFITS));
    if let Some(refits) = refits {
        keys.check(REFITS.name, rule.check(refits, REFITS.name))?;
    }
    let adjustment = keys.choice(&ADJUST);
    Some(Box::new(Test {
        adjustment,
        estimator,
        null,
        simulations,
        refits,
        rule,
        statistic_key: statistic.digest(),
        null_key: null_settings.digest(),
    }))
}

/// The tests of one table, as members of their families.
fn members(units: &[Arc<Unit>]) -> Vec<Member> {
    units.iter().filter_map(|unit| Some(unit.as_kind::<Test>()?.member(&unit.source))).collect()
}

fn read_rule(keys: &Keys, simulations: usize) -> Rule {
    let method = keys.choice(&METHOD);
    let ranks = RANK.narrowed(Allowed::Count(1, simulations.div_ceil(2)));
    let rank = if method == Method::Pointwise { keys.maybe_count(&ranks) } else { None };
    let alpha = if rank.is_some() { 0.05 } else { keys.number(&ALPHA) };
    let rule = Rule { method, alternative: keys.choice(&ALTERNATIVE), alpha, rank };
    keys.check(SIMULATIONS.name, rule.check(simulations, SIMULATIONS.name));
    rule
}

/// Tests of one null that share its simulations, with each distinct statistic once.
struct TestGroup {
    trial: Trial,
    /// The number in the trial of each statistic, by its key.
    statistics: BTreeMap<Digest, usize>,
}

impl TestGroup {
    /// `first` gives the null and the sizes, which `tests` must share where they matter.
    fn new<'a>(first: &Test, tests: impl IntoIterator<Item = &'a Test>) -> Self {
        let mut trial = Trial {
            hypothesis: first.null.hypothesis.clone(),
            simulations: first.simulations,
            refits: first.refits,
            estimators: Vec::new(),
            tests: Vec::new(),
        };
        let mut statistics = BTreeMap::new();
        for test in tests {
            let number = *statistics.entry(test.statistic_key).or_insert_with(|| {
                trial.estimators.push(test.estimator.clone());
                trial.estimators.len() - 1
            });
            trial.tests.push((number, test.rule));
        }
        Self { trial, statistics }
    }
}

/// One null made ready for one dataset, for all the jobs that simulate it.
struct SharedNull {
    group: TestGroup,
    reference: Reference,
}

impl Test {
    /// The seed of the null's simulations. Every test of that null on the source sees the same ones.
    fn seed(&self, source: &SourceNode) -> Seed {
        source.seed.derive_from("null", self.null_key)
    }

    fn member(&self, source: &SourceNode) -> Member {
        Member {
            source: source.identity.id,
            origin: source.origin,
            rule: self.rule,
            adjustment: self.adjustment,
            simulations: self.simulations,
            refits: self.refits,
        }
    }

    /// Equal for tests of one replicate that can be run as one.
    fn design(&self) -> (Digest, usize, Option<usize>) {
        (self.null_key, self.simulations, self.refits)
    }

    /// The series of one step on observed data.
    fn step(&self, unit: &Unit, step: u8) -> Series {
        // Tests that differ only in how the curves are judged share the curves.
        let curves = Digester::new("curves")
            .digest(unit.source.key)
            .digest(self.statistic_key)
            .digest(self.null_key)
            .finish();
        let effort = unit.over_replicates(0.0).effort;
        let (base, total, effort) = match step {
            OBSERVE => (curves, 1, effort),
            SIMULATE => (curves, self.simulations, effort.max(400.0)),
            _ => (unit.key, self.refits.unwrap_or(0), effort * self.simulations as f64),
        };
        Series::new(Task::Own(step), base, total, effort).grouped(self.null_key)
    }

    fn over_replicates(&self, unit: &Unit) -> Series {
        let series = unit.over_replicates(0.0);
        let effort = series.effort * self.simulations() as f64;
        Series { effort, ..series }.in_batches_of(10.0 * Series::BUDGET)
    }

    /// The verdicts on a replicate of all its tests that have this one's design, by their units' keys.
    fn verdicts(
        &self,
        source: &SourceNode,
        replicate: &Replicate,
    ) -> Result<BTreeMap<Digest, Verdict>> {
        let alike = |unit: &&&Unit| {
            unit.as_kind::<Self>().is_some_and(|test| test.design() == self.design())
        };
        let units = || replicate.units.iter().filter(alike);
        let group = TestGroup::new(self, units().filter_map(|unit| unit.as_kind()));
        let drawn = replicate.realisation;
        let seed = self.seed(source).nested(replicate.number as u64);
        let verdicts = group.trial.run(&drawn.pattern, drawn.truth.as_ref(), seed, false)?;
        Ok(units().map(|unit| unit.key).zip(verdicts).collect())
    }

    fn tests_table(&self, p_values: &[f64]) -> Table {
        let rejections = p_values.iter().map(|&p| (!p.is_nan()).then(|| self.rule.rejects(p)));
        replicates(repeat_n(1, p_values.len()))
            .with_floats("p_value", p_values.iter().copied())
            .with("reject", Column::Flag(rejections.collect()))
    }

    fn observed_rows(&self, unit: &Unit, results: &dyn Results) -> Option<Rows> {
        let result = |step: u8| results.whole(self.step(unit, step));
        let JobResult { output: Output::ObservedCurve(observed), mut notes } = result(OBSERVE)?
        else {
            return None;
        };
        let Output::Simulations(simulated) = result(SIMULATE)?.output else { return None };
        let mut second = None;
        if self.refits.is_some() {
            let Output::PValues(p_values) = result(SECOND_STAGE)?.output else { return None };
            second = Some(p_values);
        }
        let second = second.as_deref().map(|p_values| (p_values, self.seed(&unit.source)));
        let centre = observed.reference.as_deref();
        let verdict =
            Trial::conclude(self.rule, &observed.values, &simulated, centre, second, true);
        notes.count(verdict.notes.kinds());

        let tests = self.tests_table(&[verdict.p_value.unwrap_or(f64::NAN)]);
        let envelopes = with_places(Table::default(), self.estimator.0.axis(), 1)
            .with_floats("value", verdict.observed)
            .with_floats("central", verdict.central)
            .with_floats("lower", verdict.lower)
            .with_floats("upper", verdict.upper);
        let bandwidth = observed.bandwidth.as_slice();
        Some(
            Rows::new(notes)
                .with(
                    "tests",
                    with_bandwidths(tests, bandwidth)
                        .with("simulations_used", Column::integers([verdict.simulations_used])),
                )
                .with("envelopes", with_bandwidths(envelopes, bandwidth))
                .with_criterion(&observed.criterion),
        )
    }

    fn simulated_rows(&self, result: JobResult) -> Option<Rows> {
        let Output::PValues(p_values) = result.output else { return None };
        let defined = p_values.iter().filter(|p| !p.is_nan()).count();
        let rejected = p_values.iter().filter(|&&p| self.rule.rejects(p)).count();
        let rate = rejected as f64 / defined as f64;
        let rejections = Table::default()
            .with("n", Column::integers([defined]))
            .with_floats("rate", [rate])
            .with_floats("mcse", [(rate * (1.0 - rate) / defined as f64).sqrt()]);
        Some(
            Rows::new(result.notes)
                .with("tests", self.tests_table(&p_values))
                .with("rejections", rejections),
        )
    }
}

impl Analysis for Test {
    fn series(&self, unit: &Unit) -> Vec<Series> {
        if !unit.source.origin.is_observed() {
            return vec![self.over_replicates(unit)];
        }
        let steps = [OBSERVE, SIMULATE].into_iter().chain(self.refits.map(|_| SECOND_STAGE));
        steps.map(|step| self.step(unit, step)).collect()
    }

    fn analyse(&self, unit: &Unit, replicate: &Replicate) -> Result<JobResult> {
        let verdicts =
            replicate.cache.shared(self.design(), || self.verdicts(&unit.source, replicate))?;
        let verdict = &verdicts[&unit.key];
        let p_value = verdict.p_value.unwrap_or(f64::NAN);
        Ok(JobResult::new(Output::PValues(vec![p_value]), verdict.notes.kinds()))
    }

    fn perform(&self, unit: &Unit, job: &OwnJob) -> Result<JobResult> {
        let null = job.team.prepared(|| {
            let group =
                TestGroup::new(self, job.team.units.iter().filter_map(|unit| unit.as_kind()));
            let reference =
                group.trial.reference(&unit.observed_pattern()?, None, self.seed(&unit.source))?;
            Ok(SharedNull { group, reference })
        })?;
        let number = null.group.statistics[&self.statistic_key];
        let output = match job.step {
            OBSERVE => {
                let curve = &null.reference.observed[number];
                let observed = ObservedCurve::new(curve, null.reference.centres[number].clone());
                let mut notes = curve.notes.clone();
                notes.extend(self.estimator.weights_note(&*unit.observed_pattern()?)?);
                return Ok(JobResult::new(
                    Output::ObservedCurve(Box::new(observed)),
                    notes.kinds(),
                ));
            }
            SIMULATE => {
                let all = job.shared.get((), || null.reference.simulations(job.range.clone()))?;
                Output::Simulations(all[number].clone())
            }
            _ => {
                let alone = TestGroup::new(self, [self]).trial;
                Output::PValues(
                    alone.second_stage(&null.reference, job.range.clone())?.swap_remove(0),
                )
            }
        };
        Ok(JobResult::new(output, &[]))
    }

    fn rows(&self, unit: &Unit, results: &dyn Results) -> Option<Rows> {
        if unit.source.origin.is_observed() {
            self.observed_rows(unit, results)
        } else {
            self.simulated_rows(results.whole(self.over_replicates(unit))?)
        }
    }

    fn description(&self) -> Description {
        Description {
            wording: self.estimator.0.wording(),
            null: Some((self.null.kind, self.null.name.clone())),
        }
    }

    fn statistic(&self) -> Option<&Estimator> {
        Some(&self.estimator)
    }

    fn doubts(&self, unit: &Unit) -> Vec<Note> {
        let source = &unit.source;
        // The points of residuals are not known until they are computed.
        let has_data = source.origin.is_observed() && !source.window_varies;
        let distances = has_data.then(|| self.estimator.distances_note(&source.template));
        self.null.doubt.clone().into_iter().chain(distances.flatten()).collect()
    }

    fn simulations(&self) -> usize {
        self.simulations * (1 + self.refits.unwrap_or(0))
    }
}
