//! What each kind of job computes.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::illustrate;
use super::record::Record;
use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::infer::{Reference, Trial};
use crate::numeric::{Digest, Seed};
use crate::plan::{Identity, Job, SourceNode, Task, TestWork, Unit, Work};
use crate::process::{Realisation, Scratch};
use crate::settings::Problem;
use crate::summary::{Curve, Estimator, PatternCache};
use crate::theory::Ideal;

type Outcome<T> = std::result::Result<T, Problem>;

/// Pins an error on the table whose setting met it.
fn at(identity: &Identity) -> impl Fn(Error) -> Problem {
    move |error| {
        let case =
            identity.case.as_ref().map(|case| format!(", case `{case}`")).unwrap_or_default();
        Problem {
            span: identity.span.clone(),
            error: error.within(format!("`{}`{case}", identity.name)),
        }
    }
}

fn test_of(unit: &Unit) -> Option<&TestWork> {
    if let Work::Test(test) = &unit.work { Some(test) } else { None }
}

/// The seed of a null's simulations. Every test of that null on the source sees the same ones.
pub fn null_seed(source: &SourceNode, test: &TestWork) -> Seed {
    source.seed.derive_from("null", test.null_key)
}

/// Tests of one null, with each distinct statistic once.
struct TestGroup {
    trial: Trial,
    statistics: Vec<Digest>,
    seed: Seed,
}

impl TestGroup {
    fn new(source: &SourceNode, first: &TestWork) -> Self {
        let trial = Trial {
            hypothesis: first.hypothesis.clone(),
            simulations: first.simulations,
            refits: first.refits,
            estimators: Vec::new(),
            tests: Vec::new(),
        };
        Self { trial, statistics: Vec::new(), seed: null_seed(source, first) }
    }

    /// The number of the test's statistic, which is added if it is new.
    fn statistic(&mut self, test: &TestWork) -> usize {
        self.statistics.iter().position(|key| *key == test.statistic_key).unwrap_or_else(|| {
            self.statistics.push(test.statistic_key);
            self.trial.estimators.push(test.estimator.clone());
            self.statistics.len() - 1
        })
    }

    fn add(&mut self, test: &TestWork) {
        let statistic = self.statistic(test);
        self.trial.tests.push((statistic, test.rule));
    }
}

/// The statistics that one null is tested with on one dataset, and their shared preparation.
#[derive(Default)]
pub struct SharedNull {
    gathered: Option<TestGroup>,
    reference: OnceLock<Outcome<Reference>>,
}

impl SharedNull {
    pub fn family(job: &Job) -> Option<(Digest, Digest)> {
        Some((job.source.key, test_of(job.pieces[0].1.as_ref()?)?.null_key))
    }

    pub fn admit(&mut self, job: &Job) {
        for test in job.pieces.iter().filter_map(|(_, unit)| test_of(unit.as_ref()?)) {
            self.gathered.get_or_insert_with(|| TestGroup::new(&job.source, test)).statistic(test);
        }
    }

    fn run(&self, job: &Job, gathered: &TestGroup, units: &[&Unit]) -> Outcome<Vec<Record>> {
        let blame = at(&units[0].identity);
        let prepare = || {
            gathered
                .trial
                .reference(
                    &realise(&job.source, 0, &mut Scratch::default())?.pattern,
                    None,
                    gathered.seed,
                )
                .map_err(&blame)
        };
        let reference = self.reference.get_or_init(prepare).as_ref().map_err(Problem::clone)?;
        let tests = || units.iter().filter_map(|unit| test_of(unit));
        let numbers = || {
            tests().filter_map(|test| {
                gathered.statistics.iter().position(|key| *key == test.statistic_key)
            })
        };
        let holding = |name: &str, values: &[f64]| {
            let mut record = Record::default();
            record.add(name, values.iter().copied());
            record
        };
        match job.task {
            Task::Observe => {
                let observe = |number: usize| {
                    let mut record =
                        holding("centre", reference.centres[number].as_deref().unwrap_or(&[]));
                    add_curve(&mut record, &reference.observed[number], true);
                    record
                };
                Ok(numbers().map(observe).collect())
            }
            Task::Simulate => {
                let rows = reference.simulations(job.range.clone()).map_err(blame)?;
                Ok(numbers().map(|number| holding("values", &rows[number])).collect())
            }
            _ => {
                let second = |test: &TestWork| {
                    let mut own = TestGroup::new(&job.source, test);
                    own.add(test);
                    Ok(holding(
                        "p",
                        &own.trial.second_stage(reference, job.range.clone()).map_err(&blame)?[0],
                    ))
                };
                tests().map(second).collect()
            }
        }
    }
}

