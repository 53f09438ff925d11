//! The job graph: batches of replicates or simulations, each stored under a hash of all that decides it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Node, SourceNode, Unit, Work};
use crate::numeric::{Digest, Digester};
use crate::settings::Problem;

/// Raise this with any change to a computed number, so that no cache serves the old one. The test of
/// pinned digests fails until it is raised.
pub const ALGORITHMS: u64 = 1;

/// Raise this when stored results change their form, so that none is read as another.
const ENCODING: u64 = 1;

/// The most stored results of one study.
const PIECES: usize = 2_000_000;
/// The most settings of a source that the report draws.
const ILLUSTRATED: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Task {
    /// A source's first patterns, for figures.
    Illustrate,
    /// A source's points and samples.
    Save,
    /// The true values that a model's estimates are judged against.
    Theory,
    /// Analyses of replicates, or of observed data.
    Analyse,
    /// The observed curves of tests on observed data, their simulations, and their second stage.
    Observe,
    Simulate,
    Refit,
}

/// One result over `total` replicates or simulations, stored `batch` at a time.
///
/// The batch depends on the result's own settings alone, so adding replicates or other analyses
/// leaves the full batches as they were.
#[derive(Clone, Copy, Debug)]
pub struct Series {
    pub task: Task,
    base: Digest,
    pub total: usize,
    batch: usize,
    /// Roughly the work of one item, in points.
    effort: f64,
}

impl Series {
    /// `budget` is about the work of one batch.
    fn new(task: Task, base: Digest, total: usize, effort: f64, budget: f64) -> Self {
        Self {
            task,
            base,
            total,
            batch: ((budget / effort) as usize).clamp(2, 2048).next_power_of_two(),
            effort,
        }
    }

    fn ranges(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let Self { total, batch, .. } = *self;
        (0..total).step_by(batch).map(move |start| start..total.min(start + batch))
    }

    fn key(&self, range: &Range<usize>) -> Digest {
        let mut digester = Digester::new(env!("CARGO_PKG_VERSION"));
        digester
            .integer(ALGORITHMS)
            .integer(ENCODING)
            .integer(self.task as u64)
            .digest(self.base)
            .integer(range.start as u64)
            .integer(range.end as u64)
            .finish()
    }

    /// The cache key of each batch, in order.
    pub fn keys(&self) -> impl Iterator<Item = Digest> {
        self.ranges().map(|range| self.key(&range))
    }
}

impl SourceNode {
    /// What is drawn of the setting at `place` in its table: up to four replicates if there are few settings.
    pub fn illustration(&self, place: usize, settings: usize) -> Option<Series> {
        let count = self
            .replicates
            .unwrap_or(1)
            .min(if settings == 1 && self.template.domain.period.is_none() { 4 } else { 1 });
        (place < ILLUSTRATED).then_some(Series {
            task: Task::Illustrate,
            base: self.key,
            total: count,
            batch: count,
            effort: self.effort + 100.0,
        })
    }

    pub fn saved(&self) -> Option<Series> {
        self.save.then(|| {
            Series::new(
                Task::Save,
                self.key,
                self.replicates.unwrap_or(1),
                self.effort + 100.0,
                1e5,
            )
        })
    }
}

impl Unit {
    /// Its series for `task`, if it has one.
    pub fn series(&self, task: Task) -> Option<Series> {
        let source = &self.source;
        let effort = self.source.effort + 50.0;
        let series = |base: Digest, total: usize, effort: f64, budget: f64| {
            Some(Series::new(task, base, total, effort, budget))
        };
        match (task, &self.work, source.replicates) {
            (Task::Theory, Work::Test(_), _) => None,
            (Task::Theory, _, Some(_)) => series(self.key, 1, 100.0, 1.0),
            (Task::Observe | Task::Simulate | Task::Refit, Work::Test(test), None) => {
                // Tests that differ only in how the curves are judged share the curves.
                let curves = Digester::new("curves")
                    .digest(source.key)
                    .digest(test.statistic_key)
                    .digest(test.null_key)
                    .finish();
                match task {
                    Task::Observe => series(curves, 1, effort, 1.0),
                    Task::Simulate => series(curves, test.simulations, effort.max(400.0), 1e5),
                    _ => series(self.key, test.refits?, effort * test.simulations as f64, 1e5),
                }
            }
            (Task::Analyse, Work::Test(test), Some(replicates)) => series(
                self.key,
                replicates,
                effort * (test.simulations * (1 + test.refits.unwrap_or(0))) as f64,
                1e6,
            ),
            (Task::Analyse, Work::Test(_), None) => None,
            (Task::Analyse, work, replicates) => {
                let extra = match work {
                    Work::Estimate { estimator, .. } => {
                        (estimator.0.axis().len() / 1024 * 512) as f64
                    }
                    Work::Map(map) => map.lattice(&source.template).len() as f64,
                    _ => 5000.0,
                };
                series(self.key, replicates.unwrap_or(1), effort + extra, 1e5)
            }
            _ => None,
        }
    }
}

