//! Computing one job.

use rayon::prelude::*;

use crate::analysis::{
    JobResult, Output, OwnJob, Replicate, SourceNode, Task, Team, Unit, patterns,
};
use crate::numeric::SharedWork;
use crate::plan::{Job, Plan};
use crate::process::{Realisation, Scratch};
use crate::settings::Problem;
use crate::summary::PatternCache;

/// A value, or an error that is pinned on the table whose setting met it.
type Outcome<T> = Result<T, Problem>;

/// A job's replicates are cut into about this many runs, which idle threads can help with.
const RUNS: usize = 16;

/// Appends each piece's next result to those before it.
fn append_each(all: &mut [Option<JobResult>], next: impl IntoIterator<Item = JobResult>) {
    all.iter_mut().zip(next).for_each(|(earlier, later)| JobResult::append(earlier, later));
}

/// What `each` gives for the job's replicates, which run in parallel and are joined in order.
fn over_replicates(
    job: &Job,
    source: &SourceNode,
    each: impl Fn(usize, &Realisation) -> Outcome<Vec<JobResult>> + Sync,
) -> Outcome<Vec<JobResult>> {
    // Runs are even, so that both fields of a transform are used.
    let length = job.range.len().div_ceil(RUNS).next_multiple_of(2);
    let run = |first: usize| {
        let mut all = vec![None; job.pieces.len()];
        let mut scratch = Scratch::default();
        scratch.illustrate = job.task == Task::Illustrate;
        for replicate in first..job.range.end.min(first + length) {
            let realisation = source.source.realise(replicate as u64, &mut scratch);
            let realisation = realisation
                .map_err(|error| source.identity.blame(source.place.in_own_coordinates(error)))?;
            let mut results = each(replicate, &realisation)?;
            for result in &mut results {
                result.notes.count(&realisation.notes);
                if !source.origin.is_observed() {
                    result.notes = result.notes.in_general();
                }
            }
            append_each(&mut all, results);
        }
        Ok(all)
    };
    let runs: Vec<Outcome<_>> =
        job.range.clone().into_par_iter().step_by(length).map(run).collect();
    let mut all = vec![None; job.pieces.len()];
    for run in runs {
        append_each(&mut all, run?.into_iter().flatten());
    }
    Ok(all.into_iter().flatten().collect())
}

/// The result that `work` gives for each of `units`.
fn for_each(
    units: &[&Unit],
    work: impl Fn(&Unit) -> crate::Result<JobResult>,
) -> Outcome<Vec<JobResult>> {
    let blame =
        |unit: &Unit, error| unit.identity.blame(unit.source.place.in_own_coordinates(error));
    units.iter().map(|unit| work(unit).map_err(|error| blame(unit, error))).collect()
}

/// One result for each of the job's pieces. Every unit that it needs must have been finished.
pub fn run(plan: &Plan, job: &Job, team: &Team) -> Outcome<Vec<JobResult>> {
    let units: Vec<&Unit> =
        job.pieces.iter().filter_map(|piece| Some(&**plan.unit(piece.unit?))).collect();
    // A unit holds the pattern or the type that it runs on.
    let source = &units.first().map_or_else(|| plan.source(job.source), |unit| unit.source.clone());
    let plain = |output: Output| JobResult::new(output, &[]);
    match job.task {
        Task::Illustrate => over_replicates(job, source, |number, realisation| {
            Ok(vec![plain(patterns::show(realisation, number, source))])
        }),
        Task::Save => over_replicates(job, source, |_, realisation| {
            Ok(vec![plain(patterns::save(&realisation.pattern))])
        }),
        Task::Theory => {
            let ideal = source
                .source
                .ideal()
                .map_err(|error| source.identity.blame(source.place.in_own_coordinates(error)))?;
            for_each(&units, |unit| {
                Ok(plain(Output::Theory(
                    ideal.as_ref().and_then(|ideal| unit.analysis.theory(ideal)),
                )))
            })
        }
        Task::Analyse => over_replicates(job, source, |number, realisation| {
            let estimators = units.iter().filter_map(|unit| unit.analysis.estimator());
            let cache = PatternCache::for_statistics(
                &realisation.pattern,
                realisation.truth.as_deref(),
                estimators,
            );
            let replicate = Replicate { number, realisation, cache, units: &units };
            for_each(&units, |unit| unit.analysis.analyse(unit, &replicate))
        }),
        Task::Own(step) => {
            let job = OwnJob {
                step,
                range: job.range.clone(),
                shared: SharedWork::default(),
                units: &units,
                team,
            };
            for_each(&units, |unit| unit.analysis.perform(unit, &job))
        }
    }
}
