//! A whole study, planned.

use std::path::Path;
use std::sync::Arc;

use super::{Job, jobs, planner, roles};
use crate::analysis::{Node, SettingId, SourceId, SourceNode, Unit, patterns};
use crate::digest::Digest;
use crate::error::Error;
use crate::limits;
use crate::settings::Problem;
use crate::study::{Failure, Study};
use crate::text::thousands;

pub struct Plan {
    pub study: Study,
    /// In the file's order.
    pub nodes: Vec<Arc<Node>>,
    /// Each file that was read, by the name that the study gives it, with the hash of its bytes.
    pub inputs: Vec<(String, Digest)>,
    pub jobs: Vec<Job>,
}

/// Fails if a table's sources would together save too many rows.
fn check_saved(node: &Node) -> Result<(), Problem> {
    let rows: f64 = node.sources.iter().map(|source| patterns::saved_length(source)).sum();
    let Some(source) = node.sources.first().filter(|_| rows > limits::SAVED_ROWS as f64) else {
        return Ok(());
    };
    let cause = format!(
        "`save` would write about {} rows, beyond the limit of {}",
        thousands(rows as usize),
        thousands(limits::SAVED_ROWS)
    );
    Err(source.identity.blame(Error::new(cause, "remove `save`, or use fewer replicates")))
}

impl Plan {
    /// Reads and plans the study file at `path`.
    pub fn read(path: &Path) -> Result<Self, Failure> {
        Self::new(Study::read(path, roles())?)
    }

    /// Plans the study that `text` would be at `path`.
    pub fn parse(path: &Path, text: String) -> Result<Self, Failure> {
        Self::new(Study::parse(path, text, roles())?)
    }

    fn new(study: Study) -> Result<Self, Failure> {
        let (nodes, inputs) = planner::build(&study).map_err(|problems| study.failure(problems))?;
        nodes
            .iter()
            .try_for_each(|node| check_saved(node))
            .map_err(|problem| study.failure(vec![problem]))?;
        let jobs = jobs::schedule(&nodes).map_err(|problem| study.failure(vec![problem]))?;
        Ok(Self { study, nodes, inputs, jobs })
    }

    /// A source's setting, or one of its patterns, with all its types.
    pub fn source(&self, id: SourceId) -> Arc<SourceNode> {
        let whole = &self.nodes[id.setting.table].sources[id.setting.place];
        id.pattern.and_then(|number| whole.member(number)).map_or_else(|| whole.clone(), Arc::new)
    }

    pub fn unit(&self, id: SettingId) -> &Arc<Unit> {
        &self.nodes[id.table].units[id.place]
    }
}
