//! A whole plan, from whatever the cache holds to its outputs.

use super::cache::lost;
use super::{Cache, Progress, execute, failures, pending, reduce};
use crate::plan::Plan;
use crate::study::Failure;
use crate::tables::Outputs;

/// Computes what the cache lacks, and reduces it. Returns the outputs and the number of jobs run.
pub fn complete(
    plan: &Plan,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<(Outputs, usize), Failure> {
    let mut computed = 0;
    // Entries are checked as they are read. If one is damaged, all are checked and the bad ones redone.
    for thorough in [false, true, true] {
        computed += execute(plan, pending(plan.jobs.iter(), cache, thorough), cache, progress)?;
        failures::check(plan, cache)?;
        if let Some(outputs) = reduce::reduce(plan, cache)? {
            // A job that was done in part, and then found damaged, has been counted twice.
            return Ok((outputs, computed.min(plan.jobs.len())));
        }
    }
    Err(lost().into())
}
