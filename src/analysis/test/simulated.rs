//! A test of one pattern against simulations of a null.
//!
//! On a model, each replicate is tested whole within one job. On a dataset there is one pattern
//! and many simulations, so the simulations are what is cut into jobs.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::null::{self, NULL, NamedNull};
use super::options::{SIMULATIONS, TestOptions};
use super::replicated;
use super::tables::{self, Verdicts};
use super::tested::Tested;
use crate::analysis::curves::ObservedCurve;
use crate::analysis::measure::Measure;
use crate::analysis::series::BUDGET;
use crate::analysis::{
    Analysis, AnalysisSetting, Batch, Demands, Description, Footprint, KnownModel, Reading,
    Replicate, Results, Rows, SelfDrawnJob, Series, Step, Task,
};
use crate::digest::{Digest, Digester};
use crate::error::Result;
use crate::geometry::Pattern;
use crate::infer::groups::GroupStatistic;
use crate::infer::{Hypothesis, MonteCarloTest, NullDistribution, Simulations, Verdict};
use crate::note::{Note, Reason};
use crate::numeric::{Seed, WorkKey};
use crate::settings::{Keys, Setting};
use crate::source::Source;
use crate::summary::{Curve, Estimator, PatternCache};
use crate::tables::TableOf;
use crate::theory::Truth;

/// The verdicts on one replicate: of the joint family with this key, or else of all the job's other tests.
#[derive(PartialEq)]
struct VerdictsOf(Option<Digest>);

impl WorkKey for VerdictsOf {
    type Value = Verdicts;
}

/// The simulations of one job, for each statistic of its null.
#[derive(PartialEq)]
struct JobSimulations;

impl WorkKey for JobSimulations {
    type Value = Vec<Simulations>;
}

pub struct Simulated {
    measure: Measure,
    null: NamedNull,
    pub options: TestOptions,
    /// The type whose points are all that the null sees, if it sees only one.
    alone: Option<String>,
    /// Equal for tests that can share their simulations.
    sharing_key: Digest,
    /// What decides the seed of those simulations, which the code of a user's process does not.
    seed_key: Digest,
}

/// Tests of one null that share its simulations, with each distinct statistic once.
struct TestGroup {
    monte_carlo: MonteCarloTest,
    /// The number in `monte_carlo` of each statistic, by its key.
    statistics: BTreeMap<Digest, usize>,
}

impl TestGroup {
    /// `first` gives the null and the sizes, which `tests` must share where they matter.
    fn new<'a>(first: &Simulated, tests: impl IntoIterator<Item = &'a Simulated>) -> Self {
        let mut monte_carlo = MonteCarloTest {
            hypothesis: first.null.hypothesis.clone(),
            among: first.null.among.clone(),
            simulations: first.options.simulations,
            refits: first.options.refits,
            estimators: Vec::new(),
            tests: Vec::new(),
        };
        let mut statistics = BTreeMap::new();
        for test in tests {
            let number = *statistics.entry(test.measure.key).or_insert_with(|| {
                monte_carlo.estimators.push(test.tested_statistic().clone());
                monte_carlo.estimators.len() - 1
            });
            monte_carlo.tests.push((number, test.options.rule));
        }
        Self { monte_carlo, statistics }
    }
}

/// One null made ready for one dataset, for all the jobs that simulate it.
struct SharedNull {
    group: TestGroup,
    /// `None` if every test has too few points.
    reference: Option<NullDistribution>,
    /// The observed curve of each test, by its statistic's key.
    observed: BTreeMap<Digest, Curve>,
}

impl SharedNull {
    /// The number of the statistic with this `key` in the null's distribution, if it has a curve to test.
    fn tested(&self, key: Digest) -> Option<(usize, &NullDistribution)> {
        if self.observed[&key].notes.reason().is_some() {
            return None;
        }
        self.group.statistics.get(&key).copied().zip(self.reference.as_ref())
    }
}

