//! Running jobs on every thread.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex, PoisonError};

use rayon::prelude::*;

use super::Cache;
use super::compute::{self, SharedNull};
use crate::plan::{Job, Plan, Task};
use crate::settings::Problem;
use crate::study::Failure;

/// Told of the work to do, and of each part as it is done.
pub trait Progress: Sync {
    fn start(&self, _effort: f64) {}
    fn advance(&self, _effort: f64) {}
}

pub struct Silent;

impl Progress for Silent {}

/// The jobs cut down to the pieces that the cache lacks. With `thorough`, damaged ones are lacking too.
pub fn pending<'a>(jobs: impl Iterator<Item = &'a Job>, cache: &Cache, thorough: bool) -> Vec<Job> {
    let lacking = |job: &&Job| {
        let pieces: Vec<_> = job
            .pieces
            .iter()
            .filter(|(key, _)| if thorough { cache.get(*key).is_none() } else { !cache.has(*key) })
            .cloned()
            .collect();
        let effort = job.effort * pieces.len() as f64 / job.pieces.len() as f64;
        (!pieces.is_empty()).then(|| Job {
            task: job.task,
            source: job.source.clone(),
            range: job.range.clone(),
            pieces,
            effort,
        })
    };
    jobs.collect::<Vec<_>>().par_iter().filter_map(lacking).collect()
}

/// Runs `jobs` on the current thread pool, storing each as it ends, and returns their number.
pub fn execute(
    plan: &Plan,
    jobs: &[Job],
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<usize, Failure> {
    if jobs.is_empty() {
        return Ok(0);
    }
    cache.prepare()?;
    progress.start(jobs.iter().map(|job| job.effort).sum());
    // The jobs of one null on one dataset share what they prepare.
    let mut benches = BTreeMap::<_, SharedNull>::new();
    let tests = || {
        jobs.iter().filter(|job| matches!(job.task, Task::Observe | Task::Simulate | Task::Refit))
    };
    tests().for_each(|job| benches.entry(SharedNull::family(job)).or_default().admit(job));

    let next = AtomicUsize::new(0);
    let failures = Mutex::new(BTreeMap::new());
    let ready = Barrier::new(rayon::current_num_threads());
    // Each thread takes one job at a time, so memory is bounded, and helps the others once none is
    // left. Jobs may wait for each other's preparation, so no thread may take up its loop in the
    // middle of helping: hence the barrier.
    rayon::broadcast(|_| {
        ready.wait();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(job) = jobs.get(index) else { return };
            let store = |records: Vec<_>| {
                job.pieces
                    .iter()
                    .zip(&records)
                    .try_for_each(|((key, _), record)| cache.put(*key, record))
                    .map_err(Failure::from)
            };
            let failed = |problem: Problem| plan.study.failure(vec![problem]);
            match compute::run(job, benches.get(&SharedNull::family(job)))
                .map_err(failed)
                .and_then(store)
            {
                Ok(()) => progress.advance(job.effort),
                Err(failure) => {
                    next.store(jobs.len(), Ordering::Relaxed);
                    failures.lock().unwrap_or_else(PoisonError::into_inner).insert(index, failure);
                }
            }
        }
    });
    failures
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .into_values()
        .next()
        .map_or(Ok(jobs.len()), Err)
}
