//! How long the jobs that are left will take.
//!
//! A job's time depends on the machine and on the data in too many ways for a formula. So the jobs are
//! sorted into kinds, a few of each are timed, and their rate is applied to the rest. A kind that
//! cannot be timed within a few seconds is given the rough cost of `plan::cost`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::Cache;
use super::trial::{Timing, Trials};
use crate::analysis::Task;
use crate::plan::{Job, Plan, cost};

/// After this long no kind gets another trial, once each has had one.
const ENOUGH: Duration = Duration::from_millis(1000);
/// No trial is waited for beyond this.
const DEADLINE: Duration = Duration::from_secs(3);
/// The most jobs of one kind that are timed.
const ROUNDS: usize = 12;
/// A job is not tried if one of its items seems to take longer than this, in seconds.
const LONGEST_ITEM: f64 = 5.0;

/// Seconds for writing the results: for any study, and for each setting of an analysis.
const WRITING: f64 = 0.03;
const WRITING_A_SETTING: f64 = 3e-4;
/// Seconds for each value of the curves that a test ranks, which no job does.
const RANKING_A_VALUE: f64 = 1e-7;

/// The jobs of one table that do one task.
struct Kind {
    jobs: Vec<Job>,
    /// The rough cost of each, in seconds.
    costs: Vec<f64>,
}

/// What has become of the trial of a job, by the index of its kind and its index in that kind.
enum Event {
    Started([usize; 2]),
    Ended([usize; 2], Option<Timing>),
}

/// The kinds of `jobs`. Those that others need come first, and then the quickest to try.
fn kinds(plan: &Plan, jobs: &[Job]) -> Vec<Kind> {
    let mut kinds = BTreeMap::<(usize, Task, bool), Kind>::new();
    for job in jobs {
        let table = job.pieces[0].step.map_or(job.source.setting, |step| step.setting).table;
        let kind = kinds
            .entry((table, job.task, job.is_prerequisite))
            .or_insert(Kind { jobs: Vec::new(), costs: Vec::new() });
        kind.costs.push(cost::of_job(plan, job));
        kind.jobs.push(job.clone());
    }
    let mut kinds: Vec<Kind> = kinds.into_values().collect();
    kinds.sort_by(|a, b| {
        let [a_order, b_order] =
            [a, b].map(|kind| (!kind.jobs[0].is_prerequisite, kind.jobs[0].stage));
        a_order.cmp(&b_order).then(a.item_cost(0).total_cmp(&b.item_cost(0)))
    });
    kinds
}

impl Kind {
    /// The rough seconds for one piece of one item of a job.
    fn item_cost(&self, job: usize) -> f64 {
        self.costs[job] / (self.jobs[job].range.len() * self.jobs[job].pieces.len()) as f64
    }

    /// The job to try in this `round`. Rounds spread evenly over the cost, by the golden ratio.
    fn job_for(&self, round: usize) -> usize {
        let share = (0.5 + round as f64 * 0.618_033_988_75).fract();
        let mut left = share * self.costs.iter().sum::<f64>();
        for (job, cost) in self.costs.iter().enumerate() {
            left -= cost;
            if left <= 0.0 {
                return job;
            }
        }
        self.costs.len() - 1
    }

    /// Its seconds on one thread, given the `timings` of some of its jobs.
    fn seconds(&self, timings: &BTreeMap<usize, Timing>) -> f64 {
        let cost: f64 = self.costs.iter().sum();
        if timings.is_empty() {
            return cost;
        }
        let mut timed_cost = 0.0;
        let mut timed_seconds = 0.0;
        let mut rates = 0.0;
        let mut preparation = 0.0;
        for (&job, timing) in timings {
            timed_cost += self.costs[job];
            timed_seconds += timing.seconds;
            rates += timing.seconds / self.costs[job];
            preparation += timing.preparation;
        }
        let groups: BTreeSet<_> = self.jobs.iter().map(|job| (job.source, job.group)).collect();
        let count = timings.len() as f64;
        timed_seconds
            + (cost - timed_cost) * rates / count
            + groups.len() as f64 * preparation / count
    }

    /// How many threads it can keep busy. Even one item is split among a few.
    fn most_threads(&self) -> usize {
        self.jobs.iter().map(|job| job.range.len() * job.pieces.len()).sum::<usize>().max(2)
    }
}

