//! How long one job takes, from timing a few of its pieces on a few of its items.
//!
//! Nothing that is computed here is stored.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use super::{Cache, compute};
use crate::analysis::{JobGroup, JobResult, Results, Task};
use crate::digest::Digest;
use crate::plan::{Job, Plan};

/// Seconds that are long enough to tell a rate by.
const TELLING: f64 = 0.04;
/// How many times as many pieces or items each run has as the last.
const GROWTH: usize = 6;

/// What a job takes on one thread.
#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    /// Further seconds that only the first job of its group takes.
    pub preparation: f64,
}

/// Runs jobs for the sake of their time.
pub struct Trials<'a> {
    plan: &'a Plan,
    cache: &'a Cache,
    /// The results that other jobs need, and that the cache lacks.
    computed: BTreeMap<Digest, JobResult>,
}

impl Results for Trials<'_> {
    fn get(&self, key: Digest) -> Option<JobResult> {
        self.computed.get(&key).cloned().or_else(|| self.cache.get(key))
    }
}

/// `job` with `pieces` of its pieces, evenly spread, and with its first `items`.
fn part_of(job: &Job, pieces: usize, items: usize) -> Job {
    let pieces = (0..pieces).map(|number| job.pieces[number * job.pieces.len() / pieces]).collect();
    Job { pieces, range: job.range.start..job.range.start + items, ..job.clone() }
}

/// The seconds at `size`, along the line through the last two `runs`, each a size and its seconds.
fn extrapolated(runs: &[(usize, f64)], size: usize) -> f64 {
    let (last_size, last_seconds) = runs[runs.len() - 1];
    let mean_rate = last_seconds / last_size as f64;
    let mut rate = mean_rate;
    if let [.., (earlier_size, earlier_seconds), _] = *runs {
        // Timings are noisy, so the slope is held to what a fixed and a steady cost could give.
        rate = ((last_seconds - earlier_seconds) / (last_size - earlier_size) as f64)
            .clamp(0.0, mean_rate);
    }
    last_seconds + rate * (size - last_size) as f64
}

impl<'a> Trials<'a> {
    pub fn new(plan: &'a Plan, cache: &'a Cache) -> Self {
        Self { plan, cache, computed: BTreeMap::new() }
    }

    fn group_of(&self, job: &Job) -> JobGroup {
        let mut settings = BTreeSet::new();
        if matches!(job.task, Task::SelfDrawn(_)) {
            settings.extend(job.pieces.iter().filter_map(|piece| Some(piece.step?.setting)));
        }
        JobGroup::new(settings.into_iter().map(|id| self.plan.setting(id).clone()).collect())
    }

    /// The seconds and the results of `job`. `None` if it fails, as one that calls a script does.
    fn run(&self, job: &Job, group: &JobGroup) -> Option<(f64, Vec<JobResult>)> {
        let started = Instant::now();
        let results = compute::run(self.plan, job, group, &|_| {}).ok()?;
        Some((started.elapsed().as_secs_f64(), results))
    }

    /// The time of `job`, whose needs must be in the cache or have been timed.
    pub fn time(&mut self, job: &Job) -> Option<Timing> {
        for need in &job.needs {
            self.plan.setting(need.setting).finish(self)?;
        }
        if job.is_prerequisite {
            let (seconds, results) = self.run(job, &self.group_of(job))?;
            self.computed.extend(job.pieces.iter().map(|piece| piece.key).zip(results));
            return Some(Timing { seconds, preparation: 0.0 });
        }

        // Pieces may share much of their work, so more and more are run, on the first items alone.
        // Some processes draw their replicates in twos.
        let first_items = job.range.len().min(2);
        let mut pieces = job.pieces.len().min(GROWTH);
        let mut by_pieces = Vec::new();
        let group = loop {
            let part = part_of(job, pieces, first_items);
            let group = self.group_of(&part);
            let (seconds, _) = self.run(&part, &group)?;
            by_pieces.push((pieces, seconds));
            if pieces == job.pieces.len() || (by_pieces.len() > 1 && seconds > 4.0 * TELLING) {
                break group;
            }
            pieces = job.pieces.len().min(GROWTH * pieces);
        };
        let (_, first_seconds) = by_pieces[by_pieces.len() - 1];
        let of_all_pieces = extrapolated(&by_pieces, job.pieces.len());
        if first_items == job.range.len() {
            return Some(Timing { seconds: of_all_pieces, preparation: 0.0 });
        }

        // What the group prepares is now ready, so these runs show what the items alone cost.
        let mut items = first_items;
        let mut by_items = Vec::new();
        loop {
            let (seconds, _) = self.run(&part_of(job, pieces, items), &group)?;
            by_items.push((items, seconds));
            if items == job.range.len() || seconds > TELLING {
                break;
            }
            items = job.range.len().min(GROWTH * items);
        }
        let scale = of_all_pieces / first_seconds.max(f64::MIN_POSITIVE);
        Some(Timing {
            seconds: scale * extrapolated(&by_items, job.range.len()),
            preparation: scale * (first_seconds - by_items[0].1).max(0.0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_cost_is_not_multiplied_and_noise_gives_no_wild_slope() {
        assert_eq!(extrapolated(&[(2, 1.0)], 10), 5.0);
        assert_eq!(extrapolated(&[(2, 10.5), (4, 11.0)], 8), 12.0);
        assert_eq!(extrapolated(&[(2, 3.0), (4, 2.0)], 100), 2.0);
        assert_eq!(extrapolated(&[(2, 0.0), (4, 8.0)], 8), 16.0);
    }
}
