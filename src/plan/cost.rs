//! Roughly how long a job takes, without running it. The rates are those of one ordinary core, and
//! leave out fitting.

use super::{Job, Plan};
use crate::analysis::{AnalysisSetting, Task};

/// Seconds for each unit of a job's effort, and for each pair of points that a statistic visits.
const PER_EFFORT: f64 = 2e-7;
const PER_PAIR: f64 = 4e-9;

/// The pairs that a setting visits in one pattern, or in the patterns of one collection.
fn pairs(setting: &AnalysisSetting) -> f64 {
    let source = &setting.source;
    let Some(measure) = setting.analysis.demands().measure else { return 0.0 };
    let each = measure
        .estimator
        .expected_pairs(source.template(), source.expected_points().unwrap_or(0.0));
    // A collection's points are given as if they filled the window about all its patterns.
    let Some(collection) = source.collection() else { return each };
    let sizes = collection.members.iter().map(|member| member.template.domain.size());
    each * sizes.sum::<f64>() / source.template().domain.size()
}

/// The seconds that one core would take for `job`. Its effort leaves out the pairs, which in a large
/// pattern are nearly all the work.
pub fn of_job(plan: &Plan, job: &Job) -> f64 {
    let mut all_pairs = 0.0;
    for step in job.pieces.iter().filter_map(|piece| piece.step) {
        let setting = plan.setting(step.setting);
        // An item is a replicate with all its simulations, or else one simulation of observed data.
        let patterns = match job.task {
            Task::Analyse => 1 + setting.analysis.demands().simulations,
            Task::SelfDrawn(_) => 1,
            Task::Illustrate | Task::Save | Task::Theory => 0,
        };
        all_pairs += pairs(setting) * (patterns * job.range.len()) as f64;
    }
    PER_EFFORT * job.effort.max(1.0) + PER_PAIR * all_pairs
}