/// Times jobs of each kind in turn, and tells `events`. It ends early if nobody listens any more.
fn try_kinds(
    plan: &Plan,
    kinds: &[Kind],
    cache: &Cache,
    events: &mpsc::Sender<Event>,
) -> Option<()> {
    let started = Instant::now();
    let mut trials = Trials::new(plan, cache);
    let mut tried = BTreeSet::new();
    for round in 0..ROUNDS {
        for (index, kind) in kinds.iter().enumerate() {
            if round > 0 && started.elapsed() > ENOUGH {
                return Some(());
            }
            let all_are_needed = kind.jobs[0].is_prerequisite;
            let jobs = if all_are_needed {
                (0..kind.jobs.len()).collect()
            } else {
                vec![kind.job_for(round)]
            };
            for job in jobs {
                if kind.item_cost(job) <= LONGEST_ITEM && tried.insert([index, job]) {
                    events.send(Event::Started([index, job])).ok()?;
                    events.send(Event::Ended([index, job], trials.time(&kind.jobs[job]))).ok()?;
                }
            }
        }
    }
    Some(())
}

/// By kind and by job, the timings that `events` tell of before the deadline; and whether a long trial
/// was still running then.
fn gather(kinds: &[Kind], events: &mpsc::Receiver<Event>) -> (Vec<BTreeMap<usize, Timing>>, bool) {
    let deadline = Instant::now() + DEADLINE;
    let mut timings = vec![BTreeMap::new(); kinds.len()];
    let mut running = None;
    while let Ok(event) = events.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
        running = None;
        match event {
            Event::Started(trial) => running = Some((trial, Instant::now())),
            Event::Ended([kind, job], timing) => {
                timings[kind].extend(timing.map(|timing| (job, timing)))
            }
        }
    }
    // A trial that has gone on for long is taken to be half done with its first items.
    if let Some(([kind, job], started)) = running
        && started.elapsed() > DEADLINE / 2
    {
        let items = kinds[kind].jobs[job].range.len().div_ceil(2) as f64;
        let seconds = (2.0 * started.elapsed().as_secs_f64() * items).max(kinds[kind].costs[job]);
        timings[kind].insert(job, Timing { seconds, preparation: 0.0 });
        return (timings, true);
    }
    (timings, false)
}

/// The seconds that it takes to turn the jobs' results into tables and a report.
fn writing(plan: &Plan, threads: usize) -> f64 {
    let mut seconds = WRITING;
    for node in &plan.nodes {
        for setting in &node.settings {
            seconds += WRITING_A_SETTING;
            let demands = setting.analysis.demands();
            if let Some(measure) = demands.measure
                && setting.source.origin.is_observed()
            {
                let values = demands.ranked * measure.estimator.0.axis().len();
                seconds +=
                    RANKING_A_VALUE * values as f64 / threads.min(node.settings.len()) as f64;
            }
        }
    }
    seconds
}

/// How long a run is likely to take.
pub struct Foretold {
    pub seconds: f64,
    /// Whether some job was too long to be timed, and so may take many times what it is given.
    pub is_guessed: bool,
}

/// How long the jobs that are `left` and the writing of the results take on this many
/// `threads`. A trial cannot be stopped, so one may still be running when this returns.
pub fn foretell(plan: &Arc<Plan>, left: &[Job], cache: Cache, threads: usize) -> Foretold {
    let kinds = Arc::new(kinds(plan, left));
    let (sender, events) = mpsc::channel();
    // Where no thread can be started, the sender is dropped and nothing is timed.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(16 << 20).build();
    match &pool {
        Ok(pool) => {
            let plan = plan.clone();
            let kinds = kinds.clone();
            pool.spawn(move || {
                try_kinds(&plan, &kinds, &cache, &sender);
            });
        }
        Err(_) => drop(sender),
    }
    let (timings, mut is_guessed) = gather(&kinds, &events);

    let mut seconds = writing(plan, threads);
    for (kind, timings) in kinds.iter().zip(&timings) {
        seconds += kind.seconds(timings) / threads.min(kind.most_threads()) as f64;
        is_guessed |= timings.is_empty() && kind.item_cost(kind.job_for(0)) > LONGEST_ITEM;
    }
    Foretold { seconds, is_guessed }
}
