//! Roughly how much of the disk a plan takes.

use super::jobs::Piece;
use super::{Job, Plan};
use crate::analysis::{AnalysisSetting, Footprint, Task};
use crate::source::Source;

/// A file takes a whole number of blocks, of this size on most disks.
const BLOCK: f64 = 4096.0;
/// What a cache entry holds beside its outputs, with its line in the list of a pack.
const ENTRY: f64 = 80.0;

/// The report, and the least that the files of each table of the study take.
const REPORT: f64 = 100e3;
const OF_A_TABLE: f64 = 40e3;
/// A setting's entry in the manifest.
const OF_A_SETTING: f64 = 1500.0;

/// The points that a figure shows of one pattern, at most.
const SHOWN_POINTS: f64 = 10_000.0;

/// The numbers that one replicate of `source` has, with at most `most` of its points.
fn numbers(source: &Source, most: f64) -> f64 {
    let template = source.template();
    let has_third = template.domain.period().is_some() || template.domain.depth().is_some();
    let each = 2 + usize::from(has_third) + source.marks.names.len();
    // A model that cannot tell its number of points still has an idea of its work.
    let points = source.expected_points().unwrap_or(source.effort());
    let samples = template.samples.sites.len() * template.samples.variables.len();
    points.min(most) * each as f64 + (samples as f64).min(most)
}

/// The share of a setting's bytes in the cache that goes to each replicate or simulation.
fn of_each_item(setting: &AnalysisSetting) -> f64 {
    let items: usize = setting.steps().iter().map(|step| step.series.total).sum();
    setting.analysis.footprint(setting).cache / items.max(1) as f64
}

/// The numbers that a job stores of its source's own patterns.
fn pattern_numbers(plan: &Plan, job: &Job) -> f64 {
    let most = match job.task {
        Task::Save => f64::INFINITY,
        Task::Illustrate => SHOWN_POINTS,
        _ => return 0.0,
    };
    job.range.len() as f64 * numbers(&plan.source(job.source), most)
}

/// The bytes of one `piece` of `job` in the cache.
pub fn of_piece(plan: &Plan, job: &Job, piece: &Piece) -> f64 {
    let outputs = match piece.step {
        Some(step) => job.range.len() as f64 * of_each_item(plan.setting(step.setting)),
        None => Footprint::CACHED_NUMBER * pattern_numbers(plan, job),
    };
    ENTRY + outputs
}

/// The bytes that these `jobs` add to the cache.
pub fn cache(plan: &Plan, jobs: &[Job]) -> f64 {
    let mut bytes = 0.0;
    for job in jobs {
        // The pieces of a job share a file.
        let file: f64 = job.pieces.iter().map(|piece| of_piece(plan, job, piece)).sum();
        bytes += (file / BLOCK).ceil() * BLOCK;
    }
    bytes
}

/// The bytes of the tables, the manifest and the report.
pub fn results(plan: &Plan) -> f64 {
    let mut bytes = REPORT;
    for node in &plan.nodes {
        bytes += OF_A_TABLE + OF_A_SETTING * (node.sources.len() + node.settings.len()) as f64;
        for setting in &node.settings {
            bytes += setting.analysis.footprint(setting).tables;
        }
    }
    for job in &plan.jobs {
        bytes += Footprint::TABLED_NUMBER * pattern_numbers(plan, job);
    }
    bytes
}
