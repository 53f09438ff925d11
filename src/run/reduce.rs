//! From the cache to a study's tables and manifest.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::manifest::{self, Entry, Facts, Manifest, Section};
use super::rows::{self, Rows};
use super::{Cache, Outputs, sources};
use crate::geometry::Space;
use crate::infer::holm;
use crate::io::{Column, Table};
use crate::plan::{Identity, Labels, Node, Plan, SourceNode, Unit, Work, distinct, joined_case};
use crate::settings::Setting;
use crate::text::Named;

/// One setting's rows, with what labels them.
struct Part {
    entry: Entry,
    labels: Labels,
    rows: Rows,
}

/// The table that a source is a setting of, and its place there.
fn locate<'a>(plan: &'a Plan, source: &Arc<SourceNode>) -> Option<(&'a Node, usize)> {
    plan.nodes.iter().find_map(|node| {
        Some((&**node, node.sources.iter().position(|own| Arc::ptr_eq(own, source))?))
    })
}

fn part(plan: &Plan, source: &Arc<SourceNode>, own: Option<&Identity>, rows: Rows) -> Option<Part> {
    let (node, place) = locate(plan, source)?;
    let identity = own.unwrap_or(&source.identity);
    let mut labels: Labels = source
        .identity
        .labels
        .iter()
        .map(|(key, value)| (format!("{}.{key}", node.role.name), value.clone()))
        .collect();
    // `r` and `lag` are columns of their own, so a swept list of them is labelled apart.
    let column = |key: &String| {
        if key == "r" || key == "lag" { format!("{key}.values") } else { key.clone() }
    };
    labels.extend(
        own.iter().flat_map(|own| &own.labels).map(|(key, value)| (column(key), value.clone())),
    );
    let entry = Entry {
        source: (node.name.clone(), place),
        case: own.map_or(source.identity.case.clone(), |own| {
            joined_case(&source.identity.case, &own.case)
        }),
        resolved: identity.resolved.values.clone(),
        labels: identity.labels.iter().map(|(key, _)| key.clone()).collect(),
        notes: rows.notes.notes.clone(),
        ..Entry::default()
    };
    Some(Part { entry, labels, rows })
}

fn source_part(plan: &Plan, node: &Node, place: usize, cache: &Cache) -> Option<Part> {
    let source = &node.sources[place];
    let (rows, counts) =
        sources::of(source, source.illustration(place, node.sources.len()), cache)?;
    let mut part = part(plan, source, None, rows)?;
    let domain = &source.template.domain;
    source.warnings.iter().for_each(|note| part.entry.notes.add(note, counts.len().max(1)));
    let fit = |key| {
        plan.nodes.iter().find_map(|node| {
            Some((node.name.clone(), node.units.iter().position(|unit| unit.key == key)?))
        })
    };
    part.entry.facts = Some(Facts {
        replicates: source.replicates,
        dimension: domain.space.dimension() as usize,
        rectangular: domain.window.is_rectangle() && !source.window_varies,
        period: domain.period.map(|period| [period.span.low, period.span.high]),
        epoch: domain.period.and_then(|period| period.epoch),
        depth: if let Space::Box(z) = domain.space { Some([z.low, z.high]) } else { None },
        unit: source.projection.as_ref().map(|_| "m".into()),
        sites: source.template.samples.sites.len(),
        counts,
        remarks: source.remarks.clone(),
        method: source.process.as_ref().map(|(process, ..)| process.0.method()).unwrap_or_default(),
        fitted: source.fitted.and_then(fit),
    });
    Some(part)
}

fn unit_part(plan: &Plan, unit: &Unit, cache: &Cache) -> Option<Part> {
    let mut part = part(plan, &unit.source, Some(&unit.identity), rows::of(unit, cache)?)?;
    part.entry.wording = Some(match &unit.work {
        Work::Estimate { estimator, .. } => estimator.0.wording(),
        Work::Fit(fitter) => fitter.0.wording(),
        Work::Map(map) => map.wording(),
        Work::Test(test) => {
            part.entry.null = test.null.clone();
            part.entry.null_kind = Some(test.null_kind);
            test.estimator.0.wording()
        }
    });
    Some(part)
}

