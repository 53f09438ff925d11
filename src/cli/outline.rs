//! What `plan` prints: the graph, its size, and what is already computed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::print::warn_of;
use crate::analysis::{AnalysisSetting, Node};
use crate::note::{FEW, Note};
use crate::numeric::statistics::extent;
use crate::plan::{Job, Plan, kind_of};
use crate::process::SimulationDomain;
use crate::run::space::{self, Forecast, in_words};
use crate::run::{self, Cache, pending};
use crate::source::{SettingId, Source};
use crate::study::Failure;
use crate::text::{counted, distinct, duration, listed, thousands};

/// The indices in the study of the tables that a job computes something of.
fn tables_of(job: &Job) -> BTreeSet<usize> {
    job.pieces
        .iter()
        .map(|piece| piece.step.map_or(job.source.setting, |step| step.setting).table)
        .collect()
}

/// How many of `jobs` serve each table, by its index. A job may serve several.
fn jobs_by_table<'a>(jobs: impl IntoIterator<Item = &'a Job>) -> BTreeMap<usize, usize> {
    let mut counts = BTreeMap::new();
    for table in jobs.into_iter().flat_map(tables_of) {
        *counts.entry(table).or_default() += 1;
    }
    counts
}

/// ", about 200 points", or ", 50 to 400 points", where the settings' `values` are known.
fn amount(values: impl Iterator<Item = f64>, noun: &str) -> String {
    let values: Vec<f64> = values.collect();
    let [least, most] = extent(values.iter().copied()).map(|value| value.round() as usize);
    match values.len() {
        0 => String::new(),
        _ if least == most => format!(", about {}", counted(most, noun)),
        _ => format!(", {} to {}", thousands(least), counted(most, noun)),
    }
}

/// The points and the chain steps of each pattern that a table simulates.
fn of_each_pattern(node: &Node) -> String {
    let steps = |source: &Arc<Source>| {
        let model = source.model()?;
        let domain = SimulationDomain {
            domain: source.template().domain.clone(),
            n: model.n,
            repeats: model.repeats,
        };
        model.process.0.chain_steps(&domain)
    };
    let points = amount(node.sources.iter().filter_map(|source| source.expected_points()), "point");
    let both = points + &amount(node.sources.iter().filter_map(steps), "chain step");
    if both.is_empty() { both } else { format!("{both} each") }
}

fn size(node: &Node) -> String {
    let settings = counted(node.sources.len() + node.settings.len(), "setting");
    let simulated = node.sources.iter().filter(|source| !source.origin.is_observed());
    let replicates: usize = simulated.map(|source| source.origin.replicates()).sum();
    let simulations = node
        .settings
        .iter()
        .map(|setting| {
            setting
                .analysis
                .demands()
                .simulations
                .saturating_mul(setting.source.origin.replicates())
        })
        .fold(0, usize::saturating_add);
    match &node.sources[..] {
        _ if replicates > 0 => {
            format!("{settings}, {}{}", counted(replicates, "replicate"), of_each_pattern(node))
        }
        _ if simulations > 0 => format!("{settings}, {}", counted(simulations, "simulation")),
        [source]
            if !source.template().is_empty()
                && source.gate().count(source.template().len()).exact().is_none() =>
        {
            format!("{FEW} points")
        }
        [source] if source.collection().is_some() => format!(
            "{} in {}",
            counted(source.template().len(), "point"),
            counted(source.pattern_count(), "pattern")
        ),
        [source] if !source.template().is_empty() => counted(source.template().len(), "point"),
        _ => settings,
    }
}

