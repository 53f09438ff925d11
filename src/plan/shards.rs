//! Sharing a study's jobs among processes that have only the cache in common.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::Job;

/// A part of a study's jobs.
#[derive(Clone, Copy)]
pub enum Share {
    /// The fits and maps that other jobs need.
    Prerequisites,
    /// Shard `index` (from 0) of `count`, with whatever its jobs need.
    Shard { index: usize, count: usize },
}

impl Share {
    pub fn of(self, jobs: &[Job]) -> Vec<&Job> {
        let Self::Shard { index, count } = self else {
            return jobs.iter().filter(|job| job.is_prerequisite).collect();
        };
        let dealt = deal(jobs, index, count);
        let needed: BTreeSet<usize> =
            dealt.iter().flat_map(|job| &job.needs).map(|need| need.job).collect();
        needed.into_iter().map(|number| &jobs[number]).chain(dealt).collect()
    }
}

/// The largest jobs are dealt first, each to the shard with the least so far, so the deal depends
/// on the study alone. A prerequisite is not dealt: the first shard to need it computes it.
fn deal(jobs: &[Job], index: usize, count: usize) -> Vec<&Job> {
    let mut order: Vec<&Job> = jobs.iter().filter(|job| !job.is_prerequisite).collect();
    order.sort_by(|a, b| b.effort.total_cmp(&a.effort));
    let mut loads: BinaryHeap<_> =
        (0..count.min(jobs.len())).map(|shard| Reverse((0u64, shard))).collect();
    order.retain(|job| {
        let Some(mut lightest) = loads.peek_mut() else { return false };
        let Reverse((load, shard)) = &mut *lightest;
        *load = load.saturating_add(job.effort as u64 + 1);
        *shard == index
    });
    order
}
