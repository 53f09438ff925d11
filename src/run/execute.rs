//! Running jobs on every thread, each after those that it needs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::cache::{self, Cache};
use super::compute;
use super::progress::{Meter, Progress};
use crate::analysis::{JobGroup, Results, Task};
use crate::digest::Digest;
use crate::plan::jobs::Piece;
use crate::plan::{Job, Plan, disk};
use crate::source::{SettingId, SourceId};
use crate::study::Failure;

/// The bytes of results that a job holds before it stores them: a fixed allowance, or so many for each
/// point of its source if that is more. Each portion searches the patterns again, which should cost
/// little beside the rest of its work.
const HELD_BYTES: f64 = 128e6;
const HELD_FOR_A_POINT: f64 = 300.0;

/// The job cut down to the pieces that the cache lacks, if it lacks any.
fn remainder(job: &Job, cache: &Cache, thorough: bool) -> Option<Job> {
    // A prerequisite is about to be read, so there is no saving in not reading it now.
    let reads = thorough || job.is_prerequisite;
    let mut pieces = job.pieces.clone();
    pieces
        .retain(|piece| if reads { cache.get(piece.key).is_none() } else { !cache.has(piece.key) });
    if pieces.is_empty() {
        return None;
    }
    let effort = job.effort * pieces.len() as f64 / job.pieces.len() as f64;
    Some(Job { pieces, effort, ..job.clone() })
}

/// What is left of `jobs`. With `thorough`, entries are read, and damaged ones are left to do too.
pub fn pending<'a>(jobs: impl Iterator<Item = &'a Job>, cache: &Cache, thorough: bool) -> Vec<Job> {
    let jobs: Vec<&Job> = jobs.collect();
    cache.find_packs(jobs.iter().map(|job| job.shelf));
    jobs.par_iter().filter_map(|job| remainder(job, cache, thorough)).collect()
}

/// Each job with its group, which lives until the last of its jobs is done.
fn with_job_groups(plan: &Plan, jobs: Vec<Job>) -> Vec<(Job, Arc<JobGroup>)> {
    let mut members = BTreeMap::<(SourceId, Digest), BTreeSet<SettingId>>::new();
    for job in &jobs {
        let settings = members.entry((job.source, job.group)).or_default();
        if matches!(job.task, Task::SelfDrawn(_)) {
            settings.extend(job.pieces.iter().filter_map(|piece| Some(piece.step?.setting)));
        }
    }
    let mut groups = BTreeMap::new();
    for (key, ids) in members {
        let settings = ids.into_iter().map(|id| plan.setting(id).clone()).collect();
        groups.insert(key, Arc::new(JobGroup::new(settings)));
    }
    let mut paired = Vec::new();
    for job in jobs {
        let group = groups[&(job.source, job.group)].clone();
        paired.push((job, group));
    }
    paired
}

/// The pieces of `job`, in as few even portions as keep the results of each within bounds.
fn portions<'a>(plan: &Plan, job: &'a Job) -> std::slice::Chunks<'a, Piece> {
    let bytes: f64 = job.pieces.iter().map(|piece| disk::of_piece(plan, job, piece)).sum();
    let mut count = 1;
    if bytes > HELD_BYTES {
        let most = HELD_BYTES.max(HELD_FOR_A_POINT * plan.source(job.source).effort());
        count = (bytes / most).ceil() as usize;
    }
    job.pieces.chunks(job.pieces.len().div_ceil(count.max(1)))
}

/// Computes and stores one job. Returns `false` if another process has done so first.
fn run_job(
    plan: &Plan,
    job: &Job,
    job_group: &JobGroup,
    cache: &Cache,
    meter: &Meter,
) -> Result<bool, Failure> {
    // Shards that start together all want the same prerequisites. One computes, and the rest wait.
    let _lock = if job.is_prerequisite { cache.lock(&job.pieces[0].key.to_string()) } else { None };
    if job.is_prerequisite {
        cache.find_packs([job.shelf].into_iter());
        if remainder(job, cache, true).is_none() {
            return Ok(false);
        }
    }
    for pieces in portions(plan, job) {
        let portion = Job { pieces: pieces.to_vec(), ..job.clone() };
        let of_job = pieces.len() as f64 / job.pieces.len() as f64;
        let results = compute::run(plan, &portion, job_group, &|share| meter.add(share * of_job))
            .map_err(|problem| plan.study.failure(vec![problem]))?;
        cache.put_all(job.shelf, pieces.iter().map(|piece| piece.key).zip(results).collect())?;
    }
    Ok(true)
}

