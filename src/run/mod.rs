//! Executing a plan: its jobs into the cache, and the cache into tables and a manifest.

mod cache;
mod compare;
mod compute;
mod execute;
mod illustrate;
pub mod manifest;
mod migrate;
mod moments;
mod outputs;
mod record;
mod reduce;
mod rows;
mod sources;

pub use cache::Cache;
pub use compare::differences;
pub use execute::{Progress, Silent, execute, pending};
pub use manifest::Manifest;
pub use outputs::{Outputs, Stored};

use crate::plan::Plan;
use crate::study::Failure;

/// Computes what the cache lacks, and reduces it. Returns the outputs and the number of jobs run.
pub fn complete(
    plan: &Plan,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<(Outputs, usize), Failure> {
    let mut computed = 0;
    // Entries are checked as they are read. If one is damaged, all are checked and the bad ones redone.
    for thorough in [false, true, true] {
        computed += execute(plan, &pending(plan.jobs.iter(), cache, thorough), cache, progress)?;
        if let Some(outputs) = reduce::reduce(plan, cache) {
            return Ok((outputs, computed));
        }
    }
    Err(crate::Error::new(
        "results keep vanishing from the cache, or come back damaged",
        "check the disk, and that nothing else is clearing the output folder",
    )
    .into())
}