impl Simulated {
    pub fn read(keys: &Keys, reading: &Reading, measure: Option<Measure>) -> Option<Self> {
        let estimator = measure.as_ref().map(|measure| &measure.estimator);
        let (null, mut settings) = keys.capture(|| null::read(keys, reading, estimator));
        let is_fitted =
            null.as_ref().is_some_and(|null| matches!(null.hypothesis, Hypothesis::Fitted(_)));
        let options = TestOptions::read(keys, settings.digest(), is_fitted);
        let (measure, null) = measure.zip(null)?;
        keys.check(NULL.name, super::counted::check_null(&measure, &null))?;
        if options.group_statistic == GroupStatistic::Means {
            return keys.refuse(
                "method",
                "`t` compares groups of subjects",
                "use it with `null = \"groups\"`",
            );
        }
        keys.check(
            NULL.name,
            null.hypothesis.check(&*measure.estimator.0, reading.source.template()),
        )?;
        keys.check(
            SIMULATIONS.name,
            MonteCarloTest::check_size(options.simulations, &measure.estimator),
        )?;
        let alone =
            if null.keeps_other_types() { None } else { reading.types.only.map(String::from) };
        settings.values.extend(alone.clone().map(|name| ("type".into(), Setting::Text(name))));
        Some(Self {
            measure,
            null,
            options,
            alone,
            sharing_key: settings.digest(),
            seed_key: settings.seed_digest(),
        })
    }

    fn tested_statistic(&self) -> &Estimator {
        if self.alone.is_some() { &self.measure.plain } else { &self.measure.estimator }
    }

    /// What its null sees of `pattern`, and of the `truth` behind that.
    fn seen(
        &self,
        pattern: &Arc<Pattern>,
        truth: Option<&Arc<Truth>>,
    ) -> Result<(Arc<Pattern>, Option<Arc<Truth>>)> {
        let Some(name) = &self.alone else { return Ok((pattern.clone(), truth.cloned())) };
        let index = pattern.type_index(name)?;
        Ok((Arc::new(pattern.of_type(index)), truth.map(|truth| Arc::new(truth.of_type(index)))))
    }

    /// The seed of the null's simulations. Every test of that null on the source sees the same ones.
    fn seed(&self, source: &Source) -> Seed {
        source.seed().derive_from("null", self.seed_key)
    }

    /// Equal for tests of one replicate that can be run as one.
    fn design(&self) -> (Digest, usize, Option<usize>) {
        (self.sharing_key, self.options.simulations, self.options.refits)
    }

    /// Why it is not run on this pattern, if it is not.
    fn shortage(&self, cache: &PatternCache) -> Option<Reason> {
        let is_absent = self.alone.as_ref().is_some_and(|name| cache.count_named(name) == 0);
        match self.measure.shortage(cache) {
            None if is_absent => Some(Reason::AbsentType),
            shortage => shortage,
        }
    }

    /// A series on observed data. Tests that share their simulations share its jobs.
    fn observed_series<T>(
        &self,
        name: &'static str,
        base: Digest,
        total: usize,
        effort: f64,
    ) -> Series<T> {
        Series::new(Task::SelfDrawn(name), base, total, effort).grouped(self.sharing_key)
    }

    /// Tests that differ only in how the curves are judged share the curves, which this stands for.
    fn curves_key(&self, setting: &AnalysisSetting) -> Digest {
        Digester::new("curves")
            .digest(setting.source.key())
            .digest(self.measure.key)
            .digest(self.sharing_key)
            .finish()
    }

    fn observed_curve(&self, setting: &AnalysisSetting) -> Series<ObservedCurve> {
        self.observed_series("observe", self.curves_key(setting), 1, setting.effort())
    }