/// A job that panics ends the run, so a poisoned lock guards nothing half done.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs jobs that do not need each other, and returns how many it computed.
fn run_stage(
    plan: &Plan,
    jobs: Vec<Job>,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<usize, Failure> {
    for need in jobs.iter().flat_map(|job| &job.needs) {
        plan.setting(need.setting).finish(cache).ok_or_else(cache::lost)?;
    }
    let queue = Mutex::new(with_job_groups(plan, jobs).into_iter().enumerate());
    let take = || locked(&queue).next();
    let computed = AtomicUsize::new(0);
    let failures = Mutex::new(BTreeMap::new());
    // Each thread takes one job at a time, so memory is bounded, and helps the others once none is
    // left. Jobs may wait for each other's preparation, so no thread may take up its loop in the
    // middle of helping: hence the barrier.
    let ready = Barrier::new(rayon::current_num_threads());
    rayon::broadcast(|_| {
        ready.wait();
        while let Some((number, (job, job_group))) = take() {
            let meter = Meter::new(progress, job.effort);
            match run_job(plan, &job, &job_group, cache, &meter) {
                Ok(was_computed) => {
                    computed.fetch_add(was_computed.into(), Ordering::Relaxed);
                    meter.finish();
                }
                Err(failure) => {
                    locked(&queue).by_ref().for_each(drop);
                    locked(&failures).insert(number, failure);
                }
            }
        }
    });
    // The first job's failure is the one reported, whichever thread failed first.
    let first_failure = locked(&failures).pop_first();
    first_failure.map_or(Ok(computed.into_inner()), |(_, failure)| Err(failure))
}

/// Runs `jobs` on the current thread pool, storing each as it ends, and returns how many it
/// computed. Whatever they need must be among them, or in the cache.
pub fn execute(
    plan: &Plan,
    jobs: Vec<Job>,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<usize, Failure> {
    if jobs.is_empty() {
        return Ok(0);
    }
    cache.prepare()?;
    progress.start(jobs.iter().map(|job| job.effort).sum());
    let mut stages = BTreeMap::<usize, Vec<Job>>::new();
    for job in jobs {
        stages.entry(job.stage).or_default().push(job);
    }
    stages.into_values().map(|jobs| run_stage(plan, jobs, cache, progress)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Batch;
    use crate::analysis::fit::StoredFit;
    use crate::run::{Silent, complete};

    /// Keeps the whole effort, and then each advance.
    #[derive(Default)]
    struct Told(Mutex<Vec<f64>>);

    impl Progress for Told {
        fn start(&self, effort: f64) {
            locked(&self.0).push(effort);
        }

        fn advance(&self, effort: f64) {
            locked(&self.0).push(effort);
        }
    }

    #[test]
    fn progress_moves_within_a_job_and_adds_up_to_its_effort() {
        let model = "format = 1
            [model.m]
            process = 'poisson'
            window = { x = [0, 1], y = [0, 1] }
            n = 30";
        let estimate = "[estimate.k]\non = 'm'\nstatistic = 'K'";
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        for (keys, parts) in [
            ("replicates = 20", 20),
            ("replicates = 1\nsubjects = 10\ngroups = { a = {}, b = {} }", 20),
        ] {
            let study = format!("{model}\n{keys}\n{estimate}");
            let plan = Plan::parse(std::path::Path::new("s.toml"), study).unwrap();
            let mut jobs = plan.jobs.iter();
            let job = jobs.find(|job| matches!(job.task, Task::Analyse | Task::SelfDrawn(_)));
            let job = job.unwrap();
            let folder = tempfile::tempdir().unwrap();
            let told = Told::default();
            let cache = Cache::of(folder.path());
            pool.install(|| execute(&plan, vec![job.clone()], &cache, &told)).unwrap();
            let told = locked(&told.0);
            assert!(told[1..].len() >= parts, "{keys}: {told:?}");
            assert!((told[1..].iter().sum::<f64>() / told[0] - 1.0).abs() < 1e-9);
        }
    }

    /// The count of a model shows which intensity it read: the stored one, or one fitted again.
    #[test]
    fn a_job_reads_the_fit_that_it_needs_from_the_cache() {
        let study = "format = 1
            dataset.d = { points = 'studies/data/redwood.csv', window = { x = [0, 1], y = [-1, 0] } }
            fit.f = { on = 'd', process = 'poisson', terms = ['x'] }
            model.m = { process = 'poisson', window = { of = 'd' }, intensity = { fit = 'f' } }
            estimate.n = { on = 'm', statistic = 'count' }";
        let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("s.toml");
        let plan = Plan::parse(&path, study.into()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::of(folder.path());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let first: Vec<Job> = plan.jobs.iter().filter(|job| job.is_prerequisite).cloned().collect();
        let key = first[0].pieces[0].key;
        assert_eq!(pool.install(|| execute(&plan, first, &cache, &Silent)).unwrap(), 1);

        let mut stored: Batch<StoredFit> = cache.get(key).unwrap().decode().unwrap();
        stored.outputs[0].estimates.trend = Some(vec![libm::log(500.0), 0.0]);
        cache.put(key, &stored.encode().unwrap()).unwrap();
        let (outputs, _) = pool.install(|| complete(&plan, &cache, &Silent)).unwrap();
        let expected = outputs.tables["n/summary"]
            .cells("theory", 0..1, |column, row| column.unwrap().number(row))[0];
        assert!((expected - 500.0).abs() < 1e-6, "{expected}, and the data have 62 points");
    }
}