/// Adds `p_holm` after `p_value`. A family is the tests of one table on one pattern.
fn adjust(family: &mut [Part]) {
    let mut tables: Vec<&mut Table> = family
        .iter_mut()
        .flat_map(|part| &mut part.rows.tables)
        .filter(|(name, _)| *name == "tests")
        .map(|(_, table)| table)
        .collect();
    let raw = |table: &Table, row: usize| {
        table.column("p_value").map_or(f64::NAN, |column| column.number(row))
    };
    let by_replicate: Vec<Vec<f64>> = (0..tables.first().map_or(0, |table| table.len()))
        .map(|row| holm(&tables.iter().map(|table| raw(table, row)).collect::<Vec<_>>()))
        .collect();
    for (test, table) in tables.iter_mut().enumerate() {
        table.columns.insert(
            2,
            ("p_holm".into(), Column::floats(by_replicate.iter().map(|adjusted| adjusted[test]))),
        );
    }
}

/// A label's one value, in the type that suits all the values that its key has in the table.
fn label(value: Option<&Setting>, all: &[Option<&Setting>]) -> Column {
    let present = || all.iter().flatten();
    match value {
        _ if present().all(|value| matches!(value, Setting::Number(_))) => {
            Column::floats([if let Some(Setting::Number(number)) = value {
                *number
            } else {
                f64::NAN
            }])
        }
        _ if present().all(|value| matches!(value, Setting::Flag(_))) => {
            Column::Flag(vec![value.map(|value| *value == Setting::Flag(true))])
        }
        _ => Column::Text(vec![value.map(|value| value.to_string().into())]),
    }
}

/// Stacks the parts' rows into the section's tables, under their labels.
fn stack(node: &Node, mut parts: Vec<Part>) -> (Section, BTreeMap<String, Table>) {
    parts.chunk_by_mut(|a, b| a.entry.source == b.entry.source).for_each(adjust);
    let keys = distinct(
        parts.iter().flat_map(|part| &part.labels).map(|(key, _)| key.clone()),
        String::clone,
    );
    let mut labels: Vec<Table> = parts
        .iter()
        .map(|part| {
            Table::default()
                .with("source", Column::texts([&part.entry.source.0[..]]))
                .with("case", Column::Text(vec![part.entry.case.as_deref().map(Into::into)]))
        })
        .collect();
    for key in keys {
        let all: Vec<Option<&Setting>> = parts
            .iter()
            .map(|part| part.labels.iter().find(|(known, _)| *known == key).map(|(_, value)| value))
            .collect();
        labels
            .iter_mut()
            .zip(&all)
            .for_each(|(table, value)| table.columns.push((key.clone(), label(*value, &all))));
    }
    let mut tables = BTreeMap::<String, Table>::new();
    let mut settings = Vec::new();
    for (Part { mut entry, rows, .. }, labels) in parts.into_iter().zip(labels) {
        for (name, table) in rows.tables {
            let repeated = labels
                .columns
                .iter()
                .map(|(key, column)| (key.clone(), column.repeated(table.len(), false)));
            let columns = repeated.collect::<Vec<_>>().into_iter().chain(table.columns).collect();
            let range = tables
                .entry(format!("{}/{name}", node.name))
                .or_default()
                .append(Table { columns });
            entry.rows.insert(name.into(), (range.start, range.end));
        }
        entry.word_notes();
        settings.push(entry);
    }
    (
        Section {
            name: node.name.clone(),
            role: node.role.name.into(),
            description: node.description.clone(),
            needs: node.needs.clone(),
            settings,
        },
        tables,
    )
}

/// `None` if the cache has lost something, or holds something damaged.
pub fn reduce(plan: &Plan, cache: &Cache) -> Option<Outputs> {
    let section = |node: &Arc<Node>| {
        let sources = (0..node.sources.len())
            .into_par_iter()
            .map(|place| source_part(plan, node, place, cache));
        Some(stack(
            node,
            sources
                .chain(node.units.par_iter().map(|unit| unit_part(plan, unit, cache)))
                .collect::<Option<_>>()?,
        ))
    };
    let (sections, tables): (Vec<_>, Vec<_>) =
        plan.nodes.par_iter().map(section).collect::<Option<Vec<_>>>()?.into_iter().unzip();
    let study = &plan.study;
    let tables = tables.into_iter().flatten().collect::<BTreeMap<_, _>>();
    let manifest = Manifest {
        format: manifest::FORMAT,
        version: env!("CARGO_PKG_VERSION").into(),
        name: study.name.clone(),
        title: study.title.clone(),
        description: study.description.clone(),
        seed: study.seed,
        study: study.text.clone(),
        inputs: plan
            .inputs
            .iter()
            .map(|(name, digest)| (name.clone(), digest.to_string()))
            .collect(),
        tables: tables
            .par_iter()
            .map(|(path, table)| (path.clone(), table.digest().to_string()))
            .collect(),
        sections,
    };
    Some(Outputs { manifest, tables })
}
