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
mod screen;
mod temporal;

use std::sync::Arc;

pub use jobs::{Job, Series, Task};
pub use labels::{Labels, distinct, joined_case};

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
    pub role: Role,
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
    pub fn new(study: Study) -> Result<Self, Failure> {
        let (nodes, inputs) = planner::build(&study).map_err(|problems| study.failure(problems))?;
        let jobs = jobs::schedule(&nodes).map_err(|problem| study.failure(vec![problem]))?;
        Ok(Self { study, nodes, inputs, jobs })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;
    use crate::testing::{cases, damaged};

    proptest! {
        #![proptest_config(cases(400))]

        #[test]
        fn a_damaged_study_is_planned_or_refused_with_a_cause(edits: [(Index, u8); 2]) {
            let path = std::path::Path::new(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/tests/data/everything.toml"
            ));
            let text = String::from_utf8_lossy(&damaged(std::fs::read(path).unwrap(), &edits))
                .into_owned();
            if let Err(failure) = Study::parse(path, text).and_then(Plan::new) {
                prop_assert!(
                    failure.errors().any(|error| !error.cause().is_empty())
                        && !failure.to_string().is_empty()
                );
            }
        }
    }
}