    /// Each output is a run of curves end to end, each followed by its share of the data.
    fn simulated_curves(&self, setting: &AnalysisSetting) -> Series<Vec<f64>> {
        self.observed_series(
            "simulate",
            self.curves_key(setting),
            self.options.simulations,
            setting.effort().max(400.0),
        )
    }

    /// Each output is a run of p-values, with NaN where the test is undefined.
    fn second_stage(&self, setting: &AnalysisSetting) -> Option<Series<Vec<f64>>> {
        let effort = setting.effort() * self.options.simulations as f64;
        Some(self.observed_series("second stage", setting.key, self.options.refits?, effort))
    }

    fn over_replicates(&self, setting: &AnalysisSetting) -> Series<Tested> {
        let series = setting.over_replicates(0.0);
        let effort = series.effort * self.demands().simulations as f64;
        let base = if self.options.rule.is_joint { setting.key_in_family() } else { setting.key };
        Series { effort, base, ..series }.in_batches_of(10.0 * BUDGET)
    }

    /// The verdicts of these `settings` on one replicate, by their keys.
    fn verdicts<'a>(
        settings: impl Iterator<Item = &'a AnalysisSetting>,
        source: &Source,
        replicate: &Replicate,
    ) -> Result<Vec<(Digest, Verdict)>> {
        let cache = &replicate.cache;
        let mut verdicts = Vec::new();
        let mut designs = BTreeMap::<_, Vec<(Digest, &Self)>>::new();
        for (key, test) in
            settings.filter_map(|setting| Some((setting.key, setting.as_kind::<Self>()?)))
        {
            match test.shortage(cache) {
                Some(reason) => {
                    verdicts.push((key, Verdict::undefined(0, Note::EstimateUndefined(reason))))
                }
                None => designs.entry(test.design()).or_default().push((key, test)),
            }
        }
        for tests in designs.values() {
            let (_, first) = tests[0];
            let group = TestGroup::new(first, tests.iter().map(|&(_, test)| test));
            let drawn = replicate.realisation;
            let (pattern, truth) = first.seen(&drawn.pattern, drawn.truth.as_ref())?;
            let seed = first.seed(source).nested(replicate.number as u64);
            let found = group.monte_carlo.run(&pattern, truth.as_ref(), seed, false)?;
            verdicts.extend(tests.iter().map(|&(key, _)| key).zip(found));
        }
        Ok(verdicts)
    }

    /// Its observed `curve`, or if that is missing or undefined, a blank one with the best reason.
    fn explained(&self, curve: Option<&Curve>, cache: &PatternCache) -> Curve {
        let reason = self.shortage(cache).or_else(|| curve?.notes.reason());
        match (curve, reason) {
            // A curve whose function raised an exception carries that, which says most.
            (Some(curve), None | Some(Reason::Raised)) => curve.clone(),
            _ => self
                .measure
                .undefined(self.measure.explained(reason.unwrap_or(Reason::NoPoints), cache)),
        }
    }

    fn is_joint(setting: &AnalysisSetting) -> bool {
        setting.as_kind::<Self>().is_some_and(|test| test.options.rule.is_joint)
    }

    /// Prepares its null for all these `tests` of a dataset.
    fn prepare(&self, setting: &AnalysisSetting, tests: &[&Self]) -> Result<SharedNull> {
        let whole = setting.observed_pattern()?;
        let cache = PatternCache::new(&whole);
        let group = TestGroup::new(
            self,
            tests.iter().copied().filter(|test| test.shortage(&cache).is_none()),
        );
        let mut reference = None;
        if !group.statistics.is_empty() {
            let (seen, _) = self.seen(&whole, None)?;
            reference = Some(group.monte_carlo.null_distribution(
                &seen,
                None,
                self.seed(&setting.source),
            )?);
        }
        let mut observed = BTreeMap::new();
        for test in tests {
            let number = group.statistics.get(&test.measure.key);
            let curve =
                number.zip(reference.as_ref()).map(|(&number, null)| &null.observed[number]);
            observed.insert(test.measure.key, test.explained(curve, &cache));
        }
        Ok(SharedNull { group, reference, observed })
    }

    fn observed_rows(&self, setting: &AnalysisSetting, results: &dyn Results) -> Option<Rows> {
        let (observed, mut notes) = results.single(self.observed_curve(setting))?;
        let simulated = results.whole(self.simulated_curves(setting))?;
        notes.absorb(&simulated.notes);
        let simulated = simulated.outputs.concat();
        let mut second = None;
        if let Some(series) = self.second_stage(setting) {
            second = Some(results.whole(series)?.outputs.concat());
        }
        let second = second.as_deref().map(|p_values| (p_values, self.seed(&setting.source)));
        let centre = observed.reference.as_deref();
        let verdict = match notes.reason() {
            Some(reason) => {
                Verdict::undefined(observed.values.len(), Note::EstimateUndefined(reason))
            }
            None => MonteCarloTest::conclude(
                self.options.rule,
                &observed.values,
                &simulated,
                centre,
                second,
                true,
            ),
        };
        let axis = self.measure.estimator.0.axis();
        let positions = TableOf::default().with_axis(axis, 1);
        let rows = tables::observed(
            &self.options,
            verdict,
            positions,
            observed.bandwidth,
            tables::SubjectLimits::default(),
            notes,
        )
        .with_criterion(&observed.criterion);
        if !self.options.save || simulated.is_empty() {
            return Some(rows);
        }
        let series = self.simulated_curves(setting);
        let positions = TableOf::default().with_axis(axis, 1);
        Some(rows.with_batched(series, move |runs| tables::simulations(&positions, &runs.concat())))
    }

    fn test_replicate(
        &self,
        setting: &AnalysisSetting,
        replicate: &Replicate,
    ) -> Result<Batch<Tested>> {
        let verdicts = if self.options.rule.is_joint {
            // The whole family is run, even if the cache holds some of it.
            replicate.cache.shared(VerdictsOf(Some(setting.siblings_key())), || {
                let siblings = setting.siblings();
                let family = siblings
                    .iter()
                    .map(|setting| &**setting)
                    .filter(|setting| Self::is_joint(setting));
                Ok(tables::stored(Self::verdicts(family, &setting.source, replicate)?))
            })?
        } else {
            replicate.cache.shared(VerdictsOf(None), || {
                let apart =
                    replicate.settings.iter().copied().filter(|setting| !Self::is_joint(setting));
                Ok(tables::stored(Self::verdicts(apart, &setting.source, replicate)?))
            })?
        };
        Ok(verdicts[&setting.key].clone())
    }

    /// Its null, which the first job of its group prepares for them all.
    fn shared_null(
        &self,
        setting: &AnalysisSetting,
        job: &SelfDrawnJob,
    ) -> Result<Arc<SharedNull>> {
        job.group.prepared(|| {
            let tests: Vec<&Self> =
                job.group.settings.iter().filter_map(|setting| setting.as_kind()).collect();
            self.prepare(setting, &tests)
        })
    }

    fn observe(
        &self,
        setting: &AnalysisSetting,
        job: &SelfDrawnJob,
    ) -> Result<Batch<ObservedCurve>> {
        let null = self.shared_null(setting, job)?;
        let curve = &null.observed[&self.measure.key];
        let mut notes = curve.notes.clone();
        let mut centre = None;
        if let Some((number, distribution)) = null.tested(self.measure.key) {
            centre = distribution.centres[number].clone();
            notes.extend(self.measure.estimator.weights_note(&*setting.observed_pattern()?)?);
        }
        Ok(Batch::of(ObservedCurve::new(curve, centre), notes.kinds()))
    }

    fn simulate(&self, setting: &AnalysisSetting, job: &SelfDrawnJob) -> Result<Batch<Vec<f64>>> {
        let null = self.shared_null(setting, job)?;
        let Some((number, distribution)) = null.tested(self.measure.key) else {
            return Ok(Batch::default());
        };
        let all = job.shared.get(JobSimulations, || distribution.simulations(job.range.clone()))?;
        let Simulations { rows, raised } = all[number].clone();
        Ok(Batch { outputs: vec![rows], notes: raised })
    }

    fn refit(&self, setting: &AnalysisSetting, job: &SelfDrawnJob) -> Result<Batch<Vec<f64>>> {
        let null = self.shared_null(setting, job)?;
        let Some((_, distribution)) = null.tested(self.measure.key) else {
            return Ok(Batch::default());
        };
        let alone = TestGroup::new(self, [self]).monte_carlo;
        Ok(Batch::of(alone.second_stage(distribution, job.range.clone())?.swap_remove(0), &[]))
    }
}

