//! What `plan` prints: the graph, its size, and what is already computed.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use crate::plan::{Job, Node, Plan, Work};
use crate::run::{Cache, pending};
use crate::study::Failure;
use crate::text::{Named, counted, thousands};

/// How many of `jobs` compute something of `node`. A job may serve several.
fn serving(jobs: &[Job], node: &Node) -> usize {
    let (sources, units): (BTreeSet<_>, BTreeSet<_>) = (
        node.sources.iter().map(Arc::as_ptr).collect(),
        node.units.iter().map(Arc::as_ptr).collect(),
    );
    let serves = |job: &&Job| {
        job.pieces.iter().any(|(_, unit)| {
            unit.as_ref().map_or(sources.contains(&Arc::as_ptr(&job.source)), |unit| {
                units.contains(&Arc::as_ptr(unit))
            })
        })
    };
    jobs.iter().filter(serves).count()
}

fn size(node: &Node) -> String {
    let settings = counted(node.sources.len() + node.units.len(), "setting");
    let replicates: usize = node.sources.iter().filter_map(|source| source.replicates).sum();
    let simulations = node.units.iter().map(|unit| match &unit.work {
        Work::Test(test) => (test.simulations * (1 + test.refits.unwrap_or(0)))
            .saturating_mul(unit.source.replicates.unwrap_or(1)),
        _ => 0,
    });
    match (&node.sources[..], simulations.fold(0, usize::saturating_add)) {
        _ if replicates > 0 => format!("{settings}, {}", counted(replicates, "replicate")),
        ([source], _) if !source.template.is_empty() => counted(source.template.len(), "point"),
        (_, 0) => settings,
        (_, curves) => format!("{settings}, {}", counted(curves, "simulation")),
    }
}

pub fn of(study: &Path, out: &Path) -> Result<String, Failure> {
    let plan = Plan::read(study)?;
    let left = pending(plan.jobs.iter(), &Cache::of(out), true);
    let row = |node: &Arc<Node>| {
        let jobs = serving(&plan.jobs, node);
        let undone = serving(&left, node);
        let done = if jobs == 0 {
            "shared".into()
        } else {
            format!("{}/{}", thousands(jobs.saturating_sub(undone)), thousands(jobs))
        };
        [node.role.name.into(), node.name.clone(), node.needs.join(", "), size(node), done]
    };
    let rows: Vec<[String; 5]> =
        [["table", "name", "needs", "size", "jobs done"].map(String::from)]
            .into_iter()
            .chain(plan.nodes.iter().map(row))
            .collect();
    let widths: [usize; 5] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    let line = |row: &[String; 5]| {
        row.iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    for source in plan.nodes.iter().flat_map(|node| &node.sources) {
        source.warnings.iter().for_each(|warning| {
            super::warn(format_args!("warning: {}: {warning}", source.identity.name))
        });
    }
    let total = format!(
        "{}: {} computed, {} to run",
        counted(plan.jobs.len(), "job"),
        thousands(plan.jobs.len() - left.len()),
        thousands(left.len())
    );
    Ok([plan.study.title.clone()]
        .into_iter()
        .chain(rows.iter().map(line))
        .chain([total])
        .collect::<Vec<_>>()
        .join("\n"))
}
