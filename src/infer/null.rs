//! Null hypotheses, and the curves that they simulate for one observed pattern.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::shift::shift;
use super::{Fitter, autocorrelation};
use crate::error::{Result, ensure};
use crate::geometry::{Domain, Pattern, Points, Samples, Space};
use crate::note::{Note, Status};
use crate::numeric::Seed;
use crate::process::{Sampler, Scratch, Simulator, Turn};
use crate::summary::{Curve, Estimator, PatternCache, Permuter, Subject};
use crate::text::named;
use crate::theory::Truth;
use serde::{Deserialize, Serialize};

named! {
    /// A null hypothesis that needs no model.
    pub enum Null {
        /// As many points, uniform and independent.
        Csr = "csr",
        /// A Poisson number of uniform points.
        Poisson = "poisson",
        /// The types permuted over the points.
        Relabel = "relabel",
        /// The variable permuted over its locations, or the times over the events.
        Permute = "permute",
        /// The pattern, or its second type, shifted against the rest.
        Shift = "shift",
    }
}

#[derive(Clone)]
pub enum Hypothesis {
    Plain(Null),
    /// A process, run in the observed pattern's own window, and with `true` in its period too.
    Process(Arc<Sampler>, bool),
    /// The process that this fits to the observed pattern.
    Fitted(Fitter),
}

/// What a test's null does, as a report needs to know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NullKind {
    Csr,
    Poisson,
    Relabel,
    PermuteValues,
    PermuteTimes,
    Shift,
    Model,
    Fit,
}

impl Hypothesis {
    /// Fails unless the hypothesis can test a statistic of `subject` in `domain`.
    pub fn check(&self, subject: Subject, domain: &Domain) -> Result<()> {
        let phrase = domain.space.phrase();
        let crosses = matches!(subject, Subject::Types(a, b) if a != b);
        match self {
            Self::Plain(Null::Csr | Null::Poisson) => {}
            Self::Plain(Null::Relabel) => {
                ensure!(
                    matches!(subject, Subject::Types(..) | Subject::Contrast),
                    "`relabel` does not change a statistic that ignores the types",
                    "give `types`, or use another null"
                );
            }
            Self::Plain(Null::Permute) => {
                ensure!(
                    matches!(subject, Subject::Variable(_) | Subject::Times),
                    "`permute` needs a statistic of a variable, or one with a `lag`",
                    "use `relabel` for types, or `csr` for locations"
                );
            }
            Self::Plain(Null::Shift) => {
                ensure!(
                    domain.space == Space::Plane,
                    "`shift` is not defined {phrase}",
                    "use `csr` or `relabel`"
                );
                ensure!(
                    crosses || matches!(subject, Subject::Variable(_)),
                    "`shift` needs `c_bin`, `c_con` or a statistic between two types",
                    "use `csr` for locations, or `relabel` for `D`"
                );
            }
            Self::Process(_, true) => {
                ensure!(
                    domain.period.is_some(),
                    "the null model has times, and this source has none",
                    "remove the model's `period`"
                );
            }
            Self::Process(_, false) | Self::Fitted(_) => {
                ensure!(
                    domain.space == Space::Plane,
                    "a model as the null is not defined {phrase}",
                    "use `csr` or `poisson`"
                );
                ensure!(
                    subject != Subject::Times,
                    "the null model has no times",
                    "use a model with a `period`, or `permute`"
                );
            }
        }
        Ok(())
    }
}

/// What the null changes in the pattern for some of the statistics.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    Locations,
    Types,
    Values,
    Times,
    /// These points are shifted, carrying the intensities of the statistic with this number.
    Shift(Option<u32>, Option<usize>),
}

/// The statistics that share each simulated pattern.
struct Group {
    change: Change,
    members: Vec<usize>,
    /// The observed pattern, with any intensities to carry.
    pattern: Arc<Pattern>,
}

/// A null hypothesis made ready for one observed pattern and some statistics.
pub struct Reference {
    hypothesis: Hypothesis,
    pattern: Arc<Pattern>,
    /// What is known of the process behind the pattern, if a model made it.
    pub(super) truth: Option<Arc<Truth>>,
    estimators: Vec<Estimator>,
    seed: Seed,
    groups: Vec<Group>,
    permuters: Vec<Option<Permuter>>,
    /// The null's own simulator and domain; absent if its fit failed.
    process: Option<(Simulator, Arc<Domain>)>,
    pub observed: Vec<Curve>,
    pub centres: Vec<Option<Vec<f64>>>,
}

