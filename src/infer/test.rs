//! Monte Carlo tests, in one stage or in two.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::shrinkage::shrinkage_doubt;
use super::{
    Alternative, Fitter, Hypothesis, Method, Null, NullDistribution, NullTypes, Rule, Verdict,
};
use crate::error::{Result, ensure};
use crate::geometry::Pattern;
use crate::limits;
use crate::note::{Note, NoteCounts};
use crate::numeric::Seed;
use crate::process::{Process, Scratch};
use crate::summary::Estimator;
use crate::theory::Truth;

/// Tests of one null that share its simulations.
#[derive(Clone)]
pub struct MonteCarloTest {
    pub hypothesis: Hypothesis,
    pub types: NullTypes,
    pub simulations: usize,
    /// The size of the second stage, if there is one.
    pub refits: Option<usize>,
    pub estimators: Vec<Estimator>,
    /// Each test, as the number of its statistic and how that is judged.
    pub tests: Vec<(usize, Rule)>,
}

impl MonteCarloTest {
    /// The null, made ready for `pattern`.
    pub fn null_distribution(
        &self,
        pattern: &Arc<Pattern>,
        truth: Option<&Arc<Truth>>,
        seed: Seed,
    ) -> Result<NullDistribution> {
        NullDistribution::new(&self.hypothesis, &self.types, pattern, truth, &self.estimators, seed)
    }

    /// For each test, the first-stage p-values of these patterns from the fitted null, each tested
    /// against a fit to itself (Baddeley et al. 2017).
    pub fn second_stage(
        &self,
        distribution: &NullDistribution,
        numbers: Range<usize>,
    ) -> Result<Vec<Vec<f64>>> {
        let first_stage = Self { refits: None, ..self.clone() };
        let all: Vec<Result<Vec<f64>>> = numbers
            .into_par_iter()
            .map(|number| first_stage.simulated_p_values(distribution, number as u64))
            .collect();
        let all = all.into_iter().collect::<Result<Vec<_>>>()?;
        Ok((0..self.tests.len()).map(|test| all.iter().map(|each| each[test]).collect()).collect())
    }

    /// Each test's p-value for the second-stage pattern with this `number`; NaN where it has none.
    fn simulated_p_values(&self, distribution: &NullDistribution, number: u64) -> Result<Vec<f64>> {
        let seed = distribution.seed.derive("second stage");
        let pattern = distribution.relocate(
            seed,
            number,
            &mut Scratch::default(),
            &mut NoteCounts::default(),
        )?;
        let Some(pattern) = pattern else { return Ok(vec![f64::NAN; self.tests.len()]) };
        let truth = distribution.truth.as_ref();
        let verdicts = self.run(&Arc::new(pattern), truth, seed.nested(number), false)?;
        Ok(verdicts.iter().map(|verdict| verdict.p_value.unwrap_or(f64::NAN)).collect())
    }

    /// The verdict of one test, from its statistic's simulations and any second stage.
    pub fn conclude(
        rule: Rule,
        observed: &[f64],
        simulated: &[f64],
        centre: Option<&[f64]>,
        second: Option<(&[f64], Seed)>,
        with_band: bool,
    ) -> Verdict {
        let first = rule.judge(observed, simulated, centre, with_band);
        let (Some((second, seed)), Some(first_p)) = (second, first.p_value) else { return first };
        let mut second: Vec<f64> = second.iter().copied().filter(|p| !p.is_nan()).collect();
        second.sort_unstable_by(f64::total_cmp);
        // First-stage p-values take few values, and the level is exact only if ties fall at random.
        let below = second.partition_point(|&p| p < first_p);
        let up_to = second.partition_point(|&p| p <= first_p);
        let rank = below + seed.derive("ties").stream(0).below(up_to - below + 1);
        // p = (1 + the second-stage p-values below the observed one)/(their number + 1).
        let p_value = Some((rank + 1) as f64 / (second.len() + 1) as f64);
        // The envelope is the first stage's, at the level that the second stage says is really
        // alpha.
        let critical_rank = (rule.alpha * (second.len() + 1) as f64) as usize;
        let verdict = match second.get(critical_rank.saturating_sub(1)) {
            Some(&alpha) if with_band => {
                Rule { alpha, ..rule }.judge(observed, simulated, centre, true)
            }
            _ => first,
        };
        Verdict { p_value, ..verdict }
    }

