//! The rows that one setting of a source adds to its tables.

use std::iter::repeat_n;
use std::sync::Arc;

use super::Cache;
use super::illustrate::{VARIABLES, site_stride};
use super::record::Record;
use super::rows::{Rows, interleaved};
use crate::geometry::{Pattern, Space};
use crate::io::{Column, Table};
use crate::plan::{Series, SourceNode};

/// Each replicate's number from 1, once for each of its rows.
fn replicates(counts: &[f64]) -> Table {
    Table::default().with(
        "replicate",
        Column::integers(
            counts
                .iter()
                .zip(1..)
                .flat_map(|(&count, replicate)| repeat_n(replicate, count as usize)),
        ),
    )
}

fn points(template: &Pattern, record: &Record) -> Table {
    let copy = |table: Table, name: &str, array: &str| {
        table.with_floats(name, record.get(array).iter().copied())
    };
    let mut table = copy(copy(replicates(record.get("count")), "x", "x"), "y", "y");
    if template.domain.has_third() {
        table = copy(table, if template.domain.period.is_some() { "t" } else { "z" }, "third");
    }
    if let Some(epoch) = template.domain.period.and_then(|period| period.epoch) {
        table = table.with(
            "date",
            Column::texts(
                record.get("third").iter().map(|time| crate::io::dates::format(epoch + time)),
            ),
        );
    }
    if template.type_names.is_empty() {
        return table;
    }
    let names: Vec<Arc<str>> = template.type_names.iter().map(|name| name[..].into()).collect();
    table.with(
        "type",
        Column::texts(record.get("type").iter().map(|&index| names[index as usize].clone())),
    )
}

/// A row for each location of each of the first `variables`, in each of `count` replicates.
fn samples(
    template: &Pattern,
    record: &Record,
    stride: usize,
    variables: usize,
    count: usize,
) -> Table {
    let sites = || template.samples.sites.iter().step_by(stride);
    let rows = || {
        (1..=count).flat_map(|replicate| {
            template
                .samples
                .variables
                .iter()
                .take(variables)
                .flat_map(move |(name, _)| sites().map(move |site| (replicate, name, site)))
        })
    };
    Table::default()
        .with("replicate", Column::integers(rows().map(|row| row.0)))
        .with("variable", Column::texts(rows().map(|row| row.1.clone())))
        .with_floats("x", rows().map(|row| row.2[0]))
        .with_floats("y", rows().map(|row| row.2[1]))
        .with_floats("value", record.get("samples").iter().copied())
}

/// n, the window's size, the intensity, the counts by type and the distances between pairs.
fn overview(template: &Pattern, record: &Record) -> Option<Table> {
    let (&[n], &[size, repeated]) = (record.get("total"), record.get("overview")) else {
        return None;
    };
    let measure = match template.domain.space {
        Space::Line => "length",
        Space::Plane => "area",
        Space::Box(_) => "volume",
    };
    let plain = [("n", n), (measure, size), ("intensity", n / size), ("repeated", repeated)]
        .map(|(name, value)| (name.to_owned(), value));
    let by_type = template
        .type_names
        .iter()
        .zip(record.get("by_type"))
        .map(|(name, &count)| (format!("n.{name}"), count));
    let distances = ["min", "q1", "median", "mean", "q3", "max"]
        .iter()
        .zip(record.get("distances"))
        .map(|(name, &value)| (format!("distance.{name}"), value));
    let (names, values): (Vec<String>, Vec<f64>) =
        plain.into_iter().chain(by_type).chain(distances).unzip();
    Some(Table::default().with("quantity", Column::texts(names)).with_floats("value", values))
}

/// The source's rows, and the true number of points in each pattern that is shown.
pub fn of(
    source: &SourceNode,
    illustration: Option<Series>,
    cache: &Cache,
) -> Option<(Rows, Vec<usize>)> {
    let template = &source.template;
    let mut rows = Rows::default();
    let mut totals = Vec::new();
    let mut add = |name: &'static str, table: Table| {
        if table.len() > 0 || name.ends_with("points") {
            rows.tables.push((name, table));
        }
    };
    if let Some(series) = source.saved() {
        let record = cache.whole(series)?;
        add("points", points(template, &record));
        add("samples", samples(template, &record, 1, usize::MAX, series.total));
    }
    if let Some(series) = illustration {
        let record = cache.whole(series)?;
        let (mut window, vertices) = (
            replicates(record.get("vertices")),
            interleaved(&["ring", "x", "y"], record.get("window")),
        );
        window = window.with(
            "ring",
            Column::integers(record.get("window").iter().step_by(3).map(|&ring| ring as usize)),
        );
        window.columns.extend(vertices.columns.into_iter().skip(1));
        add("shown_window", window);
        add("shown_points", points(template, &record));
        add("shown_samples", samples(template, &record, site_stride(template), VARIABLES, 1));
        add("shown_field", interleaved(&["x", "y", "value"], record.get("field")));
        add("shown_trace", interleaved(&["step", "n"], record.get("trace")));
        add("overview", overview(template, &record).unwrap_or_default());
        totals = record.get("total").iter().map(|&total| total as usize).collect();
        rows.notes.absorb_notes(&record.notes);
    }
    Some((rows, totals))
}