impl Analysis for Simulated {
    fn steps(self: Arc<Self>, setting: &AnalysisSetting) -> Vec<Step> {
        if !setting.source.origin.is_observed() {
            let series = self.over_replicates(setting);
            return vec![Step::of_each(series, move |setting, replicate| {
                self.test_replicate(setting, replicate)
            })];
        }
        let [observer, simulator] = [self.clone(), self.clone()];
        let mut steps = vec![
            Step::self_drawn(self.observed_curve(setting), move |setting, job| {
                observer.observe(setting, job)
            }),
            Step::self_drawn(self.simulated_curves(setting), move |setting, job| {
                simulator.simulate(setting, job)
            }),
        ];
        if let Some(series) = self.second_stage(setting) {
            steps.push(Step::self_drawn(series, move |setting, job| self.refit(setting, job)));
        }
        steps
    }

    fn rows(&self, setting: &AnalysisSetting, results: &dyn Results) -> Option<Rows> {
        if setting.source.origin.is_observed() {
            self.observed_rows(setting, results)
        } else {
            replicated::rows(&self.options, self.over_replicates(setting), Some, results)
        }
    }

    fn footprint(&self, setting: &AnalysisSetting) -> Footprint {
        if !setting.source.origin.is_observed() {
            return Footprint::of_verdicts(&setting.source);
        }
        let values = self.measure.estimator.0.axis().len() as f64;
        let simulated = self.options.simulations as f64 * (values + 1.0);
        let saved = if self.options.save { simulated } else { 0.0 };
        // The envelope has the observed, central, lower and upper curves.
        Footprint::of_numbers(simulated, 4.0 * values + saved)
    }

