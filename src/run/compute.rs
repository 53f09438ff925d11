//! Computing one job.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::analysis::{
    Advance, AnalysisSetting, Batch, JobGroup, JobResult, Output, Replicate, SelfDrawnJob, Task,
    Work, patterns,
};
use crate::error::Error;
use crate::limits;
use crate::numeric::SharedWork;
use crate::plan::{Job, Plan};
use crate::process::{Realisation, Scratch};
use crate::settings::Problem;
use crate::source::Source;
use crate::summary::PatternCache;

/// A value, or an error that is pinned on the table whose setting met it.
type Outcome<T> = Result<T, Problem>;

/// A job's replicates are cut into about this many runs, which idle threads can help with.
const RUNS: usize = 16;

/// Patterns of up to this many points are held a batch at a time.
const SMALL: f64 = 5000.0;

/// Some replicates, each with its number.
type Drawn = [(usize, Realisation)];

/// For each of the job's pieces, a result for each of some replicates.
type ByPiece = Vec<Vec<JobResult>>;

/// A setting, and the work of the step that a piece is for.
type Assigned<'a> = (&'a AnalysisSetting, &'a Work);

fn blame_source(source: &Source, error: Error) -> Problem {
    source.identity.blame(source.place.in_file_coordinates(error))
}

/// What `each` gives for the replicates with these `numbers`, which one thread draws `at_once` at a time.
fn over_run(
    job: &Job,
    source: &Source,
    numbers: Range<usize>,
    at_once: usize,
    each: impl Fn(&Drawn) -> Outcome<ByPiece>,
) -> Outcome<Vec<JobResult>> {
    let mut all = vec![JobResult::default(); job.pieces.len()];
    let mut scratch = Scratch::until(numbers.end);
    scratch.illustrate = job.task == Task::Illustrate;
    for start in numbers.clone().step_by(at_once) {
        let mut drawn = Vec::new();
        for number in start..numbers.end.min(start + at_once) {
            let realisation = source.realiser().realise(number as u64, &mut scratch);
            drawn.push((number, realisation.map_err(|error| blame_source(source, error))?));
        }
        for (earlier, results) in all.iter_mut().zip(each(&drawn)?) {
            for (mut result, (_, realisation)) in results.into_iter().zip(&drawn) {
                result.notes.count(&realisation.notes);
                // Each replicate of a model would give a note other figures.
                if !source.origin.is_observed() {
                    result.notes = result.notes.in_general();
                }
                earlier.append(result);
            }
        }
    }
    Ok(all)
}

/// What `each` gives for the job's replicates, `at_once` at a time. They run in parallel, and are
/// joined in order.
fn over_replicates(
    job: &Job,
    source: &Source,
    at_once: usize,
    each: impl Fn(&Drawn) -> Outcome<ByPiece> + Sync,
) -> Outcome<Vec<JobResult>> {
    // Runs are even, so that both fields of a transform are used.
    let length = job.range.len().div_ceil(RUNS).next_multiple_of(2);
    let firsts = job.range.clone().into_par_iter().step_by(length);
    let runs: Vec<Outcome<_>> = firsts
        .map(|first| {
            over_run(job, source, first..job.range.end.min(first + length), at_once, &each)
        })
        .collect();
    let mut all = vec![JobResult::default(); job.pieces.len()];
    for run in runs {
        for (earlier, later) in all.iter_mut().zip(run?) {
            earlier.append(later);
        }
    }
    Ok(all)
}

/// What `store` keeps of each of the job's replicates, for a job of the source itself.
fn of_source<T: Output>(
    job: &Job,
    source: &Source,
    advance: Advance,
    store: impl Fn(&Realisation, usize) -> T + Sync,
) -> Outcome<Vec<JobResult>> {
    over_replicates(job, source, 1, |drawn| {
        let mut results = Vec::new();
        for (number, realisation) in drawn {
            let result = Batch::of(store(realisation, *number), &[]).encode();
            results.push(result.map_err(|error| blame_source(source, error))?);
            advance(1.0 / job.range.len() as f64);
        }
        Ok(vec![results])
    })
}