/// Results that are computed together, because they share patterns or simulations.
pub struct Job {
    pub task: Task,
    pub source: Arc<SourceNode>,
    pub range: Range<usize>,
    /// Each result's cache key, and the unit that it is computed for, unless it is the source's own.
    pub pieces: Vec<(Digest, Option<Arc<Unit>>)>,
    pub effort: f64,
}

pub fn schedule(nodes: &[Arc<Node>]) -> Result<Vec<Job>, Problem> {
    type Member = (Series, Option<Arc<Unit>>);
    let mut groups = Vec::<(Arc<SourceNode>, Vec<Member>)>::new();
    let mut order = BTreeMap::new();
    let mut pieces = 0;
    let mut add =
        |source: &Arc<SourceNode>, family: Digest, series: Series, unit: Option<Arc<Unit>>| {
            let place = *order
                .entry((Arc::as_ptr(source), series.task, series.total, series.batch, family))
                .or_insert(groups.len());
            if place == groups.len() {
                groups.push((source.clone(), Vec::new()));
            }
            if groups[place].1.iter().all(|(known, _)| known.base != series.base) {
                pieces += series.total.div_ceil(series.batch);
                groups[place].1.push((series, unit));
            }
            let remedy = "lower `replicates` or `simulations`, or split the study";
            if pieces <= PIECES {
                Ok(())
            } else {
                Err(Problem::new(
                    &source.identity.span,
                    format!("the study would store more than {PIECES} batches"),
                    remedy,
                ))
            }
        };
    for node in nodes {
        for (place, source) in node.sources.iter().enumerate() {
            source
                .illustration(place, node.sources.len())
                .into_iter()
                .chain(source.saved())
                .try_for_each(|series| add(source, Digest::default(), series, None))?;
        }
        for unit in &node.units {
            // On observed data only what shares work is one job, so that the rest can run side by side.
            let family = match (&unit.work, unit.source.replicates) {
                (_, Some(_)) | (Work::Estimate { .. }, _) => Digest::default(),
                (Work::Test(test), _) => test.null_key,
                (Work::Fit(_), _) => Digest::of(node.name.as_bytes()),
                (Work::Map(_), _) => unit.key,
            };
            let tasks = [Task::Theory, Task::Analyse, Task::Observe, Task::Simulate, Task::Refit];
            tasks
                .into_iter()
                .filter_map(|task| unit.series(task))
                .try_for_each(|series| add(&unit.source, family, series, Some(unit.clone())))?;
        }
    }
    let jobs = groups.iter().flat_map(|(source, members)| {
        let first = members[0].0;
        let effort = members.iter().map(|(series, _)| series.effort).sum::<f64>();
        first.ranges().map(move |range| {
            let pieces =
                members.iter().map(|(series, unit)| (series.key(&range), unit.clone())).collect();
            Job {
                task: first.task,
                source: source.clone(),
                effort: effort * range.len() as f64,
                range,
                pieces,
            }
        })
    });
    Ok(jobs.collect())
}

/// The jobs of shard `index` (from 0) of `count`. The largest are dealt first, each to the shard
/// with the least so far, and the deal depends on the study alone.
pub fn shard(jobs: &[Job], index: usize, count: usize) -> Vec<&Job> {
    let mut order: Vec<&Job> = jobs.iter().collect();
    order.sort_by(|a, b| b.effort.total_cmp(&a.effort));
    let mut loads: std::collections::BinaryHeap<_> =
        (0..count.min(jobs.len())).map(|shard| std::cmp::Reverse((0u64, shard))).collect();
    let deal = |job: &&Job| {
        let Some(mut lightest) = loads.peek_mut() else { return false };
        lightest.0.0 = lightest.0.0.saturating_add(job.effort as u64 + 1);
        lightest.0.1 == index
    };
    order.into_iter().filter(deal).collect()
}