fn realise(source: &SourceNode, replicate: usize, scratch: &mut Scratch) -> Outcome<Realisation> {
    source.source.realise(replicate as u64, scratch).map_err(at(&source.identity))
}

fn add_curve(record: &mut Record, curve: &Curve, in_detail: bool) {
    record
        .add("values", curve.values.iter().copied())
        .add("bandwidth", curve.bandwidth)
        .note(curve.notes.kinds());
    if in_detail {
        record.add("criterion", curve.criterion.iter().flatten().copied());
    }
}

/// Adds one pattern's result for an estimate, a fit or a map. Observed data get the details for figures.
fn analyse(work: &Work, cache: &PatternCache, observed: bool, record: &mut Record) -> Result<()> {
    let pattern = cache.pattern;
    match work {
        Work::Estimate { estimator, .. } => {
            let curve = estimator.0.estimate(cache)?;
            add_curve(record, &curve, observed);
            // An undefined estimate has no bandwidth, and still needs its place.
            record.add("bandwidth", curve.bandwidth.is_none().then_some(f64::NAN));
            if observed {
                let [lower, upper] = estimator.0.band(pattern).unwrap_or_default();
                record
                    .add("theory", estimator.benchmark(pattern).unwrap_or_default())
                    .add("lower", lower)
                    .add("upper", upper);
            }
        }
        Work::Fit(fitter) => {
            let fit = fitter.0.fit(cache)?;
            record.add("values", fit.parameters.iter().map(|parameter| parameter.estimate));
            record.add(
                "se",
                fit.parameters.iter().map(|parameter| parameter.standard_error.unwrap_or(f64::NAN)),
            );
            record
                .add("ending", [fit.status as u8 as f64, fit.objective, fit.aic])
                .note(&fit.notes);
            if observed {
                record
                    .add("curves", fit.curves.into_iter().flatten())
                    .add("profile", fit.profile.into_iter().flatten());
            }
        }
        Work::Map(map) => {
            let mut values = map.estimate(pattern)?;
            values.curve.values = values.cells().map(|(_, value)| value).collect();
            add_curve(record, &values.curve, observed);
            record.add(
                "bounds",
                values
                    .lattice
                    .bounds
                    .corners()
                    .into_iter()
                    .step_by(2)
                    .flatten()
                    .filter(|_| observed),
            );
        }
        Work::Test(_) => {}
    }
    Ok(())
}

/// The tests among some units, gathered by what they can share, with the place of each among the units.
fn trials(source: &SourceNode, units: &[&Unit]) -> Vec<(TestGroup, Vec<usize>)> {
    let mut trials = std::collections::BTreeMap::new();
    for (place, test) in
        units.iter().enumerate().filter_map(|(place, unit)| Some((place, test_of(unit)?)))
    {
        let (gathered, places) = trials
            .entry((test.null_key, test.simulations, test.refits))
            .or_insert_with(|| (TestGroup::new(source, test), Vec::new()));
        gathered.add(test);
        places.push(place);
    }
    trials.into_values().collect()
}