impl Reference {
    pub fn new(
        hypothesis: &Hypothesis,
        pattern: &Arc<Pattern>,
        known: Option<&Arc<Truth>>,
        estimators: &[Estimator],
        seed: Seed,
    ) -> Result<Self> {
        let cache = PatternCache::for_statistics(pattern, known.map(|truth| &**truth), estimators);
        let mut groups = Vec::<Group>::new();
        let mut permuters = Vec::new();
        let mut observed = Vec::new();
        for (number, Estimator(statistic)) in estimators.iter().enumerate() {
            hypothesis.check(statistic.subject(), &pattern.domain)?;
            let mut curve = statistic.estimate(&cache)?;
            let carries = statistic.weighting().map(|_| number);
            let change = match (hypothesis, statistic.subject()) {
                (Hypothesis::Plain(Null::Relabel), _) => Change::Types,
                (Hypothesis::Plain(Null::Permute), Subject::Variable(name)) => {
                    curve.notes.extend(autocorrelation::warning(
                        name,
                        &pattern.samples.sites,
                        pattern.variable(name)?,
                        known.is_none(),
                    ));
                    Change::Values
                }
                (Hypothesis::Plain(Null::Permute), _) => Change::Times,
                (Hypothesis::Plain(Null::Shift), Subject::Types(_, second)) => {
                    Change::Shift(Some(pattern.type_index(second)?), carries)
                }
                (Hypothesis::Plain(Null::Shift), _) => Change::Shift(None, carries),
                _ => Change::Locations,
            };
            let permuter = if matches!(change, Change::Types | Change::Values) {
                statistic.permuter(&cache)?
            } else {
                None
            };
            if let Some(permuter) = &permuter {
                // The observed curve takes the same path as the others, so rounding favours neither.
                curve.values = permuter(&(0..change.size(pattern) as u32).collect::<Vec<_>>());
            }
            match groups.iter_mut().find(|group| group.change == change) {
                Some(group) => group.members.push(number),
                None => groups.push(Group {
                    change,
                    members: vec![number],
                    pattern: with_intensities(pattern, change, &estimators[number])?,
                }),
            }
            permuters.push(permuter);
            observed.push(curve);
        }

        let mut notes = Vec::new();
        let relocates = groups.iter().any(|group| group.change == Change::Locations);
        if relocates && known.is_none() && crate::summary::spread::repeated(pattern) > 0 {
            notes.push(Note::RepeatedLocations);
        }
        let sampler = match hypothesis {
            Hypothesis::Plain(_) => None,
            Hypothesis::Process(sampler, timed) => Some((sampler.clone(), *timed)),
            Hypothesis::Fitted(fitter) => {
                let fit = fitter.fit_with(&cache)?;
                notes.extend(
                    (fit.status() != Status::Converged).then_some(Note::NullFitEnded(fit.status())),
                );
                fit.process()
                    .ok()
                    .map(|process| (Arc::new(Sampler::new(process, None, true)), false))
            }
        };
        let mut process = None;
        let mut truth = None;
        if let Some((sampler, timed)) = sampler {
            let domain = if timed { pattern.domain.clone() } else { pattern.domain.timeless() };
            match sampler.simulator(&domain) {
                Ok(simulator) => {
                    (truth, process) = (Some(sampler.truth(&domain)?), Some((simulator, domain)))
                }
                Err(error) if matches!(hypothesis, Hypothesis::Fitted(_)) => {
                    notes.push(Note::NullFitUnusable { cause: error.cause().into() })
                }
                Err(error) => return Err(error),
            }
        }
        observed.iter_mut().for_each(|curve| curve.notes.extend(notes.clone()));
        let benchmark = Truth::benchmark(pattern);
        let centre = |Estimator(statistic): &Estimator| match (hypothesis, &truth) {
            (Hypothesis::Plain(Null::Csr | Null::Poisson), _)
                if statistic.weighting().is_none() =>
            {
                statistic.theory(&benchmark, pattern)
            }
            (Hypothesis::Plain(Null::Relabel), _) if statistic.subject() == Subject::Contrast => {
                statistic.theory(&benchmark, pattern)
            }
            (_, Some(truth)) => statistic.theory(truth, pattern),
            _ => None,
        };
        let centres = estimators.iter().map(centre).collect();
        Ok(Self {
            hypothesis: hypothesis.clone(),
            pattern: pattern.clone(),
            truth: known.cloned(),
            estimators: estimators.to_vec(),
            seed,
            groups,
            permuters,
            process,
            observed,
            centres,
        })
    }

    /// A pattern with new locations, from stream `number` of `seed`; `None` if the null has no process.
    pub(super) fn relocate(
        &self,
        seed: Seed,
        number: u64,
        scratch: &mut Scratch,
    ) -> Result<Option<Pattern>> {
        let pattern = &*self.pattern;
        let mut stream = seed.stream(number);
        let mut other = match (&self.hypothesis, &self.process) {
            (Hypothesis::Plain(Null::Csr), _) => {
                let points = Points::uniform(&pattern.domain, pattern.len(), &mut stream);
                return Ok(Some(
                    pattern.with_points(Points { types: pattern.points.types.clone(), ..points }),
                ));
            }
            (Hypothesis::Plain(_), _) => pattern.with_points(Points::uniform(
                &pattern.domain,
                stream.poisson(pattern.len() as f64),
                &mut stream,
            )),
            (_, Some((simulator, domain))) => Pattern {
                domain: domain.clone(),
                ..pattern
                    .with_points(simulator(&mut Turn { seed, replicate: number, scratch })?.points)
            },
            (_, None) => return Ok(None),
        };
        if !pattern.type_names.is_empty() {
            let mut stream = seed.derive("types").stream(number);
            let types = &pattern.points.types;
            other.points.types = (0..other.len())
                .map(|_| types.get(stream.below(types.len())).copied().unwrap_or(0))
                .collect();
        }
        Ok(Some(other))
    }