    fn description(&self) -> Description {
        let null = Some((self.null.kind, self.null.name.clone()));
        Description { null, ..self.measure.estimator.0.wording().into() }
    }

    fn null_holds(&self, model: &KnownModel) -> bool {
        self.null.holds(model, &self.measure)
    }

    fn doubts(&self, setting: &AnalysisSetting, template: &PatternCache) -> Vec<Note> {
        let source = &setting.source;
        // The points of residuals are not known until they are computed.
        let has_data = source.origin.is_observed()
            && !source.window_varies()
            && self.shortage(template).is_none();
        let mut notes = Vec::from_iter(self.null.doubt.clone());
        if has_data {
            notes.extend(self.measure.estimator.distances_note(template));
        }
        if has_data && self.null.moves_points() {
            notes.extend(source.window_doubt());
        }
        let is_judged = has_data || (source.origin.is_observed() && source.window_varies());
        if is_judged && self.null.moves_points() {
            let shortest = self.measure.estimator.0.axis().r.map(|r| r.values()[0]);
            notes.extend(shortest.and_then(|shortest| source.rounding_doubt(shortest)));
        }
        notes
    }

    fn demands(&self) -> Demands<'_> {
        let simulations = self.options.simulations * (1 + self.options.refits.unwrap_or(0));
        Demands { measure: Some(&self.measure), simulations, ranked: self.options.simulations }
    }
}