/// The records that `each` fills for the job's replicates, which run in parallel and are joined in order.
fn over_replicates(
    job: &Job,
    each: impl Fn(usize, &Realisation, &mut [Record]) -> Outcome<()> + Sync,
) -> Outcome<Vec<Record>> {
    // Runs are even, so that both fields of a transform are used.
    let run = job.range.len().div_ceil(16).next_multiple_of(2);
    let part = |first: usize| {
        let mut records = vec![Record::default(); job.pieces.len()];
        let mut scratch = Scratch::default();
        scratch.illustrate = job.task == Task::Illustrate;
        for replicate in first..job.range.end.min(first + run) {
            let realisation = realise(&job.source, replicate, &mut scratch)?;
            records.iter_mut().for_each(|record| record.note(&realisation.notes));
            each(replicate, &realisation, &mut records)?;
        }
        Ok(records)
    };
    let parts: Vec<Outcome<Vec<Record>>> =
        job.range.clone().into_par_iter().step_by(run).map(part).collect();
    let mut records = vec![Record::default(); job.pieces.len()];
    for part in parts {
        records.iter_mut().zip(part?).for_each(|(record, part)| record.absorb(part));
    }
    Ok(records)
}

fn theory(work: &Work, ideal: &Ideal) -> Option<Vec<f64>> {
    match work {
        Work::Estimate { estimator, .. } => estimator.0.theory(&ideal.truth, &ideal.pattern),
        Work::Fit(fitter) => Some(fitter.0.theory(ideal)),
        Work::Map(map) => map.theory(&ideal.truth, &ideal.pattern),
        Work::Test(_) => None,
    }
}

/// One record for each of the job's pieces.
pub fn run(job: &Job, bench: Option<&SharedNull>) -> Outcome<Vec<Record>> {
    let (source, units): (_, Vec<&Unit>) =
        (&*job.source, job.pieces.iter().filter_map(|(_, unit)| unit.as_deref()).collect());
    let observed = source.replicates.is_none();
    match job.task {
        Task::Illustrate | Task::Save => over_replicates(job, |replicate, realisation, records| {
            if job.task == Task::Save {
                illustrate::save(&realisation.pattern, &mut records[0])
            } else {
                illustrate::show(realisation, replicate, observed, &mut records[0])
            }
            Ok(())
        }),
        Task::Theory => {
            let ideal = source.source.ideal().map_err(at(&source.identity))?;
            let record = |unit: &&Unit| {
                Record::default()
                    .add(
                        "theory",
                        ideal
                            .as_ref()
                            .and_then(|ideal| theory(&unit.work, ideal))
                            .unwrap_or_default(),
                    )
                    .clone()
            };
            Ok(units.iter().map(record).collect())
        }
        Task::Analyse => {
            let estimators: Vec<&Estimator> = units
                .iter()
                .filter_map(|unit| {
                    if let Work::Estimate { estimator, .. } = &unit.work {
                        Some(estimator)
                    } else {
                        None
                    }
                })
                .collect();
            let trials = trials(source, &units);
            over_replicates(job, |replicate, realisation, records| {
                let pattern: &Arc<Pattern> = &realisation.pattern;
                let cache = PatternCache::for_statistics(
                    pattern,
                    realisation.truth.as_deref(),
                    estimators.iter().copied(),
                );
                units.iter().zip(records.iter_mut()).try_for_each(|(unit, record)| {
                    analyse(&unit.work, &cache, observed, record).map_err(at(&unit.identity))
                })?;
                for (TestGroup { trial, seed, .. }, places) in &trials {
                    let verdicts = trial
                        .run(
                            pattern,
                            realisation.truth.as_ref(),
                            seed.nested(replicate as u64),
                            false,
                        )
                        .map_err(at(&units[places[0]].identity))?;
                    places.iter().zip(verdicts).for_each(|(&place, verdict)| {
                        records[place]
                            .add("p", [verdict.p_value.unwrap_or(f64::NAN)])
                            .note(verdict.notes.kinds())
                    });
                }
                Ok(())
            })
        }
        Task::Observe | Task::Simulate | Task::Refit => {
            match bench.and_then(|bench| Some((bench, bench.gathered.as_ref()?))) {
                Some((bench, gathered)) => bench.run(job, gathered, &units),
                None => Ok(Vec::new()),
            }
        }
    }
}