    /// Appends simulation `number` to each statistic's rows.
    fn simulate(&self, number: u64, scratch: &mut Scratch, rows: &mut [Vec<f64>]) -> Result<()> {
        for Group { change, members, pattern } in &self.groups {
            let mut stream = self.seed.stream(number);
            let order = stream.permutation(change.size(pattern));
            let mut truth = self.truth.clone();
            let other = match *change {
                _ if members.iter().all(|&member| self.permuters[member].is_some()) => None,
                Change::Locations => {
                    self.relocate(self.seed, number, scratch)?.map(|other| (other, 1.0))
                }
                Change::Shift(moved, _) => shift(pattern, moved, &mut stream).map(|shifted| {
                    truth = truth.as_ref().map(|truth| Arc::new(truth.within(shifted.area)));
                    (shifted.pattern, shifted.share)
                }),
                Change::Types | Change::Values | Change::Times => {
                    Some((permuted(pattern, *change, &order), 1.0))
                }
            };
            let cache = other.as_ref().map(|(other, _)| {
                PatternCache::for_statistics(
                    other,
                    truth.as_deref(),
                    members.iter().map(|&member| &self.estimators[member]),
                )
            });
            for &member in members {
                let statistic = &self.estimators[member].0;
                rows[member].extend(match (&self.permuters[member], &cache) {
                    (Some(permuter), _) => permuter(&order),
                    (None, Some(cache)) => statistic.estimate(cache)?.values,
                    (None, None) => vec![f64::NAN; statistic.axis().len()],
                });
                rows[member].push(other.as_ref().map_or(1.0, |(_, share)| *share));
            }
        }
        Ok(())
    }

    /// For each statistic, the curves of these simulations, each followed by its share of the data.
    pub fn simulations(&self, numbers: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let run = if self.pattern.len() > 1000 { 2 } else { 16 };
        let part = |first: usize| {
            let mut rows = vec![Vec::new(); self.estimators.len()];
            let mut scratch = Scratch::default();
            (first..numbers.end.min(first + run))
                .try_for_each(|number| self.simulate(number as u64, &mut scratch, &mut rows))
                .map(|()| rows)
        };
        let parts: Vec<Result<_>> =
            numbers.clone().into_par_iter().step_by(run).map(part).collect();
        let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
        Ok((0..self.estimators.len())
            .map(|member| parts.iter().flat_map(|rows| &rows[member]).copied().collect())
            .collect())
    }

    pub(super) fn seed(&self) -> Seed {
        self.seed
    }
}

impl Change {
    /// How many things are permuted.
    fn size(self, pattern: &Pattern) -> usize {
        match self {
            Self::Types | Self::Times => pattern.len(),
            Self::Values => pattern.samples.sites.len(),
            Self::Locations | Self::Shift(..) => 0,
        }
    }
}

fn permuted(pattern: &Pattern, change: Change, order: &[u32]) -> Pattern {
    let mut other = pattern.clone();
    match change {
        Change::Types => {
            other.points.types = order.iter().map(|&i| pattern.points.types[i as usize]).collect()
        }
        Change::Times => {
            other.points.third = order.iter().map(|&i| pattern.points.third[i as usize]).collect()
        }
        _ => other
            .samples
            .variables
            .iter_mut()
            .for_each(|(_, values)| *values = Samples::shuffle(values, order)),
    }
    other
}

/// `pattern`, whose points keep their own intensities if they are to be shifted and reweighted.
fn with_intensities(
    pattern: &Arc<Pattern>,
    change: Change,
    estimator: &Estimator,
) -> Result<Arc<Pattern>> {
    let (Change::Shift(moved, _), Some(weighting)) = (change, estimator.0.weighting()) else {
        return Ok(pattern.clone());
    };
    let mut carrying = Pattern::clone(pattern);
    carrying.points.carried = match moved {
        None => weighting.at_points(pattern)?,
        Some(_) => {
            let by_type = (0..pattern.type_names.len() as u32)
                .map(|of| Ok(weighting.at_points(&pattern.of_type(of))?.into_iter()));
            let mut by_type = by_type.collect::<Result<Vec<_>>>()?;
            pattern
                .points
                .types
                .iter()
                .map(|&of| by_type[of as usize].next().unwrap_or(f64::NAN))
                .collect()
        }
    };
    Ok(Arc::new(carrying))
}
