//! From a study to its sources, its units of analysis and the jobs that compute them.
//!
//! Planning reads the data and checks every key, and computes nothing: whatever waits for a fit or
//! a map holds a recipe for it.

mod analysis;
mod dataset;
mod files;
mod filter;
mod frame;
mod intensity;
pub mod jobs;
mod labels;
mod model;
mod planner;
mod region;
mod residuals;
mod roles;
mod screen;
mod temporal;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

pub use jobs::{Job, Series, Task};
pub use labels::{Labels, distinct, joined_case};
pub use roles::ROLES;

use crate::geometry::Pattern;
use crate::infer::{Fitter, Hypothesis, NullKind, Rule};
use crate::io::projection::Projection;
use crate::note::Note;
use crate::numeric::{Digest, Seed};
use crate::process::{Process, Source};
use crate::settings::{Resolved, Span};
use crate::study::{Failure, Role, Study};
use crate::summary::{Estimator, KernelMap};

/// Which table a setting comes from, and how it differs from the table's others.
#[derive(Clone, Default)]
pub struct Identity {
    pub name: String,
    pub span: Span,
    pub case: Option<String>,
    pub resolved: Resolved,
    pub labels: Labels,
    /// The dotted keys that its readers asked for, which tests compare with the declared ones.
    #[cfg(test)]
    pub asked: std::collections::BTreeSet<String>,
}

/// One setting of a dataset or a model.
pub struct SourceNode {
    pub identity: Identity,
    pub source: Arc<dyn Source>,
    /// A dataset's pattern, or an empty one with the domain, types and variables of a model's.
    pub template: Arc<Pattern>,
    /// A hash of everything that decides its patterns.
    pub key: Digest,
    pub seed: Seed,
    /// `None` for observed data.
    pub replicates: Option<usize>,
    /// Roughly the work of one replicate, in points.
    pub effort: f64,
    pub save: bool,
    /// A model's process, with its fixed count and whether its times may repeat.
    pub process: Option<(Process, Option<usize>, bool)>,
    pub projection: Option<Arc<Projection>>,
    pub window_varies: bool,
    /// The fit that it is simulated from, and the key of that fit's unit.
    pub fitted: Option<Digest>,
    /// How its data were read, and what a reader must be told.
    pub remarks: Vec<String>,
    pub warnings: Vec<Note>,
}

impl SourceNode {
    fn new(source: Arc<dyn Source>, template: Arc<Pattern>, key: Digest, seed: Seed) -> Self {
        Self {
            identity: Identity::default(),
            effort: template.len() as f64,
            source,
            template,
            key,
            seed,
            replicates: None,
            save: false,
            process: None,
            projection: None,
            window_varies: false,
            fitted: None,
            remarks: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

#[derive(Clone)]
pub struct TestWork {
    pub estimator: Estimator,
    pub hypothesis: Hypothesis,
    pub simulations: usize,
    pub refits: Option<usize>,
    pub rule: Rule,
    /// Equal for tests of one statistic, and for tests of one null.
    pub statistic_key: Digest,
    pub null_key: Digest,
    /// The null in words.
    pub null: String,
    pub null_kind: NullKind,
}

#[derive(Clone)]
pub enum Work {
    Estimate { estimator: Estimator, save: bool },
    Test(Box<TestWork>),
    Fit(Fitter),
    Map(KernelMap),
}

/// One setting of an analysis, on one setting of a source.
pub struct Unit {
    pub identity: Identity,
    pub source: Arc<SourceNode>,
    pub work: Work,
    /// A hash of everything that decides its results.
    pub key: Digest,
}

/// One table of the study, with all its settings.
pub struct Node {
    pub role: &'static Role,
    pub name: String,
    pub description: String,
    /// The tables that it refers to: its edges in the graph.
    pub needs: Vec<String>,
    pub sources: Vec<Arc<SourceNode>>,
    pub units: Vec<Arc<Unit>>,
}

pub struct Plan {
    pub study: Study,
    /// In the file's order.
    pub nodes: Vec<Arc<Node>>,
    /// Each file that was read, by the name that the study gives it, with the hash of its bytes.
    pub inputs: Vec<(String, Digest)>,
    pub jobs: Vec<Job>,
}

impl Plan {
    /// Reads and plans the study file at `path`.
    pub fn read(path: &Path) -> Result<Self, Failure> {
        Self::new(Study::read(path, ROLES)?)
    }

    /// Plans the study that `text` would be at `path`.
    pub fn parse(path: &Path, text: String) -> Result<Self, Failure> {
        Self::new(Study::parse(path, text, ROLES)?)
    }

    fn new(study: Study) -> Result<Self, Failure> {
        let (nodes, inputs) = planner::build(&study).map_err(|problems| study.failure(problems))?;
        let jobs = jobs::schedule(&nodes).map_err(|problem| study.failure(vec![problem]))?;
        Ok(Self { study, nodes, inputs, jobs })
    }
}