    /// Every test's verdict on `pattern`.
    pub fn run(
        &self,
        pattern: &Arc<Pattern>,
        truth: Option<&Arc<Truth>>,
        seed: Seed,
        with_band: bool,
    ) -> Result<Vec<Verdict>> {
        let distribution = self.null_distribution(pattern, truth, seed)?;
        let simulated = distribution.simulations(0..self.simulations)?;
        let second = match self.refits {
            Some(refits) => Some(self.second_stage(&distribution, 0..refits)?),
            None => None,
        };
        let mut verdicts = Vec::with_capacity(self.tests.len());
        for (test, &(number, rule)) in self.tests.iter().enumerate() {
            let observed = &distribution.observed[number];
            if let Some(reason) = observed.notes.reason() {
                let mut verdict =
                    Verdict::undefined(observed.values.len(), Note::EstimateUndefined(reason));
                verdict.notes.extend(observed.notes.exceptions().cloned());
                verdicts.push(verdict);
                continue;
            }
            let second = second.as_ref().map(|second| (&second[test][..], seed));
            let mut verdict = Self::conclude(
                rule,
                &observed.values,
                &simulated[number].rows,
                distribution.centres[number].as_deref(),
                second,
                with_band,
            );
            verdict.notes.extend(observed.notes.kinds().to_vec());
            verdict.notes.extend(simulated[number].raised.iter().map(|raised| raised.note.clone()));
            verdict
                .notes
                .extend(shrinkage_doubt(&*self.estimators[number].0, &simulated[number].rows));
            verdicts.push(verdict);
        }
        Ok(verdicts)
    }

    /// Fails if the curves of one statistic would not fit in memory.
    pub fn check_size(simulations: usize, estimator: &Estimator) -> Result<()> {
        let values = simulations.saturating_mul(estimator.0.axis().len());
        let most = limits::HELD_VALUES;
        ensure!(
            values <= most,
            "the test would hold {values} simulated values, beyond the limit of {most}",
            "lower `simulations`, or use fewer distances"
        );
        Ok(())
    }
}

/// A Monte Carlo test. By default it is two-sided at 5%, by extreme rank length, with 999
/// simulations.
#[derive(Clone)]
pub struct Test {
    estimator: Estimator,
    hypothesis: Hypothesis,
    simulations: usize,
    refits: Option<usize>,
    rule: Rule,
}

impl Test {
    fn of(estimator: Estimator, hypothesis: Hypothesis) -> Self {
        let rule = Rule {
            method: Method::Erl,
            alternative: Alternative::TwoSided,
            alpha: 0.05,
            rank: None,
            is_joint: false,
        };
        Self { estimator, hypothesis, simulations: 999, refits: None, rule }
    }

    /// A test of `null` by `statistic`.
    pub fn new(statistic: impl Into<Estimator>, null: Null) -> Self {
        Self::of(statistic.into(), Hypothesis::Plain(null))
    }

    /// A test that the pattern comes from `process`.
    pub fn of_process(statistic: impl Into<Estimator>, process: Process) -> Self {
        Self::of(statistic.into(), Hypothesis::Process(process.into()))
    }

    /// A test that the pattern comes from the model that `fitter` fits to it. Its level may be
    /// off either way, unless `refits` gives the size of a second stage.
    pub fn of_fit(statistic: impl Into<Estimator>, fitter: Fitter, refits: Option<usize>) -> Self {
        Self { refits, ..Self::of(statistic.into(), Hypothesis::Fitted(fitter)) }
    }

    /// How many curves the null simulates.
    pub fn simulations(self, simulations: usize) -> Self {
        Self { simulations, ..self }
    }

    /// How a curve's extremeness is measured.
    pub fn method(self, method: Method) -> Self {
        Self { rule: Rule { method, ..self.rule }, ..self }
    }

    /// Which deviations count.
    pub fn alternative(self, alternative: Alternative) -> Self {
        Self { rule: Rule { alternative, ..self.rule }, ..self }
    }

    /// The level of the envelope.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { rule: Rule { alpha, ..self.rule }, ..self }
    }

    /// Runs the test on all cores. The result depends on `seed`, and not on their number.
    pub fn run(&self, pattern: &Pattern, seed: Seed) -> Result<Verdict> {
        self.rule.check(self.simulations, "simulations")?;
        if let Some(refits) = self.refits {
            self.rule.check(refits, "refits")?;
        }
        MonteCarloTest::check_size(self.simulations, &self.estimator)?;
        let Self { estimator, hypothesis, simulations, refits, rule } = self.clone();
        let monte_carlo = MonteCarloTest {
            hypothesis,
            types: NullTypes::Unstated,
            simulations,
            refits,
            estimators: vec![estimator],
            tests: vec![(0, rule)],
        };
        Ok(monte_carlo.run(&Arc::new(pattern.clone()), None, seed, true)?.swap_remove(0))
    }
}