/// What `compute` gives for each of the `assigned` steps. It gives `None` for work of another kind than
/// the job's.
fn for_each<T>(
    assigned: &[Assigned],
    compute: impl Fn(&AnalysisSetting, &Work) -> Option<crate::Result<T>>,
) -> Outcome<Vec<T>> {
    let mut results = Vec::new();
    for &(setting, work) in assigned {
        let mismatch = || Err(Error::plain("a step's work does not suit its series"));
        let result = compute(setting, work).unwrap_or_else(mismatch);
        let blame = |error| setting.identity.blame(setting.source.place.in_file_coordinates(error));
        results.push(result.map_err(blame)?);
    }
    Ok(results)
}

/// The replicates that have been `drawn` from `source`, ready to be analysed by these `settings`.
fn replicates<'a>(
    settings: &'a [&'a AnalysisSetting],
    source: &Source,
    drawn: &'a Drawn,
    advance: Advance<'a>,
) -> Vec<Replicate<'a>> {
    // A test searches its simulations, and not the replicate that the others share.
    let demands = settings.iter().map(|setting| setting.analysis.demands());
    let measures =
        demands.filter(|demands| demands.simulations == 0).filter_map(|demands| demands.measure);
    let mut replicates = Vec::new();
    for (number, realisation) in drawn {
        let estimators = measures.clone().map(|measure| &measure.estimator);
        let truth = realisation.truth.as_deref();
        let cache = PatternCache::for_statistics(&realisation.pattern, truth, estimators)
            .numbered(source.seed(), *number as u64);
        replicates.push(Replicate { number: *number, realisation, cache, settings, advance });
    }
    replicates
}

/// The indices of `settings`, in sets of which no two share any work on a pattern.
fn independent_sets(settings: &[&AnalysisSetting]) -> Vec<Vec<usize>> {
    let mut by_type = BTreeMap::<Option<&str>, Vec<usize>>::new();
    for (index, setting) in settings.iter().enumerate() {
        let demands = setting.analysis.demands();
        let mut lone_type = None;
        // The tests of a replicate share their simulations, whatever their types.
        if demands.simulations == 0 {
            lone_type = demands.measure.and_then(|measure| measure.lone_type());
        }
        by_type.entry(lone_type).or_default().push(index);
    }
    by_type.into_values().collect()
}

/// The steps of a job that analyses replicates.
struct Analyses<'a> {
    assigned: &'a [Assigned<'a>],
    settings: &'a [&'a AnalysisSetting],
    source: &'a Source,
    /// Told how many replicates a step has just analysed.
    count: &'a (dyn Fn(usize) + Sync),
    /// Told of the parts of one step's analysis of one replicate.
    within: Advance<'a>,
}

