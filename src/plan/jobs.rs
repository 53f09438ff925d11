//! The job graph, as plain data: batches of replicates or simulations, and the jobs that each needs.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use crate::analysis::{Node, Series, Task, patterns};
use crate::digest::Digest;
use crate::settings::Problem;
use crate::source::{SettingId, Source, SourceId};

/// The most stored results of one study.
const PIECES: usize = 2_000_000;

/// A step, by its setting and its index among that setting's steps.
#[derive(Clone, Copy, Debug)]
pub struct StepId {
    pub setting: SettingId,
    pub index: usize,
}

/// One stored result of a job.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// Its key in the cache.
    pub key: Digest,
    /// The step that it is computed for, unless it is the source's own.
    pub step: Option<StepId>,
}

/// An edge of the graph: a part of another setting's results that a job reads.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    pub setting: SettingId,
    /// The number of the job that computes it.
    pub job: usize,
}

/// Results that are computed together, because they share patterns or simulations.
#[derive(Clone, Debug)]
pub struct Job {
    pub task: Task,
    pub source: SourceId,
    /// Its replicates, or its simulations.
    pub range: Range<usize>,
    /// Jobs of one source and one group may share what they prepare.
    pub group: Digest,
    /// Where the cache keeps its pieces. In any study, a job that has one of them has the same shelf.
    pub shelf: Digest,
    pub pieces: Vec<Piece>,
    /// Roughly its work, in points.
    pub effort: f64,
    /// Everything that it reads, whether directly or through another result.
    pub needs: Vec<Need>,
    /// 0 if it needs nothing, and otherwise one more than the latest stage among its needs.
    pub stage: usize,
    /// Whether another job needs it.
    pub is_prerequisite: bool,
}

/// The series of one source that are cut alike and share their jobs.
struct Bundle {
    source: SourceId,
    source_key: Digest,
    /// Each with the step that it is for. Equal series stand once.
    members: Vec<(Series, Option<StepId>)>,
    bases: BTreeSet<Digest>,
    needs: BTreeSet<SettingId>,
}

#[derive(Default)]
struct Bundles {
    all: Vec<Bundle>,
    /// The index in `all` of each source, task, total, batch and group.
    indices: BTreeMap<(SourceId, Task, usize, usize, Digest), usize>,
    pieces: usize,
    /// The bundles that compute the steps of each analysis.
    of_settings: BTreeMap<SettingId, Vec<usize>>,
}

impl Bundles {
    fn add(
        &mut self,
        source: &Source,
        id: SourceId,
        series: Series,
        step: Option<StepId>,
        needs: &BTreeSet<SettingId>,
    ) -> Result<(), Problem> {
        let index = *self
            .indices
            .entry((id, series.task, series.total, series.batch, series.group))
            .or_insert_with(|| {
                self.all.push(Bundle {
                    source: id,
                    source_key: source.key(),
                    members: Vec::new(),
                    bases: BTreeSet::new(),
                    needs: BTreeSet::new(),
                });
                self.all.len() - 1
            });
        if let Some(step) = step {
            self.of_settings.entry(step.setting).or_default().push(index);
        }
        let bundle = &mut self.all[index];
        if bundle.bases.insert(series.base) {
            bundle.members.push((series, step));
            bundle.needs.extend(needs);
            self.pieces += series.total.div_ceil(series.batch);
        }
        if self.pieces > PIECES {
            return Err(Problem::new(
                &source.identity.span,
                format!("the study would store more than {PIECES} batches"),
                "lower `replicates` or `simulations`, or split the study",
            ));
        }
        Ok(())
    }

    /// The bundles whose results the one at `index` reads.
    fn needed_by(&self, index: usize) -> impl Iterator<Item = usize> {
        self.all[index].needs.iter().flat_map(|setting| &self.of_settings[setting]).copied()
    }

    /// The stage of each bundle. References make no cycle, so each round settles one more stage.
    fn stages(&self) -> Vec<usize> {
        let mut stages = vec![0; self.all.len()];
        loop {
            let mut next = vec![0; stages.len()];
            for (index, stage) in next.iter_mut().enumerate() {
                for needed in self.needed_by(index) {
                    *stage = usize::max(*stage, stages[needed] + 1);
                }
            }
            if next == stages {
                return stages;
            }
            stages = next;
        }
    }

    /// The jobs that `bundle` waits for, given the number of the first job of each bundle.
    fn needs_of(&self, bundle: &Bundle, first_jobs: &[usize]) -> Vec<Need> {
        let mut needs = Vec::new();
        for &setting in &bundle.needs {
            for &needed in &self.of_settings[&setting] {
                for job in first_jobs[needed]..first_jobs[needed + 1] {
                    needs.push(Need { setting, job });
                }
            }
        }
        needs
    }

    fn into_jobs(self) -> Vec<Job> {
        let stages = self.stages();
        let needed: BTreeSet<usize> =
            (0..self.all.len()).flat_map(|index| self.needed_by(index)).collect();
        // The number of the first job of each bundle, and last that of all the jobs.
        let mut first_jobs = vec![0];
        for bundle in &self.all {
            first_jobs
                .push(first_jobs[first_jobs.len() - 1] + bundle.members[0].0.ranges().count());
        }
        let mut jobs = Vec::new();
        for (index, bundle) in self.all.iter().enumerate() {
            let (first, _) = bundle.members[0];
            let effort_of_one: f64 = bundle.members.iter().map(|(series, _)| series.effort).sum();
            for range in first.ranges() {
                let piece =
                    |(series, step): &(Series, _)| Piece { key: series.key(&range), step: *step };
                jobs.push(Job {
                    task: first.task,
                    source: bundle.source,
                    group: first.group,
                    shelf: Series { base: bundle.source_key, ..first }.key(&range),
                    pieces: bundle.members.iter().map(piece).collect(),
                    effort: effort_of_one * range.len() as f64,
                    needs: self.needs_of(bundle, &first_jobs),
                    stage: stages[index],
                    is_prerequisite: needed.contains(&index),
                    range,
                });
            }
        }
        jobs
    }
}

/// The jobs of a study whose tables are `nodes`.
pub fn schedule(nodes: &[Arc<Node>]) -> Result<Vec<Job>, Problem> {
    let mut bundles = Bundles::default();
    for node in nodes {
        for source in &node.sources {
            for (id, series) in patterns::series(source, node.sources.len()) {
                bundles.add(source, id, series, None, &source.identity.needs)?;
            }
        }
        for setting in &node.settings {
            for (index, step) in setting.steps().iter().enumerate() {
                bundles.add(
                    &setting.source,
                    setting.source.id(),
                    step.series,
                    Some(StepId { setting: setting.identity.id, index }),
                    &setting.identity.needs,
                )?;
            }
        }
    }
    Ok(bundles.into_jobs())
}