/// Rows of cells as lines, with each column as wide as its widest cell.
fn aligned<const N: usize>(rows: &[[String; N]]) -> Vec<String> {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

/// A line for each table of the study.
fn tables(plan: &Plan, left: &[Job]) -> Vec<String> {
    let all = jobs_by_table(&plan.jobs);
    let undone = jobs_by_table(left);
    let mut rows = vec![["table", "name", "needs", "size", "jobs done"].map(String::from)];
    for (index, node) in plan.nodes.iter().enumerate() {
        // A table without jobs repeats results that an earlier one computes.
        let done = all.get(&index).map_or("shared".into(), |&jobs| {
            let done = jobs.saturating_sub(undone.get(&index).copied().unwrap_or(0));
            format!("{}/{}", thousands(done), thousands(jobs))
        });
        rows.push([
            node.role.name.into(),
            node.name.clone(),
            node.needs.join(", "),
            size(node),
            done,
        ]);
    }
    aligned(&rows)
}

/// A line for each fit or map that other jobs wait for, in the order in which they run.
fn edges(plan: &Plan) -> Vec<String> {
    let mut readers = BTreeMap::<(usize, SettingId), Vec<&Job>>::new();
    for job in &plan.jobs {
        for need in &job.needs {
            readers.entry((plan.jobs[need.job].stage, need.setting)).or_default().push(job);
        }
    }
    if readers.is_empty() {
        return Vec::new();
    }
    let mut rows = vec![["stage", "computed once", "read by"].map(String::from)];
    for ((stage, id), jobs) in readers {
        let setting = plan.setting(id);
        let role = plan.nodes[id.table].role.name;
        let case =
            setting.identity.case.as_ref().map(|case| format!(" ({case})")).unwrap_or_default();
        let result =
            format!("{role} {}{case} on {}", setting.identity.name, setting.source.identity.name);
        // A job that several tables share waits for the needs of all, but only some read this one.
        let reads = |table: &usize| {
            let node = &plan.nodes[*table];
            let sources = node.sources.iter().map(|source| &source.identity);
            sources
                .chain(node.settings.iter().map(|setting| &setting.identity))
                .any(|identity| identity.needs.contains(&id))
        };
        let tables = jobs_by_table(jobs).into_iter().filter(|(table, _)| reads(table));
        let names = tables
            .map(|(table, jobs)| format!("{} ({})", plan.nodes[table].name, counted(jobs, "job")));
        rows.push([(stage + 1).to_string(), result, listed(names, "and")]);
    }
    [String::new()].into_iter().chain(aligned(&rows)).chain([String::new()]).collect()
}

/// What is known to be doubtful in one table, each thing once.
fn warnings(node: &Node) -> Vec<String> {
    let mut notes: Vec<Note> =
        node.sources.iter().flat_map(|source| source.account.warnings.clone()).collect();
    notes.extend(AnalysisSetting::doubts(&node.settings).into_iter().flatten());
    if let Some(kind) = kind_of(node.role) {
        notes.extend((kind.review)(&node.settings).into_iter().map(|(_, note)| note));
    }
    distinct(notes.iter().map(|note| format!("{}: {note}", node.name)), String::clone)
}

/// The line on the disk's space. It warns if that may not suffice.
fn disk(plan: &Plan, left: &[Job], out: &Path) -> String {
    let cache = Cache::of(out);
    let mut forecast = Forecast::of_run(plan, left, &cache);
    forecast.cache += plan.new_datasets.iter().map(|entry| entry.size()).sum::<f64>();
    let warning = forecast.check_with(out).unwrap_or_else(|refusal| Some(refusal.to_string()));
    warn_of(warning.as_slice());
    let free = space::free(cache.folder()).map(|bytes| format!("; {} is free", in_words(bytes)));
    format!(
        "Disk: roughly {}, of which {} for the cache and {} for the results{}",
        in_words(forecast.total()),
        in_words(forecast.cache),
        in_words(forecast.results),
        free.unwrap_or_default()
    )
}

pub fn of(study: &Path, out: &Path) -> Result<String, Failure> {
    let started = Instant::now();
    let cache = Cache::of(out);
    let plan = Arc::new(Plan::read_with(study, &Default::default(), Some(cache.folder()))?);
    let left = pending(plan.jobs.iter(), &cache, true);
    for node in &plan.nodes {
        warn_of(&warnings(node));
    }
    warn_of(&plan.study.unportable_names());
    let mut lines = vec![plan.study.title.clone()];
    lines.extend(tables(&plan, &left));
    lines.extend(edges(&plan));
    lines.push(format!(
        "{}: {} computed, {} to run",
        counted(plan.jobs.len(), "job"),
        thousands(plan.jobs.len() - left.len()),
        thousands(left.len())
    ));
    if !left.is_empty() {
        let threads = rayon::current_num_threads();
        // A run reads and checks the study as this has done.
        let reading = started.elapsed().as_secs_f64();
        let foretold = run::duration::foretell(&plan, &left, cache, threads);
        let time = duration(reading + foretold.seconds);
        lines.push(format!("Time: very roughly {time} on {}", counted(threads, "thread")));
        if foretold.is_guessed {
            lines.push("A job was too long to be timed, so it may take many times that.".into());
        }
        lines.push(disk(&plan, &left, out));
    }
    let scripts = plan.workers.scripts();
    if !scripts.is_empty() {
        let scripts = listed(scripts, "and");
        lines.push(format!(
            "It needs `--allow-scripts` for {scripts}, whose own time is not known."
        ));
    }
    Ok(lines.join("\n"))
}