impl Analyses<'_> {
    /// The analysis of each of `replicates` by each of these `steps`.
    fn apply(&self, steps: &[Assigned], replicates: &[Replicate]) -> Outcome<ByPiece> {
        for_each(steps, |setting, work| {
            let Work::Replicates { compute, .. } = work else { return None };
            let results = compute(setting, replicates);
            (self.count)(replicates.len());
            Some(results)
        })
    }

    /// Each step's analysis of each replicate that has been `drawn`, one step after another.
    fn in_turn(&self, drawn: &Drawn) -> Outcome<ByPiece> {
        self.apply(self.assigned, &replicates(self.settings, self.source, drawn, self.within))
    }

    /// Analyses the `next` of `sets` until none is left. Returns each outcome after its set's number.
    fn take_sets(
        &self,
        drawn: &Drawn,
        sets: &[Vec<usize>],
        next: &AtomicUsize,
    ) -> Vec<(usize, Outcome<ByPiece>)> {
        let replicates = replicates(self.settings, self.source, drawn, self.within);
        let mut outcomes = Vec::new();
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(set) = sets.get(number) else { return outcomes };
            let steps: Vec<Assigned> = set.iter().map(|&index| self.assigned[index]).collect();
            let outcome = self.apply(&steps, &replicates);
            if outcome.is_err() {
                next.store(sets.len(), Ordering::Relaxed);
            }
            outcomes.push((number, outcome));
        }
    }

    /// What [`Self::in_turn`] gives, with the steps that share no work on different threads.
    fn side_by_side(&self, drawn: &Drawn) -> Outcome<ByPiece> {
        let sets = independent_sets(self.settings);
        let next = AtomicUsize::new(0);
        let threads = (0..rayon::current_num_threads().min(sets.len())).into_par_iter();
        let taken: Vec<_> = threads.map(|_| self.take_sets(drawn, &sets, &next)).collect();
        // Sets are taken in order, so the first failure is the same on any number of threads.
        let outcomes: BTreeMap<usize, _> = taken.into_iter().flatten().collect();
        let mut all = vec![Vec::new(); self.assigned.len()];
        for (number, outcome) in outcomes {
            for (&index, results) in sets[number].iter().zip(outcome?) {
                all[index] = results;
            }
        }
        Ok(all)
    }
}

/// One result for each of the job's pieces. Every setting that it needs must have been finished.
pub fn run(plan: &Plan, job: &Job, group: &JobGroup, advance: Advance) -> Outcome<Vec<JobResult>> {
    let mut assigned: Vec<Assigned> = Vec::new();
    for step in job.pieces.iter().filter_map(|piece| piece.step) {
        let setting = plan.setting(step.setting);
        assigned.push((setting, &setting.steps()[step.index].work));
    }
    let settings: Vec<&AnalysisSetting> = assigned.iter().map(|&(setting, _)| setting).collect();
    // A setting holds the pattern or the type that it runs on.
    let source =
        &settings.first().map_or_else(|| plan.source(job.source), |setting| setting.source.clone());
    match job.task {
        Task::Illustrate => {
            of_source(job, source, advance, |drawn, number| patterns::show(drawn, number, source))
        }
        Task::Save => of_source(job, source, advance, |drawn, _| patterns::save(&drawn.pattern)),
        Task::Theory => {
            let model =
                source.realiser().true_model().map_err(|error| blame_source(source, error))?;
            for_each(&assigned, |_, work| match work {
                Work::Theory(compute) => Some(compute(model.as_ref())),
                _ => None,
            })
        }
        Task::Analyse => {
            let is_batched = assigned
                .iter()
                .any(|(_, work)| matches!(work, Work::Replicates { is_batched: true, .. }));
            let at_once = if is_batched && source.effort() <= SMALL { limits::BATCH } else { 1 };
            let all = (assigned.len() * job.range.len()) as f64;
            let count = &|replicates: usize| advance(replicates as f64 / all);
            // A step is counted again when it ends, which does no harm only if the job ends then.
            let within: Advance = if all == 1.0 { advance } else { &|_| {} };
            let analyses =
                Analyses { assigned: &assigned, settings: &settings, source, count, within };
            // Several replicates keep the threads busy by themselves.
            let is_single = job.range.len() == 1;
            over_replicates(job, source, at_once, |drawn| {
                if is_single { analyses.side_by_side(drawn) } else { analyses.in_turn(drawn) }
            })
        }
        Task::SelfDrawn(_) => {
            let job = SelfDrawnJob {
                range: job.range.clone(),
                shared: SharedWork::default(),
                settings: &settings,
                group,
                advance,
            };
            for_each(&assigned, |setting, work| {
                let Work::SelfDrawn(compute) = work else { return None };
                let result = compute(setting, &job);
                advance(1.0 / assigned.len() as f64);
                Some(result)
            })
        }
    }
}
